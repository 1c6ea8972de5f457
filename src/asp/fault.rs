//! Errors before their spans are resolved.

use crate::clpq::Var;
use crate::syntax::{Diagnostic, Sources, Span};

/// The most errors that one run reports.
pub(super) const MAX_ERRORS: usize = 20;

/// What is wrong with a program, and where.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    diagnostic: Box<Diagnostic>,
    pub span: Span,
}

impl Fault {
    pub(super) fn new(span: Span, message: impl Into<String>) -> Self {
        Self { diagnostic: Box::new(Diagnostic::error(message)), span }
    }

    pub(super) fn warning(span: Span, message: impl Into<String>) -> Self {
        Self { diagnostic: Box::new(Diagnostic::warning(message)), span }
    }

    pub(super) fn hint(mut self, hint: impl Into<String>) -> Self {
        self.diagnostic.hint = Some(hint.into());
        self
    }

    pub fn locate(self, sources: &Sources) -> Diagnostic {
        self.diagnostic.at(sources, self.span)
    }

    /// In source order, each once.
    pub(super) fn locate_warnings(warnings: &[Self], sources: &Sources) -> Vec<Diagnostic> {
        let mut warnings = warnings.to_vec();
        warnings.sort_by_cached_key(|fault| {
            (fault.span.file, fault.span.start, fault.diagnostic.message.clone())
        });
        warnings.dedup_by(|a, b| a.span == b.span && a.diagnostic.message == b.diagnostic.message);
        warnings.into_iter().map(|fault| fault.locate(sources)).collect()
    }

    /// In source order. A rule that stands for several is blamed once.
    pub(super) fn locate_all(mut faults: Vec<Self>, sources: &Sources) -> Vec<Diagnostic> {
        faults.sort_by_key(|fault| (fault.span.file, fault.span.start));
        faults.dedup_by_key(|fault| fault.span);
        faults.into_iter().take(MAX_ERRORS).map(|fault| fault.locate(sources)).collect()
    }
}

/// Why instantiation or search ended before it had a result.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    Fault(Fault),
    /// The caller's budget ran out.
    Interrupted,
    /// The search for integers gave up, on this variable, which has no bounds.
    Unbounded(Var),
    /// The search can say neither yes nor no, for this reason.
    Undecided(&'static str, Option<Span>),
    /// The SMT solver did not work.
    Failed(Box<Diagnostic>),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// Is polled during long work, and says whether to stop.
pub(crate) type Interrupt<'a> = &'a mut dyn FnMut() -> bool;
