//! A program that is instantiated as far as one goal needs.

use rustc_hash::FxHashSet;

use super::ast::{self, Literal, Predicate, Text};
use super::defined::Defined;
use super::flat::{Atom, Flat, FlatRule, Lit};
use super::ground::{Grounded, ground};
use super::schedule::Schedule;
use super::split::{Extent, Split};
use super::{Fault, Goal, Interrupt, Stop, Task, lower, restoring, smt};
use crate::syntax::{Clause, Head};
use crate::term::Term;

/// The most helpers with which sums are spelt out for the interpreter: where the ground solver could answer
/// instead, and where it could not.
const FEW_HELPERS: usize = 20_000;
pub(super) const MANY_HELPERS: usize = 1_000_000;

pub(crate) struct Lowered {
    pub(super) flat: Flat,
    pub(super) written: Written,
    extent: Extent,
    pub(super) goal: Goal,
}

/// The rules that the interpreter gets as they were written.
pub(super) struct Written {
    schedule: Schedule,
    clauses: Vec<usize>,
    defined: Vec<Clause>,
    predicates: FxHashSet<Predicate>,
}

impl Written {
    /// These rules and the ground ones. See `lower::ground_rules` for the model.
    pub fn with<'a>(
        &self,
        flat: &Flat,
        rules: impl Iterator<Item = &'a FlatRule>,
        model: Option<&[bool]>,
        emit: &mut dyn FnMut(Clause),
    ) {
        self.clauses.iter().for_each(|&index| emit(lower::written_rule(&self.schedule.clauses[index])));
        self.defined.iter().cloned().for_each(&mut *emit);
        lower::ground_rules(flat, rules, model, |predicate| self.predicates.contains(predicate), emit);
    }

    /// These rules, the ground ones and `more`, with the goal.
    pub fn task(&self, flat: &Flat, goal: &Goal, more: impl FnOnce(&mut dyn FnMut(Clause))) -> Task {
        let vars = goal.vars();
        let goals: Vec<Term> = goal.query.iter().map(|_| lower::query_atom(vars.clone())).collect();
        Task::new(&vars, &goals, goal.span, |emit| {
            self.with(flat, flat.rules.iter(), None, emit);
            for (atom, values) in &flat.queries {
                let head = Head::Atom(lower::query_atom(values.clone()));
                emit(lower::ground_clause(head, vec![lower::goal(flat, Lit::of(*atom))], goal.span));
            }
            more(emit);
        })
    }
}

impl Lowered {
    pub(super) fn new(
        schedule: Schedule,
        text: &Text,
        goal: &Goal,
        mut extent: Extent,
        explains: bool,
        interrupted: Interrupt,
    ) -> Result<Self, Stop> {
        let split_at = |extent| Split::new(&schedule, extent, text.writes_decimals || goal.writes_decimals);
        let mut split = split_at(extent);
        let mut instantiated = schedule.clauses.iter().zip(&split.instantiated).filter(|(_, is)| **is);
        if extent == Extent::Least
            && instantiated.any(|(clause, _)| clause.body.literals.iter().any(Literal::makes_unknown))
        {
            extent = Extent::Query;
            split = split_at(extent);
        }
        let Grounded { mut flat, mut settled } =
            ground(&schedule, text, &split.instantiated, explains, interrupted)?;
        if extent == Extent::Least && flat.knot().is_some() {
            return Self::new(schedule, text, goal, Extent::Query, explains, interrupted);
        } else if extent == Extent::Least && !flat.sums.is_empty() {
            let wider = split_at(Extent::Query);
            let is_safe = wider.adds_only_finite_rules(&split, &schedule);
            if let Some(sum) = flat.spell_out_sums(if is_safe { FEW_HELPERS } else { MANY_HELPERS }) {
                if !schedule.clauses.iter().any(|clause| matches!(clause.rule.head, ast::Head::Query(_))) {
                    return Err(too_large(&flat, sum).into());
                }
                (extent, split) = (Extent::Query, wider);
                Grounded { flat, settled } =
                    ground(&schedule, text, &split.instantiated, explains, interrupted)?;
            }
        }
        let keeps = |table: usize| split.keeps(table, settled[table] || extent == Extent::Least);
        let is_kept = |&index: &usize| match &schedule.clauses[index] {
            clause if matches!(clause.rule.head, ast::Head::Query(_)) => !split.instantiated[index],
            clause => clause.table.is_some_and(keeps),
        };
        let clauses = (0..schedule.clauses.len()).filter(is_kept).collect();
        let predicates = (0..settled.len())
            .filter(|&table| keeps(table))
            .map(|table| schedule.tables[table].0.clone())
            .collect();
        Ok(Self {
            flat,
            written: Written { schedule, clauses, defined: Vec::new(), predicates },
            extent,
            goal: goal.clone(),
        })
    }

    /// Adds the query, which was left out, with its defined predicates.
    pub(super) fn with(mut self, defined: Defined) -> Self {
        self.written.defined = defined.clauses;
        self.written.predicates.extend(defined.predicates);
        self
    }

    /// What looked wrong during the instantiation.
    pub fn warnings(&self) -> impl Iterator<Item = Fault> {
        self.flat.warnings.iter().cloned()
    }

    /// Can the interpreter answer the goal from `task` alone? If not, it takes `Scenarios`.
    pub fn is_top_down(&self) -> bool {
        self.extent == Extent::Least
    }

    /// The program and its goal for the interpreter, with each test as a free choice.
    pub fn task(&self) -> Task {
        self.written.task(&self.flat, &self.goal, |_| {})
    }

    /// The same for a program that was instantiated whole.
    pub fn into_task(mut self) -> Result<Task, Fault> {
        if let Some(span) = self.flat.knot() {
            return Err(Fault::new(
                span,
                "no rules stand for the disjunction or the aggregate on this cycle",
            ));
        }
        self.flat
            .spell_out_sums(MANY_HELPERS)
            .map_or_else(|| Ok(self.task()), |sum| Err(too_large(&self.flat, sum)))
    }

    pub fn to_smtlib(&self) -> Result<String, Fault> {
        match restoring::preferences(&self.flat).first() {
            Some(preference) => {
                let rule =
                    self.flat.rules.iter().find(|rule| rule.head.atom() == Some(preference.atom.atom()));
                let span = rule.map_or(self.flat.span, |rule| rule.span);
                Err(Fault::new(span, "preferences between restoring rules cannot be written as SMT-LIB"))
            }
            None => Ok(smt::export(&self.flat, self.goal.query.is_some())),
        }
    }
}

fn too_large(flat: &Flat, sum: Atom) -> Fault {
    let span = flat.sums.iter().find(|(atom, _)| *atom == sum).map_or(flat.span, |(_, span)| *span);
    Fault::new(span, "this sum has too many values to be written as rules").hint("use smaller weights")
}
