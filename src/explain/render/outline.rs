//! Which nodes of a justification are shown, and in what order.

use super::templates::Phrasebook;
use super::voice::Voice;
use super::{Length, Style};
use crate::explain::{Basis, Justification, Node, NodeId, Part, Region};
use crate::term::Term;

/// One line of a justification as it is shown. The lines come in reading order, so a line's reasons
/// are the lines after it that are one level deeper.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// From 0.
    pub depth: usize,
    /// The node that it shows; `None` for the heading of the global constraints.
    pub node: Option<NodeId>,
    /// The claim, in logic or in English.
    pub text: String,
    /// The index of the earlier line that proves or assumes it.
    pub cites: Option<usize>,
}

impl Justification {
    /// The tree that this style shows, as data.
    pub fn outline(&self, style: &Style) -> Vec<Line> {
        let voice = Voice::new(&self.vocabulary, style);
        let rows = rows(self, style, &voice.phrasebook);
        let line =
            |(text, row): (String, &Row)| Line { depth: row.depth, node: row.node, text, cites: row.cites };
        voice.lines(self, &rows).zip(&rows).map(line).collect()
    }
}

/// A `Line` before it is worded.
#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    pub depth: usize,
    pub node: Option<NodeId>,
    pub cites: Option<usize>,
    /// Does it stop a rule, and does it do so straight after a condition that is met?
    pub stops: bool,
    pub is_turn: bool,
    /// Does it start another rule, or another case of one, than the row before it at its depth?
    pub starts_case: bool,
    /// Does it close a loop of false atoms alone? That assumes nothing.
    pub is_circular: bool,
    /// A false leaf whose one exception is this row's literal, and which has no row of its own.
    pub others: Option<NodeId>,
}

/// How a row is marked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Heading,
    Holds,
    Negation,
    BuiltIn,
    Abduced,
    Proved,
    Loop,
    RuleFails,
    Check,
    Violated,
    Case,
    Supposed,
    SelfDefeating,
}

impl Row {
    pub fn mark(&self, tree: &Justification) -> Mark {
        let Some(node) = self.node.map(|id| tree.node(id)) else { return Mark::Heading };
        match node.basis {
            Basis::Loop(_) => Mark::Loop,
            _ if self.cites.is_some() => Mark::Proved,
            Basis::Abduced | Basis::AssumedFalse => Mark::Abduced,
            Basis::BuiltIn => Mark::BuiltIn,
            Basis::RuleFails => Mark::RuleFails,
            Basis::Check => Mark::Check,
            Basis::Violated => Mark::Violated,
            Basis::Case | Basis::OneCase => Mark::Case,
            Basis::Supposed => Mark::Supposed,
            Basis::SelfDefeating => Mark::SelfDefeating,
            _ if node.literal.negated => Mark::Negation,
            _ => Mark::Holds,
        }
    }
}

/// How a row leads to the next.
#[derive(Clone, Copy)]
pub(super) enum Joint {
    Because,
    And,
    /// The next row starts with "but".
    Comma,
    /// The next row is about another rule or case, and so starts a sentence.
    NextCase,
    /// The row is one case of a forall, and the next is the other.
    Or,
    End,
}

impl Joint {
    pub fn after(index: usize, rows: &[Row], tree: &Justification) -> Self {
        let comparison = |row: &Row| {
            let node = tree.node(row.node?);
            (node.basis == Basis::BuiltIn && node.universal).then_some(&node.literal.atom)
        };
        let row = &rows[index];
        match rows.get(index + 1) {
            Some(next) if next.depth > row.depth => Self::Because,
            Some(next) if next.depth == row.depth => match (comparison(row), comparison(next)) {
                (Some(one), Some(other)) if other.opposite_comparison().as_ref() == Some(one) => Self::Or,
                _ if row.depth == 0 => Self::End,
                _ if next.starts_case => Self::NextCase,
                _ if next.is_turn => Self::Comma,
                _ => Self::And,
            },
            _ => Self::End,
        }
    }

    pub fn text(self, english: bool) -> &'static str {
        let texts = match self {
            Self::Because => [" :-", ", because"],
            Self::And => [",", ", and"],
            Self::Comma => [",", ","],
            Self::NextCase => [",", "."],
            Self::Or => [" ;", ", or"],
            Self::End => [".", "."],
        };
        texts[usize::from(english)]
    }
}

