//! Lowers constraint atoms to rules over tests.
//!
//! Where values must be founded, "has a value" is an ordinary atom (Cabalar et al., section 3). Each test
//! then stands behind that atom for each of its variables, so a variable without a value decides nothing.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::disjunction::disjunct;
use super::join::Joiner;
use super::value::{Mode, Values};
use super::variables::is_whole;
use super::{Frame, required};
use crate::asp::ast::{ANONYMOUS, DIVIDE, Kind, Set, atom_parts, replaced};
use crate::asp::flat::{Atom, Conclusion, Flat, Level, Lit, store_with};
use crate::asp::plan::Step;
use crate::asp::schedule::Clause;
use crate::asp::{Fault, Stop};
use crate::clpq::{Linear, Row, Var};
use crate::term::{Number, Relation, Term};

/// A gap of up to this many integers in a `&dom` is excluded value by value, which needs no choice.
const SMALL_GAP: i64 = 16;

/// A constraint atom: it holds where its variables have values, and some test of each clause holds.
pub(super) struct Formula {
    has_values: Vec<Lit>,
    clauses: Vec<Vec<Lit>>,
}

/// One alternative of an `&assign`.
struct Assignment {
    /// Says that its variable has a value.
    target: Atom,
    /// Say that the variables of its range have values.
    sources: Vec<Lit>,
    /// Says that they all have, and that the value is in the range.
    met: Lit,
}

/// What the atoms of a `&show` list.
#[derive(Default)]
pub(super) struct Visible {
    names: Vec<(Term, Lit)>,
}

/// The instances of a constraint atom's elements, not yet evaluated. As in clingcon, equal terms count
/// again if they come from another element, or from other values of its named variables.
fn elements(
    joiner: &mut Joiner,
    clause: &Clause,
    index: usize,
    set: &Set,
    frame: &mut Frame,
) -> Result<Vec<Vec<Term>>, Stop> {
    let (mut instances, mut seen) = (Vec::new(), FxHashSet::default());
    for (position, element) in set.elements.iter().enumerate() {
        joiner.each_instance(clause, (index, position), frame, |joiner, frame, condition| {
            if joiner.values.flat.all(&condition) != Lit::TRUE {
                return Err(Fault::new(
                    set.span,
                    "a condition in a constraint atom may not depend on a choice",
                )
                .hint("give the element a variable of its own, and set that in two rules")
                .into());
            }
            let mut value =
                |part: &Term| if let Term::Var(var) = part { frame.value(var).cloned() } else { None };
            let terms: Vec<Term> = element.terms.iter().map(|term| replaced(term, &mut value)).collect();
            let named = element
                .vars()
                .filter(|var| var.name().is_some_and(|name| name != ANONYMOUS))
                .map(|var| frame.value(var).cloned());
            if seen.insert((position, named.collect::<Vec<_>>(), terms.clone())) {
                instances.push(terms);
            }
            Ok(())
        })?;
    }
    Ok(instances)
}

pub(super) fn expression(values: &mut Values, term: &Term, frame: &Frame) -> Result<Linear, Fault> {
    values
        .linear(term, frame, Mode::Naming)?
        .ok_or_else(|| values.fault("the arithmetic of this constraint is undefined"))
}

fn take_mentioned(values: &mut Values) -> Vec<Lit> {
    values.variables.take_mentioned(&values.flat)
}

