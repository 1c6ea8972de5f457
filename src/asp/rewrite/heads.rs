//! Leaves only atoms in disjunctions, and one atom without bounds in a choice.

use crate::asp::ast::{Element, Head, Kind, Literal, Place, Rule, Set, Sign, is_operation, replaced};
use crate::term::{Relation, Term, Var};

/// Takes aggregates out of the head, and bare braces out of the body.
pub(super) fn split_head(mut rule: Rule) -> Vec<Rule> {
    let mut rules = match std::mem::replace(&mut rule.head, Head::None) {
        Head::Set(set) if set.kind.is_aggregate() => split_choice(rule, set),
        head => vec![Rule { head, ..rule }],
    };
    for set in rules.iter_mut().flat_map(|rule| &mut rule.sets).filter(|set| set.kind == Kind::Braces) {
        set.kind = Kind::Count;
        set.elements.iter_mut().for_each(count_literal);
    }
    rules
}

/// One choice rule for each element, and a constraint for the bounds.
fn split_choice(mut rule: Rule, mut set: Set) -> Vec<Rule> {
    let mut globals = rule.globals();
    globals.extend(set.guards.iter().flat_map(|(_, bound)| bound.vars().cloned()));
    let mut rules = Vec::new();
    for mut element in set.elements.iter().cloned() {
        // The element's variables become global, so they must differ from those of the body's sets.
        let offset = rule.var_count;
        for term in element.places().into_iter().map(Place::term) {
            *term = replaced(term, &mut |part| match part {
                Term::Var(var) if !globals.contains(var) => {
                    Some(Term::Var(Var { id: var.id + offset, ..var.clone() }))
                }
                _ => None,
            });
        }
        if let Some(Literal::Atom(Sign::Plain, atom)) = element.literal {
            let mut choice = Rule { head: Head::Choice(atom), var_count: 2 * offset, ..rule.clone() };
            choice.body.extend(element.condition);
            // An element is dropped if its tuple is undefined, or the weight in a sum is no number.
            if let (Kind::Sum | Kind::PositiveSum, Some(weight)) = (set.kind, element.terms.first_mut()) {
                *weight = Term::compound("+", vec![weight.clone(), 0.into()]);
            }
            // The whole rule is dropped if a bound is undefined.
            let bounds = set
                .guards
                .iter()
                .map(|(_, bound)| bound.clone())
                .filter(|bound| bound.subterms().any(is_operation));
            choice.body.extend(
                element
                    .terms
                    .into_iter()
                    .chain(bounds)
                    .map(|term| Literal::Compare(term.clone(), Relation::Eq, term)),
            );
            rules.push(choice);
        }
    }
    if !set.guards.is_empty() {
        if set.kind != Kind::Braces {
            set.elements.iter_mut().for_each(|element| element.condition.extend(element.literal.take()));
        }
        rule.sets.push(Set { sign: Sign::Not, ..set });
        rules.push(rule);
    }
    rules
}

/// Makes the element's literal its own tuple.
fn count_literal(element: &mut Element) {
    let Some(literal) = element.literal.take() else { return };
    let form = match &literal {
        Literal::Atom(sign, _) => *sign as i64,
        Literal::Compare(_, relation, _) => *relation as i64,
        Literal::Range(..) => 0,
    };
    element.terms = literal.terms().cloned().chain([form.into()]).collect();
    element.condition.insert(0, literal);
}

/// Moves the disjuncts that are no atoms into the body, negated.
pub(super) fn keep_atoms_in_head(rule: &mut Rule) {
    let Head::Set(set @ Set { kind: Kind::Disjunction, .. }) = &mut rule.head else { return };
    for element in std::mem::take(&mut set.elements) {
        let negated = match element.literal {
            Some(Literal::Atom(Sign::Not, atom)) => Literal::Atom(Sign::NotNot, atom),
            Some(Literal::Atom(Sign::NotNot, atom)) => Literal::Atom(Sign::Not, atom),
            Some(Literal::Compare(left, relation, right)) => {
                Literal::Compare(left, relation.negated(), right)
            }
            _ => {
                set.elements.push(element);
                continue;
            }
        };
        match element.condition.is_empty() {
            true => rule.body.push(negated),
            false => rule.sets.push(Set::new(
                Kind::Conditional,
                vec![Element { literal: Some(negated), ..element }],
                set.span,
            )),
        }
    }
    if set.elements.is_empty() {
        rule.head = Head::None;
    }
}