/// The rows that `style` shows. A why-not is all negations, so it keeps those.
pub(super) fn rows(tree: &Justification, style: &Style, phrasebook: &Phrasebook) -> Vec<Row> {
    let why_not = tree.is_why_not();
    let mut walk = Walk {
        tree,
        phrasebook,
        length: style.length,
        positive_only: style.positive_only && !why_not,
        merges: style.english && style.length != Length::Long,
        is_curt: style.length == Length::Short || style.length == Length::Mid && (style.english || why_not),
        case_starts_at: None,
        rows: Vec::new(),
        last_parts: Vec::new(),
        pending: Vec::new(),
        told_at: vec![None; tree.nodes.len()],
        last_parent: vec![None; tree.nodes.len()],
        retellings_left: 8 * tree.nodes.len(),
    };
    let top = Place { in_query: true, in_failure: why_not, ..Place::default() };
    if why_not {
        // A violated check was made straight after the proof that it rules out.
        let mut roots = [&tree.node(tree.query).children[..], &tree.checks].concat();
        roots.sort();
        for root in roots {
            walk.descend(&[root], Place { in_failure: tree.node(root).basis != Basis::Rule, ..top });
        }
        return walk.rows;
    }
    walk.descend(&[tree.query], top);
    if !tree.checks.is_empty() && walk.length != Length::Short {
        let below = walk.add(Row::default(), top);
        walk.descend(&tree.checks, below);
    }
    walk.rows
}

/// Where a node is met.
#[derive(Clone, Copy, Default)]
struct Place {
    depth: usize,
    /// One more than the index of the row above it; 0 at the top.
    parent: usize,
    /// Is it one of the query's own literals?
    in_query: bool,
    /// Is it in a why-not, and outside the proofs of true literals?
    in_failure: bool,
    /// The part that it plays for a failed rule, if a hidden node above it settles that.
    part: Option<Part>,
    /// The first row from which all on the way here is false.
    false_from: usize,
    /// As `Row::others`.
    others: Option<NodeId>,
    /// Is it the first node of a failed rule, or of a case of one?
    starts_case: bool,
    /// Is it a condition of a rule whose head or earlier conditions are shown?
    has_context: bool,
}

/// Tells each proof where it is first shown, which need not be where the justification keeps it.
struct Walk<'a> {
    tree: &'a Justification,
    phrasebook: &'a Phrasebook<'a>,
    length: Length,
    positive_only: bool,
    /// Does a sole instance share its row with the leaf that denies all others?
    merges: bool,
    /// Is an atom said to have no further instances, without the reasons for that?
    is_curt: bool,
    /// The depth at which the next row starts a case.
    case_starts_at: Option<usize>,
    rows: Vec<Row>,
    /// The part of the last row at each depth down to the current one.
    last_parts: Vec<Part>,
    pending: Vec<(NodeId, Place)>,
    told_at: Vec<Option<usize>>,
    /// The `Place::parent` under which each node was last met.
    last_parent: Vec<Option<usize>>,
    /// A hidden node cannot be cited, so its children are cited in its place. This keeps that linear.
    retellings_left: usize,
}

