//! Finds stable models whose tests can hold together: the clause learner proposes a model, the simplex and
//! the integer search check it, and each conflict that they find is forbidden for good.

use rustc_hash::FxHashSet;

use super::theory::conflicts;
use crate::asp::flat::{Atom, Conclusion, Flat, FlatRule, Level, Lit};
use crate::asp::{Interrupt, Stop};
use crate::clpq::{Linear, Row};
use crate::sat::Solver;
use crate::term::{Number, Relation};

/// A stable model, and constraints on the variables under all of whose solutions it is one.
pub(in crate::asp) struct Cube {
    pub model: Vec<bool>,
    /// The tests that the model rests on. The value of any other test in `model` means nothing.
    pub tests: Vec<Lit>,
    /// Those of the tests, then those of the limits.
    pub rows: Vec<Row>,
}

/// Where `active` is assumed, the cost at a level stands in this relation to the bound.
pub(super) struct Limit {
    pub active: Lit,
    pub level: usize,
    pub relation: Relation,
    pub bound: Number,
}

pub(super) struct Engine {
    /// It may grow, by new atoms with their rules and by constraints.
    pub flat: Flat,
    pub limits: Vec<Limit>,
    /// The sets of tests that were found not to hold together.
    pub conflicts: Vec<Vec<Lit>>,
    solver: Solver,
    /// How many atoms and rules the solver has been given.
    atoms: usize,
    rules: usize,
    /// The rules that hold tests.
    testing: Vec<usize>,
    /// Bodies with tests that may not hold, but that no cube rests on.
    excluded: Vec<Vec<Lit>>,
}

impl Level {
    /// The cost in a model, over the variables that have values there, and the literals that decide it.
    pub(super) fn cost(&self, flat: &Flat, model: &[bool]) -> (Linear, Vec<Lit>) {
        let has_value = |(var, _): &(_, Number)| flat.variables[*var as usize].has_value;
        let mut cost = self.objective.clone();
        cost.terms.retain(|term| has_value(term).holds(model));
        for (_, weight) in self.weights.iter().filter(|(paid, _)| paid.holds(model)) {
            cost.constant = &cost.constant + weight;
        }
        let deciding =
            self.objective.terms.iter().map(has_value).chain(self.weights.iter().map(|(paid, _)| *paid));
        (cost, deciding.map(|lit| if lit.holds(model) { lit } else { !lit }).collect())
    }
}

impl Engine {
    pub fn new(flat: Flat) -> Self {
        let (limits, conflicts, solver, testing, excluded) = Default::default();
        Self { flat, limits, conflicts, solver, atoms: 0, rules: 0, testing, excluded }
    }

    /// An atom that is free, and that nothing depends on: clauses with it apply where it is assumed.
    pub fn switch(&mut self) -> Lit {
        let switch = self.flat.helper();
        self.flat.add(Conclusion::Choice(switch), &[]);
        Lit::of(switch)
    }

    /// Rules out the models in which all these literals hold.
    pub fn forbid(&mut self, lits: &[Lit]) {
        self.catch_up();
        self.solver.forbid(lits);
        if lits.iter().any(|&lit| self.flat.is_test(lit)) {
            let mut lits = lits.to_vec();
            lits.sort_by_key(|&lit| self.flat.is_test(lit));
            self.excluded.push(lits);
        }
    }

    pub fn implied(&mut self, lits: &[Lit], interrupted: Interrupt) -> Result<Vec<bool>, Stop> {
        self.solver.implied(lits, interrupted).ok_or(Stop::Interrupted)
    }

