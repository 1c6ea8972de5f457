//! Which calls may pass the tables by.
//!
//! Invariant: a recursion that could go on for ever, or come to one call by ever more ways, keeps making calls that
//! do not. Those are looked at in the usual way, which finds the repeat.

use rustc_hash::FxHashMap;

use crate::dual::{Course, Measure, Selector};
use crate::env::Env;
use crate::interp::body::Body;
use crate::interp::machine::{Context, Machine};
use crate::program::{PredId, Rule};
use crate::term::{Cell, Tag};

/// A recursion over numbers looks for a repeat at the multiples of this, where those from other starts meet it.
const STRIDE: i64 = 256;
/// A recursion over a term looks for one where it starts, if the term is so long.
const LONG: usize = 16;
/// A chain looks for one after so many links, and so finds a cycle. That call is kept, so a runaway takes memory.
const LINKS: u64 = 16;

#[derive(Default)]
pub(super) struct Bypass {
    /// The calls that the latest chain has made since it began, or looked for a repeat.
    links: u64,
    /// For a recursion, how many of its calls came after a choice in their rule.
    branchings: FxHashMap<PredId, u64>,
}

/// For the call that stands before `caller.at`. `is_entry`: it comes from outside the callee's recursion.
#[inline(always)]
pub(super) fn is_allowed(
    machine: &mut Machine,
    selector: &Selector,
    rule: &Rule,
    caller: Body,
    is_entry: bool,
    args: &[Cell],
) -> bool {
    // Later goals may be all that bounds it.
    let needs_no_look_ahead = caller.at == caller.end || machine.traits(selector.predicate).finite;
    match selector.course {
        Course::Remembered => false,
        Course::Plain => {
            (selector.is_light || args.iter().any(|arg| arg.is(Tag::Var)))
                && (needs_no_look_ahead || selector.measure.is_some_and(|it| is_known(it, args)))
        }
        _ if matches!(machine.context, Context::Table(_)) => false,
        _ if !is_entry && branches(machine, selector.predicate, rule, caller) => false,
        Course::Chain => {
            let is_long = machine.tables.bypass.links >= LINKS && machine.traits(selector.predicate).tabled;
            let (links, is_due) =
                (&mut machine.tables.bypass.links, if is_entry { !selector.is_light } else { is_long });
            *links = if is_entry || is_due { 0 } else { *links + 1 };
            needs_no_look_ahead && !is_due && is_unconstrained(&machine.env, args)
        }
        Course::Descent => {
            descends(&machine.env, selector, args)
                && !(is_entry && may_be_remembered(&machine.env, selector, args))
        }
    }
}

/// How many turns of a loop may be taken in a row.
#[inline(always)]
pub(super) fn turns_left(machine: &Machine, selector: &Selector) -> u64 {
    match selector.course {
        _ if matches!(machine.context, Context::Table(_)) => 0,
        Course::Plain | Course::Remembered => 0,
        Course::Descent => u64::MAX,
        Course::Chain => LINKS.saturating_sub(machine.tables.bypass.links),
    }
}

/// For the call that ends one of those turns.
#[inline(always)]
pub(super) fn allows_turn(env: &Env, selector: &Selector, args: &[Cell]) -> bool {
    if selector.course == Course::Chain { is_unconstrained(env, args) } else { descends(env, selector, args) }
}

#[inline(always)]
pub(super) fn count_turns(machine: &mut Machine, selector: &Selector, turns: u64) {
    match selector.course {
        Course::Chain => machine.tables.bypass.links += turns,
        _ => machine.budget.direct_steps += turns,
    }
}

/// May the rule come to its recursive call again on backtracking? The calls may then repeat, ever more often. Where
/// that is common, so may the call after the last alternative. A disjunction's helper has no table, so its other
/// rules count too.
#[inline]
fn branches(machine: &mut Machine, callee: PredId, rule: &Rule, caller: Body) -> bool {
    const COMMON: u64 = 16;
    let before_frame = if machine.traits(rule.predicate()).tabled { 0 } else { 2 };
    let counts = &mut machine.tables.bypass.branchings;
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
