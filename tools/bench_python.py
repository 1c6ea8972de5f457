"""Times a question to a loaded program from Python against starting the reference for it.

    SCASP_REF=/path/to/scasp python tools/bench_python.py FILE... [--query GOAL]

Both sides find the first answer and write it as text. The exit status is 1 if they disagree on
whether there is one.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import scasp


def measure(ask: Callable[[], bool], runs: int) -> tuple[bool, float]:
    """The verdict of a first run, and the median seconds of `runs` further ones."""
    verdict, times = ask(), []
    for _ in range(runs):
        started = time.perf_counter()
        ask()
        times.append(time.perf_counter() - started)
    return verdict, statistics.median(times)


def ask_loaded(
    program: scasp.Program, goal: str | None, detail: Literal["bindings", "model", "tree"]
) -> bool:
    answer = program.first(goal, detail=detail)
    return answer is not None and "ANSWER:" in answer.text()


def ask_process(command: list[str]) -> bool:
    ran = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
    output = ran.stdout + ran.stderr
    if "ANSWER" not in output.upper() and "no models" not in output.lower():
        sys.exit(f"the reference gave no verdict:\n{output}")
    return "no models" not in output.lower()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--query", metavar="GOAL", help="default: the program's own")
    parser.add_argument(
        "--detail",
        choices=["bindings", "model", "tree"],
        default="model",
        help="what an answer carries (default: model, the least that the reference writes)",
    )
    parser.add_argument("--runs", type=int, default=1000, help="questions from Python (default: 1000)")
    parser.add_argument("--starts", type=int, default=5, help="starts of the reference (default: 5)")
    args = parser.parse_args()
    reference = os.environ.get("SCASP_REF") or parser.error("set SCASP_REF to the reference's executable")

    warnings.simplefilter("ignore", scasp.ProgramWarning)
    started = time.perf_counter()
    program = scasp.Program.from_files(*args.files)
    loading = time.perf_counter() - started
    ours, loaded = measure(lambda: ask_loaded(program, args.query, args.detail), args.runs)

    with tempfile.TemporaryDirectory() as folder:
        command = [reference, "-s1", *(["--tree"] if args.detail == "tree" else []), *args.files]
        if args.query:
            query = Path(folder, "query.pl")
            query.write_text(f"?- {args.query.rstrip('. ')}.\n", encoding="utf-8")
            command.append(str(query))
        theirs, process = measure(lambda: ask_process(command), args.starts)

    print(f"loading, once   {loading * 1000:10.3f} ms")
    print(f"loaded program  {loaded * 1000:10.3f} ms  {'yes' if ours else 'no'}")
    print(f"the reference   {process * 1000:10.3f} ms  {'yes' if theirs else 'no'}")
    print(f"ratio           {process / loaded:10.0f}")
    if ours != theirs:
        sys.exit("the verdicts differ")


if __name__ == "__main__":
    main()
