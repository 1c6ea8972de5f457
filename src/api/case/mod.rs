//! Questions about a case: what would have to change, and what must still be known. Each is a program
//! that asks ordinary queries of edited copies of the rules.

mod example;
mod interview;
mod what_if;

use std::cell::Cell;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

pub(super) use what_if::WhatIf;

use super::answers::ProgressReport;
use super::program::Loaded;
use super::query::{Goal, add_facts, named_vars, parameter_goals};
use super::{Answers, Checks, Detail, Distinct, Program, Query, SearchError, Unknown, UnknownKind};
use crate::explain::{Answer, Justification, Vocabulary};
use crate::interp::Limits;
use crate::program::Rulebase;
use crate::syntax::{self, Clause, Diagnostic, Error, Head, Reading, Sources, Span};
use crate::term::{Constraint, Term, Var};

/// A query that is taken apart, so that others can be asked within its limits.
struct Case {
    /// The program with the query's facts.
    base: Rulebase,
    sources: Sources,
    vocabulary: Arc<Vocabulary>,
    /// The query's conjuncts, and where it stands.
    conjuncts: Vec<Term>,
    span: Span,
    /// The equations that give its parameters their values, and then the conjuncts.
    goal: Vec<Term>,
    /// Its named variables that are no parameters.
    vars: Vec<Term>,
    parameters: Vec<(Term, Term)>,
    /// The number of the next variable that none of its terms has.
    next_var: Cell<u32>,
    detail: Detail,
    verify: bool,
    checks: Checks,
    limits: Limits,
    progress: Option<Arc<Mutex<ProgressReport>>>,
    spent: Cell<Duration>,
}

impl Case {
    /// Also gives the query as it stands, for its warnings and its heading. `feature` is named in errors.
    fn new(query: Query, feature: &str) -> Result<(Self, Answers), Error> {
        let loaded = &query.program.0;
        if loaded.asp.is_some() {
            let error = Diagnostic::error(format!("{feature} is not offered in the ASP dialect"));
            return Err(error.hint("state the open facts as choices, and list the answer sets").into());
        }
        let mut reading = Reading { sources: loaded.sources.clone(), ..Reading::default() };
        let clause = match &query.goal {
            Goal::Own => loaded.query.clone(),
            Goal::Text(text) => syntax::read_query(text, &mut reading),
        };
        let Some(clause) = clause else { return Err(Error(reading.diagnostics)) };
        let mut base = loaded.base.clone();
        add_facts(&mut base, query.facts.clone(), &mut reading)?;
        let (plain, settings) = (query.with_goal(query.goal.clone()).start()?, query.settings);

        let conjuncts = plain.query().to_vec();
        let mut vars = named_vars(&conjuncts);
        let equations = parameter_goals(&vars, query.parameters)?;
        let sides = equations.iter().filter_map(Term::as_callable);
        let parameters: Vec<_> = sides.map(|(_, sides)| (sides[0].clone(), sides[1].clone())).collect();
        vars.retain(|var| parameters.iter().all(|(bound, _)| bound != var));
        let next_var = conjuncts.iter().flat_map(Term::vars).map(|var| var.id + 1).max().unwrap_or(0);
        let case = Self {
            base,
            sources: reading.sources,
            vocabulary: Arc::clone(plain.vocabulary()),
            goal: [equations, conjuncts.clone()].concat(),
            conjuncts,
            span: clause.span,
            vars,
            parameters,
            next_var: Cell::new(next_var),
            detail: settings.detail,
            verify: settings.verify,
            checks: query.checks,
            limits: settings.limits,
            progress: settings.progress.map(|report| Arc::new(Mutex::new(report))),
            spent: Cell::default(),
        };
        Ok((case, plain))
    }

    /// From here on, fractions are shown as decimals.
    fn show_decimals(&mut self) {
        Arc::make_mut(&mut self.vocabulary).writes_decimals = true;
    }

    fn new_var(&self, name: Option<&str>) -> Term {
        Term::Var(Var::new(self.next_var.replace(self.next_var.get() + 1), name))
    }

