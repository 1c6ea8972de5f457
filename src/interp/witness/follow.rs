//! Proves the query along the route that `unfold` found, once the plain search has thrashed.
//!
//! Every goal still runs as it always does. Where one has several cases, the proof first confines it to the
//! case that the witness has, and on backtracking to each other that some witness has.

use std::sync::Arc;

use super::Reach;
use super::guide::{explore, renew_witness, renew_witness_with};
use super::unfold::unfold;
use crate::env::{Env, Filling, Region};
use crate::interp::agenda::{self, FAIL, Next};
use crate::interp::body::{self, Body, Call, Mode};
use crate::interp::budget::Halt;
use crate::interp::choices::{self, EntryId, Parent, ROOT};
use crate::interp::machine::{Machine, Step};
use crate::interp::observe::{self, Readiness};
use crate::interp::{Distinct, settled};
use crate::program::RuleId;
use crate::sat::Lit;
use crate::term::Cell;

/// A search thrashes after so many dead ends, if each took at most so many steps on average.
const DEAD_ENDS: u64 = 200;
const STEPS_PER_DEAD_END: u64 = 5000;

/// A goal at which the proof is steered. Those inside a rule come right after the waypoint that enters it.
#[derive(Clone)]
pub struct Waypoint {
    /// The goal's place in its rule, and the first waypoint after the goal.
    pub at: u32,
    pub after: usize,
    pub action: Move,
}

#[derive(Clone)]
pub enum Move {
    /// Only this rule can apply.
    Enter(RuleId),
    Choose(Arc<[Case]>),
}

pub struct Case {
    /// Its first term is the goal.
    pub region: Region,
    /// Where it holds, the case does.
    pub guard: Lit,
}

/// The rest of a body, with the waypoints from `waypoint` up to `end`.
#[derive(Clone)]
pub struct Follow {
    body: Body,
    waypoint: usize,
    end: usize,
    /// The guards of the cases that were tried at that waypoint.
    tried: Vec<Lit>,
}

/// Where the proof stands on its route, and whether it needs one.
pub struct Pilot {
    /// Could the search start again?
    pub is_watching: bool,
    /// The collections over choices that were finished.
    pub tallies: u64,
    /// The guards of the cases that the proof is in. A register says how many still count.
    chosen: Vec<Lit>,
    chosen_count: u32,
    /// A register for the waypoint, plus one, by which the newest entry is to be derived.
    entering: u32,
}

impl Pilot {
    pub fn new(env: &mut Env) -> Self {
        let [chosen_count, entering] = [(); 2].map(|()| env.register(Cell::count(0)));
        Self { is_watching: false, tallies: 0, chosen: Vec::new(), chosen_count, entering }
    }

    pub(super) fn chosen(&self, env: &Env) -> &[Lit] {
        &self.chosen[..env.get(self.chosen_count).at()]
    }

    fn choose(&mut self, env: &mut Env, guard: Lit) {
        self.chosen.truncate(env.get(self.chosen_count).at());
        self.chosen.push(guard);
        env.set(self.chosen_count, Cell::count(self.chosen.len() as u32));
    }
}

/// Halts once, when the search should start again with a witness that knows its constraints and sums.
pub fn take_over_if_thrashing(machine: &mut Machine) -> Result<(), Halt> {
    let dead_ends = machine.env.refusals + machine.pilot.tallies;
    // A scan may be refused once for each fact, and its answers keep their order.
    let allowed = DEAD_ENDS + machine.program.base.size() as u64;
    let is_thrashing = dead_ends >= allowed && machine.budget.steps() <= STEPS_PER_DEAD_END * dead_ends;
    if is_thrashing
        && machine.pilot.is_watching
        && machine.witness.reach == Reach::Ground
        && !machine.env.pool.has_dates()
    {
        machine.witness.reach = Reach::Outgrown;
        return Err(Halt::Overtaken);
    }
    Ok(())
}

/// The tasks that prove the query's atom.
pub fn prove_query(machine: &mut Machine, call: Call, next: Next) -> Step {
    if machine.witness.reach == Reach::Unfolded && machine.witness.route.is_none() {
        plan(machine, call.atom)?;
    }
    let Some((guard, _)) = machine.witness.route.as_ref().filter(|(_, route)| !route.is_empty()) else {
        return Ok(body::call_rules(machine, call, Mode::Exact(ROOT), next));
    };
    machine.pilot.choose(&mut machine.env, *guard);
    Ok(if renew_witness(machine)? { enter(machine, 0, call, Mode::Exact(ROOT), next) } else { FAIL })
}

/// Gives the witness the query. An empty route says that there is nothing to steer by.
fn plan(machine: &mut Machine, query: Cell) -> Result<(), Halt> {
    let rule = machine.program.base.predicate(machine.predicate_of(query)).rules().next();
    let ways = rule.map(|rule| unfold(machine, query, rule, true)).transpose()?.flatten();
    let (lits, route) = match (ways.map(|mut ways| ways.pop()), rule) {
        (Some(Some((formula, route))), _) if !formula.lits.is_empty() => (formula.lits, route),
        (Some(None), Some(rule)) => {
            let never = machine.witness.guard_of_any([].into_iter());
            (vec![never], vec![Waypoint { at: 0, after: 1, action: Move::Enter(rule) }])
        }
        _ => Default::default(),
    };
    machine.witness.route = Some((machine.witness.guard(&lits), route));
    explore(machine)
}

