//! When to restart, and when to delete learnt clauses.
//!
//! The search takes turns. In one it restarts whenever its clauses get worse than usual, which suits a
//! refutation. In the other it restarts ever more seldom, which lets it finish a model.

/// Conflicts in the first turn. Each pair of turns is longer by as many.
const TURN: u64 = 1000;
/// Conflicts between restarts: times the Luby sequence in a patient turn, and at least in the other.
const RESTART_UNIT: u64 = 100;
const LEAST_RUN: u64 = 10;
/// Conflicts before the first deletion of learnt clauses, and how much longer each later interval is.
const FIRST_REDUCTION: u64 = 1000;
const REDUCTION_GROWTH: u64 = 100;

#[derive(Default)]
pub(super) struct Pace {
    pub conflicts: u64,
    luby: Luby,
    /// The conflicts at the last restart, deletion and change of turn.
    restarted: u64,
    reduced: u64,
    turned: u64,
    reductions: u64,
    turns: u64,
    /// Moving averages of the glue.
    recent_glue: f64,
    usual_glue: f64,
}

impl Pace {
    pub fn begin_solve(&mut self) {
        (self.luby, self.restarted) = (Luby::default(), self.conflicts);
    }

    pub fn note_conflict(&mut self, glue: u32) {
        self.conflicts += 1;
        self.recent_glue += (f64::from(glue) - self.recent_glue) / self.conflicts.min(32) as f64;
        self.usual_glue += (f64::from(glue) - self.usual_glue) / self.conflicts.min(8192) as f64;
    }

    /// Do the sums say which way a variable goes first? Not in every other patient turn, lest they mislead.
    pub fn leans(&self) -> bool {
        self.turns % 4 != 1
    }

    /// Says yes once for each restart that is due.
    pub fn restarts(&mut self) -> bool {
        let (since, is_patient) = (self.conflicts - self.restarted, self.turns % 2 == 1);
        let is_due = match is_patient {
            true => since >= RESTART_UNIT * self.luby.term,
            false => since >= LEAST_RUN && self.recent_glue > 1.1 * self.usual_glue,
        };
        if self.conflicts - self.turned >= TURN * (1 + self.turns / 2) {
            (self.turned, self.turns) = (self.conflicts, self.turns + 1);
        } else if !is_due {
            return false;
        } else if is_patient {
            self.luby.advance();
        }
        self.restarted = self.conflicts;
        true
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
