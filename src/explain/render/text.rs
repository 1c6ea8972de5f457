//! The text layout. Applications scrape its markers and blank lines.

use super::out::Out;
use super::outline::{Joint, Mark, Row, rows};
use super::templates::push_single_spaced;
use super::voice::{Voice, place};
use super::{Ending, Layout, Length, Style, changes};
use crate::explain::{Answer, Basis, Justification, Literal, Vocabulary};
use crate::term::Term;

const INDENT: usize = 4;
/// Deeper lines give their depth as a number, so that the output stays linear in the tree.
const DEEPEST_INDENT: usize = 32;
/// How many characters of a rule a comment quotes.
const QUOTED_RULE_LENGTH: usize = 160;

/// So many reasons lead a why-not, and so long may its tree be unless it is asked for.
const MOST_REASONS: usize = 30;
const MOST_WHY_NOT_LINES: usize = 60;

const BOLD: &str = "1";
const FAINT: &str = "2";

pub(super) fn query(out: &mut Out, conjuncts: &[Term], vocabulary: &Vocabulary, style: &Style) {
    let voice = Voice::new(vocabulary, style);
    paint(out, style, BOLD, "QUERY:");
    let goals: Vec<_> = conjuncts.iter().map(|goal| voice.goal(goal)).collect();
    match (style.english, goals.is_empty()) {
        (false, true) => out.push("?- true.\n"),
        (false, false) => writeln!(out, "?- {}.", goals.join(", ")),
        (true, true) => out.push("I would like to know the models.\n"),
        (true, false) => writeln!(out, "I would like to know if\n     {}.", goals.join(", and\n     ")),
    }
}

pub(super) fn answer(out: &mut Out, answer: &Answer, style: &Style) {
    let voice = Voice::new(&answer.vocabulary, style);
    out.push("\t");
    paint(out, style, BOLD, if answer.waiting.is_empty() { "ANSWER:" } else { "UNDECIDED:" });
    writeln!(out, "\t{} (in {:.2} ms)", answer.number, answer.time.as_secs_f64() * 1e3);
    let parts =
        [("CHANGES:", changes::lines(&voice, answer)), ("FOR_EXAMPLE:", changes::example(&voice, answer))];
    for (marker, lines) in parts.into_iter().filter(|(_, lines)| !lines.is_empty()) {
        heading(out, style, marker);
        lines.iter().for_each(|line| writeln!(out, "{line}"));
    }
    if let Some(justification) = answer.justification.as_ref().filter(|_| style.tree) {
        if answer.assumptions().len() > 0 && style.layout != Layout::Ciao {
            heading(out, style, "ASSUMING:");
            answer.assumptions().for_each(|(literal, given)| {
                writeln!(out, "{}", voice.model_literal(answer, literal, given))
            });
        }
        heading(out, style, "JUSTIFICATION_TREE:");
        tree(out, justification, style);
    }
    heading(out, style, "MODEL:");
    match style.layout {
        Layout::Ciao => model(out, answer, &Style { english: false, ..style.clone() }),
        Layout::Standard => model(out, answer, style),
    }
    heading(out, style, "BINDINGS:");
    for line in voice.bindings(answer) {
        writeln!(out, "{line}");
    }
    if !answer.waiting.is_empty() {
        heading(out, style, "WAITING:");
        answer.waiting.iter().for_each(|goal| writeln!(out, "{}", voice.goal(goal)));
    }
}

pub(super) fn why_not(out: &mut Out, reasons: &Justification, style: &Style) {
    let list = reasons.reasons(style);
    let shown = if style.length == Length::Long { list.len() } else { list.len().min(MOST_REASONS) };
    if !list.is_empty() {
        heading(out, style, "REASONS:");
    }
    for reason in &list[..shown] {
        write!(out, "{}.", reason.text);
        let is_said = reasons.node(reason.node).basis == Basis::Violated;
        if let Some(rule) = reason.rule.as_ref().filter(|_| !is_said) {
            out.push("  ");
            paint(
                out,
                style,
                FAINT,
                &format!("% {}", place(rule).rsplit(['/', '\\']).next().unwrap_or_default()),
            );
        }
        out.new_line(0);
    }
    if shown < list.len() {
        writeln!(out, "... and {} more, which --long lists", list.len() - shown);
    }
    if style.length != Length::Short || list.is_empty() {
        heading(out, style, "WHY_NOT:");
        let is_whole = style.tree || style.length == Length::Long;
        tree_within(out, reasons, style, if is_whole { usize::MAX } else { MOST_WHY_NOT_LINES });
    }
}

pub(super) fn ending(out: &mut Out, ending: &Ending, answers: usize) {
    out.push(match (ending, answers) {
        (Ending::Exhausted, 0) => "\nno models\n\n",
        (Ending::Unknown(_), 0) => "\nunknown\n\n",
        _ => "",
    });
}

pub(super) fn marker(out: &mut Out, style: &Style, marker: &str) {
    paint(out, style, BOLD, marker);
}

fn heading(out: &mut Out, style: &Style, marker: &str) {
    out.push("\n");
    paint(out, style, BOLD, marker);
    out.new_line(0);
}

fn model(out: &mut Out, answer: &Answer, style: &Style) {
    let voice = Voice::new(&answer.vocabulary, style);
    let width = match style.width {
        None if style.english => 0,
        None | Some(0) => usize::MAX,
        Some(width) => width,
    };
    out.push("{ ");
    for (index, (literal, given)) in answer.model().enumerate() {
        let text = voice.model_literal(answer, literal, given);
        if index > 0 {
            // The separator stays whole at the end of a line, for those who split on it.
            out.push(",  ");
            if out.column() + text.len() + ",  ".len() > width {
                out.new_line(2);
            }
        }
        out.push(&text);
        out.spill();
    }
    out.push(" }\n");
}

