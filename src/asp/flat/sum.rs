//! Atoms that stand for weighted sums. The solver takes them as they are; the interpreter needs rules.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Atom, Conclusion, Flat, FlatRule, Lit, Meaning, Sum, common_factor};
use crate::term::{Number, deeper};

/// The literals that help a sum, each with what it adds, the most first; and how much of that it needs.
fn contributions(sum: &Sum) -> (Vec<(Lit, Number)>, Number) {
    let helps =
        |(lit, weight): &(Lit, Number)| (if weight.sign().is_lt() { !*lit } else { *lit }, weight.abs());
    let mut terms: Vec<_> = sum.terms.iter().map(helps).collect();
    terms.sort_by_key(|(_, weight)| Reverse(weight.clone()));
    let debts = sum.terms.iter().map(|(_, weight)| weight).filter(|weight| weight.sign().is_lt());
    (terms, debts.fold(sum.bound.clone(), |needed, debt| &needed - debt))
}

fn total(terms: &[(Lit, Number)]) -> Number {
    terms.iter().fold(Number::ZERO, |total, (_, weight)| &total + weight)
}

/// The first literals, as many as reach the amount, or if `strictly`, pass it.
fn enough(terms: Vec<(Lit, Number)>, mut amount: Number, strictly: bool) -> impl Iterator<Item = Lit> {
    terms.into_iter().map_while(move |(lit, weight)| {
        let is_needed = amount.sign().is_gt() || strictly && amount.is_zero();
        amount = &amount - &weight;
        is_needed.then_some(lit)
    })
}

impl Flat {
    /// A literal that holds where the weights of the true literals reach the bound, or if `strictly`, pass it.
    pub fn at_least(&mut self, terms: &[(Lit, Number)], bound: &Number, strictly: bool) -> Lit {
        let mut sum = Sum { terms: Vec::with_capacity(terms.len()), bound: bound.clone() };
        for (lit, weight) in terms {
            match self.simplified(*lit) {
                Lit::TRUE => sum.bound = &sum.bound - weight,
                lit if lit == Lit::FALSE || weight.is_zero() => {}
                lit if weight.sign().is_lt() && !lit.is_positive() => {
                    sum.bound = &sum.bound - weight;
                    sum.terms.push((self.not(lit), -weight));
                }
                lit => sum.terms.push((lit, weight.clone())),
            }
        }
        if strictly {
            let unit = common_factor(sum.terms.iter().map(|(_, weight)| weight));
            let unit = if unit.is_zero() { Number::ONE } else { unit };
            sum.bound = &(&(&sum.bound / &unit).floor() + &Number::ONE) * &unit;
        }
        let (helping, needed) = contributions(&sum);
        match &sum.terms[..] {
            _ if needed.sign().is_le() => Lit::TRUE,
            _ if needed > total(&helping) => Lit::FALSE,
            [(only, weight)] if weight.sign().is_gt() => *only,
            terms => {
                let (count, known) = (terms.len(), self.atoms.len());
                let atom = self.atom(Meaning::Sum(Arc::new(sum)));
                if self.atoms.len() > known {
                    self.literal_count += 2 * count;
                    self.sums.push((atom, self.span));
                }
                Lit::of(atom)
            }
        }
    }

    /// Each sum with its atom.
    pub fn all_sums(&self) -> impl Iterator<Item = (Atom, &Sum)> {
        self.sums.iter().filter_map(|&(atom, _)| Some((atom, self.sum(atom)?)))
    }

    pub fn sum(&self, atom: Atom) -> Option<&Sum> {
        if let Meaning::Sum(sum) = self.meaning(atom) { Some(sum) } else { None }
    }

    /// Rules that give each sum the truth that it has in a model, by the members that decide it there.
    pub fn deciding_members(&self, model: &[bool], ranks: &[u32]) -> Vec<FlatRule> {
        let rank =
            |lit: Lit| ranks.get(lit.atom() as usize).copied().filter(|_| lit.is_positive()).unwrap_or(0);
        let mut rules = Vec::new();
        for ((atom, sum), &(_, span)) in self.all_sums().zip(&self.sums) {
            let ((mut terms, needed), head) = (contributions(sum), Conclusion::Atom(atom));
            let (spare, own_rank) = (&total(&terms) - &needed, rank(Lit::of(atom)));
            if model[atom as usize] {
                terms.retain(|&(lit, _)| lit.holds(model) && (own_rank == 0 || rank(lit) < own_rank));
                let mut body: Box<[Lit]> = enough(terms, needed, false).collect();
                body.sort_by_key(|&lit| self.is_test(lit));
                rules.push(FlatRule { head, body, span });
            } else {
                terms.retain(|(lit, _)| !lit.holds(model));
                rules.extend(enough(terms, spare, true).map(|lit| FlatRule {
                    head,
                    body: [lit].into(),
                    span,
                }));
            }
        }
        rules
    }

    /// Gives the sums rules that hold in every model, with at most so many helpers in all. A sum that does
    /// not fit becomes a free choice, and the first of those is returned.
    pub fn spell_out_sums(&mut self, most: usize) -> Option<Atom> {
        let (room, mut left_out) = (self.atoms.len() + most, None);
        for (atom, span) in self.sums.clone() {
            let (terms, needed) = self.sum(atom).map(contributions).unwrap_or_default();
            let rest = total(&terms);
            self.span = span;
            match (Remainders { terms, known: FxHashMap::default(), room }).reach(self, 0, needed, &rest) {
                Some(reached) => _ = self.add(Conclusion::Atom(atom), &[reached]),
                None => {
                    self.add(Conclusion::Choice(atom), &[]);
                    left_out = left_out.or(Some(atom));
                }
            }
        }
        left_out
    }
}

/// Helpers that say that the terms from some position on reach some amount.
struct Remainders {
    terms: Vec<(Lit, Number)>,
    known: FxHashMap<(usize, Number), Lit>,
    /// The most atoms that the program may have.
    room: usize,
}

impl Remainders {
    /// `rest` is the weight of those terms.
    fn reach(&mut self, flat: &mut Flat, position: usize, needed: Number, rest: &Number) -> Option<Lit> {
        if needed.sign().is_le() || needed > *rest {
            return Some(Lit::constant(needed.sign().is_le()));
        } else if let Some(&known) = self.known.get(&(position, needed.clone())) {
            return Some(known);
        } else if flat.atoms.len() >= self.room {
            return None;
        }
        let ((lit, weight), helper) = (self.terms[position].clone(), flat.helper());
        let with = deeper(|| self.reach(flat, position + 1, &needed - &weight, &(rest - &weight)))?;
        let without = deeper(|| self.reach(flat, position + 1, needed.clone(), &(rest - &weight)))?;
        flat.add(Conclusion::Atom(helper), &[lit, with]);
        flat.add(Conclusion::Atom(helper), &[without]);
        self.known.insert((position, needed), Lit::of(helper));
        Some(Lit::of(helper))
    }
}
