//! The literals of an answer's model: those that are shown, each once.

use rustc_hash::{FxHashMap, FxHashSet};

use super::answer::MOST_SUBTERMS;
use super::{Builder, Claim, Told};
use crate::env::Region;
use crate::explain::Literal;
use crate::interp::EntryId;
use crate::term::{Cell, Constraint, Term};

pub(super) type Listed = (Literal, Vec<Constraint>);

enum Member {
    /// It is exported last, outside any case.
    Entry(EntryId),
    Settled(Listed),
}

#[derive(Default)]
pub(super) struct Members {
    all: Vec<Member>,
    claims: FxHashSet<Claim>,
    /// Those with variables of the answer, which differ even where their claims are the same.
    particular: FxHashSet<Listed>,
    /// The entries that the query's own proof has used, in order and with repeats.
    pub used: Vec<EntryId>,
    /// Has the pass gone on from the query to the global constraints?
    pub is_checking: bool,
}

impl Builder<'_, '_> {
    pub(super) fn list_entry(&mut self, id: EntryId) {
        let entry = &self.machine.model[id];
        if let Some(members) = self.members.as_mut().filter(|members| !members.is_checking) {
            members.used.extend(self.presentation.leads_to_abducible[entry.predicate as usize].then_some(id));
        }
        let is_shown = self.presentation.shows(entry.predicate, entry.positive)
            && !self.machine.traits(entry.predicate).settled;
        if let Some(members) = self.members.as_mut().filter(|_| is_shown)
            && members.claims.insert(Claim::Entry(id))
        {
            members.all.push(Member::Entry(id));
        }
    }

    /// Lists a literal that holds in every model.
    pub(super) fn list_settled(&mut self, atom: Cell, claim: &Claim, positive: bool, universal: bool) {
        if self.is_tree() || !self.presentation.shows(self.machine.predicate_of(atom), positive) {
            return;
        }
        let listed = match claim {
            Claim::Open(region, _) if !universal => self.particular(region, atom, positive, claim),
            _ => self.general(claim),
        };
        self.members
            .iter_mut()
            .zip(listed)
            .for_each(|(members, listed)| members.all.push(Member::Settled(listed)));
    }

    /// Lists a false atom, if a few disequations can leave its exceptions out.
    pub(super) fn list_false(&mut self, atom: Cell, except: &[Region], universal: bool) -> Told {
        const MOST_EXCEPTIONS: usize = 8;
        let is_shown = self.presentation.shows(self.machine.predicate_of(atom), false);
        if !is_shown || except.len() > MOST_EXCEPTIONS || except.iter().any(Region::is_constrained) {
            return Ok(());
        }
        self.case(|builder| {
            let vars = builder.machine.env.vars(&[atom]);
            if except.iter().all(|region| builder.machine.env.leave(region, &vars, 0)) {
                for claim in builder.claims(atom, false) {
                    builder.list_settled(atom, &claim, false, universal);
                }
            }
            Ok(())
        })
    }

    /// A new literal with the variables in hand.
    fn particular(&mut self, region: &Region, atom: Cell, positive: bool, claim: &Claim) -> Option<Listed> {
        let listed = (self.literal(atom, positive), self.constraints(region, &[atom]));
        let members = self.members.as_mut().filter(|_| !region.has_non_number())?;
        members.claims.insert(claim.clone());
        self.if_new(listed)
    }

    /// A term that is too large to write out ends the answer, and is too large to hash.
    fn if_new(&mut self, listed: Listed) -> Option<Listed> {
        let members = self.members.as_mut().filter(|_| self.exporter.largest <= MOST_SUBTERMS)?;
        members.particular.insert(listed.clone()).then_some(listed)
    }

    /// A new literal with variables of its own.
    fn general(&mut self, claim: &Claim) -> Option<Listed> {
        self.members.as_mut()?.claims.insert(claim.clone()).then_some(())?;
        match claim {
            Claim::Ground(atom, positive) => Some((self.literal(*atom, *positive), Vec::new())),
            Claim::Open(region, positive) if !region.has_non_number() => self.afresh(|builder| {
                let atom = builder.machine.env.enter(region, &[])?[0];
                Some((builder.literal(atom, *positive), builder.constraints(region, &[atom])))
            }),
            _ => None,
        }
    }

