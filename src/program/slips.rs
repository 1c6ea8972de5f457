//! Warnings for slips that leave a program valid, and change its verdict.
//!
//! They must stay quiet on programs that are right. What is only sometimes a slip waits for `--check`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lower::built_in;
use super::{Aggregate, Goal, GoalKind, PredId, Role, RuleId, Rulebase};
use crate::syntax::{Clause, Diagnostic, Head, Sources, Span, meant_value, percentage, resembles_value};
use crate::term::{Cell, Date, Fractions, Name, Notation, Pool, Tag, Term};

/// What the clauses show as they are read.
#[derive(Default)]
pub(crate) struct Slips {
    lone: Vec<Lone>,
    /// The first `2026-03-01` of each predicate, with its parts.
    dashed: Vec<(Span, [i64; 3], Date)>,
    has_dashed: FxHashSet<Name>,
    /// `days(30)` and its kin in arithmetic.
    periods: Vec<(Span, Name)>,
}

/// A variable that occurs once in its clause.
struct Lone {
    name: Name,
    clause: Span,
    /// Another variable of the clause that is one edit away.
    near: Option<Name>,
}

impl Slips {
    pub fn look_at(&mut self, clause: &Clause) {
        let head = match &clause.head {
            Head::Atom(head) => Some(head),
            Head::None => None,
            Head::Choice(_) => return,
        };
        let mut counts: Vec<(Option<&Name>, usize)> = Vec::new();
        for var in head.into_iter().chain(&clause.body).flat_map(Term::vars) {
            counts.resize(counts.len().max(var.id as usize + 1), (None, 0));
            counts[var.id as usize] = (var.name.as_ref(), counts[var.id as usize].1 + 1);
        }
        self.note_lone(&counts, clause.span);
        self.note_arithmetic(head, clause);
    }

    fn note_arithmetic(&mut self, head: Option<&Term>, clause: &Clause) {
        for term in head.into_iter().chain(&clause.body).flat_map(Term::subterms) {
            match term.as_callable() {
                Some(("-", [start, Term::Number(last)])) => {
                    if let Some(("-", [Term::Number(first), Term::Number(second)])) = start.as_callable()
                        && let [Some(first), Some(second), Some(last)] =
                            [first, second, last].map(|part| part.to_i64())
                        && let Some(date) = Date::spelled_by([first, second, last])
                        && self
                            .has_dashed
                            .insert(head.and_then(Term::as_callable).unwrap_or_default().0.into())
                    {
                        self.dashed.push((clause.span, [first, second, last], date));
                    }
                }
                Some((name, [_, _])) if matches!(built_in(name, 2), Some(GoalKind::Compare(..))) => {
                    let is_period = |&(name, args): &(&str, &[Term])| {
                        args.len() == 1
                            && matches!(name, "day" | "days" | "week" | "weeks" | "month" | "year")
                    };
                    let period = term.subterms().take(64).filter_map(Term::as_callable).find(is_period);
                    self.periods.extend(period.map(|(name, _)| (clause.span, name.into())));
                }
                _ => {}
            }
        }
    }

    /// Of two lone variables that are near each other, the later is the slip.
    fn note_lone(&mut self, counts: &[(Option<&Name>, usize)], clause: Span) {
        const MOST_COMPARED: usize = 200;
        let named = counts
            .iter()
            .filter_map(|&(name, count)| Some((name.filter(|name| !name.starts_with('_'))?, count)));
        for (at, (name, _)) in named.clone().enumerate().filter(|(_, (_, count))| *count == 1) {
            let others = named.clone().enumerate().take(if is_word(name) { MOST_COMPARED } else { 0 });
            let mut others = others.filter(|&(place, (_, count))| place < at || count > 1);
            let near = others
                .find(|(_, (other, _))| is_misspelling(name, other))
                .map(|(_, (other, _))| other.clone());
            self.lone.push(Lone { name: name.clone(), clause, near });
        }
    }

    /// Those of a query, whose rules and facts are those from `first` on. Its variables may well occur once.
    pub fn of_query(query: &Clause, base: &Rulebase, first: RuleId, sources: &Sources) -> Vec<Diagnostic> {
        let (mut slips, rules) = (Self::default(), first..base.rule_count() as RuleId);
        slips.note_arithmetic(None, query);
        let mut warnings = slips.in_arithmetic(sources);
        warnings.extend(percentage(sources, query.span));
        warnings.extend(base.impossible_dates(rules, sources));
        warnings
    }

