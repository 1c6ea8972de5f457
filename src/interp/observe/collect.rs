//! `findall/3` and `aggregate_all/3`.
//!
//! The goal's answers, or its relaxation's, are the candidates. One that depends on choices is proved or
//! refuted, and one that constrains a rigid variable is taken in that case and left out in the others.

use std::sync::Arc;

use super::fold::fold;
use super::{Progress, Task};
use crate::env::{Cells, Env, Filling, Keep, Notice, Region};
use crate::interp::agenda::{FAIL, Next};
use crate::interp::body::{Body, Call, Mode};
use crate::interp::budget::{Cause, Halt};
use crate::interp::cases;
use crate::interp::choices::{self, EntryId, Literal, Parent, ROOT};
use crate::interp::machine::{Context, Machine, Step};
use crate::interp::settled::{self, Answer, Answers, Solutions};
use crate::program::{Aggregate, Goal, GoalKind, Rule, RuleId};
use crate::term::{Cell, Pool, Relation};

pub struct Collection {
    rule: RuleId,
    rigid: Cells,
    /// Regions of the rigid variables, an item and an instance of the goal.
    candidates: Vec<Region>,
    is_settled: bool,
    /// May two candidates have an instance in common?
    may_overlap: bool,
    fold: Aggregate,
    result: Cell,
    parent: Parent,
    /// What to do if the items have no such aggregate.
    otherwise: Next,
}

pub fn collect(
    machine: &mut Machine,
    rule: &Rule,
    goal: &Goal,
    body: Body,
    next: Next,
    otherwise: Next,
) -> Step {
    let GoalKind::Collect { fold, item, predicate, atom } = goal.kind else { return Ok(FAIL) };
    let mut filling = Filling::new(&rule.code, body.slots);
    let [item, atom, result] =
        [item, atom, rule.args(goal.term)[2]].map(|cell| machine.env.build(&mut filling, cell));
    let (rigid, is_settled) =
        (machine.rigid.touched_by(&machine.env, &[item, atom]), machine.traits(predicate).settled);
    machine.budget.calls[predicate as usize] += 1;
    if is_settled && rigid.is_empty() {
        // A table has each answer once, and needs no copy to count them.
        let listed = if fold == Aggregate::List { None } else { settled::complete_answers(machine, atom)? };
        if let Some(rows) =
            listed.filter(|all| fold == Aggregate::Count && all.regions().is_empty()).map(Answers::len)
        {
            return Ok(counted(machine, rows, result, [next, otherwise]));
        }
        let mut terms = machine.env.vars(&[atom]);
        terms.insert(0, item);
        let (mut answers, mut has_repeats) = (Answers::default(), false);
        let context = if fold == Aggregate::List { Context::Nested } else { Context::Unordered };
        for_each_answer(machine, context, atom, |env, keep| {
            let is_solution =
                |answer: &Answer| !matches!(answer, Answer::Region(region) if region.has_non_number());
            Answer::project(env, &terms, keep)
                .into_iter()
                .filter(is_solution)
                .for_each(|answer| has_repeats |= !answers.insert(answer));
        })?;
        // Nobody means to count the routes by which a graph's node is reached.
        if has_repeats
            && !matches!(fold, Aggregate::Min | Aggregate::Max)
            && !machine.program.explores(predicate)
        {
            machine.env.notice(Notice::Repeated(body.rule));
        }
        if matches!(fold, Aggregate::Count | Aggregate::Sum) && answers.regions().iter().any(Region::has_rows)
        {
            machine.env.notice(Notice::Range(body.rule));
        }
        if fold == Aggregate::Count && answers.regions().is_empty() {
            return Ok(counted(machine, answers.len(), result, [next, otherwise]));
        }
        let items: Option<Vec<Cell>> =
            (0..answers.len() as u32).map(|at| Some(answers.enter(at, &mut machine.env, &[])?[0])).collect();
        return Ok(items.map_or(FAIL, |items| conclude(machine, fold, &items, result, [next, otherwise])));
    }
    let terms: Cells = rigid.iter().copied().chain([item, atom]).collect();
    let mut solutions = Solutions::default();
    let found = for_each_answer(machine, Context::Nested, atom, |env, keep| {
        let regions = env.project(&terms, keep).into_iter().filter(|region| !region.has_non_number());
        regions.for_each(|region| _ = solutions.insert(region));
    });
    let candidates = match found {
        // The error is left for a proof to meet, and any instance may be true.
        Err(Halt::Error { .. }) if !is_settled => {
            machine.env.project(&terms, Keep::Solution(machine.env.mark())).into_vec()
        }
        found => found.map(|()| solutions.regions)?,
    };
    let entry = if let Mode::Exact(entry) = body.mode { entry } else { ROOT };
    let (parent, may_overlap) = (Parent { entry, rests: false }, !candidates.iter().all(Region::is_ground));
    let collection = Collection {
        rule: body.rule,
        rigid,
        candidates,
        is_settled,
        may_overlap,
        fold,
        result,
        parent,
        otherwise,
    };
    Ok(decide(machine, Progress { collection: Arc::new(collection), index: 0, found: Pool::NIL }, next))
}

