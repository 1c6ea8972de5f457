//! As in clingo, a variable is safe if the comparisons keep it between two integers: `0 < X < Y < 5`.

use std::collections::BTreeMap;

use super::Step;
use crate::asp::ast::{Literal, Rule, Sign, is_operation, replaced};
use crate::asp::ground::constant;
use crate::clpq::Linear;
use crate::term::{Number, Relation, Term, Var, deeper};

/// The lower and the upper bound of each variable, by its id.
type Bounds = BTreeMap<u32, [Option<Number>; 2]>;

/// Adds a range for each variable with two bounds that no atom or range binds. The comparisons stay, so a
/// range may be too wide.
pub(in crate::asp) fn add_ranges(rule: &mut Rule) {
    let (body, globals) = (rule.body.clone(), rule.globals());
    rule.body.extend(ranges(&body, &[], &[]));
    for element in rule.all_sets_mut().flat_map(|set| &mut set.elements) {
        element.condition.extend(ranges(&element.condition, &body, &globals));
    }
}

/// Is it an equation such as `X * Y = 0`, which some instances meet for every value of its unknown?
pub(in crate::asp) fn may_fix_nothing(step: &Step) -> bool {
    let Step::Solve { unknown, side, divides: true, .. } = step else { return false };
    linear(side).is_none_or(|side| side.terms.iter().all(|(var, _)| *var != unknown.id))
}

/// The narrowest first.
fn ranges(literals: &[Literal], context: &[Literal], bound: &[Var]) -> Vec<Literal> {
    let mut bounds = propagate(&literals.iter().chain(context).flat_map(rows).collect::<Vec<_>>());
    let binding = literals.iter().filter_map(|literal| match literal {
        Literal::Atom(Sign::Plain, term) | Literal::Range(term, ..) => Some(term),
        _ => None,
    });
    let patterns: Vec<Term> =
        binding.map(|term| replaced(term, &mut |part| is_operation(part).then(|| 0.into()))).collect();
    patterns.iter().flat_map(Term::vars).chain(bound).for_each(|var| _ = bounds.remove(&var.id));
    let range = |var: &Var| match bounds.remove(&var.id)? {
        [Some(low), Some(high)] => {
            Some((&high - &low, Literal::Range(Term::Var(var.clone()), low.into(), high.into())))
        }
        _ => None,
    };
    let mut ranges: Vec<_> =
        literals.iter().flat_map(Literal::terms).flat_map(Term::vars).filter_map(range).collect();
    ranges.sort_by(|(a, _), (b, _)| a.cmp(b));
    ranges.into_iter().map(|(_, range)| range).collect()
}

/// Expressions that are at most zero where the literal holds.
fn rows(literal: &Literal) -> Vec<Linear> {
    let pairs = match literal {
        Literal::Compare(low, Relation::Lt | Relation::Le, high)
        | Literal::Compare(high, Relation::Gt | Relation::Ge, low) => vec![(low, high)],
        Literal::Compare(left, Relation::Eq, right) => vec![(left, right), (right, left)],
        Literal::Range(value, low, high) => vec![(low, value), (value, high)],
        _ => Vec::new(),
    };
    let difference =
        |(low, high): (&Term, &Term)| linear(&Term::compound("-", vec![low.clone(), high.clone()]));
    pairs.into_iter().filter_map(difference).collect()
}

fn linear(term: &Term) -> Option<Linear> {
    if let Term::Var(var) = term {
        return Some(Linear::var(var.id));
    } else if term.vars().next().is_none() {
        return constant(term).map(Linear::constant);
    }
    let (operator, operands) = term.as_callable()?;
    let operands: Vec<Linear> = deeper(|| operands.iter().map(linear).collect::<Option<_>>())?;
    let (mut sum, factor, added) = match (operator, &operands[..]) {
        ("+", [left, right]) => (left.clone(), Number::ONE, right),
        ("-", [left, right]) => (left.clone(), (-1).into(), right),
        ("-", [operand]) => (Linear::default(), (-1).into(), operand),
        ("*", [factor, other] | [other, factor]) if factor.terms.is_empty() => {
            (Linear::default(), factor.constant.clone(), other)
        }
        _ => return None,
    };
    sum.add_scaled(added, &factor);
    Some(sum)
}

/// Each round carries a bound at least one row further.
fn propagate(rows: &[Linear]) -> Bounds {
    let mut bounds = Bounds::new();
    for _ in 0..rows.len() {
        let before = bounds.clone();
        for (row, (var, factor)) in rows.iter().flat_map(|row| row.terms.iter().map(move |term| (row, term)))
        {
            let mut others = row.terms.iter().filter(|(other, _)| other != var);
            let least = others.try_fold(row.constant.clone(), |sum, (other, factor)| {
                Some(&sum + &(factor * bounds.get(other)?[usize::from(factor.sign().is_lt())].as_ref()?))
            });
            let Some(limit) = least.map(|least| &-&least / factor) else { continue };
            let [low, high] = bounds.entry(*var).or_default();
            match factor.sign().is_gt() {
                true => *high = high.take().into_iter().chain([limit.ceiling()]).min(),
                false => *low = low.take().max(Some(limit.floor())),
            }
        }
        if bounds == before {
            break;
        }
    }
    bounds
}
