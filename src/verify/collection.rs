//! The check of `findall` and `aggregate_all`.

use rustc_hash::FxHashSet;

use super::claims::Claim;
use super::observers::Tie;
use super::steps::Body;
use super::{Checked, Checker};
use crate::env::{Cells, Keep, Regions};
use crate::explain::{Node, NodeId};
use crate::program::{Aggregate, GoalKind};
use crate::term::{Cell, Number};

impl Checker<'_> {
    /// Gives the goal the result that its node states, and says whether it holds; `None` without a node.
    pub(super) fn collects(
        &mut self,
        body: &Body,
        at: usize,
        goal: Cell,
    ) -> Result<Option<bool>, &'static str> {
        body.children[at].first().map_or(Ok(None), |&id| self.collects_as(id, body, at, goal))
    }

    /// Goes on with each result that a refutation states, for the inputs that it is stated for, and with none
    /// for the other inputs. `rest` is told whether the goal holds.
    pub(super) fn collects_by_cases(
        &mut self,
        body: &Body,
        at: usize,
        goal: Cell,
        rest: &mut dyn FnMut(&mut Self, Option<bool>) -> Checked,
    ) -> Checked {
        let (inputs, told) = (self.open_inputs(body, at), &body.children[at]);
        if inputs.is_empty() || told.iter().any(|&id| self.tree.node(id).children.is_empty()) {
            let holds = self.collects(body, at, goal)?;
            return rest(self, holds);
        }
        let mut covered = Vec::new();
        for &id in told {
            let Some(claim) = self.claims[id.0 as usize].clone() else { continue };
            for region in self.inputs_within(&claim, goal, &inputs) {
                self.case(|checker| {
                    if checker.env.enter(&region, &inputs).is_none() {
                        return Ok(());
                    }
                    let holds = checker.collects_as(id, body, at, goal)?;
                    rest(checker, holds)
                })?;
                covered.push(region);
            }
        }
        self.outside_regions(&covered, &inputs, &mut |checker| rest(checker, None))
    }

    fn open_inputs(&self, body: &Body, at: usize) -> Cells {
        let inputs = self.sight.inputs(body.rule, at).into_iter().map(|var| Cell::var(body.slots + var.id()));
        self.env.vars(&inputs.collect::<Cells>())
    }

    /// The values of the inputs for which the term can lie in the claim.
    fn inputs_within(&mut self, claim: &Claim, term: Cell, inputs: &[Cell]) -> Regions {
        self.env.trying(|env| {
            let mark = env.mark();
            if claim.enter(env, term) { env.project(inputs, Keep::Since(mark)) } else { Regions::new() }
        })
    }

    fn collects_as(
        &mut self,
        id: NodeId,
        body: &Body,
        at: usize,
        goal: Cell,
    ) -> Result<Option<bool>, &'static str> {
        let (node, Some(claim)) = (self.tree.node(id), self.claims[id.0 as usize].clone()) else {
            return Ok(None);
        };
        const LOST: &str = "its solutions could not be found again as they were when it was called";
        if node.subject.has_other_solutions {
            self.is_stale(body, at, id, LOST)?;
        } else if node.children.is_empty() {
            self.cannot_check(id, LOST);
        }
        let expected = if node.children.is_empty() { None } else { Some(self.result(body, at, node)?) };
        let result = self.env.arg(goal, 2);
        let agrees = match expected {
            Some(Some(expected)) => !node.literal.negated && self.env.unify(result, expected),
            Some(None) => node.literal.negated,
            None => true,
        };
        match agrees && claim.enter(&mut self.env, goal) {
            true => Ok(Some(!node.literal.negated)),
            false => Err("a collection does not have the result that it states"),
        }
    }

    /// Is it a solution whatever values the inputs have?
    fn holds_throughout(&mut self, member: &Claim, atom: Cell, inputs: &[Cell]) -> bool {
        self.inputs_within(member, atom, inputs).iter().any(|region| self.env.is_within(region, inputs))
    }

    /// The result for the true children, if the false ones rule out every other solution.
    fn result(&mut self, body: &Body, at: usize, node: &Node) -> Result<Option<Cell>, &'static str> {
        const NO_MEMBER: &str = "a collection counts what is no solution of its own";
        let GoalKind::Collect { fold, item, atom, .. } = body.rule.goals()[at].kind else { return Ok(None) };
        let (item, atom) = (self.build(body, item), self.build(body, atom));
        let (mut distinct, mut items) = (FxHashSet::default(), Vec::new());
        let inputs = self.open_inputs(body, at);
        for id in node.children.iter().filter(|&&id| !self.tree.node(id).literal.negated) {
            let member = self.claims[id.0 as usize].clone().ok_or(NO_MEMBER)?;
            if !inputs.is_empty() && !self.holds_throughout(&member, atom, &inputs) {
                self.observe(body, at, Tie::Solutions)?;
            }
            let copies = self.env.trying(|env| {
                let mark = env.mark();
                member.enter(env, atom).then(|| env.project(&[item], Keep::Solution(mark)))
            });
            let copy = copies.filter(|copies| copies.len() == 1 && distinct.insert(member.region.clone()));
            items.push(copy.and_then(|copy| self.env.enter(&copy[0], &[])).ok_or(NO_MEMBER)?[0]);
        }
        let [members, others] = [true, false].map(|positive| self.lemmas(&node.children, positive));
        self.outside(&others, atom, &mut |checker| {
            checker.outside(&members, atom, &mut |checker| checker.fault("a collection may lack a solution"))
        })?;
        let values: Vec<_> = items.iter().map(|&item| self.env.evaluate(item)).collect();
        let mut values = values.into_iter();
        let value = match fold {
            Aggregate::List => return Ok(Some(self.env.list(&items))),
            Aggregate::Count => return Ok(Some(Cell::count(items.len() as u32))),
            Aggregate::Sum => values.try_fold(Number::ZERO, |sum, value| Some(&sum + &value?)),
            Aggregate::Min | Aggregate::Max
                if items.first().is_some_and(|&item| self.env.day_number(item).is_some()) =>
            {
                return Ok(self.env.extreme_day(&items, fold == Aggregate::Max));
            }
            Aggregate::Min => values.reduce(|least, value| Some(least?.min(value?))).flatten(),
            Aggregate::Max => values.reduce(|most, value| Some(most?.max(value?))).flatten(),
        };
        Ok(value.map(|value| self.env.pool.number(&value)))
    }
}
