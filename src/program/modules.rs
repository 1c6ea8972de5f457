//! A module's predicates share one namespace with the program's, which Prolog would keep apart.

use super::{PredId, Role, Rulebase};
use crate::syntax::{Diagnostic, Sources};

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
}
