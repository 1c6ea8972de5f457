"""s(CASP): constraint answer set programming, run top-down from a query, with justifications.

>>> program = Program("flies(X) :- bird(X), not -flies(X). bird(tweety).")
>>> [answer["Who"] for answer in program.query("flies(Who)")]
['tweety']
"""

from ._answer import Answer, Justification
from ._interview import Turn
from ._native import VERSION, Term, Var
from ._program import Answers, Options, Program
from ._records import (
    Change,
    Constraint,
    Diagnostic,
    Error,
    Literal,
    Location,
    Node,
    ProgramError,
    ProgramWarning,
    Question,
    Reason,
    Region,
    Rule,
    String,
    Unknown,
)

__version__ = VERSION

__all__ = [
    "Answer",
    "Answers",
    "Change",
    "Constraint",
    "Diagnostic",
    "Error",
    "Justification",
    "Literal",
    "Location",
    "Node",
    "Options",
    "Program",
    "ProgramError",
    "ProgramWarning",
    "Question",
    "Reason",
    "Region",
    "Rule",
    "String",
    "Term",
    "Turn",
    "Unknown",
    "Var",
]

# Pickles name a class by its module. They must name the public one, so that the others are free to move.
for _name in set(__all__) - {"Term", "Var"}:
    globals()[_name].__module__ = __name__
