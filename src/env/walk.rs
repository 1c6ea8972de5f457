//! Walks over terms. They recurse only within a small term, so a term may be as deep as memory allows.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use smallvec::SmallVec;

use super::{Cells, Env, Fault};
use crate::term::{Cell, Function, Pool, Tag};

/// A term with more arguments than this, at all its levels, is not small.
const SMALL: usize = 64;

/// Variables, numbered in the order in which they were met.
#[derive(Default)]
pub(super) struct Numbering {
    pub vars: Cells,
    /// Filled once `vars` is too long to scan.
    positions: FxHashMap<Cell, u32>,
}

impl Numbering {
    const SCANNED: usize = 16;

    #[inline]
    pub fn get(&self, var: Cell) -> Option<u32> {
        match self.positions.is_empty() {
            true => self.vars.iter().position(|&known| known == var).map(|position| position as u32),
            false => self.positions.get(&var).copied(),
        }
    }

    #[inline]
    pub fn number(&mut self, var: Cell) -> u32 {
        self.get(var).unwrap_or_else(|| {
            self.vars.push(var);
            if self.vars.len() > Self::SCANNED {
                let known = self.positions.len();
                self.positions.extend(self.vars[known..].iter().copied().zip(known as u32..));
            }
            self.vars.len() as u32 - 1
        })
    }
}

/// Keeps a walk over shared parts from taking exponential time. It starts to remember only once it has
/// made more visits than the heap has cells, so other walks pay one subtraction a visit.
pub(super) struct Visits<Place> {
    unrecorded: usize,
    seen: FxHashSet<Place>,
}

impl<Place: Hash + Eq> Visits<Place> {
    #[inline]
    pub fn new(env: &Env) -> Self {
        Self { unrecorded: env.heap.len() + (1 << 14), seen: FxHashSet::default() }
    }

    #[inline]
    pub fn enters(&mut self, place: Place) -> bool {
        self.unrecorded = self.unrecorded.saturating_sub(1);
        self.unrecorded > 0 || self.seen.insert(place)
    }
}

/// What a call looks like, apart from its variables' constraints.
pub(crate) struct Shape {
    /// Equal for calls that differ only in the names of their variables.
    pub variant: u64,
    /// Equal for calls that have the very same variables too.
    pub identity: u64,
    pub has_numeric_var: bool,
    pub size: usize,
}

#[derive(Default)]
struct Shaping {
    variant: FxHasher,
    identity: FxHasher,
    numbering: Numbering,
    has_numeric_var: bool,
    size: usize,
}

impl Shaping {
    #[inline]
    fn of(header: Cell) -> Self {
        let mut shaping = Self::default();
        header.hash(&mut shaping.variant);
        shaping
    }

    #[inline]
    fn add(&mut self, env: &Env, part: Cell) {
        self.size += 1;
        match part.tag() {
            Tag::Var => {
                self.has_numeric_var |= env.is_numeric(part);
                part.hash(&mut self.identity);
                Cell::var(self.numbering.number(part))
            }
            Tag::Struct => env.header(part),
            _ => part,
        }
        .hash(&mut self.variant);
    }
}

impl Env {
    /// Interns the ground parts of a term, and returns it resolved: a constant if it is ground. Each
    /// ground compound is left with a forwarding address, so that no later walk enters it again.
    #[inline]
    pub fn intern(&mut self, term: Cell) -> Cell {
        let term = self.intern_in_passing(term);
        if !matches!(term.tag(), Tag::Var | Tag::Int | Tag::Atom | Tag::Text) {
            self.pool.pin();
        }
        term
    }

    /// The same, for a caller that keeps no part of the result outside the heap. A collection may free it.
    #[inline]
    fn intern_in_passing(&mut self, term: Cell) -> Cell {
        let term = self.resolve(term);
        if !term.is(Tag::Struct) {
            return term;
        }
        self.intern_small(term, &mut { SMALL }).unwrap_or_else(|| self.intern_large(term))
    }

