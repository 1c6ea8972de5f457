//! One turn of a loop: a rule that ends in its only call, compiled to steps over registers. It needs no frame.
//!
//! It takes flat compounds, machine integers and variables without constraints, and gives up on anything else.
//! What it has bound by then, the rule's head binds too. So the rule can be entered afresh in the usual way.

use super::Env;
use crate::term::{Cell, Relation, Tag, integer_value};

const REGISTERS: usize = 32;

/// The first hold the arguments of the call.
type Registers = [Cell; REGISTERS];
pub(crate) const NO_REGISTERS: Registers = [Cell::var(0); REGISTERS];
type Register = u8;

pub(crate) struct Turn {
    steps: Box<[Step]>,
    /// The rule's templates, with registers for variables.
    code: Box<[Cell]>,
    /// The arguments of the next call.
    passed: Box<[Part]>,
}

enum Step {
    /// Takes a compound apart, or binds a variable to one.
    Fit(Register, Flat),
    Same(Register, Part),
    Assign(Register, Cell),
    Compare(Cell, Relation, Cell),
    Build(Register, Flat),
}

struct Flat {
    header: Cell,
    parts: Box<[Part]>,
}

#[derive(Clone, Copy)]
enum Part {
    /// The first occurrence of a variable.
    New(Register),
    Known(Register),
    Constant(Cell),
}

/// Gives each variable a register.
struct Allotment<'a> {
    code: &'a [Cell],
    of_var: Vec<(Cell, Register)>,
    used: usize,
}

impl Allotment<'_> {
    fn find(&self, var: Cell) -> Option<Register> {
        self.of_var.iter().find(|(known, _)| *known == var).map(|&(_, register)| register)
    }

    fn fresh(&mut self) -> Option<Register> {
        self.used += 1;
        (self.used <= REGISTERS).then_some(self.used as Register - 1)
    }

    fn part(&mut self, cell: Cell) -> Option<Part> {
        Some(match (cell.tag(), self.find(cell)) {
            (Tag::Struct, _) => return None,
            (Tag::Var, Some(register)) => Part::Known(register),
            (Tag::Var, None) => {
                let register = self.fresh()?;
                self.of_var.push((cell, register));
                Part::New(register)
            }
            _ => Part::Constant(cell),
        })
    }

    fn flat(&mut self, compound: Cell) -> Option<Flat> {
        let header = self.code[compound.at()];
        let parts = self.code[compound.at() + 1..][..header.arity()].iter().map(|&cell| self.part(cell));
        Some(Flat { header, parts: parts.collect::<Option<_>>()? })
    }

    fn renamed(&self, cell: Cell) -> Cell {
        self.find(cell).map_or(cell, |register| Cell::var(register.into()))
    }
}

/// A comparison, with the variables that it names.
pub(crate) type Comparison = (Cell, Relation, Cell, Vec<Cell>);

impl Turn {
    /// `None` if the rule has more than registers can hold, or compares what has no value yet.
    pub fn new(code: &[Cell], head: &[Cell], comparisons: &[Comparison], call: &[Cell]) -> Option<Self> {
        let (mut allotment, mut steps) =
            (Allotment { code, of_var: Vec::new(), used: head.len() }, Vec::new());
        for (&cell, register) in head.iter().zip(0..) {
            match cell.tag() {
                Tag::Struct => steps.push(Step::Fit(register, allotment.flat(cell)?)),
                Tag::Var if allotment.find(cell).is_none() => allotment.of_var.push((cell, register)),
                _ => steps.push(Step::Same(register, allotment.part(cell)?)),
            }
        }
        for (left, relation, right, vars) in comparisons {
            let unknown: Vec<Cell> =
                vars.iter().copied().filter(|&var| allotment.find(var).is_none()).collect();
            let (target, value) = if unknown.contains(right) { (*right, *left) } else { (*left, *right) };
            let (first, second) = (allotment.renamed(*left), allotment.renamed(*right));
            steps.push(match unknown[..] {
                [] => Step::Compare(first, *relation, second),
                [var] if var == target && *relation == Relation::Eq => {
                    let Part::New(register) = allotment.part(var)? else { return None };
                    Step::Assign(register, allotment.renamed(value))
                }
                _ => return None,
            });
        }
        let mut passed = Vec::new();
        for &cell in call {
            passed.push(if cell.is(Tag::Struct) {
                let register = allotment.fresh()?;
                steps.push(Step::Build(register, allotment.flat(cell)?));
                Part::Known(register)
            } else {
                // A variable that is new in the call has no compound to live in.
                allotment
                    .find(cell)
                    .map(Part::Known)
                    .or(cell.is_constant().then_some(Part::Constant(cell)))?
            });
        }
        let code = code.iter().map(|&cell| allotment.renamed(cell)).collect();
        Some(Self { steps: steps.into(), code, passed: passed.into() })
    }

