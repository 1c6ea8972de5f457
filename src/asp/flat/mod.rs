//! A ground program: normal rules, choices, constraints and sums over numbered atoms.
//!
//! Some atoms are *tests*. A test has no rules: it stands for a linear constraint on the global variables,
//! and is true exactly where that holds. Tests come last in every body.

mod constraint;
mod graph;
mod solver;
mod sum;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use constraint::{equation, range_rows};
pub(super) use graph::shared_cycles;
pub(super) use solver::Aspect;

pub(super) use crate::sat::{Atom, Lit, Sum, common_factor, store_with, tighten};

use super::Fault;
use super::ground::Product;
use crate::clpq::{self, Linear, Row};
use crate::syntax::Span;
use crate::term::{Number, Term};

/// The most atoms and body literals that a ground program may have.
pub(super) const MAX_SIZE: usize = 20_000_000;

/// Atom 0 is true. In a rule's body negate with `Flat::not` rather than `!`, since `not not p` is not `p`.
impl Lit {
    pub(super) const TRUE: Self = Self::new(0, true);
    pub(super) const FALSE: Self = Self::new(0, false);

    pub(super) fn of(atom: Atom) -> Self {
        Self::new(atom, true)
    }

    pub(super) fn constant(holds: bool) -> Self {
        Self::new(0, holds)
    }

