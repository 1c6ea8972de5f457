//! Atoms and their negations.

use std::ops::Not;

/// Atoms are numbered from zero, in order of creation.
pub(crate) type Atom = u32;

/// An atom or its negation. Inside the search the same type is over variables, onto which the
/// completion maps atoms and bodies.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub(crate) struct Lit(pub(super) u32);

impl Lit {
    pub const fn new(atom: Atom, positive: bool) -> Self {
        Self(atom << 1 | !positive as u32)
    }

    pub fn atom(self) -> Atom {
        self.0 >> 1
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// Its place in a table of atoms or variables.
    pub(super) fn var(self) -> usize {
        self.atom() as usize
    }

    /// Its place in a table of literals.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// What it becomes when its atom stands for `meaning`.
    pub(super) fn over(self, meaning: Self) -> Self {
        if self.is_positive() { meaning } else { !meaning }
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}
