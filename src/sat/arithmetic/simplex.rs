//! Any linear constraints, by the simplex of Dutertre and de Moura, with branching for integers.
//!
//! Each constraint is a bound on a column. Invariant: a column outside its bounds is defined, and is among
//! the `suspects`. A row none of whose columns can move is a conflict between their bounds. Backtracking
//! only loosens bounds, so it keeps the tableau as it is.

use std::collections::BTreeSet;
use std::mem;

use rustc_hash::FxHashMap;

use super::lattice::may_be_solvable;
use super::tableau::{Column, Tableau, Value};
use crate::clpq::{Linear, Row, Var};
use crate::sat::assignment::{Assignment, Reason};
use crate::sat::propagator::{ByLiteral, Outcome, Propagator, Setback};
use crate::sat::{Halt, Interrupt, Lit};
use crate::term::{Number, Relation};

/// After so many pivots of one repair Bland's rule takes over, which cannot cycle.
const FREE_PIVOTS: usize = 200;
const PIVOTS_PER_PAUSE: usize = 16;
/// The splits between looks at divisibility.
const SPLITS_PER_LATTICE: usize = 16;
/// How often one solve may split variables that lack a bound, where it might never end.
const ENDLESS_SPLITS: usize = 4000;

/// Where the literal holds, the column is at most the limit if `upper`, and else at least.
#[derive(Clone)]
struct Bound {
    lit: Lit,
    column: Var,
    upper: bool,
    limit: Value,
    /// Did the search make it up?
    is_split: bool,
}

impl Bound {
    fn excludes(&self, value: &Value) -> bool {
        if self.upper { *value > self.limit } else { *value < self.limit }
    }
}

#[derive(Clone, Default)]
struct Limits {
    /// What the column stands for, and whether that is an integer.
    meaning: Linear,
    integer: bool,
    /// The numbers of all its bounds, and of the lower and the upper that are in force.
    all: Vec<u32>,
    active: [Option<u32>; 2],
}

#[derive(Default)]
pub(in crate::sat) struct Simplex {
    /// The first columns are the variables.
    tableau: Tableau,
    var_count: usize,
    limits: Vec<Limits>,
    columns: FxHashMap<Linear, Var>,
    bounds: Vec<Bound>,
    bounds_of: ByLiteral<u32>,
    /// For each bound that came into force: its literal's place on the trail, its number, and the one it replaced.
    changes: Vec<(usize, u32, Option<u32>)>,
    /// How much of the trail is seen.
    propagated: usize,
    suspects: BTreeSet<Var>,
    pivots: usize,
    /// The variable at which `check` goes on.
    cursor: usize,
    /// The splits in this solve, and those among them of variables that the program does not bound.
    split_count: usize,
    endless_splits: usize,
    /// The thresholds made here, each as a literal that says that a variable is at most a value.
    splits: Vec<(Lit, Var, Number)>,
}

impl Simplex {
    pub(super) fn new(integer: &[bool]) -> Self {
        let limits = |(var, &integer)| Limits { meaning: Linear::var(var), integer, ..Limits::default() };
        Self {
            tableau: Tableau { columns: vec![Column::default(); integer.len()] },
            var_count: integer.len(),
            limits: (0..).zip(integer).map(limits).collect(),
            ..Self::default()
        }
    }

    /// Makes an upper bound with coprime coefficients hold where the literal does.
    pub(super) fn add(&mut self, lit: Lit, row: &Row, is_split: bool) {
        let upper = row.expr.terms.last().is_some_and(|(_, last)| last.sign().is_gt());
        let (sign, mut expr) = (Number::from(if upper { 1 } else { -1 }), row.expr.clone());
        expr.scale(&sign);
        let delta = if row.relation == Relation::Lt { -&sign } else { Number::ZERO };
        let limit = Value { real: -&mem::take(&mut expr.constant), delta };
        let column = match expr.terms[..] {
            [(var, _)] => var,
            _ => *self.columns.entry(expr).or_insert_with_key(|expr| {
                let integer = expr.terms.iter().all(|(var, _)| self.limits[*var as usize].integer);
                self.limits.push(Limits { meaning: expr.clone(), integer, ..Limits::default() });
                self.tableau.define(expr.clone())
            }),
        };
        self.add_bound(Bound { lit, column, upper, limit, is_split });
    }

