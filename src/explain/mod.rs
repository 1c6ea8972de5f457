//! An answer and its justification as plain data, and their renderers.

mod answer;
mod justification;
mod render;
mod vocabulary;

pub use answer::{Answer, Literal};
pub use justification::{Basis, Justification, Node, NodeId, Region, RuleSource};
pub(crate) use justification::{Part, Subject};
pub(crate) use render::write_rule;
pub use render::{Ending, Format, Layout, Length, Line, Report, Style};
pub(crate) use vocabulary::Vocabulary;
