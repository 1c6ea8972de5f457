//! Adds to a program the parts of the library that it calls.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::wrappers::{Wrapper, meaning};
use super::{DEFINITIONS, exports, foreign, in_library, is_output, is_provided};
use crate::program::{Goal, GoalKind, PredId, Role, RuleId, Rulebase};
use crate::syntax::{Head, Span, Template};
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
            && (predicate.is_library || !predicate.classical && exports(&predicate.name, predicate.arity))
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
            let is_own = goal.as_callable().is_some_and(|(name, args)| self.has_own(name, args.len()));
            let (known, author) = (self.predicates.len(), self.predicate(helper).author);
            self.lower(helper, &vars, &if is_own { vec![goal] } else { meaning(&goal) }, span, false);
            self.credit_helpers(known, author);
        }
    }

    /// Completes the program with `call/1` and the library. It may define no predicate afterwards.
    pub fn link(&mut self) {
        self.expand_wrappers();
        self.define_call();
        self.expand_wrappers();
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
        let private = private.filter(|(name, arity)| !exports(name, *arity) && !self.has_own(name, *arity));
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

    /// Takes out each `:- goal.` that only prints or runs Prolog, and gives its place. As a global
    /// constraint, it would rule out every model.
    pub fn drop_prolog_directives(&mut self) -> Vec<Span> {
        let is_prolog = |goal: &Goal| match goal.kind {
            GoalKind::Write | GoalKind::Newline => true,
            GoalKind::Call(id) => {
                let (name, arity) = (&*self.predicate(id).name, self.predicate(id).arity);
                // Facts that a directive would assert are missed, so that stays an error.
                let is_foreign = self.foreign_advice(id).is_some() && !name.starts_with("scasp_");
                (is_output(name, arity) || is_foreign)
                    && !self.predicate(id).classical
                    && !self.has_own(name, arity)
            }
            _ => false,
        };
        let rule_of = |check: PredId| self.predicate(check).rules().next().map(|id| self.rule(id));
        let is_directive = |&check: &PredId| {
            rule_of(check).is_some_and(|rule| !rule.goals().is_empty() && rule.goals().iter().all(is_prolog))
        };
        let (dropped, kept): (Vec<PredId>, _) = self.checks.iter().copied().partition(is_directive);
        let places = dropped.into_iter().filter_map(rule_of).map(|rule| rule.span).collect();
        self.checks = kept;
        places
    }
}