impl Walk<'_> {
    fn descend(&mut self, roots: &[NodeId], place: Place) {
        self.queue(roots, place);
        while let Some((id, place)) = self.pending.pop() {
            self.visit(id, place);
        }
    }

    fn queue(&mut self, nodes: &[NodeId], place: Place) {
        self.pending.extend(nodes.iter().rev().map(|&id| (id, place)));
    }

    /// Queues the conditions of a rule, or the rules of a false atom.
    fn queue_below(&mut self, node: &Node, mut place: Place) {
        let (first, is_rule) = (self.pending.len(), matches!(node.basis, Basis::RuleFails | Basis::Check));
        place.starts_case = is_rule && !node.helper;
        for &id in &node.children {
            self.pending.push((id, place));
            let child = self.tree.node(id);
            place.starts_case = child.part == Part::Stops;
            place.has_context |= self.length == Length::Short && !child.helper && self.is_featured(child);
        }
        self.pending[first..].reverse();
    }

    fn is_featured(&self, node: &Node) -> bool {
        self.phrasebook.features(&node.literal.atom)
    }

    /// Adds the row, and returns the place of its children.
    fn add(&mut self, row: Row, Place { depth, part, others, false_from, .. }: Place) -> Place {
        let (part, last) = (part.unwrap_or_default(), self.last_parts.get(depth).copied());
        self.last_parts.truncate(depth);
        self.last_parts.push(part);
        let (stops, starts_case) =
            (matches!(part, Part::Stops | Part::Narrows), self.case_starts_at.take() == Some(depth));
        let is_turn = part == Part::Stops && last == Some(Part::Held) && !starts_case;
        // Rules that each fail at once read well as one list.
        let is_list = stops
            && self.length != Length::Short
            && self.rows.last().is_some_and(|last| last.stops && !last.is_turn);
        self.rows.push(Row { depth, stops, is_turn, starts_case: starts_case && !is_list, others, ..row });
        let false_from = self.false_from(row.node, false_from);
        Place { depth: depth + 1, parent: self.rows.len(), false_from, has_context: true, ..Place::default() }
    }

    /// `Place::false_from` below this node.
    fn false_from(&self, node: Option<NodeId>, above: usize) -> usize {
        if node.is_some_and(|id| self.tree.node(id).literal.negated) { above } else { self.rows.len() }
    }

    fn visit(&mut self, id: NodeId, place: Place) {
        let proof_id = self.tree.proof_of(id);
        let (node, proof) = (self.tree.node(id), self.tree.node(proof_id));
        let part = place.part.unwrap_or(node.part);
        let place = Place { part: Some(part), ..place };
        if place.starts_case {
            self.case_starts_at = Some(place.depth);
        }
        let (shown, told_at) = (self.shows(proof, place), self.told_at[proof_id.0 as usize]);
        let is_listed = |region: &Region| region.given.is_empty() || self.length == Length::Short;
        let is_curt = self.is_curt && !node.except.is_empty() && node.except.iter().all(is_listed);
        if is_curt && !shown && !proof.helper {
            return;
        }
        let is_bare = proof.basis == Basis::Refuted && (is_curt || proof.children.is_empty());
        if shown && is_bare && self.merges_with_next(id, place) {
            return;
        }
        // In a why-not, a condition that is met is not proved again.
        if shown && place.in_failure && part == Part::Held && self.length != Length::Long {
            let is_assumed = matches!(proof.basis, Basis::Abduced | Basis::AssumedFalse);
            self.add(Row { node: Some(if is_assumed { proof_id } else { id }), ..Row::default() }, place);
            return;
        }
        let is_reworded = shown && (is_bare && is_curt || id != proof_id && !same_claim(node, proof));
        // Under other names, a false claim without conditions is still the same one.
        let is_repeatable = !is_reworded || node.literal.negated && node.universal && node.given.is_empty();
        let last_parent = is_repeatable.then(|| self.last_parent[proof_id.0 as usize].replace(place.parent));
        if last_parent == Some(Some(place.parent)) && (told_at.is_some() || !shown) {
            return;
        }
        if is_reworded {
            if self.sibling_above(place).is_some_and(|above| is_repeat(above, node)) {
                return;
            }
            let cites = told_at.filter(|_| !is_bare);
            let below = self.add(Row { node: Some(id), cites, ..Row::default() }, place);
            return self.pending.extend((told_at.is_none() && !is_bare).then_some((proof_id, below)));
        }
        if shown && self.sibling_above(place).is_some_and(|above| is_same_comparison(above, node)) {
            return;
        }
        if shown {
            return self.tell(proof_id, place);
        }
        if last_parent.flatten().is_some() {
            let Some(left) = self.retellings_left.checked_sub(proof.children.len()) else { return };
            self.retellings_left = left;
        }
        let below = Place {
            in_query: place.in_query && proof.helper,
            part: (part == Part::Held || part != Part::Plain && !proof.literal.negated).then_some(part),
            has_context: place.has_context && (proof.helper || proof.basis == Basis::RuleFails),
            false_from: self.false_from(Some(proof_id), place.false_from),
            others: None,
            ..place
        };
        self.queue_below(proof, below);
    }

    /// The node of the last row, if the next at this place would be its sibling.
    fn sibling_above(&self, place: Place) -> Option<&Node> {
        let row = self.rows.last().filter(|row| row.depth == place.depth)?;
        row.node.map(|id| self.tree.node(id))
    }

    /// Is it a disequality that is met just by leaving a value out? The lines after it say so as a
    /// condition. It stays if it is the other side of the case above it.
    fn only_excludes(&self, node: &Node, place: Place) -> bool {
        let Some(("\\=", sides)) = node.literal.atom.as_callable() else { return false };
        // English passes over terms that plainly differ, unless that is what the rule asks of two names.
        let is_plain = node.part == Part::Held
            || node.part == Part::Plain && sides.iter().any(|side| matches!(side, Term::Compound(_)));
        if self.merges && is_plain && node.literal.atom.vars().next().is_none() {
            return true;
        }
        let opposite = node.literal.atom.opposite_comparison();
        node.part == Part::Held
            && sides.iter().any(|side| matches!(side, Term::Var(_)))
            && self.sibling_above(place).is_none_or(|above| Some(&above.literal.atom) != opposite.as_ref())
    }

    /// Hands a false leaf to the next node, if that is its one exception.
    fn merges_with_next(&mut self, id: NodeId, place: Place) -> bool {
        let (Some((next, beside)), [sole]) = (self.pending.last_mut(), &self.tree.node(id).except[..]) else {
            return false;
        };
        let instance = &self.tree.node(*next).literal;
        let merges = self.merges
            && beside.parent == place.parent
            && !instance.negated
            && instance.atom == sole.atom
            && sole.atom.vars().next().is_none();
        beside.others = merges.then_some(id);
        merges
    }

    fn tell(&mut self, id: NodeId, place: Place) {
        let node = self.tree.node(id);
        let row = Row { node: Some(id), ..Row::default() };
        if let Basis::Loop(ancestor) = node.basis {
            let cites = self.told_at[ancestor.0 as usize];
            let is_circular = cites.is_some_and(|at| at >= place.false_from);
            self.add(Row { cites, is_circular, ..row }, place);
        } else if let Some(earlier) = self.told_at[id.0 as usize] {
            // A single line is said again, which is no longer than citing it.
            let has_reasons =
                self.rows.get(earlier + 1).is_some_and(|next| next.depth > self.rows[earlier].depth);
            self.add(Row { cites: has_reasons.then_some(earlier), ..row }, place);
        } else {
            self.told_at[id.0 as usize] = Some(self.rows.len());
            let in_query = matches!(node.basis, Basis::Case | Basis::OneCase);
            let in_failure =
                place.in_failure && (in_query || node.literal.negated || node.basis == Basis::Violated);
            let below = Place { in_query, in_failure, ..self.add(row, place) };
            if node.basis != Basis::AssumedFalse || self.length == Length::Long {
                self.queue_below(node, below);
            }
        }
    }

    fn is_one_goal(&self) -> bool {
        self.tree.node(self.tree.query).children.len() == 1
    }

    fn shows(&self, node: &Node, place: Place) -> bool {
        match node.basis {
            Basis::Check | Basis::Violated | Basis::Case | Basis::OneCase => true,
            _ if node.helper => false,
            Basis::RuleFails => {
                self.length == Length::Long || place.in_failure && self.length != Length::Short
            }
            _ if place.in_query && matches!(place.part, Some(Part::Stops | Part::Narrows)) => true,
            _ if place.in_query && !place.in_failure && self.is_one_goal() => true,
            Basis::BuiltIn
                if self.length != Length::Long && (node.is_trivial() || self.only_excludes(node, place)) =>
            {
                false
            }
            _ if place.in_query => true,
            _ if self.positive_only && node.literal.negated => false,
            _ if self.length != Length::Short => true,
            _ if place.in_failure && place.part == Some(Part::Stops) && node.children.is_empty() => true,
            Basis::BuiltIn => place.has_context && decides(node, place),
            _ => self.is_featured(node),
        }
    }
}