    /// Gives up once it has met more arguments than are `left`.
    fn intern_small(&mut self, compound: Cell, left: &mut usize) -> Option<Cell> {
        let header = self.heap[compound.at()];
        *left = left.checked_sub(header.arity())?;
        let (mut buffer, mut is_ground) = ([header; 8], true);
        let parts = buffer.get_mut(..=header.arity())?;
        for (part, at) in parts[1..].iter_mut().zip(compound.id() + 1..) {
            *part = self.value_at(at);
            if part.is(Tag::Struct) {
                *part = self.intern_small(*part, left)?;
            }
            is_ground &= part.is_constant();
        }
        if !is_ground {
            return Some(compound);
        }
        let ground = self.pool.compound(parts);
        self.set(compound.id(), ground);
        Some(ground)
    }

    #[inline(never)]
    fn intern_large(&mut self, term: Cell) -> Cell {
        let mut path: SmallVec<[(Cell, usize); 8]> = SmallVec::new();
        let (mut compound, mut position, mut visits) = (term, 0, Visits::new(self));
        loop {
            let header = self.heap[compound.at()];
            if position < header.arity() {
                let arg = self.arg(compound, position);
                position += 1;
                if arg.is(Tag::Struct) && visits.enters(arg) {
                    path.push((compound, position));
                    (compound, position) = (arg, 0);
                }
                continue;
            }
            let mut parts: SmallVec<[Cell; 8]> = smallvec::smallvec![header];
            parts.extend((0..position).map(|i| self.arg(compound, i)).take_while(|arg| arg.is_constant()));
            if parts.len() > position {
                let ground = self.pool.compound(&parts);
                self.set(compound.id(), ground);
            }
            match path.pop() {
                Some(parent) => (compound, position) = parent,
                None => return self.resolve(term),
            }
        }
    }

    /// Interns the arguments of an atom, but not the atom, which most callers have no use for.
    pub fn intern_args(&mut self, atom: Cell) {
        let atom = self.resolve(atom);
        for position in 0..self.header(atom).arity() {
            self.intern_in_passing(self.arg(atom, position));
        }
    }

