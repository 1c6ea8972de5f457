//! The JSON layout, written piece by piece: a model or a tree may be too large or deep to build first.

use std::collections::BTreeMap;

use super::out::Out;
use super::outline::{Mark, Row, rows};
use super::templates::{Phrasebook, classically_negated};
use super::voice::{heading_term, rule_term};
use super::{Ending, Style, conditions};
use crate::explain::{Answer, Change, Justification, Literal, RuleSource};
use crate::term::{CONS, Constraint, NIL, Relation, Term, deeper};

/// Deeper lines are indented no further.
const DEEPEST_INDENT: usize = 40;

pub(super) struct Json<'o, 'w> {
    pub out: &'o mut Out<'w>,
    pub style: &'o Style,
}

/// What is known of one variable alone.
#[derive(Default)]
struct Known<'a> {
    excluded: Vec<&'a Term>,
    bounds: Vec<(Relation, &'a Term)>,
}

impl Json<'_, '_> {
    /// Everything before the first answer.
    pub fn open(&mut self, query: &[Term]) {
        self.out.push(concat!(r#"{"solver":"scasp "#, env!("CARGO_PKG_VERSION"), r#"""#));
        self.field(1, "query");
        self.array(query, Self::term);
        self.field(1, "answers");
        self.out.push("[");
    }

    /// One element of `answers`.
    pub fn element(&mut self, answer: &Answer, first: bool) {
        self.out.push(if first { "" } else { "," });
        self.line(2);
        self.answer(answer);
    }

    /// Everything after the last answer. `undecided` and `why_not` were written aside.
    pub fn close(&mut self, ending: &Ending, undecided: &str, why_not: Option<&str>) {
        self.out.push("]");
        self.field(1, "undecided");
        write!(self.out, "[{undecided}]");
        if let Some(why_not) = why_not {
            self.field(1, "why_not");
            self.out.push(why_not);
        }
        self.field(1, "status");
        match ending {
            Ending::Exhausted => self.string("exhausted"),
            Ending::More => self.string("more"),
            Ending::Unknown(reason) => {
                self.string("unknown");
                self.field(1, "reason");
                self.string(reason);
            }
        }
        self.out.push("}\n");
    }

    pub fn answer(&mut self, answer: &Answer) {
        write!(self.out, r#"{{"answer":{},"time":{}"#, answer.number, answer.time.as_secs_f64());
        self.field(3, "bindings");
        self.sequence("{}", answer.bindings(), |json, (name, value)| {
            json.line(4);
            json.string(name);
            json.out.push(r#":{"truth":true,"value":"#);
            json.term(value);
            json.out.push("}");
        });
        self.field(3, "model");
        self.array(answer.model(), Self::listed);
        self.field(3, "assumptions");
        self.array(answer.assumptions(), Self::listed);
        if let Some(justification) = answer.justification.as_ref().filter(|_| self.style.tree) {
            self.field(3, "tree");
            self.tree(justification);
        }
        self.constraints(answer);
        self.changes(answer);
        if !answer.assignment.is_empty() {
            self.field(3, "assignment");
            self.array(&answer.assignment, |json, (variable, value)| {
                json.line(4);
                json.out.push(r#"{"variable":"#);
                json.term(variable);
                json.out.push(r#","value":"#);
                json.term(value);
                json.out.push("}");
            });
        }
        self.out.push("}");
    }

    fn listed(&mut self, (literal, given): (&Literal, &[Constraint])) {
        self.line(4);
        self.open_literal(literal.negated, &literal.atom);
        self.conditions(given.iter().map(conditions::of_constraint));
        self.out.push("}");
    }

    fn reasons(&mut self, tree: &Justification) {
        let literal = |json: &mut Self, id| {
            json.node(tree, &Row { node: Some(id), ..Row::default() });
            json.out.push("}");
        };
        self.field(2, "reasons");
        self.array(tree.reasons(self.style), |json, reason| {
            json.line(3);
            json.out.push(r#"{"text":"#);
            json.string(&reason.text);
            json.source(reason.rule.as_ref());
            json.field(4, "node");
            literal(json, reason.node);
            json.field(4, "facts");
            json.array(reason.facts, literal);
            json.out.push("}");
        });
    }

    fn source(&mut self, rule: Option<&RuleSource>) {
        if let Some(rule) = rule {
            self.out.push(r#","source_file":"#);
            self.string(&rule.location.file);
            write!(self.out, r#","source_line":{}"#, rule.location.line);
        }
    }

    fn changes(&mut self, answer: &Answer) {
        let Some(changes) = answer.changes() else { return };
        self.field(3, "changes");
        self.array(changes, |json, change| {
            json.line(4);
            let (Change::Add(fact) | Change::Remove(fact)) = change;
            json.out.push(if matches!(change, Change::Add(_)) { r#"{"add":"# } else { r#"{"remove":"# });
            json.term(fact);
            json.out.push("}");
        });
        self.field(3, "example");
        self.sequence("{}", answer.example(), |json, (name, value)| {
            json.string(name);
            json.out.push(":");
            json.term(value);
        });
    }

    fn constraints(&mut self, answer: &Answer) {
        let (alone, mut residual) = split(&answer.constraints);
        residual.extend_from_slice(&answer.waiting);
        self.field(3, "constraints");
        self.sequence("{}", alone, |json, (name, known)| {
            json.line(4);
            json.string(name);
            if known.bounds.is_empty() {
                json.out.push(r#":{"type":"not_in","set":"#);
                json.array(known.excluded, Self::term);
            } else {
                json.out.push(r#":{"type":"clpq","constraints":"#);
                json.array(known.bounds, |json, (relation, value)| {
                    write!(json.out, r#"{{"type":"{}","value":"#, relation.symbol());
                    json.term(value);
                    json.out.push("}");
                });
            }
            json.out.push("}");
        });
        self.field(3, "residual");
        self.array(&residual, Self::term);
    }

    pub fn tree(&mut self, tree: &Justification) {
        self.out.push(r#"{"node":"#);
        self.open_literal(tree.is_why_not(), &Term::atom("query"));
        self.out.push("}");
        if tree.is_why_not() {
            self.reasons(tree);
        }
        self.out.push(r#","children":["#);
        let mut open = 0;
        for row in
            rows(tree, &Style { english: false, ..self.style.clone() }, &Phrasebook::new(&tree.vocabulary))
        {
            if open > row.depth {
                (row.depth..open).for_each(|_| self.out.push("]}"));
                self.out.push(",");
            }
            self.line(4 + row.depth);
            self.out.push(r#"{"node":"#);
            self.node(tree, &row);
            self.out.push(r#"},"children":["#);
            open = row.depth + 1;
        }
        (0..=open).for_each(|_| self.out.push("]}"));
    }

    /// A row's literal, without the closing brace.
    fn node(&mut self, tree: &Justification, row: &Row) {
        let Some(node) = row.node.map(|id| tree.node(id)) else {
            return self.open_literal(false, &heading_term());
        };
        if let Some(term) = rule_term(node) {
            self.open_literal(false, &term);
        } else {
            self.open_literal(node.literal.negated, &node.literal.atom);
            self.conditions(conditions::of_node(node));
        }
        self.source(node.rule.as_ref());
        self.out.push(match row.mark(tree) {
            Mark::Proved => r#","proved":true"#,
            Mark::Loop => r#","chs":true"#,
            Mark::Abduced => r#","abduced":true"#,
            Mark::Case => r#","case":true"#,
            Mark::Supposed => r#","supposed":true"#,
            Mark::SelfDefeating => r#","self_defeating":true"#,
            _ => "",
        });
        self.out.push(if row.stops { r#","stops":true"# } else { "" });
    }

    fn open_literal(&mut self, negated: bool, atom: &Term) {
        let positive = classically_negated(atom);
        self.out.push(match (negated, positive.is_some()) {
            (false, false) => r#"{"truth":true,"value":"#,
            (false, true) => r#"{"truth":false,"value":"#,
            (true, false) => r#"{"truth":"unlikely","value":"#,
            (true, true) => r#"{"truth":"likely","value":"#,
        });
        self.term(positive.unwrap_or(atom));
    }

    fn conditions(&mut self, conditions: impl Iterator<Item = Term>) {
        let mut conditions = conditions.peekable();
        if conditions.peek().is_some() {
            self.out.push(r#","where":"#);
            self.array(conditions, |json, condition| json.term(&condition));
        }
    }

    pub fn term(&mut self, term: &Term) {
        match term {
            Term::Var(var) => match var.name() {
                Some(name) => self.tagged(r#"{"type":"var","name":"#, name),
                None => write!(self.out, r#"{{"type":"var","id":{}}}"#, var.id),
            },
            Term::Atom(name) if &**name == NIL => self.out.push(NIL),
            Term::Atom(name) => self.tagged(r#"{"type":"atom","value":"#, name),
            Term::Text(text) => self.tagged(r#"{"type":"string","value":"#, text),
            Term::Number(number) => {
                let (numerator, denominator) = (number.numerator(), number.denominator());
                write!(
                    self.out,
                    r#"{{"type":"rational","numerator":{numerator},"denominator":{denominator}}}"#
                );
            }
            Term::Compound(compound) => deeper(|| match (compound.functor(), compound.args()) {
                (CONS, [_, _]) => self.list(term),
                (functor, args) => {
                    self.open_compound(functor);
                    self.array(args, Self::term);
                    self.out.push("}");
                }
            }),
        }
    }

    fn list(&mut self, list: &Term) {
        let (items, tail) = list.list_parts();
        if matches!(tail.as_callable(), Some((NIL, []))) {
            return self.array(items, Self::term);
        }
        for item in &items {
            self.open_compound(CONS);
            self.out.push("[");
            self.term(item);
            self.comma();
        }
        self.term(tail);
        items.iter().for_each(|_| self.out.push("]}"));
    }

    fn open_compound(&mut self, functor: &str) {
        self.out.push(r#"{"type":"compound","functor":"#);
        self.string(functor);
        self.out.push(r#","args":"#);
    }

    fn tagged(&mut self, opening: &str, text: &str) {
        self.out.push(opening);
        self.string(text);
        self.out.push("}");
    }

    pub fn string(&mut self, text: &str) {
        if text.bytes().any(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
            write!(self.out, "{}", serde_json::Value::from(text));
        } else {
            self.out.text.extend(["\"", text, "\""]);
        }
    }

    pub fn array<T>(&mut self, items: impl IntoIterator<Item = T>, write: impl FnMut(&mut Self, T)) {
        self.sequence("[]", items, write);
    }

    fn sequence<T>(
        &mut self,
        brackets: &str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.out.push(&brackets[..1]);
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.comma();
            }
            write(self, item);
        }
        self.out.push(&brackets[1..]);
    }

    fn comma(&mut self) {
        self.out.push(",");
        self.out.spill();
        if self.style.width.is_some_and(|width| self.out.column() >= width) {
            self.line(6);
        }
    }

    /// Starts a field that is not its object's first.
    pub fn field(&mut self, depth: usize, name: &str) {
        self.out.push(",");
        self.line(depth);
        write!(self.out, r#""{name}":"#);
    }

    fn line(&mut self, depth: usize) {
        self.out.spill();
        // A comma may have started the line already.
        if self.style.width != Some(0) && !self.out.text.ends_with(' ') {
            self.out.new_line(depth.min(DEEPEST_INDENT));
        }
    }
}

/// What is known of each variable alone, and all the rest as goals. A variable's entry has one type,
/// so a number's other disequalities are among the rest.
fn split(constraints: &[Constraint]) -> (BTreeMap<&str, Known<'_>>, Vec<Term>) {
    let mut alone: BTreeMap<&str, Known> = BTreeMap::new();
    let is_value = |term: &Term| matches!(term, Term::Number(_)) || term.as_date().is_some();
    let (mut residual, mut others) = (Vec::new(), Vec::new());
    for constraint in constraints {
        match constraint {
            Constraint::Compare(Term::Var(var), relation, bound) if var.name.is_some() && is_value(bound) => {
                alone.entry(var.name().unwrap_or_default()).or_default().bounds.push((*relation, bound));
            }
            _ => others.push(constraint),
        }
    }
    for constraint in others {
        let Constraint::Differs(left, right) = constraint else {
            residual.push(constraint.to_term());
            continue;
        };
        let known = match left {
            Term::Var(var) if right.vars().all(|other| other.name.is_none()) => {
                var.name().map(|name| alone.entry(name).or_default())
            }
            _ => None,
        };
        match (known, right) {
            (Some(known), _) if known.bounds.is_empty() => known.excluded.push(right),
            (Some(known), _) if is_value(right) => known.bounds.push((Relation::Ne, right)),
            _ => residual.push(Term::compound("\\=", vec![left.clone(), right.clone()])),
        }
    }
    (alone, residual)
}
