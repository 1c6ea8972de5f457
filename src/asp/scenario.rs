//! The answers that come from the ground solver: each is a stable model with constraints on its variables.
//!
//! To list answer sets, each cube gives one. To answer a query,
//! each of its instances is assumed in turn, and each answer rules out the region of bindings that it covers.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::answer_sets::{AnswerSets, Cube, clashes};
use super::ast::atom_parts;
use super::flat::{Atom, Conclusion, Disjunction, Flat, FlatRule, Lit, Meaning};
use super::ground::order;
use super::lowered::{MANY_HELPERS, Written};
use super::unknowns::Unknowns;
use super::{Goal, Interrupt, Lowered, Stop, Task, lower};
use crate::clpq::{Linear, Row};
use crate::syntax::{Head, Show};
use crate::term::{Constraint, Term};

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
    flat: Flat,
    /// Optimising may take long, so it waits for the first answer.
    sets: Option<AnswerSets>,
    /// The command of the SMT solver that is to find them.
    smt: Option<String>,
    written: Written,
    goal: Goal,
    shows: Option<Vec<Show>>,
    /// The atoms that an answer set may show, in order.
    visible: Vec<Atom>,
    /// The cube that was listed last.
    listed: Option<Arc<Cube>>,
    /// The instance of the query being answered, and the switch that rules out its answers so far.
    instance: usize,
    switch: Option<Lit>,
}

impl Scenarios {
    pub fn new(lowered: Lowered, shows: Option<&[Show]>, smt: Option<String>) -> Self {
        let Lowered { flat, written, goal, .. } = lowered;
        let mut scenarios = Self {
            flat,
            sets: None,
            smt,
            written,
            goal,
            shows: shows.map(<[Show]>::to_vec),
            visible: Vec::new(),
            listed: None,
            instance: 0,
            switch: None,
        };
        if scenarios.goal.query.is_none() {
            scenarios.visible = scenarios.visible_atoms();
        }
        scenarios
    }

    /// Does `#show` let this atom into a model?
    pub fn shows(&self, atom: &Term) -> bool {
        let (classical, name, args) = atom_parts(atom);
        let is_listed =
            |show: &Show| (&*show.name, show.arity, show.classical) == (name, args.len(), classical);
        !lower::is_made_up(atom) && self.shows.as_ref().is_none_or(|shows| shows.iter().any(is_listed))
    }

    fn visible_atoms(&self) -> Vec<Atom> {
        let flat = &self.flat;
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
        self.search(interrupted).map_err(|stop| match stop {
            Stop::Unbounded(var) => {
                let span =
                    self.flat.variables.get(var as usize).map_or(self.flat.span, |variable| variable.span);
                Stop::Undecided("the search gave up on integer variables that have no bounds", Some(span))
            }
            other => other,
        })
    }

    fn search(&mut self, interrupted: Interrupt) -> Result<Option<Scenario>, Stop> {
        let flat = &self.flat;
        let sets = match &mut self.sets {
            Some(sets) => sets,
            none => none.insert(AnswerSets::new(flat, self.smt.as_deref(), interrupted)?),
        };
        if self.goal.query.is_some() {
            while let Some(&(atom, _)) = flat.queries.get(self.instance) {
                let assumptions: Vec<Lit> = self.switch.into_iter().chain([Lit::of(atom)]).collect();
                if let Some(cube) = sets.find(flat, &assumptions, interrupted)? {
                    return answer(flat, cube, self.instance, &self.goal.vars(), interrupted).map(Some);
                }
                (self.instance, self.switch) = (self.instance + 1, None);
            }
            return Ok(None);
        } else if interrupted() {
            return Err(Stop::Interrupted);
        }
        if let Some(cube) = &self.listed {
            sets.pass_over(flat, cube, interrupted)?;
            self.listed = None;
        }
        self.listed = sets.find(flat, &[], interrupted)?.map(Arc::new);
        self.listed.as_ref().map(|cube| answer_set(flat, cube, &self.visible, interrupted)).transpose()
    }

