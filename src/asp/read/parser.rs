//! The parser's place in the tokens, and the grammar of terms.

use rustc_hash::FxHashMap;

use super::token::{Class, Token, tokens, unquote};
use crate::asp::Fault;
use crate::asp::ast::{ABSOLUTE, ANONYMOUS, DIVIDE, INFIMUM, INTERVAL, POOL, SUPREMUM};
use crate::syntax::Span;
use crate::term::{NIL, Number, TUPLE, Term, Var, deeper};

const MAX_NESTING: usize = 10_000;
/// Keeps a number within `Number::MAX_BITS`.
const MAX_DIGITS: usize = 300_000;
const UNARY_PRIORITY: u8 = 8;

pub(super) type Parsed<T> = Result<T, Fault>;

pub(super) struct Parser<'a> {
    text: &'a str,
    file: u32,
    tokens: Vec<Token>,
    pub position: usize,
    /// The named variables of the statement being read.
    variables: FxHashMap<&'a str, u32>,
    pub var_count: u32,
    nesting: usize,
    /// Does `+-` end a term, as it does in the head of a rule?
    pub in_head: bool,
    pub writes_decimals: bool,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, file: u32) -> Self {
        Self {
            text,
            file,
            tokens: tokens(text),
            position: 0,
            variables: FxHashMap::default(),
            var_count: 0,
            nesting: 0,
            in_head: false,
            writes_decimals: false,
        }
    }

    pub fn start_statement(&mut self) {
        self.variables.clear();
        (self.var_count, self.nesting, self.in_head) = (0, 0, false);
    }

    fn token(&self, position: usize) -> Token {
        self.tokens[position.min(self.tokens.len() - 1)]
    }

    pub fn class(&self) -> Class {
        self.token(self.position).class
    }

    /// The text of the token that is `ahead` places on.
    pub fn peek(&self, ahead: usize) -> &'a str {
        let token = self.token(self.position + ahead);
        &self.text[token.start as usize..token.end as usize]
    }

    pub fn advance(&mut self) -> &'a str {
        let text = self.peek(0);
        self.position += 1;
        text
    }

    pub fn accept(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        self.position += usize::from(found);
        found
    }

    /// Is the next text this symbol of two characters, each of which is a token?
    pub fn sees_pair(&self, pair: &str) -> bool {
        self.text[self.token(self.position).start as usize..].starts_with(pair) && self.peek(1) == &pair[1..]
    }

    pub fn accept_pair(&mut self, pair: &str) -> bool {
        let found = self.sees_pair(pair);
        self.position += 2 * usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.accept(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expect_class(&mut self, class: Class, what: &str) -> Parsed<&'a str> {
        if self.class() == class { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    /// The span of the next token.
    pub fn here(&self) -> Span {
        let token = self.token(self.position);
        Span { file: self.file, start: token.start, end: token.end }
    }

    /// From the token at `position` to the last one read.
    pub fn since(&self, position: usize) -> Span {
        let end = self.token(self.position.saturating_sub(1).max(position)).end;
        Span { file: self.file, start: self.token(position).start, end }
    }

    pub fn expected(&self, what: &str) -> Fault {
        let found = self.peek(0);
        let fault = |message: &str| Fault::new(self.here(), message);
        match self.class() {
            Class::End => fault(&format!("expected {what}, but the text ends")),
            Class::Unclosed if found.starts_with('%') => {
                fault("this comment does not end").hint("close it with `*%`")
            }
            Class::Unclosed => fault("this string does not end on its line"),
            Class::Quoted => fault("the ASP dialect has no quoted atoms").hint("use double quotes"),
            _ if found == "@" && self.token(self.position + 1).class == Class::Name => {
                fault("external functions (`@name`) belong to scripts, which are not supported")
            }
            _ if found == "#" || found.starts_with('$') => fault(&format!(
                "expected {what}, found `{found}`"
            ))
            .hint(
                "in the ASP dialect a constraint is written `&sum { x } < 3`, or `T < 3` after a mixed atom",
            ),
            _ => fault(&format!("expected {what}, found `{}`", found.chars().take(40).collect::<String>())),
        }
    }

    /// Tries a part of the grammar, and goes back if it is not there.
    pub fn attempt<T>(&mut self, part: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (position, nesting, in_head) = (self.position, self.nesting, self.in_head);
        let result = part(self);
        if result.is_none() {
            (self.position, self.nesting, self.in_head) = (position, nesting, in_head);
        }
        result
    }

    /// One or more items with a separator between them.
    pub fn separated<T>(
        &mut self,
        separators: &[&str],
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while separators.iter().any(|separator| self.accept(separator)) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    pub fn starts_term(&self) -> bool {
        match self.class() {
            Class::Name | Class::Variable | Class::Number | Class::Text => true,
            _ => matches!(self.peek(0), "(" | "-" | "~" | INFIMUM | SUPREMUM),
        }
    }

    pub fn term(&mut self) -> Parsed<Term> {
        self.operation(0)
    }

    pub fn terms(&mut self) -> Parsed<Vec<Term>> {
        self.separated(&[","], Self::term)
    }

    /// A term whose operators have at least this priority.
    fn operation(&mut self, least: u8) -> Parsed<Term> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(Fault::new(self.here(), format!("terms may be nested at most {MAX_NESTING} deep")));
        }
        let mut left = deeper(|| self.operand())?;
        loop {
            let (priority, functor) = match self.peek(0) {
                "+" if self.in_head && self.sees_pair("+-") => break,
                INTERVAL => (1, INTERVAL),
                "^" => (2, "^"),
                "?" => (3, "?"),
                "&" => (4, "&"),
                sum @ ("+" | "-") => (5, sum),
                "*" => (6, "*"),
                "/" => (6, DIVIDE),
                "\\" | "mod" => (6, "\\"),
                "**" => (7, "**"),
                _ => break,
            };
            if priority < least {
                break;
            }
            self.advance();
            let right = deeper(|| self.operation(priority + u8::from(functor != "**")))?;
            left = Term::compound(functor, vec![left, right]);
        }
        self.nesting -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Term> {
        match (self.class(), self.peek(0)) {
            (Class::Number, _) => self.number(),
            (Class::Text, _) => Ok(Term::Text(unquote(self.advance()).into())),
            (Class::Variable, _) => Ok(self.variable()),
            (Class::Name, name) if name != "not" => self.function(),
            (_, INFIMUM | SUPREMUM) => Ok(Term::atom(self.advance())),
            (_, sign @ ("-" | "~")) => {
                self.advance();
                Ok(match (sign, self.operation(UNARY_PRIORITY)?) {
                    ("-", Term::Number(number)) => Term::Number(-&number),
                    (_, operand) => Term::compound(sign, vec![operand]),
                })
            }
            (_, "(") => self.enclosed(")", |parser| parser.pool(Self::tuple)),
            (_, "[") => self.enclosed("]", Self::list),
            (_, "|") => {
                self.enclosed("|", |parser| Ok(Term::compound(ABSOLUTE, vec![parser.pool(Self::term)?])))
            }
            _ => Err(self.expected("a term")),
        }
    }

    /// A name with its arguments. A pool among them makes a pool of whole terms.
    pub fn function(&mut self) -> Parsed<Term> {
        let name = self.expect_class(Class::Name, "a name")?;
        if self.peek(0) != "(" {
            return Ok(Term::atom(name));
        }
        let applied = |parser: &mut Self| match parser.peek(0) {
            ")" => Ok(Term::atom(name)),
            _ => Ok(Term::compound(name, parser.terms()?)),
        };
        self.enclosed(")", |parser| parser.pool(applied))
    }

    /// Reads what stands between the next token and `close`.
    fn enclosed(&mut self, close: &str, inside: impl FnOnce(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        self.advance();
        let in_head = std::mem::take(&mut self.in_head);
        let term = inside(self)?;
        self.in_head = in_head;
        self.expect(close).map(|()| term)
    }

    fn pool(&mut self, item: impl FnMut(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        let mut items = self.separated(&[POOL], item)?;
        Ok(if items.len() == 1 { items.remove(0) } else { Term::compound(POOL, items) })
    }

    /// `(a)` is `a`, and `(a,)` a tuple of one.
    fn tuple(&mut self) -> Parsed<Term> {
        let mut items = Vec::new();
        while !matches!(self.peek(0), ")" | POOL) {
            let item = self.term()?;
            let goes_on = self.accept(",");
            if !goes_on && items.is_empty() {
                return Ok(item);
            }
            items.push(item);
            if !goes_on {
                break;
            }
        }
        Ok(Term::compound(TUPLE, items))
    }

    fn list(&mut self) -> Parsed<Term> {
        let items = if self.peek(0) == "]" { Vec::new() } else { self.terms()? };
        let tail = if self.accept("|") { self.term()? } else { Term::atom(NIL) };
        Ok(Term::list_with_tail(items, tail))
    }

    fn variable(&mut self) -> Term {
        let name = self.advance();
        let id = match name {
            ANONYMOUS => self.var_count,
            _ => *self.variables.entry(name).or_insert(self.var_count),
        };
        self.var_count = self.var_count.max(id + 1);
        Term::Var(Var { id, name: Some(name.into()) })
    }

    fn number(&mut self) -> Parsed<Term> {
        let (span, digits) = (self.here(), self.advance());
        if let Ok(integer) = digits.parse::<i64>() {
            return Ok(integer.into());
        }
        if digits.len() > MAX_DIGITS {
            return Err(Fault::new(span, format!("a number may have at most {MAX_DIGITS} digits")));
        }
        let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
        self.writes_decimals |= !decimals.is_empty();
        let fraction = format!("{whole}{decimals}/1{}", "0".repeat(decimals.len()));
        fraction.parse::<Number>().map(Term::Number).map_err(|message| Fault::new(span, message))
    }
}
