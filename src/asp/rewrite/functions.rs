//! AC(C)'s arithmetic. In defined rules and over mixed values, `abs`, `min`, `max`, `pow` and `sqrt` are
//! functions and `^` is a power. Anywhere else they are clingo's terms and its exclusive or.

use rustc_hash::FxHashSet;

use crate::asp::Fault;
use crate::asp::ast::{
    ABSOLUTE, CARET, DIVIDE, Element, GLOBAL, Literal, POOL, Place, Rule, Sign, atom_parts, is_named,
    is_operation, replaced, with_xor,
};
use crate::asp::formula::LACKING;
use crate::syntax::Span;
use crate::term::Relation::{Ge, Lt, Ne};
use crate::term::{Number, Term, deeper, names_function};

/// The functions that are linear by cases, until `by_cases` takes them out.
const ABS: &str = "$abs";
const MIN: &str = "$min";
const MAX: &str = "$max";
/// A division whose divisor may be a mixed value, and has one case: that it is not zero.
const QUOTIENT: &str = "$quotient";
const MAX_CASES: usize = 4096;

struct Reading<'a> {
    is_symbolic: &'a dyn Fn(&Term) -> bool,
    is_defined: bool,
    /// The variables that may stand for mixed values.
    mixed: FxHashSet<u32>,
    span: Span,
}

/// Decides what each function and each `^` of a rule means. An atom `is_symbolic` if it is mixed or defined.
pub(super) fn read(rule: &mut Rule, is_symbolic: &dyn Fn(&Term) -> bool) -> Result<(), Fault> {
    let is_symbolic = |atom: &Term| match atom.as_callable() {
        Some((POOL, atoms)) => atoms.iter().any(is_symbolic),
        _ => is_symbolic(atom),
    };
    let mixed = mixed_variables(rule, &is_symbolic);
    let reading = Reading { is_symbolic: &is_symbolic, is_defined: rule.defined, mixed, span: rule.span };
    rule.body.iter_mut().try_for_each(|literal| reading.literal(literal))?;
    for element in rule.all_sets_mut().flat_map(|set| &mut set.elements) {
        element
            .literal
            .iter_mut()
            .chain(&mut element.condition)
            .try_for_each(|literal| reading.literal(literal))?;
        element.terms.iter_mut().try_for_each(|term| reading.place(Place::Value(term)))?;
    }
    let body = std::mem::take(&mut rule.body);
    rule.places().into_iter().try_for_each(|place| reading.place(place))?;
    rule.body = body;
    Ok(())
}

/// Those of symbolic atoms, and those that are compared with such a variable, unless a regular atom binds them.
fn mixed_variables(rule: &Rule, is_symbolic: &dyn Fn(&Term) -> bool) -> FxHashSet<u32> {
    let inner = rule.all_sets().flat_map(|set| &set.elements).flat_map(Element::literals);
    let literals: Vec<&Literal> = rule.body.iter().chain(inner).collect();
    let ids = |literal: &Literal| literal.terms().flat_map(Term::vars).map(|var| var.id).collect::<Vec<_>>();
    let (mut mixed, mut regular) = (FxHashSet::default(), FxHashSet::default());
    for literal in &literals {
        match literal {
            Literal::Atom(_, atom) if is_symbolic(atom) => mixed.extend(ids(literal)),
            Literal::Atom(Sign::Plain, _) => regular.extend(ids(literal)),
            _ if literal.makes_unknown() => mixed.extend(ids(literal)),
            _ => {}
        }
    }
    mixed.retain(|id| !regular.contains(id));
    let mut size = 0;
    while size < mixed.len() {
        size = mixed.len();
        for literal in literals.iter().filter(|literal| matches!(literal, Literal::Compare(..))) {
            if ids(literal).iter().any(|id| mixed.contains(id)) {
                mixed.extend(ids(literal).into_iter().filter(|id| !regular.contains(id)));
            }
        }
    }
    mixed
}

