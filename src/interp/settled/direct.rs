//! Calls that go straight to their rules: no table can pay, so nothing is interned or looked up.
//!
//! A rule is chosen by its selector, and a choice point is made only if another may apply too. The answers and
//! their order are those of `call`, which takes whatever is declined here.

use super::Task;
use crate::dual::{MOST_ARGS, Recursion, Selector, Way};
use crate::env::{Filling, Registers};
use crate::interp::agenda::{FAIL, Next, Retry};
use crate::interp::body::{self, Body, Mode};
use crate::interp::machine::{Context, Machine};
use crate::interp::{Distinct, choices};
use crate::program::{GoalKind, PredId, Rule};
use crate::term::{Cell, Pool, Tag};

/// A predicate gets a selector once it has been called so often.
const WARM: u64 = 8;
/// A recursion over numbers looks for a repeat at the multiples of this, where those from other starts meet it.
const STRIDE: i64 = 64;
/// After so many turns of a loop, the machine gets to see to its limits and its garbage.
const MOST_TURNS: u64 = 512;

pub enum Outcome {
    /// The callee's body, and the tasks after it.
    Entered(Body, Next),
    Failed,
    Declined,
}

/// The rules that are left to try, the first of which has been admitted with so many goals known to hold.
pub struct Ways<'p> {
    args: Cell,
    proof: Option<Cell>,
    ways: &'p [Way],
    known: u32,
}

#[inline]
pub fn selector<'p>(machine: &Machine<'p>, predicate: PredId) -> Option<&'p Selector> {
    let is_plain = machine.distinct != Distinct::Proofs && machine.tables.size_bound.is_none();
    (is_plain && machine.budget.calls[predicate as usize] >= WARM)
        .then(|| machine.program.selector(predicate))?
}

/// Makes the call that stands before `caller.at`.
#[inline]
pub fn call<'p>(
    machine: &mut Machine<'p>,
    selector: &'p Selector,
    rule: &Rule,
    caller: Body,
    proof: Option<Cell>,
    next: Next,
) -> Outcome {
    let goal = rule.goals()[caller.at as usize - 1].term;
    let (predicate, mut filling) = (rule.code[goal.at()].id(), Filling::new(&rule.code, caller.slots));
    let (mut buffer, templates) = ([Pool::NIL; MOST_ARGS], rule.args(goal));
    let args = &mut buffer[..templates.len()];
    for (arg, &template) in args.iter_mut().zip(templates) {
        *arg = machine.env.build(&mut filling, template);
    }
    let is_entry = predicate != rule.predicate();
    let is_wanted = match selector.recursion {
        // Later goals may be all that bounds it.
        None => caller.at == caller.end || machine.traits(predicate).finite,
        Some(recursion) => {
            needs_no_table(recursion, args, is_entry) && !matches!(machine.context, Context::Table(_))
        }
    };
    if !is_wanted {
        return Outcome::Declined;
    }
    let Some((ways, known)) = admitted(machine, &selector.ways, args) else { return Outcome::Failed };
    let others = admitted(machine, &ways[1..], args);
    if others.is_some() && selector.recursion.is_some_and(|recursion| recursion.branches) {
        return Outcome::Declined;
    }
    let mut next = body::then_body(machine, caller, next);
    if is_entry
        && !args.iter().any(|arg| arg.is(Tag::Var))
        && args.iter().all(|&arg| machine.env.is_ground(arg))
    {
        let (choices, entries) = (machine.agenda.depth() as u32, choices::commitments(machine));
        next = machine.then(Task::Once { choices, entries, mark: machine.env.mark() }, next);
    }
    let mut chosen = (&ways[0], known);
    machine.budget.direct_steps += 1;
    if let Some((ways, known)) = others {
        let args = machine.env.tuple(args);
        machine.or_retry(Retry::Ways(Ways { args, proof, ways, known }), next);
    } else if chosen.0.loops && proof.is_none() {
        chosen = go_round(machine, selector, chosen, args);
    }
    enter(machine, chosen.0, chosen.1, args, proof)
        .map_or(Outcome::Failed, |body| Outcome::Entered(body, next))
}

