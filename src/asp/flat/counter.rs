//! Rules that compare a weighted sum of literals with a bound.
//!
//! A node says that the literals from some position on weigh at least so much. It stands for the whole
//! interval of bounds that give the same function (Abío et al., "A new look at BDDs for pseudo-Boolean
//! constraints"), and all the bounds asked of one sum share their nodes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Conclusion, Flat, Lit, MAX_SIZE};
use crate::asp::Fault;
use crate::term::{Number, deeper};

/// A literal that is right for each bound `b` with `above < b <= up_to`. `None` is without end.
#[derive(Clone, Debug)]
struct Node {
    lit: Lit,
    above: Option<Number>,
    up_to: Option<Number>,
}

#[derive(Clone, Debug)]
pub(in crate::asp) struct Counter {
    /// The least sum. The weights below are positive, whole multiples of `unit`, and added to it.
    base: Number,
    unit: Number,
    weights: Vec<(Lit, Number)>,
    /// The total weight from each position on.
    remaining: Vec<Number>,
    /// For each position, the nodes by `up_to`.
    nodes: Vec<BTreeMap<Number, Node>>,
}

impl Counter {
    pub fn new(flat: &mut Flat, given: &[(Lit, Number)]) -> Self {
        let (mut base, mut scale, mut weights) = (Number::ZERO, Number::ONE, Vec::new());
        for (lit, weight) in given {
            match flat.simplified(*lit) {
                Lit::TRUE => base = &base + weight,
                lit if lit == Lit::FALSE || weight.is_zero() => {}
                lit if weight.sign().is_gt() => weights.push((lit, weight.clone())),
                lit => {
                    base = &base + weight;
                    weights.push((flat.not(lit), -weight));
                }
            }
            scale = &scale * &(&scale * weight).denominator();
        }
        weights.sort_by_key(|(_, weight)| Reverse(weight.clone()));
        let mut remaining = vec![Number::ZERO; weights.len() + 1];
        for (position, (_, weight)) in weights.iter().enumerate().rev() {
            remaining[position] = &remaining[position + 1] + weight;
        }
        let nodes = vec![BTreeMap::new(); weights.len()];
        Self { base, unit: &Number::ONE / &scale, weights, remaining, nodes }
    }

    /// No sum is less, and all differ from it by whole units.
    pub fn base_and_unit(&self) -> (&Number, &Number) {
        (&self.base, &self.unit)
    }

    /// A literal that holds where the sum is at least the bound, or if `strictly`, above it.
    pub fn reaches(&mut self, flat: &mut Flat, bound: &Number, strictly: bool) -> Result<Lit, Fault> {
        let mut needed = bound - &self.base;
        if strictly {
            needed = &(&(&needed / &self.unit).floor() + &Number::ONE) * &self.unit;
        }
        Ok(self.node(flat, 0, &needed)?.lit)
    }

    fn node(&mut self, flat: &mut Flat, position: usize, needed: &Number) -> Result<Node, Fault> {
        if needed.sign().is_le() {
            return Ok(Node { lit: Lit::TRUE, above: None, up_to: Some(Number::ZERO) });
        } else if *needed > self.remaining[position] {
            return Ok(Node { lit: Lit::FALSE, above: Some(self.remaining[position].clone()), up_to: None });
        } else if let Some((_, node)) = self.nodes[position].range(needed..).next()
            && node.above.as_ref() < Some(needed)
        {
            return Ok(node.clone());
        } else if flat.size() > MAX_SIZE {
            return Err(flat
                .too_large()
                .hint("its sum can take too many values: use smaller weights, or `&sum`"));
        }
        let (lit, weight) = self.weights[position].clone();
        let with = deeper(|| self.node(flat, position + 1, &(needed - &weight)))?;
        let without = deeper(|| self.node(flat, position + 1, needed))?;
        let result = if with.lit == without.lit {
            with.lit
        } else if (with.lit, without.lit) == (Lit::TRUE, Lit::FALSE) {
            lit
        } else {
            let helper = flat.helper();
            flat.add(Conclusion::Atom(helper), &[lit, with.lit]);
            flat.add(Conclusion::Atom(helper), &[without.lit]);
            Lit::of(helper)
        };
        let above = with.above.map(|bound| &bound + &weight).max(without.above);
        let up_to = with.up_to.map(|bound| &bound + &weight).into_iter().chain(without.up_to).min();
        let node = Node { lit: result, above, up_to };
        self.nodes[position].extend(node.up_to.clone().map(|up_to| (up_to, node.clone())));
        Ok(node)
    }
}
