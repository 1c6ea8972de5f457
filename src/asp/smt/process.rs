//! A running SMT solver. Threads serve its pipes, so that the search never blocks on one and can keep to
//! its limits.

use std::io::{self, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use super::reply::Reply;
use crate::asp::{Interrupt, Stop};
use crate::syntax::Diagnostic;

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How long a solver that has stopped answering gets to say why.
const LAST_WORDS: Duration = Duration::from_millis(300);
/// The most characters of its own words that an error quotes.
const MAX_QUOTED: usize = 300;
const USAGE: &str = "the command must read SMT-LIB 2 from its standard input, as `z3 -in` and `cvc5` do";

pub(super) struct Process {
    command: String,
    child: Child,
    commands: Sender<String>,
    replies: Receiver<Reply>,
    /// The start of its standard error, once that ends.
    complaint: Receiver<String>,
}

impl Process {
    /// Starts the command, whose words are split as a shell would, and prepares it for several searches.
    pub fn start(command: &str, interrupted: Interrupt) -> Result<Self, Stop> {
        let cannot_start = |cause: &str, hint: &str| {
            let error = Diagnostic::error(format!("cannot start the SMT solver `{command}`: {cause}"));
            Stop::Failed(Box::new(error.hint(hint)))
        };
        let words = shlex::split(command).ok_or_else(|| cannot_start("a quote does not end", USAGE))?;
        let (program, arguments) =
            words.split_first().ok_or_else(|| cannot_start("it has no name", USAGE))?;
        let mut child = Command::new(program);
        child.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let child = child.spawn().map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => {
                cannot_start("there is no such program", "install Z3 or cvc5, or give its whole path")
            }
            _ => cannot_start(&error.to_string(), USAGE),
        })?;
        let mut process = Self::serve(command, child);
        // The standard has no such option, and Z3 refuses it.
        match process.ask("(get-info :name)", interrupted)? {
            reply if reply.is("unsupported") => {}
            reply if !reply.items().first().is_some_and(|key| key.is(":name")) => {
                return Err(process.unexpected(&reply));
            }
            name if name.to_string().contains("cvc") => process.tell("(set-option :incremental true)"),
            _ => {}
        }
        Ok(process)
    }

    fn serve(command: &str, mut child: Child) -> Self {
        let (stdin, stdout, stderr) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (commands, to_write) = mpsc::channel::<String>();
        thread::spawn(move || {
            let mut stdin = stdin?;
            to_write.iter().try_for_each(|text| stdin.write_all(text.as_bytes())).ok()
        });
        let (read, replies) = mpsc::sync_channel(16);
        thread::spawn(move || {
            let mut stdout = BufReader::new(stdout?);
            std::iter::from_fn(|| Reply::read(&mut stdout)).try_for_each(|reply| read.send(reply)).ok()
        });
        let (complained, complaint) = mpsc::channel();
        thread::spawn(move || {
            let (mut stderr, mut start) = (stderr?, Vec::new());
            stderr.by_ref().take(4 * MAX_QUOTED as u64).read_to_end(&mut start).ok()?;
            io::copy(&mut stderr, &mut io::sink()).ok()?;
            complained.send(String::from_utf8_lossy(&start).into_owned()).ok()
        });
        Self { command: command.to_owned(), child, commands, replies, complaint }
    }

    /// Sends commands that have no reply. If they fail, the next question does.
    pub fn tell(&mut self, commands: &str) {
        _ = self.commands.send(format!("{commands}\n"));
    }

    /// Sends a command, and waits for its reply. An interruption ends the solver.
    pub fn ask(&mut self, command: &str, interrupted: Interrupt) -> Result<Reply, Stop> {
        self.tell(command);
        loop {
            let received = self.replies.recv_timeout(POLL_INTERVAL);
            if interrupted() {
                self.end();
                return Err(Stop::Interrupted);
            }
            match received {
                Ok(reply) if reply.is("success") => {}
                Ok(reply) => match reply.items() {
                    [error, words @ ..] if error.is("error") => {
                        let words: Vec<String> = words.iter().map(Reply::to_string).collect();
                        return Err(self.failure("reported an error", &words.join("\"")));
                    }
                    _ => return Ok(reply),
                },
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    let complaint = self.complaint.recv_timeout(LAST_WORDS).unwrap_or_default();
                    let code = self.end().map_or(String::new(), |code| format!(", with status {code}"));
                    return Err(self.failure(&format!("ended without an answer{code}"), &complaint));
                }
            }
        }
    }

    pub fn unexpected(&mut self, reply: &Reply) -> Stop {
        self.failure("gave a reply that was not asked for", &reply.to_string())
    }

    pub fn failure(&mut self, what: &str, words: &str) -> Stop {
        self.end();
        let words = words.split_whitespace().collect::<Vec<_>>().join(" ");
        let words: String = words.chars().filter(|c| !c.is_control()).take(MAX_QUOTED).collect();
        let colon = if words.is_empty() { "" } else { ": " };
        let error = Diagnostic::error(format!("the SMT solver `{}` {what}{colon}{words}", self.command));
        Stop::Failed(Box::new(error.hint(USAGE)))
    }

    /// Its exit status, if it had ended by itself.
    fn end(&mut self) -> Option<i32> {
        _ = self.child.kill();
        self.child.wait().ok()?.code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}
