//! Turns each instance of a rule into ground rules.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::conditional::{self, Instance};
use super::disjunction::{Disjunctions, disjunct};
use super::join::Joiner;
use super::theory::{self, Formula, Visible};
use super::{Frame, aggregate, growth};
use crate::asp::ast::{Head, Kind, Literal, MAX_TERM_SIZE, Set, Sign};
use crate::asp::flat::{Atom, Conclusion, Flat, Level, Lit, Meaning};
use crate::asp::schedule::{Clause, Contents, TableId};
use crate::asp::{Fault, Stop};
use crate::syntax::Span;
use crate::term::{Number, Term};

#[derive(Default)]
pub(super) struct Instances<'c> {
    /// The tables that got a row since this was last taken.
    pub grown: Vec<TableId>,
    /// The sets that read a table which is still growing, each with the atom that stands for it.
    waiting: Vec<(&'c Clause, usize, Frame, Atom)>,
    /// The instances with such a set that cannot hold so far.
    held: Vec<(&'c Clause, Frame)>,
    /// The disjunctions with such a condition, each with its body.
    unfinished: Vec<(&'c Clause, Frame, Vec<Lit>)>,
    /// The instances of the clauses that run more than once, by the clause's address.
    seen: FxHashSet<(usize, Vec<Option<Term>>)>,
    disjunctions: Disjunctions,
    /// What holds of each `#external` atom if no rule defines it.
    externals: Vec<(Conclusion, Span)>,
    levels: BTreeMap<Number, Level>,
    /// The atom for each tuple of a `#minimize`, and for each instance of the query.
    costs: FxHashMap<Vec<Term>, Atom>,
    queries: FxHashMap<Vec<Term>, Atom>,
    visible: Option<Visible>,
}

impl<'c> Instances<'c> {
    pub fn add(&mut self, joiner: &mut Joiner, clause: &'c Clause, frame: &mut Frame) -> Result<(), Stop> {
        if let (Head::Atom(call), Some(table)) = (&clause.rule.head, clause.table)
            && matches!(joiner.contents[table].1, Contents::Calls(_))
        {
            return self.derive(joiner, call, table, frame).map(drop);
        }
        if growth::assigns(joiner, clause)
            && !self.seen.insert((std::ptr::from_ref(clause).addr(), frame.values().to_vec()))
        {
            return Ok(());
        }
        self.add_or_hold(joiner, clause, frame)
    }

    fn add_or_hold(
        &mut self,
        joiner: &mut Joiner,
        clause: &'c Clause,
        frame: &mut Frame,
    ) -> Result<(), Stop> {
        if growth::must_wait(joiner, clause, frame)? {
            self.held.push((clause, frame.clone()));
            return Ok(());
        }
        let mut body = frame.literals();
        theory::eliminate_locals(joiner, &clause.body.steps, &mut body)?;
        for index in 0..clause.rule.sets.len() {
            match self.set(joiner, clause, index, frame)? {
                Some(lits) if lits.iter().all(|&lit| joiner.values.flat.simplified(lit) != Lit::FALSE) => {
                    body.extend(lits)
                }
                _ => return Ok(()),
            }
        }
        if let Some(name) = &clause.rule.restoring {
            let name = match name.as_ref().map(|name| joiner.values.evaluate(name, frame)).transpose()? {
                Some(None) => return Ok(()),
                name => name.flatten(),
            };
            let flat = &mut joiner.values.flat;
            let applied = flat.helper();
            flat.add(Conclusion::Choice(applied), &body);
            flat.restoring.push((applied, name));
            body.push(Lit::of(applied));
        }
        let head = match (&clause.rule.head, clause.table) {
            (Head::Set(set), _) => return self.head_set(joiner, clause, set, frame, &body),
            (Head::Atom(atom), Some(table)) => self.derive(joiner, atom, table, frame)?.map(Conclusion::Atom),
            (Head::Choice(atom), Some(table)) => {
                self.derive(joiner, atom, table, frame)?.map(Conclusion::Choice)
            }
            (&Head::External { ref atom, free }, Some(table)) => {
                let head = self.derive(joiner, atom, table, frame)?;
                let head = head.map(if free { Conclusion::Choice } else { Conclusion::Atom });
                self.externals.extend(head.map(|head| (head, clause.rule.span)));
                None
            }
            (Head::Show(term), _) => {
                let term = joiner.values.evaluate(term, frame)?;
                term.map(|term| Conclusion::Atom(joiner.values.flat.atom(Meaning::Shown(term))))
            }
            (Head::Cost(terms), _) => self.cost(joiner, terms, frame)?.map(Conclusion::Atom),
            (Head::Query(vars), _) => joiner.values.evaluate_all(vars, frame)?.map(|values| {
                let flat = &mut joiner.values.flat;
                Conclusion::Atom(*self.queries.entry(values).or_insert_with_key(|values| {
                    let instance = flat.helper();
                    flat.queries.push((instance, values.clone()));
                    instance
                }))
            }),
            _ => Some(Conclusion::None),
        };
        if let Some(head) = head {
            joiner.values.flat.add(head, &body);
        }
        Ok(())
    }

    /// Enters the instance of a head's atom in its table.
    fn derive(
        &mut self,
        joiner: &mut Joiner,
        pattern: &Term,
        table: TableId,
        frame: &Frame,
    ) -> Result<Option<Atom>, Stop> {
        let is_deep =
            |var| frame.value(var).is_some_and(|value| value.subterms().nth(MAX_TERM_SIZE).is_some());
        if pattern.vars().any(is_deep) && joiner.contents[table].1 == Contents::Regular {
            let fault = joiner
                .values
                .fault(format!("this rule builds a term with more than {MAX_TERM_SIZE} subterms"));
            return Err(fault.hint("its instantiation may be infinite: bound its recursion").into());
        }
        let Some((term, atom)) = joiner.atom(pattern, Some(table), frame)? else { return Ok(None) };
        if joiner.tables[table].insert(term, atom) && self.grown.last() != Some(&table) {
            self.grown.push(table);
        }
        Ok(Some(atom))
    }

    /// The literals for a set in a body; `None` if its arithmetic is undefined.
    fn set(
        &mut self,
        joiner: &mut Joiner,
        clause: &'c Clause,
        index: usize,
        frame: &mut Frame,
    ) -> Result<Option<Vec<Lit>>, Stop> {
        if growth::is_growing(joiner, clause, index) {
            let atom = joiner.values.flat.helper();
            self.waiting.push((clause, index, frame.clone(), atom));
            return Ok(Some(vec![Lit::of(atom)]));
        }
        set_literals(joiner, clause, index, frame, false)
    }

    /// Looks again at what depends on the growing tables, now that they have more rows.
    pub fn retry(&mut self, joiner: &mut Joiner) -> Result<(), Stop> {
        for (clause, mut frame) in std::mem::take(&mut self.held) {
            joiner.values.flat.span = clause.rule.span;
            self.add_or_hold(joiner, clause, &mut frame)?;
        }
        self.retry_disjunctions(joiner)
    }

    fn retry_disjunctions(&mut self, joiner: &mut Joiner) -> Result<(), Stop> {
        for (clause, mut frame, body) in std::mem::take(&mut self.unfinished) {
            joiner.values.flat.span = clause.rule.span;
            self.disjunction(joiner, clause, &mut frame, &body)?;
        }
        Ok(())
    }

    /// Defines the sets that waited, now that their tables are complete.
    pub fn resume(&mut self, joiner: &mut Joiner) -> Result<(), Stop> {
        self.held.clear();
        self.seen.clear();
        self.retry_disjunctions(joiner)?;
        for (clause, index, mut frame, atom) in std::mem::take(&mut self.waiting) {
            joiner.values.flat.span = clause.rule.span;
            if let Some(lits) = set_literals(joiner, clause, index, &mut frame, true)? {
                joiner.values.flat.add(Conclusion::Atom(atom), &lits);
            }
        }
        Ok(())
    }

    fn cost(&mut self, joiner: &mut Joiner, terms: &[Term], frame: &Frame) -> Result<Option<Atom>, Stop> {
        let Some(tuple) = joiner.values.evaluate_all(terms, frame)? else { return Ok(None) };
        if tuple.iter().any(|term| joiner.values.is_symbolic(term)) {
            let fault = joiner.values.fault("a constraint variable cannot be an element of `#minimize`");
            return Err(fault.hint("minimise it with `&minimize { T } :- at(end, T).`").into());
        }
        let [Term::Number(weight), Term::Number(priority), ..] = &tuple[..] else { return Ok(None) };
        let (level, flat) = (self.levels.entry(priority.clone()).or_default(), &mut joiner.values.flat);
        let weight = weight.clone();
        Ok(Some(*self.costs.entry(tuple).or_insert_with(|| {
            let paid = flat.helper();
            level.weights.push((Lit::of(paid), weight));
            level.span = flat.span;
            paid
        })))
    }

    fn head_set(
        &mut self,
        joiner: &mut Joiner,
        clause: &'c Clause,
        set: &Set,
        frame: &mut Frame,
        body: &[Lit],
    ) -> Result<(), Stop> {
        match set.kind {
            Kind::Disjunction => self.disjunction(joiner, clause, frame, body)?,
            Kind::Assign => {
                let (heads, body) = theory::assign(joiner, clause, set, frame, body)?;
                self.disjunctions.add(joiner, heads, &body)?;
            }
            Kind::Visible => {
                let given = joiner.values.flat.all(body);
                self.visible.get_or_insert_default().add(joiner, clause, set, frame, given)?;
            }
            Kind::Objective if joiner.values.flat.all(body) != Lit::TRUE => {
                return Err(
                    Fault::new(set.span, "the body of a `&minimize` may not depend on a choice").into()
                );
            }
            Kind::Objective => theory::minimize(joiner, clause, set, frame, &mut self.levels)?,
            _ => Formula::new(joiner, clause, clause.rule.sets.len(), set, frame)?
                .require(&mut joiner.values.flat, body),
        }
        Ok(())
    }

    fn disjunction(
        &mut self,
        joiner: &mut Joiner,
        clause: &'c Clause,
        frame: &mut Frame,
        body: &[Lit],
    ) -> Result<(), Stop> {
        let index = clause.rule.sets.len();
        let derive = |joiner: &mut Joiner, literal: &Literal, table, frame: &Frame| match (literal, table) {
            (Literal::Atom(_, atom), Some(table)) => self.derive(joiner, atom, table, frame),
            _ => Ok(None),
        };
        let instances = conditional::instances(joiner, clause, index, frame, derive)?;
        if growth::is_growing(joiner, clause, index) {
            self.unfinished.push((clause, frame.clone(), body.to_vec()));
            return Ok(());
        }
        let (flat, mut heads) = (&mut joiner.values.flat, Vec::new());
        for Instance { condition, literals } in instances {
            let (given, atoms): (_, Vec<Atom>) =
                (flat.all(&condition), literals.iter().map(|(atom, _)| *atom).collect());
            if atoms.is_empty() && given == Lit::TRUE {
                return Ok(());
            }
            heads.push(disjunct(flat, &atoms, given));
        }
        self.disjunctions.add(joiner, heads, body)
    }

    /// Completes the program.
    pub fn finish(self, flat: &mut Flat) {
        if !self.externals.is_empty() {
            let defined: FxHashSet<_> = flat.rules.iter().map(|rule| rule.head.atom()).collect();
            let disjuncts: FxHashSet<_> = self.disjunctions.heads().map(Some).collect();
            let (mut seen, mut warned) = (FxHashSet::default(), FxHashSet::default());
            for (head, span) in self.externals.into_iter().filter(|(head, _)| seen.insert(head.atom())) {
                let is_headed = defined.contains(&head.atom()) || disjuncts.contains(&head.atom());
                if is_headed && warned.insert((span.file, span.start)) {
                    let warning = Fault::warning(
                        span,
                        "an atom of this `#external` also heads a rule, so clingo may give other answer sets",
                    );
                    flat.warnings.push(warning.hint("make a new atom external, and derive this one from it"));
                }
                if !defined.contains(&head.atom()) {
                    flat.span = span;
                    flat.add(head, &[]);
                }
            }
        }
        flat.levels = self.levels.into_values().rev().collect();
        if let Some(visible) = self.visible {
            visible.apply(flat);
        }
        self.disjunctions.finish(flat);
    }
}

/// The same as `Instances::set`, once the set's tables are complete.
fn set_literals(
    joiner: &mut Joiner,
    clause: &Clause,
    index: usize,
    frame: &mut Frame,
    may_recur: bool,
) -> Result<Option<Vec<Lit>>, Stop> {
    let set = &clause.rule.sets[index];
    let lit = if set.kind.is_theory() {
        let lits = Formula::new(joiner, clause, index, set, frame)?.literals(&mut joiner.values.flat);
        if set.sign == Sign::Plain {
            return Ok(Some(lits));
        }
        Some(joiner.values.flat.all(&lits))
    } else {
        aggregate::literal(joiner, clause, index, frame, may_recur)?
    };
    Ok(lit.map(|lit| vec![joiner.signed(set.sign, lit)]))
}
