//! Ground programs as SMT-LIB: the `script` that stands for one, and a session with a solver that runs it.

mod notation;
mod optimum;
mod process;
mod reply;
mod script;

use notation::{Notation, nary};
use process::Process;
use reply::Reply;
use script::Script;
pub(super) use script::export;

use super::engine::{Engine, Judge};
use super::flat::{Atom, Flat, Lit, equation, range_rows};
use super::ground::Product;
use super::{Interrupt, Stop};
use crate::clpq::{Linear, Row, Var};
use crate::sat::{Objective, Optimum};
use crate::term::Number;

/// A solver that has been given a program, and its last model.
pub(super) struct Session {
    process: Process,
    notation: Notation,
    /// The atoms that have levels, each with the number of its component.
    levelled: Vec<(Atom, usize)>,
    /// What an optimum is sought within: each test, the ranges of the sorts, and the products.
    tests: Vec<(Atom, Row)>,
    ranges: Vec<Row>,
    products: Vec<Product>,
    /// Each cost that was minimised, less its least value, with the literal that keeps it there.
    optima: Vec<(Lit, Objective)>,
    model: Vec<bool>,
    values: Vec<Number>,
    ranks: Vec<u32>,
}

impl Session {
    pub fn start(flat: &Flat, command: &str, interrupted: Interrupt) -> Result<Self, Stop> {
        let (mut process, script) = (Process::start(command, interrupted)?, Script::new(flat, true));
        process.tell(&script.text);
        let atoms = 0..flat.atoms.len() as Atom;
        Ok(Self {
            process,
            levelled: atoms.clone().filter_map(|atom| Some((atom, script.cycles[atom as usize]?))).collect(),
            notation: script.notation,
            tests: atoms.filter_map(|atom| Some((atom, flat.row(Lit::of(atom))?))).collect(),
            ranges: (0..flat.variables.len() as Var).flat_map(|var| range_rows(flat, var)).collect(),
            products: flat.products.clone(),
            optima: Vec::new(),
            model: Vec::new(),
            values: Vec::new(),
            ranks: Vec::new(),
        })
    }

    /// A new literal that holds exactly where the formula does.
    fn define(&mut self, formula: &str) -> Lit {
        let lit = self.switch();
        self.process.tell(&format!("(assert (= {} {formula}))", self.notation.literal(lit)));
        lit
    }

    fn forbid_all(&mut self, formulas: Vec<String>) {
        self.process.tell(&format!("(assert (not {}))", nary("and", "true", formulas)));
    }

    fn values_of<T>(
        &mut self,
        symbols: Vec<String>,
        read: impl Fn(usize, &Reply) -> Option<T>,
        interrupted: Interrupt,
    ) -> Result<Vec<T>, Stop> {
        if symbols.is_empty() {
            return Ok(Vec::new());
        }
        let reply = self.process.ask(&format!("(get-value ({}))", symbols.join(" ")), interrupted)?;
        let values = reply.items().iter().enumerate().map(|(at, pair)| read(at, pair.items().get(1)?));
        let values = values.collect::<Option<Vec<T>>>().filter(|values| values.len() == symbols.len());
        values.ok_or_else(|| self.process.unexpected(&reply))
    }

    fn read_model(&mut self, interrupted: Interrupt) -> Result<(), Stop> {
        let is_open = |symbol: &&String| !matches!(&***symbol, "true" | "false");
        let open = self.notation.atoms.iter().filter(is_open).cloned().collect();
        let mut truths = self.values_of(open, |_, value| value.truth(), interrupted)?.into_iter();
        let truth =
            |symbol: &String| if is_open(&symbol) { truths.next() == Some(true) } else { symbol == "true" };
        self.model = self.notation.atoms.iter().map(truth).collect();

        let (symbols, integers): (_, Vec<bool>) = self.notation.variables.iter().cloned().unzip();
        let number = |at: usize, value: &Reply| match integers.get(at)? {
            true => value.number().filter(Number::is_integer),
            false => Some(value.number().unwrap_or_default()),
        };
        self.values = self.values_of(symbols, number, interrupted)?;

        let symbols = self.levelled.iter().map(|&(atom, _)| notation::level(atom)).collect();
        let levels = self.values_of(symbols, |_, value| value.number(), interrupted)?;
        let mut order: Vec<_> = self
            .levelled
            .iter()
            .zip(levels)
            .map(|(&(atom, component), level)| (component, level, atom))
            .collect();
        order.sort();
        self.ranks = vec![0; self.model.len()];
        order.into_iter().zip(1..).for_each(|((.., atom), rank)| self.ranks[atom as usize] = rank);
        Ok(())
    }
}

impl Engine for Session {
    fn switch(&mut self) -> Lit {
        let (atom, declaration) = self.notation.new_atom();
        self.process.tell(&declaration);
        Lit::of(atom)
    }

    fn test(&mut self, row: Row) -> Lit {
        let lit = self.define(&self.notation.row(&row));
        self.tests.push((lit.atom(), row));
        lit
    }

    fn variable(&mut self, integer: bool) -> Var {
        let (var, declaration) = self.notation.new_variable(integer);
        self.process.tell(&declaration);
        var
    }

    fn forbid(&mut self, lits: &[Lit]) {
        self.forbid_all(lits.iter().map(|&lit| self.notation.literal(lit)).collect());
    }

    fn solve(&mut self, assumptions: &[Lit], interrupted: Interrupt) -> Result<bool, Stop> {
        let mut assumed: Vec<String> = assumptions.iter().map(|&lit| self.notation.literal(lit)).collect();
        assumed.retain(|symbol| symbol != "true");
        let command = match &assumed[..] {
            [] => "(check-sat)".to_owned(),
            _ if assumed.iter().any(|symbol| symbol == "false") => return Ok(false),
            _ => format!("(check-sat-assuming ({}))", assumed.join(" ")),
        };
        match self.process.ask(&command, interrupted)? {
            verdict if verdict.is("sat") => self.read_model(interrupted).map(|()| true),
            verdict if verdict.is("unsat") => Ok(false),
            verdict if verdict.is("unknown") || verdict.is("timeout") => {
                Err(Stop::Undecided("the SMT solver could not decide the formula", None))
            }
            other => Err(self.process.unexpected(&other)),
        }
    }

    fn holds(&self, lit: Lit) -> bool {
        self.model.get(lit.atom() as usize) == Some(&lit.is_positive())
    }

    fn values(&self) -> &[Number] {
        &self.values
    }

    fn rank(&self, atom: Atom) -> u32 {
        self.ranks.get(atom as usize).copied().unwrap_or(0)
    }

    fn pass_over(
        &mut self,
        _: &[Lit],
        lits: &[Lit],
        values: &[(Var, Number)],
        _: Interrupt,
    ) -> Result<(), Stop> {
        let equation = |(var, value): &(Var, Number)| self.notation.row(&equation(Linear::var(*var), value));
        let lits = lits.iter().map(|&lit| self.notation.literal(lit));
        self.forbid_all(lits.chain(values.iter().map(equation)).collect());
        Ok(())
    }

    fn minimize(
        &mut self,
        objective: &Objective,
        assumptions: &[Lit],
        judge: Judge,
        interrupted: Interrupt,
    ) -> Result<Optimum, Stop> {
        optimum::minimize(self, objective, assumptions, judge, interrupted)
    }
}
