//! The interview: from the replies so far to the next question or the verdict.
//!
//! With the other abducibles left open, the verdict is no if the goal has no answer, and yes if its negation
//! has none. Otherwise the question is the first thing that a proof of the goal assumes and cannot do without.

mod abducibles;
mod kinds;
mod needs;
mod reply;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use abducibles::{Abducibles, hide_guards, is_answered, is_guard};
use needs::{Need, Needs, needs};

use super::{Case, none_of, unknown, value_of};
use crate::api::query::spans_in;
use crate::api::{Answers, Checks, Detail, Distinct, Query, SearchError, Step, UnknownKind};
use crate::dual::Compiled;
use crate::explain::{Answer, Interview, Justification, Question, Reply, Turn};
use crate::program::Rulebase;
use crate::syntax::{Diagnostic, Error, Span};
use crate::term::Term;

/// How long a search over open abducibles may take before one without them is tried.
const PATIENCE: Duration = Duration::from_secs(1);
/// So many proofs are looked through for one that assumes less, or something else.
const PROOFS: usize = 16;
/// So many ways of answering the skipped questions are tried in search of a further question.
const SUPPOSITIONS: usize = 400;
/// After so many, any question of a proof will do, and not only its next.
const IN_ORDER: usize = 3;

impl Query {
    /// Given the replies so far, the next question about the abducibles, or the verdict. It keeps no state.
    ///
    /// ```
    /// use scasp::{Program, Turn};
    ///
    /// let program = Program::from_text("#abducible age(P, A). adult(P) :- age(P, A), A #>= 18.")?;
    /// let start = program.query("adult(ann)").interview(&[])?;
    /// let Turn::Ask(question) = start.turn() else { panic!("no question") };
    /// assert_eq!(question.to_string(), "age(ann,A)");
    /// let end = program.query("adult(ann)").interview(&[question.reply("A = 40")?])?;
    /// assert!(matches!(end.turn(), Turn::Yes(_)));
    /// # Ok::<(), scasp::SearchError>(())
    /// ```
    pub fn interview(self, replies: &[Reply]) -> Result<Interview, SearchError> {
        if !self.changeable.is_empty() {
            return Err(
                Error::from(Diagnostic::error("a query cannot be both a what-if and an interview")).into()
            );
        }
        let (case, plain) = Case::new(self, "the interview")?;
        let interviewer = Interviewer::new(case, plain.compiled(), replies)?;
        let turn = interviewer.misfit(&plain.compiled().base)?.map_or_else(|| interviewer.turn(), Ok)?;
        let Case { conjuncts, vocabulary, .. } = interviewer.case;
        Ok(Interview { query: conjuncts, replies: replies.to_vec(), turn, vocabulary })
    }
}

struct Interviewer<'r> {
    case: Case,
    abducibles: Abducibles,
    replies: &'r [Reply],
    /// Where each reply stands in a text of their own.
    spans: Vec<Span>,
    /// Has the program global constraints that depend on choices, and has it loops through negation?
    has_checks: bool,
    has_own_choices: bool,
}

/// What some replies come to.
enum Finding {
    /// With these values of the query's variables.
    Holds(Vec<(Term, Term)>),
    Fails,
    /// The next question, and the later ones of the same proof.
    Needs(Term, Vec<Term>),
}

impl Finding {
    fn of(needs: &[Need]) -> Option<Self> {
        let mut questions = needs.iter().map(|need| need.question.clone());
        Some(Self::Needs(questions.next()?, questions.collect()))
    }
}

/// A proof, and what it takes for granted.
struct Proof {
    answer: Answer,
    needs: Vec<Need>,
    /// Is there no more to it than those?
    is_whole: bool,
}

impl<'r> Interviewer<'r> {
    fn new(mut case: Case, compiled: &Compiled, replies: &'r [Reply]) -> Result<Self, Error> {
        let abducibles = Abducibles::of(&case.base);
        if let Some(Reply { question, .. }) = replies.iter().find(|reply| !abducibles.covers(&reply.question))
        {
            let error = Diagnostic::error(format!("`{question}` is not abducible, so it is no question"));
            return Err(error.hint("give what is known beforehand as facts").into());
        }
        let said = |reply: &Reply| {
            Term::tuple(reply.instances.iter().flatten().cloned().collect::<Vec<_>>().into_iter())
        };
        let said: Vec<Term> = replies.iter().map(said).collect();
        if said
            .iter()
            .flat_map(Term::subterms)
            .any(|part| matches!(part, Term::Number(number) if !number.is_integer()))
        {
            case.show_decimals();
        }
        let spans = spans_in("replies", &said, &mut case.sources);
        let has_checks = compiled.base.checks.iter().any(|&check| !compiled.analysis.of(check).settled);
        let has_own_choices = compiled.base.predicate_ids().any(|id| abducibles.is_own_choice(compiled, id));
        Ok(Self { case, abducibles, replies, spans, has_checks, has_own_choices })
    }

