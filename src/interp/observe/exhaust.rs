//! Refuting a rule by running it.
//!
//! In `first(E) :- start(T), inf(T, E)`, the result belongs to one proof of `start(T)`, and to no value of
//! `T`. Such a rule fails where it has no proof, however the model is extended. So its proofs are sought. If
//! one needs a new choice, that choice is made, the other way first, and the search is repeated.

use super::Task;
use crate::env::{Keep, Region};
use crate::interp::agenda::{FAIL, Next};
use crate::interp::body::{self, Mode};
use crate::interp::budget::Cause;
use crate::interp::cases;
use crate::interp::choices::{self, EntryId, Literal, Parent, Postponed, ROOT};
use crate::interp::machine::{Context, Machine, Step};
use crate::program::RuleId;

const OVER_ALL_VALUES: &str = "the negation of a findall, inf or sup depends on choices that are not ground";

/// This rule must have no proof of this false entry's atom.
#[derive(Clone, Copy)]
pub struct NoProof {
    pub entry: EntryId,
    pub rule: RuleId,
    /// Are the rule's foralls still to come? They make the choices that are not ground.
    pub is_early: bool,
}

pub fn exhaust(machine: &mut Machine, goal: NoProof, next: Next) -> Step {
    let NoProof { entry, rule, is_early } = goal;
    let (atom, predicate) = (machine.model[entry].atom, machine.model[entry].predicate);
    let terms: Vec<_> = [atom].into_iter().chain(machine.model.open_terms(&machine.env)).collect();
    let (outer, mark, entries) = (machine.env.vars(&terms), machine.env.mark(), machine.model.len());
    let (mut holds_in, mut choice) = (Vec::<Region>::new(), None);
    let start = |machine: &mut Machine, stop| {
        machine.obligations.raise_floor(&mut machine.env);
        let next =
            machine.then(choices::Task::Flush { from: machine.obligations.len(), only_urgent: false }, stop);
        let body = body::enter_rule(machine, rule, &machine.env.args(atom), None, Mode::Exact(ROOT));
        Ok(body.map_or(FAIL, |body| body::then_body(machine, body, next)))
    };
    let each = |machine: &mut Machine| {
        machine.history.blame_all();
        choice = new_choice(machine, entries);
        holds_in.extend(machine.env.project_linear(&outer, Keep::Since(mark)));
        Ok(choice.is_none())
    };
    let (cuts, coarse_uses) = (machine.cuts(), machine.history.coarse_uses);
    machine.quietly(|machine| machine.solve_in(Context::Query, start, each))?;
    match choice {
        Some(Some(literal)) => {
            let (again, parent) = (machine.then(Task::Exhaust(goal), next), Parent { entry, rests: false });
            machine.or_else(choices::Task::Holds(literal, parent), again);
            let opposite = Literal { positive: !literal.positive, ..literal };
            Ok(machine.then(choices::Task::Holds(opposite, parent), again))
        }
        Some(None) if is_early => {
            choices::postpone(machine, Postponed::NoProof(NoProof { is_early: false, ..goal }));
            Ok(next)
        }
        Some(None) => Ok(machine.cut_off(Cause::Cut(OVER_ALL_VALUES, predicate))),
        None if machine.cuts() > cuts => Ok(FAIL),
        None => {
            if !holds_in.is_empty() && machine.history.coarse_uses > coarse_uses {
                machine.cut_off(Cause::Cut(OVER_ALL_VALUES, predicate));
            }
            let terms = machine.env.tuple(&outer);
            Ok(cases::then_exclude(machine, holds_in, terms, next))
        }
    }
}

/// A choice from this entry on that the earlier ones do not hold: a ground one if there is any.
fn new_choice(machine: &mut Machine, first: EntryId) -> Option<Option<Literal>> {
    let mut found = choices::coarse_choice(machine).map(|_| None);
    for id in first..machine.model.len() {
        let entry = &machine.model[id];
        if entry.is_replaced(&machine.env) || !machine.traits(entry.predicate).chooses {
            continue;
        }
        let (positive, is_universal, atom) =
            (entry.positive, entry.universal.is_some(), machine.env.intern(entry.atom));
        let known = machine.model.find(&mut machine.env, atom).filter(|&known| known < first);
        if is_universal
            || known
                .or_else(|| choices::universal_entry(machine, atom, positive))
                .is_none_or(|known| known >= first)
        {
            if atom.is_constant() {
                return Some(Some(Literal { atom, positive }));
            }
            found = Some(None);
        }
    }
    found
}
