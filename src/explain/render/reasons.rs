//! The wording of the short list that leads a why-not.

use super::Style;
use super::outline::Row;
use super::voice::Voice;
use crate::explain::obstacles::Obstacle;
use crate::explain::{Basis, Justification, NodeId, RuleSource};

/// One thing that stands in the way of a query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reason {
    /// One sentence without its period, in logic or in English.
    pub text: String,
    /// The node that stops a rule: a comparison, a false atom, a true one that the rule forbids, or a
    /// violated constraint.
    pub node: NodeId,
    /// The facts that gave it its values, and those that it rests on.
    pub facts: Vec<NodeId>,
    /// The rule that it stops or, if it is a derived atom or a constraint, its own; `None` for a condition of the query itself.
    pub rule: Option<RuleSource>,
}

impl Justification {
    /// The facts and comparisons that stand in the way of the query. The list is kept short by leaving the
    /// deeper ones to the tree. It is empty for the justification of an answer.
    ///
    /// ```
    /// let program = scasp::Program::from_text("adult(P) :- age(P, A), A >= 18. age(bo, 12).")?;
    /// let mut answers = program.query("adult(bo)").run()?;
    /// assert!(answers.next().is_none());
    /// let reasons = answers.why_not()?.unwrap().reasons(&Default::default());
    /// assert_eq!(reasons[0].text, "age(bo,12), 12 < 18");
    /// # Ok::<(), scasp::Error>(())
    /// ```
    pub fn reasons(&self, style: &Style) -> Vec<Reason> {
        let voice = Voice::new(&self.vocabulary, style);
        let reason = |obstacle: Obstacle| Reason {
            text: sentence(self, &obstacle, &voice),
            node: obstacle.stop,
            facts: [obstacle.met, obstacle.grounds.0].concat(),
            rule: obstacle.rule.and_then(|id| self.node(id).rule.clone()),
        };
        self.obstacles().into_iter().map(reason).collect()
    }
}

fn sentence(tree: &Justification, obstacle: &Obstacle, voice: &Voice) -> String {
    let words = |logic, english| if voice.english { english } else { logic };
    let (and, because) = (words(", ", ", and "), words(" :- ", ", because "));
    let say = |&id: &NodeId| {
        let is_assumed = matches!(tree.node(tree.proof_of(id)).basis, Basis::Abduced | Basis::AssumedFalse);
        voice.alone(
            tree,
            &Row { node: Some(if is_assumed { tree.proof_of(id) } else { id }), ..Row::default() },
        )
    };
    let list = |nodes: &[NodeId]| nodes.iter().map(say).collect::<Vec<_>>().join(and);
    let mut text = String::new();
    let plain = |&id: &NodeId| voice.literal(&tree.node(id).literal);
    let (case, open): (Vec<NodeId>, Vec<_>) =
        obstacle.case.iter().partition(|&&id| tree.node(id).basis == Basis::Case);
    if !case.is_empty() {
        let case: Vec<_> = case.iter().map(plain).collect();
        text.extend([words("case(", "if "), &case.join(and), words("): ", ", then ")]);
    }
    text += if open.is_empty() { "" } else { words("one_case_of_many: ", "in one case of many, ") };
    let is_chosen = case.iter().any(|&id| tree.node(id).literal == tree.node(obstacle.stop).literal);
    match &obstacle.head {
        Some(head) if is_chosen => return text + &plain(head),
        Some(head) => text.extend([&plain(head), because]),
        None => {}
    }
    if !obstacle.met.is_empty() {
        text.extend([&list(&obstacle.met), words(", ", ", but ")]);
    }
    text += &say(&obstacle.stop);
    if let (grounds @ [_, ..], has_more) = (&obstacle.grounds.0[..], obstacle.grounds.1) {
        text.extend([because, &list(grounds), if has_more { words(", ...", ", and more") } else { "" }]);
    }
    match obstacle.alike {
        0 => text,
        1 => text + " (and likewise in 1 more case)",
        count => format!("{text} (and likewise in {count} more cases)"),
    }
}
