//! The instances of an atom's rules: the regions where their guards hold, each with its open literals.

use std::ops::Range;

use super::Literal;
use crate::dual::{Compiled, Traits};
use crate::env::{Cells, Filling, Keep, Region};
use crate::interp::body::{self, Body, Guards, Mode};
use crate::interp::budget::Halt;
use crate::interp::machine::Machine;
use crate::interp::settled::Solutions;
use crate::program::{Candidates, Goal, GoalKind, Rule, RuleId};
use crate::term::Cell;

#[derive(Clone)]
pub struct Instance {
    pub rule: RuleId,
    pub(super) form: Form,
    /// A region of the atom's variables, the open literals, and a tuple for the tail if there is one.
    pub region: Region,
}

/// Which literals an instance has.
#[derive(Clone, Copy)]
pub(super) enum Form {
    /// The open ones among these goals of the rule. Any later goals are its tail.
    Goals { lazy: bool, from: u32, to: u32 },
    /// The goal of the rule's `findall`.
    Collected,
}

/// The goals of a rule from `from` on, with a tuple of the variables that they share with the others.
#[derive(Clone, Copy)]
pub struct Tail {
    pub rule: RuleId,
    lazy: bool,
    from: u32,
    pub carried: Cell,
}

impl Instance {
    pub(super) fn has_tail(&self, program: &Compiled) -> bool {
        matches!(self.form, Form::Goals { to, .. } if (to as usize) < program.base.rule(self.rule).goals().len())
    }

    /// Is it a ground rule, whose body is its literals?
    pub fn is_plain(&self, program: &Compiled) -> bool {
        self.region.is_ground() && !self.has_tail(program)
    }

    /// Its tail, given the terms after the atom's variables.
    pub(super) fn tail(&self, program: &Compiled, terms: &[Cell]) -> Option<Tail> {
        let Form::Goals { lazy, to, .. } = self.form else { return None };
        Some(Tail {
            rule: self.rule,
            lazy,
            from: to,
            carried: *terms.last().filter(|_| self.has_tail(program))?,
        })
    }
}

/// An instance's open literals, given their atoms.
pub fn literals<'a>(
    machine: &'a Machine,
    instance: &Instance,
    atoms: &'a [Cell],
) -> impl Iterator<Item = Literal> + use<'a> {
    let (open, count) = match instance.form {
        Form::Goals { lazy, from, to } => {
            let open = machine.program.dual(instance.rule).open(lazy, from..to);
            (open, open.len())
        }
        Form::Collected => (&[][..], 1),
    };
    let literal = move |(at, &atom): (usize, &Cell)| Literal {
        atom,
        positive: open.get(at).is_none_or(|open| open.positive),
    };
    atoms.iter().take(count).enumerate().map(literal)
}

pub fn instances(machine: &mut Machine, atom: Cell, vars: &[Cell]) -> Result<Vec<Instance>, Halt> {
    let predicate = machine.predicate_of(atom);
    in_either_form(machine, machine.traits(predicate), |machine, lazy| {
        instances_in(machine, atom, vars, lazy, false)
    })
}

/// Falls back on the lazy form where the guards do not end soon.
fn in_either_form(
    machine: &mut Machine,
    traits: &Traits,
    find: impl Fn(&mut Machine, bool) -> Result<Vec<Instance>, Halt>,
) -> Result<Vec<Instance>, Halt> {
    let fuel = if traits.finite { u64::MAX } else { machine.fuel() };
    if !traits.settled
        && let Some(instances) = machine.attempt(fuel, |machine| find(machine, false))?
    {
        return Ok(instances);
    }
    find(machine, true)
}

/// Choice rules need no refuting, so they are left out unless `with_choices`.
pub fn instances_in(
    machine: &mut Machine,
    atom: Cell,
    vars: &[Cell],
    lazy: bool,
    with_choices: bool,
) -> Result<Vec<Instance>, Halt> {
    let (program, args) = (machine.program, machine.env.args(atom));
    let mut candidates = Candidates::within_bounds(&program.base, machine.predicate_of(atom));
    let mut instances = Vec::new();
    while let Some(id) = candidates.next(&program.base, &machine.env, &args) {
        if with_choices || !program.base.rule(id).is_choice {
            let enter = |machine: &mut Machine| body::enter_rule(machine, id, &args, None, Mode::Relaxed);
            instances.extend(of_body(machine, enter, vars, lazy)?);
        }
    }
    Ok(instances)
}

/// The instances of a tail, over the variables that it carries.
pub(super) fn of_tail(machine: &mut Machine, tail: Tail, vars: &[Cell]) -> Result<Vec<Instance>, Halt> {
    let rule = machine.program.base.rule(tail.rule);
    let enter = |machine: &mut Machine| {
        let slots = machine.env.new_vars(rule.vars().len() as u32);
        for (var, value) in carried(rule, tail.from).zip(machine.env.args(tail.carried)) {
            machine.env.set(slots + var, value);
        }
        let end = rule.goals().len() as u32;
        Some(Body { rule: tail.rule, slots, at: tail.from, end, mode: Mode::Relaxed, recording: false })
    };
    in_either_form(machine, machine.traits(rule.predicate()), |machine, lazy| {
        of_body(machine, enter, vars, lazy || tail.lazy)
    })
}

