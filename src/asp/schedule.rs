//! Plans each rule, and orders the rules by what they depend on.
//!
//! A defined predicate has no finite set of atoms, so it is instantiated for its calls alone. Each pattern
//! of known arguments gets a table of calls and a table of answers, as with magic sets.

use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::Fault;
use super::ast::{Head, Kind, Literal, Predicate, Rule, Sign, Text, arguments, fresh};
use super::plan::{Planner, Role, Step, add_ranges, isolate_arithmetic, may_fix_nothing};
use crate::term::{Name, Relation, Term};

const CALL: &str = "$call";

/// The number of a table of atoms.
pub(super) type TableId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Contents {
    Regular,
    Mixed,
    /// The atoms of a defined predicate, for calls that know these arguments.
    Answers(Vec<usize>),
    /// The values of those arguments.
    Calls(Vec<usize>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Conjunction {
    pub literals: Vec<Literal>,
    /// The table of each literal that is an atom.
    pub tables: Vec<Option<TableId>>,
    /// An order that knows nothing of the tables' sizes.
    pub steps: Arc<[Step]>,
    /// Has it several atoms or ranges, whose order changes no call?
    pub is_reorderable: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Condition {
    pub conjunction: Conjunction,
    /// The table of the element's literal, if that is an atom.
    pub table: Option<TableId>,
}

/// A planned rule. Its body and conditions are here, and no longer in `rule`.
#[derive(Clone, Debug)]
pub(super) struct Clause {
    pub rule: Rule,
    pub body: Conjunction,
    /// For each of `rule.all_sets()`, for each element.
    pub conditions: Vec<Vec<Condition>>,
    /// The table of an atom or a choice in the head.
    pub table: Option<TableId>,
    /// For each variable: is it global?
    pub global: Vec<bool>,
}

/// Tables that depend on each other, and the clauses that fill them.
#[derive(Default)]
pub(super) struct Component {
    pub tables: Vec<TableId>,
    pub clauses: Vec<usize>,
}

pub(super) struct Schedule {
    pub clauses: Vec<Clause>,
    pub tables: Vec<(Predicate, Contents)>,
    /// Each comes after those that it depends on. The last has the clauses that fill no table.
    pub components: Vec<Component>,
}

impl Conjunction {
    fn new(literals: Vec<Literal>, tables: Vec<Option<TableId>>, steps: Vec<Step>) -> Self {
        Self { literals, tables, steps: steps.into(), is_reorderable: false }
    }
}

impl Clause {
    pub fn filled(&self) -> impl Iterator<Item = TableId> {
        let in_head = self.conditions.get(self.rule.sets.len()).into_iter().flatten();
        self.table.into_iter().chain(in_head.filter_map(|condition| condition.table))
    }

    pub fn read_by_set(&self, set: usize) -> impl Iterator<Item = TableId> {
        let in_body = set < self.rule.sets.len();
        self.conditions[set].iter().flat_map(move |condition| {
            condition.conjunction.tables.iter().flatten().copied().chain(condition.table.filter(|_| in_body))
        })
    }

    pub fn read(&self) -> impl Iterator<Item = TableId> {
        let in_sets = (0..self.conditions.len()).flat_map(|set| self.read_by_set(set));
        self.body.tables.iter().flatten().copied().chain(in_sets)
    }
}

struct Scheduler<'a> {
    definitions: &'a FxHashMap<Predicate, Vec<&'a Rule>>,
    /// The positions of each mixed predicate's constraint arguments.
    mixed: &'a FxHashMap<Predicate, Vec<usize>>,
    ids: FxHashMap<(Predicate, Contents), TableId>,
    tables: Vec<(Predicate, Contents)>,
    clauses: Vec<Clause>,
}

impl Schedule {
    /// Fails with every rule that is unsafe.
    pub fn new<'a>(rules: impl Iterator<Item = &'a Rule> + Clone, text: &Text) -> Result<Self, Vec<Fault>> {
        let mut definitions: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for rule in rules.clone().filter(|rule| rule.defined) {
            definitions.entry(Predicate::of(rule.head_atoms()[0])).or_default().push(rule);
        }
        let constrained =
            |sorts: &[Name]| (0..sorts.len()).filter(|&at| text.sort(&sorts[at]).is_some()).collect();
        let mixed = text.mixed.iter().map(|mixed| (mixed.predicate(), constrained(&mixed.sorts))).collect();
        let mut scheduler = Scheduler {
            definitions: &definitions,
            mixed: &mixed,
            ids: FxHashMap::default(),
            tables: Vec::new(),
            clauses: Vec::new(),
        };
        let mut faults: Vec<Fault> =
            rules.filter(|rule| !rule.defined).filter_map(|rule| scheduler.add_regular(rule).err()).collect();
        let mut next = 0;
        while let Some((predicate, contents)) = scheduler.tables.get(next).cloned() {
            if let Contents::Answers(keys) = contents {
                let defining = definitions[&predicate].iter();
                faults.extend(defining.filter_map(|&rule| scheduler.add(rule.clone(), Some(&keys)).err()));
            }
            next += 1;
        }
        let Scheduler { clauses, tables, .. } = scheduler;
        if !faults.is_empty() {
            return Err(faults);
        }
        Ok(Self { components: components(&clauses, tables.len()), clauses, tables })
    }
}

fn components(clauses: &[Clause], table_count: usize) -> Vec<Component> {
    let mut graph = DiGraph::<(), ()>::new();
    (0..table_count).for_each(|_| _ = graph.add_node(()));
    for clause in clauses {
        for (head, other) in
            clause.filled().flat_map(|head| clause.read().chain(clause.filled()).map(move |t| (head, t)))
        {
            if head != other {
                graph.add_edge(NodeIndex::new(head), NodeIndex::new(other), ());
            }
        }
    }
    let (mut components, mut component_of) = (Vec::new(), vec![0; table_count]);
    for nodes in kosaraju_scc(&graph) {
        nodes.iter().for_each(|node| component_of[node.index()] = components.len());
        components
            .push(Component { tables: nodes.iter().map(|node| node.index()).collect(), clauses: Vec::new() });
    }
    let last = components.len();
    components.push(Component::default());
    for (index, clause) in clauses.iter().enumerate() {
        components[clause.filled().next().map_or(last, |table| component_of[table])].clauses.push(index);
    }
    components
}

impl<'a> Scheduler<'a> {
    fn table(&mut self, predicate: Predicate, contents: Contents) -> TableId {
        *self.ids.entry((predicate, contents)).or_insert_with_key(|key| {
            self.tables.push(key.clone());
            self.tables.len() - 1
        })
    }

    fn roles(&self) -> impl Fn(&Term) -> Role<'a> + use<'a> {
        let (definitions, mixed) = (self.definitions, self.mixed);
        move |atom| match Predicate::of(atom) {
            predicate if definitions.contains_key(&predicate) => Role::Defined,
            predicate => mixed.get(&predicate).map_or(Role::Regular, |positions| Role::Mixed(positions)),
        }
    }

    /// The table of an atom that is no call of a defined predicate.
    fn table_of(&mut self, atom: &Term, rule: &Rule) -> Result<TableId, Fault> {
        let predicate = Predicate::of(atom);
        match self.roles()(atom) {
            Role::Regular => Ok(self.table(predicate, Contents::Regular)),
            Role::Mixed(_) => Ok(self.table(predicate, Contents::Mixed)),
            Role::Defined => Err(Fault::new(
                rule.span,
                "a defined predicate, or `not` before a mixed one, is not supported inside braces or a condition",
            )
            .hint("call it from a rule of its own, and use that rule's head here")),
        }
    }

    /// Adds a rule that is not defined. Where nothing else is sure to give a variable a value, its comparisons
    /// may bound it as an integer; but not in a query or beside a mixed atom, where numbers are rationals.
    fn add_regular(&mut self, rule: &Rule) -> Result<(), Fault> {
        let (count, added) = (self.clauses.len(), self.add(rule.clone(), None));
        let is_sure = |clause: &Clause| {
            let conditions = clause.conditions.iter().flatten().map(|condition| &condition.conjunction);
            !conditions.chain([&clause.body]).flat_map(|conjunction| &*conjunction.steps).any(may_fix_nothing)
        };
        let is_symbolic = |literal: &Literal| matches!(literal, Literal::Atom(_, atom) if self.roles()(atom) != Role::Regular);
        if added.is_ok() && self.clauses[count..].iter().all(is_sure)
            || matches!(rule.head, Head::Query(_))
            || rule.body.iter().any(is_symbolic)
        {
            return added;
        }
        self.clauses.truncate(count);
        let mut bounded = rule.clone();
        add_ranges(&mut bounded);
        self.add(bounded, None)
    }

    /// Adds a rule; a defined one for calls that know the arguments at `keys`.
    fn add(&mut self, mut rule: Rule, keys: Option<&[usize]>) -> Result<(), Fault> {
        let call = keys.map(|keys| take_call(&mut rule, keys));
        let mut var_count = rule.var_count;
        isolate_arithmetic(&mut rule.body, &mut var_count);
        for element in rule.all_sets_mut().flat_map(|set| &mut set.elements) {
            isolate_arithmetic(&mut element.condition, &mut var_count);
        }
        rule.var_count = var_count;
        let (globals, mut global) = (rule.globals(), vec![false; var_count as usize]);
        globals.iter().for_each(|var| global[var.id as usize] = true);

        let (literals, role) = (std::mem::take(&mut rule.body), self.roles());
        let role = |atom: &Term| role(atom);
        let (bound, exact) = (vec![false; global.len()], rule.defined);
        let defines = rule.head_atoms().into_iter().find(|_| rule.defined);
        let mut planner = Planner {
            literals: &literals,
            sets: &rule.sets,
            role: &role,
            matches: None,
            bound,
            global: &global,
            exact,
            defines,
        };
        let steps = planner.order(call, rule.span)?;
        planner.require(globals.iter(), rule.span)?;
        let mut conditions = Vec::new();
        for set in rule.all_sets() {
            let planned = set.elements.iter().map(|element| {
                let (literals, bound) = (&element.condition[..], planner.bound.clone());
                let mut planner = Planner { literals, sets: &[], bound, defines: None, ..planner };
                let steps = planner.order(None, set.span)?;
                planner.require(element.vars(), set.span)?;
                let mut table_of = |literal: &Literal| match literal {
                    Literal::Atom(_, atom) => self.table_of(atom, &rule).map(Some),
                    _ => Ok(None),
                };
                let tables = literals.iter().map(&mut table_of).collect::<Result<_, _>>()?;
                let table = element.literal.as_ref().map(table_of).transpose()?.flatten();
                if set.kind == Kind::Conditional && table.is_some_and(|t| self.tables[t].1 == Contents::Mixed)
                {
                    return Err(Fault::new(
                        set.span,
                        "a mixed atom cannot stand before the `:` of a conditional literal",
                    )
                    .hint("move it into the condition: `T > 5 : at(S, T)`"));
                }
                let mut conjunction = Conjunction::new(literals.to_vec(), tables, steps);
                conjunction.is_reorderable = self.is_reorderable(&conjunction, None);
                Ok(Condition { conjunction, table })
            });
            conditions.push(planned.collect::<Result<_, _>>()?);
        }

        let table = match (&rule.head, keys) {
            (Head::Atom(atom), Some(keys)) => {
                Some(self.table(Predicate::of(atom), Contents::Answers(keys.to_vec())))
            }
            (Head::Atom(atom) | Head::Choice(atom) | Head::External { atom, .. }, _) => {
                Some(self.table_of(atom, &rule)?)
            }
            _ => None,
        };
        let mut tables = vec![None; literals.len()];
        if let (Some(call), Some(keys)) = (call, keys) {
            tables[call] =
                Some(self.table(Predicate::of(rule.head_atoms()[0]), Contents::Calls(keys.to_vec())));
        }
        self.link(Clause { rule, body: Conjunction::new(literals, tables, steps), conditions, table, global })
    }

    /// Finds the tables of the body's atoms, and adds the clause, after one for each call that it makes.
    fn link(&mut self, mut clause: Clause) -> Result<(), Fault> {
        for position in 0..clause.body.steps.len() {
            let (index, keys) = match &clause.body.steps[position] {
                Step::Match { literal, keys, .. } => (*literal, Some(keys)),
                Step::Check(literal) => (*literal, None),
                _ => continue,
            };
            let (Literal::Atom(_, atom), None) = (&clause.body.literals[index], clause.body.tables[index])
            else {
                continue;
            };
            if self.roles()(atom) != Role::Defined {
                clause.body.tables[index] = Some(self.table_of(atom, &clause.rule)?);
                continue;
            }
            let keys = keys.cloned().unwrap_or_else(|| (0..arguments(atom).len()).collect());
            let mut caller = clause.clone();
            caller.rule.head = Head::Atom(Term::compound(
                CALL,
                keys.iter().map(|&at| arguments(atom)[at].clone()).collect(),
            ));
            caller.conditions.truncate(caller.rule.sets.len());
            caller.body.steps = clause.body.steps[..position].into();
            caller.table = Some(self.table(Predicate::of(atom), Contents::Calls(keys.clone())));
            self.clauses.push(caller);
            clause.body.tables[index] = Some(self.table(Predicate::of(atom), Contents::Answers(keys)));
        }
        clause.body.is_reorderable = self.is_reorderable(&clause.body, clause.table);
        self.clauses.push(clause);
        Ok(())
    }

    fn is_reorderable(&self, conjunction: &Conjunction, filled: Option<TableId>) -> bool {
        let mut tables = conjunction.tables.iter().flatten().chain(&filled);
        conjunction.steps.iter().filter(|step| matches!(step, Step::Match { .. } | Step::Count(_))).count()
            > 1
            && tables.all(|&table| self.tables[table].1 == Contents::Regular)
    }
}

/// Makes a defined rule take the head's arguments at `keys` from a call, and says which literal that is.
fn take_call(rule: &mut Rule, keys: &[usize]) -> usize {
    let atom = rule.head_atoms()[0].clone();
    let mut args = arguments(&atom).to_vec();
    for &at in keys {
        let given = fresh(&mut rule.var_count);
        rule.body.push(Literal::Compare(
            given.clone(),
            Relation::Eq,
            std::mem::replace(&mut args[at], given),
        ));
    }
    rule.body.push(Literal::Atom(
        Sign::Plain,
        Term::compound(CALL, keys.iter().map(|&at| args[at].clone()).collect()),
    ));
    rule.head = Head::Atom(Predicate::of(&atom).atom(args));
    rule.body.len() - 1
}
