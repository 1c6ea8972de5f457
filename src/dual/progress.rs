//! What a rule's comparisons say of the numbers that it passes on.
//!
//! The comparisons go to the constraint store. A call stands for the projection of its answers: each of its
//! rules is one case, and a table of facts gives the range of each column. Any other goal is left out, which
//! only loses knowledge.

use rustc_hash::FxHashMap;

use super::descent::Reading;
use super::loops::Edge;
use super::unique;
use crate::env::{Cells, Env, Filling, ZeroDivisor};
use crate::program::{Goal, GoalKind, PredId, RuleId, Rulebase};
use crate::term::{Cell, Number, Relation, Tag, deeper};

/// How deeply calls are unfolded, and into how many cases at most.
const DEPTH: u32 = 4;
const MOST_CASES: usize = 64;

/// What a call does to a measure, from the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    Unknown,
    /// It does not grow.
    Level,
    /// It shrinks in a way that cannot go on for ever.
    Descends,
}

/// A goal to post, with the address of its rule's variables and how many unfoldings led to it.
type Pending = (RuleId, Goal, u32, u32);

/// A term that has one of finitely many values.
#[derive(Clone)]
enum Finite {
    /// A table of facts has it in this column.
    Column(Cell, PredId, usize),
    /// It has so few for each value of these terms.
    ForEach(Cell, Cells),
}

pub(super) struct Progress<'a> {
    base: &'a Rulebase,
    env: &'a mut Env,
    edges: &'a [Edge],
    /// The least and the greatest number of a column that holds no expression.
    ranges: FxHashMap<(PredId, usize), Option<[Cell; 2]>>,
    informs: FxHashMap<(PredId, u32), bool>,
    is_checked: bool,
}

/// The arguments of a head and of a call in its body, and the worst steps between them so far.
struct Passing {
    last: Cells,
    next: Cells,
    /// The arguments that every call hands on unchanged.
    constants: Cells,
    steps: Vec<[Step; 2]>,
}

impl<'a> Progress<'a> {
    pub fn new(base: &'a Rulebase, env: &'a mut Env, edges: &'a [Edge]) -> Self {
        Self {
            base,
            env,
            edges,
            ranges: FxHashMap::default(),
            informs: FxHashMap::default(),
            is_checked: false,
        }
    }

    /// For each argument of the head and each of the call, the step downwards and the step upwards.
    pub fn of(&mut self, edge: &Edge, reading: Reading) -> Vec<[Step; 2]> {
        self.is_checked = reading == Reading::Checked;
        let (rule, mark) = (self.base.rule(edge.rule), self.env.mark());
        let slots = self.env.new_vars(rule.vars().len() as u32);
        let [last, next] = [rule.head(), edge.goal.term].map(|term| {
            let atom = self.env.build(&mut Filling::new(&rule.code, slots), term);
            self.env.args(atom)
        });
        let constants =
            (0..last.len()).filter(|&at| self.is_passed_on(edge.from, at)).map(|at| last[at]).collect();
        let mut passing =
            Passing { steps: vec![[Step::Descends; 2]; last.len() * next.len()], last, next, constants };
        let end = if reading == Reading::Left { edge.at as usize } else { rule.goals().len() };
        let goals =
            rule.goals()[..end].iter().zip(0..).filter(|(_, at)| *at != edge.at).map(|(goal, _)| goal);
        let mut pending: Vec<Pending> = goals.map(|&goal| (edge.rule, goal, slots, 0)).collect();
        pending.reverse();
        self.cases(pending, Vec::new(), MOST_CASES, &mut passing);
        self.env.undo(mark);
        self.env.fault = None;
        passing.steps
    }

    fn is_passed_on(&self, predicate: PredId, position: usize) -> bool {
        self.edges.iter().all(|edge| {
            let rule = self.base.rule(edge.rule);
            (edge.from, edge.to) == (predicate, predicate)
                && rule.same(rule.args(rule.head())[position], rule.args(edge.goal.term)[position])
        })
    }

    /// Does unfolding the predicate this far reach a comparison or a table?
    fn informs(&mut self, id: PredId, depth: u32) -> bool {
        if let Some(&known) = self.informs.get(&(id, depth)) {
            return known;
        }
        let base = self.base;
        let mut goals = base.predicate(id).general_rules().flat_map(|rule| base.rule(rule).goals());
        let informs = depth < DEPTH
            && goals.any(|goal| match goal.kind {
                GoalKind::Call(callee) => is_table(base, callee) || self.informs(callee, depth + 1),
                kind => matches!(kind, GoalKind::Compare(..)),
            });
        *self.informs.entry((id, depth)).or_insert(informs)
    }

