//! From clauses to rules. Disjunction, negated bodies, `forall` and `findall` become helper
//! predicates, so that a compiled body is a plain list of literals and built-ins.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::library::{self, Wrapper, library_goal};
use super::meta::AMBIGUOUS_GOAL;
use super::rule::{Body, Variable};
use super::{Aggregate, Goal, GoalKind, PredId, Role, Rule, Rulebase};
use crate::env::Primitive;
use crate::env::ZeroDivisor::{Fails, IsError};
use crate::syntax::{
    COMMITTED_RULE, Clause, GRAMMAR_RULE, Head, Span, UNREADABLE_RULE, in_library_module, module_and_goal,
    quantifies,
};
use crate::term::{CONS, Cell, Pool, Relation, Tag, Term, Var, deeper, names_function};

/// A construct that is not supported, and what to write instead.
pub(super) type Advice = (&'static str, &'static str);
const CUT: Advice = ("the cut (`!`)", "give each rule a condition that excludes the others");
const IF_THEN: Advice = ("if-then (`->`)", "write `(C, Then ; not C, Else)`");
const DATABASE: Advice =
    ("changing the rules with `assert` or `retract`", "state facts, or use `#abducible`");
const NOT_A_GOAL: Advice = ("a number or string as a goal", "a goal is an atom or a compound term");
const AGGREGATE: Advice =
    ("this kind of `aggregate_all`", "use `count`, `sum`, `min`, `max`, `bag` or `set`");
const INEXACT: Advice =
    ("this arithmetic function", "numbers are exact rationals; see the manual for the functions on them");
const VARIANCE: Advice = ("comparing the shapes of terms (`=@=`)", "write `=` or `\\=`");
const FORALL: Advice = ("Prolog's `forall(Cond, Action)`", "write `forall(X, not (Cond, not Action))`");
const BRACES: Advice = ("a constraint in braces", "leave them out, as in `X #> 1`");
const GRAMMAR: Advice = ("a grammar rule (`-->`)", "pass the lists as arguments");
const COMMITTED: Advice = ("a rule with `=>`", "write `head :- body.`");
const UNREADABLE: Advice = ("the syntax of this rule", "the warning about it names the place");
const AMBIGUOUS: Advice = (
    "calling {} from data, where it means different predicates in different files,",
    "write `lists:` or the module's name before the goal, here or in the other file",
);
const UNIV: Advice = ("taking terms apart with `=..`", "match each form in a rule's head");
const PROLOG_CONSTANTS: [&str; 4] = ["inf", "epsilon", "random", "cputime"];
const PROLOG_FUNCTIONS: [&str; 11] =
    ["gcd", "float", "integer", "random", "succ", "msb", ">>", "<<", "/\\", "\\/", "xor"];

