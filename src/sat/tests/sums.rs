//! Sums, unfounded sets through them, and minimality.

use fastrand::Rng;

use super::{Tally, audited, take_audit};
use crate::sat::propagator::Kind;
use crate::sat::{Atom, Lit, Objective, Optimum, Solver, Sum, minimize};
use crate::term::Number;

/// The ordinary atoms come first, and then the sums. A set of ordinary atoms is a bit mask.
#[derive(Debug)]
struct Program {
    atoms: u32,
    sums: Vec<Sum>,
    /// Heads, body, and whether it is a choice.
    rules: Vec<(Vec<Atom>, Vec<Lit>, bool)>,
}

fn random_lit(rng: &mut Rng, atoms: u32) -> Lit {
    Lit::new(rng.u32(..atoms), rng.u8(..4) > 0)
}

impl Program {
    fn with_sums(rng: &mut Rng, atoms: u32, count: u32, least_weight: i64, unit: &Number) -> Self {
        let mut sum = |known| {
            let terms: Vec<_> = (0..rng.u32(1..=atoms))
                .map(|_| (random_lit(rng, known), rng.i64(least_weight..=5)))
                .collect();
            let bound = terms.iter().map(|(_, weight)| weight).sum::<i64>() / 2 + rng.i64(-1..=1);
            let mut scaled = |value: i64| {
                &(&Number::from(value) * unit) + &i64::from(*unit > Number::ONE && rng.bool()).into()
            };
            Sum {
                terms: terms.into_iter().map(|(lit, weight)| (lit, scaled(weight))).collect(),
                bound: scaled(bound),
            }
        };
        Self { atoms, sums: (atoms..atoms + count).map(&mut sum).collect(), rules: Vec::new() }
    }

    fn size(&self) -> u32 {
        self.atoms + self.sums.len() as u32
    }

    /// Reads positive literals in `here`, and negative ones in `there`.
    fn holds(&self, lit: Lit, here: u32, there: u32) -> bool {
        match lit.atom().checked_sub(self.atoms) {
            _ if !lit.is_positive() => !self.holds(!lit, there, there),
            None => here >> lit.atom() & 1 == 1,
            Some(sum) => {
                self.weigh(&self.sums[sum as usize].terms, here, there) >= self.sums[sum as usize].bound
            }
        }
    }

    fn weigh(&self, terms: &[(Lit, Number)], here: u32, there: u32) -> Number {
        let present = terms.iter().filter(|(lit, _)| self.holds(*lit, here, there));
        present.fold(Number::ZERO, |sum, (_, weight)| &sum + weight)
    }

    fn all_hold(&self, lits: &[Lit], model: u32) -> bool {
        lits.iter().all(|&lit| self.holds(lit, model, model))
    }

    fn is_closed(&self, here: u32, there: u32) -> bool {
        self.rules.iter().all(|(heads, body, choice)| {
            let applies = self.all_hold(body, there) && body.iter().all(|&lit| self.holds(lit, here, there));
            !applies || heads.iter().any(|head| here >> head & 1 == 1 || *choice && there >> head & 1 == 0)
        })
    }

    fn stable_models(&self) -> Vec<u32> {
        let is_minimal =
            |there: u32| (0..there).all(|here| here & there != here || !self.is_closed(here, there));
        (0..1 << self.atoms).filter(|&model| self.is_closed(model, model) && is_minimal(model)).collect()
    }

    fn solver(&self) -> Solver {
        let mut solver = audited();
        (0..self.atoms).for_each(|_| _ = solver.new_atom());
        self.sums.iter().for_each(|sum| _ = solver.new_sum(sum.clone()));
        for (heads, body, choice) in &self.rules {
            match heads[..] {
                [head] => solver.add_rule(head, body, *choice),
                _ => solver.add_disjunction(heads, body),
            }
        }
        (0..self.atoms).for_each(|atom| solver.close(atom));
        solver
    }

    fn model(&self, solver: &Solver) -> u32 {
        (0..self.atoms)
            .filter(|&atom| solver.holds(Lit::new(atom, true)) == Some(true))
            .map(|atom| 1 << atom)
            .sum()
    }

