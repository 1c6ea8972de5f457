//! The best answers to a query. Rounds of search each ask for a better value than the best so far, until one
//! finds none. Then the query runs with that value as its limit.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::{Answers, Detail, Distinct, Progress, Query, SearchError, Step, UnknownKind};
use crate::env::{Env, Exporter, Importer, ZeroDivisor};
use crate::explain::Answer;
use crate::syntax::{self, Diagnostic, Error, Reading};
use crate::term::{Number, Pool, Relation, Term, deeper};

/// After an improvement a round goes on for as long as its first one took, and at least this long. A new round
/// has to find its way again, but can prune by the better limit.
const PATIENCE: Duration = Duration::from_millis(2);

/// Once an answer on the way has taken so long to explain, the later ones have their bindings only.
const LONG_TELLING: Duration = Duration::from_millis(50);

#[derive(Clone)]
pub(super) struct Objective {
    pub text: String,
    pub is_maximum: bool,
}

/// A comparison that is added to a query.
#[derive(Clone)]
pub(super) struct Limit {
    pub expr: Term,
    pub relation: Relation,
    pub value: Term,
    /// Does it stand before the query's goals, where it prunes? No `findall` or `inf` may see it.
    pub is_early: bool,
}

impl Limit {
    pub fn add_to(&self, goals: &mut Vec<Term>) {
        let goal = Term::compound(self.relation.symbol(), vec![self.expr.clone(), self.value.clone()]);
        goals.insert(if self.is_early { 0 } else { goals.len() }, goal);
    }
}

/// The best value in one answer.
struct Best {
    value: Term,
    /// `false` if the answer only comes ever closer to it.
    is_attained: bool,
    answer: Answer,
}

/// A query that waits for its best value.
pub(super) struct Descent {
    query: Query,
    objective: Objective,
    /// Over the query's variables.
    expr: Term,
    is_early: bool,
    /// Of the answers on the way, which are shown only if a limit is reached.
    detail: Detail,
    pool: Pool,
    best: Option<Best>,
    /// The search time of the rounds so far.
    spent: Duration,
    shared: Arc<Mutex<Shared>>,
}

