//! Lists the integer solutions of linear constraints: propagation and branching on top of the simplex.
//!
//! A branch takes a variable's least value, or one half of the others, and the simplex prunes what
//! propagation would take long to. So the cost grows with the logarithm of a domain's size.

use super::domains::{Domain, Domains};
use super::lattice::may_be_solvable;
use crate::asp::Interrupt;
use crate::asp::flat::{store_with, tighten};
use crate::clpq::{self, Linear, Row, Store, Var};
use crate::term::{Number, Relation};

/// After this many dead ends in a row, the search turns to divisibility and splits disequalities.
const STRUGGLE: usize = 64;
/// A domain of up to this many values is always searched by its values.
const SMALL_DOMAIN: i64 = 32;

/// Why a search ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Halt {
    Interrupted,
    /// It met more dead ends than it was allowed.
    GaveUp,
}

/// How many dead ends in a row a search may meet.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    pub bounded: usize,
    /// While some variable has no bound, so that the search might never end.
    pub unbounded: usize,
}

impl Patience {
    pub const FULL: Self = Self { bounded: usize::MAX, unbounded: 10_000 };
    pub const BRIEF: Self = Self { bounded: 2 * STRUGGLE, unbounded: 2 * STRUGGLE };
}

enum Branch {
    Start,
    Range(Var, Option<Number>, Option<Number>),
    /// Takes one side of the disequality at this position.
    Side(usize, Relation),
}

/// The state that a branch starts from.
#[derive(Clone, Copy)]
struct Marks {
    domains: usize,
    store: Option<clpq::Mark>,
    /// The disequalities before this row have been split, or need not be.
    split: usize,
}

pub(super) struct Integers {
    domains: Domains,
    /// Present if some inequality or equation relates two variables.
    store: Option<Store>,
    pending: Vec<(Marks, Branch)>,
    split: usize,
    is_unbounded: bool,
    lattice_checked: bool,
}

impl Integers {
    pub fn new(var_count: usize, mut rows: Vec<Row>) -> Self {
        let mut solvable = true;
        rows.retain_mut(|row| {
            let is_whole = tighten(row);
            solvable &= is_whole || row.relation == Relation::Ne;
            is_whole
        });
        let related = || rows.iter().filter(|row| row.expr.terms.len() > 1 && row.relation != Relation::Ne);
        let store = related().next().map(|_| store_with(var_count, related().cloned()));
        solvable &= !matches!(store, Some(None));
        let (domains, store) = (Domains::new(var_count, rows), store.flatten());
        let mut search = Self {
            domains,
            store,
            pending: Vec::new(),
            split: 0,
            is_unbounded: false,
            lattice_checked: false,
        };
        search.pending.extend(solvable.then(|| (search.marks(), Branch::Start)));
        search
    }

    /// The next solution. Each comes once.
    pub fn next(&mut self, patience: Patience, interrupted: Interrupt) -> Result<Option<Vec<Number>>, Halt> {
        let mut dead_ends = 0;
        while let Some((marks, branch)) = self.pending.pop() {
            if self.enter(marks, branch) {
                if !self.branch(dead_ends >= STRUGGLE) {
                    return Ok(Some(self.domains.all().iter().filter_map(Domain::value).cloned().collect()));
                }
            } else {
                dead_ends += 1;
            }
            if dead_ends == STRUGGLE
                && !std::mem::replace(&mut self.lattice_checked, true)
                && !may_be_solvable(self.domains.all().len(), self.domains.rows.clone())
            {
                self.pending.clear();
            } else if dead_ends > if self.is_unbounded { patience.unbounded } else { patience.bounded } {
                return Err(Halt::GaveUp);
            } else if interrupted() {
                return Err(Halt::Interrupted);
            }
        }
        Ok(None)
    }

    fn marks(&self) -> Marks {
        Marks { domains: self.domains.mark(), store: self.store.as_ref().map(Store::mark), split: self.split }
    }

