//! Finds the instances of a planned conjunction.

use std::ops::Range;

use super::ordering::Orders;
use super::table::Table;
use super::value::Values;
use super::{Frame, aggregate};
use crate::asp::ast::{Literal, Predicate, Sign, arguments, comparison};
use crate::asp::flat::{Atom, Lit, MAX_SIZE, Meaning};
use crate::asp::plan::{Shape, Step};
use crate::asp::schedule::{Clause, Conjunction, Contents, TableId};
use crate::asp::{Interrupt, Stop};
use crate::clpq::Linear;
use crate::term::{Number, Relation, Term, deeper};

/// How many steps are taken between two looks at the budget.
const POLL_INTERVAL: u32 = 1024;

/// What is done with each instance.
pub(super) type Found<'f, 'a> = &'f mut dyn FnMut(&mut Joiner<'a>, &mut Frame) -> Result<(), Stop>;

pub(super) struct Joiner<'a> {
    pub values: Values,
    pub tables: Vec<Table>,
    pub contents: &'a [(Predicate, Contents)],
    explains: bool,
    pub interrupted: Interrupt<'a>,
    orders: Orders,
    steps: u32,
}

/// A conjunction of a clause, and the way to go through it.
#[derive(Clone, Copy)]
struct Join<'j> {
    clause: &'j Clause,
    conjunction: &'j Conjunction,
    steps: &'j [Step],
    /// The literal that matches only this round's news.
    news: Option<usize>,
}

impl<'a> Joiner<'a> {
    pub fn new(
        values: Values,
        contents: &'a [(Predicate, Contents)],
        explains: bool,
        interrupted: Interrupt<'a>,
    ) -> Self {
        let tables = contents.iter().map(|_| Table::default()).collect();
        Self { values, tables, contents, explains, interrupted, orders: Orders::default(), steps: 0 }
    }

    pub fn tick(&mut self) -> Result<(), Stop> {
        self.steps = self.steps.wrapping_add(1);
        if self.values.flat.size() > MAX_SIZE {
            Err(self.values.flat.too_large().into())
        } else if self.steps.is_multiple_of(POLL_INTERVAL) && (self.interrupted)() {
            Err(Stop::Interrupted)
        } else {
            Ok(())
        }
    }

    /// Goes through the instances of the condition of one element of a set.
    pub fn each_instance(
        &mut self,
        clause: &Clause,
        (set, element): (usize, usize),
        frame: &mut Frame,
        mut found: impl FnMut(&mut Self, &mut Frame, Vec<Lit>) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (conjunction, mark) = (&clause.conditions[set][element].conjunction, frame.mark());
        self.start(clause, conjunction, None, frame, &mut |joiner, frame| {
            let condition = frame.literals_since(mark);
            found(joiner, frame, condition)
        })
    }

    /// Goes through the instances of a conjunction, in which the literal `news` matches only new rows.
    pub fn start(
        &mut self,
        clause: &Clause,
        conjunction: &Conjunction,
        news: Option<usize>,
        frame: &mut Frame,
        found: Found<'_, 'a>,
    ) -> Result<(), Stop> {
        let steps = self.orders.steps(clause, conjunction, news, &self.tables, frame);
        self.join(Join { clause, conjunction, steps: &steps, news }, frame, found)
    }

