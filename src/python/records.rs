//! Makes the plain data and the exceptions that `scasp._records` defines.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use super::convert::to_python;
use super::term;
use crate::{Constraint, Diagnostic, Error, Literal, Location, RuleSource, Unknown, UnknownKind};

pub(super) type Object<'py> = Bound<'py, PyAny>;

pub(super) fn class<'py>(py: Python<'py>, name: &str) -> PyResult<Object<'py>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    MODULE.get_or_try_init(py, || py.import("scasp._records").map(Bound::unbind))?.bind(py).getattr(name)
}

pub(super) fn make<'py>(py: Python<'py>, name: &str, fields: impl PyCallArgs<'py>) -> PyResult<Object<'py>> {
    class(py, name)?.call1(fields)
}

/// Calls a function of `scasp._values`.
pub(super) fn values<'py>(py: Python<'py>, name: &str, args: impl PyCallArgs<'py>) -> PyResult<Object<'py>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    MODULE
        .get_or_try_init(py, || py.import("scasp._values").map(Bound::unbind))?
        .bind(py)
        .call_method1(name, args)
}

pub(super) fn location<'py>(py: Python<'py>, place: &Location) -> PyResult<Object<'py>> {
    make(py, "Location", (&*place.file, place.line, place.column))
}

pub(super) fn rule<'py>(py: Python<'py>, rule: &RuleSource) -> PyResult<Object<'py>> {
    make(py, "Rule", (location(py, &rule.location)?, &*rule.text))
}

pub(super) fn diagnostics<'py>(py: Python<'py>, all: &[Diagnostic]) -> PyResult<Vec<Object<'py>>> {
    let record = |one: &Diagnostic| {
        let place = one.location.as_ref().map(|place| location(py, place)).transpose()?;
        make(py, "Diagnostic", (one.severity.to_string(), &one.message, &one.hint, place, one.to_string()))
    };
    all.iter().map(record).collect()
}

pub(super) fn constraints<'py>(py: Python<'py>, all: &[Constraint]) -> PyResult<Vec<Object<'py>>> {
    let record = |constraint: &Constraint| {
        let (left, relation, right) = match constraint {
            Constraint::Differs(left, right) => (left, "\\=", Some(right)),
            Constraint::Compare(left, relation, right) => (left, relation.symbol(), Some(right)),
            Constraint::Waits(goal) => (goal, "waits", None),
            Constraint::Numeric(var) => (var, "number", None),
            Constraint::NonNumeric(var) => (var, "not number", None),
        };
        let right = right.map(|right| to_python(py, right)).transpose()?;
        make(py, "Constraint", (to_python(py, left)?, relation, right, constraint.to_string()))
    };
    all.iter().map(record).collect()
}

pub(super) fn literal<'py>(
    py: Python<'py>,
    literal: &Literal,
    given: &[Constraint],
) -> PyResult<Object<'py>> {
    make(py, "Literal", (term::Term(literal.atom.clone()), literal.negated, constraints(py, given)?))
}

pub(super) fn program_error(py: Python<'_>, error: &Error) -> PyErr {
    if let Some(kind) = error.limit() {
        return raised(make(py, "Unknown", (&error.diagnostics()[0].message, kind_name(kind))));
    }
    raised(diagnostics(py, error.diagnostics()).and_then(|all| make(py, "ProgramError", (all,))))
}

fn kind_name(kind: UnknownKind) -> &'static str {
    match kind {
        UnknownKind::Time => "time",
        UnknownKind::Memory => "memory",
        UnknownKind::Cancelled => "cancelled",
        UnknownKind::Incomplete => "incomplete",
        UnknownKind::NonLinear => "nonlinear",
        UnknownKind::Unverified => "unverified",
    }
}

pub(super) fn unknown(py: Python<'_>, unknown: &Unknown) -> PyErr {
    let kind = kind_name(unknown.kind);
    let place = unknown.location.as_ref().map(|place| location(py, place)).transpose();
    raised(
        place.and_then(|place| make(py, "Unknown", (unknown.to_string(), kind, &unknown.predicate, place))),
    )
}

pub(super) fn cancelled(py: Python<'_>) -> PyErr {
    raised(make(py, "Unknown", ("the query was interrupted", "cancelled")))
}

pub(super) fn raised(exception: PyResult<Object<'_>>) -> PyErr {
    exception.map_or_else(|error| error, PyErr::from_value)
}
