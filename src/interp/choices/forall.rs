//! C-forall: an instance with variables of its own must be refuted for all their values.
//!
//! One region is taken at a time. It is refuted for a typical value; the answer is projected; what the
//! proof assumed is generalised to that projection; and the rest of the region is taken next.
//!
//! These obligations wait until the query's other goals are done. What is assumed for all values is
//! then chosen around what is needed for particular ones, and not the other way round.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::backjump::Lesson;
use super::instances::Instance;
use super::model::{EntryId, Universal};
use super::{Task, refute};
use crate::env::{Cells, Env, Keep, Mark, Region};
use crate::interp::agenda::{FAIL, Next, Retry};
use crate::interp::budget::Cause;
use crate::interp::machine::{Machine, Step};
use crate::interp::{cases, settled};
use crate::program::PredId;
use crate::term::{Cell, Pool};

/// An instance to refute, on behalf of a false entry.
pub struct Obligation {
    pub entry: EntryId,
    /// The terms of the answer that stand first in the instance's region.
    pub outer: Cells,
    pub instance: Instance,
}

pub struct Postponed {
    goal: Goal,
    /// A register that is set once it is taken up.
    done: u32,
}

#[derive(Clone)]
enum Goal {
    Forall(Arc<Obligation>),
    Negation(Cell),
}

impl Postponed {
    pub fn forall(obligation: Arc<Obligation>) -> Self {
        Self { goal: Goal::Forall(obligation), done: 0 }
    }

    pub fn negation(atom: Cell) -> Self {
        Self { goal: Goal::Negation(atom), done: 0 }
    }
}

/// The goals that wait for the rest of the query.
pub struct Obligations {
    postponed: Vec<Postponed>,
    /// A register that is set once the query is proved and the checks begin.
    checking: u32,
    /// A register for the predicate of a clash that this branch has overlooked.
    overlooked: u32,
}

impl Obligations {
    pub fn new(env: &mut Env) -> Self {
        Self { postponed: Vec::new(), checking: env.register(Pool::NIL), overlooked: env.register(Pool::NIL) }
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.postponed.len() as u32
    }

    #[inline]
    pub fn truncate(&mut self, len: u32) {
        self.postponed.truncate(len as usize);
    }

    pub(super) fn begin_checks(&self, env: &mut Env) {
        env.set(self.checking, Cell::count(0));
    }

    pub(super) fn is_checking(&self, env: &Env) -> bool {
        env.get(self.checking) != Pool::NIL
    }
}

/// The state in which a region was taken up.
pub struct Attempt {
    obligation: Arc<Obligation>,
    /// Every variable of the answer that the proof can constrain.
    outer: Cells,
    /// The literals' atoms, as a variable that is bound once the region is entered.
    atoms: Cell,
    mark: Mark,
    entries: EntryId,
    choices: usize,
    /// Survives backtracking.
    has_answer: AtomicBool,
}

pub fn postpone(machine: &mut Machine, postponed: Postponed) {
    let done = machine.env.register(Pool::NIL);
    machine.obligations.postponed.push(Postponed { done, ..postponed });
}

/// The predicate of the newest false entry for which a forall was taken up.
pub fn unfinished_forall(machine: &Machine) -> Option<PredId> {
    let taken = machine
        .obligations
        .postponed
        .iter()
        .rev()
        .filter(|postponed| machine.env.get(postponed.done) != Pool::NIL);
    taken
        .filter_map(|postponed| {
            if let Goal::Forall(it) = &postponed.goal {
                Some(machine.model[it.entry].predicate)
            } else {
                None
            }
        })
        .next()
}

pub fn flush(machine: &mut Machine, from: u32, only_determined: bool, next: Next) -> Step {
    let waiting = |&at: &usize| {
        let Postponed { goal, done } = &machine.obligations.postponed[at];
        let is_determined =
            || matches!(goal, Goal::Forall(it) if it.instance.region.is_determined_by(it.outer.len()));
        machine.env.get(*done) == Pool::NIL && (!only_determined || is_determined())
    };
    let Some(at) = (from as usize..machine.obligations.postponed.len()).find(waiting) else {
        return Ok(next);
    };
    machine.env.set(machine.obligations.postponed[at].done, Cell::count(0));
    let rest = if only_determined { Task::FlushDetermined } else { Task::Flush };
    let next = machine.then(rest(at as u32 + 1), next);
    match machine.obligations.postponed[at].goal.clone() {
        Goal::Forall(obligation) => {
            machine.or_retry(Retry::Learn(Lesson::Blame(obligation.entry)), FAIL);
            Ok(forall(machine, obligation, next))
        }
        Goal::Negation(atom) => {
            // No entry stands for it, so any could be the reason why it is there.
            machine.history.blame_all();
            settled::negate(machine, atom, next)
        }
    }
}

pub fn forall(machine: &mut Machine, obligation: Arc<Obligation>, next: Next) -> Next {
    let region = &obligation.instance.region;
    if region.is_determined_by(obligation.outer.len()) {
        return refute::refute_determined(machine, obligation, next);
    }
    if !machine.env.meets(region, &obligation.outer) {
        return next;
    }
    let mut terms = obligation.outer.to_vec();
    for (_, entry) in machine.model.current(&machine.env, 1) {
        terms.extend(entry.universal.as_ref().map_or(&[entry.atom][..], |universal| &universal.outer));
    }
    machine.budget.charge(terms.len());
    let attempt = Arc::new(Attempt {
        obligation: Arc::clone(&obligation),
        outer: machine.env.vars(&terms),
        atoms: machine.env.new_var(),
        mark: machine.env.mark(),
        entries: machine.model.len(),
        choices: machine.agenda.depth(),
        has_answer: AtomicBool::new(false),
    });
    machine.or_else(Task::Uncovered(Arc::clone(&attempt)), next);
    let Some(atoms) = machine.env.enter(region, &obligation.outer) else { return FAIL };
    let tuple = machine.env.tuple(&atoms);
    machine.env.set(attempt.atoms.id(), tuple);
    let next = machine.then(Task::Covered(attempt), next);
    let next = machine.then(Task::Flush(machine.obligations.postponed.len() as u32), next);
    let nogood = refute::nogood(machine, obligation.entry, &obligation.instance, &atoms, false);
    machine.then(Task::Nogood(nogood), next)
}

