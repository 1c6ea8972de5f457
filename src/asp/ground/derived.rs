//! Operations on constraint variables that are not linear. Each gives a *derived* variable, which is never
//! listed, and which constraints fix to one value wherever its operands have values.

use rustc_hash::FxHashMap;

use super::variables::{have_values, is_local, is_whole};
use crate::asp::Fault;
use crate::asp::flat::{Conclusion, Flat, Lit, Variable};
use crate::clpq::{Linear, Row, Var};
use crate::syntax::Span;
use crate::term::{Number, Relation, Term};

/// `result = left * right`, which only an SMT solver can decide.
#[derive(Clone, Debug)]
pub(in crate::asp) struct Product {
    pub result: Var,
    pub left: Linear,
    pub right: Linear,
    pub span: Span,
}

impl Product {
    /// What it says where one factor has this value.
    pub fn with_factor(&self, value: &Number, other: &Linear) -> Row {
        Row { expr: minus(&Linear::var(self.result), &scaled(other, value)), relation: Relation::Eq }
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.left.terms.iter().chain(&self.right.terms).map(|(var, _)| *var).chain([self.result])
    }

    pub fn refusal(&self) -> Fault {
        Fault::new(self.span, "this constraint is not linear")
            .hint("solve it through an SMT solver, as with `--smt='z3 -in'`; or for integers, bound one factor with `&dom`")
    }
}

