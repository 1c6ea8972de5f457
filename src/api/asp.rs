//! Loads and runs programs in the ASP dialect.

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::Settings;
use super::program::Loaded;
use super::query::{Goal, fact_spans, parameter_goals};
use super::{Answers, Detail, Distinct, Program, Query, Step, Unknown, UnknownKind};
use crate::asp::{self, Scenario, Scenarios, Shown, Stop, Task, Variety};
use crate::dual::{Checks, Compiled};
use crate::explain::{Answer, Basis, Justification, Literal, Vocabulary};
use crate::interp::{Budget, Halt, Limits};
use crate::justify::Presentation;
use crate::program::Rulebase;
use crate::syntax::{Diagnostic, Error, Input, Show, Sources};
use crate::term::{Constraint, Term};

pub(super) fn load(inputs: &[Input]) -> Result<Program, Error> {
    let mut sources = Sources::default();
    let program = asp::Program::read(inputs, &mut sources).map_err(Error)?;
    // No list of predicates shows them all, so one that is empty gets a name that nothing has.
    let nothing = Show { name: "".into(), arity: 0, classical: false, negated: false };
    let shows = program.shows().map(|shows| if shows.is_empty() { vec![nothing] } else { shows.to_vec() });
    let vocabulary = Vocabulary {
        templates: program.templates().to_vec(),
        shows: shows.unwrap_or_default(),
        writes_decimals: program.writes_decimals(),
        ..Vocabulary::default()
    };
    let base = program.outline(None);
    let mut warnings = program.warnings(&sources);
    warnings.extend(base.undefined_predicates(0, &sources, "#defined"));
    let (vocabulary, asp) = (Arc::new(vocabulary), Some(program));
    Ok(Program(Arc::new(Loaded { base, sources, vocabulary, warnings, asp, ..Loaded::default() })))
}

/// The rules that the interpreter would get for the whole program.
pub(super) fn rules(program: &asp::Program, sources: &Sources) -> Result<Rulebase, Error> {
    Ok(program.lower_all().and_then(asp::Lowered::into_task).map_err(|fault| fault.locate(sources))?.base)
}

pub(super) fn to_smtlib(program: &asp::Program, sources: &Sources) -> Result<String, Error> {
    Ok(program.lower_all().and_then(|lowered| lowered.to_smtlib()).map_err(|fault| fault.locate(sources))?)
}

pub(super) fn run(program: &asp::Program, loaded: &Loaded, query: Query) -> Result<Answers, Error> {
    let (mut sources, mut settings) = (loaded.sources.clone(), query.settings);
    let mut goal = match &query.goal {
        Goal::Text(text) => asp::Goal::read(text, &mut sources).map_err(|fault| fault.locate(&sources))?,
        Goal::Own => program.own_goal(),
    };
    let (conjuncts, vars) = (goal.conjuncts(&sources), goal.vars());
    goal.bind(&parameter_goals(&vars, query.parameters)?);
    query.limit.into_iter().for_each(|limit| goal.compare(limit.expr, limit.relation, limit.value));
    let mut warnings = program.outline(Some(&goal)).undefined_predicates(0, &sources, "#defined");
    warnings.retain(|warning| {
        query.facts.is_empty() && loaded.warnings.iter().all(|known| known.message != warning.message)
    });
    if query.checks != Checks::All {
        let warning = Diagnostic::warning("`--no-nmr` and `--no-olon` are ignored in the ASP dialect");
        warnings.push(warning.hint("each answer is checked against all rules"));
    }
    let spans = fact_spans(&query.facts, &mut sources);
    let facts: Vec<_> = query.facts.into_iter().zip(spans).collect();

    let (explains, mut budget) =
        (settings.detail == Detail::Justification, Budget::new(settings.limits.clone(), 1));
    let mut halt = None;
    let lowered =
        program.lower(&goal, &facts, explains, query.smt.is_none(), &mut || poll(&mut budget, &mut halt));
    warnings.extend(lowered.iter().flat_map(asp::Lowered::warnings).map(|warning| warning.locate(&sources)));
    let (task, scenarios) = match lowered {
        Ok(lowered) if lowered.is_top_down() => (lowered.task(), None),
        Ok(lowered) => (Task::idle(&goal), Some(Scenarios::new(lowered, program.shows(), query.smt))),
        Err(Stop::Fault(fault)) => return Err(fault.locate(&sources).into()),
        Err(_) => (Task::idle(&goal), None),
    };
    let solved = scenarios.map(|scenarios| Box::new(Solved::new(scenarios, &settings)));
    settings.verify &= solved.is_none();
    let writes_decimals = loaded.vocabulary.writes_decimals || goal.writes_decimals;
    let vocabulary = Arc::new(Vocabulary { writes_decimals, ..(*loaded.vocabulary).clone() });
    let compiled = Compiled::new(task.base);
    let presentation = Presentation::new(&compiled, sources, vocabulary, conjuncts, vars);
    let answers = Answers::new(compiled, task.query, presentation, warnings, settings);
    Ok(answers.in_asp(solved, budget.elapsed(), halt))
}

