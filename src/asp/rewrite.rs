//! Rewrites the rules as written into the few forms that instantiation knows.
//!
//! Afterwards no constant, pool, interval, sort or `Kind::Braces` is left, `not` has no `_` under it, and
//! a choice rule has one atom and no bounds.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Fault;
use super::ast::{
    ANONYMOUS, Element, GLOBAL, Head, Kind, Literal, MAX_TERM_SIZE, Mixed, POOL, Place, Predicate, Rule, Set,
    Sign, Text, arguments, atom_parts, fresh, is_operation, map_arguments, replaced,
};
use super::expand::expand;
use crate::term::{Name, Relation, Term, Var, deeper};

#[derive(Clone)]
pub(super) struct Rewriter {
    constants: FxHashMap<Name, Term>,
    /// The predicates whose arguments may be constraint variables.
    symbolic: FxHashSet<Predicate>,
    /// The number of predicates made up so far.
    projections: usize,
}

impl Rewriter {
    pub fn new(text: &Text) -> Result<Self, Fault> {
        let defined =
            text.rules.iter().filter(|rule| rule.defined).flat_map(Rule::head_atoms).map(Predicate::of);
        let sorts =
            text.sorts.iter().map(|(name, ..)| Predicate { name: name.clone(), arity: 1, classical: false });
        let symbolic = defined.chain(sorts).chain(text.mixed.iter().map(Mixed::predicate)).collect();
        Ok(Self { constants: resolve_constants(text)?, symbolic, projections: 0 })
    }