fn waypoint(machine: &Machine, number: usize) -> Waypoint {
    machine.witness.route.as_ref().expect("only a route is followed").1[number].clone()
}

fn enter(machine: &mut Machine, number: usize, call: Call, mode: Mode, next: Next) -> Next {
    let Waypoint { after, action: Move::Enter(rule), .. } = waypoint(machine, number) else { return FAIL };
    match body::enter_rule(machine, rule, &machine.env.args(call.atom), call.proof, mode) {
        Some(body) => then_follow(machine, body, number + 1, after, next),
        None => FAIL,
    }
}

fn then_follow(machine: &mut Machine, body: Body, waypoint: usize, end: usize, next: Next) -> Next {
    machine.then(agenda::Task::Follow(Box::new(Follow { body, waypoint, end, tried: Vec::new() })), next)
}

/// The tasks that derive the newest entry, if it was made on the route.
pub fn derive_on_route(machine: &mut Machine, entry: EntryId, call: Call, next: Next) -> Option<Next> {
    let number = machine.env.get(machine.pilot.entering).at().checked_sub(1)?;
    machine.env.set(machine.pilot.entering, Cell::count(0));
    Some(enter(machine, number, call, Mode::Exact(entry), next))
}

#[inline(never)]
pub fn follow(machine: &mut Machine, task: Box<Follow>, next: Next) -> Step {
    let Follow { body, waypoint: number, end, .. } = *task;
    machine.env.set(machine.pilot.entering, Cell::count(0));
    if number == end {
        return Ok(body::then_body(machine, body, next));
    }
    let Waypoint { at, after, action } = waypoint(machine, number);
    if body.at < at {
        let next = then_follow(machine, Body { at, ..body }, number, end, next);
        return Ok(body::then_body(machine, Body { end: at, ..body }, next));
    }
    let rule = machine.program.base.rule(body.rule);
    let own = machine.traits(rule.predicate());
    if own.observes
        && !own.settled
        && let Readiness::After(postponed) = observe::readiness(machine, body)
    {
        let next = machine.then(agenda::Task::Follow(task), next);
        return choices::take_up(machine, postponed, next);
    }
    let goal = machine.env.build(&mut Filling::new(&rule.code, body.slots), rule.goals()[at as usize].term);
    match action {
        Move::Enter(_) => {
            let next = then_follow(machine, Body { at: at + 1, ..body }, after, end, next);
            call_on_route(machine, body, number, goal, next)
        }
        Move::Choose(cases) => {
            let Some(case) = next_case(machine, &cases, &task.tried)? else { return Ok(FAIL) };
            let mut retry = task;
            retry.tried.push(case.guard);
            if retry.tried.len() < cases.len() {
                machine.or_else(agenda::Task::Follow(retry), next);
            }
            machine.pilot.choose(&mut machine.env, case.guard);
            let fits = machine.env.enter(&case.region, &[goal]).is_some();
            Ok(if fits { then_follow(machine, body, after, end, next) } else { FAIL })
        }
    }
}

/// A case that was not tried, and that a witness has.
fn next_case<'c>(machine: &mut Machine, cases: &'c [Case], tried: &[Lit]) -> Result<Option<&'c Case>, Halt> {
    let untried: Vec<Lit> = tried.iter().map(|&guard| !guard).collect();
    let is_current = tried.is_empty() && !machine.witness.is_stale;
    if !is_current && !renew_witness_with(machine, &untried)? {
        return Ok(None);
    }
    Ok(cases.iter().find(|case| machine.witness.solver.holds(case.guard) == Some(true)))
}

fn call_on_route(machine: &mut Machine, body: Body, number: usize, atom: Cell, mut next: Next) -> Step {
    let (predicate, vars) =
        (machine.predicate_of(atom), machine.program.base.rule(body.rule).vars().len() as u32);
    let proof = (body.recording && machine.records[predicate as usize])
        .then(|| Cell::var(body.slots + vars + body.at));
    machine.budget.calls[predicate as usize] += 1;
    if let (Mode::Exact(entry), false) = (body.mode, machine.traits(predicate).settled) {
        machine.env.set(machine.pilot.entering, Cell::count(number as u32 + 1));
        return choices::prove(machine, Call { atom, proof }, Parent { entry, rests: true }, true, next);
    }
    if machine.distinct != Distinct::Proofs && machine.env.is_ground(atom) {
        let (choices, entries) = (machine.agenda.depth() as u32, choices::commitments(machine));
        next = machine.then(settled::Task::Once { choices, entries, mark: machine.env.mark() }, next);
    }
    Ok(enter(machine, number, Call { atom, proof }, Mode::Relaxed, next))
}
