//! Chooses the predicates whose rules the interpreter gets as they were written.
//!
//! A query needs instances only of the rules that the interpreter has no form for, of those that can rule
//! a model out, and of what these depend on. The rest may have infinitely many.

use super::ast::{
    ABSOLUTE, DIVIDE, GLOBAL, Head, INFIMUM, Kind, Literal, SUPREMUM, Sign, arguments, is_named, is_operation,
};
use super::plan::Step;
use super::restoring::is_preference;
use super::schedule::{Clause, Contents, Schedule};
use crate::term::{Calendar, TUPLE, Term, names_function};

/// How much of a program is instantiated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Least,
    /// Also the query and the preferences, with what they depend on.
    Query,
    Everything,
}

/// What the program's values can be.
#[derive(Clone, Copy)]
struct Values {
    /// Are the numbers integers, and do clingo and Prolog order the values alike?
    are_ordinary: bool,
    /// Is there one such as `max(1, 2)`, which the interpreter would evaluate?
    look_like_arithmetic: bool,
}

pub(super) struct Split {
    /// For each clause: is it to be instantiated?
    pub instantiated: Vec<bool>,
    /// For each table: could its rules be left as they are?
    plain: Vec<bool>,
    recursive: Vec<bool>,
    needed: Vec<bool>,
}

impl Split {
    pub fn new(schedule: &Schedule, extent: Extent, has_fractions: bool) -> Self {
        let Schedule { clauses, tables, components } = schedule;
        let values = Values {
            are_ordinary: !has_fractions && clauses.iter().all(has_ordinary_values),
            look_like_arithmetic: clauses.iter().flat_map(terms).any(looks_like_arithmetic),
        };
        let mut plain: Vec<bool> =
            tables.iter().map(|(_, contents)| *contents == Contents::Regular).collect();
        let (mut recursive, mut component_of) = (vec![false; tables.len()], vec![0; tables.len()]);
        for (number, component) in components.iter().enumerate() {
            component.tables.iter().for_each(|&table| component_of[table] = number);
            let own = || component.clauses.iter().map(|&index| &clauses[index]);
            let loops = |clause: &Clause, only_negative: bool| {
                clause.body.literals.iter().zip(&clause.body.tables).any(|(literal, table)| {
                    table.is_some_and(|table| component_of[table] == number)
                        && !(only_negative && matches!(literal, Literal::Atom(Sign::Plain, _)))
                })
            };
            let is_plain = own().all(|clause| is_plain(clause, schedule, values) && !loops(clause, true));
            let is_recursive = own().any(|clause| loops(clause, false));
            for &table in &component.tables {
                (plain[table], recursive[table]) = (plain[table] && is_plain, is_recursive);
            }
        }
        let mut needed: Vec<bool> = plain.iter().map(|plain| !plain).collect();
        for (table, (predicate, _)) in tables.iter().enumerate() {
            needed[table] |=
                extent == Extent::Everything || extent == Extent::Query && is_preference(predicate);
        }
        let mut instantiated = vec![false; clauses.len()];
        for component in components.iter().rev() {
            let is_needed = component.tables.iter().any(|&table| needed[table]);
            for &index in &component.clauses {
                let clause = &clauses[index];
                instantiated[index] = match clause.rule.head {
                    Head::Query(_) => extent != Extent::Least || !is_plain(clause, schedule, values),
                    Head::Show(_) => extent == Extent::Everything,
                    _ => is_needed || component.tables.is_empty(),
                };
                if instantiated[index] {
                    clause.read().chain(clause.filled()).for_each(|table| needed[table] = true);
                }
            }
        }
        Self { instantiated, plain, recursive, needed }
    }

    /// Are the clauses that it instantiates besides those of `other` sure to have finitely many instances?
    pub fn adds_only_finite_rules(&self, other: &Self, schedule: &Schedule) -> bool {
        let added = (0..schedule.clauses.len())
            .filter(|&index| self.instantiated[index] && !other.instantiated[index]);
        added.map(|index| &schedule.clauses[index]).all(|clause| {
            !clause.table.is_some_and(|table| self.recursive[table])
                && !clause.body.literals.iter().any(Literal::makes_unknown)
        })
    }

    /// Is a table's definition given as written? Even one that was instantiated is `preferred` so where it
    /// can be: only its rules can say why an atom that has no instance is false.
    pub fn keeps(&self, table: usize, preferred: bool) -> bool {
        !self.needed[table] || self.plain[table] && !self.recursive[table] && preferred
    }
}

/// Is it data here, which the interpreter's arithmetic would compute with?
pub(super) fn looks_like_arithmetic(term: &Term) -> bool {
    match term.as_callable().filter(|_| is_named(term)) {
        Some((name, [])) => name == "pi",
        Some((name, _)) => names_function(name) || Calendar::has_name(name),
        None => false,
    }
}

fn terms(clause: &Clause) -> impl Iterator<Item = &Term> {
    let conditions = clause.conditions.iter().flatten().flat_map(|condition| &condition.conjunction.literals);
    let in_literals = clause.body.literals.iter().chain(conditions).flat_map(|literal| match literal {
        Literal::Atom(_, atom) => arguments(atom).iter().collect::<Vec<_>>(),
        other => other.terms().collect(),
    });
    let in_tuples = clause.rule.all_sets().flat_map(|set| &set.elements).flat_map(|element| &element.terms);
    in_literals
        .chain(in_tuples)
        .chain(clause.rule.head_atoms().into_iter().flat_map(arguments))
        .flat_map(Term::subterms)
}

/// Does it make no value that clingo orders in another way than Prolog?
fn has_ordinary_values(clause: &Clause) -> bool {
    !clause.rule.all_sets().any(|set| matches!(set.kind, Kind::Min | Kind::Max))
        && terms(clause).all(|term| match term.as_callable() {
            Some(("-", [operand])) => !is_named(operand) && !matches!(operand, Term::Var(_)),
            Some((name, args)) => !(matches!(name, INFIMUM | SUPREMUM) || name == TUPLE && args.is_empty()),
            None => true,
        })
}

/// Does the interpreter give it the meaning that it has here?
fn is_plain(clause: &Clause, schedule: &Schedule, values: Values) -> bool {
    let is_ordinary = values.are_ordinary;
    let orders = |literal: &Literal| matches!(literal, Literal::Compare(_, relation, _) if relation.flipped() != *relation);
    let is_shared = |term: &Term| match term.as_callable() {
        // The interpreter leaves such a variable unbound, and could not order it.
        Some((GLOBAL, _)) => !clause.body.literals.iter().any(orders),
        _ if values.look_like_arithmetic => !is_operation(term),
        Some(("+" | "-" | "*", [_, _]) | (ABSOLUTE, _)) => true,
        Some(("-", [_])) => is_ordinary || !is_operation(term),
        Some((DIVIDE | "\\", [_, Term::Number(divisor)])) => is_ordinary && !divisor.is_zero(),
        _ => !is_operation(term),
    };
    let is_shared_step = |step: &Step| match step {
        Step::Check(literal) => match &clause.body.literals[*literal] {
            Literal::Range(..) => false,
            literal => is_ordinary || !orders(literal),
        },
        Step::Solve { divides, .. } => !divides,
        step => matches!(step, Step::Match { .. } | Step::Unify { .. }),
    };
    matches!(clause.rule.head, Head::Atom(_) | Head::Query(_))
        && clause.rule.sets.is_empty()
        && clause.rule.restoring.is_none()
        && clause.read().all(|table| schedule.tables[table].1 == Contents::Regular)
        && clause.body.steps.iter().all(is_shared_step)
        && terms(clause).all(is_shared)
}
