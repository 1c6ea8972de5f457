//! What a call of the command does: print something, answer one query, or open the REPL.

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use clap::CommandFactory;
use scasp::{Format, Program, Query};

use crate::failure::{Failure, Status};
use crate::inputs::Inputs;
use crate::interrupt::{self, Otherwise};
use crate::options::{Emit, Options};
use crate::search::{Plan, Search, Target};
use crate::{console, repl};

pub fn run(options: Options) -> Result<Status, Failure> {
    if let Some(shell) = options.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Options::command(), "scasp", &mut script);
        return print(&script);
    }
    let targets = targets(&options)?;
    let only_prints = options.code || options.emit.is_some();
    if options.files.is_empty() && only_prints {
        return Err(Failure::wrong_call(
            "there is no program to print",
            "name its file, or `-` for standard input",
        ));
    }
    let inputs = Inputs::new(&options)?;
    let wants_document = options.json.is_some() || options.html.is_some() || options.csv.is_some();
    if options.interactive || (options.files.is_empty() && options.query.is_none()) {
        if wants_document {
            let cause = "`--json`, `--html` and `--csv` do not apply to the REPL";
            return Err(Failure::wrong_call(cause, "name a program and a query, or use `:html` in the REPL"));
        }
        let loaded = inputs.load();
        return repl::run(options, inputs, loaded);
    }
    let program = inputs.load()?;
    let query = options.query.as_deref().map(|goal| program.query(goal)).or_else(|| program.own_query());
    if query.is_none() && !only_prints && !wants_document && console::is_interactive() {
        return repl::run(options, inputs, Ok(program));
    }
    // Freeing a large program takes time, and the process is about to end.
    let program = ManuallyDrop::new(program);
    console::diagnostics(program.warnings(), options.all_warnings);
    match (options.emit, query) {
        (Some(Emit::Smtlib), _) => print_in_time(&program, options.timeout, Program::to_smtlib),
        _ if options.code => {
            let english = options.style().english;
            print_in_time(&program, options.timeout, move |program| Ok(program.code(None, english)))
        }
        (None, Some(query)) => {
            targets.iter().try_for_each(|target| target.spare(&program))?;
            answer(query, &options, targets)
        }
        (None, None) => {
            Err(Failure::no_query("end it with `?- goal.`, give `--query=GOAL`, or open the REPL with `-i`"))
        }
    }
}

fn answer(query: Query, options: &Options, targets: Vec<Target>) -> Result<Status, Failure> {
    interrupt::listen(Otherwise::Exit);
    let mut search = ManuallyDrop::new(Search::start(query, options, Plan::new(options, targets))?);
    search.advance(options.answers.or(options.csv.as_ref().map(|_| 0)))?;
    let status = search.finish()?;
    if let Some(None) = options.html {
        console::note(&format!("wrote {}", default_page(options).display()));
    }
    Ok(status)
}

/// The documents asked for, and text unless one of them takes standard output.
fn targets(options: &Options) -> Result<Vec<Target>, Failure> {
    let page = options.html.clone().map(|file| file.unwrap_or_else(|| default_page(options)));
    let outputs = [("--json", &options.json), ("--html", &page), ("--csv", &options.csv)];
    for [(one, file), (other, same)] in [[0, 1], [0, 2], [1, 2]].map(|pair| pair.map(|at| outputs[at])) {
        if file.is_some() && file == same {
            let cause = format!("`{one}` and `{other}` name the same output");
            return Err(Failure::wrong_call(cause, "give each its own file"));
        }
    }
    let asked = [(Format::Json, &options.json), (Format::Html, &page), (Format::Csv, &options.csv)];
    let asked = asked
        .into_iter()
        .filter_map(|(format, path)| Some(Target::new(format, path.as_ref()?, &options.files)));
    let mut targets = asked.collect::<Result<Vec<_>, _>>()?;
    if targets.iter().all(|target| target.file.is_some()) {
        targets.push(Target::TEXT);
    }
    Ok(targets)
}

/// Beside the first file, and named after it.
fn default_page(options: &Options) -> PathBuf {
    let first = options.files.iter().find(|file| file.as_os_str() != "-");
    first.map_or(Path::new("scasp"), PathBuf::as_path).with_extension("html")
}

/// Instantiating the ASP dialect can take long. If it does, its thread ends with the process.
fn print_in_time(
    program: &Program,
    limit: Option<Duration>,
    write: impl FnOnce(&Program) -> Result<String, scasp::Error> + Send + 'static,
) -> Result<Status, Failure> {
    let Some(limit) = limit else { return print(write(program)?.as_bytes()) };
    let (program, (sender, receiver)) = (program.clone(), mpsc::channel());
    thread::spawn(move || _ = sender.send(write(&program)));
    let Ok(text) = receiver.recv_timeout(limit) else {
        console::message(&format!("unknown: the time limit of {limit:?} was reached"), console::UNKNOWN);
        return Ok(Status::Unknown);
    };
    print(text?.as_bytes())
}

fn print(text: &[u8]) -> Result<Status, Failure> {
    io::stdout().write_all(text)?;
    io::stdout().flush()?;
    Ok(Status::Decided)
}
