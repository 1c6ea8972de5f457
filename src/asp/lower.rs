//! Writes planned and ground rules as the interpreter's clauses, with the spans of their sources.
//!
//! The program's atoms keep their names, and each other atom is `$N`, for its number. No name in a
//! program's text starts with `$`.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::answer_sets::deciding_tests;
use super::ast::{
    self, ABSOLUTE, Literal, Predicate, Sign, atom_parts, fresh, is_operation, is_unknown, map_arguments,
    replaced,
};
use super::flat::{Atom, Conclusion, Flat, FlatRule, Lit, Meaning};
use super::plan::Step;
use super::{Goal, schedule};
use crate::program::{PredId, Role, Rulebase, is_reserved};
use crate::syntax::{Clause, Head, Span};
use crate::term::{Relation, Term, deeper};

/// Stands before a name that the interpreter reserves, until the rules are compiled.
const ESCAPE: &str = "$$";

/// A program for the interpreter, and the helper that is its query.
pub(crate) struct Task {
    pub base: Rulebase,
    pub query: PredId,
}

impl Task {
    /// Compiles clauses, and a query over these variables.
    pub(super) fn new(
        vars: &[Term],
        goals: &[Term],
        span: Span,
        clauses: impl FnOnce(&mut dyn FnMut(Clause)),
    ) -> Self {
        let mut base = Rulebase::default();
        clauses(&mut |clause| base.add_clause(&clause));
        let query = base.add_query(vars, goals, span);
        restore_names(&mut base);
        Self { base, query }
    }

    /// One with nothing to do.
    pub fn idle(goal: &Goal) -> Self {
        Self::new(&[], &[], goal.span, |_| {})
    }
}

/// The predicates that the dialect made up become helpers, and the escaped ones get their names back.
fn restore_names(base: &mut Rulebase) {
    for predicate in &mut base.predicates {
        if let Some(name) = predicate.name.strip_prefix(ESCAPE) {
            predicate.name = name.into();
        } else if predicate.name.starts_with('$') {
            predicate.role = Role::Helper;
        }
    }
    // A helper is a piece of a body, which cannot hold itself.
    let is_helper = |id: &PredId| base.predicate(*id).role == Role::Helper;
    let calls = base.predicate_ids().filter(is_helper).flat_map(|caller| {
        let goals = base.predicate(caller).rules().flat_map(|rule| base.rule(rule).goals());
        goals.filter_map(|goal| goal.callee()).filter(is_helper).map(move |callee| (caller, callee))
    });
    let calls = DiGraph::<(), ()>::from_edges(calls);
    let is_cycle = |nodes: &Vec<NodeIndex>| nodes.len() > 1 || calls.contains_edge(nodes[0], nodes[0]);
    for node in kosaraju_scc(&calls).into_iter().filter(is_cycle).flatten() {
        base.predicates[node.index()].role = Role::Call;
    }
}

pub(super) fn escaped(atom: &Term) -> Term {
    match atom_parts(atom) {
        (false, name, args) if is_reserved(name, args.len()) => {
            Term::compound(format!("{ESCAPE}{name}"), args.to_vec())
        }
        _ => atom.clone(),
    }
}

/// The atom that `goal` gave this name.
pub(super) fn numbered(atom: &Term) -> Option<Atom> {
    atom.as_callable()?.0.strip_prefix('$')?.parse().ok()
}

/// Did rewriting make this predicate up?
pub(super) fn is_made_up(atom: &Term) -> bool {
    atom.as_callable().is_some_and(|(name, _)| name.starts_with('$'))
}

pub(super) fn not(goal: Term) -> Term {
    Term::compound("not", vec![goal])
}

pub(super) fn signed(sign: Sign, goal: Term) -> Term {
    (0..sign.negations()).fold(goal, |goal, _| not(goal))
}

pub(super) fn goal(flat: &Flat, lit: Lit) -> Term {
    let atom = match flat.meaning(lit.atom()) {
        Meaning::User(term) => escaped(term),
        Meaning::Comparison(comparison) => comparison.clone(),
        _ => Term::atom(format!("${}", lit.atom())),
    };
    if lit.is_positive() { atom } else { not(atom) }
}

pub(super) fn ground_clause(head: Head, body: Vec<Term>, span: Span) -> Clause {
    Clause { head, body, span }
}