/// Says whether a limit is reached, and keeps which.
fn poll(budget: &mut Budget, halt: &mut Option<Halt>) -> bool {
    if halt.is_none() {
        *halt = budget.poll(0).err();
    }
    halt.is_some()
}

/// Tells a proof as the program was written: each global constraint once for all its instances, and the
/// standard order between numbers as the comparison that it stands for.
pub(super) fn tidy(tree: &mut Justification) {
    let mut first_of = FxHashMap::default();
    for check in std::mem::take(&mut tree.checks) {
        let node = &tree.nodes[check.0 as usize];
        let reasons = node.children.iter().map(|child| &tree.nodes[child.0 as usize]);
        let rule =
            reasons.chain([node]).find_map(|node| node.rule.as_ref()).map(|rule| rule.location.clone());
        let first = *first_of.entry(rule).or_insert(check);
        if first == check {
            tree.checks.push(check);
        } else {
            let mut reasons = std::mem::take(&mut tree.nodes[check.0 as usize].children);
            tree.nodes[first.0 as usize].children.append(&mut reasons);
        }
    }
    for atom in tree.nodes.iter_mut().map(|node| &mut node.literal.atom) {
        if let Some((name, sides @ [Term::Number(_), Term::Number(_)])) = atom.as_callable()
            && let Some(name) = name.strip_prefix('@')
        {
            *atom = Term::compound(name, sides.to_vec());
        }
    }
}

/// The answers of a query that the dialect's own search finds, and the interpreter proves.
pub(super) struct Solved {
    scenarios: Scenarios,
    distinct: Distinct,
    detail: Detail,
    verify: bool,
}

/// What one step has to work with.
pub(super) struct Context<'a> {
    pub budget: &'a mut Budget,
    pub presentation: &'a Presentation,
    /// The limit that was reached, if one was.
    pub halt: Option<Halt>,
}

/// How a search ends, unless a limit was reached.
type End = Box<Result<Step, Error>>;