    fn in_arithmetic(&self, sources: &Sources) -> Vec<Diagnostic> {
        let dashed = self.dashed.iter().filter_map(|&(clause, parts, date)| {
            let is_it = |text: &str| text.split('-').map(|part| part.parse().ok()).eq(parts.map(Some));
            let span = find_run(sources, clause, |c| c.is_ascii_digit() || c == '-', is_it)?;
            let warning =
                Diagnostic::warning(format!("`{}` is a subtraction, not a date", sources.text(span)));
            Some(warning.at(sources, span).hint(format!("write `{}`", date.written())))
        });
        let periods = self.periods.iter().map(|(clause, name)| {
            Diagnostic::warning(format!("arithmetic has no `{name}(N)`, so this comparison cannot hold"))
                .at(sources, super::find_word(sources, *clause, name))
                .hint("add days as a number, as in `Date + 14`, and else write `months(N)` or `years(N)`")
        });
        dashed.chain(periods).collect()
    }

    /// With `all`, also each lone variable that may well be meant.
    pub fn warnings(&self, base: &Rulebase, sources: &Sources, all: bool) -> Vec<Diagnostic> {
        let mut warnings = self.in_arithmetic(sources);
        warnings.extend(base.percentages(sources));
        warnings.extend(base.impossible_dates(base.rule_ids(), sources));
        warnings.extend(self.lone_variables(base, sources, all));
        warnings.extend(base.split_numbers(sources));
        if all {
            warnings.extend(base.compared_texts(sources));
            warnings.extend(base.repeated_facts(sources));
        }
        warnings
    }

    fn lone_variables(&self, base: &Rulebase, sources: &Sources, all: bool) -> Vec<Diagnostic> {
        let symbol = |lone: &Lone| {
            let mut chars = lone.name.chars();
            let small: String = chars.next()?.to_lowercase().chain(chars).collect();
            base.pool.find_symbol(&small).filter(|_| is_word(&lone.name)).map(|id| Cell::new(Tag::Atom, id))
        };
        let atoms = base.used_atoms(self.lone.iter().filter_map(symbol).collect());
        let warning = |lone: &Lone| {
            let Lone { name, clause, near } = lone;
            let hint = match (near, symbol(lone).filter(|atom| atoms.contains(atom))) {
                (Some(near), _) => format!("did you mean `{near}`? If any value will do, write `_{name}`"),
                (_, Some(atom)) => {
                    let atom = base.pool.name(atom.id());
                    format!(
                        "a capital makes it a variable: write `{atom}` for the name, or `_{name}` if any value will do"
                    )
                }
                _ if all => format!("if any value will do, write `_{name}`"),
                _ => return None,
            };
            let span =
                find_run(sources, *clause, |c| c.is_alphanumeric() || c == '_', |word| word == &**name);
            let warning = Diagnostic::warning(format!(
                "the variable `{name}` occurs only once, so it stands for anything"
            ));
            Some(warning.at(sources, span.unwrap_or(*clause)).hint(hint))
        };
        self.lone.iter().filter_map(warning).collect()
    }
}

fn is_word(name: &str) -> bool {
    name.chars().filter(|c| c.is_alphabetic()).count() >= 3
}

/// `Time1` and `Time2`, `ItemA` and `ItemB`, or `Xmax` and `Ymax` are told apart on purpose.
fn is_misspelling(name: &str, other: &str) -> bool {
    fn stem(name: &str) -> &str {
        name.trim_end_matches(|c: char| c.is_ascii_digit() || c.is_uppercase() || c == '_')
    }
    let is_series =
        stem(name) == stem(other) && !stem(name).is_empty() || name.chars().skip(1).eq(other.chars().skip(1));
    !is_series && name.len().abs_diff(other.len()) <= 4 && strsim::osa_distance(name, other) == 1
}

/// The first whole run of such characters in a span that passes the test.
fn find_run(
    sources: &Sources,
    span: Span,
    is_part: fn(char) -> bool,
    test: impl Fn(&str) -> bool,
) -> Option<Span> {
    let text = sources.text(span);
    let run = text.split(|c| !is_part(c)).find(|run| test(run))?;
    let start = span.start + (run.as_ptr().addr() - text.as_ptr().addr()) as u32;
    Some(Span { start, end: start + run.len() as u32, ..span })
}

impl Rulebase {
    fn constants(&self, id: RuleId) -> &[Cell] {
        self.row(id).unwrap_or_else(|| &self.rule(id).code)
    }

