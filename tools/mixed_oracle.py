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
import os
import random
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from mixed_judges import Completion, Grounded, Strangers, evaluate
from mixed_programs import (
    RELATIONS,
    Dense,
    Generator,
    Open,
    Point,
    Problem,
    Safe,
    Term,
    Terms,
    free,
    is_safe,
    is_var,
    show,
    source,
    substitute,
    variables,
)

Fault = tuple[str, str]
DOUBTS = ("unknown", "time-out")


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
        return (pattern[0], len(pattern)) == (value[0], len(value)) and all(
            matches(*p, values) for p in pairs
        )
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
            self.constraints += [
                (c["type"], name, from_json(c["value"])) for c in known.get("constraints", [])
            ]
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
        # In order: two proofs may rest on different choices, and the checks then add the same literals.
        model = list(map(str, answer.model)) if problem.distinct == "assumptions" else []
        return str((answer.bindings, sorted(map(str, answer.constraints)), model))

    return problem.distinct != "proofs" and len(set(map(key, answers))) < len(answers)


def judge(problem: Problem, options: argparse.Namespace) -> Fault | None:
    limit = 100 if problem.family == "safe" else 12
    command = [os.environ.get("SCASP", "target/release/scasp"), f"-s{limit}", "--json=-", "--width=0", "-"]
    command += [f"--distinct={problem.distinct}", f"--timeout={options.timeout}"]
    command += ["--verify"] * options.verify
    try:
        run = subprocess.run(
            command,
            input=source(problem),
            capture_output=True,
            text=True,
            timeout=options.timeout + 20,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return "hang", "the time limit was ignored"
    if run.returncode not in (0, 3):
        return "error" if run.returncode == 1 else "crash", "".join(
            re.findall("error.*|panic.*\n.*", run.stderr)
        )
    result = json.loads(run.stdout)
    answers = [Answer(node) for node in result["answers"]]

    oracle = ORACLES[problem.family](problem)
    names = free(*problem.query)
    points = [
        dict(zip(names, row, strict=True)) for row in itertools.product(oracle.values, repeat=len(names))
    ]
    for point in random.Random(0).sample(points, min(len(points), 8 if problem.family == "dense" else 100)):
        where = ", ".join(f"{name}={show(value)}" for name, value in point.items())
        models = [model for answer in answers if (model := answer.model_at(point)) is not None]
        if not models and result["status"] == "exhausted" and oracle.allows(point):
            return "lost answer", where
        for model in models[:3] + models[3:][-2:]:
            if oracle.allows(point, model) is False:
                shown = ", ".join("not " * (not true) + show(atom) for true, atom in model)
                return (
                    ("wrong model", f"{where} {shown}") if oracle.allows(point) else ("wrong answer", where)
                )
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


SMALL_TERMS: list[Term] = [
    "a",
    "b",
    ("f", "a"),
    ("f", "u0"),
    ("f", ("f", "a")),
    ("g", "a", "b"),
    ("g", "b", "b"),
]
SMALL_TERMS += [("g", "u0", ("f", "a")), ("g", ("f", "a"), ("g", "a", "b")), ("f", ("g", "b", "b"))]
FAMILIES: dict[str, type[Generator]] = {"safe": Safe, "terms": Terms, "open": Open, "dense": Dense}
ORACLES: dict[str, Callable[[Problem], Grounded | Strangers | Completion]] = {
    "safe": lambda problem: Grounded(
        problem, [r.head[1] for r in problem.rules if r.head and r.head[0] == "d"], 2
    ),
    "terms": lambda problem: Grounded(problem, SMALL_TERMS, 1),
    "open": Strangers,
    "dense": Completion,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=300, help="programs in each family")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument(
        "--show", type=int, default=2, help="shrink and print this many of each kind of fault"
    )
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
