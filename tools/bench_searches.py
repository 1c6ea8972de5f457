"""The benchmark's searches with constraints. Each is made for a size, which is also its seed."""

from dataclasses import dataclass
from itertools import combinations
from random import Random

from bench_programs import table


@dataclass
class Contest:
    """One problem, as scasp gets it and as a peer does."""

    ours: str
    peer: str
    theirs: str


def in_dialect(rules: str, peer: str) -> Contest:
    return Contest("#dialect asp.\n" + rules, peer, rules)


def parcels(count: int) -> list[tuple[int, int, int]]:
    rng = Random(count)
    return [(number, rng.randint(100, 999), rng.randint(100, 999)) for number in range(count)]


def best_load(count: int) -> Contest:
    """The most valuable parcels that weigh at most half of all."""
    rows = parcels(count)
    rules = f"""{table("parcel", rows)}
{{ packed(P) : parcel(P, _, _) }}.
:- #sum {{ W, P : packed(P), parcel(P, W, _) }} > {sum(weight for _, weight, _ in rows) // 2}.
#maximize {{ V, P : packed(P), parcel(P, _, V) }}.
#show packed/1.
"""
    return in_dialect(rules, "clingo")


def good_load_by_rules(count: int) -> Contest:
    """Parcels of at most half the weight and over two thirds of the value, in s(CASP)."""
    rows = parcels(count)
    most, least = sum(row[1] for row in rows) // 2, sum(row[2] for row in rows) * 68 // 100
    rules = f"""{table("parcel", rows)}
packed(P) :- parcel(P, W, V), not left(P).
left(P) :- parcel(P, W, V), not packed(P).
#show packed/1.
"""
    ours = f"""
weight(S) :- aggregate_all(sum(W), (packed(P), parcel(P, W, _)), S).
value(S) :- aggregate_all(sum(V), (packed(P), parcel(P, _, V)), S).
?- weight(W), W =< {most}, value(V), V >= {least}.
"""
    theirs = f"""
:- #sum {{ W, P : packed(P), parcel(P, W, _) }} > {most}.
:- #sum {{ V, P : packed(P), parcel(P, _, V) }} < {least}.
"""
    return Contest(rules + ours, "clingo", rules + theirs)


def operations(size: int) -> list[tuple[int, int, int, int]]:
    """Each job's visits: the job, the visit's place in it, the machine and the time."""
    rng = Random(size)
    routes = [enumerate(rng.sample(range(size), size)) for _ in range(size)]
    return [(job, *visit, rng.randint(1, 20)) for job, route in enumerate(routes) for visit in route]


def deadline(size: int) -> int:
    return 20 * size


def workshop(size: int) -> Contest:
    """As many jobs as machines, before a deadline, in whole minutes."""
    rules = f"""{table("visit", operations(size))}
&dom {{ 0..{deadline(size)} - T }} = start(J, P) :- visit(J, P, _, T).
&sum {{ start(J, P); T }} <= start(J, P + 1) :- visit(J, P, _, T), visit(J, P + 1, _, _).
1 {{ before(J, K, M); before(K, J, M) }} 1 :- visit(J, _, M, _), visit(K, _, M, _), J < K.
&sum {{ start(J, P); T }} <= start(K, Q) :- before(J, K, M), visit(J, P, M, T), visit(K, Q, M, _).
#show.
"""
    return in_dialect(rules, "clingcon")


def workshop_by_rules(size: int) -> Contest:
    """The same in s(CASP) and in dense time. Z3 gets it as SMT-LIB."""
    visits = [(f"S{job}_{place}", machine, time) for job, place, machine, time in operations(size)]
    goals, script = [], [f"(declare-const {start} Real)" for start, _, _ in visits]
    for number, (start, _, time) in enumerate(visits, 1):
        following = visits[number][0] if number % size else deadline(size)
        goals.append(f"{start} #>= 0, {start} + {time} #=< {following}")
        script.append(f"(assert (and (>= {start} 0) (<= (+ {start} {time}) {following})))")
    for (s, machine, d), (t, other, e) in combinations(visits, 2):
        if machine == other:
            goals.append(f"in_turn({s}, {d}, {t}, {e})")
            script.append(f"(assert (or (<= (+ {s} {d}) {t}) (<= (+ {t} {e}) {s})))")
    ours = f"""
in_turn(S, D, T, _) :- S + D #=< T.
in_turn(S, _, T, E) :- T + E #=< S.
feasible :- {", ".join(goals)}.
#show feasible/0.
?- feasible.
"""
    return Contest(ours, "z3", "\n".join(script))
