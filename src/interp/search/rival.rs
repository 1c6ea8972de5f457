//! Racing the depth-first search against one that bounds the size of its proofs.
//!
//! Depth first, a rule that recurses for ever hides the rules after it. A bound that keeps growing finds
//! every finite proof. Calls that are known to descend do not count against it, so it never passes over a
//! computation of those, however long. When the search has gone long without an answer, a second machine gets a small
//! share of the steps. If it finds an answer that is new, the search itself makes a pass with that bound.

use std::io;
use std::time::Duration;

use super::Search;
use crate::interp::budget::{Budget, Cause, Halt};
use crate::interp::choices::ROOT;
use crate::interp::machine::Machine;

/// The steps without an answer before the first turn, or the time where steps are slow. Both double from
/// turn to turn. Direct calls do not count.
const PATIENCE: (u64, Duration) = (2_000_000, Duration::from_millis(250));
/// Once it has won, the order of the answers is lost anyway, and both are shorter by this factor.
const IMPATIENCE: u32 = 16;
/// The rival takes one step for this many, and at most this part of the time.
const SHARE: u64 = 128;
const TIME_SHARE: u32 = 32;

#[derive(Clone, Copy)]
pub struct Rival {
    /// The steps, the direct ones among them, and the time when the search began to look for its next answer.
    since: (u64, u64, Duration),
    turns: u32,
    has_won: bool,
    /// The answers that have been given.
    given: usize,
    /// The least bound that has not been tried in full.
    pub(super) bound: u32,
}

impl Rival {
    pub(super) fn new(budget: &Budget, given: usize, has_won: bool) -> Self {
        Self {
            since: (budget.steps(), budget.direct_steps, budget.polled()),
            turns: 0,
            has_won,
            given,
            bound: 1,
        }
    }
}

pub fn let_rival_run(machine: &mut Machine) -> Result<(), Halt> {
    let budget = &machine.budget;
    let is_due = |rival: &mut Rival| {
        let (steps, direct) =
            (budget.steps().saturating_sub(rival.since.0), budget.direct_steps - rival.since.1);
        let (counted, time) = (steps.saturating_sub(direct), budget.polled().saturating_sub(rival.since.2));
        let haste = if rival.has_won { IMPATIENCE } else { 1 };
        counted * u64::from(haste) >= PATIENCE.0 << rival.turns
            || counted > direct && time * haste >= PATIENCE.1 * (1 << rival.turns)
    };
    let Some(mut rival) = machine.rival.take_if(is_due) else { return Ok(()) };
    let mut limits = machine.budget.limits().clone();
    limits.time = Some(PATIENCE.1 * (1 << rival.turns) / TIME_SHARE).min(limits.time.or(Some(Duration::MAX)));
    let mut budget = Budget::new(limits, machine.records.len());
    budget.begin_attempt((PATIENCE.0 << rival.turns) / SHARE);
    rival.turns += 1;
    let mut other =
        Machine::new(machine.program, budget, vec![false; machine.records.len()], Box::new(io::sink()));
    other.env.interrupted = Box::new(other.budget.alarm());
    let mut search = Search::new(other, machine.model[ROOT].predicate, machine.distinct);
    let has_won = loop {
        match search.count_within(rival.bound, rival.given + 1) {
            Ok(count) if count > rival.given => break true,
            Ok(_) if search.machine.doubt.take().is_some() => rival.bound += 1 + rival.bound / 4,
            Err(Halt::OutOfFuel | Halt::Unknown(Cause::Time)) if rival.turns < 30 => break false,
            // It has nothing to add. An error is for the search itself to meet.
            Ok(_) | Err(_) => return Ok(()),
        }
    };
    machine.rival = Some(rival);
    if has_won { Err(Halt::Overtaken) } else { Ok(()) }
}
