//! Reading replies. Their text is only ever data: it becomes ground instances of the question.

use crate::explain::{Question, Reply};
use crate::syntax::{self, Diagnostic, Error, Reading};
use crate::term::Term;

impl Question {
    /// Reads what the user replied: `yes`, `no`, `skip`, or all the values, as in `S = 300 ; S = 17000`.
    pub fn reply(&self, text: &str) -> Result<Reply, Error> {
        Reply::to(self.atom.clone(), text)
    }
}

impl Reply {
    /// The same as [`Question::reply`], for a question that was kept as its text.
    pub fn read(question: &str, text: &str) -> Result<Self, Error> {
        Self::to(read_question(question)?, text)
    }

    /// The reply that lists all the true instances of a question, each as the value of each variable by its
    /// name. For a question without variables, one empty row is a yes.
    pub fn with_values(question: &str, rows: &[Vec<(String, Term)>]) -> Result<Self, Error> {
        let question = read_question(question)?;
        let instances = rows.iter().map(|row| instance(&question, row).map_err(Diagnostic::error));
        Ok(Self { instances: Some(instances.collect::<Result<_, _>>()?), question })
    }

    fn to(question: Term, text: &str) -> Result<Self, Error> {
        let (vars, text) = (question.variables(), text.trim());
        let refuse = |message: String| {
            let values: Vec<String> = vars.iter().map(|var| format!("{var} = ...")).collect();
            Diagnostic::error(message).hint(match values.join(", ") {
                row if row.is_empty() => "reply `yes`, `no` or `skip`".to_owned(),
                row if text.contains(|c: char| c.is_ascii_digit()) => {
                    format!("reply `{row}`; write a number as `17000.50`, and a date as `2026-03-01`")
                }
                row => format!(
                    "reply `{row}`, with `;` between several cases, or `no` if there is none, or `skip`"
                ),
            })
        };
        let instances = match &*text.trim_end_matches(['.', '!']).to_lowercase() {
            "skip" | "?" => None,
            "no" | "n" | "none" | "false" => Some(Vec::new()),
            "yes" | "y" | "true" if vars.is_empty() => Some(vec![question.clone()]),
            "yes" | "y" | "true" => return Err(refuse("this question needs values".to_owned()).into()),
            "" => return Err(refuse("the reply is empty".to_owned()).into()),
            _ if vars.is_empty() => return Err(refuse(format!("cannot read the reply `{text}`")).into()),
            _ => Some(instances(&question, text).map_err(refuse)?),
        };
        Ok(Self { question, instances })
    }
}

fn read_question(text: &str) -> Result<Term, Error> {
    let mut reading = Reading::default();
    let clause = syntax::read_goals("question", text, &mut reading).ok_or(Error(reading.diagnostics))?;
    Ok(Term::tuple(clause.body.into_iter()))
}

fn instances(question: &Term, text: &str) -> Result<Vec<Term>, String> {
    let (mut reading, vars) = (Reading::default(), question.variables());
    let unreadable = || format!("cannot read the reply `{text}`");
    let wrapped = format!("reply(({}\n))", text.trim_end_matches('.'));
    let clause = syntax::read_goals("reply", &wrapped, &mut reading).ok_or_else(unreadable)?;
    let [whole] = &clause.body[..] else { return Err(unreadable()) };
    let Some(("reply", [cases])) = whole.as_callable() else { return Err(unreadable()) };
    let read_case = |case: &Term| {
        if case.subterms().any(|part| has_three_parts(part) && as_date(part) == *part) {
            return Err("a date is written with its year first, and with hyphens".to_owned());
        }
        if case.is_ground() && question.covers(case) {
            return Ok(case.clone());
        }
        if let ([var], value) = (&vars[..], as_date(case))
            && matches!((&value, value.as_callable()), (Term::Number(_), _) | (_, Some(("date", [_, _, _]))))
        {
            return instance(question, &[(var.to_string(), value)]);
        }
        let value = |part: &Term| match part.as_callable() {
            Some(("=", [var @ Term::Var(_), value])) => Ok((var.to_string(), as_date(value))),
            _ => Err(unreadable()),
        };
        instance(question, &operands(case, ",").into_iter().map(value).collect::<Result<Vec<_>, _>>()?)
    };
    operands(cases, ";").into_iter().map(read_case).collect()
}

fn instance(question: &Term, row: &[(String, Term)]) -> Result<Term, String> {
    let (vars, mut values) = (question.variables(), Vec::new());
    for (name, value) in row {
        let var = vars.iter().find(|var| var.to_string() == *name);
        let var = var.ok_or_else(|| format!("the question has no variable `{name}`"))?;
        if !value.is_ground() {
            return Err(format!(
                "`{value}` is no value: a name with a capital letter needs quotes, as in 'Ann'"
            ));
        }
        if matches!(value.as_callable(), Some(("date", [_, _, _]))) && value.as_date().is_none() {
            return Err(format!("`{value}` is no day of the calendar"));
        }
        if values.iter().any(|(known, _)| known == var) {
            return Err(format!("`{name}` has two values in one case"));
        }
        values.push((var.clone(), value.clone()));
    }
    let instance = question.with(&values);
    instance.variables().first().map_or(Ok(instance), |var| Err(format!("`{var}` needs a value too")))
}

fn operands<'t>(mut term: &'t Term, operator: &str) -> Vec<&'t Term> {
    let mut found = Vec::new();
    while let Some((_, [first, rest])) = term.as_callable().filter(|(name, _)| *name == operator) {
        found.push(first);
        term = rest;
    }
    found.push(term);
    found
}

/// Such as `12/03/1984` and `12-03-1984`, which nobody means as arithmetic.
fn has_three_parts(term: &Term) -> bool {
    let Some((sign @ ("/" | "-"), [start, Term::Number(_)])) = term.as_callable() else { return false };
    matches!(start.as_callable(), Some((name, [Term::Number(_), Term::Number(_)])) if name == sign)
        || sign == "/" && matches!(start, Term::Number(number) if !number.is_integer())
}

/// Whoever replies `2026-03-01` means a day, and not 2022.
fn as_date(value: &Term) -> Term {
    let is_in = |term: &Term, range: std::ops::RangeInclusive<i64>| matches!(term, Term::Number(number) if number.to_i64().is_some_and(|number| range.contains(&number)));
    if let Some(("-", [start, day])) = value.as_callable()
        && let Some(("-", [year, month])) = start.as_callable()
        && is_in(year, 1000..=9999)
        && is_in(month, 1..=12)
        && is_in(day, 1..=31)
    {
        return Term::compound("date", vec![year.clone(), month.clone(), day.clone()]);
    }
    value.clone()
}
