//! What a column holds, and how it spells that. Nothing is guessed: what its cells leave unclear is an error.

use super::date::{Day, Order};
use super::directive::{Column, Declared};
use super::number::{self, Decimal, Numeral};
use super::{Entry, Text, Value, composed};
use crate::syntax::Span;
use crate::syntax::fault::{Fault, shortened};
use crate::term::{Date, Number};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    Number(Decimal),
    Date(Order),
}

/// A cell that a message may point to, and its row.
struct Sample(String, Span);

impl Sample {
    fn fault(&self, table: Text, rest_of_message: &str, hint: String) -> Fault {
        Fault::error(table.find(&self.0, self.1), format!("`{}` {rest_of_message}", shortened(&self.0)), hint)
    }
}

/// The cells of one sort.
#[derive(Default)]
struct Tally {
    count: usize,
    first: Option<Sample>,
}

impl Tally {
    #[inline]
    fn add(&mut self, text: &str, row: Span) {
        self.count += 1;
        self.first.get_or_insert_with(|| Sample(text.to_owned(), row));
    }
}

/// What the cells of a column have shown so far.
pub(super) struct Survey<'c> {
    column: &'c Column,
    /// Has a cell shown, or the directive said, that they are all text?
    is_text: bool,
    numbers: Tally,
    dates: Tally,
    others: Tally,
    /// The first spelling that a cell has left no doubt of.
    decimal: Option<Decimal>,
    order: Option<Order>,
    /// The numbers and dates with two readings.
    unclear: Tally,
    /// That of the first number, or the first currency.
    unit: Option<String>,
    other_unit: Option<Sample>,
}

impl<'c> Survey<'c> {
    pub fn new(column: &'c Column) -> Self {
        let (numbers, dates, others, unclear) = Default::default();
        let is_text = column.declared == Some(Declared::Text);
        Self {
            column,
            is_text,
            numbers,
            dates,
            others,
            decimal: None,
            order: None,
            unclear,
            unit: None,
            other_unit: None,
        }
    }

