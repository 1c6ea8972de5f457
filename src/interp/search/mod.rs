//! From the machine's solutions to answers: the NMR check, projection, and no duplicates.

mod distinct;
mod passes;
mod rival;
mod suppose;

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

pub use distinct::Distinct;
pub(super) use rival::{Rival, let_rival_run};

use super::agenda::{FAIL, Next, Task};
use super::body::Call;
use super::budget::{Cause, Halt};
use super::choices::{self, EntryId, ROOT};
use super::machine::{Machine, SavedDoubt, Snapshot};
use super::{cases, settled, witness};
use crate::env::{Cells, Keep, Region, Regions};
use crate::program::PredId;
use crate::term::{Cell, Tag};
use distinct::Key;

/// The machine stops when the query is proved, when the checks are met, and when the answer is one region.
const PROVED: u32 = 1;
const CHECKED: u32 = 2;
const NARROWED: u32 = 3;
/// From here on, the checks are met after an error.
const FAILED: u32 = 4;

/// An answer. The machine stays in its state until the next is asked for.
pub(crate) struct Found {
    /// A region of the query's variables.
    pub region: Region,
    /// The check that leaves it undecided. The machine then holds the bindings alone.
    pub unfinished_check: Option<PredId>,
}

/// The state after the query's own proof.
struct Proved {
    bindings: Regions,
    key: Key,
    choices: usize,
    entries: EntryId,
    blames: usize,
    doubt: SavedDoubt,
    is_answered: bool,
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
    are_settled_checks_met: bool,
    /// The choices above this many lead to further regions of the last answer.
    narrowing: usize,
    /// Why the pass before this one was not enough.
    cut_short: Option<Cause>,
    /// Has the search with bounded proofs ever won?
    was_overtaken: bool,
    /// How many answers have been given.
    count: usize,
    /// The errors that were reached, to be reported if the checks can be met.
    errors: Vec<Halt>,
    /// The bindings for which a check could not be finished.
    unchecked: VecDeque<(Region, PredId)>,
    /// How the search ended, once it has, and the check in which it halted.
    end: Option<Result<(), Halt>>,
    halted_in: Option<PredId>,
}

