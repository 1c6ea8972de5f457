//! The ground program, and its translation into clauses and constraints.
//!
//! Translation waits for the next solve, when more is known. An atom whose only rule has one literal
//! then shares that literal's variable, and any other atom with one rule stands for its body.

use std::iter::successors;
use std::mem;
use std::ops::Range;

use super::encoding::{Test, require_sum};
use super::search::Search;
use super::{Atom, Lit, Sum};
use crate::clpq::Row;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Definition {
    /// It needs no support.
    Free,
    /// It has no rules but those that it was given.
    Closed,
    /// The number of its sum, or of its comparison.
    Sum(u32),
    Test(u32),
}

struct Rule {
    head: Atom,
    body: Range<u32>,
    choice: bool,
    /// The disjunction from which it was shifted.
    origin: Option<u32>,
    /// The rule before it with the same head.
    previous: Option<u32>,
}

pub(super) struct Disjunction {
    pub heads: Vec<Atom>,
    body: Vec<Lit>,
    /// The search literal that says that its body holds.
    pub holds: Lit,
}

/// A rule, as the analysis of loops sees it.
pub(super) struct Derivation<'a> {
    /// The search literal that says that its body holds.
    pub holds: Lit,
    pub body: &'a [Lit],
    pub choice: bool,
    pub origin: Option<&'a Disjunction>,
}

#[derive(Default)]
pub(super) struct Completion {
    /// By atom, with its last rule.
    atoms: Vec<(Definition, Option<u32>)>,
    rules: Vec<Rule>,
    /// The bodies of the rules, end to end.
    bodies: Vec<Lit>,
    disjunctions: Vec<Disjunction>,
    sums: Vec<Sum>,
    comparisons: Vec<Row>,
    /// As far as they are translated: the search literal of each atom and of each rule's body, the
    /// comparisons, and the number of disjunctions.
    atom_lits: Vec<Lit>,
    body_lits: Vec<Lit>,
    tests: Vec<Option<Test>>,
    translated_disjunctions: usize,
    /// Not yet translated: closed atoms and sums, and constraints, each followed by `None`.
    closed: Vec<Atom>,
    constraints: Vec<Option<Lit>>,
}

impl Completion {
    fn push_atom(&mut self, definition: Definition) -> Atom {
        self.atoms.push((definition, None));
        (self.atoms.len() - 1) as Atom
    }

    pub fn new_atom(&mut self) -> Atom {
        self.push_atom(Definition::Free)
    }

    pub fn new_sum(&mut self, sum: Sum) -> Atom {
        let atom = self.push_atom(Definition::Sum(self.sums.len() as u32));
        self.sums.push(sum);
        self.closed.push(atom);
        atom
    }

    pub fn new_test(&mut self, row: Row) -> Atom {
        self.comparisons.push(row);
        self.tests.push(None);
        self.push_atom(Definition::Test(self.tests.len() as u32 - 1))
    }

    pub fn add_rule(&mut self, head: Atom, body: &[Lit], choice: bool, origin: Option<u32>) {
        let (definition, last_rule) = &mut self.atoms[head as usize];
        debug_assert!(*definition == Definition::Free, "only a free atom gets a further rule");
        let previous = last_rule.replace(self.rules.len() as u32);
        let start = self.bodies.len() as u32;
        self.bodies.extend_from_slice(body);
        self.rules.push(Rule { head, body: start..self.bodies.len() as u32, choice, origin, previous });
    }

    /// Shifts it: each head follows where the others are false.
    pub fn add_disjunction(&mut self, heads: &[Atom], body: &[Lit]) {
        let mut heads = heads.to_vec();
        heads.sort_unstable();
        heads.dedup();
        for &head in &heads {
            let others = heads.iter().filter(|&&other| other != head).map(|&other| Lit::new(other, false));
            let shifted: Vec<Lit> = body.iter().copied().chain(others).collect();
            self.add_rule(head, &shifted, false, Some(self.disjunctions.len() as u32));
        }
        self.disjunctions.push(Disjunction { heads, body: body.to_vec(), holds: Lit::ALWAYS });
    }

