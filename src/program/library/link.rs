//! Adds to a program the parts of the library that it calls.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::wrappers::{Wrapper, meaning};
use super::{DEFINITIONS, foreign, in_library, is_provided};
use crate::program::{Goal, GoalKind, PredId, Predicate, Role, Rule, RuleId, Rulebase};
use crate::syntax::{Diagnostic, Head, Sources, Span, Template, in_library_module, without_modules};
use crate::syntax::{is_output, library_exports, module_and_goal};
use crate::term::Term;

/// What a program's rules have asked of the library.
#[derive(Clone, Default)]
pub(in crate::program) struct Links {
    /// The ASP dialect has no library.
    pub is_open: bool,
    /// The library's namespace, in the order of first use, each with the place of that use.
    predicates: Vec<(PredId, Span)>,
    /// Those of the program's names that stand for the library's predicates.
    imported: Vec<PredId>,
    rules: Range<RuleId>,
    pub wrappers: Vec<Wrapper>,
}

impl Rulebase {
    /// An empty program that may call the library.
    pub fn with_library() -> Self {
        Self { links: Links { is_open: true, ..Links::default() }, ..Self::default() }
    }

    /// The library's own predicate of this name. Its rules will cite `user`, which is in the program's text.
    pub(in crate::program) fn library_predicate(&mut self, name: &str, arity: usize, user: Span) -> PredId {
        let mut known = self.links.predicates.iter().map(|&(id, _)| id);
        let is_named = |&id: &PredId| (&*self.predicate(id).name, self.predicate(id).arity) == (name, arity);
        known.find(is_named).unwrap_or_else(|| {
            let id = self.made_up(name, arity, Role::User);
            self.predicates[id as usize].is_library = true;
            self.links.predicates.push((id, user));
            id
        })
    }

    /// Does the program define or declare it?
    pub(in crate::program) fn has_own(&self, name: &str, arity: usize) -> bool {
        let predicate = self.find(name, arity).map(|id| self.predicate(id));
        predicate.is_some_and(|own| own.has_rules() && !own.is_library || own.declared)
    }

    /// Would the library give it rules, if the program does not?
    pub fn is_in_library(&self, id: PredId) -> bool {
        let predicate = self.predicate(id);
        self.links.is_open
            && (predicate.is_library
                || !predicate.classical && library_exports(&predicate.name, predicate.arity))
    }

