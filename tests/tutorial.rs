//! Runs the transcripts in the documentation.
//!
//! A `prolog` block that starts with `% name.pl` is added to the end of that file. A `csv` block is the
//! file that was named last. In a `console` block,
//! `$ scasp` starts a command, a line that starts with `?- ` or `> ` is typed into it, and the other lines are
//! what it prints. There `...` stands for any lines. Blank lines and timings are not compared.
#![cfg(feature = "cli")]

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

#[test]
fn the_tutorial_shows_real_output() {
    follow(include_str!("../docs/tutorial.md"));
}

#[test]
fn the_page_on_explanations_shows_real_output() {
    follow(include_str!("../docs/explanations.md"));
}

#[test]
fn the_page_on_verification_shows_real_output() {
    follow(include_str!("../docs/verification.md"));
}

#[test]
fn the_pages_on_the_library_and_on_events_show_real_output() {
    follow(include_str!("../docs/library.md"));
    follow(include_str!("../docs/events.md"));
}

#[test]
fn the_pages_on_people_money_and_dates_show_real_output() {
    follow(include_str!("../docs/people-money-dates.md"));
    follow(include_str!("../docs/dates.md"));
    follow(include_str!("../docs/tables.md"));
}

#[test]
fn the_page_on_cases_shows_real_output() {
    follow(include_str!("../docs/cases.md"));
}

fn follow(page: &str) {
    let (folder, mut commands) = (tempfile::tempdir().unwrap(), 0);
    let page = page.replace("\r\n", "\n");
    let parts: Vec<&str> = page.split("\n```").collect();
    for (before, block) in parts.chunks_exact(2).map(|pair| (pair[0], pair[1])) {
        match block.split_once('\n').unwrap() {
            ("prolog", program) => extend_file(folder.path(), program),
            ("csv", table) => {
                fs::write(folder.path().join(before.rsplit('`').nth(1).unwrap()), table).unwrap()
            }
            ("console", transcripts) => {
                for transcript in format!("\n{transcripts}").split("\n$ ").skip(1) {
                    replay(folder.path(), transcript);
                    commands += 1;
                }
            }
            (kind, _) => panic!("a block of the kind `{kind}` would go untested"),
        }
    }
    assert!(commands > 0);
}

fn extend_file(folder: &Path, program: &str) {
    let name = program.strip_prefix("% ").and_then(|rest| rest.split([',', '\n']).next());
    let path = folder.join(name.expect("a program starts with the name of its file"));
    writeln!(File::options().create(true).append(true).open(path).unwrap(), "{program}").unwrap();
}

fn replay(folder: &Path, transcript: &str) {
    let mut lines = transcript.lines().filter(|line| !line.is_empty());
    let command = lines.next().unwrap();
    let (typed, expected): (Vec<_>, Vec<_>) =
        lines.partition(|line| line.starts_with("?- ") || line.starts_with("> "));
    let input: String = typed.iter().flat_map(|line| [line.split_once(' ').unwrap().1, "\n"]).collect();
    let output = run(folder, command, &input);
    let found: Vec<_> = output.lines().filter(|line| !line.is_empty()).collect();
    assert!(fits(&found, &expected), "$ {transcript}\n\nreally prints\n\n{output}");
}

/// Both streams, in the order in which a terminal would show them.
fn run(folder: &Path, command: &str, input: &str) -> String {
    let (path, arguments) = (folder.join("output"), words(command.strip_prefix("scasp ").unwrap()));
    let output = File::create(&path).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_scasp"));
    command.args(arguments).current_dir(folder).env_remove("CLICOLOR_FORCE").stdin(Stdio::piped());
    let mut child = command.stdout(output.try_clone().unwrap()).stderr(output).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait().unwrap();
    fs::read_to_string(path).unwrap()
}

/// Parts a command at the spaces outside single quotes.
fn words(command: &str) -> Vec<String> {
    let mut is_quoted = false;
    let words = command.split(|c| {
        is_quoted ^= c == '\'';
        c == ' ' && !is_quoted
    });
    words.map(|word| word.replace('\'', "")).collect()
}

fn fits(found: &[&str], expected: &[&str]) -> bool {
    match expected.split_first() {
        None => found.is_empty(),
        Some((line, rest)) if line.trim() == "..." => (0..=found.len()).any(|at| fits(&found[at..], rest)),
        Some((line, rest)) => {
            found.first().is_some_and(|first| untimed(first) == untimed(line)) && fits(&found[1..], rest)
        }
    }
}

fn untimed(line: &str) -> &str {
    line.split_once(" (in ").filter(|_| line.ends_with(" ms)")).map_or(line.trim_end(), |(start, _)| start)
}
