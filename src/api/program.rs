//! Loading and compiling.

use std::borrow::Cow;
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::loading::Limits;
use super::query::{Goal, complete};
use super::{Query, asp};
use crate::dual::{Compiled, listing};
use crate::explain::{Literal, Vocabulary, write_rule};
use crate::program::{Role, Rulebase, Slips};
use crate::syntax::{
    self, Clause, Diagnostic, Dialect, Error, Input, Package, Severity, Sources, Span, Statement,
};

/// Gathers the files and texts of one program.
///
/// ```
/// let program = scasp::Loader::new().text("facts", "bird(tweety).").text("rules", "flies(X) :- bird(X).").load()?;
/// assert_eq!(program.predicates().len(), 2);
/// # Ok::<(), scasp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Loader {
    pub(super) inputs: Vec<Input>,
    pub(super) dialect: Dialect,
    pub(super) packages: Vec<Package>,
    pub(super) limits: Limits,
}

impl Loader {
    /// A loader with no input.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file. It is read by [`Loader::load`].
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.push(Input::File(path.as_ref().to_owned()));
        self
    }

    /// Adds text, in any encoding that a file may have. Messages call it `name`.
    pub fn text(mut self, name: &str, text: impl Into<Vec<u8>>) -> Self {
        self.inputs.push(Input::Bytes { name: name.to_owned(), bytes: text.into() });
        self
    }

    /// Sets the language, for inputs that do not name one with `#dialect`.
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = dialect;
        self
    }

    /// Gives each head of `initiates/3`, `terminates/3`, `releases/3` and `trajectory/4` a fact
    /// `can_initiates(...)` and so on, as `--ec` does.
    pub fn event_calculus(self, on: bool) -> Self {
        self.package(Package::EventCalculus, on)
    }

    /// Makes each query first find the events that `incr_event/1` names, forwards in time, as `--incremental` does.
    pub fn incremental(self, on: bool) -> Self {
        self.package(Package::Incremental, on)
    }

    /// Limits the time that reading takes. [`Error::limit`] tells such an error from a fault in the program.
    pub fn timeout(mut self, limit: Duration) -> Self {
        self.limits.time = Some(limit);
        self
    }

    /// Limits how far the process may grow while reading. The system's own limits are always heeded.
    pub fn memory(mut self, bytes: usize) -> Self {
        self.limits.memory = Some(bytes);
        self
    }

    /// Stops the reading when `stop` says so. It is asked very often, so it must be quick.
    pub fn cancel_when(mut self, stop: impl Fn() -> bool + Send + Sync + RefUnwindSafe + 'static) -> Self {
        self.limits.cancelled = Some(Arc::new(stop));
        self
    }

    fn package(mut self, package: Package, on: bool) -> Self {
        self.packages.retain(|&known| known != package);
        self.packages.extend(on.then_some(package));
        self
    }

    /// Reads and compiles the inputs. The error lists every fault that was found.
    pub fn load(&self) -> Result<Program, Error> {
        if syntax::declared_dialect(&self.inputs).unwrap_or(self.dialect) == Dialect::Asp {
            return match self.packages.is_empty() {
                true => asp::load(&self.inputs),
                false => {
                    Err(Diagnostic::error("`--ec` and `--incremental` do not apply to the ASP dialect")
                        .into())
                }
            };
        }
        let mut loaded = Loaded { base: Rulebase::with_library(), ..Loaded::default() };
        let mut vocabulary = Vocabulary::default();
        // As texts, the packages are saved with the program.
        let directive = |package: &Package| format!(":- use_package({}).", package.name()).into_bytes();
        let options = self
            .packages
            .iter()
            .map(|package| Input::Bytes { name: "options".into(), bytes: directive(package) });
        let inputs: Cow<[Input]> = match self.packages.is_empty() {
            true => Cow::Borrowed(&self.inputs),
            false => self.inputs.iter().cloned().chain(options).collect(),
        };
        let mut watch = self.limits.watch();
        let emit = &mut |statement| loaded.add(statement, &mut vocabulary);
        let mut reading = syntax::read_until(&inputs, emit, &mut || watch.is_over());
        watch.finish()?;
        reading.diagnostics.extend(loaded.unmatched.iter().map(|&span| {
            let error = Diagnostic::error("there is no such fact to remove").at(&reading.sources, span);
            error.hint("`#remove` takes away the matching facts that stand before it, and no rule")
        }));
        if reading.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error) {
            return Err(Error(reading.diagnostics));
        }
        vocabulary.writes_decimals = reading.writes_decimals;
        loaded.vocabulary = Arc::new(vocabulary);
        loaded.warnings = std::mem::take(&mut reading.diagnostics);
        loaded.base.separate_modules(&reading);
        loaded.base.freeze();
        let mut whole = Cow::Borrowed(&loaded.base);
        if whole.has_wrappers() {
            whole.to_mut().expand_wrappers();
        }
        loaded.warnings.extend(whole.undefined_predicates(0, &reading.sources, ":- dynamic"));
        loaded.warnings.extend(loaded.base.merged_with_modules(&reading.modules, &reading.sources));
        loaded.warnings.extend(whole.hidden_across_modules(&reading));
        loaded.warnings.extend(loaded.base.load_time_goals(&reading.sources));
        loaded.warnings.extend(loaded.slips.warnings(&whole, &reading.sources, false));
        loaded.sources = reading.sources;
        Ok(Program(Arc::new(loaded)))
    }
}

