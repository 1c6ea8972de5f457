//! The environment: variable bindings and the constraints on them.
//!
//! It is semi-persistent. A `Mark` is an O(1) snapshot to which the environment can return, and a
//! `Region` is a self-contained value that outlives any snapshot. Every record that the solvers keep
//! lives on the heap and changes through the trail, so one `undo` restores them all.

mod arithmetic;
mod calendar;
mod dimension;
mod diseq;
mod export;
mod garbage;
mod import;
mod irrational;
mod known;
mod limit;
mod native;
mod notice;
mod order;
mod patterns;
mod piecewise;
mod project;
mod region;
mod suspension;
mod symbolic;
mod template;
mod turn;
mod unify;
mod waiting;
mod walk;
mod whole_days;

pub(crate) use arithmetic::{Fault, ZeroDivisor};
pub(crate) use export::Exporter;
pub(crate) use import::Importer;
pub(crate) use limit::Limit;
pub(crate) use native::{Native, Primitive};
pub(crate) use notice::Notice;
pub(crate) use patterns::Patterns;
pub(crate) use piecewise::Piece;
pub(crate) use project::{Keep, Regions};
pub(crate) use region::Region;
pub(crate) use symbolic::Reading;
pub(crate) use template::Filling;
pub(crate) use turn::{NO_REGISTERS, Turn};
pub(crate) use walk::Shape;

use smallvec::SmallVec;

use crate::clpq;
use crate::term::{Cell, Pool, Tag};

/// Heads the list of the store's variables that are dates.
const DATES: u32 = 1;
/// 0 until the store is tangled. Then the dates below its value, less one, are left to constraints that wait.
const TANGLED: u32 = 2;

const INLINE_CELLS: usize = 6;
pub(crate) type Cells = SmallVec<[Cell; INLINE_CELLS]>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    heap: u32,
    trail: u32,
    store: clpq::Mark,
}

impl Mark {
    /// The heap's first address after it.
    pub fn top(self) -> u32 {
        self.heap
    }
}

/// What an unbound variable may become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sort {
    Any,
    /// A number, or a date if its dimension allows.
    Number(clpq::Var),
    NoNumber,
}

pub(crate) struct Env {
    pub pool: Pool,
    /// Why the last operation failed, if the cause is an error in the program.
    pub fault: Option<Fault>,
    /// It only grows, and `undo` leaves it alone.
    pub notices: Vec<Notice>,
    /// Asked during long projections whether to give up.
    pub interrupted: Box<dyn FnMut() -> bool + Send>,
    /// What copies and woken constraints have cost, in cells, for the budget to collect.
    pub work: usize,
    /// How many linear constraints have been found to contradict the others.
    pub refusals: u64,
    /// Variables, compounds and solver records. Address 0 heads the list of loose suspensions.
    heap: Vec<Cell>,
    /// The overwritten cells.
    trail: Vec<(u32, Cell)>,
    store: clpq::Store,
    /// Can a variable become a date?
    has_dates: bool,
    /// The heap variable of each store variable.
    owners: Vec<u32>,
    /// Suspensions to examine again before the current operation ends.
    woken: Vec<u32>,
    /// The store's equality epoch before its first change in the current operation.
    store_changed: Option<u64>,
    /// Scratch space for walks over terms.
    pending: Vec<(Cell, Cell)>,
    copied: Vec<Cell>,
}

