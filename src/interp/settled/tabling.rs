//! Filling tables on demand. A table runs only until it has the one more answer that was asked for,
//! so it may be endless.

use std::sync::Arc;

use super::answers::{Answer, Answers};
use super::race;
use super::tables::{Strand, Suspended, TableId, Waiting};
use crate::env::{Cells, Keep, Mark, Region, Regions};
use crate::interp::agenda::{FAIL, Next, Retry, Task};
use crate::interp::body::{self, Body, Call, Mode};
use crate::interp::budget::{Cause, Halt};
use crate::interp::machine::{Context, Machine, Step};
use crate::interp::proof::Proof;
use crate::program::{Candidates, PredId};
use crate::term::{Cell, Pool, Tag};

pub const MEETS_ITSELF: &str = "a call met itself inside a negation or a findall";

/// A call that takes the answers of a table, from `index` on.
pub struct Consumer {
    table: TableId,
    vars: Cell,
    proof: Option<Cell>,
    /// The answers to take, if not all.
    only: Option<Arc<[u32]>>,
    index: u32,
}

/// A table that is run to its end resumes a strand for so many ground answers at once.
const BATCH: usize = 64;

/// One run of a strand.
pub struct Producer {
    mark: Mark,
    /// The table's call if its proof is recorded, a tuple of the call's variables, and the proof.
    own: [Cell; 3],
    /// What the run has led to, in Prolog's order.
    offspring: Vec<Strand>,
}

pub fn call_table(machine: &mut Machine, call: Call, next: Next) -> Step {
    let predicate = machine.predicate_of(call.atom);
    let (table, vars) = if race::is_generalised(machine, call.atom)? {
        let table = machine.tables.races.winner(predicate).unwrap_or_else(|| {
            let general = race::most_general(machine, predicate);
            let key = machine.env.skeleton(&[general]);
            table_for(machine, predicate, key, general)
        });
        machine.env.intern_args(call.atom);
        (table, machine.env.args(call.atom))
    } else {
        let observes = machine.traits(predicate).observes;
        let Some((key, vars)) = machine.env.pose(call.atom, observes) else { return Ok(FAIL) };
        (table_for(machine, predicate, key, call.atom), vars)
    };
    if !machine.tables[table].is_complete && matches!(machine.context, Context::Table(_)) {
        suspend(machine, table, &vars, call.proof, next);
        return Ok(FAIL);
    }
    let (only, vars) = (machine.tables[table].matching(&vars), machine.env.tuple(&vars));
    consume(machine, Consumer { table, vars, proof: call.proof, only, index: 0 }, next)
}

/// Runs the table of a call without constraints to its end.
pub(super) fn complete(machine: &mut Machine, atom: Cell) -> Result<TableId, Halt> {
    let key = machine.env.skeleton(&[atom]);
    let table = table_for(machine, machine.predicate_of(atom), key, atom);
    let outer = machine.tables.drained.replace(table);
    let mut goes_on = Ok(true);
    while let Ok(true) = goes_on {
        goes_on = reaches_answer(machine, table, machine.tables[table].answer_count());
    }
    machine.tables.drained = outer;
    goes_on.map(|_| table)
}

/// All the answers of a call over its variables, if it is sure to need a table and they can be had at once.
pub fn complete_answers<'m>(machine: &'m mut Machine, atom: Cell) -> Result<Option<&'m Answers>, Halt> {
    let traits = machine.traits(machine.predicate_of(atom));
    let is_plain = traits.tabled && traits.recurs_first && traits.finite && !traits.observes;
    if !is_plain
        || !machine.tables.stack.is_empty()
        || machine.env.is_ground(atom)
        || machine.env.has_constrained_var(atom)
    {
        return Ok(None);
    }
    let table = complete(machine, atom)?;
    Ok(Some(&machine.tables[table].answers))
}

/// Decides a ground call from the table of a more general one, if that can. A compound is not looked
/// up, since a comparison may take it for the number that stands in the answer.
pub fn look_up(machine: &mut Machine, call: Call) -> Option<bool> {
    let header = machine.env.header(machine.env.resolve(call.atom));
    for free in machine.tables.free_arguments(header.id()) {
        let mut args = machine.env.args(call.atom);
        let values: Cells = free.iter().map(|&at| args[at]).collect();
        if values.iter().any(|value| value.is_compound()) {
            continue;
        }
        let general = machine.env.trying(|env| {
            free.iter().for_each(|&at| args[at] = env.new_var());
            let atom = env.compound(header, &args);
            env.skeleton(&[atom])
        });
        let Some(id) = machine.tables.find(&general) else { continue };
        let table = &machine.tables[id];
        if let Some(index) = table.answers.position(&values) {
            Proof::Answer(id, index).write(&mut machine.env, call.proof);
            return Some(true);
        }
        if table.is_complete && table.answers.regions().is_empty() {
            return Some(false);
        }
    }
    None
}