    /// The program under the first of the replies, which may go on with supposed ones.
    fn informed(&self, replies: &[Reply], rest_is_false: bool) -> Rulebase {
        let spans = self.spans.iter().copied().chain(std::iter::repeat(self.case.span));
        self.abducibles.informed(
            &self.case.base,
            &replies.iter().cloned().zip(spans).collect::<Vec<_>>(),
            rest_is_false,
        )
    }

    fn question(&self, atom: Term) -> Question {
        Question { atom, vocabulary: Arc::clone(&self.case.vocabulary) }
    }

    fn turn(&self) -> Result<Turn, SearchError> {
        if let Some(contradiction) = self.contradiction()? {
            return Ok(contradiction);
        }
        match self.examine(self.replies)? {
            Finding::Holds(values) => self.yes(&values),
            Finding::Fails => Ok(Turn::No(self.reasons(self.replies, &self.case.goal)?)),
            Finding::Needs(question, later) if self.is_skipped(&question) => {
                self.past_skipped(Finding::Needs(question, later))
            }
            Finding::Needs(question, _) => Ok(Turn::Ask(self.question(question))),
        }
    }

    fn is_skipped(&self, question: &Term) -> bool {
        self.replies.iter().any(|reply| reply.question.covers(question))
    }

    fn reasons(&self, replies: &[Reply], goal: &[Term]) -> Result<Option<Justification>, Error> {
        let mut reasons = self.case.why_not(self.informed(replies, false), goal)?;
        reasons.iter_mut().for_each(|tree| hide_guards(tree, replies));
        Ok(reasons)
    }

    /// The first reply with a value of a kind that the rules cannot compare.
    fn misfit(&self, base: &Rulebase) -> Result<Option<Turn>, SearchError> {
        for (reply, Reply { question, instances }) in self.replies.iter().enumerate() {
            for (instance, predicate) in
                instances.iter().flatten().filter_map(|it| Some((it, self.abducibles.predicate_of(it)?)))
            {
                if let Some(message) = kinds::misfit(&self.case, base, predicate, question, instance)? {
                    let question = self.question(question.clone());
                    return Ok(Some(Turn::Contradiction { reply, question, message, reasons: None }));
                }
            }
        }
        Ok(None)
    }

    /// The first reply that leaves the program no model, if it had one.
    fn contradiction(&self) -> Result<Option<Turn>, SearchError> {
        let replies = self.replies;
        let refusal = |reply: usize, message, reasons| {
            let question = self.question(replies[reply].question.clone());
            Some(Turn::Contradiction { reply, question, message, reasons })
        };
        for (at, reply) in replies.iter().enumerate() {
            let denies = |other: &Reply, atom: &Term| {
                other.question.covers(atom) && other.instances.as_ref().is_some_and(|all| !all.contains(atom))
            };
            let mut instances = reply.instances.iter().flatten();
            if let Some(atom) = instances.find(|atom| replies[..at].iter().any(|other| denies(other, atom))) {
                return Ok(refusal(at, format!("an earlier reply has denied `{atom}`"), None));
            }
        }
        let is_impossible = |count: usize| self.has_no_answer(&replies[..count], &[]);
        if replies.is_empty() || !self.has_checks || !is_impossible(replies.len())? {
            return Ok(None);
        }
        for at in (0..replies.len()).rev() {
            if !is_impossible(at)? {
                let message = "the reply contradicts a global constraint".to_owned();
                return Ok(refusal(at, message, self.reasons(&replies[..=at], &[])?));
            }
        }
        Ok(None)
    }

    /// Is it certain that the goal has no answer, whatever else is replied?
    fn has_no_answer(&self, replies: &[Reply], goal: &[Term]) -> Result<bool, SearchError> {
        let outcome = self.case.first(self.case.brief_query(self.informed(replies, false), goal, PATIENCE));
        self.case.check_limits().map(|()| matches!(outcome, Ok(None)))
    }

