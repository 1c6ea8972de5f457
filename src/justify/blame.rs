//! The global constraints and odd loops that rule a query out.

use super::why_not::{Inquiry, ROOT};
use super::{Builder, Place, Told};
use crate::explain::{Basis, NodeId, Part};
use crate::interp::{Halt, Proof};
use crate::program::GoalKind;
use crate::term::Cell;

impl Inquiry<'_, '_> {
    /// These are violated whatever is chosen, so the program has no model. Says whether there is one.
    pub fn blame_settled_checks(&mut self) -> Result<bool, Halt> {
        let (open, mut is_violated) = (self.search.open_checks(), false);
        for check in self.search.checks.clone().into_iter().filter(|check| !open.contains(check)) {
            let answers =
                self.search.machine.asking(self.fuel, |machine| machine.answers_of(check, &[], true))?;
            let Some((_, Some(proved))) =
                answers.into_iter().flatten().find(|(region, _)| !region.is_undecided())
            else {
                continue;
            };
            is_violated = true;
            self.blame(|builder| {
                let slot = builder.machine.env.enter(&proved, &[]).map(|slots| slots[0]);
                builder.tell_violation(check, slot)
            })?;
        }
        Ok(is_violated)
    }

    /// Checks are added until they cannot be met together. Each that is needed for that is then shown
    /// violated in a partial model that meets the others.
    pub fn blame_open_checks(&mut self, is_provable: bool) -> Told {
        let (mut others, mut blamed) = (self.search.open_checks(), Vec::new());
        let with_query = is_provable && self.search.meet(false, &others, self.fuel)? != Some(false);
        while self.search.meet(with_query, &blamed, self.fuel)? == Some(true) {
            let Some(at) = self.first_unmet(&others)? else { break };
            blamed.push(others.remove(at));
        }
        let mut at = 0;
        while at < blamed.len() {
            let check = blamed.remove(at);
            let is_met = self.search.meet(with_query, &blamed, self.fuel)?;
            match is_met {
                Some(false) => continue,
                Some(true) => {}
                None => self.search.start_over(),
            }
            blamed.insert(at, check);
            at += 1;
            let supposed = self.search.violate(check, self.fuel)?;
            let (query, proof) = (self.search.query, self.search.proof());
            self.blame(|builder| {
                builder.entries.supposed = supposed;
                if with_query && is_met.is_some() {
                    builder.tell_attempt(query, proof)?;
                }
                let slot = builder.entry_for(check).map(|id| builder.machine.model[id].proof());
                builder.tell_violation(check, slot)
            })?;
        }
        Ok(())
    }

    fn blame(&mut self, tell: impl FnOnce(&mut Builder) -> Result<NodeId, Halt>) -> Told {
        let node = self.tell(tell)?;
        self.reasons.iter_mut().for_each(|reasons| reasons.checks.push(node));
        Ok(())
    }

    /// Meets the checks one by one, up to the first that cannot be met.
    fn first_unmet(&mut self, checks: &[Cell]) -> Result<Option<usize>, Halt> {
        for (at, &check) in checks.iter().enumerate() {
            if self.search.extend_with(check, false, self.fuel)? != Some(true) {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }
}

impl Builder<'_, '_> {
    /// The proof that the query would have, but for the next check.
    fn tell_attempt(&mut self, query: Cell, proof: Cell) -> Told {
        let node = self.add(Place { parent: Some(ROOT), part: Part::Held, ..Place::default() }, Basis::Rule);
        self.state(node, query, true);
        self.tell_proof(node, None, query, Proof::read(&self.machine.env, proof), false)?;
        self.finish()
    }

    fn tell_violation(&mut self, check: Cell, proof: Option<Cell>) -> Result<NodeId, Halt> {
        let node = self.add(Place { part: Part::Stops, ..Place::default() }, Basis::Violated);
        let proof = proof.map_or(Proof::Unrecorded, |slot| Proof::read(&self.machine.env, slot));
        self.state(node, check, true);
        self.tell_proof(node, None, check, proof, false)?;
        self.finish()?;
        let program = self.machine.program;
        for id in program.base.predicate(self.machine.predicate_of(check)).rules() {
            self.set_rule(node, id);
            // The check of an odd loop is the rule's body, and then that its head is false.
            let rule = program.base.rule(id);
            if matches!(rule.goals().last().map(|goal| goal.kind), Some(GoalKind::Not(_)))
                && program.analysis.odd.iter().any(|&odd| program.base.rule(odd).span == rule.span)
            {
                self.tell_conclusion(node);
            }
        }
        self.set_basis(node, Basis::Violated);
        Ok(node)
    }

    /// Turns the last child, which says that the rule's head is false, into what the rule would conclude.
    fn tell_conclusion(&mut self, violation: NodeId) {
        let last = self.node(violation).children.last().copied();
        let Some(head) = last.map(|id| self.node(id).clone()).filter(|head| !head.helper) else { return };
        self.node(violation).children.pop();
        let node = self.add(Place { parent: Some(violation), ..Place::default() }, Basis::SelfDefeating);
        (self.node(node).literal.atom, self.node(node).given) = (head.literal.atom, head.given);
    }
}
