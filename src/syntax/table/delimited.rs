//! CSV and TSV: finding the separator and the header, and refusing rows whose cells would slip into other columns.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};
use smallvec::SmallVec;

use super::number::{Decimal, Numeral};
use super::{Entry, Request, Stop, Text, Visit, VisitCell, key, missing_column, trimmed};
use crate::syntax::Span;
use crate::syntax::fault::Fault;

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The separator of a table with one column. No text holds it.
const NO_SEPARATOR: u8 = 0xff;
/// The header is among so many first rows, within so many bytes.
const MOST_TITLE_ROWS: usize = 50;
const MOST_TITLE_BYTES: usize = 1 << 20;
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totaal"];

type Entries<'t> = SmallVec<[Entry<'t>; 8]>;

pub(super) struct Delimited<'a> {
    table: Text<'a>,
    /// The text as the CSV reader is to see it. It has the same length.
    text: Cow<'a, str>,
    separator: u8,
    header: StringRecord,
    /// The place in a row of each named column.
    places: Vec<usize>,
    /// The bytes that hold the rows.
    body: std::ops::Range<usize>,
}

/// Reads rows, and gives the bytes of each.
struct Records<'t> {
    reader: csv::Reader<&'t [u8]>,
    start: usize,
}

impl<'t> Records<'t> {
    fn new(text: &'t str, bytes: std::ops::Range<usize>, separator: u8) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(64 << 10);
        Self { start: bytes.start, reader: builder.from_reader(&text.as_bytes()[bytes]) }
    }

    /// Reading from memory fails only at a cut through a character, which no range here makes.
    #[inline]
    fn next(&mut self, record: &mut StringRecord) -> Option<std::ops::Range<usize>> {
        let start = self.start + self.reader.position().byte() as usize;
        self.reader
            .read_record(record)
            .ok()?
            .then(|| start..self.start + self.reader.position().byte() as usize)
    }
}

/// A row that may be the header.
struct Candidate {
    separator: u8,
    record: StringRecord,
    end: usize,
    /// How many of the wanted columns it names, and how many columns in all.
    merit: (usize, usize),
}

impl<'a> Delimited<'a> {
    pub fn new(table: Text<'a>, request: &Request) -> Result<Self, Fault> {
        let Some(Candidate { separator, record: header, end, .. }) = find_header(&table.source.text, request)
        else {
            return Err(missing_column(request, &request.columns[0].name, std::iter::empty()));
        };
        let keys: Vec<String> = header.iter().map(key).collect();
        let place = |column: &super::directive::Column| {
            let mut places = (0..keys.len()).filter(|&at| keys[at] == column.key);
            let place = places.next().ok_or_else(|| missing_column(request, &column.name, header.iter()))?;
            match places.next() {
                None => Ok(place),
                Some(_) => {
                    let message = format!("`{}` has two columns named `{}`", request.file, column.name);
                    Err(Fault::error(request.span, message, "rename one of them"))
                }
            }
        };
        let places = request.columns.iter().map(place).collect::<Result<_, _>>()?;
        let separator = if header.len() == 1 { NO_SEPARATOR } else { separator };
        let text = with_quotes_first(&table.source.text, separator);
        Ok(Self { table, body: end..text.len(), text, separator, header, places })
    }

    /// Whoever separates cells with commas writes decimals with a point.
    pub fn has_commas_between_cells(&self) -> bool {
        matches!(self.separator, b',' | NO_SEPARATOR)
    }

