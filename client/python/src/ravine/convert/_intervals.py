"""What values an expression can have."""

import itertools
import math

from ravine.convert._expression import (
    ARITHMETIC,
    NA,
    Expression,
    Name,
    Unsupported,
    Value,
    as_number,
    call,
    evaluate,
)
from ravine.convert._space import Space


def interval(expression: Expression, space: Space) -> tuple[float, float]:
    """It may be too wide, but is never too narrow."""
    if isinstance(expression, Value):
        return (as_number(expression.value),) * 2
    if isinstance(expression, Name):
        values = list(map(as_number, space.named(expression.name).values))
        return min(values), max(values)
    function = expression.function
    if function not in ARITHMETIC:
        raise Unsupported(f"rules have no function {function}")
    ranges = [interval(operand, space) for operand in expression.operands]
    low, high = ranges[-1]
    if function in ("/", "//", "%") and low <= 0 <= high:
        raise Unsupported("it may divide by zero")
    varies = any(first != last for first, last in ranges)
    if function == "%" and varies:
        return min(low, 0), max(high, 0)
    if function == "**" and ranges[0][0] < 0 and low != high:
        raise Unsupported("it may take any power of a negative number")
    if function in ("min", "max"):
        corners = list(zip(*ranges, strict=True))
    else:  # each of the others is monotonic on either side of zero
        corners = list(itertools.product(*([a, b] + [0] * (a < 0 < b) for a, b in ranges)))
    results = [evaluate(call(function, *map(Value, corner)), {}) for corner in corners]
    if NA in results or not all(map(math.isfinite, results)):
        raise Unsupported("it may have no value")
    return min(results), max(results)


def is_whole(expression: Expression, space: Space) -> bool:
    """True only if it can never have a fraction."""
    if isinstance(expression, Value):
        return as_number(expression.value) % 1 == 0
    if isinstance(expression, Name):
        return space.named(expression.name).kind == "int"
    if expression.function in ("+", "-", "*", "%", "negative", "number", "abs", "min", "max"):
        return all(is_whole(operand, space) for operand in expression.operands)
    return expression.function in ("//", "floor", "ceiling", "trunc", "round")
