//! What is known of an atom's arguments when a join reaches it. Tables are indexed by such shapes.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use crate::term::{Name, Term, Var, deeper};

#[derive(Clone, Debug, PartialEq, Eq)]
enum Part {
    Known,
    Free,
    /// A functor with its arity, whose arguments follow.
    Within(Name, usize),
}

/// The parts of the arguments, in preorder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::asp) struct Shape(Vec<Part>);

/// The values of a pattern's variables.
type Values<'a, 'v> = &'a dyn Fn(&Var) -> Option<&'v Term>;

impl Shape {
    /// Knows the whole arguments at `keys`.
    pub fn of_arguments(arity: usize, keys: &[usize]) -> Self {
        Self((0..arity).map(|at| if keys.contains(&at) { Part::Known } else { Part::Free }).collect())
    }

    /// Knows each subterm that is known, and the functors above the others.
    pub fn of_pattern(args: &[Term], is_known: impl Fn(&Term) -> bool) -> Self {
        let (mut parts, mut pending): (_, Vec<&Term>) = (Vec::new(), args.iter().rev().collect());
        while let Some(term) = pending.pop() {
            parts.push(match term {
                _ if is_known(term) => Part::Known,
                Term::Compound(compound) => {
                    pending.extend(compound.args().iter().rev());
                    Part::Within(compound.functor().into(), compound.args().len())
                }
                _ => Part::Free,
            });
        }
        Self(parts)
    }

    pub fn selects(&self) -> bool {
        self.0.iter().any(|part| *part != Part::Free)
    }

    /// The arguments of its own pattern in which something may be known.
    pub fn known<'t>(&self, args: &'t [Term]) -> impl Iterator<Item = &'t Term> {
        let is_flat = self.0.len() == args.len();
        args.iter()
            .enumerate()
            .filter(move |&(at, _)| !is_flat || self.0[at] == Part::Known)
            .map(|(_, arg)| arg)
    }

    /// The hash of the known parts; `None` if the arguments have another shape.
    pub fn key(&self, args: &[Term], values: Values) -> Option<u64> {
        let mut hasher = FxHasher::default();
        hash_parts(&mut self.0.iter(), args, values, &mut hasher).map(|()| hasher.finish())
    }
}

fn hash_parts(
    parts: &mut std::slice::Iter<Part>,
    args: &[Term],
    values: Values,
    hasher: &mut FxHasher,
) -> Option<()> {
    for arg in args {
        match parts.next()? {
            Part::Known => hash(arg, values, hasher),
            Part::Free => {}
            Part::Within(name, arity) => {
                let (_, inner) =
                    arg.as_callable().filter(|(own, inner)| *own == &**name && inner.len() == *arity)?;
                deeper(|| hash_parts(parts, inner, values, hasher))?;
            }
        }
    }
    Some(())
}

/// A pattern hashes as its instance does.
fn hash(term: &Term, values: Values, hasher: &mut FxHasher) {
    match term {
        Term::Var(var) => values(var).into_iter().for_each(|value| hash(value, values, hasher)),
        Term::Compound(compound) => {
            compound.functor().hash(hasher);
            deeper(|| compound.args().iter().for_each(|arg| hash(arg, values, hasher)));
        }
        leaf => leaf.hash(hasher),
    }
}
