//! Constraints that wait for their variables, and the loop that wakes them.
//!
//! Invariant: between operations, each live suspension watches all its variables and nothing more
//! can be concluded from it. A binding breaks this. `propagate` repairs it by retiring each woken
//! suspension and posting it afresh.

use super::arithmetic::ZeroDivisor;
use super::{Env, Mark, Native};
use crate::term::{Cell, Relation, Tag};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    /// Two terms differ. They are a variable and its partner, or tuples of these.
    Differs,
    /// The same, where an equality in the store can matter too.
    DiffersInNumbers,
    /// The left term is no number.
    NoNumber,
    /// The left variable, a difference of dimensions, is not zero. Unless it is excused, the proof must show that.
    Unlike { is_excused: bool },
    /// A comparison that is not linear yet.
    Compare(Relation, ZeroDivisor),
    /// A comparison in the standard order that its variables leave open.
    Order(Relation),
    /// The left term is a goal of the library, which holds or does not.
    Native(Native, bool),
}

const RELATIONS: [Relation; 6] =
    [Relation::Eq, Relation::Ne, Relation::Lt, Relation::Le, Relation::Gt, Relation::Ge];

const FIRST_NATIVE: u32 = 128;

impl Kind {
    fn encode(self) -> u32 {
        match self {
            Self::Differs => 0,
            Self::DiffersInNumbers => 8,
            Self::NoNumber => 16,
            Self::Unlike { is_excused } => 17 + u32::from(is_excused),
            Self::Compare(relation, ZeroDivisor::Fails) => 24 + relation as u32,
            Self::Compare(relation, ZeroDivisor::IsError) => 32 + relation as u32,
            Self::Order(relation) => 40 + relation as u32,
            Self::Native(native, holds) => FIRST_NATIVE + 2 * native as u32 + u32::from(holds),
        }
    }

    fn decode(code: u32) -> Self {
        if let Some(code) = code.checked_sub(FIRST_NATIVE) {
            return Self::Native(Native::NAMED[code as usize / 2].0, code % 2 == 1);
        }
        let relation = RELATIONS[code as usize % 8];
        match code / 8 {
            0 => Self::Differs,
            1 => Self::DiffersInNumbers,
            2 if code == 16 => Self::NoNumber,
            2 => Self::Unlike { is_excused: code == 18 },
            3 => Self::Compare(relation, ZeroDivisor::Fails),
            4 => Self::Compare(relation, ZeroDivisor::IsError),
            _ => Self::Order(relation),
        }
    }

    pub fn is_disequation(self) -> bool {
        matches!(self, Self::Differs | Self::DiffersInNumbers)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Suspension {
    pub kind: Kind,
    pub left: Cell,
    pub right: Cell,
    /// The heap's top when it was first posted.
    pub born: u32,
}

/// Heads the suspensions that can matter to a projection although they watch none of its variables.
const LOOSE: u32 = 0;

impl Env {
    pub(super) fn suspend(&mut self, suspension: Suspension) {
        let Suspension { kind, left, right, born } = suspension;
        let at = self.register(Cell::count(kind.encode()));
        self.heap.extend([left, right, Cell::count(born)]);
        for var in self.free_vars(&suspension) {
            let record = self.attributes(var);
            self.link(record + 1, at);
        }
        if kind != Kind::Differs {
            self.link(LOOSE, at);
        }
    }

    pub(super) fn free_vars(&self, suspension: &Suspension) -> super::Cells {
        let mut vars = self.vars(&[suspension.left, suspension.right]);
        vars.retain(|var| !self.heap[var.at()].is(Tag::Universal));
        vars
    }

    /// The suspension at this address, unless it was retired.
    pub(super) fn live(&self, at: u32) -> Option<(u32, Suspension)> {
        let code = self.get(at);
        code.is(Tag::Int).then(|| {
            let (left, right, born) = (self.get(at + 1), self.get(at + 2), self.get(at + 3).id());
            (at, Suspension { kind: Kind::decode(code.id()), left, right, born })
        })
    }

    pub(super) fn retire(&mut self, at: u32) {
        self.set(at, Cell::UNIVERSAL);
    }

    pub(super) fn watching(&self, var: Cell) -> impl Iterator<Item = (u32, Suspension)> + '_ {
        let place = self.heap[var.at()];
        let watchers = place.is(Tag::Attr).then(|| self.linked(place.id() + 1));
        watchers.into_iter().flatten().filter_map(|at| self.live(at))
    }

    /// The live loose suspensions that were first posted at or above this heap address.
    pub(super) fn loose_since(&self, since: u32) -> impl Iterator<Item = (u32, Suspension)> + '_ {
        let recent = self.linked(LOOSE).take_while(move |&at| at >= since);
        recent.filter_map(|at| self.live(at)).filter(move |(_, suspension)| suspension.born >= since)
    }

