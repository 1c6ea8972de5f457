//! The nodes of false literals. Each rule is walked from left to right: at each goal, the part of the
//! current region where it fails is told, and the walk goes on in the rest.

mod answers;
mod built_ins;
mod literals;
mod rules;

use std::rc::Rc;

pub(super) use answers::Proved;

use super::{Builder, Place, Told};
use crate::env::Filling;
use crate::explain::{NodeId, Part};
use crate::interp::{EntryId, Halt, Proof};
use crate::program::{Candidates, Goal, GoalKind, PredId, Role, Rule, RuleId};
use crate::term::{Cell, Relation};

/// One rule being refuted.
pub(super) struct Walk<'p> {
    node: NodeId,
    pub id: RuleId,
    pub rule: &'p Rule,
    slots: u32,
    purpose: Purpose,
    /// For each variable, the goal that gives it its value; none if the call does.
    sources: Rc<[Option<u32>]>,
    /// What the search recorded for the head, if that is an entry of the partial model. If it is not,
    /// the head is false whatever is chosen, and the walk does not look at the model.
    assumed: Option<Proof>,
    /// The goals in the order of the walk. One that cannot be decided yet comes once more at the end.
    order: Vec<usize>,
    /// The goals that held on the way here. They are told only if a later one fails.
    held: Vec<(usize, Cell, Held)>,
    /// How many of them are told.
    told: usize,
    /// How often the walk has come to a goal, or to the end.
    arrivals: usize,
    /// Has a case passed every goal?
    pub gets_through: bool,
    /// Were the answers of some goal too many to have?
    lacks_answers: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Refute,
    /// The same, for a rule that a why-not blames: after a condition that fails, the others are tried.
    Blame,
    /// Tells nothing, and finds out whether some of those others can all be met.
    Probe,
    /// Tells why they cannot.
    Further,
    /// Tells the first case in which the whole body holds, and nothing else.
    Prove,
}

#[derive(Clone, Copy)]
enum Held {
    True(Proof),
    False,
    Entry(EntryId),
    BuiltIn,
}

impl<'p> Walk<'p> {
    fn new(
        node: NodeId,
        (id, rule): (RuleId, &'p Rule),
        slots: u32,
        order: Vec<usize>,
        purpose: Purpose,
    ) -> Self {
        let (sources, assumed, held, told, arrivals, gets_through, lacks_answers) = Default::default();
        Self {
            node,
            id,
            rule,
            slots,
            purpose,
            sources,
            assumed,
            order,
            held,
            told,
            arrivals,
            gets_through,
            lacks_answers,
        }
    }

    /// A walk over some of the goals, in the case in hand.
    pub fn part(&self, order: Vec<usize>, purpose: Purpose) -> Self {
        Self {
            sources: Rc::clone(&self.sources),
            ..Self::new(self.node, (self.id, self.rule), self.slots, order, purpose)
        }
    }

    /// Does it look for a case that gets through, and tell none that fails?
    fn is_search(&self) -> bool {
        matches!(self.purpose, Purpose::Probe | Purpose::Prove)
    }

    pub fn has_held(&self, goal: usize) -> bool {
        self.held.iter().any(|&(at, ..)| at == goal)
    }

    fn place(&self, goal: usize, part: Part) -> Place {
        if self.purpose == Purpose::Prove {
            return Place { parent: Some(self.node), goal, universal: true, ..Place::default() };
        }
        let vars = self.rule.occurrences(self.rule.goals()[goal].term);
        let bits = vars.filter_map(|(var, _)| 1u64.checked_shl((*self.sources.get(var.at())?)?));
        let sources = bits.fold(0, |all, bit| all | bit);
        Place { parent: Some(self.node), goal, sources, universal: true, part }
    }
}

impl<'p> Builder<'_, 'p> {
    pub(super) fn goal_term(&mut self, walk: &Walk, at: usize) -> Cell {
        self.machine.env.build(&mut Filling::new(&walk.rule.code, walk.slots), walk.rule.goals()[at].term)
    }

