//! The questions, replies and verdicts of an interview.

use std::fmt;
use std::sync::Arc;

use super::{Answer, Justification, Vocabulary};
use crate::term::Term;

/// What the rules need to know next. It displays as its atom, which is how a [`Reply`] names it.
#[derive(Clone, Debug)]
pub struct Question {
    pub(crate) atom: Term,
    pub(crate) vocabulary: Arc<Vocabulary>,
}

/// What the user has said about one question.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    pub(crate) question: Term,
    /// All the true instances, which are ground; `None` if the question was skipped.
    pub(crate) instances: Option<Vec<Term>>,
}

/// Where an interview stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Turn {
    /// The replies do not decide the query, and this is the next question.
    Ask(Question),
    /// A reply cannot be true together with those before it, or has text where the rules need a number or a
    /// date, or one of those for the other. Drop it, and ask its question again.
    #[non_exhaustive]
    Contradiction {
        /// Its place among the replies, from 0.
        reply: usize,
        /// Its question.
        question: Question,
        /// What it contradicts, in a sentence.
        message: String,
        /// The global constraint that it violates.
        reasons: Option<Justification>,
    },
    /// The query holds, however the other questions would be answered.
    Yes(Box<Answer>),
    /// The query fails, however they would be answered. The reasons are missing if a limit stopped their search.
    No(Option<Justification>),
    /// Only these skipped questions could decide the query.
    Depends(Vec<Question>),
}

/// The replies to an interview, and what follows from them.
#[derive(Clone, Debug)]
pub struct Interview {
    pub(crate) query: Vec<Term>,
    pub(crate) replies: Vec<Reply>,
    pub(crate) turn: Turn,
    pub(crate) vocabulary: Arc<Vocabulary>,
}

impl Question {
    /// Is this true? If it has variables: for which values?
    pub fn atom(&self) -> &Term {
        &self.atom
    }

    /// The names of its variables. With none, the reply is yes or no.
    pub fn variables(&self) -> Vec<String> {
        self.atom.variables().iter().map(Term::to_string).collect()
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.atom.fmt(f)
    }
}

impl Reply {
    /// The atom that was asked about.
    pub fn question(&self) -> &Term {
        &self.question
    }

    /// All its true instances, or `None` if the question was skipped.
    pub fn instances(&self) -> Option<&[Term]> {
        self.instances.as_deref()
    }
}

impl Interview {
    /// The next question, or the verdict.
    pub fn turn(&self) -> &Turn {
        &self.turn
    }

    /// For a user who stops. Without a verdict, it depends on the next question and on those that were skipped.
    #[must_use]
    pub fn broken_off(self) -> Self {
        let (Turn::Ask(next) | Turn::Contradiction { question: next, .. }) = &self.turn else { return self };
        let skipped = self.replies.iter().filter(|reply| reply.instances.is_none());
        let skipped = skipped.map(|reply| Question { atom: reply.question.clone(), ..next.clone() });
        Self { turn: Turn::Depends(skipped.chain([next.clone()]).collect()), ..self }
    }
}
