//! The answers that come from `solve`: each is a stable model with constraints on its variables.
//!
//! To list answer sets, each cube gives one for each value of its integer variables. To answer a query,
//! each of its instances is assumed in turn, and each answer rules out the region of bindings that it covers.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::ast::atom_parts;
use super::flat::{Atom, Conclusion, Flat, Lit, Meaning};
use super::ground::order;
use super::lowered::Written;
use super::solve::{AnswerSets, Assignments, Cube, Listing};
use super::unknowns::Unknowns;
use super::{Goal, Interrupt, Lowered, Stop, Task, lower};
use crate::clpq::{self, Linear, Row};
use crate::syntax::{Head, Show};
use crate::term::{Constraint, Number, Term};

/// One answer.
pub(crate) struct Scenario {
    cube: Arc<Cube>,
    /// The atom of the query's instance, and the region that the answer covers.
    instance: Option<(Atom, Vec<Row>)>,
    unknowns: Unknowns,
    /// The values of the query's variables.
    pub bindings: Vec<Term>,
    /// On the variables of the bindings; without a query, on those of the atoms and the assignment.
    pub constraints: Vec<Constraint>,
    /// Without a query, the shown atoms.
    pub atoms: Vec<Term>,
    pub assignment: Vec<(Term, Term)>,
}

/// What a further answer to the same instance of a query must differ in, if not in its bindings.
pub(crate) enum Variety<'a> {
    Bindings,
    /// In one of these atoms, which the interpreter named.
    Atoms(Vec<&'a Term>),
    Model,
}

/// How an atom that the interpreter named is told in a justification.
pub(crate) enum Shown {
    /// A comparison that holds, whatever the literal's sign was.
    Comparison(Term),
    /// An atom that is no part of a model.
    Statement(Term),
    Atom(Term),
}

pub(crate) struct Scenarios {
    state: State,
    written: Written,
    /// The rules after these were added by the search.
    rule_count: usize,
    goal: Goal,
    shows: Option<Vec<Show>>,
    /// The atoms that an answer set may show, in order.
    visible: Vec<Atom>,
    listing: Listing,
    /// The cube being listed, with its remaining assignments.
    current: Option<(Arc<Cube>, Assignments)>,
    /// The instance of the query being answered, and the switch that rules out its answers so far.
    instance: usize,
    switch: Option<Lit>,
}

/// Optimising may take long, so it waits for the first answer.
enum State {
    Unsolved(Box<Flat>),
    Solved(Box<AnswerSets>),
}

impl Scenarios {
    pub fn new(lowered: Lowered, shows: Option<&[Show]>) -> Self {
        let Lowered { flat, written, goal, .. } = lowered;
        let mut scenarios = Self {
            rule_count: flat.rules.len(),
            state: State::Unsolved(Box::new(flat)),
            written,
            goal,
            shows: shows.map(<[Show]>::to_vec),
            visible: Vec::new(),
            listing: Listing::default(),
            current: None,
            instance: 0,
            switch: None,
        };
        if scenarios.goal.query.is_none() {
            scenarios.visible = scenarios.visible_atoms();
        }
        scenarios
    }

    fn flat(&self) -> &Flat {
        match &self.state {
            State::Unsolved(flat) => flat,
            State::Solved(sets) => sets.flat(),
        }
    }

    /// Does `#show` let this atom into a model?
    pub fn shows(&self, atom: &Term) -> bool {
        let (classical, name, args) = atom_parts(atom);
        let is_listed =
            |show: &Show| (&*show.name, show.arity, show.classical) == (name, args.len(), classical);
        !lower::is_made_up(atom) && self.shows.as_ref().is_none_or(|shows| shows.iter().any(is_listed))
    }

    fn visible_atoms(&self) -> Vec<Atom> {
        let flat = self.flat();
        let term = |atom: Atom| match flat.meaning(atom) {
            Meaning::User(term) if self.shows(term) => Some((term, atom)),
            Meaning::Shown(term) => Some((term, atom)),
            _ => None,
        };
        let mut atoms: Vec<_> = (0..flat.atoms.len() as Atom).filter_map(term).collect();
        atoms.sort_by(|(a, _), (b, _)| atom_parts(a).1.cmp(atom_parts(b).1).then_with(|| order(a, b)));
        atoms.into_iter().map(|(_, atom)| atom).collect()
    }

