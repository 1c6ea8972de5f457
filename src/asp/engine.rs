//! What the search for answer sets needs of a solver. It is our own ground solver, or an SMT solver.

use super::flat::{Aspect, Atom, Flat, Lit};
use super::smt::Session;
use super::{Interrupt, Stop};
use crate::clpq::{Row, Var};
use crate::sat::{self, Halt, Objective, Optimum, Solver};
use crate::term::Number;

/// Is told of each better model, and says whether it counts. If not, it must forbid that model.
pub(super) type Judge<'a> = &'a mut dyn FnMut(&mut dyn Engine, Interrupt) -> Result<bool, Stop>;

/// Finds the stable models of one ground program. Each method is as its namesake of `sat::Solver`.
pub(super) trait Engine: Send {
    /// A new literal that is free: what is forbidden with it is so only where it is assumed.
    fn switch(&mut self) -> Lit;
    fn test(&mut self, row: Row) -> Lit;
    fn variable(&mut self, integer: bool) -> Var;
    fn forbid(&mut self, lits: &[Lit]);
    fn solve(&mut self, assumptions: &[Lit], interrupted: Interrupt) -> Result<bool, Stop>;
    fn holds(&self, lit: Lit) -> bool;
    /// Zero stands for a value that is irrational.
    fn values(&self) -> &[Number];
    fn rank(&self, atom: Atom) -> u32;
    fn pass_over(
        &mut self,
        assumptions: &[Lit],
        lits: &[Lit],
        values: &[(Var, Number)],
        interrupted: Interrupt,
    ) -> Result<(), Stop>;
    fn minimize(
        &mut self,
        objective: &Objective,
        assumptions: &[Lit],
        judge: Judge,
        interrupted: Interrupt,
    ) -> Result<Optimum, Stop>;
}

/// The SMT solver that a command starts, or without one our own.
pub(super) fn start(
    flat: &Flat,
    command: Option<&str>,
    interrupted: Interrupt,
) -> Result<Box<dyn Engine>, Stop> {
    match (command, flat.products.first()) {
        (Some(command), _) => Ok(Box::new(Session::start(flat, command, interrupted)?)),
        (None, Some(product)) => Err(product.refusal().into()),
        (None, None) => Ok(Box::new(flat.solver(Aspect::Whole))),
    }
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Interrupted => Self::Interrupted,
            Halt::GaveUp(var) => Self::Unbounded(var),
        }
    }
}

impl Engine for Solver {
    fn switch(&mut self) -> Lit {
        Lit::of(self.new_atom())
    }

    fn test(&mut self, row: Row) -> Lit {
        Lit::of(self.new_test(row))
    }

    fn variable(&mut self, integer: bool) -> Var {
        self.new_variable(integer)
    }

    fn forbid(&mut self, lits: &[Lit]) {
        Solver::forbid(self, lits);
    }

    fn solve(&mut self, assumptions: &[Lit], interrupted: Interrupt) -> Result<bool, Stop> {
        Ok(Solver::solve(self, assumptions, interrupted)?)
    }

    fn holds(&self, lit: Lit) -> bool {
        Solver::holds(self, lit) == Some(true)
    }

    fn values(&self) -> &[Number] {
        Solver::values(self)
    }

    fn rank(&self, atom: Atom) -> u32 {
        Solver::rank(self, atom)
    }

    fn pass_over(
        &mut self,
        assumptions: &[Lit],
        lits: &[Lit],
        values: &[(Var, Number)],
        interrupted: Interrupt,
    ) -> Result<(), Stop> {
        let vars: Vec<Var> = values.iter().map(|(var, _)| *var).collect();
        Ok(Solver::pass_over(self, assumptions, lits, &vars, interrupted)?)
    }

    fn minimize(
        &mut self,
        objective: &Objective,
        assumptions: &[Lit],
        judge: Judge,
        interrupted: Interrupt,
    ) -> Result<Optimum, Stop> {
        let judge = &mut |solver: &mut Self, interrupted: Interrupt| {
            judge(solver, interrupted).map_err(|stop| match stop {
                Stop::Unbounded(var) => Halt::GaveUp(var),
                _ => Halt::Interrupted,
            })
        };
        Ok(sat::minimize(self, objective, assumptions, judge, interrupted)?)
    }
}
