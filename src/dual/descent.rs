//! Recognises recursion on a smaller argument. Through negation, no atom then depends on its own
//! negation, so there is no odd loop to check.

use rustc_hash::FxHashMap;

use super::loops::{Edge, negative_cycles};
use crate::program::{GoalKind, PredId, Rule, Rulebase};
use crate::term::{Cell, Function, Number, Relation, Tag, deeper};

/// Why a chain of ever smaller arguments ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Descent {
    /// Each is a part of the last.
    Structural,
    /// Each is a step below the last and above a bound, or is one of a table's finitely many numbers.
    Falling,
    /// The same, upwards.
    Rising,
}

pub(super) fn descent(base: &Rulebase, component: &[Edge]) -> Option<Descent> {
    [Descent::Structural, Descent::Falling, Descent::Rising].into_iter().find(|&kind| {
        let mut search = Search { base, kind, edges: component, measured: FxHashMap::default(), attempts: 0 };
        search.extend(0, &mut Vec::new())
    })
}

/// An argument that is a part of the head's in each call of a predicate to itself.
pub(super) fn shrinking_argument(base: &Rulebase, id: PredId) -> Option<usize> {
    let shrinks = |rule: &Rule, position: usize| {
        rule.goals().iter().filter(|goal| goal.callee() == Some(id)).all(|goal| {
            goal.literal().is_some()
                && is_part(rule, rule.args(goal.term)[position], rule.args(rule.head())[position])
        })
    };
    let predicate = base.predicate(id);
    (0..predicate.arity).find(|&at| predicate.general_rules().all(|rule| shrinks(base.rule(rule), at)))
}

fn is_part(rule: &Rule, part: Cell, whole: Cell) -> bool {
    let holds = |&arg: &Cell| rule.same(arg, part) || deeper(|| is_part(rule, part, arg));
    whole.is(Tag::Struct) && rule.args(whole).iter().any(holds)
}

/// Looks for one argument of each predicate that no call makes larger.
struct Search<'a> {
    base: &'a Rulebase,
    kind: Descent,
    edges: &'a [Edge],
    measured: FxHashMap<PredId, usize>,
    attempts: usize,
}

impl Search<'_> {
    const MOST_ATTEMPTS: usize = 5000;

    /// `level` holds the edges so far along which the argument stays the same.
    fn extend(&mut self, done: usize, level: &mut Vec<Edge>) -> bool {
        let Some(edge) = self.edges.get(done) else {
            return negative_cycles(self.base.predicates.len(), level).is_empty();
        };
        self.attempts += 1;
        if self.attempts > Self::MOST_ATTEMPTS {
            return false;
        }
        if let Some(open) = [edge.from, edge.to].into_iter().find(|id| !self.measured.contains_key(id)) {
            let found = (0..self.base.predicate(open).arity).any(|position| {
                self.measured.insert(open, position);
                deeper(|| self.extend(done, level))
            });
            self.measured.remove(&open);
            return found;
        }
        let rule = self.base.rule(edge.rule);
        let larger = rule.args(rule.head())[self.measured[&edge.from]];
        let smaller = rule.args(edge.goal.term)[self.measured[&edge.to]];
        let known = level.len();
        if rule.same(larger, smaller) {
            level.push(*edge);
        } else if !self.descends(rule, larger, smaller) {
            return false;
        }
        let found = deeper(|| self.extend(done + 1, level));
        level.truncate(known);
        found
    }

    fn descends(&self, rule: &Rule, larger: Cell, smaller: Cell) -> bool {
        match self.kind {
            Descent::Structural => is_part(rule, smaller, larger),
            Descent::Falling => self.approaches(rule, larger, smaller, Relation::Lt),
            Descent::Rising => self.approaches(rule, larger, smaller, Relation::Gt),
        }
    }

    /// Does `next` follow `last` in this direction, in a chain that must end?
    fn approaches(&self, rule: &Rule, last: Cell, next: Cell, direction: Relation) -> bool {
        let tabulated = |var: Cell| self.column(rule, var).is_some();
        let is_fixed = |bound: Cell| {
            self.base.pool.as_number(bound).is_some() || tabulated(bound) || self.is_passed_on(rule, bound)
        };
        let bounded = |var: Cell| {
            let stops =
                |relation: Relation| relation == direction.flipped() || relation == direction.negated();
            tabulated(var)
                || comparisons(rule)
                    .any(|(left, relation, right)| left == var && stops(relation) && is_fixed(right))
        };
        let (forth, back) = if direction == Relation::Lt {
            (Function::Subtract, Function::Add)
        } else {
            (Function::Add, Function::Subtract)
        };
        comparisons(rule).any(|(left, relation, right)| match relation {
            Relation::Eq => {
                let steps = left == next && self.is_step(rule, right, forth, last)
                    || left == last && self.is_step(rule, right, back, next);
                steps && (bounded(last) || bounded(next))
            }
            _ => (left, relation, right) == (next, direction, last) && (tabulated(next) || tabulated(last)),
        })
    }

    /// Is the term `from` plus, or minus, one of finitely many positive numbers?
    fn is_step(&self, rule: &Rule, term: Cell, function: Function, from: Cell) -> bool {
        let is_positive = |step: Cell| self.base.pool.as_number(step).is_some_and(|step| step > Number::ZERO);
        term.is(Tag::Struct)
            && Function::of(rule.code[term.at()]) == Some(function)
            && matches!(rule.args(term), &[start, step] if start == from
                && (is_positive(step) || self.column(rule, step).is_some_and(|mut steps| steps.all(is_positive))))
    }

    /// The values of a variable that the rule looks up in ground facts.
    fn column(&self, rule: &Rule, var: Cell) -> Option<impl Iterator<Item = Cell>> {
        rule.goals().iter().find_map(|goal| {
            let GoalKind::Call(callee) = goal.kind else { return None };
            let table =
                Some(self.base.predicate(callee)).filter(|table| table.general_rules().next().is_none())?;
            let position = rule.args(goal.term).iter().position(|&arg| arg == var)?;
            Some(table.rules().map(|id| self.base.head_args(id)).map(move |args| args[position]))
        })
    }

    /// Is it an argument of the head that every call in the component hands on unchanged?
    fn is_passed_on(&self, rule: &Rule, var: Cell) -> bool {
        rule.args(rule.head()).iter().position(|&arg| arg == var).is_some_and(|position| {
            self.edges.iter().all(|edge| {
                let rule = self.base.rule(edge.rule);
                edge.from == edge.to
                    && rule.same(rule.args(rule.head())[position], rule.args(edge.goal.term)[position])
            })
        })
    }
}

/// The rule's arithmetic comparisons, each read in both directions.
fn comparisons(rule: &Rule) -> impl Iterator<Item = (Cell, Relation, Cell)> + '_ {
    let written = rule.goals().iter().filter_map(|goal| match (goal.kind, rule.args(goal.term)) {
        (GoalKind::Compare(relation, _), &[left, right]) => Some((left, relation, right)),
        _ => None,
    });
    written.flat_map(|(left, relation, right)| [(left, relation, right), (right, relation.flipped(), left)])
}
