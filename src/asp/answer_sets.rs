//! The answer sets of a ground program: its stable models that need their restoring rules, and cost least.

use rustc_hash::FxHashSet;

use super::engine::Engine;
use super::flat::{Aspect, Atom, Flat, Level, Lit, Meaning};
use super::ground::Product;
use super::restoring::Restoring;
use super::{Fault, Interrupt, Stop, products};
use crate::clpq::{Linear, Row, Var};
use crate::sat::{Halt, Objective, Optimum};
use crate::syntax::Span;
use crate::term::{Number, Relation};

/// A stable model, and constraints on the rational variables under all of whose solutions it is one.
#[derive(Default)]
pub(super) struct Cube {
    /// Each test has its truth at `values`.
    pub model: Vec<bool>,
    /// One solution, by variable.
    pub values: Vec<Number>,
    /// By atom: see `Solver::rank`.
    pub ranks: Vec<u32>,
    /// The tests of rational variables that the model rests on.
    tests: Vec<Lit>,
    /// Those of the tests and of the least costs, at the values of the integer variables.
    pub rows: Vec<Row>,
    /// The products of rational variables that are no rows there.
    pub products: Vec<Product>,
}

pub(super) struct AnswerSets {
    solver: Box<dyn Engine>,
    restoring: Option<Restoring>,
    /// For each level: the least cost, and the assumption that keeps to it.
    least: Vec<Number>,
    optimal: Vec<Lit>,
    /// The rules that hold a test of a rational variable.
    testing: Vec<usize>,
}

impl AnswerSets {
    /// Finds the least cost at each level, through the SMT solver if there is a command for one.
    pub fn new(flat: &Flat, smt: Option<&str>, interrupted: Interrupt) -> Result<Self, Stop> {
        let (mut solver, mut restoring) = Restoring::engine(flat, smt, interrupted)?;
        let (mut least, mut optimal) = (Vec::new(), Vec::new());
        for level in &flat.levels {
            let objective = objective(flat, level, &mut *solver);
            let judge = &mut |solver: &mut dyn Engine, interrupted: Interrupt| {
                accepts(&mut restoring, solver, interrupted)
            };
            let cause = match solver.minimize(&objective, &optimal, judge, interrupted)? {
                Optimum::Reached(cost, limit) => {
                    least.push(cost);
                    optimal.push(limit);
                    continue;
                }
                Optimum::NoModel => break,
                Optimum::Unbounded => "it is unbounded",
                Optimum::Approached(_) => "it comes ever closer to a bound that it may not reach",
            };
            let fault = Fault::new(level.span, format!("this objective has no optimum: {cause}"));
            return Err(fault.hint("bound its variables with `&dom`, `<=` or `>=`").into());
        }
        let is_testing = |&rule: &usize| flat.rules[rule].body.iter().any(|&lit| tests_rationals(flat, lit));
        let has_rationals = flat.variables.iter().any(|variable| !variable.integer);
        let testing = (0..flat.rules.len()).filter(|rule| has_rationals && is_testing(rule)).collect();
        Ok(Self { solver, restoring, least, optimal, testing })
    }

    /// A new literal that is free: what is forbidden with it is so only where it is assumed.
    pub fn switch(&mut self) -> Lit {
        self.solver.switch()
    }

    /// Rules out the answer sets in which these literals and rows all hold.
    pub fn forbid(&mut self, lits: &[Lit], rows: Vec<Row>) {
        let tests: Vec<Lit> = rows.into_iter().map(|row| self.solver.test(row)).collect();
        self.solver.forbid(&[lits, &tests].concat());
    }