/// The ground rules, but for those of the predicates that are `kept` as written.
///
/// Without a model each test is a free choice. With one, a rule has only the tests that decide it there,
/// and those that hold are facts: a proof then uses no test that the model's cube does not have.
pub(super) fn ground_rules<'a>(
    flat: &Flat,
    rules: impl Iterator<Item = &'a FlatRule>,
    model: Option<&[bool]>,
    kept: impl Fn(&Predicate) -> bool,
    emit: &mut dyn FnMut(Clause),
) {
    let mut is_declared = vec![false; flat.atoms.len()];
    for FlatRule { head, body, span } in rules {
        if matches!(head.atom().map(|atom| flat.meaning(atom)), Some(Meaning::User(atom)) if kept(&Predicate::of(atom)))
        {
            continue;
        }
        let regular = body.iter().filter(|&&lit| !flat.is_test(lit)).count();
        let body =
            &body[..model.map_or(body.len(), |model| regular + deciding_tests(flat, body, model).count())];
        for atom in body.iter().map(|lit| lit.atom()) {
            let declaration = match (flat.meaning(atom), model) {
                (Meaning::Test(_), None) => Head::Choice,
                (Meaning::Test(_), Some(model)) if model[atom as usize] => Head::Atom,
                _ => continue,
            };
            if !std::mem::replace(&mut is_declared[atom as usize], true) {
                emit(ground_clause(declaration(goal(flat, Lit::of(atom))), Vec::new(), *span));
            }
        }
        let head = match *head {
            Conclusion::None => Head::None,
            Conclusion::Atom(atom) => Head::Atom(goal(flat, Lit::of(atom))),
            Conclusion::Choice(atom) => Head::Choice(goal(flat, Lit::of(atom))),
        };
        emit(ground_clause(head, body.iter().map(|&lit| goal(flat, lit)).collect(), *span));
    }
}

/// The atom that holds for the values of a query's variables.
pub(super) fn query_atom(values: Vec<Term>) -> Term {
    Term::compound("$query", values)
}

/// A rule that `Split` found plain, with its goals in the order of its plan.
pub(super) fn written_rule(clause: &schedule::Clause) -> Clause {
    let mut body = Body { goals: Vec::new(), var_count: clause.rule.var_count };
    clause.body.steps.iter().for_each(|step| body.step(step, &clause.body.literals));
    let head = Head::Atom(match &clause.rule.head {
        ast::Head::Query(vars) => query_atom(vars.clone()),
        _ => body.atom(clause.rule.head_atoms()[0]),
    });
    Clause { head, body: body.goals, span: clause.rule.span }
}

struct Body {
    goals: Vec<Term>,
    var_count: u32,
}

impl Body {
    fn step(&mut self, step: &Step, literals: &[Literal]) {
        let goal = match step {
            Step::Match { literal, .. } | Step::Check(literal) => match &literals[*literal] {
                Literal::Atom(sign, atom) => signed(*sign, self.atom(atom)),
                Literal::Compare(left, relation, right) => self.comparison(left, *relation, right),
                Literal::Range(..) => return,
            },
            Step::Unify { value, .. } if is_unknown(value) => return,
            Step::Unify { pattern, value } => self.comparison(pattern, Relation::Eq, value),
            Step::Solve { side, value, .. } => {
                Term::compound("#=", vec![arithmetic(side), arithmetic(value)])
            }
            Step::Count(_) | Step::Local(_) | Step::Assign { .. } => return,
        };
        self.goals.push(goal);
    }

    fn atom(&mut self, atom: &Term) -> Term {
        escaped(&map_arguments(atom, |arg| self.evaluated(arg)))
    }

    /// The term with a variable in place of each operation, and a goal that computes it.
    fn evaluated(&mut self, term: &Term) -> Term {
        replaced(term, &mut |part| {
            is_operation(part).then(|| {
                let value = fresh(&mut self.var_count);
                self.goals.push(Term::compound("is", vec![value.clone(), arithmetic(part)]));
                value
            })
        })
    }

    /// Between numbers it is arithmetic. Any other terms compare in their standard order.
    fn comparison(&mut self, left: &Term, relation: Relation, right: &Term) -> Term {
        let is_numeric = |term: &Term| matches!(term, Term::Number(_)) || is_operation(term);
        if let (Term::Var(_), Relation::Eq, true) = (left, relation, is_operation(right)) {
            return Term::compound("is", vec![left.clone(), arithmetic(right)]);
        }
        let (on_numbers, on_terms) = comparison_names(relation);
        match is_numeric(left) && is_numeric(right) {
            true => Term::compound(on_numbers, vec![arithmetic(left), arithmetic(right)]),
            false => Term::compound(on_terms, vec![self.evaluated(left), self.evaluated(right)]),
        }
    }
}

/// The interpreter's operators for a relation: between numbers, and between any terms.
fn comparison_names(relation: Relation) -> (&'static str, &'static str) {
    match relation {
        Relation::Eq => ("=:=", "="),
        Relation::Ne => ("=\\=", "\\="),
        Relation::Lt => ("<", "@<"),
        Relation::Le => ("=<", "@=<"),
        Relation::Gt => (">", "@>"),
        Relation::Ge => (">=", "@>="),
    }
}

/// An expression with the interpreter's names for its operations.
pub(super) fn arithmetic(term: &Term) -> Term {
    replaced(term, &mut |part| {
        let (name, args) = match part.as_callable()? {
            (ABSOLUTE, args) => ("abs", args),
            ("\\", args) => ("rem", args),
            _ => return None,
        };
        Some(Term::compound(name, args.iter().map(|arg| deeper(|| arithmetic(arg))).collect()))
    })
}
