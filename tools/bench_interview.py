"""Times each next question of an interview, as the user of `--ask` waits for it.

    python tools/bench_interview.py [FILE... --query GOAL] [--scasp PATH]

Without files, the rules are an invented code of conduct with as many rules as Rule 34, whose
sections make exceptions to each other. The replies are random. The exit status is 1 if a question
took more than 50 ms.
"""

import argparse
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

TARGET_SECONDS = 0.05
SECTIONS = 12
INTERVIEWS = 20


def code_of_conduct() -> str:
    """Each section forbids or permits a post on three grounds, and yields to the next two."""
    lines = [
        "holds(S, C) :- says(S, C), not defeated(S, C).",
        "defeated(S, C) :- opposes(C, D), overrides(T, S), holds(T, D).",
        "opposes(may(P, Post), must_not(P, Post)). opposes(must_not(P, Post), may(P, Post)).",
        "forbidden(P, Post) :- lawyer(P), holds(_, must_not(P, Post)).",
        "#abducible lawyer(P). #abducible post_in(Post, Firm). #abducible hours(Post, H).",
        ":- hours(_, H), H #< 0.",
    ]
    for s in range(SECTIONS):
        says = f"says(s{s}, {'may' if s % 2 else 'must_not'}(P, Post))"
        lines += [
            f"{says} :- post_in(Post, Firm), covered{s}(Firm), not excused{s}(P).",
            f"{says} :- hours(Post, H), H #> {10 + 5 * s}, senior{s}(P).",
            f"{says} :- senior{s}(P), post_in(Post, Firm), listed{s}(Firm).",
            f"covered{s}(Firm) :- trades{s}(Firm), not charity{s}(Firm).",
            f"covered{s}(Firm) :- listed{s}(Firm), trades{(s + 1) % SECTIONS}(Firm).",
            f"excused{s}(P) :- licensed{s}(P), not senior{s}(P).",
            *(f"overrides(s{t}, s{s})." for t in range(s + 1, min(s + 3, SECTIONS))),
            *(f"#abducible {name}{s}(X)." for name in ("trades", "charity", "listed", "licensed", "senior")),
        ]
    return "\n".join(lines) + "\n"


def reply(question: str, chance: random.Random) -> str:
    names = dict.fromkeys(re.findall(r"\b[A-Z]\w*", question))
    if not names:
        return chance.choice(["yes", "no"])
    return ", ".join(f"{name} = {chance.randrange(60)}" for name in names)


def waits(command: list[str], seed: int) -> Iterator[float]:
    """The seconds from the start to the first question, and from each reply to what follows it."""
    chance, started = random.Random(seed), time.perf_counter()
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        assert process.stdin and process.stdout
        for line in process.stdout:
            if line.startswith("QUESTION: "):
                yield time.perf_counter() - started
                started = time.perf_counter()
                print(reply(line.removeprefix("QUESTION: "), chance), file=process.stdin, flush=True)
    if process.returncode:
        sys.exit(f"the interview ended with status {process.returncode}")


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--query", default="forbidden(ann, director)")
    parser.add_argument("--scasp", default="target/release/scasp")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        invented = Path(folder, "conduct.pl")
        invented.write_text(code_of_conduct())
        command = [
            arguments.scasp,
            "--ask",
            f"--query={arguments.query}",
            *(arguments.files or [str(invented)]),
        ]
        times = [seconds for seed in range(INTERVIEWS) for seconds in waits(command, seed)]
    median, slowest = statistics.median(times), max(times)
    print(f"{len(times)} questions: median {1000 * median:.1f} ms, slowest {1000 * slowest:.1f} ms")
    sys.exit(slowest > TARGET_SECONDS)


if __name__ == "__main__":
    main()
