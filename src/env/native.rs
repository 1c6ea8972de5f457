//! The library's relations that rules cannot state: type tests, sorting, and the text of atoms.
//! Each waits until its arguments decide it, and so can be negated like any other constraint.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::suspension::{Kind, Suspension};
use super::{Env, Exporter, Fault};
use crate::term::{Cell, Fractions, Notation, Pool, Tag, Term};

/// A built-in of the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Primitive {
    Native(Native),
    /// `==`, or `\==`.
    Identical(bool),
    /// Says whether a term is `ground`, a `free` variable that is not known to be a number, or `partial`.
    /// It is no observer, since the library holds for the same values whatever it says.
    Instantiation,
    Format,
}

impl Primitive {
    /// Does its result depend on how far its arguments are bound? `'12'` and `12` have one text, and
    /// only the first is given to a variable.
    pub fn observes(self) -> bool {
        let picks_text = matches!(self, Self::Native(Native::Joined | Native::Numeral | Native::SameText));
        picks_text || matches!(self, Self::Identical(_) | Self::Format)
    }

    /// Can it bind a variable to a term that the program does not hold?
    pub fn invents(self) -> bool {
        matches!(self, Self::Native(native) if native as u32 > Native::List as u32)
    }
}

/// The type tests come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Native {
    Number,
    Integer,
    Atom,
    Atomic,
    Compound,
    List,
    Sorted,
    SortedSet,
    FirstOccurrences,
    /// From `Key-Item` pairs to `Key-Items`, in the order of the keys.
    Groups,
    TextLength,
    Numeral,
    SameText,
    Joined,
    Prefixes,
}

impl Native {
    /// Each in the order of the variants, with the name and arity that the library's rules call it by.
    pub(super) const NAMED: [(Self, &str, usize); 15] = [
        (Self::Number, "number", 1),
        (Self::Integer, "integer", 1),
        (Self::Atom, "atom", 1),
        (Self::Atomic, "atomic", 1),
        (Self::Compound, "compound", 1),
        (Self::List, "is_list", 1),
        (Self::Sorted, "msort", 2),
        (Self::SortedSet, "sort", 2),
        (Self::FirstOccurrences, "first_occurrences", 2),
        (Self::Groups, "groups", 2),
        (Self::TextLength, "atom_length", 2),
        (Self::Numeral, "atom_number", 2),
        (Self::SameText, "atom_string", 2),
        (Self::Joined, "atom_concatenation", 3),
        (Self::Prefixes, "prefixes", 2),
    ];

    pub fn named(name: &str, arity: usize) -> Option<Self> {
        Self::NAMED.iter().find(|known| (known.1, known.2) == (name, arity)).map(|known| known.0)
    }
}

/// Why a relation gives no value.
#[derive(Clone, Copy)]
enum Stop {
    Waits,
    Decided(bool),
    /// The environment has a fault.
    Faulty,
}

const FAILS: Stop = Stop::Decided(false);

/// The relation holds exactly if these two are equal.
type Equation = Result<(Cell, Cell), Stop>;

impl Env {
    /// Runs a primitive without its output; `None` if it is in error.
    pub fn primitive(&mut self, primitive: Primitive, goal: Cell) -> Option<bool> {
        Some(match primitive {
            Primitive::Native(native) => self.native(native, goal, true),
            Primitive::Identical(wanted) => {
                let [left, right] = [0, 1].map(|side| self.intern(self.arg(self.resolve(goal), side)));
                (left.is_constant() && right.is_constant()).then_some((left == right) == wanted)?
            }
            Primitive::Instantiation => {
                let args = self.args(goal);
                let state = match args[0].is(Tag::Var) && !self.is_numeric(args[0]) {
                    true => "free",
                    false if self.is_ground(args[0]) => "ground",
                    false => "partial",
                };
                let state = Cell::new(Tag::Atom, self.pool.symbol(state));
                self.unify(args[1], state)
            }
            Primitive::Format => true,
        })
    }

    /// Posts that the relation holds of the goal's arguments, or that it does not.
    pub(super) fn native(&mut self, native: Native, goal: Cell, holds: bool) -> bool {
        if matches!(native, Native::Integer | Native::Number) && self.arg(self.resolve(goal), 0).is(Tag::Int)
        {
            return holds;
        }
        self.post_new(Kind::Native(native, holds), goal, Pool::NIL)
    }

