//! A module's predicates share one namespace with the program's, which Prolog would keep apart. The exception
//! is one that has a name of the library's and is not exported: it is *private*, so other files get the library's.
//!
//! A call may come before the rules that decide what it means. So all files are compiled as if nothing were
//! private, and `separate_modules` then moves the rules and calls.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{GoalKind, PredId, Role, Rule, RuleId, Rulebase, find_word};
use crate::syntax::{Diagnostic, Reading, Sources, is_library_name, module_and_goal};
use crate::term::{Cell, Name, Tag, Term};

#[derive(Clone, Default)]
pub(super) struct Modules {
    /// Have all files been read?
    are_known: bool,
    names: Vec<Name>,
    /// For each file, the module that it is part of.
    owners: Vec<Option<usize>>,
    privates: Vec<Private>,
    /// Until all files are read: what stands for each `module:goal`, with the module and the shared predicate.
    qualified: FxHashMap<PredId, (Name, PredId)>,
}

#[derive(Clone, Copy)]
struct Private {
    module: usize,
    id: PredId,
    /// The predicate that has its name outside the module.
    shared: PredId,
}

impl Modules {
    /// What stands for a shared predicate in the module that is named, or else in the file's.
    fn private(&self, module: Option<&str>, shared: PredId, file: u32) -> Option<PredId> {
        let is_meant = |own: usize| match module {
            Some(name) => *self.names[own] == *name,
            None => self.owners.get(file as usize) == Some(&Some(own)),
        };
        self.privates.iter().find(|own| own.shared == shared && is_meant(own.module)).map(|own| own.id)
    }
}

impl Rule {
    /// Puts other predicates, of the same arities, in its head and goals.
    fn redirect(&mut self, target: impl Fn(PredId) -> PredId) {
        for cell in self.code.iter_mut().filter(|cell| cell.is(Tag::Pred)) {
            *cell = Cell::header(Tag::Pred, target(cell.id()), cell.arity());
        }
        for goal in self.body.iter_mut().flat_map(|body| &mut body.goals) {
            if let GoalKind::Call(id) | GoalKind::Not(id) | GoalKind::Collect { predicate: id, .. } =
                &mut goal.kind
            {
                *id = target(*id);
            }
        }
    }
}