/// Calls `each` in every answer of an atom, or of its relaxation.
fn for_each_answer(
    machine: &mut Machine,
    context: Context,
    atom: Cell,
    mut each: impl FnMut(&mut Env, Keep),
) -> Result<(), Halt> {
    let keep = Keep::Solution(machine.env.mark());
    let each = |machine: &mut Machine| {
        each(&mut machine.env, keep);
        Ok(true)
    };
    let start = |machine: &mut Machine, stop| settled::call(machine, Call { atom, proof: None }, stop);
    machine.solve_in(context, start, each).map(drop)
}

fn counted(machine: &mut Machine, count: usize, result: Cell, [next, otherwise]: [Next; 2]) -> Next {
    let holds = machine.env.unify(result, Cell::count(count as u32));
    if holds { next } else { machine.env.fault.as_ref().map_or(otherwise, |_| FAIL) }
}

fn conclude(
    machine: &mut Machine,
    kind: Aggregate,
    items: &[Cell],
    result: Cell,
    [next, otherwise]: [Next; 2],
) -> Next {
    match fold(machine, kind, items, result) {
        true => next,
        false if machine.env.fault.is_some() => FAIL,
        false => otherwise,
    }
}

impl Progress {
    fn candidate(&self) -> &Region {
        &self.collection.candidates[self.index as usize]
    }

    /// The tuples of an item and its instance, last first.
    fn pairs<'a>(&self, machine: &'a Machine) -> impl Iterator<Item = [Cell; 2]> + use<'a> {
        let env = &machine.env;
        let lists = std::iter::successors(Some(self.found), |&list| {
            (list != Pool::NIL).then(|| env.arg(env.resolve(list), 1))
        });
        lists.take_while(|&list| list != Pool::NIL).map(|list| {
            let pair = env.arg(env.resolve(list), 0);
            [env.arg(pair, 0), env.arg(pair, 1)]
        })
    }

    fn with(&self, machine: &mut Machine, pair: &[Cell]) -> Self {
        let pair = machine.env.tuple(pair);
        Self { found: machine.env.compound(Pool::CONS, &[pair, self.found]), ..self.clone() }
    }

    fn then_next(&self, machine: &mut Machine, next: Next) -> Next {
        machine.then(Task::Decide(Self { index: self.index + 1, ..self.clone() }), next)
    }

    /// Makes an item and its instance from the candidate in hand, other than those that were found.
    fn enter_new(&self, machine: &mut Machine) -> Option<Cells> {
        let pair = machine.env.enter(self.candidate(), &self.collection.rigid)?;
        let found: Vec<Cell> = self.pairs(machine).map(|[_, atom]| atom).collect();
        found.into_iter().all(|atom| machine.env.differ(pair[1], atom)).then_some(pair)
    }
}

pub(super) fn decide(machine: &mut Machine, progress: Progress, next: Next) -> Next {
    let collection = &*progress.collection;
    let (rigid, parent) = (&collection.rigid, collection.parent);
    if progress.index as usize == collection.candidates.len() {
        let mut items: Vec<Cell> = progress.pairs(machine).map(|[item, _]| item).collect();
        items.reverse();
        machine.pilot.tallies += u64::from(!collection.is_settled);
        return conclude(machine, collection.fold, &items, collection.result, [next, collection.otherwise]);
    }
    let without = progress.then_next(machine, next);
    let cases = machine.env.trying(|env| {
        let mark = env.mark();
        let pair = env.enter(progress.candidate(), rigid)?;
        let own = env.vars(rigid);
        let is_particular = env.vars(&pair[1..]).iter().all(|var| own.contains(var));
        Some((env.project(rigid, Keep::Since(mark)), is_particular))
    });
    let Some((cases, is_particular)) = cases else { return without };
    if !collection.is_settled && !is_particular {
        return close(machine, progress, false, next);
    }
    if !rigid.is_empty() {
        let terms = machine.env.tuple(rigid);
        machine.or_else(cases::exclusion(cases.into_vec(), terms), without);
    }
    let Some(pair) = machine.env.enter(progress.candidate(), rigid) else { return FAIL };
    if collection.may_overlap {
        let found: Vec<Cell> = progress.pairs(machine).map(|[_, atom]| atom).collect();
        if found.into_iter().any(|atom| machine.env.identical(atom, pair[1])) {
            return without;
        }
    }
    if collection.is_settled {
        return progress.with(machine, &pair).then_next(machine, next);
    }
    let task = if rigid.is_empty() { choices::Task::Member } else { choices::Task::Holds };
    let holds = |positive| task(Literal { atom: pair[1], positive }, parent);
    if machine.witness.advises_against(pair[1]) && rigid.is_empty() {
        let with = progress.with(machine, &pair).then_next(machine, next);
        machine.or_else(holds(true), with);
        return machine.then(holds(false), without);
    }
    machine.or_else(holds(false), without);
    let with = progress.with(machine, &pair).then_next(machine, next);
    machine.then(holds(true), with)
}

