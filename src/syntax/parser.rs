//! From tokens to terms, by operator precedence, in one pass.
//!
//! Operators wait on an explicit stack, so a chain of them may have any length. Only brackets recurse.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::declared_operators::Operators;
use super::fault::Fault;
use super::lexer::{Kind, Token, token_at};
use super::places::Places;
use super::{Span, numeral, quoted};
use crate::term::operators::{CLAUSE_PRIORITY, Infix, Prefix};
use crate::term::{NIL, Term, Var, deeper};

/// How deep brackets may nest.
pub(super) const MAX_NESTING: usize = 100_000;
/// How far a chain such as `D.a.b` is followed, so that a text without spaces is still read in linear time.
const MOST_KEYS: usize = 16;
/// The priority of `not`. Operators from here up join goals.
const CONTROL_PRIORITY: u16 = 900;
/// The priority of the words that start a directive, such as `table`.
pub(super) const DIRECTIVE_PRIORITY: u16 = 1150;

pub(super) struct Parser<'a> {
    text: &'a str,
    file: u32,
    pub operators: Arc<Operators>,
    /// The next token to consume.
    pub token: Token,
    pub previous: Token,
    /// The named variables of this clause.
    variables: FxHashMap<&'a str, u32>,
    pub var_count: u32,
    /// Operators whose right operand is being read.
    waiting: Vec<Waiting<'a>>,
    /// The arguments and list items read so far, of all open brackets.
    items: Vec<Term>,
    nesting: usize,
    pub places: Places,
    pub writes_decimals: bool,
    /// The brackets of this clause that a space parts from their names.
    pub loose_brackets: Vec<Span>,
}

struct Waiting<'a> {
    name: &'a str,
    left: Option<Term>,
    priority: u16,
    /// The highest priority allowed around the operator's term.
    outer_limit: u16,
    /// The left operand's text, or the prefix operator's.
    before: Span,
    right_start: u32,
}

