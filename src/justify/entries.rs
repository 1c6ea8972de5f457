//! The nodes of the partial model's entries. Each is told once, in the form in which it was assumed.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Builder, Claim, Job, Place, Told};
use crate::env::{Cells, Patterns, Region};
use crate::explain::{Basis, NodeId};
use crate::interp::{EntryId, Machine, Proof};
use crate::program::PredId;
use crate::term::{Cell, Name, Tag, Term};

/// The partial model as it stands in the answer.
#[derive(Default)]
pub(super) struct Entries {
    /// The variables that have one value throughout the answer.
    pub shared: Cells,
    /// In a why-not, those that an odd loop leaves without a proof.
    pub supposed: Vec<EntryId>,
    /// Those that became ground after they were made. The model's own look-up misses them.
    late: FxHashMap<Cell, EntryId>,
    /// By predicate and sign, those that still have variables.
    open: FxHashMap<(PredId, bool), Vec<EntryId>>,
    /// By predicate and sign, the ground ones. Filled on demand.
    ground: FxHashMap<(PredId, bool), (Vec<EntryId>, Patterns)>,
    /// The regions to which an entry was generalised.
    generalised: FxHashMap<EntryId, Vec<EntryId>>,
    /// The own variables of each universal entry of an abducible, as they were first shown, and their names.
    shown_as: FxHashMap<EntryId, Vec<Term>>,
    pub names: FxHashSet<Name>,
}

/// An entry speaks of an atom where these terms lie in this region.
pub(super) type Overlap = (Region, Cells);

impl Entries {
    pub fn new(machine: &mut Machine) -> Self {
        let (mut entries, mut terms) = (Self::default(), vec![machine.model[0].atom]);
        for id in 1..machine.model.len() {
            let entry = &machine.model[id];
            if entry.atom.is_constant() && entry.universal.is_none() || entry.is_replaced(&machine.env) {
                continue;
            }
            if let Some(universal) = &entry.universal {
                terms.extend(&universal.outer);
                entries.generalised.entry(entry.origin).or_default().push(id);
            } else if machine.env.is_ground(entry.atom) {
                entries.late.entry(machine.env.intern(entry.atom)).or_insert(id);
                continue;
            } else {
                terms.push(entry.atom);
            }
            entries.open.entry((entry.predicate, entry.positive)).or_default().push(id);
        }
        Self { shared: machine.env.vars(&terms), ..entries }
    }
}

impl Builder<'_, '_> {
    /// The entry, true or false, that decides every instance of the atom.
    pub(super) fn entry_for(&mut self, atom: Cell) -> Option<EntryId> {
        let (atom, predicate) = (self.machine.env.intern(atom), self.machine.predicate_of(atom));
        if atom.is_constant()
            && let Some(id) =
                self.machine.model.find(&mut self.machine.env, atom).or(self.entries.late.get(&atom).copied())
        {
            return Some(id);
        }
        let open = [true, false].map(|positive| self.entries.open.get(&(predicate, positive)));
        open.into_iter().flatten().flatten().copied().find(|&id| {
            let (region, terms) = overlap(self.machine, id, atom);
            self.machine.env.is_within(&region, &terms)
        })
    }

    /// The entries of one sign that share instances with the atom. A false one that another covers is left out.
    pub(super) fn overlapping(&mut self, atom: Cell, positive: bool) -> Vec<(EntryId, Overlap)> {
        let (key, machine) = ((self.machine.predicate_of(atom), positive), &mut *self.machine);
        let mut found = Vec::new();
        if !machine.env.is_ground(atom) {
            let lists = machine.model.lists(key.0, positive);
            let (ids, patterns) = self.entries.ground.entry(key).or_insert_with(|| {
                let is_late = |&&id: &&EntryId| {
                    self.entries.late.get(&machine.env.resolve(machine.model[id].atom)) == Some(&id)
                };
                let ids: Vec<EntryId> =
                    lists.ground().iter().chain(lists.open().iter().filter(is_late)).copied().collect();
                let mut patterns = Patterns::default();
                ids.iter().for_each(|&id| patterns.push(machine.env.resolve(machine.model[id].atom)));
                (ids, patterns)
            });
            found.extend(patterns.matching(&mut machine.env, atom).iter().map(|&at| ids[at as usize]));
        }
        found.extend(self.entries.open.get(&key).into_iter().flatten());
        machine.budget.charge(found.len());
        let met = |id: EntryId| {
            let (region, terms) = overlap(machine, id, atom);
            machine.env.meets(&region, &terms).then_some((id, (region, terms)))
        };
        let found = found.into_iter().filter_map(met).collect();
        if positive { found } else { self.without_covered(found) }
    }

    /// Drops each entry that says no more of the atom than one of the more general ones.
    fn without_covered(&mut self, mut found: Vec<(EntryId, Overlap)>) -> Vec<(EntryId, Overlap)> {
        const MOST_COMPARED: usize = 8;
        let (model, env) = (&self.machine.model, &mut self.machine.env);
        let mut order: Vec<usize> = (0..found.len()).collect();
        order.sort_by_cached_key(|&at| {
            let (id, (region, _)) = &found[at];
            let vars = region.skeleton().iter().filter(|cell| cell.is(Tag::Var)).count();
            model[*id]
                .universal
                .as_ref()
                .map_or((true, Reverse(0), 0), |_| (false, Reverse(vars), region.complement_cases()))
        });
        let (mut general, mut is_needed): (Vec<&Overlap>, _) = (Vec::new(), vec![true; found.len()]);
        for at in order {
            let (id, overlap) = &found[at];
            is_needed[at] = general.is_empty()
                || !env.trying(|env| {
                    env.enter(&overlap.0, &overlap.1).is_some()
                        && general.iter().any(|(region, terms)| env.is_within(region, terms))
                });
            general.extend(
                (is_needed[at] && general.len() < MOST_COMPARED && model[*id].universal.is_some())
                    .then_some(overlap),
            );
        }
        let mut is_needed = is_needed.into_iter();
        found.retain(|_| is_needed.next() == Some(true));
        found
    }

