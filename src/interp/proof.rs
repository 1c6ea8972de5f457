//! What the search records of a proof, for a justification to be built from.

use super::choices::EntryId;
use super::settled::TableId;
use crate::env::Env;
use crate::program::RuleId;
use crate::term::{Cell, Pool, Tag};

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
