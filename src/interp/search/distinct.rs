//! Telling answers apart.

use rustc_hash::FxHashSet;

use crate::env::{Keep, Regions};
use crate::interp::choices::{self, EntryId, ROOT};
use crate::interp::machine::Machine;
use crate::term::{Cell, hash_of};

/// When two answers count as different.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distinct {
    /// In their bindings and constraints.
    Bindings,
    /// Also in the choices that the query's own proof rests on.
    #[default]
    Assumptions,
    /// Also in their justification, and in how they meet the global constraints.
    Proofs,
    /// In their bindings, or in any choice, also one that a forall or a global constraint makes. Together
    /// they cover every stable model in which the query holds.
    Models,
}

/// Tells answers apart: the bindings with the open choices, and a sum of hashes of the other choices.
pub type Key = (Regions, u128);

/// The key of these bindings, with the choices among the first so many entries.
pub fn key(machine: &mut Machine, bindings: &Regions, entries: EntryId) -> Key {
    let (mut terms, mut sum) = (machine.env.args(machine.model[ROOT].atom).into_vec(), 0u128);
    let (vars, mut seen) = (terms.len(), FxHashSet::default());
    for id in 1..entries {
        let entry = &machine.model[id];
        if !choices::is_choice(machine, id) || entry.is_replaced(&machine.env) {
            continue;
        }
        if let Some(universal) = &entry.universal {
            sum = sum.wrapping_add(scramble(hash_of(&(entry.positive, &universal.region))));
            continue;
        }
        let atom = machine.env.intern(entry.atom);
        if !atom.is_constant() {
            terms.extend([atom, Cell::count(entry.positive.into())]);
        } else if atom == entry.atom
            || machine.model.find(&mut machine.env, atom).is_none() && seen.insert(atom)
        {
            sum = sum.wrapping_add(scramble(hash_of(&(entry.positive, atom))));
        }
    }
    (if terms.len() > vars { machine.env.project(&terms, Keep::All) } else { bindings.clone() }, sum)
}

/// Spreads a hash over 128 bits, so that sums of different sets do not meet.
fn scramble(hash: u64) -> u128 {
    const ODD: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
    let spread = (u128::from(hash) + 1).wrapping_mul(ODD);
    (spread ^ spread >> 61).wrapping_mul(ODD)
}
