//! Loading and searching, both without the GIL.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use super::answer::{Answer, Justification};
use super::choice;
use super::convert::named_term;
use super::host::{Host, Output};
use super::interview::{Interview, Said, reply};
use super::records::{self, Object, program_error};
use crate::{Answers, Checks, Detail, Dialect, Distinct, Error, Loader, Query, SearchError, Step};

#[pyclass(module = "scasp._native", frozen)]
pub(super) struct Program(crate::Program);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    timeout: Option<f64>,
    memory: Option<usize>,
    distinct: String,
    detail: String,
    checks: String,
    verify: bool,
    what_if: Vec<String>,
    write: Py<PyAny>,
}

#[pymethods]
impl Program {
    #[staticmethod]
    fn from_text(py: Python<'_>, name: &str, text: &str, reading: Reading) -> PyResult<Self> {
        let loader = reading.loader()?.text(name, text);
        Self::read(py, loader)
    }

    #[staticmethod]
    fn from_files(py: Python<'_>, paths: Vec<PathBuf>, reading: Reading) -> PyResult<Self> {
        let loader = paths.into_iter().fold(reading.loader()?, Loader::file);
        Self::read(py, loader)
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, saved: &[u8]) -> PyResult<Self> {
        Self::load(py, || crate::Program::from_bytes(saved))
    }

