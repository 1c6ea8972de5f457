//! The instances of an atom's rules: the regions where their guards hold, each with its open literals.

use super::budget::Halt;
use super::machine::Machine;
use super::settled::Solutions;
use super::task::{Literal, Mode};
use crate::env::{Filling, Keep, Region};
use crate::program::{Candidates, RuleId};
use crate::term::Cell;

#[derive(Clone)]
pub(super) struct Instance {
    pub rule: RuleId,
    /// Is it of the lazy form of the dual rule?
    pub lazy: bool,
    /// A region of the atom's variables and the open literals.
    pub region: Region,
}

impl Machine<'_> {
    /// How many steps a look ahead may take where it might not end.
    pub fn fuel(&self) -> u64 {
        100_000 + 100 * self.program.base.rule_count() as u64
    }

    /// Falls back on the lazy form where the guards do not end soon.
    pub(super) fn instances(&mut self, atom: Cell, vars: &[Cell]) -> Result<Vec<Instance>, Halt> {
        let traits = self.traits(self.predicate_of(atom));
        let fuel = if traits.finite { u64::MAX } else { self.fuel() };
        if !traits.settled
            && let Some(instances) =
                self.attempt(fuel, |machine| machine.instances_in(atom, vars, false, false))?
        {
            return Ok(instances);
        }
        self.instances_in(atom, vars, true, false)
    }

    /// Choice rules need no refuting, so they are left out unless `with_choices`.
    pub(super) fn instances_in(
        &mut self,
        atom: Cell,
        vars: &[Cell],
        lazy: bool,
        with_choices: bool,
    ) -> Result<Vec<Instance>, Halt> {
        let (program, args) = (self.program, self.env.args(atom));
        let mut candidates = Candidates::new(&program.base, self.predicate_of(atom));
        let mut instances = Vec::new();
        while let Some(id) = candidates.next(&program.base, &self.env, &args) {
            let rule = program.base.rule(id);
            if rule.is_choice && !with_choices {
                continue;
            }
            let (mark, mut regions) = (self.env.mark(), Solutions::default());
            let Some(body) = self.enter_rule(id, &args, None, Mode::Guards { lazy }) else {
                self.env.undo(mark);
                self.check_fault()?;
                continue;
            };
            let mut filling = Filling::new(&rule.code, body.slots);
            let literals =
                program.open_literals(id, lazy).iter().map(|goal| self.env.build(&mut filling, goal.term));
            let terms: crate::env::Cells = vars.iter().copied().chain(literals).collect();
            let each = |machine: &mut Self| {
                machine
                    .env
                    .project(&terms, Keep::Since(mark))
                    .into_iter()
                    .for_each(|region| _ = regions.insert(region));
                Ok(!regions.regions.last().is_some_and(Region::is_everything))
            };
            let result = self
                .quietly(|machine| machine.solve(|machine, stop| Ok(machine.then_body(body, stop)), each));
            self.env.undo(mark);
            result?;
            instances.extend(regions.regions.into_iter().map(|region| Instance { rule: id, lazy, region }));
        }
        Ok(instances)
    }

    /// An instance's open literals, given their atoms.
    pub(super) fn literals<'a>(
        &'a self,
        instance: &Instance,
        atoms: &'a [Cell],
    ) -> impl Iterator<Item = Literal> + use<'a> {
        let goals = self.program.open_literals(instance.rule, instance.lazy).iter();
        goals.zip(atoms).map(|(goal, &atom)| Literal {
            atom,
            positive: goal.literal().is_some_and(|(_, positive)| positive),
        })
    }
}