/// The table of a variant of the call, or of one whose constraints it entails, or else a new one.
fn table_for(machine: &mut Machine, predicate: PredId, key: Region, atom: Cell) -> TableId {
    if let Some(table) = machine.tables.find(&key) {
        return table;
    }
    if key.is_constrained() && !machine.traits(predicate).observes {
        let mut similar =
            machine.tables.similar(&key, matches!(machine.context, Context::Table(_))).into_iter();
        if let Some(table) =
            similar.find(|&table| machine.env.is_within(&machine.tables[table].call, &[atom]))
        {
            return table;
        }
    }
    let (base, args) = (&machine.program.base, machine.env.args(atom));
    let mut candidates = Candidates::new(base, predicate);
    let rules = std::iter::from_fn(|| candidates.next(base, &machine.env, &args)).map(Strand::Rule).collect();
    machine.tables.create(predicate, key, rules)
}

pub fn consume(machine: &mut Machine, consumer: Consumer, next: Next) -> Step {
    let Consumer { table, vars, proof, .. } = consumer;
    let (index, is_last) = match &consumer.only {
        Some(only) if only.is_empty() => return Ok(FAIL),
        Some(only) => (only[consumer.index as usize], consumer.index as usize + 1 == only.len()),
        None if !reaches_answer(machine, table, consumer.index as usize)? => return Ok(FAIL),
        None => {
            let table = &machine.tables[table];
            (consumer.index, table.is_complete && consumer.index as usize + 1 == table.answer_count())
        }
    };
    if !is_last {
        machine.or_retry(Retry::Answers(Consumer { index: consumer.index + 1, ..consumer }), next);
    }
    let vars = machine.env.args(vars);
    if machine.tables[table].answers.enter(index, &mut machine.env, &vars).is_none() {
        return Ok(FAIL);
    }
    Proof::Answer(table, index).write(&mut machine.env, proof);
    Ok(next)
}

/// Runs a table until it has this answer, or cannot get it.
fn reaches_answer(machine: &mut Machine, root: TableId, index: usize) -> Result<bool, Halt> {
    let is_decided =
        |machine: &Machine| machine.tables[root].answer_count() > index || machine.tables[root].is_complete;
    if !is_decided(machine) && machine.tables[root].position.is_none() {
        let outer = std::mem::replace(&mut machine.tables.base, machine.tables.stack.len());
        machine.tables.push(root);
        let (running, mut result) = (machine.running, Ok(()));
        while let Some(&top) = machine.tables.stack[machine.tables.base..].last() {
            match result {
                Ok(()) => result = advance(machine, top),
                // An error in a relaxation is left for a proof to meet, and any instance may be true.
                Err(Halt::Error { .. }) if !machine.traits(machine.tables[top].predicate).settled => {
                    let everything = machine.env.trying(|env| {
                        let atom = env.enter(&machine.tables[top].call, &[]).unwrap_or_default();
                        let vars: Cells = env.slots(&atom).iter().map(|_| env.new_var()).collect();
                        env.skeleton(&vars)
                    });
                    result = add_answer(machine, top, everything.into(), None);
                }
                Err(_) => machine.tables.pop(),
            }
        }
        machine.tables.base = outer;
        result?;
        machine.running = running;
    }
    if !is_decided(machine) && !machine.tables.try_to_complete(root) {
        machine.tables.assume_complete(root);
        machine.cut_off(Cause::Cut(MEETS_ITSELF, machine.tables[root].predicate));
    }
    Ok(machine.tables[root].answer_count() > index)
}

/// Finishes the tables that were assumed to have no further answers. One that has halts the search.
pub fn confirm_assumptions(machine: &mut Machine) -> Result<(), Halt> {
    while let Some(table) = machine.tables.assumed_complete.pop() {
        reaches_answer(machine, table, machine.tables[table].answer_count())?;
    }
    Ok(())
}

