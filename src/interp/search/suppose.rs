//! Partial models that show why a query has no answer. Each try is bound by fuel, and `None` says
//! that it was not enough.

use rustc_hash::FxHashSet;

use super::Search;
use crate::interp::agenda::{self, FAIL, Next};
use crate::interp::budget::Halt;
use crate::interp::choices::{self, EntryId, Instance, Literal, Parent, ROOT, Refutation, Task};
use crate::interp::machine::Machine;
use crate::interp::witness;
use crate::term::{Cell, deeper};

const PARENT: Parent = Parent { entry: ROOT, rests: false };

impl Search<'_> {
    /// From here on every proof is recorded, and nothing is written.
    pub fn start_explaining(&mut self) {
        self.start_over();
        (self.machine.quiet, self.machine.heeds_domains) = (true, false);
        self.machine.tables = Default::default();
        self.machine.records.fill(true);
    }

    /// Empties the partial model.
    pub fn start_over(&mut self) {
        self.machine.agenda.cut(0);
        self.machine.restore(self.start);
        self.machine.witness = Default::default();
        self.machine.history.clear();
    }

    /// Starts over, and meets these checks alone: together with the query, or without it.
    pub fn meet(&mut self, with_query: bool, checks: &[Cell], fuel: u64) -> Result<Option<bool>, Halt> {
        self.start_over();
        let outer = self.machine.budget.begin_attempt(fuel);
        let result = self.meet_checks(with_query, checks);
        self.machine.budget.end_attempt(outer);
        self.machine.agenda.cut(0);
        self.machine.witness = Default::default();
        self.machine.asking(u64::MAX, |_| result)
    }

    fn meet_checks(&mut self, with_query: bool, checks: &[Cell]) -> Result<bool, Halt> {
        const MET: u32 = u32::MAX;
        let then_check = |machine: &mut Machine| {
            let stop = machine.then(agenda::Task::Stop(MET), FAIL);
            choices::then_check(machine, checks, stop)
        };
        witness::load_checks(&mut self.machine, checks)?;
        if !checks.is_empty() && !witness::renew_witness(&mut self.machine)? {
            return Ok(false);
        }
        let mut next = if with_query { self.prove_query()? } else { then_check(&mut self.machine) };
        while let Some(stop) = self.machine.run(0, next)? {
            next = match stop {
                _ if self.bindings().is_empty() => FAIL,
                MET => return Ok(true),
                _ => then_check(&mut self.machine),
            };
        }
        Ok(false)
    }

    /// Adds a literal to the model in one way, if there is any.
    pub fn extend_with(&mut self, atom: Cell, positive: bool, fuel: u64) -> Result<Option<bool>, Halt> {
        extend_with(&mut self.machine, atom, positive, fuel)
    }

    /// Makes an instance of a check true that cannot be made false. In an odd loop, some literal of it
    /// can be neither. Those are entered without a proof, and returned.
    pub fn violate(&mut self, check: Cell, fuel: u64) -> Result<Vec<EntryId>, Halt> {
        let machine = &mut self.machine;
        let (program, start, mut supposed) = (machine.program, machine.snapshot(), Vec::new());
        let instances =
            machine.asking(fuel, |machine| choices::instances(machine, check, &[]))?.unwrap_or_default();
        for instance in instances.iter().filter(|instance| instance.is_plain(program)) {
            let nogood = choices::nogood(machine, ROOT, instance, instance.region.terms(), false);
            if extend(machine, fuel, |machine, next| machine.then(Task::Nogood(nogood), next))? != Some(false)
            {
                continue;
            }
            for Literal { atom, positive } in open_literals(machine, instance) {
                if extend_with(machine, atom, positive, fuel)? != Some(true)
                    && machine.model.find(&mut machine.env, atom).is_none()
                {
                    supposed.push(machine.model.add_given(&mut machine.env, atom, positive));
                }
            }
            if extend_with(machine, check, true, fuel)? == Some(true) {
                return Ok(supposed);
            }
            break;
        }
        machine.restore(start);
        extend_with(machine, check, true, fuel).map(|_| Vec::new())
    }

    /// Starts over, and makes these atoms true or false.
    pub fn suppose(&mut self, case: &[(Cell, bool)], fuel: u64) -> Result<Option<bool>, Halt> {
        self.start_over();
        extend(&mut self.machine, fuel, |machine, next| {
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
                machine.asking(fuel, |machine| favour(machine, query, &mut FxHashSet::default()))?;
            }
            let Some(instances) = machine.asking(fuel, |machine| choices::instances(machine, query, &[]))?
            else {
                break;
            };
            let refuted = extend(machine, fuel, |machine, next| {
                let outer = machine.env.tuple(&[]);
                machine.then(Task::Instances(Refutation::new(ROOT, instances.into(), outer)), next)
            });
            if refuted? == Some(true) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Runs tasks to their first solution, and keeps what they assumed.
fn extend(
    machine: &mut Machine,
    fuel: u64,
    tasks: impl FnOnce(&mut Machine, Next) -> Next,
) -> Result<Option<bool>, Halt> {
    let (snapshot, floor) = (machine.snapshot(), machine.agenda.depth());
    let stop = machine.then(agenda::Task::Stop(0), FAIL);
    let flush = choices::then_meet_obligations(machine, stop);
    let next = tasks(machine, flush);
    let holds = machine.asking(fuel, |machine| Ok(machine.run(floor, next)?.is_some()));
    machine.agenda.cut(floor);
    if !matches!(holds, Ok(Some(true))) {
        machine.restore(snapshot);
    }
    holds
}

fn extend_with(machine: &mut Machine, atom: Cell, positive: bool, fuel: u64) -> Result<Option<bool>, Halt> {
    extend(machine, fuel, |machine, next| machine.then(Task::Holds(Literal { atom, positive }, PARENT), next))
}

fn open_literals(machine: &mut Machine, instance: &Instance) -> Vec<Literal> {
    let atoms = machine.env.enter(&instance.region, &[]).unwrap_or_default();
    choices::literals(machine, instance, &atoms).collect()
}

/// Makes each rule of the atom hold as far as it can, and then the rules of the atom that stops it.
fn favour(machine: &mut Machine, atom: Cell, seen: &mut FxHashSet<Cell>) -> Result<(), Halt> {
    for instance in choices::instances(machine, atom, &[])? {
        for Literal { atom, positive } in open_literals(machine, &instance) {
            if extend_with(machine, atom, positive, u64::MAX)? != Some(true) {
                let atom = machine.env.intern(atom);
                if positive && !machine.traits(machine.predicate_of(atom)).settled && seen.insert(atom) {
                    deeper(|| favour(machine, atom, seen))?;
                }
                break;
            }
        }
    }
    Ok(())
}
