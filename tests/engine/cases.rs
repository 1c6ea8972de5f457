//! Tests as data. A file under `tests/cases` or `examples` states its checks in `%%` lines:
//!
//! ```text
//! %% files: a.pl b.pl       the program, if not this file
//! %% ?- p(X).               starts a check of this query
//! %% run                    starts a check of the program's own query
//! %% flags: --timeout=1     also --distinct=MODE, --minimize=EXPR, --maximize=EXPR, --ec, --incremental, --no-nmr and --no-olon
//! %% first: 3               ask for 3 answers; by default the search must run to its end
//! %% yes    %% no           there is an answer; there is none
//! %% never no               an answer or unknown, but no claim that there is none
//! %% never yes              no or unknown, but no answer
//! %% unknown: text          the search ends in unknown, with this text in the reason
//! %% count: 2               the number of answers
//! %% exactly: X=1 | X=2     the answers bind these variables to these rows and no others
//! %% covers: X=1 | X=2      each row is an instance of some answer
//! %% excludes: X=3          no row is an instance of any answer
//! %% model: p(a), not q     every answer's model holds these literals
//! %% error: text            an error with this text
//! %% warning: text          a warning with this text
//! %% no warning             no warning at all
//! ```
//!
//! A line before the first check applies to all of them. A repeated line adds rows. Each check runs
//! twice: plainly, and with its justifications verified.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use scasp::{Answer, Checks, Distinct, Error, Loader, Term};

use crate::instance::{Row, covers};
use crate::outcome::{Outcome, PATIENCE, read_term};

#[derive(Clone, Default)]
struct Check {
    /// `None` for the program's own query.
    query: Option<String>,
    lines: BTreeMap<String, Vec<String>>,
}

fn read_checks(path: &Path) -> Vec<Check> {
    let bytes = fs::read(path).unwrap();
    let (text, ..) = encoding_rs::UTF_8.decode(&bytes);
    let (mut common, mut checks) = (Check::default(), Vec::new());
    for line in text.lines().filter_map(|line| line.trim_end().strip_prefix("%% ")) {
        if line == "run" || line.starts_with("?-") {
            checks.push(Check { query: line.strip_prefix("?-").map(str::to_owned), ..common.clone() });
        } else {
            let (key, value) = line.split_once(':').unwrap_or((line, ""));
            let check = checks.last_mut().unwrap_or(&mut common);
            check.lines.entry(key.to_owned()).or_default().push(value.trim().to_owned());
        }
    }
    checks
}

fn operands<'a>(term: &'a Term, operators: &[&str]) -> Vec<&'a Term> {
    match term.as_callable() {
        Some((name, [first, rest])) if operators.contains(&name) => {
            [vec![first], operands(rest, operators)].concat()
        }
        _ => vec![term],
    }
}

fn read_rows(lines: &[String]) -> Vec<Row> {
    let binding = |term: &Term| match term.as_callable() {
        Some(("=", [name, value])) => (name.to_string(), value.clone()),
        _ => panic!("`{term}` is no binding"),
    };
    let row = |term| operands(term, &[","]).into_iter().map(binding).collect();
    let rows = read_term(&lines.join(" | "));
    operands(&rows, &["|", ";"]).into_iter().map(row).collect()
}

fn row_text(row: &Row) -> String {
    row.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", ")
}

fn exactly(rows: &[Row], answers: &[Answer]) -> Option<String> {
    let row_of = |answer: &Answer| {
        let named = answer.bindings().filter(|(name, _)| rows[0].contains_key(*name));
        row_text(&named.map(|(name, value)| (name.to_owned(), value.clone())).collect())
    };
    let found: BTreeSet<String> = answers.iter().map(row_of).collect();
    (found != rows.iter().map(row_text).collect()).then(|| format!("the answers are {found:?}"))
}

impl Check {
    fn words(&self, key: &str) -> impl Iterator<Item = &str> {
        self.lines.get(key).into_iter().flatten().flat_map(|line| line.split_whitespace())
    }

    fn run(&self, path: &Path, verify: bool) -> Result<Outcome, Error> {
        let files: Vec<PathBuf> = self.words("files").map(|name| path.with_file_name(name)).collect();
        let files = if files.is_empty() { vec![path.to_owned()] } else { files };
        let has = |name: &str| self.words("flags").any(|flag| flag == name);
        let loader = Loader::new().event_calculus(has("--ec")).incremental(has("--incremental"));
        let program = files.iter().fold(loader, Loader::file).load()?;
        let query = self.query.as_ref().map_or_else(|| program.own_query(), |goal| Some(program.query(goal)));
        let mut query = query.expect("the file has a query").verify(verify).timeout(PATIENCE);
        for flag in self.words("flags") {
            query = match flag.split_once('=') {
                Some(("--timeout", limit)) => query.timeout(Duration::from_secs_f64(limit.parse().unwrap())),
                Some(("--distinct", "bindings")) => query.distinct(Distinct::Bindings),
                Some(("--distinct", "assumptions")) => query.distinct(Distinct::Assumptions),
                Some(("--distinct", "models")) => query.distinct(Distinct::Models),
                Some(("--distinct", "proofs")) => query.distinct(Distinct::Proofs),
                Some(("--minimize", objective)) => query.minimize(objective),
                Some(("--maximize", objective)) => query.maximize(objective),
                None if flag == "--no-nmr" => query.checks(Checks::None),
                None if flag == "--no-olon" => query.checks(Checks::NoOddLoops),
                None if matches!(flag, "--ec" | "--incremental") => query,
                _ => panic!("{}: unknown flag {flag}", path.display()),
            };
        }
        let limit = self.words("first").next().map_or(usize::MAX, |count| count.parse().unwrap());
        let mut outcome = Outcome::of(query, limit)?;
        outcome.warnings.extend(program.warnings().iter().map(ToString::to_string));
        Ok(outcome)
    }