/// Takes the first strand of the table on top of the stack. A halt leaves the strand in place.
fn advance(machine: &mut Machine, table: TableId) -> Result<(), Halt> {
    machine.running = machine
        .program
        .base
        .predicate(machine.tables[table].predicate)
        .rules()
        .next()
        .unwrap_or(machine.running);
    machine.tick()?;
    match machine.tables[table].ready.pop_front() {
        None => machine.tables.pop(),
        Some(Strand::Answer(answer, proof)) => add_answer(machine, table, answer, proof)?,
        Some(Strand::Rule(rule)) => {
            let result = produce(machine, table, |machine, stop| Ok(start_rule(machine, table, rule, stop)));
            adopt(machine, table, Strand::Rule(rule), None, result)?;
        }
        Some(Strand::Waiting(waiting)) => {
            let awaited = &machine.tables[waiting.on];
            if (waiting.consumed as usize) < awaited.answer_count() {
                let is_batch = machine.tables.drained == Some(table)
                    && awaited.answers.regions().is_empty()
                    && !waiting.suspended.state.is_constrained();
                let most = waiting.consumed as usize + if is_batch { BATCH } else { 1 };
                let end = awaited.answer_count().min(most) as u32;
                let result = produce(machine, table, |machine, stop| resume(machine, &waiting, end, stop));
                let rest = Waiting { consumed: end, ..waiting.clone() };
                adopt(machine, table, Strand::Waiting(waiting), Some(Strand::Waiting(rest)), result)?;
            } else if awaited.is_complete {
                // The strand has seen all that it waited for.
            } else if awaited.position.is_some() || awaited.is_asleep() {
                machine.tables.block(table, waiting);
            } else {
                machine.tables.push(waiting.on);
                machine.tables[table].ready.push_front(Strand::Waiting(waiting));
            }
        }
    }
    Ok(())
}

/// Puts a strand's offspring, and what is left of it, in its place.
fn adopt(
    machine: &mut Machine,
    table: TableId,
    strand: Strand,
    rest: Option<Strand>,
    offspring: Result<Vec<Strand>, Halt>,
) -> Result<(), Halt> {
    let ready = &mut machine.tables[table].ready;
    let offspring = offspring.inspect_err(|_| ready.push_front(strand))?;
    offspring.into_iter().chain(rest).rev().for_each(|strand| ready.push_front(strand));
    Ok(())
}

fn add_answer(
    machine: &mut Machine,
    id: TableId,
    answer: Answer,
    proof: Option<Box<Regions>>,
) -> Result<(), Halt> {
    const COMPARED: usize = 64;
    let (table, env) = (&mut machine.tables[id], &mut machine.env);
    let redundant = !table.answers.regions().is_empty()
        && env.trying(|env| {
            let terms = match &answer {
                Answer::Row(row) => Some(row.clone()),
                Answer::Region(region) => env.enter(region, &[]),
            };
            let mut general = table.answers.regions().iter().take(COMPARED);
            terms.is_some_and(|terms| general.any(|known| env.is_within(known, &terms)))
        });
    let is_everything = answer.is_everything();
    if redundant || !table.answers.insert(answer) {
        return Ok(());
    }
    if table.is_assumed_complete {
        return Err(Halt::Unknown(Cause::Cut(MEETS_ITSELF, table.predicate)));
    }
    table.proofs.extend(proof.map(|proof| *proof));
    if is_everything {
        machine.tables.complete(id);
    }
    machine.tables.wake(id);
    machine.tables.pop();
    Ok(())
}

/// Runs the tasks that `start` makes to their end, and returns the answers and suspensions.
fn produce(
    machine: &mut Machine,
    table: TableId,
    start: impl FnOnce(&mut Machine, Next) -> Step,
) -> Result<Vec<Strand>, Halt> {
    let mark = machine.env.mark();
    let producer = Producer { mark, own: [Pool::NIL; 3], offspring: Vec::new() };
    let is_recorded = is_recorded(machine, table);
    let each = |machine: &mut Machine| {
        let Context::Table(producer) = &mut machine.context else { return Ok(false) };
        let [call, vars, proof] = producer.own;
        let mut always = false;
        let vars = machine.env.args(vars);
        for answer in Answer::project(&mut machine.env, &vars, Keep::Since(mark)) {
            if is_recorded && machine.tables[table].answers.has_row(&answer) {
                continue;
            }
            let proof = is_recorded.then(|| Box::new(machine.env.project(&[call, proof], Keep::Since(mark))));
            if answer.is_everything() {
                always = true;
                producer.offspring.retain(|strand| matches!(strand, Strand::Answer(..)));
            }
            producer.offspring.push(Strand::Answer(answer, proof));
        }
        Ok(!always)
    };
    match machine.solve_in(Context::Table(Box::new(producer)), start, each)? {
        Context::Table(mut producer) => {
            // Looked up together, the rows wait for memory together.
            let known = &machine.tables[table].answers;
            producer
                .offspring
                .retain(|strand| !matches!(strand, Strand::Answer(answer, _) if known.has_row(answer)));
            Ok(producer.offspring)
        }
        Context::Query | Context::Nested | Context::Unordered => Ok(Vec::new()),
    }
}

