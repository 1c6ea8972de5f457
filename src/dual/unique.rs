//! Abducibles of which a global constraint allows one value for each key, as `:- at(E, S), at(E, T), S #< T` does.
//! In a stable model such an argument ranges over finitely many values, if the key does.

use crate::program::{Goal, GoalKind, PredId, Rule, Rulebase};
use crate::term::{Cell, Relation, Tag};

/// Positions among the predicate's arguments.
pub(super) struct Unique {
    pub value: usize,
    pub key: Vec<usize>,
}

/// It must be a pure abducible: then no loop that it bounds has a say in its atoms.
pub(super) fn arguments(base: &Rulebase, id: PredId) -> Vec<Unique> {
    if !is_pure_abducible(base, id) {
        return Vec::new();
    }
    let constraints = base.checks.iter().flat_map(|&check| base.predicate(check).general_rules());
    constraints.filter_map(|rule| stated_by(base.rule(rule), id)).collect()
}

/// The predicate and the argument to which a constraint leaves one number. It would leave a date beside it.
pub(super) fn sole_number(base: &Rulebase, constraint: &Rule) -> Option<(PredId, usize)> {
    let id = constraint.goals().iter().find_map(Goal::callee)?;
    let Unique { value, key } = stated_by(constraint, id)?;
    (key.is_empty() && !base.pool.has_dates() && is_pure_abducible(base, id)).then_some((id, value))
}

fn is_pure_abducible(base: &Rulebase, id: PredId) -> bool {
    let is_free_choice = |rule: &Rule| rule.is_choice && rule.goals().is_empty();
    base.predicate(id).general_rules().all(|rule| is_free_choice(base.rule(rule)))
}

fn stated_by(rule: &Rule, id: PredId) -> Option<Unique> {
    let (calls, others): (Vec<&Goal>, _) =
        rule.goals().iter().partition(|goal| goal.kind == GoalKind::Call(id));
    let (&[first, second], &[test]) = (&calls[..], &others[..]) else { return None };
    let [first, second, compared] = [first, second, test].map(|goal| rule.args(goal.term));
    let tells_apart = matches!(
        test.kind,
        GoalKind::Differ | GoalKind::Compare(Relation::Lt | Relation::Gt | Relation::Ne, _)
    );
    // The atoms are as general as can be, but for the variables that they share in the same place.
    let is_plain = |at: usize, var: Cell| {
        let mut elsewhere = (0..first.len()).filter(|&other| other != at);
        var.is(Tag::Var) && elsewhere.all(|other| first[other] != var && second[other] != var)
    };
    let places = 0..first.len();
    (tells_apart && places.clone().all(|at| is_plain(at, first[at]) && is_plain(at, second[at])))
        .then_some(())?;
    let (key, others): (Vec<_>, Vec<_>) = places.partition(|&at| first[at] == second[at]);
    let is_compared =
        |&at: &usize| compared == [first[at], second[at]] || compared == [second[at], first[at]];
    Some(Unique { value: others.into_iter().find(is_compared)?, key })
}
