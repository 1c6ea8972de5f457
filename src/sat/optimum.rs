//! Finds the least cost of any model: each model sets a limit that the next must beat.
//!
//! Where that creeps, *probes* ask for steps that double, and then halve. A probe may give up, since to
//! refute a limit near the optimum costs as much as the final proof.

use super::arithmetic::{common_factor, store_with};
use super::encoding::{Posted, indicators, require_row, require_sum, retract};
use super::{Halt, Interrupt, Lit, Solver};
use crate::clpq::{Linear, Row, Var};
use crate::term::{Number, Relation};

/// The improvements before the first probe, and the conflicts that a probe may take.
const FIRST_PROBE: u64 = 8;
const PROBE_PATIENCE: u64 = 200;

/// The weights of the true literals, plus the value of an expression.
#[derive(Clone, Default)]
pub(crate) struct Objective {
    pub weights: Vec<(Lit, Number)>,
    pub linear: Linear,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Optimum {
    NoModel,
    Unbounded,
    /// Costs come ever closer to this, and never reach it.
    Approached(Number),
    /// The least cost, and an assumption that keeps models to it.
    Reached(Number, Lit),
}

/// Is told of each better model, and says whether it counts. If not, it must forbid that model.
pub(crate) type Judge<'a> = &'a mut dyn FnMut(&mut Solver, Interrupt) -> Result<bool, Halt>;

/// The least cost among the models in which the assumptions hold.
pub(crate) fn minimize(
    solver: &mut Solver,
    objective: &Objective,
    assumptions: &[Lit],
    judge: Judge,
    interrupted: Interrupt,
) -> Result<Optimum, Halt> {
    let cost = Cost::new(solver, objective);
    let mut find = |solver: &mut Solver, limits: &[Lit], patience, interrupted: Interrupt| {
        while solver.solve_within(&[assumptions, limits].concat(), patience, interrupted)? {
            if judge(solver, interrupted)? {
                return Ok(true);
            }
        }
        Ok(false)
    };
    if !find(solver, &[], u64::MAX, interrupted)? {
        return Ok(Optimum::NoModel);
    }
    let Some(mut best) = cost.least_nearby(solver) else { return Ok(Optimum::Unbounded) };
    let (mut better, mut probes) = (Limit::new(solver), Probes::default());
    loop {
        better.set(solver, &cost, &best.value, best.attained);
        let Some(target) = probes.target(&best.value, &cost.unit) else {
            if !find(solver, &[better.guard], u64::MAX, interrupted)? {
                break;
            }
            let Some(least) = cost.least_nearby(solver) else { return Ok(Optimum::Unbounded) };
            best = probes.note_gain(&best, least);
            continue;
        };
        let mut probe = Limit::new(solver);
        probe.set(solver, &cost, &target, false);
        match find(solver, &[better.guard, probe.guard], PROBE_PATIENCE, interrupted) {
            Ok(true) => match cost.least_nearby(solver) {
                Some(least) => best = probes.note_gain(&best, least),
                None => return Ok(Optimum::Unbounded),
            },
            Ok(false) => probes.floor = Some(target),
            Err(_) if interrupted() => return Err(Halt::Interrupted),
            Err(_) => probes.postpone(),
        }
        probe.lift(solver);
    }
    better.lift(solver);
    if !best.attained {
        return Ok(Optimum::Approached(best.value));
    }
    let mut optimal = Limit::new(solver);
    optimal.set(solver, &cost, &best.value, false);
    Ok(Optimum::Reached(best.value, optimal.guard))
}

struct Least {
    value: Number,
    /// `false` if costs come ever closer to it.
    attained: bool,
}

/// An objective in the terms of the search. It has weights or variables, but not both.
struct Cost {
    weights: Vec<(Lit, Number)>,
    linear: Linear,
    /// Any two costs differ by a multiple of it. Zero where a variable is rational.
    unit: Number,
}

impl Cost {
    fn new(solver: &mut Solver, Objective { weights, linear }: &Objective) -> Self {
        solver.translate();
        solver.model_is_current = false;
        let Solver { program, search, .. } = solver;
        let read = |(lit, weight): &(Lit, Number)| (program.read(*lit, search), weight.clone());
        let (mut weights, mut linear): (Vec<_>, _) = (weights.iter().map(read).collect(), linear.clone());
        let integer = linear.terms.iter().all(|(var, _)| search.propagators().arithmetic.is_integer(*var));
        if !linear.terms.is_empty() {
            linear.add_scaled(&indicators(search, &std::mem::take(&mut weights), integer), &Number::ONE);
        }
        let factors = weights.iter().map(|term| &term.1).chain(linear.terms.iter().map(|term| &term.1));
        Self { unit: if integer { common_factor(factors) } else { Number::ZERO }, weights, linear }
    }