    /// Decides that the relation holds, or that it does not, or suspends that.
    pub(super) fn post_native(&mut self, goal: Suspension, native: Native, holds: bool) -> bool {
        match self.equation(native, goal.left) {
            Ok((left, right)) if holds => self.equate(left, right),
            Ok((left, right)) => self.post(Suspension { kind: Kind::Differs, left, right, ..goal }),
            Err(Stop::Decided(truth)) => truth == holds,
            Err(Stop::Faulty) => false,
            Err(Stop::Waits) => {
                self.suspend(goal);
                true
            }
        }
    }

    fn equation(&mut self, native: Native, goal: Cell) -> Equation {
        self.intern_args(goal);
        let args = self.args(goal);
        let (first, last) = (args[0], args[args.len() - 1]);
        match native {
            Native::List => self.items(first).and(Err(Stop::Decided(true))),
            Native::Number | Native::Integer | Native::Atom | Native::Atomic | Native::Compound => {
                let number = self.pool.as_number(self.decided(first)?);
                Err(Stop::Decided(match native {
                    Native::Number => number.is_some(),
                    Native::Integer => number.is_some_and(|number| number.is_integer()),
                    Native::Atom => first.is(Tag::Atom) && first != Pool::NIL,
                    Native::Atomic => number.is_some() || !first.is_compound(),
                    _ => number.is_none() && first.is_compound(),
                }))
            }
            Native::Sorted | Native::SortedSet => {
                let mut items = self.sorted(&self.items(first)?, &|item| item)?;
                if native == Native::SortedSet {
                    items.dedup_by(|one, other| self.standard_order(*one, *other) == Some(Ordering::Equal));
                }
                Ok((last, self.list(&items)))
            }
            Native::FirstOccurrences if !first.is_constant() => Err(Stop::Waits),
            Native::FirstOccurrences => {
                let (mut items, mut seen) = (self.items(first)?, FxHashSet::default());
                items.retain(|&item| seen.insert(item));
                Ok((last, self.list(&items)))
            }
            Native::Groups => Ok((last, self.groups(first)?)),
            Native::TextLength => Ok((last, Cell::count(self.text(first)?.chars().count() as u32))),
            Native::Numeral if first.is(Tag::Var) => {
                self.pool.as_number(self.decided(last)?).ok_or(FAILS)?;
                self.with_text(first, &self.text(last)?)
            }
            Native::Numeral => {
                let text = (first.is(Tag::Atom) || first.is(Tag::Text)).then(|| self.pool.name(first.id()));
                let number = text.and_then(crate::syntax::read_number).ok_or(FAILS)?;
                Ok((last, self.pool.number(&number)))
            }
            Native::SameText if last.is(Tag::Var) => {
                let text = self.text(first)?;
                Ok((last, self.new_text(Tag::Text, &text)?))
            }
            Native::SameText => self.with_text(first, &self.text(last)?),
            Native::Joined => self.joined([first, args[1], last]),
            Native::Prefixes => {
                let text = self.text(first)?;
                let ends = text.char_indices().map(|(at, _)| at).chain([text.len()]);
                let prefixes: Vec<Cell> =
                    ends.map(|end| self.new_text(Tag::Atom, &text[..end])).collect::<Result<_, _>>()?;
                Ok((last, self.list(&prefixes)))
            }
        }
    }

    /// The term, once its type is known. `X/2` may yet become a number.
    fn decided(&self, term: Cell) -> Result<Cell, Stop> {
        let may_be_integer = |part: &Cell| matches!(part.tag(), Tag::Var | Tag::Int | Tag::Big);
        let may_be_fraction = term.is(Tag::Struct)
            && self.header(term) == Pool::SLASH
            && self.args(term).iter().all(may_be_integer);
        if term.is(Tag::Var) || may_be_fraction { Err(Stop::Waits) } else { Ok(term) }
    }

