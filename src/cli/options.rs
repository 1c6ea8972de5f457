//! The command line.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, ValueEnum};
use scasp::{Checks, Dialect, Distinct, Layout, Length, Style};

use crate::objective::Objective;
use crate::{console, legacy};

const AFTER_HELP: &str = "\
Exit status: 0 for yes or no, 1 for an error in the program, 2 for a wrong call, 3 for unknown.

Examples:
  scasp birds.pl                          run the query in the file
  scasp birds.pl --query='flies(X)' -s0   all answers to another query
  scasp birds.pl --tree --human           with the reasons, in English
  scasp -i birds.pl                       ask questions in the REPL";

/// Answers queries to s(CASP) programs, and explains the answers.
#[derive(Parser)]
#[command(name = "scasp", version, args_override_self = true, after_help = AFTER_HELP)]
pub struct Options {
    /// The program's files; `-` is standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Open the REPL
    #[arg(short, long)]
    pub interactive: bool,
    /// Run this instead of the program's query
    #[arg(long, value_name = "GOAL", allow_hyphen_values = true)]
    pub query: Option<String>,
    /// Give N answers, 0 for all [default: ask at a terminal, otherwise 1]
    #[arg(short = 's', visible_short_alias = 'n', value_name = "N")]
    pub answers: Option<usize>,
    /// What makes an answer a new one
    #[arg(long, value_name = "WHAT", default_value = "assumptions")]
    distinct: DistinctName,
    /// Give only the answers in which this linear expression over the query's variables is least
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, conflicts_with = "maximize")]
    minimize: Option<String>,
    /// Give only the answers in which it is greatest
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    maximize: Option<String>,
    /// The program's language [default: its `#dialect`, or scasp]
    #[arg(long, value_name = "NAME")]
    dialect: Option<DialectName>,
    /// Answer "unknown" after loading, or searching and printing, this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Answer "unknown" on using this much memory, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub memory: Option<usize>,
    /// Report every warning, also for what may well be meant, and run nothing
    #[arg(long, conflicts_with_all = ["code", "emit", "interactive", "json", "html", "csv"])]
    pub check: bool,
    /// In the ASP dialect, solve through this SMT solver, such as 'z3 -in' or cvc5
    #[arg(long, value_name = "COMMAND", conflicts_with_all = ["emit", "code"])]
    pub smt: Option<String>,
    /// Show all warnings, however many
    #[arg(short = 'w', long = "warning")]
    pub all_warnings: bool,

    #[command(flatten, next_help_heading = "Explanations")]
    form: Form,
    /// If there is no answer, explain why
    #[arg(long)]
    pub why_not: bool,
    /// Find the smallest changes to this fact, and to others so named, under which the query holds
    #[arg(long, value_name = "ATOM", allow_hyphen_values = true)]
    pub what_if: Vec<String>,
    /// Ask about the abducibles until the replies decide the query
    #[arg(long, conflicts_with_all = ["what_if", "csv", "interactive", "code", "emit"])]
    pub ask: bool,
    /// Check each justification against the source rules
    #[arg(long)]
    pub verify: bool,
    /// Show the calls, time and table sizes of each predicate
    #[arg(long)]
    pub stats: bool,

    /// Write a page with the answers; `-` is standard output [default: the program's name, with .html]
    #[arg(long, value_name = "FILE", require_equals = true, help_heading = "Output")]
    pub html: Option<Option<PathBuf>>,
    /// Write the answers as JSON; `-` is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub json: Option<PathBuf>,
    /// Write a row for each answer, all of them unless `-s` says otherwise; `-` is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub csv: Option<PathBuf>,
    /// Break the model and JSON into lines of this width; 0 is one line
    #[arg(long, value_name = "N", help_heading = "Output")]
    width: Option<usize>,
    /// Use no colour, even at a terminal
    #[arg(long, help_heading = "Output")]
    no_color: bool,
    /// Show fractions with D decimals [default: 5]
    #[arg(short = 'r', value_name = "D", require_equals = true, value_parser = decimals, help_heading = "Output")]
    decimals: Option<Option<u16>>,
    /// Print the rules, their duals and the NMR check, and run nothing
    #[arg(long, conflicts_with_all = ["emit", "interactive"], help_heading = "Output")]
    pub code: bool,
    /// Print the program in another language, and run nothing
    #[arg(long, value_name = "LANGUAGE", conflicts_with = "interactive", help_heading = "Output")]
    pub emit: Option<Emit>,
    /// Print the completion script for a shell
    #[arg(long, value_name = "SHELL", help_heading = "Output")]
    pub completions: Option<clap_complete::Shell>,

    /// Give the effects of an event-calculus program their `can_` facts
    #[arg(long, help_heading = "Programs for other releases")]
    pub ec: bool,
    /// Find the events that `incr_event/1` names, forwards in time, before the query runs
    #[arg(long, help_heading = "Programs for other releases")]
    pub incremental: bool,
    /// Do not check answers against global constraints, odd loops and classical negation
    #[arg(long, help_heading = "Programs for other releases")]
    no_nmr: bool,
    /// Do not check answers against odd loops
    #[arg(long, help_heading = "Programs for other releases")]
    no_olon: bool,
    /// Write text as that release does [default: $SCASP_LAYOUT, or standard]
    #[arg(long, value_name = "NAME", help_heading = "Programs for other releases")]
    layout: Option<LayoutName>,

    /// Short options of other s(CASP) systems that change no answer. `legacy` has the long ones.
    #[arg(short = 'a', short_aliases = ['d', 'f', 'u', 'v'], hide = true)]
    _ignored: bool,
}