    /// Some answer sets in which the assumptions hold.
    pub fn find(
        &mut self,
        flat: &Flat,
        assumptions: &[Lit],
        interrupted: Interrupt,
    ) -> Result<Option<Cube>, Stop> {
        let assumptions = [&self.optimal[..], assumptions].concat();
        while self.solver.solve(&assumptions, interrupted)? {
            if accepts(&mut self.restoring, &mut *self.solver, interrupted)? {
                let mut cube = self.cube(flat);
                products::narrow(&mut cube, flat, &mut *self.solver, interrupted)?;
                return Ok(Some(cube));
            }
        }
        Ok(None)
    }

    /// Leaves the cube last found, without assumptions, out of all further searches. The next is disjoint from it.
    pub fn pass_over(&mut self, flat: &Flat, cube: &Cube, interrupted: Interrupt) -> Result<(), Stop> {
        let tells_apart = |&atom: &Atom| {
            flat.atoms[atom as usize].settled.is_none()
                && matches!(flat.meaning(atom), Meaning::User(_) | Meaning::HasValue(_))
        };
        let atoms = (0..cube.model.len() as Atom).filter(tells_apart);
        let mut lits: Vec<Lit> = atoms.map(|atom| Lit::new(atom, cube.model[atom as usize])).collect();
        // What is true tends to imply what is false.
        lits.sort_by_key(|lit| !lit.is_positive());
        lits.extend(&cube.tests);
        let valued = (0..)
            .zip(&flat.variables)
            .filter(|(_, variable)| variable.integer && variable.has_value.holds(&cube.model));
        let values: Vec<_> = valued.map(|(var, _)| (var, cube.values[var as usize].clone())).collect();
        self.solver.pass_over(&self.optimal, &lits, &values, interrupted)
    }

    fn cube(&self, flat: &Flat) -> Cube {
        let (model, values) =
            (model_of(flat, &*self.solver), self.solver.values()[..flat.variables.len()].to_vec());
        let mut tests = tests_behind(flat, self.testing.iter().copied(), &model);
        tests.retain(|&lit| tests_rationals(flat, lit));
        let costs = flat.levels.iter().zip(&self.least).map(|(level, least)| {
            let mut expr = level.cost(flat, &model);
            expr.constant = &expr.constant - least;
            Row { expr, relation: Relation::Le }
        });
        let rows: Vec<Row> = tests.iter().filter_map(|&lit| flat.row(lit)).chain(costs).collect();
        let ranks = (0..model.len() as Atom).map(|atom| self.solver.rank(atom)).collect();
        let mut cube = Cube { model, values, ranks, tests, ..Cube::default() };
        let rows = rows.into_iter().map(|row| Row { expr: cube.at_integers(flat, &row.expr), ..row });
        cube.rows = rows.filter(|row| !row.expr.terms.is_empty()).collect();
        cube
    }
}

impl Cube {
    /// The expression with the value of each integer variable in its place.
    pub fn at_integers(&self, flat: &Flat, expr: &Linear) -> Linear {
        let mut rest = Linear::constant(expr.constant.clone());
        for (var, factor) in &expr.terms {
            match flat.variables[*var as usize].integer {
                true => rest.constant = &rest.constant + &(factor * &self.values[*var as usize]),
                false => rest.add_term(*var, factor),
            }
        }
        rest
    }
}

impl Level {
    /// The cost in a model, over the variables that have values there.
    fn cost(&self, flat: &Flat, model: &[bool]) -> Linear {
        let mut cost = self.objective.clone();
        cost.terms.retain(|(var, _)| flat.variables[*var as usize].has_value.holds(model));
        for (_, weight) in self.weights.iter().filter(|(paid, _)| paid.holds(model)) {
            cost.constant = &cost.constant + weight;
        }
        cost
    }
}

