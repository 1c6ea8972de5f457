//! Choosing a rule without trying it: what its head and its first comparisons ask of the arguments.

use super::course::{Course, course, handed_on, recurs};
use super::{Compiled, Measure, descent};
use crate::env::{Env, Turn};
use crate::program::{Goal, GoalKind, PredId, Rule, RuleId};
use crate::term::{Cell, Formula, Relation, Tag};

/// A predicate with more rules is better served by its indexes.
const MOST_RULES: usize = 8;
pub(crate) const MOST_ARGS: usize = 12;

/// The rules of a settled predicate, and what its calls may do without a table.
pub(crate) struct Selector {
    pub predicate: PredId,
    pub ways: Box<[Way]>,
    pub course: Course,
    /// Arguments that bring its recursion to an end, or the one that it hands them to.
    pub measure: Option<Measure>,
    pub second_measure: Option<Measure>,
    /// Or else, for each recursive call, the arguments of which one must be known.
    pub shrinking: Option<Box<[u32]>>,
    /// Must the rules exclude each other? Otherwise a call may repeat, or a cycle give its answers again.
    pub is_exclusive: bool,
    /// Are its rules so cheap that a few turns cost less than a look for a repeat?
    pub is_light: bool,
}

pub(crate) struct Way {
    pub rule: RuleId,
    /// If its body is comparisons and then a call of its own predicate: the rule without its `comparisons`.
    turn: Option<Turn>,
    /// A header that only this rule takes as the measure.
    pub sole_header: Option<Cell>,
    tests: Box<[Test]>,
    /// The comparisons with which the body begins, as far as the head gives their variables: the difference of
    /// each one's sides.
    comparisons: Box<[(Formula, Relation)]>,
}

/// A formula names an argument by its place, and the parts of one by adding multiples of this.
const PART: u32 = 16;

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
        let is_alone = program.analysis.components[traits.component as usize].len() == 1;
        let shrinking =
            (traits.recursive && is_alone).then(|| descent::shrinking_arguments(base, id)).flatten();
        let (course, is_light) = course(program, id, shrinking.is_some());
        let (measure, second_measure) = match course {
            Course::Descent => (program.measure(id), program.second_measure(id)),
            Course::Plain => (handed_on(program, id), None),
            Course::Chain | Course::Remembered => (None, None),
        };
        let recursive = predicate
            .general_rules()
            .filter(|&rule| base.rule(rule).goals().iter().any(|goal| recurs(program, id, goal)));
        let is_exclusive = course == Course::Chain || recursive.count() > 1;
        let rules = predicate.rules().filter(|&rule| !program.analysis.is_futile(rule));
        let mut ways: Box<[Way]> = rules.map(|rule| Way::of(rule, base.rule(rule))).collect();
        let demands = measure.filter(|measure| measure.is_structural).and_then(|measure| {
            ways.iter().map(|way| way.demand(measure.position)).collect::<Option<Vec<Cell>>>()
        });
        for (way, &demand) in ways.iter_mut().zip(demands.iter().flatten()) {
            let is_sole = demands.iter().flatten().filter(|&&other| other == demand).count() == 1;
            way.sole_header = (is_sole && way.comparisons.is_empty()).then_some(demand);
        }
        Some(Self { predicate: id, ways, course, measure, second_measure, shrinking, is_exclusive, is_light })
    }
}

impl Way {
    fn of(id: RuleId, rule: &Rule) -> Self {
        let (mut tests, mut places) = (Vec::new(), vec![None; rule.vars().len()]);
        for (at, &arg) in rule.args(rule.head()).iter().enumerate() {
            match arg.tag() {
                Tag::Var => match places[arg.at()] {
                    Some(first @ ..PART) => tests.push(Test::Same(first as usize, at)),
                    _ => _ = places[arg.at()].get_or_insert(at as u32),
                },
                Tag::Struct => {
                    tests.push(Test::HasHeader(at, rule.code[arg.at()]));
                    for (var, part) in rule.args(arg).iter().zip(1..).filter(|(var, _)| var.is(Tag::Var)) {
                        places[var.at()].get_or_insert(at as u32 + part * PART);
                    }
                }
                _ => tests.push(Test::Is(at, arg)),
            }
        }
        let compiled = |goal| {
            let (left, relation, right) = sides(rule, goal)?;
            Some((Formula::difference(&rule.code, left, right, &|var| places[var.at()])?, relation))
        };
        let comparisons: Box<[_]> = rule.goals().iter().map_while(compiled).collect();
        let turn = turn(rule, comparisons.len());
        Self { rule: id, turn, sole_header: None, tests: tests.into(), comparisons }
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
    pub fn admits(&self, env: &Env, args: &[Cell]) -> Option<u32> {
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
        let value_of = |place: u32| match args.get(place as usize) {
            Some(arg) => arg.as_int(),
            None => integer_part(env, args[(place % PART) as usize], (place / PART) as usize - 1),
        };
        let mut known = 0;
        for (difference, relation) in &self.comparisons {
            let Some(holds) = difference.meets(*relation, &value_of) else { break };
            holds.then_some(())?;
            known += 1;
        }
        Some(known)
    }
}

fn sides(rule: &Rule, goal: &Goal) -> Option<(Cell, Relation, Cell)> {
    let GoalKind::Compare(relation, _) = goal.kind else { return None };
    Some((rule.args(goal.term)[0], relation, rule.args(goal.term)[1]))
}

/// Out of line, so that reading a whole argument is small enough to be inlined.
#[inline(never)]
fn integer_part(env: &Env, term: Cell, part: usize) -> Option<i64> {
    term.is_compound().then(|| env.arg(term, part))?.as_int()
}

fn turn(rule: &Rule, tested: usize) -> Option<Turn> {
    let (last, others) =
        rule.goals().split_last().filter(|(last, _)| last.kind == GoalKind::Call(rule.predicate()))?;
    let comparisons: Vec<_> = others[tested..].iter().map(|goal| sides(rule, goal)).collect::<Option<_>>()?;
    Turn::new(&rule.code, rule.args(rule.head()), &comparisons, rule.args(last.term))
}
