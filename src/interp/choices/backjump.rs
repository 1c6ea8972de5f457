//! Backjumping over a finished piece of work: a ground literal, or one case of a forall.
//!
//! Unless it left a constraint behind, all that later goals can see of it is the entries that it made.
//! If none of those was ever in a later goal's way, doing it another way cannot make more of them
//! succeed. Its remaining choices are then dropped, unless each way is an answer of its own. So checks that
//! share no choice never backtrack into each other.

use super::Task;
use super::model::{EntryId, ROOT};
use crate::env::{Env, Mark};
use crate::interp::Distinct;
use crate::interp::agenda::{FAIL, Next, Retry};
use crate::interp::machine::Machine;
use crate::term::Cell;

/// A piece of work, from where it began.
#[derive(Clone, Copy)]
pub struct Piece {
    choices: u32,
    entries: EntryId,
    blames: u32,
    mark: Mark,
    /// Is one way to do it enough, even where that leads to answers?
    is_incidental: bool,
}

/// The history's extent when a piece was finished.
#[derive(Clone, Copy)]
pub struct Finished {
    piece: Piece,
    blames: usize,
    solutions: u64,
}

/// What has happened in the search so far. Backtracking does not undo it.
pub struct History {
    /// The entries that were in a goal's way, oldest blame first.
    blamed: Vec<EntryId>,
    pub solutions: u64,
    /// How often a literal was taken from a choice for a whole region, which could have been made otherwise.
    pub coarse_uses: u64,
    /// Were other ways to meet a forall or a check dropped after one had led to an answer?
    pub has_passed_over: bool,
    /// A register for the size of the model when a new entry last constrained the variables of another.
    tied: u32,
}

/// What a failure back to a choice point teaches.
pub enum Lesson {
    Finished(Finished),
    /// A postponed goal of this entry has failed.
    Blame(EntryId),
}

impl History {
    pub fn new(env: &mut Env) -> Self {
        let tied = env.register(Cell::count(0));
        Self { blamed: Vec::new(), solutions: 0, coarse_uses: 0, has_passed_over: false, tied }
    }

    pub fn clear(&mut self) {
        (self.blamed, self.solutions) = (Vec::new(), 0);
    }

    pub fn blames(&self) -> usize {
        self.blamed.len()
    }

    /// Forgets the blames after the first `count`.
    pub fn pardon(&mut self, count: usize) {
        self.blamed.truncate(count);
    }

    /// Notes that the newest of so many entries has constrained the variables of another.
    pub(super) fn tie(&self, env: &mut Env, entries: EntryId) {
        env.set(self.tied, Cell::count(entries));
    }

    /// Has an entry after the first so many constrained the variables of another?
    pub(super) fn has_tied(&self, env: &Env, entries: EntryId) -> bool {
        env.get(self.tied).id() > entries
    }

    pub fn blame(&mut self, entry: EntryId) {
        self.blamed.push(entry);
    }

    /// For a failure that any entry may have caused.
    pub fn blame_all(&mut self) {
        self.blame(ROOT);
    }
}

impl Piece {
    /// Says that one way to do it is enough, if it is so for the answers that are wanted. `is_forall`: it
    /// meets a forall or a global constraint.
    fn for_answers(self, distinct: Distinct, is_forall: bool) -> Self {
        let is_incidental = distinct == Distinct::Bindings || distinct == Distinct::Assumptions && is_forall;
        Self { is_incidental, ..self }
    }

    /// The same for one case of a forall. Only ways that differ in particular choices can be listed.
    pub(super) fn incidental(self, distinct: Distinct, is_listed: bool) -> Self {
        match distinct {
            Distinct::Models => Self { is_incidental: !is_listed, ..self },
            _ => self.for_answers(distinct, true),
        }
    }
}

pub(super) fn begin(machine: &Machine) -> Piece {
    Piece {
        choices: machine.agenda.depth() as u32,
        entries: machine.model.len(),
        blames: machine.history.blamed.len() as u32,
        mark: machine.env.mark(),
        is_incidental: false,
    }
}

/// Marks the end of a ground piece of work that is about to begin.
pub fn then_finish(machine: &mut Machine, is_forall: bool, next: Next) -> Next {
    machine.then(Task::Finish(begin(machine).for_answers(machine.distinct, is_forall)), next)
}

pub fn finish(machine: &mut Machine, piece: Piece, next: Next) -> Next {
    // A constraint that it put on an open entry can stop a goal with no entry to blame.
    if !machine.history.has_tied(&machine.env, piece.entries) {
        seal(machine, piece);
    }
    next
}

/// Ends a piece that has constrained no older variable, unless it left a constraint undecided.
pub(super) fn seal(machine: &mut Machine, piece: Piece) {
    let leaves_a_trace = machine.agenda.depth() > piece.choices as usize
        || machine.history.blamed.len() > piece.blames as usize;
    if leaves_a_trace && !machine.env.has_undecided(piece.mark) {
        let (blames, solutions) = (machine.history.blamed.len(), machine.history.solutions);
        machine.or_retry(Retry::Learn(Lesson::Finished(Finished { piece, blames, solutions })), FAIL);
    }
}

pub fn learn(machine: &mut Machine, lesson: Lesson) {
    match lesson {
        Lesson::Finished(finished) => backjump(machine, finished),
        Lesson::Blame(entry) => machine.history.blame(entry),
    }
}

fn backjump(machine: &mut Machine, Finished { piece, blames, solutions }: Finished) {
    let blamed = &mut machine.history.blamed;
    let mut later = blamed.split_off(blames.min(blamed.len()));
    later.retain(|&entry| entry < machine.model.len());
    later.sort_unstable();
    later.dedup();
    let was_in_the_way = later.first() == Some(&ROOT) || later.last() >= Some(&piece.entries);
    if !was_in_the_way && (piece.is_incidental || machine.history.solutions == solutions) {
        machine.history.has_passed_over |=
            machine.history.solutions > solutions && machine.agenda.has_alternative(piece.choices as usize);
        machine.agenda.cut(piece.choices as usize);
        // What hindered the piece itself did not stop it, and so explains no failure.
        blamed.truncate(piece.blames as usize);
    }
    blamed.append(&mut later);
}
