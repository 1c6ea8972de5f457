//! `scasp._native`, the extension module under the Python package. It uses the public API alone.
//!
//! `python/scasp/_native.pyi` declares it, and `python/scasp/_records.py` the plain data that it makes.

mod answer;
mod convert;
mod host;
mod interview;
mod program;
mod records;
mod term;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::answer::{Answer, Justification};
    #[pymodule_export]
    use super::interview::Interview;
    #[pymodule_export]
    use super::program::{Program, Search};
    #[pymodule_export]
    use super::term::{Term, Var, restore_term};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

/// The value that `word` names among the choices for an option.
fn choice<T: Copy>(option: &str, word: &str, choices: &[(&str, T)]) -> PyResult<T> {
    choices.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(name, _)| format!("{name:?}")).collect();
        PyValueError::new_err(format!("{option} must be one of {}, not {word:?}", names.join(", ")))
    })
}
