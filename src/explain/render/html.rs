//! The HTML page. The program's text reaches it only as JSON data, which its script shows as text.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::out::Out;
use super::outline::{Joint, Mark, rows};
use super::voice::{Voice, place};
use super::{Ending, Reason, Style, changes};
use crate::explain::{Answer, Justification, Vocabulary};
use crate::term::Term;

/// Each text is given in both languages, logic first.
struct Voices<'v>([Voice<'v>; 2]);

impl<'v> Voices<'v> {
    fn new(vocabulary: &'v Vocabulary, style: &Style) -> Self {
        Self([false, true].map(|english| Voice::new(vocabulary, &Style { english, ..style.clone() })))
    }

    fn both(&self, say: impl Fn(&Voice) -> String) -> Value {
        self.0.iter().map(say).collect()
    }
}

pub(super) fn open(out: &mut Out, query: &[Term], vocabulary: &Vocabulary, style: &Style) {
    out.push(&include_str!("page.html").replacen("/* page.css */", include_str!("page.css"), 1));
    let voices = Voices::new(vocabulary, style);
    part(out, "query", |out| {
        field(out, "english", &style.english.into());
        list(out, "goals", query.iter().map(|goal| voices.both(|voice| voice.goal(goal))));
    });
}

pub(super) fn answer(out: &mut Out, answer: &Answer, style: &Style) {
    let voices = Voices::new(&answer.vocabulary, style);
    part(out, "section", |out| {
        let title = if answer.waiting.is_empty() { "Answer" } else { "Undecided answer" };
        field(out, "holds", &answer.waiting.is_empty().into());
        field(out, "title", &format!("{title} {}", answer.number).into());
        let [logic, english] = voices.0.each_ref().map(|voice| voice.bindings(answer));
        list(out, "bindings", logic.iter().zip(&english).map(|(logic, english)| json!([logic, english])));
        field(out, "changed", &answer.changes().is_some_and(|changes| !changes.is_empty()).into());
        for (name, lines) in
            [("changes", changes::lines as fn(&Voice, &Answer) -> _), ("example", changes::example)]
        {
            let [logic, english] = voices.0.each_ref().map(|voice| lines(voice, answer));
            field(out, name, &json!([logic, english]));
        }
        list(out, "waiting", answer.waiting.iter().map(|goal| voices.both(|voice| voice.goal(goal))));
        let model = answer
            .model()
            .map(|(literal, given)| voices.both(|voice| voice.model_literal(answer, literal, given)));
        list(out, "model", model);
        let assumed = |(literal, given)| voices.both(|voice| voice.model_literal(answer, literal, given));
        list(out, "assumptions", answer.assumptions().map(assumed));
        if let Some(justification) = &answer.justification {
            tree(out, justification, &voices, style);
        }
    });
}

pub(super) fn justification(out: &mut Out, justification: &Justification, style: &Style) {
    part(out, "section", |out| {
        field(out, "title", &if justification.is_why_not() { "Why not" } else { "Justification" }.into());
        let [logic, english] =
            [false, true].map(|english| justification.reasons(&Style { english, ..style.clone() }));
        let reason = |(logic, english): (&Reason, &Reason)| {
            json!([[logic.text, english.text], logic.rule.as_ref().map(place)])
        };
        list(out, "reasons", logic.iter().zip(&english).map(reason));
        tree(out, justification, &Voices::new(&justification.vocabulary, style), style);
    });
}

/// A section that is only a list.
pub(super) fn list_section(out: &mut Out, title: &str, items: impl Iterator<Item = Value>) {
    part(out, "section", |out| {
        field(out, "title", &title.into());
        list(out, "bindings", items);
    });
}

pub(super) fn close_with(out: &mut Out, verdict: &str) {
    part(out, "ending", |out| field(out, "verdict", &verdict.into()));
    close(out, None);
}

/// Ends the page, with how the search ended and how many answers it gave.
pub(super) fn close(out: &mut Out, outcome: Option<(&Ending, usize)>) {
    if let Some((ending, answers)) = outcome {
        let count = if answers == 1 { "1 answer".into() } else { format!("{answers} answers") };
        // The script words the yes itself, since that names the assumptions in the reader's language.
        let verdict = match (ending, answers) {
            (Ending::Exhausted, 0) => "No: there is no answer.".into(),
            (Ending::More, 0) => "No answer was asked for.".into(),
            (Ending::Unknown(reason), 0) => format!("Unknown: {reason}"),
            (Ending::Exhausted, _) => format!("{count}, and no others."),
            (Ending::More, _) => format!("{count}, and there may be more."),
            (Ending::Unknown(reason), _) => format!("{count}. Whether there are more is unknown: {reason}"),
        };
        part(out, "ending", |out| field(out, "verdict", &verdict.into()));
    }
    write!(out, "<script>\n{}</script>\n</body>\n</html>\n", include_str!("page.js"));
}

/// Each row is `[texts, joints, depth, class, index in rules, index of the cited row]`.
fn tree(out: &mut Out, tree: &Justification, voices: &Voices, style: &Style) {
    let (mut rules, mut rule_indexes) = (Vec::new(), FxHashMap::default());
    let rows = rows(tree, &Style { english: true, ..style.clone() }, &voices.0[0].phrasebook);
    let [logic, english] = voices.0.each_ref().map(|voice| voice.lines(tree, &rows));
    let lines = rows.iter().zip(logic.zip(english)).enumerate().map(|(index, (row, texts))| {
        let joints = [false, true].map(|english| Joint::after(index, &rows, tree).text(english));
        let rule = row.node.and_then(|id| tree.node(id).rule.as_ref()).map(|rule| {
            *rule_indexes.entry(&rule.location).or_insert_with(|| {
                rules.push(json!([place(rule), &*rule.text]));
                rules.len() - 1
            })
        });
        let stops = if row.stops && tree.is_why_not() { " stops" } else { "" };
        json!([texts, joints, row.depth, format!("{}{stops}", class(row.mark(tree))), rule, row.cites])
    });
    list(out, "rows", lines);
    list(out, "rules", rules.into_iter());
}

fn class(mark: Mark) -> &'static str {
    match mark {
        Mark::Holds => "holds",
        Mark::Negation => "negation",
        Mark::BuiltIn => "built-in",
        Mark::Abduced | Mark::Loop | Mark::Supposed | Mark::Case => "assumed",
        Mark::Proved => "cited",
        Mark::Heading | Mark::Check | Mark::RuleFails => "rule",
        Mark::Violated | Mark::SelfDefeating => "violated",
    }
}

fn part(out: &mut Out, kind: &str, fields: impl FnOnce(&mut Out)) {
    write!(out, r#"<script type="application/json">{{"kind":"{kind}""#);
    fields(out);
    out.push("}</script>\n");
}

fn field(out: &mut Out, name: &str, value: &Value) {
    write!(out, r#","{name}":"#);
    data(out, value);
}

fn list(out: &mut Out, name: &str, items: impl Iterator<Item = Value>) {
    write!(out, r#","{name}":["#);
    for (index, item) in items.enumerate() {
        out.push(if index == 0 { "" } else { ",\n" });
        data(out, &item);
    }
    out.push("]");
}

/// Without a `<`, nothing in the data can end its element or open a comment.
fn data(out: &mut Out, value: &Value) {
    out.push(&value.to_string().replace('<', "\\u003c"));
    out.spill();
}
