//! When to restart, and when to delete learnt clauses.

/// Conflicts between restarts, times the Luby sequence.
const RESTART_UNIT: u64 = 100;
/// Conflicts before the first deletion of learnt clauses, and how much longer each later interval is.
const FIRST_REDUCTION: u64 = 2000;
const REDUCTION_GROWTH: u64 = 300;

#[derive(Default)]
pub(super) struct Pace {
    pub conflicts: u64,
    luby: Luby,
    /// The conflicts at the last restart, and at the last deletion.
    restarted: u64,
    reduced: u64,
    reductions: u64,
}

impl Pace {
    pub fn begin_solve(&mut self) {
        (self.luby, self.restarted) = (Luby::default(), self.conflicts);
    }

    pub fn note_conflict(&mut self, _glue: u32) {
        self.conflicts += 1;
    }

    /// Says yes once for each restart that is due.
    pub fn restarts(&mut self) -> bool {
        let is_due = self.conflicts - self.restarted >= RESTART_UNIT * self.luby.term;
        if is_due {
            self.restarted = self.conflicts;
            self.luby.advance();
        }
        is_due
    }

    /// Says yes once for each deletion that is due.
    pub fn reduces(&mut self) -> bool {
        let is_due = self.conflicts - self.reduced >= FIRST_REDUCTION + REDUCTION_GROWTH * self.reductions;
        if is_due {
            (self.reduced, self.reductions) = (self.conflicts, self.reductions + 1);
        }
        is_due
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, …, by Knuth's reluctant doubling.
struct Luby {
    run: u64,
    term: u64,
}

impl Default for Luby {
    fn default() -> Self {
        Self { run: 1, term: 1 }
    }
}

impl Luby {
    fn advance(&mut self) {
        if self.term == 1 << self.run.trailing_zeros() {
            *self = Self { run: self.run + 1, term: 1 };
        } else {
            self.term *= 2;
        }
    }
}