impl Formula {
    /// Instantiates a `&sum`, `&dom`, `&distinct`, `&disjoint` or `required`.
    pub fn new(
        joiner: &mut Joiner,
        clause: &Clause,
        index: usize,
        set: &Set,
        frame: &mut Frame,
    ) -> Result<Self, Stop> {
        let elements = elements(joiner, clause, index, set, frame)?;
        let mut column = |at: usize| -> Result<Vec<Linear>, Fault> {
            elements.iter().map(|terms| expression(&mut joiner.values, &terms[at], frame)).collect()
        };
        let clauses = match (set.kind, set.guards.first()) {
            (Kind::Required, _) => required::clauses(&mut joiner.values, elements, frame)?,
            (Kind::Domain, Some((_, variable))) => {
                let ranges = column(0)?.into_iter().zip(column(1)?);
                // The languages of founded values, lc2casp and EZCSP, do not share clingcon's ways.
                let (is_clingcon, values) = (!joiner.values.variables.founded, &mut joiner.values);
                let signed = if is_clingcon { values.signed_variable(variable, frame)? } else { None };
                let variable = signed.map_or_else(|| expression(values, variable, frame), Ok)?;
                match domain(values, &variable, ranges)? {
                    Some(clauses) => clauses,
                    None if is_clingcon && index == clause.rule.sets.len() => {
                        warn_of_empty_domain(&mut values.flat, set);
                        Vec::new()
                    }
                    None => vec![Vec::new()],
                }
            }
            (_, Some((relation, right))) => {
                let mut sum = Linear::default();
                column(0)?.iter().for_each(|term| sum.add_scaled(term, &Number::ONE));
                let right = expression(&mut joiner.values, right, frame)?;
                vec![vec![joiner.values.test(sum, *relation, &right)]]
            }
            (Kind::Disjoint, _) => {
                let tasks: Vec<(Linear, Linear)> = column(0)?.into_iter().zip(column(1)?).collect();
                pairwise(joiner, &tasks, apart)?
            }
            _ => {
                let terms = column(0)?;
                pairwise(joiner, &terms, |values, left, right| {
                    vec![values.test(left.clone(), Relation::Ne, right)]
                })?
            }
        };
        Ok(Self { has_values: take_mentioned(&mut joiner.values), clauses })
    }

    /// The conjunction that stands for it in a body.
    pub fn literals(self, flat: &mut Flat) -> Vec<Lit> {
        let mut lits = self.has_values.clone();
        for clause in &self.clauses {
            let mut guarded = |test: &Lit| flat.all(&[&self.has_values[..], &[*test]].concat());
            let ways: Vec<Lit> =
                if clause.len() == 1 { clause.clone() } else { clause.iter().map(&mut guarded).collect() };
            lits.push(flat.any(&ways));
        }
        lits
    }

    /// Adds the rules that stand for it in a head.
    pub fn require(self, flat: &mut Flat, body: &[Lit]) {
        for has_value in self.has_values {
            flat.add(Conclusion::Atom(has_value.atom()), body);
        }
        for clause in self.clauses {
            let violated: Vec<Lit> =
                body.iter().copied().chain(clause.into_iter().map(|test| !test)).collect();
            flat.add(Conclusion::None, &violated);
        }
    }
}

/// A clause for each two items.
fn pairwise<T>(
    joiner: &mut Joiner,
    items: &[T],
    clause: impl Fn(&mut Values, &T, &T) -> Vec<Lit>,
) -> Result<Vec<Vec<Lit>>, Stop> {
    let mut clauses = Vec::new();
    for (position, left) in items.iter().enumerate() {
        for right in &items[..position] {
            clauses.push(clause(&mut joiner.values, left, right));
            joiner.tick()?;
        }
    }
    Ok(clauses)
}

/// Of two tasks, each a start and a duration, one takes no time or ends before the other starts.
fn apart(values: &mut Values, one: &(Linear, Linear), other: &(Linear, Linear)) -> Vec<Lit> {
    let mut clause = Vec::new();
    for ((start, duration), (later, _)) in [(one, other), (other, one)] {
        let mut end = start.clone();
        end.add_scaled(duration, &Number::ONE);
        clause.push(values.test(duration.clone(), Relation::Le, &Linear::default()));
        clause.push(values.test(end, Relation::Le, later));
    }
    clause.retain(|&test| test != Lit::FALSE);
    clause
}

fn warn_of_empty_domain(flat: &mut Flat, set: &Set) {
    if flat.warnings.iter().all(|known| known.span != set.span) {
        let warning = Fault::warning(set.span, "this `&dom` has no values, so it is ignored, as in clingcon");
        flat.warnings.push(warning.hint("to rule the case out, write a constraint `:- body.`"));
    }
}

