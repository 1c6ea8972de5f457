#!/usr/bin/env python3
"""Time scasp beside its peers in one run, and print the tables of docs/performance.md.

tables:
  paper    the problems of tables 1 and 2 of Arias et al. (2018)
  larger   problems on which the reference needs seconds
  growth   time and peak memory on about ten times the work
  prolog   plain rules, beside SWI-Prolog
  search   large tables of facts and hard searches, beside clingo
  sums     searches with sums and constraints, beside clingo, clingcon and Z3
  dialect  the ASP dialect, beside clingcon

It builds the release binary, unless $SCASP names one. A peer that is missing is left out:
s(CASP) for SWI-Prolog ($SCASP_REF), swipl, GNU time for memory, and clingo, clingcon and z3-solver from PyPI.
A time is that of the whole process: the median of five runs, or of fewer if they are slow.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path

import bench_plain as plain
import bench_programs as programs
import bench_searches as searches
from bench_programs import Problem

ROOT = Path(__file__).resolve().parent.parent
SOLVER = os.environ.get("SCASP", str(ROOT / "target/release/scasp"))
REFERENCE = os.environ.get("SCASP_REF")
TIME_LIMIT = 60.0
# No one mode of the reference is fastest, or right, on every program.
REFERENCE_MODES = [["--forall=prev"], ["--dcc"], []]
# Clingo's own time: its Python start-up is no part of the work.
RUN_CLINGO = """
import clingo, sys, time
start = time.perf_counter()
control = clingo.Control(["--warn=none"])
control.load(sys.argv[1])
control.ground([("base", [])])
assert control.solve().satisfiable
print(time.perf_counter() - start)
"""
RUN_CLINGCON = """
import clingcon, clingo.ast, sys, time
start = time.perf_counter()
control, theory = clingo.Control(["--warn=none"]), clingcon.ClingconTheory()
theory.register(control)
with clingo.ast.ProgramBuilder(control) as builder:
    clingo.ast.parse_files([sys.argv[1]], lambda statement: theory.rewrite_ast(statement, builder.add))
control.ground([("base", [])])
theory.prepare(control)
assert control.solve().satisfiable
print(time.perf_counter() - start)
"""
RUN_Z3 = """
import sys, time, z3
start, solver = time.perf_counter(), z3.Solver()
solver.from_string(open(sys.argv[1]).read())
assert solver.check() == z3.sat
print(time.perf_counter() - start)
"""
PEERS = {"clingo": RUN_CLINGO, "clingcon": RUN_CLINGCON, "z3": RUN_Z3}

Maker = Callable[[int], Problem]
Row = list[str]


def run(command: list[str], limit: float = TIME_LIMIT) -> tuple[float, str]:
    """The seconds and the output of one run. One that takes too long counts as the limit."""
    start = time.perf_counter()
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=limit, check=False
        )
    except subprocess.TimeoutExpired:
        return limit, ""
    return time.perf_counter() - start, done.stdout


def median(measure: Callable[[], float]) -> float:
    times = [measure()]
    while len(times) < 5 and sum(times) < 5:
        times.append(measure())
    return statistics.median(times)


def ours(arguments: list[str], answers: int, expected: str = "") -> float:
    def measure() -> float:
        seconds, output = run([SOLVER, *arguments])
        if seconds < TIME_LIMIT and (output.count("ANSWER:") != answers or expected not in output):
            sys.exit(f"wrong answers from scasp {' '.join(arguments)}")
        return seconds

    return median(measure)


def megabytes(command: list[str]) -> str:
    # A child's own count starts from the size of its parent, so a small process has to start it.
    if not (gnu_time := shutil.which("time")):
        return "-"
    done = subprocess.run([gnu_time, "--format=%M", *command], capture_output=True, text=True, check=False)
    return f"{int(done.stderr.split()[-1]) / 1024:.0f} MB" if done.returncode == 0 else "-"


def shown(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    if seconds >= TIME_LIMIT:
        return f"over {TIME_LIMIT:.0f} s"
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def beside(own: float, theirs: float | None) -> Row:
    """A peer's time, and how many times ours that is."""
    if theirs is None or own >= TIME_LIMIT:
        return [shown(theirs), "-"]
    ratio = theirs / own
    figure = f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"
    return [shown(theirs), f"over {figure}" if theirs >= TIME_LIMIT else figure]


