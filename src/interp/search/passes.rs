//! The passes of a search. It starts again when a cut recursion may go deeper, or when its rival has won.

use super::rival::Rival;
use super::{Distinct, Found, Search};
use crate::interp::budget::{Cause, Halt};
use crate::interp::machine::SavedDoubt;
use crate::term::Cell;

impl Search<'_> {
    /// The next answer, or `None` when there is no other. Those whose checks could not be finished come
    /// last, just before the search ends in doubt.
    pub fn next(&mut self) -> Result<Option<Found>, Halt> {
        if self.end.is_none() {
            let found = self.next_of_any_pass();
            self.machine.rival = None;
            if let Ok(Some(Found { region, .. })) = &found {
                self.count += 1;
                // No branch that was given up can add to an answer for all values.
                if self.distinct == Distinct::Bindings && region.is_everything() {
                    (self.end, self.machine.doubt) = (Some(Ok(())), None);
                    self.unchecked.clear();
                }
                return found;
            }
            if let Err(Halt::Unknown(cause)) = found
                && cause != Cause::Cancelled
            {
                self.machine.doubted_check = self.unfinished_check().or(self.machine.doubted_check);
            }
            self.halted_in = self.unfinished_check().filter(|_| found.is_err());
            self.note_unchecked();
            if matches!(found, Err(Halt::Error { .. })) {
                self.unchecked.clear();
            }
            self.end = Some(found.map(drop));
        }
        while let Some((region, check)) = self.unchecked.pop_front() {
            self.machine.agenda.cut(0);
            self.machine.restore(self.start);
            if self.machine.env.enter(&region, &self.machine.env.args(self.query)).is_some() {
                return Ok(Some(Found { region, unfinished_check: Some(check) }));
            }
        }
        self.end.replace(Ok(())).unwrap_or(Ok(())).map(|()| None)
    }

    /// If there is no answer at all, and the only doubt is that a recursion was cut, the search starts again
    /// and lets it go twice as deep, for as long as fuel lasts.
    fn next_of_any_pass(&mut self) -> Result<Option<Found>, Halt> {
        loop {
            let machine = &mut self.machine;
            let traits = machine.traits(machine.predicate_of(self.query));
            let may_repeat = !traits.writes && (self.count == 0 || self.distinct != Distinct::Proofs);
            let is_bounded = machine.tables.size_bound.is_some();
            let is_raced = may_repeat && !traits.finite && !is_bounded;
            machine.rival = is_raced.then(|| Rival::new(&machine.budget, self.count, self.was_overtaken));
            let fuel = if self.cut_short.is_some() { machine.fuel() } else { u64::MAX };
            let outer = machine.budget.begin_attempt(fuel);
            self.machine.pilot.is_watching = may_repeat && !is_bounded;
            let found = self.next_in_pass();
            self.machine.pilot.is_watching = false;
            self.machine.budget.end_attempt(outer);
            match (found, self.machine.doubt) {
                (Err(Halt::Overtaken), _) => {
                    // The new pass comes to every branch that this one gave up, but repeats no undecided answer.
                    if self.count == 0 {
                        self.machine.restore_doubt(SavedDoubt::default());
                        self.unchecked.clear();
                    }
                    let is_unfolded = self.machine.witness.start_unfolding();
                    self.was_overtaken |= !is_unfolded;
                    self.start_again(self.machine.rival.filter(|_| !is_unfolded).map(|rival| rival.bound));
                }
                (Ok(None), Some(Cause::Recurred(_))) if is_bounded && may_repeat => {
                    self.machine.doubt = None;
                    if traits.settled && self.machine.env.args(self.query).is_empty() && self.count > 0 {
                        return Ok(None);
                    }
                    self.start_again(None);
                }
                (Ok(None), Some(Cause::Recurred(_)))
                    if may_repeat && self.machine.history.solutions == 0 && self.machine.model.deepen() =>
                {
                    self.cut_short = self.machine.doubt.take();
                    self.start_again(None);
                }
                (Err(Halt::OutOfFuel), _) => {
                    return Err(self.cut_short.map_or(Halt::OutOfFuel, Halt::Unknown));
                }
                (found, _) => return found,
            }
        }
    }

    /// Begins a pass, in which a proof has at most so many calls of endless recursions.
    fn start_again(&mut self, size_bound: Option<u32>) {
        self.note_unchecked();
        let machine = &mut self.machine;
        machine.agenda.cut(0);
        machine.restore(self.start);
        machine.history.clear();
        machine.tables.forget_calls();
        machine.tables.size_bound = size_bound.map(|bound| (machine.env.register(Cell::count(0)), bound));
        self.next = None;
    }

    /// How many answers a pass with this bound has, counted up to `most`.
    pub(super) fn count_within(&mut self, size_bound: u32, most: usize) -> Result<usize, Halt> {
        self.given.clear();
        self.start_again(Some(size_bound));
        let mut count = 0;
        while count < most && self.next_in_pass()?.is_some() {
            count += 1;
        }
        Ok(count)
    }

    /// After the last answer: does `Distinct::Models` tell apart ways to choose that this search gave as one?
    /// If that takes long to find out, it is taken to.
    pub fn has_passed_over_models(&mut self) -> bool {
        if self.distinct != Distinct::Assumptions || !self.machine.history.has_passed_over {
            return false;
        }
        let machine = &mut self.machine;
        let (doubt, steps, given) =
            (machine.doubt.take(), machine.budget.steps(), std::mem::take(&mut self.given));
        let (was_quiet, outer) = (
            std::mem::replace(&mut machine.quiet, true),
            machine.budget.begin_attempt(machine.fuel() + steps / 8),
        );
        (self.distinct, machine.distinct) = (Distinct::Models, Distinct::Models);
        let more = self.count_models_beyond(self.count);
        (self.distinct, self.given) = (Distinct::Assumptions, given);
        let machine = &mut self.machine;
        machine.budget.end_attempt(outer);
        let is_in_doubt = std::mem::replace(&mut machine.doubt, doubt).is_some();
        (machine.distinct, machine.quiet) = (Distinct::Assumptions, was_quiet);
        is_in_doubt || more.unwrap_or(true)
    }

    fn count_models_beyond(&mut self, count: usize) -> Result<bool, Halt> {
        self.start_again(None);
        for _ in 0..=count {
            if self.next_in_pass()?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
