//! The NMR check. Each part is a predicate that holds where a model is not stable, and must be refuted.

use rustc_hash::FxHashSet;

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

/// A predicate that reaches Prolog which we do not run has no stable models to check, and its check would be an
/// error for every query.
pub(super) struct Unchecked {
    prolog: FxHashSet<PredId>,
    /// Those of them whose checks were left out.
    pub predicates: Vec<PredId>,
}

impl Unchecked {
    pub fn new(base: &Rulebase) -> Self {
        let prolog = base.reaching_goal(|goal| matches!(goal.kind, GoalKind::Unsupported(_)));
        Self { prolog, predicates: Vec::new() }
    }

    fn leaves_out(&mut self, id: PredId) -> bool {
        let is_prolog = self.prolog.contains(&id);
        self.predicates.extend(is_prolog.then_some(id));
        is_prolog
    }
}

fn add_check(base: &mut Rulebase, rule: RuleId, literals: &[GoalKind]) {
    let violation = base.made_up("violation", 0, Role::Violation);
    base.add_rule(base.rule(rule).violated(violation, literals));
    base.checks.push(violation);
}

/// A rule that closes an odd loop must have a false body or a true head.
pub(super) fn add_odd_loop_checks(base: &mut Rulebase, analysis: &Analysis, unchecked: &mut Unchecked) {
    for &rule in &analysis.odd {
        let head = base.rule(rule).predicate();
        if !unchecked.leaves_out(head) {
            add_check(base, rule, &[GoalKind::Not(head)]);
        }
    }
}

/// `p` and `-p` may not hold together. A rule for one that asks for the other to be false cannot break
/// this, and is often an endless inertia rule, so where there is one the check starts from the others.
pub(super) fn add_consistency_checks(base: &mut Rulebase, unchecked: &mut Unchecked) {
    let pairs_of = |negative| base.positives(negative).into_iter().map(move |positive| (negative, positive));
    for (negative, positive) in base.predicate_ids().flat_map(pairs_of).collect::<Vec<_>>() {
        let can_clash = [negative, positive].iter().all(|&id| base.predicate(id).has_rules());
        if can_clash && (unchecked.leaves_out(positive) || unchecked.leaves_out(negative)) {
            continue;
        }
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
        let body = [negative, positive].map(|id| base.goal_for(id, vars.clone())).to_vec();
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
