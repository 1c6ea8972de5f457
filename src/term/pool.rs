//! Interned symbols, big integers and ground compounds.
//!
//! Each is stored once, so comparing, hashing and copying a ground term of any size is one word's
//! work. A fraction is the ground compound `N/D`, which is why unification needs no case for it.

use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{CONS, Cell, Layered, NIL, Number, Tag};

/// Symbols that every pool starts with, so that their numbers are constants.
const KNOWN: [&str; 33] = [
    NIL, CONS, ",", "/", "+", "-", "*", "//", "div", "mod", "rem", "**", "^", "abs", "sign", "min", "max",
    "floor", "ceiling", "round", "truncate", "sqrt", "exp", "log", "log2", "log10", "sin", "cos", "tan",
    "asin", "acos", "atan", "atan2",
];

/// The symbols after those, in the order of `Calendar::of`.
const CALENDAR: [&str; 6] = ["date", "months", "years", "months_between", "years_between", "weekday"];

pub(crate) fn names_function(name: &str) -> bool {
    KNOWN[3..].contains(&name)
}

pub(crate) fn hash_of(value: &(impl Hash + ?Sized)) -> u64 {
    FxBuildHasher.hash_one(value)
}

/// An arithmetic function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Divide,
    Add,
    Subtract,
    Multiply,
    Quotient,
    FloorQuotient,
    Modulo,
    Remainder,
    Power,
    Min,
    Max,
    Identity,
    Negate,
    Abs,
    Sign,
    Floor,
    Ceiling,
    Round,
    Truncate,
    Irrational(Irrational),
}

/// A function whose value is seldom rational.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Irrational {
    Sqrt,
    /// With an exponent that is no integer.
    Power,
    Exp,
    Log,
    /// `log(Base, X)`
    LogTo,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Atan2,
}

impl Function {
    /// The function that a compound's header names. The numbers are positions in `KNOWN`.
    #[inline]
    pub fn of(header: Cell) -> Option<Self> {
        if !header.is(Tag::Functor) {
            return None;
        }
        Some(match (header.id(), header.arity()) {
            (3, 2) => Self::Divide,
            (4, 2) => Self::Add,
            (4, 1) => Self::Identity,
            (5, 2) => Self::Subtract,
            (5, 1) => Self::Negate,
            (6, 2) => Self::Multiply,
            (7, 2) => Self::Quotient,
            (8, 2) => Self::FloorQuotient,
            (9, 2) => Self::Modulo,
            (10, 2) => Self::Remainder,
            (11 | 12, 2) => Self::Power,
            (13, 1) => Self::Abs,
            (14, 1) => Self::Sign,
            (15, 2) => Self::Min,
            (16, 2) => Self::Max,
            (17, 1) => Self::Floor,
            (18, 1) => Self::Ceiling,
            (19, 1) => Self::Round,
            (20, 1) => Self::Truncate,
            (21, 1) => Self::Irrational(Irrational::Sqrt),
            (22, 1) => Self::Irrational(Irrational::Exp),
            (23, 1) => Self::Irrational(Irrational::Log),
            (23, 2) => Self::Irrational(Irrational::LogTo),
            (24, 1) => Self::Irrational(Irrational::Log2),
            (25, 1) => Self::Irrational(Irrational::Log10),
            (26, 1) => Self::Irrational(Irrational::Sin),
            (27, 1) => Self::Irrational(Irrational::Cos),
            (28, 1) => Self::Irrational(Irrational::Tan),
            (29, 1) => Self::Irrational(Irrational::Asin),
            (30, 1) => Self::Irrational(Irrational::Acos),
            (31, 1) => Self::Irrational(Irrational::Atan),
            (31 | 32, 2) => Self::Irrational(Irrational::Atan2),
            _ => return None,
        })
    }
}

/// A functor that arithmetic on dates knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Calendar {
    Date,
    /// `months(N)` or `years(N)`, with the months in each unit.
    Period(i64),
    /// How many such units lie between two dates.
    Between(i64),
    Weekday,
}

impl Calendar {
    pub fn has_name(name: &str) -> bool {
        CALENDAR.contains(&name)
    }

    #[inline]
    pub fn of(header: Cell) -> Option<Self> {
        let place = header.is(Tag::Functor).then(|| header.at().checked_sub(KNOWN.len()))??;
        Some(match (place, header.arity()) {
            (0, 3) => Self::Date,
            (1, 1) => Self::Period(1),
            (2, 1) => Self::Period(12),
            (3, 2) => Self::Between(1),
            (4, 2) => Self::Between(12),
            (5, 1) => Self::Weekday,
            _ => return None,
        })
    }
}

