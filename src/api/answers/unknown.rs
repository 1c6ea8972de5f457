//! Why a search stopped, in words.

use std::fmt;

use super::Answers;
use crate::interp::{Cause, Halt};
use crate::program::Role;
use crate::syntax::{Diagnostic, Error, Location};

/// The kinds of reason for not knowing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnknownKind {
    /// The time limit was reached.
    Time,
    /// The memory limit was reached.
    Memory,
    /// The query was cancelled.
    Cancelled,
    /// A branch was cut that might hold answers.
    Incomplete,
    /// A constraint could not be decided.
    NonLinear,
    /// An answer was found, but a step of its justification could not be verified.
    Unverified,
}

/// Why a search says neither yes nor no. It displays as one sentence.
///
/// ```
/// use scasp::{Program, Step, UnknownKind};
///
/// let program = Program::from_text("up(N) :- M is N + 1, up(M).")?;
/// let query = program.query("up(0)").timeout(std::time::Duration::from_millis(10));
/// assert!(matches!(query.run()?.step()?, Step::Unknown(why) if why.kind == UnknownKind::Time));
/// # Ok::<(), scasp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unknown {
    /// The kind of reason.
    pub kind: UnknownKind,
    /// The reason in words.
    pub reason: String,
    /// Where the search was spending itself, as `name/arity`.
    pub predicate: Option<String>,
    /// Where that predicate is defined.
    pub location: Option<Location>,
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)?;
        if let Some(predicate) = &self.predicate {
            write!(f, ", in {predicate}")?;
        }
        self.location.iter().try_for_each(|location| write!(f, " at {}:{}", location.file, location.line))
    }
}

impl std::error::Error for Unknown {}

impl Answers {
    pub(super) fn halted(&self, halt: Halt) -> Result<Unknown, Error> {
        let (machine, sources) = (self.machine(), &self.presentation.sources);
        let (base, limits) = (&machine.program.base, machine.budget.limits());
        let cause = match halt {
            Halt::Error { rule, message, hint } => {
                let error = Diagnostic::error(message).at(sources, base.rule(rule).span);
                return Err(hint.into_iter().fold(error, Diagnostic::hint).into());
            }
            Halt::Unknown(cause) => cause,
            Halt::OutOfFuel | Halt::Overtaken => Cause::Cut("a look ahead did not end", self.query),
        };
        let (kind, mut reason) = match cause {
            Cause::Time => (
                UnknownKind::Time,
                format!("the time limit of {:?} was reached", limits.time.unwrap_or_default()),
            ),
            Cause::Memory => (UnknownKind::Memory, machine.budget.memory_reason()),
            Cause::Cancelled => (UnknownKind::Cancelled, "the query was interrupted".to_owned()),
            Cause::NonLinear => (
                UnknownKind::NonLinear,
                "a constraint is not linear, or waits for a variable, and could not be decided".to_owned(),
            ),
            Cause::Recurred(_) => {
                (UnknownKind::Incomplete, "a call with variables kept recurring over choices".to_owned())
            }
            Cause::Cut(reason, _) => (UnknownKind::Incomplete, reason.to_owned()),
        };
        if let Some(event) = machine.regress.as_ref().filter(|_| kind != UnknownKind::NonLinear) {
            let limit = if kind == UnknownKind::Incomplete { String::new() } else { reason + ": " };
            reason = format!(
                "{limit}the search descends for ever through earlier instants (Zeno behaviour), \
                 since whether `{event}` happens depends on whether it happened just before"
            );
        }
        let check =
            self.running.borrow_dependent().unfinished_check().and_then(|check| base.definition(check));
        if let Some(Location { file, line, .. }) = check.map(|span| sources.locate(span)) {
            reason += &format!(
                " while the proved query was held against the constraint or odd loop at {file}:{line}"
            );
        }
        let busiest = || {
            let with_rules = base
                .predicate_ids()
                .filter(|&id| !base.predicate(id).is_library)
                .filter(|&id| !machine.traits(id).is_table && machine.budget.calls[id as usize] > 0);
            with_rules
                .max_by_key(|&id| (machine.budget.times[id as usize], machine.budget.calls[id as usize]))
                .unwrap_or(self.query)
        };
        let place = if let Cause::Cut(_, predicate) | Cause::Recurred(predicate) = cause {
            predicate
        } else {
            busiest()
        };
        let author = Some(base.author(place)).filter(|&id| base.predicate(id).role == Role::User);
        let traits = machine.traits(place);
        if self.is_asp
            && matches!(kind, UnknownKind::Time | UnknownKind::Memory)
            && traits.recursive
            && traits.computes
            && !traits.finite
        {
            reason += " (a recursion over numbers may have no end: inside `{: :}`, the query's comparisons bound it)";
        }
        let location = base.definition(place).map(|span| sources.locate(span));
        Ok(Unknown { kind, reason, predicate: author.map(|id| base.indicator(id)), location })
    }
}
