//! Builds an answer's model and justification from the machine's state.
//!
//! The search records only the rule that it used for each true atom. Why an atom is false is worked
//! out here, by walking its rules again (`refutation`), so a proof that nobody asks for costs nothing.
//!
//! A claim's reasons are told in a job of its own, which starts from the answer's state and that claim
//! alone. So they hold wherever the claim is cited, and depth costs neither stack nor simplex rows.

mod answer;
mod assumptions;
mod blame;
mod collection;
mod entries;
mod further;
mod library;
mod members;
mod nodes;
mod proof;
mod refutation;
mod why_not;

use rustc_hash::FxHashMap;

pub(crate) use answer::{Presentation, Wanted, answer, unchecked_answer};
pub(crate) use library::fold_library;
pub(crate) use why_not::why_not;

use crate::env::{Exporter, Region};
use crate::explain::{Basis, Node, NodeId, Part, RuleSource};
use crate::interp::{EntryId, Halt, Machine, Proof};
use crate::program::{PredId, RuleId};
use crate::term::{Cell, Term, deeper};
use entries::Entries;
use further::Blame;
use members::Members;

type Told = Result<(), Halt>;

/// What a node claims, to tell each claim once.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Claim {
    Ground(Cell, bool),
    /// The atoms of a region are true, or false wherever they have no answer, in every model.
    Open(Region, bool),
    Entry(EntryId),
}

/// Where a node goes.
#[derive(Clone, Copy, Default)]
struct Place {
    parent: Option<NodeId>,
    /// The goal of the parent's rule.
    goal: usize,
    /// As `Subject::sources`.
    sources: u64,
    universal: bool,
    part: Part,
}

/// What the job for a claim keeps of its variables, in the order of its region.
struct Variables {
    names: Vec<Term>,
    /// The places of those that stand for one value.
    rigid: Vec<usize>,
}

enum Job {
    Entry(NodeId, EntryId),
    /// A claim that rests on no choice: false, or true by this answer of a table.
    Settled {
        node: NodeId,
        claim: Claim,
        vars: Variables,
        universal: bool,
        proof: Proof,
    },
    /// All below the node is told. A true atom may be cited only now, or it could rest on itself.
    Close(NodeId, Option<Claim>),
}

/// One pass over the proof, for its tree or for its model.
struct Builder<'a, 'p> {
    machine: &'a mut Machine<'p>,
    presentation: &'a Presentation,
    exporter: Exporter<'a>,
    entries: Entries,
    blame: Blame,
    /// Present in the pass for the model, which makes no nodes.
    members: Option<Members>,
    nodes: Vec<Node>,
    /// For each node, whether it is an ancestor of the one being built.
    is_open: Vec<bool>,
    told: FxHashMap<Claim, NodeId>,
    /// The false claims with constraints, by their skeletons. One may hold a later one.
    refuted: FxHashMap<Box<[Cell]>, Vec<(Region, NodeId)>>,
    /// What the current job leaves for later, in order, and how many true claims were ever left.
    postponed: Vec<Job>,
    postponed_proofs: usize,
    sources: FxHashMap<RuleId, RuleSource>,
    /// The steps that one goal may take, and the step after which nothing more is refuted.
    fuel: u64,
    last_step: u64,
}

impl<'a, 'p> Builder<'a, 'p> {
    fn new(machine: &'a mut Machine<'p>, presentation: &'a Presentation, exporter: Exporter<'a>) -> Self {
        Self {
            entries: Entries::new(machine),
            fuel: machine.fuel() + 4 * machine.budget.steps(),
            machine,
            presentation,
            exporter,
            blame: Blame::default(),
            members: None,
            nodes: Vec::new(),
            is_open: Vec::new(),
            told: FxHashMap::default(),
            refuted: FxHashMap::default(),
            postponed: Vec::new(),
            postponed_proofs: 0,
            sources: FxHashMap::default(),
            last_step: 0,
        }
    }

    /// Starts a pass that has told nothing. Its cost is bound to a multiple of the search's.
    fn start(&mut self, members: Option<Members>) {
        const FOR_MODEL: u64 = 8;
        const FOR_TREE: u64 = 200;
        let multiple = if members.is_some() { FOR_MODEL } else { FOR_TREE };
        self.last_step = self.machine.budget.steps() + multiple * self.fuel;
        self.exporter.keeps_names = members.is_some();
        self.entries.names.iter().for_each(|name| self.exporter.reserve(name.clone()));
        (self.members, self.told, self.refuted) = (members, Default::default(), Default::default());
    }

    fn is_tree(&self) -> bool {
        self.members.is_none()
    }

