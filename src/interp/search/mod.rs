//! From the machine's solutions to answers: the NMR check, projection, and no duplicates.

mod suppose;

use rustc_hash::FxHashSet;

use super::agenda::{FAIL, Next, Task};
use super::body::{self, Call, Mode};
use super::budget::{Cause, Halt};
use super::choices::{self, EntryId, ROOT};
use super::machine::{Machine, Snapshot};
use super::{cases, settled, witness};
use crate::env::{Cells, Keep, Region, Regions};
use crate::program::PredId;
use crate::term::{Cell, Tag, hash_of};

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
}

/// The machine stops when the query is proved, when the checks are met, and when the answer is one region.
const PROVED: u32 = 1;
const CHECKED: u32 = 2;
const NARROWED: u32 = 3;

/// An answer. The machine stays in its state until the next is asked for.
pub(crate) struct Found {
    /// A region of the query's variables.
    pub region: Region,
}

/// Tells answers apart: the bindings with the open choices, and a sum of hashes of the other choices.
type Key = (Regions, u128);

/// The state after the query's own proof.
struct Proved {
    bindings: Regions,
    key: Key,
    choices: usize,
    entries: EntryId,
    blames: usize,
    doubt: Option<Cause>,
}

pub(crate) struct Search<'p> {
    pub machine: Machine<'p>,
    /// The query's helper atom, whose arguments are its variables.
    pub query: Cell,
    /// The atoms of the global constraints and odd loops.
    pub checks: Vec<Cell>,
    distinct: Distinct,
    /// The state before the search.
    start: Snapshot,
    next: Option<Next>,
    proved: Option<Proved>,
    given: FxHashSet<Key>,
    settled_checks_hold: bool,
    /// The choices above this many lead to further regions of the last answer.
    narrowing: usize,
    /// Why the pass before this one was not enough.
    cut_short: Option<Cause>,
    /// The settled check being run.
    running_check: Option<PredId>,
}

impl<'p> Search<'p> {
    pub fn new(mut machine: Machine<'p>, query: PredId, distinct: Distinct) -> Self {
        let base = &machine.program.base;
        machine.distinct = distinct;
        let vars: Cells = (0..base.predicate(query).arity).map(|_| machine.env.new_var()).collect();
        let query = machine.env.compound(Cell::header(Tag::Pred, query, vars.len()), &vars);
        machine.model.add(&mut machine.env, query, true, None);
        let checks =
            base.checks.iter().map(|&check| machine.env.pool.compound(&[Cell::header(Tag::Pred, check, 0)]));
        let (checks, start) = (checks.collect(), machine.snapshot());
        Self {
            machine,
            query,
            checks,
            distinct,
            start,
            next: None,
            proved: None,
            given: FxHashSet::default(),
            settled_checks_hold: false,
            narrowing: 0,
            cut_short: None,
            running_check: None,
        }
    }

    /// The proof of the query in the current answer.
    pub fn proof(&self) -> Cell {
        self.machine.model[ROOT].proof()
    }

    /// The global constraint or odd loop that was being checked when the search halted, if one was.
    pub fn unfinished_check(&self) -> Option<PredId> {
        let machine = &self.machine;
        let is_check = |id: &PredId| machine.program.base.checks.contains(id);
        let latest = || (1..machine.model.len()).rev().map(|id| machine.model[id].predicate).find(is_check);
        self.running_check.or_else(|| choices::unfinished_forall(machine).filter(is_check)).or_else(latest)
    }

    fn is_settled(&self, atom: Cell) -> bool {
        self.machine.traits(self.machine.predicate_of(atom)).settled
    }

    pub fn open_checks(&self) -> Vec<Cell> {
        self.checks.iter().copied().filter(|&check| !self.is_settled(check)).collect()
    }

