//! The dual of one rule: *for all values of the body's variables, a guard fails or an open literal does.*
//!
//! The guards are the built-ins and the settled literals. They are true or false whatever the model, so
//! the machine takes the regions of the forall straight from their answers. What is left in each region is
//! to refute one of the open literals.
//!
//! An observer is no such guard while an open literal to its left may still bind what it sees. The guards
//! then stop before it, and the *tail* from there on is refuted where those literals are true.

use std::ops::Range;

use super::Compiled;
use super::sight::{self, Sight};
use crate::program::{PredId, Rule};
use crate::term::Cell;

/// A literal that is left to refute.
#[derive(Clone, Copy)]
pub(crate) struct Open {
    /// Its place in the body.
    pub at: u32,
    pub predicate: PredId,
    pub positive: bool,
    pub term: Cell,
}

pub(crate) struct Dual {
    /// The second form is the lazy one, for a call whose answers may be endless: recursion stays open too.
    open: [Vec<Open>; 2],
    sights: Vec<Sight>,
}

impl Dual {
    pub(super) const OF_FACT: Self = Self { open: [Vec::new(), Vec::new()], sights: Vec::new() };

    pub(super) fn of(program: &Compiled, rule: &Rule) -> Self {
        let open = [false, true].map(|lazy| {
            let literals = rule.goals().iter().zip(0..).filter_map(|(goal, at)| {
                goal.literal().map(|(predicate, positive)| Open { at, predicate, positive, term: goal.term })
            });
            literals.filter(|open| program.is_open(open.predicate, lazy)).collect()
        });
        Self { open, sights: sight::of_rule(&program.analysis, &program.base, rule) }
    }

    /// The open literals among these goals.
    pub fn open(&self, lazy: bool, goals: Range<u32>) -> &[Open] {
        let all = &self.open[usize::from(lazy)];
        &all[all.partition_point(|open| open.at < goals.start)
            ..all.partition_point(|open| open.at < goals.end)]
    }

    /// The variables that the goal at this place observes, and that may be unbound there.
    pub fn inputs(&self, at: u32) -> &[Cell] {
        self.sights.iter().find(|sight| sight.at == at).map_or(&[], |sight| &sight.inputs)
    }

    pub fn has_inputs(&self) -> bool {
        !self.sights.is_empty()
    }

    /// May an observer see a variable of the body's own unbound? Nothing may then bind it ahead of time.
    pub fn shows_own_variable(&self) -> bool {
        self.sights.iter().any(|sight| sight.sees_own)
    }

    /// May an observer see constraints that come from open literals? Its result then belongs to one proof
    /// of those literals, and not to values, so no forall over values can refute the rule.
    pub fn is_watched(&self) -> bool {
        self.sights.iter().any(|sight| sight.watches)
    }

    /// The places of the observers before which the guards may have to stop.
    pub fn stops(&self) -> impl Iterator<Item = u32> + '_ {
        self.sights.iter().filter(|sight| sight.follows_open).map(|sight| sight.at)
    }
}
