//! Warnings that need the whole program.

use rustc_hash::FxHashSet;

use super::{Goal, PredId, Role, RuleId, Rulebase};
use crate::syntax::{Diagnostic, Sources, Span};

impl Rulebase {
    /// One warning for each predicate that a rule from `first` on calls, and that has no rules. The
    /// `directive` is the one that would declare it.
    pub fn undefined_predicates(&self, first: RuleId, sources: &Sources, directive: &str) -> Vec<Diagnostic> {
        let mut uses: Vec<(Span, PredId)> = Vec::new();
        for (_, rule) in self.general_rules().filter(|(id, _)| *id >= first) {
            let callees = rule.goals().iter().filter_map(Goal::callee);
            uses.extend(callees.filter(|&id| self.is_undefined(id)).map(|id| (rule.span, id)));
        }
        uses.sort_by_key(|(span, _)| (span.file, span.start));
        let mut warned = FxHashSet::default();
        uses.retain(|(_, id)| warned.insert(*id));
        let warning = |(position, (span, id)): (usize, (Span, PredId))| {
            const MOST_SUGGESTIONS: usize = 200;
            let predicate = self.predicate(id);
            if let Some(advice) = self.foreign_advice(id) {
                let name = self.indicator(id);
                return Diagnostic::warning(format!(
                    "Prolog's {name} is not supported: reaching it is an error"
                ))
                .at(sources, find_word(sources, span, &predicate.name))
                .hint(format!("{advice}; if it is your own and has no facts, write `{directive} {name}.`"));
            }
            let has_rules = |other| self.predicate(other).has_rules();
            let near = || (position < MOST_SUGGESTIONS).then(|| self.nearest(id, has_rules)).flatten();
            let advice = advice(&predicate.name, predicate.arity).map(str::to_owned);
            let hint = match advice.or_else(|| Some(format!("did you mean {}?", self.indicator(near()?)))) {
                Some(advice) => advice,
                None => format!("if that is intended, declare it with `{directive} {}.`", self.indicator(id)),
            };
            Diagnostic::warning(format!("{} has no rules, so it is false", self.indicator(id)))
                .at(sources, find_word(sources, span, &predicate.name))
                .hint(hint)
        };
        uses.into_iter().enumerate().map(warning).collect()
    }

    /// One warning for each of these predicates that nothing reads, although a query has given it facts.
    pub fn unread_facts(&self, given: &[PredId]) -> Vec<Diagnostic> {
        if given.is_empty() {
            return Vec::new();
        }
        let called = self.called();
        let is_read = |id: PredId| called.contains(&id) || self.predicate(id).declared;
        let calls_anything = called.iter().any(|&id| self.predicate(id).role == Role::Call);
        let warning = |&id: &PredId| {
            let opposes = self.complement(id).is_some_and(|other| self.predicate(other).has_rules());
            (!is_read(id) && !opposes).then_some(())?;
            let hint = match self.nearest(id, is_read) {
                Some(near) => format!("did you mean {}?", self.indicator(near)),
                None if calls_anything || !self.packages.is_empty() => return None,
                None => format!("leave them out, or declare `:- dynamic {}.`", self.indicator(id)),
            };
            Some(
                Diagnostic::warning(format!("no rule reads the query's facts for {}", self.indicator(id)))
                    .hint(hint),
            )
        };
        given.iter().filter_map(warning).collect()
    }

    /// Such as `-flies/1`.
    pub fn indicator(&self, id: PredId) -> String {
        format!("{}/{}", self.predicate(id).written_name(), self.predicate(id).arity)
    }

    /// `-p` may well be without rules where `p` has some.
    fn is_undefined(&self, id: PredId) -> bool {
        let predicate = self.predicate(id);
        let is_known = |id: PredId| self.predicate(id).has_rules() || self.predicate(id).declared;
        let has_known_positive = self.positives(id).into_iter().any(is_known);
        predicate.role == Role::User && !(is_known(id) || has_known_positive || self.is_in_library(id))
    }

    fn nearest(&self, id: PredId, is_candidate: impl Fn(PredId) -> bool) -> Option<PredId> {
        let wanted = self.predicate(id);
        let length = wanted.name.chars().count();
        let most = (length / 2).min(2);
        // An edit brings in one letter at most, and takes one away.
        let letters = |name: &str| name.chars().fold(0u64, |set, letter| set | 1 << (letter as u32 % 64));
        let own = letters(&wanted.name);
        let distances = self.predicate_ids().filter_map(|other| {
            let known = self.predicate(other);
            let eligible = known.role == Role::User
                && is_candidate(other)
                && known.name.chars().count().abs_diff(length) <= most
                && (letters(&known.name) ^ own).count_ones() as usize <= 2 * most;
            let distance = eligible.then(|| strsim::osa_distance(&wanted.name, &known.name))?;
            (distance <= most).then_some((distance, known.arity != wanted.arity, other))
        });
        distances.min().map(|(_, _, other)| other)
    }
}

/// What to write in place of a goal that has a meaning in Prolog, or looks as if it had.
fn advice(name: &str, arity: usize) -> Option<&'static str> {
    Some(match (name, arity) {
        ("can_initiates" | "can_terminates" | "can_releases", 3) | ("can_trajectory", 4) => {
            "`--ec` derives it from the heads of the effects"
        }
        ("incr_happens", 2) => "`--incremental` gives it the events that it finds",
        ("not", 2..) => "for the negation of a conjunction, write `not (A, B)` with a space",
        ("=>", 2) => "for \"at least\", write `>=`",
        _ => return None,
    })
}

/// Where a word stands in a rule's body, or else the whole rule.
pub(crate) fn find_word(sources: &Sources, rule: Span, word: &str) -> Span {
    let text = sources.text(rule);
    let body = text.find(":-").unwrap_or(0);
    let in_name = |c: char| c.is_alphanumeric() || c == '_';
    let mut places = text[body..].match_indices(word).map(|(at, _)| body + at);
    match places.find(|&at| !text[..at].ends_with(in_name) && !text[at + word.len()..].starts_with(in_name)) {
        Some(at) => {
            Span { start: rule.start + at as u32, end: rule.start + (at + word.len()) as u32, ..rule }
        }
        None => rule,
    }
}
