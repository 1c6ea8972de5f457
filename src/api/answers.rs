//! A running query.

use std::fmt;
use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use super::asp::{Context, Solved, tidy};
use super::case::WhatIf;
use super::incremental::Narrative;
use super::objective::Descent;
use super::{Detail, Distinct, Progress, SearchError, notices};
use crate::dual::Compiled;
use crate::explain::{Answer, Justification, Vocabulary};
use crate::interp::{Budget, Cause, Halt, Limits, Machine, Observer, Search};
use crate::justify::{self, Presentation};
use crate::program::{PredId, Role};
use crate::syntax::{Diagnostic, Error, Location, Span};
use crate::term::Term;
use crate::verify::{Flaw, Rejection, verify};

/// What a search came to next. Yes, no and unknown are never confused: "no" is `Exhausted` before any answer.
#[derive(Clone, Debug)]
#[must_use]
pub enum Step {
    /// An answer.
    Answer(Answer),
    /// It would be an answer if its non-linear constraints hold, if a check could be finished, or if its value
    /// of the objective is the best. The search will end in `Unknown`.
    Undecided(Answer),
    /// The search was complete, and there is no further answer.
    Exhausted,
    /// The search has ended, and there may be further answers.
    Unknown(Unknown),
}

/// The kinds of reason for not knowing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnknownKind {
    /// The time limit was reached.
    Time,
    /// The memory limit was reached.
    Memory,
    /// The query was cancelled.
    Cancelled,
    /// A branch was cut that might hold answers.
    Incomplete,
    /// A constraint could not be decided.
    NonLinear,
    /// An answer was found, but a step of its justification could not be verified.
    Unverified,
}

/// Why a search says neither yes nor no. It displays as one sentence.
///
/// ```
/// use scasp::{Program, Step, UnknownKind};
///
/// let program = Program::from_text("up(N) :- M is N + 1, up(M).")?;
/// let query = program.query("up(0)").timeout(std::time::Duration::from_millis(10));
/// assert!(matches!(query.run()?.step()?, Step::Unknown(why) if why.kind == UnknownKind::Time));
/// # Ok::<(), scasp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unknown {
    /// The kind of reason.
    pub kind: UnknownKind,
    /// The reason in words.
    pub reason: String,
    /// Where the search was spending itself, as `name/arity`.
    pub predicate: Option<String>,
    /// Where that predicate is defined.
    pub location: Option<Location>,
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)?;
        if let Some(predicate) = &self.predicate {
            write!(f, ", in {predicate}")?;
        }
        self.location.iter().try_for_each(|location| write!(f, " at {}:{}", location.file, location.line))
    }
}

impl std::error::Error for Unknown {}

/// What the search has spent on one predicate.
///
/// ```
/// let mut answers = scasp::Program::from_text("p :- q. q.")?.query("p").stats(true).run()?;
/// answers.next();
/// assert!(answers.stats().iter().any(|row| row.predicate == "p/0" && row.calls > 0));
/// # Ok::<(), scasp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PredicateStats {
    /// As `name/arity`.
    pub predicate: String,
    /// Where it is defined.
    pub location: Option<Location>,
    /// How often it was called, negated or collected.
    pub calls: u64,
    /// The time in its own rules, by sampling.
    pub time: Duration,
    /// How many of its calls have a table.
    pub tables: usize,
    /// The answers in those tables.
    pub answers: usize,
}

pub(super) type ProgressReport = Box<dyn FnMut(&Progress) + Send>;

pub(super) struct Settings {
    pub distinct: Distinct,
    pub detail: Detail,
    pub limits: Limits,
    pub verify: bool,
    pub stats: bool,
    pub output: Box<dyn Write + Send>,
    pub progress: Option<ProgressReport>,
}

self_cell::self_cell!(
    struct Running {
        owner: Arc<Compiled>,
        #[covariant]
        dependent: Search,
    }
);

