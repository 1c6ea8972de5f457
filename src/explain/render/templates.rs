//! Finding the `#pred` template that describes an atom, and filling it in.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::explain::{Basis, Justification, Literal, NodeId, Vocabulary};
use crate::syntax::Template;
use crate::term::{Term, Var, deeper};

/// Whether it is classically negated, its name and its arity.
type Predicate<'a> = (bool, &'a str, usize);

/// A vocabulary, indexed by predicate.
pub(super) struct Phrasebook<'v> {
    templates: FxHashMap<Predicate<'v>, Vec<&'v Template>>,
    /// Those of the form `literal-[child, ...]`.
    with_children: FxHashMap<Predicate<'v>, Vec<&'v Template>>,
    shown: FxHashSet<Predicate<'v>>,
    /// Those whose templates are the library's.
    built_in: FxHashSet<Predicate<'v>>,
}

/// A template, and the values of its pattern's variables.
pub(super) struct Match<'a> {
    template: &'a Template,
    values: SmallVec<[(&'a Var, &'a Term); 4]>,
}

impl<'v> Phrasebook<'v> {
    pub fn new(vocabulary: &'v Vocabulary) -> Self {
        let mut templates: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut with_children: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for template in &vocabulary.templates {
            if let Some(predicate) = predicate(&template.pattern) {
                templates.entry(predicate).or_default().push(template);
            }
            if let Some(predicate) = family(&template.pattern).and_then(|(atom, _)| predicate(atom)) {
                with_children.entry(predicate).or_default().push(template);
            }
        }
        let worded: FxHashSet<Predicate> = templates.keys().copied().collect();
        let mut built_in = FxHashSet::default();
        for template in &vocabulary.library {
            if let Some(predicate) = predicate(&template.pattern).filter(|own| !worded.contains(own)) {
                templates.entry(predicate).or_default().push(template);
                built_in.insert(predicate);
            }
        }
        let shown = vocabulary.shows.iter().map(|show| (show.classical, &*show.name, show.arity)).collect();
        Self { templates, with_children, shown, built_in }
    }

    /// The most specific template for `atom` or for `not atom`; of equals, the first.
    pub fn find<'a>(&'a self, negated: bool, atom: &'a Term) -> Option<Match<'a>> {
        let templates: &FxHashMap<Predicate<'a>, Vec<&'a Template>> = &self.templates;
        let candidates =
            templates.get(&predicate(atom)?)?.iter().filter(|template| template.negated == negated);
        let matches = candidates.filter_map(|template| {
            let mut found = Match { template, values: SmallVec::new() };
            found.bind(&template.pattern, atom).then_some(found)
        });
        // Every part of a pattern narrows it, except the first occurrence of a variable.
        matches.min_by_key(|found| Reverse(found.template.pattern.subterms().count() - found.values.len()))
    }

    /// The first template that describes the node together with some of its children.
    pub fn find_with_children<'a>(&'a self, tree: &'a Justification, id: NodeId) -> Option<Match<'a>> {
        let literal = &tree.node(id).literal;
        let templates: &FxHashMap<Predicate<'a>, Vec<&'a Template>> = &self.with_children;
        let templates = templates.get(&predicate(&literal.atom)?)?;
        let children = own_children(tree, id);
        templates.iter().filter(|template| template.negated == literal.negated).find_map(|template| {
            let (atom, patterns) = family(&template.pattern)?;
            let (mut found, mut used) = (Match { template, values: SmallVec::new() }, Vec::new());
            let fits = found.bind(atom, &literal.atom)
                && patterns.into_iter().all(|pattern| {
                    let mut free = children.iter().copied().filter(|id| !used.contains(id));
                    let child = free.find(|&id| found.bind_literal(pattern, &tree.node(id).literal));
                    used.extend(child);
                    child.is_some()
                });
            fits.then_some(found)
        })
    }

    /// Does a `#pred` or `#show` name this atom, whether true or false?
    pub fn features(&self, atom: &Term) -> bool {
        predicate(atom)
            .is_some_and(|known| self.shown.contains(&known) || self.with_children.contains_key(&known))
            || [false, true].into_iter().any(|negated| self.has_own(negated, atom))
    }

