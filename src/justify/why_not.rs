//! Why a query has no answer.

use rustc_hash::FxHashSet;

use super::{Builder, Claim, Place, Presentation};
use crate::explain::{Basis, Justification, NodeId};
use crate::interp::{Halt, Search};
use crate::program::PredId;
use crate::term::Cell;

pub(super) const ROOT: NodeId = NodeId(0);
/// How many choices are followed both ways.
const MOST_SPLITS: usize = 7;
/// How many conditions over choices are tried, after the first of a rule that fails.
const MOST_TRIES: usize = 64;

/// A ground atom, and whether it is true.
type Choice = (Cell, bool);

/// Gathers the nodes of several partial models into one justification.
pub(super) struct Inquiry<'a, 'p> {
    pub search: &'a mut Search<'p>,
    presentation: &'a Presentation,
    /// The steps that each search for a partial model may take.
    pub fuel: u64,
    pub reasons: Option<Justification>,
    splits_left: usize,
    tries_left: usize,
}

/// If the query has no proof, its rules are refuted, case by case where that takes choices. Otherwise
/// the checks are to blame: a set that rules it out, and from which none can be left out.
pub(crate) fn why_not(search: &mut Search, presentation: &Presentation) -> Result<Justification, Halt> {
    const TIMES_THE_SEARCH: u64 = 20;
    let fuel = TIMES_THE_SEARCH * (search.machine.fuel() + search.machine.budget.steps());
    search.start_explaining();
    let query = search.query;
    let mut inquiry = Inquiry {
        search,
        presentation,
        fuel,
        reasons: None,
        splits_left: MOST_SPLITS,
        tries_left: MOST_TRIES,
    };
    inquiry.tell(|builder| {
        let root = builder.add(Place::default(), Basis::Refuted);
        builder.state(root, query, false);
        Ok(())
    })?;
    let is_provable = inquiry.search.meet(true, &[], fuel)? == Some(true);
    let is_refuted = !is_provable && inquiry.refute(ROOT, &mut Vec::new())?;
    inquiry.search.start_over();
    if !inquiry.blame_settled_checks()? && !is_refuted {
        inquiry.blame_open_checks(is_provable)?;
    }
    inquiry.reasons.filter(|reasons| reasons.nodes.len() > 1).ok_or(Halt::OutOfFuel)
}

impl Inquiry<'_, '_> {
    /// Adds nodes that speak of the partial model as it stands.
    pub fn tell<R>(&mut self, tell: impl FnOnce(&mut Builder) -> Result<R, Halt>) -> Result<R, Halt> {
        let base = &self.search.machine.program.base;
        let atom = |predicate: PredId, args| base.predicate(predicate).atom(args);
        let exporter = self.presentation.exporter(self.search, &atom);
        let mut builder = Builder::new(&mut self.search.machine, self.presentation, exporter);
        builder.start(None);
        let (shared, mut checks, mut result) = (builder.shared(), Vec::new(), None);
        if let Some(earlier) = self.reasons.take() {
            (builder.nodes, checks) = (earlier.nodes, earlier.checks);
            builder.is_open.resize(builder.nodes.len(), false);
        }
        builder.case(|builder| tell(builder).map(|told| result = Some(told)))?;
        self.reasons = Some(builder.justification(checks, shared));
        result.ok_or(Halt::OutOfFuel)
    }

