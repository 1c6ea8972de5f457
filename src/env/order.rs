//! The standard order of terms: numbers, then atoms, then strings, then compounds.
//!
//! Before a further `/`, a fraction is ordered as the compound that it also is. So `2021/2/1` comes before
//! `2021/3/1`, as dates should.

use std::cmp::Ordering;

use super::Env;
use super::suspension::{Kind, Suspension};
use crate::term::{Cell, Pool, Relation, Tag};

impl Env {
    /// Posts a comparison in the standard order. It waits while a variable could change the result.
    pub fn order(&mut self, left: Cell, relation: Relation, right: Cell) -> bool {
        self.post_new(Kind::Order(relation), left, right)
    }

    pub(super) fn post_order(&mut self, goal: Suspension, relation: Relation) -> bool {
        let (left, right) = (self.intern(goal.left), self.intern(goal.right));
        match self.standard_order(left, right) {
            Some(order) => relation.accepts(order),
            None => {
                self.suspend(goal);
                true
            }
        }
    }

    pub(super) fn standard_order(&self, left: Cell, right: Cell) -> Option<Ordering> {
        let mut pending = vec![(left, right, false)];
        while let Some((left, right, is_dividend)) = pending.pop() {
            if left == right {
                continue;
            }
            let key = |term: Cell| match (self.pool.as_number(term), term.tag()) {
                (_, Tag::Var) => None,
                (Some(number), _) if !is_dividend || number.is_integer() => Some((0, Some(number), 0, "")),
                (_, Tag::Atom) => Some((1, None, 0, self.pool.name(term.id()))),
                (_, Tag::Text) => Some((2, None, 0, self.pool.name(term.id()))),
                _ => Some((3, None, self.header(term).arity(), self.pool.name(self.header(term).id()))),
            };
            let order = key(left)?.cmp(&key(right)?);
            if order.is_ne() {
                return Some(order);
            }
            let (is_quotient, args) =
                (self.header(left) == Pool::SLASH, self.args(left).into_iter().zip(self.args(right)));
            pending.extend(
                args.enumerate().rev().map(|(at, (left, right))| (left, right, is_quotient && at == 0)),
            );
        }
        Some(Ordering::Equal)
    }
}
