//! The parts of an answer and of a justification, converted when they are asked for.

use pyo3::prelude::*;

use super::choice;
use super::convert::to_python;
use super::records::{self, Object};
use super::term::Term;
use crate::{Basis, Change, Format, Length, Line, Reason, Style};

pub(super) fn style(english: bool, length: &str) -> PyResult<Style> {
    let lengths = [("short", Length::Short), ("mid", Length::Mid), ("long", Length::Long)];
    Ok(Style { tree: true, english, length: choice("length", length, &lengths)?, ..Style::default() })
}

pub(super) fn format(name: &str) -> PyResult<Format> {
    choice("format", name, &[("text", Format::Text), ("json", Format::Json), ("html", Format::Html)])
}

#[pyclass(module = "scasp._native", frozen)]
pub(super) struct Answer(pub crate::Answer);

#[pymethods]
impl Answer {
    fn bindings<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&str, Object<'py>)>> {
        self.0.bindings().map(|(name, value)| Ok((name, to_python(py, value)?))).collect()
    }

    fn written_bindings(&self) -> Vec<(&str, String)> {
        self.0.bindings().map(|(name, value)| (name, value.to_string())).collect()
    }

    fn constraints<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        records::constraints(py, self.0.constraints())
    }

    fn waiting(&self) -> Vec<Term> {
        self.0.waiting().iter().cloned().map(Term).collect()
    }

    fn model<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        self.0.model().map(|(literal, given)| records::literal(py, literal, given)).collect()
    }

    fn assumptions<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        self.0.assumptions().map(|(literal, given)| records::literal(py, literal, given)).collect()
    }

    fn assignment<'py>(&self, py: Python<'py>) -> PyResult<Vec<(Object<'py>, Object<'py>)>> {
        let pairs = self.0.assignment().iter();
        pairs.map(|(variable, value)| Ok((to_python(py, variable)?, to_python(py, value)?))).collect()
    }

    fn changes<'py>(&self, py: Python<'py>) -> PyResult<Vec<Object<'py>>> {
        let record = |change: &Change| match change {
            Change::Add(fact) => records::make(py, "Change", ("add", Term(fact.clone()))),
            Change::Remove(fact) => records::make(py, "Change", ("remove", Term(fact.clone()))),
        };
        self.0.changes().unwrap_or_default().iter().map(record).collect()
    }

    fn example<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&str, Object<'py>)>> {
        self.0.example().map(|(name, value)| Ok((name, to_python(py, value)?))).collect()
    }

    fn justification(&self) -> Option<Justification> {
        self.0.justification().cloned().map(Justification)
    }

    fn render(&self, py: Python<'_>, kind: &str, english: bool, length: &str) -> PyResult<String> {
        let (format, style) = (format(kind)?, style(english, length)?);
        Ok(py.detach(|| self.0.render(format, &style)))
    }
}

#[pyclass(module = "scasp._native", frozen)]
pub(super) struct Justification(pub crate::Justification);

#[pymethods]
impl Justification {
    fn render(&self, py: Python<'_>, kind: &str, english: bool, length: &str) -> PyResult<String> {
        let (format, style) = (format(kind)?, style(english, length)?);
        Ok(py.detach(|| self.0.render(format, &style)))
    }

    fn reasons<'py>(&self, py: Python<'py>, english: bool) -> PyResult<Vec<Object<'py>>> {
        let style = style(english, "mid")?;
        let literal = |id| records::literal(py, &self.0.node(id).literal, &self.0.node(id).given);
        let record = |reason: Reason| {
            let is_violation = self.0.node(reason.node).basis == Basis::Violated;
            let stop = (!is_violation).then(|| literal(reason.node)).transpose()?;
            let facts = reason.facts.into_iter().map(literal).collect::<PyResult<Vec<_>>>()?;
            let rule = reason.rule.map(|rule| records::rule(py, &rule)).transpose()?;
            records::make(py, "Reason", (reason.text, stop, facts, rule))
        };
        py.detach(|| self.0.reasons(&style)).into_iter().map(record).collect()
    }

    /// The shown nodes in reading order, not yet linked, each with the index of the one that it cites.
    fn outline<'py>(
        &self,
        py: Python<'py>,
        english: bool,
        length: &str,
    ) -> PyResult<Vec<(Object<'py>, Option<usize>)>> {
        let style = style(english, length)?;
        let lines = py.detach(|| self.0.outline(&style));
        lines.iter().map(|line| Ok((self.node(py, line)?, line.cites))).collect()
    }
}

impl Justification {
    fn node<'py>(&self, py: Python<'py>, line: &Line) -> PyResult<Object<'py>> {
        let Some(node) = line.node.map(|id| self.0.node(id)) else {
            return records::make(py, "Node", (&line.text, line.depth, "checks"));
        };
        let basis = match node.basis {
            Basis::Loop(_) => "loop",
            Basis::Proved(_) => "proved",
            _ if line.cites.is_some() => "proved",
            Basis::Rule => "rule",
            Basis::Abduced => "abduced",
            Basis::AssumedFalse => "assumed_false",
            Basis::BuiltIn => "built_in",
            Basis::Refuted => "refuted",
            Basis::RuleFails => "rule_fails",
            Basis::Check => "check",
            Basis::Violated => "violated",
            Basis::Case => "case",
            Basis::OneCase => "one_case",
            Basis::Supposed => "supposed",
            Basis::SelfDefeating => "self_defeating",
            Basis::Untold => "untold",
        };
        let is_about_rule =
            matches!(node.basis, Basis::RuleFails | Basis::Check | Basis::Violated | Basis::OneCase);
        let literal =
            (!is_about_rule).then(|| records::literal(py, &node.literal, &node.given)).transpose()?;
        let rule = node.rule.as_ref().map(|rule| records::rule(py, rule));
        let excepted = node.except.iter().map(|region| {
            records::make(py, "Region", (Term(region.atom.clone()), records::constraints(py, &region.given)?))
        });
        let excepted = excepted.collect::<PyResult<Vec<_>>>()?;
        let fields = (&line.text, line.depth, basis, literal, rule.transpose()?, excepted, node.universal);
        records::make(py, "Node", fields)
    }
}
