//! What can be wrong with a clause's text, and the words for it.

use super::lexer::Kind;
use super::numeral::Flaw;
use super::parser::{MAX_NESTING, Parser};
use super::{Diagnostic, Sources, Span};
use crate::term::Number;

/// A diagnostic whose line is not looked up yet.
pub(super) struct Fault(Box<(Diagnostic, Span)>);

impl Fault {
    pub fn error(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self(Box::new((Diagnostic::error(message).hint(hint), span)))
    }

    pub fn warning(span: Span, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self(Box::new((Diagnostic::warning(message).hint(hint), span)))
    }

    pub fn at(span: Span, diagnostic: Diagnostic) -> Self {
        Self(Box::new((diagnostic, span)))
    }

    /// A construct of the ASP dialect, and what s(CASP) has in its place.
    pub fn asp(span: Span, construct: &str, instead: &str) -> Self {
        let hint = format!("{instead}, or run with `--dialect=asp`");
        Self::error(span, format!("{construct} belongs to the ASP dialect"), hint)
    }

    pub fn choice(span: Span) -> Self {
        Self::asp(
            span,
            "a choice rule `{ ... }`",
            "write `#abducible p.` for an atom that may be true or not",
        )
    }

    pub fn disjunction(span: Span) -> Self {
        Self::asp(span, "a disjunction in a head", "write `a :- not b.` and `b :- not a.`")
    }

    pub fn dict(span: Span) -> Self {
        Self::error(span, "dicts are not supported", "pass the values as arguments")
    }

    pub fn numeral(span: Span, flaw: Flaw) -> Self {
        match flaw {
            Flaw::ZeroDenominator => Self::error(span, "the denominator is zero", "`3r4` is three quarters"),
            Flaw::TooLarge => Self::error(
                span,
                "this number is too large",
                format!("a numerator or denominator may have up to {} bits", Number::MAX_BITS),
            ),
        }
    }

    pub fn too_deep(span: Span) -> Self {
        let message = format!("brackets are nested more than {MAX_NESTING} deep");
        Self::error(span, message, "use a list, which may have any length")
    }

    /// For an error in Prolog code that need not stop the program.
    pub fn into_warning(self, consequence: &str) -> Self {
        let (diagnostic, span) = *self.0;
        Self::warning(span, format!("this Prolog cannot be read ({})", diagnostic.message), consequence)
    }

    pub fn located(self, sources: &Sources) -> Diagnostic {
        let (diagnostic, span) = *self.0;
        diagnostic.at(sources, span)
    }

    /// The parser's token is not the start of a term.
    pub fn expected_term(parser: &Parser) -> Self {
        let hint = match (parser.previous_text(), parser.token.kind) {
            ("(", Kind::Mark(b')')) => "a name without arguments has no parentheses",
            (",", _) => "remove the comma, or write what should follow it",
            _ => "a term is a name, a variable, a number, a string or a list",
        };
        Self::foreign(parser).unwrap_or_else(|| Self::unexpected(parser, "a term", hint))
    }

