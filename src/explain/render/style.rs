//! The choices in how answers are shown.

/// The kinds of document.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The layout that scripts written for s(CASP) expect.
    #[default]
    Text,
    /// One JSON object. Its numbers are exact, and only the sentences of a why-not's reasons can be English.
    Json,
    /// One self-contained page, with both English and logic.
    Html,
    /// A row for each answer, and a column for each variable. It holds no undecided answer and no justification.
    Csv,
}

/// How much of a justification is told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Length {
    /// The query's literals, and those whose predicate has a `#pred` or `#show`.
    Short,
    /// The program's own literals, and the comparisons that mattered.
    #[default]
    Mid,
    /// Also each rule that fails and each step's `file:line`, with nothing abridged.
    Long,
}

/// Whose conventions the text follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// Terms read back as they were.
    #[default]
    Standard,
    /// For scripts that read the output of s(CASP) for Ciao. Atoms have no quotes. In English the model is
    /// still logic, and a binding is `X equal ann`.
    Ciao,
}

/// How answers are shown. Start from `Style::default()` and set fields.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Style {
    /// Show the justification of each answer that has one. A page always shows it. In text, a long
    /// why-not is cut short without it.
    pub tree: bool,
    /// English (`--human`) rather than logic (`--plain`). A page opens in that language.
    pub english: bool,
    /// How much of a justification is told.
    pub length: Length,
    /// Leave the `not` literals out of a justification, except the query's own.
    pub positive_only: bool,
    /// Round fractions to this many decimals.
    pub decimals: Option<u16>,
    /// Break the model, and JSON, into lines of about this width. `Some(0)` keeps them on one line.
    pub width: Option<usize>,
    /// Colour text with ANSI escapes.
    pub colour: bool,
    /// Whose conventions the text follows.
    pub layout: Layout,
}
