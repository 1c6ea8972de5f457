//! The conditions on a claim's variables, as goals that are as simple as they can be.

use rustc_hash::FxHashMap;

use crate::explain::{Node, Region};
use crate::term::{Constraint, Relation, Term, Var, deeper};

/// The name of the condition that a value is a number, which reads better than `X #= X`.
pub(super) const IS_NUMBER: &str = "number";
pub(super) const IS_DATE: &str = "is_date";

/// What `given` and `except` ask of the node's variables.
pub(super) fn of_node(node: &Node) -> impl Iterator<Item = Term> {
    let given = node.given.iter().map(of_constraint);
    given.chain(node.except.iter().map(|region| outside(&node.literal.atom, region)))
}

pub(super) fn of_constraint(constraint: &Constraint) -> Term {
    match constraint {
        Constraint::Numeric(value) => is_number(value),
        Constraint::NonNumeric(value) => opposite(&is_number(value)),
        _ => constraint.to_term(),
    }
}

/// Of a variable that is a number or a date, a sum says which.
fn is_number(value: &Term) -> Term {
    let is_date = |var: &Term| Term::compound(IS_DATE, vec![var.clone()]);
    match value.as_callable() {
        Some(("-", [var @ Term::Var(_), day])) if day.as_date().is_some() => is_date(var),
        Some(("+", [var @ Term::Var(_), Term::Number(_)])) => opposite(&is_date(var)),
        _ => Term::compound(IS_NUMBER, vec![value.clone()]),
    }
}

/// The condition under which `atom` lies outside the region.
fn outside(atom: &Term, region: &Region) -> Term {
    let mut overlay = Overlay::default();
    overlay.lay(atom, &region.atom);
    let given: Vec<_> =
        region.given.iter().map(|known| overlay.rename(&of_constraint(known), true)).collect();
    // A variable that nothing else mentions stands for any term.
    let (lefts, rights): (Vec<_>, Vec<_>) = overlay
        .equal
        .iter()
        .map(|&(left, right)| (left.clone(), overlay.rename(right, !given.is_empty())))
        .unzip();
    if given.is_empty() && !lefts.is_empty() {
        return Term::compound("\\=", vec![Term::tuple(lefts.into_iter()), Term::tuple(rights.into_iter())]);
    }
    let equations = lefts.into_iter().zip(rights).map(|(left, right)| Term::compound("=", vec![left, right]));
    opposite(&Term::tuple(equations.chain(given)))
}

fn opposite(condition: &Term) -> Term {
    use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
    match condition.as_callable() {
        Some(("not", [inner])) => return inner.clone(),
        Some(("\\=", sides @ [_, _])) => return Term::compound("=", sides.to_vec()),
        Some((name, [_, _])) if name.starts_with('@') => {
            if let Some(opposite) = condition.opposite_comparison() {
                return opposite;
            }
        }
        Some((name, sides @ [_, _])) => {
            if let Some(relation) = [Eq, Ne, Lt, Le, Gt, Ge].into_iter().find(|known| known.symbol() == name)
            {
                return Term::compound(relation.negated().symbol(), sides.to_vec());
            }
        }
        _ => {}
    }
    Term::compound("not", vec![condition.clone()])
}

/// What it takes for an atom to be a region's instance of it.
#[derive(Default)]
struct Overlay<'a> {
    /// The part of the atom that each of the region's variables stands for.
    stands_for: FxHashMap<&'a Var, &'a Term>,
    /// Parts of the atom, with the parts of the instance that they must equal.
    equal: Vec<(&'a Term, &'a Term)>,
}

impl<'a> Overlay<'a> {
    fn lay(&mut self, atom: &'a Term, instance: &'a Term) {
        match (atom, instance) {
            (_, Term::Var(var)) if *self.stands_for.entry(var).or_insert(atom) == atom => {}
            (Term::Compound(general), Term::Compound(specific))
                if (general.functor(), general.args().len())
                    == (specific.functor(), specific.args().len()) =>
            {
                deeper(|| general.args().iter().zip(specific.args()).for_each(|(g, s)| self.lay(g, s)));
            }
            _ if atom == instance || self.equal.contains(&(atom, instance)) => {}
            _ => self.equal.push((atom, instance)),
        }
    }

    /// The region's term, over the atom's variables where they apply.
    fn rename(&self, term: &Term, keep_names: bool) -> Term {
        match term {
            Term::Var(var) => match self.stands_for.get(var) {
                Some(&part) => part.clone(),
                None if keep_names => term.clone(),
                None => Term::Var(Var { id: var.id, name: None }),
            },
            Term::Compound(compound) => {
                let args =
                    deeper(|| compound.args().iter().map(|arg| self.rename(arg, keep_names)).collect());
                Term::compound(compound.functor(), args)
            }
            _ => term.clone(),
        }
    }
}
