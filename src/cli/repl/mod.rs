//! The REPL: reads entries, and carries each out. No fault in one ends the session.

mod command;
mod editor;
mod questions;
mod workspace;

use std::io::{self, Write};

use scasp::{Length, Program};

use crate::console;
use crate::failure::{Failure, Status};
use crate::inputs::Inputs;
use crate::interrupt::{self, Otherwise};
use crate::objective::Objective;
use crate::options::Options;
use command::Command;
pub use editor::{Entries, Line};
use questions::{Question, Questions};
use workspace::Workspace;

/// At a terminal the status is always success. From a pipe it is that of the worst entry.
pub fn run(
    options: Options,
    inputs: Inputs,
    loaded: Result<Program, scasp::Error>,
) -> Result<Status, Failure> {
    crate::watchdog::stop();
    let mut entries = Entries::open()?;
    let at_terminal = matches!(entries, Entries::Terminal(_));
    interrupt::listen(if at_terminal { Otherwise::Stay } else { Otherwise::Exit });
    if at_terminal {
        console::note(concat!("scasp ", env!("CARGO_PKG_VERSION"), ". Type a query and a period, or :help."));
    }
    let mut worst = Status::Decided;
    let program = loaded.map_err(|error| worst = Failure::from(error).report()).ok();
    let mut first_query = options.query.clone();
    let mut workspace = Workspace::new(inputs, program, options.all_warnings);
    let mut questions = Questions::new(options);
    entries.offer(|| workspace.predicates());

    while let Some(entry) = first_query.take().map_or_else(|| entries.next(), |goal| Ok(Some(goal)))? {
        let is_defined = |word: &str| workspace.predicates().contains(&(word.to_owned(), 0));
        let outcome = match command::parse(command::without_period(&entry, is_defined)) {
            Ok((Command::Quit, _)) => break,
            Ok((command, text)) => {
                interrupt::heeding(|| execute(command, text, &mut workspace, &mut questions, &mut entries))
            }
            Err(failure) => Err(failure),
        };
        match outcome {
            Err(failure) if failure.is_closed_pipe() => return Err(failure),
            Err(failure) => {
                failure.report();
                worst = Status::Error;
            }
            Ok(Status::Unknown) if worst == Status::Decided => worst = Status::Unknown,
            Ok(_) => {}
        }
    }
    Ok(if at_terminal { Status::Decided } else { worst })
}

fn execute(
    command: Command,
    text: &str,
    workspace: &mut Workspace,
    questions: &mut Questions,
    entries: &mut Entries,
) -> Result<Status, Failure> {
    let goal = Some(text).filter(|text| !text.is_empty());
    let objective = questions.objective.clone();
    let question = || workspace.program().map(|program| Question::new(program, goal, objective.clone()));
    let plan = &mut questions.plan;
    let confirmation = match command {
        Command::Ask | Command::Run => return questions.ask(question()?),
        Command::Next => return questions.next(),
        Command::Why => return questions.why(goal.map(|_| question()).transpose()?),
        Command::WhyNot => return questions.why_not(goal.map(|_| question()).transpose()?),
        Command::WhatIf => return questions.what_if(workspace.program()?, text),
        Command::Interview => return questions.interview(workspace.program()?, goal, entries),
        Command::Html => return questions.save_page(text, &workspace.inputs.files),
        Command::List => return print(&workspace.list(text, plan.style.english)?),
        Command::Help | Command::Quit => return print(&command::help()),
        Command::Load => workspace.load(text)?,
        Command::Reload => workspace.reload()?,
        Command::Add => workspace.add(text)?,
        Command::Remove => workspace.remove(text)?,
        Command::Undo => workspace.undo()?,
        Command::Minimize => questions.objective.set(Objective::Least, text),
        Command::Maximize => questions.objective.set(Objective::Greatest, text),
        Command::Tree => switch("the tree", &mut plan.style.tree, text)?,
        Command::English => switch("English", &mut plan.style.english, text)?,
        Command::Stats => switch("the table of statistics", &mut plan.stats, text)?,
        Command::Length => choose_length(&mut plan.style.length, text)?,
    };
    console::note(&confirmation);
    entries.offer(|| workspace.predicates());
    Ok(Status::Decided)
}

fn switch(name: &str, setting: &mut bool, word: &str) -> Result<String, Failure> {
    *setting = match word.trim_end_matches('.') {
        "" => !*setting,
        "on" => true,
        "off" => false,
        _ => return Err(Failure::wrong_call(format!("`{word}` is no setting"), "write `on` or `off`")),
    };
    Ok(format!("{name} is {}", if *setting { "on" } else { "off" }))
}

fn choose_length(length: &mut Length, word: &str) -> Result<String, Failure> {
    let word = word.trim_end_matches('.');
    *length = match word {
        "short" => Length::Short,
        "mid" => Length::Mid,
        "long" => Length::Long,
        _ => return Err(Failure::wrong_call("that is no length", "write `short`, `mid` or `long`")),
    };
    Ok(format!("the length of justifications is {word}"))
}

fn print(text: &str) -> Result<Status, Failure> {
    writeln!(io::stdout(), "{}", text.trim_end())?;
    Ok(Status::Decided)
}
