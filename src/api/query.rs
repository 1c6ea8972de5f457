//! A query and its settings, before it runs.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::answers::{Answers, Settings};
use super::objective::{Limit, Objective};
use super::{Distinct, Program};
use crate::dual::{Checks, Compiled};
use crate::explain::Vocabulary;
use crate::interp::Limits;
use crate::justify::Presentation;
use crate::program::{PredId, Rulebase, Slips};
use crate::syntax::{self, Clause, Diagnostic, Error, Head, Package, Reading, Sources, Span};
use crate::term::Term;

const DEFAULT_MEMORY: usize = 2 << 30;

/// How much each answer carries. Less is faster.
///
/// ```
/// use scasp::{Detail, Program};
///
/// let program = Program::from_text("p(1).")?;
/// let first = |detail| program.query("p(X)").detail(detail).run()?.next().unwrap();
/// assert_eq!(first(Detail::Bindings)?.model().len(), 0);
/// assert!(first(Detail::Justification)?.justification().is_some());
/// # Ok::<(), scasp::SearchError>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Detail {
    /// The bindings and their constraints.
    Bindings,
    /// Also the partial model.
    #[default]
    Model,
    /// Also the justification.
    Justification,
}

/// Stops queries from another thread or from a signal handler. Clones are the same switch.
///
/// ```
/// use scasp::{Cancel, Program, Step, UnknownKind};
///
/// let (program, switch) = (Program::from_text("up(N) :- M is N + 1, up(M).")?, Cancel::new());
/// let mut answers = program.query("up(0)").cancel_with(switch.clone()).run()?;
/// std::thread::spawn(move || switch.cancel());
/// assert!(matches!(answers.step()?, Step::Unknown(why) if why.kind == UnknownKind::Cancelled));
/// # Ok::<(), scasp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that is not thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes each query that has this switch end soon, in [`Step::Unknown`](crate::Step::Unknown).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

/// How a search is getting on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The search time so far.
    pub elapsed: Duration,
    /// The calls so far.
    pub calls: u64,
    /// The predicate being run, as `name/arity`.
    pub predicate: String,
    /// The best value so far, if the query has an objective.
    pub best: Option<Term>,
}

#[derive(Clone)]
pub(super) enum Goal {
    Text(String),
    /// The program's own.
    Own,
}

/// A query that has not started. Nothing that it is given changes its program.
///
/// ```
/// use scasp::{Program, Step, Term};
///
/// let program = Program::from_text(":- dynamic age/2. adult(P) :- age(P, A), A >= 18.")?;
/// let name = Term::atom("Ann O'Neil");
/// let query = program.query("adult(P)").fact(Term::compound("age", vec![name.clone(), 40.into()])).bind("P", name);
/// assert!(matches!(query.run()?.step()?, Step::Answer(_)));
/// assert!(matches!(program.query("adult(P)").run()?.step()?, Step::Exhausted));
/// # Ok::<(), scasp::Error>(())
/// ```
#[must_use]
pub struct Query {
    pub(super) program: Program,
    pub(super) goal: Goal,
    pub(super) facts: Vec<Term>,
    pub(super) parameters: Vec<(String, Term)>,
    /// The atoms of a what-if.
    pub(super) changeable: Vec<String>,
    objective: Option<Objective>,
    pub(super) limit: Option<Limit>,
    pub(super) checks: Checks,
    pub(super) smt: Option<String>,
    pub(super) settings: Settings,
}

impl Query {
    pub(super) fn new(program: Program, goal: Goal) -> Self {
        let settings = Settings {
            distinct: Distinct::default(),
            detail: Detail::default(),
            limits: Limits { time: None, memory: DEFAULT_MEMORY, cancelled: Arc::new(|| false) },
            verify: false,
            stats: false,
            output: Box::new(std::io::stdout()),
            progress: None,
        };
        Self {
            program,
            goal,
            facts: Vec::new(),
            parameters: Vec::new(),
            changeable: Vec::new(),
            smt: None,
            objective: None,
            limit: None,
            checks: Checks::All,
            settings,
        }
    }

