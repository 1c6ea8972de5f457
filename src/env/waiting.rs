//! Some reasoning on constraints that still wait, to show that a case has no instance.

use std::cmp::Ordering;

use super::suspension::{Kind, Suspension};
use super::{Cells, Env, ZeroDivisor};
use crate::term::{Cell, Function, Relation, Tag, deeper};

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

    /// Can the waiting constraints be shown to have no solution?
    pub fn waits_in_vain(&mut self) -> bool {
        self.fails_by_cases(MOST_SPLITS)
    }

    fn fails_by_cases(&mut self, splits: usize) -> bool {
        let waiting = self.waiting();
        if waiting.iter().any(|(_, first)| self.is_contradicted(first, &waiting)) {
            return true;
        }
        let piecewise = waiting.iter().find_map(|&(at, found)| Some((at, found, self.piecewise(&found)?)));
        let Some((at, found, part)) = piecewise.filter(|_| splits > 0) else { return false };
        let is_least = Function::of(self.header(part)) == Some(Function::Min);
        let relation = if is_least { Relation::Le } else { Relation::Ge };
        self.cases(part).into_iter().all(|(value, other)| {
            self.trying(|env| {
                env.retire(at);
                let [left, right] = [found.left, found.right].map(|side| env.replaced(side, part, value));
                let holds = env.compare(value, relation, other, ZeroDivisor::Fails)
                    && env.post_new(found.kind, left, right);
                !holds || env.fails_by_cases(splits - 1)
            })
        })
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

    /// An innermost `abs`, `min` or `max` of a comparison.
    fn piecewise(&self, found: &Suspension) -> Option<Cell> {
        let is_piecewise = |&part: &Cell| {
            part.is(Tag::Struct)
                && matches!(
                    Function::of(self.header(part)),
                    Some(Function::Abs | Function::Min | Function::Max)
                )
                && !self.vars(&[part]).is_empty()
        };
        let parts = self.subterms(&[found.left, found.right]).filter(is_piecewise);
        parts.last().filter(|_| matches!(found.kind, Kind::Compare(..)))
    }

    /// The two values that it may take, each with the other.
    fn cases(&mut self, piecewise: Cell) -> [(Cell, Cell); 2] {
        let args = self.args(piecewise);
        let other = args.get(1).copied().unwrap_or_else(|| {
            let minus = Cell::header(Tag::Functor, self.pool.symbol("-"), 1);
            self.compound(minus, &args)
        });
        [(args[0], other), (other, args[0])]
    }

    fn replaced(&mut self, term: Cell, part: Cell, value: Cell) -> Cell {
        match self.resolve(term) {
            term if term == part => value,
            term if term.is(Tag::Struct) => {
                let args: Cells = deeper(|| {
                    self.args(term).into_iter().map(|arg| self.replaced(arg, part, value)).collect()
                });
                self.compound(self.header(term), &args)
            }
            term => term,
        }
    }
}
