"""Seeded random programs in the ASP dialect, for compare_asp.py."""

from collections.abc import Callable
from random import Random

RELATIONS = ["=", "!=", "<", "<=", ">", ">="]
# An aggregate mostly reads the predicates before its rule's head, so that few are recursive.
PREDICATES = [("a", 0), ("p", 1), ("b", 0), ("-p", 1), ("r", 2), ("c", 0), ("q", 1), ("e", 0)]
PRODUCT = "&nsum { v(1)*v(2)"


class Common:
    """The language shared with clingo. Every variable ranges over d/1, and every head stays finite."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.level = len(PREDICATES)

    def some(self, make: Callable[[], str], least: int, most: int) -> list[str]:
        return [make() for _ in range(self.random.randint(least, most))]

    def number(self) -> str:
        return self.random.choice(["0", "1", "1", "2", "2", "3", "n", "-1"] * 4 + ["0x2", "0b11", "0o1"])

    def simple(self, names: str) -> str:
        return self.random.choice(names) if names and self.random.random() < 0.75 else self.number()

    def term(self, names: str) -> str:
        left, right, roll = self.simple(names), self.simple(names), self.random.random()
        if roll < 0.7:
            return left
        if roll < 0.85:
            operator = self.random.choice(["+", "-", "+", "*", "/", "\\"] * 3 + ["^", "&", "?"])
            return f"{left} {operator} {right}"
        forms = [f"|{left} - 2|", "k", f"f({left})", f"({left},{right})", '"s"', f"-({left})"]
        forms += [f"k + {left}", f"2 / ({left} - 1)"]
        return self.random.choice(forms + [f"({left}..{right})", f"({left};{right})"] * 3)

    def atom(self, names: str, among: int | None = None, blank: bool = False) -> str:
        name, arity = self.random.choice(PREDICATES[:among])
        blank = blank and name[0] != "-"
        args = ["_" if blank and self.random.random() < 0.15 else self.term(names) for _ in range(arity)]
        return f"{name}({', '.join(args)})" if args else name

    def literal(self, names: str, among: int | None = None, blank: bool = True) -> str:
        if self.random.random() < 0.12:
            return f"{self.term(names)} {self.random.choice(RELATIONS)} {self.term(names)}"
        sign = self.random.choice(["", "", "", "not ", "not ", "not not "])
        return sign + self.atom(names, among, blank)

    def condition(self, names: str) -> str:
        among = max(self.level, 1) if self.random.random() < 0.95 else None
        return ", ".join(["d(Z)", *self.some(lambda: self.literal(names + "ZZ", among), 1, 2)])

    def bound(self, names: str) -> str:
        return self.simple(names) if self.random.random() < 0.8 else f"({self.term(names)})"

    def guarded(self, aggregate: str, names: str) -> str:
        left = f"{self.bound(names)} {self.random.choice([*RELATIONS, '', ''])} "
        right = f" {self.random.choice(RELATIONS)} {self.bound(names)}"
        return self.random.choice([left + aggregate, aggregate + right, left + aggregate + right])

    def weighted(self, names: str) -> str:
        return ", ".join([self.term(names + "ZZ"), *self.some(lambda: self.simple(names + "Z"), 0, 1)])

    def aggregate(self, names: str) -> str:
        kind = self.random.choice(["#count", "#sum", "#sum", "#sum+", "#min", "#max"])
        elements = self.some(lambda: f"{self.weighted(names)} : {self.condition(names)}", 1, 2)
        return f"{kind} {{ {'; '.join(elements)} }}"

    def goal(self, names: str) -> str:
        roll, sign = self.random.random(), self.random.choice(["", "", "not "])
        if roll < 0.76:
            return self.literal(names)
        if roll < 0.88:
            return sign + self.guarded(self.aggregate(names), names)
        if roll < 0.94:
            elements = self.some(lambda: f"{self.atom(names + 'Z', max(self.level, 1))} : d(Z)", 1, 3)
            return sign + self.guarded(f"{{ {'; '.join(elements)} }}", names)
        return f"{self.literal(names + 'Z')} : {self.condition(names)}"

    def head(self, names: str) -> str:
        roll = self.random.random()
        if roll < 0.1:
            return ""
        if roll < 0.55:
            return self.atom(names)
        if roll < 0.67:
            return self.random.choice([" | ", "; ", ", "]).join(self.some(lambda: self.atom(names), 2, 3))
        if roll < 0.72:
            condition = self.random.choice(["d(Z)", self.condition(names)])
            # clingo 5.8 expands a pool such as `p(3; Z) : d(Z)` for the first value of Z only.
            while ";" in (atom := self.atom(names + "Z")) and "Z" in atom:
                pass
            return f"{atom} : {condition}; {self.literal(names, blank=False)}"
        if roll < 0.76:
            return self.guarded(f"#sum {{ {self.weighted(names)} : {self.atom(names + 'Z')} : d(Z) }}", names)
        elements = self.some(
            lambda: self.atom(names + "Z") + self.random.choice([" : d(Z)", " : d(Z), not a"]), 1, 2
        )
        choice = f"{{ {'; '.join(elements)} }}"
        return self.guarded(choice, names) if roll < 0.85 else choice

    def binding(self, name: str) -> str:
        bounded = [f"1 <= {name} <= n", f"0 < {name}; 2 * {name} < 2 + n", f"n >= {name}; -{name} < 0"]
        return self.random.choice([f"d({name})"] * 15 + bounded)

    def rule(self) -> str:
        names = self.random.choice(["", "", "X", "X", "XY"])
        head = self.head(names)
        mentioned = [at for at, (name, arity) in enumerate(PREDICATES) if name + "(" * min(arity, 1) in head]
        self.level = min(mentioned, default=len(PREDICATES))
        body = [self.binding(name) for name in names] + self.some(
            lambda: self.goal(names), 0 if head else 2, 2
        )
        return f"{head} :- {'; '.join(body)}." if body else f"{head}."

    def extra(self) -> str:
        self.level = len(PREDICATES)
        return self.random.choice(
            [
                f"total(N) :- N = {self.aggregate('')}.",
                f"#minimize {{ {self.simple('Z')}@{self.random.randint(0, 1)}, Z : {self.condition('')} }}.",
                f"#maximize {{ {self.weighted('')} : {self.condition('')} }}.",
                f":~ d(X), {self.goal('X')}. [{self.simple('X')}, X]",
                "#show p/1. #show q/1. #show a/0. #show -p/1.",
                f"#show g(X) : d(X), {self.literal('X')}.",
                f"#external {self.atom('X')} : d(X).",
                f"#external x(X) : d(X). [{self.random.choice(['true', 'free'])}] q(X) :- x(X). x(1) :- a.",
                f"#heuristic {self.atom('X')} : d(X). [X@1, true]",
                "#edge (X, Y) : r(X, Y). #edge (X, X + 1) : p(X). #edge (3, 1) : a.",
                "#program base.",
                "r(X, Y) :- r(X, Z), r(Z, Y).",
                "s(X) :- q(X + 1), not r(X, _).",
                "s(Y) :- p(X), Y = X * 2, X < 3. t(X, Y) :- s(X), r(Y, _), X >= Y.",
            ]
        )

    def program(self) -> str:
        start = [f"#const n = {self.random.randint(2, 3)}.", "d(1..n).", f"{{ {self.atom('')}; p(1..2) }}."]
        return "\n".join(start + self.some(self.rule, 2, 7) + self.some(self.extra, 0, 2)) + "\n"


class Recursive:
    """Few atoms, so that aggregates, conditions and disjunctions mostly lie on positive cycles."""

    def __init__(self, random: Random) -> None:
        self.random = random

    def atom(self) -> str:
        return self.random.choice(["a", "b", "c", "p(1)", "p(2)"])

    def literal(self) -> str:
        return self.random.choice(["", "", "", "", "not ", "not not "]) + self.atom()

    def condition(self) -> str:
        return ", ".join(self.literal() for _ in range(self.random.choice([1, 1, 2])))

    def aggregate(self) -> str:
        kind = self.random.choice(["#count", "#sum", "#sum", "#sum", "#sum+", "#min", "#max"])
        elements = [
            f"{self.random.choice([-2, -1, 1, 1, 2, 3])}, {self.random.randint(0, 2)} : {self.condition()}"
            for _ in range(self.random.randint(1, 3))
        ]
        return f"{kind} {{ {'; '.join(elements + self.random.choice([[], [], ['Z : p(Z)']]))} }}"

    def goal(self) -> str:
        roll, bound = self.random.random(), f" {self.random.choice(RELATIONS)} {self.random.randint(-1, 3)}"
        if roll < 0.45:
            return self.literal()
        if roll < 0.65:
            return f"{self.literal()} : {self.condition()}"
        return self.random.choice(["", "", "", "", "not ", "0 <= "]) + self.aggregate() + bound

    def rule(self) -> str:
        if self.random.random() < 0.06:
            return f"p(N) :- N = {self.aggregate()}, 0 < N < 3."
        atom, other = self.atom(), self.atom()
        heads = [atom] * 6 + [f"{atom}; {other}"] * 2 + [f"{{ {atom} }}", f"a; b; {atom}"]
        # clingo 5.8 at times loses a disjunct whose condition is another head of its rule.
        condition = self.condition()
        head = self.random.choice(heads + [f"{atom} : {condition}; {other}"] * (other not in condition))
        body = [self.goal() for _ in range(self.random.choice([1, 1, 1, 2] + [0, 0] * (head != atom)))]
        return f"{head} :- {'; '.join(body)}." if body else f"{head}."

    def program(self) -> str:
        return "\n".join(self.rule() for _ in range(self.random.randint(3, 8))) + "\n"


class Constraints:
    """Propositional rules with constraint atoms over three integers, as clingcon reads them."""

    def __init__(self, random: Random) -> None:
        self.random = random

    def variables(self, count: int) -> list[str]:
        return self.random.sample(["x", "v(1)", "v(2)"], count)

    def linear(self, differences: bool = True) -> str:
        if differences and self.random.random() < 0.2:
            return "&diff {{ {} - {} }} <= {}".format(*self.variables(2), self.random.randint(-2, 2))
        if self.random.random() < 0.1:
            return (
                f"{PRODUCT}; {self.random.choice(['x', '-x', 'v(1)'])} }} {self.random.choice(RELATIONS)} 2"
            )
        terms = [
            self.random.choice(["", "", "-", "2*", "-3*", "4*"]) + name
            for name in self.variables(self.random.randint(1, 3))
        ]
        if self.random.random() < 0.15:
            terms.append(self.random.choice(["I*v(I) + 1 : d(I)", "x : d(I)", "1 : d(_)", terms[0]]))
        right = self.random.choice([str(self.random.randint(-4, 6))] * 4 + self.variables(1))
        return f"&sum {{ {'; '.join(terms)} }} {self.random.choice(RELATIONS)} {right}"

    def domain(self, variable: str) -> str:
        low = self.random.randint(-2, 1)
        more = self.random.choice(["", "", "; 5", "; 4..5", "; 30..31"])
        return f"&dom {{ {low} .. {low + self.random.randint(1, 3)}{more} }} = {variable}"

    def goal(self, head: str) -> str:
        # clingcon cannot read `&diff` in a rule without a head.
        atom = (
            self.linear(differences=bool(head)) if self.random.random() < 0.35 else self.random.choice("abce")
        )
        return self.random.choice(["", "", "not "]) + atom

    def rule(self) -> str:
        atom, other = self.random.sample("abce", 2)
        distinct = self.random.choice(["&distinct { v(I) : d(I); x }", "&distinct { x + 1; 2*v(1) }"])
        heads = [
            "",
            atom,
            atom,
            atom,
            f"{{ {atom}; {other} }}",
            self.linear(),
            self.linear(),
            distinct,
            self.random.choice(["&disjoint { v(I)@I : d(I); x@1 }", "&disjoint { x@2; v(1)@0; v(2)@3 }"]),
            self.domain("x"),
        ]
        head = self.random.choice(heads)
        body = [self.goal(head) for _ in range(self.random.randint(0 if head else 2, 2))]
        return f"{head} :- {', '.join(body)}." if body else f"{head}."

    def program(self) -> str:
        rules = ["d(1..2).", *(self.domain(name) + "." for name in self.variables(3))]
        rules += [self.rule() for _ in range(self.random.randint(2, 6))]
        if self.random.random() < 0.25:
            rules.append("&minimize {{ {}; -2*{} }}.".format(*self.variables(2)))
        if self.random.random() < 0.15:
            rules.append(f"#minimize {{ {self.random.randint(-3, 3)}@{self.random.randint(0, 1)} : a }}.")
        return "\n".join(rules) + "\n"


def integers_and_rationals(random: Random) -> str:
    """A program in EZSMT's logic `lira`. Its rationals are hidden, so its answer sets are plain data."""

    def linear() -> str:
        factors = ["", "", "-", "2*", '"0.5"*', '"-1.5"*']
        terms = [random.choice(factors) + name for name in random.sample("ijxy", random.randint(1, 3))]
        bound = random.choice(["0", "1", "2", '"0.5"', '"2.25"'])
        return f"&sum {{ {'; '.join(terms)} }} {random.choice(RELATIONS)} {bound}"

    rules = ["&logic(lira). &type { i; j } = int. &show { i; j }. { a }."]
    rules += ['&dom { 0..2 } = i. &dom { -1..1 } = j. &dom { 0.."2.5" } = x. &dom { -1..1 } = y.']
    for _ in range(random.randint(2, 5)):
        rules.append(random.choice([f"{linear()}.", f"{linear()} :- a.", f"b :- {linear()}, not a."]))
    if random.random() < 0.3:
        rules.append(random.choice(["&minimize { i; -2*j }.", ":~ not b. [2] &maximize { j }."]))
    return "\n".join(rules) + "\n"


