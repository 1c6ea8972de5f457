//! `findall/3` and `aggregate_all/3`.

use std::sync::Arc;

use super::Task;
use crate::env::{Filling, Keep, Notice, Region, ZeroDivisor};
use crate::interp::agenda::{FAIL, Next};
use crate::interp::body::{Body, Call, Mode};
use crate::interp::budget::Cause;
use crate::interp::choices::{self, Literal, Parent, ROOT};
use crate::interp::machine::{Machine, Step};
use crate::interp::settled::{self, Solutions};
use crate::program::{Aggregate, Goal, GoalKind, Rule};
use crate::term::{Cell, Number, Pool, Relation, Tag};

/// A collection over a goal that depends on choices. Each instance that could be true is proved or refuted.
pub struct Collection {
    /// Ground pairs of an item and an instance of the goal.
    candidates: Vec<Region>,
    fold: Aggregate,
    result: Cell,
    parent: Parent,
    /// What to do if the items have no such aggregate.
    otherwise: Next,
}

pub fn collect(
    machine: &mut Machine,
    rule: &Rule,
    goal: &Goal,
    body: Body,
    next: Next,
    otherwise: Next,
) -> Step {
    let GoalKind::Collect { fold, item, predicate, atom } = goal.kind else { return Ok(FAIL) };
    let mut filling = Filling::new(&rule.code, body.slots);
    let [item, atom, result] =
        [item, atom, rule.args(goal.term)[2]].map(|cell| machine.env.build(&mut filling, cell));
    let is_settled = machine.traits(predicate).settled;
    let mut terms = if is_settled { machine.env.vars(&[atom]) } else { smallvec::smallvec![atom] };
    terms.insert(0, item);
    let (mark, mut solutions) = (machine.env.mark(), Solutions::default());
    let counts_repeats = is_settled && !matches!(fold, Aggregate::Min | Aggregate::Max);
    let each = |machine: &mut Machine| {
        for region in machine.env.project(&terms, Keep::Solution(mark)) {
            if !region.has_non_number() && !solutions.insert(region) && counts_repeats {
                machine.env.notice(Notice::Repeated(body.rule));
            }
        }
        Ok(true)
    };
    machine.budget.calls[predicate as usize] += 1;
    machine.solve(|machine, stop| settled::call(machine, Call { atom, proof: None }, stop), each)?;
    if is_settled {
        let items: Option<Vec<Cell>> =
            solutions.regions.iter().map(|region| Some(machine.env.enter(region, &[])?[0])).collect();
        return Ok(if items.is_some_and(|items| self::fold(machine, fold, &items, result)) {
            next
        } else {
            unless_faulty(machine, otherwise)
        });
    }
    if !solutions.regions.iter().all(|region| region.terms()[1].is_constant()) {
        let reason = "a findall ranges over choices that are not ground, so they cannot be listed";
        return Ok(machine.cut_off(Cause::Cut(reason, predicate)));
    }
    let entry = if let Mode::Exact(entry) = body.mode { entry } else { ROOT };
    let collection = Collection {
        candidates: solutions.regions,
        fold,
        result,
        parent: Parent { entry, rests: false },
        otherwise,
    };
    Ok(decide(machine, Arc::new(collection), 0, Pool::NIL, next))
}

pub fn decide(
    machine: &mut Machine,
    collection: Arc<Collection>,
    index: u32,
    mut found: Cell,
    next: Next,
) -> Next {
    let Some(candidate) = collection.candidates.get(index as usize) else {
        let mut items = Vec::new();
        while found != Pool::NIL {
            items.push(machine.env.arg(found, 0));
            found = machine.env.arg(found, 1);
        }
        items.reverse();
        return if fold(machine, collection.fold, &items, collection.result) {
            next
        } else {
            unless_faulty(machine, collection.otherwise)
        };
    };
    let Some(&[item, atom]) = machine.env.enter(candidate, &[]).as_deref() else { return FAIL };
    let (parent, with_item) = (collection.parent, machine.env.compound(Pool::CONS, &[item, found]));
    let without =
        machine.then(Task::Decide { collection: Arc::clone(&collection), index: index + 1, found }, next);
    machine.or_else(choices::Task::Holds(Literal { atom, positive: false }, parent), without);
    let with = machine.then(Task::Decide { collection, index: index + 1, found: with_item }, next);
    machine.then(choices::Task::Holds(Literal { atom, positive: true }, parent), with)
}

fn unless_faulty(machine: &Machine, next: Next) -> Next {
    if machine.env.fault.is_some() { FAIL } else { next }
}

pub fn fold(machine: &mut Machine, fold: Aggregate, items: &[Cell], result: Cell) -> bool {
    let (operator, start, combine): (_, _, fn(Number, Number) -> Number) = match fold {
        Aggregate::List => {
            let list = machine.env.list(items);
            return machine.env.unify(result, list);
        }
        Aggregate::Count => return machine.env.unify(result, Cell::count(items.len() as u32)),
        Aggregate::Sum => ("+", Some(Number::ZERO), |sum, item| &sum + &item),
        Aggregate::Min => ("min", None, Number::min),
        Aggregate::Max => ("max", None, Number::max),
    };
    // Items without a value yet stay in an expression, for the store to deal with.
    let (mut known, mut open) = (start, Vec::new());
    for &item in items {
        match (machine.env.evaluate(item), known.take()) {
            (Some(value), Some(so_far)) => known = Some(combine(so_far, value)),
            (Some(value), None) => known = Some(value),
            (None, so_far) => {
                known = so_far;
                open.push(item);
            }
        }
    }
    open.extend(known.map(|value| machine.env.pool.number(&value)));
    let header = Cell::header(Tag::Functor, machine.env.pool.symbol(operator), 2);
    let total = open.into_iter().reduce(|left, right| machine.env.compound(header, &[left, right]));
    total.is_some_and(|total| machine.env.compare(result, Relation::Eq, total, ZeroDivisor::IsError))
}
