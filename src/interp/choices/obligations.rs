//! The goals that wait until the query's other goals are done, and what is known of the branch that meets them.
//!
//! Invariant: the list only grows along a branch, and each goal is taken up once. A goal that is postponed
//! within a forall's attempt is met within it.

use std::sync::Arc;

use super::Task;
use super::backjump::Lesson;
use super::forall::{self, Obligation};
use crate::env::{Cells, Env};
use crate::interp::agenda::{FAIL, Next, Retry};
use crate::interp::budget::Cause;
use crate::interp::machine::{Machine, Step};
use crate::interp::{observe, settled};
use crate::program::PredId;
use crate::term::{Cell, Pool};

#[derive(Clone)]
pub enum Postponed {
    Forall(Arc<Obligation>),
    /// A settled negation whose variables later goals may bind.
    Negation(Cell),
    NoProof(observe::NoProof),
}

struct Waiting {
    goal: Postponed,
    /// Does it go before what is assumed for all values?
    is_urgent: bool,
    /// The check that it belongs to, as that register held it.
    check: Cell,
    /// A register that is set once it is taken up.
    done: u32,
}

pub struct Obligations {
    waiting: Vec<Waiting>,
    /// A register that is set once the query is proved and the checks begin.
    checking: u32,
    /// A register for the global constraint or odd loop on whose behalf the machine works.
    check: u32,
    /// A register for how many goals were waiting when the innermost attempt began.
    floor: u32,
    /// A register for the predicate of a clash that this branch has overlooked.
    overlooked: u32,
}

impl Obligations {
    pub fn new(env: &mut Env) -> Self {
        let [checking, check, overlooked] = [(); 3].map(|()| env.register(Pool::NIL));
        Self { waiting: Vec::new(), checking, check, floor: env.register(Cell::count(0)), overlooked }
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.waiting.len() as u32
    }

    #[inline]
    pub fn truncate(&mut self, len: u32) {
        self.waiting.truncate(len as usize);
    }

    pub(super) fn begin_checks(&self, env: &mut Env) {
        env.set(self.checking, Cell::count(0));
    }

    pub(super) fn is_checking(&self, env: &Env) -> bool {
        env.get(self.checking) != Pool::NIL
    }

    /// The check that is being met, or in which a clash was overlooked.
    pub fn check(&self, env: &Env) -> Option<PredId> {
        env.get(self.check).as_int().map(|check| check as PredId)
    }

    pub fn work_for(&self, env: &mut Env, check: Option<PredId>) {
        if env.get(self.overlooked) == Pool::NIL {
            env.set(self.check, check.map_or(Pool::NIL, Cell::count));
        }
    }

    /// Hides the goals so far from `needed_by`, and returns what `set_floor` takes to undo that.
    pub fn raise_floor(&self, env: &mut Env) -> u32 {
        let floor = env.get(self.floor).id();
        self.set_floor(env, self.len());
        floor
    }

    pub(super) fn set_floor(&self, env: &mut Env, floor: u32) {
        env.set(self.floor, Cell::count(floor));
    }

    fn pending<'a>(&'a self, env: &'a Env, from: u32) -> impl Iterator<Item = (u32, &'a Waiting)> {
        (from..)
            .zip(self.waiting.iter().skip(from as usize))
            .filter(|(_, waiting)| env.get(waiting.done) == Pool::NIL)
    }

    /// The foralls over values of their own that are still to be met, each with its check.
    pub(super) fn general(&self, env: &Env) -> Vec<(Arc<Obligation>, Option<PredId>)> {
        let general = self.pending(env, 0).filter_map(|(_, waiting)| match &waiting.goal {
            Postponed::Forall(obligation) if !waiting.is_urgent => {
                Some((Arc::clone(obligation), waiting.check.as_int().map(|check| check as PredId)))
            }
            _ => None,
        });
        general.collect()
    }

    pub(super) fn add(&mut self, env: &mut Env, goal: Postponed, is_urgent: bool) {
        self.waiting.push(Waiting {
            goal,
            is_urgent,
            check: env.get(self.check),
            done: env.register(Pool::NIL),
        });
    }
}

pub fn postpone(machine: &mut Machine, goal: Postponed) {
    let is_urgent = matches!(&goal, Postponed::Forall(obligation) if forall::is_urgent(machine, obligation));
    machine.obligations.add(&mut machine.env, goal, is_urgent);
}

/// Meets the goals from this one on.
pub(super) fn flush(machine: &mut Machine, from: u32, only_urgent: bool, next: Next) -> Step {
    let wanted = machine
        .obligations
        .pending(&machine.env, from)
        .find(|(_, waiting)| waiting.is_urgent || !only_urgent);
    let Some((at, _)) = wanted else { return Ok(next) };
    let next = machine.then(Task::Flush { from: at + 1, only_urgent }, next);
    take_up(machine, at, next)
}

pub fn take_up(machine: &mut Machine, at: u32, next: Next) -> Step {
    let Waiting { goal, check, done, .. } = &machine.obligations.waiting[at as usize];
    machine.env.set(*done, Cell::count(0));
    machine.obligations.work_for(&mut machine.env, check.as_int().map(|check| check as PredId));
    match goal.clone() {
        Postponed::Forall(obligation) => {
            machine.or_retry(Retry::Learn(Lesson::Blame(obligation.cause)), FAIL);
            Ok(forall::forall(machine, obligation, next))
        }
        Postponed::Negation(atom) => {
            // No entry stands for it, so any could be the reason why it is there.
            machine.history.blame_all();
            settled::negate(machine, atom, next)
        }
        Postponed::NoProof(goal) => observe::exhaust(machine, goal, next),
    }
}

/// A goal that is still to be met, and may constrain one of these variables.
pub fn needed_by(machine: &Machine, vars: &[Cell]) -> Option<u32> {
    let (env, obligations) = (&machine.env, &machine.obligations);
    let bears_on = |waiting: &Waiting| {
        let terms = match &waiting.goal {
            Postponed::Forall(obligation) => obligation.outer.clone(),
            Postponed::Negation(atom) => Cells::from_slice(&[*atom]),
            Postponed::NoProof(goal) => Cells::from_slice(&[machine.model[goal.entry].atom]),
        };
        env.may_interact(vars, &env.vars(&terms))
    };
    obligations
        .pending(env, env.get(obligations.floor).id())
        .find(|(_, waiting)| bears_on(waiting))
        .map(|(at, _)| at)
}

/// Goes on past a clash with what was chosen for a whole region, since a finer choice might avoid it.
/// Such a branch gives no answer: if it reaches one, the search is in doubt, and if not, nothing is lost.
pub fn overlook(machine: &mut Machine, predicate: PredId) -> bool {
    machine.env.set(machine.obligations.overlooked, Cell::count(predicate));
    machine.doubt.is_none()
}

/// The doubt that this branch raises if it succeeds.
pub fn coarse_choice(machine: &Machine) -> Option<Cause> {
    let predicate =
        Some(machine.env.get(machine.obligations.overlooked)).filter(|&cell| cell != Pool::NIL)?;
    Some(Cause::Cut("a choice made for all values at once stood in the way", predicate.id()))
}
