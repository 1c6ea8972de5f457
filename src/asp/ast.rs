//! The dialect's syntax tree.
//!
//! Expressions are plain terms. Their operators are functors that no name of the dialect can be.

use super::Fault;
use crate::syntax::{Show, Span, Template};
use crate::term::{Name, Relation, Term, Var, deeper};

/// The name of each `_`. The variables that rewriting makes have none.
pub(super) const ANONYMOUS: &str = "_";
pub(super) const DIVIDE: &str = "//";
pub(super) const ABSOLUTE: &str = "|";
pub(super) const INTERVAL: &str = "..";
pub(super) const POOL: &str = ";";
/// `$caret(A, B)`: one text with `^` read as clingo's exclusive or, and with the precedence of a power.
pub(super) const CARET: &str = "$caret";
pub(super) const INFIMUM: &str = "#inf";
pub(super) const SUPREMUM: &str = "#sup";
/// `$global(Name, Low, High)` evaluates to the rational variable of that name and range, and
/// `$global(Name)` to one without bounds.
pub(super) const GLOBAL: &str = "$global";

/// The most subterms that a constant or a derived atom may have.
pub(super) const MAX_TERM_SIZE: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sign {
    Plain,
    Not,
    NotNot,
}

impl Sign {
    pub fn negations(self) -> usize {
        self as usize
    }
}

#[derive(Clone, Debug)]
pub(super) enum Literal {
    /// Classical negation is `-(Atom)`.
    Atom(Sign, Term),
    Compare(Term, Relation, Term),
    /// The first term is an integer between the other two.
    Range(Term, Term, Term),
}

/// `terms : literal : condition`, of which each kind of set has only some parts.
///
/// A conditional literal or a disjunct that stands for several literals is a *group*: an element without a
/// literal, then one for each literal. Their `terms` are equal for each instance of the condition.
#[derive(Clone, Debug, Default)]
pub(super) struct Element {
    pub terms: Vec<Term>,
    pub literal: Option<Literal>,
    pub condition: Vec<Literal>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Bare braces, which count their literals.
    Braces,
    Count,
    Sum,
    PositiveSum,
    Min,
    Max,
    /// `literal : condition` in a body.
    Conditional,
    Disjunction,
    /// `&sum`, `&diff` and `&nsum`.
    Linear,
    /// `&dom`, whose elements are `low, high`.
    Domain,
    Distinct,
    /// `&disjoint`, whose elements are `start, duration`.
    Disjoint,
    /// EZCSP's `required`. An element is a formula, or an item of one of its lists.
    Required,
    /// `&assign`, whose elements are `variable, low, high`.
    Assign,
    /// `&minimize`, whose elements start with `expression, priority`.
    Objective,
    /// `&show`.
    Visible,
}

impl Kind {
    pub fn is_theory(self) -> bool {
        !self.is_aggregate() && !matches!(self, Self::Conditional | Self::Disjunction)
    }

    pub fn is_aggregate(self) -> bool {
        matches!(self, Self::Braces | Self::Count | Self::Sum | Self::PositiveSum | Self::Min | Self::Max)
    }
}

/// Any construct whose elements have variables of their own.
#[derive(Clone, Debug)]
pub(super) struct Set {
    pub sign: Sign,
    pub kind: Kind,
    pub elements: Vec<Element>,
    /// Each reads `set relation term`.
    pub guards: Vec<(Relation, Term)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Head {
    None,
    Atom(Term),
    Choice(Term),
    /// An `#external` atom that is true, or if `free` may be, unless a rule defines it.
    External {
        atom: Term,
        free: bool,
    },
    Set(Set),
    /// `weight, priority, tuple...`
    Cost(Vec<Term>),
    /// `#show term : body`.
    Show(Term),
    /// The named variables of a query.
    Query(Vec<Term>),
}

/// Its variables are numbered from zero.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub head: Head,
    pub body: Vec<Literal>,
    pub sets: Vec<Set>,
    /// Present on a restoring rule, with its name if it has one.
    pub restoring: Option<Option<Term>>,
    /// Does it stand in `{: :}`?
    pub defined: bool,
    pub var_count: u32,
    pub span: Span,
}

/// `#mixed name(sort, ...)`.
#[derive(Clone, Debug)]
pub(super) struct Mixed {
    pub name: Name,
    pub sorts: Vec<Name>,
    pub span: Span,
}

