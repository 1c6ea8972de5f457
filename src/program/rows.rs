//! Long runs of ground facts, kept as rows of constants in about a third of the room that rules take.

use std::sync::OnceLock;

use super::{Rule, RuleId, Rulebase, is_reserved};
use crate::syntax::{self, Facts, Piece, Span, Value};
use crate::term::{Cell, Layered, Pool, Tag};

/// Rows are numbered from here, above all rules. Each page has `PAGE` numbers, used or not.
const FIRST: RuleId = 1 << 31;
const PAGE: usize = 128;

#[derive(Clone, Default)]
pub(super) struct Rows {
    pages: Layered<Page>,
    count: usize,
}

/// Facts of one predicate that stand close together in one text.
#[derive(Clone)]
struct Page {
    /// The predicate and its arity.
    header: Cell,
    /// The arguments, row after row.
    cells: Vec<Cell>,
    file: u32,
    origin: u32,
    /// Where each row starts and ends, counted from `origin`.
    extents: Vec<[u16; 2]>,
    /// The rows as rules. Only explanations and errors ask for them.
    rules: OnceLock<Box<[Rule]>>,
}

impl Page {
    #[inline]
    fn row(&self, at: usize) -> &[Cell] {
        let arity = self.header.arity();
        &self.cells[at * arity..][..arity]
    }

    /// Adds a row and gives its place, if there is room and it stands near enough.
    fn push(&mut self, args: &[Cell], span: Span) -> Option<usize> {
        let offset = |place: u32| u16::try_from(place.checked_sub(self.origin)?).ok();
        let extent = [offset(span.start)?, offset(span.end)?];
        (span.file == self.file && self.extents.len() < PAGE).then(|| {
            args.iter().for_each(|&arg| self.cells.push(arg));
            self.extents.push(extent);
            self.rules.take();
            self.extents.len() - 1
        })
    }

    fn rule(&self, at: usize) -> Rule {
        let [start, end] = self.extents[at].map(|offset| self.origin + u32::from(offset));
        Rule::fact(self.header, self.row(at), Span { file: self.file, start, end })
    }
}

#[inline]
pub(super) fn is_row(id: RuleId) -> bool {
    id >= FIRST
}

fn number(page: usize, at: usize) -> RuleId {
    FIRST + (page * PAGE + at) as RuleId
}

/// A row's page, and its place there.
#[inline]
fn place(id: RuleId) -> Option<(usize, usize)> {
    id.checked_sub(FIRST).map(|number| (number as usize / PAGE, number as usize % PAGE))
}

impl Rows {
    pub fn freeze(&mut self) {
        self.pages.freeze();
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn args(&self, id: RuleId) -> Option<&[Cell]> {
        place(id).map(|(page, at)| self.pages[page].row(at))
    }

    pub fn ids(&self) -> impl Iterator<Item = RuleId> {
        (0..self.pages.len())
            .flat_map(|page| (0..self.pages[page].extents.len()).map(move |at| number(page, at)))
    }

    #[cold]
    pub fn rule(&self, id: RuleId) -> &Rule {
        let (page, at) = self.find(id);
        &page.rules.get_or_init(|| (0..page.extents.len()).map(|at| page.rule(at)).collect())[at]
    }

    pub fn to_rule(&self, id: RuleId) -> Rule {
        let (page, at) = self.find(id);
        page.rule(at)
    }

    fn find(&self, id: RuleId) -> (&Page, usize) {
        let (page, at) = place(id).expect("the number is that of a row");
        (&self.pages[page], at)
    }

    /// Adds a row after `previous`, the last rule of its predicate. `None` if its text is too long for a page.
    pub fn push(&mut self, previous: RuleId, header: Cell, args: &[Cell], span: Span) -> Option<RuleId> {
        let open = place(previous).and_then(|(page, _)| Some((page, self.pages.get_mut(page)?)));
        let (page, at) = match open.and_then(|(number, page)| Some((number, page.push(args, span)?))) {
            Some(place) => place,
            None => {
                // A predicate that has filled a page is likely to fill the next.
                let room = if place(previous).is_some_and(|(_, at)| at + 1 == PAGE) { PAGE } else { 1 };
                let mut page = Page {
                    header,
                    cells: Vec::with_capacity(room * args.len()),
                    file: span.file,
                    origin: span.start,
                    extents: Vec::with_capacity(room),
                    rules: OnceLock::new(),
                };
                let at = page.push(args, span)?;
                (self.pages.push(page) as usize, at)
            }
        };
        self.count += 1;
        Some(number(page, at))
    }
}

impl Rule {
    pub(super) fn fact(header: Cell, args: &[Cell], span: Span) -> Self {
        let code = std::iter::once(header).chain(args.iter().copied()).collect();
        Self { code, span, is_choice: false, head: 0, body: None }
    }
}

impl Rulebase {
    /// Adds facts from a table file.
    pub fn add_rows(&mut self, rows: &syntax::Rows) {
        let predicate = self.named(&rows.name, rows.arity, rows.classical);
        let cell = |value: &Value| match value {
            Value::Number(number) => self.pool.number(number),
            Value::Atom(text) => Cell::new(Tag::Atom, self.pool.symbol(&rows.texts[text.clone()])),
            Value::Date(date) => {
                let [year, month, day] = date.parts().map(|part| self.pool.number(&part.into()));
                self.pool.compound(&[Pool::DATE, year, month, day])
            }
        };
        let cells: Vec<Cell> = rows.values.iter().map(cell).collect();
        self.add_run(predicate, &cells, &rows.spans);
    }

    /// Adds facts that the reader made no terms for.
    pub fn add_facts(&mut self, facts: &Facts) {
        // The latest facts, which are of one predicate, and then the arguments of the fact in hand.
        let (mut head, mut cells, mut spans) = (("", 0), Vec::new(), Vec::new());
        let mut functor: Option<(&str, u32)> = None;
        for piece in facts.pieces() {
            let cell = match *piece {
                Piece::Number(ref number) => self.pool.number(number),
                Piece::Atom(name) => Cell::new(Tag::Atom, self.pool.symbol(facts.text(name))),
                Piece::Text(text) => Cell::new(Tag::Text, self.pool.symbol(facts.text(text))),
                Piece::Functor(name, arity) => {
                    let (start, name) = (cells.len() - arity, facts.text(name));
                    let known = functor.filter(|&(known, _)| known == name);
                    let (_, symbol) =
                        *functor.insert(known.unwrap_or_else(|| (name, self.pool.symbol(name))));
                    let header = Cell::header(Tag::Functor, symbol, arity);
                    let last = cells[start..]
                        .iter_mut()
                        .fold(header, |before, cell| std::mem::replace(cell, before));
                    cells.push(last);
                    let compound = self.pool.compound(&cells[start..]);
                    cells.truncate(start);
                    compound
                }
                Piece::Fact(name, span) => {
                    let known = spans.len() * head.1;
                    let own = (facts.text(name), cells.len() - known);
                    if own != head {
                        self.add_written_run(std::mem::replace(&mut head, own), &cells[..known], &spans);
                        cells.drain(..known);
                        spans.clear();
                    }
                    spans.push(span);
                    continue;
                }
            };
            cells.push(cell);
        }
        self.add_written_run(head, &cells, &spans);
    }

    fn add_written_run(&mut self, (name, arity): (&str, usize), cells: &[Cell], spans: &[Span]) {
        if !spans.is_empty() && !is_reserved(name, arity) {
            let predicate = self.named(name, arity, false);
            self.add_run(predicate, cells, spans);
        }
    }
}
