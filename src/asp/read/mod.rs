//! Reads the dialect's text: `nom` makes the tokens, and a recursive descent the statements.

mod directive;
mod operator;
mod parser;
mod rule;
mod theory;
mod token;

use parser::{Parsed, Parser};
use token::Class;

use super::Fault;
use super::ast::{ANONYMOUS, Head, Kind, Rule, Text};
use super::fault::MAX_ERRORS;
use crate::syntax::{Diagnostic, Input, Sources, Span};
use crate::term::{Term, deeper};

/// The file that lc2casp programs include to have founded values.
const BUILT_IN_INCLUDE: &str = "lc.lp";

struct Reader<'a> {
    sources: &'a mut Sources,
    errors: &'a mut Vec<Diagnostic>,
    text: Text,
}

/// Reads the inputs and what they include. It goes on after an error, at the next statement.
pub(super) fn read(inputs: &[Input], sources: &mut Sources, errors: &mut Vec<Diagnostic>) -> Text {
    let mut reader = Reader { sources, errors, text: Text::default() };
    for input in inputs {
        let loaded = reader.sources.load(input);
        reader.file(loaded);
    }
    let mut text = reader.text;
    text.founded |= text.rules.iter().flat_map(Rule::all_sets).any(|set| set.kind == Kind::Assign);
    text
}

/// Reads one query, with or without `?-` and the final period. It also says if it writes decimals.
pub(super) fn read_query(goal: &str, sources: &mut Sources) -> Parsed<(Rule, bool)> {
    let mut parser = Parser::new(goal, sources.add("query", goal.to_owned()));
    parser.accept("?-");
    let query = query(&mut parser)?;
    if let Some(span) = parser.formula {
        return Err(
            Fault::new(span, "a comparison cannot be an argument").hint("ask `&sum { x } > 3` instead")
        );
    }
    parser.accept(".");
    parser.expect_class(Class::End, "the end of the query")?;
    Ok((query, parser.writes_decimals))
}

fn query(parser: &mut Parser) -> Parsed<Rule> {
    let start = parser.position;
    if parser.peek(0) == "." {
        return Err(parser.expected("a goal"));
    }
    let (body, sets) = rule::body(parser)?;
    let mut rule = Rule { sets, ..Rule::new(Head::None, body, parser.var_count, parser.since(start)) };
    let mut named = rule.globals();
    named.retain(|var| var.name() != Some(ANONYMOUS));
    named.sort_by_key(|var| var.id);
    named.dedup();
    rule.head = Head::Query(named.into_iter().map(Term::Var).collect());
    Ok(rule)
}

impl Reader<'_> {
    fn file(&mut self, loaded: Result<Option<u32>, Diagnostic>) {
        let file = match loaded {
            Ok(Some(file)) => file,
            Ok(None) => return,
            Err(error) => return self.errors.push(error),
        };
        let source = self.sources.file(file);
        let mut parser = Parser::new(&source.text, file);
        // Where the `{:` is that has not been closed yet.
        let mut defined_part: Option<Span> = None;
        while parser.class() != Class::End && self.errors.len() < MAX_ERRORS {
            let span = parser.here();
            if parser.accept_pair(if defined_part.is_some() { ":}" } else { "{:" }) {
                defined_part = defined_part.xor(Some(span));
            } else if let Err(fault) = self.statement(&mut parser, defined_part.is_some()) {
                self.errors.push(fault.locate(self.sources));
                while parser.class() != Class::End && parser.advance() != "." {}
            }
        }
        if let Some(span) = defined_part.filter(|_| parser.class() == Class::End) {
            let fault = Fault::new(span, "this defined part does not end").hint("close it with `:}`");
            self.errors.push(fault.locate(self.sources));
        }
        self.text.formula = self.text.formula.or(parser.formula);
        self.text.writes_decimals |= parser.writes_decimals;
    }

    fn statement(&mut self, parser: &mut Parser, defined: bool) -> Parsed<()> {
        parser.start_statement();
        let start = parser.position;
        let starts_head = ["#count", "#sum", "#min", "#max", "#true", "#false", "#inf", "#sup"];
        if parser.accept(":~") {
            return directive::weak_constraint(parser, start).map(|rule| self.text.rules.push(rule));
        } else if parser.accept("?-") {
            self.text.query = Some(query(parser)?);
        } else if parser.accept("#include") {
            self.include(parser, start)?;
        } else if parser.peek(0) == "&" && matches!(parser.peek(1), "logic" | "type") {
            parser.advance();
            let read = if parser.advance() == "logic" { theory::logic } else { theory::types };
            read(parser, &mut self.text)?;
        } else if parser.class() == Class::Keyword && !starts_head.contains(&parser.peek(0)) {
            return directive::directive(parser, &mut self.text);
        } else {
            return rule::rule(parser, defined).map(|rule| self.text.rules.push(rule));
        }
        parser.expect(".")
    }

    fn include(&mut self, parser: &mut Parser, start: usize) -> Parsed<()> {
        if parser.peek(0) == "<" {
            let name = parser.peek(1);
            let hint = match name {
                "incmode" => "a program is solved in one step: use `#const` for its horizon",
                _ => "constraint atoms are built in and need no `#include`; a file's name stands in quotes",
            };
            return Err(Fault::new(parser.here(), format!("`#include <{name}>` is not supported")).hint(hint));
        }
        let enclosed = parser.accept("(");
        let class = if parser.class() == Class::Quoted { Class::Quoted } else { Class::Text };
        let name = token::unquote(parser.expect_class(class, "a file name in quotes")?);
        if enclosed {
            parser.expect(")")?;
        }
        if name == BUILT_IN_INCLUDE {
            self.text.founded = true;
        } else {
            let loaded = self.sources.include(&name, parser.since(start));
            deeper(|| self.file(loaded));
        }
        Ok(())
    }
}
