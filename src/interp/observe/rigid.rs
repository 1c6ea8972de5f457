//! Variables that stand for one value which is not known yet.
//!
//! After `hire(P)` is abduced, `P` is a particular person although it is unbound. A `findall` may not range
//! over it, and has a result for each case of it.

use crate::env::{Cells, Env};
use crate::term::Cell;

/// Two lists in the environment, so that backtracking shortens them.
pub struct Rigid {
    head: u32,
    /// Those that an abducible has left. What a loop through negation derives may still be a range to an `inf`.
    assumed: u32,
}

impl Rigid {
    pub fn new(env: &mut Env) -> Self {
        Self { head: env.register(Cell::count(0)), assumed: env.register(Cell::count(0)) }
    }

    /// Makes the variables of a term rigid.
    pub fn add(&self, env: &mut Env, term: Cell) {
        let place = env.register(term);
        env.link(self.head, place);
    }

    pub fn add_assumed(&self, env: &mut Env, term: Cell) {
        let place = env.register(term);
        env.link(self.assumed, place);
    }

    pub fn assumed(&self, env: &Env) -> Cells {
        env.vars(&env.linked(self.assumed).map(|place| env.get(place)).collect::<Cells>())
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
