//! C-forall: an instance with variables of its own must be refuted for all their values.
//!
//! One region is taken at a time. It is refuted for a typical value; the answer is projected; what the
//! proof assumed is generalised to that projection; and the rest of the region is taken next.
//!
//! A constraint of the region that waits, such as `X mod 2 =:= 1`, is left off the typical value. So the
//! literals are decided first, and the constraint is put to the few values that they leave.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::instances::{self, Form, Instance};
use super::model::{EntryId, ROOT, Universal};
use super::{Task, backjump, literal, obligations, refute, sole};
use crate::env::{Cells, Keep, Mark, Region, Regions};
use crate::interp::agenda::{FAIL, Next};
use crate::interp::budget::{Cause, Halt};
use crate::interp::machine::{Machine, Step};
use crate::interp::{Distinct, cases};
use crate::program::RuleId;
use crate::term::Cell;

/// An instance to refute, on behalf of a false entry.
pub struct Obligation {
    pub entry: EntryId,
    /// The entry without which it would not be there, or `ROOT` if that is not one entry.
    pub cause: EntryId,
    /// The terms of the answer that stand first in the instance's region.
    pub outer: Cells,
    pub instance: Instance,
    /// How many times it is what an answer left of a region.
    pub generation: usize,
}

impl Obligation {
    /// Has it no variables of its own?
    pub fn is_determined(&self) -> bool {
        self.instance.region.is_determined_by(self.outer.len())
    }

    /// The same for a part of its region, which is over other terms of the answer.
    pub fn part(&self, outer: &Cells, region: Region) -> Arc<Self> {
        let instance = Instance { region, ..self.instance };
        Arc::new(Self { outer: outer.clone(), instance, generation: self.generation + 1, ..*self })
    }
}

/// The state in which a region was taken up.
pub struct Attempt {
    obligation: Arc<Obligation>,
    /// Every variable of the answer that the proof can constrain.
    pub(super) outer: Cells,
    /// The literals' atoms, as a variable that is bound once the region is entered.
    atoms: Cell,
    mark: Mark,
    entries: EntryId,
    choices: usize,
    /// Survives backtracking.
    has_answer: AtomicBool,
}

/// What was so when the typical value had been made.
pub struct Typical {
    attempt: Arc<Attempt>,
    /// The values of the answer's variables for which there is one.
    outer: Regions,
    floor: u32,
    piece: backjump::Piece,
}

/// To list every way to choose, what leaves no choice goes first as well: it may make the rest finite.
pub(super) fn is_urgent(machine: &Machine, obligation: &Obligation) -> bool {
    let terms = obligation.instance.region.terms();
    obligation.is_determined()
        || machine.distinct == Distinct::Models && terms.len() == obligation.outer.len() + 1
}

/// The task that makes an atom false throughout a region of these terms and that atom.
pub fn deny(entry: EntryId, rule: RuleId, outer: Cells, region: Region) -> Task {
    let instance = Instance { rule, form: Form::Collected, region };
    Task::Forall(Arc::new(Obligation { entry, cause: ROOT, outer, instance, generation: 0 }))
}

pub fn forall(machine: &mut Machine, obligation: Arc<Obligation>, next: Next) -> Next {
    if obligation.is_determined() {
        return refute::refute_determined(machine, obligation, next);
    }
    if !machine.env.meets(&obligation.instance.region, &obligation.outer) {
        return next;
    }
    // Only a recursion can give a forall more cases than the program has rules.
    let predicate = machine.model[obligation.entry].predicate;
    if obligation.generation > 200 + machine.program.base.size() && !machine.traits(predicate).finite {
        return machine.cut_off(Cause::Cut("a forall has ever more cases", predicate));
    }
    let attempt = Arc::new(Attempt::new(machine, obligation));
    machine.or_else(Task::Uncovered(Arc::clone(&attempt)), next);
    let Some(atoms) = attempt.enter(machine) else { return FAIL };
    let outer = machine.env.project(&attempt.outer, Keep::Since(attempt.mark));
    let (floor, piece) = (machine.obligations.raise_floor(&mut machine.env), backjump::begin(machine));
    let next = machine
        .then(Task::Covered(Arc::new(Typical { attempt: Arc::clone(&attempt), outer, floor, piece })), next);
    if machine.distinct == Distinct::Models && attempt.enter_known_case(machine, &atoms) {
        return next;
    }
    attempt.then_refute(machine, &atoms, next)
}

impl Attempt {
    pub(super) fn new(machine: &mut Machine, obligation: Arc<Obligation>) -> Self {
        let mut terms = obligation.outer.to_vec();
        terms.extend(machine.model.open_terms(&machine.env));
        terms.extend(&machine.sole);
        machine.budget.charge(terms.len());
        Self {
            obligation,
            outer: machine.env.vars(&terms),
            atoms: machine.env.new_var(),
            mark: machine.env.mark(),
            entries: machine.model.len(),
            choices: machine.agenda.depth(),
            has_answer: AtomicBool::new(false),
        }
    }

