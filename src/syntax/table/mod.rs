//! `#facts`: the rows of a CSV, TSV, JSON or JSON Lines file as facts.
//!
//! A table is scanned twice. The first scan decides what each named column holds and how it is spelled, so
//! that no cell's value depends on the order of the rows. The second converts the cells, and hands them on in batches.

mod column;
mod date;
mod delimited;
mod directive;
mod file;
mod json;
mod number;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::ops::Range;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::Span;
use super::fault::{Fault, shortened};
use super::source::Source;
use crate::term::{Date, Name, Number, Term};
use column::{Kind, Survey};
use date::{Day, Order};
use delimited::Delimited;
pub(super) use directive::Request;
pub(super) use file::{is_json, refusal};
use json::Objects;
use number::{Decimal, Numeral};

/// So many rows are handed on at once.
const BATCH: usize = 512;

/// Facts of one predicate.
#[derive(Clone, Debug)]
pub(crate) struct Rows {
    pub name: Name,
    pub classical: bool,
    pub arity: usize,
    /// Row after row.
    pub values: Vec<Value>,
    /// The place of each row in its table.
    pub spans: Vec<Span>,
    /// The atoms' texts, end to end.
    pub texts: String,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(Number),
    Date(Date),
    Atom(Range<usize>),
}

/// One cell, without the spaces around it.
#[derive(Clone, Copy, Default)]
struct Entry<'a> {
    text: &'a str,
    /// Is it a JSON number, which has only one reading?
    is_number: bool,
}

/// Why a scan ends early.
enum Stop {
    Fault(Fault),
    Asked,
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// Takes the named cells of a row, and the row's place.
trait Visit: FnMut(&[Entry], Span) -> Result<(), Stop> {}

impl<F: FnMut(&[Entry], Span) -> Result<(), Stop>> Visit for F {}

/// Takes the number of a column, one of its cells, and the row's place.
trait VisitCell: FnMut(usize, Entry, Span) -> Result<(), Stop> {}

impl<F: FnMut(usize, Entry, Span) -> Result<(), Stop>> VisitCell for F {}

/// A table's text, with its number among the sources.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub source: &'a Source,
    pub file: u32,
}

impl Text<'_> {
    /// The span of some bytes, without the line ends around them.
    #[inline]
    fn span(self, Range { mut start, mut end }: Range<usize>) -> Span {
        let bytes = self.source.text.as_bytes();
        while start < end && bytes[start] == b'\n' {
            start += 1;
        }
        while start < end && bytes[end - 1] == b'\n' {
            end -= 1;
        }
        Span { file: self.file, start: start as u32, end: end as u32 }
    }

    /// Where a cell's text stands in its row, or else the row.
    fn find(self, cell: &str, row: Span) -> Span {
        let line = self.source.at(row);
        let is_whole = |&(at, _): &(usize, &str)| {
            !line[..at].ends_with(char::is_alphanumeric)
                && !line[at + cell.len()..].starts_with(char::is_alphanumeric)
        };
        match line.match_indices(cell).find(is_whole) {
            Some((at, _)) => {
                Span { start: row.start + at as u32, end: row.start + (at + cell.len()) as u32, ..row }
            }
            None => row,
        }
    }
}

enum Layout<'a> {
    Delimited(Delimited<'a>),
    Objects(Objects<'a>),
}

impl Layout<'_> {
    fn scan(&mut self, visit: impl Visit) -> Result<(), Stop> {
        match self {
            Self::Delimited(table) => table.scan(visit),
            Self::Objects(table) => table.scan(visit),
        }
    }

    /// The decimal mark that the columns agree on. Those that the request does not name count too, so that a cell
    /// has one reading. `go_on` is asked now and then.
    fn usual_mark(&mut self, mut go_on: impl FnMut() -> Result<(), Stop>) -> Result<Option<Decimal>, Stop> {
        let any = directive::Column { name: String::new(), key: String::new(), declared: None };
        let (mut surveys, mut count) = (Vec::new(), 0);
        let visit = |column: usize, entry: Entry, row| {
            surveys.resize_with(surveys.len().max(column + 1), || Survey::new(&any));
            surveys[column].add(entry, row);
            count += 1;
            if count % BATCH == 0 { go_on() } else { Ok(()) }
        };
        match self {
            Self::Delimited(table) => table.scan_all_cells(visit),
            Self::Objects(table) => table.scan_all_cells(visit),
        }?;
        Ok(column::agreed_mark(&surveys))
    }
}

/// What reading a table leaves besides its rows.
#[derive(Default)]
pub(super) struct Remarks {
    pub warnings: Vec<Fault>,
    pub has_fractions: bool,
}

/// Hands on the rows that the request names. `emit` says whether to go on, and gets empty batches during the first scan.
pub(super) fn read(
    request: &Request,
    table: Text,
    emit: &mut dyn FnMut(Rows) -> bool,
) -> Result<Remarks, Fault> {
    let mut remarks = Remarks::default();
    match convert(request, table, &mut remarks, emit) {
        Ok(()) | Err(Stop::Asked) => Ok(remarks),
        Err(Stop::Fault(fault)) => Err(fault),
    }
}