/// The answers to a query, found one at a time as they are asked for.
///
/// ```
/// use scasp::{Program, Step};
///
/// let program = Program::from_text("nat(0). nat(N) :- nat(M), N is M + 1.")?;
/// let mut answers = program.query("nat(N), N > 2").run()?;
/// let Step::Answer(first) = answers.step()? else { panic!("no answer") };
/// assert_eq!(first.binding("N"), Some(&3.into()));
/// # Ok::<(), scasp::Error>(())
/// ```
pub struct Answers {
    running: Running,
    query: PredId,
    presentation: Presentation,
    warnings: Vec<Diagnostic>,
    detail: Detail,
    verify: bool,
    count: usize,
    undecided: usize,
    /// The search time when the last answer was given.
    last_time: Duration,
    /// How long the last answer's model and justification took to build.
    pub(super) telling: Duration,
    /// How the search ended, once it has.
    end: Option<Result<Step, Error>>,
    /// Has the iterator given that end as its error?
    pub(super) end_is_told: bool,
    notices_told: usize,
    /// The events to find before the query runs.
    pub(super) narrative: Option<Box<Narrative>>,
    /// The best value to find before it runs.
    pub(super) descent: Option<Box<Descent>>,
    /// In a what-if: where the answers come from.
    what_if: Option<Box<WhatIf>>,
    tells_checks: bool,
    is_asp: bool,
    /// In the ASP dialect: where the answers come from, if not from `running`, which then keeps only the budget.
    solved: Option<Box<Solved>>,
}

impl Answers {
    pub(super) fn new(
        compiled: Compiled,
        query: PredId,
        presentation: Presentation,
        warnings: Vec<Diagnostic>,
        settings: Settings,
    ) -> Self {
        let Settings { distinct, detail, limits, verify, stats, output, progress } = settings;
        let records = match detail {
            _ if verify => vec![true; compiled.base.predicates.len()],
            Detail::Model => presentation.needs_proofs(),
            _ => vec![detail == Detail::Justification; compiled.base.predicates.len()],
        };
        let compiled = Arc::new(compiled);
        let mut budget = Budget::new(limits, records.len());
        if stats {
            budget.interval = 4;
        }
        budget.observer = progress.map(|mut report| -> Observer {
            let compiled = Arc::clone(&compiled);
            Box::new(move |elapsed, calls, running| {
                report(&Progress {
                    elapsed,
                    calls,
                    predicate: compiled.base.indicator(compiled.base.author(running)),
                    best: None,
                });
            })
        });
        let running = Running::new(compiled, |compiled| {
            Search::new(Machine::new(compiled, budget, records, output), query, distinct)
        });
        Self {
            running,
            query,
            presentation,
            warnings,
            detail,
            verify,
            count: 0,
            undecided: 0,
            last_time: Duration::ZERO,
            end: None,
            end_is_told: false,
            notices_told: 0,
            telling: Duration::ZERO,
            narrative: None,
            descent: None,
            what_if: None,
            tells_checks: true,
            is_asp: false,
            solved: None,
        }
    }

    /// For a query in the ASP dialect, whose instantiation took this long and may have met a limit.
    pub(super) fn in_asp(mut self, solved: Option<Box<Solved>>, spent: Duration, halt: Option<Halt>) -> Self {
        self.running.with_dependent_mut(|_, search| search.machine.budget.charge_time(spent));
        let end = halt.map(|halt| self.halted(halt).map(Step::Unknown));
        Self { end, is_asp: true, solved, ..self }
    }

    pub(super) fn with_changes(mut self, what_if: WhatIf, warnings: Vec<Diagnostic>) -> Self {
        self.warnings.extend(warnings);
        Self { what_if: Some(Box::new(what_if)), ..self }
    }

    /// Its answers have no model, and their justifications leave the global constraints out.
    pub(super) fn without_checks(self) -> Self {
        Self { tells_checks: false, ..self }
    }

    pub(super) fn query_predicate(&self) -> PredId {
        self.query
    }

    /// Runs a part of the ASP dialect's own search, if that is where the answers come from.
    fn solve<R>(&mut self, run: impl FnOnce(&mut Solved, &mut Context) -> R) -> Option<Result<R, Halt>> {
        let (solved, presentation) = (self.solved.as_mut()?, &self.presentation);
        Some(timed(&mut self.running, |search| {
            let mut context = Context { budget: &mut search.machine.budget, presentation, halt: None };
            let result = run(solved, &mut context);
            context.halt.map_or(Ok(result), Err)
        }))
    }

    /// The query's conjuncts, as asked.
    pub fn query(&self) -> &[Term] {
        &self.presentation.query
    }

    pub(crate) fn vocabulary(&self) -> &Arc<Vocabulary> {
        &self.presentation.vocabulary
    }

