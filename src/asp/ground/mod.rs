//! Instantiates the regular part of a program, by indexed semi-naive joins.
//!
//! No rule is instantiated over the values of a constraint variable: those stay symbolic.

mod aggregate;
mod arithmetic;
mod conditional;
mod derived;
mod disjunction;
mod frame;
mod growth;
mod instance;
mod join;
mod ordering;
mod required;
mod table;
mod theory;
mod value;
mod variables;

use rustc_hash::FxHashMap;

pub(super) use arithmetic::decimal;
pub(super) use derived::Product;
use frame::Frame;
use instance::Instances;
use join::Joiner;
use value::Values;
pub(super) use value::{constant, holds_symbolic, order, symbolic_index};
use variables::Variables;

use super::ast::Text;
use super::flat::{Flat, Lit};
use super::schedule::{Clause, Component, Schedule, TableId};
use super::{Interrupt, Stop};

pub(super) struct Grounded {
    pub flat: Flat,
    /// For each table: is each of its atoms a fact?
    pub settled: Vec<bool>,
}

/// Instantiates the clauses that are wanted, which must include all that those depend on. If it
/// `explains`, ground rules keep their comparisons.
pub(super) fn ground(
    schedule: &Schedule,
    text: &Text,
    wanted: &[bool],
    explains: bool,
    interrupted: Interrupt,
) -> Result<Grounded, Stop> {
    let mut interrupted = || interrupted();
    let mut joiner =
        Joiner::new(Values::new(Variables::new(text)), &schedule.tables, explains, &mut interrupted);
    let mut instances = Instances::default();
    for component in &schedule.components {
        let clauses =
            component.clauses.iter().filter(|&&index| wanted[index]).map(|&index| &schedule.clauses[index]);
        saturate(component, clauses, &mut joiner, &mut instances)?;
    }
    instances.finish(&mut joiner.values.flat);
    derived::linearise(&mut joiner.values.flat);
    let flat = joiner.values.flat;
    let is_settled = |table: &table::Table| {
        table.rows.iter().all(|(_, atom)| flat.simplified(Lit::of(*atom)) == Lit::TRUE)
    };
    Ok(Grounded { settled: joiner.tables.iter().map(is_settled).collect(), flat })
}

/// Instantiates the clauses of one component until they derive nothing new.
fn saturate<'c>(
    component: &Component,
    clauses: impl Iterator<Item = &'c Clause>,
    joiner: &mut Joiner,
    instances: &mut Instances<'c>,
) -> Result<(), Stop> {
    // For each table of the component: the literals that match it.
    let mut readers: FxHashMap<TableId, Vec<(&Clause, usize)>> = FxHashMap::default();
    let mut repeated = Vec::new();
    for clause in clauses {
        let growing: Vec<_> = growth::growing_literals(joiner, clause).collect();
        if growth::assigns(joiner, clause) {
            repeated.push(clause);
        } else if growing.is_empty() {
            run(clause, None, joiner, instances)?;
        } else {
            growing
                .into_iter()
                .for_each(|(index, table)| readers.entry(table).or_default().push((clause, index)));
        }
    }
    loop {
        while !instances.grown.is_empty() {
            let mut grown = std::mem::take(&mut instances.grown);
            grown.sort_unstable();
            grown.dedup();
            grown.iter().for_each(|&table| joiner.tables[table].new = joiner.tables[table].rows.len());
            for (clause, literal) in grown.iter().filter_map(|table| readers.get(table)).flatten() {
                run(clause, Some(*literal), joiner, instances)?;
            }
            grown.iter().for_each(|&table| joiner.tables[table].old = joiner.tables[table].new);
        }
        instances.retry(joiner)?;
        repeated.iter().try_for_each(|clause| run(clause, None, joiner, instances))?;
        if instances.grown.is_empty() {
            break;
        }
    }
    component.tables.iter().for_each(|&table| joiner.tables[table].complete = true);
    instances.resume(joiner)
}

fn run<'c>(
    clause: &'c Clause,
    news: Option<usize>,
    joiner: &mut Joiner,
    instances: &mut Instances<'c>,
) -> Result<(), Stop> {
    joiner.values.flat.span = clause.rule.span;
    let mut frame = Frame::new(clause.rule.var_count, clause.rule.defined);
    joiner.start(clause, &clause.body, news, &mut frame, &mut |joiner, frame| {
        instances.add(joiner, clause, frame)
    })
}
