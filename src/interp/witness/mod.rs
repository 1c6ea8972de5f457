//! The witness: one stable model of the ground part seen so far that agrees with the partial model.
//!
//! An atom whose rule instances are not all known stays free, so every stable model of the program is
//! a model here. "No witness" is therefore a sound reason to fail, and a witness is only advice.
//!
//! `guide` gives it ground rules. Once the search thrashes on constraints or sums, `unfold` also gives it a
//! `formula` for the query and for each atom that counts or sums choices, and the proof is made to `follow` it.

mod follow;
mod formula;
mod guide;
mod unfold;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use follow::{Follow, Pilot, derive_on_route, follow, prove_query, take_over_if_thrashing};
pub use guide::{load_checks, renew_witness, witness_admits};

use super::choices::{EntryId, Instance, Literal, ROOT};
use crate::clpq::Var;
use crate::sat::{Atom, Lit, Solver};
use crate::term::Cell;
use follow::Waypoint;

/// A search with this many clashes is worth guiding even without global constraints.
const THRASHING: u32 = 64;

/// What the witness is told of.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Reach {
    #[default]
    Ground,
    /// The search has thrashed, and is about to start again.
    Outgrown,
    Unfolded,
}

#[derive(Default)]
pub(super) struct Witness {
    reach: Reach,
    /// The guard of what the query demands, and the way through its rules.
    route: Option<(Lit, Vec<Waypoint>)>,
    /// The values that stand for constants, and the variables that stand for atoms.
    codes: FxHashMap<Cell, i64>,
    indicators: FxHashMap<Atom, Var>,
    solver: Solver,
    atoms: FxHashMap<Cell, Atom>,
    definitions: FxHashMap<Cell, Definition>,
    /// The atoms whose rules have not been looked at, oldest first.
    unexplored: std::collections::VecDeque<Cell>,
    /// Does the last model found miss rules, or disagree with the partial model?
    is_stale: bool,
    conflicts: u32,
    /// Machine steps that are paid for: growing the witness costs a search over all of it.
    spent: u64,
}

pub(super) type Supports = (Arc<[Instance]>, Arc<[u32]>);

struct Definition {
    instances: Arc<[Instance]>,
    /// The body of each instance, if they are all ground.
    bodies: Option<Box<[smallvec::SmallVec<[Lit; 4]>]>>,
}

impl Witness {
    pub fn is_active(&self) -> bool {
        !self.atoms.is_empty() || self.conflicts > THRASHING
    }

    fn size(&self) -> usize {
        self.atoms.len()
    }

    pub fn note_conflict(&mut self) {
        self.conflicts = self.conflicts.saturating_add(1);
    }

    fn covers(&self, atom: Cell) -> bool {
        self.atoms.contains_key(&atom)
    }

    /// The solver's atom, which is free and unexplored if it is new.
    fn atom(&mut self, atom: Cell) -> Atom {
        *self.atoms.entry(atom).or_insert_with(|| {
            self.is_stale = true;
            self.unexplored.push_back(atom);
            self.solver.new_atom()
        })
    }

    /// Covers an atom without ever looking at its rules.
    fn leave_free(&mut self, atom: Cell) {
        self.atoms.entry(atom).or_insert_with(|| self.solver.new_atom());
    }

    /// If the search was halted for it, forgets all, and from now on unfolds rules.
    pub fn start_unfolding(&mut self) -> bool {
        let is_due = self.reach == Reach::Outgrown;
        if is_due {
            *self = Self { reach: Reach::Unfolded, ..Self::default() };
        }
        is_due
    }

    /// Should a collection try to leave this atom out first?
    pub fn advises_against(&self, atom: Cell) -> bool {
        self.reach == Reach::Unfolded && self.holds(atom, true) == Some(false)
    }

    /// A free literal that implies these.
    fn guard(&mut self, lits: &[Lit]) -> Lit {
        let guard = Lit::new(self.solver.new_atom(), true);
        lits.iter().for_each(|&lit| self.solver.forbid(&[guard, !lit]));
        self.is_stale = true;
        guard
    }

    /// A free literal that implies one of these.
    fn guard_of_any(&mut self, lits: impl Iterator<Item = Lit>) -> Lit {
        let guard = self.guard(&[]);
        self.solver.forbid(&lits.map(|lit| !lit).chain([guard]).collect::<Vec<_>>());
        guard
    }

