//! What is left to do, and what is left to try.

use std::sync::Arc;

use super::backjump::{Finished, Piece};
use super::collect::Collection;
use super::forall::{Attempt, Obligation};
use super::instances::Instance;
use super::model::EntryId;
use super::tables::TableId;
use crate::env::{Env, Mark, Region};
use crate::program::{Candidates, PredId, RuleId};
use crate::term::{Cell, Pool, Tag};

/// A list of tasks: an index into the machine's links.
pub(super) type Next = u32;
/// In place of a list of tasks: backtrack.
pub(super) const FAIL: Next = u32::MAX;

/// How a body treats the literals that depend on choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    /// It proves and refutes them, on behalf of this entry of the partial model.
    Exact(EntryId),
    /// It asks only what could be true: negative ones are skipped. A settled body has none.
    Relaxed,
    /// It runs a dual rule's guards, and an open literal only to bind its variables.
    Guards { lazy: bool },
}

/// A rule being run, from goal `at` up to goal `end`.
#[derive(Clone, Copy)]
pub(super) struct Body {
    pub rule: RuleId,
    /// The heap address of its variables. If it is `recording`, a slot for each goal's proof follows.
    pub slots: u32,
    pub at: u32,
    pub end: u32,
    pub mode: Mode,
    pub recording: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub atom: Cell,
    /// The variable to bind to its proof, if anyone wants that.
    pub proof: Option<Cell>,
}

/// The entry on whose behalf a literal is proved.
#[derive(Clone, Copy)]
pub(super) struct Parent {
    pub entry: EntryId,
    /// Does the entry rest on the literal, so that the literal may not rest on the entry?
    pub rests: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Literal {
    pub atom: Cell,
    pub positive: bool,
}

/// Literals of which one must be false.
#[derive(Clone)]
pub(super) struct Nogood {
    pub literals: Arc<[Literal]>,
    pub parent: Parent,
    /// Must the literals before the false one be true? That keeps the alternatives apart.
    pub exclusive: bool,
}

/// Terms that must lie outside the regions from `index` on, starting with this case of the first.
#[derive(Clone)]
pub(super) struct Exclusion {
    pub regions: Arc<[Region]>,
    pub terms: Cell,
    pub index: u32,
    pub case: u32,
}

#[derive(Clone)]
pub(super) enum Task {
    /// Hands control back to whoever runs the machine.
    Stop(u32),
    Body(Body),
    /// A ground call of a settled predicate has its one proof: drop the choices made since it began.
    Once {
        choices: u32,
        entries: u32,
        mark: Mark,
    },
    /// Marks the end of a call that writes, by its shape.
    Writing(u64),
    /// A ground piece of work over choices is done.
    Finish(Piece),
    Exclude(Exclusion),
    Holds(Literal, Parent),
    /// Proves an instance that the relaxation has proposed.
    ProveCandidate(Call, Parent),
    /// Finds a rule for a true entry.
    Derive(EntryId),
    /// A true entry with variables is proved.
    Derived(EntryId),
    /// Refutes every rule of a false entry.
    Dual(EntryId),
    /// Refutes a false entry's rule instances from `index` on.
    Instances {
        entry: EntryId,
        instances: Arc<[Instance]>,
        outer: Cell,
        index: u32,
    },
    /// Refutes one instance, where its guards hold.
    Within(Arc<Obligation>),
    Nogood(Nogood),
    /// Meets the postponed obligations from this one on.
    Flush(u32),
    /// The same, for those without variables of their own.
    FlushDetermined(u32),
    Forall(Arc<Obligation>),
    Overlook(PredId),
    /// A region of a forall has an answer.
    Covered(Arc<Attempt>),
    /// A region of a forall has no further answer.
    Uncovered(Arc<Attempt>),
    /// Decides the candidates of a `findall` over choices; `found` lists the items so far, last first.
    Decide {
        collection: Arc<Collection>,
        index: u32,
        found: Cell,
    },
    /// Confines the terms to one of the regions from `index` on.
    Narrow {
        regions: Arc<[Region]>,
        terms: Cell,
        index: u32,
    },
}

/// What a choice point tries next.
pub(super) enum Retry<'p> {
    Tasks,
    Backjump(Finished),
    /// A postponed goal of this entry has failed.
    Blame(EntryId),
    Rules(Call, Mode, Candidates<'p>),
    Answers {
        table: TableId,
        vars: Cell,
        proof: Option<Cell>,
        index: u32,
    },
    /// The rule instances that could derive a ground entry, in the witness's order.
    Supports {
        entry: EntryId,
        instances: Arc<[Instance]>,
        order: Arc<[u32]>,
        index: u32,
    },
}

/// What a proof slot holds.
#[derive(Clone, Copy)]
pub(crate) enum Proof {
    /// Nobody asked for it.
    Unrecorded,
    /// A use of a rule. The frame's arguments are the rule's variables, then a proof for each goal.
    Rule(RuleId, Cell),
    /// An answer of a table.
    Answer(TableId, u32),
    Entry(EntryId),
}

impl Proof {
    pub fn read(env: &Env, slot: Cell) -> Self {
        let value = env.resolve(slot);
        match value.tag() {
            Tag::Int => Self::Entry(value.id()),
            Tag::Struct | Tag::Ground if env.header(value) == Pool::tuple(2) => {
                Self::Answer(env.arg(value, 0).id(), env.arg(value, 1).id())
            }
            Tag::Struct | Tag::Ground => Self::Rule(env.header(value).id(), value),
            _ => Self::Unrecorded,
        }
    }

    #[inline]
    pub(super) fn write(self, env: &mut Env, slot: Option<Cell>) {
        let Some(slot) = slot else { return };
        let value = match self {
            Self::Unrecorded => return,
            Self::Rule(_, frame) => frame,
            Self::Answer(table, index) => env.tuple(&[Cell::count(table), Cell::count(index)]),
            Self::Entry(entry) => Cell::count(entry),
        };
        env.set(env.resolve(slot).id(), value);
    }
}
