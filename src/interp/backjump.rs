//! Backjumping over a finished, ground piece of work.
//!
//! Unless it left a constraint behind, all that later goals can see of it is the entries that it made.
//! If none of those was ever in a later goal's way, doing it another way cannot make more of them
//! succeed. Its remaining choices are then dropped, unless each way is an answer of its own.

use super::machine::Machine;
use super::model::{EntryId, ROOT};
use super::task::{FAIL, Next, Retry, Task};
use crate::env::Mark;

/// A piece of work, from where it began.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    choices: u32,
    entries: EntryId,
    blames: u32,
    mark: Mark,
    /// Is one way to do it enough, even where that leads to answers?
    is_incidental: bool,
}

/// The history's extent when a piece was finished.
#[derive(Clone, Copy)]
pub(super) struct Finished {
    piece: Piece,
    blames: usize,
    solutions: u64,
}

/// What has happened in the search so far. Backtracking does not undo it.
#[derive(Default)]
pub(super) struct History {
    /// The entries that were in a goal's way, oldest blame first.
    pub blamed: Vec<EntryId>,
    pub solutions: u64,
}

impl History {
    pub fn blame(&mut self, entry: EntryId) {
        self.blamed.push(entry);
    }

    /// For a failure that any entry may have caused.
    pub fn blame_all(&mut self) {
        self.blame(ROOT);
    }
}

impl Machine<'_> {
    /// Marks the end of a ground piece of work that is about to begin.
    pub(super) fn then_finish(&mut self, is_incidental: bool, next: Next) -> Next {
        let is_incidental = match self.distinct {
            super::Distinct::Bindings => true,
            super::Distinct::Assumptions => is_incidental,
            super::Distinct::Proofs => false,
        };
        let piece = Piece {
            choices: self.choices.len() as u32,
            entries: self.model.len(),
            blames: self.history.blamed.len() as u32,
            mark: self.env.mark(),
            is_incidental,
        };
        self.then(Task::Finish(piece), next)
    }

    pub(super) fn finish(&mut self, piece: Piece, next: Next) -> Next {
        // A constraint that it left undecided, or put on an open entry, can stop a goal with no entry to blame.
        let is_sealed =
            || self.env.get(self.tied).id() <= piece.entries && !self.env.has_undecided(piece.mark);
        if self.choices.len() > piece.choices as usize && is_sealed() {
            let (blames, solutions) = (self.history.blamed.len(), self.history.solutions);
            self.or_retry(Retry::Backjump(Finished { piece, blames, solutions }), FAIL);
        }
        next
    }

    pub(super) fn backjump(&mut self, Finished { piece, blames, solutions }: Finished) -> Next {
        let blamed = &mut self.history.blamed;
        let mut later = blamed.split_off(blames.min(blamed.len()));
        later.retain(|&entry| entry < self.model.len());
        later.sort_unstable();
        later.dedup();
        let was_in_the_way = later.first() == Some(&ROOT) || later.last() >= Some(&piece.entries);
        if !was_in_the_way && (piece.is_incidental || self.history.solutions == solutions) {
            self.choices.truncate(piece.choices as usize);
            // What hindered the piece itself did not stop it, and so explains no failure.
            blamed.truncate(piece.blames as usize);
        }
        blamed.append(&mut later);
        FAIL
    }
}
