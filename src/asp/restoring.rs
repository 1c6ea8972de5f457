//! Consistency-restoring rules and preferences between them, as in CR-Prolog.
//!
//! A *view* is a model with the restoring rules that it applies, of which none is preferred to another. It
//! *dominates* a second view if it applies a rule that, in both, is preferred to one that the second
//! applies. An answer set is a view that nothing dominates, if no other such view applies only some of
//! its rules. Each of the two comparisons has a search of its own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{Predicate, arguments};
use super::engine::{Engine, start};
use super::flat::{Atom, Conclusion, Flat, Lit, Meaning};
use super::{Interrupt, Stop};
use crate::term::Term;

pub(super) fn is_preference(predicate: &Predicate) -> bool {
    (&*predicate.name, predicate.arity, predicate.classical) == ("prefer", 2, false)
}

/// An atom `prefer(better, worse)` that some rule derives.
pub(super) struct Preference {
    pub atom: Lit,
    better: Term,
    worse: Term,
}

pub(super) fn preferences(flat: &Flat) -> Vec<Preference> {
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
    solver: Box<dyn Engine>,
    /// Each preference and each application, and a switch that says it holds in the given view.
    switches: Vec<(Lit, Lit)>,
    dominates: Lit,
}

pub(super) struct Restoring {
    applications: Vec<Lit>,
    rivals: Option<Rivals>,
    /// Has the views that are not known to be dominated.
    candidates: Box<dyn Engine>,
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
    /// An engine whose models are the program's views, and their judge if it has restoring rules.
    pub fn engine(
        flat: &Flat,
        smt: Option<&str>,
        interrupted: Interrupt,
    ) -> Result<(Box<dyn Engine>, Option<Self>), Stop> {
        if flat.restoring.is_empty() {
            return Ok((start(flat, smt, interrupted)?, None));
        }
        let applications: Vec<Lit> = flat.restoring.iter().map(|(atom, _)| Lit::of(*atom)).collect();
        let (preferences, mut flat) = (preferences(flat), flat.clone());
        for (applied, outranked) in outranked(&mut flat, &preferences, &vec![Lit::TRUE; preferences.len()]) {
            flat.add(Conclusion::None, &[applied, outranked]);
        }
        let (views, candidates) = (start(&flat, smt, interrupted)?, start(&flat, smt, interrupted)?);
        let rivals = (!preferences.is_empty())
            .then(|| Rivals::new(flat, &preferences, smt, interrupted))
            .transpose()?;
        Ok((views, Some(Self { applications, rivals, candidates, minimal: FxHashSet::default() })))
    }

    /// Is the last view found an answer set? If not, it is among those that are now forbidden.
    pub fn accepts(&mut self, views: &mut dyn Engine, interrupted: Interrupt) -> Result<bool, Stop> {
        if let Some(reason) = domination(&mut self.rivals, views, interrupted)? {
            views.forbid(&reason);
            return Ok(false);
        }
        let own = self.applied(views);
        let mut least = own.clone();
        while !self.minimal.contains(&least) {
            match self.smaller(&least, interrupted)? {
                Some(smaller) => least = smaller,
                None => _ = self.minimal.insert(least.clone()),
            }
        }
        if least != own {
            for &other in self.applications.iter().filter(|other| least.binary_search(other).is_err()) {
                views.forbid(&[&least[..], &[other]].concat());
            }
        }
        Ok(least == own)
    }

    /// In the last view found, ascending.
    fn applied(&self, views: &dyn Engine) -> Vec<Lit> {
        self.applications.iter().copied().filter(|&lit| views.holds(lit)).collect()
    }

    /// The applications of an undominated view that are a proper subset of these.
    fn smaller(&mut self, applied: &[Lit], interrupted: Interrupt) -> Result<Option<Vec<Lit>>, Stop> {
        let switch = self.candidates.switch();
        self.candidates.forbid(&[applied, &[switch]].concat());
        let unapplied = self.applications.iter().filter(|lit| applied.binary_search(lit).is_err());
        let assumptions: Vec<Lit> = unapplied.map(|&lit| !lit).chain([switch]).collect();
        while self.candidates.solve(&assumptions, interrupted)? {
            match domination(&mut self.rivals, &*self.candidates, interrupted)? {
                Some(reason) => self.candidates.forbid(&reason),
                None => return Ok(Some(self.applied(&*self.candidates))),
            }
        }
        Ok(None)
    }
}

/// If the last view found is dominated: literals of it that make any view dominated.
fn domination(
    rivals: &mut Option<Rivals>,
    views: &dyn Engine,
    interrupted: Interrupt,
) -> Result<Option<Vec<Lit>>, Stop> {
    let Some(Rivals { solver, switches, dominates }) = rivals else { return Ok(None) };
    let lacking = switches.iter().filter(|(lit, _)| !views.holds(*lit));
    let assumptions: Vec<Lit> = lacking.map(|&(_, switch)| !switch).chain([*dominates]).collect();
    let is_dominated = solver.solve(&assumptions, interrupted)?;
    let used = switches.iter().filter(|(_, switch)| solver.holds(*switch));
    Ok(is_dominated.then(|| used.map(|(lit, _)| *lit).collect()))
}

impl Rivals {
    fn new(
        mut flat: Flat,
        preferences: &[Preference],
        smt: Option<&str>,
        interrupted: Interrupt,
    ) -> Result<Self, Stop> {
        let mut switches: Vec<_> =
            preferences.iter().map(|preference| (preference.atom, switch(&mut flat))).collect();
        let guards: Vec<Lit> = switches.iter().map(|&(_, switch)| switch).collect();
        let dominates = flat.helper();
        for (applied, outranked) in outranked(&mut flat, preferences, &guards) {
            let switch = switch(&mut flat);
            flat.add(Conclusion::Atom(dominates), &[switch, outranked]);
            switches.push((applied, switch));
        }
        Ok(Self { solver: start(&flat, smt, interrupted)?, switches, dominates: Lit::of(dominates) })
    }
}

fn switch(flat: &mut Flat) -> Lit {
    let switch = flat.helper();
    flat.add(Conclusion::Choice(switch), &[]);
    Lit::of(switch)
}