    /// The tasks that prove the query and then stop.
    fn prove_query(&mut self) -> Next {
        let call = Call { atom: self.query, proof: Some(self.proof()) };
        let machine = &mut self.machine;
        let mut next = machine.then(Task::Stop(PROVED), FAIL);
        if machine.env.args(call.atom).is_empty() && machine.distinct != Distinct::Proofs {
            next =
                machine.then(settled::Task::Once { choices: 0, entries: 1, mark: machine.env.mark() }, next);
        }
        body::call_rules(machine, call, Mode::Exact(ROOT), next)
    }

    /// The next answer, or `None` when there is no other.
    ///
    /// If there is none at all, and the only doubt is that a recursion was cut, the search starts again
    /// and lets it go twice as deep, for as long as fuel lasts.
    pub fn next(&mut self) -> Result<Option<Found>, Halt> {
        loop {
            let machine = &mut self.machine;
            let fuel = if self.cut_short.is_some() { machine.fuel() } else { u64::MAX };
            let outer = machine.budget.begin_attempt(fuel);
            let found = self.next_in_pass();
            self.machine.budget.end_attempt(outer);
            match (found, self.machine.doubt) {
                (Ok(None), Some(Cause::Recurred(_))) if self.deepen() => {
                    self.cut_short = self.machine.doubt.take();
                    self.machine.history.clear();
                    self.next = Some(self.prove_query());
                }
                (Err(Halt::OutOfFuel), _) => {
                    return Err(self.cut_short.map_or(Halt::OutOfFuel, Halt::Unknown));
                }
                (found, _) => return found,
            }
        }
    }

    fn deepen(&mut self) -> bool {
        let machine = &mut self.machine;
        machine.history.solutions == 0
            && !machine.traits(machine.predicate_of(self.query)).writes
            && machine.model.deepen()
    }

    fn next_in_pass(&mut self) -> Result<Option<Found>, Halt> {
        let mut next = match self.next.replace(FAIL) {
            Some(next) if next != FAIL => next,
            Some(next) => {
                self.skip_same_bindings();
                next
            }
            None => {
                let checks = self.open_checks();
                witness::load_checks(&mut self.machine, &checks)?;
                let has_model = checks.is_empty() || witness::renew_witness(&mut self.machine)?;
                if has_model { self.prove_query() } else { FAIL }
            }
        };
        loop {
            next = match self.machine.run(0, next)? {
                None => {
                    self.machine.restore(self.start);
                    return Ok(None);
                }
                Some(PROVED) => self.check()?,
                Some(CHECKED) => self.narrow()?,
                Some(_) => {
                    let vars = self.machine.env.args(self.query);
                    let region = self.machine.env.project(&vars, Keep::All).into_iter().next();
                    self.machine.check_fault()?;
                    match region {
                        Some(region) => return Ok(Some(Found { region })),
                        None => FAIL,
                    }
                }
            };
        }
    }

    /// The values of the query's variables. One that has reached a comparison is a number, unless bound.
    fn bindings(&mut self) -> Regions {
        let mut regions = self.machine.env.project(&self.machine.env.args(self.query), Keep::All);
        regions.retain(|region| !region.has_non_number());
        regions
    }

