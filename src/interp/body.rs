//! Running rules: choosing one, entering it, and the goals of its body.

use std::ops::Range;

use super::agenda::{FAIL, Next, Retry, Task};
use super::budget::Halt;
use super::choices::{self, EntryId, Literal, Parent};
use super::machine::{Machine, Step};
use super::observe::{self, Readiness};
use super::proof::Proof;
use super::settled::{self, Outcome};
use crate::dual::Compiled;
use crate::env::{Cells, Env, Filling, ZeroDivisor};
use crate::program::{Candidates, Goal, GoalKind, PredId, Role, Rule, RuleId};
use crate::term::{Cell, Tag};

/// How a body treats the literals that depend on choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// It proves and refutes them, on behalf of this entry of the partial model.
    Exact(EntryId),
    /// It asks only what could be true: negative ones are skipped. A settled body has none.
    Relaxed,
    /// It runs a dual rule's guards, and an open literal only to bind its variables.
    Guards(Guards),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Guards {
    /// Is it the lazy form of the dual rule?
    pub lazy: bool,
    /// Do they stop after the first open literal?
    stepwise: bool,
    /// Two registers: the first goal, and the goal before which they have stopped.
    span: u32,
}

impl Guards {
    pub fn new(env: &mut Env, goals: Range<u32>, lazy: bool, stepwise: bool) -> Self {
        let span = env.register(Cell::count(goals.start));
        env.register(Cell::count(goals.end));
        Self { lazy, stepwise, span }
    }

    pub fn span(self, env: &Env) -> Range<u32> {
        env.get(self.span).id()..env.get(self.span + 1).id()
    }
}

/// A rule being run, from goal `at` up to goal `end`.
#[derive(Clone, Copy)]
pub(super) struct Body {
    pub rule: RuleId,
    /// The heap address of its variables. If it is `recording`, a slot for each goal's proof follows.
    pub slots: u32,
    pub at: u32,
    pub end: u32,
    pub mode: Mode,
    pub recording: bool,
}

impl Body {
    /// How many slots it has.
    pub fn frame_size(&self, program: &Compiled) -> u32 {
        let rule = program.base.rule(self.rule);
        (rule.vars().len() + if self.recording { rule.goals().len() } else { 0 }) as u32
    }
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub atom: Cell,
    /// The variable to bind to its proof, if anyone wants that.
    pub proof: Option<Cell>,
}

pub(super) fn call_rules(machine: &mut Machine, call: Call, mode: Mode, next: Next) -> Next {
    let candidates = Candidates::within_bounds(&machine.program.base, machine.predicate_of(call.atom));
    try_rules(machine, call, &machine.env.args(call.atom), mode, candidates, next)
}

/// `args` are those of the call.
pub(super) fn try_rules<'p>(
    machine: &mut Machine<'p>,
    call: Call,
    args: &[Cell],
    mode: Mode,
    mut candidates: Candidates<'p>,
    next: Next,
) -> Next {
    let base = &machine.program.base;
    let Some(rule) = candidates.next(base, &machine.env, args) else { return FAIL };
    if candidates.peek(base, &machine.env, args).is_some() {
        machine.or_retry(Retry::Rules(call, mode, candidates), next);
    }
    if let Mode::Exact(_) = mode {
        observe::note_rule(machine, rule, call.atom);
    }
    match enter_rule(machine, rule, args, call.proof, mode) {
        Some(body) => then_body(machine, body, next),
        None => FAIL,
    }
}

#[inline]
pub(super) fn then_body(machine: &mut Machine, body: Body, next: Next) -> Next {
    if body.at < body.end { machine.then(Task::Body(body), next) } else { next }
}

/// Makes a rule's variables, and unifies its head with the arguments.
#[inline]
pub(super) fn enter_rule(
    machine: &mut Machine,
    id: RuleId,
    args: &[Cell],
    proof: Option<Cell>,
    mode: Mode,
) -> Option<Body> {
    if let Some(row) = machine.program.base.row(id) {
        if proof.is_some() {
            let frame = machine.env.register(Cell::header(Tag::Frame, id, 0));
            Proof::Rule(id, Cell::new(Tag::Struct, frame)).write(&mut machine.env, proof);
        }
        let body = Body { rule: id, slots: 0, at: 0, end: 0, mode, recording: proof.is_some() };
        return machine.env.unify_template(&mut Filling::new(&[], 0), row, args).then_some(body);
    }
    if machine.program.analysis.is_futile(id) {
        None
    } else {
        enter_live_rule(machine, id, args, proof, mode)
    }
}