/// Is the call known to descend, and is it not the place to look for a repeat?
#[inline(always)]
fn needs_no_table(recursion: Recursion, args: &[Cell], is_entry: bool) -> bool {
    let measure = args[recursion.position];
    let is_free_to_look_up = || !args.iter().any(|arg| arg.is(Tag::Struct));
    let meets_others = || is_entry || measure.as_int().is_some_and(|value| value % STRIDE == 0);
    (if recursion.is_structural { !measure.is(Tag::Var) } else { measure.is(Tag::Int) })
        && !(meets_others() && is_free_to_look_up())
}

/// Follows a recursion in last place without frames, while just one rule applies. Returns the rule that is then
/// to be entered, and leaves its arguments in `args`.
#[inline(never)]
fn go_round<'p>(
    machine: &mut Machine<'p>,
    selector: &'p Selector,
    (mut way, mut known): (&'p Way, u32),
    args: &mut [Cell],
) -> (&'p Way, u32) {
    let Some(recursion) = selector.recursion else { return (way, known) };
    let (mut registers, mut buffer, mut turns) = (Registers::new(), [Pool::NIL; MOST_ARGS], 0);
    let mut rule = machine.program.base.rule(way.rule);
    let (mut current, mut following) = (&mut *args, &mut buffer[..rule.args(rule.head()).len()]);
    while way.loops && turns < MOST_TURNS {
        let (env, code) = (&mut machine.env, &*rule.code);
        let Some((last, comparisons)) = rule.goals()[known as usize..].split_last() else { break };
        let holds = registers.fit_head(env, code, rule.args(rule.head()), current)
            && comparisons.iter().all(|goal| match (goal.kind, rule.args(goal.term)) {
                (GoalKind::Compare(relation, _), &[left, right]) => {
                    registers.compare(code, left, relation, right)
                }
                _ => false,
            });
        if !holds {
            break;
        }
        for (arg, &template) in following.iter_mut().zip(rule.args(last.term)) {
            *arg = registers.term(env, code, template);
        }
        if !needs_no_table(recursion, following, false) {
            break;
        }
        match admitted(machine, &selector.ways, following) {
            Some((ways, goals)) if admitted(machine, &ways[1..], following).is_none() => {
                if ways[0].rule != way.rule {
                    rule = machine.program.base.rule(ways[0].rule);
                }
                (way, known) = (&ways[0], goals);
            }
            _ => break,
        }
        std::mem::swap(&mut current, &mut following);
        turns += 1;
    }
    if turns % 2 == 1 {
        following.copy_from_slice(current);
    }
    machine.budget.calls[rule.predicate() as usize] += turns;
    machine.budget.direct_steps += turns;
    machine.budget.charge(turns as usize);
    (way, known)
}

/// The rules from the first that may apply, and how many of its goals are known to hold.
#[inline(always)]
fn admitted<'p>(machine: &Machine, mut ways: &'p [Way], args: &[Cell]) -> Option<(&'p [Way], u32)> {
    loop {
        if let Some(known) = ways.first()?.admits(machine.program, &machine.env, args) {
            return Some((ways, known));
        }
        ways = &ways[1..];
    }
}

#[inline(always)]
fn enter(machine: &mut Machine, way: &Way, known: u32, args: &[Cell], proof: Option<Cell>) -> Option<Body> {
    body::enter_live_rule(machine, way.rule, args, proof, Mode::Relaxed)
        .map(|body| Body { at: known, ..body })
}

pub fn resume_ways<'p>(machine: &mut Machine<'p>, left: Ways<'p>, next: Next) -> Next {
    let (Ways { proof, ways, known, .. }, args) = (&left, machine.env.args(left.args));
    if let Some((ways, known)) = admitted(machine, &ways[1..], &args) {
        machine.or_retry(Retry::Ways(Ways { ways, known, ..left }), next);
    }
    enter(machine, &ways[0], *known, &args, *proof).map_or(FAIL, |body| body::then_body(machine, body, next))
}