fn convert(
    request: &Request,
    table: Text,
    remarks: &mut Remarks,
    emit: &mut dyn FnMut(Rows) -> bool,
) -> Result<(), Stop> {
    let mut emit = |rows: Rows| if emit(rows) { Ok(()) } else { Err(Stop::Asked) };
    let Request { name, classical, columns, .. } = request;
    let batch = |room: usize| Rows {
        name: name.clone(),
        classical: *classical,
        arity: columns.len(),
        values: Vec::with_capacity(room * columns.len()),
        spans: Vec::with_capacity(room),
        texts: String::with_capacity(room * 16),
    };
    let mut layout = match table.source.pieces.is_empty() {
        true => Layout::Delimited(Delimited::new(table, request)?),
        false => Layout::Objects(Objects::new(table, request)),
    };
    let expects_point = match &layout {
        Layout::Delimited(table) => table.has_commas_between_cells(),
        Layout::Objects(_) => true,
    };
    if let Layout::Delimited(table) = &mut layout {
        remarks.warnings.extend(table.leave_out_total());
    }

    let (mut surveys, mut count) = (columns.iter().map(Survey::new).collect::<Vec<_>>(), 0);
    layout.scan(|entries: &[Entry], row| {
        surveys.iter_mut().zip(entries).for_each(|(survey, &entry)| survey.add(entry, row));
        count += 1;
        if count % BATCH == 0 { emit(batch(0)) } else { Ok(()) }
    })?;
    let usual = match surveys.iter().any(Survey::lacks_mark) {
        true => layout.usual_mark(|| emit(batch(0)))?,
        false => None,
    };
    let kinds = surveys.iter().map(|survey| survey.kind(usual, expects_point, table));
    let kinds: Vec<Kind> = kinds.collect::<Result<_, _>>()?;
    remarks
        .warnings
        .extend(surveys.iter().zip(&kinds).filter_map(|(survey, &kind)| survey.doubt(kind, table)));

    let mut rows = batch(count.min(BATCH));
    layout.scan(|entries: &[Entry], row| {
        if entries.iter().any(|entry| entry.text.is_empty()) {
            return Ok(());
        }
        for ((&entry, kind), column) in entries.iter().zip(&kinds).zip(columns) {
            let value =
                kind.value(entry, &mut rows.texts).map_err(|flaw| flaw.fault(entry, column, table, row))?;
            remarks.has_fractions |= matches!(&value, Value::Number(number) if !number.is_integer());
            rows.values.push(value);
        }
        rows.spans.push(row);
        if rows.spans.len() == BATCH { emit(std::mem::replace(&mut rows, batch(BATCH))) } else { Ok(()) }
    })?;
    emit(rows)
}

/// The number or date that a text would be in a table.
pub(crate) fn meant_value(text: &str) -> Option<Term> {
    let text =
        Some(text.trim()).filter(|text| text.len() < 64 && text.bytes().any(|byte| byte.is_ascii_digit()))?;
    if let Some(day) = Day::read(text).filter(|day| !day.has_short_year) {
        return day.date(day.only_order().unwrap_or(Order::DayFirst)).map(Term::from);
    }
    let numeral = Numeral::read(text)?;
    numeral.value(Decimal::Point).or_else(|| numeral.value(Decimal::Comma)).map(Term::from)
}

/// Might a text be meant as a number or a date, as `17k` is? A name such as `p12` is not.
pub(crate) fn resembles_value(text: &str) -> bool {
    let is_name =
        text.starts_with(char::is_lowercase) && text.chars().all(|c| c.is_alphanumeric() || c == '_');
    !is_name && text.bytes().any(|byte| byte.is_ascii_digit())
}

#[inline]
fn trimmed(cell: &str) -> &str {
    match (cell.as_bytes().first(), cell.as_bytes().last()) {
        (Some(first), Some(last)) if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200b}' | '\u{feff}')),
    }
}

/// Text that looks the same is made the same: accents are composed, and a no-break space is a space.
#[inline]
fn composed(text: &str) -> Cow<'_, str> {
    let is_fixed_space = |c: char| matches!(c, '\u{a0}' | '\u{202f}');
    if text.is_ascii() || is_nfc(text) && !text.contains(is_fixed_space) {
        return Cow::Borrowed(text);
    }
    text.nfc().map(|c| if is_fixed_space(c) { ' ' } else { c }).collect()
}

/// The form in which the names of columns are compared.
fn key(name: &str) -> String {
    let name = composed(trimmed(name)).to_lowercase();
    name.split(|c: char| c.is_whitespace() || c == '_')
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// The request names a column that is not among these.
fn missing_column<'a>(request: &Request, wanted: &str, present: impl Iterator<Item = &'a str>) -> Fault {
    const MOST_LISTED: usize = 20;
    let present: Vec<&str> = present.map(trimmed).filter(|name| !name.is_empty()).collect();
    let distance = |name: &&str| strsim::osa_distance(&key(&shortened(name)), &key(wanted));
    let listed: Vec<String> =
        present.iter().take(MOST_LISTED).map(|name| format!("`{}`", shortened(name))).collect();
    let more = if present.len() > MOST_LISTED { " and more" } else { "" };
    let hint = match present.iter().copied().min_by_key(distance) {
        None => "the first row of a table names its columns".to_owned(),
        Some(near) if distance(&near) <= 2 => format!("did you mean `{}`?", shortened(near)),
        Some(_) => format!("its columns are {}{more}", listed.join(", ")),
    };
    Fault::error(request.span, format!("`{}` has no column `{}`", request.file, shortened(wanted)), hint)
}
