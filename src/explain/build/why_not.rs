//! Why a query has no answer.

use super::{Builder, Place, Presentation, Told};
use crate::explain::{Basis, Justification, NodeId};
use crate::interp::{Halt, Proof, Search};
use crate::program::PredId;
use crate::term::Cell;

/// Gathers the nodes of several partial models into one justification.
struct Inquiry<'a, 'p> {
    search: &'a mut Search<'p>,
    presentation: &'a Presentation,
    /// The steps that each search for a partial model may take.
    fuel: u64,
    reasons: Option<Justification>,
}

/// If the query has no proof, its rules are refuted; where that takes choices, in one way of making them.
/// Otherwise the checks are to blame: a set that rules it out, and from which none can be left out.
pub(crate) fn why_not(search: &mut Search, presentation: &Presentation) -> Result<Justification, Halt> {
    const TIMES_THE_SEARCH: u64 = 20;
    let fuel = TIMES_THE_SEARCH * (search.machine.fuel() + search.machine.budget.steps());
    search.start_explaining();
    let mut inquiry = Inquiry { search, presentation, fuel, reasons: None };
    let query = inquiry.search.query;
    let is_provable = inquiry.search.meet(true, &[], fuel)? == Some(true);
    let is_refuted = !is_provable && inquiry.search.refute_query(fuel)?;
    if !is_refuted {
        inquiry.search.start_over();
    }
    inquiry.tell(|builder| {
        let root = builder.add(Place::default(), Basis::Refuted);
        builder.state(root, query, false);
        if is_refuted { builder.refute_whole(root, query) } else { Ok(()) }
    })?;
    if !inquiry.blame_settled_checks()? && !is_refuted {
        inquiry.blame_open_checks(is_provable)?;
    }
    inquiry.reasons.ok_or(Halt::OutOfFuel)
}

impl Inquiry<'_, '_> {
    /// Adds nodes that speak of the partial model as it stands. Any that `tell` makes first is a root.
    fn tell(&mut self, tell: impl FnOnce(&mut Builder) -> Told) -> Told {
        let base = &self.search.machine.program.base;
        let atom = |predicate: PredId, args| base.predicate(predicate).atom(args);
        let exporter = self.presentation.exporter(self.search, &atom);
        let mut builder = Builder::new(&mut self.search.machine, self.presentation, exporter);
        builder.start(None);
        let (shared, mut checks) = (builder.shared(), Vec::new());
        if let Some(earlier) = self.reasons.take() {
            (builder.nodes, checks) = (earlier.nodes, earlier.checks);
            builder.is_open.resize(builder.nodes.len(), false);
            checks.push(NodeId(builder.nodes.len() as u32));
        }
        builder.case(tell)?;
        self.reasons = Some(builder.justification(checks, shared));
        Ok(())
    }

    /// These are violated whatever is chosen, so the program has no model. Says whether there is one.
    fn blame_settled_checks(&mut self) -> Result<bool, Halt> {
        let (open, mut is_violated) = (self.search.open_checks(), false);
        for check in self.search.checks.clone().into_iter().filter(|check| !open.contains(check)) {
            let answers =
                self.search.machine.asking(self.fuel, |machine| machine.answers_of(check, &[], true))?;
            let Some((_, Some(proved))) =
                answers.into_iter().flatten().find(|(region, _)| !region.is_undecided())
            else {
                continue;
            };
            is_violated = true;
            self.tell(|builder| {
                let slot = builder.machine.env.enter(&proved, &[]).map(|slots| slots[0]);
                builder.tell_violation(check, slot)
            })?;
        }
        Ok(is_violated)
    }

    /// Checks are added until they cannot be met together. Each that is needed for that is then shown
    /// violated in a partial model that meets the others.
    fn blame_open_checks(&mut self, with_query: bool) -> Told {
        let (mut others, mut blamed) = (self.search.open_checks(), Vec::new());
        while self.search.meet(with_query, &blamed, self.fuel)? == Some(true) {
            let Some(at) = self.first_unmet(&others)? else { break };
            blamed.push(others.remove(at));
        }
        let mut at = 0;
        while at < blamed.len() {
            let check = blamed.remove(at);
            match self.search.meet(with_query, &blamed, self.fuel)? {
                Some(false) => continue,
                Some(true) => {}
                None => self.search.start_over(),
            }
            blamed.insert(at, check);
            at += 1;
            let supposed = self.search.machine.violate(check, self.fuel)?;
            self.tell(|builder| {
                builder.entries.supposed = supposed;
                let slot = builder.entry_for(check).map(|id| builder.machine.model[id].proof());
                builder.tell_violation(check, slot)
            })?;
        }
        Ok(())
    }

    /// Meets the checks one by one, up to the first that cannot be met.
    fn first_unmet(&mut self, checks: &[Cell]) -> Result<Option<usize>, Halt> {
        for (at, &check) in checks.iter().enumerate() {
            if self.search.machine.extend_with(check, false, self.fuel)? != Some(true) {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }
}

impl Builder<'_, '_> {
    fn tell_violation(&mut self, check: Cell, proof: Option<Cell>) -> Told {
        let node = self.add(Place::default(), Basis::Violated);
        let proof = proof.map_or(Proof::Unrecorded, |slot| Proof::read(&self.machine.env, slot));
        self.state(node, check, true);
        self.tell_proof(node, None, check, proof, false)?;
        self.finish()?;
        let predicate = self.machine.program.base.predicate(self.machine.predicate_of(check));
        predicate.rules().for_each(|rule| self.set_rule(node, rule));
        self.set_basis(node, Basis::Violated);
        Ok(())
    }
}
