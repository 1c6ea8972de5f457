//! The NMR check. Each part is a predicate that holds where a model is not stable, and must be refuted.

use crate::program::{Analysis, GoalKind, PredId, Role, Rulebase};
use crate::syntax::{Clause, Head};
use crate::term::{Term, Var};

/// A rule that closes an odd loop must have a false body or a true head.
pub(super) fn add_odd_loop_checks(base: &mut Rulebase, analysis: &Analysis) {
    for &rule in &analysis.odd {
        let violation = base.made_up("violation", 0, Role::Violation);
        base.add_rule(base.rule(rule).violated(violation));
        base.checks.push(violation);
    }
}

/// `p` and `-p` may not hold together. The negative one goes first, since it tends to have fewer instances.
pub(super) fn add_consistency_checks(base: &mut Rulebase) {
    for negative in base.predicate_ids() {
        let Some(positive) = base.complement(negative).filter(|_| base.predicate(negative).classical) else {
            continue;
        };
        if excludes(base, negative, positive) || excludes(base, positive, negative) {
            continue;
        }
        let var_count = base.predicate(negative).arity as u32;
        let vars: Vec<Term> = (0..var_count).map(|id| Term::Var(Var { id, name: None })).collect();
        let body = [negative, positive].map(|id| base.predicate(id).atom(vars.clone())).to_vec();
        let span = base.definition(negative).unwrap_or_default();
        base.add_clause(&Clause { head: Head::None, body, var_count, span });
    }
}

/// Does each rule of `guarded`, if it has any, ask that the same instance of `other` be false?
fn excludes(base: &Rulebase, guarded: PredId, other: PredId) -> bool {
    base.predicate(guarded).rules().map(|id| base.rule(id)).all(|rule| {
        rule.goals()
            .iter()
            .any(|goal| goal.kind == GoalKind::Not(other) && rule.same_args(goal.term, rule.head()))
    })
}
