//! Projection: exactly what the environment says of some terms, as regions.

use std::ops::Range;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::region::Conditions;
use super::suspension::{Kind, Suspension};
use super::walk::Numbering;
use super::{Cells, Env, Fault, Mark, Region, Sort};
use crate::clpq::Row;
use crate::term::{Cell, Relation, Tag, deeper};

/// Which constraints a projection must keep. All keep the linear ones.
#[derive(Clone, Copy)]
pub(crate) enum Keep {
    /// Those posted since the mark. This is exact wherever the older ones still hold.
    Since(Mark),
    /// Those, and the older disequations among the terms' variables.
    Solution(Mark),
    /// All, in a form that can be printed: no disequation repeats a universal variable.
    All,
    /// Enough to pose a call, as one region that may be too wide.
    Call { disequations: bool },
}

pub(crate) type Regions = SmallVec<[Region; 1]>;

impl Env {
    /// Disjoint regions that together are the values which the terms can take. There is none if the
    /// solution needs a variable outside the terms to be no number: such a variable, having reached a
    /// comparison, ranges over the rationals.
    pub fn project(&mut self, terms: &[Cell], keep: Keep) -> Regions {
        let mut regions = Regions::new();
        self.project_into(terms, keep, &mut regions);
        regions
    }

    /// Is a projection of ground terms since this mark sure to have no conditions?
    #[inline]
    pub fn is_plain_since(&self, mark: Mark) -> bool {
        self.is_plain_above(mark.heap)
    }

    /// The same, since the heap reached this address.
    #[inline]
    pub fn is_plain_above(&self, address: u32) -> bool {
        self.loose_since(address).next().is_none()
    }

    /// The terms alone, as a region without constraints.
    pub fn skeleton(&mut self, terms: &[Cell]) -> Region {
        self.copy_terms(terms).0
    }

    /// Did projecting the terms onto this region leave them as they are?
    pub fn has_skeleton(&mut self, region: &Region, terms: &[Cell]) -> bool {
        !terms.iter().any(|&term| self.has_constrained_var(term)) || self.skeleton(terms).code == region.code
    }

    /// The region of `Keep::Call` for an atom, and the atom's variables in that region's order. Those that the
    /// region has as one are unified.
    pub fn pose(&mut self, atom: Cell, disequations: bool) -> Option<(Region, Cells)> {
        let (skeleton, Numbering { vars, .. }) = self.copy_terms(&[atom]);
        let is_free = |&var: &Cell| {
            self.sort(var) == Sort::Any
                && self.watching(var).all(|(_, found)| !self.bears_on_call(&found, disequations))
        };
        if vars.iter().all(is_free) {
            return Some((skeleton, vars));
        }
        let region = self.project(&[atom], Keep::Call { disequations }).pop()?;
        if region.code == skeleton.code {
            return Some((region, vars));
        }
        self.enter(&region, &[atom])?;
        Some((region, self.slots(&[atom])))
    }

    /// The variables of the terms, in the order in which regions of the same shape number them.
    pub fn slots(&mut self, terms: &[Cell]) -> Cells {
        self.copy_terms(terms).1.vars
    }

    fn copy_terms(&mut self, terms: &[Cell]) -> (Region, Numbering) {
        for &term in terms {
            self.intern(term);
        }
        let (mut copied, mut numbering) = (std::mem::take(&mut self.copied), Numbering::default());
        copied.clear();
        self.copy_out(terms, &mut copied, &mut numbering);
        let code: Box<[Cell]> = copied[..].into();
        self.copied = copied;
        self.work += code.len();
        let (width, var_count) = (terms.len() as u32, numbering.vars.len() as u32);
        (Region { code, width, var_count, conditions: None }, numbering)
    }