    /// A query of these rules, with what is left of the limits. Its output is dropped.
    fn query(&self, base: Rulebase, goal: &[Term]) -> Query {
        let loaded = Loaded {
            base,
            sources: self.sources.clone(),
            vocabulary: Arc::clone(&self.vocabulary),
            query: Some(Clause { head: Head::None, body: goal.to_vec(), span: self.span }),
            ..Loaded::default()
        };
        let mut query = Query::new(Program(Arc::new(loaded)), Goal::Own);
        query.settings.limits = self.limits.clone();
        query.settings.limits.time = self.time_left();
        if let Some(report) = self.progress.clone() {
            let spent = self.spent.get();
            query = query.on_progress(move |progress| {
                let progress = super::Progress { elapsed: spent + progress.elapsed, ..progress.clone() };
                report.lock().iter_mut().for_each(|report| report(&progress));
            });
        }
        query
            .checks(self.checks)
            .detail(Detail::Bindings)
            .distinct(Distinct::Bindings)
            .output(std::io::sink())
    }

    /// The same, for a search that is given up after a while.
    fn brief_query(&self, base: Rulebase, goal: &[Term], time: Duration) -> Query {
        self.query(base, goal).timeout(self.time_left().map_or(time, |left| left.min(time)))
    }

    fn time_left(&self) -> Option<Duration> {
        self.limits.time.map(|limit| limit.saturating_sub(self.spent.get()))
    }

    /// Does work on the case's clock. The work of a small query may end before it looks at the limits.
    fn timed<R>(&self, work: impl FnOnce() -> R) -> Result<R, SearchError> {
        self.check_limits()?;
        let start = Instant::now();
        let result = work();
        self.spent.set(self.spent.get() + start.elapsed());
        Ok(result)
    }

    fn check_limits(&self) -> Result<(), SearchError> {
        if (self.limits.cancelled)() {
            return Err(unknown(UnknownKind::Cancelled, "the query was interrupted"));
        }
        match self.limits.time.filter(|&limit| self.spent.get() >= limit) {
            Some(limit) => {
                Err(unknown(UnknownKind::Time, format!("the time limit of {limit:?} was reached")))
            }
            None => Ok(()),
        }
    }

    fn run(&self, query: Query) -> Result<Answers, SearchError> {
        Ok(self.timed(|| query.run())??)
    }

    fn next(&self, answers: &mut Answers) -> Result<Option<Answer>, SearchError> {
        let next = self.timed(|| answers.next())?.transpose();
        next.or_else(|doubt| self.check_limits().and(Err(doubt)))
    }

    fn first(&self, query: Query) -> Result<Option<Answer>, SearchError> {
        self.next(&mut self.run(query)?)
    }

    /// Why a goal that has no answer has none. `None` if a limit stops the explanation.
    fn why_not(&self, base: Rulebase, goal: &[Term]) -> Result<Option<Justification>, Error> {
        let mut answers = self.query(base, goal).run()?;
        answers.step().and_then(|_| answers.why_not())
    }

    /// The goal, and then equations that confine its variables to these values.
    fn goal_with(&self, values: &[(Term, Term)]) -> Vec<Term> {
        let fixed =
            values.iter().filter(|(var, value)| self.vars.contains(var) && !matches!(value, Term::Var(_)));
        let open = |_: &Term| Some(self.new_var(None));
        let equations = fixed.map(|(var, value)| equation(var.clone(), value.substituted(&open)));
        self.goal.iter().cloned().chain(equations).collect()
    }

    /// The goals that post an answer's constraints.
    fn goals_of(constraints: &[Constraint]) -> Vec<Term> {
        let goal = |constraint: &Constraint| {
            let mut any_term = constraint.to_term().variables();
            any_term.retain(|var| var.vars().all(|var| var.name.is_none()));
            for_all(any_term, constraint.to_term())
        };
        constraints.iter().map(goal).collect()
    }
}

fn unknown(kind: UnknownKind, reason: impl Into<String>) -> SearchError {
    SearchError::Unknown(Unknown { kind, reason: reason.into(), predicate: None, location: None })
}

fn equation(left: Term, right: Term) -> Term {
    Term::compound("=", vec![left, right])
}

fn for_all(vars: Vec<Term>, goal: Term) -> Term {
    vars.into_iter().fold(goal, |goal, var| Term::compound("forall", vec![var, goal]))
}

/// No values of the variables make the goals true.
fn none_of(vars: Vec<Term>, goals: Vec<Term>) -> Term {
    for_all(vars, Term::compound("not", vec![Term::tuple(goals.into_iter())]))
}

/// An answer's value for a named variable.
fn value_of(answer: &Answer, var: &Term) -> Term {
    var.vars().next().and_then(|var| answer.binding(var.name()?)).unwrap_or(var).clone()
}
