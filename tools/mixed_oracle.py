#!/usr/bin/env python3
"""Compare the solver ($SCASP) with clingo and Z3 on random programs (pip install clingo z3-solver).

  safe   finite programs: compound terms, arithmetic, recursion, even and odd loops, aggregates
  terms  structural recursion over all terms, with abducibles
  open   unsafe rules and abducibles with variables, over the infinite universe
  dense  linear constraints over the rationals, with abducibles and descending recursion

They mix in `;`, `not (...)`, `forall`, classical negation and global constraints, and ask
conjunctive, negative and open queries in each --distinct mode. The answers must cover just the right
points, without repeats, and each model must extend to a stable one. An unknown or a time-out is a
failure in `safe`, and is only counted elsewhere. The same seed gives the same programs.
"""

from __future__ import annotations

import argparse
import itertools
import json
import operator
import os
import random
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import clingo  # type: ignore[import-untyped, unused-ignore]
import z3  # type: ignore[import-untyped, unused-ignore]

# Terms and goals alike are tuples (functor, argument, ...), strings and numbers. A string with a
# capital is a variable. The control functors are "," ";" "not" "forall" and "aggregate".
Term = Any
Point = dict[str, Term]
Fault = tuple[str, str]

RELATIONS = {"#<": operator.lt, "#=<": operator.le, "#>": operator.gt, "#>=": operator.ge}
RELATIONS |= {"#=": operator.eq, "#<>": operator.ne}
EQUALITIES = {"=": operator.eq, "\\=": operator.ne}
FUNCTIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
CONTROL = (",", ";", "not", "forall", "aggregate")
DOUBTS = ("unknown", "time-out")


@dataclass(frozen=True)
class Rule:
    head: Term  # None in a global constraint
    body: tuple[Term, ...] = ()
    abducible: bool = False


@dataclass(frozen=True)
class Problem:
    family: str
    rules: tuple[Rule, ...]
    query: tuple[Term, ...]
    distinct: str


def is_var(term: Term) -> bool:
    return isinstance(term, str) and (term[0].isupper() or term[0] == "_")


def subterms(term: Term) -> Iterator[Term]:
    yield term
    for arg in term[1:] if isinstance(term, tuple) else ():
        yield from subterms(arg)


def variables(*terms: Term) -> list[str]:
    return sorted({part for term in terms for part in subterms(term) if is_var(part)})


def free(*goals: Term) -> list[str]:
    """Quantified and aggregated variables are the ones named L..."""
    return [name for name in variables(*goals) if name[0] != "L"]


def is_atom(goal: Term) -> bool:
    return goal[0] not in (*CONTROL, *RELATIONS, *EQUALITIES)


def substitute(term: Term, values: Point) -> Term:
    if isinstance(term, tuple):
        return (term[0], *(substitute(arg, values) for arg in term[1:]))
    return values.get(term, term)


def show(term: Term) -> str:
    match term:
        case ("not", goal):
            return f"not {show(goal)}"
        case ("aggregate", "findall", local, goal, size):
            return f"findall({local}, {show(goal)}, [{','.join('_' * size)}])"
        case ("aggregate", kind, local, goal, result):
            return f"aggregate_all({kind if kind == 'count' else f'{kind}({local})'}, {show(goal)}, {result})"
        case ("," | ";" as name, *goals):
            return "(" + f"{name} ".join(map(show, goals)) + ")"
        case (name, left, right) if name in (*RELATIONS, *EQUALITIES, *FUNCTIONS):
            return f"{show(left)} {name} {show(right)}"
        case (name, *args):
            return f"{name}({','.join(map(show, args))})" if args else str(name)
    return str(term)


def source(problem: Problem) -> str:
    def line(rule: Rule) -> str:
        head, body = show(rule.head) if rule.head else "", ", ".join(map(show, rule.body))
        return f"{'#abducible ' * rule.abducible}{head}{f' :- {body}' * bool(body)}.".strip()

    return "\n".join([*map(line, problem.rules), f"?- {', '.join(map(show, problem.query))}.\n"])