    /// Posts the goals, last first, and judges each of at most `room` cases.
    fn cases(
        &mut self,
        mut pending: Vec<Pending>,
        mut finite: Vec<Finite>,
        room: usize,
        passing: &mut Passing,
    ) {
        let base = self.base;
        while let Some((id, goal, slots, depth)) = pending.pop() {
            let term = self.env.build(&mut Filling::new(&base.rule(id).code, slots), goal.term);
            let (args, mark) = (self.env.args(term), self.env.mark());
            let holds = match goal.kind {
                GoalKind::Unify => self.env.unify(args[0], args[1]),
                GoalKind::Compare(relation, zero) => self.env.compare(args[0], relation, args[1], zero),
                GoalKind::Call(callee) if is_table(base, callee) => {
                    finite.extend(
                        args.iter().enumerate().map(|(column, &arg)| Finite::Column(arg, callee, column)),
                    );
                    true
                }
                GoalKind::Call(callee) if !self.unique(callee, &args).is_empty() => {
                    finite.extend(self.unique(callee, &args));
                    true
                }
                GoalKind::Call(callee) if self.is_unfolded(callee, depth, room) => {
                    let (rules, has_facts) = self.unfolded_rules(callee, room);
                    let room = room / (rules.len() + usize::from(has_facts)).max(1);
                    if has_facts {
                        let own = args.iter().map(|&arg| Finite::ForEach(arg, Cells::new()));
                        let finite = finite.iter().cloned().chain(own).collect();
                        deeper(|| self.cases(pending.clone(), finite, room, passing));
                        self.env.undo(mark);
                    }
                    for id in rules {
                        let rule = base.rule(id);
                        let slots = self.env.new_vars(rule.vars().len() as u32);
                        let mut filling = Filling::fresh(&rule.code, slots);
                        if self.env.unify_template(&mut filling, rule.args(rule.head()), &args) {
                            let body = rule.goals().iter().rev().map(|&goal| (id, goal, slots, depth + 1));
                            let pending = pending.iter().copied().chain(body).collect();
                            deeper(|| self.cases(pending, finite.clone(), room, passing));
                        }
                        self.env.undo(mark);
                    }
                    return;
                }
                _ => true,
            };
            match (holds, self.env.fault.take()) {
                (false, None) => return,
                (false, Some(_)) => self.env.undo(mark),
                (true, _) => {}
            }
        }
        self.judge(&finite, passing);
    }

    /// The recursion that is being measured is not.
    fn is_unfolded(&mut self, id: PredId, depth: u32, room: usize) -> bool {
        let (rules, has_facts) = self.unfolded_rules(id, room);
        rules.len() + usize::from(has_facts) <= room
            && self.edges.iter().all(|edge| edge.from != id)
            && (self.informs(id, depth) || self.is_checked && depth < DEPTH)
    }

    /// The rules that are a case each, up to one too many, and whether facts are left to be one more.
    fn unfolded_rules(&self, id: PredId, room: usize) -> (Vec<RuleId>, bool) {
        let predicate = self.base.predicate(id);
        if !self.is_checked {
            return (predicate.rules().take(room + 1).collect(), false);
        }
        let rules: Vec<RuleId> = predicate.general_rules().take(room + 1).collect();
        let has_facts = predicate.rules().nth(rules.len()).is_some();
        (rules, has_facts)
    }

    /// The arguments of a call that the global constraints leave few values, if those count.
    fn unique(&self, id: PredId, args: &[Cell]) -> Vec<Finite> {
        let known = if self.is_checked { unique::arguments(self.base, id) } else { Vec::new() };
        let key = |places: &[usize]| places.iter().map(|&at| args[at]).collect();
        known.iter().map(|unique| Finite::ForEach(args[unique.value], key(&unique.key))).collect()
    }

