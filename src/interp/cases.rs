//! Keeping terms inside one of several regions, or outside all of them, case by case.

use std::sync::Arc;

use super::agenda::{self, FAIL, Next};
use super::budget::{Cause, Halt};
use super::machine::Machine;
use crate::env::Region;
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
}

impl From<Task> for agenda::Task {
    fn from(task: Task) -> Self {
        Self::Cases(task)
    }
}

pub fn perform(machine: &mut Machine, task: Task, next: Next) -> Next {
    match task {
        Task::Exclude(exclusion) => exclude(machine, exclusion, next),
        Task::Narrow { regions, terms, index } => narrow(machine, regions, terms, index, next),
    }
}

pub fn then_exclude(machine: &mut Machine, regions: Vec<Region>, terms: Cell, next: Next) -> Next {
    if regions.is_empty() {
        return next;
    }
    machine.then(Task::Exclude(Exclusion { regions: regions.into(), terms, index: 0, case: 0 }), next)
}

fn exclude(machine: &mut Machine, mut exclusion: Exclusion, next: Next) -> Next {
    let regions = Arc::clone(&exclusion.regions);
    while let Some(region) = regions.get(exclusion.index as usize) {
        let (terms, case) = (machine.env.args(exclusion.terms), exclusion.case);
        machine.budget.charge(1);
        if case > 0 || !region.is_constrained() || machine.env.meets(region, &terms) {
            if !region.has_complement() {
                return machine.cut_off(Cause::NonLinear);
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
