//! `findall/3` and `aggregate_all/3`.

use std::sync::Arc;

use super::budget::Cause;
use super::machine::{Machine, Step};
use super::model::ROOT;
use super::settled::Solutions;
use super::task::{Body, Call, FAIL, Literal, Mode, Next, Parent, Task};
use crate::env::{Filling, Keep, Region, ZeroDivisor};
use crate::program::{Aggregate, Goal, GoalKind, Rule};
use crate::term::{Cell, Number, Pool, Relation, Tag};

/// A collection over a goal that depends on choices. Each instance that could be true is proved or refuted.
pub(super) struct Collection {
    /// Ground pairs of an item and an instance of the goal.
    candidates: Vec<Region>,
    fold: Aggregate,
    result: Cell,
    parent: Parent,
    /// What to do if the items have no such aggregate.
    otherwise: Next,
}

impl Machine<'_> {
    pub(super) fn collect(
        &mut self,
        rule: &Rule,
        goal: &Goal,
        body: Body,
        next: Next,
        otherwise: Next,
    ) -> Step {
        let GoalKind::Collect { fold, item, predicate, atom } = goal.kind else { return Ok(FAIL) };
        let mut filling = Filling::new(&rule.code, body.slots);
        let [item, atom, result] =
            [item, atom, rule.args(goal.term)[2]].map(|cell| self.env.build(&mut filling, cell));
        let is_settled = self.traits(predicate).settled;
        let mut terms = if is_settled { self.env.vars(&[atom]) } else { smallvec::smallvec![atom] };
        terms.insert(0, item);
        let (mark, mut solutions) = (self.env.mark(), Solutions::default());
        let each = |machine: &mut Self| {
            for region in machine.env.project(&terms, Keep::Solution(mark)) {
                if !region.has_non_number() {
                    solutions.insert(region);
                }
            }
            Ok(true)
        };
        self.budget.calls[predicate as usize] += 1;
        self.solve(|machine, stop| machine.call(Call { atom, proof: None }, stop), each)?;
        if is_settled {
            let items: Option<Vec<Cell>> =
                solutions.regions.iter().map(|region| Some(self.env.enter(region, &[])?[0])).collect();
            return Ok(if items.is_some_and(|items| self.fold(fold, &items, result)) {
                next
            } else {
                self.unless_faulty(otherwise)
            });
        }
        if !solutions.regions.iter().all(|region| region.terms()[1].is_constant()) {
            let reason = "a findall ranges over choices that are not ground, so they cannot be listed";
            return Ok(self.cut_off(Cause::Cut(reason, predicate)));
        }
        let entry = if let Mode::Exact(entry) = body.mode { entry } else { ROOT };
        let collection = Collection {
            candidates: solutions.regions,
            fold,
            result,
            parent: Parent { entry, rests: false },
            otherwise,
        };
        Ok(self.decide(Arc::new(collection), 0, Pool::NIL, next))
    }

    pub(super) fn decide(
        &mut self,
        collection: Arc<Collection>,
        index: u32,
        mut found: Cell,
        next: Next,
    ) -> Next {
        let Some(candidate) = collection.candidates.get(index as usize) else {
            let mut items = Vec::new();
            while found != Pool::NIL {
                items.push(self.env.arg(found, 0));
                found = self.env.arg(found, 1);
            }
            items.reverse();
            return if self.fold(collection.fold, &items, collection.result) {
                next
            } else {
                self.unless_faulty(collection.otherwise)
            };
        };
        let Some(&[item, atom]) = self.env.enter(candidate, &[]).as_deref() else { return FAIL };
        let (parent, with_item) = (collection.parent, self.env.compound(Pool::CONS, &[item, found]));
        let without =
            self.then(Task::Decide { collection: Arc::clone(&collection), index: index + 1, found }, next);
        self.or_else(Task::Holds(Literal { atom, positive: false }, parent), without);
        let with = self.then(Task::Decide { collection, index: index + 1, found: with_item }, next);
        self.then(Task::Holds(Literal { atom, positive: true }, parent), with)
    }

    fn unless_faulty(&self, next: Next) -> Next {
        if self.env.fault.is_some() { FAIL } else { next }
    }

    pub fn fold(&mut self, fold: Aggregate, items: &[Cell], result: Cell) -> bool {
        let (operator, start, combine): (_, _, fn(Number, Number) -> Number) = match fold {
            Aggregate::List => {
                let list = self.env.list(items);
                return self.env.unify(result, list);
            }
            Aggregate::Count => return self.env.unify(result, Cell::count(items.len() as u32)),
            Aggregate::Sum => ("+", Some(Number::ZERO), |sum, item| &sum + &item),
            Aggregate::Min => ("min", None, Number::min),
            Aggregate::Max => ("max", None, Number::max),
        };
        // Items without a value yet stay in an expression, for the store to deal with.
        let (mut known, mut open) = (start, Vec::new());
        for &item in items {
            match (self.env.evaluate(item), known.take()) {
                (Some(value), Some(so_far)) => known = Some(combine(so_far, value)),
                (Some(value), None) => known = Some(value),
                (None, so_far) => {
                    known = so_far;
                    open.push(item);
                }
            }
        }
        open.extend(known.map(|value| self.env.pool.number(&value)));
        let header = Cell::header(Tag::Functor, self.env.pool.symbol(operator), 2);
        let total = open.into_iter().reduce(|left, right| self.env.compound(header, &[left, right]));
        total.is_some_and(|total| self.env.compare(result, Relation::Eq, total, ZeroDivisor::IsError))
    }
}
