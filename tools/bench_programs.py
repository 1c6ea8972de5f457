"""The benchmark's programs. Each is made for a size, and says what its answers must show."""

from collections.abc import Iterable
from dataclasses import dataclass
from random import Random


@dataclass
class Problem:
    rules: str
    query: str
    # Text that the output must hold, beside the answers themselves.
    expected: str = ""
    answers: int = 1
    # The same problem for clingo, where the rules above are not safe.
    grounded: str | None = None

    def for_clingo(self) -> str:
        return self.grounded or self.rules.replace("\\=", "!=") + f"goal :- {self.query}.\n:- not goal.\n"


def table(name: str, rows: Iterable[tuple[object, ...]]) -> str:
    return "".join(f"{name}({', '.join(map(str, row))}).\n" for row in rows)


def hanoi(discs: int) -> Problem:
    """The plan is the model. Clingo is told the number of steps, and has to find the moves."""
    rules = """
hanoi(Discs, Steps) :- carry(Discs, left, right, middle, 0, Steps).
carry(1, From, To, _, Start, End) :- End #= Start + 1, move(From, To, End).
carry(Discs, From, To, Spare, Start, End) :- Discs #> 1, Above #= Discs - 1,
    carry(Above, From, Spare, To, Start, Cleared),
    carry(1, From, To, Spare, Cleared, Moved),
    carry(Above, Spare, To, From, Moved, End).
move(From, To, Step) :- not stay(From, To, Step).
stay(From, To, Step) :- not move(From, To, Step).
#show hanoi/2.
"""
    steps = 2**discs - 1
    grounded = f"""
peg(left; middle; right).  disc(1..{discs}).  step(1..{steps}).
on(D, left, 0) :- disc(D).
1 {{ move(D, P, T) : disc(D), peg(P) }} 1 :- step(T).
moved(D, T) :- move(D, _, T).
on(D, P, T) :- move(D, P, T).
on(D, P, T) :- on(D, P, T - 1), step(T), not moved(D, T).
covered(D + 1, P, T) :- on(D, P, T - 1), step(T).
covered(D + 1, P, T) :- covered(D, P, T), disc(D).
:- move(D, P, T), on(D, P, T - 1).
:- move(D, P, T), covered(D, P, T).
:- moved(D, T), on(D, P, T - 1), covered(D, P, T).
:- disc(D), not on(D, right, {steps}).
:- disc(D), step(T), not 1 {{ on(D, P, T) }} 1.
"""
    return Problem(rules, f"hanoi({discs}, Steps)", f"Steps = {steps}", grounded=grounded)


def queens_in_a_list(size: int) -> Problem:
    """Each queen is tested against the list of those already placed."""
    rules = """
queens(Size, Queens) :- fill(Size, Size, [], Queens).
fill(0, _, Queens, Queens).
fill(Row, Size, Placed, Queens) :- Row > 0, upto(Size, Column), queen(Row, Column),
    not attacked(Row, Column, Placed), Next is Row - 1, fill(Next, Size, [q(Row, Column)|Placed], Queens).
upto(Most, Most).
upto(Most, Number) :- Most > 1, Less is Most - 1, upto(Less, Number).
attacked(_, Column, [q(_, Column)|_]).
attacked(Row, Column, [q(R, C)|_]) :- Rise is R - Row, Run is C - Column, Rise = Run.
attacked(Row, Column, [q(R, C)|_]) :- Rise is R - Row, Run is Column - C, Rise = Run.
attacked(Row, Column, [_|Rest]) :- attacked(Row, Column, Rest).
queen(Row, Column) :- not empty(Row, Column).
empty(Row, Column) :- not queen(Row, Column).
#show queen/2.
"""
    return Problem(rules, f"queens({size}, Queens)", "Queens = [q(1,")


def hamiltonian(cycles: int) -> Problem:
    """One or both of the Hamiltonian cycles of a graph with four vertices."""
    edges = ["ab", "bc", "cd", "da", "ac", "cb", "bd"]
    rules = (
        table("vertex", zip("abcd"))
        + table("edge", map(tuple, edges))
        + """
taken(U, V) :- edge(U, V), not passed(U, V).
passed(U, V) :- vertex(U), vertex(V), vertex(W), V \\= W, taken(U, W).
reached(V) :- taken(a, V).
reached(V) :- taken(U, V), reached(U).
:- vertex(V), not reached(V).
:- taken(U, W), taken(V, W), U \\= V.
#show taken/2.
"""
    )
    return Problem(rules, "reached(a)", "taken(d,a)", answers=cycles)


def applicants(count: int) -> Problem:
    """Rules with exceptions over three tables. Only the last applicant qualifies."""
    people = range(count)
    rules = (
        table("applicant", ((f"a{i}", 18 + i % 60) for i in people))
        + table("savings", ((f"a{i}", 9000 if i % 3 and i < count - 1 else 400) for i in people))
        + table("refused", ((f"a{i}", 1 + i % 12) for i in people[:-1:3]))
        + """
qualifies(A) :- applicant(A, Age), Age >= 18, not wealthy(A), not lately_refused(A).
wealthy(A) :- savings(A, Sum), Sum > 6000.
lately_refused(A) :- refused(A, Months), Months < 24.
#show qualifies/1.
"""
    )
    return Problem(rules, "qualifies(A)", f"A = a{count - 1}")