    /// Ends the table before its last row, if that is called a total and holds the sum of a column.
    pub fn leave_out_total(&mut self) -> Option<Fault> {
        let is_filler = |c: char| c.is_whitespace() || c == '"' || c == char::from(self.separator);
        let filled = self.text[self.body.clone()].trim_end_matches(is_filler).len() + self.body.start;
        let start =
            self.text[..filled].rfind('\n').map(|end| end + 1).filter(|&start| start > self.body.start)?;
        let (mut last, mut record) = (StringRecord::new(), StringRecord::new());
        let bytes = Records::new(&self.text, start..self.body.end, self.separator).next(&mut last)?;
        last.iter().any(|cell| TOTALS.contains(&key(cell).trim_end_matches(':'))).then_some(())?;
        let value = |cell: &str| {
            let numeral = Numeral::read(trimmed(cell));
            [Decimal::Point, Decimal::Comma].map(|decimal| {
                numeral.as_ref().and_then(|it| it.value(decimal)).map_or(0.0, |it| it.to_f64())
            })
        };
        let mut sums = vec![[0.0; 2]; last.len()];
        let mut records = Records::new(&self.text, self.body.start..start, self.separator);
        while records.next(&mut record).is_some() {
            for (sum, [point, comma]) in sums.iter_mut().zip(record.iter().map(value)) {
                *sum = [sum[0] + point, sum[1] + comma];
            }
        }
        let is_sum = |(sum, total): (f64, f64)| total != 0.0 && (sum - total).abs() <= total.abs() / 1000.0;
        sums.into_iter().flatten().zip(last.iter().flat_map(value)).any(is_sum).then(|| {
            self.body.end = start;
            Fault::warning(
                self.table.span(bytes),
                "this row is a total, and gives no fact",
                "remove it from the table",
            )
        })
    }

    pub fn scan(&self, mut visit: impl Visit) -> Result<(), Stop> {
        let mut first = None;
        if !self.text[self.body.clone()].contains('"') {
            return self.split(|cells, row, entries| self.take(cells, row, &mut first, entries, &mut visit));
        }
        let (mut records, mut record) =
            (Records::new(&self.text, self.body.clone(), self.separator), StringRecord::new());
        while let Some(bytes) = records.next(&mut record) {
            let row = self.table.span(bytes);
            if record.as_slice().contains('\n') {
                self.check_quotes(&record, row)?;
            }
            let cells: SmallVec<[&str; 16]> = record.iter().collect();
            self.take(&cells, row, &mut first, &mut Entries::new(), &mut visit)?;
        }
        Ok(())
    }

    pub fn scan_all_cells(&mut self, mut visit: impl VisitCell) -> Result<(), Stop> {
        let named = std::mem::replace(&mut self.places, (0..self.header.len()).collect());
        let result = self.scan(|entries: &[Entry], row| {
            entries.iter().enumerate().try_for_each(|(column, &entry)| visit(column, entry, row))
        });
        self.places = named;
        result
    }

