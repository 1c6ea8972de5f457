//! Uses of templates: terms stored outside the heap, whose variables are numbered slots.

use super::Env;
use crate::term::{Cell, Function, Tag, deeper};

/// One use of a template.
pub(crate) struct Filling<'a> {
    code: &'a [Cell],
    /// The heap address of slot 0.
    slots: u32,
    /// Nothing refers yet to the slots from here on, so they take a value without an occurs check.
    untouched: u32,
}

impl<'a> Filling<'a> {
    pub fn new(code: &'a [Cell], slots: u32) -> Self {
        Self { code, slots, untouched: u32::MAX }
    }

    /// For new slots that are numbered in the order in which a left-to-right walk meets them.
    pub fn fresh(code: &'a [Cell], slots: u32) -> Self {
        Self { code, slots, untouched: 0 }
    }
}

impl Env {
    /// The term that a cell of the template stands for.
    #[inline]
    pub fn build(&mut self, filling: &mut Filling, cell: Cell) -> Cell {
        match cell.tag() {
            Tag::Var => {
                filling.untouched = filling.untouched.max(cell.id() + 1);
                self.resolve(Cell::var(filling.slots + cell.id()))
            }
            Tag::Struct => self.build_compound(filling, cell),
            _ => cell,
        }
    }

    fn build_compound(&mut self, filling: &mut Filling, mut compound: Cell) -> Cell {
        let root = Cell::new(Tag::Struct, self.top());
        loop {
            let (start, arity) = (self.heap.len(), filling.code[compound.at()].arity());
            let parts = &filling.code[compound.at()..=compound.at() + arity];
            self.heap.extend_from_slice(parts);
            for (position, &part) in parts.iter().enumerate().skip(1) {
                self.heap[start + position] = match part.tag() {
                    Tag::Struct if position == arity => Cell::new(Tag::Struct, self.top()),
                    Tag::Struct => deeper(|| self.build_compound(filling, part)),
                    _ => self.build(filling, part),
                };
            }
            compound = parts[arity];
            if !compound.is(Tag::Struct) {
                return root;
            }
        }
    }

    /// Unifies cells of the template with terms, and builds only what a variable is bound to.
    #[inline]
    pub fn unify_template(&mut self, filling: &mut Filling, cells: &[Cell], terms: &[Cell]) -> bool {
        cells.iter().zip(terms).all(|(&cell, &term)| self.fit(filling, cell, term)) && self.propagate()
    }

    fn fit(&mut self, filling: &mut Filling, mut cell: Cell, mut term: Cell) -> bool {
        loop {
            term = self.resolve(term);
            if cell.is(Tag::Var) && cell.id() >= filling.untouched {
                filling.untouched = cell.id() + 1;
                self.heap[(filling.slots + cell.id()) as usize] = term;
                return true;
            }
            if !cell.is(Tag::Struct) || term.is(Tag::Var) {
                let built = self.build(filling, cell);
                return built == term || self.equate(built, term);
            }
            let header = filling.code[cell.at()];
            if !term.is_compound() || self.header(term) != header {
                return false;
            }
            let Some(last) = header.arity().checked_sub(1) else { return true };
            for position in 0..last {
                let (part, arg) = (filling.code[cell.at() + 1 + position], self.arg(term, position));
                let fits = match part.is(Tag::Struct) {
                    true => deeper(|| self.fit(filling, part, arg)),
                    false => self.fit(filling, part, arg),
                };
                if !fits {
                    return false;
                }
            }
            (cell, term) = (filling.code[cell.at() + 1 + last], self.arg(term, last));
        }
    }

    /// The value of a small sum or product of machine integers, without building it.
    pub fn small_value(&self, filling: &Filling, cell: Cell, depth: u32) -> Option<i64> {
        match cell.tag() {
            Tag::Var => self.resolve(Cell::var(filling.slots + cell.id())).as_int(),
            Tag::Struct if depth > 0 => {
                let operation = match Function::of(filling.code[cell.at()])? {
                    Function::Add => i64::checked_add,
                    Function::Subtract => i64::checked_sub,
                    Function::Multiply => i64::checked_mul,
                    _ => return None,
                };
                let operand = |position: usize| self.small_value(filling, filling.code[position], depth - 1);
                operation(operand(cell.at() + 1)?, operand(cell.at() + 2)?)
            }
            _ => cell.as_int(),
        }
    }
}