    fn add_bound(&mut self, bound: Bound) {
        self.limits[bound.column as usize].all.push(self.bounds.len() as u32);
        self.bounds_of.list(bound.lit).push(self.bounds.len() as u32);
        self.bounds.push(bound);
    }

    /// The threshold for an integer variable, which is made if there is none.
    pub(super) fn at_most(&mut self, column: Var, most: &Number, assignment: &mut Assignment) -> Lit {
        let mut bounds = self.limits[column as usize].all.iter().map(|&bound| &self.bounds[bound as usize]);
        if let Some(known) = bounds.find(|bound| bound.is_split && bound.upper && bound.limit.real == *most) {
            return known.lit;
        }
        let lit = assignment.new_var();
        for (lit, upper, real) in [(lit, true, most.clone()), (!lit, false, most + &Number::ONE)] {
            self.add_bound(Bound {
                lit,
                column,
                upper,
                limit: Value { real, delta: Number::ZERO },
                is_split: true,
            });
        }
        self.splits.push((lit, column, most.clone()));
        lit
    }

    pub(super) fn take_splits(&mut self) -> Vec<(Lit, Var, Number)> {
        mem::take(&mut self.splits)
    }

    pub(super) fn begin_solve(&mut self) {
        (self.split_count, self.endless_splits) = (0, 0);
    }

    /// The values of the variables, with a δ that is small enough for every bound.
    pub(super) fn values(&self) -> Vec<Number> {
        let mut delta = Number::ONE;
        for bound in self.changes.iter().map(|&(_, bound, _)| &self.bounds[bound as usize]) {
            let gap = self.value(bound.column).minus(&bound.limit);
            if !gap.real.is_zero() && gap.real.sign() == gap.delta.sign().reverse() {
                delta = delta.min((&gap.real / &gap.delta).abs());
            }
        }
        let value = |column: &Column| &column.value.real + &(&column.value.delta * &delta);
        self.tableau.columns[..self.var_count].iter().map(value).collect()
    }

    fn value(&self, column: Var) -> &Value {
        &self.tableau.columns[column as usize].value
    }

    fn active(&self, column: Var, upper: bool) -> Option<&Bound> {
        self.limits[column as usize].active[usize::from(upper)].map(|bound| &self.bounds[bound as usize])
    }

    /// Brings a bound into force, and falsifies those on the same column that contradict it.
    fn assert(&mut self, number: u32, assignment: &mut Assignment) -> Outcome {
        let bound @ &Bound { lit, column, upper, ref limit, .. } = &self.bounds[number as usize];
        if self.active(column, upper).is_some_and(|old| !bound.excludes(&old.limit)) {
            return Ok(());
        } else if let Some(far) = self.active(column, !upper).filter(|far| far.excludes(limit)) {
            return Err(Setback::Conflict(vec![!lit, !far.lit]));
        }
        let limits = &mut self.limits[column as usize];
        self.changes.push((self.propagated - 1, number, limits.active[usize::from(upper)].replace(number)));
        for other in limits.all.iter().map(|&other| &self.bounds[other as usize]) {
            if other.upper != upper && assignment.is_open(other.lit) && other.excludes(limit) {
                assignment.assign(!other.lit, Reason::Binary(!lit));
            }
        }
        let Column { value, definition, .. } = &self.tableau.columns[column as usize];
        if bound.excludes(value) {
            match definition {
                Some(_) => _ = self.suspects.insert(column),
                None => {
                    self.tableau.shift(column, &limit.minus(value), |user| _ = self.suspects.insert(user))
                }
            }
        }
        Ok(())
    }

    fn repair(&mut self) -> Outcome {
        while let Some(&column) = self.suspects.first() {
            let mut bounds = [false, true].into_iter().filter_map(|upper| self.active(column, upper));
            let broken = bounds.find(|bound| bound.excludes(self.value(column)));
            let (Some(broken), Some(definition)) =
                (broken, &self.tableau.columns[column as usize].definition)
            else {
                self.suspects.pop_first();
                continue;
            };
            let blocker = |(var, rate): &(Var, Number)| {
                self.active(*var, broken.upper == rate.sign().is_lt())
                    .filter(|bound| bound.limit == *self.value(*var))
            };
            let mut free =
                definition.terms.iter().filter(|term| blocker(term).is_none()).map(|(var, _)| *var);
            let entering = match self.pivots < FREE_PIVOTS {
                true => free.min_by_key(|&var| self.tableau.columns[var as usize].users.len()),
                false => free.next(),
            };
            let Some(entering) = entering else {
                let jam = definition.terms.iter().filter_map(blocker).chain([broken]);
                return Err(Setback::Conflict(jam.map(|bound| !bound.lit).collect()));
            };
            self.tableau
                .pivot(column, &broken.limit.clone(), entering, |user| _ = self.suspects.insert(user));
            self.suspects.insert(entering);
            self.pivots += 1;
            if self.pivots.is_multiple_of(PIVOTS_PER_PAUSE) {
                return Err(Setback::Pause);
            }
        }
        self.pivots = 0;
        Ok(())
    }