/// Of two that contradict each other, the later one holds.
#[derive(Args)]
struct Form {
    /// Show the justification of each answer
    #[arg(long)]
    tree: bool,
    /// Write English, with the program's `#pred` templates
    #[arg(long, overrides_with = "plain")]
    human: bool,
    /// Write logic (the default)
    #[arg(long)]
    plain: bool,
    /// Keep only the predicates that have a `#pred` or `#show` in a justification
    #[arg(long, overrides_with_all = ["mid", "long"])]
    short: bool,
    /// Keep the program's own literals, and the comparisons that mattered (the default)
    #[arg(long, overrides_with = "long")]
    mid: bool,
    /// Add the dual rules
    #[arg(long)]
    long: bool,
    /// Hide the negations in a justification
    #[arg(long, overrides_with = "neg")]
    pos: bool,
    /// Show the negations (the default)
    #[arg(long)]
    neg: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum DistinctName {
    Bindings,
    Assumptions,
    Models,
    Proofs,
}

#[derive(Clone, Copy, ValueEnum)]
enum DialectName {
    Scasp,
    Asp,
}

#[derive(Clone, Copy, ValueEnum)]
enum LayoutName {
    Standard,
    Ciao,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Emit {
    Smtlib,
}

impl Options {
    /// Ends the process on a wrong call, and after `--help` or `--version`.
    pub fn from_arguments() -> Self {
        let arguments: Vec<_> = std::env::args_os().collect();
        if let Some(advice) = legacy::constant_advice(&arguments) {
            Self::command().error(ErrorKind::UnknownArgument, advice).exit();
        }
        let (arguments, ignored) = legacy::translated(arguments.into_iter());
        let mut options = Self::parse_from(respelled(arguments.into_iter()));
        console::choose_colour(options.no_color);
        ignored.iter().for_each(|warning| console::message(&format!("warning: {warning}"), console::WARNING));
        if let Some(name) =
            std::env::var_os("SCASP_LAYOUT").filter(|name| options.layout.is_none() && !name.is_empty())
        {
            let wrong = |_| {
                Self::command()
                    .error(ErrorKind::InvalidValue, "SCASP_LAYOUT must be `standard` or `ciao`")
                    .exit()
            };
            options.layout = Some(LayoutName::from_str(&name.to_string_lossy(), true).unwrap_or_else(wrong));
        }
        options
    }

    pub fn checks(&self) -> Checks {
        match (self.no_nmr, self.no_olon) {
            (true, _) => Checks::None,
            (_, true) => Checks::NoOddLoops,
            _ => Checks::All,
        }
    }

    pub fn distinct(&self) -> Distinct {
        match self.distinct {
            DistinctName::Bindings => Distinct::Bindings,
            DistinctName::Assumptions => Distinct::Assumptions,
            DistinctName::Models => Distinct::Models,
            DistinctName::Proofs => Distinct::Proofs,
        }
    }