    /// Warnings about the query, and about the program as this query runs it. A step may add to them.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Searches on. Once the search has ended, each further call says the same.
    pub fn step(&mut self) -> Result<Step, Error> {
        match self.descent.take().map(|descent| descent.finish()) {
            Some(Ok(answers)) => *self = answers,
            Some(Err(stop)) => {
                let (best, error) = *stop;
                self.stop(error);
                if let Some(best) = best {
                    return Ok(Step::Undecided(best));
                }
            }
            None => {}
        }
        if let Some(narrative) = self.narrative.take() {
            self.follow(*narrative);
        }
        if let Some(end) = &self.end {
            return end.clone();
        }
        if let Some(what_if) = &mut self.what_if {
            let mut step = what_if.step(self.count + 1);
            match &mut step {
                Ok(Step::Answer(_)) => self.count += 1,
                Ok(Step::Undecided(answer)) => self.number_undecided(answer),
                _ => self.end = Some(step.clone()),
            }
            return step;
        }
        if let Some(step) = self.solve(Solved::step) {
            return match step.unwrap_or_else(|halt| self.halted(halt).map(Step::Unknown)) {
                Ok(Step::Answer(answer)) => self.give(answer),
                end => self.end.insert(end).clone(),
            };
        }
        let (model, tree) = (self.detail >= Detail::Model, self.detail == Detail::Justification);
        let wanted = justify::Wanted {
            model: model && self.tells_checks,
            tree,
            replay: self.verify,
            checks: self.tells_checks,
        };
        let (presentation, telling) = (&self.presentation, &mut self.telling);
        let found = timed(&mut self.running, |search| {
            let Some(found) = search.next()? else {
                return search.machine.doubt.map_or(Ok(None), |cause| Err(Halt::Unknown(cause)));
            };
            if let Some(check) = found.unfinished_check {
                return justify::unchecked_answer(search, &found, presentation, check).map(Some);
            }
            if found.region.is_undecided() {
                search.machine.doubt = Some(Cause::NonLinear);
            }
            let start = search.machine.budget.elapsed();
            let answer = justify::answer(search, &found, presentation, wanted);
            *telling = search.machine.budget.elapsed() - start;
            answer.map(Some)
        });
        self.warn_of_notices();
        let end = match found {
            Ok(Some(answer)) if !self.verify => return self.give(answer),
            Ok(Some(mut answer)) => match self.replay(&mut answer) {
                None => return self.give(answer),
                Some(end) => end,
            },
            Ok(None) => Ok(Step::Exhausted),
            Err(halt) => self.halted(halt).map(Step::Unknown),
        };
        self.end.insert(end).clone()
    }

    /// Becomes the answers to the query with the narrative's events, or ends.
    fn follow(&mut self, narrative: Narrative) {
        let mut warnings = std::mem::take(&mut self.warnings);
        let mut warn = |new: &Diagnostic| {
            let is_new = warnings.iter().all(|known| known.message != new.message);
            warnings.extend(is_new.then(|| new.clone()));
        };
        match narrative.finish(&mut warn) {
            Ok(answers) => *self = answers,
            Err(error) => self.stop(error),
        }
        self.warnings = warnings;
    }

    fn stop(&mut self, error: SearchError) {
        self.end = Some(match error {
            SearchError::Unknown(unknown) => Ok(Step::Unknown(unknown)),
            SearchError::Program(error) => Err(error),
        });
    }

    /// The query's named variables, in the order of an answer's bindings.
    pub(super) fn variables(&self) -> &[Term] {
        &self.presentation.vars
    }

    /// For a search that goes on with the time limit of earlier ones, which took this long.
    pub(super) fn after(mut self, spent: Duration) -> Self {
        self.running.with_dependent_mut(|_, search| search.machine.budget.charge_time(spent));
        self
    }

    /// The search time so far.
    pub(super) fn elapsed(&self) -> Duration {
        self.machine().budget.elapsed()
    }

    fn warn_of_notices(&mut self) {
        let (machine, sources) = (self.machine(), &self.presentation.sources);
        let new = machine.env.notices[self.notices_told..].iter();
        let new: Vec<_> =
            new.filter_map(|it| notices::warning(it, &machine.env, &machine.program.base, sources)).collect();
        self.notices_told = machine.env.notices.len();
        self.warnings.extend(new.into_iter().filter(|_| !self.is_asp));
    }

    /// Once the search is exhausted: would [`Distinct::Models`] give further answers, which differ from these
    /// only in how they meet a forall or a global constraint? If that takes long to find out, it says yes.
    pub fn has_other_models(&mut self) -> bool {
        matches!(self.end, Some(Ok(Step::Exhausted)))
            && timed(&mut self.running, |search| search.has_passed_over_models())
    }

