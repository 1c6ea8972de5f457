//! Variables that stand for one value which is not known yet.
//!
//! After `hire(P)` is abduced, `P` is a particular person although it is unbound. A `findall` may not range
//! over it, and has a result for each case of it.

use crate::env::{Cells, Env};
use crate::term::Cell;

/// A list in the environment, so that backtracking shortens it.
pub struct Rigid {
    head: u32,
}

impl Rigid {
    pub fn new(env: &mut Env) -> Self {
        Self { head: env.register(Cell::count(0)) }
    }

    /// Makes the variables of a term rigid.
    pub fn add(&self, env: &mut Env, term: Cell) {
        let place = env.register(term);
        env.link(self.head, place);
    }

    #[inline]
    pub fn is_empty(&self, env: &Env) -> bool {
        env.get(self.head) == Cell::count(0)
    }

    /// The rigid variables that a goal over these terms can constrain.
    pub fn touched_by(&self, env: &Env, terms: &[Cell]) -> Cells {
        if self.is_empty(env) {
            return Cells::new();
        }
        let (own, all): (_, Vec<Cell>) =
            (env.vars(terms), env.linked(self.head).map(|place| env.get(place)).collect());
        let mut rigid = env.vars(&all);
        rigid.retain(|&mut var| env.may_interact(&[var], &own));
        rigid
    }
}
