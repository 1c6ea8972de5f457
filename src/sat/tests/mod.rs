//! Seeded comparisons with brute force. The search audits its propagators: each explanation and conflict
//! is kept as a clause, and must hold in every solution.

mod arithmetic;
mod normal;
mod sums;

use super::propagator::Kind;
use super::{Lit, Solver};

fn audited() -> Solver {
    let mut solver = Solver::default();
    solver.search.audit = Some(Vec::new());
    solver
}

fn take_audit(solver: &mut Solver) -> Vec<(Kind, Vec<Lit>)> {
    solver.search.audit.take().expect("the solver is audited")
}

/// How many clauses of each propagator were checked.
#[derive(Default)]
struct Tally([usize; Kind::ALL.len()]);

impl Tally {
    fn count(&mut self, kind: Kind) {
        self.0[kind as usize] += 1;
    }

    #[track_caller]
    fn assert_covers(&self, kind: Kind) {
        assert!(self.0[kind as usize] >= 100, "only {} clauses of {kind:?}", self.0[kind as usize]);
    }
}