    #[inline]
    pub fn add(&mut self, Entry { text, is_number }: Entry, row: Span) {
        if self.is_text || text.is_empty() {
            return;
        }
        let is_code = self.column.declared.is_none()
            && matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'=', b'"', ..]);
        let plain = number::plain(text).filter(|_| !is_code);
        if is_number || plain.is_some() {
            self.decimal =
                self.decimal.or(plain.filter(|plain| plain.1 > 0 && !is_number).and(Some(Decimal::Point)));
            self.add_number(text, "", row);
        } else if let Some(day) =
            Day::read(text).filter(|day| !day.has_time || self.column.declared.is_some())
        {
            self.order = self.order.or_else(|| day.only_order());
            if self.order.is_none() && day.has_two_readings() {
                self.unclear.add(text, row);
            }
            self.dates.add(text, row);
        } else if is_code {
            self.is_text = true;
        } else if let Some(numeral) = Numeral::read(text) {
            let only = |&decimal: &Decimal| numeral.fits(decimal) && !numeral.fits(other(decimal));
            self.decimal = self.decimal.or_else(|| [Decimal::Point, Decimal::Comma].into_iter().find(only));
            if self.decimal.is_none()
                && numeral.has_two_readings()
                && (self.unclear.count == 0 || text.contains(','))
            {
                // One with a comma is the one to point to.
                self.unclear.first.take_if(|first| !first.0.contains(','));
                self.unclear.add(text, row);
            }
            self.add_number(text, numeral.unit, row);
        } else {
            self.others.add(text, row);
        }
    }

    /// A bare number may stand among amounts of one currency, but not among percentages.
    #[inline]
    fn add_number(&mut self, text: &str, unit: &str, row: Span) {
        self.numbers.add(text, row);
        match self.unit.as_deref() {
            Some(known) if unit.is_empty() && known != "%" || known == unit => {}
            Some(known) if !known.is_empty() || unit == "%" => {
                _ = self.other_unit.get_or_insert_with(|| Sample(text.into(), row))
            }
            _ => self.unit = Some(unit.to_owned()),
        }
    }

    /// Has it a number with two readings, and no cell that shows which is meant?
    pub fn lacks_mark(&self) -> bool {
        !self.is_text && self.numbers.count > 0 && self.unclear.count > 0 && self.decimal.is_none()
    }

    /// `usual` is the decimal mark of the table's other columns, and `expects_point` says that the kind of file suggests one.
    pub fn kind(&self, usual: Option<Decimal>, expects_point: bool, table: Text) -> Result<Kind, Fault> {
        let column = self.column;
        let declared = match column.declared {
            _ if self.is_text => return Ok(Kind::Text),
            Some(declared) => declared,
            None => self.sort(table)?,
        };
        let unclear = |rest: &str, hint: String| {
            self.unclear.first.as_ref().map_or(Ok(()), |cell| Err(cell.fault(table, rest, hint)))
        };
        Ok(match declared {
            Declared::Text => Kind::Text,
            Declared::Date(order) => Kind::Date(match order.or(self.order) {
                Some(order) => order,
                None => {
                    let [dmy, mdy] = ["date(dmy)", "date(mdy)"].map(|kind| column.declaration(kind));
                    let hint = format!("write {dmy} if the day comes first, or {mdy} if the month does");
                    unclear("is one of two dates, and no other cell of its column shows which", hint)?;
                    Order::DayFirst
                }
            }),
            Declared::Number(decimal) => {
                if let Some(cell) = &self.other_unit {
                    let hint =
                        format!("give all its cells one unit, or write {}", column.declaration("text"));
                    return Err(cell.fault(table, "has another unit than the numbers above it", hint));
                }
                let has_comma = self.unclear.first.as_ref().is_some_and(|cell| cell.0.contains(','));
                let known = decimal
                    .or(self.decimal)
                    .or(usual.filter(|&usual| usual == Decimal::Comma || !has_comma && expects_point));
                // Money seldom has three decimals.
                let is_money = self.unit.as_deref().is_some_and(|unit| !matches!(unit, "" | "%"));
                if known.is_none() && column.declared.is_none() && (has_comma || is_money || !expects_point) {
                    let [point, comma] =
                        ["number(point)", "number(comma)"].map(|kind| column.declaration(kind));
                    let hint = format!(
                        "write {point} if a point stands before decimals, or {comma} if a comma does"
                    );
                    unclear("has thousands or decimals, and no other cell of its column shows which", hint)?;
                }
                Kind::Number(known.unwrap_or(Decimal::Point))
            }
        })
    }

    /// What the cells are, if they agree. The error points to the rarer sort.
    fn sort(&self, table: Text) -> Result<Declared, Fault> {
        let mut sorts = [
            (&self.others, "text", "text", Declared::Text),
            (&self.dates, "a date", "dates", Declared::Date(None)),
            (&self.numbers, "a number", "numbers", Declared::Number(None)),
        ];
        sorts.sort_by_key(|sort| sort.0.count);
        let [.., (_, _, usual, declared)] = sorts;
        let Some((cell, found)) = sorts[..2].iter().find_map(|sort| Some((sort.0.first.as_ref()?, sort.1)))
        else {
            return Ok(declared);
        };
        let rest = format!("is {found}, but the column `{}` otherwise holds {usual}", self.column.name);
        let hint = format!(
            "correct or empty the cell, or write {} to read every cell as text",
            self.column.declaration("text")
        );
        Err(cell.fault(table, &rest, hint))
    }

    /// A spreadsheet that saves a date without its format writes the days since 1900.
    pub fn doubt(&self, kind: Kind, table: Text) -> Option<Fault> {
        let Sample(text, row) = self.numbers.first.as_ref().filter(|_| matches!(kind, Kind::Number(_)))?;
        let words: Vec<&str> = self.column.key.split(' ').collect();
        let names_date = words.iter().any(|word| ["date", "born", "birthday", "dob"].contains(word))
            && !words.contains(&"to");
        let is_serial = number::plain(text)
            .is_some_and(|(value, decimals)| decimals == 0 && (3000..80_000).contains(&value));
        (names_date && is_serial && self.column.declared.is_none()).then(|| {
            let hint = format!(
                "format the column as dates before saving, or write {}",
                self.column.declaration("number")
            );
            Fault::warning(
                table.find(text, *row),
                format!("the column `{}` holds numbers, not dates", self.column.name),
                hint,
            )
        })
    }
}

