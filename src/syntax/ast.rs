//! What the reader hands on.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Facts, Rows, SavedText, Span};
use crate::term::{Name, Term};

/// The language that a program is written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// s(CASP).
    #[default]
    Scasp,
    /// The grounder-style languages of clingo, clingcon, lc2casp and AC(C).
    Asp,
}

/// Where program text comes from.
#[derive(Clone, Debug)]
pub(crate) enum Input {
    File(PathBuf),
    /// Undecoded text, with the name that messages give it. It includes relative to the working folder.
    Bytes {
        name: String,
        bytes: Vec<u8>,
    },
    /// The next input among the texts of a saved program. It includes from those alone.
    Saved(Arc<[SavedText]>),
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Rule(Clause),
    /// A run of ground facts from a long table.
    Facts(Facts),
    /// Some of the facts that a `#facts` directive gives.
    Rows(Rows),
    /// `#remove`: the facts so far that are instances of this atom are taken away.
    Remove(Term, Span),
    Query(Clause),
    Show(Show),
    Pred(Template),
    /// `:- dynamic name/arity`: the predicate may have no rules. `-p` has `classical` set.
    Declared {
        name: Name,
        arity: usize,
        classical: bool,
    },
    Package(Package),
}

/// A way of running narratives that `:- use_package(name).` switches on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Package {
    EventCalculus,
    Incremental,
}

impl Package {
    pub const ALL: [Self; 2] = [Self::EventCalculus, Self::Incremental];

    pub fn name(self) -> &'static str {
        match self {
            Self::EventCalculus => "event_calculus",
            Self::Incremental => "incremental",
        }
    }
}

/// A rule, fact, global constraint or query. Its variables are numbered from zero, in order of first
/// occurrence, each `_` apart.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub head: Head,
    /// The body's conjuncts. `\+` is read as `not`, `!=` as `\=`, `<=` as `=<`, and `.<.` and its
    /// kin as `#<` and its kin. Classical negation is `-(Atom)`.
    pub body: Vec<Term>,

    pub span: Span,
}

/// A head is an atom, a compound, or one of those under `-`.
#[derive(Clone, Debug)]
pub(crate) enum Head {
    /// A global constraint or a query.
    None,
    Atom(Term),
    /// May be true or not where the body holds: `#abducible`, or a choice rule.
    Choice(Term),
}

/// One item of a `#show`: `p/1`, `-p/1`, `not p/1` or `not -p/1`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Show {
    pub name: Name,
    pub arity: usize,
    pub classical: bool,
    pub negated: bool,
}

/// `#pred pattern :: 'text'`.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    /// Is it for `not pattern`?
    pub negated: bool,
    pub pattern: Term,
    pub text: String,
}