/// The built-ins that take no goal as an argument.
pub(super) fn built_in(name: &str, arity: usize) -> Option<GoalKind> {
    Some(match (name, arity) {
        ("=", 2) => GoalKind::Unify,
        ("\\=" | "!=", 2) => GoalKind::Differ,
        ("#=" | ".=.", 2) => GoalKind::Compare(Relation::Eq, Fails),
        ("#<>" | ".<>.", 2) => GoalKind::Compare(Relation::Ne, Fails),
        ("#<" | ".<.", 2) => GoalKind::Compare(Relation::Lt, Fails),
        ("#=<" | ".=<.", 2) => GoalKind::Compare(Relation::Le, Fails),
        ("#>" | ".>.", 2) => GoalKind::Compare(Relation::Gt, Fails),
        ("#>=" | ".>=.", 2) => GoalKind::Compare(Relation::Ge, Fails),
        ("is" | "=:=", 2) => GoalKind::Compare(Relation::Eq, IsError),
        ("=\\=", 2) => GoalKind::Compare(Relation::Ne, IsError),
        ("<", 2) => GoalKind::Compare(Relation::Lt, IsError),
        ("=<" | "<=", 2) => GoalKind::Compare(Relation::Le, IsError),
        (">", 2) => GoalKind::Compare(Relation::Gt, IsError),
        (">=", 2) => GoalKind::Compare(Relation::Ge, IsError),
        ("@<", 2) => GoalKind::Order(Relation::Lt),
        ("@=<", 2) => GoalKind::Order(Relation::Le),
        ("@>", 2) => GoalKind::Order(Relation::Gt),
        ("@>=", 2) => GoalKind::Order(Relation::Ge),
        ("inf", 2) => GoalKind::Bound { upper: false },
        ("sup", 2) => GoalKind::Bound { upper: true },
        ("write", 1) => GoalKind::Write,
        ("nl", 0) => GoalKind::Newline,
        ("fail" | "false", 0) => GoalKind::Fail,
        ("==", 2) => GoalKind::Primitive(Primitive::Identical(true)),
        ("\\==", 2) => GoalKind::Primitive(Primitive::Identical(false)),
        ("=@=" | "\\=@=", 2) => GoalKind::Unsupported(&VARIANCE),
        ("{}", 1) => GoalKind::Unsupported(&BRACES),
        (GRAMMAR_RULE, 0) => GoalKind::Unsupported(&GRAMMAR),
        (COMMITTED_RULE, 0) => GoalKind::Unsupported(&COMMITTED),
        (UNREADABLE_RULE, 0) => GoalKind::Unsupported(&UNREADABLE),
        (AMBIGUOUS_GOAL, 1) => GoalKind::Unsupported(&AMBIGUOUS),
        ("=..", 2) => GoalKind::Unsupported(&UNIV),
        ("!", 0) => GoalKind::Unsupported(&CUT),
        ("->" | "*->", 2) => GoalKind::Unsupported(&IF_THEN),
        ("assert" | "asserta" | "assertz" | "retract" | "retractall", 1) => GoalKind::Unsupported(&DATABASE),
        _ => return None,
    })
}

/// Is it a construct that the compiler takes apart?
pub(super) fn is_control(name: &str, arity: usize) -> bool {
    matches!(
        (name, arity),
        ("," | ";" | "forall", 2)
            | ("not" | "\\+" | "call" | "!", 1)
            | ("findall" | "aggregate_all", 3)
            | ("true", 0)
    )
}

/// Is it a name that no predicate can have?
pub(crate) fn is_reserved(name: &str, arity: usize) -> bool {
    is_control(name, arity) || built_in(name, arity).is_some()
}

impl Rulebase {
    /// Adds a rule, fact or global constraint.
    pub fn add_clause(&mut self, clause: &Clause) {
        let Clause { head, body, span, .. } = clause;
        match head {
            Head::None => {
                let violation = self.made_up("violation", 0, Role::Violation);
                self.checks.push(violation);
                self.lower(violation, &[], body, *span, false);
            }
            Head::Atom(atom) | Head::Choice(atom) => {
                if let Some((predicate, args)) = self.atom_in(atom, span.file) {
                    let known = self.predicates.len();
                    self.lower(predicate, args, body, *span, matches!(head, Head::Choice(_)));
                    self.credit_helpers(known, Some(predicate));
                }
            }
        }
    }

    /// Names the author of the helpers from `first` on.
    pub(super) fn credit_helpers(&mut self, first: usize, author: Option<PredId>) {
        let helpers = self.predicates[first..].iter_mut().filter(|new| new.role != Role::User);
        helpers.for_each(|helper| helper.author = author);
    }

    /// Adds a helper whose arguments are the variables given.
    pub fn add_query(&mut self, vars: &[Term], body: &[Term], span: Span) -> PredId {
        let query = self.made_up("query", vars.len(), Role::Helper);
        self.lower(query, vars, body, span, false);
        query
    }