impl Context<'_> {
    fn poll(&mut self) -> bool {
        poll(self.budget, &mut self.halt)
    }

    fn end(&self, stop: Stop) -> End {
        let sources = &self.presentation.sources;
        let (reason, location) = match stop {
            Stop::Fault(fault) => return Box::new(Err(fault.locate(sources).into())),
            Stop::Failed(error) => return Box::new(Err((*error).into())),
            Stop::Undecided(reason, span) => (reason, span.map(|span| sources.locate(span))),
            Stop::Interrupted | Stop::Unbounded(_) => ("the search was stopped", None),
        };
        let (kind, reason) = (UnknownKind::Incomplete, reason.to_owned());
        Box::new(Ok(Step::Unknown(Unknown { kind, reason, predicate: None, location })))
    }

    /// Starts the interpreter, within what is left of the limits. The task's last check stays the last.
    fn interpret(&self, task: Task, verify: bool) -> Answers {
        let last = task.base.checks.last().copied();
        let mut compiled = Compiled::new(task.base);
        compiled.base.checks.sort_by_key(|&check| Some(check) == last);
        let limits = self.budget.limits();
        let time = limits.time.map(|limit| limit.saturating_sub(self.budget.elapsed()));
        let settings = Settings {
            distinct: Distinct::Bindings,
            detail: Detail::Justification,
            limits: Limits { time, ..limits.clone() },
            verify,
            stats: false,
            output: Box::new(std::io::sink()),
            progress: None,
        };
        let Presentation { sources, vocabulary, vars, .. } = self.presentation;
        let vars = vars[..compiled.base.predicate(task.query).arity].to_vec();
        let presentation =
            Presentation::new(&compiled, sources.clone(), Arc::clone(vocabulary), Vec::new(), vars);
        Answers::new(compiled, task.query, presentation, Vec::new(), settings).in_asp(
            None,
            Duration::ZERO,
            None,
        )
    }
}

impl Solved {
    fn new(scenarios: Scenarios, settings: &Settings) -> Self {
        Self { scenarios, distinct: settings.distinct, detail: settings.detail, verify: settings.verify }
    }

    pub fn step(&mut self, context: &mut Context) -> Result<Step, Error> {
        self.answer(context).map_or_else(|end| *end, |answer| Ok(Step::Answer(answer)))
    }

    fn answer(&mut self, context: &mut Context) -> Result<Answer, End> {
        let next = self.scenarios.next(&mut || context.poll()).map_err(|stop| context.end(stop))?;
        let mut scenario = next.ok_or_else(|| Box::new(Ok(Step::Exhausted)))?;
        let is_query = scenario.answers_query();
        let has_use_for_proof =
            is_query && (self.detail == Detail::Model || self.distinct == Distinct::Assumptions);
        let wants_proof = has_use_for_proof || self.verify || self.detail == Detail::Justification;
        let mut tree = wants_proof.then(|| self.prove(&scenario, context)).transpose()?;
        let variety = match (self.distinct, &tree) {
            (Distinct::Assumptions, Some(tree)) => {
                let own = tree.checks.first().map_or(tree.nodes.len(), |check| check.0 as usize);
                Variety::Atoms(tree.nodes[..own].iter().map(|node| &node.literal.atom).collect())
            }
            (Distinct::Proofs | Distinct::Models, _) => Variety::Model,
            _ => Variety::Bindings,
        };
        self.scenarios.exclude(&scenario, variety);

        let mut model: Vec<Literal> =
            scenario.atoms.drain(..).map(|atom| Literal { negated: false, atom }).collect();
        let mut known = scenario.constraints.clone();
        if let Some(tree) = &mut tree {
            if is_query {
                model = self.partial_model(tree, &mut scenario);
                known = self.known(&mut scenario, context)?;
            }
            if self.detail == Detail::Justification {
                self.retell(tree, &mut scenario);
                tree.given = self.known(&mut scenario, context)?;
            }
        }
        let (presentation, values) = (context.presentation, &scenario.bindings);
        let value_of =
            |var: &Term| presentation.vars.iter().position(|known| known == var).map(|at| values[at].clone());
        let names = presentation.vars.iter().flat_map(Term::vars).filter_map(|var| var.name.clone());
        let given = |literal: Literal| {
            let given =
                known.iter().filter(|constraint| is_about(constraint, &literal.atom)).cloned().collect();
            (literal, given)
        };
        Ok(Answer {
            number: 0,
            time: Duration::ZERO,
            query: presentation.query.iter().map(|goal| goal.substituted(&value_of)).collect(),
            bindings: names.zip(values.iter().cloned()).collect(),
            constraints: scenario.constraints,
            waiting: Vec::new(),
            model: model.into_iter().filter(|_| self.detail >= Detail::Model).map(given).collect(),
            assignment: scenario.assignment,
            changes: None,
            example: Vec::new(),
            justification: tree.filter(|_| self.detail == Detail::Justification),
            vocabulary: Arc::clone(&presentation.vocabulary),
        })
    }

