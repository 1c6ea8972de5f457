//! Refutes integer constraints by divisibility, which no amount of branching does quickly.

use rustc_hash::FxHashSet;

use super::rows::{store_with, tighten};
use crate::clpq::{Linear, Row};
use crate::term::{Number, Relation};

/// Solves the equations over the integers, as the Omega test does, and tightens the other rows by the
/// result. `false` proves that the tightened rows have no integer solution.
pub(super) fn may_be_solvable(var_count: usize, mut rows: Vec<Row>) -> bool {
    loop {
        join_opposites(&mut rows);
        let Some(position) = rows.iter().position(|row| row.relation == Relation::Eq) else {
            return store_with(var_count, rows).is_some();
        };
        let equation = &rows[position].expr;
        let Some((var, least)) =
            equation.terms.iter().min_by_key(|(_, coefficient)| coefficient.abs()).cloned()
        else {
            if !rows.swap_remove(position).expr.constant.is_zero() {
                return false;
            }
            continue;
        };
        // What to add to `var`. With a unit coefficient this eliminates it; otherwise it is a change of
        // basis that leaves the equation with smaller coefficients.
        let mut shift = Linear::constant(-&(&equation.constant / &least).floor());
        for (other, coefficient) in &equation.terms {
            if *other != var || least.abs() == Number::ONE {
                shift.add_term(*other, &-&(coefficient / &least).floor());
            }
        }
        let mut solvable = true;
        rows.retain_mut(|row| {
            let Some((_, coefficient)) = row.expr.terms.iter().find(|(other, _)| *other == var).cloned()
            else {
                return true;
            };
            row.expr.add_scaled(&shift, &coefficient);
            let is_whole = tighten(row);
            solvable &= is_whole || row.relation == Relation::Ne;
            is_whole
        });
        if !solvable {
            return false;
        }
    }
}

/// Makes an equation of `e =< 0` where `-e =< 0` is a row too.
fn join_opposites(rows: &mut [Row]) {
    let mut opposites = FxHashSet::default();
    for row in rows.iter_mut().filter(|row| row.relation == Relation::Le) {
        if opposites.contains(&row.expr) {
            row.relation = Relation::Eq;
        }
        let mut opposite = row.expr.clone();
        opposite.scale(&(-1).into());
        opposites.insert(opposite);
    }
}
