//! Decides whether ground values are an instance of an answer, without the solver's help.

use std::collections::BTreeMap;

use scasp::{Answer, Constraint, Number, Relation, Term};

/// A ground value for each of some named variables.
pub type Row = BTreeMap<String, Term>;

/// A constraint on a variable that the row leaves open counts as met.
pub fn covers(answer: &Answer, row: &Row) -> bool {
    let mut values = Row::new();
    let is_instance = |(name, value): (&String, &Term)| {
        let binding = answer.binding(name).unwrap_or_else(|| panic!("the query has no variable {name}"));
        matches(binding, value, &mut values)
    };
    row.iter().all(is_instance) && answer.constraints().iter().all(|constraint| holds(constraint, &values))
}

/// Unifies a pattern with a ground term. A variable without a name matches anything.
fn matches(pattern: &Term, ground: &Term, values: &mut Row) -> bool {
    match (pattern, ground) {
        (Term::Var(var), _) => var
            .name()
            .is_none_or(|name| values.entry(name.to_owned()).or_insert_with(|| ground.clone()) == ground),
        (Term::Compound(pattern), Term::Compound(ground)) => {
            (pattern.functor(), pattern.args().len()) == (ground.functor(), ground.args().len())
                && pattern.args().iter().zip(ground.args()).all(|(p, g)| matches(p, g, values))
        }
        _ => pattern == ground,
    }
}

/// `None` if a named variable has no value.
fn substitute(term: &Term, values: &Row) -> Option<Term> {
    match term {
        Term::Var(var) => var.name().map_or(Some(term.clone()), |name| values.get(name).cloned()),
        Term::Compound(compound) => {
            let args = compound.args().iter().map(|arg| substitute(arg, values));
            Some(Term::compound(compound.functor(), args.collect::<Option<_>>()?))
        }
        _ => Some(term.clone()),
    }
}

fn evaluate(term: &Term) -> Option<Number> {
    if let Term::Number(number) = term {
        return Some(number.clone());
    }
    let (functor, args) = term.as_callable()?;
    match (functor, &args.iter().map(evaluate).collect::<Option<Vec<_>>>()?[..]) {
        ("date", [year, month, day]) => {
            Some(crate::dates::day_number([year.to_i64()?, month.to_i64()?, day.to_i64()?]).into())
        }
        ("-", [x]) => Some(-x),
        ("+", [x, y]) => Some(x + y),
        ("-", [x, y]) => Some(x - y),
        ("*", [x, y]) => Some(x * y),
        ("/", [x, y]) => Some(x / y),
        _ => None,
    }
}

fn compares(left: &Term, relation: Relation, right: &Term) -> bool {
    evaluate(left).zip(evaluate(right)).is_some_and(|(left, right)| match relation {
        Relation::Eq => left == right,
        Relation::Ne => left != right,
        Relation::Lt => left < right,
        Relation::Le => left <= right,
        Relation::Gt => left > right,
        Relation::Ge => left >= right,
    })
}

fn holds(constraint: &Constraint, values: &Row) -> bool {
    let both = |left, right| substitute(left, values).zip(substitute(right, values));
    match constraint {
        Constraint::Differs(left, right) => {
            both(left, right).is_none_or(|(left, right)| !matches(&right, &left, &mut Row::new()))
        }
        Constraint::Compare(left, relation, right) => {
            both(left, right).is_none_or(|(left, right)| compares(&left, *relation, &right))
        }
        Constraint::Numeric(var) => substitute(var, values).is_none_or(|value| evaluate(&value).is_some()),
        other => panic!("an answer holds the constraint {other:?}"),
    }
}
