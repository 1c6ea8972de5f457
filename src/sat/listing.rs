//! Goes through all models depth first, with no clause to remember each.

use super::search::Search;
use super::{Halt, Interrupt, Lit};

#[derive(Default)]
pub(super) struct Listing {
    /// The literals that the next model must have, each with whether its opposite is done.
    path: Vec<(Lit, bool)>,
    is_exhausted: bool,
}

impl Listing {
    /// Finds a model that was not passed over.
    pub fn solve(
        &mut self,
        search: &mut Search,
        assumptions: &[Lit],
        patience: u64,
        interrupted: Interrupt,
    ) -> Result<bool, Halt> {
        while !self.is_exhausted {
            let found = search.solve(self.after(assumptions), patience, interrupted)?;
            if found || self.path.is_empty() {
                return Ok(found);
            }
            self.turn();
        }
        Ok(false)
    }

    /// Leaves out the models that have all the features of the last.
    pub fn pass_over(
        &mut self,
        search: &mut Search,
        assumptions: &[Lit],
        features: Vec<Lit>,
        interrupted: Interrupt,
    ) -> Result<(), Halt> {
        let mut all = self.after(assumptions);
        let start = all.len();
        all.extend(&features);
        let found = search.solve(all, u64::MAX, interrupted)?;
        let chosen = features.into_iter().zip(start..).filter(|&(_, at)| !found || !search.was_implied(at));
        self.path.extend(chosen.map(|(lit, _)| (lit, false)));
        self.turn();
        Ok(())
    }

    fn after(&self, assumptions: &[Lit]) -> Vec<Lit> {
        assumptions.iter().copied().chain(self.path.iter().map(|&(lit, _)| lit)).collect()
    }

    fn turn(&mut self) {
        while self.path.pop_if(|(_, is_done)| *is_done).is_some() {}
        match self.path.last_mut() {
            Some(last) => *last = (!last.0, true),
            None => self.is_exhausted = true,
        }
    }
}
