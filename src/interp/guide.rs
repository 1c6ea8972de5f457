//! Feeds the witness with ground rule instances, and asks it about each new entry.

use std::sync::Arc;

use super::budget::Halt;
use super::instances::Instance;
use super::machine::Machine;
use super::model::EntryId;
use super::task::Literal;
use crate::program::Role;
use crate::term::Cell;

impl Machine<'_> {
    /// Is there still a witness with this entry in the model?
    pub(super) fn witness_admits(&mut self, id: EntryId) -> Result<bool, Halt> {
        let (atom, positive) = (self.model[id].atom, self.model[id].positive);
        if !self.witness.is_active() || !atom.is_constant() {
            return Ok(true);
        }
        let is_affordable = self.witness.spent <= 4 * self.budget.steps();
        if !self.witness.covers(atom) && is_affordable && self.traits(self.model[id].predicate).finite {
            let uncovered = |atom: &Cell| atom.is_constant() && self.traits(self.predicate_of(*atom)).finite;
            let first = if self.witness.size() == 0 { 1 } else { id };
            let atoms: Vec<Cell> = (first..=id).map(|id| self.model[id].atom).filter(uncovered).collect();
            atoms.into_iter().for_each(|atom| _ = self.witness.atom(atom));
            self.explore()?;
            self.witness.spent += self.witness.size() as u64 + u64::from(id);
        }
        Ok(self.witness.agrees(atom, positive) || self.renew_witness()?)
    }

    pub(super) fn renew_witness(&mut self) -> Result<bool, Halt> {
        let entries =
            (1..self.model.len()).map(|id| &self.model[id]).filter(|entry| entry.universal.is_none());
        let literals = entries.map(|entry| Literal { atom: entry.atom, positive: entry.positive });
        let found =
            self.witness.renew(literals, &mut self.env.interrupted).ok_or_else(|| self.budget.alarmed())?;
        if !found {
            self.history.blame_all();
        }
        Ok(found)
    }

    /// Tells the witness of the global constraints, and of all that they depend on.
    pub(super) fn load_checks(&mut self, checks: &[Cell]) -> Result<(), Halt> {
        for &check in checks {
            if let Some((instances, rules)) = self.ground_rules(check, self.fuel())? {
                self.witness.forbid(check, instances, rules);
            }
        }
        self.explore()
    }

    /// Finite predicates are explored whole. The others share one ration of fuel.
    fn explore(&mut self) -> Result<(), Halt> {
        let mut fuel = self.fuel();
        while let Some(atom) = self.witness.unexplored.pop_front() {
            let (before, predicate) = (self.budget.steps(), self.predicate_of(atom));
            let is_finite = self.traits(predicate).finite;
            let is_opaque = self.program.base.predicate(predicate).role == Role::Collector;
            if is_opaque || !is_finite && fuel == 0 || self.witness.instances(atom).is_some() {
                continue;
            }
            if let Some((instances, rules)) = self.ground_rules(atom, fuel)? {
                self.witness.define(atom, instances, rules);
            }
            if !is_finite {
                fuel = fuel.saturating_sub(self.budget.steps() - before + 1);
            }
        }
        Ok(())
    }

    /// An atom's instances, and the literals of the ground ones. An error is left for the proof to
    /// meet, if it ever gets there.
    fn ground_rules(&mut self, atom: Cell, fuel: u64) -> Result<Option<GroundRules>, Halt> {
        let fuel = if self.traits(self.predicate_of(atom)).finite { u64::MAX } else { fuel };
        let instances = match self.attempt(fuel, |machine| machine.instances_in(atom, &[], false, true)) {
            Ok(Some(instances)) => instances,
            Ok(None) | Err(Halt::Error { .. }) => return Ok(None),
            Err(halt) => return Err(halt),
        };
        let rule = |instance: &Instance| {
            let literals = || self.literals(instance, instance.region.terms()).collect();
            instance.region.is_ground().then(|| (literals(), self.program.base.rule(instance.rule).is_choice))
        };
        let rules = instances.iter().map(rule).collect();
        Ok(Some((instances.into(), rules)))
    }
}

type GroundRules = (Arc<[Instance]>, Vec<Option<(Vec<Literal>, bool)>>);
