"""The plain data and the exceptions, which the extension module makes by name and by position."""

import typing
from dataclasses import dataclass, field
from typing import Any

from ._native import Term

Basis = typing.Literal[
    "rule",
    "abduced",
    "assumed_false",
    "built_in",
    "refuted",
    "rule_fails",
    "proved",
    "loop",
    "checks",
    "check",
    "violated",
    "case",
    "one_case",
    "supposed",
    "self_defeating",
    "untold",
]
UnknownKind = typing.Literal["time", "memory", "cancelled", "incomplete", "nonlinear", "unverified"]


class String(str):
    """A string in double quotes. A plain `str` is an atom, and a program tells the two apart."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"String({super().__repr__()})"


@dataclass(frozen=True)
class Location:
    """A place in a program's text. Lines and columns count from 1."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. It prints as `text`, which adds the source line."""

    severity: typing.Literal["error", "warning"]
    message: str
    hint: str | None
    location: Location | None
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Constraint:
    r"""A condition on variables: `\=`, a `#` comparison, or `number` or `not number` without `right`.

    In a tree or a model, `waits` says that the goal in `left` holds, though it waits for its variables.
    """

    left: Any
    relation: str
    right: Any
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Literal:
    """`atom` or `not atom`, for each value of its variables that meets the `constraints`."""

    atom: Term
    negated: bool
    constraints: list[Constraint] = field(hash=False)

    def __str__(self) -> str:
        literal = str(Term("not", self.atom) if self.negated else self.atom)
        return f"{literal} | {', '.join(map(str, self.constraints))}" if self.constraints else literal


@dataclass(frozen=True)
class Rule:
    """A rule as it was written."""

    location: Location
    text: str


@dataclass(frozen=True)
class Reason:
    """One thing that stands in the way of a query. It prints as `text`."""

    text: str
    literal: Literal | None
    """What stops the rule; `None` if the rule is a violated constraint."""
    facts: list[Literal] = field(hash=False)
    """The facts that gave it its values, and those that it rests on."""
    rule: Rule | None
    """`None` for a condition of the query itself."""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Change:
    """One change of a what-if. A fact whose values change is removed, and then added."""

    kind: typing.Literal["add", "remove"]
    fact: Term

    def __str__(self) -> str:
        return f"{self.kind} {self.fact}"


@dataclass(frozen=True)
class Question:
    """What an interview needs to know. It prints as `text`, which is the key for its reply."""

    text: str
    english: str
    atom: Term
    variables: list[str] = field(hash=False)
    """With none, the reply is yes or no."""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Region:
    """The instances of `atom` that meet the `constraints`."""

    atom: Term
    constraints: list[Constraint] = field(hash=False)


@dataclass(eq=False)
class Node:
    """One line of a justification."""

    text: str
    depth: int
    basis: Basis
    literal: Literal | None = None
    """`None` where the line is about a rule or is a heading."""
    rule: Rule | None = None
    excepted: list[Region] = field(default_factory=list)
    """The instances that a negated literal leaves out."""
    universal: bool = False
    """Do its variables range over a region of a forall, rather than belong to the answer?"""
    children: list["Node"] = field(default_factory=list, repr=False)
    cites: "Node | None" = field(default=None, repr=False)
    """The earlier node that proves or assumes it."""


class Error(Exception):
    """The base of `ProgramError` and `Unknown`."""


class ProgramError(Error):
    """A fault in a program, a query or a fact. `message`, `file` and `line` are those of the first error."""

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        super().__init__(diagnostics)
        first = next(one for one in diagnostics if one.severity == "error")
        self.diagnostics = diagnostics
        self.message = first.message
        self.file = first.location.file if first.location else None
        self.line = first.location.line if first.location else None

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class Unknown(Error):
    """The search ended without showing that there is no further answer. This is not a no."""

    def __init__(
        self, reason: str, kind: UnknownKind, predicate: str | None = None, location: Location | None = None
    ) -> None:
        super().__init__(reason, kind, predicate, location)
        self.reason = reason
        self.kind = kind
        self.predicate = predicate
        self.location = location

    def __str__(self) -> str:
        return self.reason


class ProgramWarning(UserWarning):
    """A program or a query runs, but may not mean what its author meant."""