    /// Tells below `parent` why the query fails in this case, if it can be made to. Where the reasons
    /// rest on a choice that is still open, they give way to a case for each side of it.
    fn refute(&mut self, parent: NodeId, case: &mut Vec<Choice>) -> Result<bool, Halt> {
        if !self.search.refute_query(case, self.fuel)? {
            return Ok(false);
        }
        let query = self.search.query;
        let (wrapper, choices, undecided) = self.tell(|builder| {
            let wrapper = builder.add(Place { parent: Some(parent), ..Place::default() }, Basis::OneCase);
            let node = builder.add(Place { parent: Some(wrapper), ..Place::default() }, Basis::Refuted);
            builder.blame.nodes.insert(node);
            builder.blame.case.clone_from(case);
            builder.refute_whole(node, query)?;
            Ok((wrapper, builder.choices(node), std::mem::take(&mut builder.blame.undecided)))
        })?;
        if let Some(mut fuller) = self.with_failures(case, &undecided)? {
            self.take_back(parent, wrapper);
            return self.refute(parent, &mut fuller);
        }
        let mut is_whole = true;
        for choice in choices {
            let Some((atom, positive)) = choice else {
                is_whole = false;
                continue;
            };
            let other: Vec<Choice> = case.iter().copied().chain([(atom, !positive)]).collect();
            match self.search.suppose(&other, self.fuel)? {
                Some(true) if self.splits_left > 0 => return self.split(parent, wrapper, case, atom),
                Some(false) => {}
                _ => return Ok(true),
            }
        }
        if is_whole && let Some(reasons) = &mut self.reasons {
            let wrapper = &mut reasons.nodes[wrapper.0 as usize];
            (wrapper.basis, wrapper.helper, wrapper.literal.negated) = (Basis::Refuted, true, true);
        }
        Ok(true)
    }

    /// The case together with the opposite of each condition that cannot be met in it, if there is any.
    fn with_failures(&mut self, case: &[Choice], conditions: &[Choice]) -> Result<Option<Vec<Choice>>, Halt> {
        let mut fuller = case.to_vec();
        for &(atom, positive) in conditions {
            let Some(left) = self.tries_left.checked_sub(1) else { break };
            self.tries_left = left;
            let [met, failed] =
                [positive, !positive].map(|positive| [&fuller[..], &[(atom, positive)]].concat());
            if self.search.suppose(&met, self.fuel)? == Some(false)
                && self.search.suppose(&failed, self.fuel)? == Some(true)
            {
                fuller = failed;
            }
        }
        Ok((fuller.len() > case.len()).then_some(fuller))
    }

    /// Drops the nodes from `first` on, which is the parent's last child.
    fn take_back(&mut self, parent: NodeId, first: NodeId) {
        if let Some(Justification { nodes, .. }) = &mut self.reasons {
            nodes.truncate(first.0 as usize);
            nodes[parent.0 as usize].children.pop();
        }
    }

    /// Drops the nodes from `first` on, and tells the two cases of the atom in their place.
    fn split(
        &mut self,
        parent: NodeId,
        first: NodeId,
        case: &mut Vec<Choice>,
        atom: Cell,
    ) -> Result<bool, Halt> {
        self.splits_left -= 1;
        self.take_back(parent, first);
        let mut is_refuted = true;
        for positive in [true, false] {
            let node = self.tell(|builder| {
                let node = builder.add(Place { parent: Some(parent), ..Place::default() }, Basis::Case);
                builder.state(node, atom, positive);
                Ok(node)
            })?;
            case.push((atom, positive));
            is_refuted &= self.refute(node, case)?;
            case.pop();
        }
        Ok(is_refuted)
    }
}

impl Builder<'_, '_> {
    /// The literals from this node on that are assumed, or that a loop comes back to. One with variables is `None`.
    fn choices(&mut self, first: NodeId) -> Vec<Option<Choice>> {
        let assumed = |at: u32| match self.nodes[at as usize].basis {
            Basis::Abduced | Basis::AssumedFalse => Some(NodeId(at)),
            Basis::Loop(ancestor) => Some(ancestor),
            _ => None,
        };
        let assumed: FxHashSet<NodeId> = (first.0..self.nodes.len() as u32).filter_map(assumed).collect();
        let mut choices = Vec::new();
        for (claim, &node) in self.told.iter().filter(|(_, node)| assumed.contains(node)) {
            let (atom, positive) = match *claim {
                Claim::Ground(atom, positive) => (atom, positive),
                Claim::Entry(id) => (self.machine.model[id].atom, self.machine.model[id].positive),
                Claim::Open(..) => continue,
            };
            let atom = self.machine.env.intern(atom);
            if !self.machine.traits(self.machine.predicate_of(atom)).settled {
                let can_be_named = atom.is_constant() && !self.nodes[node.0 as usize].helper;
                choices.push((node, can_be_named.then_some((atom, positive))));
            }
        }
        choices.sort_by_key(|&(node, _)| node);
        choices.dedup_by_key(|&mut (node, _)| node);
        choices.into_iter().map(|(_, choice)| choice).collect()
    }
}
