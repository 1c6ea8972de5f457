//! The global variables of the ground program, by their names.

use rustc_hash::FxHashMap;

use crate::asp::ast::{GLOBAL, Text, atom_parts};
use crate::asp::flat::{Flat, Lit, Meaning, Variable};
use crate::clpq::{Linear, Var};
use crate::term::{Number, Term};

#[derive(Default)]
pub(super) struct Variables {
    /// Are the variables of constraint atoms rational, but for those that `&type` names?
    pub rational: bool,
    pub founded: bool,
    /// What `&type` names, and whether it is an integer.
    types: FxHashMap<Term, bool>,
    numbers: FxHashMap<Term, Var>,
    /// Those that constraint atoms have named since this was last taken.
    pub mentioned: Vec<Var>,
}

impl Variables {
    pub fn new(text: &Text) -> Self {
        let types = text.types.iter().map(|(name, integer)| (name.clone(), *integer)).collect();
        Self { rational: text.rational, founded: text.founded, types, ..Self::default() }
    }

    /// The variable that a constraint atom names, or for `$global(Name)` the symbolic value.
    pub fn get(&mut self, flat: &mut Flat, name: &Term, range: Option<(Number, Number)>) -> Var {
        if let Some(&var) = self.numbers.get(name) {
            return var;
        }
        let var = flat.variables.len() as Var;
        self.numbers.insert(name.clone(), var);
        let (name, is_named) = match name.as_callable() {
            Some((GLOBAL, [name])) => (name.clone(), false),
            _ => (name.clone(), true),
        };
        let has_value =
            if self.founded && is_named { Lit::of(flat.atom(Meaning::HasValue(var))) } else { Lit::TRUE };
        let declared = self.types.get(&name).or_else(|| self.types.get(&Term::atom(atom_parts(&name).1)));
        let integer = is_named && declared.copied().unwrap_or(!self.rational);
        let (shown, span) = (Lit::constant(is_named), flat.span);
        flat.variables.push(Variable {
            name,
            is_named,
            is_derived: false,
            integer,
            range,
            has_value,
            shown,
            span,
        });
        var
    }

    /// The literals that say that the variables mentioned after the first `kept` have values.
    pub fn have_values(&self, flat: &Flat, kept: usize) -> Vec<Lit> {
        have_values(flat, self.mentioned[kept..].iter().copied())
    }

    /// The same for all that were mentioned since the last call.
    pub fn take_mentioned(&mut self, flat: &Flat) -> Vec<Lit> {
        have_values(flat, self.mentioned.drain(..))
    }
}

pub(super) fn have_values(flat: &Flat, vars: impl Iterator<Item = Var>) -> Vec<Lit> {
    let mut lits: Vec<Lit> = vars.map(|var| flat.variables[var as usize].has_value).collect();
    lits.sort_unstable();
    lits.dedup();
    lits.retain(|&lit| lit != Lit::TRUE);
    lits
}

/// Is each value of the expression an integer?
pub(super) fn is_whole(flat: &Flat, expr: &Linear) -> bool {
    expr.constant.is_integer()
        && expr.terms.iter().all(|(var, factor)| factor.is_integer() && flat.variables[*var as usize].integer)
}

/// Is it the unknown of a defined rule's own variable?
pub(super) fn is_local(variable: &Variable) -> bool {
    !variable.is_named && matches!(variable.name, Term::Number(_))
}
