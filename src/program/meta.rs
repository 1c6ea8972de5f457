//! `call/1`. It gets a rule for each goal that the program mentions as data, so the dependency graph
//! sees everything that it can reach, and nothing else treats it specially.

use rustc_hash::{FxHashMap, FxHashSet};

use super::library::{is_provided, is_wrapper};
use super::lower::{built_in, is_control};
use super::{GoalKind, PredId, Role, Rule, Rulebase};
use crate::env::{Env, Exporter, Filling};
use crate::syntax::{Span, module_and_goal, without_modules};
use crate::term::{Cell, Name, Tag, Term};

/// The body for a goal that may be a module's own predicate or another. Reaching it is an error, which names
/// its argument.
pub(crate) const AMBIGUOUS_GOAL: &str = "\0ambiguous";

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
        let places = self.places_of_private_names();
        for (goal, mut span) in self.goals_as_data() {
            let mut body = without_modules(&goal);
            let place = |(name, arity): (&str, usize)| places.get_key_value(&(name.into(), arity));
            let known: Vec<_> = bare_calls(&goal).filter_map(place).collect();
            if let Some(((name, arity), _)) = known.iter().find(|(_, place)| place.is_none()) {
                body = Term::compound(AMBIGUOUS_GOAL, vec![Term::atom(format!("{name}/{arity}"))]);
            } else if let [(_, Some(place))] = known[..] {
                span = *place;
            }
            self.lower(call, &[goal], &[body], span, false);
        }
    }

    /// A goal in data means what it does in the file that writes it. For each name that is private to a module,
    /// this is a rule that writes it, or `None` if those do not all mean the same.
    fn places_of_private_names(&self) -> FxHashMap<(Name, usize), Option<Span>> {
        let mut places = FxHashMap::default();
        for id in self.rule_ids().take_while(|_| self.has_privates()) {
            let rule = &*self.passing_rule(id);
            let data = self.terms(rule, &data_of(rule));
            for (name, arity) in data
                .iter()
                .flat_map(bare_calls)
                .filter(|&(name, arity)| self.privates_named(name, arity).next().is_some())
            {
                let meaning = |span: Span| self.private(None, name, arity, span.file);
                let place: &mut Option<Span> = places.entry((name.into(), arity)).or_insert(Some(rule.span));
                place.take_if(|first| meaning(*first) != meaning(rule.span));
            }
        }
        places
    }

    /// Each control construct among the data as it stands, and the most general form of each other goal.
    fn goals_as_data(&self) -> Vec<(Term, Span)> {
        let mut env = Env::new(self.pool.clone());
        let (mut seen, mut goals) = (FxHashSet::default(), Vec::new());
        for id in self.rule_ids() {
            let rule = &*self.passing_rule(id);
            let mark = env.mark();
            let mut filling = Filling::new(&rule.code, env.new_vars(rule.vars().len() as u32));
            let mut pending = data_of(rule);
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

/// The terms of a rule that may be passed on to `call/1`.
fn data_of(rule: &Rule) -> Vec<Cell> {
    let mut data = rule.args(rule.head()).to_vec();
    for goal in rule.goals() {
        match goal.kind {
            GoalKind::Call(_) | GoalKind::Not(_) | GoalKind::Unify => data.extend(rule.args(goal.term)),
            GoalKind::Collect { item, atom, .. } => data.extend(rule.args(atom).iter().chain([&item])),
            _ => {}
        }
    }
    data
}

/// The name and arity of each part of a term that has no module before it.
fn bare_calls(term: &Term) -> impl Iterator<Item = (&str, usize)> {
    let mut pending = vec![term];
    std::iter::from_fn(move || {
        loop {
            let (module, part) = module_and_goal(pending.pop()?);
            let Some((name, args)) = part.as_callable() else { continue };
            pending.extend(args);
            if module.is_none() {
                return Some((name, args.len()));
            }
        }
    })
}
