//! Why a query has no answer.

use super::{Builder, Presentation};
use crate::explain::{Basis, Justification, Literal, NodeId};
use crate::interp::{Halt, Machine, Proof, Search};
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
    let mut builder = Builder::new(&search.machine, presentation, presentation.exporter(search, &atom), true);
    let (query, machine) = (search.query, &mut search.machine);
    if is_provable {
        let literal = Literal { negated: true, atom: builder.exporter.term(&machine.env, query) };
        let node = builder.add(None, literal, Vec::new(), Basis::Refuted);
        builder.node(node).helper = true;
    } else {
        builder.tell_false(machine, None, query, None, &[])?;
    }
    let checks = violated.map(|check| builder.tell_violation(machine, check)).transpose()?;
    Ok(builder.justification(machine, query, checks.into_iter().collect()))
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

impl Builder<'_> {
    fn tell_violation(&mut self, machine: &mut Machine, check: Cell) -> Result<NodeId, Halt> {
        let (node, predicate) = (NodeId(self.nodes.len() as u32), machine.predicate_of(check));
        let mut proof = machine.entry_for(check).map_or(Proof::Unrecorded, Proof::Entry);
        if machine.traits(predicate).settled
            && let Some((_, Some(region))) = machine.answers_of(check, &[], true)?.first()
            && let Some(slots) = machine.env.enter(region, &[])
        {
            proof = Proof::read(&machine.env, slots[0]);
        }
        self.tell_true(machine, None, check, proof)?;
        if let Some(rule) = machine.program.base.predicate(predicate).rules().next() {
            self.set_rule(machine, node, rule);
        }
        (self.node(node).basis, self.node(node).helper) = (Basis::Violated, false);
        Ok(node)
    }
}
