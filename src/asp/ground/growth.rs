//! Sets that read a table which is still growing, because their rule feeds it.
//!
//! An instance with such a set waits until the set could hold among the atoms found so far. No answer set
//! needs it before then, and this is what ends `lap(L + 1) :- lap(L), 1 { raised(L) }`.

use super::aggregate::{is_certain, neutral, tuples, weight};
use super::join::Joiner;
use super::value::order;
use super::{Frame, conditional};
use crate::asp::Stop;
use crate::asp::ast::{Kind, Literal, Sign};
use crate::asp::flat::Lit;
use crate::asp::plan::Step;
use crate::asp::schedule::{Clause, TableId};
use crate::term::{Number, Relation, Term};

pub(super) fn is_growing(joiner: &Joiner, clause: &Clause, set: usize) -> bool {
    clause.read_by_set(set).any(|table| !joiner.tables[table].complete)
}

/// The positive literals of the body whose tables are growing.
pub(super) fn growing_literals(joiner: &Joiner, clause: &Clause) -> impl Iterator<Item = (usize, TableId)> {
    let literals = clause.body.literals.iter().zip(&clause.body.tables).enumerate();
    literals.filter_map(|(index, pair)| match pair {
        (Literal::Atom(Sign::Plain, _), &Some(table)) if !joiner.tables[table].complete => {
            Some((index, table))
        }
        _ => None,
    })
}

/// Does a variable take its values from a growing aggregate? Then each new atom may give new instances.
pub(super) fn assigns(joiner: &Joiner, clause: &Clause) -> bool {
    let assigns = |step: &Step| matches!(step, Step::Assign { set, .. } if is_growing(joiner, clause, *set));
    !clause.rule.sets.is_empty() && clause.body.steps.iter().any(assigns)
}

/// A rule whose other literals have finitely many instances need not wait, and so is never tried again.
pub(super) fn must_wait(joiner: &mut Joiner, clause: &Clause, frame: &mut Frame) -> Result<bool, Stop> {
    if clause.rule.sets.is_empty() || growing_literals(joiner, clause).next().is_none() {
        return Ok(false);
    }
    for (index, set) in clause.rule.sets.iter().enumerate() {
        let could_hold = match set.kind {
            _ if set.sign != Sign::Plain || !is_growing(joiner, clause, index) => true,
            Kind::Conditional => could_follow(joiner, clause, index, frame)?,
            kind => !kind.is_aggregate() || could_meet_bounds(joiner, clause, index, frame)?,
        };
        if !could_hold {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Could the literal of `literal : condition` hold wherever its condition is certain?
fn could_follow(joiner: &mut Joiner, clause: &Clause, set: usize, frame: &mut Frame) -> Result<bool, Stop> {
    let instances = conditional::instances(joiner, clause, set, frame, |joiner, literal, table, frame| {
        Ok(joiner.literal(literal, table, frame)?.filter(|&lit| match (literal, table) {
            (Literal::Atom(Sign::Plain, _), Some(table)) => joiner.tables[table].contains(lit.atom()),
            _ => joiner.values.flat.simplified(lit) != Lit::FALSE,
        }))
    })?;
    let mut unmet = instances.into_iter().filter(|instance| instance.literals.is_empty());
    Ok(!unmet.any(|instance| is_certain(&joiner.values.flat, &[instance.condition])))
}

fn could_meet_bounds(
    joiner: &mut Joiner,
    clause: &Clause,
    index: usize,
    frame: &mut Frame,
) -> Result<bool, Stop> {
    let [least, most] = extremes(joiner, clause, index, frame)?;
    for (relation, bound) in &clause.rule.sets[index].guards {
        let Some(bound) = joiner.values.evaluate(bound, frame)? else { return Ok(false) };
        let (least, most) = (order(&least, &bound), order(&most, &bound));
        let is_between = *relation == Relation::Eq && least.is_lt() && most.is_gt();
        if !(is_between
            || relation.accepts(least)
            || relation.accepts(most)
            || joiner.values.is_symbolic(&bound))
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The least and the greatest value that an aggregate can have so far.
fn extremes(joiner: &mut Joiner, clause: &Clause, set: usize, frame: &mut Frame) -> Result<[Term; 2], Stop> {
    let (kind, tuples) = (clause.rule.sets[set].kind, tuples(joiner, clause, set, frame)?);
    let members =
        tuples.iter().map(|(first, conditions)| (first, is_certain(&joiner.values.flat, conditions)));
    let extreme = |upper: bool| match kind {
        Kind::Min | Kind::Max => {
            let counted = members.clone().filter(|&(_, certain)| certain || upper == (kind == Kind::Max));
            let values = counted.filter_map(|(first, _)| first.clone());
            let best = if kind == Kind::Max { values.max_by(order) } else { values.min_by(order) };
            best.unwrap_or_else(|| neutral(kind))
        }
        _ => {
            let weights = members.clone().map(|(first, certain)| (weight(kind, first), certain));
            let counted = weights.filter(|(weight, certain)| *certain || upper == weight.sign().is_gt());
            counted.fold(Number::ZERO, |sum, (weight, _)| &sum + &weight).into()
        }
    };
    Ok([extreme(false), extreme(true)])
}
