//! Walks through rules without searching them, and makes a `Formula` of what they demand.
//!
//! A call that only one rule can answer is entered. Any other gives the regions of its answers as *cases*, of
//! which one must hold. A count or sum of choices gives its result a value. What is not understood is let pass.

use std::sync::Arc;

use super::follow::{Case, Move, Waypoint};
use super::formula::{Formula, counted};
use crate::clpq::Linear;
use crate::env::{Cells, Filling, Keep, Reading, Region};
use crate::interp::body::{self, Body, Mode};
use crate::interp::budget::Halt;
use crate::interp::choices;
use crate::interp::machine::Machine;
use crate::interp::settled::Solutions;
use crate::program::{Aggregate, Candidates, Goal, GoalKind, PredId, Rule, RuleId};
use crate::sat::Lit;
use crate::term::{Cell, Relation, Tag, deeper};

/// The steps in which a call with arithmetic must give its answers, and how many it may have.
const PROBE_FUEL: u64 = 2000;
const MOST_CASES: usize = 1000;
/// A call with more variables is entered without a look at its answers, which would be costly to project.
const FEW_VARS: usize = 4;

/// One way through the rules, as far as it has come.
#[derive(Clone)]
struct Path {
    /// The rules that were entered and are not finished, each with its waypoint.
    open: Vec<(Body, usize)>,
    formula: Formula,
    route: Vec<Waypoint>,
}

struct Unfolding<'m, 'p> {
    machine: &'m mut Machine<'p>,
    /// Is it of the query, whose proof is to follow its route? If not, it is split by ground cases, as a grounder would.
    is_query: bool,
    ends: Vec<Path>,
}

/// What one way through a rule demands, and its route.
pub type Passage = (Formula, Vec<Waypoint>);

/// The ways through one rule for an atom. `None` if they were too long to find.
pub fn unfold(
    machine: &mut Machine,
    atom: Cell,
    rule: RuleId,
    is_query: bool,
) -> Result<Option<Vec<Passage>>, Halt> {
    let (mark, doubt, fuel) = (machine.env.mark(), machine.save_doubt(), 10 * machine.fuel());
    let ends = machine.asking(fuel, |machine| {
        let mut unfolding = Unfolding { machine, is_query, ends: Vec::new() };
        let mut path = Path { open: Vec::new(), formula: Formula::default(), route: Vec::new() };
        if unfolding.enter(&mut path, 0, atom, rule) {
            unfolding.walk(path)?;
        }
        unfolding.machine.check_fault()?;
        Ok(unfolding.ends.into_iter().map(|path| (path.formula, path.route)).collect())
    });
    machine.env.undo(mark);
    machine.restore_doubt(doubt);
    ends
}

impl Unfolding<'_, '_> {
    fn walk(&mut self, mut path: Path) -> Result<(), Halt> {
        while let Some((body, waypoint)) = path.open.last_mut() {
            self.machine.tick()?;
            if body.at == body.end {
                path.route[*waypoint].after = path.route.len();
                path.open.pop();
                continue;
            }
            let goal = Body { end: body.at + 1, ..*body };
            body.at += 1;
            if !self.goal(&mut path, goal)? {
                return self.machine.check_fault();
            }
        }
        self.ends.push(path);
        Ok(())
    }

    /// Says whether the path goes on after the one goal of `body`.
    fn goal(&mut self, path: &mut Path, body: Body) -> Result<bool, Halt> {
        let rule = self.machine.program.base.rule(body.rule);
        let goal = &rule.goals()[body.at as usize];
        let term = self.build(body, goal.term);
        let sides =
            |this: &Self| [0, 1].map(|side| this.machine.env.arg(this.machine.env.resolve(term), side));
        match goal.kind {
            GoalKind::Fail => Ok(false),
            GoalKind::Unify => {
                let [left, right] = sides(self);
                Ok(self.binding(path, term, |machine| machine.env.unify(left, right)))
            }
            GoalKind::Compare(relation, _) => Ok(self.compare(path, sides(self), relation)),
            GoalKind::Collect { predicate, .. } if !self.machine.traits(predicate).settled => {
                Ok(self.tally(path, body, rule, goal)?.unwrap_or_else(|| self.pass(path, term)))
            }
            GoalKind::Call(predicate) | GoalKind::Not(predicate)
                if !self.machine.traits(predicate).settled =>
            {
                self.open_literal(path, body, term, predicate, goal.kind == GoalKind::Call(predicate))
            }
            _ => self.settled_goal(path, body, term, goal),
        }
    }

    fn build(&mut self, body: Body, template: Cell) -> Cell {
        let code = &self.machine.program.base.rule(body.rule).code;
        self.machine.env.build(&mut Filling::new(code, body.slots), template)
    }

