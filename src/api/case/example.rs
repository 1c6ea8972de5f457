//! One value for each variable that together meet some constraints.

use super::{Case, equation, value_of};
use crate::api::SearchError;
use crate::program::Rulebase;
use crate::term::{Constraint, Number, Term};

impl Case {
    /// Gives each variable the value that it comes with, or else a plain one near it. `None` if there is none.
    pub(super) fn example(
        &self,
        vars: &[(Term, Option<Term>)],
        constraints: &[Constraint],
    ) -> Result<Option<Vec<(Term, Term)>>, SearchError> {
        let (mut goals, mut values) = (Self::goals_of(constraints), Vec::new());
        for (var, old) in vars {
            let Some(value) = self.choose(var, old.as_ref(), &goals)? else { return Ok(None) };
            goals.push(equation(var.clone(), value.clone()));
            values.push((var.clone(), value));
        }
        Ok(Some(values))
    }

    fn choose(&self, var: &Term, old: Option<&Term>, goals: &[Term]) -> Result<Option<Term>, SearchError> {
        // A try may be an error, as is rounding a date.
        let solve = |tried: Term, wanted: &Term| match self
            .first(self.query(Rulebase::default(), &[goals, &[tried]].concat()))
        {
            Ok(answer) => Ok(answer.map(|answer| value_of(&answer, wanted)).filter(Term::is_ground)),
            Err(_) => self.check_limits().map(|()| None),
        };
        let apply =
            |name: &str, args: &[&Term]| Term::compound(name, args.iter().copied().cloned().collect());
        if let Some(value) = solve(equation(var.clone(), old.unwrap_or(var).clone()), var)? {
            return Ok(Some(value));
        }
        let limit = Term::Var(crate::Var::new(u32::MAX / 2, Some("the limit")));
        let (lower, upper) =
            (solve(apply("inf", &[var, &limit]), &limit)?, solve(apply("sup", &[var, &limit]), &limit)?);
        let mut sides = [(&lower, "+", "floor"), (&upper, "-", "ceiling")];
        if old.zip(upper.as_ref()).is_some_and(|(old, upper)| is_at_least(old, upper)) {
            sides.reverse();
        }
        // Each constraint rules out one point at most.
        let steps = || (1..goals.len() as i64 + 2).map(Term::from);
        let mut numbers = Vec::new();
        for (bound, inwards, rounding) in
            sides.iter().filter_map(|&(bound, a, b)| Some((bound.as_ref()?, a, b)))
        {
            numbers.extend([bound.clone(), apply(inwards, &[&apply(rounding, &[bound]), &1.into()])]);
            numbers.extend(steps().map(|step| apply(inwards, &[bound, &step])));
        }
        if let (Some(Term::Number(lower)), Some(Term::Number(upper))) = (&lower, &upper) {
            let between = |parts: i64| lower + &(&(upper - lower) / &Number::from(parts));
            numbers.extend((2..goals.len() as i64 + 3).map(|parts| Term::from(between(parts))));
        }
        let around = |start: &Term| steps().map(|step| apply("+", &[start, &step])).collect::<Vec<_>>();
        numbers.extend(old.into_iter().flat_map(around));
        let names = (1..goals.len() + 2).map(|count| match count {
            1 => Term::atom("something"),
            _ => Term::atom(format!("something_{count}")),
        });
        let is = |number: Term| apply("#=", &[var, &number]);
        let tries = numbers.into_iter().map(is).chain(names.map(|name| equation(var.clone(), name)));
        for tried in tries.chain(around(&0.into()).into_iter().map(is)) {
            if let Some(value) = solve(tried, var)? {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }
}

/// Of two numbers, or two compounds of numbers such as dates.
fn is_at_least(left: &Term, right: &Term) -> bool {
    let numbers = |term: &Term| -> Vec<Number> {
        term.subterms()
            .filter_map(|part| if let Term::Number(number) = part { Some(number.clone()) } else { None })
            .collect()
    };
    numbers(left) >= numbers(right)
}
