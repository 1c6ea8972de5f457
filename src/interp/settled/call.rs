//! Calls that need no partial model: of settled predicates, and of relaxations.
//!
//! A call runs as in Prolog the first time, and from a table when it repeats. So plain recursion pays
//! for no tables, no call is solved more than twice, and left recursion ends.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Task, direct, race, ranges, tabling};
use crate::dual::Measure;
use crate::env::{Mark, Shape};
use crate::interp::agenda::{self, FAIL, Next};
use crate::interp::body::{self, Call, Mode};
use crate::interp::budget::Cause;
use crate::interp::machine::{Context, Machine, Step};
use crate::interp::{Distinct, choices};
use crate::program::{Candidates, PredId};
use crate::term::{Cell, Tag};

/// The shapes of the calls so far. A collision costs a table, and nothing else.
#[derive(Default)]
pub(super) struct Repeats {
    shapes: FxHashSet<u64>,
    /// Calls to let pass unexamined, to pay for the walk over a large one.
    unexamined: usize,
    /// The calls examined since one repeated.
    streak: usize,
    /// For a predicate whose last call had large new arguments, how many of its calls to let pass.
    costly: FxHashMap<PredId, usize>,
}

impl Repeats {
    fn lets_pass(&mut self, predicate: PredId) -> bool {
        let left = match self.unexamined {
            0 if !self.costly.is_empty() => self.costly.get_mut(&predicate),
            _ => Some(&mut self.unexamined),
        };
        left.is_some_and(|left| std::mem::replace(left, left.saturating_sub(1)) > 0)
    }

    /// Notes how many cells a call's arguments took to intern. Twice many in a row is a sign of more.
    fn charge(&mut self, predicate: PredId, cells: usize) {
        const MANY: usize = 256;
        if cells >= MANY {
            self.costly.entry(predicate).and_modify(|left| *left = cells / 64).or_insert(0);
        } else if !self.costly.is_empty() {
            self.costly.remove(&predicate);
        }
    }

    /// Has this call been made before? After a long streak of new calls it looks only at a sample, which
    /// still finds every loop.
    fn note(&mut self, shape: &Shape) -> bool {
        let repeats = !self.shapes.insert(shape.variant);
        self.streak = if repeats || shape.has_numeric_var { 0 } else { self.streak + 1 };
        self.unexamined = if self.streak > 0 { shape.size / 32 + (self.streak / 512).min(31) } else { 0 };
        repeats
    }
}

pub fn call(machine: &mut Machine, call: Call, mut next: Next) -> Step {
    let predicate = machine.predicate_of(call.atom);
    let traits = machine.traits(predicate);
    if traits.is_table {
        return Ok(call_facts(machine, predicate, call, next));
    }
    let is_ground = machine.env.is_ground(call.atom);
    let needs_one_proof = is_ground && machine.distinct != Distinct::Proofs;
    if traits.is_free && needs_one_proof && !traits.writes {
        return Ok(next);
    }
    if traits.tabled
        && needs_one_proof
        && !traits.observes
        && let Some(holds) = tabling::look_up(machine, call)
    {
        return Ok(if holds { next } else { FAIL });
    }
    // A walk down a list ends by itself, and a table would cut its unknowns off from their constraints.
    let is_walk =
        |at: usize| machine.env.is_list_of_unknowns(machine.env.arg(machine.env.resolve(call.atom), at));
    let is_remembered = traits.tabled && (is_ground || !traits.shrinks.is_some_and(is_walk))
        || traits.heavy && needs_one_proof && !traits.writes;
    if let Some((calls, most)) = machine.tables.size_bound
        && traits.tabled
        && !traits.finite
        && matches!(machine.context, Context::Query)
    {
        let count = machine.env.get(calls).id();
        if !ends(machine, predicate, call.atom) {
            if count == most {
                return Ok(machine.cut_off(Cause::Recurred(predicate)));
            }
            machine.env.set(calls, Cell::count(count + 1));
        }
    } else if is_remembered
        // A table would cut a rigid variable off from the choice that it belongs to.
        && (traits.seen.is_empty() || machine.rigid.touched_by(&machine.env, &[call.atom]).is_empty())
    {
        let is_due = match machine.context {
            Context::Table(_) => true,
            Context::Unordered => traits.recurs_first,
            Context::Query | Context::Nested => false,
        };
        if is_due || race::is_generalised(machine, call.atom)? {
            return tabling::call_table(machine, call, next);
        }
        if !machine.tables.repeats.lets_pass(predicate) {
            let size = machine.env.pool.size();
            machine.env.intern_args(call.atom);
            machine.tables.repeats.charge(predicate, machine.env.pool.size() - size);
            let shape = machine.env.shape(call.atom);
            let repeats = machine.tables.repeats.note(&shape);
            // What writes must run each time, unless it meets itself.
            if shape.has_numeric_var
                || repeats && (!traits.writes || is_writing(machine, shape.variant, next))
            {
                return tabling::call_table(machine, call, next);
            }
            if traits.writes {
                next = machine.then(Task::Writing(shape.variant), next);
            }
        }
    }
    if needs_one_proof {
        let (choices, entries) = (machine.agenda.depth() as u32, choices::commitments(machine));
        next = machine.then(Task::Once { choices, entries, mark: machine.env.mark() }, next);
    } else if traits.tabled && !traits.finite && may_run_away(machine, predicate, call.atom) {
        next = machine.then(Task::unbounded(machine, next), next);
    }
    Ok(match direct::selector(machine, predicate) {
        Some(selector) => direct::call_rules(machine, selector, call, next),
        None => body::call_rules(machine, call, Mode::Relaxed, next),
    })
}

