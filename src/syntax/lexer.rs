//! From text to tokens. A token is a range of the text, so lexing allocates nothing.

use nom::Parser;
use nom::bytes::complete::{tag, take_till, take_until, take_while};
use nom::sequence::delimited;
use unicode_width::UnicodeWidthChar;

use super::{numeral, quoted};
use crate::term::operators::is_symbol_char;

/// The older constraint operators end in a period, and may touch whatever follows them.
const DOTTED: [&str; 7] = [".=.", ".<>.", ".<.", ".=<.", ".>.", ".>=.", ".."];

const IS_WORD_BYTE: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

#[inline]
pub(super) fn is_word_byte(byte: u8) -> bool {
    IS_WORD_BYTE[usize::from(byte)]
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// An atom without quotes: a word, a run of symbols, `!` or `;`.
    Name,
    Variable,
    Quoted,
    Text,
    Numeral,
    /// One of `( ) [ ] { } , |`.
    Mark(u8),
    /// The period that ends a clause.
    Period,
    End,
    UnclosedQuote,
    UnclosedComment,
    /// A character that has no place outside quotes.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

/// The first token at or after `offset`.
#[inline]
pub(super) fn token_at(text: &str, offset: u32) -> Token {
    match text.as_bytes().get(offset as usize) {
        Some(&mark @ (b'(' | b')' | b',')) => {
            Token { kind: Kind::Mark(mark), start: offset, end: offset + 1 }
        }
        Some(b'.') if text.as_bytes().get(offset as usize + 1) == Some(&b'\n') => {
            Token { kind: Kind::Period, start: offset, end: offset + 1 }
        }
        _ => token_after_layout(text, offset),
    }
}

fn token_after_layout(text: &str, offset: u32) -> Token {
    let rest = skip_layout(&text[offset as usize..]);
    let start = (text.len() - rest.len()) as u32;
    let (kind, length) = match rest.as_bytes() {
        [] => (Kind::End, 0),
        [mark @ (b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b'|'), ..] => (Kind::Mark(*mark), 1),
        [b'a'..=b'z', ..] => (Kind::Name, word_length(rest)),
        [b'A'..=b'Z' | b'_', ..] => (Kind::Variable, word_length(rest)),
        [b'0'..=b'9', ..] => (Kind::Numeral, numeral::length(rest)),
        [b'.', b'\n' | b' ', ..] => (Kind::Period, 1),
        _ => rarer_token(rest),
    };
    Token { kind, start, end: start + length as u32 }
}

#[inline(never)]
fn rarer_token(rest: &str) -> (Kind, usize) {
    let first = rest.chars().next().unwrap_or_default();
    match first {
        '\'' | '"' => match quoted::length(rest) {
            Some(length) => (if first == '"' { Kind::Text } else { Kind::Quoted }, length),
            None => (Kind::UnclosedQuote, rest.len() - next_line(rest).len()),
        },
        '.' => match DOTTED.iter().find(|operator| rest.starts_with(**operator)) {
            Some(operator) => (Kind::Name, operator.len()),
            None => (Kind::Period, 1),
        },
        '/' if rest.starts_with("/*") => (Kind::UnclosedComment, rest.len()),
        '!' if rest.starts_with("!=") => (Kind::Name, 2),
        '!' | ';' => (Kind::Name, 1),
        _ if is_symbol_char(first) => {
            let ends = |&(at, c): &(usize, char)| !is_symbol_char(c) || rest[at..].starts_with("/*");
            (Kind::Name, rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at))
        }
        _ if first.is_uppercase() => (Kind::Variable, word_length(rest).max(first.len_utf8())),
        _ if first.is_alphabetic() => (Kind::Name, word_length(rest)),
        '`' | '‘' | '’' | '“' | '”' | char::REPLACEMENT_CHARACTER => (Kind::Stray, first.len_utf8()),
        _ if first.is_control() => (Kind::Stray, first.len_utf8()),
        _ => (Kind::Name, first.len_utf8()),
    }
}

#[inline]
fn word_length(rest: &str) -> usize {
    match rest.bytes().position(|byte| !is_word_byte(byte)) {
        Some(length) if rest.as_bytes()[length].is_ascii() => length,
        _ => unicode_word_length(rest),
    }
}

#[cold]
fn unicode_word_length(rest: &str) -> usize {
    let is_accent = |c: char| c.width() == Some(0) && !is_space(c);
    let word = take_while::<_, _, ()>(|c: char| c.is_alphanumeric() || c == '_' || is_accent(c)).parse(rest);
    word.map_or(0, |(_, word)| word.len())
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

fn next_line(rest: &str) -> &str {
    take_till::<_, _, ()>(|c| c == '\n').parse(rest).map_or("", |(rest, _)| rest)
}

/// Skips spaces and comments, but not a comment that never ends.
#[inline]
fn skip_layout(mut rest: &str) -> &str {
    loop {
        rest = match rest.as_bytes() {
            [b' ' | b'\t'..=b'\r', ..] => &rest[1..],
            [b'%', ..] | [b'#', b'!', b'/', ..] => next_line(rest),
            [b'/', b'*', ..] => {
                match delimited(tag::<_, _, ()>("/*"), take_until("*/"), tag("*/")).parse(rest) {
                    Ok((after, _)) => after,
                    Err(_) => return rest,
                }
            }
            [0x80..=0xff, ..] if rest.starts_with(is_space) => rest.trim_start_matches(is_space),
            _ => return rest,
        };
    }
}