fn is_recorded(machine: &Machine, table: TableId) -> bool {
    let predicate = machine.tables[table].predicate;
    machine.records[predicate as usize] && machine.traits(predicate).settled
}

fn set_own(machine: &mut Machine, own: [Cell; 3]) {
    if let Context::Table(producer) = &mut machine.context {
        producer.own = own;
    }
}

fn start_rule(machine: &mut Machine, table: TableId, rule: u32, stop: Next) -> Next {
    let Some(&[atom]) = machine.env.enter(&machine.tables[table].call, &[]).as_deref() else { return FAIL };
    let vars = machine.env.slots(&[atom]);
    let vars = machine.env.tuple(&vars);
    let proof = is_recorded(machine, table).then(|| machine.env.new_var());
    set_own(machine, [proof.map_or(Pool::NIL, |_| atom), vars, proof.unwrap_or(Pool::NIL)]);
    match body::enter_rule(machine, rule, &machine.env.args(atom), proof, Mode::Relaxed) {
        Some(body) => body::then_body(machine, body, stop),
        None => FAIL,
    }
}

/// Copies out the rest of the strand, to run for each answer of the table.
fn suspend(machine: &mut Machine, on: TableId, vars: &[Cell], proof: Option<Cell>, next: Next) {
    let bodies: Vec<Body> = machine
        .agenda
        .tasks(next)
        .filter_map(|task| if let Task::Body(body) = task { Some(*body) } else { None })
        .collect();
    let mut state: Vec<Cell> = vars.iter().copied().chain([proof.unwrap_or(Pool::NIL)]).collect();
    let Context::Table(producer) = &machine.context else { return };
    state.extend(producer.own);
    for body in &bodies {
        state.extend(live_slots(machine, *body).map(|slot| Cell::var(body.slots + slot)));
    }
    let states = machine.env.project(&state, Keep::Since(producer.mark));
    let Context::Table(producer) = &mut machine.context else { return };
    for state in states {
        let suspended = Arc::new(Suspended { state, bodies: bodies.clone() });
        producer.offspring.push(Strand::Waiting(Waiting { on, consumed: 0, suspended }));
    }
}

/// The slots that the rest of a body shares with what has run.
fn live_slots<'p>(machine: &Machine<'p>, body: Body) -> impl Iterator<Item = u32> + use<'p> {
    let rule = machine.program.base.rule(body.rule);
    // A goal that was moved to the end has seen the variables that it was the first to name.
    let (vars, seen) =
        (rule.vars(), if (body.end as usize) < rule.goals().len() { body.end } else { body.at });
    let is_live = move |&slot: &u32| {
        let var = &vars[slot as usize];
        body.recording || var.first <= seen && var.last > body.at
    };
    let proofs = (body.at..body.end).filter(move |_| body.recording).map(|goal| vars.len() as u32 + goal);
    (0..vars.len() as u32).filter(is_live).chain(proofs)
}

/// Runs the strand for its next answers, up to `end`.
fn resume(machine: &mut Machine, waiting: &Waiting, end: u32, mut next: Next) -> Step {
    let (on, first, region) = (waiting.on, waiting.consumed, &waiting.suspended.state);
    let answers = &machine.tables[on].answers;
    let vars = match end - first {
        1 => answers.enter(first, &mut machine.env, &[]),
        _ => Some(answers.row(first).iter().map(|_| machine.env.new_var()).collect()),
    };
    let Some((state, vars)) = vars.and_then(|vars| Some((machine.env.enter(region, &vars)?, vars))) else {
        return Ok(FAIL);
    };
    let proof = Some(state[0]).filter(|slot| slot.is(Tag::Var));
    set_own(machine, [state[1], state[2], state[3]]);
    let mut values = state[4..].iter();
    let mut bodies = smallvec::SmallVec::<[Body; 4]>::from_slice(&waiting.suspended.bodies);
    for body in &mut bodies {
        body.slots = machine.env.new_vars(body.frame_size(machine.program));
        let slots: Cells = live_slots(machine, *body).map(|slot| Cell::var(body.slots + slot)).collect();
        slots.into_iter().zip(&mut values).for_each(|(slot, &value)| machine.env.set(slot.id(), value));
    }
    for body in bodies.into_iter().rev() {
        next = body::then_body(machine, body, next);
    }
    if end - first == 1 {
        Proof::Answer(on, first).write(&mut machine.env, proof);
        return Ok(next);
    }
    let (vars, only) = (machine.env.tuple(&vars), Some((first..end).collect()));
    consume(machine, Consumer { table: on, vars, proof, only, index: 0 }, next)
}