/// The variables that the goals from `from` on share with the head and the goals before.
fn carried(rule: &Rule, from: u32) -> impl Iterator<Item = u32> + use<> {
    let mut places = vec![[false; 2]; rule.vars().len()];
    let terms = std::iter::once(rule.head()).chain(rule.goals().iter().map(|goal| goal.term));
    for (term, place) in terms.zip(0..) {
        rule.occurrences(term).for_each(|(var, _)| places[var.at()][usize::from(place > from)] = true);
    }
    places.into_iter().zip(0..).filter(|(sides, _)| *sides == [true; 2]).map(|(_, var)| var)
}

/// An error in a guard counts only where the open literals to its left are true. So after one, the guards
/// run again and stop at the first of those literals.
fn of_body(
    machine: &mut Machine,
    enter: impl Fn(&mut Machine) -> Option<Body>,
    vars: &[Cell],
    lazy: bool,
) -> Result<Vec<Instance>, Halt> {
    match run_guards(machine, &enter, vars, lazy, false) {
        Err(Halt::Error { .. }) => run_guards(machine, &enter, vars, lazy, true),
        instances => instances,
    }
}

fn run_guards(
    machine: &mut Machine,
    enter: &impl Fn(&mut Machine) -> Option<Body>,
    vars: &[Cell],
    lazy: bool,
    stepwise: bool,
) -> Result<Vec<Instance>, Halt> {
    let mark = machine.env.mark();
    let Some(mut body) = enter(machine) else {
        machine.env.undo(mark);
        return machine.check_fault().map(|()| Vec::new());
    };
    let guards = Guards::new(&mut machine.env, body.at..body.end, lazy, stepwise);
    body.mode = Mode::Guards(guards);
    let whole = instance_terms(machine, body, lazy, body.at..body.end, vars);
    // The regions, by where the guards stopped.
    let mut found: smallvec::SmallVec<[(u32, Solutions); 1]> = Default::default();
    let mut each = |machine: &mut Machine| {
        let span = guards.span(&machine.env);
        let at = found.iter().position(|(to, _)| *to == span.end).unwrap_or(found.len());
        found.extend((at == found.len()).then(|| (span.end, Solutions::default())));
        let regions = match span.end == body.end {
            true => machine.env.project_linear(&whole, Keep::Since(mark)),
            false => {
                let terms = instance_terms(machine, body, lazy, span, vars);
                machine.env.project_linear(&terms, Keep::Since(mark))
            }
        };
        let is_everything = regions.iter().any(Region::is_everything);
        regions.into_iter().for_each(|region| _ = found[at].1.insert(region));
        Ok(!is_everything)
    };
    let result = match stepwise || has_guards(machine, body) {
        true => machine
            .quietly(|machine| machine.solve(|machine, stop| Ok(body::then_body(machine, body, stop)), each)),
        false => each(machine).and_then(|_| machine.check_fault()),
    };
    machine.env.undo(mark);
    result?;
    let instances = found.into_iter().flat_map(|(to, regions)| {
        let form = Form::Goals { lazy, from: body.at, to };
        regions.regions.into_iter().map(move |region| Instance { rule: body.rule, form, region })
    });
    Ok(instances.collect())
}

/// A rule such as `p :- not q.` has nothing to run, and its head gives its one instance.
fn has_guards(machine: &Machine, body: Body) -> bool {
    let is_open = |goal: &Goal| matches!(goal.kind, GoalKind::Not(callee) if !machine.traits(callee).settled);
    body.at < body.end && {
        let rule = machine.program.base.rule(body.rule);
        machine.traits(rule.predicate()).observes || !rule.goals()[body.at as usize..].iter().all(is_open)
    }
}

fn instance_terms(machine: &mut Machine, body: Body, lazy: bool, goals: Range<u32>, vars: &[Cell]) -> Cells {
    let mut terms = Cells::from_slice(vars);
    if body.end == 0 {
        return terms;
    }
    let (rule, dual) = (machine.program.base.rule(body.rule), machine.program.dual(body.rule));
    let mut filling = Filling::new(&rule.code, body.slots);
    terms
        .extend(dual.open(lazy, goals.clone()).iter().map(|open| machine.env.build(&mut filling, open.term)));
    if goals.end < body.end {
        let shared = carried(rule, goals.end).filter(|_| !dual.is_watched());
        let shared: Cells = shared.map(|var| Cell::var(body.slots + var)).collect();
        terms.push(machine.env.tuple(&shared));
    }
    terms
}
