//! Uses of templates: terms stored outside the heap, whose variables are numbered slots.

use super::Env;
use crate::term::{Cell, Comparison, Tag, deeper};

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
    #[inline(always)]
    pub fn build(&mut self, filling: &mut Filling, cell: Cell) -> Cell {
        if cell.is(Tag::Var) {
            self.slot(filling, cell)
        } else if cell.is(Tag::Struct) {
            self.build_compound(filling, cell)
        } else {
            cell
        }
    }

    fn build_compound(&mut self, filling: &mut Filling, mut compound: Cell) -> Cell {
        let root = Cell::new(Tag::Struct, self.top());
        loop {
            let (start, arity) = (self.heap.len(), filling.code[compound.at()].arity());
            let parts = &filling.code[compound.at()..=compound.at() + arity];
            let mut is_flat = true;
            self.heap.reserve(parts.len());
            for &part in parts {
                is_flat &= !part.is(Tag::Struct);
                let value = if part.is(Tag::Var) { self.slot(filling, part) } else { part };
                self.heap.push(value);
            }
            if is_flat {
                return root;
            }
            for (position, &part) in parts.iter().enumerate().filter(|(_, part)| part.is(Tag::Struct)) {
                self.heap[start + position] = match position == arity {
                    true => Cell::new(Tag::Struct, self.top()),
                    false => deeper(|| self.build_compound(filling, part)),
                };
            }
            compound = parts[arity];
            if !compound.is(Tag::Struct) {
                return root;
            }
        }
    }

    #[inline(always)]
    fn slot(&self, filling: &mut Filling, var: Cell) -> Cell {
        filling.untouched = filling.untouched.max(var.id() + 1);
        self.resolve(Cell::var(filling.slots + var.id()))
    }

    /// Unifies cells of the template with terms, and builds only what a variable is bound to.
    #[inline]
    pub fn unify_template(&mut self, filling: &mut Filling, cells: &[Cell], terms: &[Cell]) -> bool {
        cells.iter().zip(terms).all(|(&cell, &term)| self.fit(filling, cell, term)) && self.propagate()
    }

    #[inline(always)]
    fn fit(&mut self, filling: &mut Filling, cell: Cell, term: Cell) -> bool {
        if cell.is(Tag::Var) && cell.id() >= filling.untouched {
            filling.untouched = cell.id() + 1;
            self.heap[(filling.slots + cell.id()) as usize] = self.resolve(term);
            return true;
        }
        if cell.is_constant() {
            let term = self.resolve(term);
            return term == cell
                || if term.is(Tag::Var) { self.bind(term, cell) } else { self.equate(cell, term) };
        }
        self.fit_known(filling, cell, term)
    }

    fn fit_known(&mut self, filling: &mut Filling, mut cell: Cell, mut term: Cell) -> bool {
        loop {
            term = self.resolve(term);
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
                    true => deeper(|| self.fit_known(filling, part, arg)),
                    false => self.fit(filling, part, arg),
                };
                if !fits {
                    return false;
                }
            }
            (cell, term) = (filling.code[cell.at() + 1 + last], self.arg(term, last));
            if !cell.is(Tag::Struct) {
                return self.fit(filling, cell, term);
            }
        }
    }

    /// Does a comparison hold of the slots from this address on? `None` unless they are machine integers.
    #[inline]
    pub fn test_integers(&self, comparison: &Comparison, slots: u32) -> Option<bool> {
        comparison.holds(&|var| self.value_at(slots + var).as_int())
    }

    /// The same, but an equation may also give a variable its value.
    #[inline(always)]
    pub fn solve_integers(&mut self, comparison: &Comparison, slots: u32) -> Option<bool> {
        let value_of = |var: u32| self.value_at(slots + var).as_int();
        let Comparison::Equation(var, formula) = comparison else { return comparison.holds(&value_of) };
        let (value, var) = (Cell::int(formula.value(&value_of)?)?, self.value_at(slots + var));
        match var.is(Tag::Var) {
            true => Some(self.bind(var, value) && self.propagate()),
            false => var.is(Tag::Int).then_some(var == value),
        }
    }
}
