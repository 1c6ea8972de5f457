//! Running rules: choosing one, entering it, and the goals of its body.

use super::machine::{Machine, Step};
use super::task::{Body, Call, FAIL, Literal, Mode, Next, Parent, Proof, Retry, Task};
use crate::env::Filling;
use crate::program::{Candidates, Goal, GoalKind, PredId, Role, Rule, RuleId};
use crate::term::{Cell, Tag};

impl<'p> Machine<'p> {
    pub(super) fn call_rules(&mut self, call: Call, mode: Mode, next: Next) -> Next {
        let candidates = Candidates::new(&self.program.base, self.predicate_of(call.atom));
        self.try_rules(call, mode, candidates, next)
    }

    pub(super) fn try_rules(
        &mut self,
        call: Call,
        mode: Mode,
        mut candidates: Candidates<'p>,
        next: Next,
    ) -> Next {
        let (base, args) = (&self.program.base, self.env.args(call.atom));
        let Some(rule) = candidates.next(base, &self.env, &args) else { return FAIL };
        if candidates.peek(base, &self.env, &args).is_some() {
            self.or_retry(Retry::Rules(call, mode, candidates), next);
        }
        match self.enter_rule(rule, &args, call.proof, mode) {
            Some(body) => self.then_body(body, next),
            None => FAIL,
        }
    }

    #[inline]
    pub(super) fn then_body(&mut self, body: Body, next: Next) -> Next {
        if body.at < body.end { self.then(Task::Body(body), next) } else { next }
    }

    /// Makes a rule's variables, and unifies its head with the arguments.
    #[inline]
    pub(super) fn enter_rule(
        &mut self,
        id: RuleId,
        args: &[Cell],
        proof: Option<Cell>,
        mode: Mode,
    ) -> Option<Body> {
        let rule = self.program.base.rule(id);
        let (mut size, end) = (rule.vars().len(), rule.goals().len());
        if end > 0 && self.program.analysis.dead.contains(&id) {
            return None;
        }
        if proof.is_some() {
            size += end;
            let frame = self.env.register(Cell::header(Tag::Frame, id, size));
            Proof::Rule(id, Cell::new(Tag::Struct, frame)).write(&mut self.env, proof);
        }
        let slots = self.env.new_vars(size as u32);
        self.env
            .unify_template(&mut Filling::fresh(&rule.code, slots), rule.args(rule.head()), args)
            .then_some(Body { rule: id, slots, at: 0, end: end as u32, mode, recording: proof.is_some() })
    }

    pub(super) fn run_body(&mut self, mut body: Body, next: Next) -> Step {
        let rule = self.program.base.rule(body.rule);
        let mut filling = Filling::new(&rule.code, body.slots);
        self.running = body.rule;
        while body.at < body.end {
            let goal = &rule.goals()[body.at as usize];
            body.at += 1;
            let Some((predicate, positive)) = goal.literal() else {
                if let GoalKind::Collect { .. } = goal.kind {
                    let next = self.then_body(body, next);
                    return self.collect(rule, goal, body, next, FAIL);
                }
                if self.built_in(rule, goal, &mut filling)? {
                    continue;
                }
                return Ok(FAIL);
            };
            let atom = self.env.build(&mut filling, goal.term);
            if self.is_skipped(body.mode, predicate, Literal { atom, positive }) {
                continue;
            }
            if !positive && self.is_bound_next(rule, body, atom) {
                let next = self.then_body(Body { at: body.at + 1, ..body }, next);
                let next = self.then_body(Body { at: body.at - 1, end: body.at, ..body }, next);
                return Ok(self.then_body(Body { end: body.at + 1, ..body }, next));
            }
            if !self.traits(predicate).finite && self.later_goal_fails(rule, body, predicate)? {
                return Ok(FAIL);
            }
            let proof = (body.recording && self.records[predicate as usize])
                .then(|| Cell::var(body.slots + rule.vars().len() as u32 + body.at - 1));
            self.budget.calls[predicate as usize] += 1;
            if !positive && self.traits(predicate).settled {
                return self.negate_in(body, atom, next);
            }
            let next = self.then_body(body, next);
            return match body.mode {
                Mode::Exact(entry) if !self.traits(predicate).settled => {
                    let rests =
                        positive || self.program.base.predicate(predicate).role == Role::Counterexample;
                    match positive {
                        true => self.prove(Call { atom, proof }, Parent { entry, rests }, false, next),
                        false => self.refute(Call { atom, proof }, Parent { entry, rests }, next),
                    }
                }
                _ => self.call(Call { atom, proof }, next),
            };
        }
        Ok(next)
    }

    #[inline]
    fn is_skipped(&mut self, mode: Mode, predicate: PredId, literal: Literal) -> bool {
        let traits = self.traits(predicate);
        let cannot_run =
            || !literal.positive || self.program.base.predicate(predicate).role == Role::Collector;
        match mode {
            Mode::Exact(_) => false,
            Mode::Relaxed => !traits.settled && cannot_run(),
            Mode::Guards { lazy } => {
                self.program.is_open(predicate, lazy)
                    && (cannot_run()
                        || lazy && !traits.finite
                        || !traits.grows && self.env.is_ground(literal.atom))
            }
        }
    }

    /// Does the goal after a negation look one of its variables up in a table of facts? Then it goes
    /// first: testing each row costs less than excluding every answer of the negated goal.
    fn is_bound_next(&mut self, rule: &Rule, body: Body, negated: Cell) -> bool {
        let following = rule.goals()[..body.end as usize].get(body.at as usize);
        let Some(&Goal { kind: GoalKind::Call(table), term }) = following else { return false };
        if !self.traits(table).is_table || self.traits(self.predicate_of(negated)).observes {
            return false;
        }
        let open = self.env.vars(&[negated]);
        rule.occurrences(term)
            .any(|(var, _)| open.contains(&self.env.resolve(Cell::var(body.slots + var.id()))))
    }
}
