//! Which variable to decide next: the one most active in recent conflicts. It goes the way that helps its
//! sums, as a greedy search would, and if it has none, as it last was.

use super::Lit;
use super::assignment::Assignment;

const DECAY: f64 = 0.95;
const RESCALE_ABOVE: f64 = 1e100;
const ABSENT: u32 = u32::MAX;

/// Invariant: each unassigned variable is in the heap or, if no conflict has involved it, at or after
/// `next_idle`. Programs that need little search thus never pay for the heap.
pub(super) struct Order {
    activity: Vec<f64>,
    /// What a conflict adds. It grows, so that older conflicts count for less.
    increment: f64,
    /// A binary heap, the most active first, and each variable's place in it.
    heap: Vec<u32>,
    places: Vec<u32>,
    next_idle: usize,
    phases: Vec<bool>,
    /// For so many more conflicts, the phases of the last model go before the leanings.
    loyalty: u32,
    /// By variable, how much more its truth helps the constraints than its falsity.
    leanings: Vec<f32>,
    /// By variable: must a model give it a value? One that a propagator made up need not have any.
    required: Vec<bool>,
}

impl Default for Order {
    fn default() -> Self {
        let (activity, heap, places, phases, required, leanings) = Default::default();
        Self { activity, increment: 1.0, heap, places, next_idle: 0, phases, loyalty: 0, required, leanings }
    }
}

impl Order {
    pub fn grow(&mut self, var_count: usize, required: bool) {
        self.activity.resize(var_count, 0.0);
        self.places.resize(var_count, ABSENT);
        self.phases.resize(var_count, false);
        self.required.resize(var_count, required);
    }

    /// Makes each variable start as it is in a model, given by literal.
    pub fn follow(&mut self, model: &[bool]) {
        self.phases.iter_mut().zip(model.chunks_exact(2)).for_each(|(phase, truth)| *phase = truth[0]);
        self.loyalty = if model.is_empty() { 0 } else { 8 };
    }

    /// Weighs the literals anew, if there are new variables.
    pub fn lean(&mut self, favour: impl FnOnce(&mut dyn FnMut(Lit, f32))) {
        if self.leanings.len() < self.phases.len() {
            self.leanings = vec![0.0; self.phases.len()];
            favour(&mut |lit, weight| {
                self.leanings[lit.var()] += if lit.is_positive() { weight } else { -weight }
            });
        }
    }

    /// Notes that an assigned variable took part in a conflict.
    #[inline]
    pub fn bump(&mut self, var: usize) {
        self.activity[var] += self.increment;
        if self.places[var] != ABSENT {
            self.sift_up(var as u32, self.places[var] as usize);
        }
    }

    pub fn decay(&mut self) {
        self.loyalty = self.loyalty.saturating_sub(1);
        self.increment /= DECAY;
        if self.increment > RESCALE_ABOVE {
            self.activity.iter_mut().for_each(|activity| *activity /= RESCALE_ABOVE);
            self.increment /= RESCALE_ABOVE;
        }
    }

    /// Takes back a literal that is no longer true.
    #[inline]
    pub fn release(&mut self, lit: Lit) {
        let var = lit.var();
        self.phases[var] = lit.is_positive();
        if self.activity[var] == 0.0 {
            self.next_idle = self.next_idle.min(var);
        } else if self.places[var] == ABSENT {
            self.heap.push(lit.atom());
            self.sift_up(lit.atom(), self.heap.len() - 1);
        }
    }

    /// The next decision; `None` once all that is required is assigned.
    pub fn pick(&mut self, assignment: &Assignment, may_lean: bool) -> Option<Lit> {
        while assignment.trail.len() < assignment.var_count() {
            let var = self.pop().or_else(|| self.idle())?;
            let leaning = self
                .leanings
                .get(var as usize)
                .copied()
                .filter(|_| may_lean && self.loyalty == 0)
                .unwrap_or(0.0);
            let lit = Lit::new(var, if leaning == 0.0 { self.phases[var as usize] } else { leaning > 0.0 });
            if assignment.is_open(lit) {
                return Some(lit);
            }
        }
        None
    }

    fn idle(&mut self) -> Option<u32> {
        let skipped = self.required[self.next_idle..].iter().position(|&required| required)?;
        self.next_idle += skipped + 1;
        Some(self.next_idle as u32 - 1)
    }

    fn pop(&mut self) -> Option<u32> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if top != last {
            self.sift_down(last);
        }
        self.places[top as usize] = ABSENT;
        Some(top)
    }

    #[inline]
    fn outranks(&self, var: u32, other: u32) -> bool {
        self.activity[var as usize] > self.activity[other as usize]
    }

    #[inline]
    fn put(&mut self, var: u32, place: usize) {
        self.heap[place] = var;
        self.places[var as usize] = place as u32;
    }

    #[inline]
    fn sift_up(&mut self, var: u32, mut place: usize) {
        while place > 0 && self.outranks(var, self.heap[(place - 1) / 2]) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(var, place);
    }

    fn sift_down(&mut self, var: u32) {
        let mut place = 0;
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let goes_right = self.heap.get(2 * place + 2).is_some_and(|&right| self.outranks(right, left));
            let child = 2 * place + 1 + usize::from(goes_right);
            if !self.outranks(self.heap[child], var) {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(var, place);
    }
}
