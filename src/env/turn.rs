//! One turn of a loop: a rule that ends in its only call, compiled to steps over registers. It needs no frame.
//!
//! It takes flat compounds, machine integers and variables without constraints, and gives up on anything else.
//! What it has bound by then, the rule's head binds too. So the rule can be entered afresh in the usual way.

use super::Env;
use crate::term::{Cell, Formula, Relation, Tag};

const REGISTERS: usize = 32;

/// The first hold the arguments of the call.
pub(crate) type Registers = [Cell; REGISTERS];
pub(crate) const NO_REGISTERS: Registers = [Cell::var(0); REGISTERS];
type Register = u8;

pub(crate) struct Turn {
    steps: Box<[Step]>,
    /// The arguments of the next call.
    passed: Box<[Register]>,
}

enum Step {
    /// Takes a compound apart, or binds a variable to one.
    Fit(Register, Flat),
    Same(Register, Register),
    Load(Register, Cell),
    Assign(Register, Formula),
    /// The difference of two sides stands so to zero.
    Compare(Formula, Relation),
    Build(Register, Flat),
}

struct Flat {
    header: Cell,
    parts: Box<[Part]>,
}

#[derive(Clone, Copy)]
struct Part {
    register: Register,
    /// Is it the first occurrence of a variable?
    is_new: bool,
}

/// Gives each variable and each constant a register.
struct Allotment<'a> {
    code: &'a [Cell],
    of_var: Vec<(Cell, Register)>,
    used: usize,
    steps: Vec<Step>,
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
        if let Some(register) = self.find(cell) {
            return Some(Part { register, is_new: false });
        }
        let register = self.fresh().filter(|_| !cell.is(Tag::Struct))?;
        self.of_var.push((cell, register));
        self.steps.extend(cell.is_constant().then_some(Step::Load(register, cell)));
        Some(Part { register, is_new: cell.is(Tag::Var) })
    }

    fn flat(&mut self, compound: Cell) -> Option<Flat> {
        let header = self.code[compound.at()];
        let parts = self.code[compound.at() + 1..][..header.arity()].iter().map(|&cell| self.part(cell));
        Some(Flat { header, parts: parts.collect::<Option<_>>()? })
    }

    /// `None` if it names what has no value yet, unless it is an equation that gives it one.
    fn comparison(&mut self, (left, relation, right): (Cell, Relation, Cell)) -> Option<Step> {
        let name = |var: Cell| self.find(var).map(u32::from);
        if let Some(difference) = Formula::difference(self.code, left, right, &name) {
            return Some(Step::Compare(difference, relation));
        }
        let is_new = |side: Cell| side.is(Tag::Var) && self.find(side).is_none();
        let (target, value) = if is_new(left) { (left, right) } else { (right, left) };
        let value = Formula::of(self.code, value, &name).filter(|_| relation == Relation::Eq)?;
        self.part(target).filter(|part| part.is_new).map(|part| Step::Assign(part.register, value))
    }
}

impl Turn {
    /// `None` if the rule has more than registers can hold, or compares what has no value yet.
    pub fn new(
        code: &[Cell],
        head: &[Cell],
        comparisons: &[(Cell, Relation, Cell)],
        call: &[Cell],
    ) -> Option<Self> {
        let mut allotment = Allotment { code, of_var: Vec::new(), used: head.len(), steps: Vec::new() };
        for (&cell, register) in head.iter().zip(0..) {
            let step = match cell.tag() {
                Tag::Struct => Step::Fit(register, allotment.flat(cell)?),
                Tag::Var if allotment.find(cell).is_none() => {
                    allotment.of_var.push((cell, register));
                    continue;
                }
                _ => Step::Same(register, allotment.part(cell)?.register),
            };
            allotment.steps.push(step);
        }
        for &comparison in comparisons {
            let step = allotment.comparison(comparison)?;
            allotment.steps.push(step);
        }
        let mut passed = Vec::new();
        for &cell in call {
            passed.push(if cell.is(Tag::Struct) {
                let (register, flat) = (allotment.fresh()?, allotment.flat(cell)?);
                allotment.steps.push(Step::Build(register, flat));
                register
            } else {
                // A variable that is new in the call has no compound to live in.
                allotment.part(cell).filter(|part| !part.is_new)?.register
            });
        }
        Some(Self { steps: allotment.steps.into(), passed: passed.into() })
    }

