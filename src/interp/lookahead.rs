//! Goals that stand later in a body, but may be all that bounds the recursion which is about to be called.

use super::budget::Halt;
use super::machine::Machine;
use super::task::{Body, Call};
use crate::env::Filling;
use crate::program::{GoalKind, PredId, Rule};
use crate::term::Cell;

/// How many later goals are looked at.
const REACH: usize = 8;

/// Running a later goal early doubles its cost. It is tried each time that a predicate's calls have
/// doubled from this many, and from then on always in a rule where it has once failed.
const MANY_CALLS: u64 = 256;

impl Machine<'_> {
    /// Is there a later goal that has no solution in any model?
    pub(super) fn later_goal_fails(&mut self, rule: &Rule, body: Body, callee: PredId) -> Result<bool, Halt> {
        let (traits, calls) = (self.traits(callee), self.budget.calls[callee as usize]);
        if traits.writes {
            return Ok(false);
        }
        let may_run = traits.safe
            && (calls >= MANY_CALLS && calls.is_power_of_two() || self.bounded_late.contains(&body.rule));
        let mut filling = Filling::new(&rule.code, body.slots);
        for goal in rule.goals()[body.at as usize..body.end as usize].iter().take(REACH) {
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
