//! The wording of each part of an answer, in logic or in English.

use rustc_hash::{FxHashMap, FxHashSet};

use super::blanks::Blanks;
use super::english::English;
use super::outline::{Mark, Row};
use super::templates::{Match, Phrasebook};
use super::{Layout, Length, Style, conditions};
use crate::explain::{Answer, Basis, Justification, Literal, Node, Part, RuleSource, Vocabulary};
use crate::term::operators::ARGUMENT_PRIORITY;
use crate::term::{Constraint, Fractions, Notation, Term, Var};

/// How many conditions a line of a tree gives, unless it is long.
const MOST_CONDITIONS: usize = 6;
/// How far into a literal to look for the variables that it holds for.
const MOST_SUBTERMS: usize = 200;

const ONE_CASE: &str = "one_case_of_many";

pub(super) struct Voice<'v> {
    pub phrasebook: Phrasebook<'v>,
    pub english: bool,
    notation: Notation,
    layout: Layout,
    long: bool,
}

impl<'v> Voice<'v> {
    pub fn new(vocabulary: &'v Vocabulary, style: &Style) -> Self {
        let fractions = match style.decimals {
            Some(digits) => Fractions::Rounded(digits),
            None if vocabulary.writes_decimals => Fractions::ExactDecimal,
            None if style.english && style.layout != Layout::Ciao => Fractions::ExactDecimal,
            None => Fractions::Ratio,
        };
        Self {
            phrasebook: Phrasebook::new(vocabulary),
            english: style.english,
            notation: Notation { fractions, unquoted: style.layout == Layout::Ciao, ..Notation::default() },
            layout: style.layout,
            long: style.length == Length::Long,
        }
    }

