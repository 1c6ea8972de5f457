//! What a tableau says of some of its variables.
//!
//! The rows connected to those variables are copied out, and the equations solved. What is left has full
//! dimension, because the simplex has already found every implied equality, and Fourier-Motzkin
//! elimination keeps it so.

use rustc_hash::FxHashMap;

use super::elimination::Elimination;
use super::redundancy::{keep_needed, merge_parallel, prune};
use super::tableau::{Col, Tableau};
use super::{Interrupted, Linear, Row, Store, Var};
use crate::term::{Number, Relation};

type Conjunction = Vec<Row>;

pub(super) fn project(tableau: &Tableau, onto: &[Var], interrupted: Interrupted) -> Option<Vec<Conjunction>> {
    let (mut plain, mut targets) = (Vec::new(), Vec::new());
    for (&var, name) in onto.iter().zip(0..) {
        match &tableau[tableau.column_of(var)] {
            column if column.is_isolated() => plain.extend(column.rows(Linear::var(name))),
            _ => targets.push((name, tableau.form(&Linear::var(var)))),
        }
    }
    let mut pieces = match targets.is_empty() {
        true => return Some(vec![merged(plain)]),
        false => System::around(tableau, targets, onto.len()).project(interrupted)?,
    };
    for piece in &mut pieces {
        piece.extend_from_slice(&plain);
        merge_parallel(piece);
    }
    Some(pieces)
}

/// A smaller store, whose variable 0 has the same infimum as the form, which is not constant.
pub(super) fn shrunk_around(tableau: &Tableau, form: Linear) -> Store {
    let system = System::around(tableau, vec![(0, form)], 1);
    let mut elimination = Elimination::new(system.inequalities, 1, system.var_count);
    elimination.shrink();
    let mut names = FxHashMap::from_iter([(0, 0)]);
    let mut rows = elimination.take_rows();
    for row in &mut rows {
        row.expr = row.expr.renamed(|var| {
            let next = names.len() as Var;
            *names.entry(var).or_insert(next)
        });
    }
    satisfiable(names.len(), &rows)
}

fn merged(mut rows: Conjunction) -> Conjunction {
    merge_parallel(&mut rows);
    rows
}

fn satisfiable(var_count: usize, rows: &[Row]) -> Store {
    Store::of(var_count, rows).expect("what follows from a store has a solution")
}

/// Monic rows over the variables to keep, which come first, and those to eliminate.
struct System {
    kept: usize,
    var_count: usize,
    /// Over kept variables, each solved for one that occurs nowhere else.
    equations: Vec<Row>,
    inequalities: Vec<Row>,
    holes: Vec<Row>,
}

impl System {
    /// The part of the tableau that bears on the targets: kept variables, each with its form.
    fn around(tableau: &Tableau, mut targets: Vec<(Var, Linear)>, kept: usize) -> Self {
        let mut names = Names { of: FxHashMap::default(), queue: Vec::new(), count: kept as Var };
        // A target that is a parameter lends it its name, and needs no equation.
        targets.retain(|(name, form)| match &form.terms[..] {
            [(col, _)] if *form == Linear::var(*col) && !names.of.contains_key(col) => {
                names.of.insert(*col, *name);
                names.queue.push(*col);
                false
            }
            _ => true,
        });
        let mut equations = Vec::new();
        for (name, form) in targets {
            let mut equation = form.renamed(|col| names.name(col));
            equation.add_term(name, &Number::from(-1));
            equations.push(equation);
        }
        let mut rows = Vec::new();
        let mut visited = 0;
        while let Some(&col) = names.queue.get(visited) {
            visited += 1;
            rows.extend(tableau[col].rows(Linear::var(names.name(col))));
            for user in
                tableau[col].users.iter().map(|&user| &tableau[user]).filter(|user| user.is_restricted())
            {
                let form = user.definition.as_ref().expect("a user is defined");
                // A row is copied once, on the visit to its first parameter.
                let first = form.terms[0].0;
                names.name(first);
                if first == col {
                    rows.extend(user.rows(form.renamed(|col| names.name(col))));
                }
            }
        }
        let equations = solve(equations, &mut rows, kept);
        let mut inequalities: Vec<Row> = rows.into_iter().map(Row::monic).collect();
        merge_parallel(&mut inequalities);
        let holes = inequalities.extract_if(.., |row| row.relation == Relation::Ne).collect();
        Self { kept, var_count: names.count as usize, equations, inequalities, holes }
    }

