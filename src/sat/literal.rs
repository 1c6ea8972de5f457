//! Atoms and their negations.

use std::ops::Not;

/// Atoms are numbered from zero, in order of creation.
pub(crate) type Atom = u32;

/// An atom or its negation. Inside the search the same type is over variables, onto which the
/// completion maps atoms and bodies.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub(crate) struct Lit(pub(super) u32);

impl Lit {
    /// The search's first variable is true.
    pub(super) const ALWAYS: Self = Self::new(0, true);

    #[inline]
    pub const fn new(atom: Atom, positive: bool) -> Self {
        Self(atom << 1 | !positive as u32)
    }

    #[inline]
    pub fn atom(self) -> Atom {
        self.0 >> 1
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// Its place in a table of atoms or variables.
    #[inline]
    pub(super) fn var(self) -> usize {
        self.atom() as usize
    }

    /// Its place in a table of literals.
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// Itself if `positive`, and else its negation.
    #[inline]
    pub(super) fn signed(self, positive: bool) -> Self {
        if positive { self } else { !self }
    }

    /// What it becomes when its atom stands for `meaning`.
    #[inline]
    pub(super) fn over(self, meaning: Self) -> Self {
        meaning.signed(self.is_positive())
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}
