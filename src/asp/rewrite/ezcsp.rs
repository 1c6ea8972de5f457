//! EZCSP's language: in a program with `cspdomain`, `cspvar` and `required` stand for constraint atoms.

use rustc_hash::FxHashSet;

use crate::asp::Fault;
use crate::asp::ast::{
    DIVIDE, Element, Head, Kind, Literal, Predicate, Rule, Set, Sign, Text, atom_parts, fresh, is_named,
    replaced, with_carets,
};
use crate::asp::formula::LISTED;
use crate::term::{Relation, Term, deeper};

/// Holds for each declared variable.
const DECLARED: &str = "$cspvar";

#[derive(Clone)]
pub(super) struct Ezcsp {
    /// The predicates that have rules.
    relations: FxHashSet<Predicate>,
}

pub(super) fn is_reserved(atom: &Term) -> bool {
    matches!(atom_parts(atom), (false, "cspdomain" | "required", [_]) | (false, "cspvar", [_] | [_, _, _]))
}

/// Inside `required`, `^` is a power.
pub(super) fn read_powers(head: &mut Term) {
    fn powers(term: &Term) -> Term {
        replaced(term, &mut |part| match part.as_callable()? {
            ("^", operands) => Some(Term::compound("**", deeper(|| operands.iter().map(powers).collect()))),
            _ => None,
        })
    }
    if is_reserved(head) {
        *head = powers(&with_carets(head, 1));
    }
}

impl Ezcsp {
    /// `None` if the program has no `cspdomain`. Only the variables that a rule declares or constrains exist.
    pub fn new(text: &mut Text) -> Result<Option<Self>, Fault> {
        let mut rational = None;
        for rule in &text.rules {
            let Head::Atom(atom) = &rule.head else { continue };
            let (false, "cspdomain", [domain]) = atom_parts(atom) else { continue };
            let is_rational = match domain.as_callable() {
                Some(("fd", [])) => false,
                Some(("q" | "r" | "nlp", [])) => true,
                _ => {
                    return Err(Fault::new(
                        rule.span,
                        "expected `fd` for integers, or `q` or `r` for rationals",
                    ));
                }
            };
            if rational.replace(is_rational) == Some(!is_rational) || !rule.body.is_empty() {
                return Err(Fault::new(rule.span, "a program has one `cspdomain`, which is a fact"));
            }
        }
        match (rational, text.formula) {
            (None, None) => return Ok(None),
            (None, Some(span)) => {
                return Err(Fault::new(span, "a comparison cannot be an argument")
                    .hint("for EZCSP's `required`, add `cspdomain(fd).` or `cspdomain(q).`"));
            }
            (Some(rational), _) => (text.rational, text.founded) = (rational, true),
        }
        Ok(Some(Self {
            relations: text.rules.iter().flat_map(Rule::head_atoms).map(Predicate::of).collect(),
        }))
    }

    /// The rules for one that has no pool.
    pub fn rules(&self, mut rule: Rule) -> Result<Vec<Rule>, Fault> {
        let span = rule.span;
        let mut is_misplaced =
            !matches!(rule.head, Head::Atom(_)) && rule.head_atoms().into_iter().any(is_reserved);
        let mut hide = |literal: &mut Literal| match literal {
            Literal::Atom(_, atom) if is_reserved(atom) => {
                is_misplaced |= atom_parts(atom).1 == "required";
                *atom = hidden(atom);
            }
            _ => {}
        };
        rule.body.iter_mut().for_each(&mut hide);
        for element in rule.all_sets_mut().flat_map(|set| &mut set.elements) {
            element.literal.iter_mut().chain(&mut element.condition).for_each(&mut hide);
        }
        if is_misplaced {
            return Err(Fault::new(span, "`required` and `cspvar` must each be the whole head of a rule")
                .hint("a body can test a constraint with `&sum { x } > 3`"));
        }
        let atom = match &rule.head {
            Head::Atom(atom) if is_reserved(atom) => atom.clone(),
            _ => return Ok(vec![rule]),
        };
        let element = |terms: &[Term]| Element { terms: terms.to_vec(), ..Element::default() };
        let constraint = |kind, terms: &[Term], variable: &Term| {
            let guards = vec![(Relation::Eq, variable.clone())];
            Head::Set(Set { guards, ..Set::new(kind, vec![element(terms)], span) })
        };
        let heads = match atom_parts(&atom) {
            (_, "required", [formula]) => {
                let mut lists = Vec::new();
                let formula = replaced(formula, &mut |part| self.list(part, &mut lists, &mut rule.var_count));
                lists.insert(0, element(&[formula]));
                vec![Head::Set(Set::new(Kind::Required, lists, span))]
            }
            (_, "cspvar", all @ [variable]) => {
                vec![constraint(Kind::Linear, all, variable), Head::Atom(hidden(&atom))]
            }
            (_, "cspvar", [variable, bounds @ ..]) => vec![
                constraint(Kind::Domain, bounds, variable),
                Head::Atom(hidden(&atom)),
                Head::Atom(Term::compound(DECLARED, vec![variable.clone()])),
            ],
            _ => vec![Head::Atom(hidden(&atom))],
        };
        Ok(heads.into_iter().map(|head| Rule { head, ..rule.clone() }).collect())
    }

    /// `[f(a)/2]` lists the last arguments of the atoms `f(a, _)`, or without such a predicate the variables.
    fn list(&self, term: &Term, lists: &mut Vec<Element>, var_count: &mut u32) -> Option<Term> {
        let [item] = term.as_list()?[..] else { return None };
        let (DIVIDE, [prefix, Term::Number(arity)]) = item.as_callable()? else { return None };
        let (name, given) = prefix.as_callable().filter(|_| is_named(prefix))?;
        let more = u8::try_from(arity.to_i64()?).ok().map(usize::from)?.checked_sub(given.len())?;
        let args: Vec<Term> = given.iter().cloned().chain((0..more).map(|_| fresh(var_count))).collect();
        let (last, key) = (args.last().cloned(), Term::compound(name, args));
        let (value, atom) = match last.filter(|_| self.relations.contains(&Predicate::of(&key))) {
            Some(last) => (last, key.clone()),
            None => (key.clone(), Term::compound(DECLARED, vec![key.clone()])),
        };
        let number = Term::from(lists.len() as i64);
        let (terms, condition) = (vec![number.clone(), key, value], vec![Literal::Atom(Sign::Plain, atom)]);
        lists.push(Element { terms, literal: None, condition });
        Some(Term::compound(LISTED, vec![number]))
    }
}

/// Declarations are no part of an answer set.
fn hidden(atom: &Term) -> Term {
    let (_, name, args) = atom_parts(atom);
    Term::compound(format!("${name}"), args.to_vec())
}
