//! Terms as trees that own their names: what the reader makes and what answers hold.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use compact_str::CompactString;

use super::{Number, deeper};

pub(crate) const NIL: &str = "[]";
pub(crate) const CONS: &str = "[|]";
/// The functor of the ASP dialect's tuples, which is not written.
pub(crate) const TUPLE: &str = "()";

/// The text of an atom, string, functor or variable. It dereferences to `str`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(CompactString);

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self(text.into())
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self)
    }
}

/// A variable. Within one clause or one answer, equal variables are the same variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Var {
    pub(crate) id: u32,
    pub(crate) name: Option<Name>,
}

impl Var {
    /// The variable with this number and name. Within one term, give each variable a number of its own.
    pub fn new(id: u32, name: Option<&str>) -> Self {
        Self { id, name: name.map(Name::from) }
    }

    /// The number that tells it from the other variables of its clause or answer.
    pub fn id(&self) -> u32 {
        self.id
    }

    /// Its name; `None` for `_`.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }
}

/// A Prolog term. Cloning is cheap, and no operation is limited by a term's depth.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term {
    /// A variable.
    Var(Var),
    /// An atom, such as `tweety` or `[]`.
    Atom(Name),
    /// A string in double quotes.
    Text(Name),
    /// An exact rational.
    Number(Number),
    /// A functor with arguments. A list cell has the functor `[|]`.
    Compound(Arc<Compound>),
}

/// A functor with one or more arguments.
pub struct Compound {
    functor: Name,
    args: Vec<Term>,
}

impl Compound {
    /// The functor's name.
    pub fn functor(&self) -> &str {
        &self.functor
    }

    /// The arguments.
    pub fn args(&self) -> &[Term] {
        &self.args
    }
}

impl Term {
    /// The atom with this text, whatever characters it holds.
    pub fn atom(name: impl Into<Name>) -> Self {
        Self::Atom(name.into())
    }

    /// `functor(args...)`. With no arguments it is an atom, and `N/D` in lowest terms is a number.
    pub fn compound(functor: impl Into<Name>, args: Vec<Term>) -> Self {
        let functor = functor.into();
        if let ("/", [Self::Number(n), Self::Number(d)]) = (&*functor, &args[..])
            && let Some(fraction) = Number::in_lowest_terms(n, d)
        {
            return Self::Number(fraction);
        }
        if args.is_empty() {
            return Self::Atom(functor);
        }
        Self::Compound(Arc::new(Compound { functor, args }))
    }

    /// The list of these items.
    pub fn list(items: Vec<Term>) -> Self {
        Self::list_with_tail(items, Self::atom(NIL))
    }

    /// So many variables without names, numbered from zero.
    pub(crate) fn distinct_vars(count: usize) -> Vec<Self> {
        (0..count as u32).map(|id| Self::Var(Var { id, name: None })).collect()
    }

    pub(crate) fn list_with_tail(items: Vec<Term>, tail: Term) -> Self {
        let cons = |tail, item| Self::compound(CONS, vec![item, tail]);
        items.into_iter().rev().fold(tail, cons)
    }

    /// The name and arguments of an atom or a compound.
    pub fn as_callable(&self) -> Option<(&str, &[Term])> {
        match self {
            Self::Atom(name) => Some((name, &[])),
            Self::Compound(compound) => Some((compound.functor(), compound.args())),
            _ => None,
        }
    }

    /// The items of a proper list.
    pub fn as_list(&self) -> Option<Vec<&Term>> {
        let (items, tail) = self.list_parts();
        matches!(tail, Self::Atom(name) if &**name == NIL).then_some(items)
    }

    /// The leading list items, and what follows them.
    pub(crate) fn list_parts(&self) -> (Vec<&Term>, &Term) {
        let (mut items, mut rest) = (Vec::new(), self);
        while let Some((CONS, [item, tail])) = rest.as_callable() {
            items.push(item);
            rest = tail;
        }
        (items, rest)
    }

    /// This term and all within it, from left to right.
    pub(crate) fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending: smallvec::SmallVec<[&Term; 8]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            if let Self::Compound(compound) = term {
                pending.extend(compound.args.iter().rev());
            }
            Some(term)
        })
    }

    /// The term with each variable that has a value replaced by it.
    pub(crate) fn substituted(&self, value: &impl Fn(&Term) -> Option<Term>) -> Self {
        match self {
            Self::Var(_) => value(self).unwrap_or_else(|| self.clone()),
            Self::Compound(compound) => {
                let args = deeper(|| compound.args.iter().map(|arg| arg.substituted(value)).collect());
                Self::compound(compound.functor.clone(), args)
            }
            _ => self.clone(),
        }
    }

    /// Each occurrence of a variable, from left to right.
    pub(crate) fn vars(&self) -> impl Iterator<Item = &Var> {
        self.subterms().filter_map(|term| match term {
            Self::Var(var) => Some(var),
            _ => None,
        })
    }
}

impl From<Number> for Term {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl From<i64> for Term {
    fn from(integer: i64) -> Self {
        Self::Number(integer.into())
    }
}

impl PartialEq for Compound {
    fn eq(&self, other: &Self) -> bool {
        self.functor == other.functor && deeper(|| self.args == other.args)
    }
}

impl Eq for Compound {}

impl Hash for Compound {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.functor.hash(state);
        deeper(|| self.args.hash(state));
    }
}

impl fmt::Debug for Compound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deeper(|| write!(f, "{}{:?}", self.functor, self.args))
    }
}

impl Drop for Compound {
    /// Frees descendants from a work list, since a long list is a deep term.
    fn drop(&mut self) {
        while let Some(term) = self.args.pop() {
            if let Term::Compound(child) = term
                && let Some(mut child) = Arc::into_inner(child)
                && child.args.iter().any(|arg| matches!(arg, Term::Compound(_)))
            {
                self.args.append(&mut child.args);
            }
        }
    }
}
