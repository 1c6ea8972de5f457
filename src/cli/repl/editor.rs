//! Where entries come from: a terminal, with editing, history and completion, or a pipe.

use std::env;
use std::io::{self, BufRead};
use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use super::command::{self, COMMANDS, Command};
use crate::console;

const PROMPT: &str = "?- ";
const CONTINUATION: &str = "|  ";
const HISTORY_SIZE: usize = 2000;

pub enum Entries {
    Terminal(Box<Editor<Names, FileHistory>>),
    Pipe,
}

/// What came in place of a reply.
pub enum Line {
    Text(String),
    Interrupted,
    End,
}

impl Entries {
    pub fn open() -> rustyline::Result<Self> {
        if !console::is_interactive() {
            return Ok(Self::Pipe);
        }
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_SIZE)?;
        let mut editor = Editor::with_config(config.build())?;
        editor.set_helper(Some(Names::default()));
        // There is no history on first use, and the REPL works without one.
        let _ = history_file().map(|file| editor.load_history(&file));
        Ok(Self::Terminal(Box::new(editor)))
    }

    /// Sets the predicates that Tab completes.
    pub fn offer(&mut self, predicates: impl FnOnce() -> Vec<(String, usize)>) {
        if let Self::Terminal(editor) = self {
            editor.set_helper(Some(Names { predicates: predicates(), ..Names::default() }));
        }
    }

    /// The next query or command; `None` at the end of the input.
    pub fn next(&mut self) -> rustyline::Result<Option<String>> {
        let mut entry = String::new();
        loop {
            let line = match self.line(if entry.is_empty() { PROMPT } else { CONTINUATION }) {
                Err(ReadlineError::Interrupted) => {
                    self.remember(&std::mem::take(&mut entry));
                    continue;
                }
                Err(ReadlineError::Eof) if entry.is_empty() => return Ok(None),
                Err(ReadlineError::Eof) => break,
                line => line?,
            };
            if entry.is_empty() && command::without_comment(&line).trim().is_empty() {
                continue;
            }
            // An empty line stands in for a forgotten period.
            if line.trim().is_empty() {
                break;
            }
            entry = if entry.is_empty() { line } else { format!("{entry}\n{line}") };
            if command::is_complete(&entry) {
                break;
            }
        }
        self.remember(&entry);
        Ok(Some(entry))
    }

    /// One line, which is kept out of the history.
    pub fn reply(&mut self, prompt: &str) -> rustyline::Result<Line> {
        match self.line(prompt) {
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Eof) => Ok(Line::End),
            line => line.map(Line::Text),
        }
    }

    fn line(&mut self, prompt: &str) -> rustyline::Result<String> {
        if let Self::Terminal(editor) = self {
            return editor.readline(prompt);
        }
        let mut bytes = Vec::new();
        match io::stdin().lock().read_until(b'\n', &mut bytes)? {
            0 => Err(ReadlineError::Eof),
            _ => Ok(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').trim_end().to_owned()),
        }
    }

    fn remember(&mut self, entry: &str) {
        if let Self::Terminal(editor) = self
            && editor.add_history_entry(entry).is_ok_and(|is_new| is_new)
        {
            let _ = history_file().map(|file| editor.append_history(&file));
        }
    }
}

fn history_file() -> Option<PathBuf> {
    env::var_os("SCASP_HISTORY").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".scasp_history")))
}

/// Completes commands, files and predicates.
#[derive(Default)]
pub struct Names {
    predicates: Vec<(String, usize)>,
    files: FilenameCompleter,
}

impl Completer for Names {
    type Candidate = Pair;

    fn complete(&self, line: &str, end: usize, context: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..end];
        if typed.starts_with(':') && !typed.contains(' ') {
            let names = COMMANDS.iter().map(|(_, name, ..)| *name).filter(|name| name.starts_with(typed));
            return Ok((
                0,
                names.map(|name| Pair { display: name.into(), replacement: format!("{name} ") }).collect(),
            ));
        }
        let command = command::parse(typed).ok().map(|(command, _)| command);
        if matches!(command, Some(Command::Load | Command::Html)) {
            return self.files.complete(line, end, context);
        }
        let start = typed.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let candidates = self.predicates.iter().filter_map(|(signed, arity)| {
            let name =
                Some(signed.trim_start_matches('-')).filter(|name| name.starts_with(&typed[start..]))?;
            let opening = if *arity > 0 && command != Some(Command::List) { "(" } else { "" };
            Some(Pair { display: format!("{signed}/{arity}"), replacement: format!("{name}{opening}") })
        });
        Ok((start, candidates.collect()))
    }
}

impl rustyline::Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