class Generator:
    """What the families share. A subclass says what terms, tests and rules there are."""

    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self.arity: dict[str, int] = {}
        self.rules: list[Rule] = []
        self.constants: list[Term] = ["a", "b"]
        self.locals = (f"L{number}" for number in itertools.count())
        self.negation = rng.choice([0.15, 0.3, 0.5])
        self.control = rng.choice([0, 0.15, 0.3])

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def term(self, names: Sequence[str]) -> Term:
        return self.rng.choice(names if names and self.chance(0.8) else self.constants)

    def atom(self, names: Sequence[str], name: str | None = None) -> Term:
        name = name or self.rng.choice(list(self.arity))
        return (name, *(self.term(names) for _ in range(self.arity[name])))

    def test(self, names: Sequence[str]) -> Term:
        left = self.rng.choice(names)
        return (self.rng.choice(["=", "\\=", "\\="]), left, self.term([n for n in names if n != left]))

    def literal(self, names: Sequence[str]) -> Term:
        if names and (not self.arity or self.chance(0.25)):
            return self.test(names)
        return ("not", self.atom(names)) if self.chance(self.negation) else self.atom(names)

    def goal(self, names: Sequence[str]) -> Term:
        if not self.arity or not self.chance(self.control):
            return self.literal(names)
        if self.chance(0.4):
            return (";", self.goal(names), self.literal(names))
        if self.chance(0.5):
            return ("not", (self.rng.choice(",,;"), self.literal(names), self.goal(names)))
        local = next(self.locals)
        inner = [local, local, *names]
        return ("forall", local, ("not", (",", self.atom(inner), self.literal(inner))))

    def body(self, names: Sequence[str]) -> tuple[Term, ...]:
        return tuple(self.goal(names) for _ in range(self.rng.choice([1, 2, 2, 3])))

    def rule(self, name: str | None) -> Rule:
        return Rule(name and self.atom("XY", name), self.body("XXYYZ"))

    def abducible(self, name: str, arity: int) -> None:
        self.arity[name] = arity
        self.rules.append(Rule((name, *"XY"[:arity]), abducible=True))

    def define(self, names: Iterable[str], recursive: bool) -> None:
        new = {name: self.rng.choice([0, 1, 1, 1, 2]) for name in names}
        new |= {f"-{name}": arity for name, arity in new.items() if self.chance(0.12)}
        older = self.arity
        for name in new:
            for _ in range(self.rng.choice([1, 2, 2, 3])):
                self.arity = older | new
                self.rules.append(self.rule(name) if recursive and self.chance(0.6) else self.base(name, older))
        self.arity = older | new

    def base(self, name: str, older: dict[str, int]) -> Rule:
        head, self.arity = self.atom("XY", name), older
        return Rule(head, self.body("XXYYZ") if self.chance(0.8) else ())

    def problem(self, family: str) -> Problem:
        self.rules += [self.rule(None) for _ in range(self.rng.choice([0, 0, 1, 2]))]
        names = self.rng.choice(["", "A", "A", "AB"])
        last = self.atom(names, self.rng.choice(list(self.arity)[-2:]))
        query = [("not", last) if self.chance(0.4) else last]
        query += [Generator.literal(self, names) for _ in range(self.rng.choice([0, 0, 1, 2, 3]))]
        self.rng.shuffle(query)
        self.rng.shuffle(self.rules)
        distinct = self.rng.choice(["bindings"] * 4 + ["assumptions", "proofs"])
        return Problem(family, tuple(self.rules), tuple(query), distinct)


class Open(Generator):
    def __init__(self, rng: random.Random) -> None:
        super().__init__(rng)
        self.abducible("h", rng.choice([0, 1, 1, 1, 2]))
        if self.chance(0.3):
            self.arity |= {"in": 1, "out": 1}
            self.rules += [Rule((x, "X"), (("not", (y, "X")),)) for x, y in (("in", "out"), ("out", "in"))]
        for layer in rng.choice([["p"], ["p", "q"], ["pq"], ["p", "qr"]]):
            self.define(layer, recursive=self.chance(0.3))


