//! Recognises negation that recurses only on a smaller argument. No atom then depends on its own
//! negation, so there is no odd loop to check.

use rustc_hash::FxHashMap;

use super::loops::{Edge, negative_cycles};
use super::{GoalKind, PredId, Rule, Rulebase};
use crate::term::{Cell, Function, Number, Relation, Tag, deeper};

/// Why a chain of ever smaller arguments ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Descent {
    /// Each is a part of the last.
    Structural,
    /// Each is a fixed step below the last and above a bound, or is one of a table's finitely many numbers.
    Numeric,
}

pub(super) fn descent(base: &Rulebase, component: &[Edge]) -> Option<Descent> {
    [Descent::Structural, Descent::Numeric].into_iter().find(|&kind| {
        let mut search = Search { base, kind, edges: component, measured: FxHashMap::default(), attempts: 0 };
        search.extend(0, &mut Vec::new())
    })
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
            Descent::Structural => {
                let holds =
                    |&arg: &Cell| rule.same(arg, smaller) || deeper(|| self.descends(rule, arg, smaller));
                larger.is(Tag::Struct) && rule.args(larger).iter().any(holds)
            }
            Descent::Numeric => {
                let tabulated = |var: Cell| self.is_tabulated(rule, var);
                let bounded = |var: Cell| {
                    tabulated(var)
                        || comparisons(rule).any(|(left, relation, right)| {
                            left == var
                                && matches!(relation, Relation::Gt | Relation::Ge)
                                && self.base.pool.as_number(right).is_some()
                        })
                };
                comparisons(rule).any(|(left, relation, right)| match relation {
                    Relation::Lt => {
                        (left, right) == (smaller, larger) && (tabulated(smaller) || tabulated(larger))
                    }
                    Relation::Eq => {
                        let down = left == smaller && self.is_step(rule, right, Function::Subtract, larger);
                        let up = left == larger && self.is_step(rule, right, Function::Add, smaller);
                        (down || up) && (bounded(larger) || bounded(smaller))
                    }
                    _ => false,
                })
            }
        }
    }

    /// Is the term `from` plus, or minus, a positive constant?
    fn is_step(&self, rule: &Rule, term: Cell, function: Function, from: Cell) -> bool {
        term.is(Tag::Struct)
            && Function::of(rule.code[term.at()]) == Some(function)
            && rule.args(term)[0] == from
            && self.base.pool.as_number(rule.args(term)[1]).is_some_and(|step| step > Number::ZERO)
    }

    /// Does the variable take its value from ground facts?
    fn is_tabulated(&self, rule: &Rule, var: Cell) -> bool {
        rule.goals().iter().any(|goal| {
            matches!(goal.kind, GoalKind::Call(callee) if self.base.predicate(callee).general_rules().next().is_none())
                && rule.args(goal.term).contains(&var)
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
