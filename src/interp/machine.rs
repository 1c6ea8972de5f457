//! The machine's state, and its loop.

use std::io::Write;

use rustc_hash::FxHashSet;

use super::agenda::{Agenda, Choice, FAIL, Next, Retry, Task};
use super::budget::{Budget, Cause, Halt};
use super::choices::{self, History, Model, Obligations};
use super::observe::Rigid;
use super::search::{self, Rival};
use super::settled::{self, Producer, Tables};
use super::witness::{self, Pilot, Witness};
use super::{Distinct, body, cases, garbage, observe};
use crate::dual::{Compiled, Traits};
use crate::env::{Cells, Env, Fault, Mark};
use crate::program::{PredId, RuleId};
use crate::term::{Cell, Number, Term, deeper};

/// The tasks to go on with, or `FAIL`.
pub(super) type Step = Result<Next, Halt>;

/// A state that the machine can return to, in O(1) space.
#[derive(Clone, Copy)]
pub(crate) struct Snapshot {
    pub env: Mark,
    pub(super) links: u32,
    entries: u32,
    postponed: u32,
}

#[derive(Clone, Copy, Default)]
pub(super) struct SavedDoubt(Option<Cause>, u64, Option<PredId>);

/// On whose behalf the machine runs.
pub(super) enum Context {
    /// The query's. Only here does the partial model grow.
    Query,
    /// A negation's or a `findall`'s, which wants all solutions before anything else goes on.
    Nested,
    /// The same, for a count or a sum, to which their order is nothing.
    Unordered,
    /// A table's. A call of an unfinished table is suspended here.
    Table(Box<Producer>),
}

