//! An answer and its justification as plain data, and their renderers.

mod answer;
mod interview;
mod justification;
mod obstacles;
mod render;
mod vocabulary;

pub(crate) use answer::PartialModel;
pub use answer::{Answer, Change, Literal};
pub use interview::{Interview, Question, Reply, Turn};
pub use justification::{Basis, Justification, Node, NodeId, Region, RuleSource};
pub(crate) use justification::{Part, Subject};
pub(crate) use render::write_rule;
pub use render::{Ending, Format, Layout, Length, Line, Reason, Report, Style};
pub(crate) use vocabulary::Vocabulary;
