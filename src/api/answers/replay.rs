//! Has an answer's justification verified before it is given.

use super::{Answers, Step, Unknown, UnknownKind, timed};
use crate::api::Detail;
use crate::explain::{Answer, Justification};
use crate::interp::Search;
use crate::syntax::{Diagnostic, Error, Span};
use crate::verify::{Flaw, Rejection, verify};

impl Answers {
    /// Checks the justification, and keeps it only if it was asked for. Gives how the search ends, if it must.
    pub(crate) fn replay(&mut self, answer: &mut Answer) -> Option<Result<Step, Error>> {
        let tree = answer.justification.take()?;
        let query = self.query;
        let result = timed(&mut self.running, |Search { machine, .. }| match answer.waiting.is_empty() {
            true => verify(machine.program, query, answer, &tree, Box::new(machine.budget.alarm())),
            false => Ok(()),
        });
        match result {
            Ok(()) => answer.justification = (self.detail == Detail::Justification).then_some(tree),
            Err(Rejection::Flawed(flaw)) => {
                let (message, span) = self.describe(&tree, &flaw, "is faulty");
                return Some(Err(Diagnostic::error(message).at(&self.presentation.sources, span).into()));
            }
            Err(Rejection::Unchecked(gap)) => {
                let (reason, span) = self.describe(&tree, &gap, "cannot be verified");
                let (kind, location) =
                    (UnknownKind::Unverified, Some(self.presentation.sources.locate(span)));
                return Some(Ok(Step::Unknown(Unknown { kind, reason, predicate: None, location })));
            }
            Err(Rejection::Interrupted) => {
                return Some(self.halted(self.machine().budget.alarmed()).map(Step::Unknown));
            }
        }
        None
    }

    fn describe(&self, tree: &Justification, flaw: &Flaw, verdict: &str) -> (String, Span) {
        let (base, node) = (&self.compiled().base, tree.node(flaw.node));
        let is_named = !node.helper && !tree.checks.contains(&flaw.node);
        let place = if is_named { format!(" at `{}`", node.literal) } else { String::new() };
        let message =
            format!("the justification of answer {} {verdict}{place}: {}", self.count + 1, flaw.fault);
        let rule = flaw.rule.map(|id| base.rule(id).span);
        let span =
            rule.or_else(|| base.definition(node.subject.predicate?)).or_else(|| base.definition(self.query));
        (message, span.unwrap_or_default())
    }
}
