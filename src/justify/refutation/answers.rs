//! The answers of a goal, which are the cases of a walk.

use crate::env::Region;
use crate::interp::{Halt, Proof};
use crate::justify::{Builder, Place, Told};
use crate::program::RuleId;
use crate::term::Cell;

/// An answer of an atom as a region of its variables, and as one of those and its proof.
pub(in crate::justify) type Proved = (Region, Option<Region>);

impl<'p> Builder<'_, 'p> {
    /// The steps that a goal may take. One that found no end before, with as many unknowns, gets few.
    pub(super) fn fuel_for(&self, id: RuleId, at: usize, unknowns: usize) -> u64 {
        const SECOND_CHANCE: u64 = 2000;
        let left = self.last_step.saturating_sub(self.machine.budget.steps());
        left.min(if self.machine.endless.contains(&(id, at, unknowns)) { SECOND_CHANCE } else { self.fuel })
    }

    /// The answers of a settled atom with their proofs, or of a relaxation; `None` if they cannot be had.
    pub(in crate::justify) fn answers(
        &mut self,
        id: RuleId,
        at: usize,
        atom: Cell,
        vars: &[Cell],
    ) -> Result<Option<Vec<Proved>>, Halt> {
        let predicate = self.machine.predicate_of(atom);
        if self.machine.program.analysis.is_underivable(predicate) {
            return Ok(Some(Vec::new()));
        }
        let with_proofs = self.machine.traits(predicate).settled && self.wants(predicate);
        let answers = self.machine.asking(self.fuel_for(id, at, vars.len()), |machine| {
            machine.answers_of(atom, vars, with_proofs)
        })?;
        self.machine.endless.extend(answers.is_none().then_some((id, at, vars.len())));
        Ok(answers)
    }

    /// Confines the variables to an answer, and returns its proof.
    pub(in crate::justify) fn enter(&mut self, (region, proof): &Proved, vars: &[Cell]) -> Option<Proof> {
        let rest = self.machine.env.enter(proof.as_ref().unwrap_or(region), vars)?;
        Some(rest.first().map_or(Proof::Unrecorded, |&slot| Proof::read(&self.machine.env, slot)))
    }

    pub(in crate::justify) fn tell_answers(
        &mut self,
        place: Place,
        atom: Cell,
        vars: &[Cell],
        answers: &[Proved],
    ) -> Told {
        answers.iter().try_for_each(|answer| {
            self.case(|builder| {
                builder.enter(answer, vars).map_or(Ok(()), |proof| builder.tell_true(place, atom, proof))
            })
        })
    }

    /// Do the variables lie in one of the regions, whatever their values?
    pub(in crate::justify) fn always(&mut self, regions: &[Region], vars: &[Cell]) -> bool {
        let holds = |region: &Region| {
            region.is_everything() || !region.is_ground() && self.machine.env.is_within(region, vars)
        };
        regions.iter().any(holds)
    }
}