impl<'p> Search<'p> {
    pub fn new(mut machine: Machine<'p>, query: PredId, distinct: Distinct) -> Self {
        let base = &machine.program.base;
        machine.distinct = distinct;
        let vars: Cells = (0..base.predicate(query).arity).map(|_| machine.env.new_var()).collect();
        let query = machine.env.compound(Cell::header(Tag::Pred, query, vars.len()), &vars);
        machine.model.add_given(&mut machine.env, query, true);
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
            are_settled_checks_met: false,
            narrowing: 0,
            cut_short: None,
            was_overtaken: false,
            count: 0,
            errors: Vec::new(),
            unchecked: VecDeque::new(),
            end: None,
            halted_in: None,
        }
    }

    /// The proof of the query in the current answer.
    pub fn proof(&self) -> Cell {
        self.machine.model[ROOT].proof()
    }

    /// The global constraint or odd loop that was being checked when the search halted, if one was.
    pub fn unfinished_check(&self) -> Option<PredId> {
        match self.end {
            Some(_) => self.halted_in,
            None => self.machine.obligations.check(&self.machine.env),
        }
    }

    /// Keeps the bindings of the last proof of the query, if a check on it was given up.
    fn note_unchecked(&mut self) {
        if let (Some(check), Some(proved)) = (self.machine.doubted_check.take(), self.proved.take()) {
            const MOST_KEPT: usize = 100;
            for region in proved.bindings {
                if self.unchecked.len() < MOST_KEPT
                    && self.unchecked.iter().all(|(known, _)| *known != region)
                {
                    self.unchecked.push_back((region, check));
                }
            }
        }
    }

    fn is_settled(&self, atom: Cell) -> bool {
        self.machine.traits(self.machine.predicate_of(atom)).settled
    }

    pub fn open_checks(&self) -> Vec<Cell> {
        self.checks.iter().copied().filter(|&check| !self.is_settled(check)).collect()
    }

    /// The tasks that prove the query and then stop.
    fn prove_query(&mut self) -> Result<Next, Halt> {
        let call = Call { atom: self.query, proof: Some(self.proof()) };
        let machine = &mut self.machine;
        let mut next = machine.then(Task::Stop(PROVED), FAIL);
        next = machine.then(choices::Task::Identify, next);
        if machine.env.args(call.atom).is_empty() && machine.distinct != Distinct::Proofs {
            next =
                machine.then(settled::Task::Once { choices: 0, entries: 1, mark: machine.env.mark() }, next);
        }
        witness::prove_query(machine, call, next)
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
                if has_model { self.prove_query()? } else { FAIL }
            }
        };
        loop {
            let stop = match self.machine.run(0, next) {
                Err(error @ Halt::Error { .. }) => {
                    next = self.defer(error)?;
                    continue;
                }
                stop => stop?,
            };
            next = match stop {
                None => {
                    self.machine.restore(self.start);
                    return Ok(None);
                }
                Some(PROVED) => self.check()?,
                Some(CHECKED) => self.narrow()?,
                Some(failed @ FAILED..) => match choices::coarse_choice(&self.machine) {
                    Some(cause) => self.machine.cut_off(cause),
                    None => return Err(self.errors.swap_remove((failed - FAILED) as usize)),
                },
                Some(_) => {
                    let vars = self.machine.env.args(self.query);
                    let region = self.machine.env.project(&vars, Keep::All).into_iter().next();
                    self.machine.check_fault()?;
                    match region {
                        Some(region) => return Ok(Some(Found { region, unfinished_check: None })),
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

    /// The query is proved: go on to the checks, unless this answer was given already.
    fn check(&mut self) -> Result<Next, Halt> {
        self.note_unchecked();
        let (bindings, entries) = (self.bindings(), self.machine.model.len());
        let own_choices = if self.distinct == Distinct::Assumptions { entries } else { 1 };
        let key = distinct::key(&mut self.machine, &bindings, own_choices);
        if bindings.is_empty() {
            return Ok(FAIL);
        }
        let machine = &mut self.machine;
        if self.distinct != Distinct::Models && self.given.contains(&key) {
            machine.history.solutions += 1;
            return Ok(FAIL);
        }
        let (choices, blames, doubt) =
            (machine.agenda.depth(), machine.history.blames(), machine.save_doubt());
        self.proved = Some(Proved { bindings, key, choices, entries, blames, doubt, is_answered: false });
        self.then_check(CHECKED)
    }

    /// A settled check is the same in every model, so it is run once.
    fn settled_checks_hold(&mut self) -> Result<bool, Halt> {
        for check in self.checks.clone() {
            if self.are_settled_checks_met || !self.is_settled(check) {
                continue;
            }
            let (machine, mut is_violated, mut is_undecided) = (&mut self.machine, false, false);
            let (mark, predicate) = (machine.env.mark(), machine.predicate_of(check));
            machine.obligations.work_for(&mut machine.env, Some(predicate));
            let start =
                |machine: &mut Machine, stop| settled::call(machine, Call { atom: check, proof: None }, stop);
            machine.quietly(|machine| {
                machine.solve(start, |machine| {
                    for region in machine.env.project_linear(&[], Keep::Since(mark)) {
                        *(if region.is_undecided() { &mut is_undecided } else { &mut is_violated }) = true;
                    }
                    Ok(!is_violated)
                })
            })?;
            if is_violated {
                machine.agenda.cut(0);
                return Ok(false);
            }
            if is_undecided {
                return Err(Halt::Unknown(Cause::NonLinear));
            }
            machine.obligations.work_for(&mut machine.env, None);
        }
        self.are_settled_checks_met = true;
        Ok(true)
    }

    /// The tasks that meet the checks and then stop.
    fn then_check(&mut self, stop: u32) -> Result<Next, Halt> {
        if !self.settled_checks_hold()? {
            return Ok(FAIL);
        }
        let (checks, mut next) = (self.open_checks(), self.machine.then(Task::Stop(stop), FAIL));
        if stop == CHECKED {
            next = self.machine.then(cases::Task::Linearise, next);
            next = self.machine.then(choices::Task::Identify, next);
        }
        Ok(choices::then_check(&mut self.machine, &checks, next))
    }

    /// An error counts only if the choices that lead to it extend to a stable model. So the checks go on in
    /// place of whatever was left to do, and the error is reported if they are met.
    fn defer(&mut self, error: Halt) -> Result<Next, Halt> {
        self.machine.env.undo(self.machine.env.mark());
        self.errors.push(error);
        self.then_check(FAILED + self.errors.len() as u32 - 1)
    }

    /// The checks are met. If they left the bindings as they were, no other way to meet them matters.
    fn narrow(&mut self) -> Result<Next, Halt> {
        if let Some(cause) = choices::coarse_choice(&self.machine) {
            // Only further ways to meet the checks are in doubt, and there is no end of those.
            let is_moot = self.proved.as_ref().is_some_and(|proved| proved.is_answered);
            // The way round the overlooked clash may lie in any piece of work.
            self.machine.history.blame_all();
            return Ok(if is_moot { FAIL } else { self.machine.cut_off(cause) });
        }
        self.machine.obligations.work_for(&mut self.machine.env, None);
        settled::confirm_assumptions(&mut self.machine)?;
        let Some(mut proved) = self.proved.take() else { return Ok(FAIL) };
        self.machine.history.solutions += 1;
        let is_unchanged = choices::commitments(&self.machine) == proved.entries
            && !proved.bindings.iter().any(Region::is_undecided);
        let mut bindings = if is_unchanged { proved.bindings.clone() } else { self.bindings() };
        let is_final = bindings == proved.bindings && !bindings.iter().any(Region::is_undecided);
        proved.is_answered |= is_final && self.distinct == Distinct::Proofs;
        if is_final {
            self.unchecked.retain(|(region, _)| !bindings.contains(region));
        }
        if self.distinct == Distinct::Models {
            let entries = self.machine.model.len();
            if !self.given.insert(distinct::key(&mut self.machine, &bindings, entries)) {
                bindings.clear();
            }
        } else if self.distinct != Distinct::Proofs {
            let (_, sum) = proved.key;
            if !is_final || self.distinct == Distinct::Bindings {
                bindings.retain(|region| self.given.insert((smallvec::smallvec![region.clone()], sum)));
            }
            if is_final {
                self.machine.history.has_passed_over |= self.machine.agenda.has_alternative(proved.choices);
                self.machine.agenda.cut(proved.choices);
                self.machine.history.pardon(proved.blames);
                self.machine.restore_doubt(proved.doubt);
                self.given.insert(proved.key.clone());
            }
        }
        self.proved = Some(proved);
        self.narrowing = self.machine.agenda.depth();
        let machine = &mut self.machine;
        machine.env.set(machine.is_answering, Cell::count(1));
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
