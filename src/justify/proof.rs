//! The nodes of true literals, from the proofs that the search recorded.

use super::{Builder, Claim, Job, Place, Told};
use crate::env::Filling;
use crate::explain::{Basis, NodeId};
use crate::interp::Proof;
use crate::program::{GoalKind, RuleId};
use crate::term::Cell;

/// A rule whose goals from `place` on are still to be told.
struct Telling {
    place: Place,
    node: NodeId,
    rule: RuleId,
    /// The heap address of the rule's variables, which the goals' proofs follow.
    slots: u32,
    claim: Option<Claim>,
    /// `Builder::postponed_proofs` when it began.
    postponed_proofs: usize,
}

impl Builder<'_, '_> {
    /// Tells why an atom is true.
    pub(super) fn tell_true(&mut self, place: Place, atom: Cell, proof: Proof) -> Told {
        let telling = self.begin(place, atom, proof)?;
        self.tell_bodies(telling)
    }

    /// Gives the node of a true atom its reasons.
    pub(super) fn tell_proof(
        &mut self,
        node: NodeId,
        claim: Option<Claim>,
        atom: Cell,
        proof: Proof,
        universal: bool,
    ) -> Told {
        let proof = self.recorded(atom, proof);
        let telling = self.apply_rule(node, claim, proof, universal);
        self.tell_bodies(telling)
    }

    /// The proof that a table's answer stands for.
    pub(super) fn recorded(&mut self, atom: Cell, mut proof: Proof) -> Proof {
        while let Proof::Answer(table, index) = proof {
            let env = &mut self.machine.env;
            let region =
                self.machine.tables[table].proof(index).iter().find(|region| env.meets(region, &[atom]));
            let rest = region.and_then(|region| env.enter(region, &[atom]));
            proof = rest.map_or(Proof::Unrecorded, |rest| Proof::read(env, rest[0]));
        }
        proof
    }

    /// Lays out the variables of a recorded use of a rule, and returns their address.
    pub(super) fn slots_of(&mut self, rule: RuleId, frame: Cell) -> u32 {
        let slots = self.machine.env.tuple(&self.machine.env.args(frame)).id() + 1;
        self.name_vars(rule, slots);
        slots
    }

    /// A proof may be a million rules deep, so this keeps its own stack.
    fn tell_bodies(&mut self, first: Option<Telling>) -> Told {
        let mut stack: Vec<Telling> = first.into_iter().collect();
        while let Some(mut telling) = stack.pop() {
            self.machine.tick()?;
            let (rule, place, slots) =
                (self.machine.program.base.rule(telling.rule), telling.place, telling.slots);
            let Some(goal) = rule.goals().get(place.goal) else {
                match telling.postponed_proofs == self.postponed_proofs {
                    true => self.told.extend(telling.claim.map(|claim| (claim, telling.node))),
                    false => self.postponed.push(Job::Close(telling.node, telling.claim)),
                }
                continue;
            };
            telling.place.goal += 1;
            let id = telling.rule;
            if self.is_tree() && matches!(goal.kind, GoalKind::Collect { .. }) {
                stack.push(Telling { slots: self.tell_collection(place, id, slots)?, ..telling });
                continue;
            }
            stack.push(telling);
            let is_wanted = goal.literal().is_some_and(|(predicate, _)| self.wants(predicate));
            if !self.is_tree() && !is_wanted && !self.may_assume(goal.kind) {
                continue;
            }
            let term = self.machine.env.build(&mut Filling::new(&rule.code, slots), goal.term);
            let slot = Cell::var(slots + (rule.vars().len() + place.goal) as u32);
            match (goal.kind, Proof::read(&self.machine.env, slot)) {
                (GoalKind::Call(_), proof) => stack.extend(self.begin(place, term, proof)?),
                (GoalKind::Not(_), Proof::Entry(entry)) => self.tell_used(place, term, entry),
                (GoalKind::Not(_), _) => self.tell_false(place, term, &[])?,
                _ => self.tell_built_in(place, id, slots, term, true)?,
            }
        }
        Ok(())
    }

    /// Adds the node of a true atom, and returns its rule if that is to be told now.
    fn begin(
        &mut self,
        place: Place,
        atom: Cell,
        proof: Proof,
    ) -> Result<Option<Telling>, crate::interp::Halt> {
        if let Proof::Entry(entry) = proof {
            self.tell_used(place, atom, entry);
            return Ok(None);
        }
        let mut claims = self.claims(atom, true);
        if claims.len() == 1 {
            return Ok(self.begin_settled(place, atom, claims.remove(0), proof));
        }
        for claim in claims {
            self.case(|builder| {
                let is_met = matches!(&claim, Claim::Open(region, _) if builder.machine.env.enter(region, &[atom]).is_some());
                let telling = is_met.then(|| builder.begin_settled(place, atom, claim, proof));
                builder.tell_bodies(telling.flatten())
            })?;
        }
        Ok(None)
    }

    fn begin_settled(&mut self, place: Place, atom: Cell, claim: Claim, proof: Proof) -> Option<Telling> {
        let node = self.add_settled(place, atom, &claim, true);
        self.list_settled(atom, &claim, true, place.universal);
        if self.cites(node, &claim) {
            return None;
        }
        if let Proof::Answer(..) = proof {
            self.postponed_proofs += 1;
            self.postpone(node, atom, claim, place.universal, proof);
            return None;
        }
        self.apply_rule(node, Some(claim), proof, place.universal)
    }

    fn apply_rule(
        &mut self,
        node: NodeId,
        claim: Option<Claim>,
        proof: Proof,
        universal: bool,
    ) -> Option<Telling> {
        let Proof::Rule(id, frame) = proof else { return None };
        let is_choice = self.machine.program.base.rule(id).is_choice;
        self.set_rule(node, id);
        self.set_basis(node, if is_choice { Basis::Abduced } else { Basis::Rule });
        let slots = self.slots_of(id, frame);
        let place = Place { parent: Some(node), universal, ..Place::default() };
        Some(Telling { place, node, rule: id, slots, claim, postponed_proofs: self.postponed_proofs })
    }
}