    /// Could this pass find anything in the predicate's proofs?
    fn wants(&self, predicate: PredId) -> bool {
        self.members.as_ref().is_none_or(|members| {
            self.presentation.leads_to_shown[predicate as usize]
                || !members.is_checking && self.presentation.leads_to_abducible[predicate as usize]
        })
    }

    fn is_spent(&self) -> bool {
        self.machine.budget.steps() > self.last_step
    }

    /// Runs one case, and then forgets its bindings and its variables' names. One in error is left out.
    fn case(&mut self, run: impl FnOnce(&mut Self) -> Told) -> Told {
        self.machine.tick()?;
        let (mark, scope) = (self.machine.env.mark(), self.exporter.scope());
        let result = deeper(|| run(self));
        self.exporter.leave(scope, &self.machine.env, mark);
        self.machine.env.undo(mark);
        result?;
        self.machine.asking(u64::MAX, Machine::check_fault).map(drop)
    }

    /// Does the postponed jobs and all that they lead to, depth first.
    fn finish(&mut self) -> Told {
        let mut jobs = Vec::new();
        loop {
            jobs.extend(self.postponed.drain(..).rev());
            match jobs.pop() {
                None => return Ok(()),
                Some(Job::Entry(node, entry)) => self.case(|builder| builder.explain_entry(node, entry))?,
                Some(Job::Settled { node, claim, vars, universal, proof }) => {
                    self.case(|builder| builder.explain_settled(node, claim, vars, universal, proof))?
                }
                Some(Job::Close(node, claim)) => self.close(node, claim),
            }
        }
    }

    fn explain_settled(
        &mut self,
        node: NodeId,
        claim: Claim,
        vars: Variables,
        universal: bool,
        proof: Proof,
    ) -> Told {
        if self.cites(node, &claim) {
            return Ok(());
        }
        let (atom, positive) = match &claim {
            Claim::Ground(atom, positive) => (*atom, *positive),
            Claim::Open(region, positive) => {
                let Some(&[atom]) = self.machine.env.enter(region, &[]).as_deref() else { return Ok(()) };
                let slots = self.machine.env.slots(&[atom]);
                vars.rigid
                    .iter()
                    .filter_map(|&at| slots.get(at))
                    .for_each(|&var| self.machine.make_rigid(var));
                if slots.len() == vars.names.len() {
                    slots.into_iter().zip(vars.names).for_each(|(slot, var)| self.exporter.alias(slot, var));
                }
                if !positive && self.cites_wider(node, region, atom) {
                    return Ok(());
                }
                (atom, *positive)
            }
            Claim::Entry(_) => return Ok(()),
        };
        if positive {
            return self.tell_proof(node, Some(claim), atom, proof, universal);
        }
        self.open(node, claim);
        self.refute_rules(node, atom, None)?;
        self.postponed.push(Job::Close(node, None));
        Ok(())
    }

    /// Makes the node cite the one that tells its claim, if one does.
    fn cites(&mut self, node: NodeId, claim: &Claim) -> bool {
        self.told.get(claim).copied().map(|told| self.cite(node, told)).is_some()
    }

    /// The same for a false claim whose constraints entail another's. This ends recursion over numbers.
    fn cites_wider(&mut self, node: NodeId, region: &Region, atom: Cell) -> bool {
        const COMPARED: usize = 16;
        if self.machine.traits(self.machine.predicate_of(atom)).observes {
            return false;
        }
        let similar = self.refuted.entry(region.skeleton().into()).or_default();
        let mut compared = similar.iter().take(1).chain(similar.iter().skip(1).rev().take(COMPARED));
        let wider =
            compared.find(|(wider, _)| self.machine.env.is_within(wider, &[atom])).map(|(_, told)| *told);
        match wider {
            Some(told) => self.cite(node, told),
            None => similar.push((region.clone(), node)),
        }
        wider.is_some()
    }

    fn cite(&mut self, node: NodeId, told: NodeId) {
        if self.is_tree() {
            self.set_basis(
                node,
                if self.is_open[told.0 as usize] { Basis::Loop(told) } else { Basis::Proved(told) },
            );
        }
    }

    fn open(&mut self, node: NodeId, claim: Claim) {
        self.told.insert(claim, node);
        if self.is_tree() {
            self.is_open[node.0 as usize] = true;
        }
    }

    fn close(&mut self, node: NodeId, claim: Option<Claim>) {
        if let Some(claim) = claim {
            self.told.entry(claim).or_insert(node);
        }
        if self.is_tree() {
            self.is_open[node.0 as usize] = false;
        }
    }
}
