"""Ties the names and values in an expression to the parameters that they are about."""

from typing import Any

from ravine.convert._expression import (
    COMPARISONS,
    NA,
    Call,
    Expression,
    Name,
    Value,
    call,
    names_in,
    numeric,
)
from ravine.convert._space import Clause, Parameter, Space
from ravine.convert._text import Place

_MIRRORED = {"==": "==", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


def bind(space: Space, place: Place, expression: Expression) -> Clause:
    """Each value that a parameter is compared with is then spelled as that parameter has it."""
    for name in names_in(expression):
        space.named(name)
    return Clause(place, _bind(space, place, expression))


def _bind(space: Space, place: Place, expression: Expression) -> Expression:
    def value_of(name: str, written: Expression) -> Expression:
        if not isinstance(written, Value):
            return _bind(space, place, written)
        value = space.parameters[name].find(written.value)
        if value is NA:
            space.lose(place, f"the comparison with {written.value!r}, which {name} cannot be")
        return written if value is NA else Value(value)

    match expression:
        case Call(sign, (Value() as value, Name() as name)) if sign in COMPARISONS:
            return _bind(space, place, call(_MIRRORED[sign], name, value))
        case Call("==" | "!=" | "in" as sign, (Name(name), *others)):
            return call(sign, Name(name), *(value_of(name, other) for other in others))
        case Call(sign, (Name(name), Value(limit))) if sign in COMPARISONS:
            return _by_order(space.parameters[name], sign, limit) or expression
        case Call(function, operands):
            return call(function, *(_bind(space, place, operand) for operand in operands))
    return expression


def _by_order(parameter: Parameter, sign: str, limit: Any) -> Expression | None:
    """An ordinal is compared by its place in the list, unless it has numbers in rising order."""
    numbers = [number for number in map(numeric, parameter.values) if number is not None]
    rising = len(numbers) == len(parameter.values) and numbers == sorted(numbers)
    if parameter.kind != "ordinal" or rising or parameter.find(limit) is NA:
        return None
    position = parameter.values.index(parameter.find(limit))
    name = Name(parameter.name)
    # With `==` and not `in`, so that the result is NA while the parameter is inactive.
    wanted = [
        call("==", name, Value(value))
        for index, value in enumerate(parameter.values)
        if COMPARISONS[sign](index, position)
    ]
    return call("or", *wanted) if wanted else call("!=", name, name)
