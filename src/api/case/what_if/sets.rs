//! The sets of changes to try, the smallest first.

use std::collections::BTreeSet;

/// Positions among the changeable facts, in order.
pub(super) type Set = Vec<usize>;

pub(super) fn is_within(part: &[usize], whole: &[usize]) -> bool {
    part.iter().all(|member| whole.contains(member))
}

pub(super) enum Sets {
    /// Every subset of so many, from this one on.
    All { count: usize, next: Option<Set> },
    /// Only these, by their size.
    Listed(BTreeSet<(usize, Set)>),
}

impl Sets {
    pub fn all(count: usize) -> Self {
        Self::All { count, next: Some(Vec::new()) }
    }

    /// If the next set is the first of its size: that size, and how many have it.
    pub fn new_size(&self) -> Option<(usize, usize)> {
        let Self::All { count, next: Some(set) } = self else { return None };
        let ways =
            (0..set.len()).fold(1_usize, |ways, taken| ways.saturating_mul(count - taken) / (taken + 1));
        set.iter().copied().eq(0..set.len()).then_some((set.len(), ways))
    }
}

impl Iterator for Sets {
    type Item = Set;

    fn next(&mut self) -> Option<Set> {
        let (count, next) = match self {
            Self::Listed(sets) => return sets.pop_first().map(|(_, set)| set),
            Self::All { count, next } => (*count, next),
        };
        let set = next.take()?;
        let size = set.len();
        *next = match (0..size).rev().find(|&at| set[at] + size - at < count) {
            Some(at) => Some(set[..at].iter().copied().chain(set[at] + 1..).take(size).collect()),
            None => (size < count).then(|| (0..=size).collect()),
        };
        Some(set)
    }
}
