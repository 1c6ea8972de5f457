//! The rules, their duals and the NMR check, written out as rules for people to read.

use super::Compiled;
use crate::env::{Env, Exporter, Filling};
use crate::program::{GoalKind, PredId, Role, RuleId};
use crate::term::{Cell, Term, Var};

/// Whether it is negated, and its atom.
pub(crate) type Signed = (bool, Term);

pub(crate) struct Listed {
    pub head: Option<Signed>,
    pub body: Vec<Signed>,
}

/// The titled parts of the listing, for the predicates with this name or for all.
pub(crate) fn listing(program: &Compiled, only: Option<&str>) -> Vec<(&'static str, Vec<Listed>)> {
    let base = &program.base;
    let mut lister = Lister { program, env: Env::new(base.pool.clone()) };
    let is_wanted = |&id: &PredId| {
        let predicate = base.predicate(id);
        predicate.has_rules()
            && !predicate.is_library
            && only.is_none_or(|name| name == predicate.written_name() || name == base.indicator(id))
    };
    let (checks, others): (Vec<_>, Vec<_>) =
        base.predicate_ids().filter(is_wanted).partition(|&id| base.predicate(id).role == Role::Violation);
    let rules = others.iter().flat_map(|&id| base.predicate(id).rules()).map(|id| lister.rule(id)).collect();
    let duals = others.iter().flat_map(|&id| lister.dual(id)).collect();
    let mut nmr: Vec<Listed> = checks.iter().flat_map(|&id| lister.dual(id)).collect();
    if only.is_none() {
        let body = checks.iter().map(|&id| (true, lister.atom(id, "", Vec::new()))).collect();
        nmr.insert(0, Listed { head: Some((false, Term::atom("nmr_check"))), body });
    }
    let parts = [("Rules", rules), ("Dual rules", duals), ("NMR check", nmr)];
    parts.into_iter().filter(|(_, rules): &(_, Vec<Listed>)| !rules.is_empty()).collect()
}

struct Lister<'a> {
    program: &'a Compiled,
    env: Env,
}

impl Lister<'_> {
    /// An atom of a predicate, or with a `suffix` of a part of its dual.
    fn atom(&self, id: PredId, suffix: &str, args: Vec<Term>) -> Term {
        let predicate = self.program.base.predicate(id);
        let number =
            if matches!(predicate.role, Role::User | Role::Call) { String::new() } else { format!("_{id}") };
        let atom = Term::compound(format!("{}{number}{suffix}", predicate.name), args);
        if predicate.classical { Term::compound("-", vec![atom]) } else { atom }
    }

    /// A rule's head, its arguments and its body.
    fn parts(&mut self, id: RuleId) -> (Term, Vec<Term>, Vec<Signed>) {
        let (rule, mark) = (self.program.base.rule(id), self.env.mark());
        let slots = self.env.new_vars(rule.vars().len() as u32);
        let mut filling = Filling::new(&rule.code, slots);
        let head = self.env.build(&mut filling, rule.head());
        let goals: Vec<Cell> =
            rule.goals().iter().map(|goal| self.env.build(&mut filling, goal.term)).collect();
        let atom = |id: PredId, args| self.atom(id, "", args);
        let mut exporter = Exporter::new(&atom);
        for (var, slot) in rule.vars().iter().zip(slots..) {
            var.name.iter().for_each(|name| exporter.name(Cell::var(slot), name.clone()));
        }
        let mut export = |cell: Cell| exporter.term(&self.env, cell);
        let args = self.env.args(head).into_iter().map(&mut export).collect();
        let signs = rule.goals().iter().map(|goal| matches!(goal.kind, GoalKind::Not(_)));
        let parts = (export(head), args, signs.zip(goals.into_iter().map(&mut export)).collect());
        self.env.undo(mark);
        parts
    }

    fn rule(&mut self, id: RuleId) -> Listed {
        let (mut head, _, body) = self.parts(id);
        if self.program.base.rule(id).is_choice {
            head = Term::compound("{}", vec![head]);
        }
        Listed { head: Some((false, head)), body }
    }

    /// The places of a rule's goals as its dual takes them: the guards and then the open literals, and the
    /// same again from each observer that waits for open literals.
    fn dual_order(&self, id: RuleId) -> Vec<usize> {
        let (dual, end) = (self.program.dual(id), self.program.base.rule(id).goals().len() as u32);
        let is_open = |at: u32| !dual.open(false, at..at + 1).is_empty();
        let mut order: Vec<u32> = (0..end).collect();
        order.sort_by_key(|&at| (dual.stops().filter(|&stop| stop <= at).count(), is_open(at)));
        order.into_iter().map(|at| at as usize).collect()
    }

    /// `not p` holds where each rule fails, and a rule fails where for all its own variables one goal
    /// fails and those before it hold.
    fn dual(&mut self, id: PredId) -> Vec<Listed> {
        let base = &self.program.base;
        let named = |number: usize| {
            Term::Var(Var { id: u32::MAX - number as u32, name: Some(format!("Arg{number}").into()) })
        };
        let general: Vec<Term> = (1..=base.predicate(id).arity).map(named).collect();
        let mut listed =
            vec![Listed { head: Some((true, self.atom(id, "", general.clone()))), body: Vec::new() }];
        for (rule, number) in
            base.predicate(id).rules().zip(1..).filter(|(rule, _)| !base.rule(*rule).is_choice)
        {
            let (_, mut args, body) = self.parts(rule);
            let mut goals = Vec::new();
            for position in 0..args.len() {
                if !matches!(args[position], Term::Var(_)) || args[..position].contains(&args[position]) {
                    let pattern = std::mem::replace(&mut args[position], general[position].clone());
                    goals.push((false, Term::compound("=", vec![general[position].clone(), pattern])));
                }
            }
            goals.extend(self.dual_order(rule).into_iter().map(|at| body[at].clone()));
            let mut own: Vec<Term> = Vec::new();
            for var in goals.iter().flat_map(|(_, goal)| goal.vars()).map(|var| Term::Var(var.clone())) {
                if !args.contains(&var) && !own.contains(&var) {
                    own.push(var);
                }
            }
            let suffix = format!("_rule{number}");
            listed[0].body.push((true, self.atom(id, &suffix, general.clone())));
            let mut head = self.atom(id, &suffix, args.clone());
            if !own.is_empty() {
                let inner = self.atom(id, &format!("{suffix}_body"), [args, own.clone()].concat());
                let forall = Term::compound(
                    "forall",
                    vec![Term::list(own), Term::compound("not", vec![inner.clone()])],
                );
                listed.push(Listed {
                    head: Some((true, std::mem::replace(&mut head, inner))),
                    body: vec![(false, forall)],
                });
            }
            for (position, (negated, goal)) in goals.iter().enumerate() {
                let fails =
                    goal.opposite_comparison().map_or((!negated, goal.clone()), |opposite| (false, opposite));
                listed.push(Listed {
                    head: Some((true, head.clone())),
                    body: [&goals[..position], &[fails]].concat(),
                });
            }
        }
        listed
    }
}
