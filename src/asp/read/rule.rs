//! The grammar of rules.

use super::parser::{Parsed, Parser};
use super::theory::constraint_atom;
use super::token::Class;
use crate::asp::Fault;
use crate::asp::ast::{Element, Head, Kind, Literal, POOL, Rule, Set, Sign, is_named};
use crate::term::{Relation, Term};

/// The conjuncts of a body.
pub(super) type Body = (Vec<Literal>, Vec<Set>);

/// Reads a rule, up to and with its period.
pub(super) fn rule(parser: &mut Parser, defined: bool) -> Parsed<Rule> {
    let start = parser.position;
    parser.in_head = true;
    let (restoring, head) = if defined {
        (None, Head::Atom(atom(parser)?))
    } else if let Some((name, head)) = parser.attempt(named_restoring_head) {
        (Some(Some(name)), head)
    } else {
        let head = head(parser)?;
        (parser.accept_pair("+-").then_some(None), head)
    };
    parser.in_head = false;
    let restorable = matches!(&head, Head::Atom(_) | Head::Set(Set { kind: Kind::Disjunction, .. }));
    if restoring.is_some() && !restorable {
        return Err(Fault::new(
            parser.since(start),
            "a restoring rule's head must be an atom or a disjunction",
        ));
    }
    let has_body = restoring.is_some() || parser.accept(":-") || parser.accept_pair("<-");
    let (body, sets) = if has_body { body(parser)? } else { Body::default() };
    parser.expect(".")?;
    Ok(Rule { head, body, sets, restoring, defined, var_count: parser.var_count, span: parser.since(start) })
}

/// `name: head +-`, which starts as a conditional head does.
fn named_restoring_head(parser: &mut Parser) -> Option<(Term, Head)> {
    let colon_first =
        (0..).map(|ahead| parser.peek(ahead)).find(|&text| matches!(text, ":" | ":-" | "." | ""));
    if colon_first != Some(":") || parser.class() != Class::Name {
        return None;
    }
    let name = parser.function().ok().filter(|_| parser.accept(":"))?;
    let head = head(parser).ok()?;
    parser.accept_pair("+-").then_some((name, head))
}

fn head(parser: &mut Parser) -> Parsed<Head> {
    if parser.peek(0) == ":-" || parser.sees("<-") || parser.accept("#false") {
        return Ok(Head::None);
    }
    let start = parser.position;
    let first = match item(parser, true)? {
        Item::Set(set) if set.sign == Sign::Plain => return Ok(Head::Set(set)),
        Item::Set(set) => return Err(Fault::new(set.span, "`not` cannot stand before this in a head")),
        Item::Literal(literal) => literal,
    };
    let mut elements = vec![conditioned(parser, first)?];
    while [POOL, "|", "or", ","].iter().any(|separator| parser.accept(separator)) {
        let literal = literal(parser)?;
        elements.push(conditioned(parser, literal)?);
    }
    Ok(match &elements[..] {
        [Element { literal: Some(Literal::Atom(Sign::Plain, atom)), condition, .. }]
            if condition.is_empty() =>
        {
            Head::Atom(atom.clone())
        }
        _ => Head::Set(Set::new(Kind::Disjunction, elements, parser.since(start))),
    })
}

/// Reads up to the period. A body may be empty.
pub(super) fn body(parser: &mut Parser) -> Parsed<Body> {
    let (mut literals, mut sets) = Body::default();
    if parser.peek(0) == "." {
        return Ok((literals, sets));
    }
    parser.separated(&[",", POOL], |parser| {
        let start = parser.position;
        match item(parser, false)? {
            Item::Set(set) => sets.push(set),
            Item::Literal(literal) if parser.peek(0) == ":" => {
                let element = conditioned(parser, literal)?;
                sets.push(Set::new(Kind::Conditional, vec![element], parser.since(start)));
            }
            Item::Literal(literal) => chain(parser, literal, &mut literals)?,
        }
        Ok(())
    })?;
    Ok((literals, sets))
}

/// Adds a literal, and the rest of `1 < X < 5` if it is the start of that.
fn chain(parser: &mut Parser, mut literal: Literal, literals: &mut Vec<Literal>) -> Parsed<()> {
    while let Literal::Compare(_, _, middle) = &literal
        && let Some(relation) = relation(parser)
    {
        let next = Literal::Compare(middle.clone(), relation, parser.term()?);
        literals.push(std::mem::replace(&mut literal, next));
    }
    literals.push(literal);
    Ok(())
}

enum Item {
    Literal(Literal),
    Set(Set),
}

fn item(parser: &mut Parser, in_head: bool) -> Parsed<Item> {
    let sign = sign(parser);
    let start = parser.position;
    let mut lower = None;
    let mut set = if parser.accept("&") {
        constraint_atom(parser, in_head)?
    } else if let Some(literal) = truth_value(parser, sign) {
        return Ok(Item::Literal(literal));
    } else {
        if aggregate_kind(parser).is_none() {
            let left = parser.term()?;
            let relation = relation_after(parser, &left);
            if aggregate_kind(parser).is_none() {
                return finish_literal(parser, start, sign, left, relation).map(Item::Literal);
            }
            lower = Some((relation.unwrap_or(Relation::Le).flipped(), left));
        }
        aggregate(parser, in_head)?
    };
    set.guards.splice(0..0, lower);
    Ok(Item::Set(Set { sign, span: parser.since(start), ..set }))
}

fn literal(parser: &mut Parser) -> Parsed<Literal> {
    let sign = sign(parser);
    if let Some(literal) = truth_value(parser, sign) {
        return Ok(literal);
    }
    let start = parser.position;
    let left = parser.term()?;
    let relation = relation_after(parser, &left);
    finish_literal(parser, start, sign, left, relation)
}