    /// Adds what the rule stands for.
    pub fn rewrite(&mut self, mut rule: Rule, text: &Text, rules: &mut Vec<Rule>) -> Result<(), Fault> {
        if matches!(&rule.head, Head::Atom(_)) && rule.head_atoms().iter().any(|atom| self.is_symbolic(atom))
        {
            rule.defined = true;
        }
        add_domains(&mut rule, &text.domains);
        self.replace_constants(&mut rule);
        for rule in expand(rule)? {
            refuse_declared_head(&rule, text)?;
            for mut rule in split_head(rule)? {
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
    pub fn mixed_rule(&self, mixed: &Mixed, text: &Text) -> Result<Rule, Fault> {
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
        let mut made = Vec::new();
        let elements = rule.sets.iter_mut().flat_map(|set| &mut set.elements);
        let inner = elements.flat_map(|element| element.literal.iter_mut().chain(&mut element.condition));
        for literal in rule.body.iter_mut().chain(inner) {
            let Literal::Atom(Sign::Not | Sign::NotNot, atom) = literal else { continue };
            let is_anonymous = |term: &Term| term.vars().any(|var| var.name() == Some(ANONYMOUS));
            let defined = self.is_symbolic(atom);
            if !defined && !is_anonymous(atom) {
                continue;
            }
            let (mut var_count, mut given, mut taken) = (rule.var_count, Vec::new(), Vec::new());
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
            made.push(Rule { defined, ..Rule::new(head, body, var_count, rule.span) });
        }
        made
    }
}

fn resolve_constants(text: &Text) -> Result<FxHashMap<Name, Term>, Fault> {
    let mut written = FxHashMap::default();
    for (name, value, span) in &text.constants {
        if written.insert(name, (value, *span)).is_some() {
            return Err(Fault::new(*span, format!("the constant `{name}` is defined twice")));
        }
    }
    let mut resolved: FxHashMap<Name, Term> = FxHashMap::default();
    for (name, ..) in &text.constants {
        let mut path = vec![name];
        while let Some(&name) = path.last() {
            let (value, span) = written[name];
            let waits_for = value.subterms().find_map(|part| match part {
                Term::Atom(other) if written.contains_key(other) && !resolved.contains_key(other) => {
                    Some(other)
                }
                _ => None,
            });
            if let Some(other) = waits_for {
                if path.len() > written.len() {
                    return Err(Fault::new(span, format!("the constant `{name}` is defined by itself")));
                }
                path.push(other);
                continue;
            }
            let value = replaced(value, &mut |part| match part {
                Term::Atom(other) => resolved.get(other).cloned(),
                _ => None,
            });
            if value.subterms().nth(MAX_TERM_SIZE).is_some() {
                return Err(Fault::new(
                    span,
                    format!("the constant `{name}` has over {MAX_TERM_SIZE} subterms"),
                ));
            } else if value.vars().next().is_some() {
                return Err(Fault::new(span, format!("the constant `{name}` holds a variable")));
            }
            resolved.insert(name.clone(), value);
            path.pop();
        }
    }
    Ok(resolved)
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

fn split_head(mut rule: Rule) -> Result<Vec<Rule>, Fault> {
    let mut rules = match std::mem::replace(&mut rule.head, Head::None) {
        Head::Set(set) if set.kind.is_aggregate() => split_choice(rule, set),
        Head::Set(set) if set.kind == Kind::Disjunction => vec![keep_atoms_in_head(rule, set)?],
        head => vec![Rule { head, ..rule }],
    };
    for set in rules.iter_mut().flat_map(|rule| &mut rule.sets).filter(|set| set.kind == Kind::Braces) {
        set.kind = Kind::Count;
        set.elements.iter_mut().for_each(count_literal);
    }
    Ok(rules)
}

/// One choice rule for each element, and a constraint for the bounds.
fn split_choice(mut rule: Rule, mut set: Set) -> Vec<Rule> {
    let mut globals = rule.globals();
    globals.extend(set.guards.iter().flat_map(|(_, bound)| bound.vars().cloned()));
    let mut rules = Vec::new();
    for mut element in set.elements.iter().cloned() {
        // The element's variables become global, so they must differ from those of the body's sets.
        let offset = rule.var_count;
        for term in element.places().into_iter().map(Place::term) {
            *term = replaced(term, &mut |part| match part {
                Term::Var(var) if !globals.contains(var) => {
                    Some(Term::Var(Var { id: var.id + offset, ..var.clone() }))
                }
                _ => None,
            });
        }
        if let Some(Literal::Atom(Sign::Plain, atom)) = element.literal {
            let mut choice = Rule { head: Head::Choice(atom), var_count: 2 * offset, ..rule.clone() };
            choice.body.extend(element.condition);
            // An element is dropped if its tuple is undefined, or the weight in a sum is no number.
            if let (Kind::Sum | Kind::PositiveSum, Some(weight)) = (set.kind, element.terms.first_mut()) {
                *weight = Term::compound("+", vec![weight.clone(), 0.into()]);
            }
            choice.body.extend(
                element.terms.into_iter().map(|term| Literal::Compare(term.clone(), Relation::Eq, term)),
            );
            rules.push(choice);
        }
    }
    if !set.guards.is_empty() {
        if set.kind != Kind::Braces {
            set.elements.iter_mut().for_each(|element| element.condition.extend(element.literal.take()));
        }
        rule.sets.push(Set { sign: Sign::Not, ..set });
        rules.push(rule);
    }
    rules
}

/// Makes the element's literal its own tuple.
fn count_literal(element: &mut Element) {
    let Some(literal) = element.literal.take() else { return };
    let form = match &literal {
        Literal::Atom(sign, _) => *sign as i64,
        Literal::Compare(_, relation, _) => *relation as i64,
        Literal::Range(..) => 0,
    };
    element.terms = literal.terms().cloned().chain([form.into()]).collect();
    element.condition.insert(0, literal);
}

/// Moves the disjuncts that are no atoms into the body, negated.
fn keep_atoms_in_head(mut rule: Rule, mut set: Set) -> Result<Rule, Fault> {
    for element in std::mem::take(&mut set.elements) {
        rule.body.push(match element.literal {
            Some(Literal::Atom(Sign::Not, atom)) if element.condition.is_empty() => {
                Literal::Atom(Sign::NotNot, atom)
            }
            Some(Literal::Atom(Sign::NotNot, atom)) if element.condition.is_empty() => {
                Literal::Atom(Sign::Not, atom)
            }
            Some(Literal::Compare(left, relation, right)) if element.condition.is_empty() => {
                Literal::Compare(left, relation.negated(), right)
            }
            Some(Literal::Atom(Sign::Plain, _)) => {
                set.elements.push(element);
                continue;
            }
            _ => return Err(Fault::new(set.span, "in a disjunction only an atom may have a condition")),
        });
    }
    rule.head = if set.elements.is_empty() { Head::None } else { Head::Set(set) };
    Ok(rule)
}
