//! Filling tables on demand. A table runs only until it has the one more answer that was asked for,
//! so it may be endless.

use std::sync::Arc;

use super::budget::{Cause, Halt};
use super::machine::{Context, Machine, Step};
use super::tables::{Strand, Suspended, TableId, Waiting};
use super::task::{Body, Call, FAIL, Mode, Next, Proof, Retry, Task};
use crate::env::{Cells, Keep, Mark, Region, Regions};
use crate::program::{Candidates, PredId};
use crate::term::{Cell, Pool, Tag};

const MEETS_ITSELF: &str = "a call met itself inside a negation or a findall";

/// One run of a strand.
pub(super) struct Producer {
    mark: Mark,
    /// The table's call if its proof is recorded, a tuple of the call's variables, and the proof.
    own: [Cell; 3],
    /// What the run has led to, in Prolog's order.
    offspring: Vec<Strand>,
}

impl Machine<'_> {
    pub(super) fn call_table(&mut self, call: Call, next: Next) -> Step {
        let predicate = self.predicate_of(call.atom);
        let traits = self.traits(predicate);
        let posed = if traits.grows { self.widened(call.atom) } else { call.atom };
        let keep = Keep::Call { disequations: traits.observes };
        let Some(key) = self.env.project(&[posed], keep).pop() else { return Ok(FAIL) };
        if !self.env.has_skeleton(&key, &[posed]) && self.env.enter(&key, &[posed]).is_none() {
            return Ok(FAIL);
        }
        let vars = self.env.slots(&[posed]);
        let table = self.table_for(predicate, key, posed);
        if posed != call.atom && !self.env.unify(posed, call.atom) {
            return Ok(FAIL);
        }
        if !self.tables[table].is_complete && matches!(self.context, Context::Table(_)) {
            self.suspend(table, &vars, call.proof, next);
            return Ok(FAIL);
        }
        let vars = self.env.tuple(&vars);
        self.consume(table, vars, call.proof, 0, next)
    }

    /// Decides a ground call from the table of a more general one, if that can. A compound is not looked
    /// up, since a comparison may take it for the number that stands in the answer.
    pub(super) fn look_up(&mut self, call: Call) -> Option<bool> {
        let header = self.env.header(self.env.resolve(call.atom));
        for free in self.tables.free_arguments(header.id()) {
            let mut args = self.env.args(call.atom);
            let values: Cells = free.iter().map(|&at| args[at]).collect();
            if values.iter().any(|value| value.is_compound()) {
                continue;
            }
            let general = self.env.trying(|env| {
                free.iter().for_each(|&at| args[at] = env.new_var());
                let atom = env.compound(header, &args);
                env.skeleton(&[atom])
            });
            let Some(id) = self.tables.find(&general) else { continue };
            let table = &self.tables[id];
            if let Some(index) = table.answers.position(&self.env.skeleton(&values)) {
                Proof::Answer(id, index as u32).write(&mut self.env, call.proof);
                return Some(true);
            }
            if table.is_complete && table.general.is_empty() {
                return Some(false);
            }
        }
        None
    }

    /// The call with a variable for each argument that has grown too deep.
    pub fn widened(&mut self, atom: Cell) -> Cell {
        let mut args = self.env.args(atom);
        for arg in &mut args {
            if self.env.depth(*arg, super::settled::DEEP) >= super::settled::DEEP - 1 {
                *arg = self.env.new_var();
            }
        }
        self.env.compound(self.env.header(self.env.resolve(atom)), &args)
    }

    /// The table of a variant of the call, or of one whose constraints it entails, or else a new one.
    fn table_for(&mut self, predicate: PredId, key: Region, atom: Cell) -> TableId {
        if let Some(table) = self.tables.find(&key) {
            return table;
        }
        if key.is_constrained() && !self.traits(predicate).observes {
            let mut similar = self.tables.similar(&key).into_iter();
            if let Some(table) = similar.find(|&table| self.env.is_within(&self.tables[table].call, &[atom]))
            {
                return table;
            }
        }
        let (base, args) = (&self.program.base, self.env.args(atom));
        let mut candidates = Candidates::new(base, predicate);
        let rules =
            std::iter::from_fn(|| candidates.next(base, &self.env, &args)).map(Strand::Rule).collect();
        self.tables.create(predicate, key, rules)
    }

    pub(super) fn consume(
        &mut self,
        table: TableId,
        vars: Cell,
        proof: Option<Cell>,
        index: u32,
        next: Next,
    ) -> Step {
        if !self.reaches_answer(table, index as usize)? {
            return Ok(FAIL);
        }
        if !self.tables[table].is_complete || index as usize + 1 < self.tables[table].answer_count() {
            self.or_retry(Retry::Answers { table, vars, proof, index: index + 1 }, next);
        }
        let (answer, vars) = (&self.tables[table].answers.regions[index as usize], self.env.args(vars));
        if answer.clashes_with(&vars) || self.env.enter(answer, &vars).is_none() {
            return Ok(FAIL);
        }
        Proof::Answer(table, index).write(&mut self.env, proof);
        Ok(next)
    }

    /// Runs a table until it has this answer, or cannot get it.
    fn reaches_answer(&mut self, root: TableId, index: usize) -> Result<bool, Halt> {
        let is_decided =
            |machine: &Self| machine.tables[root].answer_count() > index || machine.tables[root].is_complete;
        if !is_decided(self) && self.tables[root].position.is_none() {
            let outer = std::mem::replace(&mut self.tables.base, self.tables.stack.len());
            self.tables.push(root);
            let (running, mut result) = (self.running, Ok(()));
            while self.tables.stack.len() > self.tables.base {
                match result {
                    Ok(()) => result = self.advance(),
                    Err(_) => self.tables.pop(),
                }
            }
            self.tables.base = outer;
            result?;
            self.running = running;
        }
        if !is_decided(self) && !self.tables.try_to_complete(root) {
            self.tables.assume_complete(root);
            self.cut_off(Cause::Cut(MEETS_ITSELF, self.tables[root].predicate));
        }
        Ok(self.tables[root].answer_count() > index)
    }

    /// Finishes the tables that were assumed to have no further answers. One that has halts the search.
    pub(super) fn confirm_assumptions(&mut self) -> Result<(), Halt> {
        while let Some(table) = self.tables.assumed_complete.pop() {
            self.reaches_answer(table, self.tables[table].answer_count())?;
        }
        Ok(())
    }

    /// Takes the first strand of the table on top of the stack. A halt leaves the strand in place.
    fn advance(&mut self) -> Result<(), Halt> {
        let table = self.tables.stack[self.tables.stack.len() - 1];
        self.running =
            self.program.base.predicate(self.tables[table].predicate).rules().next().unwrap_or(self.running);
        self.tick()?;
        match self.tables[table].ready.pop_front() {
            None => self.tables.pop(),
            Some(Strand::Answer(answer, proof)) => self.add_answer(table, answer, proof)?,
            Some(Strand::Rule(rule)) => {
                let result = self.produce(table, |machine, stop| Ok(machine.start_rule(table, rule, stop)));
                self.adopt(table, Strand::Rule(rule), None, result)?;
            }
            Some(Strand::Waiting(waiting)) => {
                let awaited = &self.tables[waiting.on];
                if (waiting.consumed as usize) < awaited.answer_count() {
                    let result = self.produce(table, |machine, stop| Ok(machine.resume(&waiting, stop)));
                    let rest = Waiting { consumed: waiting.consumed + 1, ..waiting.clone() };
                    self.adopt(table, Strand::Waiting(waiting), Some(Strand::Waiting(rest)), result)?;
                } else if awaited.is_complete {
                    // The strand has seen all that it waited for.
                } else if awaited.position.is_some() || awaited.is_asleep() {
                    self.tables.block(table, waiting);
                } else {
                    self.tables.push(waiting.on);
                    self.tables[table].ready.push_front(Strand::Waiting(waiting));
                }
            }
        }
        Ok(())
    }

    /// Puts a strand's offspring, and what is left of it, in its place.
    fn adopt(
        &mut self,
        table: TableId,
        strand: Strand,
        rest: Option<Strand>,
        offspring: Result<Vec<Strand>, Halt>,
    ) -> Result<(), Halt> {
        let ready = &mut self.tables[table].ready;
        let offspring = offspring.inspect_err(|_| ready.push_front(strand))?;
        offspring.into_iter().chain(rest).rev().for_each(|strand| ready.push_front(strand));
        Ok(())
    }

    fn add_answer(&mut self, id: TableId, answer: Region, proof: Regions) -> Result<(), Halt> {
        const COMPARED: usize = 64;
        let (table, env) = (&mut self.tables[id], &mut self.env);
        let redundant = !table.general.is_empty()
            && env.trying(|env| {
                let mut general =
                    table.general.iter().take(COMPARED).map(|&at| &table.answers.regions[at as usize]);
                env.enter(&answer, &[]).is_some_and(|terms| general.any(|known| env.is_within(known, &terms)))
            });
        let (is_ground, is_everything) = (answer.is_ground(), answer.is_everything());
        if redundant || !table.answers.insert(answer) {
            return Ok(());
        }
        if table.is_assumed_complete {
            return Err(Halt::Unknown(Cause::Cut(MEETS_ITSELF, table.predicate)));
        }
        table.general.extend((!is_ground).then_some(table.answer_count() as u32 - 1));
        table.proofs.extend((!proof.is_empty()).then_some(proof));
        if is_everything {
            self.tables.complete(id);
        }
        self.tables.wake(id);
        self.tables.pop();
        Ok(())
    }

    /// Runs the tasks that `start` makes to their end, and returns the answers and suspensions.
    fn produce(
        &mut self,
        table: TableId,
        start: impl FnOnce(&mut Self, Next) -> Step,
    ) -> Result<Vec<Strand>, Halt> {
        let mark = self.env.mark();
        let producer = Producer { mark, own: [Pool::NIL; 3], offspring: Vec::new() };
        let is_recorded = self.is_recorded(table);
        let each = |machine: &mut Self| {
            let Context::Table(producer) = &mut machine.context else { return Ok(false) };
            let [call, vars, proof] = producer.own;
            let mut always = false;
            for answer in machine.env.project(&machine.env.args(vars), Keep::Since(mark)) {
                let proof = if is_recorded {
                    machine.env.project(&[call, proof], Keep::Since(mark))
                } else {
                    Regions::new()
                };
                if answer.is_everything() {
                    always = true;
                    producer.offspring.retain(|strand| matches!(strand, Strand::Answer(..)));
                }
                producer.offspring.push(Strand::Answer(answer, proof));
            }
            Ok(!always)
        };
        match self.solve_in(Context::Table(Box::new(producer)), start, each)? {
            Context::Table(producer) => Ok(producer.offspring),
            Context::Query | Context::Nested => Ok(Vec::new()),
        }
    }

    fn is_recorded(&self, table: TableId) -> bool {
        let predicate = self.tables[table].predicate;
        self.records[predicate as usize] && self.traits(predicate).settled
    }

    fn set_own(&mut self, own: [Cell; 3]) {
        if let Context::Table(producer) = &mut self.context {
            producer.own = own;
        }
    }

    fn start_rule(&mut self, table: TableId, rule: u32, stop: Next) -> Next {
        let Some(&[atom]) = self.env.enter(&self.tables[table].call, &[]).as_deref() else { return FAIL };
        let vars = self.env.slots(&[atom]);
        let vars = self.env.tuple(&vars);
        let proof = self.is_recorded(table).then(|| self.env.new_var());
        self.set_own([proof.map_or(Pool::NIL, |_| atom), vars, proof.unwrap_or(Pool::NIL)]);
        match self.enter_rule(rule, &self.env.args(atom), proof, Mode::Relaxed) {
            Some(body) => self.then_body(body, stop),
            None => FAIL,
        }
    }

    /// Copies out the rest of the strand, to run for each answer of the table.
    fn suspend(&mut self, on: TableId, vars: &[Cell], proof: Option<Cell>, next: Next) {
        let links =
            std::iter::successors(self.links.get(next as usize), |link| self.links.get(link.1 as usize));
        let bodies: Vec<Body> =
            links.filter_map(|link| if let Task::Body(body) = link.0 { Some(body) } else { None }).collect();
        let mut state: Vec<Cell> = vars.iter().copied().chain([proof.unwrap_or(Pool::NIL)]).collect();
        let Context::Table(producer) = &self.context else { return };
        state.extend(producer.own);
        for body in &bodies {
            state.extend(self.live_slots(*body).map(|slot| Cell::var(body.slots + slot)));
        }
        let states = self.env.project(&state, Keep::Since(producer.mark));
        let Context::Table(producer) = &mut self.context else { return };
        for state in states {
            let suspended = Arc::new(Suspended { state, bodies: bodies.clone() });
            producer.offspring.push(Strand::Waiting(Waiting { on, consumed: 0, suspended }));
        }
    }

    /// The slots that the rest of a body shares with what has run.
    fn live_slots(&self, body: Body) -> impl Iterator<Item = u32> + use<'_> {
        let rule = self.program.base.rule(body.rule);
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

    fn resume(&mut self, waiting: &Waiting, mut next: Next) -> Next {
        let answer = &self.tables[waiting.on].answers.regions[waiting.consumed as usize];
        let Some(state) =
            self.env.enter(answer, &[]).and_then(|vars| self.env.enter(&waiting.suspended.state, &vars))
        else {
            return FAIL;
        };
        let proof = Some(state[0]).filter(|slot| slot.is(Tag::Var));
        Proof::Answer(waiting.on, waiting.consumed).write(&mut self.env, proof);
        self.set_own([state[1], state[2], state[3]]);
        let mut values = state[4..].iter();
        let mut bodies = waiting.suspended.bodies.clone();
        for body in &mut bodies {
            let rule = self.program.base.rule(body.rule);
            body.slots = self
                .env
                .new_vars((rule.vars().len() + if body.recording { rule.goals().len() } else { 0 }) as u32);
            let slots: Cells = self.live_slots(*body).map(|slot| Cell::var(body.slots + slot)).collect();
            slots.into_iter().zip(&mut values).for_each(|(slot, &value)| self.env.set(slot.id(), value));
        }
        for body in bodies.into_iter().rev() {
            next = self.then_body(body, next);
        }
        next
    }
}
