//! The parser's place in the tokens, and the grammar of terms.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::operator::{NEGATION_PRIORITY, Operator, UNARY_PRIORITY};
use super::rule::relation_of;
use super::token::{Class, Token, tokens, unquote};
use crate::asp::Fault;
use crate::asp::ast::{ABSOLUTE, ANONYMOUS, CARET, INFIMUM, POOL, SUPREMUM};
use crate::asp::formula::{NOT, relation_name};
use crate::syntax::Span;
use crate::term::{NIL, Number, TUPLE, Term, Var, deeper};

const MAX_NESTING: usize = 10_000;
/// Keeps a number within `Number::MAX_BITS`.
const MAX_DIGITS: usize = 300_000;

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
    /// Are relations and connectives operators, as they are inside `required`?
    pub in_formula: bool,
    /// Where the first of those stands.
    pub formula: Option<Span>,
    /// Has `^` the precedence of a power?
    pub reads_powers: bool,
    met_caret: bool,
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
            in_formula: false,
            formula: None,
            reads_powers: false,
            met_caret: false,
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

    /// Is the next text this symbol, each of whose characters is a token?
    pub fn sees(&self, symbol: &str) -> bool {
        self.text[self.token(self.position).start as usize..].starts_with(symbol)
            && self.peek(symbol.len() - 1) == &symbol[symbol.len() - 1..]
    }

    pub fn is_followed_by_space(&self, symbol: &str) -> bool {
        let rest = self.text[self.token(self.position).start as usize..].strip_prefix(symbol);
        rest.is_some_and(|rest| rest.starts_with(char::is_whitespace))
    }

    pub fn accept_pair(&mut self, pair: &str) -> bool {
        let found = self.sees(pair);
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
            _ => matches!(self.peek(0), "(" | "-" | "~" | INFIMUM | SUPREMUM | "#infimum" | "#supremum"),
        }
    }

    pub fn term(&mut self) -> Parsed<Term> {
        let (start, outer) = (self.position, std::mem::take(&mut self.met_caret));
        let term = self.operation(0)?;
        if !std::mem::replace(&mut self.met_caret, outer) || self.reads_powers {
            return Ok(term);
        }
        // Which reading is meant depends on declarations that may come later.
        (self.position, self.reads_powers) = (start, true);
        let power = self.operation(0);
        (self.met_caret, self.reads_powers) = (outer, false);
        Ok(Term::compound(CARET, vec![term, power?]))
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
        while let Some(operator) = Operator::next(self, &left).filter(|operator| operator.priority >= least) {
            self.met_caret |= operator.functor == "^";
            if operator.is_logical() {
                self.formula.get_or_insert(self.here());
            }
            self.position += operator.length;
            let right = deeper(|| self.operation(operator.right_priority()))?;
            left = Term::compound(operator.functor, vec![left, right]);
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
            (_, INFIMUM | SUPREMUM | "#infimum" | "#supremum") => {
                Ok(Term::atom(&self.advance()[..INFIMUM.len()]))
            }
            (_, "!" | "not") if self.in_formula => {
                self.advance();
                Ok(Term::compound(NOT, vec![self.operation(NEGATION_PRIORITY)?]))
            }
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
            (_, symbol) => match relation_of(symbol).filter(|_| self.in_formula && self.peek(1) == ",") {
                Some(relation) => {
                    self.formula.get_or_insert(self.here());
                    self.advance();
                    Ok(Term::atom(relation_name(relation)))
                }
                None => Err(self.expected("a term")),
            },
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
        let outer = self.in_formula;
        self.in_formula |= name == "required" && self.nesting <= 1;
        let term = self.enclosed(")", |parser| parser.pool(applied));
        self.in_formula = outer;
        term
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

    pub fn number(&mut self) -> Parsed<Term> {
        let (span, digits) = (self.here(), self.expect_class(Class::Number, "a number")?);
        if let Ok(integer) = digits.parse::<i64>() {
            return Ok(integer.into());
        }
        if digits.len() > MAX_DIGITS {
            return Err(Fault::new(span, format!("a number may have at most {MAX_DIGITS} digits")));
        }
        let radix =
            [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find(|(prefix, _)| digits.starts_with(prefix));
        if let Some(integer) =
            radix.and_then(|(_, radix)| BigInt::parse_bytes(&digits.as_bytes()[2..], radix))
        {
            return Ok(Number::from_integer(integer).into());
        }
        let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
        self.writes_decimals |= !decimals.is_empty();
        let fraction = format!("{whole}{decimals}/1{}", "0".repeat(decimals.len()));
        fraction.parse::<Number>().map(Term::Number).map_err(|message| Fault::new(span, message))
    }
}