/// What a running round reads.
#[derive(Default)]
struct Shared {
    best: Option<Term>,
    restart_at: Option<Instant>,
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The answers to the query. Until their first step, they are those of the query without its objective.
pub(super) fn run(query: Query, objective: Objective) -> Result<Answers, Error> {
    if !query.changeable.is_empty() {
        return Err(Diagnostic::error("a what-if cannot have an objective")
            .hint("it gives the fewest changes first")
            .into());
    }
    let mut answers = silent_copy(&query).start()?;
    let (expr, compiled) = (read(&objective.text, answers.variables())?, answers.compiled());
    let (is_early, pool) =
        (!compiled.analysis.of(answers.query_predicate()).observes, compiled.base.pool.clone());
    let ((best, spent, shared), detail) = (Default::default(), query.settings.detail);
    answers.descent =
        Some(Box::new(Descent { query, objective, expr, is_early, detail, pool, best, spent, shared }));
    Ok(answers)
}

fn silent_copy(query: &Query) -> Query {
    let mut copy = query.with_goal(query.goal.clone());
    (copy.parameters, copy.smt) = (query.parameters.clone(), query.smt.clone());
    copy
}

fn read(text: &str, vars: &[Term]) -> Result<Term, Error> {
    let mut reading = Reading::default();
    let clause = syntax::read_goals("objective", &format!("best({text})"), &mut reading);
    let args = clause.as_ref().and_then(|clause| clause.body.first()?.as_callable());
    let error =
        |fault: &str, hint: &str| Diagnostic::error(format!("the objective `{text}` {fault}")).hint(hint);
    let Some((_, [written])) = args else {
        return Err(error("cannot be read", "write an expression such as `End` or `2*Cost + Days`").into());
    };
    let own = |var: &Term| vars.iter().find(|own| own.to_string() == var.to_string()).cloned();
    if let Some(stranger) =
        written.subterms().find(|part| matches!(part, Term::Var(_)) && own(part).is_none())
    {
        return Err(error(
            &format!("has `{stranger}`, which is no variable of the query"),
            "give the query an argument for it",
        )
        .into());
    } else if written.vars().next().is_none() {
        return Err(error("has no variable", "a variable starts with a capital letter").into());
    }
    linear(&written.substituted(&own)).ok_or_else(|| {
        error("is not linear", "add and subtract variables, and multiply or divide them by numbers").into()
    })
}

/// The expression with each division as a product, which is exact in both dialects; `None` if it is not linear.
fn linear(expr: &Term) -> Option<Term> {
    let is_known = |part: &Term| part.vars().next().is_none();
    let parts = |args: &[Term]| deeper(|| args.iter().map(linear).collect::<Option<Vec<_>>>());
    match expr.as_callable() {
        Some(("/", [dividend, Term::Number(divisor)])) if !divisor.is_zero() => {
            let factor = &Number::ONE / divisor;
            Some(Term::compound("*", vec![deeper(|| linear(dividend))?, factor.into()]))
        }
        Some((name @ "*", args @ [left, right])) if is_known(left) || is_known(right) => {
            Some(Term::compound(name, parts(args)?))
        }
        Some((name @ ("+" | "-"), args @ ([_] | [_, _]))) => Some(Term::compound(name, parts(args)?)),
        _ => (is_known(expr) || matches!(expr, Term::Var(_))).then(|| expr.clone()),
    }
}

impl Descent {
    /// Starts the query for the best answers. If a limit comes first, it gives the best answer found.
    pub fn finish(mut self) -> Result<Answers, Box<(Option<Answer>, SearchError)>> {
        let report = self.query.settings.progress.take().map(|report| Arc::new(Mutex::new(report)));
        let shared = Arc::clone(&self.shared);
        let reporting = |query: Query| match (report.clone(), Arc::clone(&shared)) {
            (Some(report), shared) => query.on_progress(move |now| {
                let best = lock(&shared).best.clone();
                lock(&report)(&Progress { best, ..now.clone() })
            }),
            (None, _) => query,
        };
        let no_answer = loop {
            match self.round(reporting(self.next_query())) {
                Ok(None) => {}
                Ok(Some(exhausted)) => break exhausted,
                Err(error) => return Err(Box::new(self.give_up(error))),
            }
        };
        let fault = |error: Diagnostic| Box::new((None, Error::from(error).into()));
        match &self.best {
            None => Ok(no_answer),
            Some(Best { value, is_attained: false, .. }) => Err(fault(
                self.no_optimum(&format!("comes ever closer to {value} but never reaches it"))
                    .hint("a strict comparison bounds it: write `#=<` or `#>=`"),
            )),
            Some(best) => {
                self.query.limit = Some(self.limit(Relation::Le, &best.value));
                reporting(self.query)
                    .run()
                    .map(|answers| answers.after(self.spent))
                    .map_err(|error| Box::new((None, error.into())))
            }
        }
    }

    fn no_optimum(&self, cause: &str) -> Diagnostic {
        let end = if self.objective.is_maximum { "greatest" } else { "least" };
        Diagnostic::error(format!("`{}` has no {end} value: it {cause}", self.objective.text))
    }

    /// The relation is that for a minimum.
    fn oriented(&self, relation: Relation) -> Relation {
        if self.objective.is_maximum { relation.flipped() } else { relation }
    }

    fn limit(&self, relation: Relation, value: &Term) -> Limit {
        Limit {
            expr: self.expr.clone(),
            relation: self.oriented(relation),
            value: value.clone(),
            is_early: self.is_early,
        }
    }

    fn next_query(&self) -> Query {
        let mut query = silent_copy(&self.query).distinct(Distinct::Bindings).detail(self.detail);
        query.limit = self.best.as_ref().map(|best| self.limit(best.to_beat(), &best.value));
        let (shared, cancelled) =
            (Arc::clone(&self.shared), Arc::clone(&self.query.settings.limits.cancelled));
        query.cancel_when(move || {
            cancelled() || lock(&shared).restart_at.is_some_and(|at| Instant::now() > at)
        })
    }