/// The derived variables, by their operation and its operands.
#[derive(Default)]
pub(super) struct Derived(FxHashMap<(&'static str, Linear, Linear), Linear>);

/// A derived variable while it is being defined.
struct Definition<'a> {
    flat: &'a mut Flat,
    var: Var,
}

/// `left relation right`.
type Comparison<'a> = (&'a Linear, Relation, &'a Linear);

impl<'a> Definition<'a> {
    fn new(flat: &'a mut Flat, name: Term, integer: bool, operands: &[&Linear]) -> Self {
        let sources =
            have_values(flat, operands.iter().flat_map(|operand| &operand.terms).map(|(var, _)| *var));
        let (has_value, span, var) = (flat.all(&sources), flat.span, flat.variables.len() as Var);
        let (is_named, range, shown) = (true, None, Lit::FALSE);
        flat.variables.push(Variable {
            name,
            is_named,
            is_derived: true,
            integer,
            range,
            has_value,
            shown,
            span,
        });
        Self { flat, var }
    }

    fn value(&self) -> Linear {
        Linear::var(self.var)
    }

    /// One of the comparisons must hold.
    fn require(&mut self, clause: &[Comparison]) {
        let mut violated = vec![self.flat.variables[self.var as usize].has_value];
        violated.extend(
            clause.iter().map(|&(left, relation, right)| !self.flat.test(minus(left, right), relation)),
        );
        self.flat.add(Conclusion::None, &violated);
    }
}

fn minus(left: &Linear, right: &Linear) -> Linear {
    let mut difference = left.clone();
    difference.add_scaled(right, &(-1).into());
    difference
}

pub(super) fn scaled(expr: &Linear, factor: &Number) -> Linear {
    let mut scaled = expr.clone();
    scaled.scale(factor);
    scaled
}

/// An expression as a term over the names of its variables.
pub(in crate::asp) fn written(flat: &Flat, expr: &Linear) -> Term {
    let product = |(var, factor): &(Var, Number)| match flat.variables[*var as usize].name.clone() {
        name if *factor == Number::ONE => name,
        name => Term::compound("*", vec![factor.clone().into(), name]),
    };
    let constant = (!expr.constant.is_zero()).then(|| expr.constant.clone().into());
    let parts = expr.terms.iter().map(product).chain(constant);
    parts.reduce(|sum, part| Term::compound("+", vec![sum, part])).unwrap_or(0.into())
}

impl Derived {
    fn get(
        &mut self,
        flat: &mut Flat,
        (operation, left, right): (&'static str, &Linear, &Linear),
        integer: bool,
        define: impl FnOnce(&mut Self, &mut Definition) -> Result<(), Fault>,
    ) -> Result<Linear, Fault> {
        let key = (operation, left.clone(), right.clone());
        if let Some(known) = self.0.get(&key) {
            return Ok(known.clone());
        } else if left
            .terms
            .iter()
            .chain(&right.terms)
            .any(|(var, _)| is_local(&flat.variables[*var as usize]))
        {
            return Err(Fault::new(
                flat.span,
                "this constraint is not linear in a variable that is the rule's own",
            )
            .hint("make that variable an argument of the head, and pass it a mixed value"));
        }
        let name = Term::compound(operation, vec![written(flat, left), written(flat, right)]);
        let mut definition = Definition::new(flat, name, integer, &[left, right]);
        define(self, &mut definition)?;
        self.0.insert(key, definition.value());
        Ok(definition.value())
    }

    pub fn product(&mut self, flat: &mut Flat, left: &Linear, right: &Linear) -> Result<Linear, Fault> {
        if let Some((factor, other)) =
            [(left, right), (right, left)].into_iter().find(|(factor, _)| factor.terms.is_empty())
        {
            return Ok(scaled(other, &factor.constant));
        }
        let integer = is_whole(flat, left) && is_whole(flat, right);
        self.get(flat, ("*", left, right), integer, |_, Definition { flat, var }| {
            flat.products.push(Product {
                result: *var,
                left: left.clone(),
                right: right.clone(),
                span: flat.span,
            });
            Ok(())
        })
    }

    pub fn power(&mut self, flat: &mut Flat, base: &Linear, exponent: u8) -> Result<Linear, Fault> {
        (0..exponent).try_fold(Linear::constant(Number::ONE), |power, _| self.product(flat, &power, base))
    }

    /// It is zero where the divisor is.
    pub fn quotient(
        &mut self,
        flat: &mut Flat,
        dividend: &Linear,
        divisor: &Linear,
    ) -> Result<Linear, Fault> {
        self.get(flat, ("/", dividend, divisor), false, |this, quotient| {
            let (value, zero) = (quotient.value(), &Linear::default());
            let product = this.product(quotient.flat, &value, divisor)?;
            quotient.require(&[(divisor, Relation::Eq, zero), (&product, Relation::Eq, dividend)]);
            quotient.require(&[(divisor, Relation::Ne, zero), (&value, Relation::Eq, zero)]);
            Ok(())
        })
    }

    /// The quotient of integers, rounded towards zero. The divisor is not zero.
    pub fn truncated(
        &mut self,
        flat: &mut Flat,
        dividend: &Linear,
        divisor: &Number,
    ) -> Result<Linear, Fault> {
        self.get(flat, ("//", dividend, &Linear::constant(divisor.clone())), true, |_, quotient| {
            let (rest, zero) = (&minus(dividend, &scaled(&quotient.value(), divisor)), &Linear::default());
            quotient.require(&[(rest, Relation::Lt, &Linear::constant(divisor.abs()))]);
            quotient.require(&[(rest, Relation::Gt, &Linear::constant(-&divisor.abs()))]);
            quotient.require(&[(dividend, Relation::Lt, zero), (rest, Relation::Ge, zero)]);
            quotient.require(&[(dividend, Relation::Gt, zero), (rest, Relation::Le, zero)]);
            Ok(())
        })
    }

    pub fn maximum(&mut self, flat: &mut Flat, left: &Linear, right: &Linear) -> Result<Linear, Fault> {
        if minus(left, right).terms.is_empty() {
            return Ok(if left.constant < right.constant { right } else { left }.clone());
        }
        let integer = is_whole(flat, left) && is_whole(flat, right);
        self.get(flat, ("max", left, right), integer, |_, maximum| {
            let value = &maximum.value();
            maximum.require(&[(value, Relation::Ge, left)]);
            maximum.require(&[(value, Relation::Ge, right)]);
            maximum.require(&[(value, Relation::Le, left), (value, Relation::Le, right)]);
            Ok(())
        })
    }
}

/// The least and the greatest value that constraints without a condition leave each integer variable.
struct Ranges(Vec<[Option<Number>; 2]>);

impl Ranges {
    fn new(flat: &Flat) -> Self {
        let mut ranges = vec![[None, None]; flat.variables.len()];
        for rule in flat.rules.iter().filter(|rule| rule.head == Conclusion::None) {
            let mut open = rule.body.iter().filter(|&&lit| flat.simplified(lit) != Lit::TRUE);
            let (Some(Row { expr, relation }), None) =
                (open.next().and_then(|&lit| flat.row(!lit)), open.next())
            else {
                continue;
            };
            let [(var, factor)] = &expr.terms[..] else { continue };
            let relation = if factor.sign().is_lt() { relation.flipped() } else { relation };
            let (bound, [low, high]) = (&-&expr.constant / factor, &mut ranges[*var as usize]);
            if matches!(relation, Relation::Eq | Relation::Ge | Relation::Gt) {
                *low = low.take().max(Some(bound.floor()));
            }
            if matches!(relation, Relation::Eq | Relation::Le | Relation::Lt) {
                *high = high.take().into_iter().chain([bound.ceiling()]).min();
            }
        }
        Self(ranges)
    }

    fn of(&self, expr: &Linear) -> Option<[Number; 2]> {
        let end = |upper: bool| {
            expr.terms.iter().try_fold(expr.constant.clone(), |sum, (var, factor)| {
                Some(
                    &sum + &(factor
                        * self.0.get(*var as usize)?[usize::from(upper == factor.sign().is_gt())]
                            .as_ref()?),
                )
            })
        };
        Some([end(false)?, end(true)?])
    }
}

/// Replaces each product that has a bounded integer factor by linear constraints: that factor is written in
/// binary, and each digit adds the other factor or nothing.
pub(super) fn linearise(flat: &mut Flat) {
    if flat.products.is_empty() {
        return;
    }
    let mut ranges = Ranges::new(flat);
    for product in std::mem::take(&mut flat.products) {
        let Product { result, left, right, span } = &product;
        let bounded = [(left, right), (right, left)].into_iter().filter(|(factor, _)| is_whole(flat, factor));
        let bounded = bounded.filter_map(|(factor, other)| Some((ranges.of(factor)?, factor, other)));
        let Some(([low, high], factor, other)) = bounded.min_by_key(|([low, high], ..)| high - low) else {
            flat.products.push(product);
            continue;
        };
        flat.span = *span;
        let (zero, one, others) = (&Linear::default(), &Linear::constant(Number::ONE), ranges.of(other));
        let (mut digits, mut sum, mut weight) =
            (Linear::constant(low.clone()), scaled(other, &low), Number::ONE);
        while weight <= &high - &low {
            let name = Term::compound("digit", vec![weight.clone().into(), written(flat, factor)]);
            let mut definition = Definition::new(flat, name.clone(), true, &[left, right]);
            let digit = &definition.value();
            definition.require(&[(digit, Relation::Ge, zero)]);
            definition.require(&[(digit, Relation::Le, one)]);
            let (name, integer) =
                (Term::compound("*", vec![name, written(flat, other)]), is_whole(flat, other));
            let mut definition = Definition::new(flat, name, integer, &[left, right]);
            let share = &definition.value();
            for relation in [Relation::Le, Relation::Ge] {
                definition.require(&[(digit, Relation::Ge, one), (share, relation, zero)]);
                definition.require(&[(digit, Relation::Le, zero), (share, relation, other)]);
            }
            if let Some([least, most]) = &others {
                definition.require(&[(
                    share,
                    Relation::Ge,
                    &Linear::constant(least.clone().min(Number::ZERO)),
                )]);
                definition.require(&[(
                    share,
                    Relation::Le,
                    &Linear::constant(most.clone().max(Number::ZERO)),
                )]);
            }
            digits.add_scaled(digit, &weight);
            sum.add_scaled(share, &weight);
            weight = &weight + &weight;
        }
        let mut definition = Definition { flat, var: *result };
        definition.require(&[(factor, Relation::Eq, &digits)]);
        definition.require(&[(&Linear::var(*result), Relation::Eq, &sum)]);
        let corners: Vec<Number> =
            others.iter().flatten().flat_map(|end| [end * &low, end * &high]).collect();
        ranges.0[*result as usize] = [corners.iter().min().cloned(), corners.iter().max().cloned()];
    }
}
