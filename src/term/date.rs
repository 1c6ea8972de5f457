//! Days of the Gregorian calendar, which programs write as `date(Year, Month, Day)`.

use jiff::civil::{self, date};
use jiff::{SignedDuration, Span};

use super::Term;

pub(crate) const DATE: &str = "date";
pub(crate) const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// A day of the years -9999 to 9999. It displays in ISO form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Date(civil::Date);

impl Date {
    /// Day number 0.
    pub const EPOCH: Self = Self(date(1970, 1, 1));

    pub fn new(year: i64, month: i64, day: i64) -> Option<Self> {
        civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok().map(Self)
    }

    /// Why `new` refuses these.
    pub fn fault(year: i64, month: i64, day: i64) -> String {
        match (Self::new(year, 1, 1), Self::new(year, month, 1)) {
            (None, _) => format!("the year {year} lies outside the calendar"),
            (_, None) => format!("there is no month {month}"),
            (_, Some(first)) => {
                format!(
                    "{} {year} has {} days, and no day {day}",
                    first.month_name(),
                    first.0.days_in_month()
                )
            }
        }
    }

    /// The day that three numbers most likely spell, in any usual order, if one of them is a year near ours.
    pub fn spelled_by([first, second, third]: [i64; 3]) -> Option<Self> {
        let orders = [(first, second, third), (third, second, first), (third, first, second)];
        orders
            .into_iter()
            .filter(|(year, ..)| (1800..2200).contains(year))
            .find_map(|(y, m, d)| Self::new(y, m, d))
    }

    pub fn from_number(number: i64) -> Option<Self> {
        let distance = SignedDuration::from_hours(i64::from(i32::try_from(number).ok()?) * 24);
        Self::EPOCH.0.checked_add(distance).ok().map(Self)
    }

    pub fn number(self) -> i64 {
        self.0.duration_since(Self::EPOCH.0).as_hours() / 24
    }

    pub fn parts(self) -> [i64; 3] {
        [self.0.year().into(), self.0.month().into(), self.0.day().into()]
    }

    /// A day that the month lacks becomes its last day.
    pub fn plus_months(self, months: i64) -> Option<Self> {
        self.0.checked_add(Span::new().try_months(months).ok()?).ok().map(Self)
    }

    /// The most months that can be added without passing `end`.
    pub fn months_until(self, end: Self) -> i64 {
        let ([year, month, _], [end_year, end_month, _]) = (self.parts(), end.parts());
        let months = 12 * (end_year - year) + end_month - month;
        months - i64::from(self.plus_months(months).is_none_or(|reached| reached > end))
    }

    /// 1 is Monday.
    pub fn weekday(self) -> i64 {
        self.0.weekday().to_monday_one_offset().into()
    }

    /// As a program writes it.
    pub fn written(self) -> String {
        let [year, month, day] = self.parts();
        format!("{DATE}({year}, {month}, {day})")
    }

    pub fn in_english(self) -> String {
        format!("{} {} {}", self.0.day(), self.month_name(), self.0.year())
    }

    fn month_name(self) -> &'static str {
        MONTHS[self.0.month() as usize - 1]
    }
}

impl std::fmt::Display for Date {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl From<Date> for Term {
    fn from(date: Date) -> Self {
        Self::compound(DATE, date.parts().map(Self::from).to_vec())
    }
}

impl Term {
    /// The day that it is, without evaluating anything.
    pub(crate) fn as_date(&self) -> Option<Date> {
        match self.as_callable()? {
            (DATE, [Self::Number(year), Self::Number(month), Self::Number(day)]) => {
                Date::new(year.to_i64()?, month.to_i64()?, day.to_i64()?)
            }
            _ => None,
        }
    }
}