    /// Adds the node of an entry that a proof used for this atom, or of what the entry has become since.
    pub(super) fn tell_used(&mut self, place: Place, atom: Cell, entry: EntryId) {
        let origin = self.machine.model[entry].origin;
        let Some(mut forms) = self.entries.generalised.get(&origin).cloned() else {
            return self.tell_entry(place, origin);
        };
        forms.retain(|&id| {
            let (region, terms) = overlap(self.machine, id, atom);
            self.machine.env.meets(&region, &terms)
        });
        forms.into_iter().for_each(|id| self.tell_entry(place, id));
    }

    pub(super) fn tell_entry(&mut self, place: Place, id: EntryId) {
        let entry = &self.machine.model[id];
        let (id, predicate) = (if entry.universal.is_some() { id } else { entry.origin }, entry.predicate);
        let place = Place { universal: entry.universal.is_some(), ..place };
        self.list_entry(id);
        if self.wants(predicate) {
            let node = self.add(place, Basis::Untold);
            self.postponed_proofs += 1;
            self.postponed.push(Job::Entry(node, id));
        }
    }

    /// The atom for which the entry was proved. For a universal one, it is confined to the entry's region.
    pub(super) fn typical(&mut self, id: EntryId) -> Option<(Cell, Cells)> {
        let (entry, env) = (&self.machine.model[id], &mut self.machine.env);
        let atom = env.intern(self.machine.model[entry.origin].atom);
        let Some(universal) = &entry.universal else { return Some((atom, Cells::new())) };
        let terms: Cells = universal.outer.iter().copied().chain([atom]).collect();
        env.enter(&universal.region, &terms).map(|_| (env.intern(atom), env.vars(&universal.outer)))
    }

    /// Gives the variables of an assumption the same names in the tree, the model and the list of assumptions.
    /// In the tree they are the abducible's own, which its rules are likely to share.
    pub(super) fn name_assumed(&mut self, id: EntryId, atom: Cell, outer: &[Cell]) {
        let (base, entry) = (&self.machine.program.base, &self.machine.model[id]);
        if entry.universal.is_none() || !self.presentation.leads_to_abducible[entry.predicate as usize] {
            return;
        }
        let mut rules = base.predicate(entry.predicate).general_rules().map(|id| base.rule(id));
        let Some(rule) = rules.find(|rule| rule.is_choice) else { return };
        let (outer, mut own) = (self.machine.env.vars(outer), self.machine.env.vars(&[atom]));
        own.retain(|var| !outer.contains(var));
        if let Some(shown) = self.entries.shown_as.get(&id) {
            if !self.is_tree() && shown.len() == own.len() {
                own.iter().zip(shown).for_each(|(&var, shown)| self.exporter.alias(var, shown.clone()));
            }
            return;
        }
        for (&declared, arg) in rule.args(rule.head()).iter().zip(self.machine.env.args(atom)) {
            let name =
                (self.is_tree() && declared.is(Tag::Var)).then(|| rule.vars()[declared.at()].name.as_ref());
            if let Some(name) = name.flatten().filter(|name| !name.starts_with('_')) {
                self.exporter.suggest(self.machine.env.resolve(arg), name);
            }
        }
        let shown: Vec<Term> = own.iter().map(|&var| self.exporter.term(&self.machine.env, var)).collect();
        let names: Vec<Name> = shown.iter().flat_map(Term::vars).filter_map(|var| var.name.clone()).collect();
        // In the model, a name has one set of constraints.
        if names.iter().all(|name| !self.entries.names.contains(name))
            && own.iter().all(|var| !self.entries.shared.contains(var))
        {
            self.entries.names.extend(names);
            self.entries.shown_as.insert(id, shown);
        }
    }

    pub(super) fn explain_entry(&mut self, node: NodeId, id: EntryId) -> Told {
        let Some((atom, outer)) = self.typical(id) else { return Ok(()) };
        let entry = &self.machine.model[id];
        let (positive, universal) = (entry.positive, entry.universal.is_some());
        let proof = Proof::read(&self.machine.env, self.machine.model[entry.origin].proof());
        if self.is_tree() {
            self.name_assumed(id, atom, &outer);
            self.state(node, atom, positive);
            self.node(node).given = self.given(atom, &outer);
        }
        if self.entries.supposed.contains(&id) {
            self.set_basis(node, Basis::Supposed);
            return Ok(());
        }
        let ground = atom.is_constant().then_some(Claim::Ground(atom, positive));
        let own = ground.clone().filter(|_| !positive).unwrap_or(Claim::Entry(id));
        if ground.iter().chain([&own]).any(|claim| self.cites(node, claim)) {
            return Ok(());
        }
        self.open(node, own);
        if positive {
            self.tell_proof(node, ground, atom, proof, universal)?;
        } else {
            self.refute_rules(node, atom, Some(proof))?;
        }
        self.postponed.push(Job::Close(node, None));
        Ok(())
    }
}

fn overlap(machine: &mut Machine, id: EntryId, atom: Cell) -> Overlap {
    let entry = &machine.model[id];
    if let Some(universal) = &entry.universal {
        return (universal.region.clone(), universal.outer.iter().copied().chain([atom]).collect());
    }
    let equal = machine.env.trying(|env| {
        let var = env.new_var();
        env.skeleton(&[var, var])
    });
    (equal, [entry.atom, atom][..].into())
}
