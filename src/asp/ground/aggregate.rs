//! Lowers aggregates and conditional literals to rules.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Frame;
use super::join::Joiner;
use super::value::order;
use crate::asp::ast::{INFIMUM, Kind, SUPREMUM, Sign};
use crate::asp::flat::{Atom, Conclusion, Flat, Lit};
use crate::asp::schedule::Clause;
use crate::asp::{Fault, Stop};
use crate::syntax::Span;
use crate::term::{Number, Relation, Term};

/// The most values that an aggregate may give a variable.
const MAX_VALUES: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Aggregates {
    /// Each aggregate's atom, and the atoms of its conditions, which may not depend on it.
    pub conditions: Vec<(Atom, Vec<Atom>, Span)>,
}

/// The distinct tuples of an aggregate: the first term of each, and the conditions that give it.
type Tuples = Vec<(Option<Term>, Vec<Vec<Lit>>)>;

pub(super) fn recursive(span: Span) -> Fault {
    Fault::new(span, "recursive aggregates are not supported")
        .hint("an atom inside this aggregate or condition depends on the head of its rule")
}

pub(super) fn tuples(
    joiner: &mut Joiner,
    clause: &Clause,
    set: usize,
    frame: &mut Frame,
) -> Result<Tuples, Stop> {
    let (mut tuples, mut positions) = (Tuples::new(), FxHashMap::default());
    for (index, element) in clause.rule.sets[set].elements.iter().enumerate() {
        joiner.each_instance(clause, (set, index), frame, |joiner, frame, condition| {
            let Some(tuple) = joiner.values.evaluate_all(&element.terms, frame)? else { return Ok(()) };
            if tuple.iter().any(|term| joiner.values.is_symbolic(term)) {
                return Err(joiner
                    .values
                    .fault("a constraint variable cannot be an element of an aggregate")
                    .into());
            }
            let position = *positions.entry(tuple).or_insert_with_key(|tuple| {
                tuples.push((tuple.first().cloned(), Vec::new()));
                tuples.len() - 1
            });
            tuples[position].1.push(condition);
            Ok(())
        })?;
    }
    Ok(tuples)
}

/// What a tuple adds to a sum.
pub(super) fn weight(kind: Kind, first: &Option<Term>) -> Number {
    match (kind, first) {
        (Kind::Count, _) => Number::ONE,
        (_, Some(Term::Number(weight))) if kind == Kind::Sum || weight.sign().is_gt() => weight.clone(),
        _ => Number::ZERO,
    }
}

/// The value of `#min` or `#max` over nothing.
pub(super) fn neutral(kind: Kind) -> Term {
    Term::atom(if kind == Kind::Min { SUPREMUM } else { INFIMUM })
}

/// Does one of the conditions hold in every model?
pub(super) fn is_certain(flat: &Flat, conditions: &[Vec<Lit>]) -> bool {
    conditions.iter().any(|condition| condition.iter().all(|&lit| flat.simplified(lit) == Lit::TRUE))
}

/// A superset of the values that an aggregate can have among the atoms found so far.
pub(super) fn possible_values(
    joiner: &mut Joiner,
    clause: &Clause,
    set: usize,
    frame: &mut Frame,
) -> Result<Vec<Term>, Stop> {
    let (kind, span) = (clause.rule.sets[set].kind, clause.rule.sets[set].span);
    let tuples = tuples(joiner, clause, set, frame)?;
    if matches!(kind, Kind::Min | Kind::Max) {
        let mut firsts: Vec<_> =
            tuples.into_iter().filter_map(|(first, conditions)| Some((first?, conditions))).collect();
        firsts.push((neutral(kind), vec![Vec::new()]));
        firsts.sort_by(|(a, _), (b, _)| if kind == Kind::Min { order(a, b) } else { order(b, a) });
        let last = firsts.iter().position(|(_, conditions)| is_certain(&joiner.values.flat, conditions));
        let mut values: Vec<Term> =
            firsts.drain(..=last.unwrap_or_default()).map(|(first, _)| first).collect();
        values.dedup();
        return Ok(values);
    }
    let (mut base, mut sums) = (Number::ZERO, BTreeSet::from([Number::ZERO]));
    for (first, conditions) in &tuples {
        let weight = weight(kind, first);
        if is_certain(&joiner.values.flat, conditions) {
            base = &base + &weight;
            continue;
        }
        for sum in sums.iter().map(|sum| sum + &weight).collect::<Vec<_>>() {
            sums.insert(sum);
            joiner.tick()?;
        }
        if sums.len() > MAX_VALUES {
            return Err(
                Fault::new(span, format!("this aggregate can have more than {MAX_VALUES} values")).into()
            );
        }
    }
    Ok(sums.iter().map(|sum| Term::Number(sum + &base)).collect())
}

