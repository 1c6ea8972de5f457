//! Particular values go first.
//!
//! What a forall assumes for all values must be chosen around what is needed for particular ones, and not
//! the other way round. So before any forall is met, each is tried out and undone, to see which values its
//! typical refutation leaves over. Those instances are met at once. They may make atoms true that give other
//! foralls particular values, so this is repeated until the model stops growing.
//!
//! Every instance must be refuted anyway, so the trials decide only the order.

use std::sync::Arc;

use super::Task;
use super::forall::{Attempt, Obligation};
use super::obligations::Postponed;
use crate::env::{Cells, Keep};
use crate::interp::agenda::{FAIL, Next};
use crate::interp::budget::Halt;
use crate::interp::machine::{Context, Machine, Step};
use crate::term::{Cell, Tag};

/// Chains of values may be endless. This bounds both the rounds, and the cases of one forall in a round.
const LONGEST_CHAIN: usize = 24;

/// `entries` is the size that the model had before the last round.
pub(super) fn sift(machine: &mut Machine, round: usize, entries: u32, next: Next) -> Step {
    if round > LONGEST_CHAIN || round > 0 && entries == machine.model.len() {
        return Ok(next);
    }
    let from = machine.obligations.len();
    for (obligation, check) in machine.obligations.general(&machine.env) {
        machine.obligations.work_for(&mut machine.env, check);
        let (parts, is_hopeless) = particular_parts(machine, obligation)?;
        parts
            .into_iter()
            .for_each(|part| machine.obligations.add(&mut machine.env, Postponed::Forall(part), true));
        if is_hopeless {
            break;
        }
    }
    if machine.obligations.len() == from {
        return Ok(next);
    }
    let next = machine.then(Task::Sift { round: round + 1, entries: machine.model.len() }, next);
    Ok(machine.then(Task::Flush { from, only_urgent: true }, next))
}

/// The parts without variables of their own; or else one that has no refutation, and so must be empty.
fn particular_parts(
    machine: &mut Machine,
    whole: Arc<Obligation>,
) -> Result<(Vec<Arc<Obligation>>, bool), Halt> {
    let (mut parts, mut pending) = (Vec::new(), vec![whole]);
    let (doubt, blames) = (machine.save_doubt(), machine.history.blames());
    let (cuts, mut is_hopeless) = (machine.cuts(), false);
    let trials = machine.asking(machine.fuel(), |machine| {
        while let Some(part) = pending.pop() {
            if part.is_determined() {
                parts.push(part);
            } else if part.generation <= LONGEST_CHAIN
                && machine.env.meets(&part.instance.region, &part.outer)
            {
                match machine.quietly(|machine| try_out(machine, &part))? {
                    Some(rest) => pending.extend(rest.into_iter().rev()),
                    None if machine.env.vars(&part.outer).is_empty()
                        && !part.instance.region.has_non_number() =>
                    {
                        // A value that nothing names shows the failure best, since no choice is in its way.
                        let stranger = stranger(machine, &part);
                        let fails = |stranger| {
                            machine.quietly(|machine| try_out(machine, stranger)).map(|rest| rest.is_none())
                        };
                        let is_enough =
                            stranger.as_ref().map(fails).transpose()? == Some(true) && machine.cuts() == cuts;
                        (parts, is_hopeless) = (vec![stranger.filter(|_| is_enough).unwrap_or(part)], true);
                        break;
                    }
                    None => parts.push(part),
                }
            }
        }
        Ok(())
    });
    machine.restore_doubt(doubt);
    machine.history.pardon(blames);
    trials.map(|_| (parts, is_hopeless))
}

/// What the first refutation leaves of the region, and what it covers if that is particular too.
fn try_out(
    machine: &mut Machine,
    obligation: &Arc<Obligation>,
) -> Result<Option<Vec<Arc<Obligation>>>, Halt> {
    let (attempt, mut answer) = (Attempt::new(machine, Arc::clone(obligation)), Vec::new());
    let start = |machine: &mut Machine, stop| {
        machine.obligations.raise_floor(&mut machine.env);
        Ok(attempt.enter(machine).map_or(FAIL, |atoms| attempt.then_refute(machine, &atoms, stop)))
    };
    machine.solve_in(Context::Query, start, |machine| {
        answer = attempt.answer(machine);
        Ok(answer.is_empty())
    })?;
    if answer.is_empty() {
        return Ok(None);
    }
    let covered = answer.iter().filter(|region| {
        !obligation.instance.region.is_undecided() && region.is_determined_by(attempt.outer.len())
    });
    let mut parts: Vec<_> = covered.map(|region| obligation.part(&attempt.outer, region.clone())).collect();
    parts.extend(attempt.remainder(machine, answer)?);
    Ok(Some(parts))
}

/// The part in which each variable that may be a new constant is one.
fn stranger(machine: &mut Machine, obligation: &Obligation) -> Option<Arc<Obligation>> {
    let region = machine.env.trying(|env| {
        let mark = env.mark();
        let atoms = env.enter(&obligation.instance.region, &obligation.outer)?;
        for (number, var) in env.vars(&atoms).into_iter().enumerate() {
            let constant = Cell::new(Tag::Atom, env.pool.symbol(&format!("\0{number}")));
            if env.trying(|env| env.unify(var, constant)) {
                env.unify(var, constant);
            }
        }
        env.project(&atoms, Keep::Since(mark)).pop()
    })?;
    Some(obligation.part(&Cells::new(), region))
}