    /// Those of the atoms that stand as an argument somewhere.
    fn used_atoms(&self, wanted: FxHashSet<Cell>) -> FxHashSet<Cell> {
        if wanted.is_empty() {
            return wanted;
        }
        let cells =
            self.rule_ids().flat_map(|id| self.constants(id)).copied().chain(self.pool.compound_parts());
        cells.filter(|cell| cell.is(Tag::Atom) && wanted.contains(cell)).collect()
    }

    /// Is it a name that the program itself uses, such as `unknown`?
    pub fn is_named(&self, value: &Term) -> bool {
        let Term::Atom(name) = value else { return false };
        let atom =
            self.pool.find_symbol(name).filter(|_| !resembles_value(name)).map(|id| Cell::new(Tag::Atom, id));
        !self.used_atoms(atom.into_iter().collect()).is_empty()
    }

    /// The first rule or fact that has the constant as an argument.
    pub fn first_with(&self, constant: Cell) -> Option<Span> {
        self.rule_ids()
            .find(|&id| self.constants(id).contains(&constant))
            .map(|id| self.passing_rule(id).span)
    }

    pub fn text_in_arithmetic(
        &self,
        text: &str,
        place: Option<Span>,
        sources: &Sources,
    ) -> Option<Diagnostic> {
        resembles_value(text).then_some(())?;
        let decimals = Notation { fractions: Fractions::ExactDecimal, ..Notation::default() };
        let declared =
            |kind, value| (kind, format!("write `{value}`; in `#facts`, declare its column `:{kind}`"));
        let (kind, hint) = match meant_value(text).map(|value| (value.as_date(), value)) {
            Some((Some(date), _)) => declared("date", date.written()),
            Some((None, number)) => declared("number", decimals.text(&number)),
            None => (
                "number or a date",
                "write a number as `17000.50`, and a date as `date(2026, 3, 1)` or in a table as `2026-03-01`".into(),
            ),
        };
        let warning = Diagnostic::warning(format!(
            "`{}` is text, not a {kind}, so no arithmetic on it holds",
            Term::atom(text)
        ));
        let warning = warning.hint(hint);
        Some(
            place
                .into_iter()
                .fold(warning, |warning, place| warning.at(sources, super::find_word(sources, place, text))),
        )
    }

    fn percentages(&self, sources: &Sources) -> Vec<Diagnostic> {
        // The helpers of a clause share its text.
        let (spans, mut seen) =
            ((0..self.rule_count() as RuleId).map(|id| self.rule(id).span), FxHashSet::default());
        let spans = spans.filter(|&span| sources.text(span).contains('%') && seen.insert(span));
        spans.filter_map(|span| percentage(sources, span)).collect()
    }

    /// The first `date/3` of each predicate that is no day of the calendar.
    fn impossible_dates(&self, rules: impl Iterator<Item = RuleId>, sources: &Sources) -> Vec<Diagnostic> {
        let (mut pending, mut warned, mut warnings) = (Vec::new(), FxHashSet::default(), Vec::new());
        for id in rules.take_while(|_| self.pool.has_dates()) {
            pending.extend(self.constants(id).iter().filter(|cell| cell.is(Tag::Ground)));
            while let Some(term) = pending.pop() {
                let args = self.pool.args(term);
                pending.extend(args.iter().filter(|cell| cell.is(Tag::Ground)));
                if self.pool.part(term, 0) == Pool::DATE
                    && let [Some(year), Some(month), Some(day)] = [0, 1, 2].map(|at| args[at].as_int())
                    && Date::new(year, month, day).is_none()
                    && let rule = self.passing_rule(id)
                    && warned.insert(self.author(rule.predicate()))
                {
                    let (fault, hint) = match Date::spelled_by([year, month, day]) {
                        Some(date) => {
                            ("the year comes first".to_owned(), format!("write `{}`", date.written()))
                        }
                        None => (
                            Date::fault(year, month, day),
                            "write a day of the calendar, as `date(Year, Month, Day)`".to_owned(),
                        ),
                    };
                    let warning =
                        Diagnostic::warning(format!("`date({year},{month},{day})` is no date: {fault}"));
                    warnings.push(warning.at(sources, rule.span).hint(hint));
                }
            }
        }
        warnings
    }

    /// The predicates that some rule calls, negates or collects.
    pub(super) fn called(&self) -> FxHashSet<PredId> {
        self.general_rules().flat_map(|(_, rule)| rule.goals()).filter_map(Goal::callee).collect()
    }

