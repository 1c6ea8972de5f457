//! Finds the least cost with plain satisfiability checks, which every solver has.
//!
//! Each round asks for any better model, and then for a much better one. The simplex moves each model's
//! rational variables to their best, since a solver would only creep towards that.

use super::Session;
use crate::asp::engine::{Engine, Judge};
use crate::asp::flat::{Lit, equation, store_with};
use crate::asp::{Interrupt, Stop};
use crate::clpq::{Linear, Row, Var};
use crate::sat::{Objective, Optimum};
use crate::term::{Number, Relation};

/// With products, costs may fall for ever although no step shows it.
const MOST_NON_LINEAR_ROUNDS: u64 = 64;

struct Least {
    value: Number,
    /// `false` if costs come ever closer to it.
    attained: bool,
}

pub(super) fn minimize(
    session: &mut Session,
    objective: &Objective,
    assumptions: &[Lit],
    judge: Judge,
    interrupted: Interrupt,
) -> Result<Optimum, Stop> {
    let mut find = |session: &mut Session, limit: Lit| {
        while session.solve(&[assumptions, &[limit]].concat(), interrupted)? {
            if judge(session, interrupted)? {
                return Ok(true);
            }
        }
        Ok::<_, Stop>(false)
    };
    let (mut best, mut floor, mut step) = (None::<Least>, None::<Number>, Number::ONE);
    for round in 1.. {
        let better =
            best.as_ref().map_or(Lit::TRUE, |best| limit(session, objective, &best.value, best.attained));
        if !find(session, better)? {
            break;
        } else if round > MOST_NON_LINEAR_ROUNDS && !session.products.is_empty() {
            return Err(no_optimum());
        }
        let Some(mut least) = least_nearby(session, objective, round)? else { return Ok(Optimum::Unbounded) };
        step = &step + &step;
        let target = floor.as_ref().map_or(Some(&least.value - &step), |floor| between(floor, &least.value));
        if let Some(target) = target {
            let probe = limit(session, objective, &target, false);
            match find(session, probe)?.then(|| least_nearby(session, objective, round)).transpose()? {
                Some(Some(better)) => least = better,
                Some(None) => return Ok(Optimum::Unbounded),
                None => floor = Some(target),
            }
        }
        best = Some(least);
    }
    Ok(match best {
        None => Optimum::NoModel,
        Some(Least { value, attained: false }) => Optimum::Approached(value),
        Some(Least { value, .. }) => {
            let kept = limit(session, objective, &value, false);
            let linear = Linear { constant: &objective.linear.constant - &value, ..objective.linear.clone() };
            session.optima.push((kept, Objective { weights: objective.weights.clone(), linear }));
            Optimum::Reached(value, kept)
        }
    })
}

fn no_optimum() -> Stop {
    Stop::Undecided(
        "no optimum was found under the non-linear constraints: it may be irrational, or not exist",
        None,
    )
}

/// A round number in the lower half above `low`, as an optimum is most often round.
fn between(low: &Number, high: &Number) -> Option<Number> {
    let two = Number::from(2);
    let middle = Some(&(low + high) / &two).filter(|middle| middle > low)?;
    let grids = std::iter::successors(Some(Number::ONE), |grid| Some(grid / &two));
    grids.map(|grid| &(&middle / &grid).floor() * &grid).find(|point| point > low)
}

/// A literal that holds where the cost is at most this, or if `strictly`, less.
fn limit(session: &mut Session, objective: &Objective, most: &Number, strictly: bool) -> Lit {
    let paid = |(lit, weight): &(Lit, Number)| (session.notation.literal(*lit), weight.clone());
    let weights: Vec<_> = objective.weights.iter().map(paid).collect();
    let expr = Linear { constant: &objective.linear.constant - most, ..objective.linear.clone() };
    session.define(&session.notation.comparison(
        &weights,
        &expr,
        if strictly { Relation::Lt } else { Relation::Le },
    ))
}

fn evaluate(expr: &Linear, values: &[Number]) -> Number {
    expr.terms
        .iter()
        .fold(expr.constant.clone(), |sum, (var, factor)| &sum + &(factor * &values[*var as usize]))
}

/// The cost with the weights that the last model pays.
fn cost_in_model(session: &Session, objective: &Objective) -> Linear {
    let mut cost = objective.linear.clone();
    for (_, weight) in objective.weights.iter().filter(|(lit, _)| session.holds(*lit)) {
        cost.constant = &cost.constant + weight;
    }
    cost
}

/// The least cost that the last model has by moving only its rational variables. `None` if its cost falls
/// without end; an integer cost is checked for that only now and then, which is enough.
fn least_nearby(session: &Session, objective: &Objective, round: u64) -> Result<Option<Least>, Stop> {
    let (mut cost, values) = (cost_in_model(session, objective), &session.values);
    let (here, is_integral) =
        (Least { value: evaluate(&cost, values), attained: true }, session.notation.is_integral(&cost));
    if cost.terms.is_empty() || is_integral && (round < 16 || !round.is_power_of_two()) {
        return Ok(Some(here));
    }
    let Some(mut store) = store_with(values.len(), linear_rows(session)) else {
        return if is_integral { Ok(Some(here)) } else { Err(no_optimum()) };
    };
    if store.inf(&cost).is_none() {
        return Ok(None);
    } else if is_integral {
        return Ok(Some(here));
    }
    let mut integers =
        (0..).zip(values).filter(|&(var, _): &(Var, _)| session.notation.variables[var as usize].1);
    let is_fixed = integers.all(|(var, value)| store.post(equation(Linear::var(var), value)));
    let value = is_fixed.then(|| store.inf(&cost)).flatten().ok_or_else(no_optimum)?;
    cost.constant = &cost.constant - &value;
    Ok(Some(Least { value, attained: store.post(Row { expr: cost, relation: Relation::Le }) }))
}

/// Rows that the last model meets, and under which it stays a model that is optimal at the higher priorities.
/// One factor of each product is fixed.
fn linear_rows(session: &Session) -> impl Iterator<Item = Row> {
    let tests = session.tests.iter().map(|(atom, Row { expr, relation })| Row {
        expr: expr.clone(),
        relation: if session.holds(Lit::of(*atom)) { *relation } else { relation.negated() },
    });
    let products = session.products.iter().flat_map(|product| {
        let factor = evaluate(&product.left, &session.values);
        [equation(product.left.clone(), &factor), product.with_factor(&factor, &product.right)]
    });
    let optima = session.optima.iter().filter(|(kept, _)| session.holds(*kept));
    let optima =
        optima.map(|(_, excess)| Row { expr: cost_in_model(session, excess), relation: Relation::Le });
    session.ranges.iter().cloned().chain(tests).chain(products).chain(optima)
}
