//! Holds an interview: prints each question, reads its reply, and ends with the verdict.

use std::io::{self, Write};

use scasp::{Format, Interview, Query, Question, Reply, SearchError, Turn};

use crate::failure::{Failure, Status};
use crate::options::Options;
use crate::repl::{Entries, Line};
use crate::search::{Plan, configured};
use crate::{console, interrupt};

pub fn run(
    query: impl Fn() -> Result<Query, Failure>,
    options: &Options,
    plan: &Plan,
    entries: &mut Entries,
) -> Result<Status, Failure> {
    console::diagnostics(query()?.run()?.warnings(), options.all_warnings);
    let documents = plan.targets.iter().filter(|target| target.format != Format::Text);
    let documents =
        documents.map(|target| Ok((target.format, target.open()?))).collect::<Result<Vec<_>, Failure>>()?;
    let has_stdout = plan.targets.iter().any(|target| target.format == Format::Text);
    let say = |interview: &Interview| {
        let mut out: Box<dyn Write> =
            if has_stdout { Box::new(io::stdout()) } else { Box::new(io::stderr()) };
        out.write_all(interview.render(Format::Text, &plan.style).as_bytes()).and_then(|()| out.flush())
    };
    let mut replies: Vec<Reply> = Vec::new();
    let interview = 'turns: loop {
        let query = configured(query()?, options, plan);
        let outcome = interrupt::heeding(|| query.interview(&replies));
        console::pause();
        let interview = match outcome {
            Ok(interview) => interview,
            Err(SearchError::Program(error)) => return Err(error.into()),
            Err(SearchError::Unknown(reason)) => return Ok(unknown(&reason.to_string())),
        };
        match interview.turn() {
            Turn::Ask(question) => replies.push(loop {
                say(&interview)?;
                match entries.reply(&prompt(question))? {
                    Line::Text(text) => match question.reply(&text) {
                        Ok(reply) => break reply,
                        Err(error) => console::diagnostics(error.diagnostics(), true),
                    },
                    Line::Interrupted => return Ok(unknown("the interview was interrupted")),
                    Line::End => {
                        console::note("the input ended before the last question");
                        break 'turns interview.broken_off();
                    }
                }
            }),
            &Turn::Contradiction { reply, .. } => {
                say(&interview)?;
                replies.truncate(reply);
            }
            _ => break interview,
        }
    };
    say(&interview)?;
    for (format, mut writer) in documents {
        writer.write_all(interview.render(format, &plan.style).as_bytes())?;
        writer.flush()?;
    }
    Ok(Status::Decided)
}

/// Shows someone at a terminal what a reply looks like.
fn prompt(question: &Question) -> String {
    let values: Vec<String> = question.variables().iter().map(|name| format!("{name} = ...")).collect();
    format!("{}, no or skip? ", if values.is_empty() { "yes".to_owned() } else { values.join(", ") })
}

fn unknown(reason: &str) -> Status {
    console::message(&format!("unknown: {reason}"), console::UNKNOWN);
    Status::Unknown
}
