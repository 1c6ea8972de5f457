//! The walk at a built-in: a constraint, a test or a collection.

use super::{Held, Walk};
use crate::env::{Filling, Region};
use crate::interp::Proof;
use crate::justify::{Builder, Told};
use crate::program::GoalKind;
use crate::term::{Cell, Relation};

impl<'p> Builder<'_, 'p> {
    pub(super) fn walk_built_in(&mut self, walk: &mut Walk<'p>, step: usize, term: Cell) -> Told {
        let (at, id, slots) = (walk.order[step], walk.id, walk.slots);
        let kind = walk.rule.goals()[at].kind;
        if let GoalKind::Collect { predicate, .. } = kind
            && !self.machine.traits(predicate).settled
        {
            return self.walk_collection(walk, step, term);
        }
        let vars = self.machine.env.vars(&[term]);
        let regions = self.machine.asking(self.fuel_for(id, at, vars.len()), |machine| {
            machine.solutions_of_goal(id, slots, at, &vars)
        })?;
        // A constraint that has to wait reads better once later goals have bound its variables.
        let may_move = step + 1 < walk.order.len() && !walk.order[..step].contains(&at);
        let moves = may_move && !self.precedes_observer(walk, step);
        let regions = regions.filter(|regions| !moves || !regions.iter().any(Region::is_undecided));
        let Some(regions) = regions else { return self.skip(walk, step) };
        let binds_only = match kind {
            GoalKind::Collect { .. } | GoalKind::Bound { .. } => true,
            GoalKind::Unify | GoalKind::Differ | GoalKind::Compare(Relation::Eq, _) => {
                self.is_tree() && self.has_new_side(walk, step, term)
            }
            _ => false,
        };
        if regions.is_empty() || !binds_only && !self.always(&regions, &vars) {
            self.tell_failure(walk, at, |builder, place| {
                builder.tell_built_in(place, id, slots, term, false)
            })?;
        }
        regions.iter().try_for_each(|region| {
            self.case(|builder| match builder.machine.env.enter(region, &vars) {
                Some(_) => builder.after(walk, step, term, Held::BuiltIn),
                None => Ok(()),
            })
        })
    }

    /// Is one side of the goal a variable that nothing has mentioned yet? Its other values are no case.
    fn has_new_side(&mut self, walk: &Walk, step: usize, goal: Cell) -> bool {
        let sides: Vec<Cell> =
            self.machine.env.args(goal).iter().map(|&side| self.machine.env.resolve(side)).collect();
        let head = self.machine.env.build(&mut Filling::new(&walk.rule.code, walk.slots), walk.rule.head());
        let earlier: Vec<Cell> =
            walk.order[..step].iter().map(|&at| self.goal_term(walk, at)).chain([head]).collect();
        let (known, own) = (self.machine.env.vars(&earlier), self.machine.env.vars(&[goal]));
        sides.iter().any(|side| own.contains(side) && !known.contains(side))
    }

    /// A `findall` over choices has the result that the search gave it.
    fn walk_collection(&mut self, walk: &mut Walk<'p>, step: usize, term: Cell) -> Told {
        let Some(Proof::Rule(_, frame)) = walk.assumed else { return self.skip(walk, step) };
        let at = walk.order[step];
        let result = walk.rule.args(walk.rule.goals()[at].term)[2];
        let (own, found) = (Cell::var(walk.slots + result.id()), self.machine.env.arg(frame, result.at()));
        // An aggregate may have no value, as the least of nothing has none.
        if !self.machine.env.is_ground(found) && self.has_no_result(walk.id, walk.slots, at)? {
            let (id, slots) = (walk.id, walk.slots);
            return self.tell_failure(walk, at, |builder, place| {
                builder.tell_built_in(place, id, slots, term, false)
            });
        }
        if self.machine.env.unify(own, found) { self.after(walk, step, term, Held::BuiltIn) } else { Ok(()) }
    }
}
