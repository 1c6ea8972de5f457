//! Goals that stand later in a body, but may be all that bounds the recursion which is about to be called.

use super::budget::Halt;
use super::machine::Machine;
use super::task::{Body, Call};
use crate::env::Filling;
use crate::program::{GoalKind, PredId, Rule};
use crate::term::Cell;

/// How many later goals are looked at.
const REACH: usize = 8;

/// So many calls of a safe recursion are taken for a sign that it may not end by itself.
pub(super) const MANY_CALLS: u64 = 256;

impl Machine<'_> {
    /// Is there a later goal that has no solution in any model?
    pub(super) fn later_goal_fails(&mut self, rule: &Rule, body: Body, callee: PredId) -> Result<bool, Halt> {
        let (traits, calls) = (self.traits(callee), self.budget.calls[callee as usize]);
        if self.traits(rule.predicate()).writes {
            return Ok(false);
        }
        // Running a goal early doubles its cost, so it is only sampled, until that has paid in this rule.
        let may_run = traits.safe
            && (calls >= MANY_CALLS && calls.is_power_of_two() || self.bounded_late.contains(&body.rule));
        let mut filling = Filling::new(&rule.code, body.slots);
        for goal in rule.goals()[body.at as usize..body.end as usize].iter().take(REACH) {
            if let GoalKind::Compare(relation, _) = goal.kind
                && let &[left, right] = rule.args(goal.term)
                && let Some(left) = self.env.small_value(&filling, left, 2)
                && let Some(right) = self.env.small_value(&filling, right, 2)
                && !relation.accepts(left.cmp(&right))
            {
                return Ok(true);
            }
            let GoalKind::Call(predicate) = goal.kind else { continue };
            let later = self.traits(predicate);
            if later.is_table {
                let atom = self.env.build(&mut filling, goal.term);
                if self.env.is_ground(atom) && !self.is_fact(predicate, atom) {
                    return Ok(true);
                }
            }
            if may_run && later.safe && later.finite && !later.observes {
                let atom = self.env.build(&mut filling, goal.term);
                if self.has_no_solution(atom)? {
                    self.bounded_late.insert(body.rule);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Asks the relaxation. An error or a doubt is left for the proof to meet, if it ever gets there.
    fn has_no_solution(&mut self, atom: Cell) -> Result<bool, Halt> {
        let (doubt, mut is_solved) = (self.doubt.take(), false);
        let result = self.attempt(self.fuel(), |machine| {
            let start = |machine: &mut Self, stop| machine.call(Call { atom, proof: None }, stop);
            machine.solve(start, |_| {
                is_solved = true;
                Ok(false)
            })
        });
        let is_certain = self.doubt.is_none();
        self.doubt = doubt.or(self.doubt.filter(|_| self.tables.was_assumed()));
        match result {
            Err(Halt::Error { .. }) => Ok(false),
            result => Ok(result?.is_some() && is_certain && !is_solved),
        }
    }
}
