//! Questions that an explanation asks of the machine, once it has an answer.

use super::budget::Halt;
use super::machine::Machine;
use super::model::EntryId;
use super::settled::Solutions;
use super::task::{Body, Call, Mode};
use crate::env::{Cells, Keep, Region};
use crate::program::{Role, RuleId};
use crate::term::Cell;

impl Machine<'_> {
    /// The entry, true or false, that decides every instance of the atom.
    pub fn entry_for(&mut self, atom: Cell) -> Option<EntryId> {
        let atom = self.env.intern(atom);
        let known = self.model.find(&mut self.env, atom);
        known.or_else(|| [true, false].into_iter().find_map(|positive| self.universal_entry(atom, positive)))
    }

    /// Does the atom have a relaxation that says more than "anything"?
    pub fn is_relaxable(&self, atom: Cell) -> bool {
        self.program.base.predicate(self.predicate_of(atom)).role != Role::Collector
    }

    /// The entries of one sign that may share instances with the atom: each with a region, and the
    /// terms that lie in it for those instances.
    pub fn overlapping(&mut self, atom: Cell, positive: bool) -> Vec<(EntryId, Region, Cells)> {
        let equal = self.env.trying(|env| {
            let var = env.new_var();
            env.skeleton(&[var, var])
        });
        let lists = self.model.lists(self.predicate_of(atom), positive);
        let ground = if atom.is_constant() { &[] } else { lists.ground() };
        let particular =
            ground.iter().chain(lists.open()).filter(|&&id| !self.model[id].is_replaced(&self.env));
        let mut found: Vec<_> =
            particular.map(|&id| (id, equal.clone(), [self.model[id].atom, atom][..].into())).collect();
        for &id in lists.universal() {
            found.extend(
                self.against(id, atom).map(|(universal, terms)| (id, universal.region.clone(), terms)),
            );
        }
        found.retain(|(_, region, terms): &(_, _, Cells)| self.env.meets(region, terms));
        found
    }

    /// The distinct answers of a settled atom or of a relaxation, as regions of `terms`. With `proof`,
    /// each comes with a region of those terms and its proof.
    pub fn answers_of(
        &mut self,
        atom: Cell,
        terms: &[Cell],
        proof: bool,
    ) -> Result<Vec<(Region, Option<Region>)>, Halt> {
        let (mark, proof) = (self.env.mark(), proof.then(|| self.env.new_var()));
        let with_proof: Cells = terms.iter().copied().chain(proof).collect();
        let (mut answers, mut proofs) = (Solutions::default(), Vec::new());
        let each = |machine: &mut Self| {
            let mut always = false;
            for region in machine.env.project(terms, Keep::Since(mark)) {
                always |= region.is_everything();
                if answers.insert(region) {
                    let proved = proof.map(|_| machine.env.project(&with_proof, Keep::Since(mark)));
                    proofs.push(proved.and_then(|regions| regions.into_iter().next()));
                }
            }
            Ok(!always)
        };
        let result = self.solve(|machine, stop| machine.call(Call { atom, proof }, stop), each);
        self.env.undo(mark);
        result.map(|()| answers.regions.into_iter().zip(proofs).collect())
    }

    /// The solutions of one goal of a rule, as regions of `terms`; `None` if it is in error.
    pub fn solutions_of_goal(
        &mut self,
        rule: RuleId,
        slots: u32,
        at: usize,
        terms: &[Cell],
    ) -> Result<Option<Vec<Region>>, Halt> {
        let body =
            Body { rule, slots, at: at as u32, end: at as u32 + 1, mode: Mode::Relaxed, recording: false };
        let (mark, mut regions) = (self.env.mark(), Vec::new());
        let each = |machine: &mut Self| {
            regions.extend(machine.env.project(terms, Keep::Since(mark)));
            Ok(true)
        };
        match self.solve(|machine, stop| Ok(machine.then_body(body, stop)), each) {
            Err(Halt::Error { .. }) => Ok(None),
            result => result.map(|()| Some(regions)),
        }
    }
}
