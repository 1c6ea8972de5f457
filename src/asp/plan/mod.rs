//! Orders a conjunction so that each step finds the variables that it needs bound.

mod bounds;
mod shape;

pub(super) use bounds::{add_ranges, may_fix_nothing};
pub(super) use shape::Shape;

use super::Fault;
use super::ast::{DIVIDE, Literal, Set, Sign, arguments, fresh, is_operation, map_arguments, replaced};
use crate::syntax::Span;
use crate::term::{Relation, Term, Var, deeper};

#[derive(Clone, Debug)]
pub(super) enum Step {
    /// Goes through the atoms that match a positive literal. The arguments at `keys` are known.
    Match { literal: usize, keys: Vec<usize>, shape: Shape },
    /// A comparison, range or negative literal whose variables are all bound.
    Check(usize),
    /// Goes through the integers of a range.
    Count(usize),
    /// An equation between a pattern and a known value.
    Unify { pattern: Term, value: Term },
    /// An equation between a known value and an expression that is linear in its one unknown.
    /// It `divides` unless the unknown is only added or subtracted.
    Solve { unknown: Var, side: Term, value: Term, divides: bool },
    /// Makes a variable an unknown rational, which is eliminated from the instance's tests.
    Local(Var),
    /// Goes through the values that an aggregate can have.
    Assign { set: usize, pattern: Term },
}

/// What the planner must know of a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role<'a> {
    Regular,
    /// With the positions of its constraint arguments.
    Mixed(&'a [usize]),
    Defined,
}

/// Steps of an earlier kind are taken first. Regular atoms come before all that gives a variable a
/// symbolic value, and a defined predicate is called with as much known as can be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Check,
    Equation,
    /// With a measure of how many atoms will match.
    Regular(u64),
    Range,
    Aggregate,
    Mixed,
    Division,
    Call,
    NegatedCall,
}

/// How many atoms are expected to match a literal, given what is known of it.
pub(super) type Matches<'a> = &'a dyn Fn(usize, &Shape) -> f64;

pub(super) struct Planner<'a> {
    pub literals: &'a [Literal],
    pub sets: &'a [Set],
    pub role: &'a dyn Fn(&Term) -> Role<'a>,
    /// `None` before the tables are filled.
    pub matches: Option<Matches<'a>>,
    /// For each variable: is it bound?
    pub bound: Vec<bool>,
    /// For each variable: is it global?
    pub global: &'a [bool],
    /// Is `/` exact, so that it can be undone?
    pub exact: bool,
    /// In the body of a defined rule: its head.
    pub defines: Option<&'a Term>,
}

/// Moves the arithmetic inside patterns into equations of its own.
pub(super) fn isolate_arithmetic(literals: &mut Vec<Literal>, var_count: &mut u32) {
    let mut equations = Vec::new();
    let mut isolate = |term: &Term| {
        replaced(term, &mut |part| {
            is_operation(part).then(|| {
                let value = fresh(var_count);
                equations.push(Literal::Compare(value.clone(), Relation::Eq, part.clone()));
                value
            })
        })
    };
    for literal in literals.iter_mut() {
        match literal {
            Literal::Atom(Sign::Plain, atom) => *atom = map_arguments(atom, &mut isolate),
            Literal::Compare(left, Relation::Eq, right) => {
                [left, right]
                    .into_iter()
                    .filter(|side| !is_operation(side))
                    .for_each(|side| *side = isolate(side));
            }
            _ => {}
        }
    }
    literals.append(&mut equations);
}

