//! Orders the atoms of a join by the sizes that their tables have when it runs.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Frame;
use super::table::Table;
use crate::asp::plan::{Planner, Role, Shape, Step};
use crate::asp::schedule::{Clause, Conjunction};

/// A join over no more rows than this is quick in any order.
const FEW_ROWS: usize = 32;

struct Plan {
    steps: Arc<[Step]>,
    /// The rows of its tables when it was made.
    rows: usize,
}

/// The plans by the address of their conjunction, and by the literal that they start from.
#[derive(Default)]
pub(super) struct Orders(FxHashMap<(usize, Option<usize>), Plan>);

impl Orders {
    /// The steps of a conjunction in this frame, from the literal `first` if there is one. A plan lasts
    /// until its tables have doubled.
    pub fn steps(
        &mut self,
        clause: &Clause,
        conjunction: &Conjunction,
        first: Option<usize>,
        tables: &[Table],
        frame: &Frame,
    ) -> Arc<[Step]> {
        let rows = conjunction.tables.iter().flatten().map(|&table| tables[table].rows.len()).sum();
        if !conjunction.is_reorderable || first.is_none() && rows <= FEW_ROWS {
            return Arc::clone(&conjunction.steps);
        }
        let key = (std::ptr::from_ref(conjunction).addr(), first);
        if let Some(plan) = self.0.get(&key).filter(|plan| rows <= FEW_ROWS.max(2 * plan.rows)) {
            return Arc::clone(&plan.steps);
        }
        let matches = |literal: usize, shape: &Shape| {
            conjunction.tables[literal].map_or(0.0, |table| tables[table].expected_matches(shape))
        };
        let is_body = std::ptr::eq(conjunction, &clause.body);
        let mut planner = Planner {
            literals: &conjunction.literals,
            sets: if is_body { &clause.rule.sets } else { &[] },
            role: &|_| Role::Regular,
            matches: Some(&matches),
            bound: frame.bound(),
            global: &clause.global,
            exact: clause.rule.defined,
            defines: None,
        };
        let steps: Arc<[Step]> = match planner.order(first, clause.rule.span) {
            Ok(steps) => steps.into(),
            Err(_) => Arc::clone(&conjunction.steps),
        };
        self.0.insert(key, Plan { steps: Arc::clone(&steps), rows });
        steps
    }
}
