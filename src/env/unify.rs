//! Unification, with the occurs check, and what a binding means for the two solvers.

use super::walk::Visits;
use super::{Env, Sort};
use crate::term::{Cell, Tag};

impl Env {
    #[inline]
    pub fn unify(&mut self, left: Cell, right: Cell) -> bool {
        self.equate(left, right) && self.propagate()
    }

    /// Unifies, and leaves the woken constraints to `propagate`.
    #[inline]
    pub(super) fn equate(&mut self, left: Cell, right: Cell) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        let (var, term) = if left.is(Tag::Var) { (left, right) } else { (right, left) };
        if var.is(Tag::Var) && !term.is(Tag::Var) {
            return self.may_bind(var, term) && self.bind(var, term);
        }
        left == right || !(left.is_constant() && right.is_constant()) && self.equate_parts(left, right)
    }

    #[inline(never)]
    fn equate_parts(&mut self, left: Cell, right: Cell) -> bool {
        self.decompose(left, right, Self::bind)
    }

    /// Takes two terms apart, and hands each variable and its partner to `bind`.
    #[inline]
    pub(super) fn decompose(
        &mut self,
        mut left: Cell,
        mut right: Cell,
        mut bind: impl FnMut(&mut Self, Cell, Cell) -> bool,
    ) -> bool {
        const LONG: usize = 256;
        let (base, roots, mut steps) = (self.pending.len(), [left, right], 0);
        let mut visits = Visits::new(self);
        loop {
            steps += 1;
            if steps == LONG {
                // Parts that are shared and ground are then compared once, and not once for each path to them.
                roots.into_iter().for_each(|root| _ = self.intern(root));
            }
            (left, right) = (self.resolve(left), self.resolve(right));
            let agreed = if left == right {
                true
            } else if left.is(Tag::Var) && !(right.is(Tag::Var) && self.outlives(left, right)) {
                self.may_bind(left, right) && bind(self, left, right)
            } else if right.is(Tag::Var) {
                self.may_bind(right, left) && bind(self, right, left)
            } else {
                !visits.enters((left, right)) || self.pair_arguments(left, right)
            };
            if !agreed || self.pending.len() == base {
                self.pending.truncate(base);
                return agreed;
            }
            (left, right) = self.pending.pop().unwrap_or((left, right));
        }
    }

    #[inline]
    pub(super) fn may_bind(&mut self, var: Cell, term: Cell) -> bool {
        !(term.is(Tag::Struct) && self.finds_var(term, |inner| inner == var))
    }

    fn pair_arguments(&mut self, left: Cell, right: Cell) -> bool {
        let same_functor = left.is_compound()
            && right.is_compound()
            && !(left.is_constant() && right.is_constant())
            && self.header(left) == self.header(right);
        if same_functor {
            for position in (0..self.header(left).arity()).rev() {
                self.pending.push((self.arg(left, position), self.arg(right, position)));
            }
        }
        same_functor
    }

    /// Of two variables, the one that stays unbound. A number stays, so that the store keeps it;
    /// otherwise the older does, so that a caller's variables keep their identity.
    fn outlives(&self, first: Cell, second: Cell) -> bool {
        let rank = |var: Cell| {
            (!self.heap[var.at()].is(Tag::Universal), self.is_numeric(var), std::cmp::Reverse(var))
        };
        rank(first) > rank(second)
    }

    #[inline(always)]
    pub(super) fn bind(&mut self, var: Cell, term: Cell) -> bool {
        if self.heap[var.at()] == var {
            self.set(var.id(), term);
            return true;
        }
        self.bind_constrained(var, term)
    }

    #[inline(never)]
    fn bind_constrained(&mut self, var: Cell, term: Cell) -> bool {
        let sort = self.sort(var);
        self.overwrite(var, term);
        match sort {
            Sort::Number(number) => self.equate_number(number, term),
            Sort::Any | Sort::NoNumber => true,
        }
    }

    /// Binds a variable that has attributes, and wakes what watches it.
    pub(super) fn overwrite(&mut self, var: Cell, term: Cell) {
        self.wake_watchers(self.heap[var.at()].id());
        self.set(var.id(), term);
    }
}
