//! Whether an unknown is a number or a date.
//!
//! In a program that writes a date, each numeric variable has two store variables: its value, and after it its
//! *dimension*, which is 0 for a number and 1 for a date. A comparison says that its sides have the same dimension, which
//! is a linear equation too. So `B #= A + 14` fits numbers and dates alike, and a projection keeps what is known of that.
//! In other programs there are no dimensions, and nothing here runs.
//!
//! Sides of unlike dimensions make a comparison false. As with a term that is no number, that case only waits
//! for the proof to supply such values: it does not make a variable range over dates.

use super::calendar::DateFault;
use super::region::Conditions;
use super::suspension::{Kind, Suspension};
use super::{Env, Fault, Sort};
use crate::clpq::{self, Linear, Row};
use crate::term::{Cell, Date, Number, Pool, Relation, Tag, Term};

/// Stands in a `Linear` for day number 0. It never enters the store.
pub(super) const EPOCH: clpq::Var = clpq::Var::MAX;

const UNLIKE: Kind = Kind::Unlike { is_excused: false };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dimension {
    Number,
    Date,
}

impl Dimension {
    fn of(value: &Number) -> Option<Self> {
        match value.to_i64()? {
            0 => Some(Self::Number),
            1 => Some(Self::Date),
            _ => None,
        }
    }
}

/// The dimension of a value, over the store's variables for dimensions.
fn dimension_of(value: &Linear) -> Linear {
    let mut dimension = Linear::default();
    for (var, coefficient) in &value.terms {
        match *var {
            EPOCH => dimension.constant = coefficient.clone(),
            var => dimension.add_term(var + 1, coefficient),
        }
    }
    dimension
}

pub(super) fn without_epoch(mut value: Linear) -> Linear {
    value.terms.retain(|(var, _)| *var != EPOCH);
    value
}

impl Env {
    /// Makes the dimension of the store's newest variable.
    pub(super) fn add_dimension(&mut self, owner: Cell) {
        let dimension = Linear::var(self.store.new_var());
        self.owners.push(owner.id());
        self.store.post(Row { expr: dimension.clone(), relation: Relation::Ge });
        self.store
            .post(Row { expr: Linear { constant: Number::from(-1), ..dimension }, relation: Relation::Le });
    }

    /// `None` while that is open, and for a value such as the sum of two dates.
    pub(super) fn dimension(&self, value: &Linear) -> Option<Dimension> {
        if !self.has_dates {
            return Some(Dimension::Number);
        }
        Dimension::of(&self.store.value_of(&dimension_of(value))?)
    }

    /// Is this difference between two values of one dimension? `None` while that is open.
    pub(super) fn is_between_likes(&self, gap: &Linear) -> Option<bool> {
        if self.has_dates {
            self.store.value_of(&dimension_of(gap)).map(|gap| gap.is_zero())
        } else {
            Some(true)
        }
    }

    pub(super) fn require_dimension(&mut self, value: &Linear, wanted: Dimension) -> bool {
        let mut gap = dimension_of(value);
        gap.constant = &gap.constant - &Number::from(wanted as i64);
        self.post_alike(gap)
    }

