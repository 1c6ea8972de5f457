//! Constructive disequality.
//!
//! A disequation is kept solved: `(X1, ..., Xn) \= (t1, ..., tn)`, where the `Xi` are distinct unbound
//! variables that occur in no `tj`, and the `tj` may hold universal variables ("X is no `f(_)`").
//! Since the universe is infinite, any number of solved disequations can be met together. Between
//! two numbers, a disequation becomes a `#<>` of the store.

use smallvec::SmallVec;

use super::dimension::Dimension;
use super::suspension::{Kind, Suspension};
use super::{Cells, Env, Sort};
use crate::clpq::{Linear, Row};
use crate::term::{Cell, Function, Number, Relation, Tag};

type Pairs = SmallVec<[(Cell, Cell); 2]>;

impl Env {
    /// Posts `left \= right`.
    pub fn differ(&mut self, left: Cell, right: Cell) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        if left.is_constant() && right.is_constant() {
            return left != right;
        }
        self.post_new(Kind::Differs, left, right)
    }

    pub fn could_unify(&mut self, left: Cell, right: Cell) -> bool {
        !self.plainly_differ(left, right) && self.trying(|env| env.unifier(left, right).is_some())
    }

    /// A quick test that may miss: are the terms, or two of their arguments, different constants?
    #[inline]
    fn plainly_differ(&self, left: Cell, right: Cell) -> bool {
        let clash = |left: Cell, right: Cell| left != right && left.is_constant() && right.is_constant();
        let (left, right) = (self.resolve(left), self.resolve(right));
        if !left.is_compound() || !right.is_compound() || left.is_constant() && right.is_constant() {
            return clash(left, right);
        }
        let header = self.header(left);
        header != self.header(right)
            || (0..header.arity()).any(|at| clash(self.arg(left, at), self.arg(right, at)))
    }

    pub(super) fn post_disequation(&mut self, constraint: Suspension) -> bool {
        if self.plainly_differ(constraint.left, constraint.right) {
            return true;
        }
        let Some(pairs) = self.unifier(constraint.left, constraint.right) else { return true };
        let (left, right) = match pairs[..] {
            [] => return false,
            [(var, term)] => {
                if let (Some(mut expr), Some(other)) = (self.as_linear(var), self.as_linear(term)) {
                    expr.add_scaled(&other, &-&Number::ONE);
                    match self.is_between_likes(&expr) {
                        Some(true) => return self.post_values(Row { expr, relation: Relation::Ne }),
                        Some(false) => return true,
                        None => {}
                    }
                }
                (var, term)
            }
            _ => {
                let (vars, terms): (Cells, Cells) = pairs.into_iter().unzip();
                (self.tuple(&vars), self.tuple(&terms))
            }
        };
        let mut solved = Suspension { kind: Kind::Differs, left, right, ..constraint };
        if self.free_vars(&solved).iter().any(|&var| self.is_numeric(var)) {
            solved.kind = Kind::DiffersInNumbers;
        }
        self.suspend(solved);
        true
    }

    /// A resolved number, date or numeric variable, as the store sees it.
    pub(super) fn as_linear(&self, term: Cell) -> Option<Linear> {
        if !term.is(Tag::Var) {
            return self.pool.as_number(term).map(Linear::constant).or_else(|| self.plain_date(term));
        }
        match self.sort(term) {
            Sort::Number(number) => Some(Linear::var(number)),
            Sort::Any | Sort::NoNumber => None,
        }
    }

    /// The bindings of free variables that would make the terms equal, if any would.
    fn unifier(&mut self, left: Cell, right: Cell) -> Option<Pairs> {
        let trail_len = self.trail.len();
        let mut bound = Cells::new();
        let unifiable = self.decompose(left, right, |env, var, term| {
            let Some(needed) = env.could_equal(var, term) else { return false };
            if needed {
                bound.push(var);
            }
            env.set(var.id(), term);
            true
        });
        bound.sort_unstable();
        let mut pairs: Option<Pairs> =
            unifiable.then(|| bound.iter().map(|&var| (var, self.detach(var))).collect());
        self.unbind(trail_len);
        for (_, term) in pairs.iter_mut().flatten() {
            *term = self.intern(*term);
        }
        pairs
    }

    /// `None` if the variable cannot equal the term; otherwise, whether that would be news.
    fn could_equal(&self, var: Cell, term: Cell) -> Option<bool> {
        let term_sort = term.is(Tag::Var).then(|| self.sort(term));
        match (self.sort(var), term_sort) {
            (Sort::Any, _) => Some(!self.heap[var.at()].is(Tag::Universal)),
            (Sort::Number(first), Some(Sort::Number(second))) => {
                let mut gap = Linear::var(first);
                gap.add_term(second, &-&Number::ONE);
                match (self.is_between_likes(&gap), self.store.value_of(&gap)) {
                    (Some(false), _) => None,
                    (_, Some(gap)) => gap.is_zero().then_some(false),
                    _ => Some(true),
                }
            }
            (Sort::Number(number), _) if self.is_date_term(term) => {
                (self.dimension(&Linear::var(number)) != Some(Dimension::Number)).then_some(true)
            }
            (Sort::Number(_), _) => {
                (self.is_expression(term) || self.pool.as_number(term).is_some()).then_some(true)
            }
            (Sort::NoNumber, _) => self.as_linear(term).is_none().then_some(true),
        }
    }

    /// Is a resolved term an arithmetic operation?
    pub(super) fn is_expression(&self, term: Cell) -> bool {
        term.is_compound() && Function::of(self.header(term)).is_some()
    }

    /// Retires each of a few disequations on these variables that the other constraints imply.
    pub(super) fn retire_implied(&mut self, vars: &[Cell]) {
        const FEW: usize = 64;
        let watchers = vars.iter().flat_map(|&var| self.watching(var));
        let found: Vec<_> = watchers.filter(|(_, found)| found.kind.is_disequation()).take(FEW).collect();
        if found.len() == FEW || found.iter().all(|(_, found)| self.resolve(found.right).is(Tag::Atom)) {
            return;
        }
        for (at, disequation) in found {
            let could_be_equal = self.trying(|env| {
                env.retire(at);
                let term = env.with_own_universals(disequation.right);
                env.free_universals(&[term]);
                env.unify(disequation.left, term)
            });
            if !could_be_equal && self.fault.take().is_none() {
                self.retire(at);
            }
        }
    }

    fn free_universals(&mut self, terms: &[Cell]) {
        for var in self.vars(terms) {
            if self.heap[var.at()].is(Tag::Universal) {
                self.set(var.id(), var);
            }
        }
    }

    /// How many disjoint cases `split` makes of a solved disequation.
    pub(super) fn split_count(&self, solved: &Suspension) -> usize {
        if solved.left.is(Tag::Var) { 2 } else { self.args(solved.left).len() }
    }

    /// Posts one case of a solved disequation, in simpler constraints.
    pub(super) fn split(&mut self, solved: &Suspension, case: usize) -> bool {
        let (left, right) = (solved.left, self.resolve(solved.right));
        if !left.is(Tag::Var) {
            return self.split_tuple(solved, case);
        }
        if self.as_linear(left).and(self.as_linear(right)).is_some()
            && let Some(open) = self.open_dimension([left, right])
        {
            let dimension = if case == 0 { Dimension::Number } else { Dimension::Date };
            return self.require_dimension(&open, dimension) && self.propagate() && self.differ(left, right);
        }
        if !right.is_compound() || self.plain_date(right).is_some() {
            let open = if self.is_numeric(left) { right } else { left };
            return match case {
                0 => self.require_number(open) && self.differ(left, right),
                _ => self.require_no_number(open),
            };
        }
        let header = self.header(right);
        let place = if case == 0 { Self::new_universal } else { Self::new_var };
        let args: Cells = (0..header.arity()).map(|_| place(self)).collect();
        let skeleton = self.compound(header, &args);
        match (case, self.as_linear(left)) {
            (0, Some(value)) if self.is_date_term(right) => {
                self.require_dimension(&value, Dimension::Number) && self.propagate()
            }
            (0, _) => self.differ(left, skeleton),
            _ => self.unify(left, skeleton) && self.differ(skeleton, right),
        }
    }

    /// The pairs before `case` are equal, and that one differs. An equal pair fixes the universal
    /// variables in it, which become ordinary ones.
    fn split_tuple(&mut self, solved: &Suspension, case: usize) -> bool {
        let vars = self.args(solved.left);
        let terms = self.with_own_universals(solved.right);
        let terms = self.args(terms);
        self.free_universals(&terms[..case]);
        (0..case).all(|position| self.unify(vars[position], terms[position]))
            && self.differ(vars[case], terms[case])
    }

    /// A copy that shares no universal variable with another disequation.
    fn with_own_universals(&mut self, term: Cell) -> Cell {
        let trail_len = self.trail.len();
        for var in self.vars(&[term]) {
            if self.heap[var.at()].is(Tag::Universal) {
                let own = self.new_universal();
                self.set(var.id(), own);
            }
        }
        let copy = self.detach(term);
        self.unbind(trail_len);
        copy
    }

    pub(super) fn new_universal(&mut self) -> Cell {
        Cell::var(self.register(Cell::UNIVERSAL))
    }
}