    pub(super) fn walk(&mut self, walk: &mut Walk<'p>, step: usize) -> Told {
        walk.arrivals += 1;
        if walk.purpose != Purpose::Prove {
            walk.gets_through |= step == walk.order.len();
        } else if !walk.gets_through
            && walk.held.len() == walk.rule.goals().len()
            && !self.machine.env.is_waiting()
        {
            walk.gets_through = true;
            return self.tell_held_now(walk);
        }
        if step == walk.order.len() || self.is_spent() || walk.gets_through && walk.is_search() {
            return Ok(());
        }
        self.deciding(walk, |builder, walk| builder.walk_goal(walk, step))
    }

    /// Walks a goal. If no case goes on from it, what was told of it does not just narrow the rule, but stops it.
    fn deciding(&mut self, walk: &mut Walk<'p>, run: impl FnOnce(&mut Self, &mut Walk<'p>) -> Told) -> Told {
        if !self.is_tree() {
            return run(self, walk);
        }
        let (known, arrivals) = (self.node(walk.node).children.len(), walk.arrivals);
        run(self, walk)?;
        let (mut failed, is_blamed) = (None, matches!(walk.purpose, Purpose::Blame | Purpose::Further));
        for at in (known..self.node(walk.node).children.len()).take_while(|_| walk.arrivals == arrivals) {
            let id = self.node(walk.node).children[at];
            let node = self.node(id);
            if node.part == Part::Narrows && node.except.is_empty() {
                (node.part, failed) = (Part::Stops, Some(node.subject.goal as usize));
                self.blame.nodes.extend(is_blamed.then_some(id));
            }
        }
        if let Some(failed) = failed.filter(|_| is_blamed) {
            self.tell_other_derivations(walk, walk.place(failed, Part::Stops))?;
        }
        match failed {
            Some(failed) if walk.purpose == Purpose::Blame => self.tell_further_failures(walk, failed),
            _ => Ok(()),
        }
    }

    /// Tells that a goal fails for some values, after the goals that held on the way.
    fn tell_failure(
        &mut self,
        walk: &mut Walk<'p>,
        at: usize,
        tell: impl FnOnce(&mut Self, Place) -> Told,
    ) -> Told {
        self.tell_held(walk)?;
        if walk.is_search() { Ok(()) } else { tell(self, walk.place(at, Part::Narrows)) }
    }

    fn walk_goal(&mut self, walk: &mut Walk<'p>, step: usize) -> Told {
        let (at, goals) = (walk.order[step], walk.rule.goals());
        let is_wanted = |&at: &usize| {
            goals[at].literal().is_some_and(|(predicate, _)| self.wants(predicate))
                || self.may_assume(goals[at].kind)
        };
        if !self.is_tree() && !walk.order[step..].iter().any(is_wanted) {
            return self.tell_held(walk);
        }
        let term = self.goal_term(walk, at);
        let Some((predicate, positive)) = goals[at].literal() else {
            return self.walk_built_in(walk, step, term);
        };
        if let Some(later) = self.early_test(walk, step, predicate) {
            walk.order[step..=later].rotate_right(1);
            let result = self.walk_goal(walk, step);
            walk.order[step..=later].rotate_left(1);
            return result;
        }
        let is_settled = self.machine.traits(predicate).settled;
        if walk.assumed.is_some() {
            if !is_settled && let Some(entry) = self.entry_for(term) {
                return self.walk_entry(walk, step, term, entry);
            }
            if (!is_settled || !self.machine.env.is_ground(term)) && self.fails_later(walk, step)? {
                return Ok(());
            }
        }
        if !is_settled
            && matches!(walk.purpose, Purpose::Probe | Purpose::Further)
            && let Some(entry) =
                self.forced_entry(term, positive).filter(|&id| self.machine.model[id].positive != positive)
        {
            return self.walk_entry(walk, step, term, entry);
        }
        let is_relaxable = self.machine.program.base.predicate(predicate).role != Role::Collector;
        match (positive, is_settled) {
            (false, true) => self.walk_negation(walk, step, term),
            (true, _) if is_settled || is_relaxable => self.walk_answers(walk, step, term),
            _ => self.walk_choice(walk, step, term),
        }
    }

    /// A later goal goes before a recursive call if it may be what ends the recursion: a comparison of numbers, an
    /// equation that gives an argument its value, or a fact that is missing.
    fn early_test(&mut self, walk: &Walk, step: usize, callee: PredId) -> Option<usize> {
        let (traits, own) = (self.machine.traits(callee), self.machine.traits(walk.rule.predicate()));
        if traits.component != own.component || traits.finite {
            return None;
        }
        let call = self.goal_term(walk, walk.order[step]);
        let passed = self.machine.env.args(call);
        let may_solve =
            !own.observes && traits.shrinks.is_none() && !self.machine.program.holds_expressions(callee);
        (step + 1..walk.order.len()).find(|&later| {
            let at = walk.order[later];
            let (term, machine) = (self.goal_term(walk, at), &self.machine);
            let (vars, base) = (machine.env.vars(&[term]), &machine.program.base);
            !walk.order[..step].contains(&at)
                && match walk.rule.goals()[at].kind {
                    GoalKind::Compare(relation, _) => {
                        vars.iter().all(|&var| !own.observes && machine.env.is_numeric(var))
                            || relation == Relation::Eq
                                && may_solve
                                && vars.len() == 1
                                && passed.contains(&vars[0])
                    }
                    GoalKind::Call(table) if machine.traits(table).is_table && vars.is_empty() => {
                        Candidates::new(base, table)
                            .peek(base, &machine.env, &machine.env.args(term))
                            .is_none()
                    }
                    _ => false,
                }
        })
    }

    /// Tells of a later ground literal that the partial model makes false, if there is one.
    fn fails_later(&mut self, walk: &mut Walk<'p>, step: usize) -> Result<bool, Halt> {
        for later in step + 1..walk.order.len() {
            let at = walk.order[later];
            if let Some((predicate, positive)) = walk.rule.goals()[at].literal()
                && !self.machine.traits(predicate).settled
                && let atom = self.goal_term(walk, at)
                && self.machine.env.is_ground(atom)
                && let Some(entry) =
                    self.entry_for(atom).filter(|&id| self.machine.model[id].positive != positive)
            {
                return self.walk_entry(walk, later, atom, entry).map(|()| true);
            }
        }
        Ok(false)
    }

    /// Goes on after a goal that holds.
    fn after(&mut self, walk: &mut Walk<'p>, step: usize, term: Cell, held: Held) -> Told {
        walk.held.push((walk.order[step], term, held));
        // An observer sees the literal's variables as they are now, before later goals narrow them.
        if self.is_tree() && self.precedes_observer(walk, step) && !self.machine.env.is_ground(term) {
            self.tell_held(walk)?;
        }
        let result = self.case(|builder| {
            if matches!(held, Held::Entry(id) if builder.machine.model[id].positive && builder.machine.model[id].universal.is_some()) {
                builder.machine.make_rigid(term);
            }
            builder.walk(walk, step + 1)
        });
        walk.held.pop();
        walk.told = walk.told.min(walk.held.len());
        result
    }

    fn precedes_observer(&self, walk: &Walk, step: usize) -> bool {
        let observes = |goal: &Goal| match goal.callee() {
            Some(callee) => self.machine.traits(callee).observes,
            None => matches!(goal.kind, GoalKind::Bound { .. }),
        };
        walk.order[step + 1..].iter().any(|&at| observes(&walk.rule.goals()[at]))
    }

    /// Goes on after a goal that is not decided.
    fn skip(&mut self, walk: &mut Walk<'p>, step: usize) -> Told {
        let (at, known) = (walk.order[step], walk.order.len());
        if !walk.order[..step].contains(&at) && step + 1 < known {
            walk.order.push(at);
        }
        let result = self.case(|builder| builder.walk(walk, step + 1));
        walk.order.truncate(known);
        result
    }

    fn tell_held(&mut self, walk: &mut Walk<'p>) -> Told {
        if walk.is_search() { Ok(()) } else { self.tell_held_now(walk) }
    }

    fn tell_held_now(&mut self, walk: &mut Walk<'p>) -> Told {
        while let Some(&(at, term, held)) = walk.held.get(walk.told) {
            walk.told += 1;
            let place = walk.place(at, Part::Held);
            match held {
                Held::True(proof) if self.wants(self.machine.predicate_of(term)) => {
                    self.case(|builder| builder.tell_true(place, term, proof))?
                }
                Held::True(_) => {}
                Held::False => self.tell_false(place, term, &[])?,
                Held::Entry(entry) => self.tell_entry(place, entry),
                Held::BuiltIn => self.tell_built_in(place, walk.id, walk.slots, term, true)?,
            }
        }
        Ok(())
    }
}
