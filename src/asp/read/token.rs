//! Splits a text into tokens.

use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, bin_digit1, char, digit1, hex_digit1, oct_digit1, one_of, satisfy};
use nom::combinator::{not, opt, recognize, rest, value, verify};
use nom::multi::many0_count;
use nom::{IResult, Parser};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Name,
    Variable,
    Number,
    /// In double quotes.
    Text,
    /// In single quotes.
    Quoted,
    /// `#word`.
    Keyword,
    Symbol,
    /// The start of a string or a comment that does not end.
    Unclosed,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub class: Class,
    pub start: u32,
    pub end: u32,
}

/// The symbols of two characters that are never two symbols.
const PAIRS: [&str; 14] =
    [":-", ":~", ":=", "::", "?-", "..", "**", "==", "!=", "<>", "\\=", "<=", "=<", ">="];

type Scanned<'a, T> = IResult<&'a str, T, ()>;

/// The tokens of a text, the last of which is `End`.
pub(super) fn tokens(text: &str) -> Vec<Token> {
    let offset = |rest: &str| (text.len() - rest.len()) as u32;
    let (mut tokens, mut input) = (Vec::<Token>::new(), text);
    loop {
        input = layout(input).map_or(input, |(rest, _)| rest);
        let Ok((rest, class)) = token(input) else {
            let end = tokens.last().map_or(0, |last| last.end);
            tokens.push(Token { class: Class::End, start: end, end });
            return tokens;
        };
        tokens.push(Token { class, start: offset(input), end: offset(rest) });
        input = rest;
    }
}

fn layout(input: &str) -> Scanned<'_, usize> {
    let line_comment = recognize((char('%'), not(char('*')), take_till(|c| c == '\n')));
    many0_count(alt((take_while1(char::is_whitespace), line_comment, block_comment))).parse(input)
}

/// Block comments nest.
fn block_comment(input: &str) -> Scanned<'_, &str> {
    let (mut rest, _) = tag("%*").parse(input)?;
    let mut depth = 1;
    while depth > 0 {
        let change;
        (rest, change) = alt((value(1, tag("%*")), value(-1, tag("*%")), value(0, anychar))).parse(rest)?;
        depth += change;
    }
    Ok((rest, ""))
}

fn token(input: &str) -> Scanned<'_, Class> {
    let radix = alt(((tag("0x"), hex_digit1), (tag("0o"), oct_digit1), (tag("0b"), bin_digit1)));
    let number = alt((recognize(radix), recognize((digit1, opt((char('.'), digit1))))));
    // A script is no text of the dialect: it is one token, up to its `#end`.
    let script = (tag("#script"), alt((recognize((take_until("#end"), tag("#end"))), rest)));
    let pair = verify(take(2_usize), |pair: &str| PAIRS.contains(&pair));
    alt((
        word,
        value(Class::Symbol, one_of("(),;")),
        value(Class::Number, number),
        value(Class::Text, quoted('"')),
        value(Class::Quoted, quoted('\'')),
        value(Class::Keyword, script),
        value(Class::Keyword, (char('#'), take_while1(|c: char| c.is_alphabetic() || c == '_'))),
        value(Class::Unclosed, (tag("%*"), rest)),
        value(Class::Unclosed, one_of("\"'")),
        value(Class::Symbol, pair),
        value(Class::Symbol, anychar),
    ))
    .parse(input)
}

/// Leading underscores do not decide between a name and a variable.
fn word(input: &str) -> Scanned<'_, Class> {
    let first = satisfy(|c| c.is_alphabetic() || c == '_');
    let (rest, word) = recognize((first, take_while(|c: char| c.is_alphanumeric() || c == '_' || c == '\'')))
        .parse(input)?;
    let is_name = word.trim_start_matches('_').starts_with(|c: char| c.is_alphabetic() && !c.is_uppercase());
    Ok((rest, if is_name { Class::Name } else { Class::Variable }))
}

fn quoted(quote: char) -> impl FnMut(&str) -> Scanned<'_, ()> {
    move |input| {
        let escape = recognize((char('\\'), anychar));
        let inside = many0_count(alt((take_while1(|c| ![quote, '\\', '\n'].contains(&c)), escape)));
        value((), (char(quote), inside, char(quote))).parse(input)
    }
}

/// The characters that a quoted token stands for.
pub(super) fn unquote(token: &str) -> String {
    let (mut text, mut chars) = (String::new(), token[1..token.len() - 1].chars());
    while let Some(c) = chars.next() {
        text.extend(match c {
            '\\' => chars.next().map(|escaped| if escaped == 'n' { '\n' } else { escaped }),
            plain => Some(plain),
        });
    }
    text
}