    /// The goal that holds where this one fails for all values of its variables.
    fn opposite(goal: &[Term]) -> [Term; 1] {
        [none_of(Term::list(goal.to_vec()).variables(), goal.to_vec())]
    }

    fn proofs(&self, query: Query) -> Result<Answers, SearchError> {
        self.case.run(query.detail(Detail::Justification).distinct(Distinct::Assumptions))
    }

    fn open_proofs(&self, replies: &[Reply], goal: &[Term]) -> Result<Answers, SearchError> {
        Ok(self
            .proofs(self.case.brief_query(self.informed(replies, false), goal, PATIENCE))?
            .without_checks())
    }

    fn next_proof(&self, answers: &mut Answers, replies: &[Reply]) -> Result<Option<Proof>, SearchError> {
        let answer = match self.case.timed(|| answers.step())?? {
            Step::Answer(answer) | Step::Undecided(answer) => answer,
            Step::Exhausted => return Ok(None),
            Step::Unknown(doubt) => return self.case.check_limits().and(Err(SearchError::Unknown(doubt))),
        };
        let found =
            answer.justification().map(|tree| needs(tree, answers.compiled(), &self.abducibles, replies));
        let mut found = found.unwrap_or(Needs { needs: Vec::new(), has_gaps: true });
        if found.needs.is_empty() {
            found.add_untold(&answer, &self.abducibles, replies);
        }
        let Needs { needs, has_gaps } = found;
        Ok(Some(Proof { is_whole: !has_gaps && answer.waiting.is_empty(), answer, needs }))
    }