    pub(super) fn holds(self, model: &[bool]) -> bool {
        model[self.atom() as usize] == self.is_positive()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    /// An atom of the program.
    User(Term),
    /// A term that `#show` adds to the answer set.
    Shown(Term),
    Test(Box<Row>),
    /// It has no rules. A weight is negative only on a positive literal.
    Sum(Arc<Sum>),
    /// A comparison that holds. It is in a body only to be seen in justifications.
    Comparison(Term),
    /// This variable has a value.
    HasValue(clpq::Var),
    Helper,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub meaning: Meaning,
    /// Its truth, if instantiation found that to be the same in all models.
    pub settled: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Conclusion {
    None,
    Atom(Atom),
    Choice(Atom),
}

impl Conclusion {
    pub fn atom(self) -> Option<Atom> {
        match self {
            Self::None => None,
            Self::Atom(atom) | Self::Choice(atom) => Some(atom),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct FlatRule {
    pub head: Conclusion,
    pub body: Box<[Lit]>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct Disjunction {
    pub heads: Box<[Atom]>,
    pub body: Box<[Lit]>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub name: Term,
    /// Do constraint atoms name it? If not, it is a symbolic value: of a mixed atom, of the query or of a
    /// defined rule.
    pub is_named: bool,
    /// Is it the value of an operation on other variables, such as a product?
    pub is_derived: bool,
    pub integer: bool,
    /// The range of its sort, if it belongs to a mixed atom.
    pub range: Option<(Number, Number)>,
    /// Holds where it has a value.
    pub has_value: Lit,
    /// Holds where `&show` lists it.
    pub shown: Lit,
    pub span: Span,
}

/// What the answer sets are ranked by, at one priority.
#[derive(Clone, Debug, Default)]
pub(super) struct Level {
    pub weights: Vec<(Lit, Number)>,
    pub objective: Linear,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct Flat {
    pub atoms: Vec<Entry>,
    pub rules: Vec<FlatRule>,
    /// The atom of each sum, and its source.
    pub sums: Vec<(Atom, Span)>,
    /// Those whose shifted rules, which are in `rules`, say too little.
    pub disjunctions: Vec<Disjunction>,
    pub variables: Vec<Variable>,
    /// What each symbolic value in an atom stands for.
    pub symbolic: Vec<Linear>,
    /// The constraints that are not linear.
    pub products: Vec<Product>,
    pub warnings: Vec<Fault>,
    /// From the highest priority down.
    pub levels: Vec<Level>,
    /// For each instance of a restoring rule: the atom that applies it, and its name.
    pub restoring: Vec<(Atom, Option<Term>)>,
    /// For each instance of the query: the atom that says it holds, and its variables' values.
    pub queries: Vec<(Atom, Vec<Term>)>,
    /// The source of the rules that are added next.
    pub span: Span,
    ids: FxHashMap<Meaning, Atom>,
    /// The helper for each conjunction.
    conjunctions: FxHashMap<Vec<Lit>, Lit>,
    literal_count: usize,
}

impl Flat {
    pub fn new() -> Self {
        Self {
            atoms: vec![Entry { meaning: Meaning::Helper, settled: Some(true) }],
            rules: Vec::new(),
            sums: Vec::new(),
            disjunctions: Vec::new(),
            variables: Vec::new(),
            symbolic: Vec::new(),
            products: Vec::new(),
            warnings: Vec::new(),
            levels: Vec::new(),
            restoring: Vec::new(),
            queries: Vec::new(),
            span: Span::default(),
            ids: FxHashMap::default(),
            conjunctions: FxHashMap::default(),
            literal_count: 0,
        }
    }

    /// Atoms weigh more than literals, since they cost more memory.
    pub fn size(&self) -> usize {
        8 * self.atoms.len() + 2 * self.rules.len() + self.literal_count
    }

    pub fn too_large(&self) -> Fault {
        Fault::new(self.span, "the instantiation of this rule is too large, or infinite")
            .hint("bound its recursion, or use `&dom` or `#csort` for a large range of numbers")
    }

    pub fn find(&self, meaning: &Meaning) -> Option<Atom> {
        self.ids.get(meaning).copied()
    }

    pub fn atom(&mut self, meaning: Meaning) -> Atom {
        *self.ids.entry(meaning).or_insert_with_key(|meaning| {
            self.atoms.push(Entry { meaning: meaning.clone(), settled: None });
            self.atoms.len() as Atom - 1
        })
    }

    pub fn helper(&mut self) -> Atom {
        self.atoms.push(Entry { meaning: Meaning::Helper, settled: None });
        self.atoms.len() as Atom - 1
    }

    pub fn meaning(&self, atom: Atom) -> &Meaning {
        &self.atoms[atom as usize].meaning
    }

    pub fn is_test(&self, lit: Lit) -> bool {
        matches!(self.meaning(lit.atom()), Meaning::Test(_))
    }

    /// The constraint that a literal of a test stands for.
    pub fn row(&self, lit: Lit) -> Option<Row> {
        let Meaning::Test(row) = self.meaning(lit.atom()) else { return None };
        let relation = if lit.is_positive() { row.relation } else { row.relation.negated() };
        Some(Row { expr: row.expr.clone(), relation })
    }

    /// The constant for a settled literal, and any other literal itself.
    pub fn simplified(&self, lit: Lit) -> Lit {
        self.atoms[lit.atom() as usize].settled.map_or(lit, |truth| Lit::constant(truth == lit.is_positive()))
    }

    /// Adds a rule unless it can change no model. A settled literal that holds stays, for justifications.
    pub fn add(&mut self, head: Conclusion, body: &[Lit]) -> bool {
        let is_fact = |atom: Atom| self.atoms[atom as usize].settled == Some(true);
        if head.atom().is_some_and(is_fact) || body.iter().any(|&lit| self.simplified(lit) == Lit::FALSE) {
            return false;
        }
        if let Conclusion::Atom(atom) = head
            && body.iter().all(|&lit| self.simplified(lit) == Lit::TRUE)
        {
            self.atoms[atom as usize].settled = Some(true);
        }
        let mut body: Box<[Lit]> = body.iter().copied().filter(|&lit| lit != Lit::TRUE).collect();
        body.sort_by_key(|&lit| self.is_test(lit));
        self.literal_count += body.len();
        self.rules.push(FlatRule { head, body, span: self.span });
        true
    }

    /// A literal that holds where all of these do.
    pub fn all(&mut self, lits: &[Lit]) -> Lit {
        let lits: Vec<Lit> =
            lits.iter().map(|&lit| self.simplified(lit)).filter(|&lit| lit != Lit::TRUE).collect();
        match lits[..] {
            [] => Lit::TRUE,
            [only] => only,
            _ if lits.contains(&Lit::FALSE) => Lit::FALSE,
            _ => self.named(lits),
        }
    }

    /// A literal that holds where one of these does.
    pub fn any(&mut self, lits: &[Lit]) -> Lit {
        let lits: Vec<Lit> =
            lits.iter().map(|&lit| self.simplified(lit)).filter(|&lit| lit != Lit::FALSE).collect();
        match lits[..] {
            [] => Lit::FALSE,
            [only] => only,
            _ if lits.contains(&Lit::TRUE) => Lit::TRUE,
            _ => {
                let helper = self.helper();
                lits.iter().for_each(|&lit| _ = self.add(Conclusion::Atom(helper), &[lit]));
                Lit::of(helper)
            }
        }
    }

    /// The default negation of a literal, which depends positively on nothing.
    pub fn not(&mut self, lit: Lit) -> Lit {
        if lit.is_positive() || self.is_test(lit) || self.simplified(lit).atom() == Lit::TRUE.atom() {
            return !lit;
        }
        !self.named(vec![lit])
    }

    fn named(&mut self, conjunction: Vec<Lit>) -> Lit {
        if let Some(&known) = self.conjunctions.get(&conjunction) {
            return known;
        }
        let helper = self.helper();
        self.add(Conclusion::Atom(helper), &conjunction);
        self.conjunctions.insert(conjunction, Lit::of(helper));
        Lit::of(helper)
    }
}