    /// Has the program itself a template for it?
    pub fn has_own(&self, negated: bool, atom: &Term) -> bool {
        predicate(atom).is_some_and(|predicate| !self.built_in.contains(&predicate))
            && self.find(negated, atom).is_some()
    }
}

/// The parts of `literal-[child, ...]`.
fn family(pattern: &Term) -> Option<(&Term, Vec<&Term>)> {
    let ("-", [atom, children]) = pattern.as_callable()? else { return None };
    Some((atom, children.list_parts().0)).filter(|(_, listed)| !listed.is_empty())
}

/// The nodes below this one, with the children of each helper in its place.
fn own_children(tree: &Justification, id: NodeId) -> Vec<NodeId> {
    let below = |id: NodeId| tree.node(tree.proof_of(id)).children.iter().rev().copied();
    let (mut pending, mut seen): (Vec<NodeId>, FxHashSet<NodeId>) =
        (below(id).collect(), FxHashSet::default());
    let mut children = Vec::new();
    while let Some(id) = pending.pop() {
        match tree.node(id) {
            node if !node.helper && node.basis != Basis::RuleFails => children.push(id),
            _ if seen.insert(tree.proof_of(id)) => pending.extend(below(id)),
            _ => {}
        }
    }
    children
}

impl<'a> Match<'a> {
    /// Binds nothing unless it matches.
    fn bind_literal(&mut self, pattern: &'a Term, literal: &'a Literal) -> bool {
        let known = self.values.len();
        let fits = match pattern.as_callable() {
            Some(("not", [atom])) => literal.negated && self.bind(atom, &literal.atom),
            _ => !literal.negated && self.bind(pattern, &literal.atom),
        };
        if !fits {
            self.values.truncate(known);
        }
        fits
    }

    fn bind(&mut self, pattern: &'a Term, value: &'a Term) -> bool {
        match (pattern, value) {
            (Term::Var(var), _) => match self.values.iter().find(|(bound, _)| *bound == var) {
                Some((_, earlier)) => *earlier == value,
                None => {
                    self.values.push((var, value));
                    true
                }
            },
            (Term::Compound(pattern), Term::Compound(value)) => {
                (pattern.functor(), pattern.args().len()) == (value.functor(), value.args().len())
                    && deeper(|| pattern.args().iter().zip(value.args()).all(|(p, v)| self.bind(p, v)))
            }
            _ => pattern == value,
        }
    }

    /// Appends the text on one line, and lets `value` write each `@(X)` or `@(X:type)`. A name that
    /// the pattern lacks stands for itself.
    pub fn fill(&self, out: &mut String, mut value: impl FnMut(&mut String, &'a Term, Option<&str>)) {
        let mut rest = self.template.text.trim();
        while let Some((before, after)) = rest.split_once("@(")
            && let Some((slot, after)) = after.split_once(')')
        {
            push_single_spaced(out, before);
            let (name, kind) = slot.split_once(':').unwrap_or((slot, ""));
            match self.values.iter().find(|(var, _)| var.name() == Some(name.trim())) {
                Some((_, term)) => value(out, term, Some(kind.trim()).filter(|kind| !kind.is_empty())),
                None => push_single_spaced(out, name),
            }
            rest = after;
        }
        push_single_spaced(out, rest);
    }
}

/// Appends the text with one space for each run of white space or control characters.
pub(super) fn push_single_spaced(out: &mut String, text: &str) {
    for c in text.chars() {
        if !c.is_whitespace() && !c.is_control() {
            out.push(c);
        } else if !out.ends_with(' ') {
            out.push(' ');
        }
    }
}

/// The atom under a classical negation.
pub(super) fn classically_negated(atom: &Term) -> Option<&Term> {
    match atom.as_callable()? {
        ("-", [inner]) => Some(inner),
        _ => None,
    }
}

fn predicate(atom: &Term) -> Option<Predicate<'_>> {
    let inner = classically_negated(atom);
    let (name, args) = inner.unwrap_or(atom).as_callable()?;
    Some((inner.is_some(), name, args.len()))
}