    /// A key counts only if it is a constant or stands in a table, so that no two terms vouch for each other.
    fn is_finite(&self, term: Cell, finite: &[Finite]) -> bool {
        let is = |known: Cell, term: Cell| self.env.resolve(known) == self.env.resolve(term);
        let is_listed = |term: Cell| {
            finite.iter().any(|known| match known {
                Finite::Column(known, ..) => is(*known, term),
                Finite::ForEach(known, key) => key.is_empty() && is(*known, term),
            })
        };
        let is_few = |&part: &Cell| self.env.resolve(part).is_constant() || is_listed(part);
        is_listed(term)
            || finite.iter().any(|known| matches!(known, Finite::ForEach(known, key) if is(*known, term) && key.iter().all(is_few)))
    }

    fn judge(&mut self, finite: &[Finite], passing: &mut Passing) {
        let is_number = |env: &Env, term: Cell| {
            let term = env.resolve(term);
            if term.is(Tag::Var) { env.is_numeric(term) } else { env.pool.as_number(term).is_some() }
        };
        for known in finite {
            if let &Finite::Column(term, table, column) = known
                && is_number(self.env, term)
                && let Some([least, most]) = self.range(table, column)
            {
                let mut is_below = |low, high| self.env.compare(low, Relation::Le, high, ZeroDivisor::Fails);
                if !(is_below(least, term) && is_below(term, most)) {
                    return;
                }
            }
        }
        let pairs = passing.last.iter().flat_map(|&last| passing.next.iter().map(move |&next| (last, next)));
        for ((last, next), steps) in pairs.zip(&mut passing.steps) {
            let (last, next) = (self.env.resolve(last), self.env.resolve(next));
            let is_tabulated = self.is_finite(last, finite) || self.is_finite(next, finite);
            for (step, rises) in
                steps.iter_mut().zip([false, true]).filter(|(step, _)| **step != Step::Unknown)
            {
                *step = (*step).min(match is_number(self.env, last) && is_number(self.env, next) {
                    _ if last == next => Step::Level,
                    true => self.step([last, next], rises, is_tabulated, &passing.constants),
                    false => Step::Unknown,
                });
            }
        }
    }

    fn step(&mut self, [last, next]: [Cell; 2], rises: bool, is_tabulated: bool, constants: &[Cell]) -> Step {
        let env = &mut *self.env;
        let minus = Cell::header(Tag::Functor, env.pool.symbol("-"), 2);
        let [high, low] = if rises { [next, last] } else { [last, next] };
        let gap = env.compound(minus, &[high, low]);
        let Some(least) = env.bound(gap, false).and_then(|least| env.pool.as_number(least)) else {
            return Step::Unknown;
        };
        let is_bounded = |env: &mut Env, term: Cell| {
            env.bound(term, rises).is_some()
                || constants.iter().any(|&constant| {
                    let distance = env.compound(minus, &[term, constant]);
                    env.resolve(constant) != last && env.bound(distance, rises).is_some()
                })
        };
        let is_strict =
            |env: &mut Env| !env.trying(|env| env.compare(high, Relation::Le, low, ZeroDivisor::Fails));
        if least < Number::ZERO {
            Step::Unknown
        } else if is_tabulated && is_strict(env)
            || least > Number::ZERO && (is_bounded(env, last) || is_bounded(env, next))
        {
            Step::Descends
        } else {
            Step::Level
        }
    }

    /// The least and the greatest of a column's numbers, or of its dates if it has only those.
    fn range(&mut self, table: PredId, column: usize) -> Option<[Cell; 2]> {
        let (base, env) = (self.base, &mut *self.env);
        let find = || {
            let mut range: Option<[(Number, Cell); 2]> = None;
            let mut has_dates = None;
            for cell in base.predicate(table).rules().map(|id| base.head_args(id)[column]) {
                let (value, is_date) = match base.pool.as_number(cell) {
                    Some(number) => (number, false),
                    None if cell.is(Tag::Ground) => (env.day_number(cell)?, true),
                    None if cell.is_compound() => return None,
                    None => continue,
                };
                (*has_dates.get_or_insert(is_date) == is_date).then_some(())?;
                let entry = (value, cell);
                let [least, most] = range.unwrap_or_else(|| [entry.clone(), entry.clone()]);
                range = Some([least.min(entry.clone()), most.max(entry)]);
            }
            range.map(|ends| ends.map(|(_, cell)| cell))
        };
        *self.ranges.entry((table, column)).or_insert_with(find)
    }
}

fn is_table(base: &Rulebase, id: PredId) -> bool {
    base.predicate(id).general_rules().next().is_none()
}