class Dense(Generator):
    def __init__(self, rng: random.Random) -> None:
        super().__init__(rng)
        self.constants = [0, 1, 2, 3]
        for name in rng.sample("hk", rng.randint(0, 2)):
            self.abducible(name, rng.choice([0, 0, 1]))
        for name in rng.choice(["p", "pq", "pq", "pqr"]):
            older = list(self.arity)
            self.define(name, recursive=False)
            if self.arity[name] and self.chance(0.25):
                call = (name, "W", "Y")[: self.arity[name] + 1]
                steps = [("#>", "X", 0), ("#=<", "X", 3), ("#=", "W", ("-", "X", 1))]
                steps += [("not", call) if self.chance(0.4) else call]
                steps += [self.atom("XW", rng.choice(older))] if older and self.chance(0.5) else []
                self.rules.append(Rule((name, "X", "Y")[: len(call)], tuple(steps)))

    def test(self, names: Sequence[str]) -> Term:
        equality, left, right = super().test(names)
        if self.chance(0.15):
            return (equality, left, right)
        if is_var(right) and self.chance(0.5):
            right = ("+", self.rng.choice([right, ("*", 2, right)]), self.rng.choice(self.constants))
        return (self.rng.choice(list(RELATIONS)), left, right)

    def literal(self, names: Sequence[str]) -> Term:
        return self.test(names) if names and self.chance(0.3) else super().literal(names)


class Terms(Generator):
    """A body has only its head's variables, so a term's truth depends on its own parts alone."""

    def __init__(self, rng: random.Random) -> None:
        super().__init__(rng)
        self.control = 0
        self.abducible("h", rng.choice([0, 1, 1, 2]))
        for name in rng.choice(["p", "pq", "pq", "pqr"]):
            arity, older = rng.choice([1, 1, 2]), self.arity
            for _ in range(rng.randint(1, 3)):
                head = (name, *(self.pattern() for _ in range(arity)))
                names = free(head)
                body = [self.literal(names) for _ in range(rng.randint(0, 2))]
                if isinstance(head[1], tuple) and free(head[1]) and self.chance(0.5):
                    call = (name, rng.choice(free(head[1])), *(self.term(names) for _ in head[2:]))
                    body.insert(rng.randint(0, len(body)), ("not", call) if self.chance(0.3) else call)
                self.rules.append(Rule(head, tuple(body)))
            self.arity = older | {name: arity}

    def pattern(self) -> Term:
        return self.rng.choice([self.term("XY"), ("f", self.term("XY")), ("g", self.term("X"), self.term("XY"))])

    def test(self, names: Sequence[str]) -> Term:
        right = self.rng.choice([self.term(names), ("f", self.term(names))])
        return (self.rng.choice(["=", "\\=", "\\="]), self.rng.choice(names), right)

    def rule(self, name: str | None) -> Rule:
        return Rule(None, self.body(""))


