//! Gives a query that reaches a recursive defined predicate to the interpreter, as a constraint logic program.
//!
//! Instantiation knows only the arguments of a call, so it never ends on `S <= 3, sumto(N, S)`. The
//! interpreter also knows the constraints on them. Each rule posts its constraints before it makes its calls.

use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{
    DIVIDE, Head, Literal, Predicate, Rule, Sign, arguments, fresh, is_operation, map_arguments, replaced,
};
use super::lower::{escaped, query_atom, signed};
use super::split::looks_like_arithmetic;
use crate::syntax::{self, Clause};
use crate::term::{Relation, Term, deeper};

/// The clauses of a query, and of the defined predicates that it reaches.
#[derive(Default)]
pub(super) struct Defined {
    pub clauses: Vec<Clause>,
    pub predicates: FxHashSet<Predicate>,
}

pub(super) fn is_query(rule: &Rule) -> bool {
    matches!(rule.head, Head::Query(_))
}

impl Defined {
    /// `None` unless one of those predicates is recursive, and the interpreter has a form for all their rules.
    pub fn new<'a>(rules: impl Iterator<Item = &'a Rule> + Clone) -> Option<Self> {
        let mut definitions: FxHashMap<Predicate, Vec<&Rule>> = FxHashMap::default();
        for rule in rules.clone().filter(|rule| rule.defined) {
            definitions.entry(Predicate::of(rule.head_atoms()[0])).or_default().push(rule);
        }
        let mut reached: Vec<Vec<&Rule>> = vec![rules.clone().filter(|rule| is_query(rule)).collect()];
        let (mut numbers, mut calls, mut caller) = (FxHashMap::default(), Vec::new(), 0);
        while let Some(rules) = reached.get(caller).cloned() {
            for literal in rules.iter().flat_map(|rule| &rule.body) {
                let Literal::Atom(_, atom) = literal else { continue };
                let Some((predicate, rules)) = definitions.get_key_value(&Predicate::of(atom)) else {
                    continue;
                };
                let called = *numbers.entry(predicate.clone()).or_insert_with(|| {
                    reached.push(rules.clone());
                    reached.len() - 1
                });
                calls.push((caller as u32, called as u32));
            }
            caller += 1;
        }
        if !is_cyclic_directed(&DiGraph::<(), ()>::from_edges(calls))
            || rules.flat_map(values).any(looks_like_arithmetic)
        {
            return None;
        }
        let predicates: FxHashSet<Predicate> = numbers.into_keys().collect();
        let clauses = reached.iter().flatten().map(|rule| Writer::new(rule, &predicates).clause());
        Some(Self { clauses: clauses.collect::<Option<_>>()?, predicates })
    }
}

/// The terms that it can bring into a call or a comparison, with their subterms.
fn values(rule: &Rule) -> impl Iterator<Item = &Term> {
    let called = rule.body.iter().flat_map(|literal| match literal {
        Literal::Atom(_, atom) => arguments(atom).iter().collect::<Vec<_>>(),
        other => other.terms().collect(),
    });
    called.chain(rule.head_atoms().into_iter().flat_map(arguments)).flat_map(Term::subterms)
}

struct Writer<'a> {
    rule: &'a Rule,
    /// The variables that a regular atom binds.
    regular: FxHashSet<u32>,
    /// The variables that the body's arithmetic reads.
    numeric: FxHashSet<u32>,
    var_count: u32,
    /// The goals by their place: disequations come first, since one may guard a division.
    disequations: Vec<Term>,
    constraints: Vec<Term>,
    calls: Vec<Term>,
    last: Vec<Term>,
}

fn ids(term: &Term) -> impl Iterator<Item = u32> {
    term.vars().map(|var| var.id)
}

fn is_number(term: &Term) -> bool {
    matches!(term, Term::Number(_)) || is_operation(term)
}

