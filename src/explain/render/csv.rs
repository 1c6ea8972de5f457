//! Answers as the rows of a spreadsheet, with a column for each variable of the query.

use super::out::Out;
use super::{Style, conditions};
use crate::explain::Answer;
use crate::term::{Fractions, Notation, Number, Term};

/// The column of a query without variables.
const SOLE_COLUMN: &str = "answer";
/// As many digits as a spreadsheet keeps. It would take `1/3` for a date.
const DIGITS: u16 = 15;

pub(super) fn columns(query: &[Term]) -> Vec<String> {
    let mut seen = rustc_hash::FxHashSet::default();
    let names = query.iter().flat_map(Term::vars).filter_map(|var| var.name());
    names.filter(|&name| seen.insert(name)).map(str::to_owned).collect()
}

pub(super) fn header(out: &mut Out, columns: &[String]) {
    if columns.is_empty() { record(out, [SOLE_COLUMN]) } else { record(out, columns) }
}

pub(super) fn row(out: &mut Out, columns: &[String], answer: &Answer, style: &Style) {
    let cell = |name: &String| {
        answer.binding(name).map_or_else(String::new, |value| cell(name, value, answer, style))
    };
    if columns.is_empty() { record(out, ["yes"]) } else { record(out, columns.iter().map(cell)) }
}

fn record<T: AsRef<[u8]>>(out: &mut Out, cells: impl IntoIterator<Item = T>) {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    writer.write_record(cells).expect("a vector takes every write");
    out.push(&String::from_utf8_lossy(&writer.into_inner().expect("a vector takes every write")));
}

/// A value with variables is followed by what is known of them. A variable of which nothing is known is an empty cell.
fn cell(name: &str, value: &Term, answer: &Answer, style: &Style) -> String {
    let notation = Notation {
        fractions: style.decimals.map_or(Fractions::ExactDecimal, Fractions::Rounded),
        ..Notation::default()
    };
    let text = match (value, value.as_date()) {
        (_, Some(date)) => return date.to_string(),
        (Term::Number(number), _) => return decimal(number, notation),
        (Term::Atom(text) | Term::Text(text), _) => text.to_string(),
        _ => {
            let is_itself = matches!(value, Term::Var(var) if var.name() == Some(name));
            let known = answer.constraints.iter().map(conditions::of_constraint);
            let known =
                known.filter(|condition| condition.vars().any(|var| value.vars().any(|own| own == var)));
            let parts = (!is_itself).then(|| value.clone()).into_iter().chain(known);
            parts.map(|part| notation.text(&part)).collect::<Vec<_>>().join(", ")
        }
    };
    let would_run = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if would_run { format!("'{text}") } else { text }
}

fn decimal(number: &Number, notation: Notation) -> String {
    let term = Term::from(number.clone());
    let text = notation.text(&term);
    if !text.contains('/') {
        return text;
    }
    let leading_zeros = (-number.to_f64().abs().log10()).clamp(0.0, 300.0) as u16;
    Notation { fractions: Fractions::Rounded(DIGITS + leading_zeros), ..notation }.text(&term)
}
