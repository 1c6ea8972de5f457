//! A turn of an interview as text, JSON or a page.

use serde_json::json;

use super::json::Json;
use super::out::Out;
use super::voice::Voice;
use super::{Format, Style, html, text};
use crate::explain::{Interview, Justification, Question, Reply, Turn};
use crate::term::Term;

impl Question {
    /// Its atom in logic or, if the style says so, as an English statement.
    pub fn text(&self, style: &Style) -> String {
        Voice::new(&self.vocabulary, style).goal(&self.atom)
    }
}

impl Interview {
    /// As text, the turn alone. As JSON or a page, a whole document with the query and the replies.
    /// It has no form as CSV, for which it gives the text.
    pub fn render(&self, format: Format, style: &Style) -> String {
        let style = &Style { tree: true, ..style.clone() };
        Out::collect(|out| match format {
            Format::Text | Format::Csv => self.text(out, style),
            Format::Json => self.json(&mut Json { out, style }),
            Format::Html => self.html(out, style),
        })
    }

    fn text(&self, out: &mut Out, style: &Style) {
        let mut line = |marker: &str, words: &str| {
            text::marker(out, style, marker);
            writeln!(out, " {words}");
        };
        match &self.turn {
            Turn::Ask(question) => line("QUESTION:", &question.text(style)),
            Turn::Contradiction { message, .. } => line("CONTRADICTION:", message),
            Turn::Yes(answer) => {
                line("VERDICT:", "yes");
                let bindings = Voice::new(&self.vocabulary, style).bindings(answer);
                bindings.iter().for_each(|binding| writeln!(out, "{binding}"));
                answer.justification.iter().for_each(|tree| text::tree(out, tree, style));
            }
            Turn::No(_) => line("VERDICT:", "no"),
            Turn::Depends(questions) => {
                line("VERDICT:", "depends");
                questions.iter().for_each(|question| writeln!(out, "{}", question.text(style)));
            }
        }
        self.reasons().iter().for_each(|reasons| out.push(&reasons.summary(style)));
    }

    fn reasons(&self) -> Option<&Justification> {
        match &self.turn {
            Turn::No(reasons) | Turn::Contradiction { reasons, .. } => reasons.as_ref(),
            _ => None,
        }
    }

    fn json(&self, json: &mut Json) {
        json.open(&self.query);
        let (turn, questions) = match &self.turn {
            Turn::Ask(question) => ("question", std::slice::from_ref(question)),
            Turn::Contradiction { question, .. } => ("contradiction", std::slice::from_ref(question)),
            Turn::Yes(answer) => {
                json.element(answer, true);
                ("yes", &[][..])
            }
            Turn::No(_) => ("no", &[][..]),
            Turn::Depends(questions) => ("depends", &questions[..]),
        };
        json.out.push("]");
        json.field(1, "turn");
        json.string(turn);
        json.field(1, "questions");
        json.array(questions, |json, question| {
            json.out.push(r#"{"atom":"#);
            json.term(&question.atom);
            json.field(2, "text");
            json.string(&question.to_string());
            json.field(2, "english");
            json.string(&question.text(&Style { english: true, ..json.style.clone() }));
            json.out.push("}");
        });
        json.field(1, "replies");
        json.array(&self.replies, |json, reply| {
            json.out.push(r#"{"question":"#);
            json.term(&reply.question);
            json.field(2, "instances");
            match &reply.instances {
                Some(instances) => json.array(instances, Json::term),
                None => json.out.push("null"),
            }
            json.out.push("}");
        });
        if let Turn::Contradiction { message, .. } = &self.turn {
            json.field(1, "reason");
            json.string(message);
        }
        if let Some(reasons) = self.reasons() {
            json.field(1, "why_not");
            json.out.push(&reasons.render(Format::Json, json.style));
        }
        json.out.push("}\n");
    }

    fn html(&self, out: &mut Out, style: &Style) {
        html::open(out, &self.query, &self.vocabulary, style);
        let voices =
            [false, true].map(|english| Voice::new(&self.vocabulary, &Style { english, ..style.clone() }));
        let mut list = |title: &str, items: Vec<[String; 2]>| {
            html::list_section(out, title, items.into_iter().map(|texts| json!(texts)));
        };
        let asked = |questions: &[Question]| {
            questions
                .iter()
                .map(|question| voices.each_ref().map(|voice| voice.goal(&question.atom)))
                .collect()
        };
        if !self.replies.is_empty() {
            list(
                "Replies",
                self.replies
                    .iter()
                    .map(|reply| voices.each_ref().map(|voice| replied(voice, reply)))
                    .collect(),
            );
        }
        let verdict = match &self.turn {
            Turn::Ask(question) => {
                list("Next question", asked(std::slice::from_ref(question)));
                "Not yet known.".to_owned()
            }
            Turn::Contradiction { message, .. } => format!("Not yet known: {message}."),
            Turn::Yes(answer) => {
                html::answer(out, answer, style);
                "the replies decide it.".to_owned()
            }
            Turn::No(_) => "No: the replies decide it.".to_owned(),
            Turn::Depends(questions) => {
                list("Skipped questions that matter", asked(questions));
                "It depends on the questions that were skipped.".to_owned()
            }
        };
        self.reasons().iter().for_each(|reasons| html::justification(out, reasons, style));
        html::close_with(out, &verdict);
    }
}

fn replied(voice: &Voice, reply: &Reply) -> String {
    let said = match reply.instances.as_deref() {
        None => "skipped".to_owned(),
        Some([]) => "no".to_owned(),
        Some(_) if reply.question.is_ground() => "yes".to_owned(),
        Some(instances) => {
            let equation = |(var, value)| voice.goal(&Term::compound("=", vec![var, value]));
            let row = |atom| {
                reply
                    .question
                    .matching(atom)
                    .into_iter()
                    .flatten()
                    .map(equation)
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            instances.iter().map(row).collect::<Vec<_>>().join("; ")
        }
    };
    format!("{}: {said}", voice.goal(&reply.question))
}