impl Reading<'_> {
    fn is_mixed(&self, term: &Term) -> bool {
        self.is_defined || term.vars().any(|var| self.mixed.contains(&var.id))
    }

    fn literal(&self, literal: &mut Literal) -> Result<(), Fault> {
        let is_mixed = literal.terms().any(|term| self.is_mixed(term));
        let (Literal::Compare(left, relation, right), true) = (&mut *literal, is_mixed) else {
            return literal.places().into_iter().try_for_each(|place| self.place(place));
        };
        (*left, *right) = (self.arithmetic(left)?, self.arithmetic(right)?);
        // Terms may be equated in a defined rule, but a mixed value is always a number.
        let is_numeric = |side: &Term| {
            is_operation(side)
                || is_piecewise(side)
                || matches!(side, Term::Var(var) if !self.is_defined && self.mixed.contains(&var.id))
        };
        let has_number = |term: &Term| matches!(term, Term::Number(_)) || term.vars().next().is_some();
        for (side, other) in [(&*left, &*right), (right, left)] {
            let is_ordered = relation.flipped() != *relation && atom_parts(side).1 != atom_parts(other).1;
            if is_ordered && has_number(other) || is_numeric(other) || is_call(side) {
                self.refuse_function(side)?;
            }
        }
        Ok(())
    }

    fn place(&self, place: Place) -> Result<(), Fault> {
        match place {
            Place::Atom(atom) => *atom = self.atom(atom)?,
            Place::Value(term) if self.is_mixed(term) => *term = self.arithmetic(term)?,
            Place::Value(term) => *term = with_xor(term),
        }
        Ok(())
    }

    fn atom(&self, atom: &Term) -> Result<Term, Fault> {
        let Term::Compound(compound) = atom else { return Ok(atom.clone()) };
        let is_symbolic = (self.is_symbolic)(atom);
        let argument = |arg: &Term| match compound.functor() {
            "-" | POOL => self.atom(arg),
            _ if is_symbolic || self.is_mixed(arg) => self.arithmetic(arg),
            _ => Ok(with_xor(arg)),
        };
        Ok(Term::compound(
            compound.functor(),
            compound.args().iter().map(argument).collect::<Result<_, _>>()?,
        ))
    }

    fn arithmetic(&self, term: &Term) -> Result<Term, Fault> {
        let Term::Compound(compound) = term else { return Ok(term.clone()) };
        if let (CARET, [_, power]) = (compound.functor(), compound.args()) {
            return self.arithmetic(power);
        }
        let args =
            deeper(|| compound.args().iter().map(|arg| self.arithmetic(arg)).collect::<Result<Vec<_>, _>>());
        let mut args = args?;
        let may_be_numbers = !args.iter().any(|arg| is_named(arg) || matches!(arg, Term::Text(_)));
        let functor = match (compound.functor(), args.len()) {
            ("^", 2) => "**",
            (DIVIDE, 2) if self.is_mixed(&args[1]) && args[1].vars().next().is_some() => QUOTIENT,
            (ABSOLUTE, 1) => ABS,
            ("abs", 1) if may_be_numbers => ABS,
            ("min", 2) if may_be_numbers => MIN,
            ("max", 2) if may_be_numbers => MAX,
            ("pow", 2) if may_be_numbers => "**",
            ("sqrt", 1) if may_be_numbers => {
                args.push((&Number::ONE / &Number::from(2)).into());
                "**"
            }
            (name, 1) if may_be_numbers && LACKING.contains(&name) => return Err(self.lacks(term)),
            (name, _) => name,
        };
        let result = Term::compound(functor, args.clone());
        if is_operation(&result) && functor != GLOBAL || is_piecewise(&result) {
            args.iter().try_for_each(|operand| self.refuse_function(operand))?;
        }
        Ok(result)
    }

    /// Refuses `name(...)` where a number is needed.
    fn refuse_function(&self, term: &Term) -> Result<(), Fault> {
        let (_, name, args) = atom_parts(term);
        if !args.is_empty() && is_named(&Term::atom(name)) { Err(self.lacks(term)) } else { Ok(()) }
    }

    fn lacks(&self, term: &Term) -> Fault {
        let (_, name, args) = atom_parts(term);
        Fault::new(self.span, format!("there is no function `{name}/{}`", args.len()))
            .hint("there are `+ - * / \\ ^`, `abs`, `min`, `max`, `pow` and `sqrt`")
    }
}

/// Is it an arithmetic function of other systems, such as `floor(X)`?
fn is_call(term: &Term) -> bool {
    let (_, name, args) = atom_parts(term);
    names_function(name) && !args.iter().any(|arg| is_named(arg) || matches!(arg, Term::Text(_)))
}

fn is_piecewise(term: &Term) -> bool {
    matches!(term.as_callable(), Some((ABS | MIN | MAX | QUOTIENT, _)))
}

/// One rule for each case of its `abs`, `min` and `max`, with the comparison that selects the case.
pub(super) fn by_cases(rule: Rule) -> Result<Vec<Rule>, Fault> {
    let span = rule.span;
    let mut rules = cases(rule, Rule::places, |rule| &mut rule.body, span)?;
    for set in rules.iter_mut().flat_map(Rule::all_sets_mut) {
        for element in std::mem::take(&mut set.elements) {
            set.elements.extend(cases(element, Element::places, |element| &mut element.condition, span)?);
        }
    }
    Ok(rules)
}

fn cases<T: Clone>(
    item: T,
    places: fn(&mut T) -> Vec<Place<'_>>,
    conjunction: fn(&mut T) -> &mut Vec<Literal>,
    span: Span,
) -> Result<Vec<T>, Fault> {
    let (mut pending, mut done) = (vec![item], Vec::new());
    while let Some(mut item) = pending.pop() {
        // The last in preorder has none within it.
        let innermost =
            |place: Place| place.term().subterms().filter(|part| is_piecewise(part)).last().cloned();
        let Some(call) = places(&mut item).into_iter().find_map(innermost) else {
            done.push(item);
            continue;
        };
        if pending.len() + done.len() >= MAX_CASES {
            return Err(Fault::new(
                span,
                format!("the `abs`, `min` and `max` here have more than {MAX_CASES} cases"),
            )
            .hint("compute some of them in rules of their own"));
        }
        let signed = |sign, operand: &Term| Term::compound(sign, vec![0.into(), operand.clone()]);
        let (left, right, cases) = match call.as_callable() {
            Some((MIN, [left, right])) => {
                (left, right.clone(), vec![(Lt, left.clone()), (Ge, right.clone())])
            }
            Some((MAX, [left, right])) => {
                (left, right.clone(), vec![(Lt, right.clone()), (Ge, left.clone())])
            }
            Some((QUOTIENT, operands @ [_, divisor])) => {
                (divisor, 0.into(), vec![(Ne, Term::compound(DIVIDE, operands.to_vec()))])
            }
            Some((_, [operand])) => {
                (operand, 0.into(), vec![(Lt, signed("-", operand)), (Ge, signed("+", operand))])
            }
            _ => continue,
        };
        for (relation, value) in cases {
            let mut case = item.clone();
            for term in places(&mut case).into_iter().map(Place::term) {
                *term = replaced(term, &mut |part| (*part == call).then(|| value.clone()));
            }
            conjunction(&mut case).push(Literal::Compare(left.clone(), relation, right.clone()));
            pending.push(case);
        }
    }
    Ok(done)
}
