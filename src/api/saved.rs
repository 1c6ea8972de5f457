//! A program as bytes that need no file.
//!
//! Format 1 is JSON, and holds the texts in the order of reading rather than anything compiled:
//! `{"scasp": 1, "dialect": "scasp" | "asp", "texts": [{"name", "text", "origin": null | [text, name]}]}`.
//! Every later release must read it.

use std::sync::Arc;

use serde_json::{Value, json};

use super::{Loader, Program};
use crate::syntax::{Diagnostic, Dialect, Error, Input, SavedText};

const FORMAT: u64 = 1;

impl Program {
    /// The program with all that it includes, for [`Program::from_bytes`] in this or any later release.
    ///
    /// ```
    /// use scasp::Program;
    ///
    /// let bytes = Program::from_text("bird(tweety).")?.to_bytes();
    /// assert_eq!(Program::from_bytes(&bytes)?.predicates(), [("bird".to_owned(), 1)]);
    /// # Ok::<(), scasp::Error>(())
    /// ```
    pub fn to_bytes(&self) -> Vec<u8> {
        let entry = |SavedText { name, text, origin }| json!({"name": name, "text": text, "origin": origin});
        let texts: Vec<Value> = self.0.sources.save().map(entry).collect();
        let dialect = if self.0.asp.is_some() { "asp" } else { "scasp" };
        json!({"scasp": FORMAT, "dialect": dialect, "texts": texts}).to_string().into_bytes()
    }

    /// Compiles what [`Program::to_bytes`] wrote. It reads no file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let damaged = || Diagnostic::error("these bytes are no saved program, or a damaged one");
        let saved: Value = serde_json::from_slice(bytes).map_err(|_| damaged())?;
        if let Some(format) = saved["scasp"].as_u64().filter(|&format| format > FORMAT) {
            let error = Diagnostic::error(format!("this program was saved in format {format}"));
            return Err(error.hint("a later release of scasp reads it").into());
        }
        let (dialect, texts) = contents(&saved).ok_or_else(damaged)?;
        let inputs = texts.iter().filter(|text| text.origin.is_none());
        let inputs = inputs.map(|_| Input::Saved(Arc::clone(&texts))).collect();
        let program = Loader { inputs, dialect, ..Loader::new() }.load()?;
        let is_whole = program.0.sources.save().len() == texts.len();
        if is_whole { Ok(program) } else { Err(damaged().into()) }
    }
}

fn contents(saved: &Value) -> Option<(Dialect, Arc<[SavedText]>)> {
    let dialect = match (saved["scasp"].as_u64()?, saved["dialect"].as_str()?) {
        (FORMAT, "scasp") => Dialect::Scasp,
        (FORMAT, "asp") => Dialect::Asp,
        _ => return None,
    };
    let text = |entry: &Value| {
        Some(SavedText {
            name: entry["name"].as_str()?.to_owned(),
            text: entry["text"].as_str().filter(|text| text.len() < u32::MAX as usize)?.to_owned(),
            origin: serde_json::from_value(entry["origin"].clone()).ok()?,
        })
    };
    Some((dialect, saved["texts"].as_array()?.iter().map(text).collect::<Option<_>>()?))
}
