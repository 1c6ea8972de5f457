//! What one way through some rules demands, as literals of the witness's solver.
//!
//! A variable that the real proof may have bound or constrained further has a *value*: a linear expression
//! over unknowns of the solver and over its atoms, which count as 0 or 1. A term that is no number has a code
//! for its value. So equal terms have equal values, and each real proof meets the formula.

use rustc_hash::FxHashMap;

use super::Witness;
use crate::clpq::{Linear, Row, Var};
use crate::env::{Env, Reading, Region};
use crate::sat::{Atom, Lit, Sum};
use crate::term::{Cell, Number, Relation, Tag};

/// The terms of a value: an atom's number and an unknown's are told apart by their last bit.
pub fn counted(atom: Atom) -> Var {
    2 * atom
}

fn as_atom(symbol: Var) -> Option<Atom> {
    symbol.is_multiple_of(2).then_some(symbol / 2)
}

#[derive(Clone, Default)]
pub struct Formula {
    /// All of them hold.
    pub lits: Vec<Lit>,
    /// May they hold where the rules have no proof?
    pub is_relaxed: bool,
    /// By the address of a variable.
    values: FxHashMap<u32, Linear>,
}

impl Formula {
    pub fn has_value(&self, var: Cell) -> bool {
        self.values.contains_key(&var.id())
    }

    pub fn define(&mut self, var: Cell, value: Linear) {
        self.values.insert(var.id(), value);
    }

    /// The value of an unbound variable. One that has none gets a new unknown.
    pub fn value(&mut self, witness: &mut Witness, address: u32) -> Linear {
        self.values.entry(address).or_insert_with(|| witness.new_unknown()).clone()
    }

    /// An expression over addresses, as a value.
    pub fn substituted(&mut self, witness: &mut Witness, expr: &Linear) -> Linear {
        substituted(expr, |address| self.value(witness, address))
    }

    /// Demands `left relation right`; `false` if that cannot be.
    pub fn require(
        &mut self,
        witness: &mut Witness,
        mut left: Linear,
        relation: Relation,
        right: &Linear,
    ) -> bool {
        left.add_scaled(right, &(-1).into());
        if left.terms.is_empty() {
            return relation.accepts(left.constant.sign());
        }
        let is_tally = left.terms.iter().all(|(symbol, _)| as_atom(*symbol).is_some());
        self.is_relaxed |= !is_tally;
        let row = Row { expr: left, relation };
        self.lits.push(if is_tally { witness.sum(&row) } else { witness.test(row) });
        true
    }

    /// Carries over the values of these variables, which a unification may have bound.
    pub fn follow_bindings(&mut self, witness: &mut Witness, env: &mut Env, vars: &[Cell]) -> bool {
        vars.iter().all(|&var| {
            let (term, Some(value)) = (env.resolve(var), self.values.get(&var.id()).cloned()) else {
                return true;
            };
            if term.is(Tag::Var) {
                let other = self.values.entry(term.id()).or_insert_with(|| value.clone()).clone();
                return self.require(witness, value, Relation::Eq, &other);
            } else if !env.is_ground(term) {
                self.forget(witness, &env.vars(&[term]));
                return true;
            }
            let term = env.intern(term);
            self.equate_constant(witness, env, value, term)
        })
    }

    /// Lets a goal pass that may do anything to these variables.
    pub fn forget(&mut self, witness: &mut Witness, vars: &[Cell]) {
        self.is_relaxed = true;
        vars.iter().for_each(|var| _ = self.value(witness, var.id()));
    }

    fn equate_constant(
        &mut self,
        witness: &mut Witness,
        env: &mut Env,
        value: Linear,
        constant: Cell,
    ) -> bool {
        self.is_relaxed |= env.pool.as_number(constant).is_none();
        let known = match env.read_linear(constant) {
            Reading::Linear(expr) => expr,
            Reading::NoNumber => Linear::constant(witness.code(constant)),
            Reading::Other => return true,
        };
        self.require(witness, value, Relation::Eq, &known)
    }

