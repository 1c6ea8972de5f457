//! How a settled predicate recurses, which decides what its calls can do without a table.

use super::{Compiled, Measure};
use crate::program::{Goal, GoalKind, PredId};

/// Each member of a recursion looks at the rules of all.
const MOST_MEMBERS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Course {
    /// It does not recurse. A ground call may still be worth remembering.
    Plain,
    /// It has a measure, and no rule makes two calls into its recursion.
    Descent,
    /// It has no measure, and each recursive rule is built-ins and then that one call.
    Chain,
    /// Any call may be a repeat that is worth a table.
    Remembered,
}

pub(super) fn recurs(program: &Compiled, id: PredId, goal: &Goal) -> bool {
    let component = |id| program.analysis.of(id).component;
    goal.callee().is_some_and(|callee| component(callee) == component(id))
}

/// Also says whether it is light.
pub(super) fn course(program: &Compiled, id: PredId, shrinks: bool) -> (Course, bool) {
    let (base, analysis, traits) = (&program.base, &program.analysis, program.analysis.of(id));
    let members = &analysis.components[traits.component as usize];
    if !traits.recursive || members.len() > MOST_MEMBERS {
        return (if traits.recursive { Course::Remembered } else { Course::Plain }, !traits.heavy);
    }
    let rules = || members.iter().flat_map(|&member| base.predicate(member).general_rules());
    let bodies = || rules().map(|rule| base.rule(rule).goals());
    let recurs = |goal: &Goal| recurs(program, id, goal);
    let is_link = |goals: &[Goal]| match goals.split_last().filter(|_| goals.iter().any(recurs)) {
        Some((last, others)) => {
            matches!(last.kind, GoalKind::Call(_)) && others.iter().all(|goal| goal.callee().is_none())
        }
        None => true,
    };
    let course = if bodies().any(|goals| goals.iter().filter(|goal| recurs(goal)).count() > 1) {
        Course::Remembered
    } else if shrinks || program.measure(id).is_some() {
        Course::Descent
    } else if bodies().all(is_link) {
        Course::Chain
    } else {
        Course::Remembered
    };
    let is_cheap = |goal: &Goal| recurs(goal) || goal.callee().is_none_or(|id| !analysis.of(id).is_costly());
    (course, bodies().flatten().all(is_cheap))
}

/// The measure of a predicate that only hands its arguments to a recursion, as a library's name does.
pub(super) fn handed_on(program: &Compiled, id: PredId) -> Option<Measure> {
    let mut rules = program.base.predicate(id).rules();
    let rule = program.base.rule(rules.next().filter(|_| rules.next().is_none())?);
    let &[Goal { kind: GoalKind::Call(callee), term }] = rule.goals() else { return None };
    let measure = program.analysis.of(callee).recursive.then(|| program.measure(callee))??;
    let position = rule.args(rule.head()).iter().position(|&arg| arg == rule.args(term)[measure.position])?;
    Some(Measure { position, ..measure })
}