    /// Gives an atom all its rule instances: each with its literals, if ground, and whether it is a choice.
    fn define(&mut self, atom: Cell, instances: Arc<[Instance]>, rules: Vec<Option<(Vec<Literal>, bool)>>) {
        let head = self.atom(atom);
        let mut bodies = Vec::with_capacity(rules.len());
        for (literals, is_choice) in rules.iter().flatten() {
            let body: smallvec::SmallVec<[Lit; 4]> =
                literals.iter().map(|literal| Lit::new(self.atom(literal.atom), literal.positive)).collect();
            self.solver.add_rule(head, &body, *is_choice);
            bodies.push(body);
        }
        let bodies = (bodies.len() == rules.len()).then(|| bodies.into());
        if bodies.is_some() {
            self.solver.close(head);
        }
        self.definitions.insert(atom, Definition { instances, bodies });
        self.is_stale = true;
    }

    /// Gives the atom of a global constraint its instances, of which no ground one may hold.
    fn forbid(&mut self, atom: Cell, instances: Arc<[Instance]>, rules: Vec<Option<(Vec<Literal>, bool)>>) {
        let head = self.atom(atom);
        for (literals, _) in rules.iter().flatten() {
            let body: Vec<Lit> =
                literals.iter().map(|literal| Lit::new(self.atom(literal.atom), literal.positive)).collect();
            self.solver.forbid(&body);
        }
        self.solver.close(head);
        self.definitions.insert(atom, Definition { instances, bodies: None });
        self.is_stale = true;
    }

    fn definition(&self, atom: Cell) -> Option<&Definition> {
        self.definitions.get(&atom)
    }

    pub fn instances(&self, atom: Cell) -> Option<Arc<[Instance]>> {
        self.definition(atom).map(|definition| Arc::clone(&definition.instances))
    }

    /// A ground atom's instances, and an order that starts with those which derive it in the witness.
    pub fn supports(&self, atom: Cell) -> Option<Supports> {
        let Definition { instances, bodies } = self.definition(atom)?;
        let bodies = bodies.as_ref()?;
        // A proof would show the literals to the left of one that has no rule, in every way, before it failed.
        let is_live = |&position: &u32| {
            let mut literals =
                bodies[position as usize].iter().zip(instances[position as usize].region.terms());
            !literals.any(|(lit, &atom)| {
                lit.is_positive() && self.definition(atom).is_some_and(|known| known.instances.is_empty())
            })
        };
        let mut order: Vec<u32> = (0..bodies.len() as u32).filter(is_live).collect();
        order.sort_by_cached_key(|&position| {
            let body = &bodies[position as usize];
            let ranks = body.iter().filter(|lit| lit.is_positive()).map(|lit| self.solver.rank(lit.atom()));
            let holds = body.iter().all(|&lit| self.solver.holds(lit) == Some(true));
            (!holds, if holds { ranks.max() } else { None }.unwrap_or(0))
        });
        Some((Arc::clone(instances), order.into()))
    }

    pub fn holds(&self, atom: Cell, positive: bool) -> Option<bool> {
        self.solver.holds(Lit::new(*self.atoms.get(&atom)?, positive))
    }

    /// Is the witness good for the partial model with this new literal in it?
    fn agrees(&self, atom: Cell, positive: bool) -> bool {
        !self.is_stale && self.holds(atom, positive) != Some(false)
    }

    /// Looks for a witness in which the guards and the entries hold. If there is none, it gives some entries
    /// that cannot hold together, with the query's for a guard.
    /// `None` if interrupted.
    fn renew(
        &mut self,
        guards: &[Lit],
        entries: &[(EntryId, Literal)],
        interrupted: &mut dyn FnMut() -> bool,
    ) -> Option<Result<(), Vec<EntryId>>> {
        let lit = |&(id, literal): &(EntryId, Literal)| {
            Some((id, Lit::new(*self.atoms.get(&literal.atom)?, literal.positive)))
        };
        let (ids, assumptions): (Vec<EntryId>, Vec<Lit>) =
            guards.iter().map(|&guard| (ROOT, guard)).chain(entries.iter().filter_map(lit)).unzip();
        if self.solver.solve(&assumptions, interrupted).ok()? {
            self.is_stale = false;
            return Some(Ok(()));
        }
        let core: FxHashSet<Lit> = self.solver.core(&assumptions).into_iter().collect();
        Some(Err(ids
            .into_iter()
            .zip(assumptions)
            .filter(|(_, lit)| core.contains(lit))
            .map(|(id, _)| id)
            .collect()))
    }
}
