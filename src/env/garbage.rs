//! Collecting the heap and the interned terms above a mark.
//!
//! It takes only a stretch of plain terms: one in which nothing was constrained and no register was set.
//! Nothing can then refer to its cells but other terms, the frames that the caller names, and older
//! variables, which are on the trail. The live cells slide down in their order, so older variables stay older.

use std::ops::Range;

use super::{Env, Mark};
use crate::term::{Cell, Extent, Tag};

/// One bit for each cell of the stretch.
struct Live {
    first: u32,
    words: Vec<u64>,
    /// For each word, the address to which its first live cell goes.
    targets: Vec<u32>,
}

impl Live {
    /// Says whether the cell is in the stretch, and was not marked before.
    #[inline]
    fn mark(&mut self, address: u32) -> bool {
        address.checked_sub(self.first).is_some_and(|at| {
            let (word, bit) = (&mut self.words[at as usize / 64], 1 << (at % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        })
    }

    #[inline]
    fn moved(&self, address: u32) -> u32 {
        address.checked_sub(self.first).map_or(address, |at| {
            self.targets[at as usize / 64]
                + (self.words[at as usize / 64] & ((1 << (at % 64)) - 1)).count_ones()
        })
    }

    #[inline]
    fn relocated(&self, cell: Cell) -> Cell {
        if cell.is_constant() { cell } else { Cell::new(cell.tag(), self.moved(cell.id())) }
    }
}

fn is_interned(cell: &Cell) -> bool {
    cell.is(Tag::Ground) || cell.is(Tag::Big)
}

impl Env {
    /// About how many cells the heap and the interned terms take.
    #[inline]
    pub fn size(&self) -> usize {
        self.heap.len() + self.pool.size()
    }

    /// About how many cells the heap and the trail take.
    pub fn heap_size(&self) -> usize {
        self.heap.len() + 2 * self.trail.len()
    }

    /// Frees the interned terms after `kept` that the heap does not hold, and will not hold after an undo.
    pub fn collect_interned(&mut self, kept: Extent) {
        let holders = self.heap.iter_mut().chain(self.trail.iter_mut().map(|(_, old)| old));
        let mut roots: Vec<&mut Cell> = holders.filter(|cell| is_interned(cell)).collect();
        self.pool.collect(kept, &mut roots);
    }

    /// Collects what was made since the mark, and moves the frames. There may be no later mark to undo to.
    /// Returns how much work it was, or `None` if the stretch is not plain.
    pub fn collect(&mut self, since: Mark, interned: Extent, frames: &mut [Range<u32>]) -> Option<usize> {
        let (first, changes) = (since.heap, &self.trail[since.trail as usize..]);
        let is_plain = |&(at, old): &(u32, Cell)| {
            (old == Cell::var(at) || matches!(old.tag(), Tag::Functor | Tag::Pred | Tag::Frame))
                && !self.heap[at as usize].is(Tag::Attr)
        };
        if self.store.mark() != since.store || !changes.iter().all(is_plain) {
            return None;
        }
        let older: Vec<(u32, Cell)> = changes.iter().copied().filter(|&(at, _)| at < first).collect();
        let mut live =
            Live { first, words: vec![0; (self.top() - first) as usize / 64 + 1], targets: Vec::new() };
        let mut pending: Vec<Cell> = older.iter().map(|&(at, _)| self.get(at)).collect();
        pending.extend(frames.iter().flat_map(Range::clone).map(Cell::var));
        while let Some(term) = pending.pop() {
            let last = match term.tag() {
                Tag::Var => term.id(),
                // The arguments behind a forwarding address are never read again.
                Tag::Struct if term.id() >= first => term.id() + self.get(term.id()).arity() as u32,
                _ => continue,
            };
            let reached = (term.id()..=last).filter(|&at| live.mark(at)).map(|at| self.get(at));
            pending.extend(reached.filter(|cell| !cell.is_constant()));
        }
        let targets =
            live.words.iter().scan(first, |top, word| Some(std::mem::replace(top, *top + word.count_ones())));
        live.targets = targets.collect();
        let mut target = first as usize;
        for (&word, start) in live.words.iter().zip((first as usize..).step_by(64)) {
            let mut bits = word;
            while bits != 0 {
                self.heap[target] = live.relocated(self.heap[start + bits.trailing_zeros() as usize]);
                (target, bits) = (target + 1, bits & (bits - 1));
            }
        }
        self.heap.truncate(target);
        for frame in frames {
            *frame = live.moved(frame.start)..live.moved(frame.start) + frame.len() as u32;
        }
        let mut values: Vec<Cell> = older.iter().map(|&(at, _)| live.relocated(self.get(at))).collect();
        let holders = self.heap[first as usize..].iter_mut().chain(&mut values);
        let mut roots: Vec<&mut Cell> = holders.filter(|cell| is_interned(cell)).collect();
        self.pool.collect(interned, &mut roots);
        older.iter().zip(values).for_each(|(&(at, _), value)| self.heap[at as usize] = value);
        self.trail.truncate(since.trail as usize);
        self.trail.extend_from_slice(&older);
        Some(target - first as usize + older.len() + self.pool.size() - interned.size())
    }
}
