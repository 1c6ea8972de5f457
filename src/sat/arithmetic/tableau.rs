//! The tableau of the search's simplex: columns with values, some of them defined by the others.
//!
//! Invariant: a defined column's value is that of its definition, which mentions no defined column.

use rustc_hash::FxHashSet;

use crate::clpq::{Linear, Var};
use crate::term::Number;

/// `real + delta · δ`, for a positive infinitesimal δ.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Value {
    pub real: Number,
    pub delta: Number,
}

impl Value {
    fn plus(&self, other: &Self, factor: &Number) -> Self {
        Self { real: &self.real + &(&other.real * factor), delta: &self.delta + &(&other.delta * factor) }
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self { real: &self.real - &other.real, delta: &self.delta - &other.delta }
    }
}

#[derive(Clone, Default)]
pub(super) struct Column {
    pub value: Value,
    pub definition: Option<Linear>,
    /// Includes each column whose definition mentions it.
    pub users: FxHashSet<Var>,
}

#[derive(Default)]
pub(super) struct Tableau {
    pub columns: Vec<Column>,
}

fn rate(definition: &Option<Linear>, column: Var) -> Option<&Number> {
    let terms = &definition.as_ref()?.terms;
    terms.binary_search_by_key(&column, |term| term.0).ok().map(|at| &terms[at].1)
}

impl Tableau {
    /// Adds a column for an expression without a constant, before any column has moved.
    pub fn define(&mut self, expr: Linear) -> Var {
        let column = self.columns.len() as Var;
        expr.terms.iter().for_each(|(var, _)| _ = self.columns[*var as usize].users.insert(column));
        self.columns.push(Column { definition: Some(expr), ..Column::default() });
        column
    }

    /// Moves a column that is not defined, and tells of each other that moves with it.
    pub fn shift(&mut self, column: Var, step: &Value, mut moved: impl FnMut(Var)) {
        let mut users = std::mem::take(&mut self.columns[column as usize].users);
        users.retain(|&user| {
            let Column { value, definition, .. } = &mut self.columns[user as usize];
            let Some(rate) = rate(definition, column) else { return false };
            *value = value.plus(step, rate);
            moved(user);
            true
        });
        let own = &mut self.columns[column as usize];
        (own.users, own.value) = (users, own.value.plus(step, &Number::ONE));
    }

    /// Brings a defined column to the target by moving one that it mentions, and swaps their roles.
    pub fn pivot(&mut self, leaving: Var, target: &Value, entering: Var, moved: impl FnMut(Var)) {
        let Column { value, definition, .. } = &self.columns[leaving as usize];
        let inverse = &Number::ONE / rate(definition, entering).expect("the definition mentions it");
        let step = Value::default().plus(&target.minus(value), &inverse);
        self.shift(entering, &step, moved);
        // It is zero, and has the entering column with the factor -1.
        let mut equation = self.columns[leaving as usize].definition.take().unwrap_or_default();
        equation.add_term(leaving, &(-1).into());
        equation.scale(&-&inverse);
        let mut changed = vec![entering];
        self.columns[entering as usize].definition = Some(Linear::var(entering));
        changed.extend(std::mem::take(&mut self.columns[entering as usize].users));
        changed.retain(|&user| {
            let definition = &mut self.columns[user as usize].definition;
            let Some(rate) = rate(definition, entering).cloned() else { return false };
            definition.iter_mut().for_each(|definition| definition.add_scaled(&equation, &rate));
            true
        });
        for (var, _) in equation.terms.iter().filter(|(var, _)| *var != entering) {
            self.columns[*var as usize].users.extend(&changed);
        }
    }
}
