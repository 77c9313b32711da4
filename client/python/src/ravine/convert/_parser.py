"""Reads an expression of R, or of SMAC's forbidden clauses, which have the same operators.

Python's own parser cannot stand in: it would bind `&`, `!`, `%in%` and `%%` differently.
"""

import re

from ravine.convert._expression import (
    ARITHMETIC,
    COMPARISONS,
    Call,
    Expression,
    Name,
    Value,
    call,
)
from ravine.convert._text import NUMBER, read_number

_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>{NUMBER})L?(?![\w.])|(?P<name>[\w.]+|`[^`]+`)"""
    r"""|(?P<text>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
    r"|(?P<sign>%(?:in|/|)%|[<>=!]=|&&|\|\||\*\*|\S))"
)
# How tightly each binds, as in R's `?Syntax`, and its name in the tree.
_NOT, _SIGN, _POWER = 3, 9, 10
_BINARY = {
    **dict.fromkeys(("|", "||"), (1, "or")),
    **dict.fromkeys(("&", "&&"), (2, "and")),
    **{sign: (4, sign) for sign in COMPARISONS},
    **{sign: (5, sign) for sign in "+-"},
    **{sign: (6, sign) for sign in "*/%"},
    "%in%": (7, "in"),
    "%%": (7, "%"),
    "%/%": (7, "//"),
    ":": (8, ":"),
    **dict.fromkeys(("^", "**"), (_POWER, "**")),
}
_PREFIXES = {"!": (_NOT, "not"), "-": (_SIGN, "negative"), "+": (_SIGN, "number")}
_FUNCTIONS = {
    "as.numeric": "number",
    "as.double": "number",
    "as.integer": "trunc",
    "ceil": "ceiling",
    "is.na": "inactive",
    "pmin": "min",
    "pmax": "max",
}
_LONGEST_SEQUENCE = 100_000


def parse(text: str) -> Expression:
    return _Parser(text).whole()


def _members(listed: Expression) -> list[Expression]:
    """Of `c(1, 2)`, `1:3` or a single value."""
    match listed:
        case Call("c", items):
            return [member for item in items for member in _members(item)]
        case Call(":", (Value(int(a)), Value(int(b)))) if abs(a - b) < _LONGEST_SEQUENCE:
            return [Value(number) for number in range(min(a, b), max(a, b) + 1)]
    return [listed]


def _apply(function: str, *operands: Expression) -> Expression:
    match function, operands:
        case "negative", (Value(int(number) | float(number)),):
            return Value(-number)
        case "in", (subject, listed):
            return call("in", subject, *_members(listed))
        case "and" | "or", (Call(inner, earlier), last) if inner == function:
            return call(function, *earlier, last)
    return call(function, *operands)


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text.strip()
        self._tokens = list(_TOKEN.finditer(self._text))[::-1]

    def whole(self) -> Expression:
        expression = self._expression(0)
        if self._tokens:
            raise self._stuck()
        return expression

    def _stuck(self) -> ValueError:
        if not self._tokens:
            return ValueError(f"the expression {self._text!r} ends too soon")
        rest = self._text[self._tokens[-1].start() :].strip()
        return ValueError(f"the expression {self._text!r} cannot be read from {rest!r}")

    def _sign(self) -> str:
        return (self._tokens[-1]["sign"] or "") if self._tokens else ""

    def _accept(self, sign: str) -> bool:
        return self._sign() == sign and bool(self._tokens.pop())

    def _expect(self, sign: str) -> None:
        if not self._accept(sign):
            raise self._stuck()

    def _expression(self, outer: int) -> Expression:
        """Takes the operators that bind more tightly than `outer`."""
        left = self._operand()
        while self._sign() in _BINARY and _BINARY[self._sign()][0] > outer:
            level, function = _BINARY[self._tokens.pop()["sign"]]
            right = self._expression(_SIGN if level == _POWER else level)  # a^b^c is a^(b^c)
            left = _apply(function, left, right)
        return left

    def _operand(self) -> Expression:
        if self._sign() in _PREFIXES:
            level, function = _PREFIXES[self._tokens.pop()["sign"]]
            return _apply(function, self._expression(level))
        if self._accept("("):
            inner = self._expression(0)
            self._expect(")")
            return inner
        if not self._tokens or self._sign():
            raise self._stuck()
        token = self._tokens.pop()
        if token["number"]:
            return Value(read_number(token["number"]))
        if token["text"]:
            return Value(re.sub(r"\\(.)", r"\1", token["text"][1:-1]))
        name = token["name"].strip("`")
        return self._function(name) if self._accept("(") else Name(name)

    def _function(self, name: str) -> Expression:
        arguments: list[Expression] = []
        while not self._accept(")"):
            if arguments:
                self._expect(",")
            arguments.append(self._expression(0))
            if self._accept("="):  # no function that is carried over has named arguments
                arguments[-1] = call("with named arguments", self._expression(0))
        function = _FUNCTIONS.get(name, name)
        fits = bool(arguments) if function in ("min", "max") else len(arguments) == 1
        if not fits and (function in ARITHMETIC or function == "inactive"):
            function = f"{name} of {len(arguments)} arguments"
        return call(function, *arguments)
