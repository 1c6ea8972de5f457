//! Starts a walk for each rule that could derive an atom.

use std::rc::Rc;

use super::{Purpose, Walk};
use crate::env::{Filling, Region};
use crate::explain::{Basis, NodeId};
use crate::interp::{Halt, Proof};
use crate::justify::{Builder, Place, Told};
use crate::program::{Candidates, Goal, GoalKind, Role, Rule, RuleId};
use crate::term::Cell;

impl<'p> Builder<'_, 'p> {
    /// Tells that an atom is false in every model, outside some regions of its variables.
    pub(in crate::justify) fn tell_false(&mut self, place: Place, atom: Cell, except: &[Region]) -> Told {
        if !self.wants(self.machine.predicate_of(atom)) {
            return Ok(());
        }
        if !self.is_tree() {
            self.list_false(atom, except, place.universal)?;
        }
        for claim in self.claims(atom, false) {
            let node = self.add_settled(place, atom, &claim, false);
            if self.is_tree() {
                self.set_exceptions(node, atom, except)?;
            }
            self.postpone(node, atom, claim, true, Proof::Unrecorded);
        }
        Ok(())
    }

    /// Gives the node of a false atom its reasons.
    pub(in crate::justify) fn refute_rules(
        &mut self,
        node: NodeId,
        atom: Cell,
        assumed: Option<Proof>,
    ) -> Told {
        let (base, predicate) = (&self.machine.program.base, self.machine.predicate_of(atom));
        let (args, is_check) =
            (self.machine.env.args(atom), base.predicate(predicate).role == Role::Violation);
        let mut basis = if is_check { Basis::Check } else { Basis::Refuted };
        let purpose = if self.blame.nodes.contains(&node) { Purpose::Blame } else { Purpose::Refute };
        let mut candidates = Candidates::new(base, predicate);
        while !self.machine.traits(predicate).is_table
            && let Some(id) = candidates.next(base, &self.machine.env, &args)
        {
            let rule = base.rule(id);
            self.case(|builder| {
                let (env, head) = (&mut builder.machine.env, rule.args(rule.head()));
                let slots = env.new_vars(rule.vars().len() as u32);
                if !env.unify_template(&mut Filling::fresh(&rule.code, slots), head, &args) {
                    return Ok(());
                }
                if rule.is_choice && assumed.is_some() {
                    basis = Basis::AssumedFalse;
                    return Ok(());
                }
                if rule.goals().is_empty() {
                    return Ok(());
                }
                builder.name_vars(id, slots);
                let node = if is_check { node } else { builder.rule_node(node, atom) };
                builder.set_rule(node, id);
                let order = (builder.first_goal(id)..rule.goals().len()).collect();
                let sources = builder.sources(rule, slots);
                let mut walk =
                    Walk { assumed, sources, ..Walk::new(node, (id, rule), slots, order, purpose) };
                builder.walk(&mut walk, 0)?;
                if walk.gets_through && walk.lacks_answers && builder.machine.traits(predicate).settled {
                    basis = Basis::Untold;
                }
                Ok(())
            })?;
            if self.is_spent() {
                basis = Basis::Untold;
                break;
            }
        }
        self.set_basis(node, basis);
        Ok(())
    }

    /// As `Walk::sources`. Only a why-not reads them.
    fn sources(&mut self, rule: &Rule, slots: u32) -> Rc<[Option<u32>]> {
        let vars = if self.blame.nodes.is_empty() { &[] } else { rule.vars() };
        let source = |at: u32| {
            let has_it = |goal: &Goal| rule.occurrences(goal.term).any(|(own, _)| own.id() == at);
            vars[at as usize].first.checked_sub(1).or_else(|| {
                let is_open = !self.machine.env.is_ground(Cell::var(slots + at));
                is_open.then(|| rule.goals().iter().position(has_it)).flatten().map(|goal| goal as u32)
            })
        };
        (0..vars.len() as u32).map(source).collect()
    }

    /// Tells that a rule derives a ground atom whatever is chosen, if it does.
    pub(in crate::justify) fn tell_if_derived(
        &mut self,
        place: Place,
        atom: Cell,
        id: RuleId,
    ) -> Result<bool, Halt> {
        let (rule, mut holds) = (self.machine.program.base.rule(id), false);
        self.case(|builder| {
            let env = &mut builder.machine.env;
            let (slots, args) = (env.new_vars(rule.vars().len() as u32), env.args(atom));
            if !env.unify_template(&mut Filling::fresh(&rule.code, slots), rule.args(rule.head()), &args) {
                return Ok(());
            }
            builder.name_vars(id, slots);
            let node = builder.add(Place { parent: None, ..place }, Basis::Rule);
            let mut walk =
                Walk::new(node, (id, rule), slots, (0..rule.goals().len()).collect(), Purpose::Prove);
            builder.walk(&mut walk, 0)?;
            holds = walk.gets_through;
            if holds {
                builder.state(node, atom, true);
                builder.set_rule(node, id);
                place.parent.into_iter().for_each(|parent| builder.node(parent).children.push(node));
            } else {
                builder.nodes.pop();
                builder.is_open.pop();
            }
            Ok(())
        })?;
        Ok(holds)
    }

    /// The search never runs a rule that needs what nothing derives, so the walk starts at that goal.
    fn first_goal(&self, id: RuleId) -> usize {
        let (analysis, rule) = (&self.machine.program.analysis, self.machine.program.base.rule(id));
        let is_underivable =
            |goal: &Goal| matches!(goal.kind, GoalKind::Call(callee) if analysis.is_underivable(callee));
        analysis
            .dead
            .contains(&id)
            .then(|| rule.goals().iter().position(is_underivable))
            .flatten()
            .unwrap_or(0)
    }

    /// The node that the cases of one rule go under.
    fn rule_node(&mut self, parent: NodeId, atom: Cell) -> NodeId {
        let node =
            self.add(Place { parent: Some(parent), universal: true, ..Place::default() }, Basis::RuleFails);
        if self.is_tree() {
            self.state(node, atom, false);
            self.node(node).given = self.given(atom, &[]);
        }
        node
    }
}