    /// Moves on from an answer to a query.
    pub fn exclude(&mut self, scenario: &Scenario, variety: Variety) {
        let (Some(sets), Some((_, region))) = (&mut self.sets, &scenario.instance) else {
            return;
        };
        let (flat, model) = (&self.flat, &scenario.cube.model);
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
        let (flat, model) = (&self.flat, &scenario.cube.model);
        let (sums, choices) =
            (flat.deciding_members(model, &scenario.cube.ranks), disjuncts_as_choices(flat));
        let (rules, span) = (flat.rules.iter().chain(&sums).chain(&choices), self.goal.span);
        // A stable model follows from its choices and from the atoms that are negated.
        let guessed = rules.clone().flat_map(|rule| {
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

    /// A program in which each test is a free choice, but for those that clash; and a scenario that knows
    /// nothing, to tell its literals with. `None` if a limit was reached.
    pub fn refutation(&self, interrupted: Interrupt) -> Option<(Task, Scenario)> {
        let (clashes, mut flat) =
            (clashes(&self.flat, self.goal.query.is_some(), interrupted).ok()?, self.flat.clone());
        // With choices in its knots the program has more models, so what rules all of those out is a reason.
        let cycles = flat.cycles();
        let unsteady = flat.sums.iter().filter(|&&(sum, _)| !flat.is_monotone(sum, &cycles));
        let free =
            unsteady.map(|&(sum, span)| FlatRule { head: Conclusion::Choice(sum), body: [].into(), span });
        let choices: Vec<FlatRule> = free.chain(disjuncts_as_choices(&flat)).collect();
        flat.rules.extend(choices);
        flat.spell_out_sums(MANY_HELPERS);
        let task = self.written.task(&flat, &self.goal, |emit| {
            for (tests, span) in clashes {
                emit(lower::ground_clause(
                    Head::None,
                    tests.iter().map(|&lit| lower::goal(&flat, lit)).collect(),
                    span,
                ));
            }
        });
        Some((task, Scenario::new(Arc::default(), Unknowns::new(&flat, &Cube::default(), &self.goal.vars()))))
    }

    /// How to tell a literal of a scenario's proof; `None` if it stays a helper.
    pub fn shown(&self, scenario: &mut Scenario, atom: &Term, negated: bool) -> Option<Shown> {
        let (flat, unknowns) = (&self.flat, &mut scenario.unknowns);
        let Some(number) = lower::numbered(atom) else {
            return (!lower::is_made_up(atom)).then(|| Shown::Atom(unknowns.term(flat, atom, None)));
        };
        match &flat.atoms.get(number as usize)?.meaning {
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
        scenario.unknowns.constraints(&self.flat, interrupted)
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
    fn assign(&mut self, flat: &Flat) {
        let model = &self.cube.model;
        let mut shown: Vec<_> = (0..)
            .zip(&flat.variables)
            .filter(|(_, v)| v.has_value.holds(model) && v.shown.holds(model))
            .collect();
        shown.sort_by(|(_, a), (_, b)| order(&a.name, &b.name));
        for (var, variable) in shown {
            let value = match variable.integer {
                true => Term::Number(self.cube.values[var as usize].clone()),
                false => self.unknowns.expression(&Linear::var(var), None),
            };
            self.assignment.push((variable.name.clone(), value));
        }
    }
}

/// A model that was found minimal has a proof in which each of these disjunctions is a choice.
fn disjuncts_as_choices(flat: &Flat) -> Vec<FlatRule> {
    let choices = flat.disjunctions.iter().flat_map(|Disjunction { heads, body, span }| {
        heads.iter().map(|&head| FlatRule { head: Conclusion::Choice(head), body: body.clone(), span: *span })
    });
    choices.collect()
}

fn answer_set(
    flat: &Flat,
    cube: &Arc<Cube>,
    visible: &[Atom],
    interrupted: Interrupt,
) -> Result<Scenario, Stop> {
    let mut scenario = Scenario::new(Arc::clone(cube), Unknowns::new(flat, cube, &[]));
    for &atom in visible.iter().filter(|&&atom| cube.model[atom as usize]) {
        if let Meaning::User(term) | Meaning::Shown(term) = flat.meaning(atom) {
            scenario.atoms.push(scenario.unknowns.term(flat, term, None));
        }
    }
    scenario.atoms.dedup();
    scenario.assign(flat);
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
    let (unknowns, (atom, values)) = (Unknowns::new(flat, &cube, vars), &flat.queries[instance]);
    let mut scenario = Scenario::new(Arc::new(cube), unknowns);
    for (value, var) in values.iter().zip(vars.iter().flat_map(Term::vars)) {
        scenario.bindings.push(scenario.unknowns.term(flat, value, var.name()));
    }
    let (constraints, mut region) = scenario.unknowns.region(interrupted)?;
    region.extend(scenario.unknowns.fixed());
    (scenario.constraints, scenario.instance) = (constraints, Some((*atom, region)));
    scenario.assign(flat);
    // The integer values are one example. A rational variable is listed only where it has one value.
    scenario.assignment.retain(|(_, value)| matches!(value, Term::Number(_)));
    Ok(scenario)
}
