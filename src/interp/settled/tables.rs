//! The tables: each call's answers so far, and the work that can give it more.
//!
//! A table is *running* while it is on the stack, *asleep* if it is not and has no strand ready, and
//! *complete* once nothing can add to it. Invariant: each strand of a sleeping table waits on a table
//! that runs or sleeps. A new answer breaks this, and `wake` repairs it. So when a table falls asleep
//! with none running above it, all that it waits on is complete.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::{Answer, Answers};
use super::bypass::Bypass;
use super::call::Repeats;
use super::race::Races;
use super::returns::Returns;
use crate::env::{Cells, Region, Regions};
use crate::interp::body::Body;
use crate::program::{PredId, RuleId};
use crate::term::Cell;

pub(crate) type TableId = u32;
type Places = smallvec::SmallVec<[usize; 4]>;

/// A piece of a table's work.
pub(super) enum Strand {
    Rule(RuleId),
    /// An answer, with the regions of the call and its proof, if that is recorded.
    Answer(Answer, Option<Box<Regions>>),
    Waiting(Waiting),
}

/// The rest of a rule, to be run for each answer of another table.
#[derive(Clone)]
pub(super) struct Waiting {
    pub on: TableId,
    pub consumed: u32,
    pub suspended: Arc<Suspended>,
}

pub(super) struct Suspended {
    /// The callee's variables, its proof slot, the table's own call, variables and proof, and then the
    /// live variables of each body.
    pub state: Region,
    /// Innermost first.
    pub bodies: Vec<Body>,
}

pub(crate) struct Table {
    pub predicate: PredId,
    pub(super) call: Arc<Region>,
    /// Over the call's variables.
    pub(super) answers: Answers,
    pub(super) proofs: Vec<Regions>,
    /// Once it is complete: for some variables, the answers by the constants that they give them.
    columns: FxHashMap<Places, FxHashMap<Cells, Arc<[u32]>>>,
    pub(super) is_complete: bool,
    /// Has a goal gone on as if it had no further answers?
    pub(super) is_assumed_complete: bool,
    pub(super) ready: VecDeque<Strand>,
    /// The strands of any table that have consumed all its answers.
    waiters: Vec<(TableId, Waiting)>,
    /// How many of its own strands are among the `waiters` of a table.
    blocked: u32,
    /// The tables that they were ever blocked on.
    blocked_on: FxHashSet<TableId>,
    /// Its place on the stack.
    pub(super) position: Option<usize>,
}

impl Table {
    pub fn answer_count(&self) -> usize {
        self.answers.len()
    }

    /// The regions of the call and its proof, for one answer.
    pub fn proof(&self, index: u32) -> &[Region] {
        self.proofs.get(index as usize).map_or(&[], |regions| regions)
    }

    /// The only answers that can fit these values of the call's variables, if an index can tell.
    pub(super) fn matching(&mut self, values: &[Cell]) -> Option<Arc<[u32]>> {
        let known: Places = (0..values.len()).filter(|&at| values[at].is_constant()).collect();
        if known.is_empty() || !self.is_complete || !self.answers.regions().is_empty() {
            return None;
        }
        let key = |terms: &[Cell], places: &[usize]| places.iter().map(|&at| terms[at]).collect::<Cells>();
        let wanted = key(values, &known);
        let index = self.columns.entry(known).or_insert_with_key(|places| {
            let mut index: FxHashMap<Cells, Vec<u32>> = FxHashMap::default();
            for number in 0..self.answers.len() as u32 {
                index.entry(key(self.answers.row(number), places)).or_default().push(number);
            }
            index.into_iter().map(|(values, numbers)| (values, numbers.into())).collect()
        });
        Some(index.get(&wanted).cloned().unwrap_or_default())
    }

    pub(super) fn is_asleep(&self) -> bool {
        self.position.is_none() && self.ready.is_empty() && !self.is_complete
    }
}

/// Finds the table of a call.
#[derive(Default)]
pub(super) struct Directory {
    by_call: FxHashMap<Arc<Region>, TableId>,
    /// The tables of calls with variables, by the hash of their terms.
    by_skeleton: FxHashMap<u64, Vec<TableId>>,
    /// For each predicate, the sets of arguments that a table's call leaves free while it fixes the others.
    free_arguments: FxHashMap<PredId, Vec<Vec<usize>>>,
}

#[derive(Default)]
pub(crate) struct Tables {
    pub all: Vec<Table>,
    pub(super) directory: Directory,
    pub(super) stack: Vec<TableId>,
    /// Where the stack of the innermost negation or `findall` begins.
    pub(super) base: usize,
    /// The tables assumed complete that are not confirmed yet.
    pub(super) assumed_complete: Vec<TableId>,
    are_in_doubt: bool,
    /// The table that is being run to its end.
    pub(super) drained: Option<TableId>,
    pub(super) repeats: Repeats,
    pub(super) bypass: Bypass,
    pub(super) returns: Returns,
    pub(super) races: Races,
    /// In a pass that bounds the size of proofs: a register that counts the recursive calls, and their limit.
    pub size_bound: Option<(u32, u32)>,
}

impl std::ops::Index<TableId> for Tables {
    type Output = Table;

    fn index(&self, id: TableId) -> &Table {
        &self.all[id as usize]
    }
}

impl std::ops::IndexMut<TableId> for Tables {
    fn index_mut(&mut self, id: TableId) -> &mut Table {
        &mut self.all[id as usize]
    }
}

impl Tables {
    pub(super) fn find(&self, call: &Region) -> Option<TableId> {
        self.directory.by_call.get(call).copied()
    }

