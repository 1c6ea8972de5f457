//! A short cut through tables of facts. Once a predicate has had many plain ground facts, further ones are
//! handed on as flat pieces of the text, and no term is made for them. All else is left to the parser.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Token, is_word_byte, token_at};
use super::parser::Parser;
use super::source::Source;
use super::{Span, numeral, quoted};
use crate::term::Number;

/// So many facts of each predicate go through the parser. If their head is refused, reading has stopped by then.
const PARSED: usize = 32;
/// About so many pieces are handed on at once.
const BATCH: usize = 1024;
const MAX_NESTING: usize = 8;

/// Where a name starts and ends in the text.
type Extent = [u32; 2];

/// Part of a fact. Arguments come before what they are the arguments of.
#[derive(Clone, Debug)]
pub(crate) enum Piece {
    Number(Number),
    Atom(Extent),
    Text(Extent),
    /// With its arity.
    Functor(Extent, usize),
    /// The predicate's name, and the whole fact. Its arguments are all the terms since the fact before.
    Fact(Extent, Span),
}

#[derive(Clone)]
pub(crate) struct Facts {
    source: Arc<Source>,
    pieces: Vec<Piece>,
}

impl Facts {
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    #[inline]
    pub fn text(&self, [start, end]: Extent) -> &str {
        &self.source.text[start as usize..end as usize]
    }
}

impl fmt::Debug for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pieces.fmt(f)
    }
}

/// Finds the runs of plain facts in one text.
pub(super) struct Runs<'a> {
    source: &'a Arc<Source>,
    /// How many plain facts of each name and arity were left to the parser.
    parsed: FxHashMap<(&'a str, usize), usize>,
    pieces: Vec<Piece>,
}

impl<'a> Runs<'a> {
    pub fn new(source: &'a Arc<Source>) -> Self {
        Self { source, parsed: FxHashMap::default(), pieces: Vec::new() }
    }

    /// Consumes the facts that come next, if there are any that need no parser.
    pub fn next(&mut self, parser: &mut Parser) -> Option<Facts> {
        let mut latest = None;
        while self.pieces.len() < BATCH {
            let (name, known) = (parser.token, self.pieces.len());
            let mut scan = Scan { text: &self.source.text, pieces: &mut self.pieces, has_decimal: false };
            let (fact, has_decimal) = (scan.fact(name), scan.has_decimal);
            let head =
                fact.map(|(arity, _)| (&self.source.text[name.start as usize..name.end as usize], arity));
            let Some((_, period)) =
                fact.filter(|_| head == latest || head.is_some_and(|head| self.is_usual(head)))
            else {
                self.pieces.truncate(known);
                break;
            };
            self.pieces.push(Piece::Fact([name.start, name.end], parser.span(name.start, period.end)));
            parser.writes_decimals |= has_decimal;
            parser.token = period;
            parser.advance();
            latest = head;
        }
        // A full batch is likely to be followed by another.
        let room = if self.pieces.len() < BATCH { 0 } else { self.pieces.len() };
        let pieces = (!self.pieces.is_empty())
            .then(|| std::mem::replace(&mut self.pieces, Vec::with_capacity(room)))?;
        Some(Facts { source: Arc::clone(self.source), pieces })
    }

    fn is_usual(&mut self, head: (&'a str, usize)) -> bool {
        let parsed = self.parsed.entry(head).or_default();
        *parsed += 1;
        *parsed > PARSED
    }
}

/// Reads one fact. Each method gives `None` where the text is not plain.
struct Scan<'s> {
    text: &'s str,
    pieces: &'s mut Vec<Piece>,
    has_decimal: bool,
}

impl Scan<'_> {
    /// Gives its arity and its period.
    fn fact(&mut self, name: Token) -> Option<(usize, Token)> {
        let (arity, end) = self.is_word(name).then(|| self.arguments(name.end, 0))??;
        Some((arity, token_at(self.text, end))).filter(|(_, period)| period.kind == Kind::Period)
    }

    fn byte(&self, at: u32) -> Option<u8> {
        self.text.as_bytes().get(at as usize).copied()
    }

    fn slice(&self, token: Token) -> &str {
        &self.text[token.start as usize..token.end as usize]
    }

    fn is_word(&self, token: Token) -> bool {
        token.kind == Kind::Name && self.byte(token.start).is_some_and(|byte| byte.is_ascii_lowercase())
    }

    /// Gives how many follow a name that ends here, and where they end.
    fn arguments(&mut self, mut end: u32, nesting: usize) -> Option<(usize, u32)> {
        if self.byte(end) != Some(b'(') || nesting == MAX_NESTING {
            return None;
        }
        let mut count = 0;
        loop {
            (count, end) = (count + 1, self.argument(end + 1, nesting)?);
            match self.byte(end)? {
                b',' => {}
                b')' => return Some((count, end + 1)),
                _ => return None,
            }
        }
    }

    /// Gives where it ends. Most are small integers and ASCII words, which need no lexer.
    #[inline(always)]
    fn argument(&mut self, mut start: u32, nesting: usize) -> Option<u32> {
        /// So many digits fit a machine integer.
        const DIGITS: u32 = 18;
        start += u32::from(self.byte(start)? == b' ');
        let mut end = start;
        if self.byte(start)?.is_ascii_lowercase() {
            while is_word_byte(self.byte(end)?) {
                end += 1;
            }
            if self.byte(end)?.is_ascii() {
                return self.word([start, end], nesting);
            }
        }
        let mut value = 0;
        while let digit @ b'0'..=b'9' = self.byte(end)?
            && end - start < DIGITS
        {
            (value, end) = (10 * value + i64::from(digit - b'0'), end + 1);
        }
        if end > start && matches!(self.byte(end)?, b',' | b')') {
            self.pieces.push(Piece::Number(value.into()));
            return Some(end);
        }
        self.rarer_argument(token_at(self.text, start), nesting)
    }

    /// An atom, or the compound that it names.
    #[inline(always)]
    fn word(&mut self, name @ [_, end]: Extent, nesting: usize) -> Option<u32> {
        if self.byte(end) != Some(b'(') {
            self.pieces.push(Piece::Atom(name));
            return Some(end);
        }
        let (arity, end) = self.arguments(end, nesting + 1)?;
        self.pieces.push(Piece::Functor(name, arity));
        Some(end)
    }

    #[inline(never)]
    fn rarer_argument(&mut self, token: Token, nesting: usize) -> Option<u32> {
        let inner = [token.start + 1, token.end.saturating_sub(1)];
        let is_verbatim = || matches!(quoted::value(self.slice(token)), Ok(Cow::Borrowed(_)));
        let (piece, end) = match token.kind {
            Kind::Numeral => (Piece::Number(self.number(token)?), token.end),
            Kind::Name if self.is_word(token) => return self.word([token.start, token.end], nesting),
            Kind::Name if self.slice(token) == "-" => {
                let digits = Some(token_at(self.text, token.end));
                let digits = digits.filter(|next| next.kind == Kind::Numeral && next.start == token.end)?;
                (Piece::Number(-&self.number(digits)?), digits.end)
            }
            Kind::Quoted if is_verbatim() => (Piece::Atom(inner), token.end),
            Kind::Text if is_verbatim() => (Piece::Text(inner), token.end),
            _ => return None,
        };
        self.pieces.push(piece);
        Some(end)
    }

    fn number(&mut self, token: Token) -> Option<Number> {
        self.has_decimal |= numeral::is_decimal(self.slice(token));
        numeral::value(self.slice(token)).ok()
    }
}
