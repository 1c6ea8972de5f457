//! A compiled rule: templates for its head and goals, over numbered variables.

use std::sync::OnceLock;

use crate::env::{Primitive, ZeroDivisor};
use crate::syntax::Span;
use crate::term::{Cell, Comparison, Function, Name, Relation, Tag};

pub(crate) type PredId = u32;
pub(crate) type RuleId = u32;

#[derive(Clone)]
pub(crate) struct Rule {
    /// The templates. Variables are numbered as a left-to-right walk from the head meets them.
    pub code: Box<[Cell]>,
    pub span: Span,
    /// May the head be false although the body holds?
    pub is_choice: bool,
    pub(super) head: u32,
    /// `None` for a ground fact, which keeps large tables small.
    pub(super) body: Option<Box<Body>>,
}

#[derive(Clone)]
pub(super) struct Body {
    pub goals: Box<[Goal]>,
    pub vars: Box<[Variable]>,
    /// For each goal, compiled when the first comparison runs.
    comparisons: OnceLock<Box<[Option<Comparison>]>>,
}

impl Body {
    pub fn new(goals: Vec<Goal>, vars: Vec<Variable>) -> Box<Self> {
        Box::new(Self { goals: goals.into(), vars: vars.into(), comparisons: OnceLock::new() })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: Option<Name>,
    /// The first and last places where it occurs: 0 is the head, and goal `i` is `i + 1`.
    pub first: u32,
    pub last: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub kind: GoalKind,
    /// The template of the atom, or of the built-in as it was written.
    pub term: Cell,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GoalKind {
    Call(PredId),
    Not(PredId),
    Unify,
    Differ,
    Compare(Relation, ZeroDivisor),
    /// A comparison in the standard order of terms.
    Order(Relation),
    /// `sup/2` or `inf/2`.
    Bound {
        upper: bool,
    },
    /// `findall/3` or `aggregate_all/3`: an item for each solution of an atom, folded into the last argument.
    Collect {
        fold: Aggregate,
        item: Cell,
        predicate: PredId,
        atom: Cell,
    },
    /// A built-in that only the library's rules call, or `==`.
    Primitive(Primitive),
    Write,
    Newline,
    Fail,
    /// The argument of `call/1` must be bound.
    RequireBound,
    /// An error when reached: the construct, and what to write instead.
    Unsupported(&'static (&'static str, &'static str)),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    List,
    Count,
    Sum,
    Min,
    Max,
}

impl GoalKind {
    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::Newline | Self::Primitive(Primitive::Format))
    }

    /// Does it write, or does its result depend on how far its arguments are bound?
    pub fn observes(self) -> bool {
        match self {
            Self::Bound { .. } | Self::Collect { .. } => true,
            Self::Primitive(primitive) => primitive.observes(),
            _ => self.writes(),
        }
    }
}

impl Goal {
    /// The predicate of a literal, and whether the literal is positive.
    #[inline]
    pub fn literal(&self) -> Option<(PredId, bool)> {
        match self.kind {
            GoalKind::Call(predicate) => Some((predicate, true)),
            GoalKind::Not(predicate) => Some((predicate, false)),
            _ => None,
        }
    }

    /// The predicate that it calls, negates or collects.
    pub fn callee(&self) -> Option<PredId> {
        match self.kind {
            GoalKind::Collect { predicate, .. } => Some(predicate),
            _ => self.literal().map(|(predicate, _)| predicate),
        }
    }
}

impl Rule {
    #[inline]
    pub fn head(&self) -> Cell {
        Cell::new(Tag::Struct, self.head)
    }

    #[inline]
    pub fn predicate(&self) -> PredId {
        self.code[self.head as usize].id()
    }

    #[inline]
    pub fn goals(&self) -> &[Goal] {
        self.body.as_ref().map_or(&[], |body| &body.goals)
    }

    #[inline]
    pub fn vars(&self) -> &[Variable] {
        self.body.as_ref().map_or(&[], |body| &body.vars)
    }

    /// The goal at this place, if it is a comparison that machine integers may decide.
    #[inline]
    pub fn comparison(&self, at: usize) -> Option<&Comparison> {
        let compile = |goal: &Goal| {
            let GoalKind::Compare(relation, _) = goal.kind else { return None };
            Comparison::of(&self.code, self.args(goal.term)[0], relation, self.args(goal.term)[1])
        };
        let body = self.body.as_ref()?;
        body.comparisons.get_or_init(|| body.goals.iter().map(compile).collect())[at].as_ref()
    }

    pub fn is_ground_fact(&self) -> bool {
        self.body.is_none() && !self.is_choice
    }

    /// The arguments of a compound in the templates that is not interned.
    #[inline]
    pub fn args(&self, compound: Cell) -> &[Cell] {
        &self.code[compound.at() + 1..=compound.at() + self.code[compound.at()].arity()]
    }

    /// The variables in a template, each with its depth.
    pub fn occurrences(&self, term: Cell) -> impl Iterator<Item = (Cell, usize)> + '_ {
        let mut pending: smallvec::SmallVec<[_; 8]> = smallvec::smallvec![(term, 0)];
        std::iter::from_fn(move || {
            loop {
                let (term, depth) = pending.pop()?;
                match term.tag() {
                    Tag::Var => return Some((term, depth)),
                    Tag::Struct => pending.extend(self.args(term).iter().map(|&arg| (arg, depth + 1))),
                    _ => {}
                }
            }
        })
    }

    /// What a template divides by.
    pub fn divisors(&self, term: Cell) -> impl Iterator<Item = Cell> + '_ {
        use Function::{Divide, FloorQuotient, Modulo, Quotient, Remainder};
        let mut pending: smallvec::SmallVec<[_; 8]> = smallvec::smallvec![term];
        std::iter::from_fn(move || {
            loop {
                let term = pending.pop()?;
                if term.is(Tag::Struct) {
                    pending.extend_from_slice(self.args(term));
                    if let Some(Divide | Quotient | FloorQuotient | Modulo | Remainder) =
                        Function::of(self.code[term.at()])
                    {
                        return Some(self.args(term)[1]);
                    }
                }
            }
        })
    }

    /// Are two templates of this rule the same term?
    pub fn same(&self, left: Cell, right: Cell) -> bool {
        left == right
            || left.is(Tag::Struct)
                && right.is(Tag::Struct)
                && self.code[left.at()] == self.code[right.at()]
                && self.same_args(left, right)
    }

    pub fn same_args(&self, left: Cell, right: Cell) -> bool {
        let mut pairs = self.args(left).iter().zip(self.args(right));
        crate::term::deeper(|| pairs.all(|(&left, &right)| self.same(left, right)))
    }

    /// The rule `violation :- body, literals`, where each literal is of a predicate on this head's arguments.
    pub fn violated(&self, violation: PredId, literals: &[GoalKind]) -> Self {
        let (mut code, mut goals) = (self.code.to_vec(), self.goals().to_vec());
        for &kind in literals {
            let (goal, args) =
                (Goal { kind, term: Cell::new(Tag::Struct, code.len() as u32) }, self.args(self.head()));
            code.extend(goal.callee().map(|predicate| Cell::header(Tag::Pred, predicate, args.len())));
            code.extend(args);
            goals.push(goal);
        }
        code.push(Cell::header(Tag::Pred, violation, 0));
        let last = goals.len() as u32;
        let vars = self.vars().iter().map(|var| Variable { first: 0, last, ..var.clone() }).collect();
        let body = Some(Body::new(goals, vars));
        Self { head: code.len() as u32 - 1, code: code.into(), span: self.span, is_choice: false, body }
    }
}
