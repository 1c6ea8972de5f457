//! Goals that stand later in a body, but may be all that bounds the recursion which is about to be called.

use crate::env::Filling;
use crate::interp::body::{Body, Call};
use crate::interp::budget::Halt;
use crate::interp::machine::Machine;
use crate::program::{GoalKind, PredId, Rule};
use crate::term::Cell;

use super::call;

/// How many later goals are looked at.
const REACH: usize = 8;

/// So many calls of a safe recursion are taken for a sign that it may not end by itself.
pub const MANY_CALLS: u64 = 256;

/// Is there a later goal that has no solution in any model?
pub fn later_goal_fails(
    machine: &mut Machine,
    rule: &Rule,
    body: Body,
    callee: PredId,
) -> Result<bool, Halt> {
    let (traits, calls) = (machine.traits(callee), machine.budget.calls[callee as usize]);
    if machine.traits(rule.predicate()).writes {
        return Ok(false);
    }
    // Running a goal early doubles its cost, so it is only sampled, until that has paid in this rule.
    let may_run = traits.safe
        && (calls >= MANY_CALLS && calls.is_power_of_two()
            || machine.tables.bounded_late.contains(&body.rule));
    let mut filling = Filling::new(&rule.code, body.slots);
    for goal in rule.goals()[body.at as usize..body.end as usize].iter().take(REACH) {
        if let GoalKind::Compare(relation, _) = goal.kind
            && let &[left, right] = rule.args(goal.term)
            && let Some(left) = machine.env.small_value(&filling, left, 2)
            && let Some(right) = machine.env.small_value(&filling, right, 2)
            && !relation.accepts(left.cmp(&right))
        {
            return Ok(true);
        }
        let GoalKind::Call(predicate) = goal.kind else { continue };
        let later = machine.traits(predicate);
        if later.is_table {
            let atom = machine.env.build(&mut filling, goal.term);
            if machine.env.is_ground(atom) && !call::is_fact(machine, predicate, atom) {
                return Ok(true);
            }
        }
        if may_run && later.safe && later.finite && !later.observes {
            let atom = machine.env.build(&mut filling, goal.term);
            if has_no_solution(machine, atom)? {
                machine.tables.bounded_late.insert(body.rule);
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Asks the relaxation. An error or a doubt is left for the proof to meet, if it ever gets there.
fn has_no_solution(machine: &mut Machine, atom: Cell) -> Result<bool, Halt> {
    let (doubt, mut is_solved) = (machine.doubt.take(), false);
    let result = machine.attempt(machine.fuel(), |machine| {
        let start = |machine: &mut Machine, stop| call::call(machine, Call { atom, proof: None }, stop);
        machine.solve(start, |_| {
            is_solved = true;
            Ok(false)
        })
    });
    let is_certain = machine.doubt.is_none();
    machine.doubt = doubt.or(machine.doubt.filter(|_| machine.tables.was_assumed()));
    match result {
        Err(Halt::Error { .. }) => Ok(false),
        result => Ok(result?.is_some() && is_certain && !is_solved),
    }
}
