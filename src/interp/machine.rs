//! The machine's state, and its loop.

use std::io::Write;
use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::Distinct;
use super::backjump::History;
use super::budget::{Budget, Cause, Halt};
use super::forall::Postponed;
use super::model::Model;
use super::settled::Repeats;
use super::tables::Tables;
use super::tabling::Producer;
use super::task::{FAIL, Next, Retry, Task};
use super::witness::Witness;
use crate::dual::Compiled;
use crate::env::{Env, Fault, Mark};
use crate::program::{PredId, RuleId, Traits};
use crate::term::{Cell, Number, Pool, deeper};

/// The first and the last value of `most_recurrences`.
pub(super) const RECURRENCES: RangeInclusive<u8> = 4..=64;

/// The tasks to go on with, or `FAIL`.
pub(super) type Step = Result<Next, Halt>;

/// A state that the machine can return to, in O(1) space.
#[derive(Clone, Copy)]
pub(crate) struct Snapshot {
    pub env: Mark,
    links: u32,
    entries: u32,
    postponed: u32,
}

pub(super) struct Choice<'p> {
    pub snapshot: Snapshot,
    retry: Retry<'p>,
    next: Next,
}

impl Choice<'_> {
    /// Is it there only to learn of a failure?
    pub fn is_bookkeeping(&self) -> bool {
        matches!(self.retry, Retry::Backjump(_) | Retry::Blame(_))
    }
}

/// On whose behalf the machine runs.
pub(super) enum Context {
    /// The query's. Only here does the partial model grow.
    Query,
    /// A negation's or a `findall`'s, which wants all solutions before anything else goes on.
    Nested,
    /// A table's. A call of an unfinished table is suspended here.
    Table(Box<Producer>),
}

pub(crate) struct Machine<'p> {
    pub program: &'p Compiled,
    pub env: Env,
    pub model: Model,
    pub budget: Budget,
    pub tables: Tables,
    /// For each predicate, whether its proofs are recorded.
    pub records: Vec<bool>,
    /// Where `write/1` goes.
    pub output: Box<dyn Write + Send>,
    /// Why the search may have lost answers, if it may have.
    pub doubt: Option<Cause>,
    pub(super) distinct: Distinct,
    /// How often a call with variables may recur among its own ancestors before the branch is cut.
    pub(super) most_recurrences: u8,
    pub(super) history: History,
    /// Is `write/1` silent, because the goals only look ahead or explain?
    pub quiet: bool,
    pub(super) context: Context,
    pub(super) repeats: Repeats,
    /// The rules whose recursion a later goal has been seen to bound.
    pub(super) bounded_late: FxHashSet<RuleId>,
    pub(super) witness: Witness,
    pub(super) postponed: Vec<Postponed>,
    /// A register that is set once the query is proved and the checks begin.
    pub(super) checking: u32,
    /// A register for the predicate of a clash that this branch has overlooked.
    pub(super) overlooked: u32,
    /// A register for the size of the model when a new entry last constrained the variables of another.
    pub(super) tied: u32,
    pub(super) choices: Vec<Choice<'p>>,
    /// The lists of tasks, which share their tails.
    pub(super) links: Vec<(Task, Next)>,
    /// The rule last run, for errors and for the account of time.
    pub(super) running: RuleId,
}

impl<'p> Machine<'p> {
    pub fn new(
        program: &'p Compiled,
        budget: Budget,
        records: Vec<bool>,
        output: Box<dyn Write + Send>,
    ) -> Self {
        let mut env = Env::new(program.base.pool.clone());
        Self {
            program,
            checking: env.register(Pool::NIL),
            overlooked: env.register(Pool::NIL),
            tied: env.register(Cell::count(0)),
            model: Model::new(program.base.predicates.len()),
            env,
            budget,
            tables: Tables::default(),
            records,
            output,
            doubt: None,
            distinct: Distinct::default(),
            most_recurrences: *RECURRENCES.start(),
            history: History::default(),
            quiet: false,
            context: Context::Query,
            repeats: Repeats::default(),
            bounded_late: FxHashSet::default(),
            witness: Witness::default(),
            postponed: Vec::new(),
            choices: Vec::new(),
            links: Vec::new(),
            running: program.base.rule_count() as RuleId - 1,
        }
    }