    fn join(&mut self, join: Join, frame: &mut Frame, found: Found<'_, 'a>) -> Result<(), Stop> {
        self.tick()?;
        let Some((step, steps)) = join.steps.split_first() else { return found(self, frame) };
        let (rest, mark) = (Join { steps, ..join }, frame.mark());
        // Goes on if the step succeeded, and then takes it back.
        let mut proceed = |joiner: &mut Self, frame: &mut Frame, succeeded: bool| {
            if succeeded {
                deeper(|| joiner.join(rest, frame, found))?
            } else {
                joiner.tick()?
            }
            frame.undo(mark);
            Ok::<_, Stop>(())
        };
        let literals = &join.conjunction.literals;
        let succeeded = match step {
            Step::Match { literal, shape, .. } => {
                return self.each_row(join, *literal, shape, frame, &mut proceed);
            }
            Step::Check(literal) => {
                frame.position = *literal;
                let lit = self.literal(&literals[*literal], join.conjunction.tables[*literal], frame)?;
                lit.is_some_and(|lit| self.values.flat.simplified(lit) != Lit::FALSE && frame.assume(lit))
            }
            Step::Unify { pattern, value } => match self.values.evaluate(value, frame)? {
                Some(value) => self.values.unify(pattern, &value, frame)?,
                None => false,
            },
            Step::Solve { unknown, side, value, .. } => self
                .values
                .solve(unknown, side, value, frame)?
                .is_some_and(|solution| frame.bind(unknown, solution)),
            Step::Local(var) => {
                let local = Linear::var(self.values.local(var));
                frame.bind(var, self.values.term(local))
            }
            Step::Count(literal) => {
                let Literal::Range(Term::Var(var), low, high) = &literals[*literal] else { return Ok(()) };
                let Some((mut next, last)) = self.range(low, high, frame)? else { return Ok(()) };
                if &last - &next > Number::from(MAX_SIZE as i64) {
                    return Err(self.values.flat.too_large().into());
                }
                while next <= last {
                    frame.bind(var, next.clone().into());
                    proceed(self, frame, true)?;
                    next = &next + &Number::ONE;
                }
                false
            }
            Step::Assign { set, pattern } => {
                for value in aggregate::possible_values(self, join.clause, *set, frame)? {
                    let succeeded = self.values.unify(pattern, &value, frame)?;
                    proceed(self, frame, succeeded)?;
                }
                false
            }
        };
        proceed(self, frame, succeeded)
    }

    fn each_row(
        &mut self,
        join: Join,
        literal: usize,
        shape: &Shape,
        frame: &mut Frame,
        proceed: &mut dyn FnMut(&mut Self, &mut Frame, bool) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let (Literal::Atom(_, pattern), Some(table)) =
            (&join.conjunction.literals[literal], join.conjunction.tables[literal])
        else {
            return Ok(());
        };
        let (args, rows) = (arguments(pattern), self.window(table, literal, join.news));
        // A symbolic value may equal any number, but an answer belongs to the very values of its call.
        let is_call = matches!(self.contents[table].1, Contents::Answers(_));
        let is_symbolic = |value: &Term| self.values.is_symbolic(value);
        let indexed = shape.selects()
            && (is_call
                || self.values.flat.symbolic.is_empty()
                || !shape
                    .known(args)
                    .flat_map(Term::vars)
                    .filter_map(|var| frame.value(var))
                    .any(is_symbolic));
        let key = || shape.key(args, &|var| frame.value(var));
        let (bucket, positions) = match indexed.then(|| self.tables[table].bucket(shape, key()?)) {
            None => (None, rows),
            Some(None) => return Ok(()),
            Some(Some(bucket)) if self.tables[table].complete => {
                (Some(bucket), 0..self.tables[table].buckets[bucket].len())
            }
            Some(Some(bucket)) => {
                let position =
                    |row| self.tables[table].buckets[bucket].partition_point(|&other| (other as usize) < row);
                (Some(bucket), position(rows.start)..position(rows.end))
            }
        };
        for position in positions {
            let row = bucket.map_or(position, |bucket| self.tables[table].buckets[bucket][position] as usize);
            let (term, atom) = self.tables[table].rows[row].clone();
            frame.position = literal;
            let mut matches =
                matches!(self.contents[table].1, Contents::Calls(_)) || frame.assume(Lit::of(atom));
            for (pattern, value) in args.iter().zip(arguments(&term)) {
                matches = matches && self.values.unify(pattern, value, frame)?;
            }
            proceed(self, frame, matches)?;
        }
        Ok(())
    }

    /// The rows that a literal may match, so that each combination is found in one round only.
    fn window(&self, table: TableId, literal: usize, news: Option<usize>) -> Range<usize> {
        let table = &self.tables[table];
        match news.filter(|_| !table.complete) {
            None => 0..table.rows.len(),
            Some(news) if literal < news => 0..table.old,
            Some(news) if literal == news => table.old..table.new,
            Some(_) => 0..table.new,
        }
    }