    fn pass(&mut self, path: &mut Path, term: Cell) -> bool {
        path.formula.forget(&mut self.machine.witness, &self.machine.env.vars(&[term]));
        true
    }

    /// Makes a change that may bind the variables of a term.
    fn binding(&mut self, path: &mut Path, term: Cell, change: impl FnOnce(&mut Machine) -> bool) -> bool {
        let (vars, machine) = (self.machine.env.vars(&[term]), &mut *self.machine);
        change(machine) && path.formula.follow_bindings(&mut machine.witness, &mut machine.env, &vars)
    }

    fn enter(&mut self, path: &mut Path, at: u32, atom: Cell, rule: RuleId) -> bool {
        let mut entered = None;
        let holds = self.binding(path, atom, |machine| {
            entered = body::enter_rule(machine, rule, &machine.env.args(atom), None, Mode::Relaxed);
            entered.is_some()
        });
        path.open.extend(entered.map(|body| (body, path.route.len())));
        path.route.push(Waypoint { at, after: 0, action: Move::Enter(rule) });
        holds
    }

    fn compare(&mut self, path: &mut Path, sides: [Cell; 2], relation: Relation) -> bool {
        let Machine { env, witness, .. } = &mut *self.machine;
        let is_new =
            |side: Cell| env.resolve(side).is(Tag::Var) && !path.formula.has_value(env.resolve(side));
        let defined = sides.iter().position(|&side| relation == Relation::Eq && is_new(side));
        let [left, right] = match sides.map(|side| env.read_linear(side)) {
            [Reading::Linear(left), Reading::Linear(right)] => [left, right],
            [Reading::NoNumber, _] | [_, Reading::NoNumber] => return false,
            _ => {
                path.formula.forget(witness, &env.vars(&sides));
                return true;
            }
        };
        if let Some(side) = defined {
            let (var, other) = (env.resolve(sides[side]), if side == 0 { &right } else { &left });
            if other.terms.is_empty() {
                let number = env.pool.number(&other.constant);
                return env.unify(var, number);
            } else if other.terms.iter().all(|(address, _)| *address != var.id()) {
                let value = path.formula.substituted(witness, other);
                path.formula.define(var, value);
                return true;
            }
        }
        let [left, right] = [left, right].map(|side| path.formula.substituted(witness, &side));
        path.formula.require(witness, left, relation, &right)
    }

    /// Would an observer in this goal see what it sees in a real proof?
    fn is_faithful(&mut self, path: &Path, body: Body, term: Cell) -> bool {
        let (inputs, env) = (self.machine.program.dual(body.rule).inputs(body.at), &mut self.machine.env);
        inputs.iter().all(|var| env.is_ground(Cell::var(body.slots + var.id())))
            && env.vars(&[term]).iter().all(|&var| !path.formula.has_value(var))
    }

    /// Gives the result of a count or a sum of ground choices its value. `None` if it is no such goal.
    fn tally(&mut self, path: &mut Path, body: Body, rule: &Rule, goal: &Goal) -> Result<Option<bool>, Halt> {
        let GoalKind::Collect { fold: fold @ (Aggregate::Count | Aggregate::Sum), item, atom, .. } =
            goal.kind
        else {
            return Ok(None);
        };
        let [term, item, atom, result] =
            [goal.term, item, atom, rule.args(goal.term)[2]].map(|cell| self.build(body, cell));
        let result = self.machine.env.resolve(result);
        if !self.is_faithful(path, body, term)
            || !result.is(Tag::Var)
            || self.machine.traits(rule.predicate()).recursive
        {
            return Ok(None);
        }
        let terms = [if fold == Aggregate::Count { Cell::count(1) } else { item }, atom];
        let (fuel, mut total) = (self.machine.fuel(), Linear::default());
        let Some(members) = self.surely(fuel, |machine| machine.answers_of(atom, &terms, false))? else {
            return Ok(None);
        };
        for (member, _) in members {
            let (&[item, atom], true) = (member.terms(), member.is_ground()) else { return Ok(None) };
            let Some(weight) = self.machine.env.evaluate(item) else { return Ok(None) };
            total.add_term(counted(self.machine.witness.atom(atom)), &weight);
        }
        path.formula.define(result, total);
        Ok(Some(true))
    }

    /// The result of a question, unless it ran out of fuel, met an error or gave up a branch.
    fn surely<R>(
        &mut self,
        fuel: u64,
        question: impl FnOnce(&mut Machine) -> Result<R, Halt>,
    ) -> Result<Option<R>, Halt> {
        let cuts = self.machine.cuts();
        Ok(self.machine.asking(fuel, question)?.filter(|_| self.machine.cuts() == cuts))
    }