impl Rulebase {
    /// Like `user_atom`, for a term of this file, which may name a module.
    pub(super) fn atom_in<'t>(&mut self, term: &'t Term, file: u32) -> Option<(PredId, &'t [Term])> {
        let (module, plain) = if self.links.is_open { module_and_goal(term) } else { (None, term) };
        let (shared, args) = self.user_atom(plain)?;
        let Some(module) = module.filter(|_| !self.modules.are_known) else {
            return Some((self.modules.private(module, shared, file).unwrap_or(shared), args));
        };
        let stand_in = self.made_up("goal", args.len(), Role::Helper);
        self.modules.qualified.insert(stand_in, (module.into(), shared));
        Some((stand_in, args))
    }

    pub(super) fn private(
        &self,
        module: Option<&str>,
        name: &str,
        arity: usize,
        file: u32,
    ) -> Option<PredId> {
        self.modules.private(module, self.find(name, arity)?, file)
    }

    /// Is it certain that this goal of the file calls a predicate that the program defines or declares?
    pub(super) fn calls_own(&self, goal: &Term, file: u32) -> bool {
        let (module, plain) = module_and_goal(goal);
        plain.as_callable().is_some_and(|(name, args)| {
            (self.modules.are_known || !is_library_name(name, args.len()))
                && (self.has_own(name, args.len()) || self.private(module, name, args.len(), file).is_some())
        })
    }

    pub(super) fn has_privates(&self) -> bool {
        !self.modules.privates.is_empty()
    }

    pub fn is_private(&self, id: PredId) -> bool {
        self.modules.privates.iter().any(|own| own.id == id)
    }

    pub(super) fn privates_named(&self, name: &str, arity: usize) -> impl Iterator<Item = PredId> {
        let shared = self.find(name, arity);
        self.modules.privates.iter().filter(move |own| Some(own.shared) == shared).map(|own| own.id)
    }

    /// The predicates that exclude this one, if it is `-p`. All files share `-p`, which is about their own `p`
    /// if they have any, and not about the library's.
    pub fn positives(&self, negative: PredId) -> Vec<PredId> {
        let known = self.predicate(negative);
        let Some(shared) = known.classical.then(|| self.complement(negative)).flatten() else {
            return Vec::new();
        };
        let mut found: Vec<PredId> = self.privates_named(&known.name, known.arity).collect();
        found.extend((found.is_empty() || self.has_own(&known.name, known.arity)).then_some(shared));
        found
    }

    /// Gives each module its private predicates, once all files are read and before the program is frozen.
    pub fn separate_modules(&mut self, Reading { scopes, sources, .. }: &Reading) {
        self.modules.are_known = true;
        if !scopes.headers.is_empty() {
            self.modules.names = scopes.headers.iter().map(|header| header.name(sources)).collect();
            self.modules.owners = scopes.owners(sources);
        }
        for shared in self.predicate_ids().take_while(|_| !scopes.headers.is_empty()) {
            let (name, arity) = (self.predicate(shared).name.clone(), self.predicate(shared).arity);
            if !is_library_name(&name, arity) || self.find(&name, arity) != Some(shared) {
                continue;
            }
            let keeper = |file: u32| {
                self.modules.owners[file as usize]
                    .filter(|&module| !scopes.headers[module].lists(&name, arity))
            };
            let declared = scopes.declared.iter().filter(|known| (&known.1, known.2) == (&name, arity));
            let declared: Vec<Option<usize>> = declared.map(|known| keeper(known.0)).collect();
            let rules = self.predicate(shared).rules();
            let moved: Vec<(RuleId, usize)> =
                rules.filter_map(|id| Some((id, keeper(self.passing_rule(id).span.file)?))).collect();
            let mut keepers: Vec<usize> = moved.iter().map(|&(_, module)| module).collect();
            keepers.extend(declared.iter().flatten());
            keepers.sort_unstable();
            keepers.dedup();
            let was_declared = self.predicate(shared).declared;
            for &module in &keepers {
                let rules: Vec<RuleId> =
                    moved.iter().filter(|own| own.1 == module).map(|own| own.0).collect();
                self.make_private(shared, module, &rules);
            }
            // `#facts` and `#remove` declare too, so a declaration is the module's unless another file is known to make it.
            self.predicates[shared as usize].declared =
                was_declared && (keepers.is_empty() || declared.contains(&None));
        }
        self.redirect_calls();
    }

    fn make_private(&mut self, shared: PredId, module: usize, rules: &[RuleId]) {
        let (name, arity) = (self.predicate(shared).name.clone(), self.predicate(shared).arity);
        let id = self.made_up(&name, arity, Role::User);
        self.predicates[id as usize].declared = true;
        self.modules.privates.push(Private { module, id, shared });
        for &rule in rules {
            let mut rule = self.passing_rule(rule).into_owned();
            rule.redirect(|known| if known == shared { id } else { known });
            self.add_rule(rule);
        }
        let rules: FxHashSet<RuleId> = rules.iter().copied().collect();
        self.remove_rules(shared, |id| rules.contains(&id));
    }

    fn redirect_calls(&mut self) {
        let qualified = std::mem::take(&mut self.modules.qualified);
        if qualified.is_empty() && !self.has_privates() {
            return;
        }
        let modules = &self.modules;
        for id in self.rules.unfrozen() {
            let Some(rule) = self.rules.get_mut(id).filter(|rule| !rule.goals().is_empty()) else { continue };
            let file = rule.span.file;
            let target = |id: PredId| {
                let (module, shared) =
                    qualified.get(&id).map_or((None, id), |(name, id)| (Some(&**name), *id));
                modules.private(module, shared, file).unwrap_or(shared)
            };
            rule.redirect(target);
            let author = &mut self.predicates[rule.predicate() as usize].author;
            *author = author.map(target);
        }
    }

    /// A private predicate that its module only declares is there to be filled, by other files or by a query's facts.
    pub(super) fn fill_declared_privates(&mut self) {
        for Private { id, shared, .. } in self.modules.privates.clone() {
            if let Some(span) = self.definition(shared).filter(|_| !self.predicate(id).has_rules()) {
                let vars = Term::distinct_vars(self.predicate(id).arity);
                let goal = self.goal_for(shared, vars.clone());
                self.lower(id, &vars, &[goal], span, false);
            }
        }
    }

    /// Warns of each predicate that has rules both in one of these files and outside it.
    pub fn merged_with_modules(&self, modules: &[u32], sources: &Sources) -> Vec<Diagnostic> {
        let warning = |id: PredId| {
            let mut spans = self.predicate(id).rules().map(|rule| self.passing_rule(rule).span);
            let first = spans.next()?;
            let is_module = |file: u32| modules.contains(&file);
            let other = spans
                .find(|span| span.file != first.file && (is_module(first.file) || is_module(span.file)))?;
            let (name, file) = (self.indicator(id), sources.locate(first).file);
            let warning =
                Diagnostic::warning(format!("{name} also has rules in {file}, and all of them apply"));
            Some(warning.at(sources, other).hint("files share their names: rename one if they differ"))
        };
        let own =
            self.predicate_ids().filter(|&id| !modules.is_empty() && self.predicate(id).role == Role::User);
        own.filter_map(warning).collect()
    }

    /// Warns of each shared predicate that hides the library's across the border of a module, and is not exported.
    pub fn hidden_across_modules(&self, reading: &Reading) -> Vec<Diagnostic> {
        let Reading { modules, scopes, sources, .. } = reading;
        let warning = |id: PredId| {
            let (own, name) = (self.predicate(id), self.indicator(id));
            let defined = self.passing_rule(own.rules().next()?).span;
            if scopes.headers.iter().any(|header| header.lists(&own.name, own.arity)) {
                return None;
            }
            Some(if modules.contains(&defined.file) {
                Diagnostic::warning(format!("this {name} hides the library's in every file"))
                    .at(sources, defined)
                    .hint("to keep it to this file, begin the file with `:- module(name, [exports]).`")
            } else {
                let mut in_modules = self
                    .general_rules()
                    .map(|(_, rule)| rule)
                    .filter(|rule| modules.contains(&rule.span.file));
                let caller =
                    in_modules.find(|rule| rule.goals().iter().any(|goal| goal.callee() == Some(id)))?;
                let file = sources.locate(defined).file;
                Diagnostic::warning(format!("this calls the {name} of {file}, which hides the library's"))
                    .at(sources, find_word(sources, caller.span, &own.name))
                    .hint("rename that one, or write `lists:` before a call of the library's")
            })
        };
        let hiding = self.predicate_ids().filter(|&id| {
            !modules.is_empty()
                && self.predicate(id).role == Role::User
                && !self.predicate(id).is_library
                && !self.is_private(id)
                && self.is_in_library(id)
        });
        hiding.filter_map(warning).collect()
    }
}