class Safe(Generator):
    """Every argument of a true atom is in d/1, which holds the parts of its terms too."""

    def __init__(self, rng: random.Random) -> None:
        super().__init__(rng)
        plain: list[Term] = rng.choice([["a", "b"], ["a", 0, 1], [0, 1, 2], ["a", 1, 2, 3]])
        nested = [("f", plain[0]), ("f", plain[1]), ("f", ("f", plain[0])), ("g", *plain[:2])]
        self.constants = plain + nested[: rng.choice([0, 0, 1, 2, 3, 4])]
        self.arity = {"d": 1, "e": 2}
        self.rules = [Rule(("d", value)) for value in self.constants]
        self.rules += [Rule(("e", *rng.choices(self.constants, k=2))) for _ in range(rng.randint(2, 6))]
        if self.chance(0.5):
            self.arity |= {"in": 1, "out": 1}
            guard = rng.choice([("d", "X"), ("e", "X", "Y")])
            self.rules += [Rule((x, "X"), (guard, ("not", (y, "X")))) for x, y in (("in", "out"), ("out", "in"))]
        if self.chance(0.4):
            self.arity["h"] = rng.choice([0, 1, 2])
            heads = [("h", *rng.choices(self.constants, k=self.arity["h"])) for _ in range(3)]
            self.rules += [Rule(head, abducible=True) for head in heads]
        for layer in rng.choice([["pq"], ["p", "q"], ["pq", "r"], ["p", "qr"], ["pqr"]]):
            self.lower = list(self.arity)
            self.define(layer, recursive=True)

    def term(self, names: Sequence[str]) -> Term:
        plain = super().term(names)
        return ("f", plain) if ("f", self.constants[0]) in self.constants and self.chance(0.15) else plain

    def test(self, names: Sequence[str]) -> Term:
        if self.chance(0.5) or 1 not in self.constants:
            return super().test(names)
        right = self.rng.choice([1, 2, self.rng.choice(names), ("+", self.rng.choice(names), 1)])
        return (self.rng.choice(list(RELATIONS)), self.rng.choice(names), right)

    def literal(self, names: Sequence[str]) -> Term:
        goal = super().literal(names)
        return ("not", goal) if is_atom(goal) and self.chance(0.3) else goal

    def aggregate(self, names: Sequence[str]) -> list[Term]:
        kind, local = self.rng.choice(["findall", "count", "sum", "min", "max"]), next(self.locals)
        goals = [("d", local), self.atom([local, local, *names], self.rng.choice(self.lower))]
        self.rng.shuffle(goals)
        goals += [("not", self.atom([local], self.rng.choice(self.lower)))] * self.chance(0.3)
        goals += [("#>=", local, 0)] * (kind not in ("findall", "count"))
        if kind == "findall" or self.chance(0.5):
            return [("aggregate", kind, local, (",", *goals), self.rng.randint(0, 2))]
        return [("aggregate", kind, local, (",", *goals), "N"), ("d", "N")]

    def rule(self, name: str | None) -> Rule:
        return self.safe_rule(name and (name, self.arity[name]))

    def base(self, name: str, older: dict[str, int]) -> Rule:
        head, self.arity = (name, self.arity[name]), older
        return self.safe_rule(head)

    def safe_rule(self, predicate: Any) -> Rule:
        body = [self.atom("XYZ") for _ in range(self.rng.choice([1, 1, 2]))]
        names, late = free(*body), []
        for goal in (self.goal(names) for _ in range(self.rng.choice([0, 1, 1, 2]))):
            place = len(body) if self.chance(0.8) else 0
            late.append(goal) if needs_values(goal) else body.insert(place, goal)
        if names and 1 in self.constants and self.chance(0.15):
            late += [("#=", "W", (self.rng.choice("+-"), self.rng.choice(names), 1)), ("d", "W")]
        late += self.aggregate(names) if self.chance(self.control / 2) else []
        names = free(*body, *late)
        head = predicate and (predicate[0], *(self.term(names) for _ in range(predicate[1])))
        late += [("d", arg) for arg in (head or ())[1:] if arg not in names and arg not in self.constants]
        return Rule(head, (*body, *late))

    def problem(self, family: str) -> Problem:
        problem = super().problem(family)
        query = tuple(goal for goal in problem.query if not needs_values(goal))
        return replace(problem, query=query)


def needs_values(goal: Term) -> bool:
    """An unbound variable in a comparison would range over the numbers alone."""
    return any(isinstance(part, tuple) and part[0] in (*RELATIONS, "aggregate") for part in subterms(goal))


