//! The public API. SIGNATURES ONLY until the interpreter lands.
#![allow(missing_docs)]

mod report;

use std::io::Write;
use std::path::Path;
use std::time::Duration;

use crate::explain::{Answer, Justification};
use crate::syntax::{Diagnostic, Dialect, Error, Location};
use crate::term::Term;

#[derive(Clone, Default)]
pub struct Loader {}
impl Loader {
    pub fn new() -> Self {
        todo!()
    }
    pub fn file(self, path: impl AsRef<Path>) -> Self {
        todo!()
    }
    pub fn text(self, name: &str, text: impl Into<Vec<u8>>) -> Self {
        todo!()
    }
    pub fn dialect(self, dialect: Dialect) -> Self {
        todo!()
    }
    pub fn load(&self) -> Result<Program, Error> {
        todo!()
    }
}

/// Clone + Send + Sync.
#[derive(Clone)]
pub struct Program {}
impl Program {
    pub fn from_text(text: &str) -> Result<Self, Error> {
        todo!()
    }
    pub fn from_files<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Result<Self, Error> {
        todo!()
    }
    pub fn warnings(&self) -> &[Diagnostic] {
        todo!()
    }
    pub fn query(&self, goal: &str) -> Query {
        todo!()
    }
    /// The last `?-` of the text; in the ASP dialect without one, the listing of answer sets.
    pub fn own_query(&self) -> Option<Query> {
        todo!()
    }
    /// Name (with `-` if classical) and arity of each predicate with rules.
    pub fn predicates(&self) -> Vec<(String, usize)> {
        todo!()
    }
    /// `--code`: rules, duals and NMR check, of one predicate name or of all; as logic or English.
    pub fn code(&self, predicate: Option<&str>, english: bool) -> String {
        todo!()
    }
    /// `--emit=smtlib`.
    pub fn to_smtlib(&self) -> Result<String, Error> {
        todo!()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distinct {
    Bindings,
    #[default]
    Assumptions,
    Proofs,
}

/// How much each answer carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Detail {
    Bindings,
    #[default]
    Model,
    Justification,
}

#[derive(Clone, Debug, Default)]
pub struct Cancel {}
impl Cancel {
    pub fn new() -> Self {
        todo!()
    }
    pub fn cancel(&self) {
        todo!()
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    pub elapsed: Duration,
    pub calls: u64,
    pub predicate: String,
}

pub struct Query {}
impl Query {
    pub fn fact(self, fact: Term) -> Self {
        todo!()
    }
    pub fn bind(self, variable: &str, value: Term) -> Self {
        todo!()
    }
    pub fn distinct(self, distinct: Distinct) -> Self {
        todo!()
    }
    pub fn detail(self, detail: Detail) -> Self {
        todo!()
    }
    /// Counts search time only, not the time between calls for answers.
    pub fn timeout(self, limit: Duration) -> Self {
        todo!()
    }
    pub fn memory(self, bytes: usize) -> Self {
        todo!()
    }
    pub fn cancel_with(self, cancel: Cancel) -> Self {
        todo!()
    }
    /// Replay each justification; a faulty one is an `Error`.
    pub fn verify(self, on: bool) -> Self {
        todo!()
    }
    pub fn stats(self, on: bool) -> Self {
        todo!()
    }
    /// Where `write/1` and `nl/0` go. Default: standard output.
    pub fn output(self, sink: impl Write + Send + 'static) -> Self {
        todo!()
    }
    /// Called about ten times a second while the search runs.
    pub fn on_progress(self, report: impl FnMut(&Progress) + Send + 'static) -> Self {
        todo!()
    }
    pub fn run(self) -> Result<Answers, Error> {
        todo!()
    }
}

pub enum Step {
    Answer(Answer),
    /// Waits on a non-linear constraint; the search will end in `Unknown`.
    Undecided(Answer),
    /// There are no more answers.
    Exhausted,
    Unknown(Unknown),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnknownKind {
    Time,
    Memory,
    Cancelled,
    Incomplete,
    NonLinear,
}

/// Displays as one sentence: the reason, the predicate and its `file:line`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unknown {
    pub kind: UnknownKind,
    pub reason: String,
    pub predicate: Option<String>,
    pub location: Option<Location>,
}
impl std::fmt::Display for Unknown {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        todo!()
    }
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PredicateStats {
    pub predicate: String,
    pub location: Option<Location>,
    pub calls: u64,
    pub time: Duration,
    pub tables: usize,
    pub answers: usize,
}

pub struct Answers {}
impl Answers {
    /// The query's conjuncts, as asked.
    pub fn query(&self) -> &[Term] {
        todo!()
    }
    pub(crate) fn vocabulary(&self) -> &std::sync::Arc<crate::explain::Vocabulary> {
        todo!()
    }
    /// Warnings about the query itself.
    pub fn warnings(&self) -> &[Diagnostic] {
        todo!()
    }
    pub fn step(&mut self) -> Result<Step, Error> {
        todo!()
    }
    /// After `Exhausted` with no answer: why. `None` in any other state, or if a limit stops the explanation.
    pub fn why_not(&mut self) -> Result<Option<Justification>, Error> {
        todo!()
    }
    /// Slowest first.
    pub fn stats(&self) -> Vec<PredicateStats> {
        todo!()
    }
}
