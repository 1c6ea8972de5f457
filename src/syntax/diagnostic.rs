//! Errors and warnings, with their place in the source.

use std::fmt;
use std::sync::Arc;

use super::{Sources, Span};

/// A place in a program's text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The file's name, as it was given or included.
    pub file: Arc<str>,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}

/// Whether a diagnostic stops the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The program cannot run.
    Error,
    /// The program runs, but may not mean what its author meant.
    Warning,
}

/// An error or a warning. It displays with its source line and hint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Error or warning.
    pub severity: Severity,
    /// The cause.
    pub message: String,
    /// What to write instead.
    pub hint: Option<String>,
    /// Where, if it has a place in the text.
    pub location: Option<Location>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        todo!()
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        todo!()
    }

    pub(crate) fn at(self, sources: &Sources, span: Span) -> Self {
        todo!()
    }

    pub(crate) fn hint(self, hint: impl Into<String>) -> Self {
        todo!()
    }
}

/// Why a program could not be read or run: one or more diagnostics, at least one of them an error.
#[derive(Clone, Debug)]
pub struct Error(pub(crate) Vec<Diagnostic>);

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}