def by_peer(peer: str, path: Path) -> float | None:
    def measure() -> float:
        seconds, output = run([sys.executable, "-c", PEERS[peer], str(path)])
        return seconds if seconds >= TIME_LIMIT else float(output)

    return median(measure) if find_spec(peer) else None


class Instance:
    """A problem, written out for each solver."""

    def __init__(self, folder: Path, make: Maker, size: int) -> None:
        self.name, self.problem = f"{make.__name__}({size:,})", make(size)
        source, grounded = folder / f"{make.__name__}_{size}.pl", folder / f"{make.__name__}_{size}.lp"
        source.write_text(f"{self.problem.rules}?- {self.problem.query}.\n")
        grounded.write_text(self.problem.for_clingo())
        self.arguments = [f"-s{self.problem.answers}", str(source)]
        self.source, self.grounded = source, grounded

    def ours(self) -> float:
        return ours(self.arguments, self.problem.answers, self.problem.expected)

    def memory(self) -> str:
        return megabytes([SOLVER, *self.arguments])

    def reference(self) -> float | None:
        """Its fastest mode that gives the answers. A mode is stopped once it is slower than another."""
        if not REFERENCE:
            return None
        best = TIME_LIMIT
        for mode in REFERENCE_MODES:
            seconds, output = run([REFERENCE, *mode, *self.arguments], best)
            if output.count("Answer ") + output.count("ANSWER:") >= self.problem.answers:
                best = min(best, seconds)
        return best

    def clingo(self) -> float | None:
        return by_peer("clingo", self.grounded)

    def prolog(self) -> float | None:
        if not shutil.which("swipl"):
            return None
        source = self.source.with_suffix(".prolog")
        source.write_text(self.problem.rules.replace("%table", ":- table").replace("#show", "%"))
        command = [
            "swipl",
            "-O",
            "-g",
            f"{self.problem.query}, write(found)",
            "-t",
            "halt",
            "-s",
            str(source),
        ]

        def measure() -> float:
            seconds, output = run(command)
            if seconds < TIME_LIMIT and output != "found":
                sys.exit(f"no answer from SWI-Prolog for {self.name}")
            return seconds

        return median(measure)


def paper(folder: Path) -> Iterator[Row]:
    yield ["Problem", "scasp", "Reference", "Ratio", "clingo", "Ratio"]
    problems: list[tuple[Maker, int]] = [
        (programs.queens_in_a_list, 4),
        (programs.hamiltonian, 1),
        (programs.hamiltonian, 2),
        *((programs.hanoi, discs) for discs in (7, 8, 9)),
    ]
    for make, size in problems:
        instance = Instance(folder, make, size)
        own, clingo = instance.ours(), instance.clingo() if instance.problem.grounded else None
        yield [instance.name, shown(own), *beside(own, instance.reference()), *beside(own, clingo)]


def larger(folder: Path) -> Iterator[Row]:
    yield ["Problem", "scasp", "Reference", "Ratio"]
    problems: list[tuple[Maker, int]] = [
        (programs.hanoi, 11),
        (programs.queens_in_a_list, 8),
        (programs.applicants, 300),
        (programs.doses, 300),
        (programs.colouring, 20),
        (programs.tour, 12),
    ]
    for make, size in problems:
        instance = Instance(folder, make, size)
        own = instance.ours()
        yield [instance.name, shown(own), *beside(own, instance.reference())]


