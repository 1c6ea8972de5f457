//! Regions: tuples of terms with their constraints, copied out of the environment.
//!
//! A table's answers, a suspended call and the parts of a forall are all regions. Every variable that a
//! constraint mentions occurs in the terms, so the complement of a region is a plain list of cases.

use super::suspension::Kind;
use super::template::Filling;
use super::{Cells, Env};
use crate::clpq::Row;
use crate::term::{Cell, Relation, Tag};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Region {
    /// A template whose first `width` cells are the terms. Equal for regions of the same shape.
    pub(super) code: Box<[Cell]>,
    pub(super) width: u32,
    pub(super) var_count: u32,
    pub(super) conditions: Option<Box<Conditions>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Conditions {
    pub numbers: Vec<u32>,
    /// Over the dimensions of the slots: equations, and after them the disequations.
    pub dimensions: Vec<Row>,
    pub non_numbers: Vec<u32>,
    pub rows: Vec<Row>,
    /// Each is a kind, and the place in `code` of its two terms.
    pub suspended: Vec<(Kind, u32)>,
    pub code: Vec<Cell>,
    /// Slots after the terms' variables: first those that only an undecided constraint has, then the
    /// universal ones.
    pub hidden_count: u32,
    pub universal_count: u32,
}

impl Region {
    /// The terms as template cells: a constant is itself.
    pub fn terms(&self) -> &[Cell] {
        &self.code[..self.width as usize]
    }

    /// The terms without their constraints.
    pub fn skeleton(&self) -> &[Cell] {
        &self.code
    }

    pub fn is_ground(&self) -> bool {
        self.var_count == 0 && self.conditions.is_none()
    }

    pub fn is_constrained(&self) -> bool {
        self.conditions.is_some()
    }

    pub fn has_rows(&self) -> bool {
        self.conditions.as_ref().is_some_and(|all| !all.rows.is_empty())
    }

    /// Does it rest on a constraint that could not be decided?
    pub fn is_undecided(&self) -> bool {
        self.conditions.iter().flat_map(|all| &all.suspended).any(|(kind, _)| !kind.is_disequation())
    }

    pub fn has_non_number(&self) -> bool {
        self.conditions.as_ref().is_some_and(|all| {
            !all.non_numbers.is_empty()
                || all.dimensions.last().is_some_and(|row| row.relation == Relation::Ne)
        })
    }

    /// Are its cases of `Env::leave` all of its complement?
    pub fn has_complement(&self) -> bool {
        self.conditions.as_ref().is_none_or(|all| all.hidden_count == 0)
    }

    /// Do the first `count` terms hold all its variables?
    pub fn is_determined_by(&self, count: usize) -> bool {
        let mut seen = vec![false; self.var_count as usize];
        let mut pending = self.code[..count].to_vec();
        while let Some(cell) = pending.pop() {
            match cell.tag() {
                Tag::Var => seen[cell.at()] = true,
                Tag::Struct => {
                    pending.extend(&self.code[cell.at() + 1..=cell.at() + self.code[cell.at()].arity()])
                }
                _ => {}
            }
        }
        !seen.contains(&false)
    }

    /// Is it every tuple of its width?
    pub fn is_everything(&self) -> bool {
        self.conditions.is_none() && self.var_count == self.width && self.code.len() == self.width as usize
    }

    /// If it is one atom whose arguments are constants and distinct, unconstrained variables: where those are.
    pub fn free_arguments(&self) -> Option<Vec<usize>> {
        let args = self.code.get(2..).filter(|_| self.conditions.is_none())?;
        let free: Vec<usize> = (0..args.len()).filter(|&at| !args[at].is_constant()).collect();
        (free.len() == self.var_count as usize && free.iter().all(|&at| args[at].is(Tag::Var)))
            .then_some(free)
    }

    /// How many cases `Env::leave` has.
    pub fn complement_cases(&self) -> usize {
        1 + self.conditions.as_deref().map_or(0, Conditions::len)
    }

    /// A quick test that may miss: do two constants show that the terms lie outside?
    pub fn clashes_with(&self, terms: &[Cell]) -> bool {
        self.terms()
            .iter()
            .zip(terms)
            .any(|(own, term)| own != term && own.is_constant() && term.is_constant())
    }
}

impl Conditions {
    fn len(&self) -> usize {
        self.numbers.len()
            + self.dimensions.len()
            + self.non_numbers.len()
            + self.rows.len()
            + self.suspended.len()
    }
}

impl Env {
    /// Confines the terms to the region. They may be fewer than its own: the rest are returned.
    pub fn enter(&mut self, region: &Region, terms: &[Cell]) -> Option<Cells> {
        let slots = self.match_terms(region, terms)?;
        if let Some(conditions) = &region.conditions
            && !(0..conditions.len()).all(|index| self.post_condition(region, conditions, slots, index, true))
        {
            return None;
        }
        let mut filling = Filling::new(&region.code, slots);
        let mut rest = Cells::new();
        region.terms()[terms.len()..].iter().for_each(|&cell| rest.push(self.build(&mut filling, cell)));
        Some(rest)
    }

    /// Posts one of the disjoint cases in which the terms lie outside a region that they determine. The cases in which a
    /// term is no number come last, since they seldom lead to an answer.
    pub fn leave(&mut self, region: &Region, terms: &[Cell], case: usize) -> bool {
        let (Some(conditions), Some(case)) = (&region.conditions, case.checked_sub(1)) else {
            return self.differ_from_shape(region, terms);
        };
        let broken = (case + conditions.numbers.len() + conditions.dimensions.len()) % conditions.len();
        self.match_terms(region, terms).is_some_and(|slots| {
            (0..=broken).all(|index| self.post_condition(region, conditions, slots, index, index < broken))
        })
    }

    /// Could the terms lie in the region?
    pub fn meets(&mut self, region: &Region, terms: &[Cell]) -> bool {
        !region.clashes_with(terms) && self.trying(|env| env.enter(region, terms).is_some())
    }

    /// Must the terms lie in the region?
    pub fn is_within(&mut self, region: &Region, terms: &[Cell]) -> bool {
        !region.clashes_with(terms)
            && region.has_complement()
            && (0..region.complement_cases()).all(|case| !self.trying(|env| env.leave(region, terms, case)))
    }

    fn match_terms(&mut self, region: &Region, terms: &[Cell]) -> Option<u32> {
        let extra = region.conditions.as_ref().map_or(0, |all| all.hidden_count + all.universal_count);
        let slots = self.new_vars(region.var_count + extra);
        self.unify_template(&mut Filling::new(&region.code, slots), region.terms(), terms).then_some(slots)
    }

    fn differ_from_shape(&mut self, region: &Region, terms: &[Cell]) -> bool {
        let slots = self.top();
        self.heap.extend((0..region.var_count).map(|_| Cell::UNIVERSAL));
        let mut filling = Filling::new(&region.code, slots);
        let pattern: Cells =
            region.terms()[..terms.len()].iter().map(|&cell| self.build(&mut filling, cell)).collect();
        let (terms, pattern) = (self.tuple(terms), self.tuple(&pattern));
        self.differ(terms, pattern)
    }

    /// Posts one condition, or its negation.
    fn post_condition(
        &mut self,
        region: &Region,
        all: &Conditions,
        slots: u32,
        at: usize,
        holds: bool,
    ) -> bool {
        let oriented = |relation: Relation| if holds { relation } else { relation.negated() };
        if let Some(row) = at.checked_sub(all.numbers.len()).and_then(|at| all.dimensions.get(at)) {
            return self.post_dimensions_over(row, oriented(row.relation), slots);
        }
        let at = if at < all.numbers.len() { at } else { at - all.dimensions.len() };
        let sorted = all.numbers.len() + all.non_numbers.len();
        if let Some(slot) = all.numbers.iter().chain(&all.non_numbers).nth(at) {
            return match (at < all.numbers.len()) == holds {
                true => self.require_number(Cell::var(slots + slot)),
                false => self.require_no_number(Cell::var(slots + slot)),
            };
        }
        if let Some(row) = all.rows.get(at - sorted) {
            return self.post_row_over(row, oriented(row.relation), slots);
        }
        let (kind, place) = all.suspended[at - sorted - all.rows.len()];
        let first_universal = slots + region.var_count + all.hidden_count;
        for slot in first_universal..first_universal + all.universal_count {
            let var = if holds { self.new_universal() } else { self.new_var() };
            self.heap[slot as usize] = var;
        }
        let mut filling = Filling::new(&all.code, slots);
        let [left, right] = [0, 1].map(|side| self.build(&mut filling, all.code[place as usize + side]));
        match kind {
            Kind::Compare(relation, zero) => self.compare(left, oriented(relation), right, zero),
            Kind::Order(relation) => self.order(left, oriented(relation), right),
            Kind::Native(native, truth) => self.native(native, left, truth == holds),
            _ if holds => self.differ(left, right),
            _ => self.unify(left, right),
        }
    }
}