    /// The search literals that are true in a model.
    fn encoded(&self, solver: &Solver, model: u32) -> Vec<Lit> {
        let mut lits = vec![Lit::ALWAYS];
        for atom in (0..self.size()).map(|atom| Lit::new(atom, true)) {
            lits.push(solver.program.encoded(atom).signed(self.all_hold(&[atom], model)));
            for rule in solver.program.derivations(atom.atom()) {
                lits.push(rule.holds.signed(self.all_hold(rule.body, model)));
                lits.extend(rule.origin.map(|origin| {
                    origin
                        .holds
                        .signed(self.all_hold(&rule.body[..rule.body.len() + 1 - origin.heads.len()], model))
                }));
            }
        }
        lits
    }

    /// Solves under assumptions, lists all models, checks each explanation, and optimises.
    fn compare(&self, rng: &mut Rng, audits: bool, tally: &mut Tally) {
        let (models, mut solver, never) = (self.stable_models(), self.solver(), &mut || false);
        for _ in 0..6 {
            let assumptions: Vec<Lit> = (0..rng.u8(1..4)).map(|_| random_lit(rng, self.size())).collect();
            let found = solver.solve(&assumptions, never).unwrap();
            let needed = if found { assumptions.clone() } else { solver.core(&assumptions) };
            assert_eq!(found, models.iter().any(|&model| self.all_hold(&needed, model)), "{self:?}");
        }
        let mut listed = Vec::new();
        while solver.solve(&[], never).unwrap() {
            let model = self.model(&solver);
            let lits: Vec<Lit> = (0..self.atoms).map(|atom| Lit::new(atom, model >> atom & 1 == 1)).collect();
            solver.pass_over(&[], &lits, &[], never).unwrap();
            listed.push(model);
        }
        listed.sort_unstable();
        assert_eq!(listed, models, "{self:?}");
        let worlds: Vec<_> = models.iter().map(|&model| self.encoded(&solver, model)).collect();
        for (kind, clause) in take_audit(&mut solver).into_iter().filter(|_| audits) {
            assert!(
                worlds.iter().all(|world| clause.iter().any(|lit| world.contains(lit))),
                "{kind:?} {self:?}"
            );
            tally.count(kind);
        }
        let weights: Vec<_> =
            (0..8).map(|_| (random_lit(rng, self.size()), rng.i64(-20..=20).into())).collect();
        let least = models.iter().map(|&model| self.weigh(&weights, model, model)).min();
        let objective = Objective { weights, ..Objective::default() };
        match minimize(&mut self.solver(), &objective, &[], &mut |_, _| Ok(true), never).unwrap() {
            Optimum::Reached(cost, _) => assert_eq!(Some(cost), least, "{self:?}"),
            other => assert_eq!((other, least), (Optimum::NoModel, None), "{self:?}"),
        }
    }
}

#[test]
fn sums_of_free_choices_agree_with_brute_force() {
    let (mut tally, huge) = (Tally::default(), Number::from(i64::MAX));
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let unit = [Number::ONE, &Number::ONE / &3.into(), huge.clone()][seed as usize % 3].clone();
        let mut program = Program::with_sums(rng, 6, 4, -5, &unit);
        program.rules = (0..6).map(|atom| (vec![atom], Vec::new(), true)).collect();
        // Huge weights go to the simplex, over literals that have no meaning here.
        program.compare(rng, unit != huge, &mut tally);
    }
    tally.assert_covers(Kind::Sums);
}

#[test]
fn sums_and_disjunctions_on_cycles_agree_with_brute_force() {
    let mut tally = Tally::default();
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let (atoms, sums, is_simple) = (rng.u32(2..=6), rng.u32(0..=3), seed % 2 == 0);
        let mut program = Program::with_sums(rng, atoms, sums, if is_simple { 1 } else { -4 }, &Number::ONE);
        for _ in 0..rng.u32(atoms..=2 * atoms + 2) {
            let heads: Vec<Atom> =
                (0..if is_simple { 1 } else { rng.u8(1..=3) }).map(|_| rng.u32(..atoms)).collect();
            let length = rng.choice([0, 1, 1, 1, 1, 2, 2]).unwrap();
            let body = (0..length).map(|_| random_lit(rng, program.size())).collect();
            let choice = heads.len() == 1 && (length == 0 || rng.u8(..4) == 0);
            program.rules.push((heads, body, choice));
        }
        program.compare(rng, true, &mut tally);
    }
    [Kind::Sums, Kind::Unfounded, Kind::Minimality].into_iter().for_each(|kind| tally.assert_covers(kind));
}