    pub(super) fn free_arguments(&self, predicate: PredId) -> &[Vec<usize>] {
        self.directory.free_arguments.get(&predicate).map_or(&[], Vec::as_slice)
    }

    /// Recent calls with the same terms that may answer this one: complete, or its positive ancestors. It
    /// has those only if a table's own strand makes it, with no negation or `findall` in between.
    pub(super) fn similar(&self, call: &Region, has_ancestors: bool) -> Vec<TableId> {
        const RECENT: usize = 16;
        let same_terms =
            self.directory.by_skeleton.get(&crate::term::hash_of(call.skeleton())).into_iter().flatten();
        let usable = |id: &TableId| {
            let table = &self[*id];
            (table.is_complete
                || has_ancestors && table.position.is_some_and(|position| position >= self.base))
                && table.call.skeleton() == call.skeleton()
        };
        same_terms.rev().take(RECENT).copied().filter(usable).collect()
    }

    pub(super) fn create(&mut self, predicate: PredId, call: Region, rules: VecDeque<Strand>) -> TableId {
        let (id, call) = (self.all.len() as TableId, Arc::new(call));
        if !call.is_ground() {
            self.directory.by_skeleton.entry(crate::term::hash_of(call.skeleton())).or_default().push(id);
        }
        if let Some(free) = call.free_arguments()
            && !self.free_arguments(predicate).contains(&free)
        {
            self.directory.free_arguments.entry(predicate).or_default().push(free);
        }
        self.directory.by_call.insert(Arc::clone(&call), id);
        self.all.push(Table {
            predicate,
            call,
            answers: Answers::default(),
            proofs: Vec::new(),
            columns: FxHashMap::default(),
            is_complete: rules.is_empty(),
            is_assumed_complete: false,
            ready: rules,
            waiters: Vec::new(),
            blocked: 0,
            blocked_on: FxHashSet::default(),
            position: None,
        });
        id
    }

    /// The calls of the running tables, innermost first.
    pub fn running(&self) -> impl Iterator<Item = (PredId, &Region)> {
        self.stack.iter().rev().map(|&id| (self[id].predicate, &*self[id].call))
    }

    /// For a search that starts again: that it makes its calls once more is no reason for tables.
    pub fn forget_calls(&mut self) {
        self.repeats = Repeats::default();
    }

    /// Is the table of the predicate's most general call complete?
    pub fn is_evaluated(&self, predicate: PredId) -> bool {
        self.races.winner(predicate).is_some()
    }

    /// May a table lack answers, or has a goal gone on without all of them?
    pub fn are_in_doubt(&self) -> bool {
        self.are_in_doubt
    }

    /// A branch is given up. A race that this happens to drops its tables.
    pub fn note_cut(&mut self) {
        self.are_in_doubt |= !self.stack.is_empty() && !self.races.is_running;
    }

    pub(super) fn assume_complete(&mut self, id: TableId) {
        self.are_in_doubt = true;
        if !std::mem::replace(&mut self[id].is_assumed_complete, true) {
            self.assumed_complete.push(id);
        }
    }

    /// Exchanges the list of the tables that are assumed complete and not confirmed yet.
    pub fn replace_assumptions(&mut self, assumed: Vec<TableId>) -> Vec<TableId> {
        std::mem::replace(&mut self.assumed_complete, assumed)
    }

    pub(super) fn push(&mut self, id: TableId) {
        self[id].position = Some(self.stack.len());
        self.stack.push(id);
    }

    /// Takes the top table off the stack. It is complete if it has no strand left at all.
    pub(super) fn pop(&mut self) {
        let Some(id) = self.stack.pop() else { return };
        self[id].position = None;
        if self[id].ready.is_empty() && self[id].blocked == 0 {
            self.complete(id);
        } else if !self[id].ready.is_empty() {
            self.wake(id);
        }
    }

    pub(super) fn block(&mut self, owner: TableId, waiting: Waiting) {
        self[owner].blocked += 1;
        self[owner].blocked_on.insert(waiting.on);
        self[waiting.on].waiters.push((owner, waiting));
    }

    /// Makes the strands that wait on a table ready, and so on for each table that they wake. They go
    /// to the back, which shares an endless table fairly among its recursive rules.
    pub(super) fn wake(&mut self, id: TableId) {
        if self[id].waiters.is_empty() {
            return;
        }
        let mut woken = std::mem::take(&mut self[id].waiters);
        while let Some((owner, waiting)) = woken.pop() {
            let table = &mut self[owner];
            if table.is_asleep() {
                woken.append(&mut table.waiters);
            }
            if !table.is_complete {
                table.blocked -= 1;
                table.ready.push_back(Strand::Waiting(waiting));
            }
        }
    }

    pub(super) fn complete(&mut self, id: TableId) {
        let table = &mut self[id];
        (table.is_complete, table.ready, table.blocked_on) = (true, VecDeque::new(), FxHashSet::default());
        self.wake(id);
    }

    /// Completes a sleeping table and all that it waits on, unless one of those is still running.
    pub(super) fn try_to_complete(&mut self, root: TableId) -> bool {
        let (mut group, mut pending) = (FxHashSet::default(), vec![root]);
        while let Some(id) = pending.pop() {
            if self[id].position.is_some() && !self[id].is_complete {
                return false;
            }
            if !self[id].is_complete && group.insert(id) {
                pending.extend(&self[id].blocked_on);
            }
        }
        group.iter().for_each(|&id| self[id].is_complete = true);
        group.iter().for_each(|&id| self.complete(id));
        true
    }
}
