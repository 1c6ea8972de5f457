//! Deciding a ground candidate of a collection.
//!
//! It may have very many proofs, and all that tells them apart is their choices. So after one proof, the next
//! is sought only where one of that proof's new choices is otherwise.

use std::sync::{Arc, OnceLock};

use super::{EntryId, Literal, Nogood, Parent, Task, literal};
use crate::env::Mark;
use crate::interp::Distinct;
use crate::interp::agenda::{FAIL, Next};
use crate::interp::machine::{Machine, Step};

/// The state in which a candidate was taken up.
pub struct Member {
    literal: Literal,
    parent: Parent,
    choices: usize,
    entries: EntryId,
    obligations: u32,
    mark: Mark,
    /// The new choices of the proof that stands for all others. It survives backtracking.
    chosen: OnceLock<Arc<[Literal]>>,
}

pub(super) fn decide(machine: &mut Machine, literal: Literal, parent: Parent, mut next: Next) -> Step {
    let traits = machine.traits(machine.predicate_of(literal.atom));
    if machine.distinct != Distinct::Proofs && !traits.chooses {
        let member = Arc::new(Member {
            literal,
            parent,
            choices: machine.agenda.depth() + 1,
            entries: machine.model.len(),
            obligations: machine.obligations.len(),
            mark: machine.env.mark(),
            chosen: OnceLock::new(),
        });
        machine.or_else(Task::Otherwise(Arc::clone(&member)), next);
        next = machine.then(Task::Decided(member), next);
    }
    literal::establish(machine, literal, parent, next)
}

/// Drops the other proofs, if this one holds wherever its choices do.
pub(super) fn decided(machine: &mut Machine, member: &Member, next: Next) -> Next {
    if machine.obligations.len() > member.obligations
        || machine.history.has_tied(&machine.env, member.entries)
        || machine.env.has_undecided(member.mark)
        || super::coarse_choice(machine).is_some()
        || super::has_coarse_choice(machine, 1)
    {
        return next;
    }
    let mut chosen = Vec::new();
    for id in member.entries..machine.model.len() {
        let entry = &machine.model[id];
        if entry.is_replaced(&machine.env) || !super::is_choice(machine, id) {
            continue;
        } else if entry.universal.is_some() || !machine.env.is_ground(entry.atom) {
            return next;
        }
        chosen.push(Literal { atom: machine.env.intern(entry.atom), positive: entry.positive });
    }
    member.chosen.get_or_init(|| chosen.into());
    machine.agenda.cut(member.choices);
    next
}

pub(super) fn otherwise(machine: &mut Machine, member: &Member, next: Next) -> Next {
    let Some(literals) = member.chosen.get().filter(|chosen| !chosen.is_empty()).cloned() else {
        return FAIL;
    };
    let next = machine.then(Task::Member(member.literal, member.parent), next);
    machine.then(Task::Nogood(Nogood { literals, parent: member.parent, exclusive: true, tail: None }), next)
}
