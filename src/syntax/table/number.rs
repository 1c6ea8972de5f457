//! Numbers as spreadsheets show them: `1,234.50`, `1.234,50 €`, `(£12)`, `15%`, `1.7E+04`.

use crate::syntax::numeral;
use crate::term::Number;

const CURRENCY_CODES: [&str; 19] = [
    "US$", "CA$", "AU$", "NZ$", "R$", "USD", "EUR", "GBP", "CHF", "CAD", "AUD", "JPY", "INR", "SEK", "NOK",
    "DKK", "PLN", "kr", "zł",
];

/// The mark before the decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

/// A text that has the shape of a number.
pub(super) struct Numeral<'a> {
    is_negative: bool,
    /// Digits and the marks between them.
    body: &'a str,
    exponent: &'a str,
    /// A currency or `%`; empty if it has none.
    pub unit: &'a str,
}

fn is_unit(c: char) -> bool {
    matches!(c, '$' | '¢'..='¥' | '\u{20a0}'..='\u{20c0}' | '%')
}

fn is_group_mark(c: char) -> bool {
    matches!(c, '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}')
}

#[inline]
fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The value of digits with at most one point, where that is not how thousands are marked.
#[inline]
pub(super) fn plain(text: &str) -> Option<(i64, u32)> {
    let (mut value, mut point) = (0, None);
    if text.len() > 18 {
        return None;
    }
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => value = 10 * value + i64::from(byte - b'0'),
            b'.' if point.is_none() && at > 0 => point = Some(text.len() - at - 1),
            _ => return None,
        }
    }
    (!matches!(point, Some(0 | 3))).then_some((value, point.unwrap_or(0) as u32))
}

impl<'a> Numeral<'a> {
    #[inline]
    pub fn read(text: &'a str) -> Option<Self> {
        // Most names, and codes such as `p12`, are told at once.
        let starts_word = matches!(text.as_bytes(), [b'a'..=b'j' | b'l'..=b'y', ..] | [b'A'..=b'Z', b'a'..=b'z' | b'0'..=b'9', ..]);
        if starts_word { None } else { Self::take_apart(text) }
    }

    fn take_apart(text: &'a str) -> Option<Self> {
        let mut numeral = Self { is_negative: false, body: text, exponent: "", unit: "" };
        let is_signed = numeral.take_brackets() || numeral.take_sign();
        numeral.take_unit();
        let _ = is_signed || numeral.take_brackets() || numeral.take_sign();
        let body = numeral.body;
        if !body.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
            return None;
        }
        if let Some((digits, exponent)) = body.split_once(['e', 'E']) {
            let size = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            (is_digits(size) && (1..=3).contains(&size.len())).then_some(())?;
            (numeral.body, numeral.exponent) = (digits, exponent);
        }
        (numeral.fits(Decimal::Point) || numeral.fits(Decimal::Comma)).then_some(numeral)
    }

    /// Accountants write a negative amount in brackets.
    fn take_brackets(&mut self) -> bool {
        let inner = self.body.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        inner.inspect(|inner| (self.body, self.is_negative) = (inner.trim(), true)).is_some()
    }

    fn take_sign(&mut self) -> bool {
        let rest = self.body.strip_prefix(['-', '−', '–', '+']);
        rest.inspect(|rest| (self.is_negative, self.body) = (!self.body.starts_with('+'), rest.trim_start()))
            .is_some()
    }

    fn take_unit(&mut self) {
        let body = self.body;
        let is_bare = |edge: Option<char>| edge.is_none_or(|c| c.is_ascii_digit());
        let before = || {
            let rest = body.strip_prefix(|c| is_unit(c) && c != '%');
            // `EUR12` may well be a code.
            let code = |code: &&str| {
                body.strip_prefix(code).filter(|rest| code.ends_with('$') || !is_bare(rest.chars().next()))
            };
            rest.or_else(|| CURRENCY_CODES.iter().find_map(code))
                .map(|rest| (&body[..body.len() - rest.len()], rest))
        };
        let after = || {
            let rest = body
                .strip_suffix(is_unit)
                .or_else(|| CURRENCY_CODES.iter().find_map(|code| body.strip_suffix(code)));
            rest.map(|rest| (&body[rest.len()..], rest))
        };
        let before = (!is_bare(body.chars().next())).then(before).flatten();
        if let Some((unit, rest)) = before.or_else(|| (!is_bare(body.chars().next_back())).then(after)?) {
            (self.unit, self.body) = (unit, rest.trim());
        }
    }

    pub fn fits(&self, decimal: Decimal) -> bool {
        self.parts(decimal).is_some()
    }

    /// Could its one mark stand before decimals, or between thousands?
    pub fn has_two_readings(&self) -> bool {
        self.body.contains(['.', ',']) && self.fits(Decimal::Point) && self.fits(Decimal::Comma)
    }

    /// What stands before the decimal mark, and what after.
    fn parts(&self, decimal: Decimal) -> Option<(&'a str, &'a str)> {
        let (whole, decimals) = match self.body.split_once(if decimal == Decimal::Point { '.' } else { ',' })
        {
            Some((_, "")) => return None,
            Some(parts) => parts,
            None => (self.body, ""),
        };
        (is_digits(decimals) && !self.body.is_empty() && (is_digits(whole) || is_grouped(whole)))
            .then_some((whole, decimals))
    }

    pub fn value(&self, decimal: Decimal) -> Option<Number> {
        let (whole, decimals) = self.parts(decimal)?;
        let whole: String = whole.chars().filter(char::is_ascii_digit).collect();
        let shift = self.exponent.parse::<i32>().unwrap_or(0) - if self.unit == "%" { 2 } else { 0 };
        let number = numeral::value(&format!("0{whole}.{decimals}0e{shift}")).ok()?;
        Some(if self.is_negative { -&number } else { number })
    }
}

/// `1,234,567`, or the Indian `12,34,567`.
fn is_grouped(whole: &str) -> bool {
    let Some(mark) = whole.chars().find(|c| !c.is_ascii_digit()).filter(|&mark| is_group_mark(mark)) else {
        return false;
    };
    let groups: Vec<&str> = whole.split(mark).collect();
    let [first, middle @ .., last] = &groups[..] else { return false };
    let is_all = |length: usize| first.len() <= length && middle.iter().all(|group| group.len() == length);
    groups.iter().all(|group| !group.is_empty() && is_digits(group))
        && !first.starts_with('0')
        && last.len() == 3
        && (is_all(3) || mark == ',' && is_all(2))
}
