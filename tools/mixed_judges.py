"""What clingo and Z3 say of a program from mixed_programs.py."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import clingo
import z3

from mixed_programs import (
    EQUALITIES,
    FUNCTIONS,
    RELATIONS,
    Point,
    Problem,
    Rule,
    Term,
    free,
    is_atom,
    show,
    substitute,
    subterms,
    variables,
)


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

    def exists(
        self, names: Sequence[str], goal: Term, values: Point, caller: tuple[str, int] = ("", 0)
    ) -> Any:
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