fn same_claim(one: &Node, other: &Node) -> bool {
    one.literal == other.literal && one.given == other.given && one.except.len() == other.except.len()
}

/// Do both cite the same proof, in the same words?
fn is_repeat(one: &Node, other: &Node) -> bool {
    let same_region = |(one, other): (&Region, &Region)| one.atom == other.atom && one.given == other.given;
    one.basis == other.basis
        && same_claim(one, other)
        && one.except.iter().zip(&other.except).all(same_region)
}

/// Are they one comparison, in two cases that its line does not tell apart?
fn is_same_comparison(one: &Node, other: &Node) -> bool {
    let is_open_test = |node: &Node| {
        node.basis == Basis::BuiltIn
            && node.universal
            && node.children.is_empty()
            && node.literal.atom.vars().next().is_some()
    };
    is_open_test(one)
        && is_open_test(other)
        && (one.subject.goal, one.part) == (other.subject.goal, other.part)
        && one.literal.to_string() == other.literal.to_string()
}

/// Is it a built-in that a short tree keeps: one that stops a rule, an aggregate, or an inequality that is met?
fn decides(node: &Node, place: Place) -> bool {
    let name = node.literal.atom.as_callable().map_or("", |(name, _)| name);
    match place.part {
        Some(Part::Stops) => true,
        Some(Part::Held | Part::Narrows) => name == "aggregate_all",
        _ => name == "aggregate_all" || name.contains(['<', '>']) && name != "#<>",
    }
}