    fn project_into(&mut self, terms: &[Cell], keep: Keep, regions: &mut Regions) {
        let (region, mut numbering) = self.copy_terms(terms);
        let since = match keep {
            Keep::Since(mark) | Keep::Solution(mark) => mark.heap,
            Keep::All => 0,
            Keep::Call { .. } => u32::MAX,
        };
        let loose: Vec<(u32, Suspension)> = self.loose_since(since).collect();
        if loose.is_empty() && numbering.vars.iter().all(|&var| self.heap[var.at()] == var) {
            return regions.push(region);
        }
        if matches!(keep, Keep::All) {
            self.retire_implied(&numbering.vars);
        }
        let mut conditions = Conditions::default();
        for (_, suspension) in loose.iter().rev() {
            match suspension.kind {
                Kind::NoNumber if numbering.get(self.resolve(suspension.left)).is_none() => return,
                Kind::Compare(..) | Kind::Order(_) | Kind::Native(..) => {
                    self.copy_suspension(suspension, &mut conditions, &mut numbering)
                }
                _ => {}
            }
        }
        let visible = numbering.vars.clone();
        conditions.hidden_count = visible.len() as u32 - region.var_count;
        match self.visible_disequations(&numbering, &loose, keep, since) {
            Ok(kept) => {
                kept.iter().for_each(|kept| self.copy_suspension(kept, &mut conditions, &mut numbering))
            }
            Err(_) if (self.interrupted)() => return self.fault = Some(Fault::Interrupted),
            Err((at, awkward)) => {
                for case in 0..self.split_count(&awkward) {
                    self.trying(|env| {
                        env.retire(at);
                        if env.split(&awkward, case) {
                            deeper(|| env.project_into(terms, keep, regions));
                        }
                    });
                }
                return;
            }
        }
        if self.is_tangled()
            && let Some(cases) = self.hidden_day_cases(&visible, since)
        {
            let first = regions.len();
            for case in cases {
                self.trying(|env| {
                    if env.fault.is_none() && env.post_day_case(case) {
                        deeper(|| env.project_outside(terms, keep, first..regions.len(), regions));
                    }
                });
            }
            return;
        }
        conditions.universal_count = (numbering.vars.len() - visible.len()) as u32;
        let Some(mut cases) = self.project_numbers(&visible, &loose, &mut conditions, keep) else { return };
        if let [rows] = &cases[..]
            && let Some((first, second)) =
                rows.iter().filter(|row| conditions.epochs(row).is_zero()).find_map(as_alias)
        {
            return self.trying(|env| {
                if env.unify(visible[first], visible[second]) {
                    env.project_into(terms, keep, regions);
                }
            });
        }
        let with_rows = |mut region: Region, conditions: Conditions, rows| {
            let conditions = Conditions { rows, ..conditions };
            region.conditions = (conditions != Conditions::default()).then(|| Box::new(conditions));
            region
        };
        let last = cases.pop();
        cases.into_iter().for_each(|rows| regions.push(with_rows(region.clone(), conditions.clone(), rows)));
        regions.extend(last.map(|rows| with_rows(region, conditions, rows)));
    }

    /// Projects what lies outside some of the regions so far, which keeps them disjoint.
    fn project_outside(
        &mut self,
        terms: &[Cell],
        keep: Keep,
        mut earlier: Range<usize>,
        regions: &mut Regions,
    ) {
        let values: Cells = terms.iter().map(|&term| self.intern(term)).collect();
        let overlaps = |&at: &usize| regions[at].has_complement() && self.meets(&regions[at], &values);
        let Some(region) = earlier.find(overlaps).map(|at| regions[at].clone()) else {
            return self.project_into(terms, keep, regions);
        };
        for case in 0..region.complement_cases() {
            self.trying(|env| {
                if env.leave(&region, &values, case) {
                    deeper(|| env.project_outside(terms, keep, earlier.clone(), regions));
                }
            });
        }
    }

    fn copy_suspension(
        &mut self,
        found: &Suspension,
        conditions: &mut Conditions,
        numbering: &mut Numbering,
    ) {
        let terms = [self.intern(found.left), self.intern(found.right)];
        let kind = if found.kind.is_disequation() { Kind::Differs } else { found.kind };
        conditions.suspended.push((kind, conditions.code.len() as u32));
        self.copy_out(&terms, &mut conditions.code, numbering);
    }

