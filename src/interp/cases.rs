//! Keeping terms inside one of several regions, or outside all of them, case by case.

use std::sync::Arc;

use super::agenda::{self, FAIL, Next};
use super::budget::{Cause, Halt};
use super::machine::Machine;
use crate::env::{Keep, Piece, Region};
use crate::term::Cell;

/// Terms that must lie outside the regions from `index` on, starting with this case of the first.
#[derive(Clone)]
pub struct Exclusion {
    regions: Arc<[Region]>,
    terms: Cell,
    index: u32,
    case: u32,
}

#[derive(Clone)]
pub enum Task {
    Exclude(Exclusion),
    /// Confines the terms to one of the regions from `index` on.
    Narrow {
        regions: Arc<[Region]>,
        terms: Cell,
        index: u32,
    },
    /// Splits each `abs`, `min` and `max` that waits into its linear cases.
    Linearise,
    /// Takes the second case of one, and then splits the others.
    OtherSide(Piece),
}

impl From<Task> for agenda::Task {
    fn from(task: Task) -> Self {
        Self::Cases(task)
    }
}

#[inline(never)]
pub fn perform(machine: &mut Machine, task: Task, next: Next) -> Next {
    match task {
        Task::Exclude(exclusion) => exclude(machine, exclusion, next),
        Task::Linearise => machine.env.waiting_piece(None).map_or(next, |piece| {
            machine.or_else(Task::OtherSide(piece), next);
            take_side(machine, piece, true, next)
        }),
        Task::OtherSide(piece) => take_side(machine, piece, false, next),
        Task::Narrow { regions, terms, index } => narrow(machine, regions, terms, index, next),
    }
}

/// The task that keeps the terms of a tuple outside each of the regions.
pub fn exclusion(regions: Vec<Region>, terms: Cell) -> Task {
    Task::Exclude(Exclusion { regions: regions.into(), terms, index: 0, case: 0 })
}

pub fn then_exclude(machine: &mut Machine, regions: Vec<Region>, terms: Cell, next: Next) -> Next {
    if regions.is_empty() { next } else { machine.then(exclusion(regions, terms), next) }
}

fn exclude(machine: &mut Machine, mut exclusion: Exclusion, next: Next) -> Next {
    let regions = Arc::clone(&exclusion.regions);
    while let Some(region) = regions.get(exclusion.index as usize) {
        let (terms, case) = (machine.env.args(exclusion.terms), exclusion.case);
        machine.budget.charge(1);
        if case > 0 || !region.is_constrained() || machine.env.meets(region, &terms) {
            if !region.has_complement() {
                let is_inside = machine.env.vars(&terms).is_empty()
                    && machine.env.trying(|env| {
                        let mark = env.mark();
                        env.enter(region, &terms).is_some() && env.finds_sample(mark)
                    });
                if is_inside {
                    return FAIL;
                }
                // What is known of the terms by now, or a split into linear cases, may decide its constraints.
                let cases = machine.env.trying(|env| {
                    let mark = env.mark();
                    env.enter(region, &terms)
                        .map(|_| env.project_linear(&terms, Keep::Since(mark)).into_vec())
                });
                let Some(cases) = cases.filter(|cases| cases.iter().all(Region::has_complement)) else {
                    return machine.cut_off(Cause::NonLinear);
                };
                let terms = exclusion.terms;
                let next =
                    machine.then(Task::Exclude(Exclusion { index: exclusion.index + 1, ..exclusion }), next);
                return then_exclude(machine, cases, terms, next);
            }
            if case as usize + 1 < region.complement_cases() {
                machine.or_else(Task::Exclude(Exclusion { case: case + 1, ..exclusion.clone() }), next);
            }
            if !machine.env.leave(region, &terms, case as usize) {
                return FAIL;
            }
        }
        exclusion = Exclusion { index: exclusion.index + 1, case: 0, ..exclusion };
    }
    next
}

pub fn narrow(machine: &mut Machine, regions: Arc<[Region]>, terms: Cell, index: u32, next: Next) -> Next {
    let Some(region) = regions.get(index as usize) else { return FAIL };
    if index as usize + 1 < regions.len() {
        machine.or_else(Task::Narrow { regions: Arc::clone(&regions), terms, index: index + 1 }, next);
    }
    if machine.env.enter(region, &machine.env.args(terms)).is_some() { next } else { FAIL }
}

/// Calls `each` in every case in which the terms lie outside all the regions.
pub fn outside(
    machine: &mut Machine,
    regions: Vec<Region>,
    terms: &[Cell],
    each: impl FnMut(&mut Machine) -> Result<bool, Halt>,
) -> Result<(), Halt> {
    let start = |machine: &mut Machine, stop| {
        let terms = machine.env.tuple(terms);
        Ok(then_exclude(machine, regions, terms, stop))
    };
    machine.solve(start, each)
}

fn take_side(machine: &mut Machine, piece: Piece, is_first: bool, next: Next) -> Next {
    if machine.env.post_side(piece, is_first) { machine.then(Task::Linearise, next) } else { FAIL }
}
