"""Programs and their queries."""

import operator
import os
import sys
import typing
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NoReturn, TypedDict

from . import _native
from ._answer import Answer, Justification
from ._interview import Reply, Turn, native_reply
from ._native import Term
from ._records import Diagnostic, ProgramWarning, Unknown

if TYPE_CHECKING:
    from typing_extensions import Unpack

Dialect = typing.Literal["scasp", "asp"]


class Options(TypedDict, total=False):
    """The keyword arguments that every way of asking takes."""

    facts: Iterable[Term | tuple[object, ...]]
    """Facts for this query alone, as `("age", "ann", 40)` or `Term("age", "ann", 40)`."""
    params: Mapping[str, object]
    """Values for variables of the goal."""
    timeout: float | None
    """A limit on the search time, in seconds."""
    memory: int | None
    """How far the process may grow while the query searches, in bytes. The default is 2 GiB at most."""
    distinct: typing.Literal["bindings", "assumptions", "models", "proofs"]
    """When two answers count as different. The default is "assumptions"."""
    detail: typing.Literal["bindings", "model", "tree"]
    """How much each answer carries. The default is "tree"; less is faster."""
    checks: typing.Literal["all", "no_odd_loops", "none"]
    """What an answer is held against. The others are `--no-olon` and `--no-nmr`."""
    verify: bool
    """Hold each justification against the rules."""
    write: Callable[[str], object]
    """Gets the text of `write/1` and `nl/0`. The default prints it."""


def _print(text: str) -> None:
    print(text, end="")


_DEFAULTS: Options = {
    "facts": (),
    "params": {},
    "timeout": None,
    "memory": None,
    "distinct": "assumptions",
    "detail": "tree",
    "checks": "all",
    "verify": False,
    "write": _print,
}


def _check_limits(timeout: float | None, memory: int | None) -> None:
    for name, limit in (("timeout", timeout), ("memory", memory)):
        if limit is not None and not limit >= 0:
            raise ValueError(f"{name} must be 0 or more, not {limit}")


def _checked(given: Options) -> Options:
    """The options with their defaults. The extension module checks what this does not."""
    if unknown := given.keys() - _DEFAULTS.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    options = _DEFAULTS | given
    options["facts"] = list(options["facts"])
    for fact in options["facts"]:
        # Source text, or one fact in place of the list, would be read as atoms and give a quiet no.
        if not isinstance(fact, tuple | Term):
            raise TypeError(f"each fact is a tuple or a Term, as in facts=[('age', 'ann', 40)], not {fact!r}")
    _check_limits(options["timeout"], options["memory"])
    return options


def _check_limit(limit: int | None) -> None:
    if limit is not None and operator.index(limit) < 1:
        raise ValueError(f"limit must be 1 or more, or None for all answers, not {limit}")


def _warn(diagnostics: list[Diagnostic]) -> None:
    """Warns at the line that called into this module."""
    frame, level = sys._getframe(), 1
    while frame.f_globals is globals() and frame.f_back:
        frame, level = frame.f_back, level + 1
    for diagnostic in diagnostics:
        warnings.warn(diagnostic.text, ProgramWarning, stacklevel=level)


class Answers(Iterator[Answer]):
    """The answers to a query, found as they are asked for.

    Iteration ends only when the search is complete or `limit` is reached. Otherwise it raises `Unknown`.
    """

    def __init__(self, search: _native.Search, limit: int | None) -> None:
        self._search = search
        self._wanted = limit
        self._warned = len(search.warnings())
        self.undecided: list[Answer] = []
        """What would be answers if their `waiting` constraints hold. With any, the end is `Unknown`."""

    def __next__(self) -> Answer:
        while self._wanted != 0 and (found := self._step()):
            if found.waiting():
                self.undecided.append(Answer(found))
                continue
            if self._wanted is not None:
                self._wanted -= 1
            return Answer(found)
        raise StopIteration

    def _step(self) -> _native.Answer | None:
        found = self._search.step()
        if new := self._search.warnings()[self._warned :]:
            self._warned += len(new)
            _warn(new)
        return found

    def cancel(self) -> None:
        """Makes the search end soon in `Unknown`. Any thread may call it."""
        self._search.cancel()

    def __bool__(self) -> NoReturn:
        raise TypeError("a search is neither true nor false before it has run; use Program.holds")