#[derive(Default)]
pub(super) struct Loaded {
    pub base: Rulebase,
    pub sources: Sources,
    pub vocabulary: Arc<Vocabulary>,
    pub warnings: Vec<Diagnostic>,
    pub slips: Slips,
    pub query: Option<Clause>,
    /// The `#remove` directives that matched no fact.
    pub unmatched: Vec<Span>,
    /// In the ASP dialect: the program, of which `base` is only an outline.
    pub asp: Option<crate::asp::Program>,
}

impl Loaded {
    fn add(&mut self, statement: Statement, vocabulary: &mut Vocabulary) {
        match statement {
            Statement::Rule(clause) => {
                self.slips.look_at(&clause);
                self.base.add_clause(&clause);
            }
            Statement::Facts(facts) => self.base.add_facts(&facts),
            Statement::Rows(rows) => self.base.add_rows(&rows),
            Statement::Remove(atom, span) => {
                self.unmatched.extend((!self.base.remove_facts(&atom)).then_some(span))
            }
            Statement::Query(query) => self.query = Some(query),
            Statement::Show(show) => vocabulary.shows.push(show),
            Statement::Pred(template) => vocabulary.templates.push(template),
            Statement::Declared { name, arity, classical } => {
                let predicate = self.base.named(&name, arity, classical);
                self.base.predicates[predicate as usize].declared = true;
            }
            Statement::Package(package) => self.base.use_package(package),
        }
    }
}

/// A compiled program. It never changes, a clone is cheap, and threads may share it.
///
/// ```
/// use scasp::{Program, Step};
///
/// let program = Program::from_text("bird(tweety). flies(X) :- bird(X), not -flies(X).")?;
/// let Step::Answer(answer) = program.query("flies(Who)").run()?.step()? else { panic!("no answer") };
/// assert_eq!(answer.binding("Who").unwrap().to_string(), "tweety");
/// # Ok::<(), scasp::Error>(())
/// ```
#[derive(Clone)]
pub struct Program(pub(super) Arc<Loaded>);

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Program").field("rules", &self.0.base.size()).finish_non_exhaustive()
    }
}

impl Program {
    /// Compiles a program's text.
    pub fn from_text(text: &str) -> Result<Self, Error> {
        Loader::new().text("program", text).load()
    }

    /// Compiles files, and what they include, as one program.
    pub fn from_files<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Result<Self, Error> {
        paths.into_iter().fold(Loader::new(), Loader::file).load()
    }

    /// What looked wrong in the text, though it does not stop the program.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The names of the files and texts that it was read from, with what they include and their tables.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.0.sources.names()
    }

    /// Prepares a query, written as a rule's body is. [`Query::run`] reports its errors.
    pub fn query(&self, goal: &str) -> Query {
        Query::new(self.clone(), Goal::Text(goal.to_owned()))
    }

    /// The last `?-` of the text; in the ASP dialect without one, the listing of answer sets.
    pub fn own_query(&self) -> Option<Query> {
        (self.0.query.is_some() || self.0.asp.is_some()).then(|| Query::new(self.clone(), Goal::Own))
    }

    /// The name (with `-` if classical) and arity of each predicate that has rules.
    pub fn predicates(&self) -> Vec<(String, usize)> {
        let own = self
            .0
            .base
            .predicates
            .iter()
            .filter(|predicate| predicate.role == Role::User && predicate.has_rules());
        own.map(|predicate| (predicate.written_name(), predicate.arity)).collect()
    }

    /// The rules, their duals and the NMR check, as logic or as English. With a `predicate`, written
    /// `name` or `name/arity`, only its rules and dual. The text is for reading, and may change.
    pub fn code(&self, predicate: Option<&str>, english: bool) -> String {
        let literal = |(negated, atom)| Literal { negated, atom };
        let mut text = String::new();
        let base = match self.0.asp.as_ref().map(|program| asp::rules(program, &self.0.sources)) {
            Some(Err(error)) => return error.to_string().lines().map(|line| format!("% {line}\n")).collect(),
            Some(Ok(lowered)) => lowered,
            None => {
                let mut base = self.0.base.clone();
                complete(&mut base, &self.0.sources);
                base
            }
        };
        for (title, rules) in listing(&Compiled::new(base), predicate) {
            text += &format!("% {title}\n");
            for rule in rules {
                let body: Vec<Literal> = rule.body.into_iter().map(literal).collect();
                text += write_rule(rule.head.map(literal).as_ref(), &body, &self.0.vocabulary, english)
                    .trim_end();
                text.push('\n');
            }
            text.push('\n');
        }
        text
    }

    /// The program as an SMT-LIB 2 script that is satisfiable exactly if it has an answer set.
    pub fn to_smtlib(&self) -> Result<String, Error> {
        if let Some(program) = &self.0.asp {
            return asp::to_smtlib(program, &self.0.sources);
        }
        Err(Diagnostic::error("SMT-LIB is written for the ASP dialect only")
            .hint("add `--dialect=asp`")
            .into())
    }
}
