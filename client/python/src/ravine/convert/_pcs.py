"""Reads .pcs files: the old dialect of ParamILS and early SMAC, and the new one with types."""

import re
from collections.abc import Sequence

from ravine.convert._binding import bind
from ravine.convert._expression import NA, Expression, Name, Value, call, names_in, substitute
from ravine.convert._parser import parse
from ravine.convert._space import Parameter, Space, typed
from ravine.convert._text import Line, Place, read_number

_NAME = r"[^\s,|{}\[\]]+"
_DEFAULT = r"\s*(?:\[(?P<default>[^\]]*)\])?"
_LISTED = re.compile(
    rf"(?P<name>{_NAME})(?:\s+(?P<type>categorical|ordinal))?\s*\{{(?P<values>[^}}]*)\}}{_DEFAULT}"
)
_RANGE = re.compile(
    rf"(?P<name>{_NAME})(?:\s+(?P<type>real|integer))?\s*\[(?P<low>[^\],]*),(?P<high>[^\],]*)\]"
    rf"{_DEFAULT}\s*(?P<flags>log|i\s*l|l\s*i|i|l|)"
)
_CONDITION = re.compile(rf"({_NAME})\s*\|(.*)")
_MEMBERSHIP = re.compile(rf"({_NAME})\s+in\s*\{{([^}}]*)\}}")
# A name may itself have such signs, so those between spaces are tried first.
_COMPARISONS = [re.compile(rf"({_NAME}?){gap}([=!<>]=|<|>){gap}(.+)") for gap in (r"\s+", r"\s*")]
_HEADING = re.compile(r"(conditionals?|forbiddens?)\s*:", re.IGNORECASE)


def is_pcs(line: str) -> bool:
    return bool(re.match(rf"{_NAME}(\s+[a-z]+)?\s*[{{\[]", _unquoted(line)))


def read_pcs(lines: Sequence[Line]) -> Space:
    space = Space()
    clauses = []  # they may come before the parameters that they name
    for place, quoted in lines:
        line = _unquoted(quoted)
        if line.startswith("{") or _CONDITION.match(line):
            clauses.append((place, line))
        elif not _HEADING.fullmatch(line):
            with place.blamed():
                _declare(space, place, line)
    for place, line in clauses:
        with place.blamed():
            if found := _CONDITION.match(line):
                condition = bind(space, place, _condition(found[2]))
                space.named(found[1]).conditions.append(condition)
            else:
                space.forbidden.append(bind(space, place, _forbidden(space, line)))
    return space


def _unquoted(line: str) -> str:
    """The format has no quotes, and ConfigSpace drops them."""
    return re.sub("[\"']", "", line).strip()


def _items(text: str) -> list[str]:
    items = [item.strip() for item in text.split(",")]
    if "" in items:
        raise ValueError(f"{{{text}}} has an empty value")
    return items


def _declare(space: Space, place: Place, line: str) -> None:
    if found := _LISTED.fullmatch(line):
        ordered = found["type"] == "ordinal"
        values = typed(_items(found["values"]))
        parameter = Parameter(place, found["name"], "ordinal" if ordered else "choice", values)
    elif found := _RANGE.fullmatch(line):
        whole = found["type"] == "integer" or "i" in found["flags"]
        ends = [read_number(found["low"]), read_number(found["high"])]
        parameter = Parameter(place, found["name"], "int" if whole else "float", ends)
        parameter.log = "l" in found["flags"]
    else:
        raise ValueError(
            f"{line!r} is no parameter, condition or forbidden clause; a parameter is written as "
            "`rate real [0, 1] [0.5]` or `mode categorical {a, b} [a]`"
        )
    space.add(parameter)
    if found["default"] is not None:
        parameter.set_start(found["default"].strip())


def _condition(text: str) -> Expression:
    """There are no brackets, and `&&` binds more tightly than `||`."""
    options = [call("and", *map(_comparison, part.split("&&"))) for part in text.split("||")]
    return call("or", *options)


def _comparison(text: str) -> Expression:
    text = text.strip()
    if found := _MEMBERSHIP.fullmatch(text):
        return call("in", Name(found[1]), *map(Value, _items(found[2])))
    for pattern in _COMPARISONS:
        if found := pattern.fullmatch(text):
            return call(found[2], Name(found[1]), Value(found[3]))
    raise ValueError(f"{text!r} is no condition; write it as `mode in {{a, b}}` or `rate > 0.5`")


def _forbidden(space: Space, line: str) -> Expression:
    if not line.endswith("}"):
        raise ValueError("a forbidden clause must end with }")
    pairs = [[side.strip() for side in part.split("=")] for part in line[1:-1].split(",")]
    if all(len(pair) == 2 and not pair[0].endswith(("<", ">", "!")) for pair in pairs):
        return call("and", *(call("==", Name(name), Value(value)) for name, value in pairs))
    # In SMAC's advanced syntax, a word is a parameter or else one of their values.
    expression = parse(line[1:-1])
    listed = [one for one in space.parameters.values() if one.listed]
    values = {
        word: word
        for word in names_in(expression)
        if word not in space.parameters and any(one.find(word) is not NA for one in listed)
    }
    return substitute(expression, values)
