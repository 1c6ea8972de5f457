//! Reads an answer off the machine.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Builder, Member};
use crate::env::{Exporter, Keep};
use crate::explain::{Answer, Basis, Justification, Literal, NodeId, Vocabulary};
use crate::interp::{EntryId, Found, Halt, Machine, Proof, Search};
use crate::program::{PredId, Role, Rulebase};
use crate::syntax::Sources;
use crate::term::{Cell, Constraint, Name, Term};

/// What it takes to show a query's answers in the program's own terms.
pub(crate) struct Presentation {
    pub sources: Sources,
    pub vocabulary: Arc<Vocabulary>,
    /// The query's conjuncts, and its named variables in the order of its helper's arguments.
    pub query: Vec<Term>,
    pub vars: Vec<Term>,
    /// For each predicate, whether the model lists it when false and when true.
    shown: Vec<[bool; 2]>,
}

impl Presentation {
    pub fn new(
        base: &Rulebase,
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
            [true, false]
                .map(|negated| predicate.role == Role::User && (listed.is_empty() || is_listed(negated)))
        });
        Self { shown: shown.collect(), sources, query, vars, vocabulary: Arc::clone(&vocabulary) }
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

/// The current answer: its bindings, and its model and justification if they are wanted.
pub(crate) fn answer(
    search: &mut Search,
    found: &Found,
    presentation: &Presentation,
    model: bool,
    tree: bool,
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
        model: Vec::new(),
        assignment: Vec::new(),
        justification: None,
        vocabulary: Arc::clone(&presentation.vocabulary),
    };
    if model {
        let (query, proof, checks) = (search.query, search.proof(), &search.checks);
        let mut builder = Builder::new(&search.machine, presentation, exporter, tree);
        let checks = search.machine.quietly(|machine| {
            builder.case(machine, |builder, machine| {
                builder.tell_true(machine, None, query, Proof::read(&machine.env, proof))?;
                let checks: Result<Vec<_>, _> =
                    checks.iter().map(|&check| builder.tell_check(machine, check)).collect();
                answer.model = builder.model(machine);
                checks
            })
        })?;
        answer.justification = tree.then(|| builder.justification(&mut search.machine, query, checks));
    }
    Ok(answer)
}

impl Builder<'_> {
    fn tell_check(&mut self, machine: &mut Machine, check: Cell) -> Result<NodeId, Halt> {
        let literal = Literal { negated: true, atom: self.exporter.term(&machine.env, check) };
        let node = self.add(None, literal, Vec::new(), Basis::Check);
        if machine.records[machine.predicate_of(check) as usize] {
            self.refute_rules(machine, node, check, false)?;
        }
        Ok(node)
    }

    /// The shown literals, in the order of the proof.
    fn model(&mut self, machine: &mut Machine) -> Vec<(Literal, Vec<Constraint>)> {
        let untold = (1..machine.model.len()).map(Member::Entry);
        let members = std::mem::take(&mut self.members).into_iter().chain(untold);
        let (mut listed, mut ground) = (vec![false; machine.model.len() as usize], FxHashSet::default());
        let exported = members.filter_map(|member| match member {
            Member::Settled(literal, given) => Some((literal, given)),
            Member::Entry(id) if std::mem::replace(&mut listed[id as usize], true) => None,
            Member::Entry(id) => self.entry_member(machine, id, &mut ground),
        });
        exported.collect()
    }

    fn entry_member(
        &mut self,
        machine: &mut Machine,
        id: EntryId,
        ground: &mut FxHashSet<Cell>,
    ) -> Option<(Literal, Vec<Constraint>)> {
        let entry = &machine.model[id];
        let (atom, negated) = (entry.atom, !entry.positive);
        if !self.presentation.shows(entry.predicate, !negated) || machine.traits(entry.predicate).settled {
            return None;
        }
        if let Some(universal) = entry.universal.clone() {
            let described = self.case(machine, |builder, machine| {
                let atom = machine.env.enter(&universal.region, &universal.outer).map(|atoms| atoms[0]);
                Ok(atom.map(|atom| {
                    (builder.exporter.term(&machine.env, atom), builder.given(machine, atom, true))
                }))
            });
            return described.ok()?.map(|(atom, given)| (Literal { negated, atom }, given));
        }
        let is_generalised = entry.is_replaced(&machine.env);
        let atom = machine.env.intern(atom);
        let is_new = if atom.is_constant() { ground.insert(atom) } else { !is_generalised };
        is_new.then(|| {
            (
                Literal { negated, atom: self.exporter.term(&machine.env, atom) },
                self.given(machine, atom, false),
            )
        })
    }

    pub(super) fn justification(
        mut self,
        machine: &mut Machine,
        query: Cell,
        checks: Vec<NodeId>,
    ) -> Justification {
        let terms: Vec<Cell> = self.context.iter().copied().chain([query]).collect();
        let region = machine.env.project(&terms, Keep::All).into_iter().next();
        let given = region.map(|region| self.exporter.constraints(&mut machine.env, &region, &terms).0);
        let vocabulary = Arc::clone(&self.presentation.vocabulary);
        Justification {
            nodes: self.nodes,
            query: NodeId(0),
            checks,
            given: given.unwrap_or_default(),
            vocabulary,
        }
    }
}
