//! Lowers aggregates and conditional literals to sums and rules.
//!
//! On a positive cycle one must also hold in each smaller model (Ferraris). Helpers and `not` say that of
//! what only grows or only shrinks with its atoms. Anything else is built from sums alone, which the solver
//! reads anew in the smaller model.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::Frame;
use super::join::Joiner;
use super::value::order;
use crate::asp::ast::{INFIMUM, Kind, SUPREMUM, Sign};
use crate::asp::flat::{Flat, Lit};
use crate::asp::schedule::Clause;
use crate::asp::{Fault, Stop};
use crate::term::{Number, Relation, Term};

/// The most values that an aggregate may give a variable.
const MAX_VALUES: usize = 1_000_000;

/// The distinct tuples of an aggregate: the first term of each, and the conditions that give it.
type Tuples = Vec<(Option<Term>, Vec<Vec<Lit>>)>;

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

/// How formulas are built.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Helpers,
    Sums,
}

impl Form {
    fn all(self, flat: &mut Flat, lits: &[Lit]) -> Lit {
        if self == Self::Helpers { flat.all(lits) } else { count(flat, lits, 1, lits.len() as i64) }
    }

    fn any(self, flat: &mut Flat, lits: &[Lit]) -> Lit {
        if self == Self::Helpers { flat.any(lits) } else { count(flat, lits, 1, 1) }
    }

    fn none(self, flat: &mut Flat, lits: &[Lit]) -> Lit {
        if self == Self::Sums {
            return count(flat, lits, -1, 0);
        }
        let some = flat.any(lits);
        flat.not(some)
    }
}

fn count(flat: &mut Flat, lits: &[Lit], weight: i64, least: i64) -> Lit {
    flat.at_least(&lits.iter().map(|&lit| (lit, weight.into())).collect::<Vec<_>>(), &least.into(), false)
}

/// The literal for an aggregate or a conditional literal, without its sign; `None` if a bound is undefined.
/// It `may_recur` if its atoms may depend on its rule's head.
pub(super) fn literal(
    joiner: &mut Joiner,
    clause: &Clause,
    index: usize,
    frame: &mut Frame,
    may_recur: bool,
) -> Result<Option<Lit>, Stop> {
    let set = &clause.rule.sets[index];
    let may_recur = may_recur && set.sign == Sign::Plain;
    if set.kind == Kind::Conditional {
        let implications = super::conditional::implications(joiner, clause, index, frame)?;
        let form = if may_recur { Form::Sums } else { Form::Helpers };
        return Ok(Some(conditional(&mut joiner.values.flat, implications, form)));
    }
    let (tuples, mut guards) = (tuples(joiner, clause, index, frame)?, Vec::new());
    for (relation, bound) in &set.guards {
        let Some(bound) = joiner.values.evaluate(bound, frame)? else { return Ok(None) };
        if joiner.values.is_symbolic(&bound) {
            return Err(joiner.values.fault("a constraint variable cannot bound an aggregate").into());
        }
        guards.push((*relation, bound));
    }
    let flat = &mut joiner.values.flat;
    let has_weight = |sign| {
        set.kind == Kind::Sum && tuples.iter().any(|(first, _)| weight(set.kind, first).sign() == sign)
    };
    let goes_both_ways = || {
        guards.iter().any(|(relation, _)| *relation == Relation::Ne)
            || has_weight(Less) && has_weight(Greater)
    };
    let form = if may_recur && goes_both_ways() { Form::Sums } else { Form::Helpers };
    let mut present = |conditions: &[Vec<Lit>]| {
        let ways: Vec<Lit> = conditions.iter().map(|condition| form.all(flat, condition)).collect();
        form.any(flat, &ways)
    };
    let members = tuples.iter().map(|(first, conditions)| (first, present(conditions))).collect();
    let aggregate = Aggregate { kind: set.kind, members, form };
    let guards: Vec<Lit> =
        guards.iter().map(|(relation, bound)| aggregate.compare(flat, *relation, bound)).collect();
    Ok(Some(flat.all(&guards)))
}

struct Aggregate<'a> {
    kind: Kind,
    /// The first term of each tuple, and the literal that says it is there.
    members: Vec<(&'a Option<Term>, Lit)>,
    form: Form,
}

impl Aggregate<'_> {
    fn compare(&self, flat: &mut Flat, relation: Relation, bound: &Term) -> Lit {
        let mut both =
            |relations: [Relation; 2]| relations.map(|relation| self.compare(flat, relation, bound));
        match (relation, self.kind, bound) {
            (Relation::Eq, ..) => {
                let sides = both([Relation::Ge, Relation::Le]);
                flat.all(&sides)
            }
            (Relation::Ne, ..) => {
                let sides = both([Relation::Gt, Relation::Lt]);
                self.form.any(flat, &sides)
            }
            (_, Kind::Min | Kind::Max, _) => self.order_extreme(flat, relation, bound),
            (.., Term::Number(bound)) => self.order_sum(flat, relation, bound),
            _ => Lit::constant(relation.accepts(order(&0.into(), bound))),
        }
    }

    /// One member is enough to put a maximum above a bound, and to keep it from lying below.
    fn order_extreme(&self, flat: &mut Flat, relation: Relation, bound: &Term) -> Lit {
        let (one_is_enough, neutral) =
            (relation.accepts(Greater) == (self.kind == Kind::Max), Some(neutral(self.kind)));
        let decides = |first: &Term| relation.accepts(order(first, bound)) == one_is_enough;
        let members = self.members.iter().copied().chain([(&neutral, Lit::TRUE)]);
        let deciding: Vec<Lit> =
            members.filter(|(first, _)| first.as_ref().is_some_and(decides)).map(|(_, lit)| lit).collect();
        if one_is_enough { self.form.any(flat, &deciding) } else { self.form.none(flat, &deciding) }
    }

    fn order_sum(&self, flat: &mut Flat, relation: Relation, bound: &Number) -> Lit {
        let signed =
            |relation: Relation, number: Number| if relation.accepts(Greater) { number } else { -&number };
        let weights = |relation| {
            self.members.iter().map(move |(first, lit)| (*lit, signed(relation, weight(self.kind, first))))
        };
        let only_shrinks =
            self.form == Form::Helpers && weights(relation).all(|(_, weight)| weight.sign().is_le());
        let relation = if only_shrinks { relation.negated() } else { relation };
        let weights: Vec<_> = weights(relation).collect();
        let holds = flat.at_least(&weights, &signed(relation, bound.clone()), !relation.accepts(Equal));
        if only_shrinks { flat.not(holds) } else { holds }
    }
}

/// The literal for `literal : condition`.
fn conditional(flat: &mut Flat, implications: Vec<(Vec<Lit>, Lit)>, form: Form) -> Lit {
    let implication = |(condition, then): (Vec<Lit>, Lit)| {
        let given = form.all(flat, &condition);
        if form == Form::Sums {
            return flat.at_least(&[(given, (-1).into()), (then, Number::ONE)], &Number::ZERO, false);
        }
        let not_given = flat.not(given);
        flat.any(&[then, not_given])
    };
    let implications: Vec<Lit> = implications.into_iter().map(implication).collect();
    flat.all(&implications)
}