    /// The next answer. One to a query comes again until it is given to `exclude`.
    pub fn next(&mut self, interrupted: Interrupt) -> Result<Option<Scenario>, Stop> {
        if let State::Unsolved(flat) = &mut self.state {
            if let Some(product) = flat.products.first() {
                return Err(product.refusal().into());
            }
            self.state =
                State::Solved(Box::new(AnswerSets::new(std::mem::replace(flat, Flat::new()), interrupted)?));
        }
        let State::Solved(sets) = &mut self.state else { return Ok(None) };
        if self.goal.query.is_some() {
            while let Some(&(atom, _)) = sets.flat().queries.get(self.instance) {
                let assumptions: Vec<Lit> = self.switch.into_iter().chain([Lit::of(atom)]).collect();
                if let Some(cube) = sets.find(&assumptions, interrupted)? {
                    return answer(sets.flat(), cube, self.instance, &self.goal.vars(), interrupted)
                        .map(Some);
                }
                (self.instance, self.switch) = (self.instance + 1, None);
            }
            return Ok(None);
        }
        loop {
            if let Some((cube, assignments)) = &mut self.current
                && let Some(values) = assignments.next(sets.flat(), interrupted)?
            {
                return answer_set(sets.flat(), cube, &values, &self.visible, interrupted).map(Some);
            }
            let Some(cube) = self.listing.next(sets, interrupted)? else { return Ok(None) };
            let assignments = assignments(sets.flat(), &cube);
            self.current = Some((Arc::new(cube), assignments));
        }
    }

    /// Moves on from an answer to a query.
    pub fn exclude(&mut self, scenario: &Scenario, variety: Variety) {
        let (State::Solved(sets), Some((_, region))) = (&mut self.state, &scenario.instance) else {
            return;
        };
        let (flat, model) = (sets.flat(), &scenario.cube.model);
        let is_user = |&atom: &Atom| matches!(flat.meaning(atom), Meaning::User(_));
        let atoms: Vec<Atom> = match variety {
            Variety::Bindings => Vec::new(),
            Variety::Atoms(atoms) => {
                atoms.into_iter().filter_map(|atom| flat.find(&Meaning::User(atom.clone()))).collect()
            }
            Variety::Model => (0..model.len() as Atom).filter(is_user).collect(),
        };
        let open = atoms.into_iter().filter(|&atom| flat.atoms[atom as usize].settled.is_none());
        let mut lits: Vec<Lit> = open.map(|atom| Lit::new(atom, model[atom as usize])).collect();
        if lits.is_empty() && region.is_empty() {
            (self.instance, self.switch) = (self.instance + 1, None);
        } else {
            lits.push(*self.switch.get_or_insert_with(|| sets.switch()));
            sets.forbid(&lits, region.clone());
        }
    }

    /// A program whose one model is the scenario's, with the goals that justify the answer there. Its last
    /// global constraint pins that model, and is none of the user's.
    pub fn proof_of(&self, scenario: &Scenario) -> Task {
        let (flat, model) = (self.flat(), &scenario.cube.model);
        let (rules, span) = (&flat.rules[..self.rule_count], self.goal.span);
        // A stable model follows from its choices and from the atoms that are negated.
        let guessed = rules.iter().flat_map(|rule| {
            let chosen = if let Conclusion::Choice(atom) = rule.head { Some(atom) } else { None };
            rule.body.iter().filter(|lit| !lit.is_positive()).map(|lit| lit.atom()).chain(chosen)
        });
        let mut seen = FxHashSet::default();
        let open = guessed
            .filter(|&atom| flat.atoms[atom as usize].settled.is_none() && !flat.is_test(Lit::of(atom)));
        let pins = open
            .filter(|&atom| seen.insert(atom))
            .map(|atom| lower::goal(flat, Lit::new(atom, model[atom as usize])));
        let goals = match &scenario.instance {
            Some((instance, _)) => vec![*instance],
            None => self.visible.iter().copied().filter(|&atom| model[atom as usize]).collect(),
        };
        let goals: Vec<Term> = goals.into_iter().map(|atom| lower::goal(flat, Lit::of(atom))).collect();
        Task::new(&[], &goals, span, |emit| {
            self.written.with(flat, rules, Some(model), emit);
            let pinned = Term::atom("$pinned");
            emit(lower::ground_clause(Head::Atom(pinned.clone()), pins.collect(), span));
            emit(lower::ground_clause(Head::None, vec![lower::not(pinned)], span));
        })
    }

    /// A program in which each test is a free choice, but for the conflicts that the search found; and a
    /// scenario that knows nothing, to tell its literals with.
    pub fn refutation(&self) -> (Task, Scenario) {
        let flat = self.flat();
        let task = self.written.task(flat, &flat.rules[..self.rule_count], &self.goal, |emit| {
            let State::Solved(sets) = &self.state else { return };
            for (tests, span) in sets.conflicts(self.rule_count) {
                emit(lower::ground_clause(
                    Head::None,
                    tests.iter().map(|&lit| lower::goal(flat, lit)).collect(),
                    span,
                ));
            }
        });
        let cube = Arc::new(Cube { model: Vec::new(), tests: Vec::new(), rows: Vec::new() });
        (task, Scenario::new(cube, Unknowns::new(flat, &[], &self.goal.vars())))
    }

