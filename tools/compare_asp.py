#!/usr/bin/env python3
"""Compare the ASP dialect with other solvers, on seeded random programs.

families:
  clingo     the answer sets of the common language are clingo's
  recursion  the same, with aggregates, conditions and disjunctions on positive cycles
  clingcon   the answer sets and assignments of programs with constraint atoms are clingcon's
  ezcsp      the solutions of a `required` are the values that meet it in Python
  query      the answers to a query are the instances that clingo finds in some answer set
  mixed      the times that answers allow a mixed atom are those that clingo finds on a fine grid
  smtlib     Z3 and cvc5 satisfy `--emit=smtlib` exactly when there is an answer set
  smt        the answers through `--smt`, with Z3 and with cvc5, are the dialect's own

It runs $SCASP (default target/release/scasp), and needs `pip install clingo clingcon z3-solver cvc5`;
`smt` also needs the commands `z3` and `cvc5`. A program with too many answer sets is counted and replaced.
"""

import argparse
import json
import operator
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from fractions import Fraction
from itertools import count
from random import Random
from typing import Any

import clingcon
import clingo
import clingo.ast
import cvc5
import z3

from asp_programs import PRODUCT, Common, Constraints, Recursive, integers_and_rationals, mixed, required

SOLVER = os.environ.get("SCASP", "target/release/scasp")
SMT_SOLVERS = ["--smt=z3 -in", "--smt=cvc5"]
MOST_MODELS = 2000
MOST_SMT_MODELS = 100
GRID = 8
# With a bound that none exceeds, every model is listed with its cost.
EVERY_MODEL = "--opt-mode=enum,1000000"
BOUNDS = {
    "#=": operator.eq,
    "#<>": operator.ne,
    "#<": operator.lt,
    "#=<": operator.le,
    "#>": operator.gt,
    "#>=": operator.ge,
}

Json = Any
AnswerSet = tuple[str, ...]


class Skipped(Exception):
    """The program says nothing about either solver."""


class Mismatch(Exception):
    """The solvers disagree."""