/// Finds an item's number by its content.
#[derive(Clone, Default)]
struct Lookup {
    shared: Arc<HashTable<u32>>,
    own: HashTable<u32>,
}

impl Lookup {
    #[inline]
    fn find(&self, hash: u64, matches: impl Fn(usize) -> bool) -> Option<u32> {
        let found = |&id: &u32| matches(id as usize);
        let shared = if self.shared.is_empty() { None } else { self.shared.find(hash, found) };
        shared.or_else(|| self.own.find(hash, found)).copied()
    }

    /// Adds the newest item. A full table is made anew from `own`, the hash and number of each item that is
    /// not frozen: that reads them in order, and never holds two tables.
    #[inline]
    fn insert<I: Iterator<Item = (u64, u32)>>(&mut self, hash: u64, id: u32, own: impl FnOnce() -> I) -> u32 {
        let has_room = |_: &u32| unreachable!("the table has room");
        if self.own.len() < self.own.capacity() {
            self.own.insert_unique(hash, id, has_room);
        } else {
            // While a table is small, making it anew costs more than its room does.
            let size = std::mem::take(&mut self.own).len();
            self.own = HashTable::with_capacity(if size < 1 << 15 { 4 * size.max(14) } else { 2 * size });
            own().for_each(|(hash, id)| _ = self.own.insert_unique(hash, id, has_room));
        }
        id
    }

    fn remove(&mut self, hash: u64, id: u32) {
        if let Ok(entry) = self.own.find_entry(hash, |&known| known == id) {
            entry.remove();
        }
    }

    fn freeze(&mut self) {
        self.shared = Arc::new(std::mem::take(&mut self.own));
    }
}

/// Texts, end to end.
#[derive(Clone, Default)]
struct Names {
    bytes: Layered<u8>,
    ends: Layered<u32>,
}

impl Names {
    #[inline]
    fn get(&self, id: usize) -> &[u8] {
        let start = id.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes.from(start as usize)[..(self.ends[id] - start) as usize]
    }

    /// Each with its number.
    fn unfrozen(&self) -> impl Iterator<Item = (&[u8], u32)> {
        let (first, offset) = (self.ends.unfrozen().start, self.bytes.unfrozen().start);
        let (bytes, mut start) = (self.bytes.from(offset), 0);
        self.ends.from(first).iter().zip(first as u32..).map(move |(&end, id)| {
            let end = end as usize - offset;
            (&bytes[std::mem::replace(&mut start, end)..end], id)
        })
    }

    fn push(&mut self, name: &str) -> u32 {
        self.bytes.extend_from_slice(name.as_bytes());
        self.ends.push(u32::try_from(self.bytes.len()).expect("the names take less than 4 GiB"))
    }
}

/// How far the pool's numbers and compounds reach.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    integers: usize,
    compounds: usize,
}

impl Extent {
    #[inline]
    pub fn size(self) -> usize {
        self.compounds + 64 * self.integers
    }
}

#[derive(Clone)]
pub(crate) struct Pool {
    names: Names,
    name_lookup: Lookup,
    integers: Layered<Number>,
    integer_lookup: Lookup,
    /// Each compound is its header followed by its arguments.
    compounds: Layered<Cell>,
    compound_lookup: Lookup,
    /// Something outside the heap may hold the terms before this.
    pinned: Extent,
    has_dates: bool,
    /// The last few large fractions that were stored. To find again that they are in lowest terms is slow.
    recent: VecDeque<Number>,
}

impl Default for Pool {
    fn default() -> Self {
        let mut pool = Self {
            names: Names::default(),
            name_lookup: Lookup::default(),
            integers: Layered::default(),
            integer_lookup: Lookup::default(),
            compounds: Layered::default(),
            compound_lookup: Lookup::default(),
            pinned: Extent::default(),
            has_dates: false,
            recent: VecDeque::new(),
        };
        for name in KNOWN.into_iter().chain(CALENDAR) {
            pool.symbol(name);
        }
        pool
    }
}

impl Pool {
    pub const NIL: Cell = Cell::new(Tag::Atom, 0);
    pub const CONS: Cell = Cell::header(Tag::Functor, 1, 2);
    pub const SLASH: Cell = Cell::header(Tag::Functor, 3, 2);
    pub const DATE: Cell = Cell::header(Tag::Functor, KNOWN.len() as u32, 3);

