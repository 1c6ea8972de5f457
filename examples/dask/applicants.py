"""Decides many applicants against one rule base with Dask.

    python examples/dask/applicants.py                            a local cluster
    python examples/dask/applicants.py --scheduler tcp://HOST:8786    a real one

The workers need the scasp package but none of these files: the program travels as a pickle.
"""

import argparse
import random
import time
from dataclasses import dataclass, field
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
class Decisions:
    """One object for a whole batch, since Dask would send the items of a list one by one."""

    granted: dict[str, Fraction] = field(default_factory=dict)
    refused: list[str] = field(default_factory=list)
    unknown: list[str] = field(default_factory=list)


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


def facts_about(applicant: Applicant) -> list[tuple[object, ...]]:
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
    return facts


def decide(numbers: range, program: scasp.Program) -> Decisions:
    decisions = Decisions()
    for applicant in read_applicants(numbers):
        facts, params = facts_about(applicant), {"P": applicant.name}
        try:
            answer = program.first(
                "allowance(P, Sum)", facts=facts, params=params, detail="bindings", timeout=10
            )
        except scasp.Unknown:
            decisions.unknown.append(applicant.name)
            continue
        if answer:
            decisions.granted[applicant.name] = answer["Sum"]
        else:
            decisions.refused.append(applicant.name)
    return decisions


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
        futures = client.map(decide, batches, program=client.scatter(program, broadcast=True))
        results: list[Decisions] = client.gather(futures)
        seconds = time.perf_counter() - started

    granted = [amount for batch in results for amount in batch.granted.values()]
    refused = sum(len(batch.refused) for batch in results)
    unknown = sum(len(batch.unknown) for batch in results)
    print(f"{len(granted)} granted, {refused} refused, {unknown} unknown, in {seconds:.1f} s")
    print(f"allowances in all: {float(sum(granted)):.2f}")


if __name__ == "__main__":
    main()
