//! Differences, bounds and the simplex. Integers are judged by all the points of a box, and rationals by
//! the interpreter's store on every truth assignment.

use fastrand::Rng;

use super::{Tally, audited, take_audit};
use crate::clpq::{Linear, Row, Store, Var};
use crate::sat::propagator::Kind;
use crate::sat::{Lit, Objective, Optimum, Solver, minimize, store_with};
use crate::term::{Number, Relation};

const VARS: Var = 4;
const REACH: i64 = 2;
const RELATIONS: [Relation; 6] =
    [Relation::Le, Relation::Lt, Relation::Ge, Relation::Gt, Relation::Eq, Relation::Ne];

/// Atom `i` is the test of row `i`.
#[derive(Debug)]
struct Problem {
    integer: bool,
    rows: Vec<Row>,
    forbidden: Vec<Vec<Lit>>,
}

fn random_expr(rng: &mut Rng, only_differences: bool) -> Linear {
    let mut expr = Linear::constant(&Number::from(rng.i64(-5..=5)) / &rng.i64(1..=2).into());
    let factors = match only_differences {
        true => [1, -1][..rng.choice([1, 2, 2, 2, 2]).unwrap()].to_vec(),
        false => (0..rng.u8(1..=4)).map(|_| rng.i64(-3..=3)).collect(),
    };
    factors.into_iter().for_each(|factor| expr.add_term(rng.u32(..VARS), &factor.into()));
    expr
}

fn value(expr: &Linear, point: &[Number]) -> Number {
    expr.terms
        .iter()
        .fold(expr.constant.clone(), |sum, (var, factor)| &sum + &(factor * &point[*var as usize]))
}

fn meets(row: &Row, point: &[Number]) -> bool {
    row.relation.accepts(value(&row.expr, point).sign())
}

fn the_box() -> Vec<Vec<Number>> {
    let side = 2 * REACH + 1;
    let point = |number: i64| (0..VARS).map(|var| (number / side.pow(var) % side - REACH).into()).collect();
    (0..side.pow(VARS)).map(point).collect()
}

impl Problem {
    fn random(rng: &mut Rng, integer: bool, only_differences: bool, count: u32) -> Self {
        let row =
            |_| Row { expr: random_expr(rng, only_differences), relation: rng.choice(RELATIONS).unwrap() };
        let mut problem = Self { integer, rows: (0..count).map(row).collect(), forbidden: Vec::new() };
        problem.forbidden = (0..count).map(|_| problem.random_lits(rng, 2)).collect();
        problem.forbidden.truncate(rng.usize(2..=count as usize));
        problem
    }

    fn random_lits(&self, rng: &mut Rng, count: usize) -> Vec<Lit> {
        (0..count).map(|_| Lit::new(rng.u32(..self.rows.len() as u32), rng.bool())).collect()
    }

    fn row(&self, lit: Lit) -> Row {
        let Row { expr, relation } = self.rows[lit.var()].clone();
        Row { expr, relation: if lit.is_positive() { relation } else { relation.negated() } }
    }

    fn admits(&self, point: &[Number], assumptions: &[Lit]) -> bool {
        let all_hold = |lits: &[Lit]| lits.iter().all(|&lit| meets(&self.row(lit), point));
        all_hold(assumptions) && !self.forbidden.iter().any(|lits| all_hold(lits))
    }

    /// Keeps integers in the box.
    fn solver(&self, only_simplex: bool) -> Solver {
        let mut solver = audited();
        self.rows.iter().for_each(|row| _ = solver.new_test(row.clone()));
        self.forbidden.iter().for_each(|lits| solver.forbid(lits));
        for _ in 0..VARS {
            let var = solver.new_variable(self.integer);
            for (end, relation) in
                [(REACH, Relation::Lt), (-REACH, Relation::Gt)].into_iter().filter(|_| self.integer)
            {
                let outside = solver
                    .new_test(Row { expr: Linear { constant: end.into(), ..Linear::var(var) }, relation });
                solver.forbid(&[Lit::new(outside, true)]);
            }
        }
        (0..if only_simplex { 2 } else { 0 })
            .for_each(|_| solver.search.at_root().0.arithmetic.distrust_bounds());
        solver
    }

    /// Solves under random assumptions, of which `is_solvable` knows the truth.
    fn compare(&self, solver: &mut Solver, rng: &mut Rng, is_solvable: impl Fn(&[Lit]) -> bool) {
        for count in [0, 2, 3, 4, 4, 5] {
            let assumptions = self.random_lits(rng, count);
            let found = solver.solve(&assumptions, &mut || false).unwrap();
            assert_eq!(found, is_solvable(&assumptions), "{self:?}");
            assert!(!found || self.admits(solver.values(), &assumptions), "{self:?}");
        }
    }

    /// The truth assignments that are not forbidden, each with its solutions, if it has any.
    fn cubes(&self) -> Vec<(Vec<Lit>, Store)> {
        let count = self.rows.len() as u32;
        let all = (0..1 << count)
            .map(|bits| (0..count).map(|atom| Lit::new(atom, bits >> atom & 1 == 1)).collect::<Vec<_>>());
        let allowed =
            all.filter(|cube| !self.forbidden.iter().any(|lits| lits.iter().all(|lit| cube.contains(lit))));
        allowed
            .filter_map(|cube| {
                Some((cube.clone(), store_with(VARS as usize, cube.iter().map(|&lit| self.row(lit)))?))
            })
            .collect()
    }
}

