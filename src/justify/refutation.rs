//! The nodes of false literals. Each rule is walked from left to right: at each goal, the part of the
//! current region where it fails is told, and the walk goes on in the rest.

use std::rc::Rc;

use super::entries::Overlap;
use super::{Builder, Place, Told};
use crate::env::{Filling, Region};
use crate::explain::{Basis, NodeId, Part};
use crate::interp::{EntryId, Halt, Proof};
use crate::program::{Candidates, Goal, GoalKind, PredId, Role, Rule, RuleId};
use crate::term::{Cell, Relation};

/// An answer of an atom as a region of its variables, and as one of those and its proof.
pub(super) type Proved = (Region, Option<Region>);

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
    /// Tells that an atom is false in every model, outside some regions of its variables.
    pub(super) fn tell_false(&mut self, place: Place, atom: Cell, except: &[Region]) -> Told {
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
    pub(super) fn refute_rules(&mut self, node: NodeId, atom: Cell, assumed: Option<Proof>) -> Told {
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
    pub(super) fn tell_if_derived(&mut self, place: Place, atom: Cell, id: RuleId) -> Result<bool, Halt> {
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

    /// The steps that a goal may take. One that found no end before, with as many unknowns, gets few.
    fn fuel_for(&self, id: RuleId, at: usize, unknowns: usize) -> u64 {
        const SECOND_CHANCE: u64 = 2000;
        let left = self.last_step.saturating_sub(self.machine.budget.steps());
        left.min(if self.machine.endless.contains(&(id, at, unknowns)) { SECOND_CHANCE } else { self.fuel })
    }

    /// The answers of a settled atom with their proofs, or of a relaxation; `None` if they cannot be had.
    pub(super) fn answers(
        &mut self,
        id: RuleId,
        at: usize,
        atom: Cell,
        vars: &[Cell],
    ) -> Result<Option<Vec<Proved>>, Halt> {
        let predicate = self.machine.predicate_of(atom);
        if self.machine.program.analysis.is_underivable(predicate) {
            return Ok(Some(Vec::new()));
        }
        let with_proofs = self.machine.traits(predicate).settled && self.wants(predicate);
        let answers = self.machine.asking(self.fuel_for(id, at, vars.len()), |machine| {
            machine.answers_of(atom, vars, with_proofs)
        })?;
        self.machine.endless.extend(answers.is_none().then_some((id, at, vars.len())));
        Ok(answers)
    }

    /// Confines the variables to an answer, and returns its proof.
    pub(super) fn enter(&mut self, (region, proof): &Proved, vars: &[Cell]) -> Option<Proof> {
        let rest = self.machine.env.enter(proof.as_ref().unwrap_or(region), vars)?;
        Some(rest.first().map_or(Proof::Unrecorded, |&slot| Proof::read(&self.machine.env, slot)))
    }

    pub(super) fn tell_answers(
        &mut self,
        place: Place,
        atom: Cell,
        vars: &[Cell],
        answers: &[Proved],
    ) -> Told {
        answers.iter().try_for_each(|answer| {
            self.case(|builder| {
                builder.enter(answer, vars).map_or(Ok(()), |proof| builder.tell_true(place, atom, proof))
            })
        })
    }

    /// Do the variables lie in one of the regions, whatever their values?
    pub(super) fn always(&mut self, regions: &[Region], vars: &[Cell]) -> bool {
        let holds = |region: &Region| {
            region.is_everything() || !region.is_ground() && self.machine.env.is_within(region, vars)
        };
        regions.iter().any(holds)
    }

    /// A positive literal fails outside its answers. A call that keeps growing is made more general.
    fn walk_answers(&mut self, walk: &mut Walk<'p>, step: usize, atom: Cell) -> Told {
        let (at, traits) = (walk.order[step], self.machine.traits(self.machine.predicate_of(atom)));
        let posed = self.machine.widened(atom)?;
        let vars = self.machine.env.vars(&[posed]);
        let Some(answers) = self.answers(walk.id, at, posed, &vars)? else {
            walk.lacks_answers = true;
            return self.walk_choice(walk, step, atom);
        };
        let regions: Vec<Region> = answers.iter().map(|(region, _)| region.clone()).collect();
        if !self.always(&regions, &vars) {
            self.tell_failure(walk, at, |builder, place| builder.tell_false(place, posed, &regions))?;
        }
        for answer in &answers {
            self.case(|builder| {
                match builder.enter(answer, &vars).filter(|_| builder.machine.env.unify(posed, atom)) {
                    Some(proof) if traits.settled => builder.after(walk, step, atom, Held::True(proof)),
                    Some(_) => builder.deciding(walk, |builder, walk| builder.walk_choice(walk, step, atom)),
                    None => Ok(()),
                }
            })?;
        }
        Ok(())
    }

    /// A negative literal fails inside its atom's answers.
    fn walk_negation(&mut self, walk: &mut Walk<'p>, step: usize, atom: Cell) -> Told {
        let (at, vars) = (walk.order[step], self.machine.env.vars(&[atom]));
        let Some(answers) = self.answers(walk.id, at, atom, &vars)? else { return self.skip(walk, step) };
        if !answers.is_empty() {
            let told = if self.wants(self.machine.predicate_of(atom)) { &answers[..] } else { &[] };
            self.tell_failure(walk, at, |builder, place| builder.tell_answers(place, atom, &vars, told))?;
        }
        let regions: Vec<Overlap> = answers.into_iter().map(|(region, _)| (region, vars.clone())).collect();
        if regions.iter().any(|(region, _)| region.is_undecided()) {
            return self.skip(walk, step);
        }
        self.outside(&regions, &mut |builder| builder.after(walk, step, atom, Held::False))
    }

    /// Runs each case in which the terms lie outside their regions.
    fn outside(&mut self, regions: &[Overlap], run: &mut dyn FnMut(&mut Self) -> Told) -> Told {
        self.case(|builder| {
            for (at, (region, terms)) in regions.iter().enumerate() {
                if builder.is_spent() || region.is_constrained() && !builder.machine.env.meets(region, terms)
                {
                    continue;
                }
                for case in 1..region.complement_cases() {
                    builder.case(|builder| match builder.machine.env.leave(region, terms, case) {
                        true => builder.outside(&regions[at + 1..], run),
                        false => Ok(()),
                    })?;
                }
                if !builder.machine.env.leave(region, terms, 0) {
                    return Ok(());
                }
            }
            if builder.is_spent() { Ok(()) } else { run(builder) }
        })
    }

    fn is_positive(walk: &Walk, step: usize) -> bool {
        matches!(walk.rule.goals()[walk.order[step]].kind, GoalKind::Call(_))
    }

    /// An entry decides the literal.
    fn walk_entry(&mut self, walk: &mut Walk<'p>, step: usize, atom: Cell, entry: EntryId) -> Told {
        if self.machine.model[entry].positive == Self::is_positive(walk, step) {
            return self.after(walk, step, atom, Held::Entry(entry));
        }
        self.tell_failure(walk, walk.order[step], |builder, place| {
            builder.tell_entry(place, entry);
            Ok(())
        })
    }

    /// A literal fails where the partial model has its opposite. A settled one with endless answers is
    /// there too, if the search unfolded its dual rules.
    fn walk_choice(&mut self, walk: &mut Walk<'p>, step: usize, atom: Cell) -> Told {
        let is_settled = self.machine.traits(self.machine.predicate_of(atom)).settled;
        if !is_settled && walk.assumed.is_none() {
            return self.case(|builder| builder.walk(walk, step + 1));
        }
        if !is_settled && let Some(entry) = self.entry_for(atom) {
            return self.walk_entry(walk, step, atom, entry);
        }
        let (entries, mut regions): (Vec<_>, Vec<_>) =
            self.overlapping(atom, !Self::is_positive(walk, step)).into_iter().unzip();
        for (entry, (region, terms)) in entries.into_iter().zip(&regions) {
            self.tell_failure(walk, walk.order[step], |builder, place| {
                if !is_settled {
                    builder.tell_entry(place, entry);
                    return Ok(());
                }
                builder.case(|builder| match builder.machine.env.enter(region, terms) {
                    Some(_) => builder.tell_false(place, atom, &[]),
                    None => Ok(()),
                })
            })?;
        }
        // An observer is to see each part in which the literal holds.
        let is_seen = !is_settled && self.precedes_observer(walk, step);
        for (entry, overlap) in
            if is_seen { self.overlapping(atom, Self::is_positive(walk, step)) } else { Vec::new() }
        {
            self.case(|builder| match builder.machine.env.enter(&overlap.0, &overlap.1) {
                Some(_) => builder.after(walk, step, atom, Held::Entry(entry)),
                None => Ok(()),
            })?;
            regions.push(overlap);
        }
        self.outside(&regions, &mut |builder| builder.skip(walk, step))
    }

    fn walk_built_in(&mut self, walk: &mut Walk<'p>, step: usize, term: Cell) -> Told {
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