    /// The disequations among the visible variables, in a canonical order, or one that must be split
    /// first. One with a hidden variable that is no number says nothing: a new constant meets it. Nor
    /// does one that keeps a hidden number from being written as an expression: its plain value meets it.
    fn visible_disequations(
        &self,
        visible: &Numbering,
        loose: &[(u32, Suspension)],
        keep: Keep,
        since: u32,
    ) -> Result<Vec<Suspension>, (u32, Suspension)> {
        let mut kept = Vec::new();
        if loose.is_empty() && visible.vars.iter().all(|&var| self.watching(var).next().is_none()) {
            return Ok(kept);
        }
        let mut seen = FxHashSet::with_capacity_and_hasher(28, Default::default());
        let watchers = visible.vars.iter().flat_map(|&var| self.watching(var));
        for (at, found) in watchers.chain(loose.iter().filter_map(|&(at, _)| self.live(at))) {
            let is_wanted = || match keep {
                Keep::Since(_) => found.born >= since,
                Keep::Call { disequations } => self.bears_on_call(&found, disequations),
                _ => true,
            };
            if !found.kind.is_disequation() || !is_wanted() || !seen.insert(at) {
                continue;
            }
            let mut hidden = self.free_vars(&found);
            hidden.retain(|&mut var| visible.get(var).is_none());
            if hidden.contains(&found.left) && self.is_expression(found.right) {
                continue;
            }
            if hidden.is_empty() && matches!(keep, Keep::All) && self.repeats_universal(found.right)
                || !hidden.is_empty() && found.born >= since && hidden.iter().all(|&var| self.is_numeric(var))
            {
                return Err((at, found));
            }
            if hidden.is_empty() {
                kept.push(found);
            }
        }
        let key = |found: &Suspension| {
            let right = self.resolve(found.right);
            let plain = if right.is_constant() { Some(right) } else { visible.get(right).map(Cell::var) };
            (visible.get(self.resolve(found.left)), plain)
        };
        kept.reverse();
        kept.sort_by_cached_key(key);
        kept.dedup_by(|first, second| matches!(key(first), (Some(_), Some(_))) && key(first) == key(second));
        Ok(kept)
    }

    /// "X is no `[_|_]`" can be what ends a recursion, so a call keeps it even if it keeps no other disequation.
    fn bears_on_call(&self, found: &Suspension, keeps_all: bool) -> bool {
        let is_universal = |var: &Cell| self.heap[var.at()].is(Tag::Universal);
        found.kind.is_disequation() && (keeps_all || self.vars(&[found.right]).iter().any(is_universal))
    }

    fn repeats_universal(&self, term: Cell) -> bool {
        let mut seen = FxHashSet::default();
        self.subterms(&[term])
            .any(|part| part.is(Tag::Var) && self.heap[part.at()].is(Tag::Universal) && !seen.insert(part))
    }

    /// Records the variables' sorts, and returns the cases of what the store says of them.
    fn project_numbers(
        &mut self,
        visible: &[Cell],
        loose: &[(u32, Suspension)],
        all: &mut Conditions,
        keep: Keep,
    ) -> Option<Vec<Vec<Row>>> {
        let mut onto = SmallVec::<[_; 8]>::new();
        for (&var, slot) in visible.iter().zip(0..) {
            match self.sort(var) {
                Sort::Number(number) => {
                    onto.push(number);
                    all.numbers.push(slot);
                }
                Sort::NoNumber => all.non_numbers.push(slot),
                Sort::Any => {}
            }
        }
        if self.has_dates {
            self.project_dimensions(&onto, loose, all)?;
        }
        if onto.is_empty() {
            return Some(vec![Vec::new()]);
        }
        let Some(mut cases) = self.store.project(&onto, &mut self.interrupted) else {
            self.fault = Some(Fault::Interrupted);
            return None;
        };
        if let (Keep::Call { .. }, [first, others @ ..]) = (keep, &mut cases[..]) {
            first.retain(|row| others.iter().all(|other| other.contains(row)));
            cases.truncate(1);
        }
        for row in cases.iter_mut().flatten() {
            row.expr.terms.iter_mut().for_each(|(var, _)| *var = all.numbers[*var as usize]);
        }
        Some(cases)
    }
}

/// The two variables of a row that says only that they are equal.
fn as_alias(row: &Row) -> Option<(usize, usize)> {
    let [(first, a), (second, b)] = &row.expr.terms[..] else { return None };
    (row.relation == Relation::Eq && row.expr.constant.is_zero() && (a + b).is_zero())
        .then_some((*first as usize, *second as usize))
}
