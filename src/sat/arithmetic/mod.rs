//! Linear constraints that literals switch on, and which propagator gets each.
//!
//! Variables that share constraints form a *group*. A group of integers goes to `bounds`, and its
//! differences also to `differences`. So does a group of rationals that has only differences, on a grid fine
//! enough to keep strict cycles apart. The `simplex` gets the rest, and what `bounds` gets nowhere with.

mod bounds;
mod differences;
mod domains;
mod lattice;
mod reasons;
mod rows;
mod simplex;
mod tableau;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use bounds::Bounds;
use differences::Differences;
use domains::{LARGEST, Signed};
use reasons::Inequality;
pub(super) use rows::normalised;
pub(crate) use rows::{common_factor, store_with, tighten};
use rows::{opposite, upper_bound};
use simplex::Simplex;

use super::Lit;
use super::assignment::Assignment;
use crate::clpq::{Linear, Row, Var};
use crate::term::{Number, Relation};

/// The largest coefficient that `bounds` takes, so that its sums fit 128 bits.
const LARGEST_FACTOR: i64 = 1 << 40;

/// An upper bound that holds where the literal does.
struct Constraint {
    lit: Lit,
    row: Row,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Implied,
    /// It has one variable, and the literal is false where it does not hold.
    Threshold,
    /// A threshold that the search made up, and that no model rests on.
    Split,
    Removed,
}

/// Which groups `bounds` may have.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Trust {
    #[default]
    Full,
    DifferencesOnly,
    None,
}

#[derive(Default)]
pub(super) struct Arithmetic {
    pub differences: Differences,
    pub bounds: Bounds,
    pub simplex: Simplex,
    /// By variable: is it an integer, and the steps to one of its grid, if `bounds` has it.
    integer: Vec<bool>,
    grids: Vec<Option<Number>>,
    constraints: Vec<Constraint>,
    /// The literal for each normalised inequality.
    literals: FxHashMap<Row, Lit>,
    /// The rows of literals that nothing rests on yet.
    ignored: FxHashMap<Lit, Row>,
    trust: Trust,
    /// Do the propagators lack a variable or a constraint?
    is_stale: bool,
}

/// What the constraints of a group have in common.
#[derive(Clone)]
struct Group {
    size: i64,
    integer: bool,
    rational: bool,
    only_differences: bool,
    small_factors: bool,
    /// Of the constants: the least common denominator, and the largest size.
    denominator: Number,
    largest: Number,
}

impl Arithmetic {
    pub fn new_variable(&mut self, integer: bool) -> Var {
        self.is_stale = true;
        self.integer.push(integer);
        self.integer.len() as Var - 1
    }

    pub fn is_integer(&self, var: Var) -> bool {
        self.integer[var as usize]
    }

    pub fn literal(&self, normalised: &Row) -> Option<Lit> {
        self.literals.get(normalised).copied()
    }

    /// Makes a new literal stand for a normalised inequality.
    pub fn name(&mut self, lit: Lit, row: Row) {
        self.literals.insert(row.clone(), lit);
        if row.expr.terms.len() == 1 {
            self.push(lit, row, Role::Threshold);
        } else {
            self.ignored.insert(!lit, opposite(&row, |var| self.is_integer(var)));
            self.ignored.insert(lit, row);
        }
    }

    pub fn ignores(&self, lit: Lit) -> bool {
        self.ignored.contains_key(&lit)
    }

    pub fn enforce(&mut self, lit: Lit) {
        if let Some(row) = self.ignored.remove(&lit) {
            self.push(lit, row, Role::Implied);
        }
    }

    /// Makes an inequality hold where the guard does. Gives a number by which to `remove` it.
    pub fn require(&mut self, guard: Lit, row: Row) -> usize {
        self.push(guard, upper_bound(row, |var| self.is_integer(var)), Role::Implied);
        self.constraints.len() - 1
    }

    pub fn remove(&mut self, number: usize) {
        self.is_stale = true;
        self.constraints[number].role = Role::Removed;
    }

    fn push(&mut self, lit: Lit, row: Row, role: Role) {
        self.is_stale = true;
        self.constraints.push(Constraint { lit, row, role });
    }

    /// A literal, which may be new, for a bound on an integer variable of the last model.
    pub fn at_most(&mut self, var: Var, value: &Number, assignment: &mut Assignment) -> Lit {
        match (&self.grids[var as usize], value.to_i64()) {
            (Some(_), Some(value)) => self.bounds.at_least(Signed::new(var, false), -value, assignment),
            _ => self.simplex.at_most(var, value, assignment),
        }
    }

    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    pub fn distrust_bounds(&mut self) {
        self.is_stale = true;
        self.trust = if self.trust == Trust::Full { Trust::DifferencesOnly } else { Trust::None };
    }

    pub fn begin_solve(&mut self) {
        self.bounds.begin_solve();
        self.simplex.begin_solve();
    }

    /// By variable, its value in the assignment that the propagators have just accepted.
    pub fn values(&self) -> Vec<Number> {
        let mut values = self.simplex.values();
        for ((value, grid), var) in values.iter_mut().zip(&self.grids).zip(0..) {
            if let Some(grid) = grid {
                *value = &Number::from(self.bounds.value(var)) / grid;
            }
        }
        values
    }

    /// Is it known that the expression cannot fall without end?
    pub fn is_bounded_below(&self, expr: &Linear) -> bool {
        expr.terms.iter().all(|(var, factor)| self.bounds.has_floor(Signed::new(*var, factor.sign().is_gt())))
    }

