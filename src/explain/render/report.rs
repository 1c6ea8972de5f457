//! The results of one query as one document, written as they are found.

use std::io::{self, Write};
use std::sync::Arc;

use super::json::Json;
use super::out::Out;
use super::{Format, Layout, Style, csv, html, text};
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
    format: Format,
    style: Style,
    answers: usize,
    columns: Vec<String>,
    /// The JSON of the parts that follow the answers.
    undecided: Vec<String>,
    why_not: Option<String>,
}

impl<W: Write> Report<W> {
    pub(crate) fn start(
        writer: W,
        format: Format,
        style: Style,
        query: &[Term],
        vocabulary: &Arc<Vocabulary>,
    ) -> io::Result<Self> {
        let style = if format == Format::Text { style } else { Style { layout: Layout::Standard, ..style } };
        let columns = if format == Format::Csv { csv::columns(query) } else { Vec::new() };
        let mut report = Self {
            writer,
            format,
            style,
            answers: 0,
            columns: columns.clone(),
            undecided: Vec::new(),
            why_not: None,
        };
        report.write(|out, style| match format {
            Format::Text => text::query(out, query, vocabulary, style),
            Format::Json => Json { out, style }.open(query),
            Format::Html => html::open(out, query, vocabulary, style),
            Format::Csv => csv::header(out, &columns),
        })?;
        Ok(report)
    }

    /// Adds an answer.
    pub fn answer(&mut self, answer: &Answer) -> io::Result<()> {
        self.answers += 1;
        self.add(answer)
    }

    /// Adds an answer that waits on a non-linear constraint.
    pub fn undecided(&mut self, answer: &Answer) -> io::Result<()> {
        if self.format == Format::Json {
            self.undecided.push(answer.render(Format::Json, &self.style));
            return Ok(());
        }
        self.add(answer)
    }

    /// Adds the reasons why there is no answer.
    pub fn why_not(&mut self, reasons: &Justification) -> io::Result<()> {
        match self.format {
            Format::Text => self.write(|out, style| text::why_not(out, reasons, style)),
            Format::Html => self.write(|out, style| html::justification(out, reasons, style)),
            Format::Csv => Ok(()),
            Format::Json => {
                self.why_not = Some(reasons.render(Format::Json, &self.style));
                Ok(())
            }
        }
    }

    /// Completes the document, and gives the writer back.
    pub fn finish(mut self, ending: Ending) -> io::Result<W> {
        let (format, answers) = (self.format, self.answers);
        let (undecided, why_not) = (self.undecided.join(","), self.why_not.take());
        self.write(|out, style| match format {
            Format::Text => text::ending(out, &ending, answers),
            Format::Json => Json { out, style }.close(&ending, &undecided, why_not.as_deref()),
            Format::Html => html::close(out, Some((&ending, answers))),
            Format::Csv => {}
        })?;
        Ok(self.writer)
    }

    fn add(&mut self, answer: &Answer) -> io::Result<()> {
        let (format, first, columns) = (self.format, self.answers == 1, self.columns.clone());
        self.write(|out, style| match format {
            Format::Text => {
                out.push("\n");
                text::answer(out, answer, style);
                out.push("\n");
            }
            Format::Json => Json { out, style }.element(answer, first),
            Format::Html => html::answer(out, answer, style),
            Format::Csv if answer.waiting.is_empty() => csv::row(out, &columns, answer, style),
            Format::Csv => {}
        })
    }

    fn write(&mut self, part: impl FnOnce(&mut Out, &Style)) -> io::Result<()> {
        let mut out = Out::new(&mut self.writer);
        part(&mut out, &self.style);
        out.close()
    }
}

impl Answer {
    /// This answer alone: its block of text, its JSON object, its row, or a whole page.
    pub fn render(&self, format: Format, style: &Style) -> String {
        Out::collect(|out| match format {
            Format::Text => text::answer(out, self, style),
            Format::Json => Json { out, style }.answer(self),
            Format::Csv => {
                let columns: Vec<String> = self.bindings().map(|(name, _)| name.to_owned()).collect();
                csv::row(out, &columns, self, style);
            }
            Format::Html => {
                html::open(out, &self.query, &self.vocabulary, style);
                html::answer(out, self, style);
                html::close(out, None);
            }
        })
    }
}

impl Justification {
    /// What the command prints for a why-not: the [`reasons`](Self::reasons) under `REASONS:` and, unless the
    /// style is short, the tree under `WHY_NOT:`.
    pub fn summary(&self, style: &Style) -> String {
        Out::collect(|out| text::why_not(out, self, style)).trim_start().to_owned()
    }

    /// This tree alone: its lines of text, its JSON object, or a whole page.
    pub fn render(&self, format: Format, style: &Style) -> String {
        Out::collect(|out| match format {
            Format::Text | Format::Csv => text::tree(out, self, style),
            Format::Json => Json { out, style }.tree(self),
            Format::Html => {
                html::open(out, &[], &self.vocabulary, style);
                html::justification(out, self, style);
                html::close(out, None);
            }
        })
    }
}
