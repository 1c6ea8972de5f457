//! Starting a report on a running query.

use std::io::{self, Write};

use super::Answers;
use crate::explain::{Format, Report, Style};

impl<W: Write> Report<W> {
    /// Starts the document for the query that `answers` runs, and writes its heading.
    pub fn new(writer: W, format: Format, style: Style, answers: &Answers) -> io::Result<Self> {
        Self::start(writer, format, style, answers.query(), answers.vocabulary())
    }
}