    /// Posts that an expression over dimensions is zero. The simplex does not know that each is 0 or 1, so
    /// what follows from that is found by trying all values of a few.
    fn post_alike(&mut self, gap: Linear) -> bool {
        const FEW: usize = 6;
        let mut open = Linear::constant(gap.constant);
        for (var, coefficient) in gap.terms {
            match self.store.value_of(&Linear::var(var)) {
                Some(value) => open.constant = &open.constant + &(&value * &coefficient),
                None => open.add_term(var, &coefficient),
            }
        }
        if open.terms.len() <= FEW {
            let is_solution = |dates: &u32| {
                let chosen = open.terms.iter().zip(0..).filter(|(_, bit)| dates >> bit & 1 == 1);
                chosen.fold(open.constant.clone(), |sum, (term, _)| &sum + &term.1).is_zero()
            };
            let solutions = (0..1 << open.terms.len()).filter(is_solution).map(|dates| (dates, dates));
            let Some((always, ever)) = solutions.reduce(|a, b| (a.0 & b.0, a.1 | b.1)) else { return false };
            for (&(var, _), bit) in
                open.terms.iter().zip(0..).filter(|(_, bit)| (always ^ ever) >> bit & 1 == 0)
            {
                let expr =
                    Linear { constant: Number::from(-i64::from(always >> bit & 1)), ..Linear::var(var) };
                if !self.changing_store().post(Row { expr, relation: Relation::Eq }) {
                    return false;
                }
            }
            if always == ever {
                return true;
            }
        }
        self.changing_store().post(Row { expr: open, relation: Relation::Eq })
    }

    /// Waits until an expression over dimensions is known not to be zero.
    fn post_unlike(&mut self, mut gap: Linear) -> bool {
        if let Some(gap) = self.store.value_of(&gap) {
            return !gap.is_zero();
        }
        let watched = self.new_var();
        let Ok(value) = self.linear(watched) else { return false };
        gap.add_scaled(&value, &Number::from(-1));
        self.suspend(Suspension { kind: UNLIKE, left: watched, right: Pool::NIL, born: self.top() });
        self.require_dimension(&value, Dimension::Number)
            && self.changing_store().post(Row { expr: gap, relation: Relation::Eq })
    }

    pub(super) fn wake_unlike(&mut self, waiting: Suspension) -> bool {
        let gap = self.resolve(waiting.left);
        if gap.is(Tag::Var) {
            self.suspend(waiting);
        }
        gap != Cell::count(0)
    }

    /// Posts that an expression is a number and no date, or the opposite.
    pub(super) fn require_plain_number(&mut self, term: Cell, holds: bool) -> bool {
        let Some(value) = self.linear_or_waiting(term) else { return !holds };
        let gap = dimension_of(&value);
        (if holds { self.post_alike(gap) } else { self.post_unlike(gap) }) && self.propagate()
    }

    /// Posts a row over the dimensions of a template's slots: an equation, or its opposite.
    pub(super) fn post_dimensions_over(&mut self, row: &Row, relation: Relation, slots: u32) -> bool {
        let mut gap = Linear::constant(row.expr.constant.clone());
        for (slot, coefficient) in &row.expr.terms {
            let Some(value) = self.linear_or_waiting(Cell::var(slots + slot)) else { return false };
            gap.add_scaled(&dimension_of(&value), coefficient);
        }
        (if relation == Relation::Eq { self.post_alike(gap) } else { self.post_unlike(gap) })
            && self.propagate()
    }

    /// A numeric variable was bound to a `date/3` term. A day that does not exist is an error, unless the
    /// variable is a number or may be on the branch where it is one.
    pub(super) fn equate_date(&mut self, number: clpq::Var, term: Cell) -> bool {
        if !self.require_dimension(&Linear::var(number), Dimension::Date) {
            return false;
        }
        if let Err(super::arithmetic::NoValue::Fault(fault)) = self.linear(term) {
            if self.loose_since(0).all(|(_, waiting)| !matches!(waiting.kind, Kind::Unlike { .. })) {
                self.fault = Some(fault);
            }
            return false;
        }
        true
    }

    /// The store has fixed a value or a dimension.
    pub(super) fn fix_quantity(&mut self, fixed: clpq::Var, value: &Number) -> bool {
        let owner = self.resolve(Cell::var(self.owners[fixed as usize]));
        if fixed % 2 == 1 {
            if owner.is(Tag::Var) {
                self.wake_watchers(self.heap[owner.at()].id());
            }
            if *value == Number::ONE {
                self.note_date(fixed - 1);
            }
            return Dimension::of(value).is_some();
        }
        let cell = match self.dimension(&Linear::var(fixed)) {
            Some(Dimension::Date) => self.date_cell(value),
            _ => Ok(self.pool.number(value)),
        };
        match cell {
            Ok(cell) if owner.is(Tag::Var) => self.overwrite(owner, cell),
            Err(fault @ DateFault::OutOfRange) => self.fault = Some(Fault::Date(fault)),
            _ => {}
        }
        cell.is_ok()
    }

