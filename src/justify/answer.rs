//! Reads an answer off the machine.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Builder, Members, Place, Told};
use crate::dual::Compiled;
use crate::env::{Exporter, Keep};
use crate::explain::{Answer, Basis, Justification, NodeId, PartialModel, Vocabulary};
use crate::interp::{Cause, Found, Halt, Proof, Search};
use crate::program::{PredId, Role};
use crate::syntax::Sources;
use crate::term::{Cell, Name, Term};

/// What it takes to show a query's answers in the program's own terms.
pub(crate) struct Presentation {
    pub sources: Sources,
    pub vocabulary: Arc<Vocabulary>,
    /// The query's conjuncts, and its named variables in the order of its helper's arguments.
    pub query: Vec<Term>,
    pub vars: Vec<Term>,
    /// For each predicate, whether the model lists it when false and when true.
    shown: Vec<[bool; 2]>,
    /// For each predicate, whether its proofs can hold a settled literal that the model lists.
    pub(super) leads_to_shown: Vec<bool>,
    /// For each predicate, whether its proofs can hold an assumption.
    pub(super) leads_to_abducible: Vec<bool>,
}

impl Presentation {
    pub fn new(
        Compiled { base, analysis, .. }: &Compiled,
        sources: Sources,
        vocabulary: Arc<Vocabulary>,
        query: Vec<Term>,
        vars: Vec<Term>,
    ) -> Self {
        let listed: FxHashSet<_> = vocabulary
            .shows
            .iter()
            .map(|show| (&*show.name, show.arity, show.classical, show.negated))
            .collect();
        let shown = base.predicates.iter().map(|predicate| {
            let is_listed =
                |negated| listed.contains(&(&*predicate.name, predicate.arity, predicate.classical, negated));
            let is_own = predicate.role == Role::User && !predicate.is_library;
            [true, false].map(|negated| is_own && (listed.is_empty() || is_listed(negated)))
        });
        let shown: Vec<[bool; 2]> = shown.collect();
        let is_listed = |id: PredId| analysis.of(id).settled && shown[id as usize].contains(&true);
        let is_abducible = |id: PredId| {
            analysis.of(id).chooses
                && base.predicate(id).general_rules().any(|rule| base.rule(rule).is_choice)
        };
        Self {
            leads_to_abducible: analysis.reaching(base, is_abducible),
            leads_to_shown: analysis.reaching(base, is_listed),
            shown,
            sources,
            query,
            vars,
            vocabulary: Arc::clone(&vocabulary),
        }
    }

    /// For each predicate, whether the model and the assumptions need its proofs.
    pub fn needs_proofs(&self) -> Vec<bool> {
        self.leads_to_shown
            .iter()
            .zip(&self.leads_to_abducible)
            .map(|(shown, assumed)| shown | assumed)
            .collect()
    }

    pub fn shows(&self, predicate: PredId, positive: bool) -> bool {
        self.shown[predicate as usize][usize::from(positive)]
    }

    fn names(&self) -> impl Iterator<Item = Name> + '_ {
        self.vars.iter().flat_map(Term::vars).filter_map(|var| var.name.clone())
    }

    /// An exporter that knows the query's variables by their names.
    pub(super) fn exporter<'a>(
        &self,
        search: &Search,
        atom: &'a dyn Fn(PredId, Vec<Term>) -> Term,
    ) -> Exporter<'a> {
        let mut exporter = Exporter::new(atom);
        for (value, name) in search.machine.env.args(search.query).into_iter().zip(self.names()) {
            exporter.name(value, name);
        }
        exporter
    }
}

/// Only a term that shares its parts gets this large.
pub(super) const MOST_SUBTERMS: usize = 1 << 27;

/// What an answer carries besides its bindings.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub model: bool,
    pub tree: bool,
    /// The tree, for the checker alone.
    pub replay: bool,
    /// Does the tree also tell how the global constraints are met?
    pub checks: bool,
}