    /// The predicate and arguments of a term that is neither a built-in nor a control construct.
    pub fn user_atom<'t>(&mut self, term: &'t Term) -> Option<(PredId, &'t [Term])> {
        let (classical, (name, args)) = match term.as_callable()? {
            ("-", [atom]) => (true, atom.as_callable()?),
            plain => (false, plain),
        };
        (classical || !is_reserved(name, args.len())).then(|| (self.named(name, args.len(), classical), args))
    }

    pub(super) fn lower(
        &mut self,
        predicate: PredId,
        args: &[Term],
        body: &[Term],
        span: Span,
        is_choice: bool,
    ) {
        let mut lowering = Lowering::new(self, span);
        let head = lowering.atom(predicate, args);
        if !body.is_empty() {
            deeper(|| lowering.body(args, body));
        }
        lowering.finish(head, is_choice);
    }
}

/// The operands of a chain of one operator, from left to right.
fn operands<'t>(terms: &'t [Term], operator: &str) -> Vec<&'t Term> {
    let (mut pending, mut found): (Vec<&Term>, _) = (terms.iter().rev().collect(), Vec::new());
    while let Some(term) = pending.pop() {
        match term.as_callable() {
            Some((name, [left, right])) if name == operator => pending.extend([right, left]),
            _ => found.push(term),
        }
    }
    found
}

/// The distinct variables of goals, without those that a `forall` among them quantifies.
fn free_vars<'t>(goals: impl IntoIterator<Item = &'t Term>) -> Vec<Term> {
    fn visit<'t>(goal: &'t Term, bound: &mut Vec<&'t Var>, found: &mut Vec<&'t Var>) {
        match goal.as_callable() {
            Some(("forall", [quantified, body])) => {
                let outer = bound.len();
                bound.extend(quantified.vars());
                deeper(|| visit(body, bound, found));
                bound.truncate(outer);
            }
            Some(("," | ";" | "not" | "\\+", args)) => {
                deeper(|| args.iter().for_each(|arg| visit(arg, bound, found)))
            }
            _ => found.extend(goal.vars().filter(|var| !bound.contains(var))),
        }
    }
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    goals.into_iter().for_each(|goal| visit(goal, &mut Vec::new(), &mut found));
    found.into_iter().filter(|var| seen.insert(var.id)).map(|var| Term::Var(var.clone())).collect()
}

/// The expression with a function in place of the constant `pi`, which elsewhere is a name like any other.
fn with_pi(expression: &Term) -> Term {
    let is_pi = |term: &Term| term.as_callable() == Some(("pi", &[]));
    match expression.as_callable() {
        _ if is_pi(expression) => Term::compound("acos", vec![(-1).into()]),
        Some((name, args)) if names_function(name) => {
            Term::compound(name, deeper(|| args.iter().map(with_pi).collect()))
        }
        _ => expression.clone(),
    }
}

/// One rule being compiled.
struct Lowering<'r> {
    base: &'r mut Rulebase,
    span: Span,
    code: SmallVec<[Cell; 8]>,
    goals: Vec<Goal>,
    vars: Vec<Variable>,
    slots: FxHashMap<u32, u32>,
    /// 0 in the head, then the number of the goal, from 1.
    place: u32,
}

impl<'r> Lowering<'r> {
    fn new(base: &'r mut Rulebase, span: Span) -> Self {
        let (code, goals, vars, slots) = Default::default();
        Self { base, span, code, goals, vars, slots, place: 0 }
    }

    fn finish(self, head: Cell, is_choice: bool) {
        let is_general = !self.goals.is_empty() || !self.vars.is_empty();
        let body = is_general.then(|| Body::new(self.goals, self.vars));
        self.base.add_rule(Rule {
            code: self.code[..].into(),
            span: self.span,
            is_choice,
            head: head.id(),
            body,
        });
    }

