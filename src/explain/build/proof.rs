//! The nodes of true literals, from the proofs that the search recorded.

use super::Builder;
use crate::env::Filling;
use crate::explain::{Basis, NodeId};
use crate::interp::{EntryId, Halt, Machine, Proof};
use crate::program::{GoalKind, RuleId};
use crate::term::Cell;

/// A rule whose goals from `next` on are still to be told.
struct Telling {
    node: NodeId,
    rule: RuleId,
    /// The heap address of the rule's variables, which the goals' proofs follow.
    slots: u32,
    next: usize,
}

impl Builder<'_> {
    /// Tells why an atom is true. A proof may be a million rules deep, so this keeps its own stack.
    pub(super) fn tell_true(
        &mut self,
        machine: &mut Machine,
        parent: Option<NodeId>,
        atom: Cell,
        proof: Proof,
    ) -> Result<(), Halt> {
        let mut stack: Vec<Telling> = self.begin(machine, parent, atom, proof)?.into_iter().collect();
        while let Some(telling) = stack.last_mut() {
            machine.tick()?;
            let (rule, node) = (machine.program.base.rule(telling.rule), telling.node);
            let Some(goal) = rule.goals().get(telling.next) else {
                self.set_open(node, false);
                stack.pop();
                continue;
            };
            let slot = Cell::var(telling.slots + (rule.vars().len() + telling.next) as u32);
            telling.next += 1;
            if !self.is_full
                && !goal.literal().is_some_and(|(predicate, _)| machine.records[predicate as usize])
            {
                continue;
            }
            let term = machine.env.build(&mut Filling::new(&rule.code, telling.slots), goal.term);
            match (goal.kind, Proof::read(&machine.env, slot)) {
                (GoalKind::Call(_), proof) => stack.extend(self.begin(machine, Some(node), term, proof)?),
                (GoalKind::Not(_), Proof::Entry(entry)) => {
                    self.tell_false(machine, Some(node), term, Some(entry), &[])?
                }
                (GoalKind::Not(_), _) => self.tell_false(machine, Some(node), term, None, &[])?,
                (GoalKind::RequireBound, _) => {}
                _ => self.built_in(machine, node, term, true),
            }
        }
        Ok(())
    }

    /// Tells an entry of the partial model, for one of its instances.
    pub(super) fn tell_entry(
        &mut self,
        machine: &mut Machine,
        parent: NodeId,
        atom: Cell,
        entry: EntryId,
    ) -> Result<(), Halt> {
        match machine.model[entry].positive {
            true => self.tell_true(machine, Some(parent), atom, Proof::Entry(entry)),
            false => self.tell_false(machine, Some(parent), atom, Some(entry), &[]),
        }
    }

    /// Adds the node of a true atom, and returns its rule if there is a body to tell.
    fn begin(
        &mut self,
        machine: &mut Machine,
        parent: Option<NodeId>,
        atom: Cell,
        mut proof: Proof,
    ) -> Result<Option<Telling>, Halt> {
        let entry = if let Proof::Entry(entry) = proof { Some(entry) } else { None };
        let Some(node) = self.claim(machine, parent, atom, true, entry) else { return Ok(None) };
        if let Some(entry) = entry {
            let proved = &machine.model[machine.model[entry].origin];
            // A universal entry was proved for a typical value, which now takes the value in hand.
            let (typical, mark) = (proved.atom, machine.env.mark());
            if !machine.env.unify(typical, atom) {
                machine.env.undo(mark);
            }
            proof = Proof::read(&machine.env, proved.proof());
        } else {
            self.add_member(machine, atom, true);
        }
        while let Proof::Answer(table, index) = proof {
            let region =
                machine.tables[table].proof(index).iter().find(|region| machine.env.meets(region, &[atom]));
            let rest = region.and_then(|region| machine.env.enter(region, &[atom]));
            proof = rest.map_or(Proof::Unrecorded, |rest| Proof::read(&machine.env, rest[0]));
        }
        let Proof::Rule(id, frame) = proof else { return Ok(None) };
        let rule = machine.program.base.rule(id);
        self.set_rule(machine, node, id);
        if rule.is_choice {
            self.set_basis(node, Basis::Abduced);
        }
        if rule.goals().is_empty() {
            return Ok(None);
        }
        let slots = machine.env.tuple(&machine.env.args(frame)).id() + 1;
        self.name_vars(machine, id, slots);
        self.set_open(node, true);
        Ok(Some(Telling { node, rule: id, slots, next: 0 }))
    }

    /// Names a rule's unbound variables as its author did.
    pub(super) fn name_vars(&mut self, machine: &Machine, rule: RuleId, slots: u32) {
        for (var, slot) in machine.program.base.rule(rule).vars().iter().zip(slots..).filter(|_| self.is_full)
        {
            if let Some(name) = &var.name {
                self.exporter.suggest(machine.env.resolve(Cell::var(slot)), name);
            }
        }
    }
}