    /// Tries to refute by divisibility: first the equations alone, then all but the splits.
    fn check_lattice(&self, assignment: &Assignment) -> Outcome {
        let is_fixed = |bound: &&Bound| {
            self.active(bound.column, !bound.upper).is_some_and(|far| far.limit == bound.limit)
        };
        let active = self.limits.iter().flat_map(|limits| limits.active).flatten();
        let equations = active.map(|bound| &self.bounds[bound as usize]).filter(is_fixed).collect();
        let given =
            self.bounds.iter().filter(|bound| !bound.is_split && assignment.is_true(bound.lit)).collect();
        for mut bounds in [equations, given] as [Vec<&Bound>; 2] {
            bounds.retain(|bound| self.limits[bound.column as usize].integer);
            let row = |bound: &&Bound| {
                let mut expr = Linear {
                    constant: -&bound.limit.real,
                    ..self.limits[bound.column as usize].meaning.clone()
                };
                expr.scale(&(if bound.upper { 1 } else { -1 }).into());
                Row { expr, relation: Relation::Le }
            };
            if !may_be_solvable(self.var_count, bounds.iter().map(row).collect()) {
                return Err(Setback::Conflict(bounds.iter().map(|bound| !bound.lit).collect()));
            }
        }
        Ok(())
    }

    /// Splits an integer variable around its value, and tries the side of zero first.
    fn split(&mut self, var: Var, assignment: &mut Assignment) -> Outcome {
        self.split_count += 1;
        if self.split_count.is_multiple_of(SPLITS_PER_LATTICE) {
            self.check_lattice(assignment)?;
        }
        let bounds = self.limits[var as usize].all.iter().map(|&bound| &self.bounds[bound as usize]);
        let given = bounds.filter(|bound| !bound.is_split && assignment.is_true(bound.lit));
        let is_bounded = [false, true].iter().all(|&upper| given.clone().any(|bound| bound.upper == upper));
        self.endless_splits += usize::from(!is_bounded);
        if self.endless_splits > ENDLESS_SPLITS {
            return Err(Setback::Halt(Halt::GaveUp(var)));
        }
        let Value { real, delta } = self.value(var);
        let below =
            if real.is_integer() && delta.sign().is_lt() { real - &Number::ONE } else { real.floor() };
        Err(Setback::Split(self.at_most(var, &below, assignment).signed(below.sign().is_ge())))
    }
}

impl Propagator for Simplex {
    fn propagate(&mut self, assignment: &mut Assignment) -> Outcome {
        if self.bounds.is_empty() {
            return Ok(());
        }
        let length = assignment.trail.len();
        while self.propagated < length {
            let lit = assignment.trail[self.propagated];
            self.propagated += 1;
            for at in 0..self.bounds_of.get(lit).len() {
                self.assert(self.bounds_of.get(lit)[at], assignment)?;
            }
        }
        if assignment.trail.len() == length { self.repair() } else { Ok(()) }
    }

    fn backtrack(&mut self, assignment: &Assignment) {
        (self.propagated, self.pivots) = (self.propagated.min(assignment.trail.len()), 0);
        while let Some((_, number, old)) = self.changes.pop_if(|(position, ..)| *position >= self.propagated)
        {
            let Bound { column, upper, .. } = self.bounds[number as usize];
            self.limits[column as usize].active[usize::from(upper)] = old;
        }
    }

    fn check(&mut self, assignment: &mut Assignment, _: Interrupt) -> Outcome {
        for _ in 0..self.var_count {
            self.cursor = (self.cursor + 1) % self.var_count;
            let Value { real, delta } = self.value(self.cursor as Var);
            if self.limits[self.cursor].integer && !(real.is_integer() && delta.is_zero()) {
                return self.split(self.cursor as Var, assignment);
            }
        }
        Ok(())
    }
}
