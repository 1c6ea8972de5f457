//! Gives sums and comparisons to the search, each in the form that suits its numbers.

use super::Lit;
use super::arithmetic::{common_factor, normalised};
use super::search::Search;
use super::sums::HEAVIEST;
use crate::clpq::{Linear, Row, Var};
use crate::term::{Number, Relation};

/// A constraint that can be taken back.
#[derive(Clone, Copy)]
pub(super) enum Posted {
    Nothing,
    Sum(u32),
    Row(usize),
}

/// Takes a constraint back. What was learnt from it stays, so its guard must be made false or be given a
/// stronger constraint.
pub(super) fn retract(search: &mut Search, posted: Posted) {
    let (propagators, _) = search.at_root();
    match posted {
        Posted::Nothing => {}
        Posted::Sum(number) => propagators.sums.remove(number),
        Posted::Row(number) => propagators.arithmetic.remove(number),
    }
}

/// Where the guard holds, the weights of the true literals reach the bound, or if `strictly`, pass it.
pub(super) fn require_sum(
    search: &mut Search,
    guard: Lit,
    terms: &[(Lit, Number)],
    bound: &Number,
    strictly: bool,
) -> Posted {
    let mut bound = bound.clone();
    let mut weights = Vec::with_capacity(terms.len());
    for (lit, weight) in terms.iter().filter(|(_, weight)| !weight.is_zero()) {
        if weight.sign().is_lt() {
            bound = &bound - weight;
        }
        weights.push((if weight.sign().is_lt() { !*lit } else { *lit }, weight.abs()));
    }
    let unit = common_factor(weights.iter().map(|(_, weight)| weight));
    if !unit.is_zero() && unit != Number::ONE {
        weights.iter_mut().for_each(|(_, weight)| *weight = &*weight / &unit);
        bound = &bound / &unit;
    }
    let total = weights.iter().fold(Number::ZERO, |total, (_, weight)| &total + weight);
    let bound = if strictly { &bound.floor() + &Number::ONE } else { bound.ceiling() };
    let bound = bound.clamp(Number::ZERO, &total + &Number::ONE);
    if total > HEAVIEST.into() {
        let mut expr = indicators(search, &weights, true);
        expr.constant = -&bound;
        return require_row(search, guard, Row { expr, relation: Relation::Ge });
    }
    let small = |number: &Number| number.to_i64().expect("it is whole, and no more than the total");
    let weights: Vec<_> = weights.iter().map(|(lit, weight)| (*lit, small(weight))).collect();
    let (bound, lightest) = (small(&bound), weights.iter().map(|(_, weight)| *weight).min().unwrap_or(0));
    if 0 < bound && bound <= lightest {
        search.add_clause(weights.iter().map(|(lit, _)| *lit).chain([!guard]));
        return Posted::Nothing;
    } else if (0..lightest).contains(&(small(&total) - bound)) {
        weights.iter().for_each(|(lit, _)| search.add_clause([!guard, *lit]));
        return Posted::Nothing;
    }
    let (propagators, root) = search.at_root();
    propagators.sums.add(guard, &weights, bound, root).map_or(Posted::Nothing, Posted::Sum)
}

/// Where the guard holds, so does the inequality, which has a variable.
pub(super) fn require_row(search: &mut Search, guard: Lit, row: Row) -> Posted {
    Posted::Row(search.at_root().0.arithmetic.require(guard, row))
}

/// The sum of the weights, over a new variable for each literal that is 1 where it holds and 0 elsewhere.
pub(super) fn indicators(search: &mut Search, weights: &[(Lit, Number)], integer: bool) -> Linear {
    let mut sum = Linear::default();
    for (lit, weight) in weights {
        let var: Var = search.at_root().0.arithmetic.new_variable(integer);
        let limits = [(Lit::ALWAYS, Relation::Ge, 0), (Lit::ALWAYS, Relation::Le, 1)];
        for (guard, relation, value) in
            limits.into_iter().chain([(*lit, Relation::Ge, 1), (!*lit, Relation::Le, 0)])
        {
            let expr = Linear { constant: (-value).into(), ..Linear::var(var) };
            let within = inequality(search, Row { expr, relation });
            search.add_clause([!guard, within]);
        }
        sum.add_term(var, weight);
    }
    sum
}

/// A comparison's literal, and the inequalities of which it is the conjunction or the negation of that.
#[derive(Clone, Copy)]
pub(super) struct Test {
    pub lit: Lit,
    /// Where `lit` holds both do, or one of them.
    parts: [Lit; 2],
}

impl Test {
    pub fn new(search: &mut Search, row: &Row) -> Self {
        let mut side = |relation| inequality(search, Row { expr: row.expr.clone(), relation });
        if !matches!(row.relation, Relation::Eq | Relation::Ne) {
            let lit = side(row.relation);
            return Self { lit, parts: [lit; 2] };
        }
        let ([at_most, at_least], equal) = ([Relation::Le, Relation::Ge].map(side), search.new_var());
        search.add_clause([!equal, at_most]);
        search.add_clause([!equal, at_least]);
        search.add_clause([equal, !at_most, !at_least]);
        let positive = row.relation == Relation::Eq;
        Self { lit: equal.signed(positive), parts: [at_most, at_least].map(|part| part.signed(positive)) }
    }

    /// From now on, where the literal has this sign the comparison has that truth. A sign that nothing
    /// rests on need not be enforced, which spares the search half of most comparisons.
    pub fn enforce(&self, search: &mut Search, positive: bool) {
        for part in self.parts.map(|part| part.signed(positive)) {
            if search.propagators().arithmetic.ignores(part) {
                search.at_root().0.arithmetic.enforce(part);
            }
        }
    }
}

/// The literal for an inequality. Equivalent ones share it.
fn inequality(search: &mut Search, row: Row) -> Lit {
    if row.expr.terms.is_empty() {
        return Lit::ALWAYS.signed(row.relation.accepts(row.expr.constant.sign()));
    }
    let arithmetic = &search.propagators().arithmetic;
    let (row, positive) = normalised(row, |var| arithmetic.is_integer(var));
    let lit = arithmetic.literal(&row).unwrap_or_else(|| {
        let lit = search.new_var();
        search.at_root().0.arithmetic.name(lit, row);
        lit
    });
    lit.signed(positive)
}
