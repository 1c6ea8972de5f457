//! Evaluates, matches and compares terms.
//!
//! A value is a ground term. One that depends on global variables is *symbolic*: `$value(N)`, which names
//! an entry of `Flat::symbolic`. Comparing it gives a test in place of a yes or a no.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::Frame;
use super::arithmetic::{Computed, compute, decimal};
use super::derived::{Derived, scaled};
use super::variables::{Variables, is_whole};
use crate::asp::Fault;
use crate::asp::ast::{ABSOLUTE, DIVIDE, GLOBAL, INFIMUM, SUPREMUM, is_named, is_operation};
use crate::asp::flat::{Flat, Lit};
use crate::clpq::{self, Linear};
use crate::term::{Number, Relation, TUPLE, Term, Var, deeper, names_function};

const SYMBOLIC: &str = "$value";

/// `None` where arithmetic is undefined, which drops the instance.
pub(super) type Evaluated<T> = Result<Option<T>, Fault>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// `/` on two integers rounds towards zero.
    Whole,
    Exact,
    /// Inside a constraint atom, where a term that is no number names a variable.
    Naming,
}

/// The ground program so far, with what makes its values unique.
pub(super) struct Values {
    pub flat: Flat,
    pub variables: Variables,
    pub derived: Derived,
    symbolic: FxHashMap<Linear, Term>,
}

/// The number of a symbolic value.
pub(in crate::asp) fn symbolic_index(value: &Term) -> Option<usize> {
    match value.as_callable()? {
        (SYMBOLIC, [Term::Number(index)]) => index.to_i64().map(|index| index as usize),
        _ => None,
    }
}

pub(in crate::asp) fn holds_symbolic(value: &Term) -> bool {
    value.subterms().any(|part| symbolic_index(part).is_some())
}

impl Values {
    pub fn new(variables: Variables) -> Self {
        Self { flat: Flat::new(), variables, derived: Derived::default(), symbolic: FxHashMap::default() }
    }

    pub fn is_symbolic(&self, value: &Term) -> bool {
        !self.symbolic.is_empty() && holds_symbolic(value)
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::new(self.flat.span, message)
    }

