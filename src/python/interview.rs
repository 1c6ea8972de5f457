//! Replies from Python values, and the parts of an interview's turn.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::answer::{Answer, Justification, format, style};
use super::convert::to_term;
use super::records::{self, Object};
use super::term::Term;
use crate::{Error, Question, Reply, Turn};

/// A reply as text, or as the values of each instance.
#[derive(FromPyObject)]
pub(super) enum Said<'py> {
    Text(String),
    Rows(Vec<Vec<(String, Object<'py>)>>),
}

pub(super) fn reply(question: &str, said: &Said<'_>) -> PyResult<Reply> {
    let row = |row: &Vec<(String, Object<'_>)>| {
        row.iter().map(|(name, value)| Ok((name.clone(), to_term(value)?))).collect::<PyResult<Vec<_>>>()
    };
    let reply = match said {
        Said::Text(text) => Reply::read(question, text),
        Said::Rows(rows) => {
            Reply::with_values(question, &rows.iter().map(row).collect::<PyResult<Vec<_>>>()?)
        }
    };
    reply.map_err(|error: Error| {
        let cause = &error.diagnostics()[0];
        let words: Vec<&str> = [Some(&*cause.message), cause.hint.as_deref()].into_iter().flatten().collect();
        PyValueError::new_err(words.join("; "))
    })
}

#[pyclass(module = "scasp._native", frozen)]
pub(super) struct Interview(pub crate::Interview);

#[pymethods]
impl Interview {
    fn kind(&self) -> &'static str {
        match self.0.turn() {
            Turn::Ask(_) => "question",
            Turn::Contradiction { .. } => "contradiction",
            Turn::Yes(_) => "yes",
            Turn::No(_) => "no",
            Turn::Depends(_) => "depends",
        }
    }

    fn questions<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        let questions = match self.0.turn() {
            Turn::Ask(question) | Turn::Contradiction { question, .. } => std::slice::from_ref(question),
            Turn::Depends(questions) => questions,
            _ => &[],
        };
        let english = style(true, "mid")?;
        let record = |question: &Question| {
            let atom = Term(question.atom().clone());
            records::make(
                py,
                "Question",
                (question.to_string(), question.text(&english), atom, question.variables()),
            )
        };
        questions.iter().map(record).collect()
    }

    fn answer(&self) -> Option<Answer> {
        let Turn::Yes(answer) = self.0.turn() else { return None };
        Some(Answer((**answer).clone()))
    }

    fn reasons(&self) -> Option<Justification> {
        let (Turn::No(reasons) | Turn::Contradiction { reasons, .. }) = self.0.turn() else { return None };
        reasons.clone().map(Justification)
    }

    fn render(&self, py: Python<'_>, kind: &str, english: bool, length: &str) -> PyResult<String> {
        let (format, style) = (format(kind)?, style(english, length)?);
        Ok(py.detach(|| self.0.render(format, &style)))
    }
}