    fn key(&mut self, bindings: &Regions, entries: EntryId) -> Key {
        let machine = &mut self.machine;
        let (mut terms, mut sum) = (machine.env.args(self.query).into_vec(), 0u128);
        let (vars, mut seen) = (terms.len(), FxHashSet::default());
        let end = if self.distinct == Distinct::Assumptions { entries } else { 1 };
        for id in 1..end {
            let entry = &machine.model[id];
            if !machine.traits(entry.predicate).chooses || entry.is_replaced(&machine.env) {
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

    /// The query is proved: go on to the checks, unless this answer was given already.
    fn check(&mut self) -> Result<Next, Halt> {
        let (bindings, entries) = (self.bindings(), self.machine.model.len());
        let key = self.key(&bindings, entries);
        if bindings.is_empty() {
            return Ok(FAIL);
        }
        if self.given.contains(&key) {
            self.machine.history.solutions += 1;
            return Ok(FAIL);
        }
        if !self.settled_checks_hold && self.violated_settled_check()?.is_some() {
            self.machine.agenda.cut(0);
            return Ok(FAIL);
        }
        self.settled_checks_hold = true;
        let (checks, machine) = (self.open_checks(), &mut self.machine);
        self.proved = Some(Proved {
            bindings,
            key,
            choices: machine.agenda.depth(),
            entries,
            blames: machine.history.blames(),
            doubt: machine.doubt,
        });
        let stop = machine.then(Task::Stop(CHECKED), FAIL);
        Ok(choices::then_check(machine, &checks, stop))
    }

    /// A settled check is the same in every model, so it is run once.
    fn violated_settled_check(&mut self) -> Result<Option<Cell>, Halt> {
        for check in self.checks.clone() {
            if !self.is_settled(check) {
                continue;
            }
            self.running_check = Some(self.machine.predicate_of(check));
            let answers = self.machine.quietly(|machine| machine.answers_of(check, &[], false))?;
            self.running_check = None;
            if answers.iter().any(|(region, _)| !region.is_undecided()) {
                return Ok(Some(check));
            }
            if !answers.is_empty() {
                return Err(Halt::Unknown(Cause::NonLinear));
            }
        }
        Ok(None)
    }

    /// The checks are met. If they left the bindings as they were, no other way to meet them matters.
    fn narrow(&mut self) -> Result<Next, Halt> {
        if let Some(cause) = choices::coarse_choice(&mut self.machine) {
            return Ok(self.machine.cut_off(cause));
        }
        settled::confirm_assumptions(&mut self.machine)?;
        let Some(proved) = self.proved.take() else { return Ok(FAIL) };
        self.machine.history.solutions += 1;
        let is_unchanged = choices::commitments(&mut self.machine) == proved.entries;
        let mut bindings = if is_unchanged { proved.bindings.clone() } else { self.bindings() };
        if self.distinct != Distinct::Proofs {
            let (_, sum) = proved.key;
            let is_final = bindings == proved.bindings && !bindings.iter().any(Region::is_undecided);
            if !is_final || self.distinct == Distinct::Bindings {
                bindings.retain(|region| self.given.insert((smallvec::smallvec![region.clone()], sum)));
            }
            if is_final {
                self.machine.agenda.cut(proved.choices);
                self.machine.history.pardon(proved.blames);
                self.machine.doubt =
                    proved.doubt.or(self.machine.doubt.filter(|_| self.machine.tables.was_assumed()));
                self.given.insert(proved.key.clone());
            }
        }
        self.proved = Some(proved);
        self.narrowing = self.machine.agenda.depth();
        let machine = &mut self.machine;
        let (vars, next) = (machine.env.args(self.query), machine.then(Task::Stop(NARROWED), FAIL));
        Ok(match &bindings[..] {
            [only]
                if machine.env.has_skeleton(only, &vars)
                    && machine.env.project(&vars, Keep::All).len() == 1 =>
            {
                next
            }
            _ => cases::narrow(machine, bindings.into_vec().into(), self.query, 0, next),
        })
    }

    /// Drops the choices that were made after the last answer's bindings were final.
    fn skip_same_bindings(&mut self) {
        if self.distinct != Distinct::Bindings || self.machine.agenda.depth() > self.narrowing {
            return;
        }
        while let Some(snapshot) = self.machine.agenda.newest() {
            self.machine.restore(snapshot);
            let key = (self.bindings(), 0);
            if !self.given.contains(&key) {
                break;
            }
            self.machine.agenda.pop_above(0);
        }
    }
}

/// Spreads a hash over 128 bits, so that sums of different sets do not meet.
fn scramble(hash: u64) -> u128 {
    const ODD: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
    let spread = (u128::from(hash) + 1).wrapping_mul(ODD);
    (spread ^ spread >> 61).wrapping_mul(ODD)
}
