//! A running query.

mod replay;
mod stats;
mod unknown;

use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

pub use stats::PredicateStats;
pub use unknown::{Unknown, UnknownKind};

use super::asp::{Context, Solved, tidy};
use super::case::WhatIf;
use super::incremental::Narrative;
use super::objective::Descent;
use super::{Detail, Distinct, Progress, SearchError, notices};
use crate::dual::Compiled;
use crate::explain::{Answer, Justification, Vocabulary};
use crate::interp::{Budget, Cause, Halt, Limits, Machine, Observer, Search};
use crate::justify::{self, Presentation};
use crate::program::PredId;
use crate::syntax::{Diagnostic, Error};
use crate::term::Term;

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
