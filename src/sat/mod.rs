//! Stable models of ground programs: clause learning over the completion, with an unfounded-set check.

mod analysis;
mod assignment;
mod clauses;
mod completion;
mod literal;
mod loops;
mod order;
mod search;
#[cfg(test)]
mod tests;
mod unfounded;

use completion::Completion;
pub(crate) use literal::{Atom, Lit};
use loops::Loops;
use search::Search;

/// A ground program that may grow between solves, and the last stable model found.
#[derive(Default)]
pub(crate) struct Solver {
    program: Completion,
    search: Search,
    /// How many atoms there were when the last model was found.
    modelled: usize,
    /// Has the program stayed the same since then?
    model_is_current: bool,
    /// By atom; those past the end have rank 0.
    ranks: Vec<u32>,
}

impl Solver {
    /// A free atom: until it is closed it needs no support.
    pub fn new_atom(&mut self) -> Atom {
        self.program.new_atom()
    }

    /// Adds a rule for an atom that is not closed. A choice rule supports its head without forcing it.
    pub fn add_rule(&mut self, head: Atom, body: &[Lit], choice: bool) {
        self.program.add_rule(head, body, choice);
    }

    /// Says that the atom has no further rules, so that it is true only with well-founded support.
    pub fn close(&mut self, atom: Atom) {
        self.program.close(atom);
    }

    /// Adds an integrity constraint.
    pub fn forbid(&mut self, body: &[Lit]) {
        self.program.forbid(body);
    }

    /// Is there a stable model in which the assumptions hold? `None` if `interrupted` said yes.
    pub fn solve(&mut self, assumptions: &[Lit], interrupted: &mut dyn FnMut() -> bool) -> Option<bool> {
        if self.program.has_grown() {
            self.model_is_current = false;
            let may_have_new_loops = self.program.has_closed_more();
            self.program.translate(&mut self.search);
            if may_have_new_loops {
                self.search.set_loops(Loops::of(&self.program));
            }
        }
        if self.model_is_current && assumptions.iter().all(|&lit| self.holds(lit) == Some(true)) {
            return Some(true);
        }
        let assumptions = assumptions.iter().map(|&lit| self.program.encoded(lit)).collect();
        let found = self.search.solve(assumptions, interrupted)?;
        if found {
            self.modelled = self.program.atom_count();
            self.model_is_current = true;
            self.ranks = self.search.loops().ranks(|lit| self.search.in_model(lit));
        }
        Some(found)
    }

    /// For each literal of a stable model: does propagation get it from those before it? `None` if
    /// `interrupted` said yes.
    pub fn implied(&mut self, lits: &[Lit], interrupted: &mut dyn FnMut() -> bool) -> Option<Vec<bool>> {
        self.model_is_current = false;
        let found = self.solve(lits, interrupted)?;
        Some((0..lits.len()).map(|position| found && self.search.was_implied(position)).collect())
    }

    /// The value in the last model found, whatever was solved since; `None` for an atom made after it.
    pub fn holds(&self, lit: Lit) -> Option<bool> {
        (lit.var() < self.modelled).then(|| self.search.in_model(self.program.encoded(lit)))
    }

    /// Orders the true atoms of that model: each closed one has a rule whose body holds, and whose
    /// positive atoms in the same positive component have smaller ranks. It is 0 for an atom on no cycle.
    pub fn rank(&self, atom: Atom) -> u32 {
        self.ranks.get(atom as usize).copied().unwrap_or(0)
    }
}
