//! Writes a ground program as an SMT-LIB 2 script (Lierler and Susman, sections 3 and 7).
//!
//! The formula is the input completion: tests are the input, and each other atom is true exactly where a
//! rule supports it. Inside a positive cycle an atom also has a level, above those that support it. Levels
//! cannot show that a knot is minimal, so there a quantifier says it.

use std::collections::BTreeMap;

use super::notation::{Notation, declaration, level, nary, own_symbol, sort, symbol};
use crate::asp::flat::{Atom, Conclusion, Disjunction, Flat, FlatRule, Lit, Sum, range_rows};
use crate::clpq::Linear;
use crate::term::Relation;

pub(super) struct Script<'a> {
    flat: &'a Flat,
    pub cycles: Vec<Option<usize>>,
    pub notation: Notation,
    pub text: String,
}

/// What can make an atom true.
#[derive(Clone, Default)]
struct Supports<'a> {
    rules: Vec<&'a FlatRule>,
    disjunctions: Vec<&'a Disjunction>,
}

/// A script whose first lines say what its models are.
pub(in crate::asp) fn export(flat: &Flat, has_query: bool) -> String {
    let mut script = Script::new(flat, false);
    if has_query {
        let instances = flat.queries.iter().map(|(atom, _)| script.notation.literal(Lit::of(*atom)));
        script.assert(nary("or", "false", instances));
    }
    let query = if has_query { " in which the query holds" } else { "" };
    let mut comment = format!("; The models of this script are the program's answer sets{query}.\n");
    if !flat.levels.is_empty() {
        comment += "; The objective is left out, so they need not be optimal.\n";
    }
    if !flat.restoring.is_empty() {
        comment +=
            "; Each restoring rule is a free choice, so they may apply more of those than they need.\n";
    }
    if has_query && !(flat.levels.is_empty() && flat.restoring.is_empty()) {
        comment += "; So `unsat` refutes the query, but `sat` does not prove it.\n";
    }
    comment + &script.text + "(check-sat)\n"
}

fn logic(flat: &Flat, is_quantified: bool) -> String {
    let has = |integer: bool| flat.variables.iter().any(|variable| variable.integer == integer);
    let numbers = match (has(true), has(false)) {
        (true, true) if is_quantified => return "ALL".to_owned(),
        (true, true) => "IRA",
        (false, true) => "RA",
        _ => "IA",
    };
    format!(
        "{}{}{numbers}",
        if is_quantified { "" } else { "QF_" },
        if flat.products.is_empty() { "L" } else { "N" }
    )
}

impl<'a> Script<'a> {
    /// The declarations and assertions. If it `names_tests`, a solver can be asked for the truth of each.
    pub fn new(flat: &'a Flat, names_tests: bool) -> Self {
        let (cycles, notation) = (flat.cycles(), Notation::new(flat, names_tests));
        let mut knots: BTreeMap<usize, Vec<Atom>> =
            flat.knots(&cycles).into_iter().map(|knot| (knot, Vec::new())).collect();
        let logic = logic(flat, !knots.is_empty());
        let text = format!(
            "(set-info :smt-lib-version 2.6)\n(set-option :produce-models true)\n(set-logic {logic})\n"
        );
        let mut script = Self { flat, cycles, notation, text };
        script.declare();
        let mut supports = vec![Supports::default(); flat.atoms.len()];
        for rule in &flat.rules {
            match rule.head.atom() {
                Some(atom) => supports[atom as usize].rules.push(rule),
                None => script.assert(format!("(not {})", script.all(&rule.body))),
            }
        }
        for rule in &flat.disjunctions {
            rule.heads.iter().for_each(|&head| supports[head as usize].disjunctions.push(rule));
        }
        for (atom, supports) in (0..).zip(&supports) {
            if script.is_declared(atom) {
                script.complete(atom, supports);
            }
            if let Some(members) = script.cycles[atom as usize].and_then(|cycle| knots.get_mut(&cycle)) {
                members.push(atom);
            }
        }
        knots.values().for_each(|members| script.assert(script.minimality(members, &supports)));
        script
    }

    fn line(&mut self, line: String) {
        self.text.extend([&line, "\n"]);
    }

    fn assert(&mut self, formula: String) {
        self.line(format!("(assert {formula})"));
    }

    fn is_declared(&self, atom: Atom) -> bool {
        self.notation.atoms[atom as usize].starts_with('|')
    }

    fn declare(&mut self) {
        let flat = self.flat;
        for (var, (symbol, integer)) in (0..).zip(self.notation.variables.clone()) {
            self.line(declaration(&symbol, sort(integer)));
            range_rows(flat, var).for_each(|row| self.assert(self.notation.row(&row)));
        }
        flat.products.iter().for_each(|product| self.assert(self.notation.product(product)));
        for (atom, entry) in (0..).zip(&flat.atoms) {
            if self.is_declared(atom) {
                self.line(declaration(&self.notation.atoms[atom as usize], "Bool"));
            } else if let Some(fact) = own_symbol(flat, atom).filter(|_| entry.settled == Some(true)) {
                // No formula needs it, but a model is to show it.
                self.line(declaration(&fact, "Bool"));
                self.assert(fact);
            }
            if self.cycles[atom as usize].is_some() {
                self.line(declaration(&level(atom), sort(self.notation.counts_in_integers)));
            }
        }
    }

