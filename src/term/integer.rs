//! Arithmetic compiled for machine integers. Whatever it cannot do is left to the exact numbers.

use super::{Cell, Function, Relation, Tag};

/// Deeper expressions are not worth a check of the native stack.
const DEEPEST: u32 = 64;

/// A constant and a weighted sum. A term with no weight stays, since it must have a value too.
#[derive(Clone, Default)]
pub(crate) struct Formula {
    constant: i64,
    vars: Vec<(i64, u32)>,
    operations: Vec<(i64, Function, [Formula; 2])>,
}

/// A comparison of two templates.
#[derive(Clone)]
pub(crate) enum Comparison {
    /// How the difference of the sides stands to zero.
    Test(Formula, Relation),
    /// A variable, which may have no value yet, equals the formula.
    Equation(u32, Formula),
}

/// Gives a template's variable the number by which its value will be asked for, if it will have one.
pub(crate) type Naming<'a> = &'a dyn Fn(Cell) -> Option<u32>;

impl Comparison {
    pub fn of(code: &[Cell], left: Cell, relation: Relation, right: Cell) -> Option<Self> {
        let (var, value) = if left.is(Tag::Var) { (left, right) } else { (right, left) };
        let name = |var: Cell| Some(var.id());
        Some(match relation {
            Relation::Eq if var.is(Tag::Var) => Self::Equation(var.id(), Formula::of(code, value, &name)?),
            _ => Self::Test(Formula::difference(code, left, right, &name)?, relation),
        })
    }

    /// `None` unless both sides have values.
    #[inline(always)]
    pub fn holds(&self, value_of: &impl Fn(u32) -> Option<i64>) -> Option<bool> {
        match self {
            Self::Test(difference, relation) => difference.meets(*relation, value_of),
            Self::Equation(var, formula) => Some(value_of(*var)? == formula.value(value_of)?),
        }
    }
}

impl Formula {
    /// `None` if it can never be worked out on machine integers.
    pub fn of(code: &[Cell], term: Cell, name: Naming) -> Option<Self> {
        Self::default().plus(1, code, term, name, DEEPEST)
    }

    pub fn difference(code: &[Cell], left: Cell, right: Cell, name: Naming) -> Option<Self> {
        Self::of(code, left, name)?.plus(-1, code, right, name, DEEPEST)
    }

    fn plus(mut self, weight: i64, code: &[Cell], mut term: Cell, name: Naming, depth: u32) -> Option<Self> {
        let depth = depth.checked_sub(1)?;
        // A sum leans to the left, and is taken in one loop from its last term.
        while term.is(Tag::Struct) {
            let function = Function::of(code[term.at()])?;
            let (left, right) = (code[term.at() + 1], code[term.at() + code[term.at()].arity()]);
            let scaled = |factor: Cell| weight.checked_mul(factor.as_int()?);
            self = match function {
                Function::Add => self.plus(weight, code, right, name, depth)?,
                Function::Subtract => self.plus(weight.checked_neg()?, code, right, name, depth)?,
                Function::Negate => return self.plus(weight.checked_neg()?, code, left, name, depth),
                Function::Multiply if left.is(Tag::Int) => {
                    return self.plus(scaled(left)?, code, right, name, depth);
                }
                Function::Multiply if right.is(Tag::Int) => {
                    return self.plus(scaled(right)?, code, left, name, depth);
                }
                _ => {
                    let operand = |term| Self::default().plus(1, code, term, name, depth);
                    let second = if code[term.at()].arity() == 2 { operand(right)? } else { Self::default() };
                    self.operations.push((weight, function, [operand(left)?, second]));
                    return Some(self);
                }
            };
            term = left;
        }
        if !term.is(Tag::Var) {
            self.constant = self.constant.checked_add(weight.checked_mul(term.as_int()?)?)?;
            return Some(self);
        }
        let var = name(term)?;
        match self.vars.iter_mut().rev().take(DEEPEST as usize).find(|(_, known)| *known == var) {
            Some((known, _)) => *known = known.checked_add(weight)?,
            None => self.vars.push((weight, var)),
        }
        Some(self)
    }

    /// Its value, if its variables all have one, unless that overflows or is undefined.
    #[inline(always)]
    pub fn value(&self, value_of: &impl Fn(u32) -> Option<i64>) -> Option<i64> {
        let mut sum = self.constant;
        for &(weight, var) in &self.vars {
            sum = sum.checked_add(weight.checked_mul(value_of(var)?)?)?;
        }
        if self.operations.is_empty() { Some(sum) } else { self.plus_operations(sum, value_of) }
    }

    /// Does its value stand in this relation to zero?
    #[inline(always)]
    pub fn meets(&self, relation: Relation, value_of: &impl Fn(u32) -> Option<i64>) -> Option<bool> {
        self.value(value_of).map(|value| relation.accepts(value.cmp(&0)))
    }

    #[inline(never)]
    fn plus_operations(&self, mut sum: i64, value_of: &impl Fn(u32) -> Option<i64>) -> Option<i64> {
        for (weight, function, [x, y]) in &self.operations {
            let value = apply(*function, x.value(value_of)?, y.value(value_of)?)?;
            sum = sum.checked_add(weight.checked_mul(value)?)?;
        }
        Some(sum)
    }
}

#[inline]
fn apply(function: Function, x: i64, y: i64) -> Option<i64> {
    // The remainder has the dividend's sign, and rounding down differs where that is not the divisor's.
    let rounds_down = |remainder: i64| remainder != 0 && (remainder < 0) != (y < 0);
    match function {
        Function::Multiply => x.checked_mul(y),
        Function::Divide => (x.checked_rem(y)? == 0).then(|| x / y),
        Function::Quotient => x.checked_div(y),
        Function::Remainder => x.checked_rem(y),
        Function::FloorQuotient => x.checked_rem(y).map(|rest| x / y - i64::from(rounds_down(rest))),
        Function::Modulo => x.checked_rem(y).map(|rest| if rounds_down(rest) { rest + y } else { rest }),
        Function::Power => x.checked_pow(y.try_into().ok()?),
        Function::Min => Some(x.min(y)),
        Function::Max => Some(x.max(y)),
        Function::Abs => x.checked_abs(),
        Function::Sign => Some(x.signum()),
        _ => None,
    }
}
