//! A look-up in a long table, narrowed by the goals that follow it: by comparisons, as in `paid(P, Day), Day > 30`,
//! also past harmless goals, and by a next call that only one rule can answer.

use crate::env::{Env, Filling};
use crate::interp::agenda::{Next, Task};
use crate::interp::machine::Machine;
use crate::program::{Candidates, Goal, GoalKind, PredId, Rulebase};
use crate::term::{Cell, Relation, Tag};

/// How many later goals are looked at.
const REACH: usize = 16;

/// The facts to try for a call, without those that the next goals would turn down. Those goals still run.
pub(super) fn candidates<'p>(
    machine: &mut Machine<'p>,
    atom: Cell,
    args: &[Cell],
    next: Next,
) -> Candidates<'p> {
    let (base, analysis) = (&machine.program.base, &machine.program.analysis);
    let unopened = Candidates::within_bounds(base, machine.predicate_of(atom));
    let mut all = unopened;
    all.peek(base, &machine.env, args);
    let Some(&Task::Body(body)) = all.are_many().then(|| machine.agenda.tasks(next).next()).flatten() else {
        return all;
    };
    let rule = base.rule(body.rule);
    let is_plain = |callee: PredId| analysis.of(callee).settled && analysis.of(callee).finite;
    let narrowed = machine.env.trying(|env| {
        let (mut filling, mut is_narrowed) = (Filling::new(&rule.code, body.slots), false);
        // The first goal that bounds no argument.
        let mut other = None;
        for goal in rule.goals()[body.at as usize..body.end as usize].iter().take(REACH) {
            if let GoalKind::Compare(relation, zero) = goal.kind {
                let [left, right] = [0, 1].map(|side| env.build(&mut filling, rule.args(goal.term)[side]));
                // Only a comparison of an argument with a known value raises no error for any fact.
                let mut bounds =
                    |var: Cell, limit| var.is(Tag::Var) && args.contains(&var) && env.is_ground(limit);
                if relation != Relation::Eq && (bounds(left, right) || bounds(right, left)) {
                    if !env.compare(left, relation, right, zero) || env.args(atom)[..] != *args {
                        env.fault = None;
                        return None;
                    }
                    is_narrowed = true;
                    continue;
                }
            }
            other.get_or_insert(goal);
            if !analysis.is_harmless(goal) {
                break;
            }
        }
        if let Some(&Goal { kind: GoalKind::Call(callee), term }) = other
            && is_plain(callee)
        {
            let call = env.build(&mut filling, term);
            if !meet_sole_head(env, base, callee, call) {
                return Some(Candidates::NONE);
            }
            env.intern_args(atom);
            is_narrowed |= env.args(atom)[..] != *args;
        }
        is_narrowed.then(|| {
            let mut narrowed = unopened;
            narrowed.peek(base, env, &env.args(atom));
            narrowed
        })
    });
    narrowed.unwrap_or(all)
}

/// Unifies a call with the head of the one rule that may answer it, if there is just one. Returns false if none can.
/// A variable with a constraint may take an expression for its value, and so is left to the goals in their order.
fn meet_sole_head(env: &mut Env, base: &Rulebase, predicate: PredId, call: Cell) -> bool {
    if env.is_ground(call) || env.has_constrained_var(call) {
        return true;
    }
    let (args, mut candidates) = (env.args(call), Candidates::new(base, predicate));
    let Some(id) = candidates.next(base, env, &args) else { return false };
    if candidates.peek(base, env, &args).is_some() {
        return true;
    }
    match base.row(id) {
        Some(row) => env.unify_template(&mut Filling::new(&[], 0), row, &args),
        None => {
            let rule = base.rule(id);
            let slots = env.new_vars(rule.vars().len() as u32);
            env.unify_template(&mut Filling::fresh(&rule.code, slots), rule.args(rule.head()), &args)
        }
    }
}
