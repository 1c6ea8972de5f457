//! Takes pools and intervals out of rules.

use super::Fault;
use super::ast::{Element, INTERVAL, Kind, Literal, POOL, Place, Rule, Set, Sign, contains, fresh, replaced};
use crate::syntax::Span;
use crate::term::{Term, Var, deeper};

const MAX_ALTERNATIVES: usize = 1_000_000;

/// One rule for each choice from the pools, with a variable and a range in place of each interval.
pub(super) fn expand(rule: Rule) -> Result<Vec<Rule>, Fault> {
    let (span, mut var_count) = (rule.span, rule.var_count);
    let mut rules = Vec::new();
    for mut rule in flattened(rule, Rule::places, |rule| &mut rule.body, &mut var_count, span)? {
        let globals = if rule.all_sets().next().is_some() { rule.globals() } else { Vec::new() };
        for set in rule.all_sets_mut() {
            for element in std::mem::take(&mut set.elements) {
                match set.kind {
                    Kind::Conditional | Kind::Disjunction => {
                        add_conditional(set, element, &globals, &mut var_count)?
                    }
                    _ => set.elements.extend(elements(element, &mut var_count, span)?),
                }
            }
        }
        rules.push(Rule { var_count, ..rule });
    }
    Ok(rules)
}

/// One item for each choice from its pools, with the ranges for its intervals in its conjunction.
fn flattened<T: Clone>(
    item: T,
    places: fn(&mut T) -> Vec<Place<'_>>,
    conjunction: fn(&mut T) -> &mut Vec<Literal>,
    var_count: &mut u32,
    span: Span,
) -> Result<Vec<T>, Fault> {
    let mut items = unpool(item, places, span)?;
    for item in &mut items {
        let ranges = extract_intervals(places(item), var_count);
        conjunction(item).extend(ranges);
    }
    Ok(items)
}

fn elements(element: Element, var_count: &mut u32, span: Span) -> Result<Vec<Element>, Fault> {
    flattened(element, Element::places, |element| &mut element.condition, var_count, span)
}

/// Adds a conditional literal or a disjunct. It is a group if the literal has pools or intervals, or in a
/// body variables of its own.
fn add_conditional(
    set: &mut Set,
    mut element: Element,
    globals: &[Var],
    var_count: &mut u32,
) -> Result<(), Fault> {
    let literal = element.literal.take();
    for mut first in elements(element, var_count, set.span)? {
        let binding = first
            .condition
            .iter()
            .filter(|literal| !matches!(literal, Literal::Atom(Sign::Not | Sign::NotNot, _)));
        let known: Vec<Var> = binding.flat_map(Literal::terms).flat_map(Term::vars).cloned().collect();
        let terms = || literal.iter().flat_map(Literal::terms);
        let binds = set.kind == Kind::Conditional
            && !matches!(literal, Some(Literal::Atom(Sign::Not | Sign::NotNot, _)))
            && terms().flat_map(Term::vars).any(|var| !known.contains(var) && !globals.contains(var));
        if !binds && !terms().any(|term| contains(term, POOL) || contains(term, INTERVAL)) {
            set.elements.push(Element { literal: literal.clone(), ..first });
            continue;
        }
        first.terms = known.into_iter().map(Term::Var).chain([(set.elements.len() as i64).into()]).collect();
        let mut members =
            elements(Element { literal: literal.clone(), ..first.clone() }, var_count, set.span)?;
        for member in members.iter_mut().filter(|_| binds) {
            member.condition.extend(member.literal.replace(Literal::truth(true)));
        }
        set.elements.push(first);
        set.elements.append(&mut members);
    }
    Ok(())
}

fn unpool<T: Clone>(mut item: T, places: fn(&mut T) -> Vec<Place<'_>>, span: Span) -> Result<Vec<T>, Fault> {
    let terms: Vec<Term> = places(&mut item).into_iter().map(|place| place.term().clone()).collect();
    if !terms.iter().any(|term| contains(term, POOL)) {
        return Ok(vec![item]);
    }
    let too_many =
        || Fault::new(span, format!("the pools here have more than {MAX_ALTERNATIVES} combinations"));
    let variant = |terms: Vec<Term>| {
        let mut variant = item.clone();
        places(&mut variant).into_iter().zip(terms).for_each(|(place, term)| *place.term() = term);
        variant
    };
    Ok(combinations(&terms).ok_or_else(too_many)?.into_iter().map(variant).collect())
}

/// `None` if there are too many.
fn combinations(terms: &[Term]) -> Option<Vec<Vec<Term>>> {
    let mut rows = vec![Vec::new()];
    for term in terms {
        let options = deeper(|| alternatives(term))?;
        if let [only] = &options[..] {
            rows.iter_mut().for_each(|row| row.push(only.clone()));
            continue;
        }
        if rows.len() * options.len() > MAX_ALTERNATIVES {
            return None;
        }
        let extended = |row: &[Term], option: &Term| row.iter().chain([option]).cloned().collect();
        rows = rows.iter().flat_map(|row| options.iter().map(|option| extended(row, option))).collect();
    }
    Some(rows)
}

fn alternatives(term: &Term) -> Option<Vec<Term>> {
    let Term::Compound(compound) = term else { return Some(vec![term.clone()]) };
    if compound.functor() != POOL {
        let rows = combinations(compound.args())?;
        return Some(rows.into_iter().map(|args| Term::compound(compound.functor(), args)).collect());
    }
    compound.args().iter().try_fold(Vec::new(), |mut all, arg| {
        all.extend(deeper(|| alternatives(arg))?);
        (all.len() <= MAX_ALTERNATIVES).then_some(all)
    })
}

fn extract_intervals(places: Vec<Place<'_>>, var_count: &mut u32) -> Vec<Literal> {
    let mut ranges = Vec::new();
    for term in places.into_iter().map(Place::term).filter(|term| contains(term, INTERVAL)) {
        *term = without_intervals(term, var_count, &mut ranges);
    }
    ranges
}

fn without_intervals(term: &Term, var_count: &mut u32, ranges: &mut Vec<Literal>) -> Term {
    replaced(term, &mut |part| {
        let (INTERVAL, [low, high]) = part.as_callable()? else { return None };
        let [low, high] = [low, high].map(|bound| deeper(|| without_intervals(bound, var_count, ranges)));
        let value = fresh(var_count);
        ranges.push(Literal::Range(value.clone(), low, high));
        Some(value)
    })
}
