//! Takes pools and intervals out of rules.

use super::Fault;
use super::ast::{Element, INTERVAL, Kind, Literal, POOL, Place, Rule, Set, fresh, replaced};
use crate::syntax::Span;
use crate::term::{Term, deeper};

const MAX_ALTERNATIVES: usize = 1_000_000;

/// One rule for each choice from the pools, with a variable and a range in place of each interval.
pub(super) fn expand(rule: Rule) -> Result<Vec<Rule>, Fault> {
    let (span, mut var_count) = (rule.span, rule.var_count);
    rule.all_sets().try_for_each(refuse_in_conditional)?;
    let mut rules = Vec::new();
    for mut rule in unpool(rule, Rule::places, span)? {
        let ranges = extract_intervals(rule.places(), &mut var_count);
        rule.body.extend(ranges);
        for set in rule.all_sets_mut() {
            for element in std::mem::take(&mut set.elements) {
                for mut element in unpool(element, Element::places, span)? {
                    let ranges = extract_intervals(element.places(), &mut var_count);
                    element.condition.extend(ranges);
                    set.elements.push(element);
                }
            }
        }
        rules.push(Rule { var_count, ..rule });
    }
    Ok(rules)
}

fn refuse_in_conditional(set: &Set) -> Result<(), Fault> {
    let conditioned = set.elements.iter().filter(|element| !element.condition.is_empty());
    let mut terms = conditioned.flat_map(|element| &element.literal).flat_map(Literal::terms);
    if matches!(set.kind, Kind::Conditional | Kind::Disjunction)
        && terms.any(|term| contains(term, POOL) || contains(term, INTERVAL))
    {
        return Err(Fault::new(
            set.span,
            "an interval or a pool before the `:` of a conditional literal is not supported",
        )
        .hint("move it into the condition: `p(X) : X = 1..3`"));
    }
    Ok(())
}

fn contains(term: &Term, functor: &str) -> bool {
    term.subterms().any(|part| matches!(part, Term::Compound(compound) if compound.functor() == functor))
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
