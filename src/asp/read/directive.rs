//! The grammar of directives and optimisation statements.

use super::parser::{Parsed, Parser};
use super::rule::{atom, body, braced, condition, range};
use super::token::{Class, unquote};
use crate::asp::Fault;
use crate::asp::ast::{Head, Mixed, POOL, Predicate, Rule, Text, arguments};
use crate::syntax::{Show, Span, Template};
use crate::term::Term;

/// Reads a statement that starts with a keyword, without its period.
pub(super) fn directive(parser: &mut Parser, text: &mut Text) -> Parsed<()> {
    let (start, span) = (parser.position, parser.here());
    match parser.advance() {
        "#const" => {
            let name = parser.expect_class(Class::Name, "the name of a constant")?;
            parser.expect("=")?;
            text.constants.push((name.into(), parser.term()?, parser.since(start)));
        }
        "#dialect" => parser.expect("asp")?,
        "#show" => show(parser, text, start)?,
        "#hide" if parser.peek(0) == "." => _ = text.shows.get_or_insert_default(),
        "#defined" => {
            text.declared.push(parser.attempt(signature).ok_or_else(|| parser.expected("`name/arity`"))?);
        }
        "#domain" => {
            for atom in parser.separated(&[","], atom)? {
                match atom.as_callable() {
                    Some((POOL, atoms)) => text.domains.extend_from_slice(atoms),
                    _ => text.domains.push(atom),
                }
            }
        }
        "#csort" => {
            let name = parser.expect_class(Class::Name, "the name of a sort")?;
            parser.expect("(")?;
            let [low, high] = range(parser)?;
            parser.expect(")")?;
            text.sorts.push((name.into(), low, high));
        }
        "#mixed" => {
            let name = parser.expect_class(Class::Name, "the name of a predicate")?.into();
            parser.expect("(")?;
            let sort = |parser: &mut Parser| parser.expect_class(Class::Name, "a sort").map(Into::into);
            let sorts = parser.separated(&[","], sort)?;
            parser.expect(")")?;
            text.mixed.push(Mixed { name, sorts, span: parser.since(start) });
        }
        "#pred" => {
            let (negated, pattern) = (parser.accept("not"), atom(parser)?);
            parser.expect("::")?;
            let class = if parser.class() == Class::Text { Class::Text } else { Class::Quoted };
            let words = unquote(parser.expect_class(class, "a sentence in quotes")?);
            text.templates.push(Template { negated, pattern, text: words });
        }
        keyword @ ("#minimize" | "#minimise" | "#maximize" | "#maximise") => {
            let elements = braced(parser, |parser| Ok((cost(parser)?, condition(parser)?)))?;
            for (mut terms, condition) in elements {
                if keyword.starts_with("#max") {
                    terms[0] = Term::compound("*", vec![(-1).into(), terms[0].clone()]);
                }
                text.rules.push(Rule::new(
                    Head::Cost(terms),
                    condition,
                    parser.var_count,
                    parser.since(start),
                ));
            }
        }
        keyword => return Err(unsupported(keyword, span)),
    }
    Ok(())
}

fn unsupported(keyword: &str, span: Span) -> Fault {
    let (keyword, hint) = match keyword {
        _ if keyword.starts_with("#script") => ("#script", "compute facts outside, and pass them in a file"),
        "#program" => (keyword, "a program is solved in one shot: use `#const` for its parameters"),
        "#external" => (keyword, "write the atom as a fact, or as a choice `{ atom }.`"),
        "#abducible" => (keyword, "write a choice rule `{ atom } :- domain.`"),
        "#theory" => (keyword, "`&sum`, `&diff`, `&dom`, `&distinct` and `&assign` need no declaration"),
        "#hide" => (keyword, "list what is to be seen with `#show name/arity.`"),
        _ => (keyword, "see docs/asp.md for the directives of the ASP dialect"),
    };
    Fault::new(span, format!("`{keyword}` is not supported")).hint(hint)
}

/// Reads what follows `:~`.
pub(super) fn weak_constraint(parser: &mut Parser, start: usize) -> Parsed<Rule> {
    let (body, sets) = body(parser)?;
    parser.expect(".")?;
    parser.expect("[")?;
    let head = Head::Cost(cost(parser)?);
    parser.expect("]")?;
    Ok(Rule { sets, ..Rule::new(head, body, parser.var_count, parser.since(start)) })
}

/// `weight@priority, tuple`.
fn cost(parser: &mut Parser) -> Parsed<Vec<Term>> {
    let weight = parser.term()?;
    let mut terms = vec![weight, if parser.accept("@") { parser.term()? } else { 0.into() }];
    if parser.accept(",") {
        terms.extend(parser.terms()?);
    }
    Ok(terms)
}

fn show(parser: &mut Parser, text: &mut Text, start: usize) -> Parsed<()> {
    let signatures = parser.attempt(|parser| match parser.peek(0) {
        "." => Some(Vec::new()),
        _ => {
            let listed =
                parser.separated(&[","], |parser| signature(parser).ok_or_else(|| parser.expected("")));
            listed.ok().filter(|_| parser.peek(0) == ".")
        }
    });
    if let Some(signatures) = signatures {
        let show = |Predicate { name, arity, classical }| Show { name, arity, classical, negated: false };
        text.shows.get_or_insert_default().extend(signatures.into_iter().map(show));
        return Ok(());
    }
    let head = Head::Show(parser.term()?);
    let (body, sets) = if parser.accept(":") { body(parser)? } else { Default::default() };
    text.rules.push(Rule { sets, ..Rule::new(head, body, parser.var_count, parser.since(start)) });
    Ok(())
}

/// `p/2`, or lparse's `p(X, Y)`.
fn signature(parser: &mut Parser) -> Option<Predicate> {
    let atom = atom(parser).ok()?;
    let (predicate, args) = (Predicate::of(&atom), arguments(&atom));
    if args.is_empty() {
        let arity = parser.accept("/").then(|| parser.advance().parse().ok())??;
        return Some(Predicate { arity, ..predicate });
    }
    args.iter().all(|arg| matches!(arg, Term::Var(_))).then_some(predicate)
}