    fn complete(&mut self, atom: Atom, supports: &Supports) {
        let name = self.notation.literal(Lit::of(atom));
        let (forced, supported) = match (self.flat.row(Lit::of(atom)), self.flat.sum(atom)) {
            (Some(row), _) => (self.notation.row(&row), None),
            (_, Some(sum)) => {
                let is_ranked =
                    self.cycles[atom as usize].is_some() && self.flat.is_monotone(atom, &self.cycles);
                let ranked = is_ranked.then(|| self.sum(sum, |lit| self.below(lit, atom)));
                (self.sum(sum, |lit| self.notation.literal(lit)), ranked)
            }
            _ => {
                let forcing = supports.rules.iter().filter(|rule| rule.head == Conclusion::Atom(atom));
                (
                    nary("or", "false", forcing.map(|rule| self.all(&rule.body))),
                    Some(self.support(atom, supports)),
                )
            }
        };
        let Some(supported) = supported.filter(|supported| *supported != forced) else {
            return self.assert(format!("(= {name} {forced})"));
        };
        if forced != "false" {
            self.assert(format!("(=> {forced} {name})"));
        }
        if supported != "true" {
            self.assert(format!("(=> {name} {supported})"));
        }
    }

    /// A disjunction may support several of its heads, if they lie on one cycle.
    fn support(&self, atom: Atom, supports: &Supports) -> String {
        let holds = |body: &[Lit]| nary("and", "true", body.iter().map(|&lit| self.below(lit, atom)));
        let by_disjunction = |Disjunction { heads, body, .. }: &Disjunction| {
            let rivals = heads.iter().filter(|&&head| head != atom && !self.is_within(Lit::of(head), atom));
            holds(&body.iter().copied().chain(rivals.map(|&rival| !Lit::of(rival))).collect::<Vec<_>>())
        };
        let by_rules = supports.rules.iter().map(|rule| holds(&rule.body));
        nary("or", "false", by_rules.chain(supports.disjunctions.iter().copied().map(by_disjunction)))
    }

    /// Is it a positive literal on a cycle with the atom?
    fn is_within(&self, lit: Lit, atom: Atom) -> bool {
        let cycle = self.cycles[atom as usize];
        lit.is_positive() && cycle.is_some() && cycle == self.cycles[lit.atom() as usize]
    }

    /// The literal as support for an atom.
    fn below(&self, lit: Lit, atom: Atom) -> String {
        match self.notation.literal(lit) {
            holds if self.is_within(lit, atom) => {
                format!("(and {holds} (< {} {}))", level(lit.atom()), level(atom))
            }
            holds => holds,
        }
    }

    fn all(&self, lits: &[Lit]) -> String {
        nary("and", "true", lits.iter().map(|&lit| self.notation.literal(lit)))
    }

    fn sum(&self, sum: &Sum, literal: impl Fn(Lit) -> String) -> String {
        let weights: Vec<_> = sum.terms.iter().map(|(lit, weight)| (literal(*lit), weight.clone())).collect();
        self.notation.comparison(&weights, &Linear::constant(-&sum.bound), Relation::Ge)
    }

    /// No way to keep only some of a knot's true atoms meets the rules whose bodies hold.
    fn minimality(&self, members: &[Atom], supports: &[Supports]) -> String {
        let kept = |lit: Lit| match self.is_within(lit, members[0]) {
            true => symbol("kept", lit.atom()),
            false => self.notation.literal(lit),
        };
        let applies = |body: &[Lit]| {
            let within = body.iter().filter(|&&lit| self.is_within(lit, members[0])).map(|&lit| kept(lit));
            nary("and", "true", [self.all(body)].into_iter().chain(within))
        };
        let (mut bound, mut sums, mut smaller_model, mut all_kept) = (vec![], vec![], vec![], vec![]);
        for &atom in members {
            let (holds, is_kept) = (self.notation.literal(Lit::of(atom)), kept(Lit::of(atom)));
            if let Some(sum) = self.flat.sum(atom) {
                sums.push(format!("(let (({is_kept} {})) ", self.sum(sum, kept)));
                continue;
            }
            bound.push(format!("({is_kept} Bool)"));
            smaller_model.push(format!("(=> {is_kept} {holds})"));
            all_kept.push(format!("(=> {holds} {is_kept})"));
            let Supports { rules, disjunctions } = &supports[atom as usize];
            smaller_model.extend(
                rules.iter().map(|rule| format!("(=> (and {holds} {}) {is_kept})", applies(&rule.body))),
            );
            for Disjunction { heads, body, .. } in disjunctions {
                let some_head = nary("or", "false", heads.iter().map(|&head| kept(Lit::of(head))));
                smaller_model.push(format!("(=> {} {some_head})", applies(body)));
            }
        }
        let [smaller_model, all_kept] =
            [smaller_model, all_kept].map(|formulas| nary("and", "true", formulas));
        let (bound, ends) = (bound.join(" "), ")".repeat(sums.len()));
        format!("(forall ({bound}) {}(=> {smaller_model} {all_kept}){ends})", sums.concat())
    }
}
