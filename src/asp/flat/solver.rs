//! Gives a ground program to the solver, in which its atoms and variables keep their numbers.

use super::{Atom, Conclusion, Flat, FlatRule, Lit, Meaning, Sum, range_rows};
use crate::sat::Solver;

/// How much of a program a solver gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::asp) enum Aspect {
    Whole,
    /// Each test is a free atom.
    Rules,
    /// Each atom but the tests is free.
    Tests,
}

impl Flat {
    pub fn solver(&self, aspect: Aspect) -> Solver {
        let mut solver = Solver::default();
        for entry in &self.atoms {
            match &entry.meaning {
                Meaning::Test(row) if aspect != Aspect::Rules => solver.new_test((**row).clone()),
                Meaning::Sum(sum) if aspect != Aspect::Tests => solver.new_sum(Sum::clone(sum)),
                _ => solver.new_atom(),
            };
        }
        for variable in self.variables.iter().filter(|_| aspect != Aspect::Rules) {
            for row in range_rows(self, solver.new_variable(variable.integer)) {
                let within = Lit::of(solver.new_test(row));
                solver.forbid(&[!within]);
            }
        }
        if aspect != Aspect::Tests {
            self.add_rules(&mut solver);
        }
        solver
    }

    /// Settled literals are constants there.
    fn add_rules(&self, solver: &mut Solver) {
        let (is_fact, mut open) = (|atom| self.simplified(Lit::of(atom)) == Lit::TRUE, Vec::new());
        for FlatRule { head, body, .. } in &self.rules {
            open.clear();
            open.extend(body.iter().map(|&lit| self.simplified(lit)).filter(|&lit| lit != Lit::TRUE));
            match head.atom() {
                Some(atom) if is_fact(atom) => {}
                Some(atom) => solver.add_rule(atom, &open, matches!(head, Conclusion::Choice(_))),
                None => solver.forbid(&open),
            }
        }
        self.disjunctions.iter().for_each(|rule| solver.add_disjunction(&rule.heads, &rule.body));
        for atom in (0..self.atoms.len() as Atom).filter(|&atom| !self.is_test(Lit::of(atom))) {
            if is_fact(atom) {
                solver.add_rule(atom, &[], false);
            }
            solver.close(atom);
        }
    }
}
