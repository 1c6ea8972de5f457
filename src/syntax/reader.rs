//! Reads a file statement by statement, follows its includes, and goes on after an error.

use std::sync::Arc;

use super::clause::{Checker, conjuncts};
use super::directive::{self, Effect};
use super::facts::Runs;
use super::fault::Fault;
use super::lexer::Kind;
use super::parser::{DIRECTIVE_PRIORITY, Parser, starts_term};
use super::places::Places;
use super::prolog::{UNREADABLE_RULE, general_head};
use super::table::{self, Request};
use super::{Clause, Diagnostic, Head, Input, Reading, Span, Statement};
use crate::term::{Term, deeper};

/// Reading stops after this many errors: the text is then most likely no program at all.
const MAX_ERRORS: usize = 25;

pub(super) struct Reader<'a> {
    reading: &'a mut Reading,
    emit: &'a mut dyn FnMut(Statement),
    interrupted: &'a mut dyn FnMut() -> bool,
    /// Those of the statement being read.
    warnings: Vec<Fault>,
    errors: usize,
    /// Is the text a Prolog module's? Much of that is never called, so it need not all be readable.
    in_module: bool,
}

impl<'a> Reader<'a> {
    pub fn new(
        reading: &'a mut Reading,
        emit: &'a mut dyn FnMut(Statement),
        interrupted: &'a mut dyn FnMut() -> bool,
    ) -> Self {
        Self { reading, emit, interrupted, warnings: Vec::new(), errors: 0, in_module: false }
    }

    pub fn input(&mut self, input: &Input) {
        let loaded = self.reading.sources.load(input);
        self.file(loaded);
    }

    /// Reads the outcome of loading a text: `None` is a file that was read before.
    fn file(&mut self, loaded: Result<Option<u32>, Diagnostic>) {
        match loaded {
            Ok(Some(file)) => self.parse(file, |reader, parser| {
                let source = reader.reading.sources.file(file);
                let mut runs = Runs::new(&source);
                while parser.token.kind != Kind::End && reader.errors < MAX_ERRORS && !(reader.interrupted)()
                {
                    if let Some(facts) = runs.next(parser) {
                        (reader.emit)(Statement::Facts(facts));
                        continue;
                    }
                    if parser.token_text() == "end_of_file" && parser.peek().kind == Kind::Period {
                        break;
                    }
                    parser.start_clause();
                    let start = parser.token.start;
                    let outcome = reader.statement(parser);
                    let is_consumed = parser.previous.kind == Kind::Period && parser.token.start > start;
                    let outcome = outcome.or_else(|fault| {
                        let is_foreign = !is_consumed && parser.at_prolog_syntax(start);
                        let is_prolog = reader.in_module || is_foreign;
                        let is_dict = is_foreign && parser.token_text() != "`";
                        let fault = if is_dict { Fault::dict(parser.token_span()) } else { fault };
                        match (is_consumed, is_prolog) {
                            (true, _) => {}
                            (_, true) => parser.skip_prolog_clause(),
                            _ => parser.skip_clause(),
                        }
                        // A text that is cut off is no Prolog either.
                        let is_whole = parser.previous_text().trim_end().ends_with('.');
                        if is_prolog && is_whole { reader.excuse(fault, parser, start) } else { Err(fault) }
                    });
                    reader.report(parser, outcome);
                }
            }),
            Ok(None) => {}
            Err(error) => self.error(error),
        }
    }

    /// Reads a text that is one query.
    pub fn query(&mut self, file: u32) -> Option<Clause> {
        self.parse(file, |reader, parser| {
            let outcome = reader.lone_query(parser);
            reader.report(parser, outcome)
        })
    }

    fn parse<R>(&mut self, file: u32, read: impl FnOnce(&mut Self, &mut Parser) -> R) -> R {
        let source = self.reading.sources.file(file);
        let mut parser = Parser::new(&source.text, file, Arc::clone(&self.reading.sources.operators));
        let result = read(self, &mut parser);
        self.reading.writes_decimals |= parser.writes_decimals;
        result
    }