impl<'a> Writer<'a> {
    fn new(rule: &'a Rule, defined: &FxHashSet<Predicate>) -> Self {
        let (mut regular, mut numeric) = (FxHashSet::default(), FxHashSet::default());
        for literal in &rule.body {
            match literal {
                Literal::Atom(Sign::Plain, atom) if !defined.contains(&Predicate::of(atom)) => {
                    regular.extend(ids(atom))
                }
                Literal::Compare(left, relation, right) if *relation != Relation::Ne => {
                    let pairs = [(left, right), (right, left)].into_iter();
                    numeric
                        .extend(pairs.filter(|(_, other)| is_number(other)).flat_map(|(side, _)| ids(side)));
                }
                _ => {}
            }
            numeric.extend(
                literal.terms().flat_map(Term::subterms).filter(|part| is_operation(part)).flat_map(ids),
            );
        }
        let (disequations, constraints, calls, last) = Default::default();
        Self { rule, regular, numeric, var_count: rule.var_count, disequations, constraints, calls, last }
    }

    fn clause(mut self) -> Option<Clause> {
        let rule = Some(self.rule).filter(|rule| rule.sets.is_empty())?;
        rule.body.iter().try_for_each(|literal| self.literal(literal))?;
        let head = match &rule.head {
            Head::Query(vars) => query_atom(vars.clone()),
            _ => self.atom(rule.head_atoms()[0])?,
        };
        let body = [self.disequations, self.constraints, self.calls, self.last].concat();
        Some(Clause { head: syntax::Head::Atom(head), body, span: rule.span })
    }

    fn literal(&mut self, literal: &Literal) -> Option<()> {
        let (left, relation, right) = match literal {
            Literal::Atom(sign, atom) => {
                let goal = signed(*sign, self.atom(atom)?);
                if *sign == Sign::Plain { &mut self.calls } else { &mut self.last }.push(goal);
                return Some(());
            }
            Literal::Compare(left, relation, right) => (left, *relation, right),
            Literal::Range(..) => return None,
        };
        let is_numeric =
            |side: &Term| is_number(side) || matches!(side, Term::Var(var) if self.numeric.contains(&var.id));
        if relation != Relation::Ne && (is_numeric(left) || is_numeric(right)) {
            let sides = vec![self.expression(left)?, self.expression(right)?];
            self.constraints.push(Term::compound(relation.symbol(), sides));
            return Some(());
        }
        let sides = vec![self.evaluated(left)?, self.evaluated(right)?];
        match relation {
            Relation::Eq => self.constraints.push(Term::compound("=", sides)),
            Relation::Ne => self.disequations.push(Term::compound("\\=", sides)),
            // These may be any terms, which the interpreter orders in another way.
            _ => return None,
        }
        Some(())
    }

    fn atom(&mut self, atom: &Term) -> Option<Term> {
        let mut is_written = true;
        let atom = map_arguments(atom, |arg| {
            self.evaluated(arg).unwrap_or_else(|| {
                is_written = false;
                arg.clone()
            })
        });
        is_written.then(|| escaped(&atom))
    }

    /// The term with a variable in place of each operation. One that no comparison or call reads is computed
    /// last, which leaves the calls before it alike, so that they share their answers.
    fn evaluated(&mut self, term: &Term) -> Option<Term> {
        let mut operations = Vec::new();
        let term = replaced(term, &mut |part| {
            let value = is_operation(part).then(|| fresh(&mut self.var_count))?;
            operations.push((value.clone(), part.clone()));
            Some(value)
        });
        for (value, operation) in operations {
            let equation = Term::compound("#=", vec![value, self.expression(&operation)?]);
            let is_result = ids(&operation).any(|id| !self.numeric.contains(&id));
            if is_result { &mut self.last } else { &mut self.constraints }.push(equation);
        }
        Some(term)
    }

    /// `None` if the interpreter would compute it in another way.
    fn expression(&self, term: &Term) -> Option<Term> {
        let Term::Compound(compound) = term else {
            return matches!(term, Term::Number(_) | Term::Var(_)).then(|| term.clone());
        };
        let is_exact = self.rule.defined || ids(term).any(|id| !self.regular.contains(&id));
        let operator = match (compound.functor(), compound.args()) {
            (DIVIDE, [_, Term::Number(divisor)]) if divisor.is_zero() => return None,
            (DIVIDE, _) if is_exact => "/",
            ("**", [_, Term::Number(power)]) if power.is_integer() && power.sign().is_gt() => "**",
            (operator @ ("+" | "-" | "*"), _) => operator,
            _ => return None,
        };
        let operands =
            deeper(|| compound.args().iter().map(|arg| self.expression(arg)).collect::<Option<_>>());
        Some(Term::compound(operator, operands?))
    }
}