    /// The first of these numeric variables of which it is open whether it is a date.
    pub(super) fn open_dimension(&self, terms: [Cell; 2]) -> Option<Linear> {
        let mut values = terms.into_iter().filter_map(|term| self.as_linear(term));
        values.find(|value| self.dimension(value).is_none())
    }

    /// Adds what is known of the dimensions of a region's numbers. It fails if some must be unlike and
    /// the region's own do not decide that.
    pub(super) fn project_dimensions(
        &self,
        onto: &[clpq::Var],
        loose: &[(u32, Suspension)],
        all: &mut Conditions,
    ) -> Option<()> {
        let mut open = Vec::new();
        for (&var, &slot) in onto.iter().zip(&all.numbers) {
            match self.store.value_of(&Linear::var(var + 1)) {
                Some(known) => {
                    let expr = Linear { constant: -&known, ..Linear::var(slot) };
                    all.dimensions.push(Row { expr, relation: Relation::Eq });
                }
                None => open.push((var + 1, slot)),
            }
        }
        let (open, slots): (Vec<clpq::Var>, Vec<u32>) = open.into_iter().unzip();
        let over_slots =
            |expr: Linear, relation| Row { expr: expr.renamed(|at| slots[at as usize]), relation };
        all.dimensions.extend(self.equations(&open).into_iter().map(|expr| over_slots(expr, Relation::Eq)));
        for (_, waiting) in loose.iter().filter(|(_, waiting)| waiting.kind == UNLIKE) {
            self.unlike_over(waiting, open.clone())?;
        }
        for (_, unlike) in self.loose_since(if open.is_empty() { u32::MAX } else { 0 }) {
            if matches!(unlike.kind, Kind::Unlike { .. })
                && let Some(row) =
                    self.unlike_over(&unlike, open.clone()).map(|gap| over_slots(gap, Relation::Ne))
                && !all.dimensions.contains(&row)
            {
                all.dimensions.push(row);
            }
        }
        Some(())
    }

    /// Do these variables decide whether the dimensions that it waits for are unlike?
    pub(super) fn decides_unlike(&self, vars: &[Cell], waiting: &Suspension) -> bool {
        let dimension =
            |&var: &Cell| if let Sort::Number(value) = self.sort(var) { Some(value + 1) } else { None };
        self.unlike_over(waiting, vars.iter().filter_map(dimension).collect()).is_some()
    }

    /// What must not be zero, over positions in `dimensions`, if those determine it.
    fn unlike_over(&self, waiting: &Suspension, mut dimensions: Vec<clpq::Var>) -> Option<Linear> {
        let Sort::Number(gap) = self.sort(self.resolve(waiting.left)) else { return None };
        let last = dimensions.len() as clpq::Var;
        dimensions.push(gap);
        let mut equations = self.equations(&dimensions).into_iter();
        let mut expr = equations.find(|expr| expr.terms.last().is_some_and(|term| term.0 == last))?;
        expr.terms.pop();
        let leading = &Number::ONE / &expr.terms.last()?.1;
        expr.scale(&leading);
        Some(expr)
    }

    /// The equations among some store variables, over their positions.
    fn equations(&self, vars: &[clpq::Var]) -> Vec<Linear> {
        if vars.len() < 2 {
            return Vec::new();
        }
        let rows = self.store.project(vars, &mut || false).into_iter().flatten().flatten();
        rows.filter(|row| row.relation == Relation::Eq).map(|row| row.expr).collect()
    }