pub fn covered(machine: &mut Machine, attempt: &Attempt, mut next: Next) -> Step {
    let Attempt { obligation, outer, .. } = attempt;
    let with_outer = |atoms: Cells| outer.iter().copied().chain(atoms).collect::<Cells>();
    let terms = with_outer(machine.env.args(attempt.atoms));
    let answer = machine.env.project(&terms, Keep::Since(attempt.mark)).into_vec();
    if answer.is_empty() {
        return Ok(FAIL);
    }
    attempt.has_answer.store(true, Ordering::Relaxed);
    machine.env.excuse_non_numbers(attempt.mark, outer);
    let assumes = machine.model.len() > attempt.entries;
    if !generalise(machine, attempt, &terms) {
        return Ok(FAIL);
    }
    if !assumes && outer.is_empty() {
        machine.agenda.cut(attempt.choices);
    }

    let (mark, mut rest) = (machine.env.mark(), Vec::new());
    if let Some(atoms) = machine.env.enter(&obligation.instance.region, &obligation.outer) {
        let terms = with_outer(atoms);
        cases::outside(machine, answer, &terms, |machine| {
            rest.extend(machine.env.project(&terms, Keep::Since(mark)));
            Ok(true)
        })?;
    }
    machine.env.undo(mark);
    for region in rest.into_iter().rev() {
        let instance = Instance { region, ..obligation.instance };
        next = machine.then(
            Task::Forall(Arc::new(Obligation { entry: obligation.entry, outer: outer.clone(), instance })),
            next,
        );
    }
    Ok(next)
}

/// Restates what the proof assumed of its typical value for all the values that it covers.
fn generalise(machine: &mut Machine, attempt: &Attempt, terms: &[Cell]) -> bool {
    let (outer, first_new) = (&attempt.outer, machine.model.len());
    let (of_answer, of_region) = (machine.env.vars(outer), machine.env.vars(terms));
    let had_no_choice = !machine.agenda.has_alternative(attempt.choices + 1);
    let entries: Vec<EntryId> =
        machine.model.current(&machine.env, attempt.entries).map(|(id, _)| id).collect();
    for id in entries {
        let (atom, known) = (machine.model[id].atom, machine.model[id].universal.clone());
        let vars = machine.env.vars(known.as_ref().map_or(&[atom][..], |known| &known.outer));
        if vars.iter().all(|var| of_answer.contains(var)) {
            continue;
        }
        let is_forced = had_no_choice
            && vars.iter().all(|var| of_region.contains(var))
            && known.as_ref().is_none_or(|known| known.is_forced);
        let regions = machine.env.trying(|env| {
            let mark = env.mark();
            let atom = known.map_or(Some(atom), |known| Some(env.enter(&known.region, &known.outer)?[0]))?;
            let terms: Cells = outer.iter().copied().chain([atom]).collect();
            env.excuse_non_numbers(mark, &terms);
            Some(env.project(&terms, Keep::Since(attempt.mark)))
        });
        machine.model.mark_replaced(&mut machine.env, id);
        for region in regions.into_iter().flatten() {
            machine.model.restate(
                &mut machine.env,
                id,
                atom,
                Some(Universal { outer: outer.clone(), region, is_forced }),
            );
        }
    }
    // The proof kept its literals apart for one value, but may need both for two different values.
    let new = || {
        (first_new..machine.model.len())
            .filter_map(|id| Some((&machine.model[id], &machine.model[id].universal.as_ref()?.region)))
    };
    let mut overlap = |first: &Region, second: &Region| {
        machine.env.trying(|env| {
            let atom = env.enter(first, outer);
            atom.is_some_and(|atom| {
                env.enter(second, &outer.iter().copied().chain(atom).collect::<Cells>()).is_some()
            })
        })
    };
    let clash = new().filter(|(entry, _)| entry.positive).find(|(entry, region)| {
        new().any(|(other, opposite)| {
            !other.positive && other.predicate == entry.predicate && overlap(region, opposite)
        })
    });
    clash.map(|(entry, _)| entry.predicate).is_none_or(|predicate| overlook(machine, predicate))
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

/// The last way to meet the obligation: the region is empty. One that asks a quantified variable to
/// be no number counts as empty if no proof applies there, since that variable ranges over the rationals.
pub fn uncovered(machine: &mut Machine, attempt: &Attempt, next: Next) -> Next {
    let Obligation { outer, instance, .. } = &*attempt.obligation;
    let occupied = machine.env.trying(|env| {
        let mark = env.mark();
        env.enter(&instance.region, outer)?;
        if attempt.has_answer.load(Ordering::Relaxed) {
            env.excuse_non_numbers(mark, outer);
        }
        Some(env.project(outer, Keep::Since(mark)).into_vec())
    });
    let terms = machine.env.tuple(outer);
    cases::then_exclude(machine, occupied.unwrap_or_default(), terms, next)
}
