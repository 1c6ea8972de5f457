//! The NMR check. Each part is a predicate that holds where a model is not stable, and must be refuted.

use super::Analysis;
use crate::program::{GoalKind, PredId, Role, Rule, RuleId, Rulebase};
use crate::syntax::{Clause, Head};
use crate::term::{Term, Var};

/// What an answer is held against, besides the rules that its proof uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Checks {
    /// Global constraints, odd loops, and that `p` and `-p` exclude each other.
    #[default]
    All,
    /// All but the odd loops (`--no-olon`).
    NoOddLoops,
    /// Nothing (`--no-nmr`).
    None,
}

fn add_check(base: &mut Rulebase, rule: RuleId, literals: &[GoalKind]) {
    let violation = base.made_up("violation", 0, Role::Violation);
    base.add_rule(base.rule(rule).violated(violation, literals));
    base.checks.push(violation);
}

/// A rule that closes an odd loop must have a false body or a true head.
pub(super) fn add_odd_loop_checks(base: &mut Rulebase, analysis: &Analysis) {
    for &rule in &analysis.odd {
        add_check(base, rule, &[GoalKind::Not(base.rule(rule).predicate())]);
    }
}

/// `p` and `-p` may not hold together. A rule for one that asks for the other to be false cannot break
/// this, and is often an endless inertia rule, so where there is one the check starts from the others.
pub(super) fn add_consistency_checks(base: &mut Rulebase) {
    for negative in base.predicate_ids() {
        let Some(positive) = base.complement(negative).filter(|_| base.predicate(negative).classical) else {
            continue;
        };
        let sides = [(negative, positive), (positive, negative)].map(|(own, other)| {
            let (guarded, others): (Vec<_>, Vec<_>) =
                base.predicate(own).rules().partition(|&rule| is_guarded(base.rule(rule), other));
            (others.is_empty() || !guarded.is_empty()).then_some(others)
        });
        if let Some(rules) = sides.into_iter().flatten().min_by_key(Vec::len) {
            rules
                .into_iter()
                .for_each(|rule| add_check(base, rule, &[negative, positive].map(GoalKind::Call)));
            continue;
        }
        let arity = base.predicate(negative).arity as u32;
        let vars: Vec<Term> = (0..arity).map(|id| Term::Var(Var { id, name: None })).collect();
        // The negative one goes first, since it tends to have fewer instances.
        let body = [negative, positive].map(|id| base.predicate(id).atom(vars.clone())).to_vec();
        let span = base.definition(negative).unwrap_or_default();
        base.add_clause(&Clause { head: Head::None, body, span });
    }
}

/// Does the rule ask that the instance of `other` with its head's arguments be false?
fn is_guarded(rule: &Rule, other: PredId) -> bool {
    rule.goals()
        .iter()
        .any(|goal| goal.kind == GoalKind::Not(other) && rule.same_args(goal.term, rule.head()))
}