    /// Checks the justification, and keeps it only if it was asked for. Gives how the search ends, if it must.
    pub(crate) fn replay(&mut self, answer: &mut Answer) -> Option<Result<Step, Error>> {
        let tree = answer.justification.take()?;
        let query = self.query;
        let result = timed(&mut self.running, |Search { machine, .. }| match answer.waiting.is_empty() {
            true => verify(machine.program, query, answer, &tree, Box::new(machine.budget.alarm())),
            false => Ok(()),
        });
        match result {
            Ok(()) => answer.justification = (self.detail == Detail::Justification).then_some(tree),
            Err(Rejection::Flawed(flaw)) => {
                let (message, span) = self.describe(&tree, &flaw, "is faulty");
                return Some(Err(Diagnostic::error(message).at(&self.presentation.sources, span).into()));
            }
            Err(Rejection::Unchecked(gap)) => {
                let (reason, span) = self.describe(&tree, &gap, "cannot be verified");
                let (kind, location) =
                    (UnknownKind::Unverified, Some(self.presentation.sources.locate(span)));
                return Some(Ok(Step::Unknown(Unknown { kind, reason, predicate: None, location })));
            }
            Err(Rejection::Interrupted) => {
                return Some(self.halted(self.machine().budget.alarmed()).map(Step::Unknown));
            }
        }
        None
    }

    fn describe(&self, tree: &Justification, flaw: &Flaw, verdict: &str) -> (String, Span) {
        let (base, node) = (&self.compiled().base, tree.node(flaw.node));
        let is_named = !node.helper && !tree.checks.contains(&flaw.node);
        let place = if is_named { format!(" at `{}`", node.literal) } else { String::new() };
        let message =
            format!("the justification of answer {} {verdict}{place}: {}", self.count + 1, flaw.fault);
        let rule = flaw.rule.map(|id| base.rule(id).span);
        let span =
            rule.or_else(|| base.definition(node.subject.predicate?)).or_else(|| base.definition(self.query));
        (message, span.unwrap_or_default())
    }

    fn give(&mut self, mut answer: Answer) -> Result<Step, Error> {
        let now = self.machine().budget.elapsed();
        answer.time = now.saturating_sub(std::mem::replace(&mut self.last_time, now));
        answer.justification.iter_mut().for_each(|tree| self.present(tree));
        // The dialect's choice rules make answer sets, and assume nothing.
        answer.model.assumed.retain(|_| !self.is_asp);
        if !answer.waiting.is_empty() {
            self.number_undecided(&mut answer);
            return Ok(Step::Undecided(answer));
        }
        self.count += 1;
        answer.number = self.count;
        Ok(Step::Answer(answer))
    }

    fn number_undecided(&mut self, answer: &mut Answer) {
        self.undecided += 1;
        answer.number = self.undecided;
    }

    fn present(&self, tree: &mut Justification) {
        if self.is_asp { tidy(tree) } else { justify::fold_library(tree, &self.compiled().base) }
    }

    pub(crate) fn compiled(&self) -> &Compiled {
        self.machine().program
    }