    /// Without quotes, cells are slices of the text, and need not be copied as the CSV reader does.
    fn split<'t>(
        &'t self,
        mut each: impl FnMut(&[&'t str], Span, &mut Entries<'t>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (mut cells, mut entries) = (Vec::new(), Entries::new());
        let (text, mut row_start, mut start) =
            (&self.text[..self.body.end], self.body.start, self.body.start);
        while start <= text.len() {
            let rest = &text.as_bytes()[start..];
            let length =
                rest.iter().position(|&byte| byte == self.separator || byte == b'\n').unwrap_or(rest.len());
            cells.push(&text[start..start + length]);
            start += length + 1;
            if rest.get(length) != Some(&self.separator) {
                each(
                    &cells,
                    Span { file: self.table.file, start: row_start as u32, end: start as u32 - 1 },
                    &mut entries,
                )?;
                cells.clear();
                row_start = start;
            }
        }
        Ok(())
    }

    /// Visits a line if it is a row. `first` is the length and place of the first: rows may be longer than the header
    /// only if all are, by empty cells.
    #[inline]
    fn take<'t>(
        &self,
        cells: &[&'t str],
        row: Span,
        first: &mut Option<(usize, Span)>,
        entries: &mut Entries<'t>,
        visit: &mut impl Visit,
    ) -> Result<(), Stop> {
        let width = self.header.len();
        let may_be_header = cells[0].as_bytes().first() == self.header[0].as_bytes().first();
        if cells.len() != width && !self.is_row(cells, row)?
            || may_be_header && self.header == *cells
            || cells.iter().all(|cell| trimmed(cell).is_empty())
        {
            return Ok(());
        }
        let (length, place) = *first.get_or_insert((cells.len(), row));
        if length != cells.len() && length.max(cells.len()) > width {
            return Err(self.too_long(if length > cells.len() { place } else { row }).into());
        }
        entries.clear();
        for &place in &self.places {
            entries.push(Entry { text: trimmed(cells.get(place).unwrap_or(&"")), is_number: false });
        }
        visit(entries, row)
    }

    /// Of a line with more cells than the header, or fewer: is it a row of the table, and not a remark?
    #[cold]
    fn is_row(&self, cells: &[&str], row: Span) -> Result<bool, Fault> {
        if cells.iter().skip(self.header.len()).any(|cell| !trimmed(cell).is_empty()) {
            return Err(self.too_long(row));
        }
        let [line] = cells else { return Ok(true) };
        let line = trimmed(line);
        if line.is_empty() || line.starts_with('#') {
            return Ok(false);
        }
        let has_other_separator =
            SEPARATORS.iter().any(|&other| line.matches(char::from(other)).count() + 1 == self.header.len());
        if has_other_separator || self.places.iter().all(|&place| place == 0) {
            let message = format!("this line has one cell, but the header has {}", self.header.len());
            let hint = format!(
                "separate its cells with `{}`, or remove it",
                char::from(self.separator).escape_default()
            );
            return Err(Fault::error(row, message, hint));
        }
        Ok(false)
    }

    fn too_long(&self, row: Span) -> Fault {
        let hint = format!(
            "a cell that holds a `{}` stands in double quotes",
            char::from(self.separator).escape_default()
        );
        Fault::error(
            row,
            format!("this row has more cells than the header, which has {}", self.header.len()),
            hint,
        )
    }

    /// A quote that is not closed would take the rows after it into one cell.
    #[cold]
    fn check_quotes(&self, record: &StringRecord, row: Span) -> Result<(), Fault> {
        let line = &self.text[row.start as usize..row.end as usize];
        let is_quoted = |cell: &str| {
            [cell, cell.trim_end_matches(' ')]
                .iter()
                .any(|cell| line.contains(&format!("\"{}\"", cell.replace('"', "\"\""))))
        };
        match record.iter().all(|cell| !cell.contains('\n') || is_quoted(cell)) {
            true => Ok(()),
            false => Err(Fault::error(
                row,
                "a quote in this row is not closed",
                "write `\"\"` for a quote inside a quoted cell",
            )),
        }
    }
}

/// The first of the rows that name the most wanted columns, and of those the widest.
fn find_header(text: &str, request: &Request) -> Option<Candidate> {
    let stated = text
        .trim_start_matches('"')
        .strip_prefix("sep=")
        .and_then(|rest| rest.bytes().next())
        .filter(u8::is_ascii);
    let end = (0..=text.len().min(MOST_TITLE_BYTES)).rfind(|&end| text.is_char_boundary(end))?;
    let mut best: Option<Candidate> = None;
    for separator in stated.map_or(SEPARATORS.to_vec(), |stated| vec![stated]) {
        let start = with_quotes_first(&text[..end], separator);
        let (mut records, mut record) = (Records::new(&start, 0..end, separator), StringRecord::new());
        for _ in 0..MOST_TITLE_ROWS {
            let Some(bytes) = records.next(&mut record) else { break };
            let keys: Vec<String> = record.iter().map(key).filter(|key| !key.is_empty()).collect();
            let merit =
                (request.columns.iter().filter(|column| keys.contains(&column.key)).count(), keys.len());
            if best.as_ref().is_none_or(|best| merit > best.merit) {
                best = Some(Candidate { separator, record: record.clone(), end: bytes.end, merit });
            }
        }
    }
    best
}

/// Moves each quote that opens a cell in front of the spaces before it, where the CSV reader looks for it.
fn with_quotes_first(text: &str, separator: u8) -> Cow<'_, str> {
    if !text.contains('"') || !text.contains(" \"") {
        return Cow::Borrowed(text);
    }
    let mut bytes = text.as_bytes().to_vec();
    // Where the cell starts, for as long as it has had only spaces.
    let (mut blank_from, mut is_quoted, mut may_reopen) = (Some(0), false, false);
    for at in 0..bytes.len() {
        let reopens = std::mem::take(&mut may_reopen);
        match (bytes[at], blank_from) {
            (b'"', _) if is_quoted => (is_quoted, may_reopen) = (false, true),
            _ if is_quoted => {}
            (b'"', Some(start)) => {
                bytes.swap(start, at);
                (blank_from, is_quoted) = (None, true);
            }
            (b'"', None) => is_quoted = reopens,
            (byte, _) if byte == separator || byte == b'\n' => blank_from = Some(at + 1),
            (b' ', _) => {}
            _ => blank_from = None,
        }
    }
    String::from_utf8(bytes).map_or(Cow::Borrowed(text), Cow::Owned)
}
