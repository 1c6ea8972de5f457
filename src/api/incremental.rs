//! Finding a narrative's events forwards in time, by one query for each, before the query that was asked.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::query::Goal;
use super::{Answers, Detail, Distinct, Query, SearchError, Unknown, UnknownKind};
use crate::explain::Answer;
use crate::program::FOUND_EVENT;
use crate::syntax::{Diagnostic, Error};
use crate::term::{Constraint, Number, Relation, Term};

const OCCURRENCES: &str = "incr_event(Event), happens(Event, Time)";

/// A query that waits for its events.
pub(super) struct Narrative {
    query: Query,
    /// No later event is looked for.
    horizon: Option<Number>,
    found: FxHashSet<(Term, Number)>,
    latest: Option<(Term, Number)>,
    /// The search time of the rounds so far.
    spent: Duration,
}

/// The answers to the query. Until their first step, they are those of the query without its events.
pub(super) fn run(query: Query) -> Result<Answers, Error> {
    let mut outline = query.with_goal(query.goal.clone());
    outline.parameters.clone_from(&query.parameters);
    let mut answers = outline.start()?;
    let horizon =
        answers.query().iter().filter_map(horizon).collect::<Result<Vec<_>, _>>()?.into_iter().min();
    let (found, latest, spent) = Default::default();
    answers.narrative = Some(Box::new(Narrative { query, horizon, found, latest, spent }));
    Ok(answers)
}

/// The `N` of `!incr_max_time(N)`.
fn horizon(goal: &Term) -> Option<Result<Number, Diagnostic>> {
    let ("!", [limit]) = goal.as_callable()? else { return None };
    let error = || Diagnostic::error(format!("`!{limit}` gives no time")).hint("write `!incr_max_time(30)`");
    Some(match limit.as_callable()? {
        ("incr_max_time", [time]) => as_number(time).ok_or_else(error),
        _ => Err(error()),
    })
}

/// Also a fraction that is not in lowest terms.
fn as_number(term: &Term) -> Option<Number> {
    match (term, term.as_callable()) {
        (Term::Number(number), _) => Some(number.clone()),
        (_, Some(("/", [Term::Number(n), Term::Number(d)]))) if !d.is_zero() => Some(n / d),
        _ => None,
    }
}

impl Narrative {
    /// Adds each event as a fact, and starts the query. The rounds' warnings go to `warn`.
    pub fn finish(mut self, warn: &mut dyn FnMut(&Diagnostic)) -> Result<Answers, SearchError> {
        let progress = self.query.settings.progress.take().map(|report| Arc::new(Mutex::new(report)));
        let reporting = |query: Query| match progress.clone() {
            Some(report) => {
                query.on_progress(move |now| report.lock().unwrap_or_else(PoisonError::into_inner)(now))
            }
            None => query,
        };
        loop {
            let round = self.query.with_goal(Goal::Text(OCCURRENCES.to_owned()));
            let round = round.distinct(Distinct::Bindings).detail(Detail::Bindings);
            let mut answers = reporting(round).start()?.after(self.spent);
            let next = self.earliest(&mut answers);
            answers.warnings().iter().for_each(&mut *warn);
            self.spent = answers.elapsed();
            let Some((event, time)) = next.map_err(|error| self.placed(error))? else { break };
            self.query.facts.push(Term::compound(FOUND_EVENT, vec![event.clone(), time.clone().into()]));
            self.found.insert((event.clone(), time.clone()));
            self.latest = Some((event, time));
        }
        Ok(reporting(self.query).start()?.after(self.spent))
    }

    /// The first occurrence within the horizon that is no fact yet.
    fn earliest(&self, answers: &mut Answers) -> Result<Option<(Term, Number)>, SearchError> {
        let mut earliest: Option<Occurrence> = None;
        for answer in answers {
            let mut occurrence = Occurrence::of(&answer?)?;
            if self.found.contains(&(occurrence.event.clone(), occurrence.from.clone())) {
                if occurrence.is_instant {
                    continue;
                }
                occurrence.is_attained = false;
            }
            if earliest.as_ref().is_none_or(|known| occurrence.start() < known.start()) {
                earliest = Some(occurrence);
            }
        }
        let is_in_time =
            |next: &Occurrence| self.horizon.as_ref().is_none_or(|last| next.start() <= (last, false));
        match earliest.filter(is_in_time) {
            Some(Occurrence { event, from, is_attained: false, .. }) => Err(unknown(format!(
                "`{event}` happens at instants ever closer to {from}, and none is the next"
            ))),
            next => Ok(next.map(|next| (next.event, next.from))),
        }
    }

    /// Adds how far the narrative had come.
    fn placed(&self, mut error: SearchError) -> SearchError {
        if let (SearchError::Unknown(unknown), Some((event, time))) = (&mut error, &self.latest) {
            let (count, time) = (self.found.len(), time.to_f64());
            unknown.reason += &format!(" (event {count} was the last one found: `{event}` at {time})");
        }
        error
    }
}

/// An event, and the instants at which one answer has it happen.
struct Occurrence {
    event: Term,
    /// Their lower limit, whether that is one of them, and whether it is the only one.
    from: Number,
    is_attained: bool,
    is_instant: bool,
}

impl Occurrence {
    fn of(answer: &Answer) -> Result<Self, SearchError> {
        let [event, time] = [0, 1].map(|at| answer.bindings[at].1.clone());
        if event.vars().next().is_some() {
            return Err(unknown(format!("the event `{event}` has a variable, and so cannot be recorded")));
        }
        let lower_limit = |constraint: &Constraint| match constraint {
            Constraint::Compare(var, relation @ (Relation::Ge | Relation::Gt), Term::Number(from))
                if *var == time =>
            {
                Some((from.clone(), *relation == Relation::Ge))
            }
            _ => None,
        };
        let instant = as_number(&time).map(|from| (from, true));
        let is_instant = instant.is_some();
        match instant.or_else(|| answer.constraints.iter().find_map(lower_limit)) {
            Some((from, is_attained)) => Ok(Self { event, from, is_attained, is_instant }),
            None => Err(unknown(format!("`{event}` happens at no earliest time that is a number"))),
        }
    }

    /// An instant comes before those that only approach it.
    fn start(&self) -> (&Number, bool) {
        (&self.from, !self.is_attained)
    }
}

fn unknown(reason: String) -> SearchError {
    SearchError::Unknown(Unknown { kind: UnknownKind::Incomplete, reason, predicate: None, location: None })
}
