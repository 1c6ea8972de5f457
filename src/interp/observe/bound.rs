//! `inf` and `sup`.
//!
//! An assumed value is one value, so a bound that depends on it is a function of it, and stays right whatever a global
//! constraint adds. What is assumed *of a range* has no such form: a check may yet cut the range, which is a doubt.

use crate::dual::Compiled;
use crate::env::{Cells, Limit, ZeroDivisor};
use crate::interp::budget::Cause;
use crate::interp::machine::Machine;
use crate::program::{PredId, RuleId};
use crate::term::{Cell, Relation};

const ON_A_CHOICE: &str = "an inf or sup asks for a bound on an assumed value";
const MAY_BE_CUT: &str = "an inf or sup takes a range that a global constraint may yet cut";

/// A proof is about to derive the atom by this rule. If that is a choice, the atom's variables are assumed values.
#[inline]
pub fn note_rule(machine: &mut Machine, rule: RuleId, atom: Cell) {
    let Compiled { base, analysis, .. } = machine.program;
    if analysis.has_bounds && !atom.is_constant() && base.row(rule).is_none() && base.rule(rule).is_choice {
        machine.rigid.add_assumed(&mut machine.env, atom);
    }
}

/// Runs the goal, in a rule of this predicate.
pub fn bound(machine: &mut Machine, predicate: PredId, [value, result]: [Cell; 2], upper: bool) -> bool {
    let assumed = machine.rigid.assumed(&machine.env);
    let doubt = if machine.env.is_non_linear(value) {
        Cause::NonLinear
    } else if may_be_cut(machine, value, upper, &assumed) {
        Cause::Cut(MAY_BE_CUT, predicate)
    } else {
        match machine.env.limit(value, upper, &assumed) {
            Limit::Is(limit) => return machine.env.compare(result, Relation::Eq, limit, ZeroDivisor::Fails),
            Limit::Unclear => Cause::Cut(ON_A_CHOICE, predicate),
            Limit::Independent => match machine.env.bound(value, upper) {
                Some(bound) => return machine.env.unify(result, bound),
                None if machine.rigid.touched_by(&machine.env, &[value]).is_empty() => return false,
                // A global constraint may yet bound what a loop has chosen.
                None => Cause::Cut(ON_A_CHOICE, predicate),
            },
        }
    };
    machine.cut_off(doubt);
    false
}

/// Does the bound depend on a variable of an entry whose opposite a check may ask for?
fn may_be_cut(machine: &mut Machine, value: Cell, upper: bool, assumed: &[Cell]) -> bool {
    let mut terms = Cells::new();
    for entry in machine.model.open(&machine.env, 0) {
        if machine.traits(entry.predicate).demanded[usize::from(!entry.positive)] {
            terms.extend_from_slice(entry.universal.as_ref().map_or(&[entry.atom][..], |all| &all.outer));
        }
    }
    let mut exposed = machine.env.vars(&terms);
    exposed.retain(|var| !assumed.contains(var));
    machine.env.vars(&[value]).iter().any(|var| !assumed.contains(var))
        && machine.env.trying(|env| !matches!(env.limit(value, upper, &exposed), Limit::Independent))
}