    pub fn objective(&self) -> Objective {
        let greatest = self.maximize.clone().map(Objective::Greatest);
        self.minimize.clone().map(Objective::Least).or(greatest).unwrap_or_default()
    }

    pub fn dialect(&self) -> Option<Dialect> {
        self.dialect.map(|name| match name {
            DialectName::Scasp => Dialect::Scasp,
            DialectName::Asp => Dialect::Asp,
        })
    }

    pub fn style(&self) -> Style {
        let mut style = Style::default();
        style.tree = self.form.tree;
        style.english = self.form.human;
        style.length = match (self.form.short, self.form.long) {
            (true, _) => Length::Short,
            (_, true) => Length::Long,
            _ => Length::Mid,
        };
        style.positive_only = self.form.pos;
        style.decimals = self.decimals.map(|decimals| decimals.unwrap_or(5));
        style.width = self.width;
        style.colour = console::wants_colour(&io::stdout());
        if let Some(LayoutName::Ciao) = self.layout {
            style.layout = Layout::Ciao;
        }
        style
    }
}

/// An optional value needs its `=`, or a program's file would be taken for it. Where it can be no such
/// file (`-r 3`, `-r3`, `--html out.html`), this adds the `=`.
fn respelled(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut result: Vec<OsString> = Vec::new();
    for argument in arguments {
        let text = argument.to_string_lossy();
        match (result.last_mut(), text.strip_prefix("-r")) {
            (Some(last), _)
                if (last == "-r" && decimals(&text).is_ok())
                    || (last == "--html" && text.ends_with(".html")) =>
            {
                last.push("=");
                last.push(&argument);
            }
            (_, Some(value)) if decimals(value).is_ok() => result.push(format!("-r={value}").into()),
            _ if text == "-?" => result.push("--help".into()),
            _ => result.push(argument),
        }
    }
    result
}

fn decimals(text: &str) -> Result<u16, String> {
    match text {
        "float" => Ok(f64::DIGITS as u16),
        _ => text.parse().map_err(|_| "expected a number of decimals, such as 3".into()),
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok().filter(|&seconds| seconds > 0.0);
    let limit = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.ok_or_else(|| "expected a positive number of seconds, such as 10 or 0.5".into())
}

fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.to_ascii_lowercase();
    let power = ["", "k", "m", "g", "t"].iter().position(|&name| name == unit.trim_end_matches(['i', 'b']));
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1024_f64.powi(power as i32));
    let enough = bytes.filter(|&bytes| bytes >= f64::from(1 << 20));
    enough
        .map(|bytes| bytes as usize)
        .ok_or_else(|| "expected a size of 1M or more, such as 500M or 2G".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(line: &str) -> Options {
        Options::try_parse_from(respelled(format!("scasp {line}").split(' ').map(OsString::from))).unwrap()
    }

    #[test]
    fn an_optional_value_never_takes_a_program() {
        for (line, decimals) in [("-r p.pl", 5), ("-r=3 p.pl", 3), ("-r 2 p.pl", 2), ("p.pl -r1", 1)] {
            let options = parse(line);
            assert_eq!((options.style().decimals, options.files), (Some(decimals), vec!["p.pl".into()]));
        }
        assert_eq!(parse("--html p.pl").html, Some(None));
        assert_eq!(parse("--html p.html p.pl").html, Some(Some("p.html".into())));
    }

    #[test]
    fn the_later_option_holds() {
        let options = parse("-s0 --long --human --pos p.pl --short --plain --neg -n3");
        let style = options.style();
        assert_eq!(options.answers, Some(3));
        assert_eq!((style.length, style.english, style.positive_only), (Length::Short, false, false));
        assert_eq!(parse("--short --long").style().length, Length::Long);
    }

    #[test]
    fn limits() {
        assert_eq!(
            ["2G", "1.5gb", "64MiB", "2097152"].map(size),
            [2 << 30, 3 << 29, 64 << 20, 2 << 20].map(Ok)
        );
        assert!(["", "G", "500", "-1G", "2X", "nan"].iter().all(|text| size(text).is_err()));
        assert_eq!(seconds("0.5"), Ok(Duration::from_millis(500)));
        assert!(["0", "-1", "inf", "soon"].iter().all(|text| seconds(text).is_err()));
    }
}
