//! In a why-not, the other conditions of a rule that fail too, after the first that does.
//!
//! The remaining goals fall into groups that share no unbound variable. A group that needs nothing from
//! the failed goal is walked like a rule of its own, and is told if no case gets through it.

use rustc_hash::FxHashSet;

use super::refutation::{Purpose, Walk};
use super::{Builder, Place, Told};
use crate::env::Cells;
use crate::explain::NodeId;
use crate::interp::{EntryId, Halt, Proof};
use crate::program::{Candidates, Goal, GoalKind, Role, RuleId};
use crate::term::Cell;

/// What a why-not's telling knows beyond the partial model.
#[derive(Default)]
pub(super) struct Blame {
    /// The false nodes on the way down from the query to what stops it.
    pub nodes: FxHashSet<NodeId>,
    /// The choices of the case in hand, and what they force.
    pub case: Vec<(Cell, bool)>,
    /// The ground conditions over choices that came up and that the case does not decide.
    pub undecided: Vec<(Cell, bool)>,
}

impl<'p> Builder<'_, 'p> {
    pub(super) fn tell_further_failures(&mut self, walk: &Walk<'p>, failed: usize) -> Told {
        let goals = walk.rule.goals();
        // An equation that fails says that the rule is about something else, as a head that does not match does.
        if goals[failed].kind == GoalKind::Unify {
            return Ok(());
        }
        let own = self.machine.traits(walk.rule.predicate()).component;
        for order in self.groups(walk) {
            // The failed goal may be what ends a recursion.
            let recurs =
                |&at: &usize| goals[at].callee().is_some_and(|id| self.machine.traits(id).component == own);
            if order.contains(&failed) || order.iter().any(recurs) {
                continue;
            }
            let mut probe = walk.part(order.clone(), Purpose::Probe);
            self.case(|builder| builder.walk(&mut probe, 0))?;
            if !probe.gets_through && !self.is_spent() {
                self.case(|builder| builder.walk(&mut walk.part(order, Purpose::Further), 0))?;
            }
        }
        Ok(())
    }

    /// A negation fails by each rule that derives its atom, and not only by the one that the search found.
    pub(super) fn tell_other_derivations(&mut self, walk: &Walk<'p>, place: Place) -> Told {
        const MOST_TRIED: usize = 64;
        let GoalKind::Not(predicate) = walk.rule.goals()[place.goal].kind else { return Ok(()) };
        let (base, atom) = (&self.machine.program.base, self.goal_term(walk, place.goal));
        let known = base.predicate(predicate);
        if known.role != Role::User
            || known.is_library
            || known.general_rules().next().is_none()
            || known.rules().nth(1).is_none()
            || !self.machine.env.is_ground(atom)
        {
            return Ok(());
        }
        let Some(used) = self.rule_used(walk, place.goal, atom)? else { return Ok(()) };
        let (own, args) = (self.machine.traits(predicate).component, self.machine.env.args(atom));
        let (mut candidates, mut has_fact) =
            (Candidates::new(base, predicate), base.rule(used).goals().is_empty());
        for _ in 0..MOST_TRIED {
            let Some(id) = candidates.next(base, &self.machine.env, &args) else { break };
            let (rule, is_fact) = (base.rule(id), base.rule(id).goals().is_empty());
            // A recursive rule may rest on the derivation that is told.
            let recurs =
                |goal: &Goal| goal.callee().is_some_and(|id| self.machine.traits(id).component == own);
            let is_told = id == used || is_fact && has_fact;
            if !is_told && !rule.is_choice && !rule.goals().iter().any(recurs) {
                has_fact |= self.tell_if_derived(place, atom, id)? && is_fact;
            }
        }
        Ok(())
    }

    fn rule_used(&mut self, walk: &Walk, at: usize, atom: Cell) -> Result<Option<RuleId>, Halt> {
        let mut used = None;
        self.case(|builder| {
            let proof = if builder.machine.traits(builder.machine.predicate_of(atom)).settled {
                let answers = builder.answers(walk.id, at, atom, &[])?.unwrap_or_default();
                answers.first().and_then(|answer| builder.enter(answer, &[]))
            } else {
                let (entry, machine) = (builder.entry_for(atom), &*builder.machine);
                entry.map(|id| Proof::read(&machine.env, machine.model[machine.model[id].origin].proof()))
            };
            if let Some(Proof::Rule(id, _)) = proof.map(|proof| builder.recorded(atom, proof)) {
                used = Some(id);
            }
            Ok(())
        })?;
        Ok(used)
    }

    /// The goals that have not held, in groups that share unbound variables.
    fn groups(&mut self, walk: &Walk<'p>) -> Vec<Vec<usize>> {
        let mut groups: Vec<(Cells, Vec<usize>)> = Vec::new();
        for at in (0..walk.rule.goals().len()).filter(|&at| !walk.has_held(at)) {
            let term = self.goal_term(walk, at);
            let (mut vars, mut goals) = (self.machine.env.vars(&[term]), vec![at]);
            let shares = |(known, _): &mut (Cells, _)| known.iter().any(|var| vars.contains(var));
            for (known, others) in groups.extract_if(.., shares).collect::<Vec<_>>() {
                vars.extend(known);
                goals.extend(others);
            }
            goals.sort_unstable();
            groups.push((vars, goals));
        }
        groups.sort_by_key(|(_, goals)| goals[0]);
        groups.into_iter().map(|(_, goals)| goals).collect()
    }

    /// The entry of a further condition over choices, if the case in hand decides it.
    pub(super) fn forced_entry(&mut self, atom: Cell, positive: bool) -> Option<EntryId> {
        let atom = Some(self.machine.env.intern(atom)).filter(|atom| atom.is_constant())?;
        if self.blame.case.iter().any(|&(decided, _)| decided == atom) {
            return self.entry_for(atom);
        }
        if !self.blame.undecided.contains(&(atom, positive)) {
            self.blame.undecided.push((atom, positive));
        }
        None
    }
}
