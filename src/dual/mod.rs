//! Dual rules and NMR checks: what it takes for an atom to be false, and for a model to be stable.

mod analysis;
mod checks;
mod descent;
mod listing;
mod loops;
mod safety;

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use analysis::{Analysis, Traits};
pub use checks::Checks;
pub(crate) use listing::listing;

use crate::program::{Goal, GoalKind, PredId, RuleId, Rulebase, find_word};
use crate::syntax::{Diagnostic, Sources, Span};

/// A program that is ready to run: its rules and checks, their analysis, and their duals.
pub(crate) struct Compiled {
    pub base: Rulebase,
    pub analysis: Analysis,
    duals: FxHashMap<RuleId, OnceLock<Dual>>,
}

/// The dual of one rule: *for all values of the body's variables, a guard fails or a literal does.*
///
/// The guards are the built-ins and the settled literals. They are true or false whatever the model,
/// so the interpreter takes the regions of the forall straight from their answers. What is left in each
/// region is to refute one of the open literals.
pub(crate) struct Dual {
    pub open: Box<[Goal]>,
    /// The same, for a call whose answers may be endless: recursion stays open too, and unfolds lazily.
    pub open_when_lazy: Box<[Goal]>,
}

impl Compiled {
    pub fn new(base: Rulebase) -> Self {
        Self::with_checks(base, Checks::All)
    }

    pub fn with_checks(mut base: Rulebase, wanted: Checks) -> Self {
        base.define_call();
        let mut analysis = Analysis::of_loops(&base);
        if wanted == Checks::All {
            checks::add_odd_loop_checks(&mut base, &analysis);
        }
        match wanted {
            Checks::None => base.checks.clear(),
            _ => checks::add_consistency_checks(&mut base),
        }
        analysis.describe(&base);
        let duals = base.general_rules().map(|(id, _)| (id, OnceLock::new())).collect();
        Self { base, analysis, duals }
    }

    /// The literals of a rule's dual that are left to refute. It is built when it is first needed.
    pub fn open_literals(&self, rule: RuleId, lazy: bool) -> &[Goal] {
        let Some(dual) = self.duals.get(&rule) else { return &[] };
        let open = |lazy: bool| {
            let goals = self.base.rule(rule).goals().iter();
            goals
                .filter(|goal| goal.literal().is_some_and(|(id, _)| self.is_open(id, lazy)))
                .copied()
                .collect()
        };
        let dual = dual.get_or_init(|| Dual { open: open(false), open_when_lazy: open(true) });
        if lazy { &dual.open_when_lazy } else { &dual.open }
    }

    /// Warns of the first `findall` in each recursion that passes through one.
    pub fn recursive_findalls(&self, sources: &Sources) -> Vec<Diagnostic> {
        let mut warned = FxHashSet::default();
        let recursive = self.base.general_rules().filter(|(_, rule)| {
            let component = self.analysis.of(rule.predicate()).component;
            let collects_own = |goal: &Goal| {
                matches!(goal.kind, GoalKind::Collect { predicate, .. } if self.analysis.of(predicate).component == component)
            };
            rule.goals().iter().any(collects_own) && warned.insert(component)
        });
        let warning = |span: Span| {
            Diagnostic::warning("this rule recurses through `findall` or `aggregate_all`")
                .at(sources, find_word(sources, span, "findall"))
                .hint("an odd loop through it is found only if the query reaches it; `not` is always checked")
        };
        recursive.map(|(_, rule)| warning(rule.span)).collect()
    }

    #[inline]
    pub fn is_open(&self, predicate: PredId, lazy: bool) -> bool {
        let traits = self.analysis.of(predicate);
        !traits.settled || lazy && !traits.finite
    }
}
