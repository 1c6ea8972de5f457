//! A rule's variables kept off the heap, for a rule that ends in its only call and so needs no frame.
//!
//! It takes flat compounds, machine integers and variables without constraints, and gives up on anything else.
//! What it has bound by then, the rule's head binds too. So the rule can be entered afresh in the usual way.

use super::Env;
use crate::term::{Cell, Relation, Tag, integer_value};

pub(crate) struct Registers {
    values: [Cell; Self::MOST],
    /// Variables are numbered as they are met, and those from here on have no value yet.
    unmet: u32,
}

impl Registers {
    pub const MOST: usize = 16;

    pub fn new() -> Self {
        Self { values: [Cell::UNIVERSAL; Self::MOST], unmet: 0 }
    }

    /// Starts on a rule, by unifying its head's arguments with those of a call.
    #[inline(always)]
    pub fn fit_head(&mut self, env: &mut Env, code: &[Cell], head: &[Cell], args: &[Cell]) -> bool {
        self.unmet = 0;
        for (&cell, &arg) in head.iter().zip(args) {
            let fits = if !cell.is(Tag::Struct) {
                self.fit(cell, arg)
            } else if arg.is(Tag::Var) {
                self.bind(env, code, cell, arg)
            } else {
                let (header, parts) = flat(code, cell);
                arg.is_compound()
                    && env.header(arg) == header
                    && parts.iter().enumerate().all(|(at, &part)| self.fit(part, env.arg(arg, at)))
            };
            if !fits {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn fit(&mut self, cell: Cell, term: Cell) -> bool {
        if self.is_new(cell) {
            self.meet(cell, term);
            return true;
        }
        self.known(cell) == term
    }

    #[inline(always)]
    fn bind(&mut self, env: &mut Env, code: &[Cell], compound: Cell, var: Cell) -> bool {
        let built = self.build(env, code, compound);
        let cannot_hold_var =
            |&part: &Cell| part.is_constant() || part.is(Tag::Var) && part.id() > built.id();
        let is_safe = env.get(var.id()) == var
            && (env.heap[built.at() + 1..].iter().all(cannot_hold_var) || env.may_bind(var, built));
        if is_safe {
            env.set(var.id(), built);
        }
        is_safe
    }

    /// Is the comparison known to hold? An equation gives a new variable on its left a value.
    #[inline(always)]
    pub fn compare(&mut self, code: &[Cell], left: Cell, relation: Relation, right: Cell) -> bool {
        let value_of =
            |var: u32| self.values[var as usize % Self::MOST].as_int().filter(|_| var < self.unmet);
        let Some(right) = integer_value(code, right, &value_of) else { return false };
        if relation == Relation::Eq && self.is_new(left) {
            return Cell::int(right).map(|value| self.meet(left, value)).is_some();
        }
        integer_value(code, left, &value_of).is_some_and(|left| relation.accepts(left.cmp(&right)))
    }

    /// The resolved term that a cell of the template stands for.
    #[inline(always)]
    pub fn term(&mut self, env: &mut Env, code: &[Cell], cell: Cell) -> Cell {
        if cell.is(Tag::Struct) {
            return self.build(env, code, cell);
        }
        if self.is_new(cell) {
            self.meet(cell, env.new_var());
        }
        env.resolve(self.known(cell))
    }

    /// A new variable lives in the compound itself.
    #[inline(always)]
    fn build(&mut self, env: &mut Env, code: &[Cell], compound: Cell) -> Cell {
        let (header, parts) = flat(code, compound);
        let start = env.register(header);
        for &part in parts {
            if self.is_new(part) {
                self.meet(part, Cell::var(env.top()));
            }
            env.heap.push(self.known(part));
        }
        Cell::new(Tag::Struct, start)
    }

    #[inline(always)]
    fn is_new(&self, cell: Cell) -> bool {
        cell.is(Tag::Var) && cell.id() >= self.unmet
    }

    #[inline(always)]
    fn meet(&mut self, var: Cell, value: Cell) {
        self.values[var.at() % Self::MOST] = value;
        self.unmet = var.id() + 1;
    }

    #[inline(always)]
    fn known(&self, cell: Cell) -> Cell {
        if cell.is(Tag::Var) { self.values[cell.at() % Self::MOST] } else { cell }
    }
}

#[inline(always)]
fn flat(code: &[Cell], compound: Cell) -> (Cell, &[Cell]) {
    let header = code[compound.at()];
    (header, &code[compound.at() + 1..][..header.arity()])
}
