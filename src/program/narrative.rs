//! The predicates that the packages for narratives provide.

use rustc_hash::FxHashSet;

use super::{PredId, Rule, Rulebase};
use crate::env::{Env, Exporter, Filling};
use crate::syntax::Package;
use crate::term::Term;

const EFFECTS: [(&str, usize); 4] = [("initiates", 3), ("terminates", 3), ("releases", 3), ("trajectory", 4)];
/// The facts that record the events found so far.
pub(crate) const FOUND_EVENT: &str = "incr_happens";

impl Rulebase {
    pub fn use_package(&mut self, package: Package) {
        self.packages.push(package);
        let provided = match package {
            Package::EventCalculus => EFFECTS.map(|(name, arity)| (format!("can_{name}"), arity)).to_vec(),
            Package::Incremental => vec![(FOUND_EVENT.to_owned(), 2)],
        };
        for (name, arity) in provided {
            let id = self.named(&name, arity, false);
            self.predicates[id as usize].declared = true;
        }
    }

    pub fn uses_package(&self, package: Package) -> bool {
        self.packages.contains(&package)
    }

    /// Gives each head of an effect a fact `can_effect(...)`, unless a `can_` rule has its first two arguments.
    pub fn add_possible_effects(&mut self) {
        if !self.uses_package(Package::EventCalculus) {
            return;
        }
        let mut env = Env::new(self.pool.clone());
        for (name, arity) in EFFECTS {
            let Some(effect) = self.find(name, arity) else { continue };
            let possible = self.named(&format!("can_{name}"), arity, false);
            let rules = |id: PredId| self.predicate(id).rules().map(|id| self.passing_rule(id));
            let own: FxHashSet<_> = rules(possible).map(|rule| head(&mut env, &rule, 2)).collect();
            let (mut seen, mut facts) = (FxHashSet::default(), Vec::new());
            for rule in rules(effect) {
                let args = head(&mut env, &rule, arity);
                if !own.contains(&head(&mut env, &rule, 2)) && seen.insert(args.clone()) {
                    facts.push((args, rule.span));
                }
            }
            facts.into_iter().for_each(|(args, span)| self.lower(possible, &args, &[], span, false));
        }
    }
}

/// The first arguments of a rule's head. They are equal for heads that differ only in their variables' names.
fn head(env: &mut Env, rule: &Rule, count: usize) -> Vec<Term> {
    env.trying(|env| {
        let mut filling = Filling::new(&rule.code, env.new_vars(rule.vars().len() as u32));
        let args: Vec<_> =
            rule.args(rule.head())[..count].iter().map(|&arg| env.build(&mut filling, arg)).collect();
        let mut exporter = Exporter::new(&|_, _| Term::atom(""));
        args.into_iter().map(|arg| exporter.term(env, arg)).collect()
    })
}
