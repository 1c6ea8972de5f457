//! What would have to change for a query to hold.
//!
//! Each set of changes is one query of the changed program, the smallest sets first. It excludes what
//! the sets within it have answered, so no change of an answer can be spared.

mod changeable;
mod sets;
mod world;

use std::time::Duration;

use changeable::Changeable;
use sets::{Set, Sets, is_within};
use world::world;

use super::{Case, equation, none_of, unknown, value_of};
use crate::api::{Answers, Detail, Query, SearchError, Step, Unknown, UnknownKind};
use crate::explain::{Answer, Justification};
use crate::program::Rulebase;
use crate::syntax::Error;
use crate::term::{Name, Term};

/// With more sets of one size, a survey is tried first. It may take about as long as they would.
const FEW_SETS: usize = 64;
const TIME_FOR_A_SET: Duration = Duration::from_millis(2);

pub(in crate::api) struct WhatIf {
    case: Case,
    changeables: Vec<Changeable>,
    sets: Sets,
    running: Option<(Set, Answers)>,
    /// For each answer so far: its set, and the goal that keeps a larger set outside it.
    answered: Vec<(Set, Term)>,
    /// The sets within which no larger one can be shown to be needed: they always do, or are in doubt.
    closed: Vec<Set>,
    /// Has a set of the current size been run? If none is, no larger one will be.
    size_is_open: bool,
    doubt: Option<Unknown>,
}

impl WhatIf {
    pub fn start(mut query: Query) -> Result<Answers, Error> {
        let texts = std::mem::take(&mut query.changeable);
        let (mut case, plain) = Case::new(query, "what-if")?;
        let mut warnings = Vec::new();
        let changeables = Changeable::read_all(&mut case, &texts, &mut warnings)?;
        let what_if = Self {
            case,
            sets: Sets::all(changeables.len()),
            changeables,
            running: None,
            answered: Vec::new(),
            closed: Vec::new(),
            size_is_open: true,
            doubt: None,
        };
        Ok(plain.with_changes(what_if, warnings))
    }

    /// An answer gets this number.
    pub fn step(&mut self, number: usize) -> Result<Step, Error> {
        let start = self.case.spent.get();
        match self.search() {
            Ok(mut step) => {
                if let Step::Answer(answer) | Step::Undecided(answer) = &mut step {
                    (answer.number, answer.time) = (number, self.case.spent.get() - start);
                }
                Ok(step)
            }
            Err(SearchError::Unknown(unknown)) => Ok(Step::Unknown(unknown)),
            Err(SearchError::Program(error)) => Err(error),
        }
    }

    /// Why the query fails as the facts stand.
    pub fn why_not(&self) -> Result<Option<Justification>, Error> {
        self.case.why_not(self.case.base.clone(), &self.case.goal)
    }

    fn search(&mut self) -> Result<Step, SearchError> {
        loop {
            let (set, answers) = match self.running.take() {
                Some((set, answers)) => (set, Ok(answers)),
                None => match self.next_set()? {
                    Some(set) => (set.clone(), self.ask(&set)),
                    None => return Ok(self.doubt.take().map_or(Step::Exhausted, Step::Unknown)),
                },
            };
            let doubt = match answers.and_then(|answers| self.advance(&set, answers)) {
                Ok(Some(step)) => return Ok(step),
                Ok(None) => continue,
                // The predicates of that run have other arities than the user's.
                Err(SearchError::Unknown(doubt)) if self.has_values(&set) => {
                    Unknown { predicate: None, ..doubt }
                }
                Err(SearchError::Unknown(doubt)) => doubt,
                // The values that the rules need may be just those that are unknown.
                Err(SearchError::Program(error)) if self.has_values(&set) => {
                    let cause = &error.diagnostics()[0];
                    let reason = format!("a value that may change cannot be followed ({})", cause.message);
                    Unknown {
                        kind: UnknownKind::Incomplete,
                        reason,
                        predicate: None,
                        location: cause.location.clone(),
                    }
                }
                Err(error) => return Err(error),
            };
            self.case.check_limits()?;
            if matches!(doubt.kind, UnknownKind::Time | UnknownKind::Memory) {
                return Ok(Step::Unknown(doubt));
            }
            self.doubt.get_or_insert(doubt);
            self.closed.push(set);
        }
    }