    /// Has a term had a functor of the calendar? If not, no variable can become a date.
    pub fn has_dates(&self) -> bool {
        self.has_dates
    }

    /// Takes note of the functors in a template.
    pub fn note_functors(&mut self, code: &[Cell]) {
        self.has_dates |= code.iter().any(|&cell| Calendar::of(cell).is_some());
    }

    /// The header of a tuple that the machine makes for itself.
    pub fn tuple(arity: usize) -> Cell {
        Cell::header(Tag::Functor, 2, arity)
    }

    pub fn freeze(&mut self) {
        self.names.bytes.freeze();
        self.names.ends.freeze();
        self.integers.freeze();
        self.compounds.freeze();
        self.name_lookup.freeze();
        self.integer_lookup.freeze();
        self.compound_lookup.freeze();
    }

    #[inline]
    pub fn find_symbol(&self, name: &str) -> Option<u32> {
        self.symbol_with(hash_of(name.as_bytes()), name)
    }

    #[inline(always)]
    fn symbol_with(&self, hash: u64, name: &str) -> Option<u32> {
        self.name_lookup.find(hash, |id| self.names.get(id) == name.as_bytes())
    }

    pub fn symbol(&mut self, name: &str) -> u32 {
        let hash = hash_of(name.as_bytes());
        self.symbol_with(hash, name).unwrap_or_else(|| {
            let (id, names) = (self.names.push(name), &self.names);
            let own = || names.unfrozen().map(|(name, id)| (hash_of(name), id));
            self.name_lookup.insert(hash, id, own)
        })
    }

    /// Names are found by 32-bit offsets. Some are kept back for those that the engine makes up.
    pub fn has_room_for(&self, name: &str) -> bool {
        self.names.bytes.len() + name.len() < (u32::MAX - (1 << 24)) as usize
    }

    pub fn name(&self, symbol: u32) -> &str {
        std::str::from_utf8(self.names.get(symbol as usize)).expect("a name was stored as text")
    }

    /// The ground compound with this header and these constant arguments.
    pub fn compound(&mut self, cells: &[Cell]) -> Cell {
        let hash = hash_of(cells);
        let known = self.compound_lookup.find(hash, |at| {
            // A header gives the length, and a call of `memcmp` costs more than these few cells.
            self.compounds.from(at).iter().zip(cells).all(|(known, cell)| known == cell)
        });
        let at = known.unwrap_or_else(|| {
            let at = self.compounds.len() as u32;
            self.note_functors(&cells[..1]);
            cells.iter().for_each(|&cell| _ = self.compounds.push(cell));
            self.compound_lookup.insert(hash, at, || unfrozen_compounds(&self.compounds))
        });
        Cell::new(Tag::Ground, at)
    }

    pub fn extent(&self) -> Extent {
        Extent { integers: self.integers.len(), compounds: self.compounds.len() }
    }

    /// About how many cells it takes.
    #[inline]
    pub fn size(&self) -> usize {
        self.extent().size()
    }

    /// Keeps every term so far for good.
    #[inline]
    pub fn pin(&mut self) {
        self.pinned = self.extent();
    }

    fn first_collectable(&self, kept: Extent) -> Extent {
        Extent {
            integers: kept.integers.max(self.pinned.integers),
            compounds: kept.compounds.max(self.pinned.compounds),
        }
    }

    /// About how many cells the terms after `kept` take that are not pinned.
    pub fn collectable(&self, kept: Extent) -> usize {
        self.size() - self.first_collectable(kept).size()
    }

