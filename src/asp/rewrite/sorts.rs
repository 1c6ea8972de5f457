//! AC(C)'s programs are sorted, so a regular variable needs no atom to bind it. One that has none ranges
//! over the values that the program gives to the arguments where it stands, and to all that share a variable
//! with those.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::asp::Fault;
use crate::asp::ast::{
    Element, GLOBAL, Head, Literal, Predicate, Rule, Sign, arguments, fresh, is_operation,
};
use crate::term::{Name, Relation, Term, Var};

/// The arguments of all predicates, in classes.
struct Sorts {
    /// The number of each predicate's first argument. `p` and `-p` share theirs.
    offsets: FxHashMap<(Name, usize), usize>,
    classes: UnionFind<usize>,
}

fn atoms(rule: &Rule) -> impl Iterator<Item = &Term> {
    let inner = rule.all_sets().flat_map(|set| &set.elements).flat_map(Element::literals);
    let called = rule.body.iter().chain(inner).filter_map(|literal| match literal {
        Literal::Atom(_, atom) => Some(atom),
        _ => None,
    });
    called.chain(rule.head_atoms())
}

impl Sorts {
    fn new(rules: &[Rule]) -> Self {
        let mut sorts = Self { offsets: FxHashMap::default(), classes: UnionFind::new_empty() };
        for rule in rules.iter().filter(|rule| !rule.defined) {
            let mut first_place = FxHashMap::default();
            for atom in atoms(rule) {
                let Predicate { name, arity, .. } = Predicate::of(atom);
                let offset = *sorts.offsets.entry((name, arity)).or_insert(sorts.classes.len());
                (sorts.classes.len()..offset + arity).for_each(|_| _ = sorts.classes.new_set());
                for (place, arg) in (offset..).zip(arguments(atom)) {
                    if let Term::Var(var) = arg {
                        sorts.classes.union(*first_place.entry(var.id).or_insert(place), place);
                    }
                }
            }
        }
        sorts
    }

    /// The arguments of an atom, each with its sort.
    fn of<'a>(&self, atom: &'a Term) -> impl Iterator<Item = (usize, &'a Term)> {
        let Predicate { name, arity, .. } = Predicate::of(atom);
        (self.offsets[&(name, arity)]..)
            .zip(arguments(atom))
            .map(|(place, arg)| (self.classes.find(place), arg))
    }
}

/// The global variables that occur only in heads, negations and disequations.
fn unbound(rule: &mut Rule) -> Vec<Var> {
    if rule.defined || rule.var_count == 0 {
        return Vec::new();
    }
    let mut vars = rule.globals();
    let may_bind = |literal: &&Literal| {
        !matches!(literal, Literal::Atom(Sign::Not | Sign::NotNot, _) | Literal::Compare(_, Relation::Ne, _))
    };
    let guards = rule.sets.iter().flat_map(|set| &set.guards).map(|(_, term)| term);
    let binding = rule.body.iter().filter(may_bind).flat_map(Literal::terms).chain(guards);
    let mut seen: FxHashSet<u32> = binding.flat_map(Term::vars).map(|var| var.id).collect();
    vars.retain(|var| seen.insert(var.id));
    vars
}

/// The predicates that rest on a choice, a negation or an unbound variable.
fn uncertain(rules: &[Rule], unbound: &[Vec<Var>]) -> FxHashSet<Predicate> {
    let (mut found, mut size) = (FxHashSet::default(), usize::MAX);
    while std::mem::replace(&mut size, found.len()) != found.len() {
        for (rule, unbound) in rules.iter().zip(unbound) {
            let is_certain = |literal: &Literal| match literal {
                Literal::Atom(sign, atom) => *sign == Sign::Plain && !found.contains(&Predicate::of(atom)),
                _ => true,
            };
            let is_plain =
                matches!(rule.head, Head::Atom(_)) && rule.sets.is_empty() && rule.restoring.is_none();
            let has_value =
                atoms(rule).flat_map(arguments).any(|arg| matches!(arg.as_callable(), Some((GLOBAL, _))));
            if !is_plain
                || rule.defined
                || has_value
                || !unbound.is_empty()
                || !rule.body.iter().all(is_certain)
            {
                found.extend(rule.head_atoms().into_iter().map(Predicate::of));
            }
        }
    }
    found
}

/// Binds each unbound variable whose sort has values, and gives a warning for it.
pub(super) fn bind_variables(rules: &mut Vec<Rule>) -> Vec<Fault> {
    let unbound: Vec<Vec<Var>> = rules.iter_mut().map(unbound).collect();
    if unbound.iter().all(Vec::is_empty) {
        return Vec::new();
    }
    let (sorts, uncertain) = (Sorts::new(rules), uncertain(rules, &unbound));
    let member = |sort: usize, value: Term| Term::compound(format!("$sort{sort}"), vec![value]);
    let (mut members, mut seen) = (FxHashMap::<usize, Vec<Rule>>::default(), FxHashSet::default());
    for rule in rules.iter().filter(|rule| !rule.defined) {
        for atom in atoms(rule) {
            let predicate = Predicate::of(atom);
            let is_source = rule.head_atoms().contains(&atom) && !uncertain.contains(&predicate);
            for (position, (sort, arg)) in sorts.of(atom).enumerate() {
                let (mut var_count, mut value, mut body) = (0, arg.clone(), None);
                if is_source {
                    let args: Vec<Term> = (0..predicate.arity).map(|_| fresh(&mut var_count)).collect();
                    (value, body) = (args[position].clone(), Some(predicate.atom(args)));
                } else if arg.subterms().any(|part| matches!(part, Term::Var(_)) || is_operation(part)) {
                    continue;
                }
                if seen.insert((sort, value.clone(), body.clone())) {
                    let body = body.into_iter().map(|atom| Literal::Atom(Sign::Plain, atom)).collect();
                    let rule = Rule::new(Head::Atom(member(sort, value)), body, var_count, rule.span);
                    members.entry(sort).or_default().push(rule);
                }
            }
        }
    }
    let (mut warnings, mut more) = (Vec::new(), Vec::new());
    for (rule, vars) in rules.iter_mut().zip(unbound) {
        let mut bindings = Vec::new();
        for var in vars {
            let (name, var) = (var.name().unwrap_or("_").to_owned(), Term::Var(var));
            let place = atoms(rule).flat_map(|atom| sorts.of(atom)).find(|(_, arg)| **arg == var);
            let Some((sort, members)) = place.and_then(|(sort, _)| Some((sort, members.get_mut(&sort)?)))
            else {
                continue;
            };
            more.append(members);
            bindings.push(Literal::Atom(Sign::Plain, member(sort, var)));
            let message = format!(
                "nothing gives `{name}` a value, so it takes each one that the program has in its place"
            );
            warnings.push(
                Fault::warning(rule.span, message)
                    .hint("to choose its values, add an atom for its sort to the body"),
            );
        }
        rule.body.append(&mut bindings);
    }
    rules.append(&mut more);
    warnings
}