    /// Of Prolog code, a directive that cannot be read is left out, and such a rule is an error only when reached.
    fn excuse(&mut self, fault: Fault, parser: &Parser, start: u32) -> Result<(), Fault> {
        let span = parser.span_from(start);
        if let Some(("", directive)) = self.reading.sources.text(span).split_once(":-")
            && directive::is_named_by(directive)
        {
            self.warnings.push(fault.into_warning("this directive is left out"));
            return Ok(());
        }
        let Some(head) = parser.head_at(start).and_then(|head| general_head(&head, 0)) else {
            return Err(fault);
        };
        let rule = Term::compound(":-", vec![head, Term::atom(UNREADABLE_RULE)]);
        let rule = self.checker(parser, span).rule(rule, Head::Atom)?;
        (self.emit)(Statement::Rule(rule));
        self.warnings.push(fault.into_warning("this rule is not read: reaching it is an error"));
        Ok(())
    }

    fn report<T>(&mut self, parser: &mut Parser, outcome: Result<T, Fault>) -> Option<T> {
        self.warnings.extend(parser.loose_brackets.drain(..).filter(|_| outcome.is_ok()).map(|span| {
            let hint = "write no space before the `(`, or a comma if another goal starts there";
            Fault::warning(span, "despite the space, this bracket is read as the arguments of the name", hint)
        }));
        for warning in self.warnings.drain(..) {
            self.reading.diagnostics.push(warning.located(&self.reading.sources));
        }
        outcome.map_err(|fault| self.error(fault.located(&self.reading.sources))).ok()
    }

    fn error(&mut self, error: Diagnostic) {
        // Several directives may read one faulty table.
        let is_told =
            |known: &Diagnostic| (&known.location, &known.message) == (&error.location, &error.message);
        if self.reading.diagnostics.last().is_some_and(is_told) {
            return;
        }
        self.reading.diagnostics.push(error);
        self.errors += 1;
        if self.errors == MAX_ERRORS {
            self.reading.diagnostics.push(Diagnostic::error(format!("stopped after {MAX_ERRORS} errors")));
        }
    }

    fn checker<'c>(&'c mut self, parser: &'c Parser, span: Span) -> Checker<'c> {
        Checker { places: &parser.places, span, warnings: &mut self.warnings }
    }

    fn statement(&mut self, parser: &mut Parser) -> Result<(), Fault> {
        let start = parser.token.start;
        let statement = if parser.token_text() == "#" {
            return self.hash_directive(parser);
        } else if eat_neck(parser, ":-") {
            return self.constraint_or_directive(parser, start);
        } else if eat_neck(parser, "?-") {
            let goals = finished_term(parser)?;
            Statement::Query(self.checker(parser, parser.span_from(start)).headless(&goals)?)
        } else {
            let rule = parser.term()?;
            if parser.at_dict_key() {
                self.period_before_key(parser)?;
            }
            finish(parser)?;
            Statement::Rule(self.checker(parser, parser.span_from(start)).rule(rule, Head::Atom)?)
        };
        (self.emit)(statement);
        Ok(())
    }

    /// The period of `X.name` ends the clause if another one follows. Otherwise it can only be a dict's.
    fn period_before_key(&mut self, parser: &Parser) -> Result<(), Fault> {
        let span = parser.token_span();
        let mut checker = Checker { places: &Places::default(), span, warnings: &mut Vec::new() };
        if parser
            .joined_clauses()
            .is_none_or(|all| all.into_iter().any(|next| checker.rule(next, Head::Atom).is_err()))
        {
            return Err(Fault::dict(span));
        }
        let hint = "dicts are not supported; if a new clause is meant, write a space after the period";
        self.warnings.push(Fault::warning(span, "this period ends the rule, and looks up no key", hint));
        Ok(())
    }

