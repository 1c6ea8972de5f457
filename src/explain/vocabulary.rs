//! What a program says about how its answers are shown.

use crate::syntax::{Show, Template};

#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    pub templates: Vec<Template>,
    pub shows: Vec<Show>,
    pub writes_decimals: bool,
}