    fn words(&self, notation: Notation) -> English<'_> {
        English { phrasebook: &self.phrasebook, notation, blanks: Blanks::default() }
    }

    /// One conjunct of a query or of a rule's body.
    pub fn goal(&self, goal: &Term) -> String {
        let mut out = String::new();
        if self.english {
            self.words(self.notation).goal(&mut out, goal);
        } else {
            self.notation.write(&mut out, goal, ARGUMENT_PRIORITY);
        }
        out
    }

    /// An argument by itself.
    pub fn value(&self, value: &Term) -> String {
        let mut out = String::new();
        match self.english {
            true => self.words(self.notation).term(&mut out, value),
            false => self.notation.write(&mut out, value, ARGUMENT_PRIORITY),
        }
        out
    }

    /// A literal of an answer's model or assumptions.
    pub fn model_literal(&self, answer: &Answer, literal: &Literal, given: &[Constraint]) -> String {
        let mut conditions: Vec<_> = given.iter().map(conditions::of_constraint).collect();
        let shared = answer.model.shared.as_ref().filter(|_| self.english);
        let is_own = |var: &Var| shared.is_some_and(|shared| !shared.contains(&Term::Var(var.clone())));
        let found = shared.map(|_| Blanks::find(&literal.atom, &mut conditions, false, is_own));
        let mut blanks = found.unwrap_or_default();
        blanks.universal = true;
        self.claim(Claim { conditions, blanks, ..Claim::of(literal) }, self.notation)
    }

    /// A literal, for some values that meet the constraints.
    pub fn literal_where(&self, literal: &Literal, given: &[Constraint]) -> String {
        let conditions = given.iter().map(conditions::of_constraint).collect();
        self.claim(Claim { conditions, ..Claim::of(literal) }, self.notation)
    }

    pub fn literal(&self, literal: &Literal) -> String {
        self.claim(Claim::of(literal), self.notation)
    }

    /// A row's claim and mark, for a reader who sees no other row.
    pub fn alone(&self, tree: &Justification, row: &Row) -> String {
        self.line(tree, row, &mut Said::default())
    }

    /// The claim of each row, with its mark.
    pub fn lines<'a>(
        &'a self,
        tree: &'a Justification,
        rows: &'a [Row],
    ) -> impl Iterator<Item = String> + 'a {
        let mut said = Said::default();
        rows.iter().map(move |row| {
            said.move_to(if self.long { 0 } else { row.depth });
            let others = row.others.map(|id| self.others(tree.node(id)));
            let line = self.line(tree, row, &mut said) + &others.unwrap_or_default();
            if row.is_turn && self.english { format!("but {line}") } else { line }
        })
    }

    /// Follows the sole instance of an atom that is otherwise false.
    fn others(&self, node: &Node) -> String {
        if !self.english {
            return format!(", {}", self.node_claim(node, None, &mut Said::default()));
        }
        // A number is read as the one value that there is.
        let (general, sole) =
            (node.literal.atom.as_callable(), node.except.first().and_then(|sole| sole.atom.as_callable()));
        let mut args =
            general.zip(sole).into_iter().flat_map(|((_, general), (_, sole))| general.iter().zip(sole));
        let is_value = args.all(|(general, sole)| {
            general == sole || matches!(sole, Term::Number(_)) || sole.as_date().is_some()
        });
        if is_value { String::new() } else { " (the only such case)".into() }
    }

    fn line(&self, tree: &Justification, row: &Row, said: &mut Said) -> String {
        let mark = row.mark(tree);
        let Some(node) = row.node.map(|id| tree.node(id)) else {
            return if self.english {
                "the global constraints hold".into()
            } else {
                heading_term().to_string()
            };
        };
        if let Some((term, rule)) = rule_term(node).zip(node.rule.as_ref()) {
            let place = place(rule);
            // The other checks are for a rule on an odd loop, or one that derives `-p`.
            let is_constraint = rule.text.trim_start_matches("false").trim_start().starts_with(":-");
            return match mark {
                _ if !self.english => term.to_string(),
                Mark::Check if is_constraint => format!("the constraint at {place} is met"),
                Mark::Check => format!("the rule at {place} leads to no contradiction"),
                Mark::Violated if is_constraint => format!("the constraint at {place} is violated"),
                Mark::Violated => format!("the rule at {place} leads to a contradiction"),
                _ => format!("the rule at {place} does not apply"),
            };
        }
        if node.basis == Basis::OneCase {
            let words = "the query fails whatever is chosen; in one such case it fails";
            return if self.english { words } else { ONE_CASE }.into();
        }
        // Only the last reason of a collection has exceptions and no rule to narrow. They stand above it.
        let is_listed = node.except.iter().all(|region| region.atom.vars().next().is_none());
        if self.english && !self.long && node.part == Part::Plain && !node.except.is_empty() && is_listed {
            return "no other such case is known".into();
        }
        let wording = row.node.and_then(|id| self.phrasebook.find_with_children(tree, id));
        let claim = self.node_claim(node, wording, said);
        match (mark, self.english) {
            (Mark::Abduced, false) => format!("abduced({claim})"),
            (Mark::Proved, false) => format!("proved({claim})"),
            (Mark::Loop, false) => format!("chs({claim})"),
            (Mark::Case, false) => format!("case({claim})"),
            (Mark::Supposed, false) => format!("supposed({claim})"),
            (Mark::SelfDefeating, false) => format!("self_defeating({claim})"),
            (Mark::Case, true) => format!("if {claim}, the query fails"),
            (Mark::Supposed, true) => format!("it is supposed that {claim}"),
            (Mark::SelfDefeating, true) => format!("it would follow that {claim}, which is self-defeating"),
            (Mark::Loop, true) if row.is_circular => format!("{claim}, except by arguing in a circle"),
            (Mark::Abduced | Mark::Loop, true) => format!("it is assumed that {claim}"),
            (Mark::Proved, true) => format!("{claim}, as shown above"),
            _ => claim,
        }
    }

    fn node_claim<'a>(&self, node: &'a Node, wording: Option<Match<'a>>, said: &mut Said) -> String {
        let (mut claim, atom) = (Claim { wording, ..Claim::of(&node.literal) }, &node.literal.atom);
        let is_new = |var: &Var| self.english && !said.known.contains(&Term::Var(var.clone()));
        if node.basis == Basis::BuiltIn {
            // A comparison is a condition itself, and a collection has variables of its own.
            claim.blanks =
                Blanks::find(atom, &mut Vec::new(), false, |var| node.subject.is_result && is_new(var));
        } else {
            let mut conditions: Vec<Term> = conditions::of_node(node).collect();
            let is_idle = |var: &Var| node.universal || var.name().is_some_and(|name| name.starts_with('_'));
            // What is left of a failed rule's cases, after those that the lines before it have told.
            let is_rest = node.part != Part::Plain && conditions.len() > MOST_CONDITIONS;
            let are_exceptions = (!node.except.is_empty() || is_rest) && !self.long;
            claim.blanks = Blanks::find(atom, &mut conditions, are_exceptions, |var| {
                is_new(var) && is_idle(var) && !self.long
            });
            claim.blanks.universal = node.universal;
            // A leaf keeps its exceptions, since the lines next to it are those very instances.
            let restate = node.children.is_empty() && !node.except.is_empty();
            let mut new = conditions.into_iter().filter(|condition| said.add(condition) || restate);
            claim.conditions.extend(new.by_ref().take(if self.long { usize::MAX } else { MOST_CONDITIONS }));
            claim.omitted = new.count();
            for term in node.literal.atom.subterms().take(if self.english { MOST_SUBTERMS } else { 0 }) {
                if matches!(term, Term::Var(_))
                    && claim.blanks.get(term).is_none()
                    && said.add(term)
                    && node.universal
                {
                    claim.any.push(term.clone());
                }
            }
        }
        self.claim(claim, Notation { abridged: !self.long, ..self.notation })
    }

    fn claim(
        &self,
        Claim { literal, wording, conditions, omitted, any, blanks }: Claim,
        notation: Notation,
    ) -> String {
        let mut out = String::with_capacity(128);
        if self.english {
            let words = English { blanks, ..self.words(notation) };
            match wording {
                Some(found) => words.matched(&mut out, literal.negated, &found),
                None => words.literal(&mut out, literal.negated, &literal.atom),
            }
            words.scope(&mut out, &any, &conditions);
            words.exceptions(&mut out);
            if omitted > 0 {
                out += &format!(" (and {omitted} more)");
            }
            return out;
        }
        notation.write(&mut out, &literal.to_term(), ARGUMENT_PRIORITY);
        for (index, condition) in conditions.iter().enumerate() {
            out += match (index, conditions.len()) {
                (0, 1) => " | ",
                (0, _) => " | {",
                _ => ", ",
            };
            notation.write(&mut out, condition, ARGUMENT_PRIORITY);
        }
        if omitted > 0 {
            out += &format!(", ... {omitted} more");
        }
        out.extend((conditions.len() > 1).then_some('}'));
        out
    }

    /// One line for each value, and one for each variable that has constraints, after its first mention.
    pub fn bindings(&self, answer: &Answer) -> Vec<String> {
        let mut known: FxHashMap<&Var, Vec<&Constraint>> = FxHashMap::default();
        let subjects: Vec<_> = answer.constraints.iter().filter_map(|c| Some((subject(c)?, c))).collect();
        for &(var, constraint) in &subjects {
            known.entry(var).or_default().push(constraint);
        }
        let mut lines = Vec::new();
        let mut described = FxHashSet::default();
        let mut describe = |lines: &mut Vec<String>, var| {
            if let Some(constraints) = known.get(var).filter(|_| described.insert(var)) {
                lines.push(self.constraints(constraints));
            }
        };
        for (name, value) in answer.bindings() {
            if !matches!(value, Term::Var(var) if var.name() == Some(name)) {
                lines.push(self.equation(&Term::Var(Var { id: 0, name: Some(name.into()) }), value));
            }
            value.vars().for_each(|var| describe(&mut lines, var));
        }
        subjects.iter().for_each(|(var, _)| describe(&mut lines, var));
        lines.extend(answer.assignment.iter().map(|(variable, value)| self.equation(variable, value)));
        lines
    }

    fn equation(&self, left: &Term, right: &Term) -> String {
        match (self.layout, self.english) {
            (Layout::Ciao, true) => {
                format!("{} equal {}", self.notation.text(left), self.notation.text(right))
            }
            _ => self.goal(&Term::compound("=", vec![left.clone(), right.clone()])),
        }
    }

    fn constraints(&self, constraints: &[&Constraint]) -> String {
        let conditions: Vec<_> = constraints.iter().map(|known| conditions::of_constraint(known)).collect();
        let excluded = |known: &&Constraint| match known {
            Constraint::Differs(var @ Term::Var(_), value) => {
                Some((var.to_string(), self.notation.text(value)))
            }
            _ => None,
        };
        if self.english
            && self.layout == Layout::Ciao
            && let Some((vars, values)) =
                constraints.iter().map(excluded).collect::<Option<(Vec<_>, Vec<_>)>>()
        {
            return format!("{} not equal {}", vars[0], values.join(", "));
        }
        if !self.english {
            return conditions.iter().map(|known| self.goal(known)).collect::<Vec<_>>().join(", ");
        }
        let mut out = String::new();
        self.words(self.notation).conditions(&mut out, &conditions);
        out
    }
}

