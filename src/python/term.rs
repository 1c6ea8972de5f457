//! `scasp.Term` and `scasp.Var`. They hold the Rust term, which compares, prints and frees at any depth.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::convert::{to_python, to_term};
use super::records::Object;

/// The version of a pickled term's layout. Every later release must read every earlier one.
const FORMAT: u32 = 1;

type Pickled<'py> = (u32, Vec<Object<'py>>);

/// A name with arguments, as in `Term("age", "ann", 40)`. It is immutable and hashable.
#[pyclass(module = "scasp", frozen, eq, hash)]
#[derive(PartialEq, Hash)]
pub(super) struct Term(pub crate::Term);

#[pymethods]
impl Term {
    #[new]
    #[pyo3(signature = (name, /, *args))]
    fn new(name: &str, args: &Bound<'_, PyTuple>) -> PyResult<Self> {
        let args = args.iter().map(|arg| to_term(&arg)).collect::<PyResult<_>>()?;
        Ok(Self(crate::Term::compound(name, args)))
    }

    #[classattr]
    fn __match_args__() -> (&'static str, &'static str) {
        ("name", "args")
    }

    /// The name.
    #[getter]
    fn name(&self) -> &str {
        // `Term("/", 1, 2)` is a number.
        self.0.as_callable().map_or("/", |(name, _)| name)
    }

    /// The arguments, as Python values.
    #[getter]
    fn args<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let args = match &self.0 {
            crate::Term::Number(number) => &[number.numerator().into(), number.denominator().into()],
            term => term.as_callable().map_or(&[][..], |(_, args)| args),
        };
        PyTuple::new(py, args.iter().map(|arg| to_python(py, arg)).collect::<PyResult<Vec<_>>>()?)
    }

    /// The `datetime.date` that a `date/3` term is.
    fn to_date<'py>(term: &Bound<'py, Self>) -> PyResult<Object<'py>> {
        super::records::values(term.py(), "to_date", (term,))
    }

    /// The classical negation.
    fn __neg__(&self) -> Self {
        Self(match self.0.as_callable() {
            Some(("-", [positive])) if positive.as_callable().is_some() => positive.clone(),
            _ => crate::Term::compound("-", vec![self.0.clone()]),
        })
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }

    /// A flat list, since `pickle` recurses: each leaf as itself, and `(name, arity)` before arguments.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Object<'py>, Pickled<'py>)> {
        let (mut parts, mut pending) = (Vec::new(), vec![&self.0]);
        while let Some(term) = pending.pop() {
            parts.push(match term {
                crate::Term::Compound(compound) => {
                    pending.extend(compound.args().iter().rev());
                    (compound.functor(), compound.args().len()).into_bound_py_any(py)?
                }
                leaf => to_python(py, leaf)?,
            });
        }
        Ok((py.import("scasp._native")?.getattr("restore_term")?, (FORMAT, parts)))
    }
}

/// Undoes `Term.__reduce__`. Pickles name this function, so it must stay.
#[pyfunction]
pub(super) fn restore_term(format: u32, parts: Vec<Object<'_>>) -> PyResult<Term> {
    if format != FORMAT {
        let message = format!("this term was saved in format {format}, which a later release of scasp reads");
        return Err(PyValueError::new_err(message));
    }
    let damaged = || PyValueError::new_err("this pickled term is damaged");
    let mut terms = Vec::new();
    for part in parts.iter().rev() {
        let term = if part.is_instance_of::<PyTuple>() {
            let (name, arity): (String, usize) = part.extract()?;
            let first = terms.len().checked_sub(arity).ok_or_else(damaged)?;
            crate::Term::compound(name, terms.drain(first..).rev().collect())
        } else {
            to_term(part)?
        };
        terms.push(term);
    }
    terms.pop().filter(|term| terms.is_empty() && is_named(term)).map(Term).ok_or_else(damaged)
}

fn is_named(term: &crate::Term) -> bool {
    term.as_callable().is_some() || matches!(term, crate::Term::Number(number) if !number.is_integer())
}

/// A variable that an answer leaves open. Within one answer, equal variables are the same variable.
#[pyclass(module = "scasp", frozen, eq, hash)]
#[derive(PartialEq, Hash)]
pub(super) struct Var(pub crate::Var);

#[pymethods]
impl Var {
    #[new]
    fn new(id: u32, name: Option<&str>) -> Self {
        Self(crate::Var::new(id, name))
    }

    /// Its name; `None` if it stands for any term in a disequality.
    #[getter]
    fn name(&self) -> Option<&str> {
        self.0.name()
    }

    fn __repr__(&self) -> &str {
        self.0.name().unwrap_or("_")
    }

    fn __getnewargs__(&self) -> (u32, Option<&str>) {
        (self.0.id(), self.0.name())
    }
}
