//! The rules, and their translation into clauses.
//!
//! Translation waits for the next solve, when more is known. An atom whose only rule has one literal
//! then shares that literal's variable, and any other atom with one rule stands for its body.

use std::iter::successors;
use std::mem;
use std::ops::Range;

use super::search::Search;
use super::{Atom, Lit};

#[derive(Default)]
struct Definition {
    last_rule: Option<u32>,
    closed: bool,
}

struct Rule {
    head: Atom,
    body: Range<u32>,
    choice: bool,
    /// The rule before it with the same head.
    previous: Option<u32>,
}

#[derive(Default)]
pub(super) struct Completion {
    atoms: Vec<Definition>,
    rules: Vec<Rule>,
    /// The bodies of the rules, end to end.
    bodies: Vec<Lit>,
    /// The search literal of each atom, and of each rule's body, as far as they are translated.
    atom_lits: Vec<Lit>,
    body_lits: Vec<Lit>,
    /// Not yet translated: closed atoms, and constraints, each followed by `None`.
    closed: Vec<Atom>,
    constraints: Vec<Option<Lit>>,
}

impl Completion {
    pub fn new_atom(&mut self) -> Atom {
        self.atoms.push(Definition::default());
        (self.atoms.len() - 1) as Atom
    }

    pub fn add_rule(&mut self, head: Atom, body: &[Lit], choice: bool) {
        let definition = &mut self.atoms[head as usize];
        debug_assert!(!definition.closed, "a closed atom gets no further rule");
        let previous = definition.last_rule.replace(self.rules.len() as u32);
        let start = self.bodies.len() as u32;
        self.bodies.extend_from_slice(body);
        self.rules.push(Rule { head, body: start..self.bodies.len() as u32, choice, previous });
    }

    pub fn close(&mut self, atom: Atom) {
        if !mem::replace(&mut self.atoms[atom as usize].closed, true) {
            self.closed.push(atom);
        }
    }

    pub fn forbid(&mut self, body: &[Lit]) {
        self.constraints.extend(body.iter().copied().map(Some).chain([None]));
    }

    pub fn atom_count(&self) -> usize {
        self.atoms.len()
    }

    pub fn is_closed(&self, atom: Atom) -> bool {
        self.atoms[atom as usize].closed
    }

    pub fn has_closed_more(&self) -> bool {
        !self.closed.is_empty()
    }

    pub fn has_grown(&self) -> bool {
        self.has_closed_more()
            || !self.constraints.is_empty()
            || self.atom_lits.len() < self.atoms.len()
            || self.body_lits.len() < self.rules.len()
    }

    /// The search literal for a literal of a translated atom.
    pub fn encoded(&self, lit: Lit) -> Lit {
        lit.over(self.atom_lits[lit.var()])
    }

    /// The bodies of an atom's rules, each with the search literal that says that it holds.
    pub fn supports(&self, atom: Atom) -> impl Iterator<Item = (Lit, &[Lit])> {
        let rules =
            successors(self.atoms[atom as usize].last_rule, |&rule| self.rules[rule as usize].previous);
        rules.map(|rule| (self.body_lits[rule as usize], self.body(&self.rules[rule as usize])))
    }

    fn body(&self, rule: &Rule) -> &[Lit] {
        &self.bodies[rule.body.start as usize..rule.body.end as usize]
    }

    /// The body that the atom is equivalent to, if it has just one.
    fn only_body(&self, atom: Atom) -> Option<&[Lit]> {
        let rule = &self.rules[self.atoms[atom as usize].last_rule? as usize];
        (self.is_closed(atom) && rule.previous.is_none() && !rule.choice).then(|| self.body(rule))
    }

    /// Gives the search the clauses for all that was added since the last call.
    pub fn translate(&mut self, search: &mut Search) {
        self.name_atoms(search);
        for rule in &self.rules[self.body_lits.len()..] {
            let head = self.atom_lits[rule.head as usize];
            let body = self.body(rule).iter().map(|&lit| self.encoded(lit));
            let holds = match self.body(rule) {
                &[lit] => self.encoded(lit),
                _ => {
                    let holds = if self.only_body(rule.head).is_some() { head } else { search.new_var() };
                    body.clone().for_each(|lit| search.add_clause([!holds, lit]));
                    search.add_clause(body.map(|lit| !lit).chain([holds]));
                    holds
                }
            };
            if !rule.choice {
                search.add_clause([!holds, head]);
            }
            self.body_lits.push(holds);
        }
        for atom in mem::take(&mut self.closed) {
            let bodies = self.supports(atom).map(|(holds, _)| holds);
            search.add_clause(bodies.chain([!self.atom_lits[atom as usize]]));
        }
        for constraint in mem::take(&mut self.constraints).split_inclusive(Option::is_none) {
            search.add_clause(constraint.iter().flatten().map(|&lit| !self.encoded(lit)));
        }
    }

    /// Gives each new atom a search literal. A chain of atoms that each equal one literal gets one
    /// variable. Should the chain contradict itself, the clauses of its rules say so.
    fn name_atoms(&mut self, search: &mut Search) {
        let first = self.atom_lits.len();
        let mut lits = vec![None; self.atoms.len() - first];
        let mut followed = vec![false; lits.len()];
        let mut chain = Vec::new();
        for mut atom in first..self.atoms.len() {
            while atom >= first
                && !mem::replace(&mut followed[atom - first], true)
                && let Some(&[equal]) = self.only_body(atom as Atom)
            {
                chain.push((atom, equal));
                atom = equal.var();
            }
            let mut lit = match atom.checked_sub(first) {
                Some(new) => *lits[new].get_or_insert_with(|| search.new_var()),
                None => self.atom_lits[atom],
            };
            while let Some((atom, equal)) = chain.pop() {
                lit = *lits[atom - first].get_or_insert(equal.over(lit));
            }
        }
        self.atom_lits.extend(lits.into_iter().flatten());
    }
}
