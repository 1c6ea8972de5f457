//! The variables that English can leave unnamed, as in "ann receives anything other than wages".

use crate::term::{Term, Var};

/// How far into a literal to look for variables.
const MOST_SUBTERMS: usize = 200;
/// How many values "other than" lists.
const MOST_EXCLUDED: usize = 4;

/// The variables of a literal that stand once, as an argument, and that no condition needs by name.
#[derive(Default)]
pub(super) struct Blanks {
    /// Each with the values that it does not take.
    vars: Vec<(Var, Vec<Term>)>,
    /// Is the claim for all their values, and not just for some?
    pub universal: bool,
    /// The values that they do not take together.
    pub tuples: Vec<Term>,
    /// Does it leave out cases that are not listed?
    pub has_exceptions: bool,
}

impl Blanks {
    /// Finds those that are `wanted`, and takes the conditions that they absorb. With `are_exceptions`, the
    /// conditions leave out cases that other lines tell of, so they need not all be said.
    pub fn find(
        atom: &Term,
        conditions: &mut Vec<Term>,
        are_exceptions: bool,
        wanted: impl Fn(&Var) -> bool,
    ) -> Self {
        let parts: Vec<&Term> = atom.subterms().take(MOST_SUBTERMS + 1).collect();
        if parts.len() > MOST_SUBTERMS {
            return Self::default();
        }
        let is_absorbed = |condition: &Term| {
            let is_short = || conditions.len() <= MOST_EXCLUDED && atom.vars().all(&wanted);
            match excluded(condition) {
                Some((Term::Var(_), _)) => are_exceptions || conditions.len() <= MOST_EXCLUDED,
                // Listed values need all the variables, in the order in which the atom has them.
                Some((subject, _)) => are_exceptions || is_short() && subject.vars().eq(arguments(atom)),
                None => false,
            }
        };
        let is_blank = |var: &&Var| {
            let stands_once =
                parts.iter().filter(|part| matches!(part, Term::Var(own) if own == *var)).count() == 1;
            let needs_name =
                |condition: &Term| condition.vars().any(|own| own == *var) && !is_absorbed(condition);
            stands_once && wanted(var) && !conditions.iter().any(needs_name)
        };
        let vars =
            arguments(atom).into_iter().filter(is_blank).map(|var| (var.clone(), Vec::new())).collect();
        let mut blanks = Self { vars, ..Self::default() };
        // A disequality that must be said with the names of some of its variables needs them all.
        let is_named = |var: &Var| blanks.vars.iter().all(|(blank, _)| blank != var);
        let mut subjects = conditions.iter().filter_map(excluded).map(|(subject, _)| subject);
        if !are_exceptions
            && subjects.any(|subject| subject.vars().any(is_named) && !subject.vars().all(is_named))
        {
            return Self::default();
        }
        conditions.retain(|condition| !blanks.absorbs(condition));
        blanks.has_exceptions = are_exceptions && !blanks.tuples.is_empty();
        for (_, values) in blanks.vars.iter_mut().filter(|(_, values)| values.len() > MOST_EXCLUDED) {
            values.clear();
            blanks.has_exceptions = true;
        }
        blanks
    }

    fn absorbs(&mut self, condition: &Term) -> bool {
        let Some((subject, value)) = excluded(condition) else { return false };
        let Some((_, values)) = self.vars.iter_mut().find(|(var, _)| subject.vars().any(|own| own == var))
        else {
            return false;
        };
        match subject {
            Term::Var(_) => values.push(value.clone()),
            _ => self.tuples.push(value.clone()),
        }
        true
    }

    /// The values that the term does not take, if it is a blank.
    pub fn get(&self, term: &Term) -> Option<&[Term]> {
        self.vars
            .iter()
            .find(|(var, _)| matches!(term, Term::Var(own) if own == var))
            .map(|(_, values)| &values[..])
    }
}

/// The sides of a disequality whose right side names no variable.
fn excluded(condition: &Term) -> Option<(&Term, &Term)> {
    match condition.as_callable()? {
        ("\\=", [subject, value]) if value.vars().all(|var| var.name().is_none()) => Some((subject, value)),
        _ => None,
    }
}

/// The variables that are arguments of the atom, or of the atoms that it collects.
fn arguments(atom: &Term) -> Vec<&Var> {
    match atom.as_callable() {
        Some(("-" | "not", [inner]) | ("findall" | "aggregate_all", [_, inner, _])) => arguments(inner),
        Some(("," | ";", goals @ [_, _])) => goals.iter().flat_map(arguments).collect(),
        Some((name, args))
            if name.starts_with(char::is_alphabetic) && !matches!(name, "is" | "inf" | "sup") =>
        {
            args.iter().filter_map(|arg| if let Term::Var(var) = arg { Some(var) } else { None }).collect()
        }
        _ => Vec::new(),
    }
}