/// A variable that may lack a value gives way to one that equals it, or else is zero.
fn objective(flat: &Flat, level: &Level, solver: &mut dyn Engine) -> Objective {
    let linear = level.objective.renamed(|var| {
        let variable = &flat.variables[var as usize];
        if flat.simplified(variable.has_value) == Lit::TRUE {
            return var;
        }
        let counted = solver.variable(variable.integer);
        for (given, factor) in [(variable.has_value, -1), (!variable.has_value, 0)] {
            let mut expr = Linear::var(counted);
            expr.add_term(var, &factor.into());
            let equal = solver.test(Row { expr, relation: Relation::Eq });
            solver.forbid(&[given, !equal]);
        }
        counted
    });
    Objective { weights: level.weights.clone(), linear }
}

fn accepts(
    restoring: &mut Option<Restoring>,
    solver: &mut dyn Engine,
    interrupted: Interrupt,
) -> Result<bool, Stop> {
    restoring.as_mut().map_or(Ok(true), |restoring| restoring.accepts(solver, interrupted))
}

fn model_of(flat: &Flat, solver: &dyn Engine) -> Vec<bool> {
    (0..flat.atoms.len() as Atom).map(|atom| solver.holds(Lit::of(atom))).collect()
}

fn tests_rationals(flat: &Flat, lit: Lit) -> bool {
    let is_rational = |(var, _): &(Var, Number)| !flat.variables[*var as usize].integer;
    matches!(flat.meaning(lit.atom()), Meaning::Test(row) if row.expr.terms.iter().any(is_rational))
}

/// The tests that decide a body in a model, with their values there: those up to its first false literal.
pub(super) fn deciding_tests<'a>(
    flat: &'a Flat,
    body: &'a [Lit],
    model: &'a [bool],
) -> impl Iterator<Item = Lit> + 'a {
    let end = body.iter().position(|lit| !lit.holds(model)).map_or(body.len(), |position| position + 1);
    body[..end].iter().filter(|&&lit| flat.is_test(lit)).map(|&lit| if lit.holds(model) { lit } else { !lit })
}

/// The tests that decide these rules, and those of all sums, each once.
fn tests_behind(flat: &Flat, rules: impl Iterator<Item = usize>, model: &[bool]) -> Vec<Lit> {
    let members = flat.all_sums().flat_map(|(_, sum)| &sum.terms).map(|(lit, _)| std::slice::from_ref(lit));
    let (bodies, mut seen) = (rules.map(|rule| &*flat.rules[rule].body).chain(members), FxHashSet::default());
    bodies.flat_map(|body| deciding_tests(flat, body, model)).filter(|&lit| seen.insert(lit)).collect()
}

/// Least sets of tests that cannot hold together, enough to rule out each model in which a query holds, if
/// they do. Each comes with the last rule that has one of its tests.
pub(super) fn clashes(
    flat: &Flat,
    has_query: bool,
    interrupted: Interrupt,
) -> Result<Vec<(Vec<Lit>, Span)>, Halt> {
    let (mut rules, mut tests, mut clashes) =
        (flat.solver(Aspect::Rules), flat.solver(Aspect::Tests), Vec::new());
    if has_query {
        rules.forbid(&flat.queries.iter().map(|(atom, _)| !Lit::of(*atom)).collect::<Vec<_>>());
    }
    while !flat.variables.is_empty() && rules.solve(&[], interrupted)? {
        let mut clash = tests_behind(flat, 0..flat.rules.len(), &model_of(flat, &rules));
        if interrupted() {
            return Err(Halt::Interrupted);
        } else if tests.solve(&clash, interrupted)? {
            break;
        }
        clash = tests.core(&clash);
        for position in (0..clash.len()).rev() {
            let fewer = [&clash[..position], &clash[position + 1..]].concat();
            if !tests.solve(&fewer, interrupted)? {
                clash = fewer;
            }
        }
        rules.forbid(&clash);
        let is_part = |lit: &Lit| clash.iter().any(|test| test.atom() == lit.atom());
        let span =
            flat.rules.iter().rfind(|rule| rule.body.iter().any(is_part)).map_or(flat.span, |rule| rule.span);
        clashes.push((clash, span));
    }
    Ok(clashes)
}
