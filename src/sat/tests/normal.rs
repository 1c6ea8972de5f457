//! Normal programs: examples, and seeded comparisons with the definition of a stable model.

use fastrand::Rng;

use crate::sat::{Atom, Halt, Lit, Solver};

/// A solver, and a plain copy of what it was told.
#[derive(Default)]
struct Mirror {
    solver: Solver,
    closed: Vec<bool>,
    rules: Vec<(Atom, Vec<Lit>, bool)>,
    constraints: Vec<Vec<Lit>>,
}

fn all_hold(lits: &[Lit], model: &[bool]) -> bool {
    lits.iter().all(|lit| model[lit.var()] == lit.is_positive())
}

impl Mirror {
    fn atom(&mut self) -> Lit {
        self.closed.push(false);
        Lit::new(self.solver.new_atom(), true)
    }

    fn atoms(&mut self, count: usize) -> Vec<Lit> {
        (0..count).map(|_| self.atom()).collect()
    }

    fn rule(&mut self, head: Lit, body: &[Lit], choice: bool) {
        self.solver.add_rule(head.atom(), body, choice);
        self.rules.push((head.atom(), body.to_vec(), choice));
    }

    fn close(&mut self, atom: Lit) {
        self.solver.close(atom.atom());
        self.closed[atom.var()] = true;
    }

    fn forbid(&mut self, body: &[Lit]) {
        self.solver.forbid(body);
        self.constraints.push(body.to_vec());
    }

    fn at_most_one(&mut self, lits: &[Lit]) {
        for (at, &lit) in lits.iter().enumerate() {
            lits[..at].iter().for_each(|&other| self.forbid(&[lit, other]));
        }
    }

    /// Is it a stable model, by derivations in which each step from a premise to a head is `allowed`?
    fn is_stable(&self, model: &[bool], allowed: impl Fn(Atom, Atom) -> bool) -> bool {
        let firing = self.rules.iter().filter(|(_, body, _)| all_hold(body, model));
        if self.constraints.iter().any(|body| all_hold(body, model))
            || firing.clone().any(|(head, _, choice)| !choice && !model[*head as usize])
        {
            return false;
        }
        let mut derived: Vec<bool> =
            model.iter().zip(&self.closed).map(|(&holds, &closed)| holds && !closed).collect();
        while let Some((head, ..)) = firing.clone().find(|(head, body, _)| {
            let is_ready =
                |lit: &Lit| !lit.is_positive() || (derived[lit.var()] && allowed(lit.atom(), *head));
            model[*head as usize] && !derived[*head as usize] && body.iter().all(is_ready)
        }) {
            derived[*head as usize] = true;
        }
        derived == model
    }

    /// Does a chain of rules for closed atoms lead from `head` to the positive body atom `goal`?
    fn depends(&self, head: Atom, goal: Atom) -> bool {
        let (mut reached, mut done) = (vec![head], 0);
        while let Some(&atom) = reached.get(done) {
            done += 1;
            let rules = self.rules.iter().filter(|rule| rule.0 == atom && self.closed[atom as usize]);
            for lit in rules.flat_map(|rule| &rule.1).filter(|lit| lit.is_positive()) {
                if !reached[1..].contains(&lit.atom()) {
                    reached.push(lit.atom());
                }
            }
        }
        reached[1..].contains(&goal)
    }

    fn model(&self) -> Vec<bool> {
        (0..self.closed.len() as Atom).map_while(|atom| self.solver.holds(Lit::new(atom, true))).collect()
    }

    /// Solves, and checks the model if there is one.
    fn solve(&mut self, assumptions: &[Lit]) -> bool {
        let before = self.model();
        let found = self.solver.solve(assumptions, &mut || false).unwrap();
        let model = self.model();
        assert!(if found {
            all_hold(assumptions, &model) && self.is_stable(&model, |_, _| true)
        } else {
            model == before
        });
        found
    }

    fn random_lits(&self, rng: &mut Rng, count: usize) -> Vec<Lit> {
        (0..count).map(|_| Lit::new(rng.u32(..self.closed.len() as u32), rng.u8(..5) < 3)).collect()
    }

    fn grow(&mut self, rng: &mut Rng) {
        self.atoms(rng.usize(1..=3));
        for atom in 0..self.closed.len() {
            if self.closed[atom] {
                continue;
            }
            let head = Lit::new(atom as Atom, true);
            for _ in 0..rng.usize(..=2) {
                let length = rng.choice([0, 1, 1, 1, 1, 2, 2, 2, 3]).unwrap();
                self.rule(head, &self.random_lits(rng, length), rng.u8(..4) == 0);
            }
            if rng.bool() {
                self.close(head);
            }
        }
        if rng.u8(..4) == 0 {
            let length = rng.usize(1..=3);
            self.forbid(&self.random_lits(rng, length));
        }
    }
}

