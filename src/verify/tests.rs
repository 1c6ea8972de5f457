//! Each test damages a sound proof in one way, and names the fault that must be found.

use super::{Rejection, verify};
use crate::explain::{Answer, Basis, Justification, Node, NodeId};
use crate::term::{Constraint, Relation, Term};
use crate::{Detail, Program, Step, UnknownKind};

struct Proof {
    answer: Answer,
    tree: Justification,
}

impl Proof {
    /// The first node that is written so, and is no failed rule.
    fn id(&self, literal: &str) -> NodeId {
        let is_it = |node: &Node| node.basis != Basis::RuleFails && node.literal.to_string() == literal;
        self.tree.nodes().find(|(_, node)| is_it(node)).unwrap_or_else(|| panic!("no node {literal}")).0
    }

    fn at(&mut self, id: NodeId) -> &mut Node {
        &mut self.tree.nodes[id.0 as usize]
    }

    fn node(&mut self, literal: &str) -> &mut Node {
        self.at(self.id(literal))
    }

    /// The first failed rule of a false atom.
    fn failed_rule(&mut self, literal: &str) -> &mut Node {
        let rule = self.node(literal).children[0];
        self.at(rule)
    }

    fn starting(&self, text: &str) -> NodeId {
        self.tree.nodes().find(|(_, node)| node.literal.to_string().starts_with(text)).unwrap().0
    }
}

/// The fault that is found in the first answer's proof, which is sound until it is damaged.
fn fault(program: &str, query: &str, damage: impl FnOnce(&mut Proof)) -> &'static str {
    let program = Program::from_text(program).unwrap();
    let mut answers = program.query(query).detail(Detail::Justification).run().unwrap();
    let Ok(Step::Answer(mut answer)) = answers.step() else { panic!("no answer") };
    let mut proof = Proof { tree: answer.justification.take().unwrap(), answer };
    let query = proof.tree.node(proof.tree.query).subject.predicate.unwrap();
    let check =
        |proof: &Proof| verify(answers.compiled(), query, &proof.answer, &proof.tree, Box::new(|| false));
    check(&proof).unwrap();
    damage(&mut proof);
    match check(&proof) {
        Err(Rejection::Flawed(flaw)) => flaw.fault,
        Err(Rejection::Unchecked(_)) => UNCHECKED,
        other => panic!("the damage gave {other:?}"),
    }
}

/// The fault that is found when the first answer to one program is offered as an answer to another, whose
/// rules differ only in the goals that `change` names.
fn fault_elsewhere(program: &str, query: &str, change: [&str; 2]) -> &'static str {
    let run = |text: &str| {
        Program::from_text(text).unwrap().query(query).detail(Detail::Justification).run().unwrap()
    };
    let Ok(Step::Answer(answer)) = run(&program.replace(change[0], change[1])).step() else {
        panic!("no answer")
    };
    let tree = answer.justification().unwrap();
    let root = tree.node(tree.query).subject.predicate.unwrap();
    match verify(run(program).compiled(), root, &answer, tree, Box::new(|| false)) {
        Err(Rejection::Flawed(flaw)) => flaw.fault,
        other => panic!("the proof gave {other:?}"),
    }
}

fn atom(name: &str, arg: impl Into<Term>) -> Term {
    Term::compound(name, vec![arg.into()])
}

fn set_bound(given: &mut [Constraint], relation: Relation, bound: i64) {
    let Constraint::Compare(var, ..) = given[0].clone() else { panic!("no bound") };
    given[0] = Constraint::Compare(var, relation, bound.into());
}

const UNCHECKED: &str = "unchecked";
const UNBOUND: &str = "a findall, aggregate, inf or sup was evaluated before its rule had bound its input";
const STALE: &str = "a findall, aggregate, inf or sup did not see all that the goals before it made";
const UNPROVED: &str = "its children do not prove the body of its rule";
const UNREFUTED: &str = "its children do not refute every instance of this rule";

#[test]
fn a_true_node_is_an_instance_of_its_rule() {
    const RULES: &str = "p :- q(X), X > 1, not r. q(2). q(1).";
    assert_eq!(fault(RULES, "p", |proof| _ = proof.node("p").children.pop()), UNPROVED);
    let other_fact = |proof: &mut Proof| {
        let node = proof.node("q(2)");
        node.literal.atom = atom("q", 1);
        node.rule.as_mut().unwrap().id += 1;
    };
    assert_eq!(fault(RULES, "p", other_fact), UNPROVED);
    let no_fact = |proof: &mut Proof| proof.node("q(2)").literal.atom = atom("q", 3);
    assert_eq!(fault(RULES, "p", no_fact), "it does not match the head of its rule");
    let renamed = |proof: &mut Proof| proof.node("q(2)").literal.atom = atom("s", 2);
    assert_eq!(fault(RULES, "p", renamed), "it is no literal of the program");
    assert_eq!(fault(RULES, "p", |proof| proof.node("p").basis = Basis::Violated), "it has no reason");
    assert!(fault(RULES, "p", |proof| proof.node("p").basis = Basis::Abduced).contains("is assumed"));
}

