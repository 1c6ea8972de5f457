//! Shows the rational variables of one cube as numbers, or as variables with constraints.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::replaced;
use super::flat::{Flat, range_rows, store_with};
use super::ground::symbolic_index;
use super::{Interrupt, Stop};
use crate::clpq::{self, Linear, Row, Store};
use crate::term::{Constraint, Name, Number, Relation, Term, Var};

/// The store's first variables are the global ones. Each expression that is shown gets a further one.
pub(super) struct Unknowns {
    store: Store,
    /// For each expression that was shown: its number or its variable.
    shown: FxHashMap<Linear, Term>,
    /// The expressions that are shown as variables, in order of first use. Their ids count down from
    /// the top, to differ from those of the interpreter's variables.
    open: Vec<(Linear, clpq::Var, Term)>,
    /// The names that the query uses.
    taken: FxHashSet<Name>,
    /// How many names have been tried.
    tried: usize,
}

impl Unknowns {
    pub fn new(flat: &Flat, rows: &[Row], query_vars: &[Term]) -> Self {
        let count =
            if flat.variables.iter().all(|variable| variable.integer) { 0 } else { flat.variables.len() };
        let ranges = (0..count as clpq::Var).flat_map(|var| range_rows(flat, var));
        let rational = rows.iter().filter(|row| !flat.is_integral(&row.expr)).cloned();
        let store = store_with(count, ranges.chain(rational)).unwrap_or_default();
        let taken = query_vars.iter().flat_map(Term::vars).filter_map(|var| var.name.clone()).collect();
        Self { store, shown: FxHashMap::default(), open: Vec::new(), taken, tried: 0 }
    }

    /// The value with something in place of each symbolic one. If it is one itself, it takes the `name`.
    pub fn term(&mut self, flat: &Flat, value: &Term, name: Option<&str>) -> Term {
        if flat.symbolic.is_empty() {
            return value.clone();
        }
        let name = name.filter(|_| symbolic_index(value).is_some());
        replaced(value, &mut |part| Some(self.expression(&flat.symbolic[symbolic_index(part)?], name)))
    }

    pub fn expression(&mut self, expr: &Linear, name: Option<&str>) -> Term {
        if let Some(known) = self.shown.get(expr) {
            return known.clone();
        }
        let shown = self.store.value_of(expr).map_or_else(|| self.variable(expr, name), Term::Number);
        self.shown.insert(expr.clone(), shown.clone());
        shown
    }

    fn variable(&mut self, expr: &Linear, name: Option<&str>) -> Term {
        let var = match expr.terms[..] {
            [(var, _)] if *expr == Linear::var(var) => var,
            _ => {
                let (var, mut equation) = (self.store.new_var(), expr.clone());
                equation.add_term(var, &(-1).into());
                self.store.post(Row { expr: equation, relation: Relation::Eq });
                var
            }
        };
        let name = name.map_or_else(|| self.unused_name(), Name::from);
        let shown = Term::Var(Var { id: u32::MAX - self.open.len() as u32, name: Some(name) });
        self.open.push((expr.clone(), var, shown.clone()));
        shown
    }

    fn unused_name(&mut self) -> Name {
        loop {
            self.tried += 1;
            let name = Name::from(format!("V{}", self.tried));
            if !self.taken.contains(&name) {
                return name;
            }
        }
    }

    /// Says that a row holds, over the names that constraint atoms use and the values of other variables.
    pub fn comparison(&mut self, flat: &Flat, mut row: Row) -> Term {
        let mut shown = |var: clpq::Var| match &flat.variables[var as usize] {
            variable if variable.is_named => variable.name.clone(),
            _ => self.expression(&Linear::var(var), None),
        };
        // Values are added up, unless they are all that there is to see.
        let mut folded = Linear::constant(row.expr.constant.clone());
        for (var, factor) in &row.expr.terms {
            match shown(*var) {
                Term::Number(value) => folded.constant = &folded.constant + &(factor * &value),
                _ => folded.add_term(*var, factor),
            }
        }
        if !folded.terms.is_empty() {
            row.expr = folded;
        }
        if row.relation == Relation::Gt && flat.is_integral(&row.expr) {
            (row.expr.constant, row.relation) = (&row.expr.constant - &Number::ONE, Relation::Ge);
        }
        row.constraint(shown).to_term()
    }

    /// What holds of the variables shown so far, as disjoint conjunctions over their positions.
    fn projection(&self, interrupted: Interrupt) -> Result<Vec<Vec<Row>>, Stop> {
        let onto: Vec<clpq::Var> = self.open.iter().map(|(_, var, _)| *var).collect();
        self.store.project(&onto, interrupted).ok_or(Stop::Interrupted)
    }

    fn constraints_of(&self, rows: &[Row]) -> Vec<Constraint> {
        let mut constraints: Vec<_> =
            rows.iter().map(|row| row.constraint(|at| self.open[at as usize].2.clone())).collect();
        let mentioned: FxHashSet<clpq::Var> =
            rows.iter().flat_map(|row| &row.expr.terms).map(|(at, _)| *at).collect();
        let free = self.open.iter().zip(0..).filter(|(_, at)| !mentioned.contains(at));
        constraints.extend(free.map(|((.., shown), _)| Constraint::Numeric(shown.clone())));
        constraints
    }

    /// Narrows the cube to one convex region of the variables shown so far. Gives that region as
    /// constraints on them, and as rows over the global variables.
    pub fn region(&mut self, interrupted: Interrupt) -> Result<(Vec<Constraint>, Vec<Row>), Stop> {
        let rows = self.projection(interrupted)?.into_iter().next().unwrap_or_default();
        let global = |row: &Row| {
            let mut expr = Linear::constant(row.expr.constant.clone());
            row.expr
                .terms
                .iter()
                .for_each(|(at, factor): &(_, Number)| expr.add_scaled(&self.open[*at as usize].0, factor));
            Row { expr, relation: row.relation }
        };
        let global: Vec<Row> = rows.iter().map(global).collect();
        global.iter().for_each(|row| _ = self.store.post(row.clone()));
        Ok((self.constraints_of(&rows), global))
    }

    /// The equations of the expressions that were shown as numbers.
    pub fn fixed(&self) -> impl Iterator<Item = Row> {
        self.shown.iter().filter_map(|(expr, shown)| {
            let Term::Number(value) = shown else { return None };
            Some(Row {
                expr: Linear { constant: &expr.constant - value, ..expr.clone() },
                relation: Relation::Eq,
            })
        })
    }

    /// Exactly what holds of the variables shown so far. Where that is no conjunction, the others are named.
    pub fn constraints(&mut self, flat: &Flat, interrupted: Interrupt) -> Result<Vec<Constraint>, Stop> {
        let mut regions = self.projection(interrupted)?;
        if regions.len() > 1 {
            let rational = (0..)
                .zip(&flat.variables)
                .filter(|(_, variable)| variable.range.is_some() || variable.is_named && !variable.integer);
            rational.for_each(|(var, _)| _ = self.expression(&Linear::var(var), None));
            regions = self.projection(interrupted)?;
        }
        Ok(self.constraints_of(regions.first().map_or(&[], Vec::as_slice)))
    }
}
