//! Reading: encodings, includes, the parser, spans and diagnostics.

mod ast;
mod clause;
mod declared_operators;
mod diagnostic;
mod directive;
mod encoding;
mod facts;
mod fault;
mod habits;
mod lexer;
mod modules;
mod numeral;
mod parser;
mod pieces;
mod places;
mod prolog;
mod quoted;
mod reader;
mod source;
mod table;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;

pub use ast::Dialect;
pub(crate) use ast::{Clause, Head, Input, Package, Show, Statement, Template};
pub(crate) use clause::{conjuncts, quantifies};
pub(crate) use diagnostic::Limit;
pub use diagnostic::{Diagnostic, Error, Location, Severity};
pub(crate) use facts::{Facts, Piece};
pub(crate) use habits::percentage;
pub(crate) use modules::{Scopes, is_library_name, is_output, library_exports, module_and_goal};
pub(crate) use numeral::read_number;
pub(crate) use prolog::{COMMITTED_RULE, GRAMMAR_RULE, UNREADABLE_RULE};
pub(crate) use prolog::{in_library_module, is_query_mark, without_modules};
pub(crate) use source::{SavedText, Sources, Span};
pub(crate) use table::{Rows, Value, meant_value, resembles_value};

use lexer::token_at;
use reader::Reader;

/// How many bytes of a file are searched for `#dialect`.
const HEADER: usize = 16 << 10;

/// What reading leaves besides the statements.
#[derive(Default)]
pub(crate) struct Reading {
    pub sources: Sources,
    /// Errors and warnings, in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// The files that `use_module` read.
    pub modules: Vec<u32>,
    pub scopes: Scopes,
    /// Did the text write a number with a decimal point?
    pub writes_decimals: bool,
}

/// Reads the inputs and what they include, and hands on each statement as soon as it is read.
pub(crate) fn read(inputs: &[Input], emit: &mut dyn FnMut(Statement)) -> Reading {
    read_until(inputs, emit, &mut || false)
}

/// Like `read`, but gives up once `interrupted` says so. That is asked between statements.
pub(crate) fn read_until(
    inputs: &[Input],
    emit: &mut dyn FnMut(Statement),
    interrupted: &mut dyn FnMut() -> bool,
) -> Reading {
    let mut reading = Reading::default();
    let mut reader = Reader::new(&mut reading, emit, interrupted);
    inputs.iter().for_each(|input| reader.input(input));
    reading
}

/// Reads one query, with or without `?-` and the final period. Its text is added to `reading`.
pub(crate) fn read_query(text: &str, reading: &mut Reading) -> Option<Clause> {
    read_goals("query", text, reading)
}

/// The same, for a text that messages call `name`.
pub(crate) fn read_goals(name: &str, text: &str, reading: &mut Reading) -> Option<Clause> {
    let file = reading.sources.add(name, text.to_owned());
    Reader::new(reading, &mut |_| {}, &mut || false).query(file)
}

/// The dialect that `#dialect` names at the top of an input, before all but comments.
pub(crate) fn declared_dialect(inputs: &[Input]) -> Option<Dialect> {
    inputs.iter().find_map(|input| {
        let text = encoding::decode(header(input)?);
        let tokens =
            std::iter::successors(Some(token_at(&text, 0)), |token| Some(token_at(&text, token.end)));
        let words: Vec<_> =
            tokens.take(4).map(|token| &text[token.start as usize..token.end as usize]).collect();
        match words[..] {
            ["#" | ":-", "dialect", "(", name] | ["#" | ":-", "dialect", name, _] => match name {
                "asp" => Some(Dialect::Asp),
                "scasp" => Some(Dialect::Scasp),
                _ => None,
            },
            _ => None,
        }
    })
}

fn header(input: &Input) -> Option<Vec<u8>> {
    match input {
        Input::Bytes { bytes, .. } => Some(bytes[..bytes.len().min(HEADER)].to_vec()),
        Input::Saved(_) => None,
        // A look into a pipe would use its text up.
        Input::File(path) if !path.is_file() => None,
        Input::File(path) => {
            let mut bytes = Vec::with_capacity(HEADER);
            File::open(path).ok()?.take(HEADER as u64).read_to_end(&mut bytes).ok()?;
            Some(bytes)
        }
    }
}