    /// Adds a fact, for this query alone.
    pub fn fact(mut self, fact: Term) -> Self {
        self.facts.push(fact);
        self
    }

    /// Gives one of the query's variables a value, which may hold no variable.
    pub fn bind(mut self, variable: &str, value: Term) -> Self {
        self.parameters.push((variable.to_owned(), value));
        self
    }

    /// Names a fact that may change, or several with commas. Each answer is then a set of [changes](crate::Answer::changes) under
    /// which the query holds, and of which none can be spared. The fewest come first.
    ///
    /// A ground atom may be added, or removed if it is a fact. An atom with variables matches one fact,
    /// whose values there may change, or else none, and may be added.
    ///
    /// ```
    /// let program = scasp::Program::from_text("savings(17000). eligible :- savings(S), S #=< 16000.")?;
    /// let answer = program.query("eligible").what_if("savings(S)").run()?.next().unwrap()?;
    /// assert_eq!(answer.constraints()[0].to_string(), "S #=< 16000");
    /// # Ok::<(), scasp::SearchError>(())
    /// ```
    pub fn what_if(mut self, atom: &str) -> Self {
        self.changeable.push(atom.to_owned());
        self
    }

    /// Keeps only the answers in which a linear expression over the query's variables is least, across all
    /// models. It is an error if there is no least value. If a limit stops the search, the best answer found is
    /// [`Undecided`](crate::Step::Undecided).
    ///
    /// ```
    /// let program = scasp::Program::from_text("fare(bus, 3). fare(taxi, 20). fare(tram, 2).")?;
    /// let cheapest = program.query("fare(Way, Price)").minimize("Price").run()?.next().unwrap()?;
    /// assert_eq!(cheapest.binding("Price"), Some(&2.into()));
    /// # Ok::<(), scasp::SearchError>(())
    /// ```
    pub fn minimize(mut self, expression: &str) -> Self {
        self.objective = Some(Objective { text: expression.to_owned(), is_maximum: false });
        self
    }

    /// Like [`minimize`](Self::minimize), for the greatest value. The later of the two calls holds.
    pub fn maximize(mut self, expression: &str) -> Self {
        self.objective = Some(Objective { text: expression.to_owned(), is_maximum: true });
        self
    }

    /// Sets when two answers count as different.
    pub fn distinct(mut self, distinct: Distinct) -> Self {
        self.settings.distinct = distinct;
        self
    }

    /// Sets what an answer is held against. With less than all, it may hold in no stable model, and the
    /// query warns of that. The ASP dialect always checks all, and warns if asked for less.
    pub fn checks(mut self, checks: Checks) -> Self {
        self.checks = checks;
        self
    }

    /// Sets how much each answer carries.
    pub fn detail(mut self, detail: Detail) -> Self {
        self.settings.detail = detail;
        self
    }