    fn lone_query(&mut self, parser: &mut Parser) -> Result<Clause, Fault> {
        let start = parser.token.start;
        eat_neck(parser, "?-");
        let goals = parser.term()?;
        match (parser.eat(Kind::Period), parser.token.kind) {
            (_, Kind::End) if matches!(goals.as_callable(), Some((":-", _))) => {
                let hint = "a rule belongs in the program; in the REPL, `:add` puts it there";
                Err(Fault::error(parser.span_from(start), "this is a rule, not a query", hint))
            }
            (_, Kind::End) => self.checker(parser, parser.span_from(start)).headless(&goals),
            (true, _) => Err(Fault::unexpected(parser, "the end of the query", "join goals with commas")),
            (false, _) => Err(Fault::expected_closer(parser, '.')),
        }
    }

    fn hash_directive(&mut self, parser: &mut Parser) -> Result<(), Fault> {
        let start = parser.advance().start;
        if parser.token.kind != Kind::Name {
            return Err(Fault::unexpected(parser, "the name of a directive", "a comment starts with `%`"));
        }
        let name = parser.token_text();
        parser.advance();
        directive::check_name(name, parser.span_from(start))?;
        if name == "facts" {
            return self.table(parser, start);
        }
        if name == "compute" {
            return self.compute(parser, start);
        }
        let argument = match (name, parser.eat(Kind::Period)) {
            ("show", true) => Term::atom("show"),
            (_, true) => {
                let message = format!("`#{name}` needs an argument");
                return Err(Fault::error(parser.span_from(start), message, "write it before the period"));
            }
            _ => finished_term(parser)?,
        };
        self.directive(parser, start, name, &[argument])
    }

    fn table(&mut self, parser: &mut Parser, start: u32) -> Result<(), Fault> {
        let request = Request::read(parser, start)?;
        self.checker(parser, request.span).rule(request.head.clone(), Head::Atom)?;
        let file = self
            .reading
            .sources
            .table(&request.file, request.span)
            .map_err(|error| Fault::at(request.span, error))?;
        let Request { name, classical, .. } = &request;
        (self.emit)(Statement::Declared {
            name: name.clone(),
            arity: request.arity(),
            classical: *classical,
        });
        let source = self.reading.sources.file(file);
        let remarks = table::read(&request, table::Text { source: &source, file }, &mut |rows| {
            (self.emit)(Statement::Rows(rows));
            !(self.interrupted)()
        })?;
        self.reading.writes_decimals |= remarks.has_fractions;
        for warning in remarks.warnings.into_iter().map(|warning| warning.located(&self.reading.sources)) {
            let is_told = |known: &Diagnostic| {
                (&known.location, &known.message) == (&warning.location, &warning.message)
            };
            if !self.reading.diagnostics.iter().any(is_told) {
                self.reading.diagnostics.push(warning);
            }
        }
        Ok(())
    }

    /// `#compute N { goals }.` is a query. The caller decides on the number of answers.
    fn compute(&mut self, parser: &mut Parser, start: u32) -> Result<(), Fault> {
        parser.eat(Kind::Numeral);
        let (braces, span) = (finished_term(parser)?, parser.span_from(start));
        let Some(("{}", [goals])) = braces.as_callable() else {
            return Err(Fault::error(span, "`#compute` needs goals in braces", "write `?- goals.`"));
        };
        let query = self.checker(parser, span).headless(goals)?;
        (self.emit)(Statement::Query(query));
        Ok(())
    }

