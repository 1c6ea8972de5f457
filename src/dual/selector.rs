//! Choosing a rule without trying it: what its head and its first comparisons ask of the arguments.

use super::Compiled;
use crate::env::{Env, Turn};
use crate::program::{Goal, GoalKind, PredId, Rule, RuleId};
use crate::term::{Cell, Relation, Tag, integer_value};

/// A predicate with more rules is better served by its indexes.
const MOST_RULES: usize = 8;
pub(crate) const MOST_ARGS: usize = 12;

/// The rules of a settled predicate whose calls need no table: it is not recursive, or its recursion is
/// linear and descends.
pub(crate) struct Selector {
    pub predicate: PredId,
    pub ways: Box<[Way]>,
    pub recursion: Option<Recursion>,
}

#[derive(Clone, Copy)]
pub(crate) struct Recursion {
    /// The argument that descends.
    pub position: usize,
    pub is_structural: bool,
    /// Do several rules recurse? Unless they exclude each other, calls may then repeat.
    pub branches: bool,
}

pub(crate) struct Way {
    pub rule: RuleId,
    /// If its body is comparisons and then a call of its own predicate: the rule without its `comparisons`.
    turn: Option<Turn>,
    /// A header that only this rule takes as the measure.
    pub sole_header: Option<Cell>,
    tests: Box<[Test]>,
    /// The comparisons with which the body begins, as far as the head gives their variables.
    comparisons: Box<[(Cell, Relation, Cell)]>,
    /// For each variable, the argument that it is, or is a part of.
    places: Box<[Option<Place>]>,
}

/// An argument, or one of that argument's own.
type Place = (usize, Option<usize>);

enum Test {
    Is(usize, Cell),
    HasHeader(usize, Cell),
    Same(usize, usize),
}

impl Selector {
    pub(super) fn of(program: &Compiled, id: PredId) -> Option<Self> {
        let (base, traits) = (&program.base, program.analysis.of(id));
        let predicate = base.predicate(id);
        if !traits.settled
            || traits.is_table
            || predicate.arity > MOST_ARGS
            || predicate.rules().nth(MOST_RULES).is_some()
        {
            return None;
        }
        let mut recursion = None;
        if traits.recursive {
            let own_calls =
                |rule| base.rule(rule).goals().iter().filter(|goal| goal.callee() == Some(id)).count();
            let calls: Vec<usize> = predicate.general_rules().map(own_calls).collect();
            let is_alone = program.analysis.components[traits.component as usize].len() == 1;
            let measure =
                (is_alone && calls.iter().all(|&count| count <= 1)).then(|| program.measure(id))??;
            let (position, branches) = (measure.position, calls.iter().sum::<usize>() > 1);
            recursion = Some(Recursion { position, is_structural: measure.is_structural, branches });
        } else if traits.heavy {
            return None;
        }
        let rules = predicate.rules().filter(|rule| !program.analysis.dead.contains(rule));
        let mut ways: Box<[Way]> = rules.map(|rule| Way::of(rule, base.rule(rule))).collect();
        let demands = recursion.and_then(|recursion| {
            ways.iter().map(|way| way.demand(recursion.position)).collect::<Option<Vec<Cell>>>()
        });
        for (way, &demand) in ways.iter_mut().zip(demands.iter().flatten()) {
            let is_sole = demands.iter().flatten().filter(|&&other| other == demand).count() == 1;
            way.sole_header = (is_sole && way.comparisons.is_empty()).then_some(demand);
        }
        Some(Self { predicate: id, ways, recursion })
    }
}