#[inline(always)]
pub(super) fn enter_live_rule(
    machine: &mut Machine,
    id: RuleId,
    args: &[Cell],
    proof: Option<Cell>,
    mode: Mode,
) -> Option<Body> {
    let rule = machine.program.base.rule(id);
    let (mut size, end) = (rule.vars().len(), rule.goals().len());
    if proof.is_some() {
        size += end;
        let frame = machine.env.register(Cell::header(Tag::Frame, id, size));
        Proof::Rule(id, Cell::new(Tag::Struct, frame)).write(&mut machine.env, proof);
    }
    let slots = machine.env.new_vars(size as u32);
    machine
        .env
        .unify_template(&mut Filling::fresh(&rule.code, slots), rule.args(rule.head()), args)
        .then_some(Body { rule: id, slots, at: 0, end: end as u32, mode, recording: proof.is_some() })
}

/// Runs the built-ins and the direct calls in place, and leaves any other goal's tasks to the machine.
pub(super) fn run_body(machine: &mut Machine, mut body: Body, mut next: Next) -> Step {
    let program = machine.program;
    'rules: loop {
        let rule = program.base.rule(body.rule);
        let mut filling = Filling::new(&rule.code, body.slots);
        if !program.base.is_library_rule(body.rule) {
            machine.running = body.rule;
        }
        let (own, is_guards) = (machine.traits(rule.predicate()), matches!(body.mode, Mode::Guards(_)));
        let minds_observers = own.observes && (!own.settled || is_guards);
        while body.at < body.end {
            let goal = &rule.goals()[body.at as usize];
            if minds_observers && let Some(next) = wait_for_observer(machine, body, next)? {
                return Ok(next);
            }
            body.at += 1;
            let (predicate, positive) = match goal.kind {
                GoalKind::Call(predicate) => (predicate, true),
                GoalKind::Not(predicate) => (predicate, false),
                GoalKind::Collect { predicate, .. } => {
                    if !machine.traits(predicate).settled && !matches!(body.mode, Mode::Exact(_)) {
                        return Ok(stop_before(machine, body.mode, body.at - 1, next));
                    }
                    let next = then_body(machine, body, next);
                    return observe::collect(machine, rule, goal, body, next, FAIL);
                }
                GoalKind::Compare(_, ZeroDivisor::IsError)
                    if own.divides && (is_guards || !own.settled) && awaits_divisor(machine, rule, body) =>
                {
                    return Ok(stop_before(machine, body.mode, body.at - 1, next));
                }
                _ if machine.built_in(rule, body.at as usize - 1, body.slots)? => continue,
                _ => return Ok(FAIL),
            };
            let proof = (body.recording && machine.records[predicate as usize])
                .then(|| Cell::var(body.slots + rule.vars().len() as u32 + body.at - 1));
            if positive
                && !is_guards
                && let Some(selector) = settled::selector(machine, predicate)
            {
                match settled::call_directly(machine, selector, rule, body, proof, next) {
                    Outcome::Declined => {}
                    Outcome::Failed => {
                        machine.budget.calls[predicate as usize] += 1;
                        return Ok(FAIL);
                    }
                    Outcome::Entered(callee, rest) => {
                        machine.budget.calls[predicate as usize] += 1;
                        if machine.budget.tick() || machine.needs_collection() {
                            return Ok(then_body(machine, callee, rest));
                        }
                        (body, next) = (callee, rest);
                        continue 'rules;
                    }
                }
            }
            let call = Call { atom: machine.env.build(&mut filling, goal.term), proof };
            if let Some(next) = run_literal(machine, rule, body, call, positive, next)? {
                return Ok(next);
            }
        }
        return Ok(next);
    }
}

/// What to do in place of the goal at `body.at`, if it may not run yet.
#[inline(never)]
fn wait_for_observer(machine: &mut Machine, body: Body, next: Next) -> Result<Option<Next>, Halt> {
    Ok(Some(match observe::readiness(machine, body) {
        Readiness::Ready => return Ok(None),
        Readiness::After(postponed) => {
            let next = then_body(machine, body, next);
            choices::take_up(machine, postponed, next)?
        }
        Readiness::Stops => stop_before(machine, body.mode, body.at, next),
        Readiness::Last => stop_before(machine, body.mode, body.at + 1, next),
    }))
}