/// Whether `,` and `|` are operators, or end the term.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Clause,
    Argument,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, file: u32, operators: Arc<Operators>) -> Self {
        Self {
            text,
            file,
            operators,
            token: token_at(text, 0),
            previous: Token { kind: Kind::Period, start: 0, end: 0 },
            variables: FxHashMap::default(),
            var_count: 0,
            waiting: Vec::new(),
            items: Vec::new(),
            nesting: 0,
            places: Places::default(),
            writes_decimals: false,
            loose_brackets: Vec::new(),
        }
    }

    pub fn start_clause(&mut self) {
        if self.var_count > 0 {
            self.variables.clear();
            // Clearing takes time in proportion to the capacity.
            self.variables.shrink_to(64);
        }
        (self.var_count, self.nesting) = (0, 0);
        self.waiting.clear();
        self.items.clear();
        self.places.clear();
    }

    /// The atom that the clause at `start` begins with.
    pub fn head_at(&self, start: u32) -> Option<Term> {
        let mut parser = Self::new(self.text, self.file, Arc::clone(&self.operators));
        parser.token = token_at(self.text, start);
        let head = parser.token_text().starts_with(char::is_lowercase).then(|| parser.operand())?.ok()?;
        Some(head)
    }

    /// The terms after the next token, up to a period that touches no name. `None` if one cannot be read.
    pub fn joined_clauses(&self) -> Option<Vec<Term>> {
        let (mut parser, mut terms) =
            (Self::new(self.text, self.file, Arc::clone(&self.operators)), Vec::new());
        parser.token = self.token;
        while parser.joins_name(parser.token) && terms.len() < MOST_KEYS {
            parser.advance();
            terms.push(parser.term().ok().filter(|_| parser.token.kind == Kind::Period)?);
        }
        Some(terms)
    }

    /// Is the next token part of a dict, or a backquote, in the body of the rule at `start`? Only Prolog has those.
    pub fn at_prolog_syntax(&self, start: u32) -> bool {
        let is_tag =
            self.previous.kind == Kind::Variable || self.previous_text().starts_with(char::is_lowercase);
        let follows_tag = is_tag && self.previous.end == self.token.start;
        (self.token_text() == "`" || self.token_text() == "{" && follows_tag || self.at_dict_key())
            && self.slice(start, self.token.start).contains(":-")
    }

    /// Is the next token the period of `Dict.key`?
    pub fn at_dict_key(&self) -> bool {
        self.previous.kind == Kind::Variable
            && self.previous.end == self.token.start
            && self.joins_name(self.token)
    }

    fn joins_name(&self, token: Token) -> bool {
        token.kind == Kind::Period && self.text[token.end as usize..].starts_with(char::is_lowercase)
    }

    /// Moves past the rest of a faulty clause of Prolog, in which a period that touches a name ends nothing.
    pub fn skip_prolog_clause(&mut self) {
        self.skip_clause();
        while self.joins_name(self.previous) {
            self.skip_clause();
        }
    }

    /// Moves past the rest of a faulty clause.
    pub fn skip_clause(&mut self) {
        while self.token.kind != Kind::End {
            let skipped = self.advance();
            // An unclosed quote takes the rest of its line, and with it the period.
            let hides_period = || self.slice(skipped.start, skipped.end).trim_end().ends_with('.');
            if skipped.kind == Kind::Period || (skipped.kind == Kind::UnclosedQuote && hides_period()) {
                return;
            }
        }
    }

    #[inline]
    pub fn advance(&mut self) -> Token {
        self.previous = self.token;
        self.token = token_at(self.text, self.token.end);
        self.previous
    }

    /// Consumes the next token if it is of this kind.
    #[inline]
    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.token.kind == kind;
        if found {
            self.advance();
        }
        found
    }

    pub fn slice(&self, start: u32, end: u32) -> &'a str {
        &self.text[start as usize..end as usize]
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { file: self.file, start, end }
    }

    /// From `start` to the end of what was consumed.
    pub fn span_from(&self, start: u32) -> Span {
        self.span(start, self.previous.end)
    }

    pub fn token_span(&self) -> Span {
        self.span(self.token.start, self.token.end)
    }

    pub fn token_text(&self) -> &'a str {
        self.slice(self.token.start, self.token.end)
    }

    pub fn previous_text(&self) -> &'a str {
        self.slice(self.previous.start, self.previous.end)
    }

    /// Does the consumed text end in `ending`?
    pub fn follows(&self, ending: &str) -> bool {
        self.slice(0, self.previous.end).ends_with(ending)
    }

    /// Is the word among the tokens still to come?
    pub fn has_ahead(&self, word: &str) -> bool {
        let tokens = std::iter::successors(Some(self.token), |token| Some(token_at(self.text, token.end)));
        tokens
            .take_while(|token| token.kind != Kind::End)
            .any(|token| self.slice(token.start, token.end) == word)
    }

    /// Is the next token a name with its arguments' `(` right behind it?
    pub fn at_functor(&self) -> bool {
        self.text.as_bytes().get(self.token.end as usize) == Some(&b'(')
    }

    /// The token after the next.
    pub fn peek(&self) -> Token {
        token_at(self.text, self.token.end)
    }

    /// Reads a term of any priority.
    pub fn term(&mut self) -> Result<Term, Fault> {
        self.expression(Context::Clause)
    }

    fn expression(&mut self, context: Context) -> Result<Term, Fault> {
        let (base, mut limit) = (self.waiting.len(), CLAUSE_PRIORITY);
        loop {
            while let Some(prefix) = self.prefix_operator() {
                self.wait(None, self.token_span(), prefix.priority.min(limit), limit);
                limit = limit.min(prefix.operand);
            }
            let (mut start, mut priority) = (self.token.start, 0);
            let mut term = self.operand()?;
            let next = self.infix_operator(context);
            loop {
                if let Some(infix) = next.filter(|infix| infix.priority <= limit && priority <= infix.left) {
                    self.wait(Some(term), self.span_from(start), infix.priority, limit);
                    limit = infix.right;
                    break;
                }
                let Some(operator) = (self.waiting.len() > base).then(|| self.waiting.pop()).flatten() else {
                    return Ok(term);
                };
                (start, priority, limit) = (operator.before.start, operator.priority, operator.outer_limit);
                term = self.apply(operator, term, context);
            }
        }
    }

    /// Consumes an operator, which then waits for its right operand.
    fn wait(&mut self, left: Option<Term>, before: Span, priority: u16, outer_limit: u16) {
        let name = self.token_text();
        self.advance();
        self.waiting.push(Waiting {
            name,
            left,
            priority,
            outer_limit,
            before,
            right_start: self.token.start,
        });
    }

    fn apply(&mut self, operator: Waiting, right: Term, context: Context) -> Term {
        let after = self.span_from(operator.right_start);
        let (args, spans) = match operator.left {
            Some(left) => (vec![left, right], [operator.before, after]),
            None => (vec![right], [after, after]),
        };
        let term = compound(if operator.name == "|" { ";" } else { operator.name }, args);
        if operator.priority >= CONTROL_PRIORITY {
            self.places.record(&term, spans, context == Context::Argument);
        }
        term
    }

    /// The next token as a prefix operator, if an operand follows it.
    #[inline]
    fn prefix_operator(&self) -> Option<Prefix> {
        if self.token.kind != Kind::Name || self.at_functor() {
            return None;
        }
        let name = self.token_text();
        let prefix = self.operators.prefix(name)?;
        let next = self.peek();
        let next_text = self.slice(next.start, next.end);
        let has_operand = match next.kind {
            Kind::Numeral => name != "-" || next.start != self.token.end,
            Kind::Name if self.operators.infix(next_text).is_some() => {
                let is_functor = self.text[next.end as usize..].starts_with('(');
                // `table-4` is a pair: a directive's word gives way to an infix operator.
                let gives_way = prefix.priority == DIRECTIVE_PRIORITY;
                let is_last = !starts_term(token_at(self.text, next.end).kind);
                !gives_way && (is_functor || is_last || self.operators.prefix(next_text).is_some())
            }
            kind => starts_term(kind),
        };
        has_operand.then_some(prefix)
    }

    /// The next token as an infix operator.
    #[inline]
    fn infix_operator(&mut self, context: Context) -> Option<Infix> {
        match self.token.kind {
            Kind::Mark(b',' | b'|') if context == Context::Clause => self.operators.infix(self.token_text()),
            Kind::Name => self.operators.infix(self.token_text()).or_else(|| self.split_off_sign()),
            _ => None,
        }
    }

    /// Reads `X=-1` and `p:-\+q` as their authors mean them, by cutting the token short.
    fn split_off_sign(&mut self) -> Option<Infix> {
        let text = self.token_text();
        if matches!(text, "<-" | "+-") && self.peek().kind != Kind::Numeral {
            return None;
        }
        let name = text.strip_suffix('-').or_else(|| text.strip_suffix("\\+"))?;
        let infix = self.operators.infix(name)?;
        self.token.end = self.token.start + name.len() as u32;
        Some(infix)
    }

    #[inline(always)]
    fn operand(&mut self) -> Result<Term, Fault> {
        let text = self.token_text();
        match self.token.kind {
            Kind::Name | Kind::Variable if self.at_functor() && !text.starts_with(char::is_uppercase) => {
                self.callable(text)
            }
            Kind::Name => self.name(text),
            Kind::Variable => Ok(self.variable(text)),
            Kind::Numeral => self.number(false),
            Kind::Quoted => {
                let name = self.unquoted()?;
                self.callable(&name)
            }
            Kind::Text => {
                let text = self.unquoted()?;
                self.advance();
                Ok(Term::Text((*text).into()))
            }
            Kind::Mark(b'(') => self.bracketed(b')', Self::term),
            Kind::Mark(b'[') => self.bracketed(b']', Self::list),
            Kind::Mark(b'{') => self.bracketed(b'}', |parser| match parser.token.kind {
                Kind::Mark(b'}') => Ok(Term::atom("{}")),
                _ => Ok(Term::compound("{}", vec![parser.term()?])),
            }),
            _ => Err(Fault::expected_term(self)),
        }
    }

    /// A name that no bracket touches, the sign of a number, `!spy` or `!incr_max_time(N)`.
    fn name(&mut self, name: &str) -> Result<Term, Fault> {
        self.advance();
        match (name, self.token.kind) {
            ("-", Kind::Numeral) => self.number(true),
            ("!", Kind::Name) if self.token_text() == "spy" => {
                self.advance();
                let marks_goal = starts_term(self.token.kind) && self.token_text() != ";";
                if marks_goal {
                    self.nested(|parser| parser.expression(Context::Argument))
                } else {
                    Ok(Term::atom("true"))
                }
            }
            ("!", Kind::Name) if self.token_text() == "incr_max_time" => {
                Ok(Term::compound("!", vec![self.callable("incr_max_time")?]))
            }
            (_, Kind::Mark(b'(')) if name.starts_with(char::is_alphabetic) => self.with_arguments(name),
            _ => Ok(Term::atom(name)),
        }
    }

    /// Consumes the name's token, and its arguments if it has any.
    fn callable(&mut self, name: &str) -> Result<Term, Fault> {
        self.advance();
        if self.token.kind == Kind::Mark(b'(') { self.with_arguments(name) } else { Ok(Term::atom(name)) }
    }

    fn with_arguments(&mut self, name: &str) -> Result<Term, Fault> {
        if self.previous.end != self.token.start {
            self.loose_brackets.push(self.token_span());
        }
        self.bracketed(b')', |parser| Ok(compound(name, parser.arguments()?)))
    }

    fn arguments(&mut self) -> Result<Vec<Term>, Fault> {
        let base = self.items.len();
        loop {
            let item =
                if self.at_lone_token() { self.operand()? } else { self.expression(Context::Argument)? };
            self.items.push(item);
            if !self.eat(Kind::Mark(b',')) {
                return Ok(self.items.split_off(base));
            }
        }
    }

    /// Is the next token a whole argument? Most are, and they need no search for operators.
    fn at_lone_token(&self) -> bool {
        !matches!(self.token.kind, Kind::Mark(_))
            && matches!(self.text.as_bytes().get(self.token.end as usize), Some(b',' | b')'))
    }

    fn list(&mut self) -> Result<Term, Fault> {
        if self.token.kind == Kind::Mark(b']') {
            return Ok(Term::atom(NIL));
        }
        let items = self.arguments()?;
        let tail =
            if self.eat(Kind::Mark(b'|')) { self.expression(Context::Argument)? } else { Term::atom(NIL) };
        Ok(Term::list_with_tail(items, tail))
    }

    /// Consumes an opening bracket, what is inside, and `closer`.
    fn bracketed(
        &mut self,
        closer: u8,
        inside: impl FnOnce(&mut Self) -> Result<Term, Fault>,
    ) -> Result<Term, Fault> {
        self.advance();
        let term = self.nested(inside)?;
        if self.eat(Kind::Mark(closer)) { Ok(term) } else { Err(Fault::expected_closer(self, closer.into())) }
    }

    fn nested(&mut self, inside: impl FnOnce(&mut Self) -> Result<Term, Fault>) -> Result<Term, Fault> {
        if self.nesting == MAX_NESTING {
            return Err(Fault::too_deep(self.span_from(self.previous.start)));
        }
        self.nesting += 1;
        let term = if self.nesting == 1 { inside(self) } else { deeper(|| inside(self)) };
        self.nesting -= 1;
        term
    }

    fn variable(&mut self, name: &'a str) -> Term {
        self.advance();
        let name = Some(name).filter(|&name| name != "_");
        let id = name.map_or(self.var_count, |name| *self.variables.entry(name).or_insert(self.var_count));
        self.var_count = self.var_count.max(id + 1);
        Term::Var(Var { id, name: name.map(Into::into) })
    }

    fn number(&mut self, negative: bool) -> Result<Term, Fault> {
        let text = self.token_text();
        let number = numeral::value(text).map_err(|flaw| Fault::numeral(self.token_span(), flaw))?;
        self.writes_decimals |= numeral::is_decimal(text);
        self.advance();
        Ok(Term::Number(if negative { -&number } else { number }))
    }

    fn unquoted(&self) -> Result<Cow<'a, str>, Fault> {
        quoted::value(self.token_text()).map_err(|offset| {
            let start = self.token.start + offset as u32;
            Fault::error(
                self.span(start, start + 1),
                "this escape is unknown",
                "write `\\\\` for a backslash",
            )
        })
    }
}

pub(super) fn starts_term(kind: Kind) -> bool {
    !matches!(kind, Kind::Mark(b')' | b']' | b'}' | b',' | b'|') | Kind::Period | Kind::End)
}

/// Gives each built-in one spelling, also in a term that is only called later.
fn compound(name: &str, args: Vec<Term>) -> Term {
    let name = match (args.len(), name) {
        (1, "\\+") => "not",
        (2, "!=") => "\\=",
        (2, "<=") => "=<",
        (2, ".=.") => "#=",
        (2, ".<>.") => "#<>",
        (2, ".<.") => "#<",
        (2, ".=<.") => "#=<",
        (2, ".>.") => "#>",
        (2, ".>=.") => "#>=",
        _ => name,
    };
    Term::compound(name, args)
}
