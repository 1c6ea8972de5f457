#!/usr/bin/env python3
"""Compare scasp with Z3 on random s(CASP) schedules and budgets: yes, no, and the optimum.

Each yes is verified. The programs are large enough that the plain search thrashes, and each is written in
one of several styles.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from pathlib import Path
from random import Random

import z3  # type: ignore[import-untyped, import-not-found, unused-ignore]

SCASP = os.environ.get("SCASP", str(Path(__file__).parent.parent / "target/release/scasp"))


@dataclass
class Case:
    """A program whose `best(Value)` holds for the values that `value` can take under `constraints`."""

    rules: str
    constraints: list[z3.BoolRef]
    value: z3.ArithRef
    is_maximum: bool


APART = [
    "apart(S, D, T, _) :- S + D #=< T.\napart(S, _, T, E) :- T + E #=< S.\n",
    "apart(S, D, T, E) :- not overlap(S, D, T, E).\noverlap(S, D, T, E) :- S + D #> T, T + E #> S.\n",
    "apart(S, D, T, _) :- before(S, D, T).\napart(S, _, T, E) :- before(T, E, S).\n"
    "before(S, D, T) :- Done #= S + D, Done #=< T.\n",
]
BY_CHOICE = """
first(A, B) :- not second(A, B).
second(A, B) :- not first(A, B).
ordered(A, B, S, D, T, _) :- first(A, B), S + D #=< T.
ordered(A, B, S, _, T, E) :- second(A, B), T + E #=< S.
"""
BY_LIST = """
alone([]).
alone([Step|Steps]) :- clear(Step, Steps), alone(Steps).
clear(_, []).
clear(S-D, [T-E|Steps]) :- apart(S, D, T, E), clear(S-D, Steps).
"""


def schedule(rng: Random) -> Case:
    """A job shop with release times, and perhaps a budget for the sum of the jobs' ends."""
    jobs, machines, style = rng.randint(4, 5), rng.randint(3, 4), rng.choice(["pairs", "choice", "list"])
    end = z3.Real("End")
    goals: list[str] = []
    constraints: list[z3.BoolRef] = []
    steps: dict[int, list[tuple[str, int]]] = {machine: [] for machine in range(machines)}
    for job in range(jobs):
        release = rng.randint(0, 4)
        goals.append(f"S{job}_0 #>= {release}")
        constraints.append(z3.Real(f"S{job}_0") >= release)
        for place, machine in enumerate(rng.sample(range(machines), machines)):
            start, length = f"S{job}_{place}", rng.randint(1, 9)
            following = f"S{job}_{place + 1}" if place + 1 < machines else "End"
            goals.append(f"{start} + {length} #=< {following}")
            constraints.append(z3.Real(start) + length <= z3.Real(following))
            steps[machine].append((start, length))
    if rng.random() < 0.3:
        lasts, most = [f"S{job}_{machines - 1}" for job in range(jobs)], jobs * (5 * machines + 6)
        goals.append(f"{' + '.join(lasts)} #=< {most}")
        constraints.append(z3.Sum([z3.Real(last) for last in lasts]) <= most)
    for sharing in steps.values():
        if style == "list":
            goals.append(f"alone([{', '.join(f'{start}-{length}' for start, length in sharing)}])")
        for (s, d), (t, e) in combinations(sharing, 2):
            constraints.append(z3.Or(z3.Real(s) + d <= z3.Real(t), z3.Real(t) + e <= z3.Real(s)))
            if style == "pairs":
                goals.append(f"apart({s}, {d}, {t}, {e})")
            elif style == "choice":
                goals.append(f"ordered({s.lower()}, {t.lower()}, {s}, {d}, {t}, {e})")
    helpers = BY_CHOICE if style == "choice" else rng.choice(APART) + BY_LIST
    return Case(f"{helpers}best(End) :- {', '.join(goals)}.\n", constraints, end, False)


CHOICES = [
    "take(I) :- item(I, _, _), not leave(I).\nleave(I) :- item(I, _, _), not take(I).\n",
    "take(I) :- item(I, _, _), want(I).\n#abducible want(I).\n",
]
LIMITS = [
    "best(V) :- weight(W), W =< {most}, worth(V).\n",
    "best(V) :- worth(V).\n:- weight(W), W > {most}.\n",
    "best(V) :- not heavy, worth(V).\nheavy :- weight(W), Over is W - {most}, Over > 0.\n",
    "best(V) :- aggregate_all(sum(W), (take(I), item(I, W, _)), Weight), Weight =< {most},\n"
    "    aggregate_all(sum(U), (take(J), item(J, _, U)), V).\n",
]


