//! The nodes of built-ins, and the solutions below a `findall` or `aggregate_all`.

use rustc_hash::FxHashSet;

use super::refutation::Proved;
use super::{Builder, Place, Told};
use crate::env::{Filling, Keep, Region};
use crate::explain::NodeId;
use crate::interp::{EntryId, Halt, Proof};
use crate::program::{Aggregate, GoalKind, RuleId};
use crate::term::{Cell, Relation};

/// What a collection ranges over.
struct Solutions {
    atom: Cell,
    answers: Vec<Proved>,
    /// If the atom depends on choices, the entry that decides each answer.
    entries: Vec<EntryId>,
    /// Do they give the result that the search had?
    agree: bool,
}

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
        if !self.is_tree() && self.may_assume(kind) {
            return self.case(|builder| {
                let entries = builder.solutions(id, slots, place.goal, holds)?.map(|found| found.entries);
                let place = Place { universal: true, ..place };
                entries.into_iter().flatten().for_each(|entry| builder.tell_entry(place, entry));
                Ok(())
            });
        }
        if !self.is_tree() || kind == GoalKind::RequireBound {
            return Ok(());
        }
        let node = self.add_built_in(place, goal, holds);
        self.node(node).subject.is_result = matches!(kind, GoalKind::Collect { .. } | GoalKind::Bound { .. });
        self.node(node).subject.in_every_model = true;
        self.case(|builder| match builder.solutions(id, slots, place.goal, holds)? {
            Some(solutions) if solutions.agree => builder.tell_solutions(node, solutions),
            found => {
                builder.node(node).subject.has_other_solutions = found.is_some();
                Ok(())
            }
        })
    }

    /// Is it a collection whose solutions may be among the answer's assumptions?
    pub(super) fn may_assume(&self, goal: GoalKind) -> bool {
        matches!(goal, GoalKind::Collect { predicate, .. } if self.presentation.leads_to_abducible[predicate as usize])
            && self.members.as_ref().is_some_and(|members| !members.is_checking)
    }

    /// Adds the collection that starts a rule, and returns the slots of the proof to go on with.
    ///
    /// Later goals may have narrowed the collection's variables so that it now has other solutions. The
    /// recorded proof is then no proof of what the answer claims, and the rule's head is proved anew.
    pub(super) fn tell_collection(&mut self, place: Place, id: RuleId, slots: u32) -> Result<u32, Halt> {
        let rule = self.machine.program.base.rule(id);
        let tell = |builder: &mut Self, slots| {
            let goal = builder.machine.env.build(&mut Filling::new(&rule.code, slots), rule.goals()[0].term);
            builder.tell_built_in(place, id, slots, goal, true)
        };
        let node = NodeId(self.nodes.len() as u32);
        tell(self, slots)?;
        if !self.node(node).children.is_empty() {
            return Ok(slots);
        }
        let Some(anew) = self.prove_anew(id, slots)? else { return Ok(slots) };
        self.nodes.pop();
        self.is_open.pop();
        place.parent.into_iter().for_each(|parent| _ = self.node(parent).children.pop());
        tell(self, anew).map(|()| anew)
    }

    /// The slots of a proof that holds for all that the head of a settled rule now allows.
    fn prove_anew(&mut self, id: RuleId, slots: u32) -> Result<Option<u32>, Halt> {
        let rule = self.machine.program.base.rule(id);
        let head = self.machine.env.build(&mut Filling::new(&rule.code, slots), rule.head());
        if !self.machine.traits(self.machine.predicate_of(head)).settled {
            return Ok(None);
        }
        let vars = self.machine.env.vars(&[head]);
        let answers = self.answers(id, rule.goals().len(), head, &vars)?.unwrap_or_default();
        let whole = answers.iter().find(|(region, _)| self.always(std::slice::from_ref(region), &vars));
        let proof = whole.and_then(|answer| self.enter(answer, &vars));
        Ok(match proof.map(|proof| self.recorded(head, proof)) {
            Some(Proof::Rule(_, frame)) => Some(self.slots_of(id, frame)),
            _ => None,
        })
    }

    /// Does the collection fail in the partial model, whatever result is asked of it?
    pub(super) fn has_no_result(&mut self, id: RuleId, slots: u32, at: usize) -> Result<bool, Halt> {
        let mark = self.machine.env.mark();
        let solutions = self.solutions(id, slots, at, false);
        self.machine.env.undo(mark);
        solutions.map(|solutions| solutions.is_some_and(|solutions| solutions.agree))
    }

    /// The search saw the goal before later goals bound more of it. So the solutions are found again,
    /// and agree if they still give the result or, unless `holds`, none.
    fn solutions(
        &mut self,
        id: RuleId,
        slots: u32,
        at: usize,
        holds: bool,
    ) -> Result<Option<Solutions>, Halt> {
        let rule = self.machine.program.base.rule(id);
        let goal = &rule.goals()[at];
        let GoalKind::Collect { fold, item, predicate, atom } = goal.kind else { return Ok(None) };
        let mut filling = Filling::new(&rule.code, slots);
        let [item, atom, result] =
            [item, atom, rule.args(goal.term)[2]].map(|cell| self.machine.env.build(&mut filling, cell));
        let (vars, is_settled) = (self.machine.env.vars(&[atom]), self.machine.traits(predicate).settled);
        let Some(answers) = self.answers(id, at, atom, &vars)? else { return Ok(None) };
        let (mut items, mut entries) = (Vec::new(), Vec::new());
        let (mut held, mut denied) = (FxHashSet::default(), FxHashSet::default());
        for (region, _) in &answers {
            let Some(solution) = self.solution(region, &vars, [item, atom]) else { return Ok(None) };
            if is_settled {
                items.push(solution);
                continue;
            }
            let instance = solution.terms()[1];
            let deciding = match instance.is_constant() {
                true => self.entry_for(instance).map(|id| vec![id]),
                false => self.entries_within(region, &vars, atom),
            };
            let Some(deciding) = deciding else { return Ok(None) };
            for id in deciding {
                let entry = &self.machine.model[id];
                let (positive, known) =
                    (entry.positive, if instance.is_constant() { instance } else { entry.atom });
                if positive && entry.universal.is_some() {
                    return Ok(None);
                }
                let is_new =
                    if positive { held.insert(self.machine.env.intern(known)) } else { denied.insert(id) };
                entries.extend(is_new.then_some(id));
                if positive && is_new {
                    let own = self.machine.env.trying(|env| {
                        let mark = env.mark();
                        env.unify(atom, known).then(|| env.project(&[item, atom], Keep::Solution(mark)))
                    });
                    items.extend(own.into_iter().flatten().take(1));
                }
            }
        }
        Ok(Some(Solutions { agree: self.gives(fold, &items, result, holds), atom, answers, entries }))
    }

    /// The entries that decide the instances of a candidate with variables: the true ones in the standard order,
    /// as the search lists them, and then the false ones. `None` if a true one has variables too.
    fn entries_within(&mut self, candidate: &Region, vars: &[Cell], atom: Cell) -> Option<Vec<EntryId>> {
        let mark = self.machine.env.mark();
        let is_met = self.machine.env.enter(candidate, vars).is_some();
        let [mut held, denied] = [true, false].map(|positive| {
            let found = if is_met { self.overlapping(atom, positive) } else { Vec::new() };
            found.into_iter().map(|(id, _)| id).collect::<Vec<_>>()
        });
        let (model, env) = (&self.machine.model, &mut self.machine.env);
        env.undo(mark);
        held.iter().all(|&id| env.is_ground(model[id].atom)).then_some(())?;
        held.sort_by(|&one, &other| {
            let [one, other] = [one, other].map(|id| env.tuple(&env.args(model[id].atom)));
            let mut is_before = |one, other| env.order(one, Relation::Lt, other);
            is_before(other, one).cmp(&is_before(one, other))
        });
        Some([held, denied].concat())
    }

    fn tell_solutions(&mut self, node: NodeId, Solutions { atom, answers, entries, .. }: Solutions) -> Told {
        let place = Place { parent: Some(node), universal: true, ..Place::default() };
        let vars = self.machine.env.vars(&[atom]);
        entries.into_iter().for_each(|entry| self.tell_entry(place, entry));
        if self.machine.traits(self.machine.predicate_of(atom)).settled {
            self.tell_answers(place, atom, &vars, &answers)?;
        }
        let regions: Vec<Region> = answers.into_iter().map(|(region, _)| region).collect();
        if self.always(&regions, &vars) { Ok(()) } else { self.tell_false(place, atom, &regions) }
    }

    /// A copy of the terms where the variables lie in an answer's region, if one region holds it.
    fn solution(&mut self, answer: &Region, vars: &[Cell], terms: [Cell; 2]) -> Option<Region> {
        let mut copies = self.machine.env.trying(|env| {
            let mark = env.mark();
            env.enter(answer, vars).map(|_| env.project(&terms, Keep::Solution(mark)))
        })?;
        copies.pop().filter(|copy| copies.is_empty() && !copy.has_non_number() && !copy.is_undecided())
    }

    /// Do the first terms of the solutions give the result as it stands or, unless `holds`, none that fits?
    fn gives(&mut self, fold: Aggregate, solutions: &[Region], result: Cell, holds: bool) -> bool {
        let (mark, vars) = (self.machine.env.mark(), self.machine.env.vars(&[result]));
        let is_arithmetic = !matches!(fold, Aggregate::List | Aggregate::Count);
        let item = |solution: &Region| {
            Some(self.machine.env.enter(solution, &[])?[0])
                .filter(|item| !is_arithmetic || item.is_constant())
        };
        let items: Option<Vec<Cell>> = solutions.iter().map(item).collect();
        let agrees = items.is_some_and(|items| self.machine.fold(fold, &items, result) == holds);
        let allowed = (agrees && holds).then(|| self.machine.env.project(&vars, Keep::Since(mark)));
        self.machine.env.undo(mark);
        agrees && allowed.is_none_or(|allowed| self.always(&allowed, &vars))
    }
}
