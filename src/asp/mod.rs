//! The ASP dialect: the grounder-style languages of clingo, clingcon, lc2casp and AC(C).
//!
//! `read` parses, `rewrite` leaves a few forms of rule, `schedule` plans them, and `ground` instantiates
//! those that `split` does not leave as written, into a `flat` program. `lower` gives both kinds to the
//! interpreter, which answers a query on its own unless the program has constraint variables or ranks its
//! answer sets. Then, and to list answer sets, an `engine` finds each of the `answer_sets`, and the interpreter
//! proves it (`scenario`). `smt` writes the flat program for other solvers, and runs one as the engine.

mod answer_sets;
mod ast;
mod counting;
mod defined;
mod engine;
mod expand;
mod fault;
mod flat;
mod formula;
mod goal;
mod ground;
mod lower;
mod lowered;
mod plan;
mod products;
mod read;
mod restoring;
mod rewrite;
mod scenario;
mod schedule;
mod smt;
mod split;
mod unknowns;

use rustc_hash::FxHashMap;

pub(crate) use fault::{Fault, Interrupt, Stop};
pub(crate) use goal::Goal;
pub(crate) use lower::Task;
pub(crate) use lowered::Lowered;
pub(crate) use scenario::{Scenario, Scenarios, Shown, Variety};

use crate::program::Rulebase;
use crate::syntax::{self, Diagnostic, Input, Show, Sources, Span, Template};
use crate::term::{Relation, Term};
use ast::{GLOBAL, Head, Literal, Predicate, Rule, Sign, Text, fresh, is_named};
use defined::{Defined, is_query};
use rewrite::Rewriter;
use schedule::Schedule;
use split::Extent;

/// A program that was read and found safe.
pub(crate) struct Program {
    /// Its rules are rewritten.
    text: Text,
    rewriter: Rewriter,
    /// An empty text, which stands for the query where there is none.
    listing: Span,
}

impl Program {
    /// Reads the inputs, and adds their texts to the sources.
    pub fn read(inputs: &[Input], sources: &mut Sources) -> Result<Self, Vec<Diagnostic>> {
        let mut errors = Vec::new();
        let text = read::read(inputs, sources, &mut errors);
        if !errors.is_empty() {
            return Err(errors);
        }
        let listing = Span { file: sources.add("query", String::new()), start: 0, end: 0 };
        Self::new(text, listing).map_err(|faults| Fault::locate_all(faults, sources))
    }

    fn new(mut text: Text, listing: Span) -> Result<Self, Vec<Fault>> {
        let mut rewriter = Rewriter::new(&mut text).map_err(|fault| vec![fault])?;
        let mut faults = rewriter.rewrite_all(&mut text);
        // A fact cannot be unsafe, and there may be very many.
        let is_fact = |rule: &Rule| rule.var_count == 0 && !rule.defined && rule.body.is_empty();
        faults.extend(
            Schedule::new(text.rules.iter().filter(|rule| !is_fact(rule)), &text).err().into_iter().flatten(),
        );
        if faults.is_empty() { Ok(Self { text, rewriter, listing }) } else { Err(faults) }
    }

    /// The last `?-` of the text, or else the listing.
    pub fn own_goal(&self) -> Goal {
        let query = self.text.query.clone();
        Goal { span: query.as_ref().map_or(self.listing, |query| query.span), query, writes_decimals: false }
    }

    /// `None` shows every atom.
    pub fn shows(&self) -> Option<&[Show]> {
        self.text.shows.as_deref()
    }

    pub fn templates(&self) -> &[Template] {
        &self.text.templates
    }

    /// What looked wrong in the text, in its order.
    pub fn warnings(&self, sources: &Sources) -> Vec<Diagnostic> {
        Fault::locate_warnings(&self.text.warnings, sources)
    }

    pub fn writes_decimals(&self) -> bool {
        self.text.writes_decimals
    }