    pub fn close(&mut self, atom: Atom) {
        if let (definition @ Definition::Free, _) = &mut self.atoms[atom as usize] {
            *definition = Definition::Closed;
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
        self.atoms[atom as usize].0 == Definition::Closed
    }

    pub fn sum(&self, atom: Atom) -> Option<&Sum> {
        let (Definition::Sum(number), _) = self.atoms[atom as usize] else { return None };
        Some(&self.sums[number as usize])
    }

    pub fn comparison(&self, atom: Atom) -> Option<&Row> {
        let (Definition::Test(number), _) = self.atoms[atom as usize] else { return None };
        Some(&self.comparisons[number as usize])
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

    /// The same, for a use that rests on its truth.
    pub fn relied_on(&self, lit: Lit, search: &mut Search) -> Lit {
        if let (Definition::Test(number), _) = self.atoms[lit.var()]
            && let Some(test) = &self.tests[number as usize]
        {
            test.enforce(search, lit.is_positive());
        }
        self.encoded(lit)
    }

    /// The same, for a use that rests on its truth and on its falsity.
    pub fn read(&self, lit: Lit, search: &mut Search) -> Lit {
        self.relied_on(!lit, search);
        self.relied_on(lit, search)
    }

    pub fn derivations(&self, atom: Atom) -> impl Iterator<Item = Derivation<'_>> {
        let numbers = successors(self.atoms[atom as usize].1, |&rule| self.rules[rule as usize].previous);
        numbers.map(|number| {
            let rule = &self.rules[number as usize];
            let origin = rule.origin.map(|origin| &self.disjunctions[origin as usize]);
            Derivation {
                holds: self.body_lits[number as usize],
                body: self.body(rule),
                choice: rule.choice,
                origin,
            }
        })
    }

    fn body(&self, rule: &Rule) -> &[Lit] {
        &self.bodies[rule.body.start as usize..rule.body.end as usize]
    }

    /// The body that the atom is equivalent to, if it has just one.
    fn only_body(&self, atom: Atom) -> Option<&[Lit]> {
        let rule = &self.rules[self.atoms[atom as usize].1? as usize];
        (self.is_closed(atom) && rule.previous.is_none() && !rule.choice).then(|| self.body(rule))
    }

    /// Gives the search all that was added since the last call.
    pub fn translate(&mut self, search: &mut Search) {
        self.name_atoms(search);
        for number in self.body_lits.len()..self.rules.len() {
            let rule = &self.rules[number];
            let head = self.atom_lits[rule.head as usize];
            let holds = self.conjunction(self.body(rule), self.only_body(rule.head).map(|_| head), search);
            if !rule.choice {
                search.add_clause([!holds, head]);
            }
            self.body_lits.push(holds);
        }
        for number in
            mem::replace(&mut self.translated_disjunctions, self.disjunctions.len())..self.disjunctions.len()
        {
            self.disjunctions[number].holds = self.conjunction(&self.disjunctions[number].body, None, search);
        }
        let closed = mem::take(&mut self.closed);
        for &atom in closed.iter().filter(|&&atom| self.is_closed(atom)) {
            let bodies = self.derivations(atom).map(|derivation| derivation.holds);
            search.add_clause(bodies.chain([!self.atom_lits[atom as usize]]));
        }
        for constraint in mem::take(&mut self.constraints).split_inclusive(Option::is_none) {
            constraint.iter().flatten().for_each(|&lit| _ = self.relied_on(!lit, search));
            search.add_clause(constraint.iter().flatten().map(|&lit| !self.encoded(lit)));
        }
        // Sums come last, when the constraints have settled most of their atoms.
        for (atom, Sum { terms, bound }) in
            closed.into_iter().filter_map(|atom| Some((atom, self.sum(atom)?)))
        {
            let reached = self.atom_lits[atom as usize];
            let mut terms: Vec<_> =
                terms.iter().map(|(lit, weight)| (self.read(*lit, search), weight.clone())).collect();
            require_sum(search, reached, &terms, bound, false);
            terms.iter_mut().for_each(|(_, weight)| *weight = -&*weight);
            require_sum(search, !reached, &terms, &-bound, true);
        }
    }

    /// A search literal that is equivalent to a body. If it needs one of its own, it takes the `name`.
    fn conjunction(&self, body: &[Lit], name: Option<Lit>, search: &mut Search) -> Lit {
        match *body {
            [] => Lit::ALWAYS,
            [only] => self.read(only, search),
            _ => {
                let holds = name.unwrap_or_else(|| search.new_var());
                for &lit in body {
                    let lit = self.read(lit, search);
                    search.add_clause([!holds, lit]);
                }
                search.add_clause(body.iter().map(|&lit| !self.encoded(lit)).chain([holds]));
                holds
            }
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
                Some(new) => *lits[new].get_or_insert_with(|| self.own_literal(atom as Atom, search)),
                None => self.atom_lits[atom],
            };
            while let Some((atom, equal)) = chain.pop() {
                lit = *lits[atom - first].get_or_insert(equal.over(lit));
            }
        }
        self.atom_lits.extend(lits.into_iter().flatten());
    }

    fn own_literal(&mut self, atom: Atom, search: &mut Search) -> Lit {
        match self.atoms[atom as usize].0 {
            Definition::Test(number) => {
                let test = Test::new(search, &self.comparisons[number as usize]);
                self.tests[number as usize].insert(test).lit
            }
            _ if self.only_body(atom).is_some_and(<[Lit]>::is_empty) => Lit::ALWAYS,
            _ if self.is_closed(atom) && self.atoms[atom as usize].1.is_none() => !Lit::ALWAYS,
            _ => search.new_var(),
        }
    }
}