    /// The parser's token does not go on with the term before it. `closer` would end that term.
    pub fn expected_closer(parser: &Parser, closer: char) -> Self {
        if let Some(fault) = Self::foreign(parser) {
            return fault;
        }
        let (previous, token, text) = (parser.previous, parser.token, parser.token_text());
        let starts_line = parser.slice(previous.end, token.start).contains('\n');
        let hint = match (token.kind, text) {
            (_, "=/=" | "<>" | "/=" | "≠") => "write `\\=` for terms that differ, `#<>` for numbers".into(),
            (_, "#\\=" | ".\\=.") => "write `#<>`".into(),
            (_, "#<=" | "≤") => "write `#=<`".into(),
            (_, "#=>" | "≥") => "write `#>=`".into(),
            (_, "&" | "&&" | "and") => "join conditions with a comma".into(),
            (Kind::Mark(b'('), _) if previous.kind == Kind::Variable => {
                "a name starts with a small letter, or stands in single quotes".into()
            }
            (Kind::Period | Kind::End, _) if closer != '.' => format!("a `{closer}` is missing"),
            (Kind::End, _) => "end each clause with a period".into(),
            (Kind::Mark(b')' | b']' | b'}'), _) => "check that the brackets pair up".into(),
            (_, ":-" | "?-") if closer == '.' => {
                "a period may be missing at the end of the clause before".into()
            }
            (Kind::Name, _) if parser.operators.infix(text).is_some() => {
                "these operators do not chain: use parentheses, or two goals".into()
            }
            _ if starts_line && closer == '.' => {
                "a period or a comma is missing after the line before".into()
            }
            _ if closer == '.' => "a comma or a period is missing before it".into(),
            _ => "a comma is missing before it; a name with spaces stands in single quotes".into(),
        };
        Self::unexpected(parser, &format!("an operator, `,` or `{closer}`"), &hint)
    }

    pub fn unexpected(parser: &Parser, expected: &str, hint: &str) -> Self {
        let (span, found) = match parser.token.kind {
            Kind::End => {
                (parser.span(parser.previous.end, parser.previous.end), "the end of the text".into())
            }
            _ => (parser.token_span(), format!("`{}`", shortened(parser.token_text()))),
        };
        Self::error(span, format!("expected {expected}, found {found}"), hint)
    }

    /// A token that is wrong wherever it stands, or that shows the text to be in the ASP dialect.
    fn foreign(parser: &Parser) -> Option<Self> {
        if let Some(fault) = super::habits::fault(parser) {
            return Some(fault);
        }
        let (span, text) = (parser.token_span(), parser.token_text());
        let with_previous = parser.span(parser.previous.start, parser.token.end);
        Some(match (parser.token.kind, parser.previous_text(), text) {
            (Kind::UnclosedQuote, ..) => Self::error(
                span,
                "this quote is not closed",
                format!("end the text with {0}, and write {0}{0} for one inside it", &text[..1]),
            ),
            (Kind::UnclosedComment, ..) => {
                Self::error(span, "this comment is not closed", "end it with `*/`")
            }
            (Kind::Stray, ..) => Self::error(
                span,
                format!("the character `{}` cannot stand outside quotes", text.escape_debug()),
                "write atoms in plain single quotes, and strings in plain double quotes",
            ),
            (Kind::Name, "#", "count" | "sum" | "min" | "max") => {
                Self::asp(with_previous, &format!("the aggregate `#{text}`"), "write `aggregate_all/3`")
            }
            (Kind::Name, "&", _) if parser.previous.end == parser.token.start => {
                let construct = format!("the constraint atom `&{}`", shortened(text));
                Self::asp(with_previous, &construct, "write constraints with `#=` and `#<`")
            }
            (_, ":~", _) => Self::asp(with_previous, "a weak constraint `:~`", "use `inf/2` or `sup/2`"),
            (_, _, "..") => Self::asp(span, "an interval `..`", "write one fact for each value"),
            (_, _, "+-" | "+-.") => Self::asp(span, "a restoring rule `+-`", "use `#abducible`"),
            (_, _, "<-") => Self::asp(span, "a defined rule with `<-`", "write `:-`"),
            _ if parser.follows("{:") => {
                Self::asp(span, "a block `{: :}` of defined rules", "write plain rules")
            }
            (Kind::Name, _, "or") => Self::asp(span, "`or`", "write `;` between alternatives in a body"),
            (Kind::Mark(b'{'), ..) | (Kind::Numeral, "}", _) => Self::choice(span),
            _ => return None,
        })
    }
}

/// The start of a text, short enough to quote in a message.
pub(super) fn shortened(text: &str) -> String {
    let start: String = text.chars().take(40).take_while(|c| !c.is_control()).collect();
    if start.len() < text.len() { start + "…" } else { start }
}
