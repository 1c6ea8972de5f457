//! Reading compiled rules as terms, and changing a copy of a program, for questions about a case.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::index::RuleSet;
use super::rule::{Body, Variable};
use super::{Candidates, Goal, GoalKind, PredId, Role, Rule, RuleId, Rulebase};
use crate::env::{Env, Importer, Primitive};
use crate::syntax::Span;
use crate::term::{Cell, Tag, Term, Var, deeper};

impl Rulebase {
    /// The term that a cell of a rule stands for. A variable's number is its slot.
    pub fn term(&self, rule: &Rule, cell: Cell) -> Term {
        let (header, args) = match (cell.tag(), self.pool.as_number(cell)) {
            (_, Some(number)) => return number.into(),
            (Tag::Var, _) => {
                return Term::Var(Var { id: cell.id(), name: rule.vars()[cell.at()].name.clone() });
            }
            (Tag::Text, _) => return Term::Text(self.pool.name(cell.id()).into()),
            (Tag::Struct, _) => (rule.code[cell.at()], rule.args(cell)),
            (Tag::Ground, _) => (self.pool.part(cell, 0), self.pool.args(cell)),
            _ => return Term::atom(self.pool.name(cell.id())),
        };
        let args = deeper(|| self.terms(rule, args));
        match header.is(Tag::Pred) {
            true => self.predicate(header.id()).atom(args),
            false => Term::compound(self.pool.name(header.id()), args),
        }
    }

    pub fn terms(&self, rule: &Rule, cells: &[Cell]) -> Vec<Term> {
        cells.iter().map(|&cell| self.term(rule, cell)).collect()
    }

    /// The ground facts of a predicate that are instances of these arguments.
    pub fn facts_matching(&self, predicate: PredId, args: &[Term]) -> impl Iterator<Item = (RuleId, Term)> {
        let (mut env, mut importer) = (Env::new(self.pool.clone()), Importer::default());
        let cells: Vec<Cell> = args.iter().map(|arg| importer.term(&mut env, arg)).collect();
        let (pattern, mut candidates) =
            (self.predicate(predicate).atom(args.to_vec()), Candidates::new(self, predicate));
        std::iter::from_fn(move || candidates.next(self, &env, &cells)).filter_map(move |id| {
            let rule = self.passing_rule(id);
            let fact = rule.is_ground_fact().then(|| self.term(&rule, rule.head()))?;
            pattern.covers(&fact).then_some((id, fact))
        })
    }

    /// Takes away the ground facts that are instances of the atom. Were there any?
    pub fn remove_facts(&mut self, atom: &Term) -> bool {
        let Some((predicate, args)) = self.user_atom(atom) else { return false };
        let facts: FxHashSet<RuleId> = self.facts_matching(predicate, args).map(|(id, _)| id).collect();
        self.remove_rules(predicate, |id| facts.contains(&id));
        !facts.is_empty()
    }

    /// Takes rules away from a predicate, which may then be without any.
    pub fn remove_rules(&mut self, predicate: PredId, is_removed: impl Fn(RuleId) -> bool) {
        let predicate = &mut self.predicates[predicate as usize];
        for layer in predicate.layers.iter_mut().filter(|layer| layer.rules.iter().any(|&id| is_removed(id)))
        {
            let mut kept = RuleSet::new(predicate.arity);
            kept.rules.extend(layer.rules.iter().filter(|&&id| !is_removed(id)));
            kept.general.extend(layer.general.iter().filter(|&&id| !is_removed(id)));
            *layer = Arc::new(kept);
        }
        predicate.layers.retain(|layer| !layer.rules.is_empty());
        predicate.declared = true;
    }

    /// Gives a predicate one more argument. It loses its name, its complement and its rules, which are handed over.
    pub fn widen(&mut self, id: PredId) -> Vec<Rule> {
        let rules = self.predicate(id).rules().map(|id| self.passing_rule(id).into_owned()).collect();
        let predicate = &mut self.predicates[id as usize];
        let key = (self.pool.symbol(&predicate.name), predicate.arity, predicate.classical);
        if self.by_name.get(&key) == Some(&id) {
            self.by_name.remove(&key);
        }
        (predicate.arity, predicate.classical, predicate.layers) = (predicate.arity + 1, false, Vec::new());
        if predicate.role == Role::Violation {
            predicate.role = Role::Helper;
        }
        rules
    }

    /// A goal that calls this predicate, although it may have no name of its own.
    pub fn goal_for(&mut self, id: PredId, args: Vec<Term>) -> Term {
        let name = format!("\0{id}");
        self.by_name.insert((self.pool.symbol(&name), args.len(), false), id);
        Term::compound(name, args)
    }

    /// Adds a rule for a predicate, which may have no name of its own.
    pub fn define(&mut self, id: PredId, args: &[Term], body: &[Term], span: Span) {
        self.lower(id, args, body, span, false);
    }
}

impl GoalKind {
    /// What it means for a term with variables that stand for ground values.
    pub fn on_unknowns(self) -> Self {
        match self {
            Self::Primitive(Primitive::Identical(true)) => Self::Unify,
            Self::Primitive(Primitive::Identical(false)) => Self::Differ,
            other => other,
        }
    }
}

impl Rule {
    /// The rule with a new variable as the first argument of its head, and of each goal whose predicate
    /// `takes` it. The `refuted` predicates, which take it alone, are negated at the end.
    pub fn passing_on(&self, takes: &[bool], refuted: &[PredId]) -> Self {
        let shifted = |cell: Cell| if cell.is(Tag::Var) { Cell::var(cell.id() + 1) } else { cell };
        let mut code: Vec<Cell> = self.code.iter().copied().map(shifted).collect();
        let mut widened = |predicate: PredId, args: &[Cell]| {
            let at = code.len() as u32;
            code.extend([Cell::header(Tag::Pred, predicate, args.len() + 1), Cell::var(0)]);
            code.extend(args.iter().copied().map(shifted));
            Cell::new(Tag::Struct, at)
        };
        let head = widened(self.predicate(), self.args(self.head())).id();
        let mut goals = self.goals().to_vec();
        for goal in &mut goals {
            goal.kind = goal.kind.on_unknowns();
            if let Some((predicate, _)) = goal.literal().filter(|&(callee, _)| takes[callee as usize]) {
                goal.term = widened(predicate, self.args(goal.term));
            }
        }
        goals.extend(refuted.iter().map(|&id| Goal { kind: GoalKind::Not(id), term: widened(id, &[]) }));
        let passed = Variable { name: None, first: 0, last: goals.len() as u32 };
        let vars = std::iter::once(passed).chain(self.vars().iter().cloned()).collect();
        let body = Some(Body::new(goals, vars));
        Self { code: code.into(), span: self.span, is_choice: self.is_choice, head, body }
    }
}
