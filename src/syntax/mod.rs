//! Reading: encodings, includes, the parser, spans and diagnostics.

mod ast;
mod diagnostic;
mod encoding;
mod source;

pub use ast::Dialect;
pub(crate) use ast::{Clause, Head, Input, Show, Statement, Template};
pub use diagnostic::{Diagnostic, Error, Location, Severity};
pub(crate) use source::{Sources, Span};

use crate::term::Term;

/// What reading leaves besides the statements.
#[derive(Default)]
pub(crate) struct Reading {
    pub sources: Sources,
    /// Errors and warnings, in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// Did the text write a number with a decimal point?
    pub writes_decimals: bool,
}

/// Reads the inputs and what they include, and hands on each statement as soon as it is read.
pub(crate) fn read(inputs: &[Input], emit: &mut dyn FnMut(Statement)) -> Reading {
    todo!()
}

/// Reads one query, with or without `?-` and the final period. Its text is added to `reading`.
pub(crate) fn read_query(text: &str, reading: &mut Reading) -> Option<Clause> {
    todo!()
}
