//! The answer sets of a ground program: its stable models whose tests can hold, that need their restoring
//! rules, and that cost least.

mod domains;
mod engine;
mod integers;
mod lattice;
mod restoring;
mod theory;

pub(super) use engine::{Cube, deciding_tests};
use engine::{Engine, Limit};
use restoring::Restoring;
pub(super) use restoring::{is_preference, preferences};
pub(super) use theory::Assignments;
use theory::Least;

use super::flat::{Atom, Counter, Flat, Lit, Meaning};
use super::{Fault, Interrupt, Stop};
use crate::clpq::Row;
use crate::syntax::Span;
use crate::term::{Number, Relation};

pub(super) struct AnswerSets {
    engine: Engine,
    restoring: Option<Restoring>,
    /// The assumptions under which a model is optimal.
    optimal: Vec<Lit>,
}

/// Goes through all cubes of answer sets, depth first. They are disjoint.
#[derive(Default)]
pub(super) struct Listing {
    /// The literals that the next cube must have, each with whether its opposite is done.
    path: Vec<(Lit, bool)>,
    /// What the last cube had besides; `None` before the first.
    rest: Option<Vec<Lit>>,
}

impl AnswerSets {
    /// Finds the least cost at each level.
    pub fn new(mut flat: Flat, interrupted: Interrupt) -> Result<Self, Stop> {
        let restoring = Restoring::new(&mut flat);
        let mut sets = Self { engine: Engine::new(flat), restoring, optimal: Vec::new() };
        for level in 0..sets.flat().levels.len() {
            let Some(first) = sets.find(&[], interrupted)? else { break };
            sets.engine.flat.span = sets.flat().levels[level].span;
            let optimal = match sets.flat().levels[level].objective.terms.is_empty() {
                true => sets.least_weight(level, &first, interrupted)?,
                false => sets.least_objective(level, first, interrupted)?,
            };
            sets.optimal.push(optimal);
        }
        Ok(sets)
    }

    pub fn flat(&self) -> &Flat {
        &self.engine.flat
    }

    /// The sets of tests that were found not to hold together, each with the last of the first `rule_count`
    /// rules that has one of them.
    pub fn conflicts(&self, rule_count: usize) -> impl Iterator<Item = (&[Lit], Span)> {
        let (rules, mut last_use) = (&self.flat().rules[..rule_count], vec![0; self.flat().atoms.len()]);
        for (index, rule) in rules.iter().enumerate() {
            rule.body.iter().for_each(|lit| last_use[lit.atom() as usize] = index);
        }
        self.engine.conflicts.iter().filter_map(move |tests| {
            Some((&tests[..], rules.get(tests.iter().map(|lit| last_use[lit.atom() as usize]).max()?)?.span))
        })
    }

    /// A new literal that is free: what is forbidden with it is so only where it is assumed.
    pub fn switch(&mut self) -> Lit {
        self.engine.switch()
    }

    /// Rules out the answer sets in which these literals and rows all hold.
    pub fn forbid(&mut self, lits: &[Lit], rows: Vec<Row>) {
        let tests = rows.into_iter().map(|row| self.engine.flat.test(row.expr, row.relation));
        let all: Vec<Lit> = lits.iter().copied().chain(tests).collect();
        self.engine.forbid(&all);
    }

    /// Some answer sets in which the assumptions hold.
    pub fn find(&mut self, assumptions: &[Lit], interrupted: Interrupt) -> Result<Option<Cube>, Stop> {
        let assumptions = [&self.optimal[..], assumptions].concat();
        while let Some(cube) = self.engine.solve(&assumptions, interrupted)? {
            let Some(restoring) = &mut self.restoring else { return Ok(Some(cube)) };
            if restoring.accepts(&cube.model, &mut self.engine, interrupted)? {
                return Ok(Some(cube));
            }
        }
        Ok(None)
    }

