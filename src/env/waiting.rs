//! Some reasoning on constraints that still wait, to show that a case has no instance.

use std::cmp::Ordering;

use super::suspension::{Kind, Suspension};
use super::{Env, Mark};
use crate::term::Cell;

/// How many of `abs`, `min` and `max` are taken case by case at once.
const MOST_SPLITS: usize = 8;

impl Env {
    fn waiting(&self) -> Vec<(u32, Suspension)> {
        self.loose_since(0).filter(|(_, found)| found.kind.is_waiting()).collect()
    }

    /// Does a constraint wait for its variables? Then the environment may have no solution.
    pub fn is_waiting(&self) -> bool {
        self.loose_since(0).any(|(_, found)| found.kind.is_waiting())
    }

    /// Drops the constraints posted since the mark that could not be decided.
    pub fn retire_waiting(&mut self, since: Mark) {
        let waiting = self.loose_since(since.heap).filter(|(_, suspension)| suspension.kind.is_waiting());
        let waiting: Vec<u32> = waiting.map(|(at, _)| at).collect();
        waiting.into_iter().for_each(|at| self.retire(at));
    }

    /// Do small integers meet the constraints that were posted since the mark, and wait?
    pub fn finds_sample(&mut self, since: Mark) -> bool {
        const MOST_TRIES: usize = 300;
        self.sample(since, &mut { MOST_TRIES })
    }

    fn sample(&mut self, since: Mark, tries: &mut usize) -> bool {
        let Some((_, found)) = self.loose_since(since.heap).find(|(_, found)| found.kind.is_waiting()) else {
            return true;
        };
        let Some(&var) = self.free_vars(&found).first() else { return false };
        (0..16).any(|value| {
            *tries = tries.saturating_sub(1);
            let holds = *tries > 0
                && self.trying(|env| env.unify(var, Cell::count(value)) && env.sample(since, tries));
            self.fault = None;
            holds
        })
    }

    /// Can the waiting constraints be shown to have no solution?
    pub fn waits_in_vain(&mut self) -> bool {
        self.fails_by_cases(MOST_SPLITS)
    }

    fn fails_by_cases(&mut self, splits: usize) -> bool {
        let waiting = self.waiting();
        if waiting.iter().any(|(_, first)| self.is_contradicted(first, &waiting)) {
            return true;
        }
        let Some(piece) = self.waiting_piece(None).filter(|_| splits > 0) else { return false };
        let fails =
            |is_first| self.trying(|env| !env.post_side(piece, is_first) || env.fails_by_cases(splits - 1));
        [true, false].into_iter().all(fails)
    }

    /// Does its negation wait too, or do those between the same sides leave them neither less, equal nor greater?
    fn is_contradicted(&mut self, first: &Suspension, all: &[(u32, Suspension)]) -> bool {
        let mut orders = vec![Ordering::Less, Ordering::Equal, Ordering::Greater];
        for (_, other) in all {
            if let (Kind::Native(_, true), Kind::Native(_, false)) = (first.kind, other.kind)
                && self.identical(first.left, other.left)
            {
                return true;
            }
            let ((Kind::Compare(..), Kind::Compare(relation, _)) | (Kind::Order(_), Kind::Order(relation))) =
                (first.kind, other.kind)
            else {
                continue;
            };
            for (left, relation, right) in
                [(other.left, relation, other.right), (other.right, relation.flipped(), other.left)]
            {
                if self.identical(first.left, left) && self.identical(first.right, right) {
                    orders.retain(|&order| relation.accepts(order));
                }
            }
        }
        orders.is_empty()
    }
}
