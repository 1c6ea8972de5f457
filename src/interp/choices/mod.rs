//! Literals that depend on choices. They are proved or refuted against a partial model.

mod backjump;
mod forall;
mod instances;
mod literal;
mod member;
mod model;
mod non_numbers;
mod obligations;
mod outline;
mod particular;
mod path;
mod refute;
pub mod sole;

use std::sync::Arc;

pub use backjump::{History, Lesson, learn};
pub use forall::deny;
pub use instances::{Instance, instances, instances_in, literals};
pub use literal::{domains, prove, refute, then_within, universal_entry};
pub use model::ROOT;
pub(crate) use model::{EntryId, Model};
pub use obligations::{Obligations, Postponed, coarse_choice, needed_by, postpone, take_up};
pub use refute::{Refutation, nogood};

use super::agenda::{self, FAIL, Next};
use super::body::{Call, Mode};
use super::machine::{Machine, Step};
use crate::program::{Candidates, PredId};
use crate::term::Cell;
use backjump::Piece;
use forall::{Attempt, Obligation, Typical};
use instances::Tail;

/// The entry on whose behalf a literal is proved.
#[derive(Clone, Copy)]
pub struct Parent {
    pub entry: EntryId,
    /// Does the entry rest on the literal, so that the literal may not rest on the entry?
    pub rests: bool,
}

#[derive(Clone, Copy)]
pub struct Literal {
    pub atom: Cell,
    pub positive: bool,
}

/// Literals of which one must be false.
#[derive(Clone)]
pub struct Nogood {
    literals: Arc<[Literal]>,
    parent: Parent,
    /// Must the literals before the false one be true? That keeps the alternatives apart.
    exclusive: bool,
    /// What must fail if they are all true.
    tail: Option<Tail>,
}

#[derive(Clone)]
pub enum Task {
    Holds(Literal, Parent),
    /// Makes a body's call, once its domain has bound it.
    Call(Call, Mode),
    /// Proves an instance that the relaxation has proposed.
    ProveCandidate(Call, Parent),
    /// Proves the call within the outline of such an instance.
    ProveOutline(Arc<outline::Proposal>),
    /// Finds a rule for a true entry.
    Derive(EntryId),
    /// Tries the rule instances that could derive a ground entry, in the witness's order.
    Supports {
        entry: EntryId,
        instances: Arc<[Instance]>,
        order: Arc<[u32]>,
        index: u32,
    },
    /// A true entry with variables is proved.
    Derived(EntryId),
    /// A ground piece of work is done.
    Finish(Piece),
    /// Decides a collection's candidate.
    Member(Literal, Parent),
    Decided(Arc<member::Member>),
    /// Decides it again, with other choices.
    Otherwise(Arc<member::Member>),
    /// Refutes every rule of a false entry.
    Dual(EntryId),
    Instances(Refutation),
    /// Makes an instance hold for some value.
    Somewhere(Arc<Obligation>),
    /// Keeps the atom outside an instance, or else refutes that.
    Split(Arc<Obligation>),
    /// Refutes one instance, where its guards hold.
    Within(Arc<Obligation>),
    Nogood(Nogood),
    /// Meets the postponed obligations from this one on.
    Flush {
        from: u32,
        only_urgent: bool,
    },
    /// Looks for particular values of the postponed foralls.
    Sift {
        round: usize,
        entries: u32,
    },
    Forall(Arc<Obligation>),
    Overlook(PredId),
    /// A region of a forall has an answer.
    Covered(Arc<Typical>),
    /// A region of a forall has no further answer.
    Uncovered(Arc<Attempt>),
    /// Gives assumed values to the variables that must be no numbers.
    Identify,
}

impl From<Task> for agenda::Task {
    fn from(task: Task) -> Self {
        Self::Choices(task)
    }
}