    fn settled_goal(&mut self, path: &mut Path, body: Body, term: Cell, goal: &Goal) -> Result<bool, Halt> {
        let traits = goal.callee().map(|callee| self.machine.traits(callee));
        let vars = self.machine.env.vars(&[term]);
        let computes = traits.is_some_and(|traits| traits.computes);
        let only_rule =
            if computes && matches!(goal.kind, GoalKind::Call(_)) { self.only_rule(term) } else { None };
        let is_simple = vars.len() <= FEW_VARS && vars.iter().all(|&var| !path.formula.has_value(var));
        let observes = goal.kind.observes() || traits.is_some_and(|traits| traits.observes);
        if (only_rule.is_none() || is_simple) && (!observes || self.is_faithful(path, body, term)) {
            let is_listing = !computes || matches!(goal.kind, GoalKind::Collect { .. });
            let fuel = if is_listing { self.machine.fuel() } else { PROBE_FUEL };
            let terms: Cells = [term].into_iter().chain(vars.iter().copied()).collect();
            let most = if only_rule.is_some() { 1 } else { MOST_CASES };
            if let Some(Some(regions)) = self.surely(fuel, |machine| answers(machine, body, &terms, most))? {
                let cases = regions.into_iter().map(|region| (region, Vec::new(), false));
                return self.cases(path, body.at, term, &vars, cases.collect());
            }
        }
        Ok(match only_rule {
            Some(rule) => self.enter(path, body.at, term, rule),
            None => self.pass(path, term),
        })
    }

