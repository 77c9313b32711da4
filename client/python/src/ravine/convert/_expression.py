"""Conditions as the other tools write them: a tree, and its value for a setting."""

import enum
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ravine.convert._text import to_number


class Unsupported(Exception):
    """A session file cannot say this. The message says what."""


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Value:
    value: Any


@dataclass(frozen=True)
class Call:
    """An operator or a function. `in` has its subject first, and then the values."""

    function: str
    operands: tuple["Expression", ...]


Expression = Name | Value | Call


def call(function: str, *operands: Expression) -> Call:
    return Call(function, operands)


def walk(expression: Expression) -> Iterator[Expression]:
    yield expression
    if isinstance(expression, Call):
        for operand in expression.operands:
            yield from walk(operand)


def names_in(expression: Expression) -> list[str]:
    return list(dict.fromkeys(part.name for part in walk(expression) if isinstance(part, Name)))


def substitute(expression: Expression, values: Mapping[str, Any]) -> Expression:
    if isinstance(expression, Call):
        return call(expression.function, *(substitute(one, values) for one in expression.operands))
    if isinstance(expression, Name) and expression.name in values:
        return Value(values[expression.name])
    return expression


class Missing(enum.Enum):
    """R's NA: the value of an inactive parameter, and of most that is computed from one."""

    NA = enum.auto()


NA = Missing.NA

COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": math.pow,
    "negative": operator.neg,
    "number": operator.pos,
    "abs": abs,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log2": math.log2,
    "log10": math.log10,
    "floor": math.floor,
    "ceiling": math.ceil,
    "trunc": math.trunc,
    "round": round,
    "min": lambda *numbers: min(numbers),
    "max": lambda *numbers: max(numbers),
}
LOGIC = ("and", "or", "not", "in", "inactive")


def numeric(value: Any) -> int | float | None:
    """The number that a value is or spells."""
    if isinstance(value, str):
        return to_number(value)
    return value if isinstance(value, int | float) else None


def as_number(value: Any) -> int | float:
    number = numeric(value)
    if number is None:
        raise Unsupported(f"it takes {value!r} for a number")
    return number


def _compare(sign: str, left: Any, right: Any) -> bool:
    """Text that spells a number counts as that number, except in an equality with other text."""
    mixed = isinstance(left, str) != isinstance(right, str)
    if sign not in ("==", "!=") or (mixed and None not in (numeric(left), numeric(right))):
        left, right = as_number(left), as_number(right)
    return bool(COMPARISONS[sign](left, right))


def evaluate(expression: Expression, setting: Mapping[str, Any]) -> Any:
    """By R's logic of three values. A parameter that `setting` lacks is inactive."""
    if isinstance(expression, Value):
        return expression.value
    if isinstance(expression, Name):
        return setting.get(expression.name, NA)
    function = expression.function
    values = [evaluate(operand, setting) for operand in expression.operands]
    if function in ("and", "or"):
        decisive = function == "or"
        if any(value is not NA and bool(value) == decisive for value in values):
            return decisive
        return NA if NA in values else not decisive
    if function == "in":
        return values[0] is not NA and any(_compare("==", values[0], one) for one in values[1:])
    if function == "inactive":
        return values[0] is NA
    if NA in values:
        return NA
    if function == "not":
        return not values[0]
    if function in COMPARISONS:
        return _compare(function, *values)
    if function not in ARITHMETIC:
        raise Unsupported(f"rules have no function {function}")
    try:
        return ARITHMETIC[function](*map(as_number, values))
    except (ArithmeticError, ValueError):
        return NA