/// The variables and conditions that a line's ancestors introduced. They hold on below, unsaid.
#[derive(Default)]
struct Said {
    depth: usize,
    known: FxHashSet<Term>,
    by_depth: Vec<(usize, Term)>,
}

impl Said {
    fn move_to(&mut self, depth: usize) {
        self.depth = depth;
        while let Some((_, term)) = self.by_depth.pop_if(|(at, _)| *at >= depth) {
            self.known.remove(&term);
        }
    }

    /// Is it new?
    fn add(&mut self, term: &Term) -> bool {
        let is_new = self.known.insert(term.clone());
        self.by_depth.extend(is_new.then(|| (self.depth, term.clone())));
        is_new
    }
}

/// A literal, for the values that meet the conditions.
struct Claim<'a> {
    literal: &'a Literal,
    /// The template that speaks of its children too.
    wording: Option<Match<'a>>,
    conditions: Vec<Term>,
    /// How many more conditions there are.
    omitted: usize,
    /// The variables to call "any".
    any: Vec<Term>,
    blanks: Blanks,
}

impl<'a> Claim<'a> {
    fn of(literal: &'a Literal) -> Self {
        Self {
            literal,
            wording: None,
            conditions: Vec::new(),
            omitted: 0,
            any: Vec::new(),
            blanks: Blanks::default(),
        }
    }
}

/// The variable that a constraint is told of.
fn subject(constraint: &Constraint) -> Option<&Var> {
    match constraint {
        Constraint::Differs(left, right) | Constraint::Compare(left, _, right) => {
            left.vars().chain(right.vars()).next()
        }
        Constraint::Numeric(var) | Constraint::NonNumeric(var) | Constraint::Waits(var) => var.vars().next(),
    }
}

/// `file:line`
pub(super) fn place(rule: &RuleSource) -> String {
    format!("{}:{}", rule.location.file, rule.location.line)
}

/// The heading of the global constraints.
pub(super) fn heading_term() -> Term {
    Term::atom("global_constraint")
}

/// What a node says, if it does not speak of a literal.
pub(super) fn rule_term(node: &Node) -> Option<Term> {
    let name = match node.basis {
        Basis::RuleFails => "rule_fails",
        Basis::Check => "constraint_met",
        Basis::Violated => "constraint_violated",
        Basis::OneCase => return Some(Term::atom(ONE_CASE)),
        _ => return None,
    };
    Some(Term::compound(name, vec![Term::atom(place(node.rule.as_ref()?))]))
}
