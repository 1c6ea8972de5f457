//! Calls that go straight to their rules: no table can pay, so nothing is interned or looked up.
//!
//! A rule is chosen by its selector, and a choice point is made only if another may apply too. The answers and
//! their order are those of `call`, which takes whatever is declined here.

use super::Task;
use crate::dual::{Course, MOST_ARGS, Measure, Selector, Way};
use crate::env::{Env, Filling, NO_REGISTERS};
use crate::interp::agenda::{FAIL, Next, Retry};
use crate::interp::body::{self, Body, Call, Mode};
use crate::interp::machine::{Context, Machine};
use crate::interp::{Distinct, choices};
use crate::program::{PredId, Rule};
use crate::term::{Cell, Pool, Tag};

/// A predicate gets a selector once it has been called so often.
const WARM: u64 = 8;
/// A recursion over numbers looks for a repeat at the multiples of this, where those from other starts meet it.
const STRIDE: i64 = 256;
/// A recursion over a term looks for one where it starts, if the term is so long.
const LONG: usize = 16;
/// A chain looks for one after so many links, and so finds a cycle. That call is kept, so a runaway takes memory.
const LINKS: u64 = 16;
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
    // Later goals may be all that bounds it.
    let needs_no_look_ahead = caller.at == caller.end || machine.traits(predicate).finite;
    let is_wanted = match selector.course {
        Course::Plain => {
            (selector.is_light || args.iter().any(|arg| arg.is(Tag::Var)))
                && (needs_no_look_ahead || selector.measure.is_some_and(|it| is_known(it, args)))
        }
        _ if matches!(machine.context, Context::Table(_)) => false,
        _ if !is_entry && branches(machine, predicate, rule, caller) => false,
        Course::Chain => {
            let links = &mut machine.tables.chain_links;
            *links = if is_entry || *links >= LINKS { 0 } else { *links + 1 };
            let is_due = if is_entry { !selector.is_light } else { *links == 0 };
            needs_no_look_ahead && !is_due && is_unconstrained(&machine.env, args)
        }
        _ => {
            descends(&machine.env, selector, args)
                && !(is_entry && may_be_remembered(&machine.env, selector, args))
        }
    };
    if !is_wanted {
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

/// May the rule come to its recursive call again on backtracking? The calls may then repeat, ever more often. Where
/// that is common, so may the call after the last alternative. A disjunction's helper has no table, so its other
/// rules count too.
#[inline]
fn branches(machine: &mut Machine, callee: PredId, rule: &Rule, caller: Body) -> bool {
    const COMMON: u64 = 16;
    let before_frame = if machine.traits(rule.predicate()).tabled { 0 } else { 2 };
    let counts = &mut machine.tables.branchings;
    if machine.agenda.has_choice_above(caller.slots.saturating_sub(before_frame)) {
        *counts.entry(callee).or_default() += 1;
        return true;
    }
    counts.get(&callee).is_some_and(|count| count * COMMON > machine.budget.calls[callee as usize])
}

#[inline(always)]
fn is_known(measure: Measure, args: &[Cell]) -> bool {
    let value = args[measure.position];
    if measure.is_structural { !value.is(Tag::Var) } else { value.is(Tag::Int) }
}

/// Is the call known to descend, and is it not the place to look for a repeat?
#[inline(always)]
fn descends(env: &Env, selector: &Selector, args: &[Cell]) -> bool {
    let passes = |measure: Measure| match args[measure.position].as_int() {
        Some(value) if !measure.is_structural => value % STRIDE != 0 || !are_small(env, args),
        _ => is_known(measure, args),
    };
    let shrinks = |calls: &[u32]| {
        let known = args.iter().zip(0..).fold(0, |all, (arg, at)| all | u32::from(!arg.is(Tag::Var)) << at);
        calls.iter().all(|places| places & known != 0)
    };
    selector.measure.is_some_and(passes)
        || selector.second_measure.is_some_and(passes)
        || selector.shrinking.as_deref().is_some_and(shrinks)
}

/// Would they cost little to intern?
#[inline(never)]
fn are_small(env: &Env, args: &[Cell]) -> bool {
    let is_flat = |&arg: &Cell| env.args(arg).iter().all(|part| !part.is(Tag::Struct));
    args.iter().filter(|arg| arg.is(Tag::Struct)).all(is_flat)
}

/// Is a look for a repeat worth its cost, where a recursion starts?
fn may_be_remembered(env: &Env, selector: &Selector, args: &[Cell]) -> bool {
    let rest = |term: &Cell| term.is(Tag::Ground).then(|| env.pool.args(*term).last().copied())?;
    let Some(measure) = selector.measure.filter(|&it| it.is_structural && is_known(it, args)) else {
        return are_small(env, args);
    };
    let mut spine = std::iter::successors(Some(args[measure.position]), rest);
    !args.iter().any(|arg| arg.is(Tag::Struct)) && (!selector.is_light || spine.nth(LONG).is_some())
}

/// Constraints may end a recursion, which only a table can tell.
#[inline(always)]
fn is_unconstrained(env: &Env, args: &[Cell]) -> bool {
    args.iter().all(|&arg| !arg.is(Tag::Var) || env.get(arg.id()) == arg)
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
    let most_turns = match selector.course {
        _ if matches!(machine.context, Context::Table(_)) => return Some(chosen),
        Course::Plain | Course::Remembered => return Some(chosen),
        Course::Descent => MOST_TURNS,
        Course::Chain => LINKS - machine.tables.chain_links,
    };
    let is_chain = selector.course == Course::Chain;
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
            if !if is_chain { is_unconstrained(env, args) } else { descends(env, selector, args) } {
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
    *if is_chain { &mut machine.tables.chain_links } else { &mut machine.budget.direct_steps } += turns;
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
