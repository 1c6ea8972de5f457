//! Calls that go straight to their rules: where `bypass` finds that no table can pay, nothing is interned or looked up.
//!
//! A rule is chosen by its selector, and a choice point is made only if another may apply too. The answers and
//! their order are those of `call`, which takes whatever is declined here.

use super::{Task, bypass};
use crate::dual::{Course, MOST_ARGS, Measure, Selector, Way};
use crate::env::{Filling, NO_REGISTERS};
use crate::interp::agenda::{FAIL, Next, Retry};
use crate::interp::body::{self, Body, Call, Mode};
use crate::interp::machine::Machine;
use crate::interp::{Distinct, choices};
use crate::program::{PredId, Rule};
use crate::term::{Cell, Pool, Tag};

/// A predicate gets a selector once it has been called so often.
const WARM: u64 = 8;
/// After so many turns of a loop, the machine gets to see to its limits and its garbage.
const MOST_TURNS: u64 = 512;

pub enum Outcome {
    /// The callee's body, and the tasks after it.
    Entered(Body, Next),
    Failed,
    Declined,
}

/// The rules from the first that may apply, and how many of its goals are known to hold.
type Admitted<'p> = (&'p [Way], u32);

/// The rules that are left to try.
pub struct Ways<'p> {
    selector: &'p Selector,
    admitted: Admitted<'p>,
    args: Cell,
    proof: Option<Cell>,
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
    if selector.course == Course::Remembered {
        return Outcome::Declined;
    }
    let goal = rule.goals()[caller.at as usize - 1].term;
    let (predicate, mut filling) = (rule.code[goal.at()].id(), Filling::new(&rule.code, caller.slots));
    let (mut buffer, templates) = ([Pool::NIL; MOST_ARGS], rule.args(goal));
    let args = &mut buffer[..templates.len()];
    for (arg, &template) in args.iter_mut().zip(templates) {
        *arg = machine.env.build(&mut filling, template);
    }
    let is_entry = machine.traits(predicate).component != machine.traits(rule.predicate()).component;
    if !bypass::is_allowed(machine, selector, rule, caller, is_entry, args) {
        return Outcome::Declined;
    }
    let Some((ways, known)) = admitted(machine, &selector.ways, args) else { return Outcome::Failed };
    let others = admitted(machine, &ways[1..], args);
    if others.is_some() && selector.is_exclusive {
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
    machine.budget.direct_steps += u64::from(selector.course != Course::Chain);
    descend(machine, selector, (ways, known), others, args, proof, next)
        .map_or(Outcome::Failed, |body| Outcome::Entered(body, next))
}

/// Enters the rule that was admitted, and leaves the others to backtracking.
#[inline(always)]
fn descend<'p>(
    machine: &mut Machine<'p>,
    selector: &'p Selector,
    mut chosen: Admitted<'p>,
    others: Option<Admitted<'p>>,
    args: &mut [Cell],
    proof: Option<Cell>,
    next: Next,
) -> Option<Body> {
    or_others(machine, selector, others, args, proof, next);
    if proof.is_none() && chosen.0[0].turn(chosen.1).is_some() {
        chosen = go_round(machine, selector, chosen, args, next)?;
    }
    let body = body::enter_live_rule(machine, chosen.0[0].rule, args, proof, Mode::Relaxed)?;
    Some(Body { at: chosen.1, ..body })
}

#[inline(always)]
fn or_others<'p>(
    machine: &mut Machine<'p>,
    selector: &'p Selector,
    others: Option<Admitted<'p>>,
    args: &[Cell],
    proof: Option<Cell>,
    next: Next,
) {
    if let Some(admitted) = others {
        let args = machine.env.tuple(args);
        machine.or_retry(Retry::Ways(Ways { selector, admitted, args, proof }), next);
    }
}

/// Follows a recursion in last place without frames. Returns the rule that is then to be entered, and leaves its
/// arguments in `args`; `None` if no rule applies.
#[inline(never)]
fn go_round<'p>(
    machine: &mut Machine<'p>,
    selector: &'p Selector,
    mut chosen: Admitted<'p>,
    args: &mut [Cell],
    next: Next,
) -> Option<Admitted<'p>> {
    let most_turns = bypass::turns_left(machine, selector).min(MOST_TURNS);
    let (mut registers, mut passed) = (&mut { NO_REGISTERS }, &mut { NO_REGISTERS });
    let (mut turns, mut unmarked) = (0, machine.env.top());
    copy(args, registers);
    let applies = loop {
        let (way, env) = (&chosen.0[0], &mut machine.env);
        if turns == most_turns
            || !way.turn(chosen.1).is_some_and(|turn| turn.run(env, registers, passed, unmarked))
        {
            break true;
        }
        let args = &passed[..args.len()];
        let is_sole = |measure: Measure| {
            let value = args[measure.position];
            value.is_compound() && way.sole_header == Some(env.header(value))
        };
        if !selector.measure.is_some_and(is_sole) {
            if !bypass::allows_turn(env, selector, args) {
                break true;
            }
            let Some(first) = admitted(machine, &selector.ways, args) else { break false };
            if let others @ Some(_) = admitted(machine, &first.0[1..], args) {
                if selector.is_exclusive {
                    break true;
                }
                or_others(machine, selector, others, args, None, next);
                unmarked = machine.env.top();
            }
            chosen = first;
        }
        std::mem::swap(&mut registers, &mut passed);
        turns += 1;
    };
    copy(registers, args);
    bypass::count_turns(machine, selector, turns);
    machine.budget.calls[selector.predicate as usize] += turns + u64::from(!applies);
    machine.budget.charge(turns as usize);
    applies.then_some(chosen)
}

/// Copies as many cells as both have. `black_box` keeps this a loop: a call of `memcpy` costs more than they do.
#[inline(always)]
fn copy(from: &[Cell], to: &mut [Cell]) {
    to.iter_mut().zip(from).for_each(|(to, &from)| *to = std::hint::black_box(from));
}

#[inline(always)]
fn admitted<'p>(machine: &Machine, mut ways: &'p [Way], args: &[Cell]) -> Option<Admitted<'p>> {
    loop {
        if let Some(known) = ways.first()?.admits(&machine.env, args) {
            return Some((ways, known));
        }
        ways = &ways[1..];
    }
}

/// Chooses the rule for a call that has been looked at in the usual way.
pub(super) fn call_rules<'p>(
    machine: &mut Machine<'p>,
    selector: &'p Selector,
    call: Call,
    next: Next,
) -> Next {
    let mut args = machine.env.args(call.atom);
    let Some(first) = admitted(machine, &selector.ways, &args) else { return FAIL };
    go_on(machine, selector, first, &mut args, call.proof, next)
}

#[inline]
pub fn resume_ways<'p>(machine: &mut Machine<'p>, left: Ways<'p>, next: Next) -> Next {
    let mut args = machine.env.args(left.args);
    go_on(machine, left.selector, left.admitted, &mut args, left.proof, next)
}

#[inline(always)]
fn go_on<'p>(
    machine: &mut Machine<'p>,
    selector: &'p Selector,
    chosen: Admitted<'p>,
    args: &mut [Cell],
    proof: Option<Cell>,
    next: Next,
) -> Next {
    let others = admitted(machine, &chosen.0[1..], args);
    descend(machine, selector, chosen, others, args, proof, next)
        .map_or(FAIL, |body| body::then_body(machine, body, next))
}
