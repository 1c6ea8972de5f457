//! Lowers the formula of EZCSP's `required` to clauses over tests.

use super::Frame;
use super::derived::scaled;
use super::theory::expression;
use super::value::{Values, order};
use crate::asp::Fault;
use crate::asp::ast::{ABSOLUTE, DIVIDE, is_operation};
use crate::asp::flat::Lit;
use crate::asp::formula::{AND, EQUIVALENT, IMPLIED, IMPLIES, LACKING, LISTED, NOT, OR, XOR, relation_named};
use crate::clpq::Linear;
use crate::term::{Number, Relation, Term, deeper};

struct Required<'a> {
    values: &'a mut Values,
    frame: &'a Frame,
    /// Each is `list, key, value`, in order.
    items: Vec<Vec<Term>>,
}

/// Each instance of an element is a formula, or an item of one of its lists.
pub(super) fn clauses(
    values: &mut Values,
    elements: Vec<Vec<Term>>,
    frame: &Frame,
) -> Result<Vec<Vec<Lit>>, Fault> {
    let (formulas, mut items): (Vec<_>, Vec<_>) = elements.into_iter().partition(|terms| terms.len() == 1);
    items.sort_by(|a, b| order(&a[1], &b[1]));
    let (mut required, mut clauses) = (Required { values, frame, items }, Vec::new());
    for formula in formulas.iter().flatten() {
        clauses.extend(required.conjuncts(formula)?.into_iter().map(|lit| vec![lit]));
    }
    Ok(clauses)
}

impl Required<'_> {
    fn conjuncts(&mut self, formula: &Term) -> Result<Vec<Lit>, Fault> {
        let (name, args) = formula.as_callable().unwrap_or_default();
        let relation = |term: &Term| term.as_callable().and_then(|(name, _)| relation_named(name));
        let (sum, relation, bound) = match (
            name,
            args,
            relation(formula),
            args.iter().nth_back(1).and_then(relation),
        ) {
            (_, [left, right], Some(relation), _) => (self.expression(left)?, relation, right),
            ("sum", [list, _, bound], _, Some(relation)) => {
                let mut sum = Linear::default();
                self.list(list)?.iter().for_each(|item| sum.add_scaled(item, &Number::ONE));
                (sum, relation, bound)
            }
            ("scalar_product", [factors, list, _, bound], _, Some(relation)) => {
                (self.scalar_product(factors, list)?, relation, bound)
            }
            ("all_different" | "all_distinct", [list], ..) => {
                let items = self.list(list)?;
                let pairs = items
                    .iter()
                    .enumerate()
                    .flat_map(|(at, left)| items[..at].iter().map(move |right| (left, right)));
                return Ok(pairs
                    .map(|(left, right)| self.values.test(left.clone(), Relation::Ne, right))
                    .collect());
            }
            (AND, [left, right], ..) => {
                return deeper(|| Ok([self.conjuncts(left)?, self.conjuncts(right)?].concat()));
            }
            (NOT, [inner], ..) => return self.literal(inner).map(|lit| vec![self.values.flat.not(lit)]),
            (OR | XOR | IMPLIES | IMPLIED | EQUIVALENT, [left, right], ..) => {
                return self.connected(name, left, right);
            }
            _ => {
                let message = format!("`{name}/{}` is not supported in `required`", args.len());
                return Err(self.values.fault(if name.is_empty() { "`required` needs a constraint".into() } else { message }).hint(
                    "there are comparisons, `\\/`, `/\\`, `->`, `<-`, `<->`, `xor`, `!`, `sum`, `scalar_product` and `all_different`",
                ));
            }
        };
        let bound = self.expression(bound)?;
        Ok(vec![self.values.test(sum, relation, &bound)])
    }

    /// Its tests stand behind the values of their variables.
    fn literal(&mut self, formula: &Term) -> Result<Lit, Fault> {
        let kept = self.values.variables.mentioned.len();
        let conjuncts = deeper(|| self.conjuncts(formula))?;
        let have_values = self.values.variables.have_values(&self.values.flat, kept);
        Ok(self.values.flat.all(&[have_values, conjuncts].concat()))
    }

    fn connected(&mut self, connective: &str, left: &Term, right: &Term) -> Result<Vec<Lit>, Fault> {
        let (left, right) = (self.literal(left)?, self.literal(right)?);
        let flat = &mut self.values.flat;
        let (not_left, not_right) = (flat.not(left), flat.not(right));
        let clauses: &[[Lit; 2]] = match connective {
            OR => &[[left, right]],
            IMPLIES => &[[not_left, right]],
            IMPLIED => &[[left, not_right]],
            XOR => &[[left, right], [not_left, not_right]],
            _ => &[[not_left, right], [left, not_right]],
        };
        Ok(clauses.iter().map(|clause| flat.any(clause)).collect())
    }

    fn scalar_product(&mut self, factors: &Term, list: &Term) -> Result<Linear, Fault> {
        let (factors, items, mut sum) = (self.list(factors)?, self.list(list)?, Linear::default());
        if factors.len() != items.len() {
            let (left, right) = (factors.len(), items.len());
            return Err(self
                .values
                .fault(format!("the lists of this `scalar_product` have {left} and {right} items")));
        }
        for (factor, item) in factors.iter().zip(&items) {
            sum.add_scaled(&self.values.derived.product(&mut self.values.flat, factor, item)?, &Number::ONE);
        }
        Ok(sum)
    }

    fn list(&mut self, list: &Term) -> Result<Vec<Linear>, Fault> {
        let items: Vec<Term> = match (list.as_callable(), list.as_list()) {
            (Some((LISTED, [number])), _) => {
                self.items.iter().filter(|item| item[0] == *number).map(|item| item[2].clone()).collect()
            }
            (_, Some(items)) => items.into_iter().cloned().collect(),
            _ => {
                return Err(self
                    .values
                    .fault(format!("expected a list such as `[x, y]` or `[x/1]`, found `{list}`")));
            }
        };
        items.iter().map(|item| self.expression(item)).collect()
    }

    fn expression(&mut self, term: &Term) -> Result<Linear, Fault> {
        let (name, args) = term.as_callable().unwrap_or_default();
        let operator = match (name, args.len()) {
            ("abs", 1) => ABSOLUTE,
            ("plus", 2) => "+",
            ("minus", 2) => "-",
            ("times", 2) => "*",
            ("div", 2) => DIVIDE,
            ("pow", 2) => "**",
            ("min" | "max", 2) => {
                let sign = Number::from(if name == "max" { 1 } else { -1 });
                let (left, right) = deeper(|| (self.expression(&args[0]), self.expression(&args[1])));
                let Values { derived, flat, .. } = self.values;
                return Ok(scaled(
                    &derived.maximum(flat, &scaled(&left?, &sign), &scaled(&right?, &sign))?,
                    &sign,
                ));
            }
            (_, 1) if name == "sqrt" || LACKING.contains(&name) => {
                return Err(self.values.fault(format!("there is no function `{name}/1` in `required`")));
            }
            ("-", 1) => name,
            _ if is_operation(term) => name,
            _ => return expression(self.values, term, self.frame),
        };
        let operand = |arg: &Term| deeper(|| self.expression(arg)).map(|value| self.values.term(value));
        let operands = args.iter().map(operand).collect::<Result<_, _>>()?;
        expression(self.values, &Term::compound(operator, operands), self.frame)
    }
}
