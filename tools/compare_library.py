#!/usr/bin/env python3
"""Compare the library with SWI-Prolog's, on seeded random atoms and integers.

Each goal must have the solutions that SWI-Prolog finds, with equal ones counted once. Its negation must
hold for a value exactly if that is no solution. Each answer is verified. A goal on which SWI-Prolog
raises an error is left out.

It runs $SCASP (default target/release/scasp) and `swipl`.
"""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Callable
from random import Random

SOLVER = os.environ.get("SCASP", "target/release/scasp")
FACTS = "row(K, V) :- member(K-V, {pairs}).\n"

# In a goal, $l is a list, $n a list of integers, $i an integer, $a an atom, $t either, $p a list of pairs.
GOALS = """
member(X,$l) member($t,$l) memberchk($t,$l) append($l,$l,X) append(X,Y,$l) append($l,X,$l) append(X,$l,$l)
append([$l,$l],X) length($l,X) length($l,$i) reverse($l,X) reverse(X,$l) nth0($i,$l,X) nth0(X,$l,Y)
nth1($i,$l,X) nth1(X,$l,$t) last($l,X) select(X,$l,Y) select($t,$l,X) select($t,X,$l) permutation($l,X)
permutation(X,$l) permutation($l,$l) subtract($l,$l,X) sum_list($n,X) max_list($n,X) min_list($n,X)
numlist($i,$i,X) between($i,$i,X) between($i,$i,$i) between($i,inf,$i) succ($i,X) succ(X,$i) succ($i,$i)
plus($i,$i,X) plus($i,X,$i) plus(X,$i,$i) sort($l,X) sort($p,X) msort($l,X) list_to_set($l,X) dif($t,$t)
number($t) integer($t) atom($t) atom($l) atomic($t) atomic($l) compound($t) compound($l) is_list($t)
is_list($l) atom_concat($t,$t,X) atom_concat(X,Y,$t) atom_concat($t,X,$t) atom_concat(X,$t,$t)
atom_concat($t,$t,$t) atom_length($t,X) atom_number($a,X) atom_string($t,X) atom_string(X,"12")
==($t,$t) \\==($l,$l) bagof(V,row(X,V),Y) bagof(V,K^row(K,V),X) setof(K,row(K,X),Y) setof(V-K,row(K,V),X)
aggregate_all(bag(K),row(K,_),X) aggregate_all(set(V),row(_,V),X) aggregate_all(max(V,K),row(K,V),X)
aggregate_all(min(V,K),row(K,V),X)
"""
ATOMS = ["a", "b", "ab", "'B c'", "'12'", "''", "é"]


def values(rng: Random) -> dict[str, Callable[[], str]]:
    def listed(item: Callable[[], str]) -> str:
        return f"[{','.join(item() for _ in range(rng.randrange(5)))}]"

    def integer() -> str:
        return str(rng.choice([-2, -1, 0, 0, 1, 1, 2, 2, 3, 4, 12]))

    def term() -> str:
        return rng.choice(ATOMS) if rng.random() < 0.6 else integer()

    def pairs() -> str:
        rows = [f"{rng.choice(ATOMS[:3])}-({integer()})" for _ in range(rng.randrange(5))]
        return f"[{','.join(dict.fromkeys(rows))}]"

    return {
        "l": lambda: listed(term),
        "n": lambda: listed(integer),
        "i": integer,
        "a": lambda: rng.choice(ATOMS),
        "t": term,
        "p": pairs,
    }


def instance(goal: str, draw: dict[str, Callable[[], str]]) -> str:
    return re.sub(r"\$(.)", lambda kind: draw[kind[1]](), goal)


def prolog_solutions(program: str, goals: list[str]) -> list[list[str] | None]:
    """For each goal, the text of `[X,Y]` in each solution, with 0 for a variable that it lacks."""
    show = "(term_variables([X,Y],Vs), maplist(=(0),Vs), write_term([X,Y],[quoted(true)]), nl)"
    runs = (f":- catch(forall({goal}, {show}), _, writeln(error)), writeln(end)." for goal in goals)
    script = "\n".join([":- encoding(utf8).", ":- style_check(-singleton).", program, *runs])
    command = ["swipl", "-q", "-g", "load_files(goals, [stream(user_input)])", "-t", "halt"]
    locale = os.environ | {"LC_ALL": "C.UTF-8"}
    output = subprocess.run(
        command, input=script, capture_output=True, encoding="utf-8", env=locale, check=True
    )
    blocks = [block.splitlines() for block in output.stdout.split("end\n")[:-1]]
    return [None if "error" in lines else list(dict.fromkeys(lines)) for lines in blocks]


def count_answers(program: str, query: str) -> int | str:
    command = [SOLVER, "-", "-s0", "--verify", "--timeout=20", "--distinct=bindings", f"--query={query}"]
    done = subprocess.run(command, input=program, capture_output=True, encoding="utf-8", check=False)
    return done.stderr if done.returncode else done.stdout.count("\tANSWER:")


def faults(program: str, goal: str, solutions: list[str], others: list[str]) -> list[str]:
    if goal.startswith("atom_"):
        # Such a goal holds for 12, '12' and "12" alike, but gives a variable only one of them.
        texts = [re.sub("['\"]", "", row) for row in solutions]
        others = [row for row in others if re.sub("['\"]", "", row) not in texts]
    unused = "".join(f", {name} = 0" for name in "XY" if not re.search(rf"\b{name}\b", goal))
    program += "".join(f"solution({row}).\n" for row in solutions) + ":- dynamic solution/1.\n"
    program += "".join(f"value({row}).\n" for row in [*solutions, *others])
    goal = re.sub(r"\b([KV])\b", r"_\1", goal)
    expected: dict[str, int | str] = {
        f"{goal}{unused}, solution([X,Y])": len(solutions),
        f"{goal}{unused}, not solution([X,Y])": 0,
        f"not {goal}{unused}, solution([X,Y])": 0,
        f"solution([X,Y]), not {goal}": 0,
        f"value([X,Y]){unused}, not solution([X,Y])": f"not {goal}{unused}, value([X,Y])",
    }
    found = []
    for query, wanted in expected.items():
        got = count_answers(program, query)
        if got != (wanted if isinstance(wanted, int) else count_answers(program, wanted)):
            found.append(f"{program}?- {query}.\ngives {got}, unlike {wanted}\n")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=10, help="instances of each goal")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    args = parser.parse_args()
    compared = wrong = 0
    for seed in range(args.seed, args.seed + args.count):
        rng = Random(seed)
        draw = values(rng)
        program = FACTS.format(pairs=draw["p"]())
        goals = [instance(goal, draw) for goal in GOALS.split()]
        results = prolog_solutions(program, goals)
        rows = [row for solutions in results for row in solutions or []]
        for goal, solutions in zip(goals, results, strict=True):
            if solutions is not None:
                found = faults(program, goal, solutions, ["[0,0]", *rng.sample(rows, 8)])
                compared, wrong = compared + 1, wrong + bool(found)
                print(*found[:1], sep="", end="", flush=True)
    print(f"{compared} goals compared, {wrong} wrong")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
