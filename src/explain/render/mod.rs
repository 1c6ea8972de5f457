//! Answers and justifications as text, English, JSON and HTML.
//!
//! `outline` decides which nodes are shown, `voice` how each is worded, and `text`, `json` and `html`
//! only lay those out.

mod blanks;
mod changes;
mod conditions;
mod csv;
mod english;
mod html;
mod interview;
mod json;
mod out;
mod outline;
mod reasons;
mod report;
mod style;
mod templates;
#[cfg(test)]
mod tests;
mod text;
mod voice;

pub use outline::Line;
pub use reasons::Reason;
pub use report::{Ending, Report};
pub use style::{Format, Layout, Length, Style};
pub(crate) use text::write_rule;
