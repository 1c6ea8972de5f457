//! The ground solver: stable models of programs with sums, disjunctions and linear constraints.
//!
//! `completion` turns the rules into clauses for the `search`, which learns from conflicts. All else is a
//! `propagator`. `optimum` and `listing` drive the search to the best model, and through all models.

mod analysis;
mod arithmetic;
mod assignment;
mod clauses;
mod completion;
mod encoding;
mod listing;
mod literal;
mod loops;
mod minimality;
mod optimum;
mod order;
mod pace;
mod propagator;
mod search;
mod sums;
#[cfg(test)]
mod tests;
mod unfounded;

pub(crate) use arithmetic::{common_factor, store_with, tighten};
use completion::Completion;
use listing::Listing;
pub(crate) use literal::{Atom, Lit};
use loops::Loops;
use minimality::Minimality;
pub(crate) use optimum::{Objective, Optimum, minimize};
use search::Search;
use unfounded::Unfounded;

use crate::clpq::{Linear, Row, Var};
use crate::term::Number;

/// Is polled during long work, and says whether to stop.
pub(crate) type Interrupt<'a> = &'a mut dyn FnMut() -> bool;

/// Why a solve ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Interrupted,
    /// The search for integers gave up on this variable, which has no bounds.
    GaveUp(Var),
}

/// Holds where the weights of its true literals, which may have any sign, add up to at least the bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sum {
    pub terms: Vec<(Lit, Number)>,
    pub bound: Number,
}

/// A ground program that may grow between solves, and the last stable model found.
#[derive(Default)]
pub(crate) struct Solver {
    program: Completion,
    search: Search,
    listing: Listing,
    /// How many atoms there were when the last model was found.
    modelled: usize,
    /// Has the program stayed the same since then?
    model_is_current: bool,
    /// By atom; those past the end have rank 0.
    ranks: Vec<u32>,
}

impl Solver {
    /// A free atom: until it is closed it needs no support.
    pub fn new_atom(&mut self) -> Atom {
        self.program.new_atom()
    }

    /// An atom that stands for a sum, whose atoms may be made later. It may lie on a positive cycle: see
    /// `minimality` for what it means there.
    pub fn new_sum(&mut self, sum: Sum) -> Atom {
        self.program.new_sum(sum)
    }

    /// An atom that is true exactly where the values of the variables meet the row.
    pub fn new_test(&mut self, row: Row) -> Atom {
        self.program.new_test(row)
    }

    pub fn new_variable(&mut self, integer: bool) -> Var {
        self.model_is_current = false;
        self.search.at_root().0.arithmetic.new_variable(integer)
    }

    /// Adds a rule for a free atom. A choice rule supports its head without forcing it.
    pub fn add_rule(&mut self, head: Atom, body: &[Lit], choice: bool) {
        self.program.add_rule(head, body, choice, None);
    }

    /// Adds a rule with several heads, which are free, and are all to be closed before the next solve.
    pub fn add_disjunction(&mut self, heads: &[Atom], body: &[Lit]) {
        self.program.add_disjunction(heads, body);
    }

    /// Says that the atom has no further rules, so that it is true only with well-founded support.
    pub fn close(&mut self, atom: Atom) {
        self.program.close(atom);
    }

    /// Adds an integrity constraint.
    pub fn forbid(&mut self, body: &[Lit]) {
        self.program.forbid(body);
    }

    /// Is there a stable model in which the assumptions hold, and that was not passed over?
    pub fn solve(&mut self, assumptions: &[Lit], interrupted: Interrupt) -> Result<bool, Halt> {
        self.solve_within(assumptions, u64::MAX, interrupted)
    }

    fn solve_within(
        &mut self,
        assumptions: &[Lit],
        patience: u64,
        interrupted: Interrupt,
    ) -> Result<bool, Halt> {
        if self.program.has_grown() && interrupted() {
            return Err(Halt::Interrupted);
        }
        self.translate();
        if self.model_is_current && assumptions.iter().all(|&lit| self.holds(lit) == Some(true)) {
            return Ok(true);
        }
        let assumptions = self.assumed(assumptions);
        let found = self.listing.solve(&mut self.search, &assumptions, patience, interrupted)?;
        if found {
            self.modelled = self.program.atom_count();
            self.model_is_current = true;
            self.ranks = self.search.propagators().unfounded.loops.ranks(|lit| self.search.in_model(lit));
        }
        Ok(found)
    }

    fn translate(&mut self) {
        if self.program.has_grown() {
            self.model_is_current = false;
            let may_have_new_loops = self.program.has_closed_more();
            self.program.translate(&mut self.search);
            if may_have_new_loops {
                let (loops, (propagators, _)) = (Loops::of(&self.program), self.search.at_root());
                propagators.minimality = Minimality::new(&self.program, &loops.knots);
                propagators.unfounded = Unfounded::new(loops);
            }
        }
    }

    fn assumed(&mut self, lits: &[Lit]) -> Vec<Lit> {
        lits.iter().map(|&lit| self.program.relied_on(lit, &mut self.search)).collect()
    }

    /// Passes over the last model, which was found under these assumptions, and all that agree with it on
    /// these true literals and integer variables. Each later solve must have the same assumptions.
    ///
    /// Models are told apart by their tests last, and in the order given.
    pub fn pass_over(
        &mut self,
        assumptions: &[Lit],
        lits: &[Lit],
        vars: &[Var],
        interrupted: Interrupt,
    ) -> Result<(), Halt> {
        self.model_is_current = false;
        let (assumptions, search) = (self.assumed(assumptions), &mut self.search);
        let mut features = Vec::new();
        for &var in vars {
            let value = search.values()[var as usize].clone();
            features.extend([!search.at_most(var, &(&value - &Number::ONE)), search.at_most(var, &value)]);
        }
        let (tests, atoms): (Vec<Lit>, _) =
            lits.iter().partition(|lit| self.program.comparison(lit.atom()).is_some());
        let mut read = |lit: Lit| self.program.read(lit, search);
        features.splice(..0, atoms.into_iter().map(&mut read));
        features.extend(tests.into_iter().map(read));
        self.listing.pass_over(search, &assumptions, features, interrupted)
    }

    /// After a solve that failed: those of its assumptions that it found not to hold together.
    pub fn core(&mut self, assumptions: &[Lit]) -> Vec<Lit> {
        let core = self.search.core();
        assumptions.iter().copied().filter(|&lit| core.contains(&self.program.encoded(lit))).collect()
    }

    /// The value in the last model found, whatever was solved since; `None` for an atom made after it.
    pub fn holds(&self, lit: Lit) -> Option<bool> {
        (lit.var() < self.modelled).then(|| match self.program.comparison(lit.atom()) {
            Some(row) => row.relation.accepts(self.evaluate(&row.expr).sign()) == lit.is_positive(),
            None => self.search.in_model(self.program.encoded(lit)),
        })
    }

    /// By variable, its value in that model.
    pub fn values(&self) -> &[Number] {
        self.search.values()
    }

    fn evaluate(&self, expr: &Linear) -> Number {
        let products = expr.terms.iter().map(|(var, factor)| factor * &self.values()[*var as usize]);
        products.fold(expr.constant.clone(), |sum, product| &sum + &product)
    }

    /// Orders the true atoms of that model: each closed one has a rule whose body holds, and each monotone
    /// sum has enough terms, whose positive atoms have smaller ranks or lie in other components. It is 0 for
    /// an atom on no cycle.
    pub fn rank(&self, atom: Atom) -> u32 {
        self.ranks.get(atom as usize).copied().unwrap_or(0)
    }
}
