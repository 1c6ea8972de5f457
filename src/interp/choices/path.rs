//! How often each shape of call occurs among an entry's ancestors with variables.

use std::sync::Arc;

/// So many of the latest calls form a list. Adding to a shared map copies a node, which is far larger than a link.
const LISTED: u8 = 32;

/// Entries share it.
#[derive(Clone, Default)]
pub(super) enum CallPath {
    #[default]
    Empty,
    Counted(Arc<im::HashMap<u64, u8>>),
    Listed(Arc<Link>),
}

pub(super) struct Link {
    shape: u64,
    count: u8,
    /// How many links there are, from this one on.
    length: u8,
    earlier: CallPath,
}

impl CallPath {
    pub fn count(&self, shape: u64) -> u8 {
        let mut path = self;
        loop {
            match path {
                Self::Empty => return 0,
                Self::Counted(counts) => return counts.get(&shape).copied().unwrap_or(0),
                Self::Listed(link) if link.shape == shape => return link.count,
                Self::Listed(link) => path = &link.earlier,
            }
        }
    }

    /// The path on which the shape has this count.
    pub fn with(&self, shape: u64, count: u8) -> Self {
        let (earlier, length) = match self {
            Self::Listed(link) if link.length == LISTED => (Self::Counted(Arc::new(self.counts())), 1),
            Self::Listed(link) => (self.clone(), link.length + 1),
            _ => (self.clone(), 1),
        };
        Self::Listed(Arc::new(Link { shape, count, length, earlier }))
    }

    fn counts(&self) -> im::HashMap<u64, u8> {
        match self {
            Self::Empty => im::HashMap::new(),
            Self::Counted(counts) => (**counts).clone(),
            Self::Listed(link) => {
                let mut counts = link.earlier.counts();
                counts.insert(link.shape, link.count);
                counts
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_counts_its_own_calls_however_long_it_is() {
        let mut paths = vec![CallPath::Empty];
        for call in 0..200 {
            let (path, shape) = (&paths[call], call as u64 % 45);
            paths.push(path.with(shape, path.count(shape) + 1));
        }
        for (length, path) in paths.iter().enumerate() {
            for shape in 0..46 {
                let expected = (0..length as u64).filter(|call| call % 45 == shape).count();
                assert_eq!(usize::from(path.count(shape)), expected);
            }
        }
    }
}
