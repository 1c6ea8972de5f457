//! Matching and unifying plain terms. The two terms of each operation have separate variables.

use rustc_hash::FxHashMap;

use super::{Term, Var, deeper};

impl Term {
    pub(crate) fn is_ground(&self) -> bool {
        self.vars().next().is_none()
    }

    /// Its distinct variables, from left to right.
    pub(crate) fn variables(&self) -> Vec<Term> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.vars().filter(|var| seen.insert(var.id)).map(|var| Term::Var(var.clone())).collect()
    }

    /// The term with each variable of the pairs replaced by its partner.
    pub(crate) fn with(&self, values: &[(Term, Term)]) -> Term {
        self.substituted(&|var| values.iter().find(|(known, _)| known == var).map(|(_, value)| value.clone()))
    }

    /// The values of its variables that make it the other term.
    pub(crate) fn matching(&self, instance: &Term) -> Option<Vec<(Term, Term)>> {
        let (mut values, mut pending) = (Vec::<(Term, Term)>::new(), vec![(self, instance)]);
        while let Some((own, other)) = pending.pop() {
            match (own, values.iter().find(|(var, _)| var == own)) {
                (_, Some((_, value))) if value == other => {}
                (Term::Var(_), None) => values.push((own.clone(), other.clone())),
                (Term::Var(_), Some(_)) => return None,
                _ => pending.extend(paired_arguments(own, other)?.rev()),
            }
        }
        Some(values)
    }

    pub(crate) fn covers(&self, instance: &Term) -> bool {
        self.matching(instance).is_some()
    }

    /// The most general instance of both. Where two variables meet, this term's stays.
    pub(crate) fn overlap(&self, other: &Term) -> Option<Term> {
        let offset = self.vars().map(|var| var.id + 1).max().unwrap_or(0);
        let other = other.substituted(&|var| {
            var.vars().next().map(|var| Term::Var(Var { id: var.id + offset, name: var.name.clone() }))
        });
        let (mut values, mut pending) = (FxHashMap::default(), vec![(self.clone(), other)]);
        while let Some((own, other)) = pending.pop() {
            let (own, other) = (own.resolved(&values), other.resolved(&values));
            match (&own, &other) {
                _ if own == other => {}
                (value, Term::Var(var)) | (Term::Var(var), value) => {
                    if value.vars().any(|inner| inner == var) {
                        return None;
                    }
                    values.insert(var.id, value.clone());
                }
                _ => pending.extend(paired_arguments(&own, &other)?.map(|(a, b)| (a.clone(), b.clone()))),
            }
        }
        Some(self.resolved(&values))
    }

    fn resolved(&self, values: &FxHashMap<u32, Term>) -> Term {
        self.substituted(&|var| {
            values.get(&var.vars().next()?.id).map(|value| deeper(|| value.resolved(values)))
        })
    }
}

/// `None` if the terms differ at the top.
fn paired_arguments<'t>(
    left: &'t Term,
    right: &'t Term,
) -> Option<impl DoubleEndedIterator<Item = (&'t Term, &'t Term)>> {
    let (own, other): (&[Term], &[Term]) = match (left, right) {
        (Term::Compound(a), Term::Compound(b))
            if (a.functor(), a.args().len()) == (b.functor(), b.args().len()) =>
        {
            (a.args(), b.args())
        }
        (Term::Compound(_), _) => return None,
        _ => (left == right).then_some((&[][..], &[][..]))?,
    };
    Some(own.iter().zip(other))
}