    /// The resolved subterms, from left to right. It does not enter constants, and may enter a shared part only once.
    pub(super) fn subterms<'a>(&'a self, terms: &[Cell]) -> impl Iterator<Item = Cell> + use<'a> {
        let mut pending: SmallVec<[Cell; 16]> = terms.iter().rev().copied().collect();
        let mut visits = Visits::new(self);
        std::iter::from_fn(move || {
            let term = self.resolve(pending.pop()?);
            if term.is(Tag::Struct) && visits.enters(term) {
                let first = term.id() + 1;
                pending.extend((first..first + self.header(term).arity() as u32).rev().map(Cell::var));
            }
            Some(term)
        })
    }

    /// Visits what `subterms` gives, but stops with false once it has met more arguments than are `left`.
    #[inline(always)]
    fn visit_small(&self, term: Cell, left: &mut usize, visit: &mut impl FnMut(Cell)) -> bool {
        let term = self.resolve(term);
        visit(term);
        !term.is(Tag::Struct) || self.visit_small_args(term, left, visit)
    }

    fn visit_small_args(&self, compound: Cell, left: &mut usize, visit: &mut impl FnMut(Cell)) -> bool {
        let arity = self.heap[compound.at()].arity();
        let Some(fewer) = left.checked_sub(arity) else { return false };
        *left = fewer;
        (compound.id() + 1..compound.id() + 1 + arity as u32).all(|at| {
            let arg = self.value_at(at);
            visit(arg);
            !arg.is(Tag::Struct) || self.visit_small_args(arg, left, visit)
        })
    }

    /// The distinct variables of the terms, from left to right.
    pub fn vars(&self, terms: &[Cell]) -> Cells {
        let (mut vars, mut left) = (Cells::new(), SMALL);
        let mut note = |part: Cell| {
            if part.is(Tag::Var) && !vars.contains(&part) {
                vars.push(part);
            }
        };
        if terms.len() <= SMALL && terms.iter().all(|&term| self.visit_small(term, &mut left, &mut note)) {
            return vars;
        }
        let mut numbering = Numbering::default();
        for var in self.subterms(terms).filter(|term| term.is(Tag::Var)) {
            numbering.number(var);
        }
        numbering.vars
    }

    #[inline]
    pub fn is_ground(&mut self, term: Cell) -> bool {
        !self.finds_var(term, |_| true)
    }

    pub fn has_constrained_var(&self, term: Cell) -> bool {
        self.subterms(&[term]).any(|part| part.is(Tag::Var) && self.heap[part.at()] != part)
    }

    /// Looks for a variable. A long walk interns what it saw, which keeps repeated walks linear.
    #[inline]
    pub(super) fn finds_var(&mut self, term: Cell, wanted: impl Fn(Cell) -> bool) -> bool {
        let term = self.resolve(term);
        if term.is(Tag::Struct) {
            // Most terms are flat.
            let mut is_flat = true;
            for position in 0..self.header(term).arity() {
                let arg = self.arg(term, position);
                if arg.is(Tag::Var) && wanted(arg) {
                    return true;
                }
                is_flat &= !arg.is(Tag::Struct);
            }
            return !is_flat && self.finds_deep_var(term, wanted);
        }
        term.is(Tag::Var) && wanted(term)
    }

    #[inline(never)]
    fn finds_deep_var(&mut self, term: Cell, wanted: impl Fn(Cell) -> bool) -> bool {
        let (wanted, mut is_found) = (|term: Cell| term.is(Tag::Var) && wanted(term), false);
        if self.visit_small_args(term, &mut { SMALL }, &mut |part| is_found |= wanted(part)) || is_found {
            return is_found;
        }
        let term = self.intern_in_passing(term);
        self.subterms(&[term]).any(wanted)
    }

    /// Is it a list with an end, that has a constrained variable near its front? A long one is taken to end.
    pub fn is_list_of_unknowns(&self, mut list: Cell) -> bool {
        const SEEN: usize = 32;
        let is_constrained = |part: Cell| part.is(Tag::Var) && self.heap[part.at()] != part;
        let mut has_unknown = false;
        for _ in 0..SEEN {
            if !list.is(Tag::Struct) || self.header(list) != Pool::CONS {
                return has_unknown && list.is_constant();
            }
            has_unknown = has_unknown || self.subterms(&[self.arg(list, 0)]).take(SEEN).any(is_constrained);
            list = self.arg(list, 1);
        }
        has_unknown
    }

    /// The shape of an atom whose arguments are interned.
    pub fn shape(&self, term: Cell) -> Shape {
        let term = self.resolve(term);
        let mut shaping = Shaping::of(self.header(term));
        if !term.is(Tag::Struct)
            || !self.visit_small_args(term, &mut { SMALL }, &mut |part| shaping.add(self, part))
        {
            shaping = Shaping::of(self.header(term));
            self.subterms(&self.args(term)).for_each(|part| shaping.add(self, part));
        }
        let Shaping { variant, mut identity, has_numeric_var, size, .. } = shaping;
        let variant = variant.finish();
        variant.hash(&mut identity);
        Shape { variant, identity: identity.finish(), has_numeric_var, size }
    }

    /// Could what is posted of some of these unbound variables bear on the others?
    pub fn may_interact(&self, some: &[Cell], others: &[Cell]) -> bool {
        let has_constraint = |vars: &[Cell]| vars.iter().any(|&var| self.heap[var.at()] != var);
        some.iter().any(|var| others.contains(var)) || has_constraint(some) && has_constraint(others)
    }

    /// Could the terms hold an unevaluated expression, such as `1+2`? Large ones are taken to.
    pub fn may_hold_expression(&self, terms: &[Cell]) -> bool {
        const SEEN: usize = 256;
        let mut pending = Cells::from_slice(terms);
        for _ in 0..SEEN {
            let Some(term) = pending.pop().map(|term| self.resolve(term)) else { return false };
            if term.is_compound() && self.pool.as_number(term).is_none() {
                let args = self.args(term);
                if Function::of(self.header(term)).is_some() && !args.iter().any(|arg| arg.is(Tag::Atom)) {
                    return true;
                }
                pending.extend(args);
            }
        }
        true
    }

    /// Are they the same term, with the very same variables?
    pub fn identical(&mut self, left: Cell, right: Cell) -> bool {
        self.decompose(left, right, |_, _, _| false)
    }

    /// How deeply a term nests, counted up to `most`, level by level.
    pub fn depth(&self, term: Cell, most: usize) -> usize {
        let mut level: Cells = smallvec::smallvec![self.resolve(term)];
        for depth in 0..most {
            level.retain(|term| term.is_compound());
            level.sort_unstable();
            level.dedup();
            if level.is_empty() {
                return depth;
            }
            level = level.iter().flat_map(|&compound| self.args(compound)).collect();
        }
        most
    }

    /// The term with a new variable for each compound that lies `depth` levels down.
    pub fn truncated(&mut self, term: Cell, depth: usize) -> Cell {
        let term = self.resolve(term);
        if !term.is_compound() {
            return term;
        }
        let Some(depth) = depth.checked_sub(1) else { return self.new_var() };
        let args: Cells = self.args(term).into_iter().map(|arg| self.truncated(arg, depth)).collect();
        self.compound(self.header(term), &args)
    }

    /// Copies the terms breadth first to the end of `code`, as a template over numbered variables.
    /// They must be interned. Shared parts are copied each time, so a copy may be cut short, with a fault.
    pub(super) fn copy_out(&mut self, terms: &[Cell], code: &mut Vec<Cell>, numbering: &mut Numbering) {
        const POLLED: usize = 1 << 10;
        // A copy that is cut short ends with the cells that were still to do at the first poll.
        let (mut next, mut kept) = (code.len(), None);
        code.extend(terms.iter().map(|&term| self.resolve(term)));
        while let Some(&cell) = code.get(next) {
            if next % POLLED == POLLED - 1 {
                let uncopied = kept.get_or_insert(next..code.len()).clone();
                if (self.interrupted)() {
                    self.fault = Some(Fault::Interrupted);
                    code.truncate(uncopied.end);
                    code.shrink_to_fit();
                    return code[uncopied]
                        .iter_mut()
                        .filter(|cell| !cell.is_constant())
                        .for_each(|cell| *cell = Pool::NIL);
                }
            }
            if cell.is(Tag::Var) {
                code[next] = Cell::var(numbering.number(cell));
            } else if cell.is(Tag::Struct) {
                code[next] = Cell::new(Tag::Struct, code.len() as u32);
                let header = self.header(cell);
                code.push(header);
                code.extend(
                    (cell.id() + 1..cell.id() + 1 + header.arity() as u32).map(|at| self.value_at(at)),
                );
            }
            next += 1;
        }
    }

    /// A copy of the term that depends on no binding.
    pub(super) fn detach(&mut self, term: Cell) -> Cell {
        let term = self.resolve(term);
        if !term.is(Tag::Struct) {
            return term;
        }
        if let Some(copy) = self.detach_small(term, &mut { SMALL }) {
            return copy;
        }
        let root = self.register(term) as usize;
        let (mut next, mut copies) = (root, FxHashMap::default());
        while let Some(&cell) = self.heap.get(next) {
            if cell.is(Tag::Struct) {
                let copy =
                    copies.entry(cell).or_insert_with(|| self.compound(self.header(cell), &self.args(cell)));
                self.heap[next] = *copy;
            }
            next += 1;
        }
        self.heap[root]
    }

    /// Gives up once it has met more arguments than are `left`.
    fn detach_small(&mut self, compound: Cell, left: &mut usize) -> Option<Cell> {
        let (header, mut args) = (self.header(compound), self.args(compound));
        *left = left.checked_sub(args.len())?;
        for arg in args.iter_mut().filter(|arg| arg.is(Tag::Struct)) {
            *arg = self.detach_small(*arg, left)?;
        }
        Some(self.compound(header, &args))
    }
}