    /// Takes the better answers of one search. Gives that search if it is exhausted, and `None` to start another.
    fn round(&mut self, query: Query) -> Result<Option<Answers>, SearchError> {
        lock(&self.shared).restart_at = None;
        let (start, mut patience, mut stranger) = (Instant::now(), None, None);
        let mut answers = query.run()?.after(self.spent);
        loop {
            let step = answers.step()?;
            self.spent = answers.elapsed();
            if answers.telling > LONG_TELLING {
                self.detail = Detail::Bindings;
            }
            match step {
                Step::Answer(answer) => match self.judge(answer, answers.variables())? {
                    Verdict::Better(best) => {
                        let patience = *patience.get_or_insert(start.elapsed().max(PATIENCE));
                        *lock(&self.shared) = Shared {
                            best: Some(best.value.clone()),
                            restart_at: Some(Instant::now() + patience),
                        };
                        self.best = Some(*best);
                    }
                    Verdict::NoNumber(value) => stranger = Some(value),
                    Verdict::NoBetter => {}
                },
                Step::Undecided(_) => {}
                Step::Exhausted => {
                    let Some(value) = stranger.filter(|_| self.best.is_none()) else {
                        return Ok(Some(answers));
                    };
                    return Err(
                        Error::from(self.no_optimum(&format!("is `{value}`, which is no number"))).into()
                    );
                }
                Step::Unknown(unknown) => {
                    let is_limit = matches!(unknown.kind, UnknownKind::Time | UnknownKind::Memory);
                    let goes_on =
                        patience.is_some() && !is_limit && !(self.query.settings.limits.cancelled)();
                    return if goes_on { Ok(None) } else { Err(SearchError::Unknown(unknown)) };
                }
            }
        }
    }

    fn judge(&self, answer: Answer, vars: &[Term]) -> Result<Verdict, Error> {
        let value_of = |var: &Term| Some(answer.bindings[vars.iter().position(|own| own == var)?].1.clone());
        let (env, mut import, bound) =
            (&mut Env::new(self.pool.clone()), Importer::default(), self.expr.substituted(&value_of));
        let expr = import.term(env, &bound);
        if !answer.constraints.iter().all(|constraint| import.post(env, constraint))
            || !env.compare(expr, Relation::Le, expr, ZeroDivisor::Fails)
        {
            return Ok(Verdict::NoNumber(bound));
        }
        let mut can_be = |env: &mut Env, relation, value: &Term| {
            let value = import.term(env, value);
            env.trying(|env| env.compare(expr, self.oriented(relation), value, ZeroDivisor::Fails))
        };
        if self.best.as_ref().is_some_and(|best| !can_be(env, best.to_beat(), &best.value)) {
            return Ok(Verdict::NoBetter);
        }
        let unbounded = || self.no_optimum("is unbounded").hint("bound it in the query or in the rules");
        let value = env.bound(expr, self.objective.is_maximum).ok_or_else(unbounded)?;
        let value = Exporter::new(&|_, _| Term::atom("")).term(env, value);
        Ok(Verdict::Better(Box::new(Best { is_attained: can_be(env, Relation::Eq, &value), value, answer })))
    }

    /// Marks the best answer so far as waiting to be proved best.
    fn give_up(self, mut error: SearchError) -> (Option<Answer>, SearchError) {
        let (SearchError::Unknown(unknown), Some(Best { value, mut answer, .. })) = (&mut error, self.best)
        else {
            return (None, error);
        };
        unknown.reason = format!(
            "the best `{}` found is {value}, which is not proved best: {}",
            self.objective.text, unknown.reason
        );
        answer.waiting.push(Term::compound("not_proved_best", vec![value]));
        answer.number = 1;
        (Some(answer), error)
    }
}

enum Verdict {
    Better(Box<Best>),
    NoBetter,
    /// What the objective is there.
    NoNumber(Term),
}

impl Best {
    /// How a better value compares with this one, for a minimum.
    fn to_beat(&self) -> Relation {
        if self.is_attained { Relation::Lt } else { Relation::Le }
    }
}
