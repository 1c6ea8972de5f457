//! Runs one query, and writes each answer to the open documents as soon as it is found.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use scasp::{Answer, Answers, Detail, Ending, Format, Justification, Query, Report, Step, Style};

use crate::console::{self, ProgramOutput, Wish};
use crate::failure::{Failure, Status};
use crate::options::Options;
use crate::{interrupt, stats, watchdog};

const INTERRUPTED: &str = "the query was interrupted";

/// A document to write.
#[derive(Clone)]
pub struct Target {
    pub format: Format,
    /// `None` is standard output.
    pub file: Option<PathBuf>,
}

impl Target {
    pub const TEXT: Self = Self { format: Format::Text, file: None };

    /// `-` is standard output. A file that holds a program is refused: naming one is a slip that would erase it.
    pub fn new(format: Format, path: &Path, inputs: &[PathBuf]) -> Result<Self, Failure> {
        let file = Some(path.to_owned()).filter(|path| path.as_os_str() != "-");
        let is_input =
            |real| inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real));
        let is_program =
            path.extension().is_some_and(|ending| ["pl", "lp", "asp"].iter().any(|own| ending == *own));
        if file.is_some() && (is_program || path.canonicalize().is_ok_and(is_input)) {
            let cause = format!("`{}` names a program, and will not be written", path.display());
            return Err(Failure::wrong_call(cause, "name a file for the output, or `-` for standard output"));
        }
        Ok(Self { format, file })
    }

    /// Refuses to overwrite a file that the program has read, such as one of its tables.
    pub fn spare(&self, program: &scasp::Program) -> Result<(), Failure> {
        let Some(real) = self.file.as_ref().and_then(|path| path.canonicalize().ok()) else { return Ok(()) };
        match program.files().find(|name| Path::new(name).canonicalize().is_ok_and(|input| input == real)) {
            Some(name) => {
                let cause = format!("the program reads `{name}`, so it will not be written");
                Err(Failure::wrong_call(cause, "name another file for the output"))
            }
            None => Ok(()),
        }
    }

    fn name(&self) -> String {
        self.file.as_ref().map_or("the output".to_owned(), |path| format!("`{}`", path.display()))
    }

    pub fn open(&self) -> Result<Box<dyn Write>, Failure> {
        Ok(match &self.file {
            Some(path) => Box::new(File::create(path).map_err(|error| Failure::cannot_write(path, &error))?),
            None if self.format == Format::Text => Box::new(interrupt::Yielding::default()),
            None => Box::new(io::stdout()),
        })
    }
}

/// What is wanted of a search, besides what the options say.
#[derive(Clone)]
pub struct Plan {
    pub style: Style,
    pub targets: Vec<Target>,
    pub why_not: bool,
    pub stats: bool,
    /// The query has run before, so its warnings and its own output were seen.
    pub repeat: bool,
}

impl Plan {
    pub fn new(options: &Options, targets: Vec<Target>) -> Self {
        Self {
            style: options.style(),
            targets,
            why_not: options.why_not,
            stats: options.stats,
            repeat: false,
        }
    }
}

pub struct Search {
    answers: Answers,
    timeout: Option<Duration>,
    /// On searching and writing, and not on waiting for someone at a terminal.
    spent: Duration,
    plan: Plan,
    verify: bool,
    reports: Vec<(Format, Report<Box<dyn Write>>)>,
    /// Kept, so that a process about to exit need not free it.
    pub latest: Option<Answer>,
    pub found: usize,
    /// `More` for as long as the search can go on.
    pub ending: Ending,
}

impl Search {
    pub fn start(query: Query, options: &Options, plan: Plan) -> Result<Self, Failure> {
        let answers = configured(query, options, &plan).run()?;
        if !plan.repeat {
            console::diagnostics(answers.warnings(), options.all_warnings);
        }
        let writers = plan.targets.iter().map(Target::open).collect::<Result<Vec<_>, _>>()?;
        watchdog::guard(plan.targets.iter().filter(|target| target.format != Format::Text).map(Target::name));
        let mut reports = Vec::new();
        for (&Target { format, .. }, writer) in plan.targets.iter().zip(writers) {
            reports.push((format, Report::new(writer, format, plan.style.clone(), &answers)?));
        }
        let verify = options.verify && !plan.repeat;
        let (timeout, spent) = (options.timeout, Duration::ZERO);
        Ok(Self {
            answers,
            timeout,
            spent,
            plan,
            verify,
            reports,
            latest: None,
            found: 0,
            ending: Ending::More,
        })
    }

    /// Finds `count` more answers, all for 0. Without a count: as many as someone at a terminal wants, or one.
    pub fn advance(&mut self, count: Option<usize>) -> Result<(), Failure> {
        let asks = self.asks(count);
        let mut wanted = match count {
            Some(0) => usize::MAX,
            _ => count.unwrap_or(1),
        };
        while wanted > 0 && self.next_answer()? {
            wanted = match (wanted == 1 && asks && !interrupt::is_pending()).then(console::ask_for_more) {
                Some(Wish::Next) => 1,
                Some(Wish::All) => usize::MAX,
                Some(Wish::Stop) | None => wanted - 1,
            };
        }
        if interrupt::is_pending() && self.ending == Ending::More {
            self.ending = Ending::Unknown(INTERRUPTED.into());
        }
        if wanted > usize::MAX / 2 && self.run(|answers| Ok(answers.has_other_models()))? {
            console::note(
                "note: there are other ways to meet a forall or a global constraint; `--distinct=models` lists them",
            );
        }
        if asks && self.found > 0 && self.ending == Ending::Exhausted {
            console::note("no more answers");
        }
        Ok(())
    }

