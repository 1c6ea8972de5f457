//! A look-up in a long table, narrowed by the comparisons that follow it, as in `paid(P, Day), Day > 30`.

use crate::env::Filling;
use crate::interp::agenda::{Next, Task};
use crate::interp::machine::Machine;
use crate::program::{Candidates, Goal, GoalKind};
use crate::term::{Cell, Relation, Tag};

/// The facts to try for a call, without those that the next goals would turn down. Those goals still run.
pub(super) fn candidates<'p>(
    machine: &mut Machine<'p>,
    atom: Cell,
    args: &[Cell],
    next: Next,
) -> Candidates<'p> {
    let base = &machine.program.base;
    let unopened = Candidates::within_bounds(base, machine.predicate_of(atom));
    let Some(&Task::Body(body)) = machine.agenda.tasks(next).next() else { return unopened };
    let rule = base.rule(body.rule);
    let goals = &rule.goals()[body.at as usize..body.end as usize];
    let is_bound =
        |goal: &Goal| matches!(goal.kind, GoalKind::Compare(relation, _) if relation != Relation::Eq);
    if !goals.first().is_some_and(is_bound) {
        return unopened;
    }
    let mut all = unopened;
    all.peek(base, &machine.env, args);
    if !all.are_many() {
        return all;
    }
    let narrowed = machine.env.trying(|env| {
        let mut filling = Filling::new(&rule.code, body.slots);
        for goal in goals {
            let (GoalKind::Compare(relation, zero), &[left, right]) = (goal.kind, rule.args(goal.term))
            else {
                break;
            };
            let [left, right] = [left, right].map(|side| env.build(&mut filling, side));
            // Only a comparison of an argument with a known value raises no error for any fact.
            let mut bounds =
                |var: Cell, limit| var.is(Tag::Var) && args.contains(&var) && env.is_ground(limit);
            if relation == Relation::Eq || !bounds(left, right) && !bounds(right, left) {
                break;
            }
            if !env.compare(left, relation, right, zero) {
                env.fault = None;
                return None;
            }
        }
        let mut narrowed = unopened;
        narrowed.peek(base, env, &env.args(atom));
        Some(narrowed).filter(|_| env.args(atom)[..] == *args)
    });
    narrowed.unwrap_or(all)
}
