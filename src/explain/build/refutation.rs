//! The nodes of false literals. Each rule is walked from left to right: at each goal, the part of the
//! current region where it fails is told, and the walk goes on in the rest.

use super::Builder;
use crate::env::{Cells, Filling, Region};
use crate::explain::{self, Basis, Literal, NodeId};
use crate::interp::{EntryId, Halt, Machine, Proof};
use crate::program::{Candidates, Goal, GoalKind, RuleId};
use crate::term::Cell;

/// One rule being refuted.
struct Walk {
    node: NodeId,
    rule: RuleId,
    slots: u32,
    /// The goals that held on the way here. They are told only if a later one fails.
    held: Vec<Held>,
    /// How many of them are told.
    told: usize,
}

#[derive(Clone, Copy)]
enum Held {
    True(Cell, Proof),
    False(Cell, Option<EntryId>),
    BuiltIn(Cell),
}

type Told = Result<(), Halt>;

impl Builder<'_> {
    /// Tells why an atom is false: by an entry of the partial model, or else everywhere outside
    /// `except`, which are regions of its variables.
    pub(super) fn tell_false(
        &mut self,
        machine: &mut Machine,
        parent: Option<NodeId>,
        atom: Cell,
        entry: Option<EntryId>,
        except: &[Region],
    ) -> Told {
        let predicate = machine.predicate_of(atom);
        if !self.is_full && !machine.records[predicate as usize] {
            return Ok(());
        }
        let first = self.nodes.len();
        let node = self.claim(machine, parent, atom, false, entry);
        let vars = machine.env.vars(&[atom]);
        for region in if self.is_full { except } else { &[] } {
            self.case(machine, |builder, machine| {
                machine.env.enter(region, &vars);
                let instance = builder.exporter.term(&machine.env, atom);
                let given = builder.given(machine, atom, false);
                builder.nodes[first].except.push(explain::Region { atom: instance, given });
                Ok(())
            })?;
        }
        let Some(node) = node else { return Ok(()) };
        if entry.is_none() {
            self.add_false_member(machine, atom, &vars, except)?;
        }
        self.set_open(node, true);
        self.refute_rules(machine, node, atom, entry.is_some())?;
        self.set_open(node, false);
        Ok(())
    }

    /// The model lists it only if a few disequations can say where it holds.
    fn add_false_member(
        &mut self,
        machine: &mut Machine,
        atom: Cell,
        vars: &[Cell],
        except: &[Region],
    ) -> Told {
        const MOST_EXCEPTIONS: usize = 8;
        if except.len() > MOST_EXCEPTIONS || except.iter().any(Region::is_constrained) {
            return Ok(());
        }
        self.case(machine, |builder, machine| {
            if except.iter().all(|region| machine.env.leave(region, vars, 0)) {
                builder.add_member(machine, atom, false);
            }
            Ok(())
        })
    }

    pub(super) fn refute_rules(
        &mut self,
        machine: &mut Machine,
        node: NodeId,
        atom: Cell,
        is_assumed: bool,
    ) -> Told {
        let (base, args, predicate) =
            (&machine.program.base, machine.env.args(atom), machine.predicate_of(atom));
        if machine.traits(predicate).is_table {
            return Ok(());
        }
        let mut candidates = Candidates::new(base, predicate);
        while let Some(id) = candidates.next(base, &machine.env, &args) {
            let rule = base.rule(id);
            if rule.is_choice && is_assumed {
                self.set_basis(node, Basis::AssumedFalse);
                continue;
            }
            if rule.goals().is_empty() {
                continue;
            }
            self.refuting += 1;
            let result = self.case(machine, |builder, machine| {
                let slots = machine.env.new_vars(rule.vars().len() as u32);
                if !machine.env.unify_template(&mut Filling::fresh(&rule.code, slots), rule.args(rule.head()), &args) {
                    return Ok(());
                }
                builder.name_vars(machine, id, slots);
                let node = builder.rule_node(machine, node, atom, id);
                let underivable = |goal: &Goal| matches!(goal.kind, GoalKind::Call(callee) if machine.program.analysis.is_underivable(callee));
                let start = machine.program.analysis.dead.contains(&id).then(|| rule.goals().iter().position(underivable));
                let mut walk = Walk { node, rule: id, slots, held: Vec::new(), told: 0 };
                builder.walk(machine, &mut walk, start.flatten().unwrap_or(0))
            });
            self.refuting -= 1;
            result?;
        }
        Ok(())
    }

    /// The node that the cases of one rule go under. A check has one rule, and is that node itself.
    fn rule_node(&mut self, machine: &mut Machine, parent: NodeId, atom: Cell, rule: RuleId) -> NodeId {
        let mut node = parent;
        if self.is_full && self.node(parent).basis != Basis::Check {
            let literal = Literal { negated: true, atom: self.exporter.term(&machine.env, atom) };
            let given = self.given(machine, atom, false);
            node = self.add(Some(parent), literal, given, Basis::RuleFails);
            self.node(node).helper = self.node(parent).helper;
        }
        self.set_rule(machine, node, rule);
        node
    }

    fn walk(&mut self, machine: &mut Machine, walk: &mut Walk, at: usize) -> Told {
        let rule = machine.program.base.rule(walk.rule);
        let Some(goal) = rule.goals().get(at) else { return Ok(()) };
        let is_wanted =
            |goal: &Goal| goal.literal().is_some_and(|(predicate, _)| machine.records[predicate as usize]);
        if !self.is_full && !rule.goals()[at..].iter().any(is_wanted) {
            return self.tell_held(machine, walk);
        }
        let term = machine.env.build(&mut Filling::new(&rule.code, walk.slots), goal.term);
        match goal.literal() {
            Some((predicate, true)) if machine.traits(predicate).settled => {
                self.walk_answers(machine, walk, at, term)
            }
            Some((predicate, false)) if machine.traits(predicate).settled => {
                self.walk_negation(machine, walk, at, term)
            }
            Some((_, true)) if machine.entry_for(term).is_none() && machine.is_relaxable(term) => {
                self.walk_answers(machine, walk, at, term)
            }
            Some((_, positive)) => self.walk_choice(machine, walk, at, term, positive),
            None => self.walk_built_in(machine, walk, at, term),
        }
    }

    /// Goes on after a goal that holds.
    fn after(&mut self, machine: &mut Machine, walk: &mut Walk, at: usize, held: Option<Held>) -> Told {
        let known = walk.held.len();
        walk.held.extend(held);
        let result = self.case(machine, |builder, machine| builder.walk(machine, walk, at + 1));
        walk.held.truncate(known);
        walk.told = walk.told.min(known);
        result
    }

    fn tell_held(&mut self, machine: &mut Machine, walk: &mut Walk) -> Told {
        while let Some(&held) = walk.held.get(walk.told) {
            walk.told += 1;
            match held {
                Held::True(atom, proof) => self.case(machine, |builder, machine| {
                    builder.tell_true(machine, Some(walk.node), atom, proof)
                })?,
                Held::False(atom, entry) => self.tell_false(machine, Some(walk.node), atom, entry, &[])?,
                Held::BuiltIn(goal) => self.built_in(machine, walk.node, goal, true),
            }
        }
        Ok(())
    }

    /// The answers of a settled atom with their proofs, or of a relaxation; `None` if they seem endless.
    fn answers(
        machine: &mut Machine,
        atom: Cell,
        vars: &[Cell],
    ) -> Result<Option<Vec<(Region, Option<Region>)>>, Halt> {
        let predicate = machine.predicate_of(atom);
        let traits = machine.traits(predicate);
        let fuel =
            if traits.finite || traits.settled && vars.is_empty() { u64::MAX } else { 20 * machine.fuel() };
        let with_proofs = traits.settled && machine.records[predicate as usize];
        machine.attempt(fuel, |machine| machine.answers_of(atom, vars, with_proofs))
    }

    /// Confines the variables to an answer, and returns its proof.
    fn enter(
        machine: &mut Machine,
        (region, proof): &(Region, Option<Region>),
        vars: &[Cell],
    ) -> Option<Proof> {
        let rest = machine.env.enter(proof.as_ref().unwrap_or(region), vars)?;
        Some(rest.first().map_or(Proof::Unrecorded, |&slot| Proof::read(&machine.env, slot)))
    }

    /// A positive literal fails outside its answers.
    fn walk_answers(&mut self, machine: &mut Machine, walk: &mut Walk, at: usize, atom: Cell) -> Told {
        let (vars, is_settled) =
            (machine.env.vars(&[atom]), machine.traits(machine.predicate_of(atom)).settled);
        let Some(answers) = Self::answers(machine, atom, &vars)? else {
            return self.walk_choice(machine, walk, at, atom, true);
        };
        let regions: Vec<Region> = answers.iter().map(|(region, _)| region.clone()).collect();
        if !regions.iter().any(|region| {
            region.is_everything() || region.is_constrained() && machine.env.is_within(region, &vars)
        }) {
            self.tell_held(machine, walk)?;
            self.tell_false(machine, Some(walk.node), atom, None, &regions)?;
        }
        for answer in &answers {
            self.case(machine, |builder, machine| match Self::enter(machine, answer, &vars) {
                Some(proof) if is_settled => builder.after(machine, walk, at, Some(Held::True(atom, proof))),
                Some(_) => builder.walk_choice(machine, walk, at, atom, true),
                None => Ok(()),
            })?;
        }
        Ok(())
    }

    /// A negative literal fails inside its atom's answers.
    fn walk_negation(&mut self, machine: &mut Machine, walk: &mut Walk, at: usize, atom: Cell) -> Told {
        let vars = machine.env.vars(&[atom]);
        let Some(answers) = Self::answers(machine, atom, &vars)? else {
            return self.after(machine, walk, at, None);
        };
        for answer in &answers {
            self.tell_held(machine, walk)?;
            self.case(machine, |builder, machine| match Self::enter(machine, answer, &vars) {
                Some(proof) => builder.tell_true(machine, Some(walk.node), atom, proof),
                None => Ok(()),
            })?;
        }
        let regions = answers.into_iter().map(|(region, _)| region).collect();
        self.outside(machine, regions, &vars, |builder, machine| {
            builder.after(machine, walk, at, Some(Held::False(atom, None)))
        })
    }

    fn outside(
        &mut self,
        machine: &mut Machine,
        regions: Vec<Region>,
        terms: &[Cell],
        mut run: impl FnMut(&mut Self, &mut Machine) -> Told,
    ) -> Told {
        let (mark, scope) = (machine.env.mark(), self.exporter.scope());
        machine.outside(regions, terms, |machine| {
            run(self, machine)?;
            self.exporter.leave(scope, &machine.env, mark);
            Ok(true)
        })
    }

    /// A literal that depends on choices fails where the partial model has its opposite.
    fn walk_choice(
        &mut self,
        machine: &mut Machine,
        walk: &mut Walk,
        at: usize,
        atom: Cell,
        positive: bool,
    ) -> Told {
        let atom = machine.env.intern(atom);
        match machine.entry_for(atom) {
            Some(entry) if machine.model[entry].positive != positive => {
                self.tell_held(machine, walk)?;
                self.tell_entry(machine, walk.node, atom, entry)
            }
            Some(entry) => {
                let held = if positive {
                    Held::True(atom, Proof::Entry(entry))
                } else {
                    Held::False(atom, Some(entry))
                };
                self.after(machine, walk, at, Some(held))
            }
            None => {
                let opposites = machine.overlapping(atom, !positive);
                self.walk_opposites(machine, walk, at, atom, &opposites)
            }
        }
    }

    fn walk_opposites(
        &mut self,
        machine: &mut Machine,
        walk: &mut Walk,
        at: usize,
        atom: Cell,
        opposites: &[(EntryId, Region, Cells)],
    ) -> Told {
        let Some(((entry, region, terms), others)) = opposites.split_first() else {
            return self.after(machine, walk, at, None);
        };
        if machine.env.meets(region, terms) {
            self.tell_held(machine, walk)?;
            self.case(machine, |builder, machine| {
                machine.env.enter(region, terms);
                builder.tell_entry(machine, walk.node, atom, *entry)
            })?;
        }
        self.outside(machine, vec![region.clone()], terms, |builder, machine| {
            builder.walk_opposites(machine, walk, at, atom, others)
        })
    }

    fn walk_built_in(&mut self, machine: &mut Machine, walk: &mut Walk, at: usize, term: Cell) -> Told {
        let rule = machine.program.base.rule(walk.rule);
        let goal = &rule.goals()[at];
        if let GoalKind::Collect { predicate, .. } = goal.kind
            && !machine.traits(predicate).settled
        {
            return self.walk_collection(machine, walk, at, term);
        }
        let vars = machine.env.vars(&[term]);
        let Some(regions) = machine.solutions_of_goal(walk.rule, walk.slots, at, &vars)? else {
            return Ok(());
        };
        let binds_only =
            matches!(goal.kind, GoalKind::Collect { .. } | GoalKind::Bound { .. }) && !regions.is_empty();
        if !binds_only && !regions.iter().any(|region| machine.env.is_within(region, &vars)) {
            self.tell_held(machine, walk)?;
            self.built_in(machine, walk.node, term, false);
        }
        for region in &regions {
            self.case(machine, |builder, machine| match machine.env.enter(region, &vars) {
                Some(_) => builder.after(machine, walk, at, Some(Held::BuiltIn(term))),
                None => Ok(()),
            })?;
        }
        Ok(())
    }

    /// A `findall` over choices has the result that the search gave it.
    fn walk_collection(&mut self, machine: &mut Machine, walk: &mut Walk, at: usize, term: Cell) -> Told {
        let rule = machine.program.base.rule(walk.rule);
        let head = machine.env.build(&mut Filling::new(&rule.code, walk.slots), rule.head());
        let proof = machine.entry_for(head).map(|entry| machine.model[machine.model[entry].origin].proof());
        let Some(Proof::Rule(_, frame)) = proof.map(|proof| Proof::read(&machine.env, proof)) else {
            return Ok(());
        };
        let result = rule.args(rule.goals()[at].term)[2];
        let (own, found) = (Cell::var(walk.slots + result.id()), machine.env.arg(frame, result.at()));
        match machine.env.unify(own, found) {
            true => self.after(machine, walk, at, Some(Held::BuiltIn(term))),
            false => Ok(()),
        }
    }
}
