//! Finds, in source order, the rules whose argument lies in a numeric range.
//!
//! An ascending argument needs only a binary search. For any other, each value is replaced by its rank among
//! the numbers. Level `k` of the sieve holds the ranks in sorted blocks of `16^k`, so one binary search
//! tells whether a whole block can be passed over.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use crate::clpq::Interval;
use crate::term::Number;

const LEVEL_BITS: usize = 4;
/// The rank of an argument that is no number. A variable or an expression may still match, so it is in every range.
const UNRANKED: u32 = u32::MAX;

/// Building a sieve costs about as much as so many scans.
const SCANS: u8 = 2;

/// One argument of a list of rules.
#[derive(Default)]
pub(super) struct Column {
    scans: AtomicU8,
    order: OnceLock<Order>,
}

pub(super) enum Order {
    /// All are numbers, and none is less than the one before.
    Ascending,
    Mixed(Sieve),
}

impl Column {
    /// `None` while a scan is the better bet.
    pub fn order(&self, keys: impl ExactSizeIterator<Item = Option<Number>> + Clone) -> Option<&Order> {
        if self.order.get().is_none() && self.scans.load(Relaxed) < SCANS {
            self.scans.fetch_add(1, Relaxed);
            return None;
        }
        Some(self.order.get_or_init(|| {
            let ascends = keys.clone().is_sorted_by(|a, b| a.is_some() && a <= b);
            if ascends { Order::Ascending } else { Order::Mixed(Sieve::new(keys)) }
        }))
    }
}

pub(super) struct Sieve {
    /// Distinct and ascending.
    numbers: Box<[Number]>,
    levels: Vec<Box<[u32]>>,
}

/// The ranks from the first, up to and without the second.
pub(super) type Ranks = [u32; 2];

impl Sieve {
    fn new(keys: impl ExactSizeIterator<Item = Option<Number>>) -> Self {
        let mut ranks: Box<[u32]> = vec![UNRANKED; keys.len()].into();
        let mut placed: Vec<(Number, usize)> =
            keys.zip(0..).filter_map(|(key, at)| Some((key?, at))).collect();
        placed.sort_unstable();
        let mut numbers = Vec::new();
        for (number, at) in placed {
            if numbers.last() != Some(&number) {
                numbers.push(number);
            }
            ranks[at] = numbers.len() as u32 - 1;
        }
        let mut levels = vec![ranks];
        while block_size(levels.len()) < levels[0].len() {
            let mut level = levels[levels.len() - 1].clone();
            level.chunks_mut(block_size(levels.len())).for_each(<[u32]>::sort);
            levels.push(level);
        }
        Self { numbers: numbers.into(), levels }
    }

    pub fn ranks(&self, interval: &Interval) -> Ranks {
        let places = interval.places(&self.numbers, |number| Some(number.clone()));
        [places.start as u32, places.end as u32]
    }

    /// The part of all the numbers that these are.
    pub fn share(&self, [start, end]: Ranks) -> f32 {
        (end - start + 1) as f32 / (self.numbers.len() + 1) as f32
    }

    /// The first of the places whose argument could be in range, or else their end.
    pub fn first(&self, places: Range<usize>, [start, end]: Ranks) -> usize {
        let holds_one = |level: usize, at: usize| {
            let ranks = &self.levels[level][at..];
            let block = &ranks[..block_size(level).min(ranks.len())];
            let (least, most) = (block[0], block[block.len() - 1]);
            most == UNRANKED
                || least < end && most >= start && block[block.partition_point(|&rank| rank < start)] < end
        };
        let mut at = places.start;
        while at < places.end {
            let top = (at.trailing_zeros() as usize / LEVEL_BITS).min(self.levels.len() - 1);
            match (0..=top).rev().find(|&level| !holds_one(level, at)) {
                Some(level) => at += block_size(level),
                None => return at,
            }
        }
        places.end
    }
}

fn block_size(level: usize) -> usize {
    1 << (LEVEL_BITS * level)
}