    fn machine(&self) -> &Machine<'_> {
        &self.running.borrow_dependent().machine
    }

    fn halted(&self, halt: Halt) -> Result<Unknown, Error> {
        let (machine, sources) = (self.machine(), &self.presentation.sources);
        let (base, limits) = (&machine.program.base, machine.budget.limits());
        let cause = match halt {
            Halt::Error { rule, message, hint } => {
                let error = Diagnostic::error(message).at(sources, base.rule(rule).span);
                return Err(hint.into_iter().fold(error, Diagnostic::hint).into());
            }
            Halt::Unknown(cause) => cause,
            Halt::OutOfFuel | Halt::Overtaken => Cause::Cut("a look ahead did not end", self.query),
        };
        let (kind, mut reason) = match cause {
            Cause::Time => (
                UnknownKind::Time,
                format!("the time limit of {:?} was reached", limits.time.unwrap_or_default()),
            ),
            Cause::Memory => (UnknownKind::Memory, machine.budget.memory_reason()),
            Cause::Cancelled => (UnknownKind::Cancelled, "the query was interrupted".to_owned()),
            Cause::NonLinear => (
                UnknownKind::NonLinear,
                "a constraint is not linear, or waits for a variable, and could not be decided".to_owned(),
            ),
            Cause::Recurred(_) => {
                (UnknownKind::Incomplete, "a call with variables kept recurring over choices".to_owned())
            }
            Cause::Cut(reason, _) => (UnknownKind::Incomplete, reason.to_owned()),
        };
        if let Some(event) = machine.regress.as_ref().filter(|_| kind != UnknownKind::NonLinear) {
            let limit = if kind == UnknownKind::Incomplete { String::new() } else { reason + ": " };
            reason = format!(
                "{limit}the search descends for ever through earlier instants (Zeno behaviour), \
                 since whether `{event}` happens depends on whether it happened just before"
            );
        }
        let check =
            self.running.borrow_dependent().unfinished_check().and_then(|check| base.definition(check));
        if let Some(Location { file, line, .. }) = check.map(|span| sources.locate(span)) {
            reason += &format!(
                " while the proved query was held against the constraint or odd loop at {file}:{line}"
            );
        }
        let busiest = || {
            let with_rules = base
                .predicate_ids()
                .filter(|&id| !base.predicate(id).is_library)
                .filter(|&id| !machine.traits(id).is_table && machine.budget.calls[id as usize] > 0);
            with_rules
                .max_by_key(|&id| (machine.budget.times[id as usize], machine.budget.calls[id as usize]))
                .unwrap_or(self.query)
        };
        let place = if let Cause::Cut(_, predicate) | Cause::Recurred(predicate) = cause {
            predicate
        } else {
            busiest()
        };
        let author = Some(base.author(place)).filter(|&id| base.predicate(id).role == Role::User);
        let traits = machine.traits(place);
        if self.is_asp
            && matches!(kind, UnknownKind::Time | UnknownKind::Memory)
            && traits.recursive
            && traits.computes
            && !traits.finite
        {
            reason += " (a recursion over numbers may have no end: inside `{: :}`, the query's comparisons bound it)";
        }
        let location = base.definition(place).map(|span| sources.locate(span));
        Ok(Unknown { kind, reason, predicate: author.map(|id| base.indicator(id)), location })
    }

    /// Why there is no answer: each rule that could have applied, and what stopped it. It is `None`
    /// unless the search was exhausted without an answer, or if a limit stops the explanation.
    pub fn why_not(&mut self) -> Result<Option<Justification>, Error> {
        if self.count > 0 || !matches!(self.end, Some(Ok(Step::Exhausted))) {
            return Ok(None);
        }
        if let Some(what_if) = &self.what_if {
            return what_if.why_not();
        }
        if let Some(reasons) = self.solve(Solved::why_not) {
            return reasons.unwrap_or(Ok(None));
        }
        let presentation = &self.presentation;
        match timed(&mut self.running, |search| justify::why_not(search, presentation)) {
            Ok(mut reasons) => {
                self.present(&mut reasons);
                Ok(Some(reasons))
            }
            Err(halt) => self.halted(halt).map(|_| None),
        }
    }

    /// What each predicate has cost so far, the slowest first.
    pub fn stats(&self) -> Vec<PredicateStats> {
        let machine = self.machine();
        let base = &machine.program.base;
        let row = |id: PredId| PredicateStats {
            predicate: base.indicator(id),
            location: base.definition(id).map(|span| self.presentation.sources.locate(span)),
            calls: machine.budget.calls[id as usize],
            time: Duration::ZERO,
            tables: 0,
            answers: 0,
        };
        let mut rows: Vec<PredicateStats> = base.predicate_ids().map(row).collect();
        for id in base.predicate_ids() {
            rows[base.author(id) as usize].time += machine.budget.times[id as usize];
        }
        for table in &machine.tables.all {
            rows[table.predicate as usize].tables += 1;
            rows[table.predicate as usize].answers += table.answer_count();
        }
        let is_user = base.predicates.iter().map(|known| known.role == Role::User && !known.is_library);
        let mut rows: Vec<_> = rows
            .into_iter()
            .zip(is_user)
            .filter_map(|(row, user)| (user && row.calls > 0).then_some(row))
            .collect();
        rows.sort_by_key(|row| std::cmp::Reverse((row.time, row.calls)));
        rows
    }
}

/// Runs a part of the search with the clock on.
fn timed<R>(running: &mut Running, run: impl FnOnce(&mut Search) -> R) -> R {
    running.with_dependent_mut(|_, search| {
        search.machine.budget.resume();
        search.machine.env.interrupted = Box::new(search.machine.budget.alarm());
        let result = run(search);
        search.machine.budget.pause();
        let _ = search.machine.output.flush();
        result
    })
}
