//! Consistency-restoring rules and preferences between them, as in CR-Prolog.
//!
//! A *view* is a model with the restoring rules that it applies, of which none is preferred to another. It
//! *dominates* a second view if it applies a rule that, in both, is preferred to one that the second
//! applies. An answer set is a view that nothing dominates, if no other such view applies only some of
//! its rules. Each of the two comparisons has a search of its own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::engine::Engine;
use crate::asp::ast::{Predicate, arguments};
use crate::asp::flat::{Atom, Conclusion, Flat, Lit, Meaning};
use crate::asp::{Interrupt, Stop};
use crate::term::Term;

pub(in crate::asp) fn is_preference(predicate: &Predicate) -> bool {
    (&*predicate.name, predicate.arity, predicate.classical) == ("prefer", 2, false)
}

/// An atom `prefer(better, worse)` that some rule derives.
pub(in crate::asp) struct Preference {
    pub atom: Lit,
    better: Term,
    worse: Term,
}

pub(in crate::asp) fn preferences(flat: &Flat) -> Vec<Preference> {
    let preference = |atom: Atom| match flat.meaning(atom) {
        Meaning::User(term)
            if is_preference(&Predicate::of(term)) && flat.simplified(Lit::of(atom)) != Lit::FALSE =>
        {
            Some(Preference {
                atom: Lit::of(atom),
                better: arguments(term)[0].clone(),
                worse: arguments(term)[1].clone(),
            })
        }
        _ => None,
    };
    (0..flat.atoms.len() as Atom).filter(|_| !flat.restoring.is_empty()).filter_map(preference).collect()
}

/// Looks for a view that dominates a given one.
struct Rivals {
    engine: Engine,
    /// Each preference and each application, and a switch that says it holds in the given view.
    switches: Vec<(Lit, Lit)>,
    dominates: Lit,
}

pub(super) struct Restoring {
    applications: Vec<Lit>,
    rivals: Option<Rivals>,
    /// Has the views that are not known to be dominated.
    candidates: Engine,
    /// The sets of applications that were found minimal.
    minimal: FxHashSet<Vec<Lit>>,
}

/// For each application: an atom that holds where an applied rule is preferred to its rule, by a chain of
/// preferences that each also meet their guard.
fn outranked(flat: &mut Flat, preferences: &[Preference], guards: &[Lit]) -> Vec<(Lit, Lit)> {
    let mut below: FxHashMap<&Term, Atom> = FxHashMap::default();
    preferences
        .iter()
        .for_each(|preference| _ = below.entry(&preference.worse).or_insert_with(|| flat.helper()));
    let mut applied: FxHashMap<Term, Vec<Lit>> = FxHashMap::default();
    for (atom, name) in flat.restoring.iter().filter_map(|(atom, name)| Some((*atom, name.clone()?))) {
        applied.entry(name).or_default().push(Lit::of(atom));
    }
    for (Preference { atom, better, worse }, &guard) in preferences.iter().zip(guards) {
        let starts =
            applied.get(better).into_iter().flatten().copied().chain(below.get(better).copied().map(Lit::of));
        starts.for_each(|start| _ = flat.add(Conclusion::Atom(below[worse]), &[start, *atom, guard]));
    }
    let pair =
        |(atom, name): &(Atom, Option<Term>)| Some((Lit::of(*atom), Lit::of(*below.get(name.as_ref()?)?)));
    flat.restoring.iter().filter_map(pair).collect()
}

impl Restoring {
    /// Also makes the program's models its views. `None` if it has no restoring rule.
    pub fn new(flat: &mut Flat) -> Option<Self> {
        let applications: Vec<Lit> = flat.restoring.iter().map(|(atom, _)| Lit::of(*atom)).collect();
        let preferences = preferences(flat);
        for (applied, outranked) in outranked(flat, &preferences, &vec![Lit::TRUE; preferences.len()]) {
            flat.add(Conclusion::None, &[applied, outranked]);
        }
        let rivals = (!preferences.is_empty()).then(|| Rivals::new(flat.clone(), &preferences));
        (!applications.is_empty()).then(|| Self {
            applications,
            rivals,
            candidates: Engine::new(flat.clone()),
            minimal: FxHashSet::default(),
        })
    }

    /// Is this view an answer set? If not, it is among those that are now forbidden in `engine`.
    pub fn accepts(
        &mut self,
        model: &[bool],
        engine: &mut Engine,
        interrupted: Interrupt,
    ) -> Result<bool, Stop> {
        if let Some(reason) = self.domination(model, interrupted)? {
            engine.forbid(&reason);
            return Ok(false);
        }
        let own = self.applied(model);
        let mut least = own.clone();
        while !self.minimal.contains(&least) {
            match self.smaller(&least, interrupted)? {
                Some(smaller) => least = smaller,
                None => _ = self.minimal.insert(least.clone()),
            }
        }
        if least != own {
            for &other in self.applications.iter().filter(|other| least.binary_search(other).is_err()) {
                engine.forbid(&[&least[..], &[other]].concat());
            }
        }
        Ok(least == own)
    }

    /// Ascending.
    fn applied(&self, model: &[bool]) -> Vec<Lit> {
        self.applications.iter().copied().filter(|lit| lit.holds(model)).collect()
    }

    /// The applications of an undominated view that are a proper subset of these.
    fn smaller(&mut self, applied: &[Lit], interrupted: Interrupt) -> Result<Option<Vec<Lit>>, Stop> {
        let switch = self.candidates.switch();
        self.candidates.forbid(&[applied, &[switch]].concat());
        let unapplied = self.applications.iter().filter(|lit| applied.binary_search(lit).is_err());
        let assumptions: Vec<Lit> = unapplied.map(|&lit| !lit).chain([switch]).collect();
        while let Some(cube) = self.candidates.solve(&assumptions, interrupted)? {
            match self.domination(&cube.model, interrupted)? {
                Some(reason) => self.candidates.forbid(&reason),
                None => return Ok(Some(self.applied(&cube.model))),
            }
        }
        Ok(None)
    }

    /// If the view is dominated: literals of it that make any view dominated.
    fn domination(&mut self, model: &[bool], interrupted: Interrupt) -> Result<Option<Vec<Lit>>, Stop> {
        let Some(Rivals { engine, switches, dominates }) = &mut self.rivals else { return Ok(None) };
        let lacking = switches.iter().filter(|(lit, _)| !lit.holds(model));
        let assumptions: Vec<Lit> = lacking.map(|&(_, switch)| !switch).chain([*dominates]).collect();
        let rival = engine.solve(&assumptions, interrupted)?;
        let used = |rival: &[bool]| {
            switches.iter().filter(|(_, switch)| switch.holds(rival)).map(|(lit, _)| *lit).collect()
        };
        Ok(rival.map(|rival| used(&rival.model)))
    }
}

impl Rivals {
    fn new(flat: Flat, preferences: &[Preference]) -> Self {
        let mut engine = Engine::new(flat);
        let mut switches: Vec<_> =
            preferences.iter().map(|preference| (preference.atom, engine.switch())).collect();
        let guards: Vec<Lit> = switches.iter().map(|&(_, switch)| switch).collect();
        let dominates = engine.flat.helper();
        for (applied, outranked) in outranked(&mut engine.flat, preferences, &guards) {
            let switch = engine.switch();
            engine.flat.add(Conclusion::Atom(dominates), &[switch, outranked]);
            switches.push((applied, switch));
        }
        Self { engine, switches, dominates: Lit::of(dominates) }
    }
}
