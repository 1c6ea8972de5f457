//! The text that `format/2` writes.

use std::iter::Peekable;
use std::str::Chars;

use super::{Fractions, Notation, Number, Term};

/// The greatest count, column or number of digits in a directive.
const MOST: usize = u16::MAX as usize;
/// How far a column stop `~+` lies from the last, unless it says.
const COLUMN_WIDTH: usize = 8;
const STOPPED: &str = "it was stopped";

/// The text, or what is wrong with the pattern or its arguments. It is an error too once `stop` says so.
pub(crate) fn format(
    pattern: &Term,
    arguments: &Term,
    stop: &mut dyn FnMut() -> bool,
) -> Result<String, String> {
    let (Term::Atom(pattern) | Term::Text(pattern)) = pattern else {
        return Err(format!("its pattern `{pattern}` is no atom or string"));
    };
    let arguments = arguments.as_list().unwrap_or_else(|| vec![arguments]).into_iter();
    let mut formatter = Formatter { arguments, out: String::new(), stop: 0, fills: Vec::new() };
    let mut chars = pattern.chars().peekable();
    while let Some(c) = chars.next() {
        match c {
            '~' => formatter.directive(&mut chars, stop)?,
            _ => formatter.out.push(c),
        }
    }
    match formatter.arguments.next() {
        Some(extra) => Err(format!("its pattern has no place for the argument `{extra}`")),
        None => Ok(formatter.out),
    }
}

struct Formatter<'t> {
    arguments: std::vec::IntoIter<&'t Term>,
    out: String,
    /// Where in `out` the last column stop is, and where padding may go after it, with its character.
    stop: usize,
    fills: Vec<(usize, char)>,
}

impl<'t> Formatter<'t> {
    fn argument(&mut self) -> Result<&'t Term, String> {
        self.arguments.next().ok_or_else(|| "its pattern needs more arguments".to_owned())
    }

    fn number(&mut self, letter: char, is_whole: bool) -> Result<&'t Number, String> {
        match self.argument()? {
            Term::Number(number) if !is_whole || number.is_integer() => Ok(number),
            other => Err(format!(
                "`~{letter}` needs {}, not `{other}`",
                if is_whole { "an integer" } else { "a number" }
            )),
        }
    }

    /// What stands between `~` and the letter: digits, `*` for an argument, or a backquote and a character.
    fn count(&mut self, chars: &mut Peekable<Chars>) -> Result<Option<usize>, String> {
        if chars.next_if_eq(&'`').is_some() {
            return Ok(chars.next().map(|c| c as usize));
        }
        let digits: String = match chars.next_if_eq(&'*') {
            Some(_) => self.number('*', true)?.to_string(),
            None => std::iter::from_fn(|| chars.next_if(char::is_ascii_digit)).collect(),
        };
        match digits.parse() {
            Ok(count @ 0..=MOST) => Ok(Some(count)),
            _ if digits.is_empty() => Ok(None),
            _ => Err(format!("a count must be from 0 to {MOST}, not {digits}")),
        }
    }

    fn directive(
        &mut self,
        chars: &mut Peekable<Chars>,
        stop: &mut dyn FnMut() -> bool,
    ) -> Result<(), String> {
        let count = self.count(chars)?.map(|count| count.min(MOST));
        let letter = chars.next().ok_or("its pattern ends in `~`")?;
        let text = match letter {
            'w' | 'a' => self.argument()?.unquoted(stop).ok_or(STOPPED)?,
            'q' | 'p' => Notation::default().text_until(self.argument()?, stop).ok_or(STOPPED)?,
            's' => string(self.argument()?).ok_or("`~s` needs a string or a list of character codes")?,
            'd' | 'D' => {
                let places = count.unwrap_or(0);
                let unit = Number::from_integer(num_bigint::BigInt::from(10).pow(places as u32));
                let text = decimal(&(self.number(letter, true)? / &unit), places);
                if letter == 'D' { grouped(&text) } else { text }
            }
            'f' => decimal(self.number(letter, false)?, count.unwrap_or(6)),
            'e' => scientific(self.number(letter, false)?.to_f64(), count.unwrap_or(6)),
            'r' | 'R' => {
                let radix = count
                    .filter(|radix| (2..=36).contains(radix))
                    .ok_or("`~r` needs a radix, as in `~16r`")?;
                let digits = self.number(letter, true)?.to_big().numer().to_str_radix(radix as u32);
                if letter == 'R' { digits.to_uppercase() } else { digits }
            }
            'c' => {
                let c = character(self.argument()?).ok_or("`~c` needs a character code")?;
                c.to_string().repeat(count.unwrap_or(1))
            }
            'i' => self.argument().map(|_| String::new())?,
            'n' => "\n".repeat(count.unwrap_or(1)),
            'N' => "\n".repeat(usize::from(!self.out.is_empty() && !self.out.ends_with('\n'))),
            '~' => "~".to_owned(),
            't' | '|' | '+' => {
                self.align(letter, count);
                String::new()
            }
            _ => return Err(format!("there is no directive `~{letter}`")),
        };
        self.out += &text;
        Ok(())
    }

    /// Columns count from the start of this text, or from its last line break.
    fn align(&mut self, letter: char, count: Option<usize>) {
        if letter == 't' {
            let fill = count.and_then(|code| char::from_u32(code as u32)).unwrap_or(' ');
            return self.fills.push((self.out.len(), fill));
        }
        let line = self.out.rfind('\n').map_or(0, |at| at + 1);
        let column_of = |at: usize| self.out[line..at.max(line)].chars().count();
        let (here, last) = (column_of(self.out.len()), column_of(self.stop));
        let wanted = if letter == '+' { last + count.unwrap_or(COLUMN_WIDTH) } else { count.unwrap_or(here) };
        self.fills.retain(|&(at, _)| at >= line);
        self.fills.extend(self.fills.is_empty().then_some((self.out.len(), ' ')));
        let mut missing = wanted.saturating_sub(here);
        while let Some((at, fill)) = self.fills.pop() {
            let share = missing.div_ceil(self.fills.len() + 1);
            self.out.insert_str(at, &fill.to_string().repeat(share));
            missing -= share;
        }
        self.stop = self.out.len();
    }
}

fn character(code: &Term) -> Option<char> {
    let Term::Number(code) = code else { return None };
    char::from_u32(code.to_i64()?.try_into().ok()?)
}

fn string(term: &Term) -> Option<String> {
    match term {
        Term::Text(text) => Some(text.to_string()),
        _ => term.as_list()?.into_iter().map(character).collect(),
    }
}

fn decimal(number: &Number, places: usize) -> String {
    let notation = Notation { fractions: Fractions::Rounded(places as u16), ..Notation::default() };
    let text = notation.text(&Term::Number(number.clone()));
    if number.is_integer() && places > 0 { format!("{text}.{}", "0".repeat(places)) } else { text }
}

/// With a comma between the thousands.
fn grouped(number: &str) -> String {
    let (mut text, first) = (number.to_owned(), usize::from(number.starts_with('-')));
    let mut at = number.find('.').unwrap_or(number.len());
    while at > first + 3 {
        at -= 3;
        text.insert(at, ',');
    }
    text
}

/// As C writes it: `2.50e+00`.
fn scientific(number: f64, places: usize) -> String {
    // A double has no digits further out.
    let text = format!("{number:.0$e}", places.min(1074));
    match text.split_once('e').map(|(digits, exponent)| (digits, exponent.parse::<i32>())) {
        Some((digits, Ok(exponent))) => format!("{digits}e{exponent:+03}"),
        _ => text,
    }
}
