"""The benchmark's programs that are also plain Prolog. A `%table` line is a directive for SWI-Prolog."""

from random import Random

from bench_programs import Problem, table


def slow_reversal(length: int) -> Problem:
    """Reverses a list by appending each item in turn, which is quadratic."""
    rules = """
numbers(From, To, []) :- From > To.
numbers(From, To, [From | Rest]) :- From =< To, Next is From + 1, numbers(Next, To, Rest).
at_end([], Item, [Item]).
at_end([First | Rest], Item, [First | More]) :- at_end(Rest, Item, More).
backwards([], []).
backwards([First | Rest], All) :- backwards(Rest, Some), at_end(Some, First, All).
greatest(Length, Item) :- numbers(1, Length, List), backwards(List, Reversed), Reversed = [Item | _].
#show greatest/2.
"""
    return Problem(rules, f"greatest({length}, Item)", f"Item = {length}")


def orderings(count: int) -> Problem:
    """Tries every order of some numbers, and only the last one passes."""
    rules = f"""
without([Item | Rest], Item, Rest).
without([Other | Rest], Item, [Other | Kept]) :- without(Rest, Item, Kept).
weighed([], _, Sum, Sum).
weighed([First | Rest], Place, Sum, Total) :- without([First | Rest], Item, Left),
    More is Sum + Place * Item, Next is Place + 1, weighed(Left, Next, More, Total).
lightest(Total) :- weighed({list(range(1, count + 1))}, 1, 0, Total),
    6 * Total =< {count * (count + 1) * (count + 2)}.
#show lightest/1.
"""
    return Problem(rules, "lightest(Total)", f"Total = {count * (count + 1) * (count + 2) // 6}")


def instalments(count: int) -> Problem:
    """One long loop of integer arithmetic."""
    rules = """
paid(0, Sum, Sum).
paid(Left, Sum, Total) :- Left > 0, More is Sum + Left mod 7, Fewer is Left - 1, paid(Fewer, More, Total).
all_paid(Count, Total) :- paid(Count, 0, Total).
#show all_paid/2.
"""
    total = count // 7 * 21 + sum(range(count % 7 + 1))
    return Problem(rules, f"all_paid({count}, Total)", f"Total = {total}")


def connections(towns: int) -> Problem:
    """Counts the pairs of a transitive closure, over a ring with short cuts."""
    rng = Random(towns)
    roads = {(town, other) for town in range(towns) for other in ((town + 1) % towns, rng.randrange(towns))}
    rules = f"""
%table connected/2.
{table("road", sorted(roads))}
connected(From, To) :- connected(From, Via), road(Via, To).
connected(From, To) :- road(From, To).
journeys(Count) :- aggregate_all(count, connected(_, _), Count).
#show journeys/1.
"""
    return Problem(rules, "journeys(Count)", f"Count = {towns * towns}")
