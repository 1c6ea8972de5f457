//! Rewrites the rules as written into the few forms that instantiation knows.
//!
//! Afterwards no constant, pool, interval, sort or `Kind::Braces` is left, `not` has no `_` under it, and
//! a choice rule has one atom and no bounds.

mod constants;
mod ezcsp;
mod functions;
mod heads;
mod sorts;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Fault;
use super::ast::{
    ANONYMOUS, Element, GLOBAL, Head, Literal, Mixed, POOL, Place, Predicate, Rule, Sign, Text, arguments,
    atom_parts, fresh, is_operation, map_arguments, replaced,
};
use super::expand::expand;
use super::formula::RELATIONS;
use crate::term::{Name, Relation, Term, Var, deeper};
use ezcsp::Ezcsp;

#[derive(Clone)]
pub(super) struct Rewriter {
    constants: FxHashMap<Name, Term>,
    /// The predicates whose arguments may be constraint variables.
    symbolic: FxHashSet<Predicate>,
    /// Those of lparse's comparisons that the program uses as such.
    comparisons: Vec<(&'static str, Relation)>,
    ezcsp: Option<Ezcsp>,
    /// The number of predicates made up so far.
    projections: usize,
}

impl Rewriter {
    /// Adds its warnings to the text.
    pub fn new(text: &mut Text) -> Result<Self, Fault> {
        let defined =
            text.rules.iter().filter(|rule| rule.defined).flat_map(Rule::head_atoms).map(Predicate::of);
        let sorts =
            text.sorts.iter().map(|(name, ..)| Predicate { name: name.clone(), arity: 1, classical: false });
        let symbolic = defined.chain(sorts).chain(text.mixed.iter().map(Mixed::predicate)).collect();
        let comparisons = if text.sorts.is_empty() { Vec::new() } else { lparse_comparisons(text) };
        let (constants, ezcsp) = (constants::resolve(text)?, Ezcsp::new(text)?);
        text.warnings.extend(constants::missing(text, &constants, ezcsp.is_some()));
        let rewriter = Self { constants, symbolic, comparisons, ezcsp, projections: 0 };
        text.types = text.types.iter().map(|(name, integer)| (rewriter.value(name), *integer)).collect();
        Ok(rewriter)
    }

    /// Rewrites all rules of the text, and gives their faults.
    pub fn rewrite_all(&mut self, text: &mut Text) -> Vec<Fault> {
        let (mut rules, mut faults) = (Vec::new(), Vec::new());
        for rule in std::mem::take(&mut text.rules) {
            faults.extend(self.rewrite(rule, text, &mut rules).err());
        }
        for mixed in &text.mixed {
            faults.extend(self.mixed_rule(mixed, text).map(|rule| rules.push(rule)).err());
        }
        if !text.sorts.is_empty() {
            text.warnings.extend(sorts::bind_variables(&mut rules));
        }
        text.rules = rules;
        faults
    }

    /// Adds what the rule stands for.
    pub fn rewrite(&mut self, mut rule: Rule, text: &Text, rules: &mut Vec<Rule>) -> Result<(), Fault> {
        if let Head::Atom(atom) = &rule.head {
            rule.defined |= self.is_symbolic(atom);
            let is_final = |arg: &Term| match arg {
                Term::Atom(name) => !self.constants.contains_key(name),
                _ => matches!(arg, Term::Number(_) | Term::Text(_)),
            };
            let is_fact =
                rule.body.is_empty() && rule.sets.is_empty() && !rule.defined && self.ezcsp.is_none();
            if is_fact && atom_parts(atom).1 != POOL && arguments(atom).iter().all(is_final) {
                rules.push(rule);
                return Ok(());
            }
        }
        add_domains(&mut rule, &text.domains);
        self.replace_constants(&mut rule);
        self.replace_comparisons(&mut rule);
        heads::keep_atoms_in_head(&mut rule);
        if let (Some(_), Head::Atom(atom)) = (&self.ezcsp, &mut rule.head) {
            ezcsp::read_powers(atom);
        }
        functions::read(&mut rule, &|atom| self.is_symbolic(atom))?;
        let mut expanded = flat_mapped(expand(rule)?, functions::by_cases)?;
        if let Some(ezcsp) = &self.ezcsp {
            expanded = flat_mapped(expanded, |rule| ezcsp.rules(rule))?;
        }
        for rule in expanded {
            refuse_declared_head(&rule, text)?;
            for mut rule in heads::split_head(rule) {
                isolate_bounds(&mut rule);
                let mut made = self.project_negations(&mut rule);
                made.push(rule);
                for rule in &mut made {
                    self.replace_sorts(&mut rule.body, text);
                    for element in rule.all_sets_mut().flat_map(|set| &mut set.elements) {
                        self.replace_sorts(&mut element.condition, text);
                    }
                }
                rules.append(&mut made);
            }
        }
        Ok(())
    }

