//! A JSON array of objects, or JSON Lines. Objects are read one at a time, and numbers stay as they were written.

use std::borrow::Cow;
use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use super::{Entry, Request, Stop, Text, Visit, VisitCell, key, missing_column, trimmed};
use crate::syntax::Span;
use crate::syntax::fault::Fault;

const FORM: &str = "a table in JSON is an array of objects, or has one object on each line";

pub(super) struct Objects<'a> {
    table: Text<'a>,
    request: &'a Request,
    /// The fields of the last object: each name as it was written, and as it is compared.
    fields: Vec<(String, String)>,
}

/// An object's names and values, as they were written.
struct Object<'a>(SmallVec<[(&'a str, &'a str); 8]>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(SmallVec::new()))
    }
}

impl<'de> Visitor<'de> for Object<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some((name, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.0.push((name.get(), value.get()));
        }
        Ok(self)
    }
}

/// The text of a string; `None` if it escapes half a character.
fn unquoted(string: &str) -> Option<Cow<'_, str>> {
    match string.contains('\\') {
        true => serde_json::from_str(string).ok().map(Cow::Owned),
        false => string.get(1..string.len() - 1).map(Cow::Borrowed),
    }
}

impl<'a> Objects<'a> {
    pub fn new(table: Text<'a>, request: &'a Request) -> Self {
        Self { table, request, fields: Vec::new() }
    }

    pub fn scan(&mut self, mut visit: impl Visit) -> Result<(), Stop> {
        let (mut is_met, mut has_rows) = (vec![false; self.request.columns.len()], false);
        self.each_object(|table, object, row| {
            has_rows = true;
            table.visit_object(object, row, &mut is_met, &mut visit)
        })?;
        match is_met.iter().position(|&is_met| has_rows && !is_met) {
            Some(missing) => {
                let names = self.fields.iter().map(|(name, _)| name.trim_matches('"'));
                Err(missing_column(self.request, &self.request.columns[missing].name, names).into())
            }
            None => Ok(()),
        }
    }

    /// Leaves out all but strings: a JSON number has one reading, and shows no spelling.
    pub fn scan_all_cells(&mut self, mut visit: impl VisitCell) -> Result<(), Stop> {
        let mut columns: FxHashMap<String, usize> = FxHashMap::default();
        self.each_object(|table, object, row| {
            for ((_, key), (_, value)) in table.fields.iter().zip(&object.0) {
                let Some(text) = value.starts_with('"').then(|| unquoted(value)).flatten() else { continue };
                let next = columns.len();
                let column = *columns.entry(key.clone()).or_insert(next);
                visit(column, Entry { text: trimmed(&text), is_number: false }, row)?;
            }
            Ok(())
        })
    }

    fn each_object(
        &mut self,
        mut each: impl FnMut(&Self, &Object, Span) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (pieces, mut is_array) = (&self.table.source.pieces, false);
        for (number, piece) in pieces.iter().enumerate() {
            let (text, file) = (piece.text(), self.table.file);
            let span = |start: usize, end: usize| Span {
                file,
                start: piece.start + start as u32,
                end: piece.start + end as u32,
            };
            let mut rest = text.trim_start();
            if let Some(inside) = rest.strip_prefix(if number == 0 { '[' } else { ',' }) {
                (rest, is_array) = (inside.trim_start(), is_array || number == 0);
            }
            while !rest.is_empty() && !rest.starts_with(']') {
                let start = text.len() - rest.len();
                let mut objects = serde_json::Deserializer::from_str(rest).into_iter::<Object>();
                let Some(object) = objects.next() else { break };
                let object = object.map_err(|error| malformed(&text, start, &error, |at| span(at, at)))?;
                let end = start + objects.byte_offset();
                if !self.fields.iter().map(|field| &*field.0).eq(object.0.iter().map(|field| field.0)) {
                    let field =
                        |&(name, _): &(&str, _)| (name.to_owned(), key(&unquoted(name).unwrap_or_default()));
                    self.fields = object.0.iter().map(field).collect();
                }
                each(self, &object, span(start, end))?;
                rest = text[end..].trim_start();
                rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
            }
            if rest.trim_end() != if is_array && number + 1 == pieces.len() { "]" } else { "" } {
                let at = (text.len() - rest.len()).min(text.trim_end().len());
                let message = if rest.is_empty() {
                    "the file ends before its array does"
                } else {
                    "the table goes on after its end"
                };
                return Err(Fault::error(span(at, at), message, FORM).into());
            }
        }
        Ok(())
    }

    fn visit_object(
        &self,
        object: &Object,
        row: Span,
        is_met: &mut [bool],
        visit: &mut impl Visit,
    ) -> Result<(), Stop> {
        let mut cells: SmallVec<[(Cow<str>, bool); 8]> = SmallVec::new();
        for (column, is_met) in self.request.columns.iter().zip(is_met) {
            let fault = |rest: &str, hint: &str| {
                Fault::error(row, format!("the field `{}` {rest}", column.name), hint)
            };
            let mut values = self
                .fields
                .iter()
                .zip(&object.0)
                .filter(|(field, _)| field.1 == column.key)
                .map(|(_, field)| field.1);
            let value = values.next();
            *is_met |= value.is_some();
            if values.next().is_some() {
                return Err(fault("stands twice in this object", "rename or remove one").into());
            }
            let value = value.unwrap_or("null");
            cells.push(match value.as_bytes()[0] {
                b'n' => (Cow::Borrowed(""), false),
                b'"' => (
                    unquoted(value)
                        .ok_or_else(|| fault("holds half a character", "correct its `\\u` escape"))?,
                    false,
                ),
                b'[' | b'{' => {
                    return Err(fault(
                        "holds an array or an object",
                        "a cell is a string, a number, `true`, `false` or `null`",
                    )
                    .into());
                }
                first => (Cow::Borrowed(value), !first.is_ascii_alphabetic()),
            });
        }
        let entries =
            cells.iter().map(|(text, is_number)| Entry { text: trimmed(text), is_number: *is_number });
        visit(&entries.collect::<SmallVec<[Entry; 8]>>(), row)
    }
}

/// The error counts lines and bytes from `start`.
#[cold]
fn malformed(text: &str, start: usize, error: &serde_json::Error, place: impl Fn(usize) -> Span) -> Fault {
    let lines: usize =
        text[start..].split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let near = (start + lines + error.column().saturating_sub(1)).min(text.len());
    let at = (0..=near).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
    Fault::error(
        place(at),
        format!("this is no row in JSON: {}", crate::syntax::fault::shortened(cause)),
        FORM,
    )
}
