"""Where an interview stands."""

import typing
from collections.abc import Iterable, Mapping
from functools import cached_property

from . import _native
from ._answer import Answer, Justification, _Rendered
from ._records import Question

Reply = bool | str | Mapping[str, object] | Iterable[Mapping[str, object]] | None
"""Yes or no, what the user typed, the values of one instance or of each, or `None` for a skip."""


def native_reply(reply: Reply) -> str | list[list[tuple[str, object]]]:
    if reply is None:
        return "skip"
    if isinstance(reply, bool):
        return "yes" if reply else "no"
    if isinstance(reply, str):
        return reply
    rows = [reply] if isinstance(reply, Mapping) or not isinstance(reply, Iterable) else list(reply)
    if not all(isinstance(row, Mapping) for row in rows):
        raise TypeError(f"a reply gives values by name, as in {{'S': 300}}, not {reply!r}")
    return [list(row.items()) for row in rows]


class Turn(_Rendered):
    """The next question of an interview, or its verdict."""

    _inner: _native.Interview

    def __init__(self, inner: _native.Interview) -> None:
        self._inner = inner

    @property
    def kind(self) -> typing.Literal["question", "contradiction", "yes", "no", "depends"]:
        """After a contradiction, drop the reply to `question`, and ask it again."""
        return self._inner.kind()

    @property
    def question(self) -> Question | None:
        """What to ask next, or `None` once there is a verdict."""
        return self._inner.questions()[0] if self.kind in ("question", "contradiction") else None

    @property
    def skipped(self) -> list[Question]:
        """For "depends": the skipped questions that matter."""
        return self._inner.questions() if self.kind == "depends" else []

    @cached_property
    def answer(self) -> Answer | None:
        """For "yes": the answer, with its justification."""
        answer = self._inner.answer()
        return None if answer is None else Answer(answer)

    @cached_property
    def reasons(self) -> Justification | None:
        """For "no", why the goal fails. For a contradiction, the global constraint that is violated."""
        reasons = self._inner.reasons()
        return None if reasons is None else Justification(reasons)

    def __repr__(self) -> str:
        return f"<Turn {self.text().splitlines()[0]}>"