#[test]
fn a_true_node_holds_for_all_that_it_allows() {
    let widen = |proof: &mut Proof| set_bound(&mut proof.node("p(X)").given, Relation::Ge, 3);
    assert_eq!(fault("p(X) :- X #> 3.", "p(X)", widen), UNPROVED);
}

#[test]
fn a_choice_holds_for_one_value_only() {
    let for_all = |proof: &mut Proof| proof.node("p(X)").subject.in_every_model = true;
    assert_eq!(fault("#abducible a(X). p(X) :- a(X).", "p(X)", for_all), UNPROVED);
}

#[test]
fn positive_support_has_no_cycle() {
    let circular = |proof: &mut Proof| {
        let p = proof.id("p");
        proof.node("r").basis = Basis::Proved(p);
        let subject = proof.node("p").subject;
        let leaf = proof.node("r");
        (leaf.literal.atom, leaf.subject.predicate) = (Term::atom("p"), subject.predicate);
        proof.node("q").rule.as_mut().unwrap().id += 1;
    };
    assert_eq!(fault("p :- q. q :- r. q :- p. r.", "p", circular), "it rests on itself");
}

#[test]
fn a_forall_gives_no_support_to_itself() {
    let circular = |proof: &mut Proof| {
        let (p, predicate) = (proof.id("p"), proof.node("p").subject.predicate);
        let leaf = proof.node("r");
        (leaf.literal.atom, leaf.subject.predicate, leaf.basis) =
            (Term::atom("p"), predicate, Basis::Proved(p));
        let q = proof.starting("q(");
        proof.at(q).rule.as_mut().unwrap().id += 1;
    };
    assert_eq!(fault("p :- forall(X, q(X)). q(X) :- r. q(X) :- p. r.", "p", circular), "it rests on itself");
}

#[test]
fn every_matching_rule_and_fact_is_refuted() {
    const RULES: &str = "p :- q(X), r(X). p :- s. q(1). q(2). r(3).";
    assert_eq!(fault(RULES, "not p", |proof| _ = proof.node("not p").children.pop()), UNREFUTED);
    assert_eq!(fault(RULES, "not p", |proof| _ = proof.failed_rule("not p").children.pop()), UNREFUTED);
    assert_eq!(fault(RULES, "not p", |proof| _ = proof.node("not q(X)").except.pop()), UNREFUTED);
    assert_eq!(
        fault("#abducible a.", "not a", |proof| proof.node("not a").basis = Basis::Refuted),
        UNREFUTED
    );
}

#[test]
fn the_regions_of_a_forall_cover_it() {
    let gap = |proof: &mut Proof| set_bound(&mut proof.at(proof.starting("q(")).given, Relation::Gt, 3);
    assert_eq!(fault("q(X) :- X #>= 3. q(X) :- X #< 3.", "forall(X, q(X))", gap), UNREFUTED);
}

#[test]
fn a_citation_claims_no_more_than_it_cites() {
    let other = |proof: &mut Proof| {
        let told = proof.id("q(1)");
        proof.node("q(2)").basis = Basis::Proved(told);
    };
    assert_eq!(fault("q(1). q(2).", "q(1), q(2)", other), "it claims more than the node that it cites");
    let itself = |proof: &mut Proof| proof.node("not q").basis = Basis::Loop(proof.id("not q"));
    assert_eq!(fault("q :- r.", "not q", itself), "it cites a node that gives no reason");
}

#[test]
fn every_check_is_met() {
    for rules in ["#abducible a. :- a.", "#abducible a. p :- a, not p.", "#abducible a. -a."] {
        let missing = fault(rules, "true", |proof| proof.tree.checks.clear());
        assert_eq!(missing, "it does not show that this constraint is met");
        assert_eq!(fault(rules, "true", |proof| proof.at(proof.tree.checks[0]).children.clear()), UNREFUTED);
    }
}