#[test]
fn growing_programs_agree_with_brute_force() {
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let (mut mirror, mut assumptions) = (Mirror::default(), Vec::new());
        for _ in 0..3 {
            mirror.grow(rng);
            let atoms = mirror.closed.len();
            let candidates =
                (0..1 << atoms).map(|bits| (0..atoms).map(|atom| bits >> atom & 1 == 1).collect());
            let models: Vec<Vec<bool>> =
                candidates.filter(|model: &Vec<_>| mirror.is_stable(model, |_, _| true)).collect();
            for _ in 0..6 {
                assumptions.truncate(rng.usize(..4));
                let more = rng.usize(..3);
                assumptions.extend(mirror.random_lits(rng, more));
                let expected = models.iter().any(|model| all_hold(&assumptions, model));
                assert_eq!(mirror.solve(&assumptions), expected, "seed {seed}");
                if expected {
                    let rank = |atom| mirror.solver.rank(atom);
                    let descends =
                        |premise, head| rank(premise) < rank(head) || !mirror.depends(premise, head);
                    assert!(mirror.is_stable(&mirror.model(), descends), "seed {seed}");
                    assert!((0..atoms as Atom).all(|atom| rank(atom) == 0 || mirror.depends(atom, atom)));
                }
            }
        }
    }
}

#[test]
fn a_complete_graph_has_the_right_number_of_round_trips() {
    const NODES: usize = 7;
    let mut mirror = Mirror::default();
    let visited = mirror.atoms(NODES);
    let go: Vec<_> = (0..NODES).map(|_| mirror.atoms(NODES)).collect();
    for to in 0..NODES {
        mirror.rule(visited[to], &[go[0][to]], false);
        (0..NODES).for_each(|from| mirror.rule(visited[to], &[go[from][to], visited[from]], false));
        mirror.close(visited[to]);
        mirror.at_most_one(&go[to]);
        mirror.at_most_one(&go.iter().map(|row| row[to]).collect::<Vec<_>>());
    }
    let mut trips = 0;
    while mirror.solve(&visited) {
        trips += 1;
        let taken: Vec<_> =
            go.concat().into_iter().filter(|&arc| mirror.solver.holds(arc) == Some(true)).collect();
        mirror.forbid(&taken);
    }
    assert_eq!(trips, (1..NODES).product::<usize>());
}

#[test]
fn a_long_refutation_can_be_interrupted_and_leaves_the_solver_usable() {
    const HOLES: usize = 8;
    let mut mirror = Mirror::default();
    let housed = mirror.atoms(HOLES + 1);
    let sits: Vec<_> = housed.iter().map(|_| mirror.atoms(HOLES)).collect();
    for (&pigeon, holes) in housed.iter().zip(&sits) {
        holes.iter().for_each(|&hole| mirror.rule(pigeon, &[hole], false));
        mirror.close(pigeon);
    }
    (0..HOLES).for_each(|hole| mirror.at_most_one(&sits.iter().map(|holes| holes[hole]).collect::<Vec<_>>()));
    assert_eq!(mirror.solver.solve(&housed, &mut || true), Err(Halt::Interrupted));
    assert!(mirror.solve(&housed[..HOLES]));
    assert!(!mirror.solve(&housed));
    assert!(mirror.solve(&housed[1..]));
}

#[test]
fn a_long_cycle_is_ranked_from_its_way_in() {
    let mut mirror = Mirror::default();
    let (way_in, ring) = (mirror.atom(), mirror.atoms(100_000));
    mirror.rule(ring[0], &[way_in], false);
    for (at, &atom) in ring.iter().enumerate() {
        mirror.rule(ring[(at + 1) % ring.len()], &[atom], false);
    }
    ring.iter().for_each(|&atom| mirror.close(atom));
    let solver = &mut mirror.solver;
    assert_eq!(solver.solve(&[ring[7], !way_in], &mut || false), Ok(false));
    assert_eq!(solver.solve(&[ring[7]], &mut || false), Ok(true));
    assert!(ring.iter().zip(1..).all(|(atom, rank)| solver.rank(atom.atom()) == rank));
}

#[test]
fn an_empty_constraint_refutes_everything_but_keeps_the_last_model() {
    let mut mirror = Mirror::default();
    assert!(mirror.solve(&[]));
    let old = mirror.atom();
    assert!(mirror.solve(&[old]));
    let new = mirror.atom();
    mirror.forbid(&[]);
    assert!(!mirror.solve(&[]));
    assert_eq!([old, !old, new].map(|lit| mirror.solver.holds(lit)), [Some(true), Some(false), None]);
}