    /// Gives the solver what is new in the program. Settled literals are constants there.
    fn catch_up(&mut self) {
        let (flat, new_atoms) = (&self.flat, self.atoms as Atom..self.flat.atoms.len() as Atom);
        for atom in new_atoms.clone() {
            self.solver.new_atom();
            if flat.simplified(Lit::of(atom)) == Lit::TRUE {
                self.solver.add_rule(atom, &[], false);
            }
        }
        let mut open = Vec::new();
        for (index, FlatRule { head, body, .. }) in flat.rules.iter().enumerate().skip(self.rules) {
            self.testing.extend(body.last().is_some_and(|&lit| flat.is_test(lit)).then_some(index));
            open.clear();
            open.extend(body.iter().map(|&lit| flat.simplified(lit)).filter(|&lit| lit != Lit::TRUE));
            match head.atom() {
                Some(atom) if flat.simplified(Lit::of(atom)) == Lit::TRUE => {}
                Some(atom) => self.solver.add_rule(atom, &open, matches!(head, Conclusion::Choice(_))),
                None => self.solver.forbid(&open),
            }
        }
        new_atoms.filter(|&atom| !flat.is_test(Lit::of(atom))).for_each(|atom| self.solver.close(atom));
        (self.atoms, self.rules) = (flat.atoms.len(), flat.rules.len());
    }

    pub fn solve(&mut self, assumptions: &[Lit], interrupted: Interrupt) -> Result<Option<Cube>, Stop> {
        self.catch_up();
        while !interrupted() {
            if !self.solver.solve(assumptions, interrupted).ok_or(Stop::Interrupted)? {
                return Ok(None);
            }
            let model =
                (0..self.atoms as Atom).map(|atom| self.solver.holds(Lit::of(atom)) == Some(true)).collect();
            if let Some(cube) = self.check(model, assumptions, interrupted)? {
                return Ok(Some(cube));
            }
        }
        Err(Stop::Interrupted)
    }

    /// The model's cube, unless that has a conflict.
    fn check(
        &mut self,
        model: Vec<bool>,
        assumptions: &[Lit],
        interrupted: Interrupt,
    ) -> Result<Option<Cube>, Stop> {
        let (flat, mut seen) = (&self.flat, FxHashSet::default());
        let assumed = assumptions.iter().copied().filter(|&lit| flat.is_test(lit));
        let needed =
            self.testing.iter().flat_map(|&index| deciding_tests(flat, &flat.rules[index].body, &model));
        let tests: Vec<Lit> = assumed.chain(needed).filter(|&lit| seen.insert(lit)).collect();
        let mut rows: Vec<Row> = tests.iter().filter_map(|&lit| flat.row(lit)).collect();
        // For each row after those of `tests`, the literals that it follows from.
        let mut reasons: Vec<Vec<Lit>> = Vec::new();
        for limit in self.limits.iter().filter(|limit| assumptions.contains(&limit.active)) {
            let (mut expr, mut deciding) = flat.levels[limit.level].cost(flat, &model);
            expr.constant = &expr.constant - &limit.bound;
            rows.push(Row { expr, relation: limit.relation });
            deciding.push(limit.active);
            reasons.push(deciding);
        }
        let kept = rows.len();
        for lit in self
            .excluded
            .iter()
            .flat_map(|body| deciding_tests(flat, body, &model))
            .filter(|&lit| seen.insert(lit))
        {
            rows.extend(flat.row(lit));
            reasons.push(vec![lit]);
        }
        let conflicts = conflicts(flat, &rows, interrupted)?;
        for conflict in &conflicts {
            let reason = |&row: &usize| tests.get(row..=row).unwrap_or_else(|| &reasons[row - tests.len()]);
            let lits: Vec<Lit> = conflict.iter().flat_map(reason).copied().collect();
            self.solver.forbid(&lits);
            self.conflicts.extend(conflict.iter().all(|&row| row < tests.len()).then_some(lits));
        }
        rows.truncate(kept);
        Ok(conflicts.is_empty().then_some(Cube { model, tests, rows }))
    }
}

/// The tests that decide a body in a model, with their values there: those up to its first false literal.
pub(in crate::asp) fn deciding_tests<'a>(
    flat: &'a Flat,
    body: &'a [Lit],
    model: &'a [bool],
) -> impl Iterator<Item = Lit> + 'a {
    let end = body.iter().position(|lit| !lit.holds(model)).map_or(body.len(), |position| position + 1);
    body[..end].iter().filter(|&&lit| flat.is_test(lit)).map(|&lit| if lit.holds(model) { lit } else { !lit })
}
