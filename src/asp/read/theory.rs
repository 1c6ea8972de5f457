//! The grammar of constraint atoms, and of the statements that declare them.

use super::directive::cost;
use super::parser::{Parsed, Parser};
use super::rule::{braced, condition, relation};
use super::token::Class;
use crate::asp::Fault;
use crate::asp::ast::{Element, INTERVAL, Kind, Set, Text, with_xor};
use crate::term::{Relation, Term};

/// Reads what follows a `&`.
pub(super) fn constraint_atom(parser: &mut Parser, in_head: bool) -> Parsed<Set> {
    let span = parser.here();
    let name = parser.expect_class(Class::Name, "the name of a constraint")?;
    let kind = match name {
        "sum" | "diff" | "nsum" => Kind::Linear,
        "dom" => Kind::Domain,
        "distinct" => Kind::Distinct,
        "disjoint" => Kind::Disjoint,
        "assign" => Kind::Assign,
        "minimize" | "maximize" => Kind::Objective,
        "show" => Kind::Visible,
        "logic" | "type" => {
            return Err(Fault::new(span, format!("`&{name}` must be a statement of its own")));
        }
        _ => {
            return Err(Fault::new(span, format!("`&{name}` is not supported")).hint(
                "there are `&sum`, `&diff`, `&nsum`, `&dom`, `&distinct`, `&disjoint`, `&assign`, `&show`, \
                 `&minimize` and `&maximize`",
            ));
        }
    };
    if !in_head && matches!(kind, Kind::Assign | Kind::Objective | Kind::Visible) {
        return Err(Fault::new(span, format!("`&{name}` cannot stand in a body")));
    }
    let elements = braced(parser, |parser| {
        let mut terms = Vec::new();
        if matches!(kind, Kind::Assign | Kind::Disjoint) {
            terms.push(parser.term()?);
            parser.expect(if kind == Kind::Assign { ":=" } else { "@" })?;
        }
        match kind {
            Kind::Assign | Kind::Domain => terms.extend(range(parser)?),
            Kind::Objective => terms = cost(parser)?,
            _ => terms.extend(parser.terms()?),
        }
        if name == "maximize" {
            terms[0] = Term::compound("*", vec![(-1).into(), terms[0].clone()]);
        }
        Ok(Element { terms, literal: None, condition: condition(parser)? })
    })?;
    let mut set = Set::new(kind, elements, span);
    if kind == Kind::Domain {
        parser.expect("=")?;
        // A written minus negates. One that a constant or a rule's variable brings here is part of the name.
        let variable = parser.term()?;
        let variable = match variable.as_callable() {
            Some(("-", [negated])) => Term::compound("*", vec![(-1).into(), negated.clone()]),
            _ => variable,
        };
        set.guards.push((Relation::Eq, variable));
    } else if kind == Kind::Linear {
        let relation = relation(parser).ok_or_else(|| parser.expected("a comparison such as `<= 3`"))?;
        set.guards.push((relation, parser.term()?));
    }
    Ok(set)
}

/// `low..high`, or one term for both.
pub(super) fn range(parser: &mut Parser) -> Parsed<[Term; 2]> {
    let term = with_xor(&parser.term()?);
    Ok(match term.as_callable() {
        Some((INTERVAL, [low, high])) => [low.clone(), high.clone()],
        _ => [term.clone(), term],
    })
}

/// Reads what follows `&logic`.
pub(super) fn logic(parser: &mut Parser, text: &mut Text) -> Parsed<()> {
    parser.expect("(")?;
    let rational = match parser.peek(0).trim_start_matches("qf_") {
        "lra" | "rdl" | "lira" | "nra" | "nira" => true,
        "lia" | "idl" | "nia" => false,
        _ => return Err(parser.expected("`lia` for integers, `lra` for rationals or `lira` for both")),
    };
    let (span, name) = (parser.here(), parser.advance());
    if let Some(other) = text.logic.replace(name.into()).filter(|_| text.rational != rational) {
        return Err(Fault::new(
            span,
            format!("`&logic({name})` conflicts with the earlier `&logic({other})`"),
        )
        .hint("keep one; for both kinds of number, write `&logic(lira).` and `&type { n } = int.`"));
    }
    text.rational = rational;
    parser.expect(")")
}