    /// If it is Prolog that we do not run: what to write instead.
    pub fn foreign_advice(&self, id: PredId) -> Option<&'static str> {
        let predicate = Some(self.predicate(id)).filter(|known| self.links.is_open && !known.classical)?;
        foreign::advice(&predicate.name, predicate.arity).map(|(_, advice)| *advice)
    }

    pub fn has_wrappers(&self) -> bool {
        !self.links.wrappers.is_empty()
    }

    /// Compiles the goals inside `bagof` and its kin. The program may define no predicate afterwards.
    pub fn expand_wrappers(&mut self) {
        while let Some(Wrapper { helper, vars, goal, span }) = self.links.wrappers.pop() {
            let is_own = |goal: &Term| self.calls_own(goal, span.file);
            let is_hidden = |goal: &Term| {
                is_own(goal) && goal.as_callable().is_some_and(|(name, args)| is_provided(name, args.len()))
            };
            let body = match in_library_module(&goal) {
                Some(inner) if is_hidden(inner) => vec![in_library(inner.clone())],
                Some(inner) => vec![without_modules(inner)],
                None if is_own(&goal) => vec![goal],
                None => meaning(module_and_goal(&goal).1),
            };
            let (known, author) = (self.predicates.len(), self.predicate(helper).author);
            self.lower(helper, &vars, &body, span, false);
            self.credit_helpers(known, author);
        }
    }

    /// Completes the program with `call/1` and the library. It may define no predicate afterwards.
    pub fn link(&mut self) {
        self.expand_wrappers();
        self.define_call();
        self.expand_wrappers();
        self.fill_declared_privates();
        let first = self.rule_count() as RuleId;
        for (id, user) in self.missing_predicates() {
            let vars = Term::distinct_vars(self.predicate(id).arity);
            let goal = in_library(Term::compound(self.predicate(id).name.clone(), vars.clone()));
            self.lower(id, &vars, &[goal], user, false);
            self.predicates[id as usize].is_library = true;
            self.links.imported.push(id);
        }
        self.add_library_rules();
        self.links.rules = first..self.rule_count() as RuleId;
    }

    /// Its errors and its time go to the program's rule that called it.
    #[inline]
    pub fn is_library_rule(&self, id: RuleId) -> bool {
        self.links.rules.contains(&id)
    }

    /// The English for what a justification may show of the library.
    pub fn library_templates(&self) -> Vec<Template> {
        let key = |id: PredId| (self.predicate(id).name.clone(), self.predicate(id).arity);
        let private = self.links.predicates.iter().map(|&(id, _)| key(id));
        let private =
            private.filter(|(name, arity)| !library_exports(name, *arity) && !self.has_own(name, *arity));
        let shown = self.links.imported.iter().map(|&id| key(id)).chain(private);
        shown.filter_map(|key| DEFINITIONS.get(&key)).flat_map(|found| found.templates.clone()).collect()
    }

    /// Those that the library provides and the program does not, each with the first rule that calls it.
    fn missing_predicates(&self) -> Vec<(PredId, Span)> {
        let is_missing = |&id: &PredId| {
            let known = self.predicate(id);
            !(known.has_rules() || known.declared || known.classical || known.is_library)
                && known.role == Role::User
                && is_provided(&known.name, known.arity)
        };
        let mut users: FxHashMap<PredId, Option<u32>> =
            self.predicate_ids().filter(is_missing).map(|id| (id, None)).collect();
        if users.is_empty() {
            return Vec::new();
        }
        for (id, rule) in self.general_rules() {
            for callee in rule.goals().iter().filter_map(Goal::callee) {
                users.entry(callee).and_modify(|first| *first = Some(first.unwrap_or(id).min(id)));
            }
        }
        let first_user = |id: PredId| Some((id, self.rule((*users.get(&id)?)?).span));
        self.predicate_ids().filter_map(first_user).collect()
    }

    fn add_library_rules(&mut self) {
        let mut next = 0;
        while let Some(&(id, user)) = self.links.predicates.get(next) {
            next += 1;
            let key = (self.predicate(id).name.clone(), self.predicate(id).arity);
            let known = self.predicates.len();
            for clause in DEFINITIONS.get(&key).into_iter().flat_map(|found| &found.clauses) {
                if let Head::Atom(head) = &clause.head {
                    self.lower(id, head.as_callable().unwrap_or_default().1, &clause.body, user, false);
                }
            }
            self.predicates[known..].iter_mut().for_each(|new| new.is_library = true);
        }
    }

    /// Warns of each `:- goal.` that prints or asks `scasp/2`, as a script does when it is loaded. Those that
    /// do nothing else are left to `drop_prolog_directives`. The wrappers must not be expanded yet.
    pub fn load_time_goals(&self, sources: &Sources) -> Vec<Diagnostic> {
        let rules = self.checks.iter().filter_map(|&check| self.constraint(check));
        let rules: Vec<&Rule> = rules.filter(|rule| !self.is_prolog_directive(rule)).collect();
        if rules.is_empty() {
            return Vec::new();
        }
        let asking = self.links.wrappers.iter().filter(|wrapper| *self.asked(&wrapper.goal) != wrapper.goal);
        let asking: FxHashSet<PredId> = asking.map(|wrapper| wrapper.helper).collect();
        let acts = self
            .reaching_goal(|goal| self.prints(goal) || goal.callee().is_some_and(|id| asking.contains(&id)));
        let warning = |rule: &Rule| {
            Diagnostic::warning(
                "this goal is not run: it is a global constraint, and rules out each model in which it holds",
            )
            .at(sources, rule.span)
            .hint("to run it, write it as `?- goal.`")
        };
        rules.into_iter().filter(|rule| acts.contains(&rule.predicate())).map(warning).collect()
    }

    fn constraint(&self, check: PredId) -> Option<&Rule> {
        self.predicate(check).rules().next().map(|id| self.rule(id))
    }

    /// The name and arity of a call that the program leaves to the library.
    fn left_to_library(&self, goal: &Goal) -> Option<(&str, usize)> {
        let GoalKind::Call(id) = goal.kind else { return None };
        let Predicate { name, arity, classical, .. } = self.predicate(id);
        (!classical && !self.has_own(name, *arity) && !self.is_private(id)).then_some((name, *arity))
    }

    fn prints(&self, goal: &Goal) -> bool {
        goal.kind.writes() || self.left_to_library(goal).is_some_and(|(name, arity)| is_output(name, arity))
    }

    fn is_prolog_directive(&self, rule: &Rule) -> bool {
        // Facts that a directive would assert are missed, so that stays an error.
        let is_foreign =
            |(name, arity)| foreign::advice(name, arity).is_some() && !name.starts_with("scasp_");
        let is_prolog = |goal: &Goal| self.prints(goal) || self.left_to_library(goal).is_some_and(is_foreign);
        !rule.goals().is_empty() && rule.goals().iter().all(is_prolog)
    }

    /// Takes out each `:- goal.` that only prints or runs Prolog, and gives its place. As a global
    /// constraint, it would rule out every model.
    pub fn drop_prolog_directives(&mut self) -> Vec<Span> {
        let rule_of = |check: PredId| self.constraint(check);
        let is_directive =
            |&check: &PredId| rule_of(check).is_some_and(|rule| self.is_prolog_directive(rule));
        let (dropped, kept): (Vec<PredId>, _) = self.checks.iter().copied().partition(is_directive);
        let places = dropped.into_iter().filter_map(rule_of).map(|rule| rule.span).collect();
        self.checks = kept;
        places
    }
}
