//! Fourier-Motzkin elimination over a satisfiable set of inequalities.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::redundancy::{merge_parallel, prune};
use super::{Interrupted, Row, Var};
use crate::term::Relation;

/// So few rows are pruned as a whole.
const FEW: usize = 32;

/// When and how a variable went.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Departure {
    turn: u32,
    /// It had non-strict bounds on both sides, which may leave it just one value.
    pub pinched: bool,
}

#[derive(Clone, Default)]
struct Variable {
    /// The rows that mention it, and gaps where such rows were.
    rows: SmallVec<[u32; 4]>,
    departure: Option<Departure>,
}

pub(super) struct Elimination {
    /// Monic. A row that is taken out leaves a gap.
    rows: Vec<Option<Row>>,
    vars: Vec<Variable>,
    /// The variables that have yet to go.
    pending: Vec<Var>,
    turn: u32,
}

impl Elimination {
    /// Prepares to eliminate the variables from `kept` up to `var_count`.
    pub fn new(rows: Vec<Row>, kept: usize, var_count: usize) -> Self {
        let mut this = Self {
            rows: Vec::with_capacity(2 * rows.len()),
            vars: vec![Variable::default(); var_count],
            pending: (kept as Var..var_count as Var).rev().collect(),
            turn: 0,
        };
        rows.into_iter().for_each(|row| this.insert(row));
        this
    }

    /// Eliminates every variable that can go without adding to the number of rows. Gives the least
    /// costly of the others.
    pub fn shrink(&mut self) -> Option<Var> {
        loop {
            let mut pending = std::mem::take(&mut self.pending);
            let (before, mut cheapest) = (pending.len(), None);
            pending.retain(|&var| {
                let (lower, upper) = self.take_bounds(var);
                let growth = (lower.len() * upper.len()).saturating_sub(lower.len() + upper.len());
                if growth == 0 {
                    lower.iter().for_each(|low| self.combine(var, low, &upper));
                    self.depart(var, &lower, &upper);
                } else {
                    cheapest = Some(cheapest.unwrap_or((growth, var)).min((growth, var)));
                    lower.into_iter().chain(upper).for_each(|row| self.insert(row));
                }
                growth > 0
            });
            self.pending = pending;
            if self.pending.is_empty() || self.pending.len() == before {
                return cheapest.map(|(_, var)| var);
            }
        }
    }

    /// Eliminates all the variables. Redundant rows go before each step that would multiply them.
    pub fn finish(&mut self, interrupted: Interrupted) -> Option<()> {
        let mut most = 2 * self.rows.len();
        while let Some(cheapest) = self.shrink() {
            // Until the rows have doubled, only those around the step are pruned. So a long chain costs no large simplex.
            let (mut rows, mut distant) = (self.take_rows(), Vec::new());
            let is_local = (FEW..most).contains(&rows.len());
            if is_local {
                let bounds = rows.iter().filter(|row| row.expr.coefficient(cheapest).is_some());
                let near: FxHashSet<Var> = bounds.flat_map(|row| row.expr.vars()).collect();
                distant.extend(rows.extract_if(.., |row| row.expr.vars().any(|var| !near.contains(&var))));
            }
            prune(&mut rows, &[], self.vars.len(), interrupted)?;
            most = (2 * (rows.len() + distant.len())).min(if is_local { most } else { usize::MAX });
            rows.into_iter().chain(distant).for_each(|row| self.insert(row));
            let Some(var) = self.shrink() else { break };
            self.pending.retain(|&other| other != var);
            let (lower, upper) = self.take_bounds(var);
            for low in &lower {
                self.combine(var, low, &upper);
                if interrupted() {
                    return None;
                }
            }
            self.depart(var, &lower, &upper);
        }
        Some(())
    }

    /// Takes all the rows out, merged.
    pub fn take_rows(&mut self) -> Vec<Row> {
        self.vars.iter_mut().for_each(|var| var.rows.clear());
        let mut rows = self.rows.drain(..).flatten().collect();
        merge_parallel(&mut rows);
        rows
    }

    /// The departure of the first of the row's variables to go.
    pub fn first_departure(&self, row: &Row) -> Option<Departure> {
        row.expr.vars().filter_map(|var| self.vars[var as usize].departure).min()
    }

    fn insert(&mut self, row: Row) {
        for var in row.expr.vars() {
            self.vars[var as usize].rows.push(self.rows.len() as u32);
        }
        self.rows.push(Some(row));
    }

    /// Takes out the lower and the upper bounds of a variable.
    fn take_bounds(&mut self, var: Var) -> (Vec<Row>, Vec<Row>) {
        let places = self.vars[var as usize].rows.drain(..);
        let mut upper = places.filter_map(|at| self.rows[at as usize].take()).collect();
        merge_parallel(&mut upper);
        let is_lower = |row: &mut Row| row.expr.coefficient(var).is_some_and(|rate| row.bounds_below(rate));
        (upper.extract_if(.., is_lower).collect(), upper)
    }

    /// Adds that a lower bound of the variable lies below each upper bound.
    fn combine(&mut self, var: Var, low: &Row, upper: &[Row]) {
        for high in upper {
            let mut row = low.clone();
            row.expr.cancel(var, &high.expr);
            if high.is_strict() {
                let is_positive = matches!(row.relation, Relation::Gt | Relation::Ge);
                row.relation = if is_positive { Relation::Gt } else { Relation::Lt };
            }
            if !row.expr.terms.is_empty() {
                self.insert(row.monic());
            }
        }
    }

    fn depart(&mut self, var: Var, lower: &[Row], upper: &[Row]) {
        let pinched = [lower, upper].iter().all(|rows| rows.iter().any(|row| !row.is_strict()));
        self.vars[var as usize].departure = Some(Departure { turn: self.turn, pinched });
        self.turn += 1;
    }
}