    /// How to evaluate these terms: exactly in a defined rule, and beside a symbolic value.
    pub fn mode<'a>(&self, terms: impl IntoIterator<Item = &'a Term>, frame: &Frame) -> Mode {
        let is_symbolic = |var: &Var| frame.value(var).is_some_and(holds_symbolic);
        let exact = frame.exact
            || !self.symbolic.is_empty() && terms.into_iter().flat_map(Term::vars).any(is_symbolic);
        if exact { Mode::Exact } else { Mode::Whole }
    }

    pub fn evaluate(&mut self, term: &Term, frame: &Frame) -> Evaluated<Term> {
        self.value(term, frame, self.mode([term], frame))
    }

    pub fn evaluate_all(&mut self, terms: &[Term], frame: &Frame) -> Evaluated<Vec<Term>> {
        terms.iter().map(|term| self.evaluate(term, frame)).collect()
    }

    pub fn value(&mut self, term: &Term, frame: &Frame, mode: Mode) -> Evaluated<Term> {
        let compound = match term {
            Term::Var(var) => return Ok(frame.value(var).cloned()),
            Term::Compound(compound) => compound,
            constant => return Ok(Some(constant.clone())),
        };
        if let ("-", [operand]) = (compound.functor(), compound.args()) {
            let operand = deeper(|| self.value(operand, frame, mode))?;
            return Ok(operand.and_then(|operand| self.negated(operand)));
        } else if is_operation(term) {
            if let Some(number) = self.small(term, frame) {
                return Ok(Some(number.into()));
            }
            return Ok(self.linear(term, frame, mode)?.map(|linear| self.term(linear)));
        }
        let args: Evaluated<Vec<Term>> =
            deeper(|| compound.args().iter().map(|arg| self.value(arg, frame, mode)).collect());
        Ok(args?.map(|args| Term::compound(compound.functor(), args)))
    }

    /// The value of a sum, difference or product of machine integers, as most arithmetic is.
    fn small(&self, term: &Term, frame: &Frame) -> Option<i64> {
        let leaf = |term: &Term| match term {
            Term::Var(var) => frame
                .value(var)
                .and_then(|value| if let Term::Number(number) = value { number.to_i64() } else { None }),
            Term::Number(number) => number.to_i64(),
            _ => deeper(|| self.small(term, frame)),
        };
        match term.as_callable()? {
            ("+", [left, right]) => leaf(left)?.checked_add(leaf(right)?),
            ("-", [left, right]) => leaf(left)?.checked_sub(leaf(right)?),
            ("*", [left, right]) => leaf(left)?.checked_mul(leaf(right)?),
            (ABSOLUTE, [operand]) => leaf(operand)?.checked_abs(),
            _ => None,
        }
    }

    pub fn negated(&mut self, value: Term) -> Option<Term> {
        if let Some(mut linear) = self.numeric(&value) {
            linear.scale(&(-1).into());
            return Some(self.term(linear));
        }
        match value.as_callable()? {
            ("-", [positive]) => Some(positive.clone()),
            (name, _) => {
                (name == TUPLE || is_named(&value)).then(|| Term::compound("-", vec![value.clone()]))
            }
        }
    }

    /// A number or a symbolic value, as an expression.
    pub fn numeric(&self, value: &Term) -> Option<Linear> {
        match value {
            Term::Number(number) => Some(Linear::constant(number.clone())),
            _ => symbolic_index(value).map(|index| self.flat.symbolic[index].clone()),
        }
    }

    /// The value of an expression.
    pub fn term(&mut self, linear: Linear) -> Term {
        if linear.terms.is_empty() {
            return Term::Number(linear.constant);
        }
        let known = self.symbolic.entry(linear).or_insert_with_key(|linear| {
            self.flat.symbolic.push(linear.clone());
            Term::compound(SYMBOLIC, vec![(self.flat.symbolic.len() as i64 - 1).into()])
        });
        known.clone()
    }

    pub fn linear(&mut self, term: &Term, frame: &Frame, mode: Mode) -> Evaluated<Linear> {
        let Some((operator, operands)) = term.as_callable().filter(|_| is_operation(term)) else {
            let value = self.value(term, frame, if mode == Mode::Naming { Mode::Whole } else { mode })?;
            return Ok(value.and_then(|value| self.numeric(&value).or_else(|| self.named(&value, mode))));
        };
        match (operator, operands) {
            (GLOBAL, [name, low, high]) => return self.global([name, low, high], frame),
            (GLOBAL, _) => return Ok(Some(Linear::var(self.variables.get(&mut self.flat, term, None)))),
            _ => {}
        }
        let mut operand = |at: usize| deeper(|| self.linear(&operands[at], frame, mode));
        let (Some(mut left), Some(right)) =
            (operand(0)?, if operands.len() > 1 { operand(1)? } else { Some(Linear::default()) })
        else {
            return Ok(None);
        };
        let exact = mode == Mode::Exact || mode == Mode::Naming && self.variables.rational;
        if left.terms.is_empty() && right.terms.is_empty() {
            let computed =
                compute(operator, &left.constant, (operands.len() > 1).then_some(&right.constant), exact);
            return Ok(self.number(computed)?.map(Linear::constant));
        }
        let (Self { flat, derived, .. }, known) = (self, right.terms.is_empty().then_some(&right.constant));
        let exponent = known.and_then(Number::to_i64).and_then(|exponent| u8::try_from(exponent).ok());
        let is_whole = !exact && is_whole(flat, &left) && is_whole(flat, &right);
        match (operator, operands.len(), known, exponent) {
            ("-", 1, ..) => left.scale(&(-1).into()),
            ("+", ..) => left.add_scaled(&right, &Number::ONE),
            ("-", ..) => left.add_scaled(&right, &(-1).into()),
            ("*", ..) => left = derived.product(flat, &left, &right)?,
            ("**", _, _, Some(exponent)) => left = derived.power(flat, &left, exponent)?,
            (ABSOLUTE, ..) => left = derived.maximum(flat, &left, &scaled(&left, &(-1).into()))?,
            (DIVIDE | "\\", _, Some(divisor), _) if divisor.is_zero() => return Ok(None),
            (DIVIDE, _, Some(divisor), _) if is_whole => left = derived.truncated(flat, &left, divisor)?,
            ("\\", _, Some(divisor), _) if is_whole => {
                left.add_scaled(&derived.truncated(flat, &left, divisor)?, &-divisor)
            }
            (DIVIDE, _, Some(divisor), _) => left.scale(&(&Number::ONE / divisor)),
            (DIVIDE, ..) if mode == Mode::Exact => left = derived.quotient(flat, &left, &right)?,
            _ => {
                return Err(Fault::new(flat.span, "this constraint is not linear, nor a polynomial").hint(
                    "constraint variables may be added, multiplied, divided by a number, and raised to a whole power with `**`",
                ));
            }
        }
        Ok(Some(left))
    }

    fn number(&mut self, computed: Computed) -> Evaluated<Number> {
        match computed {
            Computed::Exact(number) => Ok(Some(number)),
            Computed::Rounded(number) => {
                let message = "a power here is irrational, so it is rounded to about 16 digits";
                let warning =
                    Fault::warning(self.flat.span, message).hint("the answers speak of the rounded value");
                self.flat.warnings.extend(self.flat.warnings.is_empty().then_some(warning));
                Ok(Some(number))
            }
            Computed::Undefined => Ok(None),
            Computed::TooLarge => {
                Err(self.fault(format!("a number computed here has more than {} bits", Number::MAX_BITS)))
            }
        }
    }

    /// The variable that a value names in a constraint atom. EZSMT writes decimals in quotes, and they name none.
    fn named(&mut self, name: &Term, mode: Mode) -> Option<Linear> {
        if mode != Mode::Naming {
            return None;
        } else if let Term::Text(text) = name
            && let Some(number) = decimal(text)
        {
            return Some(Linear::constant(number));
        }
        let (name, sign) = match name.as_callable() {
            Some(("-", [positive])) => (positive, -1),
            _ => (name, 1),
        };
        let mut linear = Linear::default();
        let var = self.variables.get(&mut self.flat, name, None);
        self.variables.mentioned.push(var);
        linear.add_term(var, &sign.into());
        Some(linear)
    }

    /// The variable `-a`, if the term is that name. As in clingcon only a `&dom` can name it: in a sum, it negates `a`.
    pub fn signed_variable(&mut self, term: &Term, frame: &Frame) -> Evaluated<Linear> {
        let name = if is_operation(term) { None } else { self.value(term, frame, Mode::Whole)? };
        Ok(name.filter(|name| matches!(name.as_callable(), Some(("-", [_])))).map(|name| {
            let var = self.variables.get(&mut self.flat, &name, None);
            self.variables.mentioned.push(var);
            Linear::var(var)
        }))
    }

    fn global(&mut self, parts: [&Term; 3], frame: &Frame) -> Evaluated<Linear> {
        match parts.map(|part| self.value(part, frame, Mode::Exact)) {
            [Ok(Some(name)), Ok(Some(Term::Number(low))), Ok(Some(Term::Number(high)))] if low <= high => {
                let name = Term::compound(GLOBAL, vec![name]);
                Ok(Some(Linear::var(self.variables.get(&mut self.flat, &name, Some((low, high))))))
            }
            _ => Err(self
                .fault("the constraint sort of this predicate must be a range of numbers that is not empty")),
        }
    }

    /// The unknown for a defined rule's own variable. All rules share it, since none keeps it.
    pub fn local(&mut self, var: &Var) -> clpq::Var {
        self.variables.get(&mut self.flat, &Term::compound(GLOBAL, vec![i64::from(var.id).into()]), None)
    }

    /// A variable that was taken for a rational only because nothing bound it might also be this other term.
    pub fn refuse_as_number(&self, value: &Term) -> Result<(), Fault> {
        let is_free = |(var, _): &(clpq::Var, Number)| {
            let variable = &self.flat.variables[*var as usize];
            !variable.is_named && variable.range.is_none()
        };
        match symbolic_index(value).is_some_and(|index| self.flat.symbolic[index].terms.iter().any(is_free)) {
            true => Err(self
                .fault("a variable that nothing gives a value may here be a term that is no number")
                .hint("only numbers may stay unknown: bind it with an atom or with `=`")),
            false => Ok(()),
        }
    }

    /// A regular rule keeps `max(1, 2)` as a term, but where it meets a mixed value a number was meant.
    pub fn refuse_as_function(&self, value: &Term) -> Result<(), Fault> {
        let is_call = |(name, args): (&str, &[Term])| {
            (names_function(name) || name == "pow") && matches!(args.first(), Some(Term::Number(_)))
        };
        match value.as_callable().is_some_and(is_call) {
            true => Err(self
                .fault(format!("`{value}` is a term here, but is compared with a number"))
                .hint("functions are computed only in defined rules and over mixed values")),
            false => Ok(()),
        }
    }

    /// The literal for `left relation right`.
    pub fn test(&mut self, mut left: Linear, relation: Relation, right: &Linear) -> Lit {
        left.add_scaled(right, &(-1).into());
        self.flat.test(left, relation)
    }

    /// The literal for a comparison of two values.
    pub fn compare(&mut self, left: &Term, relation: Relation, right: &Term) -> Result<Lit, Fault> {
        if !self.is_symbolic(left) && !self.is_symbolic(right) {
            return Ok(Lit::constant(relation.accepts(order(left, right))));
        }
        if let (Some(left), Some(right)) = (self.numeric(left), self.numeric(right)) {
            return Ok(self.test(left, relation, &right));
        }
        match relation {
            Relation::Eq | Relation::Ne => {
                let mut frame = Frame::default();
                let equal = if self.unify(left, right, &mut frame)? {
                    self.flat.all(&frame.literals())
                } else {
                    Lit::FALSE
                };
                Ok(if relation == Relation::Eq { equal } else { self.flat.not(equal) })
            }
            _ => Err(self.fault("a constraint variable is ordered against a term that is no number")),
        }
    }

    /// Binds the pattern's variables so that it is the value, under the tests that it adds to the frame.
    pub fn unify(&mut self, pattern: &Term, value: &Term, frame: &mut Frame) -> Result<bool, Fault> {
        if let Term::Var(var) = pattern {
            return match frame.value(var) {
                None => Ok(frame.bind(var, value.clone())),
                Some(bound) if self.symbolic.is_empty() => Ok(bound == value),
                Some(bound) => self.unify(&bound.clone(), value, frame),
            };
        }
        if !self.symbolic.is_empty()
            && let (Some(left), Some(right)) = (self.numeric(pattern), self.numeric(value))
        {
            return Ok(frame.assume(self.test(left, Relation::Eq, &right)));
        }
        if !self.symbolic.is_empty() {
            [pattern, value].into_iter().try_for_each(|side| self.refuse_as_number(side))?;
            if [pattern, value].into_iter().any(|side| symbolic_index(side).is_some()) {
                [pattern, value].into_iter().try_for_each(|side| self.refuse_as_function(side))?;
            }
        }
        let (Term::Compound(pattern), Term::Compound(value)) = (pattern, value) else {
            return Ok(pattern == value);
        };
        if pattern.functor() != value.functor() || pattern.args().len() != value.args().len() {
            return Ok(false);
        }
        for (pattern, value) in pattern.args().iter().zip(value.args()) {
            if !deeper(|| self.unify(pattern, value, frame))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The value of `unknown` for which `side`, which is linear in it, is `value`.
    pub fn solve(&mut self, unknown: &Var, side: &Term, value: &Term, frame: &mut Frame) -> Evaluated<Term> {
        let mode = self.mode([side, value], frame);
        let Some(value) = self.value(value, frame, mode)? else { return Ok(None) };
        if let Some(("-", [Term::Var(_)])) = side.as_callable() {
            return Ok(self.negated(value));
        }
        let mut at = |point: i64| {
            let mark = frame.mark();
            frame.bind(unknown, point.into());
            let result = self.linear(side, frame, mode);
            frame.undo(mark);
            result
        };
        let (Some(offset), Some(mut slope), Some(mut solution)) = (at(0)?, at(1)?, self.numeric(&value))
        else {
            return Ok(None);
        };
        slope.add_scaled(&offset, &(-1).into());
        solution.add_scaled(&offset, &(-1).into());
        if !slope.terms.is_empty() || slope.constant.is_zero() {
            let name = unknown.name().unwrap_or("_");
            return Err(
                self.fault(format!("the variable `{name}` is unsafe: its equation does not fix its value"))
            );
        }
        let was_whole = mode == Mode::Whole && solution.constant.is_integer() && slope.constant.is_integer();
        solution.scale(&(&Number::ONE / &slope.constant));
        Ok((!was_whole || solution.constant.is_integer()).then(|| self.term(solution)))
    }
}

/// The value of an expression without variables, if it is a number.
pub(in crate::asp) fn constant(term: &Term) -> Option<Number> {
    match Values::new(Variables::default()).evaluate(term, &Frame::default()) {
        Ok(Some(Term::Number(number))) => Some(number),
        _ => None,
    }
}

/// clingo's order: `#inf`, numbers, constants, strings, functions, `#sup`.
pub(in crate::asp) fn order(left: &Term, right: &Term) -> Ordering {
    fn key(term: &Term) -> ((u8, bool, usize, &str), &[Term]) {
        let (negative, name, args) = crate::asp::ast::atom_parts(term);
        let rank = match term {
            Term::Number(_) => 1,
            Term::Text(text) => return ((3, false, 0, text), &[]),
            _ if name == INFIMUM => 0,
            _ if name == SUPREMUM => 5,
            _ if args.is_empty() => 2,
            _ => 4,
        };
        ((rank, negative, args.len(), name), args)
    }
    if let (Term::Number(left), Term::Number(right)) = (left, right) {
        return left.cmp(right);
    }
    let ((left, left_args), (right, right_args)) = (key(left), key(right));
    left.cmp(&right).then_with(|| {
        let mut pairs = left_args.iter().zip(right_args).map(|(left, right)| deeper(|| order(left, right)));
        pairs.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    })
}
