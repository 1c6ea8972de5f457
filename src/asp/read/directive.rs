//! The grammar of directives and optimisation statements.

use super::parser::{Parsed, Parser};
use super::rule::{atom, body, braced, condition};
use super::theory::{declaration, range};
use super::token::{Class, unquote};
use crate::asp::Fault;
use crate::asp::ast::{
    Element, Head, Kind, Literal, Mixed, POOL, Predicate, Rule, Set, Sign, Text, arguments, fresh, with_xor,
};
use crate::syntax::{Show, Span, Template};
use crate::term::{Relation, TUPLE, Term};

/// Reads a statement that starts with a keyword, with its period and the brackets after that.
pub(super) fn directive(parser: &mut Parser, text: &mut Text) -> Parsed<()> {
    let (start, span) = (parser.position, parser.here());
    match parser.advance() {
        "#const" => {
            let name = parser.expect_class(Class::Name, "the name of a constant")?;
            parser.expect("=")?;
            let constant = (name.into(), with_xor(&parser.term()?), parser.since(start));
            parser.expect(".")?;
            let overrides = option(parser, &["default", "override"])? == Some("override");
            if overrides { &mut text.overrides } else { &mut text.constants }.push(constant);
            return Ok(());
        }
        "#external" => return external(parser, text, start),
        // Neither changes the answer sets.
        "#heuristic" => {
            atom(parser).and_then(|_| qualified(parser, Head::None, start))?;
            parser.expect(".")?;
            parser.expect("[")?;
            return cost(parser).and_then(|_| parser.expect("]"));
        }
        "#project"
            if parser.attempt(|parser| signature(parser).filter(|_| parser.peek(0) == ".")).is_some() => {}
        "#project" => _ = atom(parser).and_then(|_| qualified(parser, Head::None, start))?,
        "#edge" => edge(parser, text, start)?,
        "#theory" => declaration(parser)?,
        "#program"
            if parser.peek(0) == "base"
                && matches!([parser.peek(1), parser.peek(2)], [".", _] | ["(", ")"]) =>
        {
            parser.function()?;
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
    parser.expect(".")
}

/// `[word]` after a period.
fn option<'a>(parser: &mut Parser<'a>, words: &[&str]) -> Parsed<Option<&'a str>> {
    if !parser.accept("[") {
        return Ok(None);
    } else if !words.contains(&parser.peek(0)) {
        return Err(parser.expected(&format!("`{}`", words.join("` or `"))));
    }
    let word = parser.advance();
    parser.expect("]").map(|()| Some(word))
}

/// The rule with this head, and the body after a `:` if there is one.
fn qualified(parser: &mut Parser, head: Head, start: usize) -> Parsed<Rule> {
    let (body, sets) = if parser.accept(":") { body(parser)? } else { Default::default() };
    Ok(Rule { sets, ..Rule::new(head, body, parser.var_count, parser.since(start)) })
}

/// An external atom that is false only declares its predicate.
fn external(parser: &mut Parser, text: &mut Text, start: usize) -> Parsed<()> {
    let atom = atom(parser)?;
    let rule = qualified(parser, Head::None, start)?;
    parser.expect(".")?;
    let is_constant =
        |name: &str| text.constants.iter().chain(&text.overrides).any(|(known, ..)| &**known == name);
    let is_computed = parser.peek(0) == "["
        && (parser.peek(2) != "]"
            || is_constant(parser.peek(1))
            || !parser.peek(1).starts_with(char::is_lowercase));
    let with_value = |value: &str| Rule {
        head: Head::External { atom: atom.clone(), free: value == "free" },
        ..rule.clone()
    };
    if is_computed {
        parser.advance();
        let given = parser.term()?;
        parser.expect("]")?;
        for value in ["true", "free"] {
            let mut rule = Rule { var_count: parser.var_count, ..with_value(value) };
            rule.body.push(Literal::Compare(given.clone(), Relation::Eq, Term::atom(value)));
            text.rules.push(rule);
        }
        return Ok(());
    }
    match (option(parser, &["true", "false", "free", "release"])?, atom.as_callable()) {
        (Some(value @ ("true" | "free")), _) => text.rules.push(with_value(value)),
        (_, Some((POOL, atoms))) => text.declared.extend(atoms.iter().map(Predicate::of)),
        _ => text.declared.push(Predicate::of(&atom)),
    }
    Ok(())
}

/// `#edge (u, v) : body`. The edges must form no cycle: each must leave a node whose successors all end.
fn edge(parser: &mut Parser, text: &mut Text, start: usize) -> Parsed<()> {
    let edge = |ends: Term| Term::compound("$edge", vec![ends]);
    let ends = parser.term()?;
    let pairs = match ends.as_callable() {
        Some((POOL, pairs)) => pairs,
        _ => std::slice::from_ref(&ends),
    };
    if !pairs.iter().all(|pair| matches!(pair.as_callable(), Some((TUPLE, [_, _])))) {
        return Err(Fault::new(
            parser.since(start),
            "expected the two ends of an edge, as in `#edge (u, v)`",
        ));
    }
    let rule = qualified(parser, Head::Atom(edge(ends)), start)?;
    let (span, mut var_count) = (rule.span, 0);
    text.rules.push(rule);
    if std::mem::replace(&mut text.has_edges, true) {
        return Ok(());
    }
    let [node, other, next, beyond] = [(); 4].map(|()| fresh(&mut var_count));
    let from = |from: &Term, to: &Term| {
        Literal::Atom(Sign::Plain, edge(Term::compound(TUPLE, vec![from.clone(), to.clone()])))
    };
    let ends = |node: &Term| Term::compound("$ends", vec![node.clone()]);
    let (literal, condition) =
        (Some(Literal::Atom(Sign::Plain, ends(&next))), vec![from(&node, &next), from(&next, &beyond)]);
    let sets =
        vec![Set::new(Kind::Conditional, vec![Element { terms: Vec::new(), literal, condition }], span)];
    text.rules.push(Rule {
        sets,
        ..Rule::new(Head::Atom(ends(&node)), vec![from(&node, &other)], var_count, span)
    });
    let endless = vec![from(&node, &other), Literal::Atom(Sign::Not, ends(&node))];
    text.rules.push(Rule::new(Head::None, endless, var_count, span));
    Ok(())
}

fn unsupported(keyword: &str, span: Span) -> Fault {
    let (keyword, hint) = match keyword {
        _ if keyword.starts_with("#script") => ("#script", "compute facts outside, and pass them in a file"),
        "#program" => (
            keyword,
            "only `#program base.` is: a program is solved in one step, with `#const` for its parameters",
        ),
        "#abducible" => (keyword, "write a choice rule `{ atom } :- domain.`"),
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
pub(super) fn cost(parser: &mut Parser) -> Parsed<Vec<Term>> {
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
    qualified(parser, head, start).map(|rule| text.rules.push(rule))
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