def is_safe(rule: Rule, facts: Sequence[Rule]) -> bool:
    bound: set[str] = set()
    for goal in rule.body:
        result = {"W", "N"} if goal[0] in ("#=", "aggregate") else set()
        if needs_values(goal) and not bound | result >= set(free(goal)):
            return False
        bound |= set(free(goal)) if is_atom(goal) else set()
    head = (rule.head or ())[1:]
    guarded = all(is_var(arg) or ("d", arg) in rule.body or Rule(("d", arg)) in facts for arg in head)
    return guarded and bound >= set(free(rule.head, *rule.body))


class Grounded:
    """Asks clingo. Each variable ranges over the program's terms and some strangers."""

    def __init__(self, problem: Problem, named: list[Term], strangers: int) -> None:
        others = [f"u{number}" for number in range(strangers)]
        self.values = [*named, *others[:2]]
        self.names = free(*problem.query)
        self.helpers = itertools.count()
        self.lines = [f"u({show(value)})." for value in named + others] + ["number(-99..99)."]
        for rule in [*problem.rules, Rule(("query", *self.names), problem.query)]:
            head = show(rule.head) if rule.head else ""
            self.add(f"{{{head}}}" if rule.abducible else head, rule.body, free(rule.head, *rule.body))
        self.control = clingo.Control(["--warn=none"])
        self.control.add("base", [], "\n".join(self.lines))
        self.control.ground([("base", [])])

    def add(self, head: str, body: Sequence[Term], names: Sequence[str]) -> None:
        self.lines.append(f"{head} :- {'; '.join([*map(self.goal, body), *(f'u({n})' for n in names)])}.")

    def helper(self, bodies: Sequence[Term], names: Sequence[str], local: Sequence[str] = ()) -> str:
        head = show((f"helper{next(self.helpers)}", *names))
        for body in bodies:
            self.add(head, body, [*names, *local])
        return head

    def goal(self, goal: Term) -> str:
        owned = [part[1 if part[0] == "forall" else 2] for part in subterms(goal) if is_binder(part)]
        names = [name for name in variables(goal) if name not in owned]
        match goal:
            case (",", *goals):
                return self.helper([goals], names)
            case (";", *goals):
                return self.helper([[each] for each in goals], names)
            case ("not", inner):
                return "not " + self.helper([[inner]], names)
            case ("forall", local, inner):
                return "not " + self.helper([[("not", inner)]], names, [local])
            case ("aggregate", kind, local, inner, result):
                kind = "count" if kind == "findall" else kind
                return f"{result} = #{kind} {{ {local} : {self.goal(inner)} }}"
            case (relation, left, right) if relation in RELATIONS:
                symbol = {"#=<": "<=", "#<>": "!="}.get(relation, relation[1:])
                return "; ".join([f"{show(left)} {symbol} {show(right)}", *(f"number({n})" for n in names)])
        return show(goal).replace("\\=", "!=")

    def allows(self, point: Point, model: Sequence[tuple[bool, Term]] = ()) -> bool | None:
        assumptions = []
        for true, atom in [(True, ("query", *(point[name] for name in self.names))), *model]:
            known = self.control.symbolic_atoms[clingo.parse_term(show(atom))]
            if known is not None and known.literal:
                assumptions.append(known.literal if true else -known.literal)
            elif true:
                return False
        return bool(self.control.solve(assumptions=assumptions).satisfiable)


def is_binder(term: Term) -> bool:
    return isinstance(term, tuple) and term[0] in ("forall", "aggregate")


class Strangers:
    """No finite set stands for the universe: a verdict counts only if two sizes agree on it."""

    def __init__(self, problem: Problem) -> None:
        self.sizes = [Grounded(problem, ["a", "b"], strangers) for strangers in (5, 6)]
        self.values = self.sizes[0].values

    def allows(self, point: Point, model: Sequence[tuple[bool, Term]] = ()) -> bool | None:
        small, large = (size.allows(point, model) for size in self.sizes)
        return small if small == large else None