impl Planner<'_> {
    /// The steps, starting with the positive literal `first` if there is one.
    pub fn order(&mut self, first: Option<usize>, span: Span) -> Result<Vec<Step>, Fault> {
        let mut steps: Vec<Step> =
            first.and_then(|index| self.step(index)).map(|(_, step)| step).into_iter().collect();
        steps.iter().for_each(|step| self.bind(step));
        let mut waiting: Vec<usize> =
            (0..self.literals.len()).filter(|&index| Some(index) != first).collect();
        loop {
            // What binds nothing is taken in one pass, so that a long ground body is quick.
            waiting.retain(|&index| match self.step(index) {
                Some((Urgency::Check, step)) => {
                    steps.push(step);
                    false
                }
                _ => true,
            });
            let literals = waiting.iter().filter_map(|&index| Some((Some(index), self.step(index)?)));
            let sets = (0..self.sets.len()).filter_map(|set| Some((None, self.assignment(set)?)));
            let best = literals
                .chain(sets)
                .min_by_key(|(_, (urgency, _))| *urgency)
                .map(|(taken, (_, step))| (taken, step));
            let Some((taken, step)) = best.or_else(|| Some((None, self.local(&waiting)?))) else { break };
            waiting.retain(|&index| Some(index) != taken);
            self.bind(&step);
            steps.push(step);
        }
        self.require(
            waiting.iter().flat_map(|&index| self.literals[index].terms()).flat_map(Term::vars),
            span,
        )?;
        Ok(steps)
    }

    /// Refuses the rule if one of these variables is not bound.
    pub fn require<'v>(&self, vars: impl Iterator<Item = &'v Var>, span: Span) -> Result<(), Fault> {
        let Some(var) = vars.filter(|var| !self.bound[var.id as usize]).min_by_key(|var| var.name.is_none())
        else {
            return Ok(());
        };
        let variable = var.name().map_or("an argument".to_owned(), |name| format!("the variable `{name}`"));
        Err(Fault::new(span, format!("{variable} is unsafe: nothing gives it a value"))
            .hint("it must occur in a positive atom of the body or condition, be set with `=`, or lie between two numbers"))
    }

    fn is_known(&self, term: &Term) -> bool {
        term.vars().all(|var| self.bound[var.id as usize])
    }

    fn bind(&mut self, step: &Step) {
        let terms: Vec<&Term> = match step {
            Step::Match { literal, .. } | Step::Count(literal) => self.literals[*literal].terms().collect(),
            Step::Unify { pattern, .. } | Step::Assign { pattern, .. } => vec![pattern],
            Step::Solve { side, .. } => vec![side],
            Step::Check(_) => Vec::new(),
            Step::Local(var) => return self.bound[var.id as usize] = true,
        };
        terms.into_iter().flat_map(Term::vars).for_each(|var| self.bound[var.id as usize] = true);
    }

    /// How a literal could be taken now.
    fn step(&self, index: usize) -> Option<(Urgency, Step)> {
        let literal = &self.literals[index];
        let known = literal.terms().all(|term| self.is_known(term));
        match literal {
            Literal::Atom(Sign::Plain, atom) => Some(self.matching(index, atom)),
            Literal::Atom(_, atom) if (self.role)(atom) == Role::Defined => {
                known.then_some((Urgency::NegatedCall, Step::Check(index)))
            }
            _ if known => Some((Urgency::Check, Step::Check(index))),
            Literal::Range(_, low, high) if self.is_known(low) && self.is_known(high) => {
                Some((Urgency::Range, Step::Count(index)))
            }
            Literal::Compare(left, Relation::Eq, right) => {
                self.equation(left, right).or_else(|| self.equation(right, left))
            }
            _ => None,
        }
    }

    fn matching(&self, literal: usize, atom: &Term) -> (Urgency, Step) {
        let args = arguments(atom);
        let mut keys: Vec<usize> = (0..args.len()).filter(|&at| self.is_known(&args[at])).collect();
        let role = (self.role)(atom);
        if let Role::Mixed(constrained) = role {
            keys.retain(|at| !constrained.contains(at));
        }
        let shape = match role {
            Role::Regular => Shape::of_pattern(args, |term| self.is_known(term)),
            _ => Shape::of_arguments(args.len(), &keys),
        };
        let urgency = match (role, self.matches) {
            (Role::Mixed(_), _) => Urgency::Mixed,
            (Role::Defined, _) => Urgency::Call,
            _ if keys.len() == args.len() => Urgency::Check,
            (_, None) if keys.is_empty() => Urgency::Regular(u64::MAX),
            (_, None) => Urgency::Regular((args.len() - keys.len()) as u64),
            (_, Some(matches)) => {
                // An atom that shares no variable makes a cross product, and can rule nothing out.
                let is_joined = atom.vars().any(|var| self.bound[var.id as usize]);
                let matches = matches(literal, &shape);
                Urgency::Regular((if is_joined { matches } else { matches * matches } * 16.0) as u64)
            }
        };
        (urgency, Step::Match { literal, keys, shape })
    }

    fn equation(&self, side: &Term, value: &Term) -> Option<(Urgency, Step)> {
        if !self.is_known(value) {
            return None;
        }
        if !is_operation(side) {
            return Some((Urgency::Equation, Step::Unify { pattern: side.clone(), value: value.clone() }));
        }
        let unknowns: Vec<&Var> = side.vars().filter(|var| !self.bound[var.id as usize]).collect();
        let unknown = *unknowns.first().filter(|first| unknowns.iter().all(|var| var == *first))?;
        let divides = self.scales(side)? || unknowns.len() > 1;
        let step =
            Step::Solve { unknown: unknown.clone(), side: side.clone(), value: value.clone(), divides };
        Some((if divides { Urgency::Division } else { Urgency::Equation }, step))
    }

    /// Is the unknown multiplied by something? `None` if the term is not linear in it.
    fn scales(&self, term: &Term) -> Option<bool> {
        if matches!(term, Term::Var(_)) || self.is_known(term) {
            return Some(false);
        }
        let inner = |term| deeper(|| self.scales(term));
        match term.as_callable()? {
            ("+" | "-", operands) => {
                operands.iter().try_fold(false, |scales, term| Some(inner(term)? || scales))
            }
            ("*", [factor, other] | [other, factor]) if self.is_known(factor) => inner(other).map(|_| true),
            (DIVIDE, [other, divisor]) if self.exact && self.is_known(divisor) => inner(other).map(|_| true),
            _ => None,
        }
    }

    /// A variable of a defined rule that only constraints mention, once all else is known.
    fn local(&self, waiting: &[usize]) -> Option<Step> {
        let literals = waiting.iter().map(|&index| &self.literals[index]);
        let only_constrains = literals.clone().all(|literal| matches!(literal, Literal::Compare(..)));
        let mut vars = literals.flat_map(Literal::terms).flat_map(Term::vars);
        let unknown = vars.find(|var| !self.bound[var.id as usize])?;
        (only_constrains && self.sets.is_empty() && self.is_known(self.defines?))
            .then(|| Step::Local(unknown.clone()))
    }

    /// `X = #count { ... }`, once the aggregate's global variables are bound.
    fn assignment(&self, index: usize) -> Option<(Urgency, Step)> {
        let set = Some(&self.sets[index]).filter(|set| set.kind.is_aggregate() && set.sign == Sign::Plain)?;
        let (_, pattern) = set.guards.iter().find(|(relation, term)| {
            *relation == Relation::Eq && !self.is_known(term) && !term.subterms().any(is_operation)
        })?;
        let mut vars = set.elements.iter().flat_map(|element| element.vars()).map(|var| var.id as usize);
        vars.all(|id| self.bound[id] || !self.global[id])
            .then(|| (Urgency::Aggregate, Step::Assign { set: index, pattern: pattern.clone() }))
    }
}