    /// Limits the search time. The time between calls for answers does not count.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.settings.limits.time = Some(limit);
        self
    }

    /// Limits how far the process may grow while the query searches. What it takes between the calls for answers does
    /// not count. The default is 2 GiB. Any limit is lowered to fit those of the process and of its container.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.settings.limits.memory = bytes;
        self
    }

    /// Finds the answer sets of a program in the ASP dialect through an SMT solver, which also takes
    /// non-linear constraints. The command, such as `z3 -in` or `cvc5`, is split into words and run without a
    /// shell; it must read SMT-LIB 2 from its standard input.
    pub fn smt(mut self, command: &str) -> Self {
        self.smt = Some(command.to_owned());
        self
    }

    /// Lets this switch stop the query.
    pub fn cancel_with(self, cancel: Cancel) -> Self {
        self.cancel_when(move || cancel.0.load(Ordering::Relaxed))
    }

    /// Stops the query when `stop` says so, instead of by a switch. The searching thread asks it very
    /// often, so it must be quick; once it has said `true` it must go on saying so.
    pub fn cancel_when(mut self, stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        self.settings.limits.cancelled = Arc::new(stop);
        self
    }

    /// Holds each justification against the rules before its answer is given. A faulty one is an error,
    /// and one that cannot be checked ends the search in [`Unverified`](crate::UnknownKind::Unverified).
    pub fn verify(mut self, on: bool) -> Self {
        self.settings.verify = on;
        self
    }

    /// Samples the time more finely, for [`Answers::stats`].
    pub fn stats(mut self, on: bool) -> Self {
        self.settings.stats = on;
        self
    }

    /// Sets where `write/1` and `nl/0` go. The default is standard output.
    pub fn output(mut self, sink: impl Write + Send + 'static) -> Self {
        self.settings.output = Box::new(sink);
        self
    }

    /// Calls `report` about ten times a second while the search runs.
    pub fn on_progress(mut self, report: impl FnMut(&Progress) + Send + 'static) -> Self {
        self.settings.progress = Some(Box::new(report));
        self
    }

    /// Reads and compiles the query. The search starts at the first [`Answers::step`].
    pub fn run(mut self) -> Result<Answers, Error> {
        if self.smt.is_some() && self.program.0.asp.is_none() {
            let error = Diagnostic::error("an SMT solver can be used for the ASP dialect only");
            return Err(error.hint("add `--dialect=asp`").into());
        }
        if let Some(objective) = self.objective.take() {
            return super::objective::run(self, objective);
        }
        if !self.changeable.is_empty() {
            return super::case::WhatIf::start(self);
        }
        match self.program.0.base.uses_package(Package::Incremental) {
            true => super::incremental::run(self),
            false => self.start(),
        }
    }

    /// A silent query for another goal, with the same facts, limits and checks.
    pub(super) fn with_goal(&self, goal: Goal) -> Self {
        let mut query = Self::new(self.program.clone(), goal).output(std::io::sink()).checks(self.checks);
        (query.facts, query.settings.limits) = (self.facts.clone(), self.settings.limits.clone());
        query
    }

    pub(super) fn start(self) -> Result<Answers, Error> {
        let loaded = Arc::clone(&self.program.0);
        if let Some(program) = &loaded.asp {
            return super::asp::run(program, &loaded, self);
        }
        let mut reading = Reading { sources: loaded.sources.clone(), ..Reading::default() };
        let clause = match self.goal {
            Goal::Own => loaded.query.clone(),
            Goal::Text(text) => syntax::read_query(&text, &mut reading),
        };
        let Some(mut clause) = clause else { return Err(Error(reading.diagnostics)) };
        let mut base = loaded.base.clone();
        let first = base.rule_count() as u32;
        let given = add_facts(&mut base, self.facts, &mut reading)?;

        let asked = clause.body.iter().map(|goal| syntax::without_modules(base.asked(goal)));
        clause.body = asked.flat_map(|goal| syntax::conjuncts(&goal).cloned().collect::<Vec<_>>()).collect();
        let vars = named_vars(&clause.body);
        let mut body = parameter_goals(&vars, self.parameters)?;
        body.extend_from_slice(&clause.body);
        self.limit.iter().for_each(|limit| limit.add_to(&mut body));
        let query = base.add_query(&vars, &body, clause.span);
        base.expand_wrappers();
        let mut warnings = reading.diagnostics;
        warnings.extend(base.undefined_predicates(first, &reading.sources, ":- dynamic"));
        warnings.retain(|warning| loaded.warnings.iter().all(|known| known.message != warning.message));
        warnings.extend(Slips::of_query(&clause, &base, first, &reading.sources));
        warnings.extend(base.unread_facts(&given));
        warnings.extend(complete(&mut base, &reading.sources));
        warnings.extend(unchecked(self.checks));
        let compiled = Compiled::with_checks(base, self.checks);
        warnings.extend(compiled.recursive_findalls(&reading.sources));
        warnings.extend(compiled.unchecked_predicates(&reading.sources));

        let mut vocabulary = Arc::clone(&loaded.vocabulary);
        let library = compiled.base.library_templates();
        let writes_decimals = reading.writes_decimals || vocabulary.writes_decimals;
        if writes_decimals != vocabulary.writes_decimals || !library.is_empty() {
            vocabulary = Arc::new(Vocabulary { writes_decimals, library, ..(*vocabulary).clone() });
        }
        let presentation = Presentation::new(&compiled, reading.sources, vocabulary, clause.body, vars);
        Ok(Answers::new(compiled, query, presentation, warnings, self.settings))
    }
}

