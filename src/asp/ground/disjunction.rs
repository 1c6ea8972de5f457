//! Disjunctions are shifted: each head follows where the others are false. That says all, unless two heads
//! lie on one positive cycle.

use rustc_hash::FxHashSet;

use super::join::Joiner;
use crate::asp::Stop;
use crate::asp::flat::{Atom, Conclusion, Disjunction, Flat, Lit, shared_cycles};

/// Those with several heads.
#[derive(Default)]
pub(super) struct Disjunctions(Vec<Disjunction>);

/// One head that stands for all these atoms together with a condition.
pub(super) fn disjunct(flat: &mut Flat, atoms: &[Atom], given: Lit) -> Atom {
    if let (&[only], Lit::TRUE) = (atoms, given) {
        return only;
    }
    let (disjunct, not_given) = (flat.helper(), flat.not(given));
    atoms.iter().for_each(|&atom| _ = flat.add(Conclusion::Atom(atom), &[Lit::of(disjunct), given]));
    flat.add(
        Conclusion::Atom(disjunct),
        &atoms.iter().copied().map(Lit::of).chain([given]).collect::<Vec<_>>(),
    );
    flat.add(Conclusion::None, &[Lit::of(disjunct), not_given]);
    disjunct
}

impl Disjunctions {
    pub fn add(&mut self, joiner: &mut Joiner, mut heads: Vec<Atom>, body: &[Lit]) -> Result<(), Stop> {
        let mut seen = FxHashSet::default();
        heads.retain(|&head| seen.insert(head));
        for &head in &heads {
            let others = heads.iter().filter(|&&other| other != head).map(|&other| !Lit::of(other));
            joiner
                .values
                .flat
                .add(Conclusion::Atom(head), &body.iter().copied().chain(others).collect::<Vec<_>>());
            joiner.tick()?;
        }
        match heads.len() {
            0 => _ = joiner.values.flat.add(Conclusion::None, body),
            1 => {}
            _ => {
                let (flat, mut body) = (&joiner.values.flat, body.to_vec());
                body.retain(|&lit| lit != Lit::TRUE);
                body.sort_by_key(|&lit| flat.is_test(lit));
                self.0.push(Disjunction { heads: heads.into(), body: body.into(), span: flat.span });
            }
        }
        Ok(())
    }

    pub fn heads(&self) -> impl Iterator<Item = Atom> {
        self.0.iter().flat_map(|rule| rule.heads.iter().copied())
    }

    /// Gives the finished program those that shifting leaves too weak.
    pub fn finish(mut self, flat: &mut Flat) {
        if self.0.is_empty() {
            return;
        }
        let cycles = flat.cycles();
        self.0.retain(|Disjunction { heads, body, .. }| {
            let is_met = heads.iter().any(|&head| flat.simplified(Lit::of(head)) == Lit::TRUE)
                || body.iter().any(|&lit| flat.simplified(lit) == Lit::FALSE);
            !is_met && shared_cycles(heads, &cycles).next().is_some()
        });
        flat.disjunctions = self.0;
    }
}