/// The clauses that keep a value in one of the ranges; `None` if all are empty.
fn domain(
    values: &mut Values,
    value: &Linear,
    ranges: impl Iterator<Item = (Linear, Linear)>,
) -> Result<Option<Vec<Vec<Lit>>>, Fault> {
    let (is_whole, mut bounds) = (is_whole(&values.flat, value), Vec::new());
    for (low, high) in ranges {
        if let Some((var, _)) = low.terms.iter().chain(&high.terms).next() {
            let name = &values.flat.variables[*var as usize].name;
            return Err(values
                .fault(format!("the ranges of a `&dom` must be numbers, and `{name}` is none"))
                .hint("give a name its value with `#const`, or compare two variables with `&sum`"));
        }
        bounds.extend((low.constant <= high.constant).then_some((low.constant, high.constant)));
    }
    bounds.sort();
    let Some((least, mut reached)) = bounds.first().cloned() else { return Ok(None) };
    let mut test =
        |relation, bound: &Number| values.test(value.clone(), relation, &Linear::constant(bound.clone()));
    let mut clauses = vec![vec![test(Relation::Ge, &least)]];
    for (low, high) in bounds {
        if is_whole && &low - &reached <= Number::from(SMALL_GAP) {
            let mut missing = &reached.floor() + &Number::ONE;
            while missing < low {
                clauses.push(vec![test(Relation::Ne, &missing)]);
                missing = &missing + &Number::ONE;
            }
        } else if low > reached {
            clauses.push(vec![test(Relation::Le, &reached), test(Relation::Ge, &low)]);
        }
        reached = reached.max(high);
    }
    clauses.push(vec![test(Relation::Le, &reached)]);
    Ok(Some(clauses))
}

/// Replaces the tests of a defined rule by what they say once its own unknowns are projected away.
pub(super) fn eliminate_locals(joiner: &mut Joiner, steps: &[Step], body: &mut Vec<Lit>) -> Result<(), Stop> {
    let local = |step: &Step| if let Step::Local(var) = step { Some(joiner.values.local(var)) } else { None };
    let locals: Vec<Var> = steps.iter().filter_map(local).collect();
    if locals.is_empty() {
        return Ok(());
    }
    let flat = &mut joiner.values.flat;
    let rows: Vec<Row> = body.iter().filter_map(|&lit| flat.row(lit)).collect();
    let mut vars: Vec<Var> = rows.iter().flat_map(|row| &row.expr.terms).map(|(var, _)| *var).collect();
    vars.sort_unstable();
    vars.dedup();
    let position = |var: Var| vars.partition_point(|&other| other < var) as Var;
    let renamed = rows.iter().map(|row| Row { expr: row.expr.renamed(position), relation: row.relation });
    let kept: Vec<Var> = vars.iter().copied().filter(|var| !locals.contains(var)).collect();
    let mut regions = Vec::new();
    if let Some(store) = store_with(vars.len(), renamed) {
        let onto: Vec<Var> = kept.iter().copied().map(position).collect();
        for region in store.project(&onto, joiner.interrupted).ok_or(Stop::Interrupted)? {
            let mut test = |row: &Row| flat.test(row.expr.renamed(|at| kept[at as usize]), row.relation);
            let tests: Vec<Lit> = region.iter().map(&mut test).collect();
            regions.push(flat.all(&tests));
        }
    }
    body.retain(|&lit| !flat.is_test(lit));
    body.push(flat.any(&regions));
    Ok(())
}