    fn body(&mut self, head: &[Term], body: &[Term]) {
        let goals = operands(body, ",");
        let mut last_use: FxHashMap<u32, usize> = FxHashMap::default();
        for (position, goal) in goals.iter().enumerate() {
            last_use.extend(goal.vars().map(|var| (var.id, position)));
        }
        last_use.extend(head.iter().flat_map(Term::vars).map(|var| (var.id, usize::MAX)));
        for (position, goal) in goals.iter().enumerate() {
            self.place = self.goals.len() as u32 + 1;
            let shared_vars = |lowering: &Self| {
                let is_used_later = |var: &Term| var.vars().any(|var| last_use[&var.id] > position);
                let mut shared = free_vars([*goal]);
                shared.retain(|var| lowering.has_seen(var) || is_used_later(var));
                shared
            };
            match goal.as_callable() {
                Some((";", [_, _])) => {
                    let shared = shared_vars(self);
                    let either = self.base.made_up("either", shared.len(), Role::Helper);
                    for branch in operands(std::slice::from_ref(goal), ";") {
                        self.base.lower(either, &shared, std::slice::from_ref(branch), self.span, false);
                    }
                    self.literal(GoalKind::Call, either, &shared);
                }
                Some(("findall" | "aggregate_all", [_, _, _])) => {
                    let list =
                        Term::Var(Var { id: last_use.keys().max().map_or(0, |id| id + 1), name: None });
                    let rewritten = library::collection(goal, list).unwrap_or_else(|| vec![(*goal).clone()]);
                    let rest: Vec<&Term> =
                        rewritten[1..].iter().chain(goals[position + 1..].iter().copied()).collect();
                    return self.collector(&rewritten[0], &rest);
                }
                _ if self.is_wrapper(goal) => {
                    let vars = shared_vars(self);
                    let helper = self.base.made_up("goal", vars.len(), Role::Helper);
                    self.literal(GoalKind::Call, helper, &vars);
                    self.base.links.wrappers.push(Wrapper {
                        helper,
                        vars,
                        goal: (*goal).clone(),
                        span: self.span,
                    });
                }
                _ => self.goal(goal),
            }
        }
    }

    fn has_seen(&self, var: &Term) -> bool {
        var.vars().any(|var| self.slots.contains_key(&var.id))
    }

    /// Is it `bagof` or one of its kin, or `lists:goal`? Those depend on what the program turns out to define.
    fn is_wrapper(&self, goal: &Term) -> bool {
        module_and_goal(goal).1.as_callable().is_some_and(|(name, args)| {
            self.base.links.is_open
                && (in_library_module(goal).is_some()
                    || library::is_wrapper(name, args.len()) && !self.base.calls_own(goal, self.span.file))
        })
    }

