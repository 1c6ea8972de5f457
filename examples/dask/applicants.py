"""Decides many applicants against one rule base with Dask.

    python examples/dask/applicants.py                            a local cluster
    python examples/dask/applicants.py --scheduler tcp://HOST:8786    a real one

The workers need the scasp package but none of these files: the program travels as a pickle.
"""

import argparse
import random
import time
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from distributed import Client

import scasp

BATCH = 2_000


@dataclass
class Applicant:
    name: str
    age: int
    rent: int
    savings: int
    children: int
    student: bool
    incomes: dict[str, int]


@dataclass
class Decision:
    name: str
    outcome: str
    allowance: Fraction = Fraction(0)


def read_applicants(numbers: range) -> list[Applicant]:
    """Invents them. A real job would read its part of a table here."""

    def invent(number: int) -> Applicant:
        draw = random.Random(number)
        kinds = draw.sample(["wage", "pension", "maintenance"], draw.randint(0, 2))
        return Applicant(
            name=f"Applicant no. {number}",
            age=draw.randint(16, 85),
            rent=draw.randint(300, 1_400),
            savings=draw.randint(0, 24_000),
            children=draw.choice([0, 0, 1, 2]),
            student=draw.random() < 0.15,
            incomes={kind: draw.randint(200, 3_000) for kind in kinds},
        )

    return [invent(number) for number in numbers]


def decide(program: scasp.Program, applicant: Applicant) -> Decision:
    name = applicant.name
    facts: list[tuple[object, ...]] = [
        ("age", name, applicant.age),
        ("rent", name, applicant.rent),
        ("savings", name, applicant.savings),
        ("children", name, applicant.children),
        *(("income", name, kind, amount) for kind, amount in applicant.incomes.items()),
    ]
    if applicant.student:
        facts.append(("student", name))
    try:
        answer = program.first(
            "allowance(P, Sum)", facts=facts, params={"P": name}, detail="bindings", timeout=10
        )
    except scasp.Unknown:
        return Decision(name, "unknown")
    return Decision(name, "granted", answer["Sum"]) if answer else Decision(name, "refused")


def decide_batch(numbers: range, program: scasp.Program) -> list[Decision]:
    return [decide(program, applicant) for applicant in read_applicants(numbers)]


def main() -> None:
    parser = argparse.ArgumentParser(description="Decides many applicants against one rule base with Dask.")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="of a running cluster (default: start one here)"
    )
    parser.add_argument("--count", type=int, default=100_000, help="how many applicants (default: 100000)")
    args = parser.parse_args()

    program = scasp.Program.from_files(Path(__file__).with_name("allowance.pl"))
    batches = [range(args.count)[start : start + BATCH] for start in range(0, args.count, BATCH)]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with Client(args.scheduler) if args.scheduler else Client(**local) as client:
        started = time.perf_counter()
        futures = client.map(decide_batch, batches, program=client.scatter(program, broadcast=True))
        decisions = [decision for batch in client.gather(futures) for decision in batch]
        seconds = time.perf_counter() - started

    counts = Counter(decision.outcome for decision in decisions)
    print(f"{len(decisions)} applicants in {seconds:.1f} s")
    print(", ".join(f"{counts[outcome]} {outcome}" for outcome in ("granted", "refused", "unknown")))
    print(f"allowances in all: {float(sum(decision.allowance for decision in decisions)):.2f}")


if __name__ == "__main__":
    main()