/// The heads and the body of the disjunction that stands for `&assign { ... } :- body`.
///
/// Some alternative must be met. Once the sources of each met alternative are founded, so is the variable of
/// one of them. This is theorem 2 of Cabalar et al., in one rule.
pub(super) fn assign(
    joiner: &mut Joiner,
    clause: &Clause,
    set: &Set,
    frame: &mut Frame,
    body: &[Lit],
) -> Result<(Vec<Atom>, Vec<Lit>), Stop> {
    let mut assignments = Vec::new();
    for terms in elements(joiner, clause, clause.rule.sets.len(), set, frame)? {
        let values = &mut joiner.values;
        let variable = expression(values, &terms[0], frame)?;
        let target = match (&variable.terms[..], &take_mentioned(values)[..]) {
            (&[(var, _)], &[target]) if variable == Linear::var(var) => target,
            _ => return Err(Fault::new(set.span, "only a variable can stand before `:=`").into()),
        };
        let (low, high) = (expression(values, &terms[1], frame)?, expression(values, &terms[2], frame)?);
        let sources = take_mentioned(values);
        let in_range = if low == high {
            vec![values.test(variable, Relation::Eq, &low)]
        } else {
            vec![
                values.test(variable.clone(), Relation::Ge, &low),
                values.test(variable, Relation::Le, &high),
            ]
        };
        let met = values.flat.all(&[&[target], &sources[..], &in_range].concat());
        assignments.push(Assignment { target: target.atom(), sources, met });
    }
    let flat = &mut joiner.values.flat;
    let unmet: Vec<Lit> = assignments.iter().map(|assignment| flat.not(assignment.met)).collect();
    flat.add(Conclusion::None, &[body, &unmet].concat());
    if let [only] = &assignments[..] {
        return Ok((vec![only.target], [body, &only.sources].concat()));
    }
    let (mut body, mut all_unmet) = (body.to_vec(), BTreeMap::<Atom, Vec<Lit>>::new());
    for (assignment, unmet) in assignments.iter().zip(unmet) {
        let founded = flat.all(&assignment.sources);
        body.push(flat.any(&[unmet, founded]));
        all_unmet.entry(assignment.target).or_default().push(unmet);
    }
    let head = |(target, unmet): (Atom, Vec<Lit>)| {
        let unmet = flat.all(&unmet);
        let met = flat.not(unmet);
        disjunct(flat, &[target], met)
    };
    Ok((all_unmet.into_iter().map(head).collect(), body))
}

/// Adds the elements of a `&minimize` to the objective.
pub(super) fn minimize(
    joiner: &mut Joiner,
    clause: &Clause,
    set: &Set,
    frame: &mut Frame,
    levels: &mut BTreeMap<Number, Level>,
) -> Result<(), Stop> {
    for terms in elements(joiner, clause, clause.rule.sets.len(), set, frame)? {
        let Some(Term::Number(priority)) = joiner.values.evaluate(&terms[1], frame)? else {
            return Err(Fault::new(set.span, "a priority must be a number").into());
        };
        let level = levels.entry(priority).or_default();
        level.span = set.span;
        level.objective.add_scaled(&expression(&mut joiner.values, &terms[0], frame)?, &Number::ONE);
    }
    joiner.values.variables.mentioned.clear();
    Ok(())
}

impl Visible {
    /// Adds the elements of a `&show`, which count where `given` holds.
    pub fn add(
        &mut self,
        joiner: &mut Joiner,
        clause: &Clause,
        set: &Set,
        frame: &mut Frame,
        given: Lit,
    ) -> Result<(), Stop> {
        for terms in elements(joiner, clause, clause.rule.sets.len(), set, frame)? {
            let name = match terms[0].as_callable() {
                Some((DIVIDE, [Term::Atom(_), Term::Number(_)])) => Some(terms[0].clone()),
                _ => joiner.values.evaluate(&terms[0], frame)?,
            };
            self.names.extend(name.map(|name| (name, given)));
        }
        Ok(())
    }

    /// Hides the variables that are listed neither by name nor as `name/arity`.
    pub fn apply(self, flat: &mut Flat) {
        let mut conditions: rustc_hash::FxHashMap<Term, Vec<Lit>> = Default::default();
        self.names.into_iter().for_each(|(name, given)| conditions.entry(name).or_default().push(given));
        for index in 0..flat.variables.len() {
            let (name, is_named) = (
                &flat.variables[index].name,
                flat.variables[index].is_named && !flat.variables[index].is_derived,
            );
            let (_, functor, args) = atom_parts(name);
            let signature = Term::compound(DIVIDE, vec![Term::atom(functor), (args.len() as i64).into()]);
            let ways: Vec<Lit> =
                [name, &signature].iter().filter_map(|key| conditions.get(key)).flatten().copied().collect();
            flat.variables[index].shown = if is_named { flat.any(&ways) } else { Lit::FALSE };
        }
    }
}
