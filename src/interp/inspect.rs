//! Questions that an explanation asks of the machine, once it has an answer.

use super::body::{self, Body, Call, Mode};
use super::budget::{Cause, Halt};
use super::machine::Machine;
use super::observe;
use super::settled::{self, Solutions};
use crate::env::{Cells, Keep, Region};
use crate::program::{Aggregate, RuleId};
use crate::term::Cell;

impl Machine<'_> {
    /// Runs an explanation, which writes nothing and leaves the search's account as it was.
    pub fn explaining<R>(&mut self, explain: impl FnOnce(&mut Self) -> R) -> R {
        let (doubt, steps, distinct) = (self.doubt, self.budget.steps(), std::mem::take(&mut self.distinct));
        let assumed = self.tables.replace_assumptions(Vec::new());
        let result = self.quietly(explain);
        (self.doubt, self.distinct) = (doubt, distinct);
        self.tables.replace_assumptions(assumed);
        self.budget.rewind(steps);
        result
    }

    /// Asks a question that the search may never have asked; `None` if it is in error, or finds no end.
    pub fn asking<R>(
        &mut self,
        fuel: u64,
        question: impl FnOnce(&mut Self) -> Result<R, Halt>,
    ) -> Result<Option<R>, Halt> {
        match self.attempt(fuel, question) {
            Err(Halt::Error { .. } | Halt::Unknown(Cause::Cut(..) | Cause::NonLinear)) => Ok(None),
            result => result,
        }
    }

    /// The distinct answers of a settled atom or of a relaxation, as regions of `terms`. With `proof`,
    /// each comes with a region of those terms and its proof.
    pub fn answers_of(
        &mut self,
        atom: Cell,
        terms: &[Cell],
        proof: bool,
    ) -> Result<Vec<(Region, Option<Region>)>, Halt> {
        let (mark, proof) = (self.env.mark(), proof.then(|| self.env.new_var()));
        let with_proof: Cells = terms.iter().copied().chain(proof).collect();
        let (mut answers, mut proofs) = (Solutions::default(), Vec::new());
        let each = |machine: &mut Self| {
            let mut always = false;
            for region in machine.env.project(terms, Keep::Since(mark)) {
                always |= region.is_everything();
                machine.budget.charge(region.skeleton().len() / 16);
                if answers.insert(region) {
                    let proved = proof.map(|_| machine.env.project(&with_proof, Keep::Since(mark)));
                    let proved = proved.and_then(|regions| regions.into_iter().next());
                    machine.budget.charge(proved.as_ref().map_or(0, |proof| proof.skeleton().len() / 16));
                    proofs.push(proved);
                }
            }
            Ok(!always)
        };
        let result = self.solve(|machine, stop| settled::call(machine, Call { atom, proof }, stop), each);
        self.env.undo(mark);
        result.map(|()| answers.regions.into_iter().zip(proofs).collect())
    }

    /// The variables of the atom that stand for one value, so that a collection takes them case by case.
    pub fn rigid_in(&self, atom: Cell) -> Cells {
        self.rigid.touched_by(&self.env, &[atom])
    }

    pub fn make_rigid(&mut self, term: Cell) {
        self.rigid.add(&mut self.env, term);
    }

    /// Makes the result the aggregate of the items.
    pub fn fold(&mut self, fold: Aggregate, items: &[Cell], result: Cell) -> bool {
        observe::fold(self, fold, items, result)
    }

    /// The atom to explain in place of one whose calls may grow for ever: as general as the search took it,
    /// or cut to a depth if nothing derives it.
    pub fn widened(&mut self, atom: Cell) -> Result<Cell, Halt> {
        const DEEPEST: usize = 24;
        let predicate = self.predicate_of(atom);
        if self.program.analysis.is_underivable(predicate) && self.env.depth(atom, DEEPEST) == DEEPEST {
            return Ok(self.env.truncated(atom, DEEPEST / 2));
        }
        // The search may have ended before its calls grew. The race then runs on these.
        if self.traits(predicate).may_generalise() {
            self.budget.calls[predicate as usize] += 1;
            self.asking(u64::MAX, |machine| settled::is_generalised(machine, atom))?;
        }
        Ok(settled::posed(self, atom))
    }

    /// The solutions of one goal of a rule, as regions of `terms`.
    pub fn solutions_of_goal(
        &mut self,
        rule: RuleId,
        slots: u32,
        at: usize,
        terms: &[Cell],
    ) -> Result<Vec<Region>, Halt> {
        let body =
            Body { rule, slots, at: at as u32, end: at as u32 + 1, mode: Mode::Relaxed, recording: false };
        let (mark, mut regions) = (self.env.mark(), Vec::new());
        let each = |machine: &mut Self| {
            regions.extend(machine.env.project(terms, Keep::Since(mark)));
            Ok(true)
        };
        self.solve(|machine, stop| Ok(body::then_body(machine, body, stop)), each).map(|()| regions)
    }
}
