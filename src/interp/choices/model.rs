//! The partial model: the literals that depend on choices and are taken to hold.
//!
//! Invariant: no instance of a true entry can equal an instance of a false one, and the graph of what
//! true entries rest on has no cycle. A new entry would break the first, so it posts disequations
//! against its opposites; a reused entry could break the second, so `rest_on` looks. Entries are only
//! appended, and what changes in them lives in the environment, so backtracking keeps both.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::path::CallPath;
use crate::env::{Cells, Env, Region};
use crate::program::PredId;
use crate::term::{Cell, Pool};

pub(crate) type EntryId = u32;
/// Stands for the query.
pub const ROOT: EntryId = 0;

/// An interned atom, with the hashes that take a walk over it.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub atom: Cell,
    /// The atom if it is ground, and otherwise a hash that includes which variables it has.
    identity: Cell,
    /// As `Shape::variant`, if it has variables.
    pub variant: u64,
}

impl Key {
    #[inline]
    pub fn of(env: &Env, atom: Cell) -> Self {
        if atom.is_constant() {
            return Self { atom, identity: atom, variant: 0 };
        }
        let shape = env.shape(atom);
        Self { atom, identity: Cell::count(shape.identity as u32), variant: shape.variant }
    }

    /// What stands for the literal on a call path.
    pub fn shape(self, positive: bool) -> u64 {
        self.variant ^ u64::from(!positive)
    }
}

pub(crate) struct Entry {
    /// With variables, it holds for *the* values that they will take.
    pub atom: Cell,
    pub positive: bool,
    pub predicate: PredId,
    /// If present, the entry holds for *all* values in a region instead.
    pub universal: Option<Arc<Universal>>,
    /// The entry that was proved, of which this may be a later form.
    pub origin: EntryId,
    pub(super) path: CallPath,
    /// Three registers: the entries that it rests on, its proof, and whether a later form replaces it.
    record: u32,
    key: Option<(Cell, Option<EntryId>)>,
}

pub(crate) struct Universal {
    /// Terms of the answer that the region depends on.
    pub outer: Cells,
    /// A region of those terms and the atom.
    pub region: Region,
    /// Could no other assumption have been made for these values?
    pub(super) is_forced: bool,
}

impl Entry {
    pub fn proof(&self) -> Cell {
        Cell::var(self.record + 1)
    }

    pub fn is_replaced(&self, env: &Env) -> bool {
        env.get(self.record + 2) != Pool::NIL
    }

    fn list(&self) -> usize {
        if self.universal.is_some() { 2 } else { usize::from(!self.atom.is_constant()) }
    }
}

/// The ground, open and universal entries of one predicate and sign.
#[derive(Clone, Default)]
pub(crate) struct Lists([Vec<EntryId>; 3]);

impl Lists {
    pub fn ground(&self) -> &[EntryId] {
        &self.0[0]
    }

    pub fn open(&self) -> &[EntryId] {
        &self.0[1]
    }

    pub fn universal(&self) -> &[EntryId] {
        &self.0[2]
    }
}

pub(crate) struct Model {
    entries: Vec<Entry>,
    /// By `Key::identity`.
    by_key: FxHashMap<Cell, EntryId>,
    lists: Vec<[Lists; 2]>,
    /// The entries that were not ground when they were made.
    open: Vec<EntryId>,
    /// How often a call with variables may recur among its own ancestors before the branch is cut.
    pub(super) most_recurrences: u8,
}

impl std::ops::Index<EntryId> for Model {
    type Output = Entry;

    #[inline]
    fn index(&self, id: EntryId) -> &Entry {
        &self.entries[id as usize]
    }
}

impl Model {
    pub fn new(predicates: usize) -> Self {
        Self {
            entries: Vec::new(),
            by_key: FxHashMap::default(),
            lists: vec![Default::default(); predicates],
            open: Vec::new(),
            most_recurrences: 4,
        }
    }

    /// Lets calls recur twice as deep, unless that would be too deep.
    pub fn deepen(&mut self) -> bool {
        const DEEPEST: u8 = 64;
        let may_deepen = self.most_recurrences < DEEPEST;
        self.most_recurrences = DEEPEST.min(2 * self.most_recurrences);
        may_deepen
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.entries.len() as u32
    }

    pub fn lists(&self, predicate: PredId, positive: bool) -> &Lists {
        &self.lists[predicate as usize][usize::from(positive)]
    }

