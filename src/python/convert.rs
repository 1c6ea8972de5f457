//! Python values to terms and back. Both ways keep their own stack, so depth is no limit.

use num_bigint::BigInt;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyInt, PyList, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, intern};
use rustc_hash::FxHashSet;

use super::records::{self, Object};
use super::term;
use crate::{Name, Number, Term};

/// A list or tuple whose items are being converted.
struct Open<'py> {
    /// Held, so that its address stays its own.
    sequence: Object<'py>,
    /// `None` for a list.
    functor: Option<Name>,
    rest: std::vec::IntoIter<Object<'py>>,
    done: Vec<Term>,
}

impl<'py> Open<'py> {
    fn of(value: &Object<'py>) -> PyResult<Option<Self>> {
        let (functor, items): (_, Vec<_>) = if let Ok(list) = value.cast::<PyList>() {
            (None, list.iter().collect())
        } else if let Ok(tuple) = value.cast::<PyTuple>() {
            let Some(name) = tuple.iter().next().and_then(|first| first.cast_into::<PyString>().ok()) else {
                let message =
                    "a tuple is a compound term, and starts with its name; use a list for a sequence";
                return Err(PyTypeError::new_err(message));
            };
            (Some(name.to_str()?.into()), tuple.iter().skip(1).collect())
        } else {
            return Ok(None);
        };
        let done = Vec::with_capacity(items.len());
        Ok(Some(Self { sequence: value.clone(), functor, rest: items.into_iter(), done }))
    }
}

pub(super) fn to_term(value: &Object<'_>) -> PyResult<Term> {
    let Some(mut open) = Open::of(value)? else { return leaf_to_term(value) };
    let (mut outer, mut entered) = (Vec::new(), FxHashSet::default());
    loop {
        let Some(item) = open.rest.next() else {
            entered.remove(&open.sequence.as_ptr());
            let term = match open.functor {
                Some(functor) => Term::compound(functor, open.done),
                None => Term::list(open.done),
            };
            let Some(parent) = outer.pop() else { return Ok(term) };
            open = parent;
            open.done.push(term);
            continue;
        };
        match Open::of(&item)? {
            None => open.done.push(leaf_to_term(&item)?),
            Some(inner) if entered.insert(item.as_ptr()) => {
                // Shared parts can make a small value a huge term.
                value.py().check_signals()?;
                outer.push(std::mem::replace(&mut open, inner));
            }
            Some(_) => return Err(PyValueError::new_err("a list that contains itself is no term")),
        }
    }
}

/// Like `to_term`, with an error that names the fact or parameter.
pub(super) fn named_term(place: &str, value: &Object<'_>) -> PyResult<Term> {
    let py = value.py();
    to_term(value)
        .map_err(|error| records::raised(records::values(py, "blamed", (error.value(py), place, value))))
}

fn leaf_to_term(value: &Object<'_>) -> PyResult<Term> {
    let py = value.py();
    if let Ok(text) = value.cast::<PyString>() {
        let is_string =
            !value.is_exact_instance_of::<PyString>() && value.is_instance(&records::class(py, "String")?)?;
        let name = text.to_str()?.into();
        Ok(if is_string { Term::Text(name) } else { Term::Atom(name) })
    } else if let Ok(truth) = value.cast::<PyBool>() {
        Ok(Term::atom(truth.is_true().to_string()))
    } else if let Some(small) = value.cast::<PyInt>().ok().and_then(|int| int.extract::<i64>().ok()) {
        Ok(small.into())
    } else if let Ok(term) = value.cast::<term::Term>() {
        Ok(term.get().0.clone())
    } else if let Ok(var) = value.cast::<term::Var>() {
        Ok(Term::Var(var.get().0.clone()))
    } else {
        let plainer = records::values(py, "understood", (value,))?;
        if !plainer.is_instance_of::<PyTuple>() {
            return to_term(&plainer);
        }
        let (numerator, denominator): (BigInt, BigInt) = plainer.extract()?;
        let number = py.detach(|| format!("{numerator}/{denominator}").parse::<Number>());
        number.map(Term::Number).map_err(PyValueError::new_err)
    }
}

pub(super) fn to_python<'py>(py: Python<'py>, term: &Term) -> PyResult<Object<'py>> {
    let mut unfilled = Vec::new();
    let value = shell(py, term, &mut unfilled)?;
    while let Some((list, items)) = unfilled.pop() {
        py.check_signals()?;
        items.into_iter().try_for_each(|item| list.append(shell(py, item, &mut unfilled)?))?;
    }
    Ok(value)
}

/// The value of a term, except that a list starts empty, and is put in `unfilled` with its items.
fn shell<'py, 't>(
    py: Python<'py>,
    term: &'t Term,
    unfilled: &mut Vec<(Bound<'py, PyList>, Vec<&'t Term>)>,
) -> PyResult<Object<'py>> {
    if let Some(items) = term.as_list() {
        let list = PyList::empty(py);
        unfilled.push((list.clone(), items));
        return Ok(list.into_any());
    }
    match term {
        Term::Atom(name) => (**name).into_bound_py_any(py),
        Term::Text(text) => records::make(py, "String", (&**text,)),
        Term::Var(var) => term::Var(var.clone()).into_bound_py_any(py),
        Term::Number(number) if number.is_integer() => integer(py, number),
        Term::Number(number) => {
            let parts = (integer(py, &number.numerator())?, integer(py, &number.denominator())?);
            py.import(intern!(py, "fractions"))?.call_method1(intern!(py, "Fraction"), parts)
        }
        Term::Compound(_) => term::Term(term.clone()).into_bound_py_any(py),
    }
}

/// Python limits the digits that `int` reads, so a large integer goes there in binary.
fn integer<'py>(py: Python<'py>, number: &Number) -> PyResult<Object<'py>> {
    if let Some(small) = number.to_i64() {
        return small.into_bound_py_any(py);
    }
    let large = py.detach(|| number.to_string().parse::<BigInt>());
    large.map_err(|error| PyValueError::new_err(error.to_string()))?.into_bound_py_any(py)
}