/// What all parts share, and then each part's own state.
pub(crate) struct Machine<'p> {
    pub program: &'p Compiled,
    pub env: Env,
    pub budget: Budget,
    /// For each predicate, whether its proofs are recorded.
    pub records: Vec<bool>,
    /// Where `write/1` goes.
    pub output: Box<dyn Write + Send>,
    /// Is `write/1` silent, because the goals only look ahead or explain?
    pub quiet: bool,
    /// Will every check be met? Only then may a call keep to the domain that one of them gives it.
    pub(super) heeds_domains: bool,
    /// Why the search may have lost answers, if it may have.
    pub doubt: Option<Cause>,
    /// The event whose earlier instants the search was seen to descend through.
    pub regress: Option<Term>,
    /// The goals whose answers a justification could not list: the rule, the goal, and how many unknowns it had.
    pub endless: FxHashSet<(RuleId, usize, usize)>,
    /// How many branches have been given up, and the check that one of them was meeting.
    cuts: u64,
    pub(super) doubted_check: Option<PredId>,
    pub(super) distinct: Distinct,
    pub(super) context: Context,
    /// The rule last run, for errors and for the account of time.
    pub(super) running: RuleId,
    pub(super) agenda: Agenda<'p>,
    /// The size of the environment at which garbage is next collected.
    pub(super) collects_at: usize,
    /// The cells of interned terms that the last collection against the whole heap left.
    pub(super) interned_survivors: usize,

    pub tables: Tables,
    pub model: Model,
    pub(super) obligations: Obligations,
    pub(super) history: History,
    pub(super) rigid: Rigid,
    /// The one number of each abducible that can have no more.
    pub(super) sole: Cells,
    pub(super) witness: Witness,
    pub(super) pilot: Pilot,
    pub(super) rival: Option<Rival>,
    /// A register that is set while an answer counts as given and its regions are not all out. A search that
    /// started again then would lose them.
    pub(super) is_answering: u32,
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
            obligations: Obligations::new(&mut env),
            history: History::new(&mut env),
            rigid: Rigid::new(&mut env),
            sole: choices::sole::new_vars(program, &mut env),
            pilot: Pilot::new(&mut env),
            is_answering: env.register(Cell::count(0)),
            model: Model::new(program.base.predicates.len()),
            env,
            budget,
            tables: Tables::default(),
            records,
            output,
            doubt: None,
            regress: None,
            endless: FxHashSet::default(),
            cuts: 0,
            doubted_check: None,
            distinct: Distinct::default(),
            quiet: false,
            heeds_domains: true,
            context: Context::Query,
            rival: None,
            witness: Witness::default(),
            agenda: Agenda::default(),
            collects_at: program.base.pool.size() + garbage::FENCE_GAP,
            interned_survivors: 0,
            running: program.base.rule_count() as RuleId - 1,
        }
    }

    #[inline]
    pub fn traits(&self, predicate: PredId) -> &'p Traits {
        self.program.analysis.of(predicate)
    }

    #[inline(always)]
    pub fn predicate_of(&self, atom: Cell) -> PredId {
        self.env.header(self.env.resolve(atom)).id()
    }

    #[inline]
    pub fn snapshot(&self) -> Snapshot {
        let (links, postponed) = (self.agenda.link_count(), self.obligations.len());
        Snapshot { env: self.env.mark(), links, entries: self.model.len(), postponed }
    }

    #[inline]
    pub fn restore(&mut self, snapshot: Snapshot) {
        self.env.undo(snapshot.env);
        self.agenda.truncate_links(snapshot.links);
        self.model.truncate(snapshot.entries);
        self.obligations.truncate(snapshot.postponed);
    }

    /// Are the model and the obligations as they were?
    pub(super) fn has_assumed_nothing(&self, since: Snapshot) -> bool {
        (since.entries, since.postponed) == (self.model.len(), self.obligations.len())
    }

    #[inline]
    pub(super) fn needs_collection(&self) -> bool {
        self.env.size() > self.collects_at
    }

    /// The list that runs `task` and then `next`.
    #[inline]
    pub(super) fn then(&mut self, task: impl Into<Task>, next: Next) -> Next {
        self.agenda.link(task.into(), next)
    }

    #[inline]
    pub(super) fn or_retry(&mut self, retry: Retry<'p>, next: Next) {
        self.agenda.push(Choice { snapshot: self.snapshot(), retry, next });
    }

    /// On backtracking, runs `task` and then `next`.
    pub(super) fn or_else(&mut self, task: impl Into<Task>, next: Next) {
        let next = self.then(task, next);
        self.or_retry(Retry::Tasks, next);
    }

    /// Gives up a branch that may hold answers.
    pub(super) fn cut_off(&mut self, cause: Cause) -> Next {
        super::regress::note(self, cause);
        // The one doubt that a deeper pass may lift must not hide another.
        if matches!(self.doubt, None | Some(Cause::Recurred(_))) {
            self.doubt = Some(cause);
        }
        self.cuts += 1;
        self.tables.note_cut();
        self.doubted_check = self.doubted_check.or(self.obligations.check(&self.env));
        FAIL
    }

    pub(super) fn cuts(&self) -> u64 {
        self.cuts
    }

    pub(super) fn save_doubt(&self) -> SavedDoubt {
        SavedDoubt(self.doubt, self.cuts, self.doubted_check)
    }

    /// Forgets the branches that were given up since, in work on which nothing rests. A table may outlive it.
    pub(super) fn restore_doubt(&mut self, SavedDoubt(doubt, cuts, check): SavedDoubt) {
        self.doubt = doubt.or(self.doubt.filter(|_| self.tables.are_in_doubt()));
        (self.cuts, self.doubted_check) = (cuts, check);
    }

    /// Runs up to a `Stop`, and returns its number; `None` if no choice above `floor` leads to one.
    /// It is entered for each solution, so only the tasks of plain rules are inlined here.
    pub(super) fn run(&mut self, floor: usize, mut next: Next) -> Result<Option<u32>, Halt> {
        let mut interned = self.env.pool.extent();
        loop {
            self.tick()?;
            if next == FAIL {
                self.check_fault()?;
                let Some(choice) = self.agenda.pop_above(floor) else { return Ok(None) };
                self.restore(choice.snapshot);
                next = self.retry(choice.retry, choice.next)?;
                continue;
            }
            if self.needs_collection() {
                next = garbage::collect(self, floor, &mut interned, next);
            }
            let (task, rest, arrivals) = self.agenda.take(next);
            next = match task {
                Task::Stop(number) => return Ok(Some(number)),
                Task::Body(body)
                    if arrivals >= settled::MANY_ARRIVALS
                        && settled::is_repeated(self, next, arrivals, body) =>
                {
                    FAIL
                }
                Task::Body(body) => body::run_body(self, body, rest)?,
                Task::Cases(task) => cases::perform(self, task, rest),
                Task::Settled(task) => settled::perform(self, task, rest),
                Task::Choices(task) => choices::perform(self, task, rest)?,
                Task::Follow(task) => witness::follow(self, task, rest)?,
                Task::Observe(task) => observe::perform(self, task, rest)?,
            };
        }
    }

    #[inline]
    fn retry(&mut self, retry: Retry<'p>, next: Next) -> Step {
        match retry {
            Retry::Tasks => Ok(next),
            Retry::Rules(call, mode, candidates) => {
                Ok(body::try_rules(self, call, &self.env.args(call.atom), mode, candidates, next))
            }
            Retry::Answers(consumer) => settled::consume(self, consumer, next),
            Retry::Ways(ways) => Ok(settled::resume_ways(self, ways, next)),
            Retry::Fence(_) => Ok(FAIL),
            Retry::Learn(lesson) => {
                choices::learn(self, lesson);
                Ok(FAIL)
            }
        }
    }

    #[inline]
    pub fn tick(&mut self) -> Result<(), Halt> {
        if self.budget.tick() { self.poll() } else { Ok(()) }
    }

    /// Counts the environment's work as steps.
    pub(super) fn charge_work(&mut self) {
        self.budget.charge(std::mem::take(&mut self.env.work) / 8);
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Halt> {
        self.charge_work();
        self.budget.poll(self.program.base.rule(self.running).predicate()).inspect_err(|halt| {
            if let Halt::Unknown(cause) = *halt {
                super::regress::note(self, cause);
            }
        })?;
        if self.env.get(self.is_answering) != Cell::count(0) {
            return Ok(());
        }
        witness::take_over_if_thrashing(self)?;
        search::let_rival_run(self)
    }

    /// Runs the tasks that `start` makes, and calls `each` in every solution until it returns false.
    /// Only the tables keep a trace of it. Returns the context, which a table's run has filled.
    pub(super) fn solve_in(
        &mut self,
        context: Context,
        start: impl FnOnce(&mut Self, Next) -> Step,
        mut each: impl FnMut(&mut Self) -> Result<bool, Halt>,
    ) -> Result<Context, Halt> {
        let (snapshot, floor, running) = (self.snapshot(), self.agenda.depth(), self.running);
        let outer = std::mem::replace(&mut self.context, context);
        let result = deeper(|| {
            let stop = self.then(Task::Stop(0), FAIL);
            let mut next = start(self, stop)?;
            while self.run(floor, next)?.is_some() && each(self)? {
                next = FAIL;
            }
            self.check_fault()
        });
        self.agenda.cut(floor);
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

    /// How many steps a look ahead may take where it might not end.
    pub fn fuel(&self) -> u64 {
        100_000 + 100 * self.program.base.size() as u64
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
        if self.env.fault.is_none() { Ok(()) } else { self.raise_fault() }
    }

    #[cold]
    fn raise_fault(&mut self) -> Result<(), Halt> {
        let Some(fault) = self.env.fault.take() else { return Ok(()) };
        Err(match fault {
            Fault::Interrupted => self.budget.alarmed(),
            Fault::ZeroDivisor => {
                self.error("division by zero", Some("test the divisor first, with `=\\= 0`"))
            }
            Fault::Undefined => self.error(
                "a root, logarithm or other function has no value here",
                Some("test its argument first"),
            ),
            Fault::Date(fault) => {
                let (message, hint) = fault.words();
                self.error(message, Some(hint))
            }
            Fault::TooMuchText => {
                self.error("there is too much text: the limit is 4 GiB of atoms and strings", None)
            }
            Fault::NumberTooLarge => {
                self.error(format!("this number is too large: the limit is {} bits", Number::MAX_BITS), None)
            }
        })
    }
}