    fn afresh(&mut self, export: impl FnOnce(&mut Self) -> Option<Listed>) -> Option<Listed> {
        let (mark, scope) = (self.machine.env.mark(), self.exporter.scope());
        let listed = export(self);
        self.exporter.leave(scope, &self.machine.env, mark);
        self.machine.env.undo(mark);
        listed
    }

    fn entry_member(&mut self, id: EntryId) -> Option<Listed> {
        let entry = &self.machine.model[id];
        let (atom, positive) = (self.machine.env.intern(entry.atom), entry.positive);
        let claim = match &entry.universal {
            _ if atom.is_constant() => Claim::Ground(atom, positive),
            Some(universal) => Claim::Open(universal.region.clone(), positive),
            None => {
                let listed = self.entry_literal(id)?;
                return self.if_new(listed);
            }
        };
        self.members.as_mut()?.claims.insert(claim).then(|| self.entry_literal(id))?
    }

    pub(super) fn entry_literal(&mut self, id: EntryId) -> Option<Listed> {
        let entry = &self.machine.model[id];
        let (atom, positive) = (self.machine.env.intern(entry.atom), entry.positive);
        let Some(universal) = entry.universal.clone().filter(|_| !atom.is_constant()) else {
            return Some((self.literal(atom, positive), self.given(atom, &[])));
        };
        (!universal.region.has_non_number()).then_some(())?;
        self.afresh(|builder| {
            let atom = builder.machine.env.enter(&universal.region, &universal.outer)?[0];
            builder.name_assumed(id, atom, &universal.outer);
            Some((builder.literal(atom, positive), builder.given(atom, &universal.outer)))
        })
    }

    /// The literals that the pass has met, and then the rest of the partial model.
    pub(super) fn model(&mut self) -> Vec<Listed> {
        for id in 1..self.machine.model.len() {
            let entry = &self.machine.model[id];
            if !entry.is_replaced(&self.machine.env) {
                self.list_entry(id);
            }
        }
        let all = self.members.as_mut().map(|members| std::mem::take(&mut members.all));
        let (mut model, mut open) = (Vec::new(), Vec::new());
        for member in all.into_iter().flatten() {
            let listed = match member {
                Member::Settled(listed) => Some(listed),
                Member::Entry(id) => self.entry_member(id).inspect(|_| {
                    let entry = &self.machine.model[id];
                    open.extend(
                        (entry.universal.is_none() && !entry.atom.is_constant())
                            .then_some((model.len(), entry.atom)),
                    );
                }),
            };
            model.extend(listed);
        }
        self.relate(&mut model, &open);
        model
    }

    /// Adds the conditions that tie an open entry to the query or to other entries, which its own atom does
    /// not show. Each goes to the entry that brings the last of its variables in.
    pub(super) fn relate(&mut self, model: &mut [Listed], open: &[(usize, Cell)]) {
        let (env, query) = (&self.machine.env, self.machine.model[0].atom);
        let mut owners: FxHashMap<Term, Option<usize>> = FxHashMap::default();
        let mut terms = Vec::new();
        for (at, atom) in [(None, query)].into_iter().chain(open.iter().map(|&(at, atom)| (Some(at), atom))) {
            for var in env.vars(&[atom]) {
                owners.entry(self.exporter.term(env, var)).or_insert_with(|| {
                    terms.push(var);
                    at
                });
            }
        }
        if terms.len() < 2 || owners.values().all(Option::is_none) {
            return;
        }
        let Some(region) = self.regions(&terms).into_iter().next() else { return };
        for constraint in self.constraints(&region, &terms) {
            let (Constraint::Differs(left, right) | Constraint::Compare(left, _, right)) = &constraint else {
                continue;
            };
            let vars: Vec<Term> = left
                .vars()
                .chain(right.vars())
                .map(|var| Term::Var(var.clone()))
                .filter(|var| owners.contains_key(var))
                .collect();
            let Some(at) = vars.iter().filter_map(|var| owners[var]).max() else { continue };
            let (literal, given) = &mut model[at];
            if !vars.iter().all(|var| literal.atom.subterms().any(|part| part == var)) {
                given.push(constraint);
            }
        }
    }
}