    /// The constraints that a model rests on.
    pub fn rows(&self, holds: impl Fn(Lit) -> bool) -> Vec<Row> {
        let row = |Constraint { lit, row, role }: &Constraint| match role {
            Role::Implied | Role::Threshold if holds(*lit) => Some(row.clone()),
            Role::Threshold => Some(opposite(row, |var| self.is_integer(var))),
            _ => None,
        };
        self.constraints.iter().filter_map(row).collect()
    }

    /// Makes the propagators anew, at level 0.
    pub fn distribute(&mut self, root: &Assignment) {
        self.keep_splits();
        let applies = |constraint: &&Constraint| match constraint.role {
            Role::Implied => !root.is_false(constraint.lit),
            role => role != Role::Removed,
        };
        let constraints: Vec<&Constraint> = self.constraints.iter().filter(applies).collect();
        self.grids = self.grids(&constraints);
        let count = self.integer.len();
        (self.differences, self.bounds, self.simplex) =
            (Differences::new(count), Bounds::new(count), Simplex::new(&self.integer));
        for Constraint { lit, row, role } in constraints {
            let Some(grid) = &self.grids[row.expr.terms[0].0 as usize] else {
                self.simplex.add(*lit, row, *role == Role::Split);
                if *role != Role::Implied {
                    self.simplex.add(
                        !*lit,
                        &opposite(row, |var| self.integer[var as usize]),
                        *role == Role::Split,
                    );
                }
                continue;
            };
            let inequality = on_grid(*lit, row, grid);
            if let Some((x, y)) = inequality.difference() {
                self.differences.add(*lit, x, y, inequality.limit);
            }
            match role {
                Role::Implied => self.bounds.add(inequality),
                _ => self.bounds.add_threshold(*lit, !inequality.terms[0].0, -inequality.limit),
            }
        }
        self.is_stale = false;
    }

    /// Takes over the thresholds that the propagators made. Those on a grid of rationals lose their meaning,
    /// which is harmless: each solution has a like one on the old grid, where all that was learnt holds.
    fn keep_splits(&mut self) {
        let made = self.bounds.take_splits().into_iter().chain(self.simplex.take_splits());
        for (lit, var, most) in made.filter(|(_, var, _)| self.integer[*var as usize]) {
            let row = Row { expr: Linear { constant: -&most, ..Linear::var(var) }, relation: Relation::Le };
            self.constraints.push(Constraint { lit, row, role: Role::Split });
        }
    }

    fn grids(&self, constraints: &[&Constraint]) -> Vec<Option<Number>> {
        let mut classes = UnionFind::<Var>::new(self.integer.len());
        for Constraint { row, .. } in constraints {
            row.expr.terms.windows(2).for_each(|pair| _ = classes.union(pair[0].0, pair[1].0));
        }
        let (classes, mut groups) = (classes.into_labeling(), vec![Group::EMPTY; self.integer.len()]);
        for (&class, &integer) in classes.iter().zip(&self.integer) {
            let group = &mut groups[class as usize];
            (group.size, group.integer, group.rational) =
                (group.size + 1, group.integer | integer, group.rational | !integer);
        }
        for Constraint { row, .. } in constraints {
            groups[classes[row.expr.terms[0].0 as usize] as usize].add(&row.expr);
        }
        classes.iter().map(|&class| groups[class as usize].grid(self.trust)).collect()
    }

    /// The constraint of each literal that has one, in the terms of the variables.
    #[cfg(test)]
    pub fn meanings(&mut self) -> FxHashMap<Lit, Row> {
        self.keep_splits();
        let both = |Constraint { lit, row, .. }: &Constraint| {
            [(*lit, row.clone()), (!*lit, opposite(row, |var| self.is_integer(var)))]
        };
        self.constraints.iter().flat_map(both).collect()
    }
}

impl Group {
    const EMPTY: Self = Self {
        size: 0,
        integer: false,
        rational: false,
        only_differences: true,
        small_factors: true,
        denominator: Number::ONE,
        largest: Number::ZERO,
    };

    fn add(&mut self, expr: &Linear) {
        let is_small = |(_, factor): &(Var, Number)| factor.abs() <= LARGEST_FACTOR.into();
        self.small_factors &= expr.terms.iter().all(is_small);
        self.only_differences &= match &expr.terms[..] {
            [(_, a), (_, b)] => *a == -b,
            terms => terms.len() == 1,
        };
        if !expr.constant.is_integer() {
            self.denominator = &self.denominator * &(&self.denominator * &expr.constant).denominator();
        }
        self.largest = expr.constant.abs().max(std::mem::take(&mut self.largest));
    }

    /// A cycle has at most one more edge than the group has variables, and each strict one costs a step.
    fn grid(&self, trust: Trust) -> Option<Number> {
        let grid = if self.rational { &self.denominator * &(self.size + 2).into() } else { Number::ONE };
        let suits = match trust {
            _ if self.integer && self.rational => false,
            Trust::Full => self.only_differences || self.integer && self.small_factors,
            Trust::DifferencesOnly => self.only_differences,
            Trust::None => false,
        };
        (suits && &self.largest * &grid < LARGEST.into()).then_some(grid)
    }
}

fn on_grid(guard: Lit, row: &Row, grid: &Number) -> Inequality {
    let small = |number: &Number| number.to_i64().expect("the group's numbers are whole and small");
    let term =
        |(var, factor): &(Var, Number)| (Signed::new(*var, factor.sign().is_gt()), small(factor).abs());
    let limit = -small(&(&row.expr.constant * grid)) - i64::from(row.relation == Relation::Lt);
    Inequality { guard, terms: row.expr.terms.iter().map(term).collect(), limit }
}
