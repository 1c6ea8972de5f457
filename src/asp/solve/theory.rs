//! Decides, explains, lists and optimises conjunctions of constraints on the global variables.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::integers::{Halt, Integers, Patience};
use crate::asp::flat::{Flat, common_factor, range_rows, store_with, tighten};
use crate::asp::{Interrupt, Stop};
use crate::clpq::{Linear, Row, Store, Var};
use crate::term::{Number, Relation};

/// A conflict among integers is cut into at most about this many blocks, to see which are needed.
const MOST_BLOCKS: usize = 48;

/// Constraints that share variables, over variables numbered from zero.
#[derive(Default)]
struct Part {
    /// The global number of each variable, ascending.
    vars: Vec<Var>,
    rows: Vec<Row>,
    /// Where each row stood among those given.
    positions: Vec<usize>,
}

/// The least value of an objective.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Least {
    pub value: Number,
    /// `false` if values come ever closer to it.
    pub attained: bool,
}

/// Groups rows by the variables that they share. Each of `vars` is in a part, even without a row.
fn parts(flat: &Flat, rows: &[Row], vars: &[Var]) -> Vec<Part> {
    let (mut classes, mut used) = (UnionFind::<Var>::new(flat.variables.len()), vars.to_vec());
    for row in rows {
        used.extend(row.expr.terms.iter().map(|(var, _)| *var));
        row.expr.terms.windows(2).for_each(|pair| _ = classes.union(pair[0].0, pair[1].0));
    }
    used.sort_unstable();
    used.dedup();
    let (mut parts, mut part_of) = (Vec::<Part>::new(), FxHashMap::default());
    for var in used {
        let part = *part_of.entry(classes.find(var)).or_insert(parts.len());
        parts.resize_with(parts.len().max(part + 1), Part::default);
        parts[part].vars.push(var);
    }
    for (position, row) in rows.iter().enumerate() {
        let Some((var, _)) = row.expr.terms.first() else { continue };
        let part = &mut parts[part_of[&classes.find(*var)]];
        part.rows.push(Row { expr: part.local(&row.expr), relation: row.relation });
        part.positions.push(position);
    }
    parts
}

impl Part {
    fn local(&self, expr: &Linear) -> Linear {
        expr.renamed(|var| self.vars.partition_point(|&other| other < var) as Var)
    }

    fn is_integral(&self, flat: &Flat) -> bool {
        flat.variables[self.vars[0] as usize].integer
    }

    fn stop(&self, flat: &Flat, halt: Halt) -> Stop {
        match halt {
            Halt::Interrupted => Stop::Interrupted,
            Halt::GaveUp => Stop::Unbounded(flat.variables[self.vars[0] as usize].span),
        }
    }

    /// A store with the sorts of the variables, and no row yet.
    fn store(&self, flat: &Flat) -> Store {
        let ranges = self.vars.iter().flat_map(|&var| range_rows(flat, var));
        store_with(self.vars.len(), ranges.map(|row| Row { expr: self.local(&row.expr), ..row }))
            .unwrap_or_default()
    }

    fn solution(
        &self,
        rows: Vec<Row>,
        patience: Patience,
        interrupted: Interrupt,
    ) -> Result<Option<Vec<Number>>, Halt> {
        Integers::new(self.vars.len(), rows).next(patience, interrupted)
    }

    /// A minimal set of the rows that has no rational solution, if they have none.
    fn rational_core(&self, flat: &Flat) -> Option<Vec<usize>> {
        let (mut store, mut core, mut candidates) = (self.store(flat), Vec::new(), self.rows.len());
        let row = |index: usize| {
            let mut row = self.rows[index].clone();
            if self.is_integral(flat) {
                tighten(&mut row);
            }
            row
        };
        // The row at which posting fails is needed, and those after it are not.
        loop {
            let mark = store.mark();
            candidates = (0..candidates).find(|&index| !store.post(row(index)))?;
            store.undo(mark);
            core.push(candidates);
            if !store.post(row(candidates)) {
                return Some(core);
            }
        }
    }

    /// Some of the rows that have no integer solution, given that all of them have none. Blocks of rows
    /// are dropped where a brief search shows that they are not needed.
    fn integer_core(&self, interrupted: Interrupt) -> Result<Vec<usize>, Stop> {
        let (mut core, mut block): (Vec<usize>, _) = ((0..self.rows.len()).collect(), self.rows.len());
        while block > 1 && core.len() <= MOST_BLOCKS * block {
            block = block.div_ceil(2);
            for start in (0..core.len()).step_by(block).rev() {
                let rest = [&core[..start], &core[(start + block).min(core.len())..]].concat();
                let rows = rest.iter().map(|&index| self.rows[index].clone()).collect();
                match self.solution(rows, Patience::BRIEF, interrupted) {
                    Ok(None) => core = rest,
                    Err(Halt::Interrupted) => return Err(Stop::Interrupted),
                    _ => {}
                }
            }
        }
        Ok(core)
    }
}

