//! The values of `#const`, and the names that seem to lack one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ezcsp;
use crate::asp::Fault;
use crate::asp::ast::{
    Element, Head, INTERVAL, Kind, Literal, MAX_TERM_SIZE, Rule, Text, arguments, is_named, is_operation,
    replaced,
};
use crate::syntax::Span;
use crate::term::{Name, Term, deeper};

/// The value of each constant, with no other constant in it.
pub(super) fn resolve(text: &Text) -> Result<FxHashMap<Name, Term>, Fault> {
    let mut written = FxHashMap::default();
    let is_overridden = |name: &Name| text.overrides.iter().any(|(other, ..)| other == name);
    let constants = text.constants.iter().filter(|(name, ..)| !is_overridden(name)).chain(&text.overrides);
    for (name, value, span) in constants.clone() {
        if written.insert(name, (value, *span)).is_some() {
            return Err(Fault::new(*span, format!("the constant `{name}` is defined twice")));
        }
    }
    let mut resolved: FxHashMap<Name, Term> = FxHashMap::default();
    for (name, ..) in constants {
        let mut path = vec![name];
        while let Some(&name) = path.last() {
            let (value, span) = written[name];
            let waits_for = value.subterms().find_map(|part| match part {
                Term::Atom(other) if written.contains_key(other) && !resolved.contains_key(other) => {
                    Some(other)
                }
                _ => None,
            });
            if let Some(other) = waits_for {
                if path.len() > written.len() {
                    return Err(Fault::new(span, format!("the constant `{name}` is defined by itself")));
                }
                path.push(other);
                continue;
            }
            let value = replaced(value, &mut |part| match part {
                Term::Atom(other) => resolved.get(other).cloned(),
                _ => None,
            });
            if value.subterms().nth(MAX_TERM_SIZE).is_some() {
                return Err(Fault::new(
                    span,
                    format!("the constant `{name}` has over {MAX_TERM_SIZE} subterms"),
                ));
            } else if value.vars().next().is_some() {
                return Err(Fault::new(span, format!("the constant `{name}` holds a variable")));
            }
            resolved.insert(name.clone(), value);
            path.pop();
        }
    }
    Ok(resolved)
}

/// The names that stand where only a number makes sense.
#[derive(Default)]
struct Uses<'a> {
    numbers: Vec<(&'a Name, Span)>,
    /// Those beside `<` and its kin, which also order names.
    ordered: Vec<(&'a Name, Span)>,
    /// Those that are values of the program.
    values: FxHashSet<&'a Name>,
    span: Span,
}

/// A warning for each name that is used as a number, and is no constant.
pub(super) fn missing(text: &Text, constants: &FxHashMap<Name, Term>, is_ezcsp: bool) -> Vec<Fault> {
    let mut uses = Uses::default();
    text.rules.iter().chain(&text.query).for_each(|rule| uses.rule(rule, is_ezcsp));
    for (_, value, span) in text.constants.iter().chain(&text.overrides) {
        uses.span = *span;
        uses.value(value);
    }
    let ordered = uses.ordered.into_iter().filter(|(name, _)| !uses.values.contains(name));
    let mut seen = FxHashSet::default();
    let missing = uses
        .numbers
        .into_iter()
        .chain(ordered)
        .filter(|(name, _)| !constants.contains_key(*name) && seen.insert(*name));
    let warning = |(name, span)| {
        Fault::warning(span, format!("`{name}` is used as a number, but no `#const` gives it a value"))
            .hint(format!("add `#const {name} = 10.` with the value that is meant"))
    };
    missing.map(warning).collect()
}

impl<'a> Uses<'a> {
    fn rule(&mut self, rule: &'a Rule, is_ezcsp: bool) {
        self.span = rule.span;
        match &rule.head {
            Head::Atom(atom) if is_ezcsp && ezcsp::is_reserved(atom) => {}
            Head::Atom(atom) | Head::Choice(atom) | Head::External { atom, .. } | Head::Show(atom) => {
                self.value(atom)
            }
            Head::Cost(terms) => terms.iter().take(2).for_each(|term| self.number(term)),
            _ => {}
        }
        rule.body.iter().for_each(|literal| self.literal(literal));
        for set in rule.all_sets() {
            set.elements.iter().flat_map(Element::literals).for_each(|literal| self.literal(literal));
            let weights = set.elements.iter().filter_map(|element| element.terms.first());
            let bounds = set.guards.iter().map(|(_, bound)| bound);
            match set.kind {
                Kind::Braces | Kind::Count => bounds.for_each(|term| self.number(term)),
                Kind::Sum | Kind::PositiveSum => bounds.chain(weights).for_each(|term| self.number(term)),
                Kind::Min | Kind::Max => bounds.chain(weights).for_each(|term| self.value(term)),
                // In a constraint atom a name is a variable, but not within the arguments of one.
                _ => {
                    let variables =
                        bounds.chain(weights).flat_map(Term::subterms).filter(|part| is_named(part));
                    variables.flat_map(arguments).for_each(|term| self.value(term));
                }
            }
        }
    }

    fn literal(&mut self, literal: &'a Literal) {
        for term in literal.terms() {
            match (literal, term) {
                (Literal::Compare(_, relation, _), Term::Atom(name))
                    if relation.flipped() != *relation && is_named(term) =>
                {
                    self.ordered.push((name, self.span));
                }
                _ => self.value(term),
            }
        }
    }

    fn number(&mut self, term: &'a Term) {
        match term {
            Term::Atom(name) if is_named(term) => self.numbers.push((name, self.span)),
            _ => self.value(term),
        }
    }

    fn value(&mut self, term: &'a Term) {
        match term {
            Term::Atom(name) => _ = self.values.insert(name),
            Term::Compound(compound) => {
                let visit = if is_operation(term) || compound.functor() == INTERVAL {
                    Self::number
                } else {
                    Self::value
                };
                deeper(|| compound.args().iter().for_each(|arg| visit(self, arg)));
            }
            _ => {}
        }
    }
}
