//! Runs a query over facts that hold unknown values.
//!
//! Such a value must be the same wherever its fact is used. So the values form one term, the *world*,
//! and each predicate that depends on it gets it as a further argument. A global constraint among those
//! becomes a goal of the query, since it need hold for this world only.

use std::sync::{Arc, LazyLock};

use crate::api::case::{Case, equation, unknown};
use crate::api::{Answers, Checks, Query, SearchError, UnknownKind};
use crate::dual::Compiled;
use crate::justify::Presentation;
use crate::program::{Aggregate, Goal, GoalKind, PredId, Role, Rule, Rulebase};
use crate::syntax::{self, Clause, Head, Input, Package, Span, Statement};
use crate::term::{Term, Var};

const WORLD: &str = "$world";

static GATHER: LazyLock<Vec<Clause>> = LazyLock::new(|| {
    let input = Input::Bytes { name: "gather".to_owned(), bytes: include_str!("gather.pl").into() };
    let mut clauses = Vec::new();
    syntax::read(&[input], &mut |statement| {
        if let Statement::Rule(clause) = statement {
            clauses.push(clause);
        }
    });
    clauses
});

/// The goal that gives the world's variables their one value.
pub(super) fn world(vars: Vec<Term>) -> Term {
    Term::compound(WORLD, vec![Term::list(vars)])
}

impl Case {
    /// Starts a query whose goal and rules call `world`.
    pub(super) fn run_in_world(
        &self,
        mut base: Rulebase,
        goal: &[Term],
        prepare: impl Fn(Rulebase, &[Term]) -> Query,
    ) -> Result<Answers, SearchError> {
        if base.uses_package(Package::Incremental) {
            return Err(unknown(UnknownKind::Incomplete, "events are not found for a value that may change"));
        }
        let source = base.named(WORLD, 1, false);
        let head = Head::Atom(Term::compound(WORLD, vec![self.new_var(None)]));
        base.add_clause(&Clause { head, body: Vec::new(), span: self.span });
        let plain = self.run(prepare(base, goal))?;
        let base =
            self.timed(|| pass_world_on(plain.compiled(), source, plain.query_predicate(), self.span))??;
        let vars = [vec![self.new_var(Some(WORLD))], crate::api::query::named_vars(goal)].concat();
        self.timed(|| {
            let compiled = Compiled::with_checks(
                base,
                if self.checks == Checks::None { Checks::None } else { Checks::NoOddLoops },
            );
            let vocabulary = Arc::clone(&self.vocabulary);
            let presentation =
                Presentation::new(&compiled, self.sources.clone(), vocabulary, Vec::new(), vars);
            let settings = prepare(Rulebase::default(), &[]).settings;
            Answers::new(compiled, plain.query_predicate(), presentation, Vec::new(), settings)
        })
    }
}

fn pass_world_on(
    compiled: &Compiled,
    source: PredId,
    query: PredId,
    span: Span,
) -> Result<Rulebase, SearchError> {
    let Compiled { base: old, analysis, .. } = compiled;
    let has = |id: PredId, test: fn(&Goal) -> bool| {
        old.predicate(id).general_rules().flat_map(|rule| old.rule(rule).goals()).any(test)
    };
    let has_bound = |id| has(id, |goal| matches!(goal.kind, GoalKind::Bound { .. }));
    let (depends, bounds) = (analysis.reaching(old, |id| id == source), analysis.reaching(old, has_bound));
    if old.checks.iter().chain([&query]).any(|&id| depends[id as usize] && bounds[id as usize]) {
        return Err(unknown(
            UnknownKind::Incomplete,
            "`inf` and `sup` cannot follow a value that may change",
        ));
    }
    // An unknown value can also reach a collection or a `==` through its arguments.
    let is_collector = |id: PredId| old.predicate(id).role == Role::Collector;
    let takes = analysis.reaching(old, |id| {
        id == source || is_collector(id) || has(id, |goal| goal.kind != goal.kind.on_unknowns())
    });

    let mut base = old.clone();
    let moved: Vec<PredId> = base.checks.extract_if(.., |id| takes[*id as usize]).collect();
    let widened: Vec<_> =
        old.predicate_ids().filter(|&id| takes[id as usize]).map(|id| (id, base.widen(id))).collect();
    for (id, rule) in widened.iter().flat_map(|(id, rules)| rules.iter().map(|rule| (*id, rule))) {
        if id == source {
            base.define(id, &[slot(0), slot(0)], &[], span);
        } else if is_collector(id) {
            gather(&mut base, old, rule, &takes, &depends);
        } else {
            base.add_rule(rule.passing_on(&takes, if id == query { &moved } else { &[] }));
        }
    }
    if old.predicate_ids().any(is_collector) {
        GATHER.iter().for_each(|clause| base.add_clause(&Clause { span, ..clause.clone() }));
    }
    Ok(base)
}

fn slot(id: u32) -> Term {
    Term::Var(Var { id, name: None })
}

/// Defines a collector anew, so that it stays exact where its goal has unknown values.
fn gather(base: &mut Rulebase, old: &Rulebase, rule: &Rule, takes: &[bool], depends: &[bool]) {
    let [collection, rest] = rule.goals() else { unreachable!("a collector has two goals") };
    let (GoalKind::Collect { fold, item, predicate, atom }, Some(remainder)) =
        (collection.kind, rest.callee())
    else {
        unreachable!("a collector collects, and then calls")
    };
    let [world, marks, solutions, items] = [0, 1, 2, 3].map(|at| slot(rule.vars().len() as u32 + at));
    let mut call = |id: PredId, cells| {
        let passed = takes[id as usize].then(|| world.clone());
        base.goal_for(id, passed.into_iter().chain(old.terms(rule, cells)).collect())
    };
    let (generator, rest) = (call(predicate, rule.args(atom)), call(remainder, rule.args(rest.term)));
    let (shared, key) =
        (old.terms(rule, rule.args(rule.head())), Term::list(old.terms(rule, rule.args(atom))));
    let (item, found) = (old.term(rule, item), old.term(rule, rule.args(collection.term)[2]));

    let mut inputs = [key.variables(), item.variables()].concat();
    inputs.retain(|var| shared.contains(var));
    inputs.extend(depends[predicate as usize].then(|| world.clone()));
    let none = equation(marks.clone(), Term::list(Vec::new()));
    let known =
        [none.clone(), Term::compound("findall", vec![item.clone(), generator.clone(), items.clone()])];
    let unknown = [
        Term::compound("not", vec![none]),
        Term::compound(
            "findall",
            vec![Term::compound("s", vec![world.clone(), key, item]), generator, solutions.clone()],
        ),
        Term::compound("$gather", vec![solutions, world.clone(), items.clone()]),
    ];
    let fold = match fold {
        Aggregate::List => "list",
        Aggregate::Count => "count",
        Aggregate::Sum => "sum",
        Aggregate::Min => "min",
        Aggregate::Max => "max",
    };
    let body = [
        Term::compound("$variables", vec![Term::list(inputs), marks]),
        Term::compound(";", vec![Term::tuple(known.into_iter()), Term::tuple(unknown.into_iter())]),
        Term::compound("$fold", vec![Term::atom(fold), items, found]),
        rest,
    ];
    base.predicates[rule.predicate() as usize].role = Role::Helper;
    base.define(rule.predicate(), &[vec![world], shared].concat(), &body, rule.span);
}