/// For each group of the rows that cannot hold, the positions of some that contradict each other.
pub(super) fn conflicts(flat: &Flat, rows: &[Row], interrupted: Interrupt) -> Result<Vec<Vec<usize>>, Stop> {
    let is_false = |row: &Row| row.expr.terms.is_empty() && !row.relation.accepts(row.expr.constant.sign());
    let mut conflicts: Vec<_> =
        rows.iter().position(is_false).map(|position| vec![position]).into_iter().collect();
    for part in parts(flat, rows, &[]) {
        let is_integral = part.is_integral(flat);
        if is_integral {
            let found = part.solution(part.rows.clone(), Patience::FULL, interrupted);
            if found.map_err(|halt| part.stop(flat, halt))?.is_some() {
                continue;
            }
        }
        let core = match part.rational_core(flat) {
            Some(core) => core,
            None if is_integral => part.integer_core(interrupted)?,
            None => continue,
        };
        conflicts.push(core.into_iter().map(|index| part.positions[index]).collect());
    }
    Ok(conflicts)
}

/// The least value of the objective under rows that can hold; `None` if it falls without end.
pub(super) fn least(
    flat: &Flat,
    rows: &[Row],
    objective: &Linear,
    interrupted: Interrupt,
) -> Result<Option<Least>, Stop> {
    let vars: Vec<Var> = objective.terms.iter().map(|(var, _)| *var).collect();
    let mut total = Least { value: objective.constant.clone(), attained: true };
    for part in parts(flat, rows, &vars) {
        let terms = objective.terms.iter().filter(|(var, _)| part.vars.binary_search(var).is_ok());
        let share = part.local(&Linear { terms: terms.cloned().collect(), constant: Number::ZERO });
        if share.terms.is_empty() {
            continue;
        }
        let at_most = |bound: &Number| Row {
            expr: Linear { constant: -bound, ..share.clone() },
            relation: Relation::Le,
        };
        let mut store = part.store(flat);
        part.rows.iter().for_each(|row| _ = store.post(row.clone()));
        let Some(mut value) = store.inf(&share) else { return Ok(None) };
        if part.is_integral(flat) {
            let unit = common_factor(share.terms.iter().map(|(_, coefficient)| coefficient));
            let mut reached = |bound: Option<&Number>| {
                let rows = part.rows.iter().cloned().chain(bound.map(at_most)).collect();
                let found =
                    part.solution(rows, Patience::FULL, interrupted).map_err(|halt| part.stop(flat, halt))?;
                let sum = |values: Vec<Number>| {
                    share
                        .terms
                        .iter()
                        .fold(Number::ZERO, |sum, (var, factor)| &sum + &(factor * &values[*var as usize]))
                };
                Ok::<_, Stop>(found.map(sum))
            };
            // Nothing is below `value`, and `best` is reached. The bound itself is tried first.
            value = &(&value / &unit).ceiling() * &unit;
            let (mut best, mut middle) = (reached(None)?.unwrap_or_default(), value.clone());
            while value < best {
                match reached(Some(&middle))? {
                    Some(better) => best = better,
                    None => value = &middle + &unit,
                }
                middle = &(&(&value + &best) / &(&unit + &unit)).floor() * &unit;
            }
        } else {
            total.attained &= store.post(at_most(&value));
        }
        total.value = &total.value + &value;
    }
    Ok(Some(total))
}

/// The values of some integer variables under rows that can hold, each combination once.
pub(in crate::asp) struct Assignments {
    /// Each part with its search and its present solution, turned like the wheels of a counter.
    wheels: Vec<(Part, Integers, Vec<Number>)>,
    started: bool,
}

impl Assignments {
    pub fn new(flat: &Flat, rows: &[Row], vars: &[Var]) -> Self {
        let integral = parts(flat, rows, vars).into_iter().filter(|part| part.is_integral(flat));
        let wheel = |part: Part| {
            let search = Integers::new(part.vars.len(), part.rows.clone());
            (part, search, Vec::new())
        };
        Self { wheels: integral.map(wheel).collect(), started: false }
    }

    pub fn next(&mut self, flat: &Flat, interrupted: Interrupt) -> Result<Option<Vec<(Var, Number)>>, Stop> {
        let mut turn = |(part, search, values): &mut (Part, Integers, Vec<Number>)| {
            let found = search.next(Patience::FULL, interrupted).map_err(|halt| part.stop(flat, halt))?;
            Ok::<_, Stop>(found.map(|found| *values = found).is_some())
        };
        let mut kept = 0;
        if std::mem::replace(&mut self.started, true) {
            kept = self.wheels.len();
            while kept > 0 && !turn(&mut self.wheels[kept - 1])? {
                kept -= 1;
                let (part, search, _) = &mut self.wheels[kept];
                *search = Integers::new(part.vars.len(), part.rows.clone());
            }
            if kept == 0 {
                self.wheels.clear();
                return Ok(None);
            }
        }
        for wheel in &mut self.wheels[kept..] {
            turn(wheel)?;
        }
        let pairs = self
            .wheels
            .iter()
            .flat_map(|(part, _, values)| part.vars.iter().copied().zip(values.iter().cloned()));
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort();
        Ok(Some(pairs))
    }
}
