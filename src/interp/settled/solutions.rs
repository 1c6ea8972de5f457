//! Sets of regions that keep their order.

use crate::env::Region;
use crate::term::hash_of;

/// Distinct regions, in the order first found.
#[derive(Default)]
pub struct Solutions {
    pub regions: Vec<Region>,
    /// Filled once `regions` is too long to scan.
    positions: hashbrown::HashTable<usize>,
}

impl Solutions {
    pub fn insert(&mut self, region: Region) -> bool {
        const SCANNED: usize = 8;
        let regions = &mut self.regions;
        if regions.len() < SCANNED {
            return !regions.contains(&region) && {
                regions.push(region);
                true
            };
        }
        for position in self.positions.len()..regions.len() {
            self.positions.insert_unique(hash_of(&regions[position]), position, |&at| hash_of(&regions[at]));
        }
        let is_new = self.positions.find(hash_of(&region), |&at| regions[at] == region).is_none();
        regions.extend(is_new.then_some(region));
        is_new
    }
}