    /// Frees the terms after `kept` that are not pinned, and that no root reaches. It renumbers the others.
    pub fn collect(&mut self, kept: Extent, roots: &mut [&mut Cell]) {
        let first = self.first_collectable(kept);
        let (integers, mut cells) =
            (self.integers.split_off(first.integers), self.compounds.split_off(first.compounds));
        for (number, id) in integers.iter().zip(first.integers as u32..) {
            self.integer_lookup.remove(hash_of(number), id);
        }
        let mut starts = Vec::new();
        let mut at = 0;
        while let Some(header) = cells.get(at) {
            self.compound_lookup
                .remove(hash_of(&cells[at..=at + header.arity()]), (first.compounds + at) as u32);
            starts.push(at);
            at += 1 + header.arity();
        }
        // A compound comes after its parts. So one pass back marks, and one pass on makes them anew.
        let place = |cell: Cell| cell.at().checked_sub(first.compounds).filter(|_| cell.is(Tag::Ground));
        let mut is_live = vec![false; cells.len()];
        roots.iter().filter_map(|root| place(**root)).for_each(|at| is_live[at] = true);
        for &start in starts.iter().rev() {
            if is_live[start] {
                let args = &cells[start + 1..=start + cells[start].arity()];
                args.iter().filter_map(|&arg| place(arg)).for_each(|at| is_live[at] = true);
            }
        }
        // The header of a compound that is made anew gives way to its new cell.
        let renumbered =
            |pool: &mut Self, cells: &[Cell], cell: Cell| match cell.at().checked_sub(first.integers) {
                Some(at) if cell.is(Tag::Big) => pool.number(&integers[at]),
                _ => place(cell).map_or(cell, |at| cells[at]),
            };
        for start in starts.into_iter().filter(|&start| is_live[start]) {
            let parts = &cells[start..=start + cells[start].arity()];
            let parts: smallvec::SmallVec<[Cell; 8]> =
                parts.iter().map(|&part| renumbered(self, &cells, part)).collect();
            cells[start] = self.compound(&parts);
        }
        roots.iter_mut().for_each(|root| **root = renumbered(self, &cells, **root));
    }

    /// The headers and arguments of all ground compounds.
    pub fn compound_parts(&self) -> impl Iterator<Item = Cell> + '_ {
        (0..self.compounds.len()).map(|at| self.compounds[at])
    }

    /// The header (0) or an argument (from 1) of a ground compound.
    #[inline]
    pub fn part(&self, ground: Cell, position: usize) -> Cell {
        self.compounds[ground.at() + position]
    }

    /// Its header and its arguments, and then other cells.
    #[inline]
    pub fn cells_from(&self, ground: Cell) -> &[Cell] {
        self.compounds.from(ground.at())
    }

    #[inline]
    pub fn args(&self, ground: Cell) -> &[Cell] {
        let parts = self.compounds.from(ground.at());
        &parts[1..=parts[0].arity()]
    }

    #[inline]
    pub fn number(&mut self, number: &Number) -> Cell {
        number.to_i64().and_then(Cell::int).unwrap_or_else(|| self.interned_number(number))
    }

    fn interned_number(&mut self, number: &Number) -> Cell {
        const RECENT: usize = 8;
        if !number.is_integer() {
            if number.bits() > 64 {
                self.recent.truncate(RECENT - 1);
                self.recent.push_front(number.clone());
            }
            let parts = [Self::SLASH, self.number(&number.numerator()), self.number(&number.denominator())];
            return self.compound(&parts);
        }
        let hash = hash_of(number);
        let id = self.integer_lookup.find(hash, |id| self.integers[id] == *number).unwrap_or_else(|| {
            let (id, integers) = (self.integers.push(number.clone()), &self.integers);
            let own = || integers.unfrozen().map(|id| (hash_of(&integers[id]), id as u32));
            self.integer_lookup.insert(hash, id, own)
        });
        Cell::new(Tag::Big, id)
    }

    fn integer(&self, cell: Cell) -> Option<Number> {
        match cell.tag() {
            Tag::Big => Some(self.integers[cell.at()].clone()),
            _ => cell.as_int().map(Number::from),
        }
    }

    /// The large fraction with these parts, if it was stored a moment ago.
    #[inline]
    pub fn recent_fraction(&self, n: &Number, d: &Number) -> Option<Number> {
        self.recent.iter().find(|known| known.has_parts(n, d)).cloned()
    }

    /// The number that a constant is, without evaluating anything.
    pub fn as_number(&self, cell: Cell) -> Option<Number> {
        if cell.is(Tag::Ground) && self.part(cell, 0) == Self::SLASH {
            let (n, d) = (self.integer(self.part(cell, 1))?, self.integer(self.part(cell, 2))?);
            return self.recent_fraction(&n, &d).or_else(|| Number::in_lowest_terms(&n, &d));
        }
        self.integer(cell)
    }
}

/// The hash and the place of each.
fn unfrozen_compounds(compounds: &Layered<Cell>) -> impl Iterator<Item = (u64, u32)> {
    let mut at = compounds.unfrozen().start;
    std::iter::from_fn(move || {
        let (start, rest) = (at, compounds.from(at));
        let cells = &rest[..=rest.first()?.arity()];
        at += cells.len();
        Some((hash_of(cells), start as u32))
    })
}
