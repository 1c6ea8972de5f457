//! One instance of a rule, while it is being found.

use crate::asp::flat::Lit;
use crate::term::{Term, Var};

#[derive(Clone, Default)]
pub(super) struct Frame {
    /// Is `/` exact?
    pub exact: bool,
    /// The position in its conjunction of the literal being taken.
    pub position: usize,
    values: Vec<Option<Term>>,
    /// The variables that are bound, in order of binding.
    trail: Vec<u32>,
    /// The ground literals so far, each with the position of its source.
    body: Vec<(usize, Lit)>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    trail: usize,
    body: usize,
}

impl Frame {
    pub fn new(var_count: u32, exact: bool) -> Self {
        Self { exact, values: vec![None; var_count as usize], ..Self::default() }
    }

    pub fn value(&self, var: &Var) -> Option<&Term> {
        self.values[var.id as usize].as_ref()
    }

    pub fn values(&self) -> &[Option<Term>] {
        &self.values
    }

    /// For each variable: is it bound?
    pub fn bound(&self) -> Vec<bool> {
        self.values.iter().map(Option::is_some).collect()
    }

    /// Always succeeds.
    pub fn bind(&mut self, var: &Var, value: Term) -> bool {
        self.values[var.id as usize] = Some(value);
        self.trail.push(var.id);
        true
    }

    /// Adds a literal to the body, and says whether it can hold.
    pub fn assume(&mut self, lit: Lit) -> bool {
        if lit != Lit::TRUE {
            self.body.push((self.position, lit));
        }
        lit != Lit::FALSE
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), body: self.body.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.trail.drain(mark.trail..).for_each(|var| self.values[var as usize] = None);
        self.body.truncate(mark.body);
    }

    pub fn literals(&self) -> Vec<Lit> {
        self.literals_since(Mark::default())
    }

    /// In the order of the source.
    pub fn literals_since(&self, mark: Mark) -> Vec<Lit> {
        let mut body: smallvec::SmallVec<[_; 8]> = self.body[mark.body..].into();
        body.sort_by_key(|&(position, _)| position);
        body.into_iter().map(|(_, lit)| lit).collect()
    }
}
