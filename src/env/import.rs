//! From plain terms and constraints to cells: the way back from `export`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Cells, Env, Native, ZeroDivisor};
use crate::term::{Cell, Compound, Constraint, Relation, Tag, Term, deeper};

/// Imports terms that outlive it.
#[derive(Default)]
pub(crate) struct Importer {
    /// The cell of each variable met so far, by its number.
    pub vars: FxHashMap<u32, Cell>,
    /// Ground compounds by their address, so that the suffixes of a list cost no more than the list.
    shared: FxHashMap<*const Compound, Cell>,
}

impl Importer {
    pub fn term(&mut self, env: &mut Env, term: &Term) -> Cell {
        match term {
            Term::Var(var) => *self.vars.entry(var.id).or_insert_with(|| env.new_var()),
            Term::Atom(name) => Cell::new(Tag::Atom, env.pool.symbol(name)),
            Term::Text(text) => Cell::new(Tag::Text, env.pool.symbol(text)),
            Term::Number(number) => env.pool.number(number),
            Term::Compound(compound) => {
                self.shared.get(&Arc::as_ptr(compound)).copied().unwrap_or_else(|| {
                    let functor = env.pool.symbol(compound.functor());
                    let header = Cell::header(Tag::Functor, functor, compound.args().len());
                    let cell = deeper(|| self.compound(env, header, compound.args()));
                    if cell.is_constant() && Arc::strong_count(compound) > 1 {
                        self.shared.insert(Arc::as_ptr(compound), cell);
                    }
                    cell
                })
            }
        }
    }

    /// A compound or an atom of a predicate. It is a constant if it is ground.
    pub fn compound(&mut self, env: &mut Env, header: Cell, args: &[Term]) -> Cell {
        let parts: Cells =
            std::iter::once(header).chain(args.iter().map(|arg| self.term(env, arg))).collect();
        match parts[1..].iter().all(|part| part.is_constant()) {
            true => env.pool.compound(&parts),
            false => env.compound(header, &parts[1..]),
        }
    }

    /// Posts a goal that was exported as undecided, or its negation.
    fn post_waiting(&mut self, env: &mut Env, goal: &Term, holds: bool) -> bool {
        use Relation::{Eq, Ge, Gt, Le, Lt, Ne};
        let Some((name, args)) = goal.as_callable() else { return false };
        if let ("not", [negated]) = (name, args) {
            return self.post_waiting(env, negated, !holds);
        }
        let (symbol, cell) = (name.replace('@', "#"), self.term(env, goal));
        let relation = [Eq, Ne, Lt, Le, Gt, Ge].into_iter().find(|relation| relation.symbol() == symbol);
        match (relation.filter(|_| holds), &env.args(cell)[..]) {
            (Some(relation), &[left, right]) if name.starts_with('@') => env.order(left, relation, right),
            (Some(relation), &[left, right]) => env.compare(left, relation, right, ZeroDivisor::Fails),
            _ => Native::named(name, args.len()).is_some_and(|native| env.native(native, cell, holds)),
        }
    }

    pub fn post(&mut self, env: &mut Env, constraint: &Constraint) -> bool {
        match constraint {
            Constraint::Differs(left, right) => {
                let any_term = right.vars().filter(|var| var.name.is_none());
                self.vars.extend(any_term.map(|var| (var.id, env.new_universal())));
                let (left, right) = (self.term(env, left), self.term(env, right));
                env.differ(left, right)
            }
            Constraint::Compare(left, relation, right) => {
                let (left, right) = (self.term(env, left), self.term(env, right));
                env.compare(left, *relation, right, ZeroDivisor::Fails)
            }
            Constraint::Numeric(gap @ Term::Compound(_))
            | Constraint::NonNumeric(gap @ Term::Compound(_))
                if env.has_dates && matches!(gap.as_callable(), Some(("+" | "-", [_, _]))) =>
            {
                let gap = self.term(env, gap);
                env.require_plain_number(gap, matches!(constraint, Constraint::Numeric(_)))
            }
            Constraint::Waits(goal) => self.post_waiting(env, goal, true),
            Constraint::Numeric(term) => {
                let term = self.term(env, term);
                env.require_number(term)
            }
            Constraint::NonNumeric(term) => {
                let term = self.term(env, term);
                env.require_no_number(term)
            }
        }
    }
}
