//! Linear expressions, and their comparisons with zero.

use std::mem;

use smallvec::{SmallVec, smallvec};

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
        Self { terms: SmallVec::new(), constant: value }
    }

    pub fn var(var: Var) -> Self {
        Self { terms: smallvec![(var, Number::ONE)], constant: Number::ZERO }
    }

    pub fn add_term(&mut self, var: Var, coefficient: &Number) {
        match self.position(var) {
            Ok(at) => {
                self.terms[at].1 = &self.terms[at].1 + coefficient;
                if self.terms[at].1.is_zero() {
                    self.terms.remove(at);
                }
            }
            Err(_) if coefficient.is_zero() => {}
            Err(at) => self.terms.insert(at, (var, coefficient.clone())),
        }
    }

    pub fn add_scaled(&mut self, other: &Linear, factor: &Number) {
        if factor.is_zero() {
            return;
        }
        self.constant = &self.constant + &(&other.constant * factor);
        if other.terms.len() <= 2 {
            for (var, coefficient) in &other.terms {
                self.add_term(*var, &(coefficient * factor));
            }
            return;
        }
        let merged = SmallVec::with_capacity(self.terms.len() + other.terms.len());
        let mut own = mem::replace(&mut self.terms, merged).into_iter().peekable();
        for (var, coefficient) in &other.terms {
            while let Some(term) = own.next_if(|term| term.0 < *var) {
                self.terms.push(term);
            }
            let mut sum = coefficient * factor;
            if let Some((_, same)) = own.next_if(|term| term.0 == *var) {
                sum = &sum + &same;
            }
            if !sum.is_zero() {
                self.terms.push((*var, sum));
            }
        }
        self.terms.extend(own);
    }

    pub fn scale(&mut self, factor: &Number) {
        if factor.is_zero() {
            self.terms.clear();
        }
        for (_, coefficient) in &mut self.terms {
            *coefficient = &*coefficient * factor;
        }
        self.constant = &self.constant * factor;
    }

    /// The same expression over other variables. Two may map to one.
    pub fn renamed(&self, mut rename: impl FnMut(Var) -> Var) -> Self {
        let mut result = Self::constant(self.constant.clone());
        for (var, coefficient) in &self.terms {
            result.add_term(rename(*var), coefficient);
        }
        result
    }

    pub(super) fn vars(&self) -> impl Iterator<Item = Var> {
        self.terms.iter().map(|term| term.0)
    }

    pub(super) fn coefficient(&self, var: Var) -> Option<&Number> {
        self.position(var).ok().map(|at| &self.terms[at].1)
    }

    /// Makes `var` vanish by adding a multiple of `other`, which must mention it.
    pub(super) fn cancel(&mut self, var: Var, other: &Linear) {
        if let (Some(own), Some(theirs)) = (self.coefficient(var), other.coefficient(var)) {
            self.add_scaled(other, &-&(own / theirs));
        }
    }

    /// What `var`, which it mentions, equals where the expression is zero.
    pub(super) fn solved_for(&self, var: Var) -> Self {
        let mut solution = Self::var(var);
        solution.cancel(var, self);
        solution
    }

    fn position(&self, var: Var) -> Result<usize, usize> {
        self.terms.binary_search_by_key(&var, |term| term.0)
    }
}

/// `expr relation 0`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Row {
    pub expr: Linear,
    pub relation: Relation,
}

impl Row {
    /// `expr relation value`.
    pub(super) fn comparing(mut expr: Linear, relation: Relation, value: &Number) -> Self {
        expr.constant = &expr.constant - value;
        Self { expr, relation }
    }

    /// The same expression in another relation to zero.
    pub(super) fn with(&self, relation: Relation) -> Self {
        Self { expr: self.expr.clone(), relation }
    }

    pub(super) fn opposite(&self) -> Self {
        self.with(self.relation.negated())
    }

    /// The same condition, with coefficient 1 on its highest variable.
    pub(super) fn monic(mut self) -> Self {
        if let Some((_, leading)) = self.expr.terms.last().filter(|term| term.1 != Number::ONE) {
            if leading.sign().is_lt() {
                self.relation = self.relation.flipped();
            }
            self.expr.scale(&(&Number::ONE / leading));
        }
        self
    }

    pub(super) fn is_strict(&self) -> bool {
        matches!(self.relation, Relation::Lt | Relation::Gt)
    }

    /// Does this inequality bound a variable with that coefficient from below?
    pub(super) fn bounds_below(&self, coefficient: &Number) -> bool {
        matches!(self.relation, Relation::Gt | Relation::Ge) == coefficient.sign().is_gt()
    }
}
