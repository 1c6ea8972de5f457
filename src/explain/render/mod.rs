//! Answers and justifications as text, English, JSON and HTML.

mod report;
mod style;

pub use report::{Ending, Report};
pub use style::{Format, Length, Style};

pub(crate) fn write_rule(
    head: Option<&super::Literal>,
    body: &[super::Literal],
    vocabulary: &super::Vocabulary,
    english: bool,
) -> String {
    todo!()
}