fn optimum(mut solver: Solver, linear: &Linear) -> Optimum {
    let objective = Objective { linear: linear.clone(), ..Objective::default() };
    let optimum = minimize(&mut solver, &objective, &[], &mut |_, _| Ok(true), &mut || false).unwrap();
    let Optimum::Reached(cost, limit) = optimum else { return optimum };
    assert_eq!(solver.solve(&[limit], &mut || false), Ok(true));
    assert_eq!(value(linear, solver.values()), cost);
    Optimum::Reached(cost, Lit::ALWAYS)
}

fn integers_agree(only_differences: bool, only_simplex: bool) -> Tally {
    let (mut tally, points) = (Tally::default(), the_box());
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let problem = Problem::random(rng, true, only_differences, 10);
        let solutions: Vec<_> = points.iter().filter(|point| problem.admits(point, &[])).cloned().collect();
        let mut solver = problem.solver(only_simplex);
        problem.compare(&mut solver, rng, |assumptions| {
            solutions.iter().any(|point| problem.admits(point, assumptions))
        });
        let mut listed = Vec::new();
        while solver.solve(&[], &mut || false).unwrap() {
            listed.push(solver.values().to_vec());
            solver.pass_over(&[], &[], &(0..VARS).collect::<Vec<_>>(), &mut || false).unwrap();
        }
        listed.sort_by(|a, b| a.iter().rev().cmp(b.iter().rev()));
        assert_eq!(listed, solutions, "{problem:?}");

        let mut audit = take_audit(&mut solver);
        audit.sort_by_key(|(kind, clause)| (*kind as usize, clause.clone()));
        audit.dedup();
        let (propagators, root) = solver.search.at_root();
        let meanings = propagators.arithmetic.meanings();
        // An explanation may leave out the bounds that hold at level 0.
        let known: Vec<&Row> = root.trail.iter().filter_map(|lit| meanings.get(lit)).collect();
        let possible: Vec<_> =
            points.iter().filter(|point| known.iter().all(|row| meets(row, point))).collect();
        for (kind, clause) in audit {
            let holds = |point: &&Vec<Number>| {
                clause.iter().any(|lit| *lit != !Lit::ALWAYS && meets(&meanings[lit], point))
            };
            assert!(possible.iter().all(holds), "{kind:?} {problem:?}");
            tally.count(kind);
        }

        let objective = random_expr(rng, false);
        let least = solutions.iter().map(|point| value(&objective, point)).min();
        let expected = least.map_or(Optimum::NoModel, |least| Optimum::Reached(least, Lit::ALWAYS));
        assert_eq!(optimum(problem.solver(only_simplex), &objective), expected, "{problem:?}");
    }
    tally
}

#[test]
fn integer_differences_agree_with_brute_force() {
    integers_agree(true, false).assert_covers(Kind::Bounds);
}

#[test]
fn integer_bounds_agree_with_brute_force() {
    integers_agree(false, false).assert_covers(Kind::Bounds);
}

#[test]
fn the_simplex_with_branching_agrees_with_brute_force() {
    integers_agree(false, true).assert_covers(Kind::Simplex);
}

fn rationals_agree(only_differences: bool) -> Tally {
    let mut tally = Tally::default();
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let problem = Problem::random(rng, false, only_differences, 8);
        let (mut solver, mut cubes) = (problem.solver(false), problem.cubes());
        problem.compare(&mut solver, rng, |assumptions| {
            cubes.iter().any(|(cube, _)| assumptions.iter().all(|lit| cube.contains(lit)))
        });
        let audit = take_audit(&mut solver);
        let (propagators, root) = solver.search.at_root();
        let meanings = propagators.arithmetic.meanings();
        for (kind, clause) in audit {
            // A split of the grid has no meaning over the rationals.
            let denied: Option<Vec<Row>> = clause.iter().map(|lit| meanings.get(&!*lit).cloned()).collect();
            let Some(denied) = denied else { continue };
            let known = root
                .trail
                .iter()
                .filter(|_| kind == Kind::Bounds)
                .filter_map(|lit| meanings.get(lit).cloned());
            assert!(store_with(VARS as usize, known.chain(denied)).is_none(), "{kind:?} {problem:?}");
            tally.count(kind);
        }

        let objective = random_expr(rng, only_differences);
        let lows = cubes.iter_mut().map(|(_, store)| {
            let least = store.inf(&objective)?;
            let expr = Linear { constant: &objective.constant - &least, ..objective.clone() };
            Some((least, !store.post(Row { expr, relation: Relation::Le })))
        });
        let expected = match lows.min() {
            None => Optimum::NoModel,
            Some(None) => Optimum::Unbounded,
            Some(Some((least, true))) => Optimum::Approached(least),
            Some(Some((least, false))) => Optimum::Reached(least, Lit::ALWAYS),
        };
        assert_eq!(optimum(problem.solver(false), &objective), expected, "{problem:?}");
    }
    tally
}

#[test]
fn rational_differences_agree_with_the_store() {
    rationals_agree(true).assert_covers(Kind::Differences);
}

#[test]
fn the_simplex_agrees_with_the_store() {
    rationals_agree(false).assert_covers(Kind::Simplex);
}