#[test]
fn nothing_is_both_true_and_false() {
    const BOTH: &str = "it is claimed both true and false";
    const RULES: &str = "#abducible a(X). p :- a(1), not a(X), t(X). t(1). t(2). q :- a(1), forall(X, r(X)).
        r(X) :- not a(X). r(1). s :- a(X), not a(Y).";
    let same_value = |proof: &mut Proof| {
        proof.node("not a(2)").literal.atom = atom("a", 1);
        let fact = proof.node("t(2)");
        fact.literal.atom = atom("t", 1);
        fact.rule.as_mut().unwrap().id -= 1;
    };
    assert_eq!(fault(RULES, "p", same_value), BOTH);
    let without_given = |proof: &mut Proof| {
        proof.tree.given.clear();
        proof
            .tree
            .nodes
            .iter_mut()
            .filter(|node| node.basis == Basis::AssumedFalse)
            .for_each(|node| node.given.clear());
    };
    assert_eq!(fault(RULES, "s", without_given), BOTH);
    assert_eq!(fault(RULES, "q", without_given), BOTH);
}

#[test]
fn the_root_proves_the_answer() {
    let other_value = |proof: &mut Proof| proof.answer.bindings[0].1 = 2.into();
    assert_eq!(fault("p(1).", "p(X)", other_value), "it does not prove the query for the answer's bindings");
    let wider = |proof: &mut Proof| set_bound(&mut proof.answer.constraints, Relation::Gt, 0);
    assert_eq!(fault("p(X) :- X #> 3.", "p(X)", wider), "the answer allows values that its proof does not");
}

#[test]
fn a_collection_has_exactly_its_solutions() {
    const RULES: &str = "q(1). q(2). p :- findall(X, q(X), _). s :- aggregate_all(sum(X), q(X), _).";
    for (query, goal) in [("p", "findall"), ("s", "aggregate_all")] {
        let lacking = |proof: &mut Proof| _ = proof.at(proof.starting(goal)).children.remove(0);
        assert_eq!(fault(RULES, query, lacking), "a collection may lack a solution");
        let twice = |proof: &mut Proof| {
            let children = &mut proof.at(proof.starting(goal)).children;
            children.push(children[0]);
        };
        assert_eq!(fault(RULES, query, twice), "a collection counts what is no solution of its own");
        let other_result = |proof: &mut Proof| {
            let node = proof.at(proof.starting(goal));
            let args = node.literal.atom.as_callable().unwrap().1;
            node.literal.atom = Term::compound(goal, vec![args[0].clone(), args[1].clone(), 7.into()]);
        };
        assert_eq!(fault(RULES, query, other_result), "a collection does not have the result that it states");
    }
}

#[test]
fn a_collection_may_have_solutions_with_variables() {
    const RULES: &str = "q(f(_)). q(X) :- X #> 3. p :- findall(X, q(X), [f(a), _]).
        r(1, Y) :- Y #> 1. r(2, Y) :- Y #< 0. s(Y) :- Y #> 0, findall(X, r(X, Y), [1]).";
    for query in ["p", "s(Y)"] {
        let lacking = |proof: &mut Proof| _ = proof.at(proof.starting("findall")).children.remove(0);
        assert_eq!(fault(RULES, query, lacking), "a collection may lack a solution");
    }
}

#[test]
fn an_aggregate_over_choices_may_have_no_value() {
    const RULES: &str = "#abducible offer(3). #abducible size(big).
        free :- aggregate_all(min(P), offer(P), 0). small :- aggregate_all(sum(S), size(S), 0).";
    for query in ["not offer(3), not free", "size(big), not small"] {
        let lacking =
            |proof: &mut Proof| _ = proof.at(proof.starting("not aggregate_all")).children.remove(0);
        assert_eq!(fault(RULES, query, lacking), "a collection may lack a solution");
    }
}

#[test]
fn a_collection_that_later_goals_change_is_proved_as_it_then_stands() {
    const RULES: &str = "stop(5). stop_before(T, End) :- stop(T), T #< End.
        runs(End) :- findall(T, stop_before(T, End), Stops), none_before(Stops, End).
        none_before([], _). none_before([T|Ts], End) :- T #>= End, none_before(Ts, End).";
    for query in ["runs(End)", "runs(End), End = 2"] {
        let as_called = |proof: &mut Proof| {
            let node = proof.at(proof.starting("findall"));
            let mut args = node.literal.atom.as_callable().unwrap().1.to_vec();
            args[2] = Term::list(vec![5.into()]);
            node.literal.atom = Term::compound("findall", args);
        };
        assert_eq!(fault(RULES, query, as_called), "a collection does not have the result that it states");
    }
}

#[test]
fn a_limit_is_one() {
    let passed = |proof: &mut Proof| {
        let node = proof.at(proof.starting("inf"));
        let value = node.literal.atom.as_callable().unwrap().1[0].clone();
        node.literal.atom = Term::compound("inf", vec![value, 4.into()]);
    };
    assert_eq!(fault("p :- X #> 3, inf(X, _).", "p", passed), UNPROVED);
}

