//! The warnings for what a search has noticed.

use crate::env::{Env, Notice};
use crate::program::{Rulebase, find_word};
use crate::syntax::{Diagnostic, Sources, Span};

pub(super) fn warning(notice: &Notice, env: &Env, base: &Rulebase, sources: &Sources) -> Option<Diagnostic> {
    let placed = |warning, place: Option<Span>| {
        place.into_iter().fold(warning, |warning: Diagnostic, place| warning.at(sources, place))
    };
    Some(match notice {
        Notice::Rounded(expression) => {
            Diagnostic::warning(format!("`{expression}` is irrational, and is rounded to the nearest double"))
                .hint("from here on, yes and no speak of rounded values")
        }
        &Notice::Text(text) => {
            base.text_in_arithmetic(env.pool.name(text.id()), base.first_with(text), sources)?
        }
        Notice::DateAndNumber(date, place) => {
            let message = format!("`{date}` is compared with a number, and no such comparison holds");
            placed(Diagnostic::warning(message), *place)
                .hint("compare it with a date, or take the days between two dates, as in `Paid - Due > 30`")
        }
        Notice::Divided(cell, quotient, date) => placed(
            Diagnostic::warning(format!("`{quotient}` is a division, not a date")),
            base.first_with(*cell),
        )
        .hint(format!("write `date(Year, Month, Day)`, as in `{}`", date.written())),
        &Notice::Range(rule) => {
            Diagnostic::warning("a solution here is a whole range of values, and counts once")
                .at(sources, find_word(sources, base.rule(rule).span, "aggregate_all"))
                .hint("to count its members, list them with `between/3`, or subtract its ends")
        }
        &Notice::Repeated(rule) => {
            let span = base.rule(rule).span;
            let is_library = base.predicate(base.author(base.rule(rule).predicate())).is_library;
            // Whoever asks for a set, or for the greatest, wants no repeats.
            let wants_none = ["setof(", "set(", "sort(", "max(", "min("];
            if is_library || wants_none.iter().any(|word| sources.text(span).contains(word)) {
                return None;
            }
            let collectors = ["findall", "aggregate_all", "bagof"].map(|word| find_word(sources, span, word));
            Diagnostic::warning("a solution is found twice here, and counts once")
                .at(sources, collectors.into_iter().find(|&word| word != span).unwrap_or(span))
                .hint(
                    "to count both, give them an argument that tells them apart, such as a date or a source",
                )
        }
    })
}