    fn open_literal(
        &mut self,
        path: &mut Path,
        body: Body,
        atom: Cell,
        predicate: PredId,
        positive: bool,
    ) -> Result<bool, Halt> {
        let (traits, atom) = (self.machine.traits(predicate), self.machine.env.intern(atom));
        let may_enter = positive && (traits.computes || traits.tallies) && !traits.chooses;
        let ends = !traits.recursive || traits.shrinks.is_some();
        if may_enter
            && ends
            && (self.is_query || !atom.is_constant())
            && let Some(rule) = self.only_rule(atom)
        {
            if atom.is_constant() {
                self.machine.witness.leave_free(atom);
            }
            return Ok(self.enter(path, body.at, atom, rule));
        } else if atom.is_constant() {
            path.formula.lits.push(Lit::new(self.machine.witness.atom(atom), positive));
            return Ok(true);
        } else if !positive || traits.observes {
            return Ok(self.pass(path, atom));
        }
        let vars = self.machine.env.vars(&[atom]);
        let terms: Cells = [atom].into_iter().chain(vars.iter().copied()).collect();
        let fuel = if traits.computes { 10 * PROBE_FUEL } else { self.machine.fuel() };
        let instances =
            self.surely(fuel, |machine| choices::instances_in(machine, atom, &terms, false, true))?;
        let Some(instances) = instances.filter(|all| all.len() <= MOST_CASES) else {
            return Ok(self.pass(path, atom));
        };
        let (mut cases, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        for instance in instances {
            let (own, rest) = (instance.region.terms()[0], &instance.region.terms()[terms.len()..]);
            if !own.is_constant() {
                let ground: Vec<_> = choices::literals(self.machine, &instance, rest)
                    .filter(|literal| literal.atom.is_constant())
                    .collect();
                let lits = ground
                    .iter()
                    .map(|literal| Lit::new(self.machine.witness.atom(literal.atom), literal.positive));
                cases.push((instance.region.clone(), lits.collect(), true));
            } else if seen.insert(own) {
                let region = self.machine.env.skeleton(&instance.region.terms()[..1]);
                let Some(region) =
                    self.machine.env.trying(|env| env.enter(&region, &[atom]).map(|_| env.skeleton(&terms)))
                else {
                    continue;
                };
                cases.push((region, vec![Lit::new(self.machine.witness.atom(own), true)], false));
            }
        }
        self.cases(path, body.at, atom, &vars, cases)
    }

    /// The rule for a call, if the others fail at their heads or at the ground tests that come first.
    fn only_rule(&mut self, atom: Cell) -> Option<RuleId> {
        let (base, args) = (&self.machine.program.base, self.machine.env.args(atom));
        let (mut candidates, mut only) = (Candidates::new(base, self.machine.predicate_of(atom)), None);
        while let Some(rule) = candidates.next(base, &self.machine.env, &args) {
            let mark = self.machine.env.mark();
            let may_apply = body::enter_rule(self.machine, rule, &args, None, Mode::Relaxed)
                .is_some_and(|body| self.passes_first_tests(body));
            self.machine.env.undo(mark);
            if (may_apply || self.machine.env.fault.take().is_some()) && only.replace(rule).is_some() {
                return None;
            }
        }
        only.filter(|&rule| base.row(rule).is_none() && !base.rule(rule).is_choice)
    }

    fn passes_first_tests(&mut self, body: Body) -> bool {
        if body.end == 0 {
            return true;
        }
        let rule = self.machine.program.base.rule(body.rule);
        let is_test =
            |goal: &&Goal| matches!(goal.kind, GoalKind::Compare(..) | GoalKind::Differ | GoalKind::Order(_));
        rule.goals().iter().take_while(is_test).enumerate().all(|(at, goal)| {
            let term = self.build(body, goal.term);
            !self.machine.env.is_ground(term) || self.machine.built_in(rule, at, body.slots).unwrap_or(true)
        })
    }

    /// Demands one of the cases. Each is a region of the goal and its variables, the literals that go with it,
    /// and whether those say too little.
    fn cases(
        &mut self,
        path: &mut Path,
        at: u32,
        goal: Cell,
        vars: &[Cell],
        cases: Vec<(Region, Vec<Lit>, bool)>,
    ) -> Result<bool, Halt> {
        let is_binding = |(region, ..): &(Region, _, _)| !region.is_constrained();
        // A case would cut the range of a proof that belongs to another, and an `inf` might see that.
        if self.machine.program.analysis.has_bounds && !cases.iter().all(is_binding) {
            let overlaps = |(at, (region, ..)): (usize, &(Region, _, _))| {
                let mut others = cases[..at].iter().filter(|(other, ..)| other != region);
                self.machine.env.trying(|env| {
                    env.enter(region, &[goal]).is_some()
                        && others.any(|(other, ..)| env.meets(other, &[goal]))
                })
            };
            if cases.iter().enumerate().any(overlaps) {
                return Ok(self.pass(path, goal));
            }
        }
        if cases.iter().all(is_binding)
            && (cases.len() <= 1 || !self.is_query && vars.iter().all(|&var| !path.formula.has_value(var)))
        {
            let Some((last, others)) = cases.split_last() else { return Ok(false) };
            let take = |this: &mut Self,
                        path: &mut Path,
                        (region, lits, is_relaxed): &(Region, Vec<Lit>, bool)| {
                path.formula.lits.extend(lits);
                let holds = this.binding(path, goal, |machine| machine.env.enter(region, &[goal]).is_some());
                holds && (!is_relaxed || this.pass(path, goal))
            };
            for case in others {
                let (mark, mut branch) = (self.machine.env.mark(), path.clone());
                if take(self, &mut branch, case) {
                    deeper(|| self.walk(branch))?;
                }
                self.machine.env.undo(mark);
            }
            return Ok(take(self, path, last));
        }
        let Machine { env, witness, .. } = &mut *self.machine;
        let values: Vec<Linear> = vars.iter().map(|var| path.formula.value(witness, var.id())).collect();
        let mut bodies = Vec::new();
        for (region, lits, is_relaxed) in cases {
            if let Some(mut case) = Formula::of_region(witness, env, &values, &region.terms()[1..], &region) {
                path.formula.is_relaxed |= case.is_relaxed || is_relaxed;
                case.lits.extend(lits);
                bodies.push((region, case.lits));
            }
        }
        if let [(_, only)] = &bodies[..] {
            path.formula.lits.extend(only);
        } else if self.is_query {
            let cases: Arc<[Case]> = bodies
                .into_iter()
                .map(|(region, lits)| Case { region, guard: witness.guard(&lits) })
                .collect();
            path.formula.lits.push(witness.guard_of_any(cases.iter().map(|case| case.guard)));
            path.route.push(Waypoint { at, after: path.route.len() + 1, action: Move::Choose(cases) });
        } else {
            path.formula.lits.push(witness.any(bodies.iter().map(|(_, lits)| &lits[..])));
        }
        Ok(true)
    }
}

/// The regions of the terms in the answers of some goals, if there are at most so many.
fn answers(
    machine: &mut Machine,
    goals: Body,
    terms: &[Cell],
    most: usize,
) -> Result<Option<Vec<Region>>, Halt> {
    let (mark, mut found) = (machine.env.mark(), Solutions::default());
    let each = |machine: &mut Machine| {
        machine
            .env
            .project_linear(terms, Keep::Since(mark))
            .into_iter()
            .for_each(|region| _ = found.insert(region));
        Ok(found.regions.len() <= most && !(terms.len() == 1 && found.regions.iter().any(Region::is_ground)))
    };
    machine.solve(|machine, stop| Ok(body::then_body(machine, goals, stop)), each)?;
    Ok((found.regions.len() <= most).then_some(found.regions))
}