    /// The literal that keeps a `#minimize` at its least. Bounds are tried from below, in growing steps
    /// and then by halves, since a counter is as large as its bound.
    fn least_weight(&mut self, level: usize, first: &Cube, interrupted: Interrupt) -> Result<Lit, Stop> {
        let level = self.flat().levels[level].clone();
        let cost =
            |flat: &Flat, cube: &Cube| &level.cost(flat, &cube.model).0.constant - &level.objective.constant;
        let mut counter = Counter::new(&mut self.engine.flat, &level.weights);
        let (base, unit) = counter.base_and_unit();
        let (base, unit) = (base.clone(), unit.clone());
        // Nothing costs less than `low`, and something costs `best`.
        let (mut low, mut best) = (base.clone(), cost(self.flat(), first));
        while low < best {
            let half = &(&(&best - &low) / &(&unit + &unit)).floor() * &unit;
            let bound = &low + &half.min(&low - &base);
            let exceeds = counter.reaches(&mut self.engine.flat, &bound, true)?;
            match self.find(&[!exceeds], interrupted)? {
                Some(cube) => best = cost(self.flat(), &cube),
                None => low = &bound + &unit,
            }
        }
        Ok(!counter.reaches(&mut self.engine.flat, &best, true)?)
    }

    /// The literal that keeps a `&minimize` at its least: each cube is optimised, and the next must beat it.
    fn least_objective(&mut self, level: usize, mut cube: Cube, interrupted: Interrupt) -> Result<Lit, Stop> {
        let span = self.flat().levels[level].span;
        let no_optimum = |cause: &str| {
            Fault::new(span, format!("this objective has no optimum: {cause}"))
                .hint("bound its variables with `&dom`, `<=` or `>=`")
        };
        loop {
            let (cost, _) = self.flat().levels[level].cost(self.flat(), &cube.model);
            let least = theory::least(self.flat(), &cube.rows, &cost, interrupted)?;
            let Least { value, attained } = least.ok_or_else(|| no_optimum("it is unbounded"))?;
            let better = self.limit(level, if attained { Relation::Lt } else { Relation::Le }, &value);
            let found = self.find(&[better], interrupted)?;
            self.engine.limits.pop();
            match found {
                Some(found) => cube = found,
                None if attained => return Ok(self.limit(level, Relation::Le, &value)),
                None => {
                    return Err(no_optimum("it comes ever closer to a bound that it may not reach").into());
                }
            }
        }
    }

    fn limit(&mut self, level: usize, relation: Relation, bound: &Number) -> Lit {
        let active = self.engine.switch();
        self.engine.limits.push(Limit { active, level, relation, bound: bound.clone() });
        active
    }
}

impl Listing {
    pub fn next(&mut self, sets: &mut AnswerSets, interrupted: Interrupt) -> Result<Option<Cube>, Stop> {
        let mut must_turn = false;
        if let Some(rest) = self.rest.replace(Vec::new()) {
            let all: Vec<Lit> =
                sets.optimal.iter().copied().chain(self.assumptions()).chain(rest.iter().copied()).collect();
            let implied = sets.engine.implied(&all, interrupted)?.split_off(all.len() - rest.len());
            self.path.extend(
                rest.into_iter().zip(implied).filter(|(_, implied)| !implied).map(|(lit, _)| (lit, false)),
            );
            must_turn = true;
        }
        loop {
            if std::mem::replace(&mut must_turn, true) {
                let Some(last) = self.path.iter().rposition(|(_, is_done)| !is_done) else { return Ok(None) };
                self.path.truncate(last + 1);
                self.path[last] = (!self.path[last].0, true);
            }
            if let Some(cube) = sets.find(&self.assumptions().collect::<Vec<_>>(), interrupted)? {
                let flat = sets.flat();
                let tells_apart = |&atom: &Atom| {
                    flat.atoms[atom as usize].settled.is_none()
                        && matches!(flat.meaning(atom), Meaning::User(_) | Meaning::HasValue(_))
                };
                let atoms = (0..cube.model.len() as Atom)
                    .filter(tells_apart)
                    .map(|atom| Lit::new(atom, cube.model[atom as usize]));
                let mut rest: Vec<Lit> = atoms.collect();
                // What is true tends to imply what is false.
                rest.sort_by_key(|lit| !lit.is_positive());
                rest.extend(&cube.tests);
                self.rest = Some(rest);
                return Ok(Some(cube));
            }
        }
    }

    fn assumptions(&self) -> impl Iterator<Item = Lit> {
        self.path.iter().map(|&(lit, _)| lit)
    }
}
