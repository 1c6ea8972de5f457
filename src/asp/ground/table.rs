//! The atoms of one predicate that some rule could derive, with indexes that are built when first needed.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::asp::ast::arguments;
use crate::asp::flat::Atom;
use crate::asp::plan::Shape;
use crate::term::Term;

#[derive(Default)]
pub(super) struct Table {
    pub rows: Vec<(Term, Atom)>,
    /// The rows before `old` were known before this round, and those from there to `new` are its news.
    pub old: usize,
    pub new: usize,
    /// Has every rule for it been instantiated?
    pub complete: bool,
    members: FxHashSet<Atom>,
    indexes: Vec<Index>,
    /// Ascending row numbers. Two keys may share a bucket.
    pub buckets: Vec<SmallVec<[u32; 4]>>,
}

struct Index {
    shape: Shape,
    /// The number of rows that it has seen.
    seen: usize,
    buckets: FxHashMap<u64, usize>,
}

impl Table {
    pub fn contains(&self, atom: Atom) -> bool {
        self.members.contains(&atom)
    }

    /// Says whether the atom is new.
    pub fn insert(&mut self, term: Term, atom: Atom) -> bool {
        let is_new = self.members.insert(atom);
        if is_new {
            self.rows.push((term, atom));
        }
        is_new
    }

    /// The bucket with the rows that have this key under this shape.
    pub fn bucket(&mut self, shape: &Shape, key: u64) -> Option<usize> {
        let position = self.indexes.iter().position(|index| index.shape == *shape).unwrap_or_else(|| {
            self.indexes.push(Index { shape: shape.clone(), seen: 0, buckets: FxHashMap::default() });
            self.indexes.len() - 1
        });
        let index = &mut self.indexes[position];
        for (row, (term, _)) in self.rows.iter().enumerate().skip(index.seen) {
            let Some(key) = shape.key(arguments(term), &|_| None) else { continue };
            let bucket = *index.buckets.entry(key).or_insert_with(|| {
                self.buckets.push(SmallVec::new());
                self.buckets.len() - 1
            });
            self.buckets[bucket].push(row as u32);
        }
        index.seen = self.rows.len();
        index.buckets.get(&key).copied()
    }

    /// About how many rows share the key of a typical row. It counts the equal keys in a sample, which is
    /// just large enough to have some even if the buckets are small.
    pub fn expected_matches(&self, shape: &Shape) -> f64 {
        /// A prime above any number of rows, whose multiples scatter over them without a repeat.
        const STRIDE: u64 = 2_654_435_761;
        let size = self.rows.len();
        let sampled = size.min(64 + 8 * size.isqrt());
        let sample = (0..sampled as u64).map(|draw| &self.rows[(draw * STRIDE % size as u64) as usize].0);
        let mut keys: Vec<u64> = sample.filter_map(|term| shape.key(arguments(term), &|_| None)).collect();
        if keys.is_empty() {
            return 0.0;
        }
        keys.sort_unstable();
        let pairs: usize = keys.chunk_by(u64::eq).map(|equal| equal.len() * (equal.len() - 1)).sum();
        1.0 + pairs as f64 / keys.len() as f64 * size as f64 / sampled as f64
    }
}