    /// The rule that gives a mixed predicate one variable for each of its regular arguments' values.
    fn mixed_rule(&self, mixed: &Mixed, text: &Text) -> Result<Rule, Fault> {
        let mut var_count = 0;
        let (mut regular, mut body) = (Vec::new(), Vec::new());
        for sort in mixed.sorts.iter().filter(|sort| text.sort(sort).is_none()) {
            regular.push(fresh(&mut var_count));
            body.push(Literal::Atom(
                Sign::Plain,
                Term::compound(sort.clone(), regular[regular.len() - 1..].to_vec()),
            ));
        }
        if regular.len() == mixed.sorts.len() {
            return Err(Fault::new(
                mixed.span,
                format!("no argument of `{}` has a constraint sort", mixed.name),
            )
            .hint("declare one, as in `#csort time(0..1440).`"));
        }
        let (name, several) =
            (Term::compound(mixed.name.clone(), regular.clone()), mixed.sorts.len() > regular.len() + 1);
        let mut regular = regular.into_iter();
        let args = mixed.sorts.iter().zip(1..).filter_map(|(sort, position): (_, i64)| {
            let Some((low, high)) = text.sort(sort) else { return regular.next() };
            let name = if several {
                Term::compound("arg", vec![position.into(), name.clone()])
            } else {
                name.clone()
            };
            Some(Term::compound(GLOBAL, vec![name, self.value(low), self.value(high)]))
        });
        let head = Head::Atom(mixed.predicate().atom(args.collect()));
        Ok(Rule::new(head, body, var_count, mixed.span))
    }

    fn is_symbolic(&self, atom: &Term) -> bool {
        !self.symbolic.is_empty() && self.symbolic.contains(&Predicate::of(atom))
    }

    fn value(&self, term: &Term) -> Term {
        replaced(term, &mut |part| match part {
            Term::Atom(name) => self.constants.get(name).cloned(),
            _ => None,
        })
    }

    fn atom(&self, atom: &Term) -> Term {
        match atom {
            Term::Compound(whole) if matches!(whole.functor(), "-" | POOL) => Term::compound(
                whole.functor(),
                whole.args().iter().map(|atom| deeper(|| self.atom(atom))).collect(),
            ),
            _ => map_arguments(atom, |arg| self.value(arg)),
        }
    }

    fn replace_constants(&self, rule: &mut Rule) {
        let replace = |place: Place| match place {
            Place::Atom(atom) => *atom = self.atom(atom),
            Place::Value(term) => *term = self.value(term),
        };
        if !self.constants.is_empty() {
            rule.places().into_iter().for_each(replace);
            rule.all_sets_mut().flat_map(|set| &mut set.elements).flat_map(Element::places).for_each(replace);
        }
    }

    fn replace_comparisons(&self, rule: &mut Rule) {
        let replace = |literal: &mut Literal| {
            if let Literal::Atom(sign, atom) = literal
                && let (false, name, [left, right]) = atom_parts(atom)
                && let Some(&(_, relation)) = self.comparisons.iter().find(|(own, _)| *own == name)
            {
                let relation = if *sign == Sign::Not { relation.negated() } else { relation };
                *literal = Literal::Compare(left.clone(), relation, right.clone());
            }
        };
        rule.body.iter_mut().for_each(replace);
        for element in rule.all_sets_mut().flat_map(|set| &mut set.elements) {
            element.literal.iter_mut().chain(&mut element.condition).for_each(replace);
        }
    }

    /// `time(T)` becomes the two bounds of that sort.
    fn replace_sorts(&self, literals: &mut Vec<Literal>, text: &Text) {
        for index in 0..literals.len() {
            if let Literal::Atom(Sign::Plain, atom) = &literals[index]
                && let (false, name, [value]) = atom_parts(atom)
                && let Some((low, high)) = text.sort(name)
            {
                let value = value.clone();
                literals[index] = Literal::Compare(value.clone(), Relation::Ge, self.value(low));
                literals.push(Literal::Compare(value, Relation::Le, self.value(high)));
            }
        }
    }