    /// Says whether the branch may hold a solution.
    fn enter(&mut self, marks: Marks, branch: Branch) -> bool {
        if !matches!(branch, Branch::Start) {
            self.domains.undo(marks.domains);
        }
        if let (Some(store), Some(mark)) = (&mut self.store, marks.store) {
            store.undo(mark);
        }
        self.split = marks.split;
        let consistent = match branch {
            Branch::Start => true,
            Branch::Range(var, low, high) => self.domains.restrict(var, low, high),
            Branch::Side(position, relation) => {
                self.split = position + 1;
                let mut side = Row { expr: self.domains.rows[position].expr.clone(), relation };
                tighten(&mut side);
                self.store.as_mut().is_none_or(|store| store.post(side))
            }
        };
        consistent && self.domains.propagate() && self.tell_store(marks.domains)
    }

    /// Gives the simplex the bounds that moved.
    fn tell_store(&mut self, mark: usize) -> bool {
        let Some(store) = &mut self.store else { return true };
        self.domains.moved_since(mark).into_iter().all(|var| {
            let domain = &self.domains.all()[var as usize];
            let mut post = |bound: &Option<Number>, relation| {
                bound.as_ref().is_none_or(|bound| {
                    store.post(Row { expr: Linear { constant: -bound, ..Linear::var(var) }, relation })
                })
            };
            post(&domain.low, Relation::Ge) && post(&domain.high, Relation::Le)
        })
    }

    /// Splits the present state, and says whether there was anything left to split.
    fn branch(&mut self, struggling: bool) -> bool {
        let open = self.domains.all().iter().zip(0..).filter(|(domain, _)| domain.value().is_none());
        let sizes = open.map(|(domain, var): (_, Var)| (domain.size(), var));
        let Some((size, var)) = sizes.min_by_key(|(size, _)| (size.is_none(), size.clone())) else {
            return false;
        };
        let is_large = size.is_none_or(|size| size > SMALL_DOMAIN.into());
        let branches = match (struggling && is_large).then(|| self.open_disequality()).flatten() {
            Some(position) => {
                vec![Branch::Side(position, Relation::Lt), Branch::Side(position, Relation::Gt)]
            }
            None => self.ranges(var, is_large),
        };
        let marks = self.marks();
        self.pending.extend(branches.into_iter().rev().map(|branch| (marks, branch)));
        true
    }

    fn open_disequality(&self) -> Option<usize> {
        let is_open = |(var, _): &&(Var, Number)| self.domains.all()[*var as usize].value().is_none();
        let mut rows = self.domains.rows.iter().enumerate().skip(self.split).filter(|_| self.store.is_some());
        let found = rows.find(|(_, row)| {
            row.relation == Relation::Ne && row.expr.terms.iter().filter(is_open).count() > 1
        });
        found.map(|(position, _)| position)
    }

    /// Disjoint ranges that hold all the values left to a variable.
    fn ranges(&mut self, var: Var, is_large: bool) -> Vec<Branch> {
        let Domain { mut low, mut high, .. } = self.domains.all()[var as usize].clone();
        if let Some(store) = self.store.as_mut().filter(|_| is_large) {
            let mut negated = Linear::default();
            negated.add_term(var, &(-1).into());
            low = store.inf(&Linear::var(var)).map(|least| least.ceiling());
            high = store.inf(&negated).map(|least| (-&least).floor());
        }
        self.is_unbounded |= low.is_none() || high.is_none();
        let (one, range) = (&Number::ONE, |low: &Number, high: &Number| {
            Branch::Range(var, Some(low.clone()), Some(high.clone()))
        });
        match (low, high) {
            (Some(low), high) => {
                let middle = high
                    .as_ref()
                    .map_or_else(|| &low + &low.abs(), |high| (&(&low + high) / &2.into()).floor());
                let middle = middle.max(low.clone());
                vec![
                    range(&low, &low),
                    range(&(&low + one), &middle),
                    Branch::Range(var, Some(&middle + one), high),
                ]
            }
            (None, Some(high)) => {
                let middle = &high - &high.abs();
                vec![
                    range(&high, &high),
                    range(&middle, &(&high - one)),
                    Branch::Range(var, None, Some(&middle - one)),
                ]
            }
            (None, None) => vec![
                Branch::Range(var, Some(Number::ZERO), None),
                Branch::Range(var, None, Some((-1).into())),
            ],
        }
    }
}
