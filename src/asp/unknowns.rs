//! Shows the rational variables of one cube as numbers, or as variables with constraints.

use rustc_hash::{FxHashMap, FxHashSet};

use super::answer_sets::Cube;
use super::ast::replaced;
use super::flat::{Flat, equation, range_rows, store_with};
use super::ground::{Product, symbolic_index};
use super::{Interrupt, Stop};
use crate::clpq::{self, Linear, Row, Store};
use crate::term::{Constraint, Name, Number, Relation, Term, Var};

/// The store's first variables are the global ones. Each expression that is shown gets a further one.
pub(super) struct Unknowns {
    store: Store,
    /// The cube's products, and if it has any, the variables that each of them and each row ties together.
    products: Vec<Product>,
    ties: Vec<Vec<clpq::Var>>,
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

fn vars_of(expr: &Linear) -> impl Iterator<Item = clpq::Var> {
    expr.terms.iter().map(|(var, _)| *var)
}

impl Unknowns {
    pub fn new(flat: &Flat, cube: &Cube, query_vars: &[Term]) -> Self {
        let count =
            if flat.variables.iter().all(|variable| variable.integer) { 0 } else { flat.variables.len() };
        let ranges = (0..count as clpq::Var).flat_map(|var| range_rows(flat, var));
        let store = store_with(count, ranges.chain(cube.rows.iter().cloned())).unwrap_or_default();
        let (products, rows) =
            (cube.products.clone(), cube.rows.iter().filter(|_| !cube.products.is_empty()));
        let ties = rows
            .map(|row| vars_of(&row.expr).collect())
            .chain(products.iter().map(|product| product.vars().collect()))
            .collect();
        let taken = query_vars.iter().flat_map(Term::vars).filter_map(|var| var.name.clone()).collect();
        Self { store, products, ties, shown: FxHashMap::default(), open: Vec::new(), taken, tried: 0 }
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
            variable if variable.is_named && (variable.integer || !variable.is_derived) => {
                variable.name.clone()
            }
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

    /// Shows the products that bear on the variables shown so far, which no projection can take out.
    fn products(&mut self) -> Vec<Constraint> {
        let shown: Vec<clpq::Var> = self.open.iter().flat_map(|(expr, ..)| vars_of(expr)).collect();
        let (mut reached, mut size) = (FxHashSet::from_iter(shown.iter().copied()), 0);
        while std::mem::replace(&mut size, reached.len()) != reached.len() {
            for vars in &self.ties {
                if vars.iter().any(|var| reached.contains(var)) {
                    reached.extend(vars);
                }
            }
        }
        let is_used = |var: clpq::Var| {
            shown.contains(&var) || self.ties.iter().filter(|vars| vars.contains(&var)).count() > 1
        };
        let bearing = self
            .products
            .iter()
            .filter(|product| reached.contains(&product.result) && is_used(product.result));
        let bearing: Vec<Product> = bearing.cloned().collect();
        let equation = |Product { result, left, right, .. }: Product| {
            let product =
                Term::compound("*", vec![self.expression(&left, None), self.expression(&right, None)]);
            Constraint::Compare(self.expression(&Linear::var(result), None), Relation::Eq, product)
        };
        bearing.into_iter().map(equation).collect()
    }

    /// What holds of the variables shown so far, as disjoint conjunctions over their positions.
    fn projection(&self, interrupted: Interrupt) -> Result<Vec<Vec<Row>>, Stop> {
        let onto: Vec<clpq::Var> = self.open.iter().map(|(_, var, _)| *var).collect();
        self.store.project(&onto, interrupted).ok_or(Stop::Interrupted)
    }

    fn constraints_of(&self, rows: &[Row], products: Vec<Constraint>) -> Vec<Constraint> {
        let mut constraints: Vec<_> =
            rows.iter().map(|row| row.constraint(|at| self.open[at as usize].2.clone())).collect();
        let mentioned: FxHashSet<clpq::Var> =
            rows.iter().flat_map(|row| &row.expr.terms).map(|(at, _)| *at).collect();
        let free = self.open.iter().zip(0..).filter(|(_, at)| !mentioned.contains(at));
        let is_factor = |shown: &Term| {
            products.iter().any(|product| matches!(product, Constraint::Compare(result, _, factors) if result == shown || factors.subterms().any(|part| part == shown)))
        };
        let free = free.map(|((.., shown), _)| shown).filter(|shown| !is_factor(shown));
        constraints.extend(free.cloned().map(Constraint::Numeric));
        constraints.extend(products);
        constraints
    }

    /// Narrows the cube to one convex region of the variables shown so far. Gives that region as
    /// constraints on them, and as rows over the global variables.
    pub fn region(&mut self, interrupted: Interrupt) -> Result<(Vec<Constraint>, Vec<Row>), Stop> {
        let products = self.products();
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
        Ok((self.constraints_of(&rows, products), global))
    }

    /// The equations of the expressions that were shown as numbers.
    pub fn fixed(&self) -> impl Iterator<Item = Row> {
        self.shown.iter().filter_map(|(expr, shown)| {
            let Term::Number(value) = shown else { return None };
            Some(equation(expr.clone(), value))
        })
    }

    /// Exactly what holds of the variables shown so far. Where that is no conjunction, the others are named.
    pub fn constraints(&mut self, flat: &Flat, interrupted: Interrupt) -> Result<Vec<Constraint>, Stop> {
        let mut products = self.products();
        let mut regions = self.projection(interrupted)?;
        if regions.len() > 1 {
            let rational = (0..)
                .zip(&flat.variables)
                .filter(|(_, variable)| variable.range.is_some() || variable.is_named && !variable.integer);
            rational.for_each(|(var, _)| _ = self.expression(&Linear::var(var), None));
            products = self.products();
            regions = self.projection(interrupted)?;
        }
        Ok(self.constraints_of(regions.first().map_or(&[], Vec::as_slice), products))
    }
}