    /// Runs from the arguments in the registers to those of the next call, unless it gives up. These may be
    /// variables that it has just bound.
    #[inline(always)]
    pub fn run(&self, env: &mut Env, registers: &mut Registers, passed: &mut [Cell]) -> bool {
        for step in &self.steps {
            let value = |registers: &Registers, expression: Cell| {
                integer_value(&self.code, expression, &|var| registers[var as usize % REGISTERS].as_int())
            };
            let is_done = match *step {
                Step::Fit(register, ref flat) => flat.fit(env, registers, registers[at(register)]),
                Step::Same(register, part) => registers[at(register)] == part.value(registers),
                Step::Assign(register, expression) => {
                    let result = value(registers, expression).and_then(Cell::int);
                    result.map(|result| registers[at(register)] = result).is_some()
                }
                Step::Compare(left, relation, right) => (value(registers, left).zip(value(registers, right)))
                    .is_some_and(|(left, right)| relation.accepts(left.cmp(&right))),
                Step::Build(register, ref flat) => {
                    registers[at(register)] = flat.build(env, registers).0;
                    true
                }
            };
            if !is_done {
                return false;
            }
        }
        passed.iter_mut().zip(&self.passed).for_each(|(arg, part)| *arg = part.value(registers));
        true
    }
}

#[inline(always)]
fn at(register: Register) -> usize {
    usize::from(register) % REGISTERS
}

impl Part {
    #[inline(always)]
    fn value(self, registers: &Registers) -> Cell {
        match self {
            Self::New(register) | Self::Known(register) => registers[at(register)],
            Self::Constant(value) => value,
        }
    }
}

impl Flat {
    #[inline(always)]
    fn fit(&self, env: &mut Env, registers: &mut Registers, term: Cell) -> bool {
        if term.is(Tag::Var) {
            let (built, is_plain) = self.build(env, registers);
            let may_bind = env.get(term.id()) == term && (is_plain || env.may_bind(term, built));
            if may_bind {
                env.set(term.id(), built);
            }
            return may_bind;
        }
        if !term.is_compound() || env.header(term) != self.header {
            return false;
        }
        for (position, &part) in self.parts.iter().enumerate() {
            match (part, env.arg(term, position)) {
                (Part::New(register), arg) => registers[at(register)] = arg,
                (_, arg) if arg == part.value(registers) => {}
                _ => return false,
            }
        }
        true
    }

    /// A new variable lives in the compound itself. Also says whether it has no other variable.
    #[inline(always)]
    fn build(&self, env: &mut Env, registers: &mut Registers) -> (Cell, bool) {
        let (start, mut is_plain) = (env.register(self.header), true);
        for (&part, address) in self.parts.iter().zip(start + 1..) {
            match part {
                Part::New(register) => registers[at(register)] = Cell::var(address),
                _ => is_plain &= part.value(registers).is_constant(),
            }
            env.heap.push(part.value(registers));
        }
        (Cell::new(Tag::Struct, start), is_plain)
    }
}