/// Adds what the program leaves to its packages and to the library, once it has all its own rules.
pub(super) fn complete(base: &mut Rulebase, sources: &Sources) -> Vec<Diagnostic> {
    let warning = |span| {
        let warning = Diagnostic::warning("this Prolog directive is not run").at(sources, span);
        warning.hint("write the goal as `?- goal.`")
    };
    let warnings = base.drop_prolog_directives().into_iter().map(warning).collect();
    base.add_possible_effects();
    base.link();
    warnings
}

fn unchecked(checks: Checks) -> Option<Diagnostic> {
    let skipped = match checks {
        Checks::All => return None,
        Checks::NoOddLoops => "odd loops",
        Checks::None => "global constraints, odd loops or classical negation",
    };
    let warning = Diagnostic::warning(format!("answers are not checked against {skipped}"));
    Some(warning.hint("an answer may hold in no stable model"))
}

/// The variables that have a name, in the order of their first occurrence.
pub(super) fn named_vars(goals: &[Term]) -> Vec<Term> {
    let mut seen = rustc_hash::FxHashSet::default();
    let named = goals.iter().flat_map(Term::vars).filter(|var| var.name.is_some() && seen.insert(var.id));
    named.map(|var| Term::Var(var.clone())).collect()
}

pub(super) fn parameter_goals(
    vars: &[Term],
    parameters: Vec<(String, Term)>,
) -> Result<Vec<Term>, Diagnostic> {
    let goal = |(name, value): (String, Term)| {
        let is_named = |var: &&Term| matches!(var, Term::Var(var) if var.name() == Some(&name));
        match vars.iter().find(is_named) {
            None => Err(Diagnostic::error(format!("the query has no variable `{name}` to bind"))),
            Some(_) if value.vars().next().is_some() => {
                Err(Diagnostic::error(format!("the value for `{name}` holds a variable")))
            }
            Some(var) => Ok(Term::compound("=", vec![var.clone(), value])),
        }
    };
    parameters.into_iter().map(goal).collect()
}

/// The facts get a text of their own, so that justifications can cite them.
pub(super) fn fact_spans(facts: &[Term], sources: &mut Sources) -> Vec<Span> {
    spans_in("facts", facts, sources)
}

pub(super) fn spans_in(name: &str, facts: &[Term], sources: &mut Sources) -> Vec<Span> {
    if facts.is_empty() {
        return Vec::new();
    }
    let (mut text, mut ranges) = (String::new(), Vec::new());
    for fact in facts {
        let start = text.len() as u32;
        text += &format!("{fact}.\n");
        ranges.push((start, text.len() as u32 - 1));
    }
    let file = sources.add(name, text);
    ranges.into_iter().map(|(start, end)| Span { file, start, end }).collect()
}

/// Gives their predicates.
pub(super) fn add_facts(
    base: &mut Rulebase,
    facts: Vec<Term>,
    reading: &mut Reading,
) -> Result<Vec<PredId>, Diagnostic> {
    let mut given = Vec::new();
    for (span, fact) in fact_spans(&facts, &mut reading.sources).into_iter().zip(facts) {
        let atom = Some(&fact).filter(|fact| !matches!(fact.as_callable(), Some((":-", _))));
        let Some((predicate, _)) = atom.and_then(|atom| base.user_atom(atom)) else {
            let error = Diagnostic::error("this term cannot be a fact").at(&reading.sources, span);
            return Err(error.hint("a fact is an atom or a compound term, and no built-in"));
        };
        given.extend((given.last() != Some(&predicate)).then_some(predicate));
        base.add_clause(&Clause { head: Head::Atom(fact), body: Vec::new(), span });
    }
    given.sort_unstable();
    given.dedup();
    Ok(given)
}