    /// A program that has the same predicates, and calls those without rules from the same places: in the
    /// goal, or without one in the rules. It is not to be run.
    pub fn outline(&self, goal: Option<&Goal>) -> Rulebase {
        let blank = |predicate: &Predicate| lower::escaped(&predicate.atom(vec![0.into(); predicate.arity]));
        let Task { mut base, .. } = Task::new(&[], &[], self.listing, |emit| {
            let mut defined = rustc_hash::FxHashSet::default();
            for rule in &self.text.rules {
                let heads = rule
                    .head_atoms()
                    .into_iter()
                    .map(Predicate::of)
                    .filter(|head| defined.insert(head.clone()));
                heads.for_each(|head| {
                    emit(lower::ground_clause(syntax::Head::Atom(blank(&head)), Vec::new(), rule.span))
                });
            }
            for rule in goal.map_or(&self.text.rules[..], |goal| goal.query.as_slice()) {
                let conditions =
                    rule.all_sets().flat_map(|set| &set.elements).flat_map(ast::Element::literals);
                let called = rule.body.iter().chain(conditions).filter_map(|literal| match literal {
                    Literal::Atom(_, atom) if is_named(atom) || ast::atom_parts(atom).0 => {
                        Some(Predicate::of(atom))
                    }
                    _ => None,
                });
                let unknown = called
                    .filter(|called| !defined.contains(called) && self.text.sort(&called.name).is_none());
                let body: Vec<Term> = unknown.map(|called| blank(&called)).collect();
                if !body.is_empty() {
                    emit(lower::ground_clause(syntax::Head::None, body, rule.span));
                }
            }
        });
        for Predicate { name, arity, classical } in &self.text.declared {
            let declared = base.named(name, *arity, *classical);
            base.predicates[declared as usize].declared = true;
        }
        base
    }

    /// Instantiates what a goal needs, with some further facts. If it `explains`, ground rules keep their
    /// comparisons. Unless it is `top_down`, the interpreter only proves what a solver finds.
    pub fn lower(
        &self,
        goal: &Goal,
        facts: &[(Term, Span)],
        explains: bool,
        top_down: bool,
        interrupted: Interrupt,
    ) -> Result<Lowered, Stop> {
        if top_down && let Some((schedule, defined)) = self.schedule_beside_recursion(goal, facts) {
            let lowered = Lowered::new(schedule, &self.text, goal, Extent::Least, explains, interrupted)?;
            if lowered.is_top_down() {
                return Ok(lowered.with(defined));
            }
        }
        let schedule = self.schedule(goal, facts)?;
        let extent = match &goal.query {
            None => Extent::Everything,
            Some(_)
                if !top_down || schedule.clauses.iter().any(|clause| self.needs_solving(&clause.rule)) =>
            {
                Extent::Query
            }
            Some(_) => Extent::Least,
        };
        Lowered::new(schedule, &self.text, goal, extent, explains, interrupted)
    }

    /// Instantiates the whole program.
    pub fn lower_all(&self) -> Result<Lowered, Fault> {
        let goal = self.own_goal();
        let schedule = self.schedule(&goal, &[])?;
        Lowered::new(schedule, &self.text, &goal, Extent::Everything, false, &mut || false).map_err(|stop| {
            match stop {
                Stop::Fault(fault) => fault,
                _ => Fault::new(goal.span, "the instantiation was stopped"),
            }
        })
    }

    /// Does the rule bring in constraint variables, or a ranking of answer sets?
    fn needs_solving(&self, rule: &Rule) -> bool {
        !self.text.mixed.is_empty()
            || rule.restoring.is_some()
            || matches!(rule.head, Head::Cost(_))
            || rule.all_sets().any(|set| set.kind.is_theory())
    }

    /// If the interpreter can run the recursive defined predicates of a query: those, and a plan of the rest.
    fn schedule_beside_recursion(&self, goal: &Goal, facts: &[(Term, Span)]) -> Option<(Schedule, Defined)> {
        let compares =
            goal.query.as_ref()?.body.iter().any(|literal| matches!(literal, Literal::Compare(..)));
        let has_defined = self.text.rules.iter().any(|rule| rule.defined);
        if !has_defined && !compares {
            return None;
        }
        let more = self.further_rules(goal, facts, &[]).ok()?;
        let written = self.text.rules.iter().chain(&more);
        let counting = counting::called(written.clone()).unwrap_or_default();
        if !has_defined && counting.is_empty() {
            return None;
        }
        let counts =
            |rule: &&Rule| matches!(&rule.head, Head::Atom(atom) if counting.contains(&Predicate::of(atom)));
        let taken: Vec<Rule> =
            written.clone().filter(counts).map(|rule| Rule { defined: true, ..rule.clone() }).collect();
        let rules = written.filter(|rule| !counts(rule)).chain(&taken);
        let defined =
            Defined::new(rules.clone()).filter(|_| !rules.clone().any(|rule| self.needs_solving(rule)))?;
        Some((Schedule::new(rules.filter(|rule| !is_query(rule)), &self.text).ok()?, defined))
    }