def run(program: str, *flags: str) -> str:
    command = [SOLVER, "--dialect=asp", "--timeout=20", *flags, "-"]
    done = subprocess.run(command, input=program, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise Mismatch(f"{program}\nexit status {done.returncode} with {flags}: {done.stderr}")
    return done.stdout


def answers(program: str, *flags: str, first: int = 0) -> list[Json]:
    return list(json.loads(run(program, f"-s{first}", "--json=-", *flags))["answers"])


def show(term: Json) -> str:
    """Writes a term as clingo does."""
    match term["type"]:
        case "rational":
            return str(Fraction(term["numerator"], term["denominator"]))
        case "string":
            return json.dumps(term["value"])
        case "atom":
            return str(term["value"])
    functor, args = term["functor"], ",".join(map(show, term["args"]))
    return f"-{args}" if functor == "-" else f"{functor.strip('()')}({args})"


def show_literal(literal: Json) -> str:
    return ("" if literal["truth"] else "-") + show(literal["value"])


def our_answer_sets(program: str, *flags: str) -> list[AnswerSet]:
    def answer_set(answer: Json) -> AnswerSet:
        values = [f"{show(pair['variable'])}={show(pair['value'])}" for pair in answer.get("assignment", [])]
        return tuple(sorted([*map(show_literal, answer["model"]), *values]))

    return sorted(map(answer_set, answers(program, *flags)))


def grounded(program: str, *options: str, theory: clingcon.ClingconTheory | None = None) -> clingo.Control:
    # With its equivalence preprocessing, clingo 5.8 loses answer sets of some disjunctive programs.
    control = clingo.Control(["0", "--warn=none", "--eq=0", *options])
    if theory:
        theory.register(control)
        with clingo.ast.ProgramBuilder(control) as builder:
            clingo.ast.parse_string(program, lambda statement: theory.rewrite_ast(statement, builder.add))
    else:
        control.add(program)
    control.ground([("base", [])])
    if theory:
        theory.prepare(control)
    return control


def optimal(ranked: list[tuple[list[int], AnswerSet]]) -> list[AnswerSet]:
    if len(ranked) > MOST_MODELS:
        raise Skipped("too many answer sets")
    best = min((cost for cost, _ in ranked), default=None)
    return sorted(answer_set for cost, answer_set in ranked if cost == best)


def clingo_answer_sets(program: str, shown: bool = True) -> list[AnswerSet]:
    # Keyed by all atoms, as clingo repeats some answer sets of programs with recursive aggregates.
    ranked: dict[frozenset[clingo.Symbol], tuple[list[int], AnswerSet]] = {}

    def on_model(model: clingo.Model) -> bool:
        listed = tuple(sorted(set(map(str, model.symbols(shown=shown, atoms=not shown)))))
        ranked[frozenset(model.symbols(atoms=True))] = (model.cost, listed)
        return len(ranked) <= MOST_MODELS

    grounded(program, EVERY_MODEL).solve(on_model=on_model)
    return optimal(list(ranked.values()))


def clingcon_answer_sets(program: str) -> list[AnswerSet]:
    theory, ranked = clingcon.ClingconTheory(), []
    # Translated into clasp's own objective, a `&minimize` is part of each model's cost.
    theory.configure("translate-opt", "1000")
    # clingcon 5.2 loses solutions of an `&nsum` that has a condition, so it gets the product by cases.
    if PRODUCT in program:
        program = program.replace(PRODUCT, "&sum { product")
        program += "&sum { K*v(2) } = product :- K = -2..31, &sum { v(1) } = K."

    def on_model(model: clingo.Model) -> None:
        assignment = theory.assignment(model.thread_id)
        values = [f"{name}={value}" for name, value in assignment if str(name) != "product"]
        ranked.append((model.cost, tuple(sorted([*map(str, model.symbols(shown=True)), *values]))))

    grounded(program, EVERY_MODEL, theory=theory).solve(on_model=on_model)
    return optimal(ranked)


def agree(program: str, ours: list[Any], theirs: list[Any]) -> str:
    if ours != theirs:
        missing, extra = list(Counter(theirs) - Counter(ours)), list(Counter(ours) - Counter(theirs))
        raise Mismatch(f"{program}\nmissing {missing[:3]}\nunexpected {extra[:3]}")
    return "with answers" if ours else "without"


def against_clingo(random: Random) -> str:
    program = Common(random).program()
    theirs = clingo_answer_sets(program)
    return agree(program, our_answer_sets(program), theirs)


def recursion(random: Random) -> str:
    program = Recursive(random).program()
    theirs = clingo_answer_sets(program)
    goal = random.choice(["a", "not b", "p(1)"])
    brave = any((goal.split()[-1] in answer_set) != goal.startswith("not") for answer_set in theirs)
    found = answers(program, f"--query={goal}", "--verify", first=1)
    agree(f"{program}?- {goal}.", [bool(found)], [brave])
    return agree(program, our_answer_sets(program, "--verify"), theirs)


def ezcsp(random: Random) -> str:
    formula, python = required(random)
    program = f"cspdomain(fd). cspvar(x, -3, 3). cspvar(y, -1, 2).\nrequired({formula}).\n"
    points = [{"x": x, "y": y} for x in range(-3, 4) for y in range(-1, 3)]
    theirs = sorted((f"x={point['x']}", f"y={point['y']}") for point in points if eval(python, {}, point))
    return agree(program, our_answer_sets(program), theirs)


def against_clingcon(random: Random) -> str:
    program = Constraints(random).program()
    theirs = clingcon_answer_sets(program)
    return agree(program, our_answer_sets(program), theirs)


def query(random: Random) -> str:
    common = Common(random)
    program = common.program()
    generator = random.choice(["p(X)", "d(X)"] * 4 + ["q(X)", "r(X, _)", "s(X)", "t(_, X)", "-p(X)"])
    goal = "; ".join([generator, *common.some(lambda: common.goal("X"), 0, random.randint(1, 2))])
    sets = clingo_answer_sets(f"{program}answer(X) :- {goal}.", shown=False)
    theirs = sorted({atom for answer_set in sets for atom in answer_set if atom.startswith("answer(")})
    found = answers(program, f"--query={goal}", *random.choice([["--distinct=bindings"], ["--tree"]]))
    ours = sorted({f"answer({show_literal(answer['bindings']['X'])})" for answer in found})
    return agree(f"{program}?- {goal}.", ours, theirs)


def allows(answer: Json, time: Fraction) -> bool:
    value = answer["bindings"].get("T", {"value": {"type": "var"}})["value"]
    if value["type"] != "var":
        return Fraction(show(value)) == time
    bounds = answer["constraints"].get("T", {}).get("constraints", [])
    return all(BOUNDS[bound["type"]](time, Fraction(show(bound["value"]))) for bound in bounds)


def mixed_times(random: Random, *flags: str) -> str:
    program, plain = mixed(random, GRID)
    goal = f"at(u, T), {random.choice(['a', 'not b', 'c', 'not c', 'event(u)'])}"
    brave: list[int] = []

    def on_model(model: clingo.Model) -> None:
        brave[:] = [symbol.number for symbol in model.symbols(shown=True)]

    grounded(f"{plain}\n#show. #show T : {goal}.", "--enum-mode=brave").solve(on_model=on_model)
    found, points = answers(program, f"--query={goal}", *flags), range(-GRID, 4 * GRID, GRID // 2)
    ours = [point for point in points if any(allows(answer, Fraction(point, GRID)) for answer in found)]
    return agree(f"{program}\n?- {goal}.", ours, [point for point in points if point in brave])


def cvc5_verdict(script: str) -> str:
    terms = cvc5.TermManager()
    solver, symbols, output = cvc5.Solver(terms), cvc5.SymbolManager(terms), ""
    solver.setOption("strict-parsing", "true")
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "script")
    while not (command := parser.nextCommand()).isNull():
        output += command.invoke(solver, symbols)
    return output.strip()


def smtlib(random: Random) -> str:
    kinds: list[Callable[[], str]] = [
        Common(random).program,
        Recursive(random).program,
        Constraints(random).program,
        lambda: integers_and_rationals(random),
        lambda: mixed(random, 1)[0],
    ]
    program = random.choice(kinds)()
    if random.random() < 0.5:
        program += "\na :- c. c :- a. c :- b, not e. :- not a.\n"
    script, solver = run(program, "--emit=smtlib"), z3.Solver()
    solver.from_string(script)
    ours = "sat" if answers(program, first=1) else "unsat"
    agree(program, [ours, ours], [str(solver.check()), cvc5_verdict(script)])
    return f"{ours}, {'not tight' if '|level ' in script else 'tight'}"


def through_smt(random: Random) -> str:
    kinds: dict[str, Callable[[], str]] = {
        "common": Common(random).program,
        "recursive": Recursive(random).program,
        "restoring": lambda: (
            f"{Recursive(random).program()}r1: a +-. r2: b +-. r3: p(2) +- c. :- not p(1).\n"
            + random.choice(["", "prefer(r1, r2).", "prefer(r3, r1) :- c."])
        ),
        "integers": Constraints(random).program,
        "lira": lambda: integers_and_rationals(random),
    }
    kind = random.choice([*kinds, "mixed"])
    if kind == "mixed":
        seed = random.random()
        for solver in SMT_SOLVERS:
            mixed_times(Random(seed), solver)
        return kind
    program = kinds[kind]()
    ours = our_answer_sets(program)
    if len(ours) > MOST_SMT_MODELS:
        raise Skipped("too many answer sets")
    # How the rationals are cut into regions is a solver's own choice.
    for solver in SMT_SOLVERS:
        both = [our_answer_sets(program, solver), ours]
        agree(f"{program}% {solver}", *(sorted(set(sets)) if kind == "lira" else sets for sets in both))
    return kind


FAMILIES: dict[str, Callable[[Random], str]] = {
    "clingo": against_clingo,
    "recursion": recursion,
    "clingcon": against_clingcon,
    "ezcsp": ezcsp,
    "query": query,
    "mixed": mixed_times,
    "smtlib": smtlib,
    "smt": through_smt,
}


def compare(family: str, wanted: int, first_seed: int) -> bool:
    outcomes, skipped = Counter[str](), Counter[str]()
    for seed in count(first_seed):
        if outcomes.total() == wanted:
            break
        try:
            outcomes[FAMILIES[family](Random(seed))] += 1
        except Skipped as reason:
            skipped[str(reason)] += 1
        except Mismatch as mismatch:
            outcomes["DIFFERENT"] += 1
            print(f"% {family}, seed {seed}\n{mismatch}\n", flush=True)
    print(f"{family}: {wanted} programs {dict(outcomes)}; skipped {dict(skipped)}")
    return "DIFFERENT" not in outcomes


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=200, help="programs to compare in each family")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("families", nargs="*", metavar="FAMILY", help="default: all")
    args = parser.parse_args()
    if unknown := set(args.families) - set(FAMILIES):
        parser.error(f"there is no family {unknown.pop()}")
    passed = [compare(family, args.count, args.seed) for family in args.families or FAMILIES]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