    fn known(&self, scenario: &mut Scenario, context: &mut Context) -> Result<Vec<Constraint>, End> {
        self.scenarios.known(scenario, &mut || context.poll()).map_err(|stop| context.end(stop))
    }

    /// The interpreter's proof of the scenario, without the check that pins its model.
    fn prove(&self, scenario: &Scenario, context: &mut Context) -> Result<Justification, End> {
        let step = context.interpret(self.scenarios.proof_of(scenario), self.verify).step();
        context.poll();
        match step {
            Ok(Step::Answer(Answer { justification: Some(mut tree), .. })) => {
                tree.checks.pop().into_iter().for_each(|pin| tree.nodes.truncate(pin.0 as usize));
                Ok(tree)
            }
            Ok(Step::Unknown(_)) | Err(_) => Err(Box::new(step)),
            Ok(_) => Err(Box::new(Err(Diagnostic::error("an answer set was found, but no proof of it")
                .hint("this is a fault in scasp; please report it with the program")
                .into()))),
        }
    }

    /// The shown ground literals of a proof, in its order.
    fn partial_model(&self, tree: &Justification, scenario: &mut Scenario) -> Vec<Literal> {
        let is_claim =
            |basis| matches!(basis, Basis::Rule | Basis::Abduced | Basis::Refuted | Basis::AssumedFalse);
        let (mut seen, shows_all) = (FxHashSet::default(), tree.vocabulary.shows.is_empty());
        let claims =
            tree.nodes.iter().filter(|node| !node.helper && is_claim(node.basis)).map(|node| &node.literal);
        let listed = claims.filter(|Literal { negated, atom }| {
            (shows_all || !negated) && atom.vars().next().is_none() && self.scenarios.shows(atom)
        });
        let told = |&Literal { negated, ref atom }| match self.scenarios.shown(scenario, atom, negated)? {
            Shown::Atom(atom) => Some(Literal { negated, atom }),
            _ => None,
        };
        listed.filter_map(told).filter(|literal| seen.insert(literal.clone())).collect()
    }

    /// Puts the program's own terms in place of the names that the interpreter had for tests and values.
    fn retell(&self, tree: &mut Justification, scenario: &mut Scenario) {
        for node in &mut tree.nodes {
            match self.scenarios.shown(scenario, &node.literal.atom, node.literal.negated) {
                Some(Shown::Comparison(atom)) => {
                    (node.literal, node.basis) = (Literal { negated: false, atom }, Basis::BuiltIn);
                    (node.helper, node.rule, node.children) = (false, None, Vec::new());
                }
                Some(Shown::Statement(atom)) => (node.literal.atom, node.helper) = (atom, false),
                Some(Shown::Atom(atom)) => node.literal.atom = atom,
                None => {}
            }
        }
    }

    /// Why there is no answer, unless the cause is that the answer sets with one are not the best.
    pub fn why_not(&mut self, context: &mut Context) -> Result<Option<Justification>, Error> {
        let Some((task, mut scenario)) = self.scenarios.refutation(&mut || context.poll()) else {
            return Ok(None);
        };
        let mut answers = context.interpret(task, false);
        let mut tree = answers.step().and_then(|_| answers.why_not())?;
        tree.iter_mut().for_each(|tree| self.retell(tree, &mut scenario));
        Ok(tree)
    }
}

/// Is a variable of the atom on the left of the constraint?
fn is_about(constraint: &Constraint, atom: &Term) -> bool {
    matches!(constraint, Constraint::Compare(subject, ..) if atom.subterms().any(|part| part == subject))
}