    fn project(mut self, interrupted: Interrupted) -> Option<Vec<Conjunction>> {
        let mut risky = Vec::new();
        let mut rows = if self.holes.is_empty() {
            std::mem::take(&mut self.inequalities)
        } else {
            self.inequalities.clone()
        };
        if self.var_count > self.kept {
            let mut elimination = Elimination::new(rows, self.kept, self.var_count);
            elimination.finish(interrupted)?;
            // A hole cannot matter to a variable that has either no value or infinitely many.
            for hole in std::mem::take(&mut self.holes) {
                match elimination.first_departure(&hole) {
                    None => self.holes.push(hole),
                    Some(departure) if departure.pinched => risky.push(hole),
                    Some(_) => {}
                }
            }
            rows = elimination.take_rows();
        }
        self.place_holes(&mut rows);
        prune(&mut rows, &self.holes, self.kept, interrupted)?;
        // Only a point on the boundary can owe its place to values that all lie in a hole.
        let lost = match risky.is_empty() || rows.iter().all(Row::is_strict) {
            true => Vec::new(),
            false => self.lost_to(&risky, &rows, interrupted)?,
        };
        rows.append(&mut self.holes);
        rows.append(&mut self.equations);
        if lost.is_empty() {
            return Some(vec![rows]);
        }
        let pieces = subtract(vec![rows], &lost, self.kept, interrupted)?;
        let all: Vec<Var> = (0..self.kept as Var).collect();
        let mut canonical = Vec::new();
        for piece in rejoined(pieces, self.kept, interrupted)? {
            canonical.extend(satisfiable(self.kept, &piece).project(&all, interrupted)?);
        }
        Some(canonical)
    }

    /// Keeps the holes that cut through the inequalities. One that at most touches them joins them, as
    /// a strict inequality.
    fn place_holes(&mut self, rows: &mut Vec<Row>) {
        if self.holes.is_empty() {
            return;
        }
        let mut store = satisfiable(self.kept, rows);
        self.holes.retain(|hole| {
            let side = [Relation::Lt, Relation::Gt]
                .into_iter()
                .find(|side| store.entails(&hole.with(side.negated())));
            rows.extend(side.map(|empty| hole.with(empty.flipped())));
            side.is_none()
        });
        merge_parallel(rows);
    }

    /// The parts of `shadow`, the projection of the inequalities, that come from no point outside the
    /// holes. A convex set that hyperplanes cover lies within one of them, so each hole is taken alone.
    fn lost_to(&self, holes: &[Row], shadow: &[Row], interrupted: Interrupted) -> Option<Vec<Conjunction>> {
        let mut store = satisfiable(self.var_count, &self.inequalities);
        let mut lost = Vec::new();
        for hole in holes {
            if store.entails(hole) {
                continue;
            }
            let mut reached = Vec::new();
            for side in [hole.with(Relation::Lt), hole.with(Relation::Gt)] {
                if !store.entails(&side.opposite()) {
                    let rows = self.inequalities.iter().cloned().chain([side]).collect();
                    let mut elimination = Elimination::new(rows, self.kept, self.var_count);
                    elimination.finish(interrupted)?;
                    reached.push(elimination.take_rows());
                }
            }
            lost.extend(subtract(vec![shadow.to_vec()], &reached, self.kept, interrupted)?);
        }
        Some(lost)
    }
}

/// Numbers the parameters as they are met.
struct Names {
    of: FxHashMap<Col, Var>,
    queue: Vec<Col>,
    count: Var,
}

impl Names {
    fn name(&mut self, col: Col) -> Var {
        *self.of.entry(col).or_insert_with(|| {
            self.queue.push(col);
            self.count += 1;
            self.count - 1
        })
    }
}

/// Gaussian elimination: solves each of the independent equations for its highest variable, which then
/// leaves all other rows. Gives those that speak of kept variables only.
fn solve(mut equations: Vec<Linear>, rows: &mut [Row], kept: usize) -> Vec<Row> {
    let mut solved: Vec<Row> = Vec::new();
    while let Some(equation) = equations.pop() {
        let var = equation.vars().last().expect("the equations are independent");
        let others = rows.iter_mut().chain(&mut solved).map(|row| &mut row.expr);
        others.chain(&mut equations).for_each(|other| other.cancel(var, &equation));
        if (var as usize) < kept {
            solved.push(Row { expr: equation, relation: Relation::Eq }.monic());
        }
    }
    solved
}

/// What the cuts leave of disjoint, satisfiable pieces, as such pieces again.
fn subtract(
    mut pieces: Vec<Conjunction>,
    cuts: &[Conjunction],
    var_count: usize,
    interrupted: Interrupted,
) -> Option<Vec<Conjunction>> {
    for cut in cuts {
        for mut piece in std::mem::take(&mut pieces) {
            let mut store = satisfiable(var_count, &piece);
            let mark = store.mark();
            if !store.post_all(cut) {
                pieces.push(piece);
                continue;
            }
            store.undo(mark);
            let mut needed = Vec::new();
            keep_needed(&mut store, cut, &mut needed, interrupted)?;
            for row in needed {
                pieces.push(piece.iter().cloned().chain([row.opposite()]).collect());
                piece.push(row);
            }
        }
    }
    Some(pieces)
}

/// One piece in place of several, if the rows that hold in all of them describe just their union.
fn rejoined(
    pieces: Vec<Conjunction>,
    var_count: usize,
    interrupted: Interrupted,
) -> Option<Vec<Conjunction>> {
    let mut common = pieces.concat();
    for piece in &pieces {
        let mut store = satisfiable(var_count, piece);
        common.retain(|row| store.entails(row));
    }
    let is_exact = subtract(vec![common.clone()], &pieces, var_count, interrupted)?.is_empty();
    Some(if is_exact { vec![common] } else { pieces })
}
