//! The compiler: what it takes for an atom to be false, and for a model to be stable.
//!
//! `loops` and `descent` find which predicates choose and which rules close an odd loop. `checks` makes the
//! NMR check of those. `analysis` and `sight` describe each predicate. `rule` makes each rule's dual, which
//! the machine runs and `listing` prints.

mod analysis;
mod checks;
mod course;
mod descent;
mod domain;
mod listing;
mod loops;
mod progress;
mod rule;
mod safety;
mod selector;
mod sight;
mod unique;

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use analysis::{Analysis, Traits};
pub use checks::Checks;
pub(crate) use course::Course;
pub(crate) use descent::Measure;
pub(crate) use domain::Domain;
pub(crate) use listing::listing;
pub(crate) use rule::Dual;

pub(crate) use selector::{MOST_ARGS, Selector, Way};

use descent::{Descent, Measures};

use crate::program::{Goal, GoalKind, PredId, RuleId, Rulebase, find_word};
use crate::syntax::{Diagnostic, Sources, Span};

/// A program that is ready to run. What few queries need is worked out when it is first asked for.
pub(crate) struct Compiled {
    pub base: Rulebase,
    pub analysis: Analysis,
    pub domains: domain::Domains,
    /// The predicates whose checks were left out, because they use Prolog that we do not run.
    unchecked: Vec<PredId>,
    duals: FxHashMap<RuleId, OnceLock<Dual>>,
    /// For each component, why its recursion ends: for any reason, and by its numbers.
    measures: Vec<[OnceLock<Option<Measures>>; 2]>,
    selectors: Vec<OnceLock<Option<Selector>>>,
    holds_expressions: OnceLock<Vec<bool>>,
    explores: OnceLock<Vec<bool>>,
}

impl Compiled {
    pub fn new(base: Rulebase) -> Self {
        Self::with_checks(base, Checks::All)
    }

    pub fn with_checks(mut base: Rulebase, wanted: Checks) -> Self {
        base.define_call();
        let mut analysis = Analysis::of_loops(&base);
        let mut unchecked = checks::Unchecked::new(&base);
        if wanted == Checks::All {
            checks::add_odd_loop_checks(&mut base, &analysis, &mut unchecked);
        }
        match wanted {
            Checks::None => base.checks.clear(),
            _ => checks::add_consistency_checks(&mut base, &mut unchecked),
        }
        analysis.describe(&base);
        sight::describe(&mut analysis, &base);
        let duals = base.general_rules().map(|(id, _)| (id, OnceLock::new())).collect();
        let measures = analysis.components.iter().map(|_| Default::default()).collect();
        let selectors = base.predicates.iter().map(|_| OnceLock::new()).collect();
        let (holds_expressions, explores) = Default::default();
        Self {
            domains: domain::Domains::find(&base, &analysis),
            base,
            analysis,
            unchecked: unchecked.predicates,
            duals,
            measures,
            selectors,
            holds_expressions,
            explores,
        }
    }

    pub fn dual(&self, rule: RuleId) -> &Dual {
        static OF_FACT: Dual = Dual::OF_FACT;
        self.duals
            .get(&rule)
            .map_or(&OF_FACT, |dual| dual.get_or_init(|| Dual::of(self, self.base.rule(rule))))
    }

    /// Is a literal of this predicate left to refute? In the lazy form, one that may not end is too.
    #[inline]
    pub fn is_open(&self, predicate: PredId, lazy: bool) -> bool {
        let traits = self.analysis.of(predicate);
        !traits.settled || lazy && !traits.finite
    }

    /// An argument that each turn of the predicate's recursion brings nearer to an end.
    #[inline]
    pub fn measure(&self, predicate: PredId) -> Option<Measure> {
        self.measure_among(predicate, 0, &Descent::ALL)
    }

    /// A number that does the same, if that measure is a term. The term may be what the recursion builds.
    #[inline]
    pub fn second_measure(&self, predicate: PredId) -> Option<Measure> {
        let may_count = self.analysis.of(predicate).computes && self.measure(predicate)?.is_structural;
        may_count.then(|| self.measure_among(predicate, 1, &Descent::NUMERIC))?
    }

    #[inline]
    fn measure_among(&self, predicate: PredId, slot: usize, kinds: &[Descent]) -> Option<Measure> {
        let component = self.analysis.of(predicate).component as usize;
        let find = || descent::of_recursion(&self.base, &self.analysis.components[component], kinds);
        self.measures[component][slot].get_or_init(find).as_ref()?.get(&predicate).copied()
    }

    #[inline]
    pub fn selector(&self, predicate: PredId) -> Option<&Selector> {
        self.selectors[predicate as usize].get_or_init(|| Selector::of(self, predicate)).as_ref()
    }

    /// Can a call bind a variable to an unevaluated expression, such as `1+2`?
    pub fn holds_expressions(&self, predicate: PredId) -> bool {
        let find = || self.analysis.reaching(&self.base, |id| safety::states_expression(&self.base, id));
        self.holds_expressions.get_or_init(find)[predicate as usize]
    }

    /// Does it reach a recursion that has no measure, such as the search of a graph?
    pub fn explores(&self, predicate: PredId) -> bool {
        let has_no_measure = |id| self.analysis.of(id).recursive && self.measure(id).is_none();
        self.explores.get_or_init(|| self.analysis.reaching(&self.base, has_no_measure))[predicate as usize]
    }

    /// One warning for each predicate whose check was left out.
    pub fn unchecked_predicates(&self, sources: &Sources) -> Vec<Diagnostic> {
        let mut warned = FxHashSet::default();
        let warning = |id: PredId| {
            let name = self.base.indicator(id);
            let message =
                format!("answers are not checked against {name}, which uses Prolog that is not supported");
            let warning = Diagnostic::warning(message).at(sources, self.base.definition(id)?);
            Some(
                warning.hint(
                    "its loop through `not`, or a clash with its classical negation, rules out no model",
                ),
            )
        };
        let authors = self.unchecked.iter().map(|&id| self.base.author(id));
        authors.filter(|&id| warned.insert(id)).filter_map(warning).collect()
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
}