    fn to_bytes(&self, py: Python<'_>) -> Vec<u8> {
        py.detach(|| self.0.to_bytes())
    }

    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        records::diagnostics(py, self.0.warnings())
    }

    fn check<'py>(&self, py: Python<'py>, goal: Option<&str>) -> PyResult<Vec<Object<'py>>> {
        records::diagnostics(
            py,
            &py.detach(|| self.0.check(goal)).map_err(|error| program_error(py, &error))?,
        )
    }

    fn predicates(&self) -> Vec<(String, usize)> {
        self.0.predicates()
    }

    fn search(
        &self,
        py: Python<'_>,
        goal: Option<&str>,
        facts: Vec<Object<'_>>,
        parameters: Vec<(String, Object<'_>)>,
        settings: Settings,
    ) -> PyResult<Search> {
        let (query, host) = self.query(goal, facts, parameters, settings)?;
        let answers = py.detach(|| query.run());
        host.check()?;
        Ok(Search { answers: Mutex::new(answers.map_err(|error| program_error(py, &error))?), host })
    }

    fn interview(
        &self,
        py: Python<'_>,
        goal: Option<&str>,
        facts: Vec<Object<'_>>,
        parameters: Vec<(String, Object<'_>)>,
        settings: Settings,
        replies: Vec<(String, Said<'_>)>,
    ) -> PyResult<Interview> {
        let replies =
            replies.iter().map(|(question, said)| reply(question, said)).collect::<PyResult<Vec<_>>>()?;
        let (query, host) = self.query(goal, facts, parameters, settings)?;
        let outcome = py.detach(|| query.interview(&replies));
        host.check()?;
        outcome.map(Interview).map_err(|error| match error {
            SearchError::Unknown(unknown) => records::unknown(py, &unknown),
            SearchError::Program(error) => program_error(py, &error),
        })
    }
}

impl Program {
    fn query(
        &self,
        goal: Option<&str>,
        facts: Vec<Object<'_>>,
        parameters: Vec<(String, Object<'_>)>,
        settings: Settings,
    ) -> PyResult<(Query, Arc<Host>)> {
        let mut query =
            goal.map(|goal| self.0.query(goal)).or_else(|| self.0.own_query()).ok_or_else(|| {
                PyValueError::new_err("the program has no `?-` query of its own, so a goal is needed")
            })?;
        for fact in &facts {
            query = query.fact(named_term("the fact", fact)?);
        }
        for (name, value) in &parameters {
            query = query.bind(name, named_term(&format!("the parameter {name} ="), value)?);
        }
        query = settings.what_if.iter().fold(query, |query, atom| query.what_if(atom));
        // A time that no duration holds, such as infinity, is no limit.
        if let Some(limit) = settings.timeout.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()) {
            query = query.timeout(limit);
        }
        if let Some(bytes) = settings.memory {
            query = query.memory(bytes);
        }
        let distincts = [
            ("bindings", Distinct::Bindings),
            ("assumptions", Distinct::Assumptions),
            ("models", Distinct::Models),
            ("proofs", Distinct::Proofs),
        ];
        let details =
            [("bindings", Detail::Bindings), ("model", Detail::Model), ("tree", Detail::Justification)];
        let checks = [("all", Checks::All), ("no_odd_loops", Checks::NoOddLoops), ("none", Checks::None)];
        let host = Host::new();
        let watcher = Arc::clone(&host);
        let query = query
            .distinct(choice("distinct", &settings.distinct, &distincts)?)
            .detail(choice("detail", &settings.detail, &details)?)
            .checks(choice("checks", &settings.checks, &checks)?)
            .verify(settings.verify)
            .output(Output { host: Arc::clone(&host), write: settings.write, pending: Vec::new() })
            .cancel_when(move || watcher.should_stop());
        Ok((query, host))
    }

    fn load(py: Python<'_>, load: impl FnOnce() -> Result<crate::Program, Error> + Send) -> PyResult<Self> {
        py.detach(load).map(Self).map_err(|error| program_error(py, &error))
    }

    /// Loads, and lets Ctrl-C stop that.
    fn read(py: Python<'_>, loader: Loader) -> PyResult<Self> {
        let host = Host::new();
        let watcher = Arc::clone(&host);
        let loader = loader.cancel_when(move || watcher.should_stop());
        let program = Self::load(py, || loader.load());
        host.check().and(program)
    }
}

/// The dialect, whether `--ec` and `--incremental` apply, and the limits on time and memory.
#[derive(FromPyObject)]
struct Reading(String, bool, bool, Option<f64>, Option<usize>);

impl Reading {
    fn loader(&self) -> PyResult<Loader> {
        let dialect = choice("dialect", &self.0, &[("scasp", Dialect::Scasp), ("asp", Dialect::Asp)])?;
        let loader = Loader::new().dialect(dialect).event_calculus(self.1).incremental(self.2);
        let time = self.3.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        Ok(self.4.into_iter().fold(time.into_iter().fold(loader, Loader::timeout), Loader::memory))
    }
}

#[pyclass(module = "scasp._native", frozen)]
pub(super) struct Search {
    answers: Mutex<Answers>,
    host: Arc<Host>,
}

#[pymethods]
impl Search {
    /// The next answer, decided or not. `None` only if the search was complete.
    fn step(&self, py: Python<'_>) -> PyResult<Option<Answer>> {
        // The exception that stopped it may have displaced an answer, so its end would prove nothing.
        if self.host.is_stopped() {
            return Err(records::cancelled(py));
        }
        match self.run(py, Answers::step)? {
            Step::Answer(answer) | Step::Undecided(answer) => Ok(Some(Answer(answer))),
            Step::Exhausted => Ok(None),
            Step::Unknown(unknown) => Err(records::unknown(py, &unknown)),
        }
    }

    fn why_not(&self, py: Python<'_>) -> PyResult<Option<Justification>> {
        Ok(self.run(py, Answers::why_not)?.map(Justification))
    }

    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        records::diagnostics(py, self.answers.try_lock().map_err(busy)?.warnings())
    }

    fn cancel(&self) {
        self.host.stop();
    }
}

impl Search {
    /// It never waits for the lock, whose holder may be this thread, below a signal handler.
    fn run<T: Send>(&self, py: Python<'_>, work: fn(&mut Answers) -> Result<T, Error>) -> PyResult<T> {
        let outcome = py.detach(|| Ok::<_, PyErr>(work(&mut *self.answers.try_lock().map_err(busy)?)))?;
        self.host.check()?;
        outcome.map_err(|error| program_error(py, &error))
    }
}

fn busy<E>(_: E) -> PyErr {
    PyRuntimeError::new_err("this search is already running")
}
