//! Distinct answers in the order first found. The ground ones are rows of cells, and only the others are regions.

use hashbrown::HashTable;
use smallvec::SmallVec;

use super::solutions::Solutions;
use crate::env::{Cells, Env, Filling, Keep, Region};
use crate::term::{Cell, Tag, hash_of};

pub enum Answer {
    Row(Cells),
    Region(Region),
}

impl Answer {
    /// What the environment says of the terms.
    #[inline]
    pub fn project(env: &mut Env, terms: &[Cell], keep: Keep) -> SmallVec<[Self; 1]> {
        let (Keep::Since(mark) | Keep::Solution(mark)) = keep else {
            return Self::of_regions(env, terms, keep);
        };
        let mut row = Cells::new();
        terms.iter().for_each(|&term| {
            row.push(if term.is(Tag::Int) || term.is(Tag::Atom) { term } else { env.intern(term) })
        });
        if row.iter().all(|value| value.is_constant()) && env.is_plain_since(mark) {
            return smallvec::smallvec![Self::Row(row)];
        }
        Self::of_regions(env, terms, keep)
    }

    fn of_regions(env: &mut Env, terms: &[Cell], keep: Keep) -> SmallVec<[Self; 1]> {
        env.project(terms, keep).into_iter().map(Self::from).collect()
    }

    pub fn is_everything(&self) -> bool {
        match self {
            Self::Row(row) => row.is_empty(),
            Self::Region(region) => region.is_everything(),
        }
    }
}

impl From<Region> for Answer {
    fn from(region: Region) -> Self {
        if region.is_ground() { Self::Row(region.terms().into()) } else { Self::Region(region) }
    }
}

/// Rows that differ only a little in their last value tend to be found together, so they go to one stretch of the
/// index and share its pages. A stretch has many more places than such rows, which keeps the load even.
#[inline]
fn row_hash(row: &[Cell]) -> u64 {
    const NEIGHBOURS: i64 = 256;
    const STRETCH: u64 = 2048;
    let Some((&last, others)) = row.split_last() else { return 0 };
    let value = last.as_int().unwrap_or(last.id().into());
    // The low bits give the place, and the high ones tell the rows there apart.
    let within = hash_of(&last) & (u64::MAX << 32 | (STRETCH - 1));
    hash_of(&(others, value / NEIGHBOURS)).wrapping_add(within)
}

#[derive(Default)]
pub struct Answers {
    count: u32,
    width: usize,
    /// The rows, end to end, and their numbers by their content once they are too many to scan.
    cells: Vec<Cell>,
    rows: HashTable<u32>,
    regions: Solutions,
    /// The place of each region among all the answers.
    places: Vec<u32>,
}

impl Answers {
    const SCANNED: u32 = 8;

    #[inline]
    pub fn len(&self) -> usize {
        self.count as usize
    }

    /// Those that have variables or conditions.
    pub fn regions(&self) -> &[Region] {
        &self.regions.regions
    }

    fn row_count(&self) -> u32 {
        self.count - self.places.len() as u32
    }

    #[inline]
    pub fn row(&self, number: u32) -> &[Cell] {
        &self.cells[number as usize * self.width..][..self.width]
    }

    #[inline]
    fn find(&self, row: &[Cell]) -> Option<u32> {
        let is_it = |&number: &u32| self.row(number).iter().eq(row);
        match self.rows.is_empty() {
            true => (0..self.row_count()).find(is_it),
            false => self.rows.find(row_hash(row), is_it).copied(),
        }
    }

    /// Where this row stands among all the answers.
    pub fn position(&self, row: &[Cell]) -> Option<u32> {
        self.find(row).map(|number| self.places.iter().fold(number, |at, &place| at + u32::from(place <= at)))
    }

    #[inline]
    pub fn has_row(&self, answer: &Answer) -> bool {
        matches!(answer, Answer::Row(row) if self.find(row).is_some())
    }

    pub fn insert(&mut self, answer: Answer) -> bool {
        match answer {
            Answer::Region(region) => {
                if !self.regions.insert(region) {
                    return false;
                }
                self.places.push(self.count);
            }
            Answer::Row(row) if self.find(&row).is_some() => return false,
            Answer::Row(row) => {
                let (number, width) = (self.row_count(), row.len());
                self.width = width;
                row.iter().for_each(|&cell| self.cells.push(cell));
                let hash = |&number: &u32| row_hash(&self.cells[number as usize * width..][..width]);
                // A full index is made anew, which reads the rows in order.
                if number >= Self::SCANNED && self.rows.len() == self.rows.capacity() {
                    self.rows = HashTable::with_capacity(3 * number as usize);
                }
                for number in (self.rows.len() as u32..=number).filter(|_| number >= Self::SCANNED) {
                    self.rows.insert_unique(hash(&number), number, hash);
                }
            }
        }
        self.count += 1;
        true
    }

    /// Confines the terms to an answer. They may be fewer than its own: the rest are returned.
    #[inline]
    pub fn enter(&self, index: u32, env: &mut Env, terms: &[Cell]) -> Option<Cells> {
        match self.places.binary_search(&index) {
            Ok(at) if self.regions()[at].clashes_with(terms) => None,
            Ok(at) => env.enter(&self.regions()[at], terms),
            Err(before) => {
                let (given, rest) = self.row(index - before as u32).split_at(terms.len());
                env.unify_template(&mut Filling::new(&[], 0), given, terms).then(|| Cells::from_slice(rest))
            }
        }
    }
}