    fn items(&self, mut list: Cell) -> Result<Vec<Cell>, Stop> {
        let mut items = Vec::new();
        while list.is_compound() && self.header(list) == Pool::CONS {
            items.push(self.arg(list, 0));
            list = self.arg(list, 1);
        }
        match list {
            Pool::NIL => Ok(items),
            _ if list.is(Tag::Var) => Err(Stop::Waits),
            _ => Err(FAILS),
        }
    }

    /// A stable merge sort. Unlike the standard library's, it can stop at two items that have no order yet.
    fn sorted(&self, items: &[Cell], key: &impl Fn(Cell) -> Cell) -> Result<Vec<Cell>, Stop> {
        if items.len() < 2 {
            return Ok(items.to_vec());
        }
        let (front, back) = items.split_at(items.len() / 2);
        let (front, back) = (self.sorted(front, key)?, self.sorted(back, key)?);
        let (mut merged, mut from_front, mut from_back) = (Vec::with_capacity(items.len()), 0, 0);
        while let (Some(&one), Some(&other)) = (front.get(from_front), back.get(from_back)) {
            let is_first = self.standard_order(key(one), key(other)).ok_or(Stop::Waits)?.is_le();
            merged.push(if is_first { one } else { other });
            *(if is_first { &mut from_front } else { &mut from_back }) += 1;
        }
        merged.extend(front[from_front..].iter().chain(&back[from_back..]));
        Ok(merged)
    }

    fn groups(&mut self, pairs: Cell) -> Result<Cell, Stop> {
        let pairs = self.sorted(&self.items(pairs)?, &|pair| self.arg(pair, 0))?;
        let same_key = |one: &Cell, other: &Cell| {
            self.standard_order(self.arg(*one, 0), self.arg(*other, 0)) == Some(Ordering::Equal)
        };
        let runs: Vec<&[Cell]> = pairs.chunk_by(same_key).collect();
        let group = |run: &[Cell]| {
            let items: Vec<Cell> = run.iter().map(|&pair| self.arg(pair, 1)).collect();
            let parts = [self.arg(run[0], 0), self.list(&items)];
            self.compound(self.header(run[0]), &parts)
        };
        let groups: Vec<Cell> = runs.into_iter().map(group).collect();
        Ok(self.list(&groups))
    }

    /// An atom or a string. One step may double its length, so that length counts as work.
    fn new_text(&mut self, tag: Tag, text: &str) -> Result<Cell, Stop> {
        const LONG: usize = 256;
        self.work += text.len() / 8;
        self.fault = Some(if !self.pool.has_room_for(text) {
            Fault::TooMuchText
        } else if text.len() >= LONG && (self.interrupted)() {
            Fault::Interrupted
        } else {
            return Ok(Cell::new(tag, self.pool.symbol(text)));
        });
        Err(Stop::Faulty)
    }

    /// The characters of an atom, a string or a number.
    fn text(&self, term: Cell) -> Result<String, Stop> {
        if self.decided(term)?.is_compound() && self.pool.as_number(term).is_none() {
            return Err(FAILS);
        }
        let term = Exporter::new(&|_, _| Term::atom("")).term(self, term);
        Ok(Notation { bare: true, fractions: Fractions::ExactDecimal, ..Notation::default() }.text(&term))
    }

    /// A variable becomes the atom with this text. Any other term must have it.
    fn with_text(&mut self, term: Cell, text: &str) -> Equation {
        if term.is(Tag::Var) {
            Ok((term, self.new_text(Tag::Atom, text)?))
        } else {
            Err(Stop::Decided(self.text(term)? == text))
        }
    }

    fn joined(&mut self, [front, back, whole]: [Cell; 3]) -> Equation {
        match [front, back, whole].map(|part| self.text(part)) {
            [Ok(front), Ok(back), _] => self.with_text(whole, &(front + &back)),
            [Ok(front), _, Ok(whole)] => self.with_text(back, whole.strip_prefix(&front).ok_or(FAILS)?),
            [_, Ok(back), Ok(whole)] => self.with_text(front, whole.strip_suffix(&back).ok_or(FAILS)?),
            parts if parts.iter().any(|part| matches!(part, Err(Stop::Decided(_)))) => Err(FAILS),
            _ => Err(Stop::Waits),
        }
    }
}