impl Aggregates {
    /// The literal for an aggregate or a conditional literal, without its sign.
    pub fn literal(
        &mut self,
        joiner: &mut Joiner,
        clause: &Clause,
        index: usize,
        frame: &mut Frame,
    ) -> Result<Option<Lit>, Stop> {
        let set = &clause.rule.sets[index];
        let (lit, conditions) = if set.kind == Kind::Conditional {
            conditional(joiner, clause, index, frame)?
        } else {
            let tuples = tuples(joiner, clause, index, frame)?;
            let flat = &mut joiner.values.flat;
            let mut present = |conditions: &[Vec<Lit>]| {
                let ways: Vec<Lit> = conditions.iter().map(|condition| flat.all(condition)).collect();
                flat.any(&ways)
            };
            let members: Vec<_> =
                tuples.iter().map(|(first, conditions)| (first, present(conditions))).collect();
            let mut guards = Vec::new();
            for (relation, bound) in &set.guards {
                let Some(bound) = joiner.values.evaluate(bound, frame)? else { return Ok(None) };
                if joiner.values.is_symbolic(&bound) {
                    return Err(joiner
                        .values
                        .fault("a constraint variable cannot bound an aggregate")
                        .into());
                }
                guards.push(self.guard(&mut joiner.values.flat, set.kind, &members, *relation, &bound)?);
            }
            let conditions = tuples.iter().flat_map(|(_, conditions)| conditions).flatten();
            (joiner.values.flat.all(&guards), conditions.copied().collect())
        };
        let flat = &mut joiner.values.flat;
        let is_open =
            |lit: &&Lit| lit.is_positive() && flat.simplified(**lit) != Lit::TRUE && !flat.is_test(**lit);
        let atoms: Vec<Atom> = conditions.iter().filter(is_open).map(|lit| lit.atom()).collect();
        if set.sign != Sign::Plain || atoms.is_empty() || lit.atom() == Lit::TRUE.atom() {
            return Ok(Some(lit));
        }
        let whole = flat.helper();
        flat.add(Conclusion::Atom(whole), &[lit]);
        self.conditions.push((whole, atoms, set.span));
        Ok(Some(Lit::of(whole)))
    }

    fn guard(
        &mut self,
        flat: &mut Flat,
        kind: Kind,
        members: &[(&Option<Term>, Lit)],
        relation: Relation,
        bound: &Term,
    ) -> Result<Lit, Fault> {
        let mut reaches =
            |flat: &mut Flat, strictly: bool| self.reaches(flat, kind, members, bound, strictly);
        let holds = match relation {
            Relation::Ge | Relation::Lt => reaches(flat, false)?,
            Relation::Gt | Relation::Le => reaches(flat, true)?,
            Relation::Eq | Relation::Ne => {
                let (reached, passed) = (reaches(flat, false)?, reaches(flat, true)?);
                let not_passed = flat.not(passed);
                flat.all(&[reached, not_passed])
            }
        };
        Ok(if matches!(relation, Relation::Lt | Relation::Le | Relation::Ne) {
            flat.not(holds)
        } else {
            holds
        })
    }

    /// The literal for "the aggregate is at least the bound", or if `strictly`, above it.
    fn reaches(
        &mut self,
        flat: &mut Flat,
        kind: Kind,
        members: &[(&Option<Term>, Lit)],
        bound: &Term,
        strictly: bool,
    ) -> Result<Lit, Fault> {
        let is_enough =
            |value: &Term| if strictly { order(value, bound).is_gt() } else { order(value, bound).is_ge() };
        if matches!(kind, Kind::Min | Kind::Max) {
            // One member that is enough settles a maximum, and one that is not settles a minimum.
            let neutral = Some(neutral(kind));
            let all = members.iter().copied().chain([(&neutral, Lit::TRUE)]);
            let settles = |first: &Option<Term>| {
                first.as_ref().is_some_and(|first| is_enough(first) == (kind == Kind::Max))
            };
            let some =
                flat.any(&all.filter(|(first, _)| settles(first)).map(|(_, lit)| lit).collect::<Vec<_>>());
            return Ok(if kind == Kind::Max { some } else { flat.not(some) });
        }
        let Term::Number(bound) = bound else { return Ok(Lit::constant(is_enough(&0.into()))) };
        let weights: Vec<_> = members.iter().map(|(first, lit)| (*lit, weight(kind, first))).collect();
        Ok(flat.at_least(&weights, bound, strictly))
    }
}

/// The literal for `literal : condition`, and the literals of its conditions.
fn conditional(
    joiner: &mut Joiner,
    clause: &Clause,
    set: usize,
    frame: &mut Frame,
) -> Result<(Lit, Vec<Lit>), Stop> {
    let (mut implications, mut conditions) = (Vec::new(), Vec::new());
    for (condition, then) in super::conditional::implications(joiner, clause, set, frame)? {
        let flat = &mut joiner.values.flat;
        let given = flat.all(&condition);
        let not_given = flat.not(given);
        implications.push(if given == Lit::TRUE { then } else { flat.any(&[then, not_given]) });
        conditions.extend(condition);
    }
    Ok((joiner.values.flat.all(&implications), conditions))
}
