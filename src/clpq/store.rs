//! The constraint store, as the interpreter sees it.

use super::simplex::Simplex;
use super::{Interrupted, Interval, Linear, Mark, Row, Var, interval, projection};
use crate::term::{Number, Relation};

/// A satisfiable conjunction of rows. Each operation costs in proportion to the connected part that it
/// touches.
#[derive(Default)]
pub(crate) struct Store {
    simplex: Simplex,
}

impl Store {
    /// A store of the rows, over variables below `var_count`; `None` if they have no solution.
    pub(super) fn of<'a>(var_count: usize, rows: impl IntoIterator<Item = &'a Row>) -> Option<Self> {
        let mut store = Self::default();
        for _ in 0..var_count {
            store.new_var();
        }
        store.post_all(rows).then_some(store)
    }

    pub fn new_var(&mut self) -> Var {
        self.simplex.tableau.new_var()
    }

    /// O(1).
    pub fn mark(&self) -> Mark {
        self.simplex.tableau.mark()
    }

    /// Forgets the rows, variables and pending `next_fixed` reports since the mark. O(1) if there are none.
    /// A report that was pending at the mark is pending again.
    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        self.simplex.tableau.undo(mark);
    }

    /// Adds a row. After `false` the store is only fit for `undo`.
    pub fn post(&mut self, row: Row) -> bool {
        self.simplex.post(&row)
    }

    pub(super) fn post_all<'a>(&mut self, rows: impl IntoIterator<Item = &'a Row>) -> bool {
        rows.into_iter().all(|row| self.simplex.post(row))
    }

    /// Posts `var = value`, for a variable that the caller never mentions again. If it has only bounds,
    /// they are tested and the store stays as it is.
    pub fn retire(&mut self, var: Var, value: &Number) -> bool {
        let tableau = &self.simplex.tableau;
        match &tableau[tableau.column_of(var)] {
            column if column.is_isolated() => column.admits(value),
            _ => self.post(Row::comparing(Linear::var(var), Relation::Eq, value)),
        }
    }

    /// Reports, once each, every variable that the store has come to fix to one value, also through
    /// inequalities.
    pub fn next_fixed(&mut self) -> Option<(Var, Number)> {
        self.simplex.tableau.next_fixed()
    }

    /// Changes whenever a post adds an equality, stated or implied, among variables that stay unfixed.
    /// `undo` leaves it alone.
    pub fn equality_epoch(&self) -> u64 {
        self.simplex.equalities
    }

    /// The one value that the expression can take, if there is just one.
    pub fn value_of(&self, expr: &Linear) -> Option<Number> {
        let form = self.simplex.tableau.form(expr);
        form.terms.is_empty().then_some(form.constant)
    }

    /// Bounds on a variable that are cheap to find, and may not be the tightest.
    pub fn enclosure(&self, var: Var) -> Interval {
        interval::enclosure(&self.simplex.tableau, var)
    }

    pub fn entails(&mut self, row: &Row) -> bool {
        let (mark, equalities) = (self.mark(), self.simplex.equalities);
        let refutable = self.post(row.opposite());
        self.undo(mark);
        self.simplex.equalities = equalities;
        !refutable
    }

    /// The infimum; `None` if unbounded.
    pub fn inf(&mut self, expr: &Linear) -> Option<Number> {
        let tableau = &self.simplex.tableau;
        let form = tableau.form(expr);
        if form.vars().all(|col| tableau[col].is_isolated()) {
            return self.simplex.minimum(expr);
        }
        // Pivoting along a chain of rows is cubic, and eliminating along it is linear.
        projection::shrunk_around(tableau, form).simplex.minimum(&Linear::var(0))
    }

    /// Exactly what the store says of `onto` (distinct), as a disjunction of disjoint conjunctions in
    /// which variable `i` is `onto[i]`. There is one conjunction unless a `#<>` has to be split.
    ///
    /// Each is canonical: equal solution sets give equal rows in equal order, except that a strict row
    /// which cuts off less than a facet (`X + Y > 0` beside `X >= 0, Y >= 0`) keeps the slope it came with.
    /// Equalities are in reduced echelon form, solved for their highest variable with coefficient 1; other
    /// rows are irredundant, with coefficient 1 on their highest variable. `interrupted` is polled during
    /// long eliminations; `None` means that it said yes.
    pub fn project(&self, onto: &[Var], interrupted: Interrupted) -> Option<Vec<Vec<Row>>> {
        projection::project(&self.simplex.tableau, onto, interrupted)
    }
}
