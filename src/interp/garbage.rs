//! When to collect garbage, and from where.
//!
//! What lies below a choice point may be needed again, so a collection takes only what was made since the
//! newest one. If the machine did more than run plain rules since then, nothing is collected, and a *fence* is
//! put up: a choice point with nothing to try. Only a fence knows how far the interned terms reached.
//!
//! A loop that is driven by failure leaves its interned terms below each new choice point. So once those far
//! outnumber the heap's cells, they are collected against the whole heap.

use super::agenda::{Choice, FAIL, Next, Retry, Task};
use super::machine::Machine;
use super::settled;
use crate::term::Extent;

/// The cells that may be made between two collections. Unoptimised builds collect every few steps, so that
/// all tests try the collector.
const NURSERY: usize = if cfg!(debug_assertions) { 16 } else { 1 << 16 };
/// The cells until a fence is put up or tried. They are few, since all that a frame below the fence is ever
/// bound to stays alive.
pub const FENCE_GAP: usize = NURSERY.div_ceil(128) + 1;

/// `floor` is the depth of the choice points that are not this run's, and `kept` how far the interned terms reached
/// when it began. Returns the tasks, which may have moved.
#[cold]
pub fn collect(machine: &mut Machine, floor: usize, kept: &mut Extent, next: Next) -> Next {
    collect_interned(machine, floor, *kept);
    // The terms above a fence are about to move.
    if let Some(fence) = machine.agenda.fence(floor).filter(|fence| fence.size() < kept.size()) {
        *kept = fence;
    }
    let (next, room) = match collect_newest(machine, floor, next) {
        Some((next, work)) => (next, NURSERY + 2 * work),
        None => {
            if machine.agenda.fence(floor).is_some() {
                machine.agenda.pop_above(floor);
            }
            machine.or_retry(Retry::Fence(machine.env.pool.extent()), FAIL);
            (next, FENCE_GAP)
        }
    };
    machine.collects_at = machine.env.size() + room;
    next
}

fn collect_interned(machine: &mut Machine, floor: usize, kept: Extent) {
    let work = machine.env.heap_size() + 8 * (machine.agenda.depth() + machine.agenda.link_count() as usize);
    if machine.env.pool.collectable(kept) > NURSERY + 2 * (work + machine.interned_survivors) {
        if machine.agenda.holds_no_terms() {
            machine.env.collect_interned(kept);
            machine.agenda.move_fences(floor, machine.env.pool.extent());
        }
        machine.interned_survivors = machine.env.pool.collectable(kept);
    }
}

fn collect_newest(machine: &mut Machine, floor: usize, next: Next) -> Option<(Next, usize)> {
    let since = machine.agenda.newest().filter(|_| machine.agenda.depth() > floor)?;
    machine.has_assumed_nothing(since).then_some(())?;
    let fence = machine.agenda.fence(floor);
    let interned = fence.unwrap_or(machine.env.pool.extent());
    let (mut tasks, mut rest) = machine.agenda.since(since.links, next);
    let mut frames = Vec::new();
    for task in &tasks {
        match task {
            Task::Body(body) => frames.push(body.slots..body.slots + body.frame_size(machine.program)),
            Task::Settled(_) => {}
            _ => return None,
        }
    }
    let work = machine.env.collect(since.env, interned, &mut frames)? + 8 * tasks.len();
    machine.agenda.truncate_links(since.links);
    if fence.is_none() {
        machine.agenda.push(Choice { snapshot: since, retry: Retry::Fence(interned), next: FAIL });
    }
    while let Some(mut task) = tasks.pop() {
        match &mut task {
            Task::Body(body) => body.slots = frames.pop()?.start,
            Task::Settled(settled::Task::Once { mark, .. }) => *mark = since.env,
            Task::Settled(mark @ settled::Task::Unbounded(_)) => {
                *mark = settled::Task::unbounded(machine, rest)
            }
            _ => {}
        }
        rest = machine.then(task, rest);
    }
    Some((rest, work))
}
