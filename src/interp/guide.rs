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
        if !self.witness.is_active() {
            return Ok(true);
        }
        let Some(Literal { atom, positive }) = self.ground_literal(id) else { return Ok(true) };
        let is_affordable = self.witness.spent <= 4 * self.budget.steps();
        if !self.witness.covers(atom) && is_affordable && self.traits(self.model[id].predicate).finite {
            for id in if self.witness.size() == 0 { 1..self.model.len() } else { id..id + 1 } {
                if let Some(literal) =
                    self.ground_literal(id).filter(|_| self.traits(self.model[id].predicate).finite)
                {
                    self.witness.atom(literal.atom);
                }
            }
            self.explore()?;
            self.witness.spent += self.witness.size() as u64 + u64::from(id);
        }
        Ok(self.witness.agrees(atom, positive) || self.renew_witness()?)
    }

    /// What an entry says, if it is ground, or has become so since it was made.
    fn ground_literal(&mut self, id: EntryId) -> Option<Literal> {
        let entry = &self.model[id];
        let is_ground =
            entry.atom.is_constant() || !entry.is_replaced(&self.env) && self.env.is_ground(entry.atom);
        (is_ground && entry.universal.is_none())
            .then(|| Literal { atom: self.env.intern(entry.atom), positive: entry.positive })
    }

    pub(super) fn renew_witness(&mut self) -> Result<bool, Halt> {
        let literals: Vec<Literal> = (1..self.model.len()).filter_map(|id| self.ground_literal(id)).collect();
        let found = self
            .witness
            .renew(literals.into_iter(), &mut self.env.interrupted)
            .ok_or_else(|| self.budget.alarmed())?;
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
