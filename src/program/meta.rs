//! `call/1`. It gets a rule for each goal that the program mentions as data, so the dependency graph
//! sees everything that it can reach, and nothing else treats it specially.

use rustc_hash::FxHashSet;

use super::library::{is_provided, is_wrapper};
use super::lower::{built_in, is_control};
use super::{GoalKind, PredId, Role, Rulebase};
use crate::env::{Env, Exporter, Filling};
use crate::syntax::{Span, without_modules};
use crate::term::{Tag, Term};

impl Rulebase {
    pub(super) fn call_predicate(&mut self) -> PredId {
        let call = self.named("call", 1, false);
        self.predicates[call as usize].role = Role::Call;
        call
    }

    /// Defines `call/1`, if it is used. No rule may be added afterwards.
    pub fn define_call(&mut self) {
        let Some(call) = self.find("call", 1).filter(|&call| !self.predicate(call).has_rules()) else {
            return;
        };
        for (goal, span) in self.goals_as_data() {
            let body = without_modules(&goal);
            self.lower(call, &[goal], &[body], span, false);
        }
    }

    /// Each control construct among the data as it stands, and the most general form of each other goal.
    fn goals_as_data(&self) -> Vec<(Term, Span)> {
        let mut env = Env::new(self.pool.clone());
        let (mut seen, mut goals) = (FxHashSet::default(), Vec::new());
        for id in self.rule_ids() {
            let rule = &*self.passing_rule(id);
            let mark = env.mark();
            let mut filling = Filling::new(&rule.code, env.new_vars(rule.vars().len() as u32));
            let mut pending = rule.args(rule.head()).to_vec();
            for goal in rule.goals() {
                match goal.kind {
                    GoalKind::Call(_) | GoalKind::Not(_) | GoalKind::Unify => {
                        pending.extend(rule.args(goal.term))
                    }
                    GoalKind::Collect { item, atom, .. } => {
                        pending.extend(rule.args(atom).iter().chain([&item]))
                    }
                    _ => {}
                }
            }
            pending.iter_mut().for_each(|cell| *cell = env.build(&mut filling, *cell));
            while let Some(term) = pending.pop() {
                if !(term.is_compound() || term.is(Tag::Atom)) || term.is_constant() && !seen.insert(term) {
                    continue;
                }
                let header = if term.is_compound() { env.header(term) } else { term };
                let (name, arity) = (self.pool.name(header.id()), header.arity());
                if arity > 0 {
                    pending.extend(env.args(term));
                }
                let classical = (name, arity) == ("-", 1) && !env.arg(term, 0).is(Tag::Var);
                let in_module = (name, arity) == (":", 2) && env.arg(term, 0).is(Tag::Atom);
                let is_own = self.by_name.contains_key(&(header.id(), arity, false));
                if is_control(name, arity)
                    || classical
                    || in_module
                    || is_wrapper(name, arity) && name != "^" && !is_own
                {
                    goals.push((Exporter::new(&|_, _| Term::atom("")).term(&env, term), rule.span));
                } else if (is_own || built_in(name, arity).is_some() || is_provided(name, arity))
                    && (arity == 0 || seen.insert(header))
                {
                    goals.push((Term::compound(name, Term::distinct_vars(arity)), rule.span));
                }
            }
            env.undo(mark);
        }
        goals
    }
}
