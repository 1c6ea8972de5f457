//! The nodes of built-ins, and the solutions below a `findall` or `aggregate_all`.

use super::{Builder, Place, Told};
use crate::env::{Filling, Region};
use crate::explain::NodeId;
use crate::program::{GoalKind, RuleId};
use crate::term::Cell;

impl Builder<'_, '_> {
    /// Adds the built-in at this place of a rule, or its failure.
    pub(super) fn tell_built_in(
        &mut self,
        place: Place,
        id: RuleId,
        slots: u32,
        goal: Cell,
        holds: bool,
    ) -> Told {
        let kind = self.machine.program.base.rule(id).goals()[place.goal].kind;
        if !self.is_tree() || kind == GoalKind::RequireBound {
            return Ok(());
        }
        let node = self.add_built_in(place, goal, holds);
        self.node(node).subject.is_result = matches!(kind, GoalKind::Collect { .. } | GoalKind::Bound { .. });
        self.node(node).subject.in_every_model = true;
        self.case(|builder| builder.tell_solutions(node, id, slots, place.goal, holds))
    }

    /// The search saw the goal before later goals bound more of it. So the solutions are found again,
    /// and told only if they are ground and still give the result.
    fn tell_solutions(&mut self, node: NodeId, id: RuleId, slots: u32, at: usize, holds: bool) -> Told {
        let rule = self.machine.program.base.rule(id);
        let goal = &rule.goals()[at];
        let GoalKind::Collect { fold, item, predicate, atom } = goal.kind else { return Ok(()) };
        let mut filling = Filling::new(&rule.code, slots);
        let [item, atom, result] =
            [item, atom, rule.args(goal.term)[2]].map(|cell| self.machine.env.build(&mut filling, cell));
        let (vars, is_settled) = (self.machine.env.vars(&[atom]), self.machine.traits(predicate).settled);
        let Some(answers) = self.answers(id, at, atom, &vars)? else { return Ok(()) };
        let (mut items, mut entries) = (Vec::new(), Vec::new());
        for (region, _) in &answers {
            let instance = self
                .machine
                .env
                .trying(|env| env.enter(region, &vars).map(|_| [env.intern(item), env.intern(atom)]));
            let Some([item, atom]) = instance.filter(|cells| cells.iter().all(|cell| cell.is_constant()))
            else {
                return Ok(());
            };
            let entry = if is_settled { None } else { self.entry_for(atom) };
            if !is_settled
                && entry.is_none_or(|id| {
                    self.machine.model[id].positive && self.machine.model[id].universal.is_some()
                })
            {
                return Ok(());
            }
            items.extend(entry.is_none_or(|id| self.machine.model[id].positive).then_some(item));
            entries.extend(entry);
        }
        let mark = self.machine.env.mark();
        let agrees = (!holds || self.machine.env.is_ground(result))
            && self.machine.fold(fold, &items, result) == holds;
        self.machine.env.undo(mark);
        if !agrees {
            return Ok(());
        }
        let place = Place { parent: Some(node), goal: 0, universal: true };
        entries.into_iter().for_each(|entry| self.tell_entry(place, entry));
        if is_settled {
            self.tell_answers(place, atom, &vars, &answers)?;
        }
        let regions: Vec<Region> = answers.into_iter().map(|(region, _)| region).collect();
        if vars.is_empty() && !regions.is_empty() { Ok(()) } else { self.tell_false(place, atom, &regions) }
    }
}
