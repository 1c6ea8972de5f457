//! What the user names as changeable, and the facts that it matches.

use crate::api::case::Case;
use crate::explain::Change;
use crate::program::{PredId, RuleId, Rulebase};
use crate::syntax::{self, Clause, Diagnostic, Error, Head, Reading, Span};
use crate::term::{Fractions, Notation, Term};

pub(super) struct Changeable {
    /// Its variables are named, and shared with the query where the names are the same.
    pub atom: Term,
    pub vars: Vec<Term>,
    /// The fact that it matches.
    pub old: Option<Term>,
    predicate: PredId,
    /// Each statement of that fact.
    rules: Vec<RuleId>,
    span: Span,
}

impl Changeable {
    /// Reads the atoms, and leaves out repeats.
    pub fn read_all(
        case: &mut Case,
        texts: &[String],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Self>, Error> {
        let mut all: Vec<Self> = Vec::new();
        let mut atoms = Vec::new();
        for (_, text) in texts.iter().enumerate().filter(|(at, text)| !texts[..*at].contains(text)) {
            let mut reading = Reading { sources: case.sources.clone(), ..Reading::default() };
            let Some(Clause { body, span, .. }) = syntax::read_goals("what-if", text, &mut reading) else {
                return Err(Error(reading.diagnostics));
            };
            case.sources = reading.sources;
            if reading.writes_decimals {
                case.show_decimals();
            }
            atoms.extend(body.into_iter().map(|atom| (atom, span)));
        }
        for (at, (atom, span)) in atoms.into_iter().enumerate() {
            let known = case.base.predicates.len();
            let new = Self::new(case, &atom, span, at + 1)?;
            let error = |message: String, hint: &str| {
                Diagnostic::error(message).at(&case.sources, new.span).hint(hint)
            };
            let mut asked = case.conjuncts.iter().flat_map(Term::subterms);
            if new.predicate as usize >= known
                && !asked.any(|part| part.overlap(&new.atom).is_some() && part.as_callable().is_some())
            {
                let warning = Diagnostic::warning(format!(
                    "no rule or fact mentions {}",
                    case.base.indicator(new.predicate)
                ));
                warnings
                    .push(warning.at(&case.sources, new.span).hint("check its spelling and its arguments"));
            }
            if all.iter().any(|other| other.atom == new.atom) {
                continue;
            }
            if let Some(fact) =
                all.iter().find_map(|other| other.old.as_ref().filter(|_| other.old == new.old))
            {
                return Err(error(
                    format!("the fact `{fact}` is named twice"),
                    "name it once, with a variable for each value that may change",
                )
                .into());
            }
            let names = |vars: &[Term]| vars.iter().map(Term::to_string).collect::<Vec<_>>();
            if let Some(name) =
                names(&new.vars).iter().find(|name| all.iter().any(|other| names(&other.vars).contains(name)))
            {
                return Err(error(
                    format!("`{name}` stands for a value of two facts"),
                    "give each value its own name",
                )
                .into());
            }
            all.push(new);
        }
        Ok(all)
    }

    /// Its `number` goes into the names of its anonymous variables.
    fn new(case: &mut Case, atom: &Term, span: Span, number: usize) -> Result<Self, Error> {
        let named = atom.variables().into_iter().zip(1..).map(|(var, place)| {
            let name = var.vars().find_map(|var| var.name.clone());
            let name = name.unwrap_or_else(|| {
                format!("Value{number}{}", if place > 1 { format!("_{place}") } else { String::new() }).into()
            });
            let mut own = case.vars.iter().chain(case.parameters.iter().map(|(var, _)| var));
            let shared = own.find(|own| own.vars().any(|own| own.name.as_ref() == Some(&name)));
            (var, shared.map_or_else(|| case.new_var(Some(&name)), |var| var.with(&case.parameters)))
        });
        let atom = atom.with(&named.collect::<Vec<_>>());
        let error =
            |message: String, hint: &str| Diagnostic::error(message).at(&case.sources, span).hint(hint);
        let Some((predicate, args)) = case.base.user_atom(&atom) else {
            return Err(
                error("only a fact can change".into(), "name one atom, such as `savings(ann, S)`").into()
            );
        };
        case.base.predicates[predicate as usize].declared = true;
        let (mut old, mut rules): (Option<Term>, _) = (None, Vec::new());
        for (id, fact) in case.base.facts_matching(predicate, args) {
            if let Some(first) = old.as_ref().filter(|&first| *first != fact) {
                let fractions =
                    if case.vocabulary.writes_decimals { Fractions::ExactDecimal } else { Fractions::Ratio };
                let [atom, first, fact] = [&atom, first, &fact]
                    .map(|term| Notation { fractions, ..Notation::default() }.text(term));
                let message = format!("`{atom}` matches several facts, such as `{first}` and `{fact}`");
                return Err(error(message, "keep variables only for the values that may change").into());
            }
            old = Some(fact);
            rules.push(id);
        }
        Ok(Self { vars: atom.variables(), atom, old, predicate, rules, span })
    }

    /// The values of its variables while it stays as it is.
    pub fn old_values(&self) -> Vec<(Term, Term)> {
        self.old.as_ref().and_then(|old| self.atom.matching(old)).unwrap_or_default()
    }

    /// The fact that a change adds, unless it only removes one.
    pub fn added(&self) -> Option<&Term> {
        (self.old.is_none() || !self.vars.is_empty()).then_some(&self.atom)
    }

    pub fn changes(&self, values: &[(Term, Term)]) -> impl Iterator<Item = Change> {
        let added = self.added().map(|atom| Change::Add(atom.with(values)));
        self.old.clone().map(Change::Remove).into_iter().chain(added)
    }

    pub fn remove_from(&self, base: &mut Rulebase) {
        base.remove_rules(self.predicate, |id| self.rules.contains(&id));
    }

    /// Adds `head :- body`, with this atom's text as its source.
    pub fn state(&self, base: &mut Rulebase, head: Term, body: Vec<Term>) {
        base.add_clause(&Clause { head: Head::Atom(head), body, span: self.span });
    }
}
