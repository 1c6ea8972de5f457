//! The normal forms of linear constraints.

use crate::clpq::{Row, Store, Var};
use crate::term::{Number, Relation};

/// The greatest number of which each coefficient is a whole multiple; zero if there is none.
pub(crate) fn common_factor<'a>(coefficients: impl Iterator<Item = &'a Number>) -> Number {
    coefficients.fold(Number::ZERO, |factor, coefficient| match factor.is_zero() {
        true => coefficient.abs(),
        false => &factor / &(coefficient / &factor).denominator(),
    })
}

/// Rewrites a row over integers to have coprime coefficients and no relation but `=<`, `=` or `<>`. Says
/// whether its constant is whole: if not, no integers meet the `=`, and all meet the `<>`.
pub(crate) fn tighten(row: &mut Row) -> bool {
    make_coprime(row);
    let constant = &mut row.expr.constant;
    match row.relation {
        Relation::Le => *constant = constant.ceiling(),
        Relation::Lt => (*constant, row.relation) = (&constant.floor() + &Number::ONE, Relation::Le),
        _ => {}
    }
    constant.is_integer()
}

/// Also turns `>=` and `>` round.
fn make_coprime(row: &mut Row) {
    let mut factor = common_factor(row.expr.terms.iter().map(|(_, coefficient)| coefficient));
    if factor.is_zero() {
        factor = Number::ONE;
    }
    if matches!(row.relation, Relation::Ge | Relation::Gt) {
        (factor, row.relation) = (-&factor, row.relation.flipped());
    }
    if factor != Number::ONE {
        row.expr.scale(&(&Number::ONE / &factor));
    }
}

/// An inequality with coprime coefficients and `=<` or `<`, tightened if its variables are integers.
pub(super) fn upper_bound(mut row: Row, is_integer: impl Fn(Var) -> bool) -> Row {
    match row.expr.terms.iter().all(|(var, _)| is_integer(*var)) {
        true => _ = tighten(&mut row),
        false => make_coprime(&mut row),
    }
    row
}

pub(super) fn opposite(row: &Row, is_integer: impl Fn(Var) -> bool) -> Row {
    upper_bound(Row { expr: row.expr.clone(), relation: row.relation.negated() }, is_integer)
}

/// The upper bound with a positive last coefficient that is this inequality, if `true`, or its opposite.
pub(in crate::sat) fn normalised(row: Row, is_integer: impl Fn(Var) -> bool) -> (Row, bool) {
    let row = upper_bound(row, &is_integer);
    match row.expr.terms.last().is_some_and(|(_, last)| last.sign().is_lt()) {
        true => (opposite(&row, is_integer), false),
        false => (row, true),
    }
}

/// A store with these rows over this many variables, if they can hold.
pub(crate) fn store_with(var_count: usize, rows: impl IntoIterator<Item = Row>) -> Option<Store> {
    let mut store = Store::default();
    (0..var_count).for_each(|_| _ = store.new_var());
    rows.into_iter().all(|row| store.post(row)).then_some(store)
}
