//! A JSON array of objects, or JSON Lines. Objects are read one at a time, and numbers stay as they were written.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use super::{Entry, Request, Stop, Text, Visit, key, missing_column, trimmed};
use crate::syntax::fault::Fault;

const FORM: &str = "a table in JSON is an array of objects, or has one object on each line";

pub(super) struct Objects<'a> {
    table: Text<'a>,
    request: &'a Request,
    /// The fields of the last object: each name as it was written, and as it is compared.
    fields: Vec<(&'a str, String)>,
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
        let text = self.table.text;
        let inside = text.trim_start().strip_prefix('[');
        let mut rest = inside.unwrap_or(text).trim_start();
        let mut is_met = vec![false; self.request.columns.len()];
        let mut has_rows = false;
        while !rest.is_empty() && !rest.starts_with(']') {
            let start = text.len() - rest.len();
            let mut objects = serde_json::Deserializer::from_str(rest).into_iter::<Object>();
            let Some(object) = objects.next() else { break };
            let object = object.map_err(|error| self.malformed(start, &error))?;
            let end = start + objects.byte_offset();
            self.visit_object(&object, start..end, &mut is_met, &mut visit)?;
            has_rows = true;
            rest = text[end..].trim_start();
            rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
        }
        if rest.trim_end() != if inside.is_some() { "]" } else { "" } {
            let at = (text.len() - rest.len()).min(text.trim_end().len());
            let message = if rest.is_empty() {
                "the file ends before its array does"
            } else {
                "the table goes on after its end"
            };
            return Err(Fault::error(self.table.span(at..at), message, FORM).into());
        }
        match is_met.iter().position(|&is_met| has_rows && !is_met) {
            Some(missing) => {
                let names = self.fields.iter().map(|(name, _)| name.trim_matches('"'));
                Err(missing_column(self.request, &self.request.columns[missing].name, names).into())
            }
            None => Ok(()),
        }
    }

    fn visit_object(
        &mut self,
        object: &Object<'a>,
        bytes: std::ops::Range<usize>,
        is_met: &mut [bool],
        visit: &mut impl Visit,
    ) -> Result<(), Stop> {
        if !self.fields.iter().map(|field| field.0).eq(object.0.iter().map(|field| field.0)) {
            self.fields =
                object.0.iter().map(|&(name, _)| (name, key(&unquoted(name).unwrap_or_default()))).collect();
        }
        let row = self.table.span(bytes);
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

    /// The error counts lines and bytes from `start`.
    #[cold]
    fn malformed(&self, start: usize, error: &serde_json::Error) -> Fault {
        let text = self.table.text;
        let lines: usize =
            text[start..].split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let near = (start + lines + error.column().saturating_sub(1)).min(text.len());
        let at = (0..=near).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let cause = error.to_string();
        let cause = cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause);
        Fault::error(
            self.table.span(at..at),
            format!("this is no row in JSON: {}", crate::syntax::fault::shortened(cause)),
            FORM,
        )
    }
}