    fn range(&mut self, low: &Term, high: &Term, frame: &Frame) -> Result<Option<(Number, Number)>, Stop> {
        Ok(match (self.values.evaluate(low, frame)?, self.values.evaluate(high, frame)?) {
            (Some(Term::Number(low)), Some(Term::Number(high))) => Some((low.ceiling(), high.floor())),
            (Some(low), Some(high)) if self.values.is_symbolic(&low) || self.values.is_symbolic(&high) => {
                return Err(self.values.fault("a constraint variable cannot bound an interval").into());
            }
            _ => None,
        })
    }

    /// The instance of a literal whose variables are bound; `None` if its arithmetic is undefined.
    pub fn literal(
        &mut self,
        literal: &Literal,
        table: Option<TableId>,
        frame: &Frame,
    ) -> Result<Option<Lit>, Stop> {
        Ok(match literal {
            Literal::Atom(sign, pattern) => self.atom(pattern, table, frame)?.map(|(_, atom)| {
                if table
                    .is_some_and(|table| self.tables[table].complete && !self.tables[table].contains(atom))
                {
                    self.values.flat.atoms[atom as usize].settled = Some(false);
                }
                self.signed(*sign, Lit::of(atom))
            }),
            Literal::Compare(left, relation, right) => {
                let mode = self.values.mode([left, right], frame);
                match (self.values.value(left, frame, mode)?, self.values.value(right, frame, mode)?) {
                    (Some(left), Some(right))
                        if frame.exact && self.orders_number_and_term(&left, *relation, &right) =>
                    {
                        [left, right].iter().try_for_each(|side| self.values.refuse_as_function(side))?;
                        None
                    }
                    (Some(left), Some(right)) => Some(self.comparison(left, *relation, right)?),
                    _ => None,
                }
            }
            Literal::Range(value, low, high) => {
                match (self.values.evaluate(value, frame)?, self.range(low, high, frame)?) {
                    (Some(Term::Number(value)), Some((low, high))) => {
                        Some(Lit::constant(value.is_integer() && low <= value && value <= high))
                    }
                    (Some(value), Some(_)) if self.values.is_symbolic(&value) => {
                        let fault =
                            self.values.fault("a constraint variable cannot be matched against an interval");
                        return Err(fault.hint("compare it with both ends instead").into());
                    }
                    _ => None,
                }
            }
        })
    }

    /// In a defined rule that is arithmetic, and undefined.
    fn orders_number_and_term(&self, left: &Term, relation: Relation, right: &Term) -> bool {
        relation.flipped() != relation
            && self.values.numeric(left).is_some() != self.values.numeric(right).is_some()
    }

    fn comparison(&mut self, left: Term, relation: Relation, right: Term) -> Result<Lit, Stop> {
        let lit = self.values.compare(&left, relation, &right)?;
        let is_worth_telling = match (&left, &right) {
            (Term::Number(_), Term::Number(_)) => relation != Relation::Eq,
            _ => {
                relation == Relation::Ne
                    && !self.values.is_symbolic(&left)
                    && !self.values.is_symbolic(&right)
            }
        };
        if lit != Lit::TRUE || !self.explains || !is_worth_telling {
            return Ok(lit);
        }
        let atom = self.values.flat.atom(Meaning::Comparison(comparison(left, relation, right)));
        self.values.flat.atoms[atom as usize].settled = Some(true);
        Ok(Lit::of(atom))
    }

    pub fn signed(&mut self, sign: Sign, lit: Lit) -> Lit {
        (0..sign.negations()).fold(lit, |lit, _| self.values.flat.not(lit))
    }

    /// The instance of an atom of this table, and its number.
    pub fn atom(
        &mut self,
        pattern: &Term,
        table: Option<TableId>,
        frame: &Frame,
    ) -> Result<Option<(Term, Atom)>, Stop> {
        let Some(term) = self.values.evaluate(pattern, frame)? else { return Ok(None) };
        if self.values.is_symbolic(&term)
            && table.is_some_and(|table| self.contents[table].1 == Contents::Regular)
        {
            term.subterms().try_for_each(|part| self.values.refuse_as_number(part))?;
            let message = format!(
                "a constraint variable is an argument of the regular predicate `{}`",
                Predicate::of(&term)
            );
            return Err(self
                .values
                .fault(message)
                .hint("only mixed and defined predicates, in `{: :}`, take those")
                .into());
        }
        let atom = self.values.flat.atom(Meaning::User(term.clone()));
        Ok(Some((term, atom)))
    }
}
