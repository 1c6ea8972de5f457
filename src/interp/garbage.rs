//! When to collect garbage, and from where.
//!
//! What lies below a choice point may be needed again, so a collection takes only what was made since the
//! newest one. If the machine did more than run plain rules since then, nothing is collected, and a *fence* is
//! put up: a choice point with nothing to try. Only a fence knows how far the interned terms reached.

use super::agenda::{Choice, FAIL, Next, Retry, Task};
use super::machine::Machine;
use super::settled;

/// The cells that may be made between two collections. Unoptimised builds collect every few steps, so that
/// all tests try the collector.
const NURSERY: usize = if cfg!(debug_assertions) { 16 } else { 1 << 16 };
/// The cells until a fence is put up or tried. They are few, since all that a frame below the fence is ever
/// bound to stays alive.
pub const FENCE_GAP: usize = NURSERY.div_ceil(128) + 1;

/// `floor` is the depth of the choice points that are not this run's. Returns the tasks, which may have moved.
#[cold]
pub fn collect(machine: &mut Machine, floor: usize, next: Next) -> Next {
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