    #[inline]
    pub fn traits(&self, predicate: PredId) -> &'p Traits {
        self.program.analysis.of(predicate)
    }

    #[inline]
    pub fn predicate_of(&self, atom: Cell) -> PredId {
        self.env.header(self.env.resolve(atom)).id()
    }

    #[inline]
    pub fn snapshot(&self) -> Snapshot {
        let (links, postponed) = (self.links.len() as u32, self.postponed.len() as u32);
        Snapshot { env: self.env.mark(), links, entries: self.model.len(), postponed }
    }

    #[inline]
    pub fn restore(&mut self, snapshot: Snapshot) {
        self.env.undo(snapshot.env);
        self.links.truncate(snapshot.links as usize);
        self.model.truncate(snapshot.entries);
        self.postponed.truncate(snapshot.postponed as usize);
    }

    /// The list that runs `task` and then `next`.
    #[inline]
    pub(super) fn then(&mut self, task: Task, next: Next) -> Next {
        self.links.push((task, next));
        self.links.len() as Next - 1
    }

    #[inline]
    pub(super) fn or_retry(&mut self, retry: Retry<'p>, next: Next) {
        self.choices.push(Choice { snapshot: self.snapshot(), retry, next });
    }

    /// On backtracking, runs `task` and then `next`.
    pub(super) fn or_else(&mut self, task: Task, next: Next) {
        let next = self.then(task, next);
        self.or_retry(Retry::Tasks, next);
    }

    /// Gives up a branch that may hold answers.
    pub(super) fn cut_off(&mut self, cause: Cause) -> Next {
        // The one doubt that a deeper pass may lift must not hide another.
        if matches!(self.doubt, None | Some(Cause::Recurred(_))) {
            self.doubt = Some(cause);
        }
        FAIL
    }

    /// Runs up to a `Stop`, and returns its number; `None` if no choice above `floor` leads to one.
    pub(super) fn run(&mut self, floor: usize, mut next: Next) -> Result<Option<u32>, Halt> {
        loop {
            self.tick()?;
            if next == FAIL {
                self.check_fault()?;
                let Some(choice) = (self.choices.len() > floor).then(|| self.choices.pop()).flatten() else {
                    return Ok(None);
                };
                self.restore(choice.snapshot);
                next = self.retry(choice.retry, choice.next)?;
                continue;
            }
            if let (Task::Stop(number), _) = self.links[next as usize] {
                return Ok(Some(number));
            }
            // The newest link is freed as it is used, unless a choice can still come back to it.
            let is_free = self.choices.last().is_none_or(|choice| next >= choice.snapshot.links);
            let freed =
                (is_free && next as usize + 1 == self.links.len()).then(|| self.links.pop()).flatten();
            let (task, rest) = freed.unwrap_or_else(|| self.links[next as usize].clone());
            next = self.perform(task, rest)?;
        }
    }

    #[inline]
    pub fn tick(&mut self) -> Result<(), Halt> {
        match self.budget.tick() {
            true => {
                self.budget.charge(std::mem::take(&mut self.env.work) / 8);
                self.budget.poll(self.program.base.rule(self.running).predicate())
            }
            false => Ok(()),
        }
    }

    #[inline]
    fn retry(&mut self, retry: Retry<'p>, next: Next) -> Step {
        match retry {
            Retry::Tasks => Ok(next),
            Retry::Backjump(finished) => Ok(self.backjump(finished)),
            Retry::Blame(entry) => {
                self.history.blame(entry);
                Ok(FAIL)
            }
            Retry::Rules(call, mode, candidates) => Ok(self.try_rules(call, mode, candidates, next)),
            Retry::Answers { table, vars, proof, index } => self.consume(table, vars, proof, index, next),
            Retry::Supports { entry, instances, order, index } => {
                Ok(self.try_support(entry, instances, order, index, next))
            }
        }
    }

    #[inline]
    fn perform(&mut self, task: Task, next: Next) -> Step {
        match task {
            Task::Body(body) => self.run_body(body, next),
            Task::Stop(_) | Task::Writing(_) => Ok(next),
            Task::Once { choices, entries, mark } => Ok(self.once(choices, entries, mark, next)),
            Task::Finish(piece) => Ok(self.finish(piece, next)),
            Task::Exclude(exclusion) => Ok(self.exclude(exclusion, next)),
            Task::Holds(literal, parent) => self.establish(literal, parent, next),
            Task::ProveCandidate(call, parent) => self.prove(call, parent, true, next),
            Task::Derive(entry) => Ok(self.derive(entry, next)),
            Task::Derived(entry) => self.derived(entry, next),
            Task::Dual(entry) => self.run_dual(entry, next),
            Task::Instances { entry, instances, outer, index } => {
                Ok(self.refute_instances(entry, instances, outer, index, next))
            }
            Task::Within(obligation) => self.refute_within(&obligation, next),
            Task::Nogood(nogood) => self.falsify(nogood, next),
            Task::Flush(from) => self.flush(from, false, next),
            Task::FlushDetermined(from) => self.flush(from, true, next),
            Task::Forall(obligation) => Ok(self.forall(obligation, next)),
            Task::Overlook(predicate) => Ok(if self.overlook(predicate) { next } else { FAIL }),
            Task::Covered(attempt) => self.covered(&attempt, next),
            Task::Uncovered(attempt) => Ok(self.uncovered(&attempt, next)),
            Task::Decide { collection, index, found } => Ok(self.decide(collection, index, found, next)),
            Task::Narrow { regions, terms, index } => Ok(self.narrow(regions, terms, index, next)),
        }
    }

    /// Runs the tasks that `start` makes, and calls `each` in every solution until it returns false.
    /// Only the tables keep a trace of it. Returns the context, which a table's run has filled.
    pub(super) fn solve_in(
        &mut self,
        context: Context,
        start: impl FnOnce(&mut Self, Next) -> Step,
        mut each: impl FnMut(&mut Self) -> Result<bool, Halt>,
    ) -> Result<Context, Halt> {
        let (snapshot, floor, running) = (self.snapshot(), self.choices.len(), self.running);
        let outer = std::mem::replace(&mut self.context, context);
        let result = deeper(|| {
            let stop = self.then(Task::Stop(0), FAIL);
            let mut next = start(self, stop)?;
            while self.run(floor, next)?.is_some() && each(self)? {
                next = FAIL;
            }
            self.check_fault()
        });
        self.choices.truncate(floor);
        self.restore(snapshot);
        let context = std::mem::replace(&mut self.context, outer);
        result?;
        self.running = running;
        Ok(context)
    }

    pub(super) fn solve(
        &mut self,
        start: impl FnOnce(&mut Self, Next) -> Step,
        each: impl FnMut(&mut Self) -> Result<bool, Halt>,
    ) -> Result<(), Halt> {
        self.solve_in(Context::Nested, start, each).map(drop)
    }

    /// Runs an attempt for at most `fuel` steps; `None` if that was not enough.
    pub fn attempt<R>(
        &mut self,
        fuel: u64,
        run: impl FnOnce(&mut Self) -> Result<R, Halt>,
    ) -> Result<Option<R>, Halt> {
        let outer = self.budget.begin_attempt(fuel);
        let result = run(self);
        self.budget.end_attempt(outer);
        match result {
            Err(Halt::OutOfFuel) if self.budget.steps() <= outer => Ok(None),
            result => result.map(Some),
        }
    }

    /// Runs goals without letting them write.
    pub fn quietly<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        let was_quiet = std::mem::replace(&mut self.quiet, true);
        let result = run(self);
        self.quiet = was_quiet;
        result
    }

    pub(super) fn error(&self, message: impl Into<String>, hint: Option<&str>) -> Halt {
        Halt::Error { rule: self.running, message: message.into(), hint: hint.map(str::to_owned) }
    }

    /// A failure that came from a fault is an error, and never a no.
    #[inline]
    pub fn check_fault(&mut self) -> Result<(), Halt> {
        let Some(fault) = self.env.fault.take() else { return Ok(()) };
        Err(match fault {
            Fault::Interrupted => self.budget.alarmed(),
            Fault::ZeroDivisor => {
                self.error("division by zero", Some("test the divisor first, with `=\\= 0`"))
            }
            Fault::NeedsIntegers => {
                self.error("an exponent must be an integer", Some("numbers are exact rationals"))
            }
            Fault::NumberTooLarge => {
                self.error(format!("this number is too large: the limit is {} bits", Number::MAX_BITS), None)
            }
        })
    }
}