def growth(folder: Path) -> Iterator[Row]:
    yield ["Smaller", "Time", "Memory", "Larger", "Time", "Memory", "Ratio of times"]
    problems: list[tuple[Maker, int, int]] = [
        (programs.hanoi, 14, 17),
        (programs.applicants, 30_000, 300_000),
        (programs.ancestry, 30_000, 300_000),
        (programs.doses, 500, 5_000),
        (programs.thermostat, 100, 1_000),
    ]
    for make, *sizes in problems:
        row, times = [], []
        for size in sizes:
            instance = Instance(folder, make, size)
            times.append(instance.ours())
            row += [instance.name, shown(times[-1]), instance.memory()]
        yield [*row, f"{times[1] / times[0]:.1f}"]


def prolog(folder: Path) -> Iterator[Row]:
    yield ["Problem", "scasp", "Memory", "SWI-Prolog", "Ratio"]
    problems: list[tuple[Maker, int]] = [
        (plain.slow_reversal, 4_000),
        (plain.orderings, 9),
        (plain.instalments, 10_000_000),
        (plain.connections, 1_000),
    ]
    for make, size in problems:
        instance = Instance(folder, make, size)
        own = instance.ours()
        yield [instance.name, shown(own), instance.memory(), *beside(own, instance.prolog())]


def search(folder: Path) -> Iterator[Row]:
    yield ["Problem", "scasp", "clingo", "Ratio"]
    problems: list[tuple[Maker, list[int]]] = [
        (programs.applicants, [100_000]),
        (programs.colouring, [200, 300, 400, 500]),
        (programs.tour, [50, 100, 200]),
        (programs.queens_by_constraints, [10, 20, 30]),
    ]
    for make, sizes in problems:
        for size in sizes:
            instance = Instance(folder, make, size)
            own = instance.ours()
            yield [instance.name, shown(own), *beside(own, instance.clingo())]


def sums(folder: Path) -> Iterator[Row]:
    yield ["Problem", "scasp", "Peer", "Its time", "Ratio"]
    problems: list[tuple[Callable[[int], searches.Contest], list[int]]] = [
        (searches.best_load, [24, 28]),
        (searches.good_load_by_rules, [30]),
        (searches.workshop, [10, 14]),
        (searches.workshop_by_rules, [8, 10]),
    ]
    for make, sizes in problems:
        for size in sizes:
            name, contest = f"{make.__name__}({size})", make(size)
            source, theirs = folder / f"{name}.pl", folder / f"{name}.{contest.peer}"
            source.write_text(contest.ours)
            theirs.write_text(contest.theirs)
            own = ours(["-s1", str(source)], 1)
            yield [name, shown(own), contest.peer, *beside(own, by_peer(contest.peer, theirs))]


def dialect(folder: Path) -> Iterator[Row]:
    yield ["Problem", "scasp", "clingcon on the queens", "Ratio"]
    queens, dentist = (str(ROOT / "examples/asp" / name) for name in ("queens.lp", "dentist.lp"))

    bare = folder / "queens.lp"
    bare.write_text(Path(queens).read_text().replace("#dialect asp.", ""))

    def measure() -> float:
        seconds, output = run([sys.executable, "-m", "clingcon", "0", str(bare)])
        if output.count("Answer:") != 92:
            sys.exit("wrong answers from clingcon")
        return seconds

    theirs = median(measure) if find_spec("clingcon") else None
    for name, arguments, answers in [("all of 8 queens", ["-s0", queens], 92), ("dentist", [dentist], 1)]:
        own = ours(arguments, answers)
        yield [name, shown(own), *beside(own, theirs)]


def main() -> None:
    tables = {table.__name__: table for table in (paper, larger, growth, prolog, search, sums, dialect)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("tables", nargs="*", help="by default, all")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where to leave the programs")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    if "SCASP" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in options.tables or tables:
            print(f"\n{name}\n")
            for number, row in enumerate(tables[name](folder)):
                print(f"| {' | '.join(row)} |", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