    /// Some more proofs. A doubt or an error ends them.
    fn more_proofs<'a>(
        &'a self,
        answers: &'a mut Answers,
        replies: &'a [Reply],
    ) -> impl Iterator<Item = Proof> {
        std::iter::from_fn(move || self.next_proof(answers, replies).ok()?).take(PROOFS)
    }

    fn values(&self, proof: &Proof) -> Vec<(Term, Term)> {
        self.case.vars.iter().map(|var| (var.clone(), value_of(&proof.answer, var))).collect()
    }

    fn examine(&self, replies: &[Reply]) -> Result<Finding, SearchError> {
        let doubt = match self.examine_open(replies, true) {
            Ok(finding) => return Ok(finding),
            Err(doubt) => doubt,
        };
        self.case.check_limits()?;
        match (self.examine_closed(replies), doubt) {
            (Ok(Some(finding)), _) => Ok(finding),
            (_, SearchError::Unknown(doubt)) if doubt.kind == UnknownKind::Time => {
                self.examine_open(replies, false)
            }
            (_, doubt) => self.case.check_limits().and(Err(doubt)),
        }
    }

    fn examine_open(&self, replies: &[Reply], is_brief: bool) -> Result<Finding, SearchError> {
        let proofs = || {
            let (case, base) = (&self.case, self.informed(replies, false));
            self.proofs(if is_brief {
                case.brief_query(base, &case.goal, PATIENCE)
            } else {
                case.query(base, &case.goal)
            })
        };
        let first = match self.first_in_order(replies)? {
            None => self.next_proof(&mut proofs()?.without_checks(), replies)?,
            found => found,
        };
        let Some(mut first) = first else { return Ok(Finding::Fails) };
        if first.needs.is_empty() && first.is_whole {
            return Ok(Finding::Holds(self.values(&first)));
        }
        let opposite = Self::opposite(&self.case.goal);
        let cannot_fail = self.has_no_answer(replies, &opposite)?;
        if cannot_fail && self.case.vars.is_empty() {
            return Ok(Finding::Holds(Vec::new()));
        }
        if first.needs.is_empty() {
            first = self.next_proof(&mut proofs()?, replies)?.unwrap_or(first);
        }
        // The goal may be sure to hold with other values, or by a choice that the program need not make.
        if cannot_fail || self.has_own_choices {
            let mut closed =
                self.proofs(self.case.brief_query(self.informed(replies, true), &self.case.goal, PATIENCE))?;
            let mut sure = self.sure(&first, replies, cannot_fail)?;
            let mut others =
                self.more_proofs(&mut closed, replies).take(if cannot_fail { PROOFS } else { 1 });
            while sure.is_none()
                && let Some(proof) = others.next()
            {
                sure = self.sure(&proof, replies, cannot_fail)?;
            }
            if let Some(finding) = sure {
                return Ok(finding);
            }
        }
        let mut needs = &first.needs[..];
        while let [need, later @ ..] = needs
            && !cannot_fail
        {
            let others = later.iter().filter(|other| other.question.overlap(&need.question).is_none());
            let granted = [replies.to_vec(), self.granted(&first, others)?].concat();
            if granted.len() == replies.len() || !self.has_no_answer(&granted, &opposite)? {
                break;
            }
            needs = later;
        }
        let stuck = || unknown(UnknownKind::Incomplete, "the next question cannot be read from the proof");
        Finding::of(needs).ok_or_else(stuck)
    }

    /// Global constraints change the order in which the search tries the rules. So this is the first proof
    /// without them, if they allow what it needs.
    fn first_in_order(&self, replies: &[Reply]) -> Result<Option<Proof>, SearchError> {
        if !self.has_checks {
            return Ok(None);
        }
        let query = |replies: &[Reply]| {
            self.case.brief_query(self.informed(replies, false), &self.case.goal, PATIENCE)
        };
        let Ok(Some(proof)) =
            self.next_proof(&mut self.proofs(query(replies).checks(Checks::None))?, replies)
        else {
            return Ok(None);
        };
        let granted = [replies.to_vec(), self.granted(&proof, proof.needs.iter())?].concat();
        let is_allowed = !proof.needs.is_empty() && matches!(self.case.first(query(&granted)), Ok(Some(_)));
        Ok(is_allowed.then_some(proof))
    }

    /// Does this proof's answer hold, whatever else is replied?
    fn sure(
        &self,
        proof: &Proof,
        replies: &[Reply],
        cannot_fail: bool,
    ) -> Result<Option<Finding>, SearchError> {
        let values = self.values(proof);
        let is_plain =
            proof.answer.constraints.is_empty() && values.iter().all(|(_, value)| value.is_ground());
        let is_sure = proof.needs.is_empty() && proof.is_whole
            || cannot_fail
                && is_plain
                && self.has_no_answer(replies, &Self::opposite(&self.case.goal_with(&values)))?;
        Ok(is_sure.then_some(Finding::Holds(values)))
    }

    /// Where open abducibles defeat the search, as in a sum over them: a proof for or against the goal
    /// that takes them all to be false shows which ones it rests on.
    fn examine_closed(&self, replies: &[Reply]) -> Result<Option<Finding>, SearchError> {
        for (goal, holds) in [(&self.case.goal[..], true), (&Self::opposite(&self.case.goal), false)] {
            // Without choices of its own, the program's constraints are about the replies alone.
            let checks = if self.has_own_choices { self.case.checks } else { Checks::None };
            let mut answers =
                self.proofs(self.case.query(self.informed(replies, true), goal).checks(checks))?;
            let Some(proof) = self.next_proof(&mut answers, replies)? else { continue };
            return Ok(match Finding::of(&proof.needs) {
                Some(finding) => Some(finding),
                None if !proof.is_whole => None,
                None if holds => Some(Finding::Holds(self.values(&proof))),
                None => (!self.has_own_choices).then_some(Finding::Fails),
            });
        }
        Ok(None)
    }

    /// Replies that give a proof what it needs, with examples for the values that it leaves open.
    fn granted<'a>(
        &self,
        proof: &Proof,
        needs: impl Iterator<Item = &'a Need>,
    ) -> Result<Vec<Reply>, SearchError> {
        let needs: Vec<&Need> = needs.collect();
        let vars = Term::list(needs.iter().flat_map(|need| need.instances.clone()).collect()).variables();
        let vars: Vec<_> = vars.into_iter().map(|var| (var, None)).collect();
        let given = proof.answer.justification().map_or(&[][..], |tree| &tree.given);
        let values = self.case.example(&vars, given)?.unwrap_or_default();
        let reply = |need: &Need| {
            let instances: Vec<Term> = need.instances.iter().map(|atom| atom.with(&values)).collect();
            instances
                .iter()
                .all(Term::is_ground)
                .then(|| Reply { question: need.question.clone(), instances: Some(instances) })
        };
        Ok(needs.into_iter().filter_map(reply).collect())
    }

    /// Supposes each reply to a skipped question in turn, until a question comes up that was not skipped.
    fn past_skipped(&self, first: Finding) -> Result<Turn, SearchError> {
        let mut matter: Vec<Term> = Vec::new();
        let mut pending = VecDeque::from([(self.replies.to_vec(), Some(first))]);
        for tried in 0..SUPPOSITIONS {
            let Some((replies, known)) = pending.pop_front() else { break };
            let finding = known.map_or_else(|| self.examine(&replies), Ok);
            self.case.check_limits()?;
            let Ok(Finding::Needs(question, later)) = finding else { continue };
            let mut wanted = std::iter::once(&question).chain(later.iter().filter(|_| tried >= IN_ORDER));
            if let Some(question) = wanted.find(|question| !self.is_skipped(question)) {
                return Ok(Turn::Ask(self.question(question.clone())));
            }
            let possible = self.possible_replies(&replies, &question)?;
            // Where no value can be found that meets the proof, its later questions would never come up.
            if let Some(question) = later.iter().find(|later| possible.len() == 1 && !self.is_skipped(later))
            {
                return Ok(Turn::Ask(self.question(question.clone())));
            }
            let mut cases = possible.into_iter().map(|reply| ([&replies[..], &[reply]].concat(), None));
            cases.next().into_iter().for_each(|case| pending.push_front(case));
            pending.extend(cases);
            matter.push(question);
        }
        let skipped =
            self.replies.iter().map(|reply| &reply.question).filter(|atom| !is_answered(atom, self.replies));
        let skipped =
            skipped.filter(|atom| !pending.is_empty() || matter.iter().any(|question| atom.covers(question)));
        Ok(Turn::Depends(skipped.map(|atom| self.question(atom.clone())).collect()))
    }

    /// Yes and no, or for a question with variables: what some proofs for and against the goal assume, and none.
    fn possible_replies(&self, replies: &[Reply], question: &Term) -> Result<Vec<Reply>, SearchError> {
        let reply = |instances| Reply { question: question.clone(), instances: Some(instances) };
        let mut found = Vec::from_iter(question.is_ground().then(|| reply(vec![question.clone()])));
        for goal in [&self.case.goal[..], &Self::opposite(&self.case.goal)]
            .into_iter()
            .filter(|_| !question.is_ground())
        {
            for proof in self.more_proofs(&mut self.open_proofs(replies, goal)?, replies) {
                let granted =
                    self.granted(&proof, proof.needs.iter().filter(|need| question.covers(&need.question)))?;
                let new = reply(granted.into_iter().flat_map(|reply| reply.instances).flatten().collect());
                found.extend((!found.contains(&new) && new != reply(Vec::new())).then_some(new));
            }
        }
        found.push(reply(Vec::new()));
        Ok(found)
    }

    /// The answer that rests on the replies alone, if there is one.
    fn yes(&self, values: &[(Term, Term)]) -> Result<Turn, SearchError> {
        let (case, replies) = (&self.case, self.replies);
        let proofs = |rest_is_false| {
            let query = case.query(self.informed(replies, rest_is_false), &case.goal_with(values));
            self.proofs(query.verify(case.verify))
        };
        let proof = match self.next_proof(&mut proofs(true)?, replies) {
            Ok(Some(proof)) if proof.needs.is_empty() => Some(proof),
            closed => {
                let mut answers = proofs(false)?;
                match self.next_proof(&mut answers, replies) {
                    Ok(Some(first)) if !first.needs.is_empty() => self
                        .more_proofs(&mut answers, replies)
                        .find(|proof| proof.needs.is_empty())
                        .or(Some(first)),
                    open => open.or(closed)?,
                }
            }
        };
        let unproved =
            || unknown(UnknownKind::Incomplete, "the goal cannot fail, but no proof of it was found");
        let mut answer = proof.filter(|proof| proof.answer.waiting.is_empty()).ok_or_else(unproved)?.answer;
        answer.number = 1;
        answer.query.truncate(case.goal.len());
        answer.query.drain(..case.goal.len() - case.conjuncts.len());
        answer.model.shown.retain(|(literal, _)| !is_guard(literal));
        answer.model.assumed.clear();
        if let Some(tree) = &mut answer.justification {
            hide_guards(tree, replies);
            tree.checks.clear();
        }
        Ok(Turn::Yes(Box::new(answer)))
    }
}
