//! An index of terms, to find the few that could unify with another.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Env;
use crate::term::{Cell, Tag};

/// So few are returned without a further look.
const FEW: usize = 4;
/// How many subterms of a term are tried as keys.
const MOST_KEYS: usize = 32;

/// The argument positions that lead to a subterm.
type Path = SmallVec<[u32; 4]>;
pub(crate) type Positions = SmallVec<[u32; FEW]>;

/// Terms by their position. A path is indexed when a search first has a constant there, so the terms'
/// own variables must be unbound during every search, and none may be added after the first.
#[derive(Default)]
pub(crate) struct Patterns {
    terms: SmallVec<[Cell; 2]>,
    by_path: FxHashMap<Path, Column>,
}

#[derive(Default)]
struct Column {
    by_constant: FxHashMap<Cell, Positions>,
    /// The terms with a variable on the path or below it.
    open: Vec<u32>,
}

impl Patterns {
    pub fn push(&mut self, term: Cell) {
        self.terms.push(term);
    }

    /// The positions, in order, of all the terms that unify with this one, and of some others.
    pub fn matching(&mut self, env: &mut Env, term: Cell) -> Positions {
        if self.terms.len() <= FEW {
            return (0..self.terms.len() as u32).collect();
        }
        let mut keys = vec![(Path::new(), env.intern(term))];
        let (mut best, mut fewest, mut next) = (None, self.terms.len(), 0);
        while let Some((path, part)) = keys.get(next).filter(|_| fewest > FEW && next < MOST_KEYS).cloned() {
            if part.is_constant() {
                let column =
                    self.by_path.entry(path.clone()).or_insert_with(|| Column::new(env, &self.terms, &path));
                let count = column.open.len() + column.by_constant.get(&part).map_or(0, Positions::len);
                if count < fewest {
                    (best, fewest) = (Some(next), count);
                }
            }
            for (arg, position) in part.is_compound().then(|| env.args(part)).into_iter().flatten().zip(0..) {
                keys.push((path.iter().copied().chain([position]).collect(), arg));
            }
            next += 1;
        }
        let Some((path, part)) = best.map(|best| &keys[best]) else { return (0..fewest as u32).collect() };
        let column = &self.by_path[path];
        let mut found = column.by_constant.get(part).cloned().unwrap_or_default();
        found.extend_from_slice(&column.open);
        found.sort();
        found
    }
}

impl Column {
    fn new(env: &Env, terms: &[Cell], path: &[u32]) -> Self {
        let mut column = Self::default();
        for (&term, position) in terms.iter().zip(0..) {
            let part = path.iter().try_fold(env.resolve(term), |part, &step| match part.tag() {
                Tag::Var => Some(part),
                _ => (part.is_compound() && (step as usize) < env.header(part).arity())
                    .then(|| env.arg(part, step as usize)),
            });
            match part {
                Some(part) if part.is_constant() => {
                    column.by_constant.entry(part).or_default().push(position)
                }
                Some(_) => column.open.push(position),
                None => {}
            }
        }
        column
    }
}