    fn fault(&self, path: &Path, verify: bool) -> Option<String> {
        let outcome = match (self.run(path, verify), self.lines.get("error")) {
            (Ok(outcome), _) => outcome,
            (Err(error), Some(texts)) if texts.iter().all(|text| error.to_string().contains(text)) => {
                return None;
            }
            (Err(error), _) => return Some(error.to_string()),
        };
        let may_doubt = ["never no", "never yes", "unknown"].iter().any(|key| self.lines.contains_key(*key));
        if let (Some(unknown), false) = (&outcome.unknown, may_doubt) {
            return Some(format!("unknown: {unknown}"));
        }
        self.lines
            .iter()
            .find_map(|(key, lines)| Some(format!("{key}: {}", violation(key, lines, &outcome)?)))
    }
}

/// How the outcome differs from what the `%% key` lines ask.
fn violation(key: &str, lines: &[String], outcome: &Outcome) -> Option<String> {
    let answers = &outcome.answers;
    let count_unless = |right: bool| (!right).then(|| format!("there are {} answers", answers.len()));
    let missing_from = |said: String| {
        lines.iter().any(|text| !said.contains(text)).then(|| format!("the message is {said:?}"))
    };
    let first_row = |covered: bool| {
        let is_wrong = |row: &&Row| answers.iter().any(|answer| covers(answer, row)) == covered;
        read_rows(lines).iter().find(is_wrong).map(row_text)
    };
    match key {
        "files" | "flags" | "first" => None,
        "yes" => count_unless(!answers.is_empty()),
        "no" | "never yes" => count_unless(answers.is_empty()),
        "never no" => count_unless(!answers.is_empty() || outcome.unknown.is_some()),
        "count" => count_unless(lines[0].parse() == Ok(answers.len())),
        "exactly" => exactly(&read_rows(lines), answers),
        "covers" => first_row(false),
        "excludes" => first_row(true),
        "model" => count_unless(!answers.is_empty()).or_else(|| {
            let is_in = |wanted: &Term, answer: &Answer| answer.model().any(|(l, _)| l.to_term() == *wanted);
            let is_missing = |wanted: &&Term| !answers.iter().all(|answer| is_in(wanted, answer));
            let literals = read_term(&lines.join(", "));
            operands(&literals, &[","]).into_iter().find(is_missing).map(|literal| format!("lacks {literal}"))
        }),
        "unknown" => missing_from(outcome.unknown.iter().map(ToString::to_string).collect()),
        "no warning" => outcome.warnings.first().cloned(),
        "warning" => missing_from(outcome.warnings.concat()),
        "error" => Some("there is none".to_owned()),
        _ => Some("no such check".to_owned()),
    }
}

fn case_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { case_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|ending| ending == "pl" || ending == "case")).collect()
}

fn check_folder(folder: &str) {
    let (mut count, mut faults) = (0, Vec::new());
    for path in case_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)) {
        for check in read_checks(&path) {
            count += 1;
            let verified = || check.fault(&path, true).map(|fault| format!("(verifying) {fault}"));
            if let Some(fault) = check.fault(&path, false).or_else(verified) {
                faults.push(format!("{}:{}\n    {fault}", path.display(), check.query.unwrap_or_default()));
            }
        }
    }
    assert!(count > 0, "{folder} holds no check");
    assert!(faults.is_empty(), "{} of {count} checks failed:\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn cases() {
    check_folder("tests/cases");
}

#[test]
fn examples() {
    check_folder("examples");
}

#[test]
fn a_false_check_fails() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("case.pl");
    let claims = [
        "no",
        "never yes",
        "count: 1",
        "exactly: X=a",
        "covers: X=3",
        "excludes: X=4",
        "model: p(a)",
        "unknown: time",
        "warning: p/1",
        "error: p/1",
        "cuont: 2",
    ];
    for claim in claims {
        fs::write(&path, format!("p(a). p(X) :- X #> 3.\n%% ?- p(X).\n%% {claim}\n")).unwrap();
        assert!(read_checks(&path)[0].fault(&path, false).is_some(), "{claim}");
    }
}
