//! What `findall` and `aggregate_all` make of their items.

use crate::env::ZeroDivisor;
use crate::interp::machine::Machine;
use crate::program::Aggregate;
use crate::term::{Cell, Number, Relation, Tag};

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
