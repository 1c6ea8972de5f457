//! A module's predicates share one namespace with the program's, which Prolog would keep apart.

use super::{PredId, Role, Rulebase, find_word};
use crate::syntax::{Diagnostic, Reading, Sources};

impl Rulebase {
    /// Warns of each predicate that has rules both in one of these files and outside it.
    pub fn merged_with_modules(&self, modules: &[u32], sources: &Sources) -> Vec<Diagnostic> {
        let warning = |id: PredId| {
            let mut spans = self.predicate(id).rules().map(|rule| self.passing_rule(rule).span);
            let first = spans.next()?;
            let is_module = |file: u32| modules.contains(&file);
            let other = spans
                .find(|span| span.file != first.file && (is_module(first.file) || is_module(span.file)))?;
            let (name, file) = (self.indicator(id), sources.locate(first).file);
            let warning =
                Diagnostic::warning(format!("{name} also has rules in {file}, and all of them apply"));
            Some(
                warning
                    .at(sources, other)
                    .hint("a module has no predicates of its own: rename one if they differ"),
            )
        };
        let own =
            self.predicate_ids().filter(|&id| !modules.is_empty() && self.predicate(id).role == Role::User);
        own.filter_map(warning).collect()
    }

    /// Warns of each predicate that hides the library's across the border of a module that does not export it.
    pub fn hidden_across_modules(&self, reading: &Reading) -> Vec<Diagnostic> {
        let Reading { modules, exported, sources, .. } = reading;
        let warning = |id: PredId| {
            let (own, name) = (self.predicate(id), self.indicator(id));
            let defined = self.passing_rule(own.rules().next()?).span;
            if exported.iter().any(|listed| (&listed.name, listed.arity) == (&own.name, own.arity)) {
                return None;
            }
            let warning = if modules.contains(&defined.file) {
                Diagnostic::warning(format!("this module's {name} hides the library's in every file"))
                    .at(sources, defined)
            } else {
                let mut in_modules = self
                    .general_rules()
                    .map(|(_, rule)| rule)
                    .filter(|rule| modules.contains(&rule.span.file));
                let caller =
                    in_modules.find(|rule| rule.goals().iter().any(|goal| goal.callee() == Some(id)))?;
                let file = sources.locate(defined).file;
                Diagnostic::warning(format!("this calls the {name} of {file}, which hides the library's"))
                    .at(sources, find_word(sources, caller.span, &own.name))
            };
            Some(warning.hint("a module has no predicates of its own: rename it, or write `lists:` before a call of the library's"))
        };
        let hiding = self.predicate_ids().filter(|&id| {
            !modules.is_empty()
                && self.predicate(id).role == Role::User
                && !self.predicate(id).is_library
                && self.is_in_library(id)
        });
        hiding.filter_map(warning).collect()
    }
}