    /// How to tell a literal of a scenario's proof; `None` if it stays a helper.
    pub fn shown(&self, scenario: &mut Scenario, atom: &Term, negated: bool) -> Option<Shown> {
        let (flat, unknowns) = (self.flat(), &mut scenario.unknowns);
        let Some(number) = lower::numbered(atom) else {
            return (!lower::is_made_up(atom)).then(|| Shown::Atom(unknowns.term(flat, atom, None)));
        };
        match flat.meaning(number) {
            Meaning::Test(_) => {
                Some(Shown::Comparison(unknowns.comparison(flat, flat.row(Lit::new(number, !negated))?)))
            }
            Meaning::HasValue(var) => Some(Shown::Statement(Term::compound(
                "has_value",
                vec![flat.variables[*var as usize].name.clone()],
            ))),
            Meaning::Shown(term) => Some(Shown::Statement(unknowns.term(flat, term, None))),
            _ => None,
        }
    }

    /// Exactly what is known of the variables in all that has been shown of a scenario.
    pub fn known(&self, scenario: &mut Scenario, interrupted: Interrupt) -> Result<Vec<Constraint>, Stop> {
        scenario.unknowns.constraints(self.flat(), interrupted)
    }
}

impl Scenario {
    fn new(cube: Arc<Cube>, unknowns: Unknowns) -> Self {
        let (bindings, constraints, atoms, assignment) = Default::default();
        Self { cube, instance: None, unknowns, bindings, constraints, atoms, assignment }
    }

    pub fn answers_query(&self) -> bool {
        self.instance.is_some()
    }

    /// Enters the shown variables that have values.
    fn assign(&mut self, flat: &Flat, integers: &[(clpq::Var, Number)]) {
        let model = &self.cube.model;
        let mut shown: Vec<_> = (0..)
            .zip(&flat.variables)
            .filter(|(_, v)| v.has_value.holds(model) && v.shown.holds(model))
            .collect();
        shown.sort_by(|(_, a), (_, b)| order(&a.name, &b.name));
        for (var, variable) in shown {
            let value = match integers.binary_search_by_key(&var, |(var, _)| *var) {
                Ok(position) => Term::Number(integers[position].1.clone()),
                Err(_) => self.unknowns.expression(&Linear::var(var), None),
            };
            self.assignment.push((variable.name.clone(), value));
        }
    }
}

fn assignments(flat: &Flat, cube: &Cube) -> Assignments {
    let valued = (0..)
        .zip(&flat.variables)
        .filter(|(_, variable)| variable.integer && variable.has_value.holds(&cube.model));
    Assignments::new(flat, &cube.rows, &valued.map(|(var, _)| var).collect::<Vec<_>>())
}

fn answer_set(
    flat: &Flat,
    cube: &Arc<Cube>,
    integers: &[(clpq::Var, Number)],
    visible: &[Atom],
    interrupted: Interrupt,
) -> Result<Scenario, Stop> {
    let mut scenario = Scenario::new(Arc::clone(cube), Unknowns::new(flat, &cube.rows, &[]));
    for &atom in visible.iter().filter(|&&atom| cube.model[atom as usize]) {
        if let Meaning::User(term) | Meaning::Shown(term) = flat.meaning(atom) {
            scenario.atoms.push(scenario.unknowns.term(flat, term, None));
        }
    }
    scenario.atoms.dedup();
    scenario.assign(flat, integers);
    scenario.constraints = scenario.unknowns.constraints(flat, interrupted)?;
    Ok(scenario)
}

fn answer(
    flat: &Flat,
    cube: Cube,
    instance: usize,
    vars: &[Term],
    interrupted: Interrupt,
) -> Result<Scenario, Stop> {
    let integers = assignments(flat, &cube).next(flat, interrupted)?.unwrap_or_default();
    let (unknowns, (atom, values)) = (Unknowns::new(flat, &cube.rows, vars), &flat.queries[instance]);
    let mut scenario = Scenario::new(Arc::new(cube), unknowns);
    for (value, var) in values.iter().zip(vars.iter().flat_map(Term::vars)) {
        scenario.bindings.push(scenario.unknowns.term(flat, value, var.name()));
    }
    let (constraints, mut region) = scenario.unknowns.region(interrupted)?;
    region.extend(scenario.unknowns.fixed());
    (scenario.constraints, scenario.instance) = (constraints, Some((*atom, region)));
    scenario.assign(flat, &integers);
    // The integer values are one example. A rational variable is listed only where it has one value.
    scenario.assignment.retain(|(_, value)| matches!(value, Term::Number(_)));
    Ok(scenario)
}
