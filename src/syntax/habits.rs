//! Errors for what people write out of habit, in prose or in other languages.

use super::fault::Fault;
use super::lexer::{Kind, token_at};
use super::parser::Parser;
use super::{Diagnostic, Sources, Span};

const DASHES: [&str; 5] = ["–", "—", "−", "‐", "‑"];

fn is_currency(text: &str) -> bool {
    let mut chars = text.chars();
    matches!((chars.next(), chars.next()), (Some('$' | '¢'..='¥' | '\u{20a0}'..='\u{20c0}'), None))
}

const PERCENT_IS_COMMENT: &str = "`%` starts a comment, so the rest of this line is not read";

fn as_fraction(numeral: &str) -> String {
    format!("for a percentage, write `{numeral}/100`")
}

/// The warning for a `15%` in a clause that is valid all the same, because it goes on in the next line.
pub(crate) fn percentage(sources: &Sources, clause: Span) -> Option<Diagnostic> {
    let text = Some(sources.text(clause)).filter(|text| text.contains('%'))?;
    let number = std::iter::successors(Some(token_at(text, 0)), |token| Some(token_at(text, token.end)))
        .take_while(|token| token.kind != Kind::End)
        .find(|token| token.kind == Kind::Numeral && text[token.end as usize..].starts_with('%'))?;
    let span = Span { start: clause.start + number.start, end: clause.start + number.end + 1, ..clause };
    let hint =
        as_fraction(&text[number.start as usize..number.end as usize]) + "; before a comment, leave a space";
    Some(Diagnostic::warning(PERCENT_IS_COMMENT).at(sources, span).hint(hint))
}

/// The habit that has stopped the parser, if it is one of these.
pub(super) fn fault(parser: &Parser) -> Option<Fault> {
    let (previous, token) = (parser.previous, parser.token);
    let (before, text) = (parser.previous_text(), parser.token_text());
    let spans = [(before, parser.span(previous.start, previous.end)), (text, parser.token_span())];
    let either = |test: &dyn Fn(&str) -> bool| spans.into_iter().find(|(text, _)| test(text));
    if previous.kind == Kind::Numeral && parser.slice(previous.end, token.start).starts_with('%') {
        let span = parser.span(previous.start, previous.end + 1);
        return Some(Fault::error(span, PERCENT_IS_COMMENT, as_fraction(before)));
    }
    if let Some((dash, span)) = either(&|text| DASHES.contains(&text)) {
        let ends_neck = parser.slice(0, span.start).ends_with([':', '?']);
        let plain =
            if ends_neck { format!("{}-", parser.slice(span.start - 1, span.start)) } else { "-".into() };
        let hint = format!("write `{plain}` with the hyphen of the keyboard; word processors replace it");
        return Some(Fault::error(span, format!("`{dash}` is a dash, not a hyphen"), hint));
    }
    if let Some((sign, span)) =
        either(&is_currency).filter(|_| [previous.kind, token.kind].contains(&Kind::Numeral))
    {
        let message = format!("a number has no currency sign, such as `{sign}`");
        return Some(Fault::error(span, message, "write the amount alone, as in `900` or `12.50`"));
    }
    if let Some((_, span)) = either(&|text| text == "if") {
        let hint = "write a rule as `conclusion :- condition, condition.`";
        return Some(Fault::error(span, "`if` is no part of the language", hint));
    }
    if previous.kind == Kind::Quoted && previous.end == token.start && text.starts_with(char::is_alphanumeric)
    {
        let span = parser.span(previous.end - 1, previous.end);
        return Some(Fault::error(
            span,
            "this apostrophe ends the quoted text",
            "write it twice inside quotes, as in `'Ann''s car'`",
        ));
    }
    (text == "=>")
        .then(|| Fault::error(parser.token_span(), "`=>` is no comparison", "for \"at least\", write `>=`"))
}