    /// Puts an atom of a new predicate under each `not` that must search, and gives the rules for those.
    fn project_negations(&mut self, rule: &mut Rule) -> Vec<Rule> {
        let (mut made, mut body) = (Vec::new(), std::mem::take(&mut rule.body));
        let Rule { var_count, span, .. } = *rule;
        let elements = rule.all_sets_mut().flat_map(|set| &mut set.elements);
        let inner = elements.flat_map(|element| element.literal.iter_mut().chain(&mut element.condition));
        for literal in body.iter_mut().chain(inner) {
            let Literal::Atom(Sign::Not | Sign::NotNot, atom) = literal else { continue };
            let is_anonymous = |term: &Term| term.vars().any(|var| var.name() == Some(ANONYMOUS));
            let defined = self.is_symbolic(atom);
            if !defined && !is_anonymous(atom) {
                continue;
            }
            let (mut var_count, mut given, mut taken) = (var_count, Vec::new(), Vec::new());
            let pattern = map_arguments(atom, |arg| {
                replaced(arg, &mut |part| {
                    (!is_anonymous(part) && (part.vars().next().is_some() || is_operation(part))).then(|| {
                        given.push(part.clone());
                        taken.push(fresh(&mut var_count));
                        taken[taken.len() - 1].clone()
                    })
                })
            });
            self.projections += 1;
            let name = format!("$some{}", self.projections);
            *atom = Term::compound(&*name, given);
            let (head, body) =
                (Head::Atom(Term::compound(name, taken)), vec![Literal::Atom(Sign::Plain, pattern)]);
            made.push(Rule { defined, ..Rule::new(head, body, var_count, span) });
        }
        rule.body = body;
        made
    }
}

fn flat_mapped(rules: Vec<Rule>, map: impl Fn(Rule) -> Result<Vec<Rule>, Fault>) -> Result<Vec<Rule>, Fault> {
    rules.into_iter().try_fold(Vec::new(), |mut all, rule| {
        all.append(&mut map(rule)?);
        Ok(all)
    })
}

/// `gt/2` and its kin, but for those that the program defines.
fn lparse_comparisons(text: &Text) -> Vec<(&'static str, Relation)> {
    let heads = text.rules.iter().flat_map(Rule::head_atoms).flat_map(|atom| match atom.as_callable() {
        Some((POOL, atoms)) => atoms,
        _ => std::slice::from_ref(atom),
    });
    let mixed = text.mixed.iter().map(Mixed::predicate);
    let defined: FxHashSet<Predicate> =
        heads.map(Predicate::of).chain(text.declared.iter().cloned()).chain(mixed).collect();
    let is_defined =
        |name: &str| defined.contains(&Predicate { name: name.into(), arity: 2, classical: false });
    RELATIONS.into_iter().filter(|(name, _)| !is_defined(name)).collect()
}

/// `X + 1 = #count { ... }` gives its value to a variable, and then solves for `X`.
fn isolate_bounds(rule: &mut Rule) {
    for set in rule.sets.iter_mut().filter(|set| set.kind.is_aggregate() && set.sign == Sign::Plain) {
        for (relation, bound) in &mut set.guards {
            if *relation == Relation::Eq && is_operation(bound) && bound.vars().next().is_some() {
                let value = fresh(&mut rule.var_count);
                rule.body.push(Literal::Compare(
                    value.clone(),
                    Relation::Eq,
                    std::mem::replace(bound, value),
                ));
            }
        }
    }
}

/// Adds the atom of each `#domain` where its variable occurs.
fn add_domains(rule: &mut Rule, domains: &[Term]) {
    let literals_for = |vars: &[Var], var_count: &mut u32| -> Vec<Literal> {
        let same = |part: &Term| match part {
            Term::Var(var) => {
                vars.iter().find(|other| var.name() != Some(ANONYMOUS) && other.name == var.name).cloned()
            }
            _ => None,
        };
        let used = domains.iter().filter(|atom| atom.subterms().any(|part| same(part).is_some()));
        let mut adapt = |part: &Term| {
            matches!(part, Term::Var(_)).then(|| same(part).map_or_else(|| fresh(var_count), Term::Var))
        };
        used.map(|atom| Literal::Atom(Sign::Plain, replaced(atom, &mut adapt))).collect()
    };
    if domains.is_empty() {
        return;
    }
    let (globals, mut var_count) = (rule.globals(), rule.var_count);
    rule.body.extend(literals_for(&globals, &mut var_count));
    for element in rule.all_sets_mut().flat_map(|set| &mut set.elements) {
        let locals: Vec<_> = element.vars().filter(|var| !globals.contains(var)).cloned().collect();
        element.condition.extend(literals_for(&locals, &mut var_count));
    }
    rule.var_count = var_count;
}

fn refuse_declared_head(rule: &Rule, text: &Text) -> Result<(), Fault> {
    for atom in rule.head_atoms().into_iter().filter(|_| !text.sorts.is_empty()) {
        let predicate = Predicate::of(atom);
        if text.mixed.iter().any(|mixed| mixed.predicate() == predicate) {
            return Err(Fault::new(
                rule.span,
                format!("the mixed predicate `{predicate}` cannot be a rule's head"),
            )
            .hint("constrain its value instead, as in `:- at(start, T), T != 0.`"));
        } else if arguments(atom).len() == 1 && text.sort(&predicate.name).is_some() {
            return Err(Fault::new(
                rule.span,
                format!("the constraint sort `{predicate}` cannot be a rule's head"),
            ));
        }
    }
    Ok(())
}