    /// What it takes for variables with these values to be the terms of a region; `None` if they cannot.
    pub fn of_region(
        witness: &mut Witness,
        env: &mut Env,
        values: &[Linear],
        terms: &[Cell],
        region: &Region,
    ) -> Option<Self> {
        let mut case = Self { is_relaxed: !region.is_linear(), ..Self::default() };
        for (value, &term) in values.iter().zip(terms) {
            let holds = if term.is(Tag::Var) {
                let other = case.values.entry(term.id()).or_insert_with(|| value.clone()).clone();
                case.require(witness, other, Relation::Eq, value)
            } else if term.is_constant() {
                case.equate_constant(witness, env, value.clone(), term)
            } else {
                case.is_relaxed = true;
                true
            };
            holds.then_some(())?;
        }
        for row in region.rows() {
            let expr = case.substituted(witness, &row.expr);
            case.require(witness, expr, row.relation, &Linear::default()).then_some(())?;
        }
        Some(case)
    }
}

fn substituted(expr: &Linear, mut value: impl FnMut(Var) -> Linear) -> Linear {
    let mut result = Linear::constant(expr.constant.clone());
    expr.terms.iter().for_each(|(var, factor)| result.add_scaled(&value(*var), factor));
    result
}

impl Witness {
    fn new_unknown(&mut self) -> Linear {
        Linear::var(2 * self.solver.new_variable(false) + 1)
    }

    fn code(&mut self, constant: Cell) -> Number {
        let next = self.codes.len() as i64;
        (*self.codes.entry(constant).or_insert(next)).into()
    }

    /// A new atom that holds where one of the conjunctions does.
    pub(super) fn any<'a>(&mut self, bodies: impl Iterator<Item = &'a [Lit]>) -> Lit {
        let atom = self.solver.new_atom();
        bodies.for_each(|body| self.solver.add_rule(atom, body, false));
        self.solver.close(atom);
        Lit::new(atom, true)
    }

    /// The literal for a comparison over atoms. They are counted by their negations, since nothing rests on what it collects.
    fn sum(&mut self, Row { expr, relation }: &Row) -> Lit {
        let mut reaches = |sign: i64| {
            let mut sum = Sum { terms: Vec::new(), bound: &expr.constant * &(-sign).into() };
            for (symbol, weight) in &expr.terms {
                let debt = weight * &(-sign).into();
                sum.bound = &sum.bound + &debt;
                sum.terms.push((Lit::new(symbol / 2, false), debt));
            }
            Lit::new(self.solver.new_sum(sum), true)
        };
        match relation {
            Relation::Ge => reaches(1),
            Relation::Lt => !reaches(1),
            Relation::Le => reaches(-1),
            Relation::Gt => !reaches(-1),
            Relation::Eq | Relation::Ne => {
                let both = [reaches(1), reaches(-1)];
                let equal = self.any([&both[..]].into_iter());
                if *relation == Relation::Eq { equal } else { !equal }
            }
        }
    }

    fn test(&mut self, Row { expr, relation }: Row) -> Lit {
        let expr = expr.renamed(|symbol| as_atom(symbol).map_or(symbol / 2, |atom| self.indicator(atom)));
        Lit::new(self.solver.new_test(Row { expr, relation }), true)
    }

    /// A variable of the solver that is 1 where the atom holds, and 0 elsewhere.
    fn indicator(&mut self, atom: Atom) -> Var {
        *self.indicators.entry(atom).or_insert_with(|| {
            let (var, holds) = (self.solver.new_variable(false), Lit::new(atom, true));
            let ruled_out = [
                (None, Relation::Lt, 0),
                (None, Relation::Gt, 1),
                (Some(holds), Relation::Lt, 1),
                (Some(!holds), Relation::Gt, 0),
            ];
            for (given, relation, value) in ruled_out {
                let test = self.solver.new_test(Row {
                    expr: Linear { constant: (-value).into(), ..Linear::var(var) },
                    relation,
                });
                self.solver.forbid(&given.into_iter().chain([Lit::new(test, true)]).collect::<Vec<_>>());
            }
            var
        })
    }
}
