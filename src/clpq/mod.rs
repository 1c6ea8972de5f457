//! Linear constraints over exact rationals.

use smallvec::SmallVec;

use crate::term::{Number, Relation};

/// Variables are numbered from zero, in order of creation.
pub(crate) type Var = u32;

/// `constant + Σ coefficient · variable`, sorted by variable, with no zero coefficient.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    pub terms: SmallVec<[(Var, Number); 2]>,
    pub constant: Number,
}

impl Linear {
    pub fn constant(value: Number) -> Self {
        todo!()
    }
    pub fn var(var: Var) -> Self {
        todo!()
    }
    pub fn add_term(&mut self, var: Var, coefficient: &Number) {
        todo!()
    }
    pub fn add_scaled(&mut self, other: &Linear, factor: &Number) {
        todo!()
    }
    pub fn scale(&mut self, factor: &Number) {
        todo!()
    }
    /// The same expression over other variables. Two may map to one.
    pub fn renamed(&self, rename: impl FnMut(Var) -> Var) -> Self {
        todo!()
    }
}

/// `expr relation 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    pub expr: Linear,
    pub relation: Relation,
}

/// A state that the store can return to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark(usize);

#[derive(Default)]
pub(crate) struct Store {}

impl Store {
    pub fn new_var(&mut self) -> Var {
        todo!()
    }
    pub fn var_count(&self) -> usize {
        todo!()
    }
    /// O(1).
    pub fn mark(&self) -> Mark {
        todo!()
    }
    /// Forgets the rows, variables and pending `next_fixed` reports since the mark. O(1) if there are none.
    pub fn undo(&mut self, mark: Mark) {
        todo!()
    }
    /// Adds a row. After `false` the store is only fit for `undo`.
    pub fn post(&mut self, row: Row) -> bool {
        todo!()
    }
    /// Posts `var = value`; quick where the variable has only bounds.
    pub fn assign(&mut self, var: Var, value: &Number) -> bool {
        todo!()
    }
    /// Reports, once each, every variable that the store has come to fix to one value, also through
    /// inequalities. It may report a variable given to `assign`.
    pub fn next_fixed(&mut self) -> Option<(Var, Number)> {
        todo!()
    }
    /// Changes whenever a post adds an equality, stated or implied, among variables that stay unfixed.
    pub fn equality_epoch(&self) -> u64 {
        todo!()
    }
    /// The one value that the expression can take, if there is just one.
    pub fn value_of(&self, expr: &Linear) -> Option<Number> {
        todo!()
    }
    pub fn entails(&mut self, row: &Row) -> bool {
        todo!()
    }
    /// The infimum; `None` if unbounded.
    pub fn inf(&mut self, expr: &Linear) -> Option<Number> {
        todo!()
    }
    /// Exactly what the store says of `onto` (distinct, unfixed), as a disjunction of disjoint
    /// conjunctions in which variable `i` is `onto[i]`. There is one conjunction unless a `#<>` has to be
    /// split. Each is canonical: equal solution sets give equal rows in equal order. Equalities are in
    /// reduced echelon form, solved for their highest variable with coefficient 1; other rows are
    /// irredundant, with coefficient 1 on their highest variable. `interrupted` is polled during long
    /// eliminations; `None` means that it said yes.
    pub fn project(&mut self, onto: &[Var], interrupted: &mut dyn FnMut() -> bool) -> Option<Vec<Vec<Row>>> {
        todo!()
    }
}
