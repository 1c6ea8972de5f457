//! s(CASP): constraint answer set programming, run top-down from a query, without grounding.
#![doc = ""]
#![doc = include_str!("../docs/rust.md")]
#![deny(missing_docs, unsafe_code)]

mod api;
mod asp;
mod clpq;
mod dual;
mod env;
mod explain;
mod interp;
mod justify;
mod program;
#[cfg(feature = "python")]
mod python;
mod sat;
mod syntax;
mod term;
mod verify;

pub use api::{
    Answers, Cancel, Checks, Detail, Distinct, Loader, PredicateStats, Program, Progress, Query, SearchError,
    Step, Unknown, UnknownKind,
};
pub use explain::{Answer, Basis, Justification, Literal, Node, NodeId, Region, RuleSource};
pub use explain::{Change, Interview, Question, Reply, Turn};
pub use explain::{Ending, Format, Layout, Length, Line, Reason, Report, Style};
pub use syntax::{Diagnostic, Dialect, Error, Location, Severity};
pub use term::{Compound, Constraint, Name, Number, Relation, Term, Var};
