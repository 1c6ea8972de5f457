"""Answers and justifications. Each part is converted when it is first read."""

import html
import typing
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NoReturn

from . import _native
from ._native import Term
from ._records import Change, Constraint, Literal, Node, Reason
from ._values import plain

Length = typing.Literal["short", "mid", "long"]


class _Rendered:
    _inner: _native.Answer | _native.Justification | _native.Interview

    def text(self, length: Length = "mid") -> str:
        """In logic, as the command prints it."""
        return self._inner.render("text", False, length)

    def english(self, length: Length = "mid") -> str:
        """In English, through the program's `#pred` templates."""
        return self._inner.render("text", True, length)

    def json(self, length: Length = "mid") -> str:
        """One JSON object, in the command's schema."""
        return self._inner.render("json", False, length)

    def html(self, length: Length = "mid") -> str:
        """A whole page that loads nothing else."""
        return self._inner.render("html", True, length)

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles and keys apart from the notebook's.
        style = "width: 100%; height: 30em; border: 0; resize: vertical"
        return (
            f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html())}"></iframe>'
        )

    def __reduce__(self) -> NoReturn:
        name = type(self).__name__
        raise TypeError(f"cannot pickle {name} objects; keep their parts, such as the bindings or json()")


class Justification(_Rendered):
    """The proof of an answer, or the reasons why a query has none."""

    _inner: _native.Justification

    def __init__(self, inner: _native.Justification) -> None:
        self._inner = inner

    def nodes(self, length: Length = "mid", *, english: bool = False) -> list[Node]:
        """All nodes in reading order, linked to their children."""
        nodes: list[Node] = []
        ancestors: list[Node] = []
        for node, cited in self._inner.outline(english, length):
            del ancestors[node.depth :]
            if ancestors:
                ancestors[-1].children.append(node)
            node.cites = None if cited is None else nodes[cited]
            ancestors.append(node)
            nodes.append(node)
        return nodes

    def reasons(self, *, english: bool = False) -> list[Reason]:
        """Of a why-not: the facts and comparisons that stand in the way, as a short list."""
        return self._inner.reasons(english)

    def roots(self, length: Length = "mid", *, english: bool = False) -> list[Node]:
        """The top of the tree: the query's literals, and then the global constraints."""
        return [node for node in self.nodes(length, english=english) if node.depth == 0]

    def __repr__(self) -> str:
        return self.text()


class Answer(_Rendered, Mapping[str, Any]):
    """Maps the query's variables to values. Each instance that meets `constraints` makes the query true."""

    _inner: _native.Answer

    def __init__(self, inner: _native.Answer) -> None:
        self._inner = inner

    @cached_property
    def _bindings(self) -> dict[str, Any]:
        return dict(self._inner.bindings())

    @cached_property
    def constraints(self) -> list[Constraint]:
        """All that is known of the variables in the bindings."""
        return self._inner.constraints()

    @cached_property
    def model(self) -> list[Literal]:
        """The shown literals of the partial model. It is empty with `detail="bindings"`."""
        return self._inner.model()

    @cached_property
    def assumptions(self) -> list[Literal]:
        """The abducibles, true or false, that the query's proof rests on. They come with the model."""
        return self._inner.assumptions()

    @cached_property
    def tree(self) -> Justification:
        """The proof. It needs `detail="tree"`, which is the default."""
        tree = self._inner.justification()
        if tree is None:
            raise ValueError('this answer has no tree; ask the query with detail="tree"')
        return Justification(tree)

    @cached_property
    def assignment(self) -> list[tuple[Any, Any]]:
        """Each constraint variable of the ASP dialect with its value."""
        return self._inner.assignment()

    @cached_property
    def changes(self) -> list[Change]:
        """In a what-if, the changes under which it holds."""
        return self._inner.changes()

    @cached_property
    def example(self) -> dict[str, Any]:
        """In a what-if that leaves values open, the ones for which the model and the tree are given."""
        return dict(self._inner.example())

    @property
    def waiting(self) -> list[Term]:
        """The non-linear constraints that an undecided answer waits on."""
        return self._inner.waiting()

    def to_dict(self) -> dict[str, Any]:
        """The bindings as plain data that `json.dumps` takes. A fraction becomes the nearest float."""
        return {name: plain(value, self.constraints) for name, value in self.items()}

    def __getitem__(self, variable: str) -> Any:
        return self._bindings[variable]

    def __iter__(self) -> Iterator[str]:
        return iter(self._bindings)

    def __len__(self) -> int:
        return len(self._bindings)

    def __bool__(self) -> bool:
        """An answer is a yes, even if the query has no variables."""
        return True

    def __repr__(self) -> str:
        bound = [f"{name} = {value}" for name, value in self._inner.written_bindings() if name != value]
        parts = [*self.changes, *bound, *self.constraints, *self.waiting]
        return f"<Answer {', '.join(map(str, parts)) or 'true'}>"