    /// `savings(ann, 16,500)`: facts that nothing reads, which would be those of another predicate but for commas in numbers.
    fn split_numbers(&self, sources: &Sources) -> Vec<Diagnostic> {
        let called = self.called();
        let is_unread = |id: &PredId| self.predicate(*id).role == Role::User && !called.contains(id);
        let warning = |id: PredId| {
            let predicate = self.predicate(id);
            let fact = predicate
                .rules()
                .next()
                .map(|fact| self.passing_rule(fact))
                .filter(|fact| fact.is_ground_fact())?;
            let has_spaces = sources.text(fact.span).contains(", ");
            let shorter = self.find(&predicate.name, predicate.arity.checked_sub(1)?);
            let is_shorter_read = shorter.is_some_and(|id| called.contains(&id));
            let is_split = |run: &str| {
                let groups: Vec<&str> = run.trim_matches(',').split(',').collect();
                let is_grouped = groups[0].len() <= 3 && groups[1..].iter().all(|group| group.len() == 3);
                let is_decimal = groups.len() == 2 && (has_spaces || groups[1].len() <= 2 && is_shorter_read);
                groups.len() > 1 && (is_grouped || is_decimal) && predicate.arity >= groups.len()
            };
            let span = find_run(sources, fact.span, |c| c.is_ascii_digit() || c == ',', is_split)?;
            let written = sources.text(span).trim_matches(',');
            let meant = self.find(&predicate.name, predicate.arity - written.matches(',').count())?;
            let number =
                written.replace(',', if written.rfind(',')? + 4 == written.len() { "" } else { "." });
            let message = format!(
                "a comma separates arguments, so this is a fact of {}, not of {}",
                self.indicator(id),
                self.indicator(meant)
            );
            Some(
                Diagnostic::warning(message)
                    .at(sources, span)
                    .hint(format!("if `{written}` is one number, write `{number}`")),
            )
        };
        self.predicate_ids().filter(is_unread).filter_map(warning).collect()
    }

    /// The first text that spells a value, in each argument that a rule takes from facts and compares.
    fn compared_texts(&self, sources: &Sources) -> Vec<Diagnostic> {
        let mut places = Vec::new();
        for (_, rule) in self.general_rules() {
            let comparisons = rule.goals().iter().filter(|goal| matches!(goal.kind, GoalKind::Compare(..)));
            let compared: FxHashSet<Cell> =
                comparisons.flat_map(|goal| rule.occurrences(goal.term)).map(|found| found.0).collect();
            for (goal, (callee, _)) in rule.goals().iter().filter_map(|goal| Some((goal, goal.literal()?))) {
                let args = rule.args(goal.term).iter().enumerate();
                places.extend(args.filter(|(_, arg)| compared.contains(arg)).map(|(at, _)| (callee, at)));
            }
        }
        places.sort_unstable();
        places.dedup();
        let warning = |(predicate, at): (PredId, usize)| {
            self.predicate(predicate).rules().find_map(|id| {
                let text =
                    Some(self.head_args(id)[at]).filter(|arg| arg.is(Tag::Atom) || arg.is(Tag::Text))?;
                self.text_in_arithmetic(self.pool.name(text.id()), Some(self.passing_rule(id).span), sources)
            })
        };
        places.into_iter().filter_map(warning).collect()
    }

    /// The first fact that stands twice, of each predicate that is counted, summed or listed.
    fn repeated_facts(&self, sources: &Sources) -> Vec<Diagnostic> {
        let counted =
            self.general_rules().flat_map(|(_, rule)| rule.goals()).filter_map(|goal| match goal.kind {
                GoalKind::Collect { fold, predicate, .. }
                    if !matches!(fold, Aggregate::Min | Aggregate::Max) =>
                {
                    Some(predicate)
                }
                _ => None,
            });
        let warning = |predicate: PredId| {
            let mut seen = FxHashMap::default();
            let mut facts = self
                .predicate(predicate)
                .rules()
                .filter(|&id| self.row(id).is_some() || self.rule(id).is_ground_fact());
            let repeat = facts.find(|&id| seen.insert(self.head_args(id), id).is_some())?;
            let warning = Diagnostic::warning("this fact stands twice, and counts once")
                .at(sources, self.passing_rule(repeat).span);
            Some(warning.hint(
                "to count both, give them an argument that tells them apart, such as a date or a source",
            ))
        };
        counted.collect::<std::collections::BTreeSet<_>>().into_iter().filter_map(warning).collect()
    }
}