#[test]
fn an_aggregate_waits_for_the_choices_to_its_left() {
    const FACTS: &str = "#abducible hire(P). debt(ann, 5). debt(bob, 7).
        owes(P, S) :- aggregate_all(sum(D), debt(P, D), S). small(P) :- owes(P, S), S < 10.";
    for body in ["aggregate_all(sum(D), debt(P, D), S), S < 10", "owes(P, S), S < 10", "Q = P, small(Q)"] {
        let program = format!("{FACTS} :- hire(P), {body}.");
        assert_eq!(fault_elsewhere(&program, "hire(ann)", [":- hire(P)", ":- P = P"]), UNBOUND, "{body}");
    }
}

#[test]
fn a_limit_waits_for_the_choices_to_its_left() {
    const RULES: &str = "#abducible rush. blocked(T) :- rush, T #< 5. start(T) :- T #>= 3, not blocked(T).
        earliest(E) :- start(T), inf(T, E).";
    assert_eq!(fault_elsewhere(RULES, "rush, not earliest(5)", ["start(T), inf", "T #>= 3, inf"]), UNBOUND);
}

#[test]
fn an_aggregate_of_a_wider_call_says_nothing_of_an_instance() {
    const RULES: &str = "alarm(z, smoke). alarm(s(z), fire). many(T) :- aggregate_all(count, alarm(T, _), N), N > 1.
        few(T) :- aggregate_all(count, alarm(T, _), N), N < 2. tense :- T = z, many(T). calm :- T = z, few(T).";
    for query in ["tense", "not calm"] {
        assert_eq!(fault_elsewhere(RULES, query, ["T = z", "T = T"]), UNBOUND, "{query}");
    }
}

#[test]
fn an_observer_sees_all_that_the_goals_before_it_made() {
    const RULES: &str = "busy(3). blocked(T) :- busy(S), T #>= S, T #< S + 2.
        first :- T #>= 3, not blocked(T), inf(T, _). #abducible buy(tea). basket :- findall(X, buy(X), _).";
    let too_early = |proof: &mut Proof| {
        let node = proof.at(proof.starting("inf"));
        let value = node.literal.atom.as_callable().unwrap().1[0].clone();
        node.literal.atom = Term::compound("inf", vec![value, 3.into()]);
    };
    for query in ["first, busy(_)", "T #>= 3, not blocked(T), inf(T, _)"] {
        assert_eq!(fault(RULES, query, too_early), STALE);
    }
    let of_another_model = |proof: &mut Proof| {
        let node = proof.at(proof.starting("findall"));
        (node.children, node.subject.has_other_solutions) = (Vec::new(), true);
    };
    assert_eq!(fault(RULES, "basket, buy(tea)", of_another_model), STALE);
}

#[test]
fn what_cannot_be_checked_is_not_accepted() {
    assert_eq!(fault("p :- q. q.", "p", |proof| proof.node("p").basis = Basis::Untold), UNCHECKED);
    let program = Program::from_text("q(1, a). q(2, b).").unwrap();
    for (query, goal) in
        [("findall(X, q(X, Y), L), Y = a", "`findall("), ("X #> 3, inf(X, L), X #> 5", "`inf(")]
    {
        let Ok(Step::Unknown(unknown)) = program.query(query).verify(true).run().unwrap().step() else {
            panic!("{query} is decided")
        };
        assert_eq!(unknown.kind, UnknownKind::Unverified);
        assert!(unknown.reason.contains(goal), "{unknown}");
    }
}

#[test]
fn the_error_names_the_node_its_rule_and_the_fault() {
    let program = Program::from_text("q.\np :- q.").unwrap();
    let mut answers = program.query("p").detail(Detail::Justification).run().unwrap();
    let Ok(Step::Answer(mut answer)) = answers.step() else { panic!("no answer") };
    answer.justification.as_mut().unwrap().nodes[1].children.clear();
    let Some(Err(error)) = answers.replay(&mut answer) else { panic!("no error") };
    let error = &error.diagnostics()[0];
    assert!(error.message.ends_with(&format!("is faulty at `p`: {UNPROVED}")), "{}", error.message);
    assert_eq!(error.location.as_ref().map(|location| location.line), Some(2));
}

#[test]
fn replay_adds_no_detail() {
    let program = Program::from_text("p :- not q.").unwrap();
    let step = program.query("p").detail(Detail::Bindings).verify(true).run().unwrap().step();
    let Ok(Step::Answer(answer)) = step else { panic!("no answer") };
    assert!(answer.justification().is_none() && answer.model().len() == 0);
}
