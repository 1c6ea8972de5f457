//! The atoms of one predicate that some rule could derive, with indexes that are built when first needed.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use crate::asp::ast::arguments;
use crate::asp::flat::Atom;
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
    pub buckets: Vec<Vec<u32>>,
}

struct Index {
    keys: Vec<usize>,
    /// The number of rows that it has seen.
    seen: usize,
    buckets: FxHashMap<u64, usize>,
}

fn hash<'a>(values: impl Iterator<Item = &'a Term>) -> u64 {
    let mut hasher = FxHasher::default();
    values.for_each(|value| value.hash(&mut hasher));
    hasher.finish()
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

    /// The bucket with the rows that have these values at these positions.
    pub fn bucket(&mut self, keys: &[usize], values: &[Term]) -> Option<usize> {
        let position = self.indexes.iter().position(|index| index.keys == keys).unwrap_or_else(|| {
            self.indexes.push(Index { keys: keys.to_vec(), seen: 0, buckets: FxHashMap::default() });
            self.indexes.len() - 1
        });
        let index = &mut self.indexes[position];
        for (row, (term, _)) in self.rows.iter().enumerate().skip(index.seen) {
            let args = arguments(term);
            let bucket = *index.buckets.entry(hash(keys.iter().map(|&at| &args[at]))).or_insert_with(|| {
                self.buckets.push(Vec::new());
                self.buckets.len() - 1
            });
            self.buckets[bucket].push(row as u32);
        }
        index.seen = self.rows.len();
        index.buckets.get(&hash(values.iter())).copied()
    }
}
