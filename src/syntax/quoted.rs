//! Quoted atoms and strings, and their escapes.

use std::borrow::Cow;

use nom::branch::alt;
use nom::bytes::complete::{take, take_while};
use nom::character::complete::{anychar, char, hex_digit1, oct_digit1};
use nom::combinator::opt;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

/// The most line ends inside one pair of quotes.
const MAX_LINE_ENDS: usize = 20;

/// The length of the quoted text that `rest` starts with; `None` if the quote is not closed.
pub(super) fn length(rest: &str) -> Option<usize> {
    let (bytes, mut at, mut line_ends) = (rest.as_bytes(), 1, 0);
    let quote = bytes[0];
    loop {
        at += bytes[at..].iter().position(|&byte| byte == quote || byte == b'\\' || byte == b'\n')?;
        match bytes[at] {
            b'\\' => at = escape(&rest[at..]).map_or(at + 1, |(after, _)| rest.len() - after.len()),
            b'\n' if line_ends == MAX_LINE_ENDS => return None,
            b'\n' => (at, line_ends) = (at + 1, line_ends + 1),
            _ if bytes.get(at + 1) == Some(&quote) => at += 2,
            // A quote on a later line that a word follows is the start of another text.
            _ if line_ends > 0 && rest[at + 1..].starts_with(|c: char| c.is_alphanumeric() || c == '@') => {
                return None;
            }
            _ => return Some(at + 1),
        }
    }
}

/// What a quoted token stands for, or the offset of an escape that means nothing.
pub(super) fn value(token: &str) -> Result<Cow<'_, str>, usize> {
    let (quote, mut rest) = (char::from(token.as_bytes()[0]), &token[1..token.len() - 1]);
    if !rest.bytes().any(|byte| char::from(byte) == quote || byte == b'\\') {
        return Ok(Cow::Borrowed(rest));
    }
    let mut text = String::with_capacity(rest.len());
    while let Some(at) = rest.find([quote, '\\']) {
        text.push_str(&rest[..at]);
        let doubled = (char(quote), char(quote)).map(|_| Some(quote));
        let offset = token.len() - 1 - rest.len() + at;
        let (after, meaning) = alt((escape, doubled)).parse(&rest[at..]).map_err(|_| offset)?;
        text.extend(meaning);
        rest = after;
    }
    Ok(Cow::Owned(text + rest))
}

/// A backslash and what follows. One that only continues a line stands for no character.
pub(super) fn escape(input: &str) -> IResult<&str, Option<char>, ()> {
    let code = |radix| move |digits| u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    let character = alt((
        delimited(char('x'), hex_digit1, opt(char('\\'))).map_opt(code(16)),
        terminated(oct_digit1, opt(char('\\'))).map_opt(code(8)),
        preceded(char('u'), take(4_usize)).map_opt(code(16)),
        preceded(char('U'), take(8_usize)).map_opt(code(16)),
        anychar.map_opt(named),
    ));
    let continuation = alt((char('\n'), terminated(char('c'), take_while(char::is_whitespace))));
    preceded(char('\\'), alt((character.map(Some), continuation.map(|_| None)))).parse(input)
}

fn named(letter: char) -> Option<char> {
    Some(match letter {
        'a' => '\x07',
        'b' => '\x08',
        'e' => '\x1b',
        'f' => '\x0c',
        'n' => '\n',
        'r' => '\r',
        's' => ' ',
        't' => '\t',
        'v' => '\x0b',
        '\\' | '\'' | '"' | '`' => letter,
        _ => return None,
    })
}
