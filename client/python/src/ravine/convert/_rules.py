"""Writes expressions in the language of rules.

In R, a comparison with an inactive parameter is neither true nor false. Under `when` it fails, and
so does its negation. So `Translator` writes "this is true" and "this is false" separately, with no
`not` in either. A rule is the negation of such a text, and there the server lets it hold.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from ravine.convert._expression import (
    ARITHMETIC,
    COMPARISONS,
    LOGIC,
    NA,
    Call,
    Expression,
    Name,
    Unsupported,
    Value,
    as_number,
    call,
    evaluate,
    names_in,
    substitute,
    walk,
)
from ravine.convert._space import Parameter, Space

_OR, _AND, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(8)
_LEVELS = {"+": _SUM, "-": _SUM, **dict.fromkeys(("*", "/", "//", "%"), _PRODUCT)}
_OPPOSITES = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_KEYWORDS = ("and", "or", "not", "in", "true", "false", "null", "none")
RULE_BYTES = 4096  # the server's limit


@dataclass(frozen=True)
class Code:
    text: str
    level: int = _COMPARISON  # how tightly its outermost operator binds

    def at(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


ALWAYS, NEVER = Code("0 == 0"), Code("0 == 1")


def _join(level: int, parts: Iterable[Code]) -> Code:
    neutral, decisive = (ALWAYS, NEVER) if level == _AND else (NEVER, ALWAYS)
    kept = [part for part in dict.fromkeys(parts) if part != neutral]
    if decisive in kept:
        return decisive
    if len(kept) < 2:
        return kept[0] if kept else neutral
    word = " and " if level == _AND else " or "
    code = Code(word.join(part.at(level) for part in kept), level)
    if len(code.text.encode()) + len("not ()") > RULE_BYTES:
        raise Unsupported(f"it would pass the limit of {RULE_BYTES} bytes")
    return code


def _fails(code: Code) -> Code:
    """True also where `code` is about an inactive parameter, which a count passes over."""
    return {ALWAYS: NEVER, NEVER: ALWAYS}.get(code, Code(f"sum({code.text}) == 0"))


def _name(name: str) -> str:
    if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_.]*", name) and name.lower() not in _KEYWORDS:
        return name
    if "`" in name:
        raise Unsupported(f"a rule cannot name {name!r}")
    return f"`{name}`"


def _literal(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    for quote in "'\"":
        if isinstance(value, str) and quote not in value:
            return f"{quote}{value}{quote}"
    raise Unsupported(f"a rule cannot name the value {value!r}")


def _is_logic(expression: Expression) -> bool:
    return isinstance(expression, Call) and expression.function in (*LOGIC, *COMPARISONS)


def _needed(expression: Expression) -> Iterator[str]:
    """The names without which it has no value. A condition inside it may do without its own."""
    if isinstance(expression, Name):
        yield expression.name
    elif isinstance(expression, Call):
        for operand in expression.operands:
            yield from () if _is_logic(operand) else _needed(operand)


def _spelled_out(function: str, x: Expression) -> Expression | None:
    """The functions that rules lack, from those that they have."""
    floor = call("//", x, Value(1))
    match function:
        case "number":
            return x
        case "floor":
            return floor
        case "ceiling":
            return call("negative", call("floor", call("negative", x)))
        case "trunc":
            return call("+", floor, call("and", call("<", x, Value(0)), call("!=", x, floor)))
        case "round":  # a half goes to the even number
            down = call("==", call("%", x, Value(2)), Value(0.5))
            return call("-", call("floor", call("+", x, Value(0.5))), down)
        case "log2" | "log10":
            return call("/", call("log", x), Value(math.log(int(function[3:]))))
    return None


class Translator:
    """Give it the parameters' conditions with parents first, and then the forbidden clauses."""

    def __init__(self, space: Space) -> None:
        self._parameters = space.parameters
        self.when: dict[str, Code] = {}

    def add_condition(self, name: str, expression: Expression) -> None:
        parts = [self.when.get(name, ALWAYS), self._is(True, expression)]
        self.when[name] = _join(_AND, parts)

    def forbid(self, expression: Expression) -> str | None:
        """A rule that holds unless `expression` is true, or None if it never is."""
        code = self._is(True, expression)
        if code == NEVER:
            return None
        if code == ALWAYS:
            raise ValueError("this forbids every setting")
        match expression:  # the opposite of one comparison reads better than its negation
            case Call(sign) if sign in COMPARISONS and code.level == _COMPARISON:
                opposite = self._is(False, expression)
                always_active = self._active(names_in(expression)) == ALWAYS
                if opposite.level == _COMPARISON and (always_active or self._plain(expression)):
                    return opposite.text
        return f"not ({code.text})"

    def _plain(self, comparison: Call) -> bool:
        """Whether it is written as it is, so that it holds in a rule while a name is inactive."""
        listed = any(self._parameters[name].listed for name in names_in(comparison))
        return not listed and all(self._has_value(one) == ALWAYS for one in comparison.operands)

    def _active(self, names: Iterable[str]) -> Code:
        return _join(_AND, (self.when.get(name, ALWAYS) for name in names))

    def _is(self, truth: bool, expression: Expression) -> Code:
        match expression:
            case Call("not", (inner,)):
                return self._is(not truth, inner)
            case Call("and" | "or" as word, parts):
                level = _AND if (word == "and") == truth else _OR
                return _join(level, (self._is(truth, part) for part in parts))
            case Call("inactive", (inner,)):
                active = self._active(names_in(inner))
                return _fails(active) if truth else active
            case Call("in", _) if not truth and self._active(names_in(expression)) != ALWAYS:
                return _fails(self._is(True, expression))  # R's %in% is false for NA
            case Call(function) if function == "in" or function in COMPARISONS:
                return self._comparison(truth, expression)
        return self._comparison(truth, call("!=", call("number", expression), Value(0)))

    def _comparison(self, truth: bool, comparison: Call) -> Code:
        sign, (left, *others) = comparison.function, comparison.operands
        named = [self._parameters[name] for name in names_in(comparison)]
        if not named:
            return ALWAYS if evaluate(comparison, {}) is truth else NEVER
        written = sign if truth or sign == "in" else _OPPOSITES[sign]
        if isinstance(left, Name) and isinstance(others[0] if others else None, Name):
            texts = all(isinstance(value, str) for one in named for value in one.values)
            if texts and len(named) == 2 and sign in ("==", "!="):
                return Code(f" {written} ".join(_name(one.name) for one in named))
        for parameter in map(self._parameters.__getitem__, _needed(comparison)):
            numbers = all(isinstance(value, int | float) for value in parameter.values)
            if parameter.listed and (len(named) == 1 or not numbers):
                return self._by_cases(truth, comparison, parameter)
        first, *rest = (self._number(operand).at(_SUM) for operand in comparison.operands)
        if sign != "in":
            code = Code(f"{first} {written} {rest[0]}")
        elif rest:
            code = Code(f"{first} {'in' if truth else 'not in'} [{', '.join(rest)}]")
        else:
            code = NEVER if truth else ALWAYS
        return _join(_AND, [*map(self._has_value, comparison.operands), code])

    def _by_cases(self, truth: bool, comparison: Call, parameter: Parameter) -> Code:
        """Tries each value. That serves for any of them, be it text, and for any function."""
        cases: dict[Code, list[Any]] = {}
        for value in parameter.values:
            rest = self._is(truth, substitute(comparison, {parameter.name: value}))
            cases.setdefault(rest, []).append(value)
        cases.pop(NEVER, None)
        excluding = ("!=",) if truth else ("==", "in")
        negative = comparison.function in excluding and list(cases) == [ALWAYS]
        return _join(
            _OR,
            (
                _join(_AND, [self._among(parameter, values, negative), rest])
                for rest, values in cases.items()
            ),
        )

    def _among(self, parameter: Parameter, values: Sequence[Any], negative: bool) -> Code:
        """If `negative`, it lists the other values, as the source did."""
        chosen = set(map(repr, values))
        others = [value for value in parameter.values if repr(value) not in chosen]
        if not others:
            return self._active([parameter.name])
        name, items = _name(parameter.name), list(map(_literal, others if negative else values))
        if len(items) == 1:
            return Code(f"{name} {'!=' if negative else '=='} {items[0]}")
        return Code(f"{name} {'not in' if negative else 'in'} [{', '.join(items)}]")

    def _has_value(self, number: Expression) -> Code:
        """The server's `min`, `max` and counts pass over what is inactive, where R gives NA."""
        guards = []
        for part in walk(number):
            if isinstance(part, Call) and part.function in ("min", "max"):
                guards.append(self._active(names_in(part)))
            elif _is_logic(part) and self._active(names_in(part)) != ALWAYS:
                guards.append(_join(_OR, [self._is(True, part), self._is(False, part)]))
        return _join(_AND, guards)

    def _number(self, expression: Expression) -> Code:
        if isinstance(expression, Name):
            return Code(_name(expression.name), _ATOM)
        if isinstance(expression, Value) or not names_in(expression):
            value = evaluate(expression, {})
            if value is NA:
                raise Unsupported("a part of it has no value")
            number = +as_number(value)
            return Code(repr(number), _ATOM if number >= 0 else _SIGN)
        if _is_logic(expression):
            return self._is(True, expression)
        function = expression.function
        if function not in ARITHMETIC:
            raise Unsupported(f"rules have no function {function}")
        if simpler := _spelled_out(function, expression.operands[0]):
            return self._number(simpler)
        parts = [self._number(operand) for operand in expression.operands]
        if function == "negative":
            return Code(f"-{parts[0].at(_POWER)}", _SIGN)
        if function == "**":
            return Code(f"{parts[0].at(_ATOM)}**{parts[1].at(_ATOM)}", _POWER)
        if level := _LEVELS.get(function):
            return Code(f"{parts[0].at(level)} {function} {parts[1].at(level + 1)}", level)
        return Code(f"{function}({', '.join(part.text for part in parts)})", _ATOM)
