//! A quick enclosure of a variable's values, from its own bounds and those one row away. It changes nothing.

use std::ops::Range;

use super::tableau::{Bound, Col, Side, Tableau};
use super::{Linear, Var};
use crate::term::Number;

/// So many of a parameter's newest rows are looked at.
const ROWS: usize = 8;

/// Holds every value that a variable can take, and maybe more.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interval([Option<Bound>; 2]);

impl Interval {
    pub fn is_bounded(&self) -> bool {
        self.0.iter().any(Option::is_some)
    }

    /// Where the items within it stand, among items whose values ascend.
    pub fn places<T>(&self, items: &[T], value: impl Fn(&T) -> Option<Number>) -> Range<usize> {
        let is_past = |side, item: &T| value(item).is_some_and(|value| self.excludes(side, &value));
        let start = items.partition_point(|item| is_past(Side::Lower, item));
        start..start + items[start..].partition_point(|item| !is_past(Side::Upper, item))
    }

    fn excludes(&self, side: Side, value: &Number) -> bool {
        let is_past =
            |bound: &Bound| side.beyond(value, &bound.limit) || bound.strict && *value == bound.limit;
        self.0[side as usize].as_ref().is_some_and(is_past)
    }

    fn narrow(&mut self, side: Side, bound: Option<Bound>) {
        if let Some(bound) = bound.filter(|bound| !self.excludes(side, &bound.limit)) {
            self.0[side as usize] = Some(bound);
        }
    }
}

pub(super) fn enclosure(tableau: &Tableau, var: Var) -> Interval {
    let col = tableau.column_of(var);
    let mut interval = Interval(Side::BOTH.map(|side| tableau[col].bound(side).cloned()));
    let solved = |&user: &Col| {
        let mut equation = tableau[user].definition.clone()?;
        equation.add_term(user, &Number::from(-1));
        Some(equation.solved_for(col))
    };
    let rows = tableau[col].users.iter().rev().take(ROWS).filter_map(solved);
    for form in tableau[col].definition.clone().into_iter().chain(rows) {
        Side::BOTH.into_iter().for_each(|side| interval.narrow(side, extreme(tableau, &form, side)));
    }
    interval
}

/// How far a form over columns can go, with each column free within its bounds.
fn extreme(tableau: &Tableau, form: &Linear, side: Side) -> Option<Bound> {
    form.terms.iter().try_fold(Bound { limit: form.constant.clone(), strict: false }, |sum, (col, rate)| {
        let bound = tableau[*col].bound(side.through(rate))?;
        Some(Bound { limit: &sum.limit + &(&bound.limit * rate), strict: sum.strict || bound.strict })
    })
}