def ancestry(generations: int) -> Problem:
    """Left recursion down one long line of facts."""
    rules = table("parent", ((f"g{i}", f"g{i + 1}") for i in range(generations)))
    rules += """
ancestor(A, D) :- ancestor(A, P), parent(P, D).
ancestor(A, D) :- parent(A, D).
founder(D) :- ancestor(g0, D), not has_child(D).
has_child(P) :- parent(P, _).
#show founder/1.
"""
    return Problem(rules, "founder(D)", f"D = g{generations}")


def doses(count: int) -> Problem:
    """One linear system: each dose is 4 to 6 hours after the last, and 9 after the one before."""
    rules = """
doses(0, _, Last, Last).
doses(Left, Before, Last, End) :- Left > 0, Fewer is Left - 1,
    Next #>= Last + 4, Next #=< Last + 6, Next #>= Before + 9, doses(Fewer, Last, Next, End).
course(Count, End) :- 2 * End #=< 9 * Count, doses(Count, -5, 0, End).
#show course/2.
"""
    return Problem(rules, f"course({count}, End)", f"End = {9 * count // 2}")


def thermostat(cycles: int) -> Problem:
    """An event calculus in dense time: each heating starts from the warmth that the last one left."""
    events = (
        (event, 10 * cycle + offset) for cycle in range(cycles) for event, offset in (("on", 1), ("off", 5))
    )
    rules = f"""{table("happens", events)}
interrupted(Event, From, To) :- From #< At, At #< To, happens(Event, At).
resting(0, At) :- At #> 0, not interrupted(on, 0, At).
resting(Warmth, At) :- Since #< At, happens(off, Since), not interrupted(on, Since, At),
    heating(Warmth, Since).
heating(Warmth, At) :- Since #< At, happens(on, Since), not interrupted(off, Since, At),
    Warmth #= Before + (At - Since) / 4, resting(Before, Since).
final(Warmth) :- resting(Warmth, {10 * cycles}).
#show final/1.
"""
    return Problem(rules, "final(Warmth)", f"Warmth = {cycles}")


def colouring(size: int) -> Problem:
    """A random graph with a hidden three-colouring, near the density at which they are hardest."""
    random = Random(size)
    hidden = [random.randrange(3) for _ in range(size)]
    edges: set[tuple[int, ...]] = set()
    while len(edges) < 2.3 * size:
        first, second = sorted(random.sample(range(size), 2))
        if hidden[first] != hidden[second]:
            edges.add((first, second))
    rules = table("vertex", zip(range(size))) + table("edge", sorted(edges))
    rules += """
has(V, 1) :- vertex(V), not has(V, 2), not has(V, 3).
has(V, 2) :- vertex(V), not has(V, 1), not has(V, 3).
has(V, 3) :- vertex(V), not has(V, 1), not has(V, 2).
:- edge(U, V), has(U, Colour), has(V, Colour).
#show vertex/1.
"""
    return Problem(rules, "has(0, 1)")


def tour(size: int) -> Problem:
    """A hidden Hamiltonian cycle among three times as many random edges."""
    random = Random(size)
    order = random.sample(range(size), size)
    edges = {(order[i - 1], order[i]) for i in range(size)}
    edges |= {(random.randrange(size), random.randrange(size)) for _ in range(3 * size)}
    rules = table("vertex", zip(range(size))) + table("edge", sorted(edges))
    rules += """
taken(U, V) :- edge(U, V), not passed(U, V).
passed(U, V) :- edge(U, V), not taken(U, V).
reached(V) :- taken(0, V).
reached(V) :- taken(U, V), reached(U).
:- vertex(V), not reached(V).
:- taken(U, V), taken(U, W), V < W.
:- taken(U, W), taken(V, W), U < V.
#show vertex/1.
"""
    return Problem(rules, "reached(0)")


def queens_by_constraints(size: int) -> Problem:
    rules = table("line", zip(range(size)))
    rules += """
queen(R, C) :- line(R), line(C), not empty(R, C).
empty(R, C) :- line(R), line(C), not queen(R, C).
guarded(R) :- queen(R, _).
:- line(R), not guarded(R).
:- queen(R, C), queen(R, D), C < D.
:- queen(R, C), queen(S, C), R < S.
:- slope(R, C, S, D), queen(R, C), queen(S, D).
#show guarded/1.
"""
    squares = [(row, column) for row in range(size) for column in range(size)]
    slopes = (a + b for a in squares for b in squares if b[0] - a[0] == abs(b[1] - a[1]) > 0)
    return Problem(rules + table("slope", slopes), "guarded(0)")