    /// The least cost that the last model has by moving only its rational variables. `None` if its cost
    /// falls without end, by moving any.
    fn least_nearby(&self, solver: &Solver) -> Option<Least> {
        let paid = self.weights.iter().filter(|(lit, _)| solver.search.in_model(*lit));
        let value = paid.fold(solver.evaluate(&self.linear), |sum, (_, weight)| &sum + weight);
        let (arithmetic, here) = (&solver.search.propagators().arithmetic, Least { value, attained: true });
        let is_whole = self.linear.terms.iter().all(|(var, _)| arithmetic.is_integer(*var));
        if is_whole && arithmetic.is_bounded_below(&self.linear) {
            return Some(here);
        }
        let rows = arithmetic.rows(|lit| solver.search.in_model(lit));
        let Some(mut store) = store_with(solver.values().len(), rows) else { return Some(here) };
        let mut value = store.inf(&self.linear)?;
        if is_whole {
            return Some(here);
        }
        let integers: Vec<(Var, _)> =
            (0..).zip(solver.values()).filter(|(var, _)| arithmetic.is_integer(*var)).collect();
        if !integers.is_empty()
            && integers.into_iter().all(|(var, value)| {
                store.post(Row {
                    expr: Linear { constant: -value, ..Linear::var(var) },
                    relation: Relation::Eq,
                })
            })
        {
            value = store.inf(&self.linear)?;
        }
        let expr = Linear { constant: &self.linear.constant - &value, ..self.linear.clone() };
        Some(Least { value, attained: store.post(Row { expr, relation: Relation::Le }) })
    }
}

/// A limit on the cost, which applies where its guard is assumed. It may only get stricter.
struct Limit {
    guard: Lit,
    posted: Posted,
}

impl Limit {
    fn new(solver: &mut Solver) -> Self {
        let guard = Lit::new(solver.new_atom(), true);
        solver.translate();
        Self { guard, posted: Posted::Nothing }
    }

    fn set(&mut self, solver: &mut Solver, cost: &Cost, most: &Number, strictly: bool) {
        let (guard, search) = (solver.program.encoded(self.guard), &mut solver.search);
        let constant = &cost.linear.constant - most;
        solver.model_is_current = false;
        retract(search, self.posted);
        self.posted = if cost.linear.terms.is_empty() {
            let negated: Vec<_> = cost.weights.iter().map(|(lit, weight)| (*lit, -weight)).collect();
            require_sum(search, guard, &negated, &constant, strictly)
        } else {
            let relation = if strictly { Relation::Lt } else { Relation::Le };
            require_row(search, guard, Row { expr: Linear { constant, ..cost.linear.clone() }, relation })
        };
    }

    fn lift(self, solver: &mut Solver) {
        retract(&mut solver.search, self.posted);
        solver.forbid(&[self.guard]);
    }
}

/// Chooses the limits to probe.
#[derive(Default)]
struct Probes {
    improvements: u64,
    /// The improvements that a probe which gave up has added to `FIRST_PROBE`.
    delay: u64,
    last_gain: Number,
    /// No model costs this little.
    floor: Option<Number>,
}

impl Probes {
    fn note_gain(&mut self, old: &Least, new: Least) -> Least {
        self.improvements += 1;
        self.last_gain = &old.value - &new.value;
        new
    }

    fn postpone(&mut self) {
        self.delay = 2 * self.improvements;
    }

    /// A rational cost has no last step to halve towards, so its probes end with the first that fails.
    fn target(&self, best: &Number, unit: &Number) -> Option<Number> {
        let mut step = &self.last_gain + &self.last_gain;
        match &self.floor {
            Some(_) if unit.is_zero() => return None,
            Some(floor) => step = step.min(&(&(best - floor) / &(unit + unit)).floor() * unit),
            None => {}
        }
        (self.improvements >= FIRST_PROBE + self.delay && step > *unit).then(|| best - &step)
    }
}
