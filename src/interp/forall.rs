//! C-forall: an instance with variables of its own must be refuted for all their values.
//!
//! One region is taken at a time. It is refuted for a typical value; the answer is projected; what the
//! proof assumed is generalised to that projection; and the rest of the region is taken next.
//!
//! These obligations wait until the query's other goals are done. What is assumed for all values is
//! then chosen around what is needed for particular ones, and not the other way round.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::budget::Cause;
use super::instances::Instance;
use super::machine::{Choice, Machine, Step};
use super::model::{EntryId, Universal};
use super::task::{FAIL, Next, Retry, Task};
use crate::env::{Cells, Keep, Mark, Region};
use crate::program::PredId;
use crate::term::{Cell, Pool};

/// An instance to refute, on behalf of a false entry.
pub(super) struct Obligation {
    pub entry: EntryId,
    /// The terms of the answer that stand first in the instance's region.
    pub outer: Cells,
    pub instance: Instance,
}

pub(super) struct Postponed {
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

/// The state in which a region was taken up.
pub(super) struct Attempt {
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

impl Machine<'_> {
    pub(super) fn postpone(&mut self, postponed: Postponed) {
        let done = self.env.register(Pool::NIL);
        self.postponed.push(Postponed { done, ..postponed });
    }

    /// The predicate of the newest false entry for which a forall was taken up.
    pub(super) fn unfinished_forall(&self) -> Option<PredId> {
        let taken = self.postponed.iter().rev().filter(|postponed| self.env.get(postponed.done) != Pool::NIL);
        taken
            .filter_map(|postponed| {
                if let Goal::Forall(it) = &postponed.goal {
                    Some(self.model[it.entry].predicate)
                } else {
                    None
                }
            })
            .next()
    }

    pub(super) fn is_checking(&self) -> bool {
        self.env.get(self.checking) != Pool::NIL
    }

    pub(super) fn flush(&mut self, from: u32, only_determined: bool, next: Next) -> Step {
        let waiting = |&at: &usize| {
            let Postponed { goal, done } = &self.postponed[at];
            let is_determined =
                || matches!(goal, Goal::Forall(it) if it.instance.region.is_determined_by(it.outer.len()));
            self.env.get(*done) == Pool::NIL && (!only_determined || is_determined())
        };
        let Some(at) = (from as usize..self.postponed.len()).find(waiting) else { return Ok(next) };
        self.env.set(self.postponed[at].done, Cell::count(0));
        let rest = if only_determined { Task::FlushDetermined } else { Task::Flush };
        let next = self.then(rest(at as u32 + 1), next);
        match self.postponed[at].goal.clone() {
            Goal::Forall(obligation) => {
                self.or_retry(Retry::Blame(obligation.entry), FAIL);
                Ok(self.forall(obligation, next))
            }
            Goal::Negation(atom) => {
                // No entry stands for it, so any could be the reason why it is there.
                self.history.blame_all();
                self.negate(atom, next)
            }
        }
    }

    pub(super) fn forall(&mut self, obligation: Arc<Obligation>, next: Next) -> Next {
        let region = &obligation.instance.region;
        if region.is_determined_by(obligation.outer.len()) {
            return self.refute_determined(obligation, next);
        }
        if !self.env.meets(region, &obligation.outer) {
            return next;
        }
        let mut terms = obligation.outer.to_vec();
        for (_, entry) in self.model.current(&self.env, 1) {
            terms.extend(entry.universal.as_ref().map_or(&[entry.atom][..], |universal| &universal.outer));
        }
        self.budget.charge(terms.len());
        let attempt = Arc::new(Attempt {
            obligation: Arc::clone(&obligation),
            outer: self.env.vars(&terms),
            atoms: self.env.new_var(),
            mark: self.env.mark(),
            entries: self.model.len(),
            choices: self.choices.len(),
            has_answer: AtomicBool::new(false),
        });
        self.or_else(Task::Uncovered(Arc::clone(&attempt)), next);
        let Some(atoms) = self.env.enter(region, &obligation.outer) else { return FAIL };
        let tuple = self.env.tuple(&atoms);
        self.env.set(attempt.atoms.id(), tuple);
        let next = self.then(Task::Covered(attempt), next);
        let next = self.then(Task::Flush(self.postponed.len() as u32), next);
        let nogood = self.nogood(obligation.entry, &obligation.instance, &atoms, false);
        self.then(Task::Nogood(nogood), next)
    }