/// Reads what follows `&type`.
pub(super) fn types(parser: &mut Parser, text: &mut Text) -> Parsed<()> {
    let start = parser.position;
    let (names, conditions): (Vec<_>, Vec<_>) =
        braced(parser, |parser| Ok((parser.term()?, condition(parser)?)))?.into_iter().unzip();
    parser.expect("=")?;
    let integer = match parser.peek(0) {
        "int" | "integer" => true,
        "real" => false,
        _ => return Err(parser.expected("`int` or `real`")),
    };
    parser.advance();
    let has_condition = conditions.iter().any(|condition| !condition.is_empty());
    if parser.peek(0) == ":-" || has_condition || names.iter().any(|name| name.vars().next().is_some()) {
        return Err(Fault::new(parser.since(start), "`&type` can have no variables, conditions or body")
            .hint("`&type { load } = int.` covers `load(1)`, `load(a, b)` and so on"));
    }
    text.types.extend(names.into_iter().map(|name| (name, integer)));
    Ok(())
}

/// Reads what follows `#theory`. The atoms keep their built-in meaning, so the declaration is only
/// checked not to read their arithmetic in another way.
pub(super) fn declaration(parser: &mut Parser) -> Parsed<()> {
    parser.advance();
    braced(parser, |parser| {
        if !parser.accept("&") {
            parser.expect_class(Class::Name, "the name of a kind of term, or `&`")?;
            return operators(parser);
        }
        parser.expect_class(Class::Name, "the name of a constraint")?;
        while !matches!(parser.peek(0), "any" | "head" | "body" | "directive")
            || !matches!(parser.peek(1), ";" | "}")
        {
            if matches!(parser.peek(0), "" | ".") {
                return Err(parser.expected("`any`, `head`, `body` or `directive`"));
            }
            parser.advance();
        }
        parser.advance();
        Ok(())
    })
    .map(drop)
}

/// How tightly the built-in operators bind, weakest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Strength {
    Sum,
    Product,
    Power,
    Sign,
}

/// `{ + : 1, binary, left; ... }`.
fn operators(parser: &mut Parser) -> Parsed<()> {
    let mut seen: Vec<(Strength, Term)> = Vec::new();
    braced(parser, |parser| {
        let (start, mut operator) = (parser.position, String::new());
        while operator.is_empty() || parser.peek(0) != ":" && parser.class() == Class::Symbol {
            if parser.class() == Class::End {
                return Err(parser.expected("an operator"));
            }
            operator += parser.advance();
        }
        parser.expect(":")?;
        let priority = parser.number()?;
        parser.expect(",")?;
        let is_unary = parser.accept("unary");
        if !is_unary {
            ["binary", ","].into_iter().try_for_each(|word| parser.expect(word))?;
        }
        let is_right = is_unary || parser.accept("right") || parser.expect("left").map(|()| false)?;
        let strength = match (&*operator, is_unary) {
            ("+" | "-", false) => Strength::Sum,
            ("*" | "/" | "\\", false) => Strength::Product,
            ("**", false) => Strength::Power,
            ("-", true) => Strength::Sign,
            _ => return Ok(()),
        };
        let agrees = |(other_strength, other): &(Strength, Term)| {
            let declared = crate::asp::ground::order(&priority, other);
            // At equal priority, a sign is applied before an operator that groups to the left.
            let yields_to_sign = strength.max(*other_strength) == Strength::Sign
                && strength.min(*other_strength) < Strength::Power;
            declared == strength.cmp(other_strength) || declared.is_eq() && yields_to_sign
        };
        if is_right != (strength >= Strength::Power) || !seen.iter().all(agrees) {
            return Err(Fault::new(
                parser.since(start),
                format!("this `#theory` gives `{operator}` another precedence"),
            )
            .hint("constraint atoms are built in, and read signs first, then powers, products and sums"));
        }
        seen.push((strength, priority));
        Ok(())
    })
    .map(drop)
}