/// In a head `p <- q` is a rule, and no comparison with `-q`.
fn sees_arrow(parser: &Parser) -> bool {
    let is_before_number = parser.peek(2).starts_with(|c: char| c.is_ascii_digit());
    parser.in_head && parser.sees("<-") && (!is_before_number || parser.is_followed_by_space("<-"))
}

fn relation_after(parser: &mut Parser, left: &Term) -> Option<Relation> {
    let is_arrow = sees_arrow(parser) && checked_atom(parser, parser.position, left.clone()).is_ok();
    if is_arrow { None } else { relation(parser) }
}

fn finish_literal(
    parser: &mut Parser,
    start: usize,
    sign: Sign,
    left: Term,
    compared: Option<Relation>,
) -> Parsed<Literal> {
    let Some(compared) = compared else {
        return checked_atom(parser, start, left).map(|atom| Literal::Atom(sign, atom));
    };
    let right = parser.term()?;
    if sign != Sign::Not {
        return Ok(Literal::Compare(left, compared, right));
    }
    match relation(parser) {
        Some(_) => {
            Err(Fault::new(parser.since(start), "`not` before a chain of comparisons is not supported"))
        }
        None => Ok(Literal::Compare(left, compared.negated(), right)),
    }
}

pub(super) fn atom(parser: &mut Parser) -> Parsed<Term> {
    let classical = parser.accept("-");
    let atom = parser.function()?;
    Ok(if classical { Term::compound("-", vec![atom]) } else { atom })
}

fn checked_atom(parser: &Parser, start: usize, term: Term) -> Parsed<Term> {
    let positive = match term.as_callable() {
        Some(("-", [positive])) => positive,
        _ => &term,
    };
    match positive.as_callable() {
        Some((POOL, alternatives)) if alternatives.iter().all(is_named) => Ok(term),
        _ if is_named(positive) => Ok(term),
        _ => Err(Fault::new(parser.since(start), "expected an atom or a comparison")
            .hint("the name of a predicate starts with a lower-case letter")),
    }
}

fn sign(parser: &mut Parser) -> Sign {
    let mut sign = Sign::Plain;
    while parser.accept("not") {
        sign = if sign == Sign::Not { Sign::NotNot } else { Sign::Not };
    }
    sign
}

fn truth_value(parser: &mut Parser, sign: Sign) -> Option<Literal> {
    matches!(parser.peek(0), "#true" | "#false")
        .then(|| Literal::truth((parser.advance() == "#true") != (sign == Sign::Not)))
}

pub(super) fn relation(parser: &mut Parser) -> Option<Relation> {
    relation_of(parser.peek(0)).inspect(|_| parser.position += 1)
}

pub(super) fn relation_of(symbol: &str) -> Option<Relation> {
    Some(match symbol {
        "=" | "==" => Relation::Eq,
        "!=" | "<>" | "\\=" => Relation::Ne,
        "<" => Relation::Lt,
        "<=" | "=<" => Relation::Le,
        ">" => Relation::Gt,
        ">=" => Relation::Ge,
        _ => return None,
    })
}

fn conditioned(parser: &mut Parser, literal: Literal) -> Parsed<Element> {
    Ok(Element { terms: Vec::new(), literal: Some(literal), condition: condition(parser)? })
}

/// `: a, b`, or lparse's `: a : b`. A comma before `c : d` starts the next element instead.
pub(super) fn condition(parser: &mut Parser) -> Parsed<Vec<Literal>> {
    let mut literals = Vec::new();
    while parser.accept(":") && !matches!(parser.peek(0), POOL | "}" | "." | ":-") {
        let mut next = Some(literal(parser)?);
        while let Some(read) = next {
            chain(parser, read, &mut literals)?;
            next = parser.attempt(|parser| {
                let literal = parser.accept(",").then(|| literal(parser).ok())??;
                (parser.peek(0) != ":" && aggregate_kind(parser).is_none()).then_some(literal)
            });
        }
    }
    Ok(literals)
}

/// The elements between braces.
pub(super) fn braced<T>(
    parser: &mut Parser,
    element: impl FnMut(&mut Parser) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    parser.expect("{")?;
    let elements =
        if parser.peek(0) == "}" { Vec::new() } else { parser.separated(&[POOL, ","], element)? };
    parser.expect("}").map(|()| elements)
}

fn aggregate_kind(parser: &Parser) -> Option<Kind> {
    Some(match parser.peek(0) {
        "{" => Kind::Braces,
        "#count" => Kind::Count,
        "#sum" if parser.peek(1) == "+" => Kind::PositiveSum,
        "#sum" => Kind::Sum,
        "#min" => Kind::Min,
        "#max" => Kind::Max,
        _ => return None,
    })
}

fn aggregate(parser: &mut Parser, in_head: bool) -> Parsed<Set> {
    let kind = aggregate_kind(parser).ok_or_else(|| parser.expected("an aggregate"))?;
    parser.position += usize::from(kind != Kind::Braces) + usize::from(kind == Kind::PositiveSum);
    let elements = braced(parser, |parser| {
        let has_terms = kind != Kind::Braces && parser.peek(0) != ":";
        let terms = if has_terms { parser.terms()? } else { Vec::new() };
        if in_head && kind != Kind::Braces {
            parser.expect(":")?;
        }
        let literal = (in_head || kind == Kind::Braces).then(|| literal(parser)).transpose()?;
        Ok(Element { terms, literal, condition: condition(parser)? })
    })?;
    let mut set = Set::new(kind, elements, parser.here());
    let is_arrow = in_head && parser.is_followed_by_space("<-");
    if !is_arrow && let Some(relation) = relation(parser).or(parser.starts_term().then_some(Relation::Le)) {
        set.guards.push((relation, parser.term()?));
    }
    Ok(set)
}