#[inline(never)]
pub fn perform(machine: &mut Machine, task: Task, next: Next) -> Step {
    match task {
        Task::Holds(literal, parent) => literal::establish(machine, literal, parent, next),
        Task::Call(call, mode) => literal::call(machine, call, mode, next),
        Task::ProveCandidate(call, parent) => prove(machine, call, parent, true, next),
        Task::ProveOutline(proposal) => outline::prove(machine, &proposal, next),
        Task::Derive(entry) => Ok(literal::derive(machine, entry, next)),
        Task::Supports { entry, instances, order, index } => {
            Ok(literal::try_support(machine, entry, instances, order, index, next))
        }
        Task::Derived(entry) => literal::derived(machine, entry, next),
        Task::Finish(piece) => Ok(backjump::finish(machine, piece, next)),
        Task::Member(literal, parent) => member::decide(machine, literal, parent, next),
        Task::Decided(member) => Ok(member::decided(machine, &member, next)),
        Task::Otherwise(member) => Ok(member::otherwise(machine, &member, next)),
        Task::Dual(entry) => refute::run_dual(machine, entry, next),
        Task::Instances(refutation) => Ok(refute::refute_instances(machine, refutation, next)),
        Task::Somewhere(obligation) => Ok(refute::establish_somewhere(machine, &obligation, next)),
        Task::Split(obligation) => Ok(refute::split(machine, obligation, next)),
        Task::Within(obligation) => refute::refute_within(machine, &obligation, next),
        Task::Nogood(nogood) => refute::falsify(machine, nogood, next),
        Task::Flush { from, only_urgent } => obligations::flush(machine, from, only_urgent, next),
        Task::Sift { round, entries } => particular::sift(machine, round, entries, next),
        Task::Forall(obligation) => Ok(forall::forall(machine, obligation, next)),
        Task::Overlook(predicate) => Ok(if obligations::overlook(machine, predicate) { next } else { FAIL }),
        Task::Covered(typical) => forall::covered(machine, &typical, next),
        Task::Uncovered(attempt) => Ok(forall::uncovered(machine, &attempt, next)),
        Task::Identify => Ok(non_numbers::identify(machine, next)),
    }
}

/// Grows with each assumption and each postponed goal.
pub fn commitments(machine: &Machine) -> u32 {
    machine.model.len() + machine.obligations.len()
}

/// The tasks that refute these checks, and meet every obligation.
pub fn then_check(machine: &mut Machine, checks: &[Cell], next: Next) -> Next {
    let next = then_meet_obligations(machine, next);
    let refute =
        |&atom: &Cell| Task::Holds(Literal { atom, positive: false }, Parent { entry: ROOT, rests: false });
    let next = checks.iter().rev().map(refute).fold(next, |next, task| machine.then(task, next));
    machine.obligations.begin_checks(&mut machine.env);
    machine.then(Task::Flush { from: 0, only_urgent: true }, next)
}

/// The tasks that meet every obligation, those of particular values first.
pub fn then_meet_obligations(machine: &mut Machine, next: Next) -> Next {
    let next = machine.then(Task::Flush { from: 0, only_urgent: false }, next);
    let next = machine.then(Task::Sift { round: 0, entries: 0 }, next);
    machine.then(Task::Flush { from: 0, only_urgent: true }, next)
}

/// Could the entry have been otherwise? Not if its predicate is derived, or no rule matches its atom.
pub fn is_choice(machine: &Machine, id: EntryId) -> bool {
    let (entry, base, env) = (&machine.model[id], &machine.program.base, &machine.env);
    let has_rule = || Candidates::new(base, entry.predicate).peek(base, env, &env.args(entry.atom)).is_some();
    machine.traits(entry.predicate).chooses && (entry.positive || !entry.atom.is_constant() || has_rule())
}

/// Is a choice from this entry on made for a whole region, where it could have been made otherwise?
pub fn has_coarse_choice(machine: &Machine, start: EntryId) -> bool {
    machine.model.open(&machine.env, start).any(|entry| {
        machine.traits(entry.predicate).chooses
            && entry.universal.as_ref().is_some_and(|universal| !universal.is_forced)
    })
}
