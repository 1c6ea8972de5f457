//! The table of `--stats`.

use std::fmt::Write;

use scasp::PredicateStats;

/// The predicates come slowest first, and the rest are of no interest.
const MAX_ROWS: usize = 30;

pub fn table(stats: &[PredicateStats]) -> String {
    if stats.is_empty() {
        return "\nno predicate was called".into();
    }
    let shown = &stats[..stats.len().min(MAX_ROWS)];
    let width = shown.iter().map(|row| row.predicate.chars().count()).fold("predicate".len(), usize::max);
    let mut table = String::new();
    let mut line = |name: &str, [calls, time, tables, answers]: [&str; 4], place: &str| {
        let line = format!("{name:width$}  {calls:>10}  {time:>10}  {tables:>8}  {answers:>8}  {place}");
        let _ = write!(table, "\n{}", line.trim_end());
    };
    line("predicate", ["calls", "time (ms)", "tables", "answers"], "defined at");
    for row in shown {
        let time = format!("{:.2}", row.time.as_secs_f64() * 1e3);
        let place = row.location.as_ref().map(|place| format!("{}:{}", place.file, place.line));
        let counts = [&row.calls.to_string(), &time, &row.tables.to_string(), &row.answers.to_string()];
        line(&row.predicate, counts.map(String::as_str), &place.unwrap_or_default());
    }
    if stats.len() > MAX_ROWS {
        let _ = write!(table, "\n... and {} faster ones", stats.len() - MAX_ROWS);
    }
    table
}
