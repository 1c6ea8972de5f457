//! What a call of the command does: print something, answer one query, or open the REPL.

use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use clap::CommandFactory;
use scasp::{Format, Program, Query};

use crate::failure::{Failure, Status};
use crate::inputs::Inputs;
use crate::interrupt::{self, Otherwise};
use crate::options::{Emit, Options};
use crate::search::{Plan, Search, Target};
use crate::{console, interview, repl, watchdog};

const LOADING: &str = "the program was loading";
const LISTING: &str = "the program was being listed";

pub fn run(options: Options) -> Result<Status, Failure> {
    if let Some(shell) = options.completions {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Options::command(), "scasp", &mut script);
        return print(&script);
    }
    let targets = targets(&options)?;
    let only_prints = options.code || options.emit.is_some() || options.check;
    if options.files.is_empty() && only_prints {
        return Err(Failure::wrong_call(
            if options.check { "there is no program to check" } else { "there is no program to print" },
            "name its file, or `-` for standard input",
        ));
    }
    if options.ask && (options.files.is_empty() || options.files.iter().any(|file| file.as_os_str() == "-")) {
        return Err(Failure::wrong_call(
            "`--ask` reads the replies from standard input",
            "name the program's file",
        ));
    }
    watchdog::start(&options);
    let inputs = watchdog::during(LOADING, || Inputs::new(&options))?;
    let wants_document = options.json.is_some() || options.html.is_some() || options.csv.is_some();
    if options.interactive || (options.files.is_empty() && options.query.is_none()) {
        if wants_document {
            let cause = "`--json`, `--html` and `--csv` do not apply to the REPL";
            return Err(Failure::wrong_call(cause, "name a program and a query, or use `:html` in the REPL"));
        }
        let loaded = inputs.load();
        return repl::run(options, inputs, loaded);
    }
    let program = watchdog::during(LOADING, || inputs.load())?;
    if options.check {
        return check(&program, &options);
    }
    let query = query_of(&program, &options);
    if query.is_none() && !options.ask && !only_prints && !wants_document && console::is_interactive() {
        return repl::run(options, inputs, Ok(program));
    }
    // Freeing a large program takes time, and the process is about to end.
    let program = ManuallyDrop::new(program);
    console::diagnostics(program.warnings(), options.all_warnings);
    match (options.emit, query) {
        (Some(Emit::Smtlib), _) => print(watchdog::during(LISTING, || program.to_smtlib())?.as_bytes()),
        _ if options.code => {
            let english = options.style().english;
            print(watchdog::during(LISTING, || program.code(None, english)).as_bytes())
        }
        (None, Some(_)) if options.ask => {
            targets.iter().try_for_each(|target| target.spare(&program))?;
            interrupt::listen(Otherwise::Exit);
            let query =
                || query_of(&program, &options).ok_or_else(|| Failure::no_query("give `--query=GOAL`"));
            interview::run(query, &options, &Plan::new(&options, targets), &mut repl::Entries::open()?)
        }
        (None, Some(query)) => {
            targets.iter().try_for_each(|target| target.spare(&program))?;
            interrupt::listen(Otherwise::Exit);
            interrupt::heeding(|| answer(query, &options, targets))
        }
        (None, None) => {
            Err(Failure::no_query("end it with `?- goal.`, give `--query=GOAL`, or open the REPL with `-i`"))
        }
    }
}

fn query_of(program: &Program, options: &Options) -> Option<Query> {
    options.query.as_deref().map(|goal| program.query(goal)).or_else(|| program.own_query())
}

fn answer(query: Query, options: &Options, targets: Vec<Target>) -> Result<Status, Failure> {
    let query = options.objective().apply(query);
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

fn check(program: &Program, options: &Options) -> Result<Status, Failure> {
    let warnings = program.check(options.query.as_deref())?;
    console::diagnostics(&warnings, true);
    console::note(&if warnings.is_empty() {
        "nothing looks wrong".into()
    } else {
        console::counted(warnings.len(), "warning")
    });
    Ok(Status::Decided)
}

fn print(text: &[u8]) -> Result<Status, Failure> {
    io::stdout().write_all(text)?;
    io::stdout().flush()?;
    Ok(Status::Decided)
}
