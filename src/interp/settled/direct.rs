//! Calls that go straight to their rules: no table can pay, so nothing is interned or looked up.
//!
//! A rule is chosen by its selector, and a choice point is made only if another may apply too. The answers and
//! their order are those of `call`, which takes whatever is declined here.

use super::Task;
use crate::dual::{MOST_ARGS, Recursion, Selector, Way};
use crate::env::{Filling, NO_REGISTERS};
use crate::interp::agenda::{FAIL, Next, Retry};
use crate::interp::body::{self, Body, Mode};
use crate::interp::machine::{Context, Machine};
use crate::interp::{Distinct, choices};
use crate::program::{PredId, Rule};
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
    machine.budget.direct_steps += 1;
    descend(machine, selector, (ways, known), others, args, proof, next)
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
    let Some(recursion) = selector.recursion else { return Some(chosen) };
    let (mut registers, mut buffer, mut turns) = (NO_REGISTERS, [Pool::NIL; MOST_ARGS], 0);
    let passed = &mut buffer[..args.len()];
    copy(args, &mut registers);
    let applies = loop {
        let (way, env) = (&chosen.0[0], &mut machine.env);
        if turns == MOST_TURNS
            || !way.turn(chosen.1).is_some_and(|turn| turn.run(env, &mut registers, passed))
        {
            break true;
        }
        let measure = passed[recursion.position];
        if !(measure.is_compound() && way.sole_header == Some(env.header(measure))) {
            passed.iter_mut().for_each(|arg| *arg = env.resolve(*arg));
            if !needs_no_table(recursion, passed, false) {
                break true;
            }
            let Some(first) = admitted(machine, &selector.ways, passed) else { break false };
            let others = admitted(machine, &first.0[1..], passed);
            if others.is_some() && recursion.branches {
                break true;
            }
            or_others(machine, selector, others, passed, None, next);
            chosen = first;
        }
        copy(passed, &mut registers);
        turns += 1;
    };
    copy(&registers, args);
    machine.budget.calls[selector.predicate as usize] += turns + u64::from(!applies);
    machine.budget.direct_steps += turns;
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
        if let Some(known) = ways.first()?.admits(machine.program, &machine.env, args) {
            return Some((ways, known));
        }
        ways = &ways[1..];
    }
}

#[inline]
pub fn resume_ways<'p>(machine: &mut Machine<'p>, left: Ways<'p>, next: Next) -> Next {
    let mut args = machine.env.args(left.args);
    let others = admitted(machine, &left.admitted.0[1..], &args);
    descend(machine, left.selector, left.admitted, others, &mut args, left.proof, next)
        .map_or(FAIL, |body| body::then_body(machine, body, next))
}
