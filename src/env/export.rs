//! From cells to plain terms, with names for their variables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::dimension::written_gap;
use super::suspension::Kind;
use super::{Env, Mark, Region};
use crate::term::{Cell, Constraint, Name, Pool, Relation, Tag, Term, Var, deeper};

/// Exports the parts of one answer, so that they agree on their variables.
pub(crate) struct Exporter<'a> {
    /// Writes an atom, given its predicate and arguments.
    atom: &'a dyn Fn(u32, Vec<Term>) -> Term,
    names: FxHashMap<Cell, Term>,
    /// The keys of `names` in the order of naming, and whether each was the one to take its name.
    named: Vec<(Cell, bool)>,
    /// Does a name stay taken after its variable is gone?
    pub keeps_names: bool,
    taken: FxHashSet<Name>,
    next_name: usize,
    next_id: u32,
    /// Compounds are shared, so that the suffixes of a list cost no more than the list.
    /// Each comes with the number of its subterms, as written out.
    shared: FxHashMap<Cell, (Term, usize)>,
    /// The most subterms that a term has had. With shared parts, that can be far more than memory holds.
    pub largest: usize,
    /// The keys of `shared` that have variables. They hold for one term only, since bindings change.
    open: Vec<Cell>,
}

#[derive(Clone, Copy)]
pub(crate) struct Scope {
    named: usize,
    next_name: usize,
}

impl<'a> Exporter<'a> {
    pub fn new(atom: &'a dyn Fn(u32, Vec<Term>) -> Term) -> Self {
        let (names, named, taken, shared, open) = Default::default();
        Self {
            atom,
            names,
            named,
            keeps_names: false,
            largest: 0,
            taken,
            next_name: 0,
            next_id: 0,
            shared,
            open,
        }
    }

    pub fn reserve(&mut self, name: Name) {
        self.taken.insert(name);
    }

    /// Reserves a name, and gives it to the term if that is a variable without one.
    pub fn name(&mut self, term: Cell, name: Name) {
        self.taken.insert(name.clone());
        if term.is(Tag::Var) && !self.names.contains_key(&term) {
            let var = self.new_var(Some(name));
            self.names.insert(term, var);
            self.named.push((term, true));
        }
    }

    /// Makes a new variable stand for one that was exported before.
    pub fn alias(&mut self, var: Cell, exported: Term) {
        if let Term::Var(Var { name: Some(name), .. }) = &exported {
            self.named.push((var, self.taken.insert(name.clone())));
            self.names.insert(var, exported);
        }
    }

    /// Gives a variable without a name this one, numbered if another has it.
    pub fn suggest(&mut self, var: Cell, name: &str) {
        const TRIES: usize = 9;
        if var.is(Tag::Var) && !self.names.contains_key(&var) {
            let numbered = (1..TRIES).map(|number| Name::from(format!("{name}{number}")));
            if let Some(free) =
                std::iter::once(name.into()).chain(numbered).find(|name| !self.taken.contains(name))
            {
                self.name(var, free);
            }
        }
    }

    pub fn scope(&self) -> Scope {
        Scope { named: self.named.len(), next_name: self.next_name }
    }

    /// Frees the names of the variables that an `undo` to the mark removes.
    pub fn leave(&mut self, scope: Scope, env: &Env, mark: Mark) {
        for (var, took_name) in self.named.split_off(scope.named) {
            if env.predates(var, mark) {
                self.named.push((var, took_name));
            } else if let Some(Term::Var(Var { name: Some(name), .. })) = self.names.remove(&var)
                && took_name
                && !self.keeps_names
            {
                self.taken.remove(&name);
            }
        }
        if !self.keeps_names {
            self.next_name = scope.next_name;
        }
    }

    fn new_var(&mut self, name: Option<Name>) -> Term {
        self.next_id += 1;
        Term::Var(Var { id: self.next_id - 1, name })
    }

    fn unused_name(&mut self) -> Name {
        loop {
            let (letter, round) = (char::from(b'A' + (self.next_name % 26) as u8), self.next_name / 26);
            self.next_name += 1;
            let name = Name::from(if round == 0 { letter.to_string() } else { format!("{letter}{round}") });
            if !self.taken.contains(&name) {
                return name;
            }
        }
    }

    pub fn term(&mut self, env: &Env, term: Cell) -> Term {
        let exported = self.part(env, term);
        self.open.drain(..).for_each(|open| _ = self.shared.remove(&open));
        exported
    }

    fn part(&mut self, env: &Env, term: Cell) -> Term {
        let mut term = env.resolve(term);
        let mut spine = Vec::new();
        while term.is_compound() && env.header(term) == Pool::CONS && !self.shared.contains_key(&term) {
            spine.push((term, deeper(|| self.part(env, env.arg(term, 0)))));
            term = env.arg(term, 1);
        }
        let mut result = match term.tag() {
            Tag::Var => {
                if !self.names.contains_key(&term) {
                    let name = self.unused_name();
                    self.name(term, name);
                }
                self.names[&term].clone()
            }
            Tag::Struct | Tag::Ground => match self.shared.get(&term) {
                Some((known, size)) => {
                    self.largest = self.largest.max(*size);
                    known.clone()
                }
                None => {
                    let args = deeper(|| env.args(term).iter().map(|&arg| self.part(env, arg)).collect());
                    self.compound(env, term, args)
                }
            },
            Tag::Atom => Term::Atom(env.pool.name(term.id()).into()),
            Tag::Text => Term::Text(env.pool.name(term.id()).into()),
            _ => Term::Number(env.pool.as_number(term).unwrap_or_default()),
        };
        while let Some((cell, item)) = spine.pop() {
            result = self.compound(env, cell, vec![item, result]);
        }
        result
    }