    fn next_set(&mut self) -> Result<Option<Set>, SearchError> {
        loop {
            if let Some((size, count)) = self.sets.new_size() {
                if !std::mem::replace(&mut self.size_is_open, false) {
                    return Ok(None);
                }
                if count > FEW_SETS
                    && let Some(sets) = self.survey(count)?
                {
                    let larger = sets.into_iter().map(|set| (set.len(), set)).filter(|(own, _)| *own >= size);
                    self.sets = Sets::Listed(larger.collect());
                }
            }
            let Some(set) = self.sets.next() else { return Ok(None) };
            if !self.case.timed(|| self.closed.iter().any(|closed| is_within(closed, &set)))? {
                self.size_is_open = true;
                return Ok(Some(set));
            }
        }
    }

    /// Sets among which all the minimal ones are, from one query in which it is unknown which facts
    /// change. `None` if that has more answers than there are sets to try, or does not end.
    fn survey(&self, most: usize) -> Result<Option<Vec<Set>>, SearchError> {
        let Self { case, changeables, .. } = self;
        if changeables.iter().flat_map(|changeable| &changeable.vars).any(|var| case.vars.contains(var)) {
            return Ok(None);
        }
        let flags: Vec<Term> =
            (0..changeables.len()).map(|at| case.new_var(Some(&format!("${at}")))).collect();
        let values = changeables.iter().flat_map(|changeable| changeable.vars.clone());
        let (world, changed) = (world(flags.iter().cloned().chain(values).collect()), Term::atom("changed"));
        let mut base = case.base.clone();
        for (changeable, flag) in changeables.iter().zip(&flags) {
            changeable.remove_from(&mut base);
            for (head, relation) in [(changeable.old.as_ref(), "\\="), (changeable.added(), "=")] {
                let body = vec![world.clone(), Term::compound(relation, vec![flag.clone(), changed.clone()])];
                head.into_iter().for_each(|head| changeable.state(&mut base, head.clone(), body.clone()));
            }
        }
        let time = TIME_FOR_A_SET.saturating_mul(most.try_into().unwrap_or(u32::MAX));
        let list = || {
            let goal = [&[world][..], &case.goal].concat();
            let mut answers =
                case.run_in_world(base, &goal, |base, goal| case.brief_query(base, goal, time))?;
            let mut sets = Vec::new();
            while sets.len() <= most {
                let Some(answer) = case.next(&mut answers)? else { return Ok(Some(sets)) };
                sets.push((0..flags.len()).filter(|&at| value_of(&answer, &flags[at]) == changed).collect());
            }
            Ok(None)
        };
        list().or_else(|_: SearchError| case.check_limits().map(|()| None))
    }

    fn members<'a>(&'a self, set: &'a [usize]) -> impl Iterator<Item = &'a Changeable> {
        set.iter().map(|&at| &self.changeables[at])
    }

    fn has_values(&self, set: &[usize]) -> bool {
        self.members(set).any(|changeable| !changeable.vars.is_empty())
    }

    /// The program with the changes. One whose values are not given has those of the `world`.
    fn changed(&self, set: &[usize], values: &[(Term, Term)], world: Option<&Term>) -> Rulebase {
        let mut base = self.case.base.clone();
        for changeable in self.members(set) {
            changeable.remove_from(&mut base);
            if let Some(fact) = changeable.added().map(|atom| atom.with(values)) {
                let body = world.filter(|_| !fact.is_ground()).cloned().into_iter().collect();
                changeable.state(&mut base, fact, body);
            }
        }
        base
    }

    /// The values of the variables whose facts stay.
    fn kept_values(&self, set: &[usize]) -> impl Iterator<Item = (Term, Term)> {
        let kept = self.changeables.iter().enumerate().filter(|(at, _)| !set.contains(at));
        kept.flat_map(|(_, changeable)| changeable.old_values())
    }

    fn ask(&self, set: &[usize]) -> Result<Answers, SearchError> {
        let case = &self.case;
        let mut goal: Vec<Term> = self.kept_values(set).map(|(var, value)| equation(var, value)).collect();
        goal.extend_from_slice(&case.goal);
        let smaller = self.answered.iter().filter(|(other, _)| is_within(other, set));
        goal.extend(smaller.map(|(_, outside)| outside.clone()));
        if !self.has_values(set) {
            return case.run(case.query(self.changed(set, &[], None), &goal));
        }
        let world = world(self.members(set).flat_map(|changeable| changeable.vars.clone()).collect());
        let base = self.changed(set, &[], Some(&world));
        goal.insert(0, world);
        case.run_in_world(base, &goal, |base, goal| case.query(base, goal))
    }