    /// Is something posted since the mark still undecided: a non-linear constraint, or a variable that
    /// may be no number and has not met such a term?
    pub fn has_undecided(&self, since: Mark) -> bool {
        let is_decided = |kind: Kind| kind.is_disequation() || kind == Kind::Unlike { is_excused: true };
        self.loose_since(since.heap).any(|(_, suspension)| !is_decided(suspension.kind))
    }

    /// The variables that must be no numbers, and have yet to meet such a term.
    pub fn unmet_non_numbers(&self) -> Vec<Cell> {
        let unmet = self.loose_since(0).filter(|(_, found)| found.kind == Kind::NoNumber);
        unmet.map(|(_, found)| self.resolve(found.left)).filter(|term| term.is(Tag::Var)).collect()
    }

    /// Stops asking that variables outside `kept` meet a term that is no number, if asked since the mark.
    pub fn excuse_non_numbers(&mut self, since: Mark, kept: &[Cell]) {
        let kept = self.vars(kept);
        let is_local = |term: Cell| self.vars(&[term]).iter().all(|var| !kept.contains(var));
        let excused: Vec<u32> = self
            .loose_since(since.heap)
            .filter(|(_, suspension)| match suspension.kind {
                Kind::Unlike { .. } => !self.decides_unlike(&kept, suspension),
                kind => kind == Kind::NoNumber && is_local(suspension.left),
            })
            .map(|(at, _)| at)
            .collect();
        // A variable's sort still says that it is no number, but only the suspension says that some are unlike.
        for at in excused {
            match Kind::decode(self.get(at).id()) {
                Kind::NoNumber => self.retire(at),
                _ => self.set(at, Cell::count(Kind::Unlike { is_excused: true }.encode())),
            }
        }
    }

    pub(super) fn wake_watchers(&mut self, record: u32) {
        let mut woken = std::mem::take(&mut self.woken);
        woken.extend(self.linked(record + 1));
        self.work += 4 * woken.len();
        self.woken = woken;
        if self.get(record + 1).id() != 0 {
            self.set(record + 1, Cell::count(0));
        }
    }

    /// Draws the consequences of the bindings and rows so far.
    #[inline]
    pub(super) fn propagate(&mut self) -> bool {
        self.woken.is_empty() && self.store_changed.is_none() || self.propagate_pending()
    }

    fn propagate_pending(&mut self) -> bool {
        loop {
            while let Some(epoch) = self.store_changed.take() {
                if !self.bind_fixed() || self.is_tangled() && !(self.keep_days_whole() && self.bind_fixed()) {
                    return false;
                }
                if epoch != self.store.equality_epoch() {
                    let numeric = self.loose_since(0).filter(|(_, found)| found.kind != Kind::NoNumber);
                    let numeric: Vec<u32> = numeric.map(|(at, _)| at).collect();
                    self.woken.extend(numeric);
                }
            }
            let Some(at) = self.woken.pop() else { return true };
            if let Some((_, suspension)) = self.live(at) {
                self.retire(at);
                if !self.post(suspension) {
                    return false;
                }
            }
        }
    }

    /// Decides a constraint, or suspends it.
    pub(super) fn post(&mut self, constraint: Suspension) -> bool {
        match constraint.kind {
            Kind::Differs | Kind::DiffersInNumbers => self.post_disequation(constraint),
            Kind::NoNumber => self.post_no_number(constraint),
            Kind::Unlike { .. } => self.wake_unlike(constraint),
            Kind::Compare(relation, zero) => self.post_comparison(constraint, relation, zero),
            Kind::Order(relation) => self.post_order(constraint, relation),
            Kind::Native(native, holds) => self.post_native(constraint, native, holds),
        }
    }

    pub(super) fn post_new(&mut self, kind: Kind, left: Cell, right: Cell) -> bool {
        self.post(Suspension { kind, left, right, born: self.top() }) && self.propagate()
    }
}
