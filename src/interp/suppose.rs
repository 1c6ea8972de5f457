//! Partial models that show why a query has no answer. Each try is bound by fuel, and `None` says
//! that it was not enough.

use rustc_hash::FxHashSet;

use super::budget::Halt;
use super::instances::Instance;
use super::machine::Machine;
use super::model::{EntryId, ROOT};
use super::search::Search;
use super::task::{FAIL, Literal, Next, Parent, Task};
use crate::term::{Cell, deeper};

const PARENT: Parent = Parent { entry: ROOT, rests: false };

impl Search<'_> {
    /// From here on every proof is recorded, and nothing is written.
    pub fn start_explaining(&mut self) {
        self.start_over();
        self.machine.quiet = true;
        self.machine.tables = Default::default();
        self.machine.records.fill(true);
    }

    /// Empties the partial model.
    pub fn start_over(&mut self) {
        self.machine.choices.clear();
        self.machine.restore(self.start);
        (self.machine.witness, self.machine.history) = Default::default();
    }

    /// Starts over, and meets these checks alone: together with the query, or without it.
    pub fn meet(&mut self, with_query: bool, checks: &[Cell], fuel: u64) -> Result<Option<bool>, Halt> {
        self.start_over();
        let outer = self.machine.budget.begin_attempt(fuel);
        let result = self.meet_checks(with_query, checks);
        self.machine.budget.end_attempt(outer);
        self.machine.choices.clear();
        self.machine.witness = Default::default();
        self.machine.asking(u64::MAX, |_| result)
    }

    fn meet_checks(&mut self, with_query: bool, checks: &[Cell]) -> Result<bool, Halt> {
        const MET: u32 = u32::MAX;
        self.machine.load_checks(checks)?;
        if !checks.is_empty() && !self.machine.renew_witness()? {
            return Ok(false);
        }
        let mut next =
            if with_query { self.prove_query() } else { self.machine.then_refute_all(checks, MET) };
        while let Some(stop) = self.machine.run(0, next)? {
            next = match stop {
                _ if self.bindings().is_empty() => FAIL,
                MET => return Ok(true),
                _ => self.machine.then_refute_all(checks, MET),
            };
        }
        Ok(false)
    }

    /// Starts over, and makes these atoms true or false.
    pub fn suppose(&mut self, case: &[(Cell, bool)], fuel: u64) -> Result<Option<bool>, Halt> {
        self.start_over();
        self.machine.extend(fuel, |machine, next| {
            case.iter().rev().fold(next, |next, &(atom, positive)| {
                machine.then(Task::Holds(Literal { atom, positive }, PARENT), next)
            })
        })
    }

    /// Starts over from this case, and makes the query false for all values. It fails as late as it
    /// can, since a clash between choices shows only once the first of them is made.
    pub fn refute_query(&mut self, case: &[(Cell, bool)], fuel: u64) -> Result<bool, Halt> {
        for is_hopeful in [true, false] {
            if self.suppose(case, fuel)? != Some(true) {
                break;
            }
            let (machine, query) = (&mut self.machine, self.query);
            if machine.traits(machine.predicate_of(query)).settled {
                return Ok(true);
            }
            if is_hopeful {
                machine.asking(fuel, |machine| machine.favour(query, &mut FxHashSet::default()))?;
            }
            let Some(instances) = machine.asking(fuel, |machine| machine.instances(query, &[]))? else {
                break;
            };
            let refuted = machine.extend(fuel, |machine, next| {
                let outer = machine.env.tuple(&[]);
                machine
                    .then(Task::Instances { entry: ROOT, instances: instances.into(), outer, index: 0 }, next)
            });
            if refuted? == Some(true) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Machine<'_> {
    /// Runs tasks to their first solution, and keeps what they assumed.
    fn extend(
        &mut self,
        fuel: u64,
        tasks: impl FnOnce(&mut Self, Next) -> Next,
    ) -> Result<Option<bool>, Halt> {
        let (snapshot, floor) = (self.snapshot(), self.choices.len());
        let stop = self.then(Task::Stop(0), FAIL);
        let flush = self.then(Task::Flush(0), stop);
        let next = tasks(self, flush);
        let holds = self.asking(fuel, |machine| Ok(machine.run(floor, next)?.is_some()));
        self.choices.truncate(floor);
        if !matches!(holds, Ok(Some(true))) {
            self.restore(snapshot);
        }
        holds
    }

    /// Adds a literal to the model in one way, if there is any.
    pub fn extend_with(&mut self, atom: Cell, positive: bool, fuel: u64) -> Result<Option<bool>, Halt> {
        self.extend(fuel, |machine, next| machine.then(Task::Holds(Literal { atom, positive }, PARENT), next))
    }

    fn open_literals(&mut self, instance: &Instance) -> Vec<Literal> {
        let atoms = self.env.enter(&instance.region, &[]).unwrap_or_default();
        self.literals(instance, &atoms).collect()
    }

    /// Makes each rule of the atom hold as far as it can, and then the rules of the atom that stops it.
    fn favour(&mut self, atom: Cell, seen: &mut FxHashSet<Cell>) -> Result<(), Halt> {
        for instance in self.instances(atom, &[])? {
            for Literal { atom, positive } in self.open_literals(&instance) {
                if self.extend_with(atom, positive, u64::MAX)? != Some(true) {
                    let atom = self.env.intern(atom);
                    if positive && !self.traits(self.predicate_of(atom)).settled && seen.insert(atom) {
                        deeper(|| self.favour(atom, seen))?;
                    }
                    break;
                }
            }
        }
        Ok(())
    }

    /// Makes an instance of a check true that cannot be made false. In an odd loop, some literal of it
    /// can be neither. Those are entered without a proof, and returned.
    pub fn violate(&mut self, check: Cell, fuel: u64) -> Result<Vec<EntryId>, Halt> {
        let (start, mut supposed) = (self.snapshot(), Vec::new());
        let instances = self.asking(fuel, |machine| machine.instances(check, &[]))?.unwrap_or_default();
        for instance in instances.iter().filter(|instance| instance.region.is_ground()) {
            let nogood = self.nogood(ROOT, instance, instance.region.terms(), false);
            if self.extend(fuel, |machine, next| machine.then(Task::Nogood(nogood), next))? != Some(false) {
                continue;
            }
            for Literal { atom, positive } in self.open_literals(instance) {
                if self.extend_with(atom, positive, fuel)? != Some(true)
                    && self.model.find(&mut self.env, atom).is_none()
                {
                    supposed.push(self.model.add(&mut self.env, atom, positive, None));
                }
            }
            if self.extend_with(check, true, fuel)? == Some(true) {
                return Ok(supposed);
            }
            break;
        }
        self.restore(start);
        self.extend_with(check, true, fuel).map(|_| Vec::new())
    }
}
