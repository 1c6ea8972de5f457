//! What a program says about how its answers are shown.

use crate::syntax::{Show, Template};

#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    pub templates: Vec<Template>,
    /// For the predicates of the library that the program calls.
    pub library: Vec<Template>,
    pub shows: Vec<Show>,
    pub writes_decimals: bool,
}
