//! The results of one query as one document, written as they are found.

use std::io::{self, Write};
use std::sync::Arc;

use super::{Format, Style};
use crate::explain::{Answer, Justification, Vocabulary};
use crate::term::Term;

/// How a search ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// There are no more answers.
    Exhausted,
    /// No more were asked for.
    More,
    /// The search could not tell, for this reason. JSON and HTML give the reason. Text only says
    /// `unknown`, where there was no answer, and leaves the reason to the caller.
    Unknown(String),
}

/// Writes the results of one query as they are found. It buffers, and flushes after each call.
pub struct Report<W: Write> {
    writer: W,
}

impl<W: Write> Report<W> {
    pub(crate) fn start(
        writer: W,
        format: Format,
        style: Style,
        query: &[Term],
        vocabulary: &Arc<Vocabulary>,
    ) -> io::Result<Self> {
        todo!()
    }

    /// Adds an answer.
    pub fn answer(&mut self, answer: &Answer) -> io::Result<()> {
        todo!()
    }

    /// Adds an answer that waits on a non-linear constraint.
    pub fn undecided(&mut self, answer: &Answer) -> io::Result<()> {
        todo!()
    }

    /// Adds the reasons why there is no answer.
    pub fn why_not(&mut self, reasons: &Justification) -> io::Result<()> {
        todo!()
    }

    /// Completes the document, and gives the writer back.
    pub fn finish(self, ending: Ending) -> io::Result<W> {
        todo!()
    }
}

impl Answer {
    /// This answer alone: its block of text, its JSON object, or a whole page.
    pub fn render(&self, format: Format, style: &Style) -> String {
        todo!()
    }
}

impl Justification {
    /// This tree alone: its lines of text, its JSON object, or a whole page.
    pub fn render(&self, format: Format, style: &Style) -> String {
        todo!()
    }
}