    /// Will `advance` ask how far to go?
    pub fn asks(&self, count: Option<usize>) -> bool {
        let shows_text = self.plan.targets.iter().any(|target| target.format == Format::Text);
        count.is_none() && shows_text && console::is_interactive()
    }

    /// Why there is no answer, if the search has shown that there is none.
    pub fn reasons(&mut self) -> Result<Option<Justification>, Failure> {
        if self.found > 0 || self.ending != Ending::Exhausted {
            return Ok(None);
        }
        let reasons = self.run(Answers::why_not)?;
        if reasons.is_none() {
            console::message(
                "warning: there is no answer, but the search for the reasons did not end",
                console::WARNING,
            );
        }
        Ok(reasons)
    }

    /// Completes the documents, and says what was not said in them.
    pub fn finish(&mut self) -> Result<Status, Failure> {
        if self.plan.why_not
            && let Some(reasons) = self.reasons()?
        {
            self.write(|report| report.why_not(&reasons))?;
        }
        for (_, report) in self.reports.drain(..) {
            report.finish(self.ending.clone())?;
        }
        if self.verify && self.found > 0 {
            console::note(&format!("verified {}", console::counted(self.found, "justification")));
        } else if self.verify && self.ending == Ending::Exhausted {
            console::note("nothing was verified: a no has no justification to replay");
        }
        self.show_stats();
        let Ending::Unknown(reason) = &self.ending else { return Ok(Status::Decided) };
        let doubt = if self.found > 0 { "there may be more answers: " } else { "" };
        console::message(&format!("unknown: {doubt}{reason}"), console::UNKNOWN);
        Ok(Status::Unknown)
    }

    pub fn show_stats(&self) {
        if self.plan.stats {
            console::note(&stats::table(&self.answers.stats()));
        }
    }

    fn next_answer(&mut self) -> Result<bool, Failure> {
        while self.ending == Ending::More {
            if let Some(reason) = self.reason_to_stop() {
                self.ending = Ending::Unknown(reason);
                break;
            }
            match self.run(Answers::step)? {
                Step::Answer(answer) => {
                    self.found += 1;
                    self.write(|report| report.answer(&answer))?;
                    self.latest = Some(answer);
                    return Ok(true);
                }
                Step::Undecided(answer) => self.write(|report| report.undecided(&answer))?,
                Step::Exhausted => self.ending = Ending::Exhausted,
                Step::Unknown(unknown) => self.ending = Ending::Unknown(unknown.to_string()),
            }
        }
        Ok(false)
    }

    /// The engine's own clock stands still while answers are written.
    fn reason_to_stop(&self) -> Option<String> {
        let lapsed = self.timeout.filter(|&limit| self.spent >= limit);
        let reason = lapsed.map(|limit| format!("the time limit of {limit:?} was reached"));
        interrupt::is_pending().then(|| INTERRUPTED.to_owned()).or(reason)
    }

    /// Lets the engine work. After an error, JSON and HTML are still whole documents.
    fn run<T>(&mut self, work: fn(&mut Answers) -> Result<T, scasp::Error>) -> Result<T, Failure> {
        let known = self.answers.warnings().len();
        let started = Instant::now();
        let outcome = work(&mut self.answers);
        self.spent += started.elapsed();
        console::pause();
        if !self.plan.repeat {
            console::diagnostics(&self.answers.warnings()[known..], true);
        }
        if let Err(error) = &outcome {
            self.ending = Ending::Unknown(error.to_string());
            for (format, report) in self.reports.drain(..) {
                report.finish(if format == Format::Text { Ending::More } else { self.ending.clone() })?;
            }
        }
        Ok(outcome?)
    }

    fn write(&mut self, part: impl Fn(&mut Report<Box<dyn Write>>) -> io::Result<()>) -> io::Result<()> {
        let started = Instant::now();
        let write = || self.reports.iter_mut().try_for_each(|(_, report)| part(report));
        let outcome = watchdog::during("an answer was being written", write);
        self.spent += started.elapsed();
        outcome
    }
}

pub fn configured(mut query: Query, options: &Options, plan: &Plan) -> Query {
    let needs_proof = plan.style.tree || plan.targets.iter().any(|to| to.format == Format::Html);
    let output_is_taken = plan.targets.iter().any(|to| to.format != Format::Text && to.file.is_none());
    let output: Box<dyn Write + Send> = match (plan.repeat, output_is_taken) {
        (true, _) => Box::new(io::sink()),
        (_, true) => Box::new(io::stderr()),
        _ => Box::new(io::stdout()),
    };
    query = options.what_if.iter().fold(query, |query, atom| query.what_if(atom));
    if let Some(limit) = options.timeout {
        query = query.timeout(limit);
    }
    if let Some(bytes) = options.memory {
        query = query.memory(bytes);
    }
    if let Some(command) = &options.smt {
        query = query.smt(command);
    }
    if console::is_screen(&io::stderr()) {
        query = query.on_progress(console::show_progress);
    }
    query
        .distinct(options.distinct())
        .detail(if needs_proof { Detail::Justification } else { Detail::Model })
        .checks(options.checks())
        .cancel_when(interrupt::is_pending)
        .verify(options.verify)
        .stats(plan.stats)
        .output(ProgramOutput(output))
}
