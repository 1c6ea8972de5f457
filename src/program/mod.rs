//! Rules as templates over numbered variables, and their indexes.

mod editing;
mod index;
mod library;
mod lint;
mod lower;
mod meta;
mod modules;
mod narrative;
mod rows;
mod rule;
mod sieve;
mod slips;

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use index::Candidates;
pub(crate) use lint::find_word;
pub(crate) use lower::is_reserved;
pub(crate) use meta::AMBIGUOUS_GOAL;
pub(crate) use narrative::FOUND_EVENT;
pub(crate) use rule::{Aggregate, Goal, GoalKind, PredId, Rule, RuleId};
pub(crate) use slips::Slips;

use crate::syntax::{Package, Span};
use crate::term::{Cell, Layered, Name, Pool, Tag, Term};
use index::RuleSet;
use rows::{Rows, is_row};

/// A predicate's ground facts are kept as rows once it has so many rules.
const MANY: usize = 16;
/// A rule after rows starts a layer, and a call looks into each. With so many, no more rows are made.
const MOST_LAYERS: usize = 6;

/// Where a predicate comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    User,
    /// Stands for a query, a disjunction or a negated body.
    Helper,
    /// Holds where the body of a `forall` has a counterexample.
    Counterexample,
    /// One rule: a `findall`, then a helper for what follows it.
    Collector,
    /// Holds where a global constraint or an odd loop is violated.
    Violation,
    /// Is hidden as a helper is, but may recur: `call/1`, and some that the ASP dialect makes up.
    Call,
}

#[derive(Clone)]
pub(crate) struct Predicate {
    pub name: Name,
    pub arity: usize,
    /// Is it `-name`?
    pub classical: bool,
    pub role: Role,
    /// May it be without rules, with no warning?
    pub declared: bool,
    /// Do its rules come from the library? Then it stays out of models, and a call is one step of a justification.
    pub is_library: bool,
    author: Option<PredId>,
    /// The program's rules, then those that a query adds. Within a layer, their numbers ascend.
    layers: Vec<Arc<RuleSet>>,
}

impl Predicate {
    pub fn rules(&self) -> impl Iterator<Item = RuleId> + '_ {
        self.layers.iter().flat_map(|layer| layer.rules.iter().copied())
    }

    /// Its rules other than ground facts.
    pub fn general_rules(&self) -> impl Iterator<Item = RuleId> + '_ {
        self.layers.iter().flat_map(|layer| layer.general.iter().copied())
    }

    pub fn has_rules(&self) -> bool {
        !self.layers.is_empty()
    }

    /// Its name as users write it, such as `-flies`.
    pub fn written_name(&self) -> String {
        format!("{}{}", if self.classical { "-" } else { "" }, self.name)
    }

    pub fn atom(&self, args: Vec<Term>) -> Term {
        let atom = Term::compound(self.name.clone(), args);
        if self.classical { Term::compound("-", vec![atom]) } else { atom }
    }
}

/// A compiled program. Once frozen, a clone shares its rules and terms, and can be extended.
#[derive(Clone, Default)]
pub(crate) struct Rulebase {
    pub pool: Pool,
    pub predicates: Vec<Predicate>,
    /// The predicates of role `Violation` that an answer must refute.
    pub checks: Vec<PredId>,
    rules: Layered<Rule>,
    rows: Rows,
    /// That of the rule added last.
    latest: Option<PredId>,
    by_name: im::HashMap<(u32, usize, bool), PredId>,
    links: library::Links,
    modules: modules::Modules,
    packages: Vec<Package>,
}

impl Rulebase {
    pub fn freeze(&mut self) {
        self.pool.freeze();
        self.rules.freeze();
        self.rows.freeze();
    }

    #[inline]
    pub fn rule(&self, id: RuleId) -> &Rule {
        if is_row(id) { self.rows.rule(id) } else { &self.rules[id as usize] }
    }

