//! Reading constraints out, for a solver that keeps them itself.

use super::arithmetic::NoValue;
use super::{Env, Region};
use crate::clpq::{Linear, Row};
use crate::term::Cell;

pub(crate) enum Reading {
    /// Over the addresses of its variables.
    Linear(Linear),
    /// It has no value, however its variables are bound.
    NoNumber,
    Other,
}

impl Env {
    /// Reads an expression, whose variables become numeric. The program has no dates.
    pub fn read_linear(&mut self, term: Cell) -> Reading {
        match self.linear(term) {
            Ok(expr) => {
                Reading::Linear(expr.renamed(|var| self.resolve(Cell::var(self.owners[var as usize])).id()))
            }
            Err(NoValue::NotANumber) => Reading::NoNumber,
            Err(_) => Reading::Other,
        }
    }
}

impl Region {
    /// Its linear constraints, over the slots of its variables.
    pub fn rows(&self) -> &[Row] {
        self.conditions.as_ref().map_or(&[], |all| &all.rows)
    }

    /// Does it ask nothing of its variables but those rows, and to be numbers?
    pub fn is_linear(&self) -> bool {
        self.conditions.as_ref().is_none_or(|all| all.suspended.is_empty() && all.non_numbers.is_empty())
    }
}
