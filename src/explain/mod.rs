//! An answer and its justification as plain data, how they are built, and their renderers.

mod answer;
mod build;
mod justification;
mod render;
mod vocabulary;

pub use answer::{Answer, Literal};
pub(crate) use build::{Presentation, Wanted, answer as build_answer, why_not};
pub use justification::{Basis, Justification, Node, NodeId, Region, RuleSource};
pub(crate) use justification::{Part, Subject};
pub(crate) use render::write_rule;
pub use render::{Ending, Format, Length, Line, Report, Style};
pub(crate) use vocabulary::Vocabulary;