def budget(rng: Random) -> Case:
    """Items under a limit on their weight, some that exclude each other, and perhaps on their number."""
    items = [(rng.randint(5, 60), rng.randint(-10, 60)) for _ in range(rng.randint(10, 15))]
    taken = [z3.Bool(f"take{number}") for number in range(len(items))]
    most = sum(weight for weight, _ in items) * rng.randint(3, 6) // 10

    def total(column: int) -> z3.ArithRef:
        return z3.Sum([z3.If(take, item[column], 0) for take, item in zip(taken, items, strict=True)])

    rules = "".join(f"item({number}, {weight}, {worth}).\n" for number, (weight, worth) in enumerate(items))
    rules += rng.choice(CHOICES) + rng.choice(LIMITS).format(most=most)
    rules += "weight(S) :- aggregate_all(sum(W), (take(I), item(I, W, _)), S).\n"
    rules += "worth(S) :- aggregate_all(sum(V), (take(I), item(I, _, V)), S).\n"
    constraints = [total(0) <= most]
    for _ in range(rng.randint(0, 3)):
        one, other = rng.sample(range(len(items)), 2)
        rules += f":- take({one}), take({other}).\n"
        constraints.append(z3.Not(z3.And(taken[one], taken[other])))
    if rng.random() < 0.4:
        count = rng.randint(3, 6)
        rules += f":- aggregate_all(count, take(_), N), N =\\= {count}.\n"
        constraints.append(z3.Sum([z3.If(take, 1, 0) for take in taken]) == count)
    return Case(rules, constraints, total(1), True)


FAMILIES: dict[str, Callable[[Random], Case]] = {"schedule": schedule, "budget": budget}


def optimum(case: Case) -> Fraction | None:
    solver = z3.Optimize()
    solver.add(case.constraints)
    objective = solver.maximize(case.value) if case.is_maximum else solver.minimize(case.value)
    return Fraction(str(objective.value())) if solver.check() == z3.sat else None


def ask(path: Path, goal: str, flags: list[str], timeout: float) -> str:
    """The value of `V` in the first answer, or else yes, no, or what went wrong."""
    options = ["-s1", "--json=-", "--verify", f"--timeout={timeout}", f"--query={goal}", *flags]
    run = subprocess.run([SCASP, *options, str(path)], capture_output=True, text=True, check=False)
    if run.returncode != 0:
        return f"exit {run.returncode}: {run.stderr.strip()[-200:]}"
    answers = json.loads(run.stdout)["answers"]
    if not answers or not flags:
        return "yes" if answers else "no"
    value = answers[0]["bindings"]["V"]["value"]
    return str(Fraction(value["numerator"], value["denominator"]) if "numerator" in value else value)


def differences(case: Case, path: Path, timeout: float) -> list[str]:
    best = optimum(case)
    flag, reach, beyond = ("--maximize=V", "#>=", "#>") if case.is_maximum else ("--minimize=V", "#=<", "#<")
    questions = [("best(V)", [flag], "no" if best is None else str(best))]
    if best is not None:
        questions += [(f"V {reach} {best}, best(V)", [], "yes"), (f"best(V), V {beyond} {best}", [], "no")]
    path.write_text(case.rules)
    found = [(goal, flags, wanted, ask(path, goal, flags, timeout)) for goal, flags, wanted in questions]
    return [f"{goal} {flags}: {got}, not {wanted}" for goal, flags, wanted, got in found if got != wanted]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="programs in each family")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--timeout", type=float, default=20, help="seconds for each query")
    parser.add_argument("--keep", type=Path, help="a folder for the programs")
    args = parser.parse_args()
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name, family in FAMILIES.items():
            for seed in range(args.seed, args.seed + args.count):
                path = Path(args.keep or scratch, f"{name}_{seed}.pl")
                for difference in differences(family(Random(seed)), path, args.timeout):
                    failures += 1
                    print(f"{name} {seed}: {difference}", flush=True)
    print(f"{failures} differences on {args.count} programs of each family")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