    /// Plans the rules with the goal. The fewest of its variables that make it safe become unknowns.
    fn schedule(&self, goal: &Goal, facts: &[(Term, Span)]) -> Result<Schedule, Fault> {
        self.schedule_with(goal, facts, &[]).or_else(|fault| {
            let mut unknowns = goal.vars();
            let mut schedule = self.schedule_with(goal, facts, &unknowns).map_err(|_| fault)?;
            for position in (0..unknowns.len()).rev() {
                let fewer = [&unknowns[..position], &unknowns[position + 1..]].concat();
                if let Ok(safe) = self.schedule_with(goal, facts, &fewer) {
                    (schedule, unknowns) = (safe, fewer);
                }
            }
            Ok(schedule)
        })
    }

    fn schedule_with(
        &self,
        goal: &Goal,
        facts: &[(Term, Span)],
        unknowns: &[Term],
    ) -> Result<Schedule, Fault> {
        let more = self.further_rules(goal, facts, unknowns)?;
        Schedule::new(self.text.rules.iter().chain(&more), &self.text)
            .map_err(|mut faults| faults.swap_remove(0))
    }

    /// The rules that a goal and its facts add to the program.
    fn further_rules(
        &self,
        goal: &Goal,
        facts: &[(Term, Span)],
        unknowns: &[Term],
    ) -> Result<Vec<Rule>, Fault> {
        let (mut rewriter, mut more) = (self.rewriter.clone(), Vec::new());
        for (fact, span) in facts.iter().cloned() {
            if fact.vars().next().is_some() || !is_named(&Term::atom(ast::atom_parts(&fact).1)) {
                return Err(Fault::new(span, "this term cannot be a fact")
                    .hint("a fact is an atom without variables"));
            }
            rewriter.rewrite(Rule::new(Head::Atom(fact), Vec::new(), 0, span), &self.text, &mut more)?;
        }
        if let Some(mut query) = goal.query.clone() {
            for var in unknowns {
                let unknown = Term::compound(GLOBAL, vec![Term::Text(var.to_string().into())]);
                query.body.push(Literal::Compare(var.clone(), Relation::Eq, unknown));
            }
            rewriter.rewrite(query, &self.text, &mut more)?;
        }
        more.extend(contradictions(self.text.rules.iter().chain(&more)));
        Ok(more)
    }
}

/// The constraint `:- p, -p.` for each predicate that has rules in both forms.
fn contradictions<'a>(rules: impl Iterator<Item = &'a Rule> + Clone) -> Vec<Rule> {
    let heads = rules.flat_map(|rule| rule.head_atoms().into_iter().map(move |atom| (atom, rule)));
    let negative = heads.clone().filter(|(atom, rule)| ast::atom_parts(atom).0 && !rule.defined);
    let mut negative: FxHashMap<Predicate, Span> =
        negative.map(|(atom, rule)| (Predicate::of(atom), rule.span)).collect();
    if negative.is_empty() {
        return Vec::new();
    }
    let constraint = |(atom, _): (&Term, &Rule)| {
        let positive = Some(Predicate::of(atom)).filter(|predicate| !predicate.classical)?;
        let (negative, span) = negative.remove_entry(&Predicate { classical: true, ..positive.clone() })?;
        let mut var_count = 0;
        let args: Vec<Term> = (0..positive.arity).map(|_| fresh(&mut var_count)).collect();
        let body =
            [positive, negative].map(|predicate| Literal::Atom(Sign::Plain, predicate.atom(args.clone())));
        Some(Rule::new(Head::None, body.into(), var_count, span))
    };
    heads.filter_map(constraint).collect()
}