    /// The next answer of a set, if it has one.
    fn advance(&mut self, set: &Set, mut answers: Answers) -> Result<Option<Step>, SearchError> {
        let step = match self.case.timed(|| answers.step())?? {
            Step::Answer(found) => {
                let answer = self.explained(set, self.reported(set, &found), &found)?;
                self.exclude(set, &found);
                Step::Answer(answer)
            }
            Step::Undecided(found) => Step::Undecided(self.reported(set, &found)),
            Step::Exhausted => return Ok(None),
            Step::Unknown(doubt) => return Err(SearchError::Unknown(doubt)),
        };
        self.running = Some((set.clone(), answers));
        Ok(Some(step))
    }

    /// Keeps the larger sets from repeating an answer.
    fn exclude(&mut self, set: &Set, found: &Answer) {
        let vars = self.members(set).flat_map(|changeable| &changeable.vars);
        let vars = Term::list(self.case.vars.iter().chain(vars).cloned().collect());
        let values = vars.substituted(&|var| Some(value_of(found, var)));
        if found.constraints.is_empty() && values.covers(&vars) {
            return self.closed.push(set.clone());
        }
        let inside = Term::list([vec![values], Case::goals_of(&found.constraints)].concat());
        let own: Vec<_> = inside.variables().into_iter().map(|var| (var, self.case.new_var(None))).collect();
        let inside = inside.with(&own);
        let mut goals: Vec<Term> = inside.as_list().into_iter().flatten().cloned().collect();
        goals[0] = equation(vars, goals[0].clone());
        self.answered.push((set.clone(), none_of(own.into_iter().map(|(_, var)| var).collect(), goals)));
    }

    /// The answer with the variables that the user named, and its changes.
    fn reported(&self, set: &[usize], found: &Answer) -> Answer {
        let named = self.changeables.iter().map(|changeable| changeable.atom.clone());
        let vars = crate::api::query::named_vars(&[self.case.conjuncts.clone(), named.collect()].concat());
        // A variable of a fact that is not added is in no query. It needs a number that the answer has not used.
        let unbound = |var: &Term| {
            var.vars().map(|var| Term::Var(crate::Var { id: u32::MAX - var.id, ..var.clone() })).next()
        };
        let name = |var: &Term| var.vars().find_map(|var| var.name.clone()).unwrap_or_default();
        let value = |var: &Term| found.binding(&name(var)).cloned().or_else(|| unbound(var));
        let values: Vec<(Term, Term)> =
            vars.iter().filter_map(|var| Some((var.clone(), value(var)?))).collect();
        Answer {
            query: self.case.conjuncts.iter().map(|goal| goal.with(&values)).collect(),
            bindings: values.iter().map(|(var, value)| (name(var), value.clone())).collect(),
            changes: Some(self.members(set).flat_map(|changeable| changeable.changes(&values)).collect()),
            ..found.clone()
        }
    }

    /// Adds the model and the justification of one instance, from the program as it would then be written.
    /// That run also confirms what was found with unknown values.
    fn explained(&self, set: &[usize], answer: Answer, found: &Answer) -> Result<Answer, SearchError> {
        let case = &self.case;
        if case.detail == Detail::Bindings && !case.verify && !self.has_values(set) {
            return Ok(answer);
        }
        let mut open: Vec<(Term, Option<Term>)> = Vec::new();
        for changeable in self.members(set) {
            let old = changeable.old_values();
            for var in &changeable.vars {
                let value = value_of(found, var);
                let near = old.iter().find(|(own, _)| own == var).filter(|_| matches!(value, Term::Var(_)));
                open.extend(value.variables().into_iter().map(|var| (var, near.map(|(_, old)| old.clone()))));
            }
        }
        let constrained = found.constraints.iter().flat_map(|constraint| constraint.to_term().variables());
        open.extend(
            constrained.filter(|var| var.vars().all(|var| var.name.is_some())).map(|var| (var, None)),
        );
        let mut seen = rustc_hash::FxHashSet::default();
        open.retain(|(var, _)| seen.insert(var.clone()));

        let unconfirmed =
            || unknown(UnknownKind::Incomplete, "a change could not be confirmed by an example");
        let example = case.example(&open, &found.constraints)?.ok_or_else(unconfirmed)?;
        let vars = self.members(set).flat_map(|changeable| &changeable.vars).chain(&case.vars);
        let values: Vec<_> = vars.map(|var| (var.clone(), value_of(found, var).with(&example))).collect();
        let query = case.query(self.changed(set, &values, None), &case.goal_with(&values));
        let instance = case.first(query.detail(case.detail).verify(case.verify))?.ok_or_else(unconfirmed)?;
        let name = |var: &Term| Name::from(var.to_string());
        Ok(Answer {
            query: answer.query,
            bindings: answer.bindings,
            constraints: answer.constraints,
            changes: answer.changes,
            example: example.iter().map(|(var, value)| (name(var), value.clone())).collect(),
            ..instance
        })
    }
}