    /// The predicate and arguments of a goal that is a plain call.
    fn callee<'t>(&mut self, goal: &'t Term) -> Option<(PredId, &'t [Term])> {
        match library_goal(goal) {
            Some((name, args)) if library::primitive(name, args.len()).is_some() => None,
            Some((name, args)) => Some((self.base.library_predicate(name, args.len(), self.span), args)),
            None if self.is_wrapper(goal) => None,
            None => self.base.atom_in(goal, self.span.file),
        }
    }

    fn goal(&mut self, goal: &Term) {
        if let Some((predicate, args)) = self.callee(goal) {
            return self.literal(GoalKind::Call, predicate, args);
        }
        if let Some((name, args)) = library_goal(goal)
            && let Some(kind) = library::primitive(name, args.len())
        {
            return self.built_in(kind, name, args);
        }
        match goal.as_callable() {
            Some(("forall", [quantified, _])) if !quantifies(quantified) => {
                self.built_in(GoalKind::Unsupported(&FORALL), "forall", &[])
            }
            // `!incr_max_time(N)` is read before the query runs.
            Some(("true", []) | ("!", [_])) => {}
            Some(("not" | "\\+", [negated])) => self.negation(negated),
            Some(("forall", [_, _])) => self.forall(goal),
            Some(("call", [called @ Term::Var(_)])) => self.goal(called),
            Some(("call", [called])) => {
                let (helper, vars) = self.helper(Role::Helper, called, called);
                self.literal(GoalKind::Call, helper, &vars);
            }
            Some((name, args)) => {
                let inexact = |term: &Term| {
                    term.as_callable().is_some_and(|(name, args)| {
                        if args.is_empty() {
                            PROLOG_CONSTANTS.contains(&name)
                        } else {
                            PROLOG_FUNCTIONS.contains(&name)
                        }
                    })
                };
                let kind = match built_in(name, args.len()) {
                    Some(GoalKind::Compare(..)) if goal.subterms().any(inexact) => {
                        GoalKind::Unsupported(&INEXACT)
                    }
                    kind => kind.unwrap_or(GoalKind::Unsupported(&NOT_A_GOAL)),
                };
                match kind {
                    GoalKind::Compare(..) => {
                        self.built_in(kind, name, &args.iter().map(with_pi).collect::<Vec<_>>())
                    }
                    _ => self.built_in(kind, name, args),
                }
            }
            None if matches!(goal, Term::Var(_)) => {
                let (call, args) = (self.base.call_predicate(), std::slice::from_ref(goal));
                self.built_in(GoalKind::RequireBound, "nonvar", args);
                self.place += 1;
                self.literal(GoalKind::Call, call, args);
            }
            None => self.built_in(GoalKind::Unsupported(&NOT_A_GOAL), "call", std::slice::from_ref(goal)),
        }
    }

    /// There is no counterexample. That of a negation is the goal itself, whose literals then bind the variables.
    fn forall(&mut self, goal: &Term) {
        let mut body = goal;
        while let Some(("forall", [quantified, inner])) = body.as_callable()
            && quantifies(quantified)
        {
            body = inner;
        }
        let (helper, vars) = match body.as_callable() {
            Some(("not", [negated])) => self.helper(Role::Helper, goal, negated),
            _ => self.helper(Role::Counterexample, goal, &Term::compound("not", vec![body.clone()])),
        };
        self.literal(GoalKind::Not, helper, &vars);
    }

    fn negation(&mut self, mut negated: &Term) {
        // Three negations are one.
        while let Some(("not", [inner])) = negated.as_callable()
            && let Some(("not", [innermost])) = inner.as_callable()
        {
            negated = innermost;
        }
        if let Some((predicate, args)) = self.callee(negated) {
            return self.literal(GoalKind::Not, predicate, args);
        }
        match negated.as_callable() {
            Some(("=", args @ [_, _])) => self.built_in(GoalKind::Differ, "\\=", args),
            Some(("\\=", args @ [_, _])) => self.built_in(GoalKind::Unify, "=", args),
            _ => {
                let (helper, vars) = self.helper(Role::Helper, negated, negated);
                self.literal(GoalKind::Not, helper, &vars);
            }
        }
    }

    /// A predicate with one rule for `body`, over the free variables of `scope`.
    fn helper(&mut self, role: Role, scope: &Term, body: &Term) -> (PredId, Vec<Term>) {
        let vars = free_vars([scope]);
        let helper = self.base.made_up("goal", vars.len(), role);
        self.base.lower(helper, &vars, std::slice::from_ref(body), self.span, false);
        (helper, vars)
    }

    /// Ends the body with a call of `collector :- findall(T, G, Found), rest(Found)`. Its negation
    /// is then plain: collect, and refute the rest.
    fn collector(&mut self, goal: &Term, rest: &[&Term]) {
        let Some((name, [template, generator, result])) = goal.as_callable() else { return };
        let (fold, item) = match (name, template.as_callable()) {
            ("findall", _) => (Aggregate::List, template),
            (_, Some(("count", []))) => (Aggregate::Count, template),
            (_, Some(("sum", [item]))) => (Aggregate::Sum, item),
            (_, Some(("min", [item]))) => (Aggregate::Min, item),
            (_, Some(("max", [item]))) => (Aggregate::Max, item),
            _ => return self.built_in(GoalKind::Unsupported(&AGGREGATE), name, &[]),
        };
        let mut shared = free_vars(std::iter::once(goal).chain(rest.iter().copied()));
        shared.retain(|var| self.has_seen(var));
        let newest = rest.iter().chain([&goal]).flat_map(|goal| goal.vars()).map(|var| var.id).max();
        let found = Term::Var(Var { id: newest.map_or(0, |id| id + 1), name: None });

        let mut rest: Vec<Term> = rest.iter().copied().cloned().collect();
        rest.insert(0, Term::compound("=", vec![found.clone(), result.clone()]));
        let mut passed = free_vars(&rest);
        passed.retain(|var| *var == found || shared.contains(var));
        let remainder = self.base.made_up("rest", passed.len(), Role::Helper);
        self.base.lower(remainder, &passed, &rest, self.span, false);

        let (predicate, args) = match self.callee(generator) {
            Some((predicate, args)) => (predicate, args.to_vec()),
            None => self.helper(Role::Helper, generator, generator),
        };
        let collector = self.base.made_up("collect", shared.len(), Role::Collector);
        let mut lowering = Lowering::new(self.base, self.span);
        let head = lowering.atom(collector, &shared);
        lowering.place = 1;
        let (item, atom) = (lowering.term(item), lowering.atom(predicate, &args));
        let written = [template.clone(), generator.clone(), found];
        lowering.built_in(GoalKind::Collect { fold, item, predicate, atom }, name, &written);
        lowering.place = 2;
        lowering.literal(GoalKind::Call, remainder, &passed);
        lowering.finish(head, false);
        self.literal(GoalKind::Call, collector, &shared);
    }

    fn literal(&mut self, kind: fn(PredId) -> GoalKind, predicate: PredId, args: &[Term]) {
        let term = self.atom(predicate, args);
        self.goals.push(Goal { kind: kind(predicate), term });
    }

    fn built_in(&mut self, kind: GoalKind, name: &str, args: &[Term]) {
        let header = Cell::header(Tag::Functor, self.base.pool.symbol(name), args.len());
        let parts = self.parts(header, args);
        let term = self.store(&parts);
        self.goals.push(Goal { kind, term });
    }

    fn atom(&mut self, predicate: PredId, args: &[Term]) -> Cell {
        let parts = self.parts(Cell::header(Tag::Pred, predicate, args.len()), args);
        self.store(&parts)
    }

    fn parts(&mut self, header: Cell, args: &[Term]) -> SmallVec<[Cell; 8]> {
        std::iter::once(header).chain(args.iter().map(|arg| self.term(arg))).collect()
    }

    fn store(&mut self, parts: &[Cell]) -> Cell {
        self.code.extend_from_slice(parts);
        Cell::new(Tag::Struct, (self.code.len() - parts.len()) as u32)
    }

    fn store_or_intern(&mut self, parts: &[Cell]) -> Cell {
        match parts[1..].iter().all(|part| part.is_constant()) {
            true => self.base.pool.compound(parts),
            false => self.store(parts),
        }
    }

    fn term(&mut self, term: &Term) -> Cell {
        match term {
            Term::Var(var) => {
                let slot = *self.slots.entry(var.id).or_insert_with(|| {
                    self.vars.push(Variable { name: var.name.clone(), first: self.place, last: 0 });
                    self.vars.len() as u32 - 1
                });
                self.vars[slot as usize].last = self.place;
                Cell::var(slot)
            }
            Term::Atom(name) => Cell::new(Tag::Atom, self.base.pool.symbol(name)),
            Term::Text(text) => Cell::new(Tag::Text, self.base.pool.symbol(text)),
            Term::Number(number) => self.base.pool.number(number),
            Term::Compound(cons) if cons.functor() == CONS && cons.args().len() == 2 => {
                let (items, tail) = term.list_parts();
                let items: Vec<Cell> = deeper(|| items.into_iter().map(|item| self.term(item)).collect());
                let tail = self.term(tail);
                items
                    .into_iter()
                    .rev()
                    .fold(tail, |tail, item| self.store_or_intern(&[Pool::CONS, item, tail]))
            }
            Term::Compound(compound) => {
                let functor = self.base.pool.symbol(compound.functor());
                let header = Cell::header(Tag::Functor, functor, compound.args().len());
                let parts = deeper(|| self.parts(header, compound.args()));
                self.store_or_intern(&parts)
            }
        }
    }
}
