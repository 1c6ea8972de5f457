//! Replays a justification against the rules, apart from the search.
//!
//! Fix any values of the answer's variables that its constraints allow. Each node then claims a set of
//! ground literals, and is checked with its children as the only lemmas. If all nodes pass, positive
//! support has no cycle and no atom is claimed both ways, then the true atoms are founded and the false
//! ones unfounded. With the checks met, they extend to a stable model.

mod claims;
mod collection;
mod observers;
mod sight;
mod steps;
#[cfg(test)]
mod tests;
mod whole;

use std::rc::Rc;

use crate::dual::{Analysis, Compiled};
use crate::env::{Cells, Env, Fault};
use crate::explain::{Answer, Basis, Justification, NodeId};
use crate::program::{PredId, RuleId, Rulebase};
use claims::Claim;
use observers::Ties;
use sight::Sight;

/// What is wrong with a justification.
#[derive(Debug)]
pub(crate) struct Flaw {
    pub node: NodeId,
    /// The rule that the fault concerns, if there is one.
    pub rule: Option<RuleId>,
    pub fault: &'static str,
}

#[derive(Debug)]
pub(crate) enum Rejection {
    Flawed(Flaw),
    /// No fault was found, but this step could not be checked.
    Unchecked(Flaw),
    Interrupted,
}

type Checked = Result<(), &'static str>;

const UNDECIDED: &str = "it depends on a constraint that could not be decided";

struct Checker<'a> {
    base: &'a Rulebase,
    /// It only decides whether a doubtful step is called faulty or unchecked.
    analysis: &'a Analysis,
    sight: Sight,
    ties: Ties,
    tree: &'a Justification,
    /// Holds `Justification::given`, and the case in hand.
    env: Env,
    /// The answer's variables.
    shared: Cells,
    /// For each node. A failed rule and a comparison have none: they are replayed, and never believed.
    claims: Vec<Option<Rc<Claim>>>,
    /// The node and rule in hand, to blame for a fault.
    node: NodeId,
    rule: Option<RuleId>,
    /// The first step that could not be checked. The rest is checked as if it were sound.
    gap: Option<Flaw>,
    /// How many limits of unbound values the case in hand has taken.
    limits_taken: usize,
}

/// Does the tree prove the answer to the query, which is a predicate of the rules?
pub(crate) fn verify(
    Compiled { base, analysis, .. }: &Compiled,
    query: PredId,
    answer: &Answer,
    tree: &Justification,
    interrupted: Box<dyn FnMut() -> bool + Send>,
) -> Result<(), Rejection> {
    let mut env = Env::new(base.pool.clone());
    env.interrupted = interrupted;
    let (shared, claims, ties, rule, gap, limits_taken) = Default::default();
    let (sight, node) = (Sight::new(base), tree.query);
    let mut checker =
        Checker { base, analysis, sight, ties, tree, env, shared, claims, node, rule, gap, limits_taken };
    let result = checker.check(query, answer);
    match checker.env.fault {
        Some(Fault::Interrupted) => Err(Rejection::Interrupted),
        _ => match result {
            Err(fault) => Err(Rejection::Flawed(Flaw { node: checker.node, rule: checker.rule, fault })),
            Ok(()) => checker.gap.map_or(Ok(()), |gap| Err(Rejection::Unchecked(gap))),
        },
    }
}

impl Checker<'_> {
    fn check(&mut self, query: PredId, answer: &Answer) -> Checked {
        let query = self.read(query, answer)?;
        for (id, node) in self.tree.nodes() {
            self.turn_to(id);
            let Some(claim) = self.claims[id.0 as usize].clone() else { continue };
            if node.basis == Basis::Untold {
                self.cannot_check(id, "its reasons are too many to tell");
            }
            self.case(|checker| match (node.basis, node.literal.negated) {
                (Basis::Rule | Basis::Abduced, false) => checker.derives(node, &claim),
                (Basis::Refuted | Basis::AssumedFalse | Basis::Check, true) => checker.refutes(node, &claim),
                (Basis::Proved(told) | Basis::Loop(told), _) => checker.cites(node, &claim, told),
                (Basis::BuiltIn | Basis::Untold, _) => Ok(()),
                _ => Err("it has no reason"),
            })?;
        }
        self.respects_ties()?;
        self.proves_query(query)?;
        self.meets_checks()?;
        self.is_founded()?;
        self.is_consistent()
    }

    fn turn_to(&mut self, id: NodeId) {
        (self.node, self.rule) = (id, self.tree.node(id).rule.as_ref().map(|rule| rule.id));
    }

    fn cannot_check(&mut self, node: NodeId, fault: &'static str) {
        self.gap.get_or_insert(Flaw { node, rule: self.rule, fault });
    }

    /// The case in hand shows a fault, unless it may have no instance, or is not as the search had it.
    fn fault(&mut self, fault: &'static str) -> Checked {
        if self.env.waits_in_vain() {
            return Ok(());
        }
        if self.env.is_waiting() {
            self.cannot_check(self.node, UNDECIDED);
        } else if self.limits_taken > 0 {
            self.cannot_check(self.node, "an inf or sup depends on how the search split its value's range");
        } else {
            return Err(fault);
        }
        Ok(())
    }

    /// Checks one case, and then forgets its bindings.
    fn case(&mut self, check: impl FnOnce(&mut Self) -> Checked) -> Checked {
        if (self.env.interrupted)() {
            self.env.fault = Some(Fault::Interrupted);
        } else {
            let mark = self.env.mark();
            crate::term::deeper(|| check(self))?;
            self.env.undo(mark);
        }
        self.env.fault.map_or(Ok(()), |_| Err("its arithmetic is in error"))
    }
}
