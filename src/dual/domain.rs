//! Global constraints that only say over what a choice ranges, as `:- at(C, S), not may_at(C, S)` does.
//!
//! No atom outside that domain is true in a stable model. So a call with variables may ask the domain for its
//! instances, and a forall then has finitely many cases. Only the constraint itself must see them all.

use rustc_hash::FxHashMap;

use super::{Analysis, unique};
use crate::program::{Goal, GoalKind, PredId, Rule, RuleId, Rulebase};
use crate::term::{Cell, Tag};

/// The templates of the chosen atom and of its domain, in the constraint's rule.
#[derive(Clone, Copy)]
pub(crate) struct Domain {
    pub rule: RuleId,
    pub atom: Cell,
    pub within: Cell,
}

#[derive(Default)]
pub(crate) struct Domains {
    by_predicate: FxHashMap<PredId, Vec<Domain>>,
    /// The abducibles that can be true of one number only, each with that argument.
    pub sole: Vec<(PredId, usize)>,
}

impl Domains {
    pub(super) fn find(base: &Rulebase, analysis: &Analysis) -> Self {
        let mut domains = Self::default();
        for id in base.checks.iter().flat_map(|&check| base.predicate(check).general_rules()) {
            let rule = base.rule(id);
            domains.sole.extend(unique::sole_number(base, rule).filter(|it| !domains.sole.contains(it)));
            let &[first, second] = rule.goals() else { continue };
            for [chosen, within] in [[first, second], [second, first]] {
                if let Some(predicate) = confined(analysis, rule, chosen, within) {
                    let domain = Domain { rule: id, atom: chosen.term, within: within.term };
                    domains.by_predicate.entry(predicate).or_default().push(domain);
                }
            }
        }
        domains
    }

    /// The domains that a call in this rule may ask.
    #[inline]
    pub fn of(&self, predicate: PredId, caller: RuleId) -> &[Domain] {
        let domains = self.by_predicate.get(&predicate).map_or(&[][..], Vec::as_slice);
        if domains.iter().any(|domain| domain.rule == caller) { &[] } else { domains }
    }
}

/// The chosen predicate, if the constraint speaks of all its atoms and the domain is a plain finite relation.
fn confined(analysis: &Analysis, rule: &Rule, chosen: Goal, within: Goal) -> Option<PredId> {
    let (GoalKind::Call(predicate), GoalKind::Not(domain)) = (chosen.kind, within.kind) else { return None };
    let (own, domain, args) = (analysis.of(predicate), analysis.of(domain), rule.args(chosen.term));
    let is_general = args.iter().enumerate().all(|(at, arg)| arg.is(Tag::Var) && !args[..at].contains(arg));
    let is_plain = domain.settled && domain.finite && !domain.observes && !domain.computes;
    (own.chooses && is_plain && is_general && rule.vars().len() == args.len()).then_some(predicate)
}
