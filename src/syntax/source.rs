//! The texts that were read, and places in them.

use super::Location;

/// A range of bytes in one of the `Sources`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

/// Cloning is cheap: the texts are shared.
#[derive(Clone, Default)]
pub(crate) struct Sources {}

impl Sources {
    pub fn text(&self, span: Span) -> &str {
        todo!()
    }

    /// Takes logarithmic time.
    pub fn locate(&self, span: Span) -> Location {
        todo!()
    }
}
