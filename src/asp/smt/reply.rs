//! What an SMT solver writes: S-expressions.

use std::fmt;
use std::io::BufRead;

use crate::asp::ground::decimal;
use crate::term::Number;

/// No reply that we ask for comes near these, and they keep another program's output from filling memory.
const MAX_DEPTH: usize = 200;
const MAX_WORD: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Reply {
    /// A symbol, a keyword, a number or a string, without its quotes.
    Word(String),
    List(Vec<Reply>),
}

impl Reply {
    /// The next reply; `None` if the text ends first, or is no S-expression.
    pub fn read(input: &mut impl BufRead) -> Option<Self> {
        let mut open: Vec<Vec<Self>> = Vec::new();
        loop {
            let done = match next_if(input, |_| true)? {
                b'(' if open.len() < MAX_DEPTH => {
                    open.push(Vec::new());
                    continue;
                }
                b'(' => return None,
                b')' => Self::List(open.pop()?),
                b';' => {
                    word(input, Vec::new(), |byte| byte != b'\n')?;
                    continue;
                }
                quote @ (b'"' | b'|') => {
                    let quoted = word(input, Vec::new(), |byte| byte != quote)?;
                    next_if(input, |_| true).map(|_| quoted)?
                }
                space if space.is_ascii_whitespace() => continue,
                first => {
                    word(input, vec![first], |byte| !byte.is_ascii_whitespace() && !b"()".contains(&byte))?
                }
            };
            match open.last_mut() {
                Some(list) => list.push(done),
                None => return Some(done),
            }
        }
    }

    pub fn is(&self, word: &str) -> bool {
        matches!(self, Self::Word(own) if own == word)
    }

    /// Nothing, for a word.
    pub fn items(&self) -> &[Self] {
        match self {
            Self::Word(_) => &[],
            Self::List(items) => items,
        }
    }

    pub fn truth(&self) -> Option<bool> {
        (self.is("true") || self.is("false")).then(|| self.is("true"))
    }

    /// `None` if it is no rational number.
    pub fn number(&self) -> Option<Number> {
        match (self, self.items()) {
            (Self::Word(digits), _) => decimal(digits),
            (_, [minus, size]) if minus.is("-") => Some(-&size.number()?),
            (_, [slash, top, bottom]) if slash.is("/") => {
                Some(&top.number()? / &bottom.number().filter(|bottom| !bottom.is_zero())?)
            }
            _ => None,
        }
    }
}

fn next_if(input: &mut impl BufRead, accepts: impl Fn(u8) -> bool) -> Option<u8> {
    let byte = input.fill_buf().ok()?.first().copied().filter(|&byte| accepts(byte))?;
    input.consume(1);
    Some(byte)
}

fn word(input: &mut impl BufRead, mut bytes: Vec<u8>, accepts: impl Fn(u8) -> bool) -> Option<Reply> {
    bytes.extend(std::iter::from_fn(|| next_if(input, &accepts)).take(MAX_WORD));
    (bytes.len() < MAX_WORD).then(|| Reply::Word(String::from_utf8_lossy(&bytes).into_owned()))
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => f.write_str(word),
            Self::List(items) => {
                write!(f, "({})", items.iter().map(Self::to_string).collect::<Vec<_>>().join(" "))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<Reply> {
        Reply::read(&mut text.as_bytes())
    }

    #[test]
    fn numbers_are_read_as_each_solver_writes_them() {
        for text in ["(- (/ 5.0 2.0))", "(/ (- 5) 2)", "; half of five\n(- 2.50)", "(/ -5 2)"] {
            assert_eq!(read(text).unwrap().number(), "-5/2".parse().ok(), "{text}");
        }
        for text in ["(root-obj (+ (^ x 2) (- 2)) 1)", "(/ 1 0)", "sat\n"] {
            assert_eq!(read(text).unwrap().number(), None, "{text}");
        }
    }

    #[test]
    fn quoted_symbols_hold_any_text() {
        let pairs = read("((|atom p(\";)\")| true))").unwrap();
        assert_eq!(
            pairs.items()[0].items(),
            [Reply::Word("atom p(\";)\")".into()), Reply::Word("true".into())]
        );
    }

    #[test]
    fn broken_text_is_no_reply() {
        for text in ["", ")", "((a true)", "|a", &"(".repeat(10_000), &"a".repeat(2 * MAX_WORD)] {
            assert_eq!(read(text), None);
        }
    }
}