fn other(decimal: Decimal) -> Decimal {
    if decimal == Decimal::Point { Decimal::Comma } else { Decimal::Point }
}

pub(super) fn agreed_mark(surveys: &[Survey]) -> Option<Decimal> {
    let numeric = surveys.iter().filter(|survey| !survey.is_text && survey.others.count == 0);
    let mut marks = numeric.filter_map(|survey| survey.decimal);
    marks.next().filter(|&first| marks.all(|mark| mark == first))
}

/// Why a cell is not of its column's kind.
pub(super) enum Flaw {
    NoNumber,
    OtherMark(Decimal),
    NoDate,
    ShortYear,
    NoSuchDay([i64; 3]),
}

impl Kind {
    /// The text of an atom is appended to `texts`.
    #[inline]
    pub fn value(self, Entry { text, is_number }: Entry, texts: &mut String) -> Result<Value, Flaw> {
        match self {
            Self::Text => {
                let start = texts.len();
                texts.push_str(&composed(unguarded(text)));
                Ok(Value::Atom(start..texts.len()))
            }
            Self::Number(decimal) => {
                let decimal = if is_number { Decimal::Point } else { decimal };
                Ok(Value::Number(match number::plain(text) {
                    Some((value, 0)) => value.into(),
                    Some((value, places)) if decimal == Decimal::Point => {
                        &Number::from(value) / &Number::from(10_i64.pow(places))
                    }
                    _ => {
                        let numeral = Numeral::read(text).ok_or(Flaw::NoNumber)?;
                        numeral.value(decimal).ok_or(if numeral.fits(decimal) {
                            Flaw::NoNumber
                        } else {
                            Flaw::OtherMark(decimal)
                        })?
                    }
                }))
            }
            Self::Date(order) => {
                match Day::read(text).or_else(|| Day::read_packed(text)).ok_or(Flaw::NoDate)? {
                    day if day.has_short_year => Err(Flaw::ShortYear),
                    day => day.date(order).map(Value::Date).ok_or_else(|| Flaw::NoSuchDay(day.parts(order))),
                }
            }
        }
    }
}

/// Without what keeps a spreadsheet from running or changing it: `'=1+1` and `="007"`.
#[inline]
fn unguarded(text: &str) -> &str {
    match text.as_bytes() {
        [b'\'', b'=' | b'+' | b'-' | b'@', ..] => &text[1..],
        [b'=', b'"', .., b'"'] => &text[2..text.len() - 1],
        _ => text,
    }
}

impl Flaw {
    #[cold]
    pub fn fault(self, entry: Entry, column: &Column, table: Text, row: Span) -> Fault {
        let as_text = format!("or write {} to read every cell as text", column.declaration("text"));
        let (rest, hint) = match self {
            Self::NoNumber => ("is no number".to_owned(), format!("correct or empty the cell, {as_text}")),
            Self::OtherMark(decimal) => {
                let mark = if decimal == Decimal::Point { "point" } else { "comma" };
                (
                    format!("does not fit its column, which has a {mark} before decimals"),
                    format!("correct the cell, {as_text}"),
                )
            }
            Self::NoDate if number::plain(entry.text).is_some() => {
                ("is a number, not a date".to_owned(), "format the column as dates before saving".to_owned())
            }
            Self::NoDate => ("is no date".to_owned(), format!("write it as `2026-03-01`, {as_text}")),
            Self::ShortYear => {
                ("does not name its century".to_owned(), format!("save years with four digits, {as_text}"))
            }
            Self::NoSuchDay([year, month, day]) => (
                format!("is no date: {}", Date::fault(year, month, day)),
                "correct the cell; a column has one order of day and month".to_owned(),
            ),
        };
        Sample(entry.text.to_owned(), row).fault(table, &rest, hint)
    }
}