class Program:
    """A compiled program. It never changes, threads may share it, and it can be pickled."""

    def __init__(
        self,
        text: str,
        *,
        name: str = "program",
        dialect: Dialect = "scasp",
        ec: bool = False,
        incremental: bool = False,
        timeout: float | None = None,
        memory: int | None = None,
    ) -> None:
        """Compiles a program's text, which messages call `name`. `ec` and `incremental` are those flags.

        Raises `Unknown` if loading reaches the `timeout` or the `memory` limit.
        """
        _check_limits(timeout, memory)
        self._inner = _native.Program.from_text(name, text, (dialect, ec, incremental, timeout, memory))
        _warn(self.warnings)

    @classmethod
    def from_files(
        cls,
        *paths: str | os.PathLike[str],
        dialect: Dialect = "scasp",
        ec: bool = False,
        incremental: bool = False,
        timeout: float | None = None,
        memory: int | None = None,
    ) -> "Program":
        """Compiles files, and what they include, as one program."""
        if not paths:
            raise TypeError("from_files needs at least one path")
        _check_limits(timeout, memory)
        program = cls.__new__(cls)
        files = [os.fspath(path) for path in paths]
        program._inner = _native.Program.from_files(files, (dialect, ec, incremental, timeout, memory))
        _warn(program.warnings)
        return program

    @property
    def warnings(self) -> list[Diagnostic]:
        """What looked wrong in the text, though it does not stop the program."""
        return self._inner.warnings()

    def check(self, goal: str | None = None) -> list[Diagnostic]:
        """Every warning that needs no search, as `--check` gives them."""
        return self._inner.check(goal)

    @property
    def predicates(self) -> list[tuple[str, int]]:
        """The name and arity of each predicate that has rules."""
        return self._inner.predicates()

    def query(
        self, goal: str | None = None, *, limit: int | None = None, **options: "Unpack[Options]"
    ) -> Answers:
        """The answers to a goal, at most `limit` of them. Without a goal, the program's own `?-` runs."""
        _check_limit(limit)
        return Answers(self._search(goal, options), limit)

    def first(self, goal: str | None = None, **options: "Unpack[Options]") -> Answer | None:
        """The first answer, or `None` for a no. Raises `Unknown` if it is neither."""
        return next(Answers(self._search(goal, options), 1), None)

    def holds(self, goal: str | None = None, **options: "Unpack[Options]") -> bool:
        """Has the goal an answer? Raises `Unknown` if the search cannot tell."""
        options.setdefault("detail", "bindings")
        return self.first(goal, **options) is not None

    def why_not(self, goal: str | None = None, **options: "Unpack[Options]") -> Justification | None:
        """Why the goal has no answer, or `None` if it has one. Raises `Unknown` if the search cannot tell."""
        search = self._search(goal, options)
        if next(Answers(search, 1), None):
            return None
        reasons = search.why_not()
        if reasons is None:
            raise Unknown("there is no answer, but a limit stopped the search for the reasons", "incomplete")
        return Justification(reasons)

    def what_if(
        self,
        goal: str | None,
        changeable: Iterable[str | Term | tuple[Any, ...]],
        *,
        limit: int | None = None,
        **options: "Unpack[Options]",
    ) -> Answers:
        """The smallest sets of changes to these facts under which the goal holds, the fewest first.

        Each is a ground fact, or source text whose variables stand for the values that may change.
        """
        _check_limit(limit)
        if isinstance(changeable, str | tuple):
            raise TypeError(f"changeable is a list, as in ['savings(ann, S)'], not {changeable!r}")
        atoms = [str(Term(*atom) if isinstance(atom, tuple) else atom) for atom in changeable]
        if not atoms:
            raise ValueError("what_if needs at least one fact that may change")
        return Answers(self._search(goal, options, atoms), limit)

    def interview(
        self,
        goal: str | None = None,
        replies: Mapping[str, Reply] | None = None,
        **options: "Unpack[Options]",
    ) -> Turn:
        """The next question or the verdict, given the reply to each question so far by its text.

        A reply that cannot be read raises `ValueError`. Raises `Unknown` if the search cannot tell.
        """
        given = [(question, native_reply(reply)) for question, reply in (replies or {}).items()]
        options = _checked(options)
        settings = {**options, "what_if": []}
        return Turn(
            self._inner.interview(goal, options["facts"], list(options["params"].items()), settings, given)
        )

    def _search(self, goal: str | None, given: Options, what_if: Iterable[str] = ()) -> _native.Search:
        options = _checked(given)
        settings = {**options, "what_if": list(what_if)}
        search = self._inner.search(goal, options["facts"], list(options["params"].items()), settings)
        if found := search.warnings():
            _warn(found)
        return search

    def __getstate__(self) -> bytes:
        return self._inner.to_bytes()

    def __setstate__(self, saved: bytes) -> None:
        self._inner = _native.Program.from_bytes(saved)

    def __repr__(self) -> str:
        return f"<Program of {len(self.predicates)} predicates>"