/// The relaxation does not tell the candidate's instances apart, so they are proved one at a time.
pub(super) fn close(machine: &mut Machine, progress: Progress, has_found: bool, next: Next) -> Next {
    machine.or_else(Task::Extend { progress: progress.clone(), has_found }, next);
    let Collection { rule, rigid, parent, .. } = &*progress.collection;
    let mut terms = rigid.clone();
    terms.extend(progress.pairs(machine).map(|[_, atom]| atom));
    let (outer, mark) = (machine.env.vars(&terms), machine.env.mark());
    let others = progress.enter_new(machine).map(|pair| {
        let terms: Cells = outer.iter().copied().chain([pair[1]]).collect();
        machine.env.project(&terms, Keep::Since(mark))
    });
    machine.env.undo(mark);
    let next = progress.then_next(machine, next);
    let deny = |region| choices::deny(parent.entry, *rule, outer.clone(), region);
    others.into_iter().flatten().fold(next, |next, region| machine.then(deny(region), next))
}

pub(super) fn extend(machine: &mut Machine, progress: Progress, has_found: bool, next: Next) -> Next {
    let Some(pair) = progress.enter_new(machine) else { return FAIL };
    let holds = choices::Task::Holds(Literal { atom: pair[1], positive: true }, progress.collection.parent);
    let found =
        Task::Found { progress: progress.with(machine, &pair), has_found, entries: machine.model.len() };
    let next = machine.then(found, next);
    let (domains, next) =
        (choices::domains(machine, pair[1], progress.collection.rule), machine.then(holds, next));
    choices::then_within(machine, domains, pair[1], next)
}

/// The instances of one candidate are taken in the standard order, so that each set of them comes once.
pub(super) fn found(
    machine: &mut Machine,
    progress: Progress,
    has_found: bool,
    entries: EntryId,
    next: Next,
) -> Next {
    let atoms: Vec<Cell> = progress.pairs(machine).take(2).map(|[_, atom]| atom).collect();
    let vars = machine.env.vars(&atoms[..1]);
    if vars.is_empty() {
        let [newest, before] = [0, atoms.len() - 1].map(|at| machine.env.tuple(&machine.env.args(atoms[at])));
        let is_in_order = !has_found || machine.env.order(before, Relation::Lt, newest);
        return if is_in_order {
            machine.then(Task::Close { progress, has_found: true }, next)
        } else {
            FAIL
        };
    }
    // An open choice may be one that the model has. That it may also be a new one is the doubt.
    let open = machine.model.current(&machine.env, entries).map(|(_, entry)| entry).find(|entry| {
        let is_choice =
            entry.positive && entry.universal.is_none() && machine.traits(entry.predicate).chooses;
        is_choice && machine.env.vars(&[entry.atom]).iter().any(|var| vars.contains(var))
    });
    let (open, predicate) =
        open.map_or((None, machine.predicate_of(atoms[0])), |open| (Some(open.atom), open.predicate));
    machine.cut_off(Cause::Cut(
        "a findall ranges over choices that are not ground, so they cannot be listed",
        predicate,
    ));
    let Some(open) = open else { return FAIL };
    let known: Vec<Cell> =
        machine.model.lists(predicate, true).ground().iter().map(|&id| machine.model[id].atom).collect();
    let regions: Arc<[Region]> = known.into_iter().map(|atom| machine.env.skeleton(&[atom])).collect();
    let (terms, next) =
        (machine.env.tuple(&[open]), machine.then(Task::Found { progress, has_found, entries }, next));
    cases::narrow(machine, regions, terms, 0, next)
}
