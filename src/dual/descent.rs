//! Recognises recursion on a smaller argument: one argument of each predicate that no call makes larger.
//! No atom can then depend on itself through a call that makes it smaller.

use rustc_hash::FxHashMap;

use super::analysis::components;
use super::loops::Edge;
use super::progress::{Progress, Step};
use crate::env::Env;
use crate::program::{PredId, Rule, RuleId, Rulebase};
use crate::term::{Cell, Tag, deeper};

/// Why a chain of ever smaller arguments ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Descent {
    /// Each is a part of the last.
    Structural,
    /// Each is a step below the last and above a bound, or is one of a table's finitely many numbers.
    Falling,
    /// The same, upwards.
    Rising,
}

impl Descent {
    pub(super) const ALL: [Self; 3] = [Self::Structural, Self::Falling, Self::Rising];
    pub(super) const NUMERIC: [Self; 2] = [Self::Falling, Self::Rising];
}

/// The argument of a predicate that descends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Measure {
    pub position: usize,
    pub is_structural: bool,
}

pub(super) type Measures = FxHashMap<PredId, Measure>;

/// Which goals of a rule may show that a call descends.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    Whole,
    /// The same, in a model that meets the global constraints. No search ends for this reason, but no odd loop arises.
    Checked,
    /// Those that have run when the call is made.
    Left,
}

/// The measures of a component in which every cycle of calls descends in one of these ways.
pub(super) fn of_recursion(base: &Rulebase, members: &[PredId], kinds: &[Descent]) -> Option<Measures> {
    let numbers: FxHashMap<PredId, u32> = members.iter().copied().zip(0..).collect();
    let mut edges = Vec::new();
    for (from, rule) in
        members.iter().flat_map(|&id| base.predicate(id).general_rules().map(move |rule| (id, rule)))
    {
        for (&goal, at) in base.rule(rule).goals().iter().zip(0..) {
            if goal.callee().is_some_and(|callee| numbers.contains_key(&callee)) {
                edges.push(Edge { from, to: goal.literal()?.0, rule, at, goal });
            }
        }
    }
    let has_no_cycle = |level: &[Edge]| {
        let arcs = || level.iter().map(|edge| (numbers[&edge.from], numbers[&edge.to]));
        let (_, component_of) = components(members.len(), arcs());
        arcs().all(|(from, to)| component_of[from as usize] != component_of[to as usize])
    };
    let mut env = Env::new(base.pool.clone());
    let mut search = Search::new(base, &mut env, &edges);
    let is_structural = search.find_among(kinds, Reading::Left, &has_no_cycle)? == Descent::Structural;
    Some(
        search.measured.into_iter().map(|(id, position)| (id, Measure { position, is_structural })).collect(),
    )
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

/// For each call of a predicate to itself, a bit for each argument that it makes smaller and that no call makes
/// larger. A merge of two lists has such arguments, although neither list shrinks at each call.
pub(super) fn shrinking_arguments(base: &Rulebase, id: PredId) -> Option<Box<[u32]>> {
    let (mut calls, mut never_grow) = (Vec::new(), u32::MAX);
    for rule in base.predicate(id).general_rules().map(|rule| base.rule(rule)) {
        for goal in rule.goals().iter().filter(|goal| goal.callee() == Some(id)) {
            goal.literal()?;
            let pairs = || rule.args(goal.term).iter().zip(rule.args(rule.head())).zip(0..u32::BITS);
            let places = |test: fn(&Rule, Cell, Cell) -> bool| {
                pairs().fold(0, |all, ((&passed, &own), at)| all | u32::from(test(rule, passed, own)) << at)
            };
            calls.push(places(is_part));
            never_grow &= places(is_part) | places(Rule::same);
        }
    }
    calls.iter().map(|shrunk| Some(shrunk & never_grow).filter(|&places| places != 0)).collect()
}

fn is_part(rule: &Rule, part: Cell, whole: Cell) -> bool {
    let holds = |&arg: &Cell| rule.same(arg, part) || deeper(|| is_part(rule, part, arg));
    whole.is(Tag::Struct) && rule.args(whole).iter().any(holds)
}

pub(super) struct Search<'a> {
    base: &'a Rulebase,
    edges: &'a [Edge],
    progress: Progress<'a>,
    /// For a call, what the numbers do from each argument of the head to each of its own.
    steps: FxHashMap<(RuleId, u32, Reading), Vec<[Step; 2]>>,
    measured: FxHashMap<PredId, usize>,
    attempts: usize,
}

/// Says whether these calls may leave the measure as it is.
type Tolerance<'a> = &'a dyn Fn(&[Edge]) -> bool;

impl<'a> Search<'a> {
    const MOST_ATTEMPTS: usize = 5000;

    pub fn new(base: &'a Rulebase, env: &'a mut Env, edges: &'a [Edge]) -> Self {
        let (steps, measured) = Default::default();
        Self { base, edges, progress: Progress::new(base, env, edges), steps, measured, attempts: 0 }
    }

    pub fn find(&mut self, reading: Reading, tolerates: Tolerance) -> Option<Descent> {
        self.find_among(&Descent::ALL, reading, tolerates)
    }

    fn find_among(&mut self, kinds: &[Descent], reading: Reading, tolerates: Tolerance) -> Option<Descent> {
        kinds.iter().copied().find(|&kind| {
            (self.attempts, self.measured) = Default::default();
            self.extend((kind, reading), 0, &mut Vec::new(), tolerates)
        })
    }

    /// `level` holds the edges so far along which the argument may stay the same.
    fn extend(
        &mut self,
        way: (Descent, Reading),
        done: usize,
        level: &mut Vec<Edge>,
        tolerates: Tolerance,
    ) -> bool {
        let Some(edge) = self.edges.get(done) else { return tolerates(level) };
        self.attempts += 1;
        if self.attempts > Self::MOST_ATTEMPTS {
            return false;
        }
        if let Some(open) = [edge.from, edge.to].into_iter().find(|id| !self.measured.contains_key(id)) {
            for position in 0..self.base.predicate(open).arity {
                self.measured.insert(open, position);
                if deeper(|| self.extend(way, done, level, tolerates)) {
                    return true;
                }
            }
            self.measured.remove(&open);
            return false;
        }
        let known = level.len();
        match self.step(way, edge) {
            Step::Unknown => return false,
            Step::Level => level.push(*edge),
            Step::Descends => {}
        }
        let found = deeper(|| self.extend(way, done + 1, level, tolerates));
        level.truncate(known);
        found
    }

    fn step(&mut self, (kind, reading): (Descent, Reading), edge: &Edge) -> Step {
        let (rule, from, to) =
            (self.base.rule(edge.rule), self.measured[&edge.from], self.measured[&edge.to]);
        let (larger, args) = (rule.args(rule.head())[from], rule.args(edge.goal.term));
        if rule.same(larger, args[to]) {
            return Step::Level;
        }
        if kind == Descent::Structural {
            return if is_part(rule, args[to], larger) { Step::Descends } else { Step::Unknown };
        }
        let steps = self
            .steps
            .entry((edge.rule, edge.at, reading))
            .or_insert_with(|| self.progress.of(edge, reading));
        steps[from * args.len() + to][usize::from(kind == Descent::Rising)]
    }
}