    /// Makes the typical value, and returns the atoms of its literals.
    pub(super) fn enter(&self, machine: &mut Machine) -> Option<Cells> {
        let Obligation { outer, instance, .. } = &*self.obligation;
        let atoms = machine.env.enter(&instance.region, outer)?;
        machine.env.retire_waiting(self.mark);
        let tuple = machine.env.tuple(&atoms);
        machine.env.set(self.atoms.id(), tuple);
        Some(atoms)
    }

    /// Confines the typical value to where a universal entry already makes a literal false, if one does.
    fn enter_known_case(&self, machine: &mut Machine, atoms: &[Cell]) -> bool {
        let literals: Vec<_> = instances::literals(machine, &self.obligation.instance, atoms).collect();
        let mut opposites = Vec::new();
        for literal in literals {
            let entries =
                machine.model.lists(machine.predicate_of(literal.atom), !literal.positive).universal();
            opposites
                .extend(entries.iter().filter_map(|&entry| literal::against(machine, entry, literal.atom)));
        }
        let env = &mut machine.env;
        opposites.iter().any(|(universal, terms)| {
            self.outer.is_empty()
                && env.meets(&universal.region, terms)
                && env.enter(&universal.region, terms).is_some()
        })
    }

    pub(super) fn then_refute(&self, machine: &mut Machine, atoms: &[Cell], next: Next) -> Next {
        let next = machine.then(Task::Flush { from: machine.obligations.len(), only_urgent: false }, next);
        let nogood = refute::nogood(machine, self.obligation.entry, &self.obligation.instance, atoms, false);
        machine.then(Task::Nogood(nogood), next)
    }

    fn terms(&self, atoms: &[Cell]) -> Cells {
        self.outer.iter().chain(atoms).copied().collect()
    }

    /// The values for which the refutation in hand holds. There are none if it misses the region.
    pub(super) fn answer(&self, machine: &mut Machine) -> Vec<Region> {
        if !sole::equate(machine, self.entries) {
            return Vec::new();
        }
        let Obligation { outer, instance, .. } = &*self.obligation;
        let atoms = machine.env.args(self.atoms);
        let typical: Cells = outer.iter().chain(&atoms).copied().collect();
        if instance.region.is_undecided() && !machine.env.meets(&instance.region, &typical) {
            return Vec::new();
        }
        machine.env.project(&self.terms(&atoms), Keep::Since(self.mark)).into_vec()
    }

    /// What an answer leaves of the region.
    pub(super) fn remainder(
        &self,
        machine: &mut Machine,
        answer: Vec<Region>,
    ) -> Result<Vec<Arc<Obligation>>, Halt> {
        let (mark, mut rest) = (machine.env.mark(), Vec::new());
        let mut result = Ok(());
        if let Some(atoms) = machine.env.enter(&self.obligation.instance.region, &self.obligation.outer) {
            let terms = self.terms(&atoms);
            result = cases::outside(machine, answer, &terms, |machine| {
                rest.extend(machine.env.project(&terms, Keep::Since(mark)));
                Ok(true)
            });
        }
        machine.env.undo(mark);
        result.map(|()| rest.into_iter().map(|region| self.obligation.part(&self.outer, region)).collect())
    }
}

pub fn covered(machine: &mut Machine, typical: &Typical, mut next: Next) -> Step {
    let Typical { attempt, floor, piece, .. } = typical;
    let (outer, answer) = (&attempt.outer, attempt.answer(machine));
    if answer.is_empty() {
        return Ok(FAIL);
    }
    // The complement of such an answer would wait for ever as well.
    if answer.iter().any(|region| region.is_undecided() && !region.is_determined_by(outer.len()))
        && attempt.obligation.instance.region.is_undecided()
    {
        return Ok(machine.cut_off(Cause::NonLinear));
    }
    attempt.has_answer.store(true, Ordering::Relaxed);
    machine.obligations.set_floor(&mut machine.env, *floor);
    machine.env.excuse_non_numbers(attempt.mark, outer);
    let (assumes, proved) = (machine.model.len() > attempt.entries, machine.model.len());
    let terms = attempt.terms(&machine.env.args(attempt.atoms));
    if !generalise(machine, attempt, &terms) {
        return Ok(FAIL);
    }
    let is_general = answer.iter().any(|region| !region.is_determined_by(outer.len()));
    let is_coarse = machine.distinct == Distinct::Models && super::has_coarse_choice(machine, proved);
    if is_coarse {
        let predicate = machine.model[attempt.obligation.entry].predicate;
        machine.doubt.get_or_insert(Cause::Cut(
            "a forall over endlessly many values can be met in too many ways to list",
            predicate,
        ));
    }
    if !assumes && outer.is_empty() {
        machine.agenda.cut(attempt.choices);
    } else if machine.env.project(outer, Keep::Since(attempt.mark)) == typical.outer {
        let chooses_in_particular = || {
            let mut made = machine.model.current(&machine.env, attempt.entries);
            made.any(|(_, entry)| entry.universal.is_none() && machine.traits(entry.predicate).chooses)
        };
        let is_listed = !is_general || !is_coarse && chooses_in_particular();
        backjump::seal(machine, piece.incidental(machine.distinct, is_listed));
    }
    for part in attempt.remainder(machine, answer)?.into_iter().rev() {
        next = machine.then(Task::Forall(part), next);
    }
    Ok(next)
}

