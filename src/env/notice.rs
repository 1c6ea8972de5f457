//! What a search meets that is no error, but may not be what the program's author meant.

use std::mem::discriminant;

use super::{Env, Exporter};
use crate::syntax::{Span, resembles_value};
use crate::term::{Cell, Date, Pool, Tag, Term};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Notice {
    /// The value of this expression was irrational, and so was rounded.
    Rounded(Term),
    /// Arithmetic met this text, which looks like a number or a date.
    Text(Cell),
    /// This date was compared with a number, in this rule if that is known.
    DateAndNumber(Term, Option<Span>),
    /// This date was written with slashes, and so divided.
    Divided(Cell, Term, Date),
    /// A collection in this rule found a solution twice.
    Repeated(u32),
    /// A count or a sum in this rule took a range of numbers or dates for one solution.
    Range(u32),
}

impl Env {
    /// Keeps the first notice of each kind, and of repeats the first for each rule.
    pub fn notice(&mut self, notice: Notice) {
        let is_like = |known: &Notice| match notice {
            Notice::Repeated(_) | Notice::Range(_) => *known == notice,
            _ => discriminant(known) == discriminant(&notice),
        };
        if !self.notices.iter().any(is_like) {
            self.notices.push(notice);
        }
    }

    /// The notices after the first `known` arose in this rule.
    #[cold]
    pub fn place_notices(&mut self, known: usize, rule: Span) {
        for notice in &mut self.notices[known..] {
            if let Notice::DateAndNumber(_, place) = notice {
                *place = Some(rule);
            }
        }
    }

    pub(super) fn plain_term(&self, term: Cell) -> Term {
        Exporter::new(&|_, _| Term::atom("")).term(self, term)
    }

    /// Arithmetic has met a constant that is no number.
    #[cold]
    pub(super) fn notice_text(&mut self, constant: Cell) {
        let is_text = constant.is(Tag::Atom) || constant.is(Tag::Text);
        let is_new = !self.notices.iter().any(|known| matches!(known, Notice::Text(_)));
        // The constants that the engine makes up start with a zero byte.
        let is_doubtful = |name: &str| !name.starts_with('\0') && resembles_value(name);
        if is_text && is_new && is_doubtful(self.pool.name(constant.id())) {
            self.notice(Notice::Text(constant));
        }
    }

    /// Arithmetic has met a ground quotient, which may be `1/3/2026`.
    pub(super) fn notice_slashes(&mut self, quotient: Cell) {
        let dividend = self.arg(quotient, 0);
        if dividend.is(Tag::Ground)
            && self.header(dividend) == Pool::SLASH
            && let [Some(first), Some(second), Some(third)] =
                [self.arg(dividend, 0), self.arg(dividend, 1), self.arg(quotient, 1)].map(Cell::as_int)
            && let Some(date) = Date::spelled_by([first, second, third])
        {
            self.notice(Notice::Divided(quotient, self.plain_term(quotient), date));
        }
    }
}