/// All that the files of a program say.
#[derive(Clone, Default)]
pub(super) struct Text {
    pub rules: Vec<Rule>,
    pub query: Option<Rule>,
    pub constants: Vec<(Name, Term, Span)>,
    /// The constants marked `[override]`.
    pub overrides: Vec<(Name, Term, Span)>,
    /// The atoms of `#domain`.
    pub domains: Vec<Term>,
    /// Each `#csort`, with its least and greatest value.
    pub sorts: Vec<(Name, Term, Term)>,
    pub mixed: Vec<Mixed>,
    /// `None` shows every atom.
    pub shows: Option<Vec<Show>>,
    pub templates: Vec<Template>,
    /// The predicates of `#defined`.
    pub declared: Vec<Predicate>,
    /// What `&logic` names, and whether that has rationals.
    pub logic: Option<Name>,
    pub rational: bool,
    /// What `&type` names, and whether it is an integer.
    pub types: Vec<(Term, bool)>,
    /// Where an infix relation or connective first stands inside `required`.
    pub formula: Option<Span>,
    /// Are the rules there that keep the graph of `#edge` free of cycles?
    pub has_edges: bool,
    pub warnings: Vec<Fault>,
    /// Must a rule found the value of each variable?
    pub founded: bool,
    pub writes_decimals: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Predicate {
    pub name: Name,
    pub arity: usize,
    pub classical: bool,
}

impl Predicate {
    pub fn of(atom: &Term) -> Self {
        let (classical, name, args) = atom_parts(atom);
        Self { name: name.into(), arity: args.len(), classical }
    }

    pub fn atom(&self, args: Vec<Term>) -> Term {
        let atom = Term::compound(self.name.clone(), args);
        if self.classical { Term::compound("-", vec![atom]) } else { atom }
    }
}

impl Mixed {
    pub fn predicate(&self) -> Predicate {
        Predicate { name: self.name.clone(), arity: self.sorts.len(), classical: false }
    }
}

impl Text {
    /// The least and the greatest value of a `#csort`.
    pub fn sort(&self, name: &str) -> Option<(&Term, &Term)> {
        self.sorts.iter().find(|(sort, ..)| &**sort == name).map(|(_, low, high)| (low, high))
    }
}

impl std::fmt::Display for Predicate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}{}/{}", if self.classical { "-" } else { "" }, self.name, self.arity)
    }
}

/// Whether an atom is classically negated, its name and its arguments.
pub(super) fn atom_parts(atom: &Term) -> (bool, &str, &[Term]) {
    match atom.as_callable().unwrap_or_default() {
        ("-", [positive]) => {
            let (name, args) = positive.as_callable().unwrap_or_default();
            (true, name, args)
        }
        (name, args) => (false, name, args),
    }
}

pub(super) fn arguments(atom: &Term) -> &[Term] {
    atom_parts(atom).2
}

pub(super) fn map_arguments(atom: &Term, map: impl FnMut(&Term) -> Term) -> Term {
    Predicate::of(atom).atom(arguments(atom).iter().map(map).collect())
}

/// Is it a constant or a function with a name, which could be an atom?
pub(super) fn is_named(term: &Term) -> bool {
    term.as_callable().is_some_and(|(name, _)| name.starts_with(|c: char| c.is_alphabetic() || c == '_'))
}

pub(super) fn is_unknown(term: &Term) -> bool {
    matches!(term.as_callable(), Some((GLOBAL, [_])))
}

/// Is the term's own functor computed, rather than kept? `-f(X)` is kept.
pub(super) fn is_operation(term: &Term) -> bool {
    match term.as_callable() {
        Some(("-", [operand])) => !is_named(operand),
        Some((ABSOLUTE | "~", [_]) | (GLOBAL, _)) => true,
        Some(("+" | "-" | "*" | DIVIDE | "\\" | "**" | "&" | "?" | "^", [_, _])) => true,
        _ => false,
    }
}

/// A comparison as a term, with the dialect's operator.
pub(super) fn comparison(left: Term, relation: Relation, right: Term) -> Term {
    let operator = match relation {
        Relation::Ne => "\\=",
        relation => &relation.symbol()[1..],
    };
    Term::compound(operator, vec![left, right])
}

/// Replaces the outermost subterms for which `replace` gives something.
pub(super) fn replaced(term: &Term, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
    replace(term).unwrap_or_else(|| match term {
        Term::Compound(compound) => {
            let args = deeper(|| compound.args().iter().map(|arg| replaced(arg, replace)).collect());
            Term::compound(compound.functor(), args)
        }
        leaf => leaf.clone(),
    })
}

/// The term with each `^` as clingo reads it.
pub(super) fn with_xor(term: &Term) -> Term {
    with_carets(term, 0)
}

/// The term with the first or the second reading of each `^`.
pub(super) fn with_carets(term: &Term, reading: usize) -> Term {
    if !contains(term, CARET) {
        return term.clone();
    }
    replaced(term, &mut |part| match part.as_callable()? {
        (CARET, readings) => Some(deeper(|| with_carets(&readings[reading], reading))),
        _ => None,
    })
}

pub(super) fn contains(term: &Term, functor: &str) -> bool {
    term.subterms().any(|part| matches!(part, Term::Compound(compound) if compound.functor() == functor))
}