class Completion:
    """Asks Z3. The only recursion counts down from 3, so it unrolls."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.definitions: dict[tuple[str, int], Any] = {}
        self.values = [Fraction(number, 2) for number in (-2, 0, 1, 2, 3, 4, 5, 6, 7, 10, 18)]
        heads = {(rule.head[0], *"XY"[: len(rule.head) - 1]) for rule in problem.rules if rule.head}
        denials = [rule.body for rule in problem.rules if not rule.head]
        denials += [(head, (head[0][1:], *head[1:])) for head in sorted(heads) if head[0][0] == "-"]
        self.checks = [z3.Not(self.exists(free(*body), (",", *body), {})) for body in denials]

    def exists(self, names: Sequence[str], goal: Term, values: Point, caller: tuple[str, int] = ("", 0)) -> Any:
        fresh = {name: z3.FreshReal() for name in names}
        formula = self.meaning(goal, values | fresh, caller)
        return z3.Exists(list(fresh.values()), formula) if fresh else formula

    def meaning(self, goal: Term, values: Point, caller: tuple[str, int] = ("", 0)) -> Any:
        match goal:
            case ("," | ";" as name, *goals):
                return (z3.And if name == "," else z3.Or)([self.meaning(g, values, caller) for g in goals])
            case ("not", inner):
                return z3.Not(self.meaning(inner, values, caller))
            case ("forall", local, inner):
                return z3.Not(self.exists([local], ("not", inner), values, caller))
        name, args = goal[0], [evaluate(arg, values, z3.RealVal) for arg in goal[1:]]
        if not is_atom(goal):
            return (RELATIONS | EQUALITIES)[name](*args)
        depth = caller[1] + 1 if caller[0] == name else 0
        formals = [z3.Real(f"Arg{place}") for place in range(len(args))]
        if (name, depth) not in self.definitions:
            self.definitions[name, depth] = self.define(name, formals, depth)
        return z3.substitute(self.definitions[name, depth], *zip(formals, args, strict=True))

    def define(self, name: str, formals: Sequence[Any], depth: int) -> Any:
        values, cases = {str(formal): formal for formal in formals}, []
        for rule in self.problem.rules if depth < 4 else ():
            if rule.abducible and rule.head[0] == name:
                cases.append(z3.Function(name, *[z3.RealSort()] * len(formals), z3.BoolSort())(*formals))
            elif rule.head and rule.head[0] == name:
                body = (",", *(("=", *pair) for pair in zip(values, rule.head[1:], strict=True)), *rule.body)
                cases.append(self.exists(free(rule.head, *rule.body), body, values, (name, depth)))
        return z3.Or(cases)

    def allows(self, point: Point, model: Sequence[tuple[bool, Term]] = ()) -> bool | None:
        goals = (",", *self.problem.query, *(atom if true else ("not", atom) for true, atom in model))
        has_functions = any(rule.abducible and rule.head[1:] for rule in self.problem.rules)
        solver = z3.Then("simplify", "qe-light", "smt" if has_functions else "qsat").solver()
        solver.set("timeout", 200)
        solver.add(*self.checks, self.meaning(substitute(goals, point), {}))
        verdict = solver.check()
        return None if verdict == z3.unknown else bool(verdict == z3.sat)


def evaluate(term: Term, values: Point, number: Callable[[Any], Any]) -> Any:
    """Raises ValueError on a term that is no number."""
    match term:
        case ("-", arg):
            return -evaluate(arg, values, number)
        case (name, left, right) if name in FUNCTIONS:
            return FUNCTIONS[name](evaluate(left, values, number), evaluate(right, values, number))
    return values[term] if term in values else number(str(term))


def from_json(node: Any) -> Term:
    """A variable without a name is `_`."""
    if isinstance(node, list):
        return ("list", *map(from_json, node))
    match node["type"]:
        case "var":
            return node.get("name", "_")
        case "rational":
            return Fraction(node["numerator"], node["denominator"])
        case "compound":
            return (node["functor"], *map(from_json, node["args"]))
    return node["value"]


def matches(pattern: Term, value: Term, values: Point) -> bool:
    if is_var(pattern):
        return bool(pattern == "_" or values.setdefault(pattern, value) == value)
    if isinstance(pattern, tuple) and isinstance(value, tuple):
        pairs = zip(pattern[1:], value[1:], strict=False)
        return (pattern[0], len(pattern)) == (value[0], len(value)) and all(matches(*p, values) for p in pairs)
    return bool(pattern == value)


def holds(constraint: Term, values: Point) -> bool | None:
    """None if one of its variables has no value."""
    if constraint[0] == "not":
        return None if (inner := holds(constraint[1], values)) is None else not inner
    relation, *args = substitute(constraint, values)
    if set(variables(*args)) - {"_"}:
        return None
    if len(args) == 1:
        return isinstance(args[0], int | Fraction)
    left, right = args
    if relation == "\\=":
        return not matches(right, left, {}) and not matches(left, right, {})
    try:
        return bool(RELATIONS[relation](evaluate(left, {}, Fraction), evaluate(right, {}, Fraction)))
    except ValueError:
        return False


class Answer:
    def __init__(self, node: Any) -> None:
        self.bindings = {name: from_json(value["value"]) for name, value in node["bindings"].items()}
        self.constraints = [from_json(term) for term in node.get("residual", [])]
        for name, known in node.get("constraints", {}).items():
            self.constraints += [("\\=", name, from_json(term)) for term in known.get("set", [])]
            self.constraints += [(c["type"], name, from_json(c["value"])) for c in known.get("constraints", [])]
        self.model = []
        for literal in node["model"]:
            atom = from_json(literal["value"])
            name, *args = atom if isinstance(atom, tuple) else (atom,)
            sign = "-" * (literal["truth"] in (False, "likely"))
            where = [from_json(term) for term in literal.get("where", [])]
            self.model.append((literal["truth"] in (True, False), (sign + name, *args), where))

    def model_at(self, point: Point) -> list[tuple[bool, Term]] | None:
        """The literals that the point makes ground, or None if the answer does not cover it."""
        values: Point = {}
        if not all(matches(self.bindings.get(name, name), value, values) for name, value in point.items()):
            return None
        if any(holds(constraint, values) is False for constraint in self.constraints):
            return None
        given = ((true, atom) for true, atom, where in self.model if all(holds(c, values) for c in where))
        return [(true, ground) for true, atom in given if not variables(ground := substitute(atom, values))]


def repeated(problem: Problem, answers: Sequence[Answer]) -> bool:
    def key(answer: Answer) -> str:
        model = sorted(map(str, answer.model)) if problem.distinct == "assumptions" else []
        return str((answer.bindings, sorted(map(str, answer.constraints)), model))

    return problem.distinct != "proofs" and len(set(map(key, answers))) < len(answers)


def judge(problem: Problem, options: argparse.Namespace) -> Fault | None:
    limit = 100 if problem.family == "safe" else 12
    command = [os.environ.get("SCASP", "target/release/scasp"), f"-s{limit}", "--json=-", "--width=0", "-"]
    command += [f"--distinct={problem.distinct}", f"--timeout={options.timeout}"] + ["--verify"] * options.verify
    try:
        run = subprocess.run(
            command, input=source(problem), capture_output=True, text=True, timeout=options.timeout + 20, check=False
        )
    except subprocess.TimeoutExpired:
        return "hang", "the time limit was ignored"
    if run.returncode not in (0, 3):
        return "error" if run.returncode == 1 else "crash", "".join(re.findall("error.*|panic.*\n.*", run.stderr))
    result = json.loads(run.stdout)
    answers = [Answer(node) for node in result["answers"]]

    oracle = ORACLES[problem.family](problem)
    names = free(*problem.query)
    points = [dict(zip(names, row, strict=True)) for row in itertools.product(oracle.values, repeat=len(names))]
    for point in random.Random(0).sample(points, min(len(points), 8 if problem.family == "dense" else 100)):
        where = ", ".join(f"{name}={show(value)}" for name, value in point.items())
        models = [model for answer in answers if (model := answer.model_at(point)) is not None]
        if not models and result["status"] == "exhausted" and oracle.allows(point):
            return "lost answer", where
        for model in models[:3] + models[3:][-2:]:
            if oracle.allows(point, model) is False:
                shown = ", ".join("not " * (not true) + show(atom) for true, atom in model)
                return ("wrong model", f"{where} {shown}") if oracle.allows(point) else ("wrong answer", where)
    if repeated(problem, answers):
        return "repeated answer", ""
    if result["status"] == "unknown":
        return "time-out" if "limit" in result["reason"] else "unknown", result["reason"]
    return None


def smaller(problem: Problem) -> Iterator[Problem]:
    def bodies(body: tuple[Term, ...]) -> Iterator[tuple[Term, ...]]:
        return (body[:place] + body[place + 1 :] for place in range(len(body)))

    yield from (replace(problem, query=query) for query in bodies(problem.query) if query)
    for place, rule in reversed(list(enumerate(problem.rules))):
        before, after = problem.rules[:place], problem.rules[place + 1 :]
        if not rule.head or rule.head[0] != "d":
            yield replace(problem, rules=before + after)
        for shorter in (replace(rule, body=body) for body in bodies(rule.body) if body or rule.head):
            if is_safe(shorter, problem.rules) if problem.family == "safe" else "W" not in free(*rule.body):
                yield replace(problem, rules=(*before, shorter, *after))


def shrink(problem: Problem, fault: Fault, options: argparse.Namespace) -> tuple[Problem, Fault]:
    passed = 0
    while candidate := next(itertools.islice(smaller(problem), passed, None), None):
        found = judge(candidate, options)
        if found and found[0] == fault[0]:
            problem, fault = candidate, found
        else:
            passed += 1
    return problem, fault


SMALL_TERMS: list[Term] = ["a", "b", ("f", "a"), ("f", "u0"), ("f", ("f", "a")), ("g", "a", "b"), ("g", "b", "b")]
SMALL_TERMS += [("g", "u0", ("f", "a")), ("g", ("f", "a"), ("g", "a", "b")), ("f", ("g", "b", "b"))]
FAMILIES: dict[str, type[Generator]] = {"safe": Safe, "terms": Terms, "open": Open, "dense": Dense}
ORACLES: dict[str, Callable[[Problem], Grounded | Strangers | Completion]] = {
    "safe": lambda problem: Grounded(problem, [r.head[1] for r in problem.rules if r.head and r.head[0] == "d"], 2),
    "terms": lambda problem: Grounded(problem, SMALL_TERMS, 1),
    "open": Strangers,
    "dense": Completion,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=300, help="programs in each family")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--show", type=int, default=2, help="shrink and print this many of each kind of fault")
    parser.add_argument("--doubts", action="store_true", help="also print the unknowns that are no failure")
    parser.add_argument("--verify", action="store_true", help="run the solver with --verify")
    parser.add_argument("--timeout", type=float, default=2, help="seconds for each program")
    parser.add_argument("families", nargs="*", default=list(FAMILIES), metavar="FAMILY")
    options = parser.parse_args()
    failed = False
    for family in options.families:
        tally: Counter[str] = Counter()
        for seed in range(options.seed, options.seed + options.count):
            problem = FAMILIES[family](random.Random(f"{family}{seed}")).problem(family)
            fault = judge(problem, options)
            tally[fault[0] if fault else "right"] += 1
            is_failure = fault is not None and (family == "safe" or fault[0] not in DOUBTS)
            failed |= is_failure
            if fault and (is_failure or options.doubts) and tally[fault[0]] <= options.show:
                problem, fault = shrink(problem, fault, options)
                print(f"% {family}, seed {seed}, --distinct={problem.distinct}: {fault[0]}: {fault[1]}")
                print(source(problem), flush=True)
        print(f"{family}: " + ", ".join(f"{count} {kind}" for kind, count in tally.most_common()), flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main()