    /// Runs from the arguments in the registers to the resolved ones of the next call, unless it gives up.
    /// No mark lies above the address `unmarked`, so the variables from there on are bound without the trail.
    #[inline(always)]
    pub fn run(
        &self,
        env: &mut Env,
        registers: &mut Registers,
        passed: &mut Registers,
        unmarked: u32,
    ) -> bool {
        for step in &self.steps {
            let value_of = |register: u32| registers[register as usize % REGISTERS].as_int();
            let is_done = match *step {
                // Most compounds are list cells, and this unrolls the loops over their parts.
                Step::Fit(register, Flat { header, ref parts }) => match **parts {
                    [first, rest] => fit(header, &[first, rest], env, registers, register, unmarked),
                    _ => fit(header, parts, env, registers, register, unmarked),
                },
                Step::Same(first, second) => registers[at(first)] == registers[at(second)],
                Step::Load(register, constant) => {
                    registers[at(register)] = constant;
                    true
                }
                Step::Assign(register, ref formula) => {
                    let result = formula.value(&value_of).and_then(Cell::int);
                    result.map(|result| registers[at(register)] = result).is_some()
                }
                Step::Compare(ref difference, relation) => {
                    difference.meets(relation, &value_of) == Some(true)
                }
                Step::Build(register, ref flat) => {
                    registers[at(register)] = build(flat.header, &flat.parts, env, registers).0;
                    true
                }
            };
            if !is_done {
                return false;
            }
        }
        passed.iter_mut().zip(&self.passed).for_each(|(arg, &from)| *arg = env.resolve(registers[at(from)]));
        true
    }
}

#[inline(always)]
fn at(register: Register) -> usize {
    usize::from(register) % REGISTERS
}

#[inline(always)]
fn fit(
    header: Cell,
    parts: &[Part],
    env: &mut Env,
    registers: &mut Registers,
    from: Register,
    unmarked: u32,
) -> bool {
    let term = registers[at(from)];
    if term.is(Tag::Var) {
        let (built, is_plain) = build(header, parts, env, registers);
        let may_bind = env.get(term.id()) == term && (is_plain || env.may_bind(term, built));
        if may_bind && term.id() >= unmarked {
            env.heap[term.at()] = built;
        } else if may_bind {
            env.set(term.id(), built);
        }
        return may_bind;
    }
    let cells = if term.is(Tag::Struct) {
        &env.heap[term.at()..]
    } else if term.is(Tag::Ground) {
        env.pool.cells_from(term)
    } else {
        return false;
    };
    let Some(cells) = cells.get(..=parts.len()).filter(|cells| cells[0] == header) else { return false };
    for (position, part) in parts.iter().enumerate() {
        let arg = env.resolved_from(cells[1 + position], term.id() + 1 + position as u32);
        if part.is_new {
            registers[at(part.register)] = arg;
        } else if registers[at(part.register)] != arg {
            return false;
        }
    }
    true
}

/// A new variable lives in the compound itself. Also says whether it has no other variable.
#[inline(always)]
fn build(header: Cell, parts: &[Part], env: &mut Env, registers: &mut Registers) -> (Cell, bool) {
    let (start, mut is_plain) = (env.top(), true);
    let mut value_of = |part: Part, address: u32| {
        let value = &mut registers[at(part.register)];
        if part.is_new {
            *value = Cell::var(address);
        }
        is_plain &= part.is_new || value.is_constant();
        *value
    };
    if let [first, rest] = *parts {
        env.heap.extend_from_slice(&[header, value_of(first, start + 1), value_of(rest, start + 2)]);
    } else {
        env.heap.push(header);
        parts.iter().zip(start + 1..).for_each(|(&part, address)| env.heap.push(value_of(part, address)));
    }
    (Cell::new(Tag::Struct, start), is_plain)
}
