"""Random programs that mix terms, constraints, recursion and choices, for mixed_oracle.py."""

from __future__ import annotations

import itertools
import operator
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

# Terms and goals alike are tuples (functor, argument, ...), strings and numbers. A string with a
# capital is a variable. The control functors are "," ";" "not" "forall" and "aggregate".
Term = Any
Point = dict[str, Term]

RELATIONS = {"#<": operator.lt, "#=<": operator.le, "#>": operator.gt, "#>=": operator.ge}
RELATIONS |= {"#=": operator.eq, "#<>": operator.ne}
EQUALITIES = {"=": operator.eq, "\\=": operator.ne}
FUNCTIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
CONTROL = (",", ";", "not", "forall", "aggregate")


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
                self.rules.append(
                    self.rule(name) if recursive and self.chance(0.6) else self.base(name, older)
                )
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
                steps: list[Term] = [("#>", "X", 0), ("#=<", "X", 3), ("#=", "W", ("-", "X", 1))]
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
        return self.rng.choice(
            [self.term("XY"), ("f", self.term("XY")), ("g", self.term("X"), self.term("XY"))]
        )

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
            self.rules += [
                Rule((x, "X"), (guard, ("not", (y, "X")))) for x, y in (("in", "out"), ("out", "in"))
            ]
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
