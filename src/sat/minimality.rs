//! Checks that a model is minimal where sources cannot show it: in a *knot*, a component with two heads of
//! one disjunction or with a sum that is not monotone.
//!
//! A second solver looks for a smaller model of the rules whose bodies hold. There a sum is read anew,
//! from its positive literals in the smaller model and its negative ones in the larger.

use rustc_hash::FxHashMap;

use super::assignment::Assignment;
use super::completion::Completion;
use super::propagator::{Outcome, Propagator, Setback};
use super::{Atom, Interrupt, Lit, Solver, Sum};
use crate::term::Number;

/// A search literal, and its member's number if it is a positive literal of the knot.
type Part = (Lit, Option<Atom>);

struct Member {
    lit: Lit,
    /// The terms and the bound, if it is a sum.
    sum: Option<(Vec<(Part, Number)>, Number)>,
}

struct Rule {
    heads: Vec<Part>,
    body: Lit,
    premises: Vec<Atom>,
    choice: bool,
}

struct Knot {
    members: Vec<Member>,
    rules: Vec<Rule>,
}

#[derive(Default)]
pub(super) struct Minimality {
    knots: Vec<Knot>,
}

impl Minimality {
    pub fn new(program: &Completion, knots: &[Vec<Atom>]) -> Self {
        Self { knots: knots.iter().map(|atoms| Knot::new(program, atoms)).collect() }
    }
}

impl Propagator for Minimality {
    fn check(&mut self, assignment: &mut Assignment, interrupted: Interrupt) -> Outcome {
        for knot in &self.knots {
            let mut smaller = knot.smaller_models(assignment);
            if smaller.solve(&[], interrupted).map_err(Setback::Halt)? {
                let is_kept = |member: Atom| smaller.holds(Lit::new(member, true)) == Some(true);
                return Err(Setback::Conflict(knot.conflict(is_kept, assignment)));
            }
        }
        Ok(())
    }
}

impl Knot {
    fn new(program: &Completion, atoms: &[Atom]) -> Self {
        let numbers: FxHashMap<Lit, Atom> = atoms.iter().map(|&atom| Lit::new(atom, true)).zip(0..).collect();
        let part = |lit: Lit| (program.encoded(lit), numbers.get(&lit).copied());
        let (mut members, mut rules) = (Vec::new(), Vec::new());
        for &atom in atoms {
            let parts =
                |sum: &Sum| sum.terms.iter().map(|(lit, weight)| (part(*lit), weight.clone())).collect();
            let sum = program.sum(atom).map(|sum| (parts(sum), sum.bound.clone()));
            members.push(Member { lit: program.encoded(Lit::new(atom, true)), sum });
            for rule in program.derivations(atom) {
                let heads = rule.origin.map_or(std::slice::from_ref(&atom), |origin| &origin.heads);
                rules.push(Rule {
                    heads: heads.iter().map(|&head| part(Lit::new(head, true))).collect(),
                    body: rule.origin.map_or(rule.holds, |origin| origin.holds),
                    premises: rule.body.iter().filter_map(|&lit| part(lit).1).collect(),
                    choice: rule.choice,
                });
            }
        }
        Self { members, rules }
    }

    /// A solver whose atoms are the members, and whose models are those that refute this one.
    fn smaller_models(&self, model: &Assignment) -> Solver {
        let (mut solver, mut all) = (Solver::default(), Vec::new());
        for Member { lit, sum } in &self.members {
            if let Some((terms, bound)) = sum {
                let mut sum = Sum { terms: Vec::new(), bound: bound.clone() };
                for ((lit, member), weight) in terms {
                    match member {
                        Some(member) => sum.terms.push((Lit::new(*member, true), weight.clone())),
                        None if model.is_true(*lit) => sum.bound = &sum.bound - weight,
                        None => {}
                    }
                }
                solver.new_sum(sum);
            } else {
                let kept = Lit::new(solver.new_atom(), true);
                if model.is_true(*lit) { all.push(kept) } else { solver.forbid(&[kept]) }
            }
        }
        solver.forbid(&all);
        for Rule { heads, premises, choice, .. } in self.rules.iter().filter(|rule| model.is_true(rule.body))
        {
            let is_met = |&(lit, member): &Part| {
                if *choice { !model.is_true(lit) } else { member.is_none() && model.is_true(lit) }
            };
            if !heads.iter().any(is_met) {
                let unmet = heads.iter().filter_map(|(_, member)| Some(Lit::new((*member)?, false)));
                let premises = premises.iter().map(|&member| Lit::new(member, true));
                solver.forbid(&premises.chain(unmet).collect::<Vec<_>>());
            }
        }
        solver
    }

    /// The clause that one of the atoms which the smaller model drops is false, unless something changes
    /// that lets a rule support them.
    fn conflict(&self, is_kept: impl Fn(Atom) -> bool, model: &Assignment) -> Vec<Lit> {
        let is_dropped = |number: Atom| {
            let member = &self.members[number as usize];
            member.sum.is_none() && model.is_true(member.lit) && !is_kept(number)
        };
        let dropped = (0..self.members.len() as Atom).find(|&member| is_dropped(member));
        let mut clause: Vec<Lit> =
            dropped.map(|member| !self.members[member as usize].lit).into_iter().collect();
        let mut sums = Vec::new();
        for Rule { heads, body, premises, .. } in &self.rules {
            if !heads.iter().any(|(_, member)| member.is_some_and(is_dropped))
                || premises.iter().any(|&premise| is_dropped(premise))
            {
                continue;
            }
            let is_left = |(lit, member): &&Part| model.is_true(*lit) && !member.is_some_and(is_dropped);
            match heads.iter().find(is_left) {
                _ if model.is_false(*body) => clause.push(*body),
                Some((head, _)) => clause.push(!*head),
                None => sums.extend(premises.iter().copied().find(|&premise| !is_kept(premise))),
            }
        }
        // A sum that fails in the smaller model does so again while all that it reads stays the same.
        let mut seen = vec![false; self.members.len()];
        while let Some(sum) = sums.pop() {
            if std::mem::replace(&mut seen[sum as usize], true) {
                continue;
            }
            for &((lit, member), _) in self.members[sum as usize].sum.iter().flat_map(|(terms, _)| terms) {
                match member {
                    Some(member) if self.members[member as usize].sum.is_some() => sums.push(member),
                    Some(member) if is_dropped(member) => {}
                    _ => clause.push(model.falsified(lit)),
                }
            }
        }
        clause
    }
}