    fn compound(&mut self, env: &Env, cell: Cell, args: Vec<Term>) -> Term {
        let header = env.header(cell);
        if header.is(Tag::Pred) {
            return (self.atom)(header.id(), args);
        }
        let size_of =
            |arg: &Cell| arg.is_compound().then(|| self.shared.get(arg)).flatten().map_or(1, |known| known.1);
        let size = env.args(cell).iter().map(size_of).fold(1, usize::saturating_add);
        self.largest = self.largest.max(size);
        let term = Term::compound(env.pool.name(header.id()), args);
        self.shared.insert(cell, (term.clone(), size));
        self.open.extend(cell.is(Tag::Struct).then_some(cell));
        term
    }

    /// The constraints of a region that was projected onto `terms`, and those that are undecided. The
    /// projection may have bound a variable, which is then said as an equation.
    pub fn constraints(
        &mut self,
        env: &mut Env,
        region: &Region,
        terms: &[Cell],
    ) -> (Vec<Constraint>, Vec<Term>) {
        let (mut vars, mut equations) = (Vec::new(), Vec::new());
        let mut pending: Vec<(Cell, Cell)> =
            region.terms().iter().copied().zip(terms.iter().copied()).collect();
        while let Some((cell, term)) = pending.pop() {
            let term = env.resolve(term);
            if cell.is(Tag::Struct) && term.is(Tag::Struct) {
                pending.extend(region.code[cell.at() + 1..].iter().copied().zip(env.args(term)));
            } else if cell.is(Tag::Var) && slot(&mut vars, cell.at()).is_none() {
                vars[cell.at()] = Some(self.term(env, term));
            } else if term.is(Tag::Var)
                && !(cell.is(Tag::Var) && vars[cell.at()] == Some(self.term(env, term)))
            {
                equations.push((term, cell));
            }
        }
        let equations = equations.into_iter().map(|(var, cell)| {
            Constraint::Compare(
                self.term(env, var),
                Relation::Eq,
                self.template(env, &region.code, cell, &mut vars),
            )
        });
        let mut all: Vec<Constraint> = equations.collect();
        let (constraints, undecided) = self.conditions(env, region, vars);
        all.extend(constraints);
        (all, undecided)
    }

    fn conditions(
        &mut self,
        env: &Env,
        region: &Region,
        mut vars: Vec<Option<Term>>,
    ) -> (Vec<Constraint>, Vec<Term>) {
        let (mut constraints, mut undecided) = (Vec::new(), Vec::new());
        let Some(all) = &region.conditions else { return (constraints, undecided) };
        let first_universal = region.var_count + all.hidden_count;
        for universal in first_universal..first_universal + all.universal_count {
            *slot(&mut vars, universal as usize) = Some(self.new_var(None));
        }
        let mut var = |exporter: &mut Self, at: u32| exporter.template(env, &[], Cell::var(at), &mut vars);
        let dimensions = all.unshown_dimensions();
        let rows = all.rows.iter().chain(dimensions.iter().copied());
        let compared: FxHashSet<u32> = rows.flat_map(|row| &row.expr.terms).map(|term| term.0).collect();
        for &at in all.numbers.iter().filter(|at| !compared.contains(at) && !region.is_undecided()) {
            constraints.push(Constraint::Numeric(var(self, at)));
        }
        constraints.extend(all.non_numbers.iter().map(|&at| Constraint::NonNumeric(var(self, at))));
        for row in dimensions {
            let claim =
                if row.relation == Relation::Eq { Constraint::Numeric } else { Constraint::NonNumeric };
            constraints.push(claim(written_gap(&row.expr, |at| var(self, at))));
        }
        constraints.extend(all.rows.iter().map(|row| all.written(row, |at| var(self, at))));
        for &(kind, place) in &all.suspended {
            let [left, right] =
                [0, 1].map(|side| self.template(env, &all.code, all.code[place as usize + side], &mut vars));
            match (kind, left.as_callable(), right.as_callable()) {
                (Kind::Compare(relation, _), ..) => {
                    undecided.push(Term::compound(relation.symbol(), vec![left, right]))
                }
                (Kind::Order(relation), ..) => {
                    undecided.push(Term::compound(relation.symbol().replace('#', "@"), vec![left, right]));
                }
                (Kind::Native(_, true), ..) => undecided.push(left),
                (Kind::Native(_, false), ..) => undecided.push(Term::compound("not", vec![left])),
                (_, Some((_, vars)), Some((_, terms))) => {
                    constraints
                        .push(Constraint::Differs(Term::list(vars.to_vec()), Term::list(terms.to_vec())));
                }
                _ => constraints.push(Constraint::Differs(left, right)),
            }
        }
        (constraints, undecided)
    }

    fn template(&mut self, env: &Env, code: &[Cell], cell: Cell, vars: &mut Vec<Option<Term>>) -> Term {
        match cell.tag() {
            Tag::Var => {
                let named = slot(vars, cell.at()).get_or_insert_with(|| {
                    let name = self.unused_name();
                    self.new_var(Some(name))
                });
                named.clone()
            }
            Tag::Struct => {
                let header = code[cell.at()];
                let parts = &code[cell.at() + 1..=cell.at() + header.arity()];
                let args =
                    deeper(|| parts.iter().map(|&part| self.template(env, code, part, vars)).collect());
                match header.is(Tag::Pred) {
                    true => (self.atom)(header.id(), args),
                    false => Term::compound(env.pool.name(header.id()), args),
                }
            }
            _ => self.term(env, cell),
        }
    }
}

fn slot(vars: &mut Vec<Option<Term>>, at: usize) -> &mut Option<Term> {
    if vars.len() <= at {
        vars.resize(at + 1, None);
    }
    &mut vars[at]
}