/// Restates what the proof assumed of its typical value for all the values that it covers.
fn generalise(machine: &mut Machine, attempt: &Attempt, terms: &[Cell]) -> bool {
    let (outer, first_new) = (&attempt.outer, machine.model.len());
    let (of_answer, of_region) = (machine.env.vars(outer), machine.env.vars(terms));
    let had_no_choice = !machine.agenda.has_alternative(attempt.choices + 1);
    let entries: Vec<EntryId> =
        machine.model.current(&machine.env, attempt.entries).map(|(id, _)| id).collect();
    let has_own_variable = |id: EntryId| {
        let entry = &machine.model[id];
        let terms = entry.universal.as_ref().map_or(std::slice::from_ref(&entry.atom), |known| &known.outer);
        machine.env.vars(terms).iter().any(|var| !of_answer.contains(var))
    };
    // What follows from ground choices alone is as firm as they are.
    let is_consequence = !super::has_coarse_choice(machine, 1)
        && !entries
            .iter()
            .any(|&id| machine.traits(machine.model[id].predicate).chooses && has_own_variable(id));
    for id in entries {
        let (atom, known) = (machine.model[id].atom, machine.model[id].universal.clone());
        let vars = machine.env.vars(known.as_ref().map_or(&[atom][..], |known| &known.outer));
        if vars.iter().all(|var| of_answer.contains(var)) {
            continue;
        }
        let is_forced = is_consequence
            || had_no_choice
                && vars.iter().all(|var| of_region.contains(var))
                && known.as_ref().is_none_or(|known| known.is_forced);
        let regions = machine.env.trying(|env| {
            let mark = env.mark();
            let atom = known.map_or(Some(atom), |known| Some(env.enter(&known.region, &known.outer)?[0]))?;
            let terms: Cells = outer.iter().copied().chain([atom]).collect();
            env.excuse_non_numbers(mark, &terms);
            Some(env.project(&terms, Keep::Since(attempt.mark)))
        });
        machine.model.mark_replaced(&mut machine.env, id);
        for region in regions.into_iter().flatten() {
            machine.model.restate(
                &mut machine.env,
                id,
                atom,
                Some(Universal { outer: outer.clone(), region, is_forced }),
            );
        }
    }
    // The proof kept its literals apart for one value, but may need both for two different values.
    let new = || {
        (first_new..machine.model.len())
            .filter_map(|id| Some((&machine.model[id], &machine.model[id].universal.as_ref()?.region)))
    };
    let mut overlap = |first: &Region, second: &Region| {
        machine.env.trying(|env| {
            let atom = env.enter(first, outer);
            atom.is_some_and(|atom| {
                env.enter(second, &outer.iter().copied().chain(atom).collect::<Cells>()).is_some()
            })
        })
    };
    let clash = new().filter(|(entry, _)| entry.positive).find(|(entry, region)| {
        new().any(|(other, opposite)| {
            !other.positive && other.predicate == entry.predicate && overlap(region, opposite)
        })
    });
    clash.map(|(entry, _)| entry.predicate).is_none_or(|predicate| obligations::overlook(machine, predicate))
}

/// The last way to meet the obligation: the region is empty. One that asks a quantified variable to
/// be no number counts as empty if no proof applies there, since that variable ranges over the rationals.
pub fn uncovered(machine: &mut Machine, attempt: &Attempt, next: Next) -> Next {
    let Obligation { outer, instance, .. } = &*attempt.obligation;
    let occupied = machine.env.trying(|env| {
        let mark = env.mark();
        env.enter(&instance.region, outer)?;
        if attempt.has_answer.load(Ordering::Relaxed) {
            env.excuse_non_numbers(mark, outer);
        }
        Some(env.project_linear(outer, Keep::Since(mark)).into_vec())
    });
    let terms = machine.env.tuple(outer);
    cases::then_exclude(machine, occupied.unwrap_or_default(), terms, next)
}
