//! Dates as spreadsheets show them: `2026-03-01`, `01/03/2026`, `1.3.2026`, `1 Mar 2026`, `March 1, 2026`.

use crate::term::{Date, MONTHS};

/// How to read `03/04/2026`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    DayFirst,
    MonthFirst,
}

/// A text that has the shape of a date.
#[derive(Clone, Copy)]
pub(super) struct Day {
    year: i64,
    /// The month and the day; if the order is open, the first number and the second.
    rest: [i64; 2],
    form: Form,
    pub has_short_year: bool,
    /// Does a time other than midnight follow?
    pub has_time: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Clear,
    Open,
    /// Open, but those who write points put the day first.
    Dotted,
}

#[inline]
fn number(text: &str, most_digits: usize) -> Option<i64> {
    let is_digits = (1..=most_digits).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.bytes().fold(0, |value, digit| 10 * value + i64::from(digit - b'0')))
}

fn month(word: &str) -> Option<i64> {
    let starts = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    (word.as_bytes().get(2).is_some_and(u8::is_ascii_alphabetic))
        .then(|| MONTHS.iter().position(starts))?
        .map(|at| at as i64 + 1)
}

fn ordinal(word: &str) -> Option<i64> {
    number(["st", "nd", "rd", "th"].iter().find_map(|ending| word.strip_suffix(ending)).unwrap_or(word), 2)
}

/// The date before a time of day, and whether that time is after midnight.
fn without_time(text: &str) -> Option<(&str, bool)> {
    let Some(colon) = text.find(':') else { return Some((text, false)) };
    let start = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let time = &text[start.len()..];
    let (clock, zone) =
        time.split_at(time.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(time.len()));
    let clock = clock.strip_prefix("12").filter(|_| zone.trim().eq_ignore_ascii_case("am")).unwrap_or(clock);
    let is_midnight = clock.chars().all(|c| matches!(c, '0' | ':' | '.'));
    (zone.len() <= 7).then_some((start.strip_suffix([' ', 'T'])?, !is_midnight))
}

impl Day {
    #[inline]
    pub fn read(text: &str) -> Option<Self> {
        match text.as_bytes() {
            [_, _, _, _, b'-', _, _, b'-', _, _] => {
                let rest = [number(&text[5..7], 2)?, number(&text[8..], 2)?];
                Some(Self {
                    year: number(&text[..4], 4)?,
                    rest,
                    form: Form::Clear,
                    has_short_year: false,
                    has_time: false,
                })
            }
            [first, ..]
                if (6..48).contains(&text.len())
                    && (first.is_ascii_digit() || month(text.get(..3)?).is_some()) =>
            {
                Self::read_other(text)
            }
            _ => None,
        }
    }

    fn read_other(text: &str) -> Option<Self> {
        let (text, has_time) = without_time(text)?;
        let mut words = text.split(['-', '/', '.', ',', ' ', '\u{a0}']).filter(|word| !word.is_empty());
        let (Some(first), Some(second), Some(third), None) =
            (words.next(), words.next(), words.next(), words.next())
        else {
            return None;
        };
        let mark = ['-', '/', '.'].into_iter().find(|&mark| text.matches(mark).count() >= 2);
        let (year, rest, form) = match (month(first), month(second)) {
            (Some(month), _) => (third, [month, ordinal(second)?], Form::Clear),
            (_, Some(month)) if first.len() == 4 && ordinal(first).is_none() => {
                (first, [month, ordinal(third)?], Form::Clear)
            }
            (_, Some(month)) => (third, [month, ordinal(first)?], Form::Clear),
            _ if first.len() == 4 => {
                mark.and(Some((first, [number(second, 2)?, number(third, 2)?], Form::Clear)))?
            }
            _ => (
                third,
                [number(first, 2)?, number(second, 2)?],
                if mark? == '.' { Form::Dotted } else { Form::Open },
            ),
        };
        let day = Self { year: number(year, 4)?, rest, form, has_short_year: year.len() == 2, has_time };
        // `1.2.10` is rather a version, and `12-34-56` a code.
        let could_be_short = (form != Form::Dotted || text.len() == 8) && day.orders().next().is_some();
        (year.len() == 4 || day.has_short_year && could_be_short).then_some(day)
    }

    /// `20260301`, which is a number unless the column is declared to hold dates.
    pub fn read_packed(text: &str) -> Option<Self> {
        let digits = number(text, 8).filter(|_| text.len() == 8)?;
        let rest = [digits / 100 % 100, digits % 100];
        Some(Self { year: digits / 10_000, rest, form: Form::Clear, has_short_year: false, has_time: false })
    }

    /// The year, the month and the day.
    #[inline]
    pub fn parts(self, order: Order) -> [i64; 3] {
        let [first, second] = self.rest;
        if self.form == Form::Clear || order == Order::MonthFirst {
            [self.year, first, second]
        } else {
            [self.year, second, first]
        }
    }

    #[inline]
    pub fn date(self, order: Order) -> Option<Date> {
        let [year, month, day] = self.parts(order);
        Date::new(year, month, day)
    }

    fn orders(self) -> impl Iterator<Item = Order> {
        [Order::DayFirst, Order::MonthFirst].into_iter().filter(move |&order| self.date(order).is_some())
    }

    /// The one order in which it is a day.
    #[inline]
    pub fn only_order(self) -> Option<Order> {
        let mut orders = (self.form != Form::Clear).then(|| self.orders())?;
        orders.next().filter(|_| orders.next().is_none())
    }

    #[inline]
    pub fn has_two_readings(self) -> bool {
        self.form == Form::Open && self.rest[0] != self.rest[1] && self.orders().count() == 2
    }
}