pub(super) fn tree(out: &mut Out, tree: &Justification, style: &Style) {
    tree_within(out, tree, style, usize::MAX);
}

/// The rows down to the greatest depth at which they are at most so many, and how many others there are.
fn top_rows(rows: Vec<Row>, most: usize) -> (Vec<Row>, usize) {
    if rows.len() <= most {
        return (rows, 0);
    }
    let mut depths: Vec<usize> = rows.iter().map(|row| row.depth).collect();
    let too_deep = *depths.select_nth_unstable(most / 2).1;
    let kept = rows.iter().filter(|row| row.depth < too_deep.max(1)).take(most);
    let is_kept = |at: usize| rows[at].depth < too_deep;
    let kept: Vec<Row> = kept.map(|&row| Row { cites: row.cites.filter(|&at| is_kept(at)), ..row }).collect();
    let others = rows.len() - kept.len();
    (kept, others)
}

/// A tree of more than `most` lines is cut to about half of that.
fn tree_within(out: &mut Out, tree: &Justification, style: &Style, most: usize) {
    let voice = Voice::new(&tree.vocabulary, style);
    let (rows, others) = top_rows(rows(tree, style, &voice.phrasebook), most);
    if rows.is_empty() {
        out.push("true.\n");
    }
    for (index, (row, mut text)) in rows.iter().zip(voice.lines(tree, &rows)).enumerate() {
        out.text.extend(std::iter::repeat_n(' ', INDENT * row.depth.min(DEEPEST_INDENT)));
        if row.depth > DEEPEST_INDENT {
            paint(out, style, FAINT, &format!("[{}] ", row.depth));
        }
        if row.node.is_none() && style.english {
            text[..1].make_ascii_uppercase();
        }
        paint(out, style, colour(row.mark(tree)), &text);
        out.push(Joint::after(index, &rows, tree).text(style.english));
        if let Some(comment) = comment(tree, row, style) {
            out.push("  ");
            paint(out, style, FAINT, &format!("% {comment}"));
        }
        out.new_line(0);
    }
    if others > 0 {
        paint(out, style, FAINT, &format!("% {others} deeper lines are left out; --tree shows them"));
        out.new_line(0);
    }
}

/// Where a step comes from, in the trees that say so.
fn comment(tree: &Justification, row: &Row, style: &Style) -> Option<String> {
    let (node, long) = (tree.node(row.node?), style.length == Length::Long);
    let turn = (row.is_turn && tree.is_why_not() && !style.english).then(|| "this stops the rule".into());
    let proof = tree.node(tree.proof_of(row.node?));
    let is_bare = proof.basis == Basis::Refuted && proof.children.is_empty();
    match node.basis {
        Basis::Untold => Some("its reasons are too many to tell".into()),
        _ if !long && !tree.is_why_not() => None,
        _ if row.cites.is_some() => turn,
        _ if is_bare && node.except.is_empty() => {
            let matches_nothing = row.stops || !tree.is_why_not();
            matches_nothing.then(|| "no fact or rule matches".into())
        }
        Basis::RuleFails | Basis::Check | Basis::Violated => {
            let mut quoted = String::new();
            push_single_spaced(&mut quoted, &without_comments(&node.rule.as_ref()?.text));
            if let Some((cut, _)) = quoted.char_indices().nth(QUOTED_RULE_LENGTH) {
                quoted.replace_range(cut.., "...");
            }
            Some(quoted)
        }
        _ => node.rule.as_ref().filter(|_| long).map(place).or(turn),
    }
}

/// A rule without the line comments that would swallow the rest of it on one line.
fn without_comments(rule: &str) -> String {
    let code = |line| match str::split_once(line, '%') {
        Some((code, _)) if !code.contains(['\'', '"']) => code,
        _ => line,
    };
    rule.lines().take(QUOTED_RULE_LENGTH).map(code).collect::<Vec<_>>().join(" ")
}

fn colour(mark: Mark) -> &'static str {
    match mark {
        Mark::Holds => "",
        Mark::Heading | Mark::Check | Mark::RuleFails | Mark::Case => BOLD,
        Mark::Proved => FAINT,
        Mark::Violated | Mark::SelfDefeating => "1;31",
        Mark::Abduced | Mark::Loop | Mark::Supposed => "33",
        Mark::Negation => "35",
        Mark::BuiltIn => "36",
    }
}

fn paint(out: &mut Out, style: &Style, code: &str, text: &str) {
    if style.colour && !code.is_empty() { write!(out, "\x1b[{code}m{text}\x1b[0m") } else { out.push(text) }
}

/// One rule, with a line for each literal and no line end after its period. Without a head it is a
/// global constraint.
pub(crate) fn write_rule(
    head: Option<&Literal>,
    body: &[Literal],
    vocabulary: &Vocabulary,
    english: bool,
) -> String {
    // Logic needs no templates, and a listing would index them once for each rule.
    let bare = Vocabulary { writes_decimals: vocabulary.writes_decimals, ..Vocabulary::default() };
    let voice = Voice::new(if english { vocabulary } else { &bare }, &Style { english, ..Style::default() });
    let head = head.map(|head| voice.goal(&head.to_term()));
    let body: Vec<_> = body.iter().map(|literal| voice.goal(&literal.to_term())).collect();
    let opening = match (head, english) {
        (Some(head), _) if body.is_empty() => return head + ".",
        (None, _) if body.is_empty() => return "false.".into(),
        (Some(head), false) => head + " :-",
        (Some(head), true) => head + ", if",
        (None, false) => "false :-".into(),
        (None, true) => "it must never be that".into(),
    };
    format!("{opening}\n    {}.", body.join(if english { ", and\n    " } else { ",\n    " }))
}
