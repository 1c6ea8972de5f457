//! Why a query has no answer.

use super::{Builder, Place, Presentation};
use crate::explain::{Basis, Justification, NodeId};
use crate::interp::{Halt, Proof, Search};
use crate::program::PredId;
use crate::term::Cell;

/// If the query has a proof, the checks are to blame, and one that this proof violates is shown.
/// Otherwise its rules are refuted; where that takes choices, in one way of making them.
pub(crate) fn why_not(search: &mut Search, presentation: &Presentation) -> Result<Justification, Halt> {
    search.machine.quiet = true;
    let is_provable = search.ignoring_checks(true)?;
    let is_refuted = !is_provable && search.ignoring_checks(false)?;
    let violated = if is_refuted { None } else { first_violated(search)? };

    let base = &search.machine.program.base;
    let atom = |predicate: PredId, args| base.predicate(predicate).atom(args);
    let (exporter, query) = (presentation.exporter(search, &atom), search.query);
    let mut builder = Builder::new(&mut search.machine, presentation, exporter);
    builder.start(None);
    let (shared, root) = (builder.shared(), builder.add(Place::default(), Basis::Refuted));
    builder.state(root, query, false);
    if !is_provable {
        builder.refute_whole(root, query)?;
    }
    let checks = violated.map(|check| builder.tell_violation(check)).transpose()?;
    Ok(builder.justification(checks.into_iter().collect(), shared))
}

/// Meets the checks one by one, and returns the first that cannot be met, made true if it can be.
fn first_violated(search: &mut Search) -> Result<Option<Cell>, Halt> {
    if let Some(check) = search.violated_settled_check()? {
        return Ok(Some(check));
    }
    for check in search.open_checks() {
        if !search.extend_with(check, false)? {
            search.extend_with(check, true)?;
            return Ok(Some(check));
        }
    }
    Ok(None)
}

impl Builder<'_, '_> {
    fn tell_violation(&mut self, check: Cell) -> Result<NodeId, Halt> {
        let (node, predicate) =
            (self.add(Place::default(), Basis::Violated), self.machine.predicate_of(check));
        let proof = self.entry_for(check).map(|id| self.machine.model[id].proof());
        let mut proof = proof.map_or(Proof::Unrecorded, |slot| Proof::read(&self.machine.env, slot));
        if self.machine.traits(predicate).settled
            && let Some((_, Some(region))) = self.machine.answers_of(check, &[], true)?.first()
            && let Some(slots) = self.machine.env.enter(region, &[])
        {
            proof = Proof::read(&self.machine.env, slots[0]);
        }
        self.state(node, check, true);
        self.tell_proof(node, None, check, proof, false)?;
        self.finish()?;
        self.machine.program.base.predicate(predicate).rules().for_each(|rule| self.set_rule(node, rule));
        self.set_basis(node, Basis::Violated);
        Ok(node)
    }
}