    /// The entries from `start` on that no later form replaces.
    pub fn current<'a>(&'a self, env: &'a Env, start: EntryId) -> impl Iterator<Item = (EntryId, &'a Entry)> {
        (start..self.len()).map(|id| (id, &self[id])).filter(|(_, entry)| !entry.is_replaced(env))
    }

    /// The entries from `start` on that were not ground when they were made, and that no later form replaces.
    pub fn open<'a>(&'a self, env: &'a Env, start: EntryId) -> impl Iterator<Item = &'a Entry> {
        let ids = &self.open[self.open.partition_point(|&id| id < start)..];
        ids.iter().map(|&id| &self[id]).filter(|entry| !entry.is_replaced(env))
    }

    /// The terms through which the entries after the query's depend on the answer's variables.
    pub fn open_terms<'a>(&'a self, env: &'a Env) -> impl Iterator<Item = Cell> + 'a {
        let terms = |entry: &'a Entry| {
            entry.universal.as_ref().map_or(std::slice::from_ref(&entry.atom), |it| &it.outer)
        };
        self.open(env, ROOT + 1).flat_map(terms).copied()
    }

    /// The entry for this very atom, which must be interned.
    #[inline]
    pub fn find(&self, env: &mut Env, atom: Cell) -> Option<EntryId> {
        self.find_key(env, Key::of(env, atom))
    }

    #[inline]
    pub(super) fn find_key(&self, env: &mut Env, Key { atom, identity, .. }: Key) -> Option<EntryId> {
        let id = *self.by_key.get(&identity)?;
        (atom.is_constant() || env.identical(atom, self[id].atom)).then_some(id)
    }

    /// Adds an entry that no other has called for.
    pub fn add_given(&mut self, env: &mut Env, atom: Cell, positive: bool) -> EntryId {
        self.add(env, Key::of(env, atom), positive, CallPath::Empty)
    }

    pub(super) fn add(&mut self, env: &mut Env, key: Key, positive: bool, path: CallPath) -> EntryId {
        let (atom, predicate, origin) = (key.atom, env.header(key.atom).id(), self.len());
        let entry = Entry { atom, positive, predicate, universal: None, origin, path, record: 0, key: None };
        self.push(env, entry, Some(key))
    }

    /// Adds a later form of an entry: ground by now, or generalised to a region.
    pub(super) fn restate(&mut self, env: &mut Env, id: EntryId, atom: Cell, universal: Option<Universal>) {
        let (universal, known) = (universal.map(Arc::new), &self[id]);
        let key = universal.is_none().then(|| Key::of(env, atom));
        self.push(env, Entry { atom, universal, path: CallPath::Empty, record: 0, key: None, ..*known }, key);
    }

    pub(super) fn mark_replaced(&self, env: &mut Env, id: EntryId) {
        env.set(self[id].record + 2, Cell::count(0));
    }

    fn push(&mut self, env: &mut Env, mut entry: Entry, key: Option<Key>) -> EntryId {
        let id = self.len();
        entry.record = env.register(Cell::count(0));
        env.new_var();
        env.register(Pool::NIL);
        entry.key = key.map(|key| (key.identity, self.by_key.insert(key.identity, id)));
        self.lists[entry.predicate as usize][usize::from(entry.positive)].0[entry.list()].push(id);
        self.open.extend((entry.list() > 0).then_some(id));
        self.entries.push(entry);
        id
    }

    #[inline]
    pub fn truncate(&mut self, len: u32) {
        while self.len() > len
            && let Some(entry) = self.entries.pop()
        {
            self.lists[entry.predicate as usize][usize::from(entry.positive)].0[entry.list()].pop();
            self.open.pop_if(|_| entry.list() > 0);
            match entry.key {
                Some((key, Some(shadowed))) => _ = self.by_key.insert(key, shadowed),
                Some((key, None)) => _ = self.by_key.remove(&key),
                None => {}
            }
        }
    }

    /// Records that one entry rests on another, unless that closes a cycle.
    pub(super) fn rest_on(&self, env: &mut Env, entry: EntryId, support: EntryId) -> bool {
        let support = self[support].origin;
        let (mut seen, mut pending) = (FxHashSet::default(), smallvec::SmallVec::<[EntryId; 8]>::new());
        pending.push(support);
        while let Some(below) = pending.pop() {
            if below == entry {
                return false;
            }
            pending.extend(env.linked(self[below].record).filter(|&next| seen.insert(next)));
        }
        env.link(self[entry].record, support);
        true
    }
}