/// The current answer: its bindings, and its model and justification if they are wanted.
pub(crate) fn answer(
    search: &mut Search,
    found: &Found,
    presentation: &Presentation,
    Wanted { model, tree, replay, checks }: Wanted,
) -> Result<Answer, Halt> {
    let base = &search.machine.program.base;
    let atom = |predicate: PredId, args| base.predicate(predicate).atom(args);
    let mut exporter = presentation.exporter(search, &atom);
    let env = &mut search.machine.env;
    let cells = env.args(search.query);
    let values: Vec<Term> = cells.iter().map(|&value| exporter.term(env, value)).collect();
    let (constraints, waiting) = exporter.constraints(env, &found.region, &cells);
    let value_of =
        |var: &Term| presentation.vars.iter().position(|known| known == var).map(|at| values[at].clone());
    let mut answer = Answer {
        number: 0,
        time: std::time::Duration::ZERO,
        query: presentation.query.iter().map(|goal| goal.substituted(&value_of)).collect(),
        bindings: presentation.names().zip(values.iter().cloned()).collect(),
        constraints,
        waiting,
        model: PartialModel::default(),
        assignment: Vec::new(),
        changes: None,
        example: Vec::new(),
        justification: None,
        vocabulary: Arc::clone(&presentation.vocabulary),
    };
    let (mut largest, query) = (exporter.largest, search.machine.predicate_of(search.query));
    if model || tree || replay {
        let (query, proof, checks) =
            (search.query, search.proof(), if checks { &search.checks[..] } else { &[] });
        search.machine.explaining(|machine| {
            Builder::new(machine, presentation, exporter).case(|builder| {
                let shared = builder.shared();
                if tree || replay {
                    builder.start(None);
                    let checks = builder.tell_answer(query, proof, checks)?;
                    answer.justification = Some(builder.justification(checks, shared.clone()));
                }
                if !tree {
                    builder.exporter.largest = largest;
                }
                if model {
                    builder.start(Some(Members::default()));
                    builder.tell_answer(query, proof, checks)?;
                    answer.model = PartialModel {
                        shown: builder.model(),
                        assumed: builder.assumptions(),
                        shared: Some(shared),
                    };
                }
                largest = builder.exporter.largest;
                Ok(())
            })
        })?;
    }
    const TOO_LARGE: &str =
        "an answer holds a term that is too large to write out (`#show` can hide its predicate)";
    if largest > MOST_SUBTERMS { Err(Halt::Unknown(Cause::Cut(TOO_LARGE, query))) } else { Ok(answer) }
}

/// The bindings of a proof of the query, which wait on `check(File, Line)`.
pub(crate) fn unchecked_answer(
    search: &mut Search,
    found: &Found,
    presentation: &Presentation,
    check: PredId,
) -> Result<Answer, Halt> {
    let mut answer = answer(
        search,
        found,
        presentation,
        Wanted { model: false, tree: false, replay: false, checks: false },
    )?;
    let place =
        presentation.sources.locate(search.machine.program.base.definition(check).unwrap_or_default());
    answer
        .waiting
        .push(Term::compound("check", vec![Term::atom(&*place.file), Term::from(place.line as i64)]));
    Ok(answer)
}

impl Builder<'_, '_> {
    /// Tells the query's proof, and returns the nodes of the checks.
    fn tell_answer(&mut self, query: Cell, proof: Cell, checks: &[Cell]) -> Result<Vec<NodeId>, Halt> {
        let root = self.add(Place::default(), Basis::Rule);
        if self.is_tree() {
            self.state(root, query, true);
        }
        self.tell_proof(root, None, query, Proof::read(&self.machine.env, proof), false)?;
        self.finish()?;
        self.leave_query();
        let tell = |&check: &Cell| {
            let node = self.add(Place::default(), Basis::Check);
            self.refute_whole(node, check).map(|()| node)
        };
        checks.iter().map(tell).collect()
    }

    /// Tells that a check or the query is false in the partial model, for all values of its variables.
    pub(super) fn refute_whole(&mut self, node: NodeId, atom: Cell) -> Told {
        if self.is_tree() {
            self.state(node, atom, false);
        }
        if self.wants(self.machine.predicate_of(atom)) {
            self.refute_rules(node, atom, Some(Proof::Unrecorded))?;
        }
        self.finish()
    }

    /// Names the answer's variables, before any case can borrow their names.
    pub(super) fn shared(&mut self) -> Vec<Term> {
        self.entries.shared.iter().map(|&var| self.exporter.term(&self.machine.env, var)).collect()
    }

    /// Takes the nodes. The first is the root.
    pub(super) fn justification(&mut self, checks: Vec<NodeId>, shared: Vec<Term>) -> Justification {
        let terms = self.entries.shared.clone();
        let region = self.machine.env.project(&terms, Keep::All).into_iter().next();
        let given = region.map(|region| self.constraints(&region, &terms)).unwrap_or_default();
        let (nodes, vocabulary) =
            (std::mem::take(&mut self.nodes), Arc::clone(&self.presentation.vocabulary));
        Justification { nodes, query: NodeId(0), checks, given, shared, vocabulary }
    }
}
