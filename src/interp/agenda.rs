//! What is left to do, and what is left to try.
//!
//! Lists of tasks share their tails. Invariant: a link points only to an older one, and a choice point only
//! to links older than itself. So backtracking frees links by truncation.

use super::body::{Body, Call, Mode};
use super::machine::Snapshot;
use super::{cases, choices, observe, settled, witness};
use crate::program::Candidates;
use crate::term::{Extent, Tag};

/// A list of tasks: an index into the links.
pub(super) type Next = u32;
/// In place of a list of tasks: backtrack.
pub(super) const FAIL: Next = u32::MAX;

#[derive(Clone)]
pub(super) enum Task {
    /// Hands control back to whoever runs the machine.
    Stop(u32),
    Body(Body),
    Cases(cases::Task),
    Settled(settled::Task),
    Choices(choices::Task),
    Observe(observe::Task),
    Follow(Box<witness::Follow>),
}

/// What a choice point tries next.
pub(super) enum Retry<'p> {
    Tasks,
    Rules(Call, Mode, Candidates<'p>),
    Answers(settled::Consumer),
    Ways(settled::Ways<'p>),
    /// Nothing: it bounds a collection, and says how far the interned terms reached.
    Fence(Extent),
    /// Nothing: it is there for the history to learn of a failure.
    Learn(choices::Lesson),
}

pub(super) struct Choice<'p> {
    pub snapshot: Snapshot,
    pub retry: Retry<'p>,
    pub next: Next,
}

struct Link {
    task: Task,
    rest: Next,
    /// How often a body was taken from here and left in place. Backtracking does not undo this.
    arrivals: u32,
}

#[derive(Default)]
pub(super) struct Agenda<'p> {
    links: Vec<Link>,
    choices: Vec<Choice<'p>>,
}

impl<'p> Agenda<'p> {
    #[inline]
    pub fn link(&mut self, task: Task, next: Next) -> Next {
        self.links.push(Link { task, rest: next, arrivals: 0 });
        self.links.len() as Next - 1
    }

    #[inline]
    pub fn link_count(&self) -> u32 {
        self.links.len() as u32
    }

    #[inline]
    pub fn truncate_links(&mut self, count: u32) {
        self.links.truncate(count as usize);
    }

    /// The first task of a list, the rest, and its `arrivals`. The newest link is freed as it is used, unless a choice
    /// point can still come back to it. A `Stop` stays, for the next solution.
    #[inline]
    pub fn take(&mut self, next: Next) -> (Task, Next, u32) {
        let is_free = next as usize + 1 == self.links.len()
            && self.choices.last().is_none_or(|choice| next >= choice.snapshot.links);
        let link = &mut self.links[next as usize];
        let rest = link.rest;
        match link.task {
            Task::Stop(number) => (Task::Stop(number), rest, 0),
            Task::Body(body) if !is_free => {
                link.arrivals = link.arrivals.saturating_add(1);
                (Task::Body(body), rest, link.arrivals)
            }
            _ => {
                let freed = is_free.then(|| self.links.pop()).flatten();
                (freed.map_or_else(|| self.links[next as usize].task.clone(), |link| link.task), rest, 0)
            }
        }
    }

    /// The tasks of a list, in order.
    pub fn tasks(&self, next: Next) -> impl Iterator<Item = &Task> {
        std::iter::successors(self.links.get(next as usize), |link| self.links.get(link.rest as usize))
            .map(|link| &link.task)
    }

    #[inline]
    pub fn push(&mut self, choice: Choice<'p>) {
        self.choices.push(choice);
    }

    /// How many choice points there are.
    #[inline]
    pub fn depth(&self) -> usize {
        self.choices.len()
    }

    /// Drops the choice points after the first `depth`.
    #[inline]
    pub fn cut(&mut self, depth: usize) {
        self.choices.truncate(depth);
    }

    #[inline]
    pub fn pop_above(&mut self, depth: usize) -> Option<Choice<'p>> {
        if self.choices.len() > depth { self.choices.pop() } else { None }
    }

    /// What the newest choice point notes, if it is a fence and comes after the first `depth`.
    pub fn fence(&self, depth: usize) -> Option<Extent> {
        if let Retry::Fence(interned) = self.choices[depth..].last()?.retry { Some(interned) } else { None }
    }

    /// Is all that is left to do and to try a matter of plain rules? Those refer to terms through the heap alone.
    pub fn holds_no_terms(&self) -> bool {
        let is_plain = |Link { task, .. }: &Link| {
            matches!(
                task,
                Task::Stop(_) | Task::Body(_) | Task::Settled(_) | Task::Choices(choices::Task::Identify)
            )
        };
        let is_plain_choice = |choice: &Choice| match &choice.retry {
            Retry::Rules(call, ..) => call.atom.is(Tag::Struct),
            Retry::Learn(_) => false,
            Retry::Tasks | Retry::Answers(_) | Retry::Ways(_) | Retry::Fence(_) => true,
        };
        self.links.iter().all(is_plain) && self.choices.iter().all(is_plain_choice)
    }

    /// For the fences after the first `depth` choice points, once the interned terms have moved.
    pub fn move_fences(&mut self, depth: usize, interned: Extent) {
        for choice in
            self.choices[depth..].iter_mut().filter(|choice| matches!(choice.retry, Retry::Fence(_)))
        {
            choice.retry = Retry::Fence(interned);
        }
    }

    /// The tasks of a list that lie in the links from `first` on, and the rest of it.
    pub fn since(&self, first: u32, mut next: Next) -> (Vec<Task>, Next) {
        let mut tasks = Vec::new();
        while let Some(Link { task, rest, .. }) = self.links.get(next as usize).filter(|_| next >= first) {
            tasks.push(task.clone());
            next = *rest;
        }
        (tasks, next)
    }

    pub fn newest(&self) -> Option<Snapshot> {
        self.choices.last().map(|choice| choice.snapshot)
    }

    /// Was the newest choice point that is no fence made above this heap address?
    #[inline]
    pub fn has_choice_above(&self, address: u32) -> bool {
        let mut above = self.choices.iter().rev().take_while(|choice| choice.snapshot.env.top() > address);
        above.any(|choice| !matches!(choice.retry, Retry::Fence(_)))
    }

    /// Does a choice point after the first `depth` have anything to try?
    pub fn has_alternative(&self, depth: usize) -> bool {
        self.choices[depth..].iter().any(|choice| !matches!(choice.retry, Retry::Learn(_) | Retry::Fence(_)))
    }
}