    /// Like `rule`, for one look at each of very many: a row is not kept in that form.
    pub fn passing_rule(&self, id: RuleId) -> Cow<'_, Rule> {
        if is_row(id) { Cow::Owned(self.rows.to_rule(id)) } else { Cow::Borrowed(self.rule(id)) }
    }

    /// The constant arguments of a fact that is kept as a row.
    #[inline]
    pub fn row(&self, id: RuleId) -> Option<&[Cell]> {
        self.rows.args(id)
    }

    /// The templates of a head's arguments. Unlike `rule`, this costs a row no memory.
    #[inline]
    pub fn head_args(&self, id: RuleId) -> &[Cell] {
        self.row(id).unwrap_or_else(|| {
            let rule = &self.rules[id as usize];
            rule.args(rule.head())
        })
    }

    /// The number that the next rule gets, unless it is kept as a row.
    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// How many rules and rows there are.
    pub fn size(&self) -> usize {
        self.rules.len() + self.rows.len()
    }

    /// Every rule, and then every row.
    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> {
        (0..self.rules.len() as RuleId).chain(self.rows.ids())
    }

    #[inline]
    pub fn predicate(&self, id: PredId) -> &Predicate {
        &self.predicates[id as usize]
    }

    pub fn predicate_ids(&self) -> impl Iterator<Item = PredId> + use<> {
        0..self.predicates.len() as PredId
    }

    /// Every rule other than the ground facts.
    pub fn general_rules(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        self.predicates.iter().flat_map(Predicate::general_rules).map(|id| (id, self.rule(id)))
    }

    /// The predicates whose rules have such a goal, or call one that does. What `call/1` might reach does not count.
    pub fn reaching_goal(&self, is_wanted: impl Fn(&Goal) -> bool) -> FxHashSet<PredId> {
        let rules = || {
            let rules = self.general_rules().map(|(_, rule)| rule);
            rules.filter(|rule| self.predicate(rule.predicate()).role != Role::Call)
        };
        let mut pending: Vec<PredId> =
            rules().filter(|rule| rule.goals().iter().any(&is_wanted)).map(Rule::predicate).collect();
        let (mut callers, mut found) = (FxHashMap::<PredId, Vec<PredId>>::default(), FxHashSet::default());
        for rule in rules().take_while(|_| !pending.is_empty()) {
            for callee in rule.goals().iter().filter_map(Goal::callee) {
                callers.entry(callee).or_default().push(rule.predicate());
            }
        }
        while let Some(id) = pending.pop() {
            found.insert(id);
            pending.extend(callers.remove(&id).into_iter().flatten());
        }
        found
    }

    /// Where the predicate's first rule with a body stands, or else its first fact.
    pub fn definition(&self, id: PredId) -> Option<Span> {
        let predicate = self.predicate(id);
        let mut rules =
            predicate.general_rules().map(|id| self.rule(id)).filter(|rule| !rule.goals().is_empty());
        rules.next().or_else(|| predicate.rules().next().map(|id| self.rule(id))).map(|rule| rule.span)
    }

    /// The user's predicate whose rule a helper was made for, if there is one, and otherwise itself.
    pub fn author(&self, id: PredId) -> PredId {
        self.predicate(id).author.unwrap_or(id)
    }

    /// The user's predicate of this name, which is made if it is new.
    pub fn named(&mut self, name: &str, arity: usize, classical: bool) -> PredId {
        if let Some(id) = self.latest
            && let known = self.predicate(id)
            && !known.is_library
            && (&*known.name, known.arity, known.classical, known.role)
                == (name, arity, classical, Role::User)
            && !self.is_private(id)
        {
            return id;
        }
        let key = (self.pool.symbol(name), arity, classical);
        self.by_name.get(&key).copied().unwrap_or_else(|| {
            let id = self.made_up(name, arity, Role::User);
            self.predicates[id as usize].classical = classical;
            self.by_name.insert(key, id);
            id
        })
    }

    /// The user's predicate of this name, if a rule mentions it.
    pub fn find(&self, name: &str, arity: usize) -> Option<PredId> {
        self.by_name.get(&(self.pool.find_symbol(name)?, arity, false)).copied()
    }

    /// The predicate `-p` for `p`, and the reverse.
    pub fn complement(&self, id: PredId) -> Option<PredId> {
        let predicate = self.predicate(id);
        let key = (self.pool.find_symbol(&predicate.name)?, predicate.arity, !predicate.classical);
        let is_named = || !predicate.is_library || self.find(&predicate.name, predicate.arity) == Some(id);
        self.by_name.get(&key).copied().filter(|_| predicate.role == Role::User && is_named())
    }

    /// A new predicate that no name in a program refers to.
    pub fn made_up(&mut self, name: &str, arity: usize, role: Role) -> PredId {
        let layers = Vec::new();
        self.predicates.push(Predicate {
            name: name.into(),
            arity,
            classical: false,
            role,
            declared: false,
            is_library: false,
            author: None,
            layers,
        });
        self.predicates.len() as PredId - 1
    }

    pub fn add_rule(&mut self, rule: Rule) {
        let fact = rule.is_ground_fact().then(|| (rule.args(rule.head()), rule.span));
        if fact.is_none_or(|fact| self.add_as_rows(rule.predicate(), &mut std::iter::once(fact)).is_some()) {
            self.store(rule);
        }
    }

    /// Adds facts whose arguments are constants, and stand row after row.
    fn add_run(&mut self, predicate: PredId, cells: &[Cell], spans: &[Span]) {
        let mut facts = cells.chunks(self.predicate(predicate).arity).zip(spans.iter().copied());
        while let Some((args, span)) = self.add_as_rows(predicate, &mut facts) {
            self.store(Rule::fact(Cell::header(Tag::Pred, predicate, args.len()), args, span));
        }
    }

    /// Adds facts up to the first that cannot be a row, and gives that one.
    fn add_as_rows<'a>(
        &mut self,
        predicate: PredId,
        facts: &mut impl Iterator<Item = (&'a [Cell], Span)>,
    ) -> Option<(&'a [Cell], Span)> {
        self.latest = Some(predicate);
        let Predicate { layers, arity, .. } = &mut self.predicates[predicate as usize];
        let (may_grow, header) = (layers.len() < MOST_LAYERS, Cell::header(Tag::Pred, predicate, *arity));
        let open = layers.last_mut().and_then(Arc::get_mut);
        let Some(layer) = open.filter(|layer| may_grow && layer.rules.len() >= MANY) else {
            return facts.next();
        };
        facts.find(|&(args, span)| {
            let id = layer.rules.last().and_then(|&last| self.rows.push(last, header, args, span));
            id.map(|id| layer.rules.push(id)).is_none()
        })
    }

    fn store(&mut self, rule: Rule) {
        self.latest = Some(rule.predicate());
        let predicate = &mut self.predicates[rule.predicate() as usize];
        let open = predicate.layers.last_mut().and_then(Arc::get_mut);
        if open.is_none_or(|layer| layer.rules.last().copied().is_some_and(is_row)) {
            predicate.layers.push(Arc::new(RuleSet::new(predicate.arity)));
        }
        let is_general = !rule.is_ground_fact();
        self.pool.note_functors(&rule.code);
        let id = self.rules.push(rule);
        if let Some(layer) = predicate.layers.last_mut().and_then(Arc::get_mut) {
            layer.rules.push(id);
            layer.general.extend(is_general.then_some(id));
        }
    }
}
