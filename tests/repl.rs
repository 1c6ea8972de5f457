//! The REPL and the command, through a pseudo-terminal.
#![cfg(all(unix, feature = "cli"))]

use std::fs;
use std::process::Command;

use rexpect::session::{PtySession, spawn_command};
use tempfile::TempDir;

const BIRDS: &str = "\
#pred flies(X) :: '@(X) can fly'.
bird(tweety). bird(polly). bird(woody). bird(sam). penguin(sam).
flies(X) :- bird(X), not penguin(X).
forever :- count(N), N < 0.
count(0).
count(N) :- count(M), N is M + 1.
";
/// Only a failing test waits this long.
const PATIENCE_MS: u64 = 60_000;
/// The editor turns bracketed paste on when it is ready for keys.
const READY: &str = "\x1b[?2004h";
const PROMPT: &str = "?- ";
const MORE: &str = "more?";
const UP: &str = "\x1b[A";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("birds.pl"), BIRDS).unwrap();
    folder
}

struct Terminal(PtySession);

impl Terminal {
    /// `NO_COLOR` has the given value; an empty one leaves colour on.
    fn open(folder: &TempDir, arguments: &[&str], no_colour: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_scasp"));
        command.args(arguments).current_dir(folder).env("TERM", "xterm").env("NO_COLOR", no_colour);
        command.env("SCASP_HISTORY", folder.path().join("history"));
        Self(spawn_command(command, Some(PATIENCE_MS)).unwrap())
    }

    /// Gives what came before the text.
    #[track_caller]
    fn sees(&mut self, text: &str) -> String {
        self.0.exp_string(text).unwrap()
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    #[track_caller]
    fn at(&mut self, prompt: &str, keys: &str) -> &mut Self {
        self.sees(READY);
        self.sees(prompt);
        self.press(keys)
    }

    fn status(&mut self) -> i32 {
        self.0.exp_eof().unwrap();
        match self.0.process().wait().unwrap() {
            rexpect::process::WaitStatus::Exited(_, status) => status,
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn answers_come_one_key_at_a_time() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder, &["birds.pl"], "1");
    terminal.at(PROMPT, "flies(X),\r").at("|  ", "bird(X).\r").sees("X = tweety");
    terminal.at(MORE, ";").sees("X = polly");
    terminal.at(MORE, "\r").at(PROMPT, ":english\r").at(PROMPT, ":why\r").sees("polly can fly, because");
    terminal.at(PROMPT, ";\r").sees("X = woody");
    terminal.at(MORE, ";").sees("no more answers");
    assert_eq!(terminal.at(PROMPT, CTRL_D).status(), 0);
}

#[test]
fn the_command_asks_too() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder, &["birds.pl", "--query=bird(X)"], "1");
    assert!(!terminal.at(MORE, "a").sees("X = sam").contains(READY));
    assert_eq!(terminal.status(), 0);
}

#[test]
fn tab_completes_commands_files_and_predicates() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder, &[], "1");
    terminal.at(PROMPT, ":lo\tbi\t\r").sees("loaded 1 file");
    terminal.at(PROMPT, "pen\tX).\r").sees("X = sam");
}

#[test]
fn the_history_outlives_the_session() {
    let folder = folder();
    let mut first = Terminal::open(&folder, &["birds.pl"], "1");
    first.at(PROMPT, "flies(sam).\r").sees("no models");
    assert_eq!(first.at(PROMPT, CTRL_D).status(), 0);
    Terminal::open(&folder, &["birds.pl"], "1").at(PROMPT, UP).press("\r").sees("QUERY:?- flies(sam).");
}

#[test]
fn ctrl_c_stops_the_query_and_not_the_session() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder, &["birds.pl"], "1");
    terminal.at(PROMPT, "forever.\r").sees("searching: ");
    terminal.press(CTRL_C).sees("unknown: ");
    terminal.at(PROMPT, "half(\r").at("|  ", CTRL_C).at(PROMPT, "penguin(X).\r").sees("X = sam");
}

#[test]
fn ctrl_c_stops_answers_that_are_being_written() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder, &["birds.pl"], "1");
    for _ in 0..5 {
        terminal.at(PROMPT, "between(1, inf, N).\r").at(MORE, "a").sees("N = 20");
        terminal.press(CTRL_C).sees("interrupted");
    }
}

#[test]
fn ctrl_c_ends_the_command_in_unknown() {
    let folder = folder();
    let mut terminal = Terminal::open(&folder, &["birds.pl", "--query=forever"], "1");
    terminal.sees("searching: ");
    assert_eq!(terminal.press(CTRL_C).status(), 3);
}

#[test]
fn a_file_is_mended_and_reloaded() {
    let folder = folder();
    fs::write(folder.path().join("birds.pl"), "bird(tweety").unwrap();
    let mut terminal = Terminal::open(&folder, &["-i", "birds.pl"], "1");
    terminal.sees("birds.pl:1:12: error");
    terminal.at(PROMPT, "bird(X).\r").sees("not loaded");
    fs::write(folder.path().join("birds.pl"), BIRDS).unwrap();
    terminal.at(PROMPT, ":reload\r").at(PROMPT, "bird(X).\r").sees("X = tweety");
}

#[test]
fn colour_respects_no_color() {
    let folder = folder();
    for (no_colour, coloured) in [("", true), ("1", false)] {
        let mut terminal = Terminal::open(&folder, &["birds.pl", "--query=missing"], no_colour);
        assert_eq!(terminal.sees("warning:").contains('\x1b'), coloured);
        terminal.sees("missing");
        assert_eq!(terminal.sees("QUERY:").ends_with("\x1b[1m"), coloured);
    }
}