    pub(super) fn covered(&mut self, attempt: &Attempt, mut next: Next) -> Step {
        let Attempt { obligation, outer, .. } = attempt;
        let with_outer = |atoms: Cells| outer.iter().copied().chain(atoms).collect::<Cells>();
        let terms = with_outer(self.env.args(attempt.atoms));
        let answer = self.env.project(&terms, Keep::Since(attempt.mark)).into_vec();
        if answer.is_empty() {
            return Ok(FAIL);
        }
        attempt.has_answer.store(true, Ordering::Relaxed);
        self.env.excuse_non_numbers(attempt.mark, outer);
        let assumes = self.model.len() > attempt.entries;
        if !self.generalise(attempt, &terms) {
            return Ok(FAIL);
        }
        if !assumes && outer.is_empty() {
            self.choices.truncate(attempt.choices);
        }

        let (mark, mut rest) = (self.env.mark(), Vec::new());
        if let Some(atoms) = self.env.enter(&obligation.instance.region, &obligation.outer) {
            let terms = with_outer(atoms);
            self.outside(answer, &terms, |machine| {
                rest.extend(machine.env.project(&terms, Keep::Since(mark)));
                Ok(true)
            })?;
        }
        self.env.undo(mark);
        for region in rest.into_iter().rev() {
            let instance = Instance { region, ..obligation.instance };
            next = self.then(
                Task::Forall(Arc::new(Obligation {
                    entry: obligation.entry,
                    outer: outer.clone(),
                    instance,
                })),
                next,
            );
        }
        Ok(next)
    }

    /// Restates what the proof assumed of its typical value for all the values that it covers.
    fn generalise(&mut self, attempt: &Attempt, terms: &[Cell]) -> bool {
        let (outer, first_new) = (&attempt.outer, self.model.len());
        let (of_answer, of_region) = (self.env.vars(outer), self.env.vars(terms));
        let had_no_choice = self.choices[attempt.choices + 1..].iter().all(Choice::is_bookkeeping);
        let entries: Vec<EntryId> =
            self.model.current(&self.env, attempt.entries).map(|(id, _)| id).collect();
        for id in entries {
            let (atom, known) = (self.model[id].atom, self.model[id].universal.clone());
            let vars = self.env.vars(known.as_ref().map_or(&[atom][..], |known| &known.outer));
            if vars.iter().all(|var| of_answer.contains(var)) {
                continue;
            }
            let is_forced = had_no_choice
                && vars.iter().all(|var| of_region.contains(var))
                && known.as_ref().is_none_or(|known| known.is_forced);
            let regions = self.env.trying(|env| {
                let mark = env.mark();
                let atom =
                    known.map_or(Some(atom), |known| Some(env.enter(&known.region, &known.outer)?[0]))?;
                let terms: Cells = outer.iter().copied().chain([atom]).collect();
                env.excuse_non_numbers(mark, &terms);
                Some(env.project(&terms, Keep::Since(attempt.mark)))
            });
            self.model.mark_replaced(&mut self.env, id);
            for region in regions.into_iter().flatten() {
                self.model.restate(
                    &mut self.env,
                    id,
                    atom,
                    Some(Universal { outer: outer.clone(), region, is_forced }),
                );
            }
        }
        // The proof kept its literals apart for one value, but may need both for two different values.
        let new = || {
            (first_new..self.model.len())
                .filter_map(|id| Some((&self.model[id], &self.model[id].universal.as_ref()?.region)))
        };
        let mut overlap = |first: &Region, second: &Region| {
            self.env.trying(|env| {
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
        clash.map(|(entry, _)| entry.predicate).is_none_or(|predicate| self.overlook(predicate))
    }

    /// Goes on past a clash with what was chosen for a whole region, since a finer choice might avoid it.
    /// Such a branch gives no answer: if it reaches one, the search is in doubt, and if not, nothing is lost.
    pub(super) fn overlook(&mut self, predicate: PredId) -> bool {
        self.env.set(self.overlooked, Cell::count(predicate));
        self.doubt.is_none()
    }

    /// The doubt that this branch raises if it succeeds.
    pub(super) fn coarse_choice(&self) -> Option<Cause> {
        let predicate = Some(self.env.get(self.overlooked)).filter(|&cell| cell != Pool::NIL)?;
        Some(Cause::Cut("a choice made for all values at once stood in the way", predicate.id()))
    }

    /// The last way to meet the obligation: the region is empty. One that asks a quantified variable to
    /// be no number counts as empty if no proof applies there, since that variable ranges over the rationals.
    pub(super) fn uncovered(&mut self, attempt: &Attempt, next: Next) -> Next {
        let Obligation { outer, instance, .. } = &*attempt.obligation;
        let occupied = self.env.trying(|env| {
            let mark = env.mark();
            env.enter(&instance.region, outer)?;
            if attempt.has_answer.load(Ordering::Relaxed) {
                env.excuse_non_numbers(mark, outer);
            }
            Some(env.project(outer, Keep::Since(mark)).into_vec())
        });
        let terms = self.env.tuple(outer);
        self.then_exclude(occupied.unwrap_or_default(), terms, next)
    }
}
