//! How a run ends.

use std::io;
use std::path::Path;

use crate::console;

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// Yes or no.
    Decided = 0,
    Error = 1,
    WrongCall = 2,
    Unknown = 3,
}

pub enum Failure {
    /// The program or the query is at fault.
    Program(scasp::Error),
    /// Something was asked for that cannot be done: the cause and a hint.
    Refused(Status, String, String),
    Io(io::Error),
}

impl Failure {
    pub fn wrong_call(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self::Refused(Status::WrongCall, cause.into(), hint.into())
    }

    pub fn no_query(hint: &str) -> Self {
        Self::Refused(Status::Error, "the program has no query".into(), hint.into())
    }

    pub fn cannot_write(path: &Path, error: &io::Error) -> Self {
        Self::wrong_call(format!("cannot write `{}`: {error}", path.display()), "choose another file")
    }

    /// Has the reader of our output gone, as after `| head`?
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Io(error) if error.kind() == io::ErrorKind::BrokenPipe)
    }

    /// Tells the user, and gives the exit status.
    pub fn report(&self) -> Status {
        match self {
            _ if self.is_closed_pipe() => return Status::Decided,
            Self::Program(error) if error.limit().is_some() => {
                console::message(&error.to_string().replacen("error:", "unknown:", 1), console::UNKNOWN);
                return Status::Unknown;
            }
            Self::Program(error) => console::diagnostics(error.diagnostics(), false),
            Self::Refused(status, cause, hint) => {
                console::message(&format!("error: {cause}\n  hint: {hint}"), console::ERROR);
                return *status;
            }
            Self::Io(error) => {
                console::message(&format!("error: input or output failed: {error}"), console::ERROR)
            }
        }
        Status::Error
    }
}

impl From<scasp::Error> for Failure {
    fn from(error: scasp::Error) -> Self {
        Self::Program(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl From<rustyline::error::ReadlineError> for Failure {
    fn from(error: rustyline::error::ReadlineError) -> Self {
        Self::Io(io::Error::other(error))
    }
}
