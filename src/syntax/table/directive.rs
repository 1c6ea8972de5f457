//! `#facts savings(name, 'Date of birth':date(dmy)) from 'people.csv'.`

use super::date::Order;
use super::number::Decimal;
use crate::syntax::Span;
use crate::syntax::clause::without_sign;
use crate::syntax::fault::{Fault, shortened};
use crate::syntax::lexer::Kind;
use crate::syntax::parser::Parser;
use crate::term::{Name, Term};

const FORM: &str = "write `#facts savings(name, savings) from 'people.csv'.`";

/// What a `#facts` directive asks for.
pub(in crate::syntax) struct Request {
    /// The predicate applied to the names of the columns.
    pub head: Term,
    pub name: Name,
    pub classical: bool,
    pub(super) columns: Vec<Column>,
    pub file: String,
    pub span: Span,
}

pub(super) struct Column {
    pub name: String,
    /// As it is compared with the table's names.
    pub key: String,
    pub declared: Option<Declared>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Declared {
    Text,
    Number(Option<Decimal>),
    Date(Option<Order>),
}

impl Request {
    pub fn arity(&self) -> usize {
        self.columns.len()
    }

    /// Reads what follows `#facts`, which starts at `start`.
    pub fn read(parser: &mut Parser, start: u32) -> Result<Self, Fault> {
        let mut head = parser.term()?;
        let file = match head.as_callable() {
            // The program has made `from` an operator.
            Some(("from", [atom, file])) if parser.token.kind == Kind::Period => {
                let file = file.clone();
                head = atom.clone();
                file
            }
            _ if parser.token_text() == "from" => {
                parser.advance();
                parser.term()?
            }
            _ => return Err(Fault::unexpected(parser, "`from`", FORM)),
        };
        let is_ended = parser.eat(Kind::Period);
        let span = parser.span_from(start);
        let (Term::Atom(file) | Term::Text(file), true) = (file, is_ended) else {
            return Err(Fault::error(span, "`from` needs a file's name in quotes, and then a period", FORM));
        };
        if parser.token.start == parser.previous.end && parser.token.kind == Kind::Name {
            return Err(Fault::error(span, "the file's name needs quotes", FORM));
        }
        let (atom, classical) = without_sign(&head);
        let Some((name, args @ [_, ..])) = atom.as_callable() else {
            return Err(Fault::error(span, "`#facts` needs a predicate whose arguments name columns", FORM));
        };
        let columns = args.iter().map(|arg| Column::read(arg, span)).collect::<Result<_, _>>()?;
        Ok(Self { name: name.into(), classical, columns, file: file.to_string(), span, head: head.clone() })
    }
}

impl Column {
    fn read(arg: &Term, span: Span) -> Result<Self, Fault> {
        let (name, declared) = match arg.as_callable() {
            Some((":", [name, kind])) => (name, Some(Declared::read(kind, span)?)),
            _ => (arg, None),
        };
        let name = match name {
            Term::Atom(name) | Term::Text(name) => name.to_string(),
            Term::Number(year) if year.is_integer() => year.to_string(),
            Term::Var(var) => var.name().unwrap_or_default().to_owned(),
            _ => String::new(),
        };
        let key = super::key(&name);
        if key.is_empty() {
            let message = format!("`{}` names no column", shortened(&arg.to_string()));
            return Err(Fault::error(span, message, "write a name with spaces or signs in single quotes"));
        }
        Ok(Self { name, key, declared })
    }

    /// How the directive would declare it to be of this kind.
    pub fn declaration(&self, kind: &str) -> String {
        format!("`{}:{kind}`", Term::atom(&*self.name))
    }
}

impl Declared {
    fn read(kind: &Term, span: Span) -> Result<Self, Fault> {
        Ok(match &*kind.to_string() {
            "text" => Self::Text,
            "number" => Self::Number(None),
            "number(point)" => Self::Number(Some(Decimal::Point)),
            "number(comma)" => Self::Number(Some(Decimal::Comma)),
            "date" => Self::Date(None),
            "date(dmy)" => Self::Date(Some(Order::DayFirst)),
            "date(mdy)" => Self::Date(Some(Order::MonthFirst)),
            other => {
                let hint = "the kinds are `text`, `number`, `number(point)`, `number(comma)`, `date`, `date(dmy)` and `date(mdy)`";
                return Err(Fault::error(span, format!("`{}` is no kind of column", shortened(other)), hint));
            }
        })
    }
}
