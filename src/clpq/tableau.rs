//! The state of the simplex, and the trail that restores it exactly.
//!
//! A column is a variable or the slack of a row. It is either a *parameter*, or *defined* as a linear
//! form over parameters. A fixed column is one defined as a constant. Every change here keeps two
//! invariants: a defined column's value is that of its definition, and a parameter's `users` are
//! exactly the columns whose definitions mention it.

use std::mem;
use std::ops::Index;

use smallvec::SmallVec;

use super::{Linear, Row, Var};
use crate::term::{Number, Relation};

pub(super) type Col = u32;

/// `real + delta · δ`, for a positive infinitesimal δ.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Value {
    pub real: Number,
    delta: Number,
}

impl Value {
    pub fn plus(&self, other: &Self, factor: &Number) -> Self {
        Self { real: &self.real + &(&other.real * factor), delta: &self.delta + &(&other.delta * factor) }
    }

    /// The value `steps` times δ to one side.
    pub fn further(&self, towards: Side, steps: u32) -> Self {
        let steps = if towards == Side::Upper { i64::from(steps) } else { -i64::from(steps) };
        Self { real: self.real.clone(), delta: &self.delta + &steps.into() }
    }

    /// The step that takes `self` to `target`, where a step of one changes it by `rate`.
    pub fn step_to(&self, target: &Self, rate: &Number) -> Self {
        Self { real: &(&target.real - &self.real) / rate, delta: &(&target.delta - &self.delta) / rate }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    pub fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    /// The way that `x` goes when `factor · x` goes this way.
    pub fn through(self, factor: &Number) -> Self {
        if factor.sign().is_lt() { self.opposite() } else { self }
    }

    /// Does `a` lie further to this side than `b`?
    pub fn beyond<T: Ord>(self, a: &T, b: &T) -> bool {
        match self {
            Self::Lower => a < b,
            Self::Upper => a > b,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Bound {
    pub limit: Number,
    pub strict: bool,
}

#[derive(Default)]
pub(super) struct Column {
    /// The variable that it is; `None` for a slack.
    pub var: Option<Var>,
    /// `None` for a parameter.
    pub definition: Option<Linear>,
    pub users: SmallVec<[Col; 4]>,
    pub value: Value,
    bounds: [Option<Bound>; 2],
    /// The values that `#<>` forbids.
    holes: Vec<Number>,
}

impl Column {
    pub fn bound(&self, side: Side) -> Option<&Bound> {
        self.bounds[side as usize].as_ref()
    }

    /// The furthest value that the simplex allows: δ inside the bound, strict or not.
    pub fn edge(&self, side: Side) -> Option<Value> {
        let delta = Number::from(if side == Side::Lower { 1 } else { -1 });
        self.bound(side).map(|bound| Value { real: bound.limit.clone(), delta })
    }

    /// The side on which the value is past its edge, and that edge.
    pub fn violation(&self) -> Option<(Side, Value)> {
        Side::BOTH.into_iter().find_map(|side| {
            self.edge(side).filter(|edge| side.beyond(&self.value, edge)).map(|edge| (side, edge))
        })
    }

    pub fn can_move(&self, towards: Side) -> bool {
        self.edge(towards).is_none_or(|edge| edge != self.value)
    }

    /// Is the value at or past the bound, δ aside?
    pub fn touches(&self, side: Side) -> bool {
        self.bound(side).is_some_and(|bound| !side.beyond(&bound.limit, &self.value.real))
    }

    pub fn fixed_value(&self) -> Option<&Number> {
        self.definition.as_ref().filter(|form| form.terms.is_empty()).map(|form| &form.constant)
    }

    /// Is it a parameter that no row mentions?
    pub fn is_isolated(&self) -> bool {
        self.definition.is_none() && self.users.is_empty()
    }

    pub fn is_bounded(&self) -> bool {
        self.bounds.iter().any(Option::is_some)
    }

    pub fn is_restricted(&self) -> bool {
        self.is_bounded() || !self.holes.is_empty()
    }

    pub fn admits(&self, value: &Number) -> bool {
        self.restrictions().all(|(relation, limit)| relation.accepts(value.cmp(limit)))
    }

    /// Its bounds and holes, said of `expr`.
    pub fn rows(&self, expr: Linear) -> impl Iterator<Item = Row> {
        self.restrictions().map(move |(relation, limit)| Row::comparing(expr.clone(), relation, limit))
    }

    fn restrictions(&self) -> impl Iterator<Item = (Relation, &Number)> {
        let relations = [[Relation::Ge, Relation::Gt], [Relation::Le, Relation::Lt]];
        let bounds = self.bounds.iter().zip(relations).filter_map(|(bound, relations)| {
            bound.as_ref().map(|bound| (relations[usize::from(bound.strict)], &bound.limit))
        });
        bounds.chain(self.holes.iter().map(|hole| (Relation::Ne, hole)))
    }
}

/// A state that the store can return to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark(usize);

/// One change, with what it overwrote.
enum Change {
    Column,
    Definition(Col),
    Value(Col, Value),
    Bound(Col, Side, Option<Bound>),
    Hole(Col),
    Fixed,
    Reported,
}

#[derive(Default)]
pub(super) struct Tableau {
    columns: Vec<Column>,
    /// The column of each variable.
    vars: Vec<Col>,
    /// The fixed variables, oldest first, and how many of them `next_fixed` has given.
    fixed: Vec<(Var, Number)>,
    reported: usize,
    trail: Vec<Change>,
    /// What each `Change::Definition` overwrote, kept apart so that the other changes stay small.
    old_definitions: Vec<Option<Linear>>,
}

impl Index<Col> for Tableau {
    type Output = Column;

    fn index(&self, col: Col) -> &Column {
        &self.columns[col as usize]
    }
}

impl Tableau {
    pub fn new_var(&mut self) -> Var {
        let var = self.vars.len() as Var;
        let col = self.new_column(Some(var));
        self.vars.push(col);
        var
    }

    pub fn new_slack(&mut self, form: Linear) -> Col {
        let col = self.new_column(None);
        self.columns[col as usize].value = self.evaluate(&form);
        self.define(col, Some(form));
        col
    }

    fn new_column(&mut self, var: Option<Var>) -> Col {
        self.trail.push(Change::Column);
        self.columns.push(Column { var, ..Column::default() });
        (self.columns.len() - 1) as Col
    }

    pub fn column_of(&self, var: Var) -> Col {
        self.vars[var as usize]
    }

    /// An expression over variables, as a form over parameters.
    pub fn form(&self, expr: &Linear) -> Linear {
        let mut form = Linear::constant(expr.constant.clone());
        for (var, coefficient) in &expr.terms {
            let col = self.column_of(*var);
            match &self[col].definition {
                Some(definition) => form.add_scaled(definition, coefficient),
                None => form.add_term(col, coefficient),
            }
        }
        form
    }

    pub fn evaluate(&self, form: &Linear) -> Value {
        let constant = Value { real: form.constant.clone(), delta: Number::ZERO };
        form.terms.iter().fold(constant, |sum, (col, coefficient)| sum.plus(&self[*col].value, coefficient))
    }

    /// The coefficient of a parameter in the definition of one of its users.
    pub fn rate(&self, user: Col, parameter: Col) -> &Number {
        let definition = self[user].definition.as_ref();
        definition.and_then(|form| form.coefficient(parameter)).expect("a user mentions its parameter")
    }

    /// Gives a parameter another value. Its users follow.
    pub fn shift(&mut self, parameter: Col, target: Value) {
        if !self[parameter].users.is_empty() {
            let step = self[parameter].value.step_to(&target, &Number::ONE);
            for at in 0..self[parameter].users.len() {
                let user = self[parameter].users[at];
                self.set_value(user, self[user].value.plus(&step, self.rate(user, parameter)));
            }
        }
        self.set_value(parameter, target);
    }

    fn set_value(&mut self, col: Col, value: Value) {
        let old = mem::replace(&mut self.columns[col as usize].value, value);
        self.trail.push(Change::Value(col, old));
    }

    /// Defines a parameter by `equation = 0`, which must hold of the current values.
    pub fn eliminate(&mut self, parameter: Col, equation: &Linear) {
        while let Some(&user) = self[parameter].users.last() {
            let mut definition = self[user].definition.clone().expect("a user is defined");
            definition.cancel(parameter, equation);
            self.define(user, Some(definition));
        }
        self.define(parameter, Some(equation.solved_for(parameter)));
    }

    /// Swaps the roles of a defined column and a parameter that it mentions.
    pub fn pivot(&mut self, defined: Col, parameter: Col) {
        let mut equation = self[defined].definition.clone().expect("only a defined column pivots");
        equation.add_term(defined, &Number::from(-1));
        self.define(defined, None);
        self.eliminate(parameter, &equation);
    }

    fn define(&mut self, col: Col, definition: Option<Linear>) {
        let old = self.replace_definition(col, definition);
        self.old_definitions.push(old);
        self.trail.push(Change::Definition(col));
        if let (Some(var), Some(value)) = (self[col].var, self[col].fixed_value()) {
            self.fixed.push((var, value.clone()));
            self.trail.push(Change::Fixed);
        }
    }

    fn replace_definition(&mut self, col: Col, new: Option<Linear>) -> Option<Linear> {
        let old = self.columns[col as usize].definition.take();
        for parameter in mentioned_only_by(&old, &new) {
            let users = &mut self.columns[parameter as usize].users;
            let at = users.iter().rposition(|&user| user == col).expect("every user is listed");
            users.swap_remove(at);
        }
        for parameter in mentioned_only_by(&new, &old) {
            self.columns[parameter as usize].users.push(col);
        }
        self.columns[col as usize].definition = new;
        old
    }

    pub fn set_bound(&mut self, col: Col, side: Side, bound: Bound) {
        let old = self.columns[col as usize].bounds[side as usize].replace(bound);
        self.trail.push(Change::Bound(col, side, old));
    }

    pub fn add_hole(&mut self, col: Col, hole: Number) {
        self.columns[col as usize].holes.push(hole);
        self.trail.push(Change::Hole(col));
    }

    pub fn next_fixed(&mut self) -> Option<(Var, Number)> {
        let next = self.fixed.get(self.reported)?.clone();
        self.reported += 1;
        self.trail.push(Change::Reported);
        Some(next)
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    #[inline]
    pub fn undo(&mut self, mark: Mark) {
        if self.trail.len() > mark.0 {
            self.unwind(mark);
        }
    }

    fn unwind(&mut self, mark: Mark) {
        while let Some(change) = (self.trail.len() > mark.0).then(|| self.trail.pop()).flatten() {
            match change {
                Change::Column => {
                    if self.columns.pop().is_some_and(|column| column.var.is_some()) {
                        self.vars.pop();
                    }
                }
                Change::Definition(col) => {
                    let old = self.old_definitions.pop().flatten();
                    self.replace_definition(col, old);
                }
                Change::Value(col, old) => self.columns[col as usize].value = old,
                Change::Bound(col, side, old) => self.columns[col as usize].bounds[side as usize] = old,
                Change::Hole(col) => drop(self.columns[col as usize].holes.pop()),
                Change::Fixed => drop(self.fixed.pop()),
                Change::Reported => self.reported -= 1,
            }
        }
    }
}

fn mentioned_only_by(form: &Option<Linear>, other: &Option<Linear>) -> impl Iterator<Item = Col> {
    let mut others = other.iter().flat_map(Linear::vars).peekable();
    form.iter().flat_map(Linear::vars).filter(move |col| {
        while others.next_if(|other| other < col).is_some() {}
        others.peek() != Some(col)
    })
}
