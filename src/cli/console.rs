//! All that the user sees besides the answers: messages, colour, the progress line and the question
//! for more answers.

use std::env;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use colored::{Color, Colorize};
use rustyline::{
    Cmd, ConditionalEventHandler, DefaultEditor, Event, EventContext, EventHandler, KeyCode, KeyEvent,
    Modifiers, RepeatCount,
};
use scasp::{Diagnostic, Progress, Severity};

/// A word that opens a message, and its colour.
pub type Label = (&'static str, Color);
pub const ERROR: Label = ("error:", Color::Red);
pub const WARNING: Label = ("warning:", Color::Yellow);
pub const UNKNOWN: Label = ("unknown:", Color::Magenta);

const MAX_WARNINGS: usize = 20;
const PROGRESS_DELAY: Duration = Duration::from_secs(1);
/// The progress line must not wrap, or it could not be erased.
const PROGRESS_WIDTH: usize = 72;
const ERASE_LINE: &str = "\r\x1b[K";

static COLOUR_REFUSED: AtomicBool = AtomicBool::new(false);
static PROGRESS_SHOWN: AtomicBool = AtomicBool::new(false);
/// The program has written part of a line, which the progress line would erase.
static LINE_OPEN: AtomicBool = AtomicBool::new(false);

/// Is someone typing and reading?
pub fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stdout().is_terminal()
}

/// Does the stream go to a terminal that understands escapes?
pub fn is_screen(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    !COLOUR_REFUSED.load(Relaxed)
        && is_screen(stream)
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// `colored` paints the messages only, and those go to standard error.
pub fn choose_colour(is_refused: bool) {
    COLOUR_REFUSED.store(is_refused, Relaxed);
    colored::control::set_override(wants_colour(&io::stderr()));
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub fn note(text: &str) {
    let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
}

pub fn message(text: &str, (word, colour): Label) {
    let text = text.replacen(word, &word.color(colour).bold().to_string(), 1);
    note(&text.replacen("\n  hint:", &format!("\n  {}", "hint:".cyan()), 1));
}

/// Shows every error, and the first warnings or all.
pub fn diagnostics<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>, all_warnings: bool) {
    let mut warnings = 0;
    for diagnostic in diagnostics {
        if diagnostic.severity == Severity::Error {
            message(&diagnostic.to_string(), ERROR);
            continue;
        }
        warnings += 1;
        if all_warnings || warnings <= MAX_WARNINGS {
            message(&diagnostic.to_string(), WARNING);
        }
    }
    if !all_warnings && warnings > MAX_WARNINGS {
        note(&format!("... and {}; `-w` shows all", counted(warnings - MAX_WARNINGS, "more warning")));
    }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn show_progress(progress: &Progress) {
    if progress.elapsed < PROGRESS_DELAY || LINE_OPEN.load(Relaxed) {
        return;
    }
    let Progress { elapsed, calls, predicate, best, .. } = progress;
    let best = best.as_ref().map(|value| format!("best so far {value}, ")).unwrap_or_default();
    let line = format!(
        "searching: {:.0} s, {best}{calls} calls, in {predicate} (Ctrl-C stops)",
        elapsed.as_secs_f64()
    );
    let line: String = line.chars().filter(|c| !c.is_control()).take(PROGRESS_WIDTH).collect();
    PROGRESS_SHOWN.store(true, Relaxed);
    let _ = io::stderr().write_all(format!("{ERASE_LINE}{}", line.dimmed()).as_bytes());
}

fn erase_progress() {
    if PROGRESS_SHOWN.swap(false, Relaxed) {
        let _ = io::stderr().write_all(ERASE_LINE.as_bytes());
    }
}

/// Call when the search pauses: whatever comes next starts a line.
pub fn pause() {
    erase_progress();
    LINE_OPEN.store(false, Relaxed);
}

/// Where `write/1` and `nl/0` go.
pub struct ProgramOutput(pub Box<dyn Write + Send>);

impl Write for ProgramOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        erase_progress();
        bytes.last().inspect(|&&last| LINE_OPEN.store(last != b'\n', Relaxed));
        exit_if_closed(self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        exit_if_closed(self.0.flush())
    }
}

/// A program that writes for ever must end when its reader does.
fn exit_if_closed<T>(result: io::Result<T>) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(0),
        _ => result,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wish {
    Next,
    All,
    Stop,
}

/// Asks whether to go on, and takes one key for an answer.
pub fn ask_for_more() -> Wish {
    let (sender, keys) = std::sync::mpsc::channel();
    let line = DefaultEditor::new().and_then(|mut editor| {
        editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(OneKey(sender))));
        editor.readline("more? (; next, a all, Enter stop) ")
    });
    // A terminal without line editing gives a whole line instead.
    match keys.try_recv().ok().or_else(|| line.ok()?.chars().next()) {
        Some(';' | ' ' | 'n' | 'y') => Wish::Next,
        Some('a') => Wish::All,
        _ => Wish::Stop,
    }
}

struct OneKey(std::sync::mpsc::Sender<char>);

impl ConditionalEventHandler for OneKey {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, _: &EventContext) -> Option<Cmd> {
        if let Some(&KeyEvent(KeyCode::Char(key), Modifiers::NONE)) = event.get(0) {
            self.0.send(key).ok()?;
        }
        Some(Cmd::AcceptLine)
    }
}