    fn constraint_or_directive(&mut self, parser: &mut Parser, start: u32) -> Result<(), Fault> {
        if at_directive_word(parser) {
            let name = parser.token_text();
            parser.advance();
            let argument = finished_term(parser)?;
            return self.directive(parser, start, name, &[argument]);
        }
        let goals = finished_term(parser)?;
        // Several goals with variables are a constraint, whatever their names.
        let may_direct = conjuncts(&goals).nth(1).is_none() || goals.vars().next().is_none();
        if may_direct
            && let Some(directives) = conjuncts(&goals).map(directive::parts).collect::<Option<Vec<_>>>()
        {
            return directives
                .into_iter()
                .try_for_each(|(name, args)| self.directive(parser, start, name, args));
        }
        if matches!(goals.as_callable(), Some(("if", [_]))) && parser.has_ahead("endif") {
            let hint = "keep the branch that applies, and remove `:- if`, `:- else` and `:- endif`";
            return Err(Fault::error(
                parser.span_from(start),
                "conditional loading with `:- if` is not supported",
                hint,
            ));
        }
        let constraint = self.checker(parser, parser.span_from(start)).headless(&goals)?;
        (self.emit)(Statement::Rule(constraint));
        Ok(())
    }

    fn directive(&mut self, parser: &mut Parser, start: u32, name: &str, args: &[Term]) -> Result<(), Fault> {
        let span = parser.span_from(start);
        for operator in directive::operators(name, args) {
            let operators = Arc::make_mut(&mut self.reading.sources.operators);
            let declared = directive::declare_operators(operator, span, operators);
            if name == "op" {
                declared?;
            }
        }
        for effect in directive::effects(name, args, &mut self.checker(parser, span))? {
            match effect {
                Effect::State(statement) => {
                    if let Statement::Declared { name, arity, classical: false } = &statement {
                        self.reading.scopes.declared.push((span.file, name.clone(), *arity));
                    }
                    (self.emit)(statement)
                }
                Effect::Include(name) => {
                    let loaded = self.reading.sources.include(&name, span);
                    if loaded.is_err() && name == "lc.lp" {
                        return Err(Fault::asp(span, "the built-in file `lc.lp`", "remove it"));
                    }
                    self.reading.scopes.repeated.extend(matches!(loaded, Ok(None)).then_some(name));
                    deeper(|| self.file(loaded));
                }
                Effect::Import(name) => self.import(&name, span),
                Effect::Module(header) => self.reading.scopes.headers.push(header),
            }
        }
        parser.operators = Arc::clone(&self.reading.sources.operators);
        Ok(())
    }

    fn import(&mut self, name: &str, span: Span) {
        let Ok(file) = self.reading.sources.import(name, span) else {
            return self.warnings.push(directive::missing_module(name, span));
        };
        self.reading.modules.extend(file);
        self.reading.scopes.repeated.extend(file.is_none().then(|| name.to_owned()));
        let outer = std::mem::replace(&mut self.in_module, true);
        deeper(|| self.file(Ok(file)));
        self.in_module = outer;
    }
}

/// Consumes `:-` or `?-`, also where a sign touches it.
#[inline]
fn eat_neck(parser: &mut Parser, neck: &str) -> bool {
    let found = matches!(parser.token_text().strip_prefix(neck), Some("" | "-" | "\\+"));
    if found {
        parser.token.end = parser.token.start + neck.len() as u32;
        parser.advance();
    }
    found
}

/// Is it `dynamic` or its kin, written as an operator?
fn at_directive_word(parser: &Parser) -> bool {
    let word = parser.token_text();
    let is_operator =
        parser.operators.prefix(word).is_some_and(|prefix| prefix.priority == DIRECTIVE_PRIORITY);
    let next = parser.peek();
    let next_text = parser.slice(next.start, next.end);
    let is_operand =
        starts_term(next.kind) && (next_text == "-" || parser.operators.infix(next_text).is_none());
    (is_operator || directive::WORDS.contains(&word)) && !parser.at_functor() && is_operand
}

/// A term and its period.
fn finished_term(parser: &mut Parser) -> Result<Term, Fault> {
    let term = parser.term()?;
    finish(parser).map(|()| term)
}

fn finish(parser: &mut Parser) -> Result<(), Fault> {
    if parser.eat(Kind::Period) { Ok(()) } else { Err(Fault::expected_closer(parser, '.')) }
}