impl Env {
    pub fn new(pool: Pool) -> Self {
        Self {
            has_dates: pool.has_dates(),
            pool,
            fault: None,
            notices: Vec::new(),
            work: 0,
            refusals: 0,
            interrupted: Box::new(|| false),
            heap: vec![Cell::count(0); 3],
            trail: Vec::new(),
            store: clpq::Store::default(),
            owners: Vec::new(),
            woken: Vec::new(),
            store_changed: None,
            pending: Vec::new(),
            copied: Vec::new(),
        }
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { heap: self.top(), trail: self.trail.len() as u32, store: self.store.mark() }
    }

    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        self.unbind(mark.trail as usize);
        self.heap.truncate(mark.heap as usize);
        self.store.undo(mark.store);
        self.woken.clear();
        self.store_changed = None;
    }

    /// Runs `attempt` and forgets what it did.
    #[inline]
    pub fn trying<R>(&mut self, attempt: impl FnOnce(&mut Self) -> R) -> R {
        let mark = self.mark();
        let result = attempt(self);
        self.undo(mark);
        result
    }

    #[inline]
    fn unbind(&mut self, trail_len: usize) {
        while self.trail.len() > trail_len
            && let Some((at, old)) = self.trail.pop()
        {
            self.heap[at as usize] = old;
        }
    }

    #[inline]
    pub fn top(&self) -> u32 {
        self.heap.len() as u32
    }

    /// Is the variable older than the mark?
    pub fn predates(&self, var: Cell, mark: Mark) -> bool {
        var.id() < mark.heap
    }

    /// A word that `set` can change and `undo` restores.
    #[inline]
    pub fn register(&mut self, value: Cell) -> u32 {
        self.heap.push(value);
        self.top() - 1
    }

    #[inline]
    pub fn get(&self, at: u32) -> Cell {
        self.heap[at as usize]
    }

    #[inline]
    pub fn set(&mut self, at: u32, value: Cell) {
        let old = std::mem::replace(&mut self.heap[at as usize], value);
        self.trail.push((at, old));
    }

    /// Adds an item to the front of the list that a register heads. The empty list is 0.
    pub fn link(&mut self, head: u32, item: u32) {
        let node = self.register(Cell::count(item));
        self.register(self.get(head));
        self.set(head, Cell::count(node));
    }

    /// The items of the list that a register heads, newest first.
    pub fn linked(&self, head: u32) -> impl Iterator<Item = u32> + '_ {
        let mut node = self.get(head).id();
        std::iter::from_fn(move || {
            let item = (node != 0).then(|| self.get(node).id())?;
            node = self.get(node + 1).id();
            Some(item)
        })
    }

    #[inline]
    pub fn new_var(&mut self) -> Cell {
        let var = Cell::var(self.top());
        self.heap.push(var);
        var
    }

    /// The address of the first of `count` new variables.
    #[inline]
    pub fn new_vars(&mut self, count: u32) -> u32 {
        let first = self.top();
        self.heap.extend((first..first + count).map(Cell::var));
        first
    }

    pub fn compound(&mut self, header: Cell, args: &[Cell]) -> Cell {
        let at = self.register(header);
        // A call of `memcpy` costs more than these few cells.
        args.iter().for_each(|&arg| self.heap.push(arg));
        Cell::new(Tag::Struct, at)
    }

    pub fn tuple(&mut self, items: &[Cell]) -> Cell {
        self.compound(Pool::tuple(items.len()), items)
    }

    pub fn list(&mut self, items: &[Cell]) -> Cell {
        items.iter().rev().fold(Pool::NIL, |tail, &item| self.compound(Pool::CONS, &[item, tail]))
    }

    /// Follows bindings, and the forwarding address of a compound that was found to be ground.
    #[inline(always)]
    pub fn resolve(&self, mut cell: Cell) -> Cell {
        while cell.is(Tag::Var) {
            let value = self.heap[cell.at()];
            if value == cell || value.is_marker() {
                return cell;
            }
            cell = value;
        }
        if cell.is(Tag::Struct) && self.heap[cell.at()].is(Tag::Ground) { self.heap[cell.at()] } else { cell }
    }

    /// What stands at an address, resolved.
    #[inline(always)]
    fn value_at(&self, at: u32) -> Cell {
        self.resolved_from(self.heap[at as usize], at)
    }

    /// The same, for a cell that was read there.
    #[inline(always)]
    fn resolved_from(&self, value: Cell, at: u32) -> Cell {
        match value.is_constant() {
            true if value.is_marker() => Cell::var(at),
            true => value,
            false => self.resolve(value),
        }
    }

    /// The header of a resolved compound.
    #[inline(always)]
    pub fn header(&self, compound: Cell) -> Cell {
        match compound.is(Tag::Struct) {
            true => self.heap[compound.at()],
            false => self.pool.part(compound, 0),
        }
    }

    /// An argument, from 0, resolved.
    #[inline(always)]
    pub fn arg(&self, compound: Cell, position: usize) -> Cell {
        match compound.is(Tag::Struct) {
            true => self.value_at(compound.id() + 1 + position as u32),
            false => self.pool.part(compound, 1 + position),
        }
    }

    /// The resolved arguments of a compound.
    #[inline]
    pub fn args(&self, compound: Cell) -> Cells {
        let compound = self.resolve(compound);
        let arity = self.header(compound).arity();
        if arity > INLINE_CELLS {
            return self.many_args(compound, arity);
        }
        let mut args = Cells::from_buf_and_len([Pool::NIL; INLINE_CELLS], arity);
        match compound.is(Tag::Struct) {
            true => args.iter_mut().zip(compound.id() + 1..).for_each(|(arg, at)| *arg = self.value_at(at)),
            false => args.copy_from_slice(self.pool.args(compound)),
        }
        args
    }

    #[inline(never)]
    fn many_args(&self, compound: Cell, arity: usize) -> Cells {
        (0..arity).map(|position| self.arg(compound, position)).collect()
    }

    /// An attribute record is the sort, then the head of the list of suspensions that watch it.
    fn sort(&self, var: Cell) -> Sort {
        let place = self.heap[var.at()];
        match place.is(Tag::Attr).then(|| self.heap[place.at()]) {
            Some(sort) if sort.is(Tag::Int) => Sort::Number(sort.id()),
            Some(Pool::NIL) => Sort::NoNumber,
            _ => Sort::Any,
        }
    }

    fn attributes(&mut self, var: Cell) -> u32 {
        if !self.heap[var.at()].is(Tag::Attr) {
            let record = self.register(Cell::UNIVERSAL);
            self.register(Cell::count(0));
            self.set(var.id(), Cell::new(Tag::Attr, record));
        }
        self.heap[var.at()].id()
    }

    fn set_sort(&mut self, var: Cell, sort: Sort) {
        let record = self.attributes(var);
        self.wake_watchers(record);
        let encoded = match sort {
            Sort::Any => Cell::UNIVERSAL,
            Sort::Number(number) => Cell::count(number),
            Sort::NoNumber => Pool::NIL,
        };
        self.set(record, encoded);
    }

    /// What a variable's `enclosure` must hold, for it to equal this number or date.
    pub fn magnitude(&self, constant: Cell) -> Option<crate::term::Number> {
        let day = || constant.is(Tag::Ground).then(|| self.plain_date(constant))?.map(|day| day.constant);
        self.pool.as_number(constant).or_else(day)
    }

    /// Bounds on an unbound variable, if it has any that are cheap to find.
    pub fn enclosure(&self, var: Cell) -> Option<clpq::Interval> {
        let Sort::Number(number) = self.sort(var) else { return None };
        Some(self.store.enclosure(number)).filter(clpq::Interval::is_bounded)
    }

    /// Is this unbound variable under an arithmetic constraint?
    pub fn is_numeric(&self, var: Cell) -> bool {
        matches!(self.sort(var), Sort::Number(_))
    }
}
