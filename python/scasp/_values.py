"""Values as data tools hand them over, and answers as plain data. numpy and pandas are never imported."""

import datetime
import numbers
import reprlib
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from ._native import Term, Var

if TYPE_CHECKING:
    from ._records import Constraint

Understood = tuple[int, int] | Term | bool | list[Any]

# About the largest number that a program may hold. A short `Decimal` can stand for a far larger one.
_MAX_DIGITS = 300_000
_MISSING = "a missing value; leave out what is not known"


def understood(value: Any) -> Understood:
    """A value that the extension module has no case for, as one that it has. A pair is a fraction."""
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        raise TypeError(f"{value!r} is {_MISSING}")
    if type(value).__module__ == "numpy" and hasattr(value, "dtype"):
        if value.ndim:
            if value.dtype.kind == "O":
                raise TypeError("an array of objects is no term; pass its tolist()")
            return list(value)
        if value.dtype.kind in "bMm":
            return _from_numpy(value[()])
        value = value[()]
    if isinstance(value, datetime.date):
        if isinstance(value, datetime.datetime) and value.time() != datetime.time():
            raise ValueError(f"{value} has a time of day, and a date has none; pass its date()")
        return Term("date", value.year, value.month, value.day)
    if isinstance(value, datetime.timedelta):
        return _ratio(Fraction(value // datetime.timedelta(microseconds=1), 86_400_000_000))
    return _ratio(value)


def _from_numpy(value: Any) -> Understood:
    if value.dtype.kind == "b":
        return bool(value)
    if value != value:
        raise ValueError(f"{value} is {_MISSING}")
    if "[M]" in str(value.dtype) or "[Y]" in str(value.dtype):
        raise ValueError(f"{value!r} is counted in months or years; pass days")
    # In nanoseconds, or beyond Python's years, `item` gives a bare integer.
    item = value.astype(f"{value.dtype.kind}8[us]").item()
    if isinstance(item, int):
        raise ValueError(f"{value} lies outside the calendar")
    return understood(item)


def _ratio(value: object) -> tuple[int, int]:
    """A float means the decimal that it prints as."""
    if isinstance(value, numbers.Rational):
        return int(value.numerator), int(value.denominator)
    if not isinstance(value, numbers.Real | Decimal):
        kinds = "a str, a number, a bool, a date, a list, a tuple or a Term"
        raise TypeError(f"a value of type {type(value).__name__} is no term; pass {kinds}")
    decimal = Decimal(str(value))
    if decimal.is_nan():
        raise ValueError(f"NaN is no rational number, but {_MISSING}")
    if not decimal.is_finite():
        raise ValueError(f"{value} is no rational number")
    if abs(decimal.adjusted()) > _MAX_DIGITS:
        raise ValueError(f"{value} has too many digits")
    return Fraction(decimal).as_integer_ratio()


def blamed(error: BaseException, place: str, value: object) -> BaseException:
    """The error from converting a fact or a parameter, with that named."""
    if type(error) not in (TypeError, ValueError):
        return error
    brief = reprlib.Repr()
    brief.maxtuple, brief.maxstring, brief.maxother = 12, 60, 60
    return type(error)(f"in {place} {brief.repr(value)}: {error}")


def to_date(term: Term) -> datetime.date:
    if term.name != "date" or [type(part) for part in term.args] != [int] * 3:
        raise ValueError(f"{term} is no date")
    try:
        return datetime.date(*term.args)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{term} is no date that Python has: {error}") from None


def _variables(value: object) -> list[Var]:
    if isinstance(value, Term | list):
        parts = value.args if isinstance(value, Term) else value
        return [variable for part in parts for variable in _variables(part)]
    return [value] if isinstance(value, Var) else []


def plain(value: Any, constraints: Sequence["Constraint"]) -> Any:
    """A value of an answer in the types that JSON has."""
    match value:
        case str():
            return str(value)
        case Fraction():
            return float(value)
        case list():
            return [plain(item, constraints) for item in value]
        case Var():
            known = [one.text for one in constraints if value in _variables([one.left, one.right])]
            return {"variable": value.name, "constraints": known}
        case Term():
            try:
                return to_date(value).isoformat()
            except ValueError:
                return {"name": value.name, "args": plain(list(value.args), constraints)}
    return value
