//! A vector with a shared, frozen beginning: a query extends its program without copying it.

use std::ops::{Index, Range};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Layered<T> {
    shared: Arc<Vec<T>>,
    own: Vec<T>,
}

impl<T> Default for Layered<T> {
    fn default() -> Self {
        Self { shared: Arc::default(), own: Vec::new() }
    }
}

impl<T> Layered<T> {
    pub fn len(&self) -> usize {
        self.shared.len() + self.own.len()
    }

    pub fn push(&mut self, item: T) -> u32 {
        self.own.push(item);
        self.len() as u32 - 1
    }

    /// The indexes of the items that are not frozen.
    pub fn unfrozen(&self) -> Range<usize> {
        self.shared.len()..self.len()
    }

    /// Removes the items from `start` on, which are not frozen.
    pub fn split_off(&mut self, start: usize) -> Vec<T> {
        self.own.split_off(start - self.shared.len())
    }

    /// An item that is not frozen.
    pub fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        self.own.get_mut(index.checked_sub(self.shared.len())?)
    }

    pub fn extend_from_slice(&mut self, items: &[T])
    where
        T: Clone,
    {
        self.own.extend_from_slice(items);
    }

    /// The items from `start` to the end of its layer.
    #[inline]
    pub fn from(&self, start: usize) -> &[T] {
        match start.checked_sub(self.shared.len()) {
            Some(start) => &self.own[start..],
            None => &self.shared[start..],
        }
    }

    /// Makes cloning O(1). It is done once, after loading.
    pub fn freeze(&mut self) {
        debug_assert!(self.shared.is_empty());
        self.shared = Arc::new(std::mem::take(&mut self.own));
    }
}

impl<T> Index<usize> for Layered<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        match self.shared.get(index) {
            Some(item) => item,
            None => &self.own[index - self.shared.len()],
        }
    }
}