/// A variable that the rule with this many variables does not have yet.
pub(super) fn fresh(var_count: &mut u32) -> Term {
    *var_count += 1;
    Term::Var(Var { id: *var_count - 1, name: None })
}

/// A term of a rule. An atom's own name is no value: `#const` does not replace it.
pub(super) enum Place<'a> {
    Atom(&'a mut Term),
    Value(&'a mut Term),
}

impl<'a> Place<'a> {
    pub fn term(self) -> &'a mut Term {
        let (Self::Atom(term) | Self::Value(term)) = self;
        term
    }
}

impl Literal {
    pub fn truth(holds: bool) -> Self {
        Self::Compare(0.into(), if holds { Relation::Eq } else { Relation::Ne }, 0.into())
    }

    /// Is it `X = $global(Name)`, for a variable of the query that nothing binds?
    pub fn makes_unknown(&self) -> bool {
        matches!(self, Self::Compare(_, _, value) if is_unknown(value))
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let terms = match self {
            Self::Atom(_, atom) => [Some(atom), None, None],
            Self::Compare(left, _, right) => [Some(left), Some(right), None],
            Self::Range(value, low, high) => [Some(value), Some(low), Some(high)],
        };
        terms.into_iter().flatten()
    }

    pub fn places(&mut self) -> Vec<Place<'_>> {
        match self {
            Self::Atom(_, atom) => vec![Place::Atom(atom)],
            Self::Compare(left, _, right) => vec![Place::Value(left), Place::Value(right)],
            Self::Range(value, low, high) => vec![Place::Value(value), Place::Value(low), Place::Value(high)],
        }
    }
}

impl Element {
    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.literal.iter().chain(&self.condition)
    }

    pub fn vars(&self) -> impl Iterator<Item = &Var> {
        self.terms.iter().chain(self.literals().flat_map(Literal::terms)).flat_map(Term::vars)
    }

    pub fn places(&mut self) -> Vec<Place<'_>> {
        let literals = self.literal.iter_mut().chain(&mut self.condition).flat_map(Literal::places);
        self.terms.iter_mut().map(Place::Value).chain(literals).collect()
    }
}

impl Set {
    pub fn new(kind: Kind, elements: Vec<Element>, span: Span) -> Self {
        Self { sign: Sign::Plain, kind, elements, guards: Vec::new(), span }
    }
}

impl Rule {
    pub fn new(head: Head, body: Vec<Literal>, var_count: u32, span: Span) -> Self {
        Self { head, body, sets: Vec::new(), restoring: None, defined: false, var_count, span }
    }

    /// The sets of the body, then that of the head.
    pub fn all_sets(&self) -> impl Iterator<Item = &Set> {
        self.sets.iter().chain(match &self.head {
            Head::Set(set) => Some(set),
            _ => None,
        })
    }

    pub fn all_sets_mut(&mut self) -> impl Iterator<Item = &mut Set> {
        self.sets.iter_mut().chain(match &mut self.head {
            Head::Set(set) => Some(set),
            _ => None,
        })
    }

    /// The atoms that it can derive.
    pub fn head_atoms(&self) -> Vec<&Term> {
        match &self.head {
            Head::Atom(atom) | Head::Choice(atom) | Head::External { atom, .. } => vec![atom],
            Head::Set(set) => set.elements.iter().flat_map(|e| &e.literal).flat_map(Literal::terms).collect(),
            _ => Vec::new(),
        }
    }

    /// The terms whose variables are global: those outside all elements, and disjuncts without a condition.
    pub fn places(&mut self) -> Vec<Place<'_>> {
        let mut places: Vec<_> = match &mut self.head {
            Head::None => Vec::new(),
            Head::Atom(atom) | Head::Choice(atom) | Head::External { atom, .. } => vec![Place::Atom(atom)],
            Head::Show(term) => vec![Place::Value(term)],
            Head::Cost(terms) | Head::Query(terms) => terms.iter_mut().map(Place::Value).collect(),
            Head::Set(Set { kind: Kind::Disjunction, elements, .. }) => {
                elements.iter_mut().filter(|e| e.condition.is_empty()).flat_map(Element::places).collect()
            }
            Head::Set(Set { guards, .. }) => guards.iter_mut().map(|(_, term)| Place::Value(term)).collect(),
        };
        places.extend(self.body.iter_mut().flat_map(Literal::places));
        let guards = self.sets.iter_mut().flat_map(|set| &mut set.guards).map(|(_, term)| term);
        places.extend(self.restoring.iter_mut().flatten().chain(guards).map(Place::Value));
        places
    }

    /// The global variables, with repeats.
    pub fn globals(&mut self) -> Vec<Var> {
        self.places().into_iter().flat_map(|place| place.term().vars().cloned()).collect()
    }
}
