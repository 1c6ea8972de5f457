//! The answers as an iterator, whose end means that there are no more.

use std::fmt;
use std::iter::FusedIterator;

use super::{Answers, Step, Unknown};
use crate::explain::Answer;
use crate::syntax::Error;

/// Why a search stopped before it was complete. Neither case is a no.
#[derive(Clone, Debug)]
pub enum SearchError {
    /// There may be further answers.
    Unknown(Unknown),
    /// The search reached an error in the program.
    Program(Error),
}

impl fmt::Display for SearchError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown(unknown) => write!(f, "unknown: {unknown}"),
            Self::Program(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for SearchError {}

impl From<Error> for SearchError {
    fn from(error: Error) -> Self {
        Self::Program(error)
    }
}

/// The last item is an error unless the search was complete. Undecided answers are passed over, and make
/// it [`SearchError::Unknown`].
///
/// ```
/// use scasp::{Program, SearchError};
///
/// let program = Program::from_text("p(1). p(2). square(X) :- X * X #= 2.")?;
/// assert_eq!(program.query("p(X)").run()?.collect::<Result<Vec<_>, _>>()?.len(), 2);
/// assert!(program.query("p(3)").run()?.next().is_none());
///
/// let mut doubtful = program.query("square(X)").run()?;
/// assert!(matches!(doubtful.next(), Some(Err(SearchError::Unknown(_)))));
/// assert!(doubtful.next().is_none());
/// # Ok::<(), SearchError>(())
/// ```
impl Iterator for Answers {
    type Item = Result<Answer, SearchError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.end_is_told {
            return None;
        }
        loop {
            let end = match self.step() {
                Ok(Step::Answer(answer)) => return Some(Ok(answer)),
                Ok(Step::Undecided(_)) => continue,
                Ok(Step::Exhausted) => return None,
                Ok(Step::Unknown(unknown)) => SearchError::Unknown(unknown),
                Err(error) => SearchError::Program(error),
            };
            self.end_is_told = true;
            return Some(Err(end));
        }
    }
}

impl FusedIterator for Answers {}
