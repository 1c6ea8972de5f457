//! The queries of a session. A search records no proofs unless the tree is on, so an explanation
//! that is asked for afterwards runs the query again.

use std::path::PathBuf;

use scasp::{Ending, Format, Program, Query};

use super::{Entries, command, print};
use crate::failure::{Failure, Status};
use crate::objective::Objective;
use crate::options::Options;
use crate::search::{Plan, Search, Target};
use crate::{console, interview};

/// A goal, or the program's own query, with the program as it was when asked.
#[derive(Clone)]
pub struct Question {
    program: Program,
    goal: Option<String>,
    objective: Objective,
    /// The facts that may change.
    what_if: Option<String>,
}

impl Question {
    pub fn new(program: &Program, goal: Option<&str>, objective: Objective) -> Self {
        Self { program: program.clone(), goal: goal.map(str::to_owned), objective, what_if: None }
    }

    fn query(&self) -> Result<Query, Failure> {
        let query = match &self.goal {
            Some(goal) => self.program.query(goal),
            None => self.program.own_query().ok_or_else(|| Failure::no_query("type one, and a period"))?,
        };
        Ok(self.what_if.iter().fold(self.objective.apply(query), |query, atoms| query.what_if(atoms)))
    }
}

pub struct Questions {
    options: Options,
    /// How the next query is shown.
    pub plan: Plan,
    pub objective: Objective,
    /// The last question that started, and how many answers it has given.
    last: Option<(Question, usize)>,
    /// Its search, while that can go on.
    open: Option<Search>,
}

impl Questions {
    pub fn new(options: Options) -> Self {
        Self {
            plan: Plan::new(&options, vec![Target::TEXT]),
            objective: options.objective(),
            options,
            last: None,
            open: None,
        }
    }

    pub fn ask(&mut self, question: Question) -> Result<Status, Failure> {
        let search = Search::start(question.query()?, &self.options, self.plan.clone())?;
        (self.last, self.open) = (Some((question, 0)), None);
        self.advance(search, self.options.answers)
    }

    pub fn next(&mut self) -> Result<Status, Failure> {
        self.last()?;
        match self.open.take() {
            Some(search) => self.advance(search, self.options.answers.map(|_| 1)),
            None => Err(Failure::wrong_call("the last query has ended", "ask it again, or ask another")),
        }
    }

    /// The justification of the last answer, or the reasons why there is none.
    pub fn why(&mut self, question: Option<Question>) -> Result<Status, Failure> {
        let (question, shown) = self.recall(question)?;
        let mut plan = self.repeat(Vec::new());
        plan.style.tree = true;
        let mut search = Search::start(question.query()?, &self.options, plan.clone())?;
        search.advance(Some(shown.max(1)))?;
        match &search.latest {
            Some(answer) if search.ending == Ending::More => print(&answer.render(Format::Text, &plan.style)),
            None if search.ending == Ending::Exhausted => self.why_not(None),
            _ => search.finish(),
        }
    }

    pub fn why_not(&mut self, question: Option<Question>) -> Result<Status, Failure> {
        let (question, _) = self.recall(question)?;
        let mut search = Search::start(question.query()?, &self.options, self.repeat(Vec::new()))?;
        search.advance(Some(1))?;
        if search.found > 0 {
            console::note("the query has an answer; `:why` justifies it");
        } else if let Some(reasons) = search.reasons()? {
            print(&reasons.summary(&self.plan.style))?;
        }
        search.finish()
    }

    /// Asks the last query, or else the program's own, of the program as it is now.
    pub fn what_if(&mut self, program: &Program, atoms: &str) -> Result<Status, Failure> {
        if atoms.is_empty() {
            return Err(Failure::wrong_call(
                "no fact is named",
                "write `:whatif savings(ann, S), student(ann)`",
            ));
        }
        self.ask(Question { what_if: Some(atoms.to_owned()), ..self.again(program)? })
    }

    pub fn interview(
        &mut self,
        program: &Program,
        goal: Option<&str>,
        entries: &mut Entries,
    ) -> Result<Status, Failure> {
        let question =
            if goal.is_some() { Question::new(program, goal, Objective::None) } else { self.again(program)? };
        interview::run(|| question.query(), &self.options, &self.plan, entries)
    }

    fn again(&self, program: &Program) -> Result<Question, Failure> {
        match program.own_query() {
            Some(_) if self.last.is_none() => Ok(Question::new(program, None, Objective::None)),
            _ => Ok(Question::new(program, self.last()?.0.goal.as_deref(), Objective::None)),
        }
    }

    /// Saves the answers that were shown, or the reasons why there are none.
    pub fn save_page(&mut self, name: &str, inputs: &[PathBuf]) -> Result<Status, Failure> {
        let (question, shown) = self.last()?;
        let [name] = &command::file_names(name)[..] else {
            return Err(Failure::wrong_call("a page needs one file", "write `:html answers.html`"));
        };
        let page = Target::new(Format::Html, &command::expand_home(name), inputs)?;
        let mut search = Search::start(
            question.query()?,
            &self.options,
            Plan { why_not: true, ..self.repeat(vec![page]) },
        )?;
        search.advance(Some(shown.max(1)))?;
        let status = search.finish()?;
        console::note(&format!("wrote {name}"));
        Ok(status)
    }

    fn advance(&mut self, mut search: Search, count: Option<usize>) -> Result<Status, Failure> {
        let before = search.found;
        let outcome = search.advance(count);
        self.last.iter_mut().for_each(|(_, shown)| *shown = search.found);
        outcome?;
        if search.ending == Ending::More {
            search.show_stats();
            self.open = Some(search);
            return Ok(Status::Decided);
        }
        if search.ending == Ending::Exhausted && before > 0 && !search.asks(count) {
            console::note("no more answers");
        }
        search.finish()
    }

    /// A question given with a command becomes the last one, unless it cannot be read.
    fn recall(&mut self, question: Option<Question>) -> Result<(Question, usize), Failure> {
        if let Some(question) = question {
            console::diagnostics(question.query()?.run()?.warnings(), self.options.all_warnings);
            (self.last, self.open) = (Some((question, 0)), None);
        }
        self.last()
    }

    fn last(&self) -> Result<(Question, usize), Failure> {
        self.last
            .clone()
            .ok_or_else(|| Failure::wrong_call("no query has been asked yet", "type one, and a period"))
    }

    fn repeat(&self, targets: Vec<Target>) -> Plan {
        Plan { targets, why_not: false, stats: false, repeat: true, ..self.plan.clone() }
    }
}