def required(random: Random, depth: int = 2) -> tuple[str, str]:
    """An EZCSP formula over x and y, and the same in Python."""
    if depth and random.random() < 0.6:
        (left, first), (right, second) = required(random, depth - 1), required(random, depth - 1)
        connectives = {"\\/": "or", "/\\": "and", "->": "<=", "<-": ">=", "<->": "==", "xor": "!="}
        ours, theirs = random.choice(list(connectives.items()))
        if random.random() < 0.2:
            return f"!({left})", f"not ({first})"
        return f"({left}) {ours} ({right})", f"({first}) {theirs} ({second})"
    sides = ["x", "y", "x + y", "2 * x - y", "x * y", "abs(x - y)", "min(x, y)", "max(x, 1)", "x^2", "x / 2"]
    text = (
        f"{random.choice(sides)} {random.choice(['==', *RELATIONS[1:]])} {random.choice([*sides, '0', '2'])}"
    )
    return text, text.replace("^", "**").replace("x / 2", "int(x / 2)")


def mixed(random: Random, scale: int) -> tuple[str, str]:
    """A program with a mixed predicate, and the same in plain ASP over multiples of 1/scale."""
    rules: list[tuple[str, str]] = []
    for _ in range(random.randint(2, 6)):
        head = random.choice(["", "", "a", "b", "c"])
        body = [random.choice(["", "not "]) + atom for atom in random.sample("abce", random.randint(0, 2))]
        first, second = random.sample("uvw", 2)
        body += [f"at({first}, T)", f"at({second}, U)"]
        difference, bound = random.choice([("T", random.randint(0, 3)), ("T - U", random.randint(-2, 2))])
        relation = random.choice(RELATIONS)
        ours = f"{difference} {relation} {bound}"
        theirs = f"{difference} {relation} {bound * scale}"
        if random.random() < 0.25:
            function, plain = random.choice(
                [("abs(T - U)", "|T - U|"), ("max(T, U)", "#max { T; U }"), ("min(T, U)", "#min { T; U }")]
            )
            ours, theirs = f"{function} {relation} {abs(bound)}", f"{plain} {relation} {abs(bound) * scale}"
        elif random.random() < 0.25:
            sign = random.choice(["", "not "])
            ours, theirs = f"{sign}near(T, U)", f"|T - U| {'>' if sign else '<='} {scale}"
        rule = f"{head} :- {', '.join(body)}, "
        rules.append((f"{rule}{ours}.", f"{rule}{theirs}."))
    shared = "event(u; v; w). { e }. a :- not b, e. b :- not a, e.\n"
    declared = "#csort time(0..3). #mixed at(event, time).\n{: near(A, B) <- A - B <= 1, B <= A + 1. :}\n"
    chosen = f"1 {{ at(E, 0..{3 * scale}) }} 1 :- event(E).\n"
    return shared + declared + "\n".join(r for r, _ in rules), shared + chosen + "\n".join(
        r for _, r in rules
    )