/// Will its recursion end by itself? A number does not descend towards a bound that is still unknown.
fn ends(machine: &mut Machine, predicate: PredId, atom: Cell) -> bool {
    let args = machine.env.args(atom);
    let is_counted = |measure: Measure| args[measure.position].is(Tag::Int);
    !args.iter().any(|&arg| arg.is(Tag::Var) && machine.env.is_numeric(arg))
        && (race::is_measured(machine, atom)
            || machine.program.second_measure(predicate).is_some_and(is_counted))
}

fn may_run_away(machine: &Machine, predicate: PredId, atom: Cell) -> bool {
    const MANY_CALLS: u64 = 1000;
    let is_unknown = |it: Measure| machine.env.arg(machine.env.resolve(atom), it.position).is(Tag::Var);
    machine.budget.calls[predicate as usize] > MANY_CALLS
        && machine.program.measure(predicate).is_none_or(is_unknown)
        && machine.program.second_measure(predicate).is_none_or(is_unknown)
}

/// A ground call needs one matching row, however many say the same.
fn call_facts(machine: &mut Machine, predicate: PredId, call: Call, next: Next) -> Next {
    let args = machine.env.args(call.atom);
    if !args.iter().all(|arg| arg.is_constant()) {
        let candidates = ranges::candidates(machine, call.atom, &args, next);
        return body::try_rules(machine, call, &args, Mode::Relaxed, candidates, next);
    }
    let base = &machine.program.base;
    let fact = Candidates::new(base, predicate).peek(base, &machine.env, &args);
    match fact.and_then(|fact| body::enter_rule(machine, fact, &args, call.proof, Mode::Relaxed)) {
        Some(_) => next,
        None => FAIL,
    }
}

fn is_writing(machine: &Machine, shape: u64, next: Next) -> bool {
    machine
        .agenda
        .tasks(next)
        .any(|task| matches!(task, agenda::Task::Settled(Task::Writing(active)) if *active == shape))
}

/// A proof that may still fail later is not the one proof.
pub fn once(machine: &mut Machine, choices: u32, entries: u32, mark: Mark, next: Next) -> Next {
    if entries == choices::commitments(machine) && !machine.env.has_undecided(mark) {
        machine.agenda.cut(choices as usize);
    }
    next
}

pub fn is_fact(machine: &mut Machine, predicate: PredId, atom: Cell) -> bool {
    let base = &machine.program.base;
    machine.env.intern_args(atom);
    Candidates::new(base, predicate).peek(base, &machine.env, &machine.env.args(atom)).is_some()
}