/// The tasks for the literal before `body.at` and for all after it; `None` if the body's mode skips it.
#[inline(never)]
fn run_literal(
    machine: &mut Machine,
    rule: &Rule,
    body: Body,
    call: Call,
    positive: bool,
    next: Next,
) -> Result<Option<Next>, Halt> {
    let (atom, predicate) = (call.atom, machine.predicate_of(call.atom));
    let traits = machine.traits(predicate);
    if matches!(body.mode, Mode::Guards(guards) if guards.stepwise && machine.program.is_open(predicate, guards.lazy))
    {
        return Ok(Some(stop_before(machine, body.mode, body.at, next)));
    }
    if is_skipped(machine, body.mode, predicate, Literal { atom, positive })? {
        return Ok(None);
    }
    if !positive && is_bound_next(machine, rule, body, atom) {
        let next = then_body(machine, Body { at: body.at + 1, ..body }, next);
        let next = then_body(machine, Body { at: body.at - 1, end: body.at, ..body }, next);
        return Ok(Some(then_body(machine, Body { end: body.at + 1, ..body }, next)));
    }
    if !traits.finite && !settled::look_ahead(machine, rule, body, atom) {
        return Ok(Some(FAIL));
    }
    machine.budget.calls[predicate as usize] += 1;
    if !positive && traits.settled {
        return settled::negate_in(machine, body, atom, next).map(Some);
    }
    let next = then_body(machine, body, next);
    if positive && traits.chooses && body.mode != Mode::Relaxed {
        let domains = choices::domains(machine, atom, body.rule);
        if !domains.is_empty() {
            let next = machine.then(choices::Task::Call(call, body.mode), next);
            return Ok(Some(choices::then_within(machine, domains, atom, next)));
        }
    }
    let next = match body.mode {
        Mode::Exact(entry) if !traits.settled && positive => {
            choices::prove(machine, call, Parent { entry, rests: true }, false, next)
        }
        Mode::Exact(entry) if !traits.settled => {
            let rests = machine.program.base.predicate(predicate).role == Role::Counterexample;
            choices::refute(machine, call, Parent { entry, rests }, next)
        }
        Mode::Guards(_) if traits.is_worth_listing() && !machine.env.is_ground(atom) => {
            settled::call_table(machine, call, next)
        }
        _ => settled::call(machine, call, next),
    };
    next.map(Some)
}

/// Does the goal before `body.at` divide by a value that an open literal to its left is yet to give? If guards or a
/// relaxation ran it, it would wait, and raise its error whether or not the literals in between hold.
#[inline(never)]
fn awaits_divisor(machine: &mut Machine, rule: &Rule, body: Body) -> bool {
    let (lazy, from) = match body.mode {
        Mode::Exact(_) => return false,
        Mode::Relaxed => (false, 0),
        Mode::Guards(guards) => (guards.lazy, guards.span(&machine.env).start),
    };
    let vars_of = |term: Cell| rule.occurrences(term).map(|(var, _)| Cell::var(body.slots + var.id()));
    let divisors: Cells = rule.divisors(rule.goals()[body.at as usize - 1].term).flat_map(vars_of).collect();
    let unknown = machine.env.vars(&divisors);
    if unknown.is_empty() {
        return false;
    }
    let left = machine.program.dual(body.rule).open(lazy, from..body.at);
    let given: Cells = left.iter().flat_map(|open| vars_of(open.term)).collect();
    machine.env.may_interact(&unknown, &machine.env.vars(&given))
}

/// Ends a relaxation or a dual's guards early, which only admits more.
fn stop_before(machine: &mut Machine, mode: Mode, goal: u32, next: Next) -> Next {
    if let Mode::Guards(guards) = mode {
        machine.env.set(guards.span + 1, Cell::count(goal));
    }
    next
}

#[inline]
fn is_skipped(machine: &mut Machine, mode: Mode, predicate: PredId, literal: Literal) -> Result<bool, Halt> {
    let traits = machine.traits(predicate);
    let program = machine.program;
    let cannot_run = || !literal.positive || program.base.predicate(predicate).role == Role::Collector;
    Ok(match mode {
        Mode::Exact(_) => false,
        Mode::Relaxed => !traits.settled && cannot_run(),
        Mode::Guards(Guards { lazy, .. }) => {
            machine.program.is_open(predicate, lazy)
                && (cannot_run()
                    || lazy && !traits.finite
                    || machine.env.is_ground(literal.atom)
                        && !settled::is_generalised(machine, literal.atom)?)
        }
    })
}

/// Does the goal after a negation look one of its variables up in a table of facts? Then it goes
/// first: testing each row costs less than excluding every answer of the negated goal.
fn is_bound_next(machine: &mut Machine, rule: &Rule, body: Body, negated: Cell) -> bool {
    let following = rule.goals()[..body.end as usize].get(body.at as usize);
    let Some(&Goal { kind: GoalKind::Call(table), term }) = following else { return false };
    if !machine.traits(table).is_table || machine.traits(machine.predicate_of(negated)).observes {
        return false;
    }
    let open = machine.env.vars(&[negated]);
    rule.occurrences(term)
        .any(|(var, _)| open.contains(&machine.env.resolve(Cell::var(body.slots + var.id()))))
}
