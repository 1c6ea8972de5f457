//! Errors and warnings, with their place in the source.

use std::fmt;
use std::sync::Arc;

use unicode_width::UnicodeWidthStr;

use super::{Sources, Span};

/// How many characters of a long line are shown on each side of the place.
const CONTEXT: usize = 70;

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
    excerpt: Option<Box<Excerpt>>,
    /// The limit that stopped the loading, if that is what it reports.
    pub(crate) limit: Option<Limit>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    Time,
    Memory,
    Cancelled,
}

/// The source line, and the columns of it to mark.
#[derive(Clone, Debug)]
struct Excerpt {
    line: String,
    indent: usize,
    width: usize,
}

impl Excerpt {
    fn new(text: &str, span: Span) -> Self {
        let (before, after) = text.split_at(span.start as usize);
        let before: String = visible(before.chars().rev()).chars().rev().collect();
        let marked = visible(text[span.start as usize..span.end as usize].chars());
        let line = format!("{before}{}", visible(after.chars()).trim_end());
        Self { line, indent: before.width(), width: marked.trim_end().width().max(1) }
    }
}

/// The characters up to the line's end or the context's, with nothing that would steer a terminal.
fn visible(chars: impl Iterator<Item = char>) -> String {
    let shown = chars.take_while(|&c| c != '\n').take(CONTEXT + 1).enumerate().map(|(index, c)| match c {
        _ if index == CONTEXT => '…',
        '\t' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    });
    shown.collect()
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            hint: None,
            location: None,
            excerpt: None,
            limit: None,
        }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    pub(crate) fn at(self, sources: &Sources, span: Span) -> Self {
        let source = sources.file(span.file);
        let (text, within) = source.around(span);
        let excerpt = Excerpt::new(text, within);
        Self { location: Some(sources.locate(span)), excerpt: Some(Box::new(excerpt)), ..self }
    }

    pub(crate) fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        write!(f, "{}: {}", self.severity, self.message)?;
        if let (Some(location), Some(excerpt)) = (&self.location, &self.excerpt) {
            let number = format!("{:>4}", location.line);
            let (margin, indent) = (" ".repeat(number.len()), " ".repeat(excerpt.indent));
            write!(f, "\n{number} | {}\n{margin} | {indent}{}", excerpt.line, "^".repeat(excerpt.width))?;
        }
        self.hint.iter().try_for_each(|hint| write!(f, "\n  hint: {hint}"))
    }
}

/// Why a program could not be read or run: one or more diagnostics, at least one of them an error.
#[derive(Clone, Debug)]
pub struct Error(pub(crate) Vec<Diagnostic>);

impl Error {
    /// The errors and the warnings found with them, in source order.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Error {}