impl Way {
    fn of(id: RuleId, rule: &Rule) -> Self {
        let (mut tests, mut places) = (Vec::new(), vec![None; rule.vars().len()]);
        for (at, &arg) in rule.args(rule.head()).iter().enumerate() {
            match arg.tag() {
                Tag::Var => match places[arg.at()] {
                    Some((first, None)) => tests.push(Test::Same(first, at)),
                    _ => _ = places[arg.at()].get_or_insert((at, None)),
                },
                Tag::Struct => {
                    tests.push(Test::HasHeader(at, rule.code[arg.at()]));
                    for (part, var) in rule.args(arg).iter().enumerate().filter(|(_, var)| var.is(Tag::Var)) {
                        places[var.at()].get_or_insert((at, Some(part)));
                    }
                }
                _ => tests.push(Test::Is(at, arg)),
            }
        }
        let comparisons = rule.goals().iter().map_while(|goal| match (goal.kind, rule.args(goal.term)) {
            (GoalKind::Compare(relation, _), &[left, right]) => rule
                .occurrences(goal.term)
                .all(|(var, _)| places[var.at()].is_some())
                .then_some((left, relation, right)),
            _ => None,
        });
        let comparisons: Box<[_]> = comparisons.collect();
        let turn = turn(rule, comparisons.len());
        Self { rule: id, turn, sole_header: None, tests: tests.into(), comparisons, places: places.into() }
    }

    /// Its turn, if so many of its goals are all that the selector tests.
    #[inline(always)]
    pub fn turn(&self, known: u32) -> Option<&Turn> {
        self.turn.as_ref().filter(|_| known as usize == self.comparisons.len())
    }

    /// The header that it asks of an argument, or the constant that is no compound.
    fn demand(&self, position: usize) -> Option<Cell> {
        self.tests.iter().find_map(|test| match *test {
            Test::HasHeader(at, cell) | Test::Is(at, cell) if at == position && !cell.is(Tag::Ground) => {
                Some(cell)
            }
            _ => None,
        })
    }

    /// `None` if the rule fails on these resolved arguments. Otherwise, how many of its goals are known to hold.
    #[inline(always)]
    pub fn admits(&self, program: &Compiled, env: &Env, args: &[Cell]) -> Option<u32> {
        for test in &self.tests {
            let may_hold = match *test {
                Test::Is(at, value) => {
                    args[at] == value
                        || args[at].is(Tag::Var)
                        || args[at].is(Tag::Struct) && value.is(Tag::Ground)
                }
                Test::HasHeader(at, header) => {
                    args[at].is(Tag::Var) || args[at].is_compound() && env.header(args[at]) == header
                }
                Test::Same(first, second) => {
                    args[first] == args[second] || !args[first].is_constant() || !args[second].is_constant()
                }
            };
            may_hold.then_some(())?;
        }
        if self.comparisons.is_empty() {
            return Some(0);
        }
        let value_of = |var: u32| match self.places[var as usize]? {
            (at, None) => args[at].as_int(),
            (at, Some(part)) => integer_part(env, args[at], part),
        };
        let (code, mut known) = (&program.base.rule(self.rule).code, 0);
        for &(left, relation, right) in &self.comparisons {
            let Some((left, right)) =
                integer_value(code, left, &value_of).zip(integer_value(code, right, &value_of))
            else {
                break;
            };
            relation.accepts(left.cmp(&right)).then_some(())?;
            known += 1;
        }
        Some(known)
    }
}

/// Out of line, so that reading a whole argument is small enough to be inlined.
#[inline(never)]
fn integer_part(env: &Env, term: Cell, part: usize) -> Option<i64> {
    term.is_compound().then(|| env.arg(term, part))?.as_int()
}

fn turn(rule: &Rule, tested: usize) -> Option<Turn> {
    let (last, others) =
        rule.goals().split_last().filter(|(last, _)| last.kind == GoalKind::Call(rule.predicate()))?;
    let comparison = |goal: &Goal| match (goal.kind, rule.args(goal.term)) {
        (GoalKind::Compare(relation, _), &[left, right]) => {
            Some((left, relation, right, rule.occurrences(goal.term).map(|(var, _)| var).collect()))
        }
        _ => None,
    };
    let comparisons: Vec<_> = others[tested..].iter().map(comparison).collect::<Option<_>>()?;
    Turn::new(&rule.code, rule.args(rule.head()), &comparisons, rule.args(last.term))
}