    /// Posts a comparison whose sides may be dates.
    pub(super) fn post_dated(&mut self, row: Row) -> bool {
        self.post_alike(dimension_of(&row.expr)) && self.post_values(row)
    }
}

impl Conditions {
    /// How many dates the constant of a row stands for: 0 in `D2 > D1 + 7`, and -1 in `D > date(2026,3,1)`.
    /// The equations among dimensions are each solved for their last variable.
    pub(super) fn epochs(&self, row: &Row) -> Number {
        let equations = self.dimensions.iter().filter(|known| known.relation == Relation::Eq);
        equations.fold(Number::ZERO, |sum, known| {
            let solved = known.expr.terms.last().map(|term| term.0);
            let share = row.expr.terms.iter().find(|term| Some(term.0) == solved);
            share.map_or(sum.clone(), |(_, coefficient)| &sum + &(coefficient * &known.expr.constant))
        })
    }

    /// The row as it is shown, with its constant as a date if it stands for one.
    pub(super) fn written(&self, row: &Row, mut var: impl FnMut(u32) -> Term) -> crate::term::Constraint {
        let epochs = self.epochs(row);
        if epochs.is_zero() {
            return row.constraint(var);
        }
        let date =
            super::calendar::day_numbered(&(&row.expr.constant / &epochs).floor()).unwrap_or(Date::EPOCH);
        let mut expr = row.expr.renamed(|slot| slot + 1);
        expr.add_term(0, &epochs);
        expr.constant = &expr.constant - &(&epochs * &Number::from(date.number()));
        Row { expr, ..*row }.constraint(|at| at.checked_sub(1).map_or_else(|| date.into(), &mut var))
    }

    /// The rows over dimensions that the rows over values do not show: unlike dimensions, and dates
    /// that are not tied to a written one.
    pub(super) fn unshown_dimensions(&self) -> Vec<&Row> {
        let is_date = |row: &&Row| {
            row.relation == Relation::Eq && row.expr.terms.len() == 1 && !row.expr.constant.is_zero()
        };
        let dates: Vec<&Row> = self.dimensions.iter().filter(is_date).collect();
        let mentions =
            |row: &Row, date: &Row| row.expr.terms.iter().any(|term| term.0 == date.expr.terms[0].0);
        let mut unshown = dates.clone();
        while let Some(at) = unshown.iter().position(|date| {
            let is_tied = |row: &Row| {
                !self.epochs(row).is_zero()
                    || dates.iter().any(|other| !unshown.contains(other) && mentions(row, other))
            };
            self.rows.iter().any(|row| mentions(row, date) && is_tied(row))
        }) {
            unshown.remove(at);
        }
        unshown.extend(self.dimensions.iter().filter(|row| row.relation != Relation::Eq));
        unshown
    }
}

/// A sum that is a number exactly if the expression over dimensions is zero. It is never a lone variable.
pub(super) fn written_gap(gap: &Linear, mut var: impl FnMut(u32) -> Term) -> Term {
    let mut parts: Vec<(Term, &Number)> =
        gap.terms.iter().rev().map(|(slot, factor)| (var(*slot), factor)).collect();
    if !gap.constant.is_zero() {
        parts.push((Date::EPOCH.into(), &gap.constant));
    } else if parts.len() == 1 {
        parts.push((0.into(), &Number::ONE));
    }
    let scaled = |term: Term, factor: Number| match factor == Number::ONE {
        true => term,
        false => Term::compound("*", vec![factor.into(), term]),
    };
    let sum = parts.into_iter().fold(None, |sum, (term, factor)| {
        Some(match sum {
            None => scaled(term, factor.clone()),
            Some(sum) => Term::compound(
                if factor.sign().is_lt() { "-" } else { "+" },
                vec![sum, scaled(term, factor.abs())],
            ),
        })
    });
    sum.unwrap_or(0.into())
}
