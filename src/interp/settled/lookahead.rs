//! Goals that stand later in a body, but may be all that bounds the recursion which is about to be called.
//!
//! A later test that is ground already is tried now, and a later equation that has one value for a variable
//! of the call gives it now. Neither raises an error, and each is run again in its own place.

use super::call;
use crate::env::{Cells, Filling};
use crate::interp::body::Body;
use crate::interp::machine::Machine;
use crate::program::{GoalKind, Rule};
use crate::term::{Cell, Relation, Tag};

/// How many later goals are looked at.
const REACH: usize = 32;

/// Returns false if a later goal has no solution.
pub fn look_ahead(machine: &mut Machine, rule: &Rule, body: Body, callee: Cell) -> bool {
    if body.at == body.end || machine.traits(rule.predicate()).writes {
        return true;
    }
    let later = body.at as usize..(body.end as usize).min(body.at as usize + REACH);
    let mut filling = Filling::new(&rule.code, body.slots);
    let mut places = later.clone();
    while let Some(at) = places.next() {
        let goal = &rule.goals()[at];
        match goal.kind {
            GoalKind::Compare(..) => match compare(machine, rule, body, at, callee) {
                Outcome::Fails => return false,
                // The value may decide a goal that was passed.
                Outcome::Binds => places = later.clone(),
                Outcome::MayHold => {}
            },
            GoalKind::Call(table) if machine.traits(table).is_table => {
                let atom = machine.env.build(&mut filling, goal.term);
                if machine.env.is_ground(atom) && !call::is_fact(machine, table, atom) {
                    return false;
                }
            }
            _ => {}
        }
    }
    true
}

enum Outcome {
    Fails,
    MayHold,
    Binds,
}

fn compare(machine: &mut Machine, rule: &Rule, body: Body, at: usize, callee: Cell) -> Outcome {
    let goal = &rule.goals()[at];
    let (GoalKind::Compare(relation, zero), &[left, right]) = (goal.kind, rule.args(goal.term)) else {
        return Outcome::MayHold;
    };
    let (env, mut filling) = (&mut machine.env, Filling::new(&rule.code, body.slots));
    if let Some(holds) = rule.comparison(at).and_then(|small| env.test_integers(small, body.slots)) {
        return if holds { Outcome::MayHold } else { Outcome::Fails };
    }
    let mut unknown = None;
    for (var, _) in rule.occurrences(goal.term) {
        let value = env.resolve(Cell::var(body.slots + var.id()));
        if !value.is_constant() && (!value.is(Tag::Var) || *unknown.get_or_insert(value) != value) {
            return Outcome::MayHold;
        }
    }
    if unknown.is_some_and(|unknown| {
        relation != Relation::Eq || !may_bind_early(machine, rule, body, unknown, callee)
    }) {
        return Outcome::MayHold;
    }
    let env = &mut machine.env;
    let mark = env.mark();
    let [left, right] = [left, right].map(|side| env.build(&mut filling, side));
    let (holds, is_in_error) = (env.compare(left, relation, right, zero), env.fault.take().is_some());
    if holds && unknown.is_some_and(|unknown| env.resolve(unknown).is_constant()) {
        return Outcome::Binds;
    }
    env.undo(mark);
    if holds || is_in_error { Outcome::MayHold } else { Outcome::Fails }
}

/// No observer may see the value too soon, and no goal may have been about to give the variable an
/// expression that only equals it.
fn may_bind_early(machine: &mut Machine, rule: &Rule, body: Body, unknown: Cell, callee: Cell) -> bool {
    let slots: Cells = (0..rule.vars().len() as u32).map(|var| Cell::var(body.slots + var)).collect();
    let shrinks = machine.traits(machine.predicate_of(callee)).shrinks;
    let is_passed = || {
        machine.env.args(callee).contains(&unknown)
            || rule.goals()[body.at as usize..]
                .iter()
                .filter(|goal| matches!(goal.kind, GoalKind::Compare(Relation::Eq, _)))
                .count()
                > 1
    };
    shrinks.is_none()
        && is_passed()
        && !machine.program.dual(body.rule).has_inputs()
        && !machine.env.may_hold_expression(&slots)
        && !machine.program.holds_expressions(rule.predicate())
}
