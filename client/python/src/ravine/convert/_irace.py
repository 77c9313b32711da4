"""Reads irace's parameter files."""

import graphlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ravine.convert._binding import bind
from ravine.convert._expression import (
    COMPARISONS,
    Call,
    Expression,
    Name,
    Unsupported,
    Value,
    call,
    evaluate,
    names_in,
    substitute,
    walk,
)
from ravine.convert._intervals import interval, is_whole
from ravine.convert._parser import parse
from ravine.convert._space import Clause, Parameter, Space, typed
from ravine.convert._text import InputError, Line, Place

_START = r'(?P<name>[\w.]+)\s+"(?P<switch>[^"]*)"'
_PARAMETER = re.compile(
    rf'{_START}\s*(?P<type>[co]|[ir](?:,\s*log)?)\s*\((?P<domain>(?:"[^"]*"|[^"|])*)\)'
    r"\s*(?:\|(?P<condition>.*))?"
)
_SECTION = re.compile(r"\[(forbidden|global)\]")
_CONSTANTS = {"TRUE": True, "FALSE": False, "T": True, "F": False, "pi": math.pi}
DEFAULT_DIGITS = 4
_MOST_DIGITS = 15  # with these, irace does not round


@dataclass
class _Row:
    place: Place
    fields: re.Match[str]
    bounds: Sequence[Expression]  # none for a list of values


def is_irace(line: str) -> bool:
    return bool(re.match(rf"{_START}\s*[^\s{{\[]", line) or _SECTION.fullmatch(line))


def read_digits(text: str) -> int:
    if not re.fullmatch("[0-9]+", text) or not 1 <= int(text) <= _MOST_DIGITS:
        raise ValueError(f"digits is {text}; it must be a whole number from 1 to {_MOST_DIGITS}")
    return int(text)


def read_irace(lines: Sequence[Line], digits: int = DEFAULT_DIGITS) -> Space:
    rows: dict[str, _Row] = {}
    forbidden, section = [], ""
    for place, line in lines:
        with place.blamed():
            if found := _SECTION.fullmatch(line):
                section = found[1]
            elif section == "forbidden":
                forbidden.append((place, line))
            elif section == "global":
                if not (found := re.fullmatch(r"digits\s*=\s*(.*)", line)):
                    raise ValueError(f"{line!r} is no global option; the only one is `digits = 4`")
                digits = read_digits(found[1])
            else:
                row = _read_row(place, line)
                name = row.fields["name"]
                if rows.setdefault(name, row) is not row:
                    raise ValueError(f"{name} is already defined on line {rows[name].place.line}")
    space = _declare_all(rows, digits)
    for name, row in rows.items():
        with row.place.blamed():
            if row.fields["condition"] is not None:
                clause = _clause(space, row.place, parse(row.fields["condition"]))
                space.parameters[name].conditions.append(clause)
            _follow_bounds(space, space.parameters[name], row.bounds)
    add_forbidden(space, forbidden)
    return space


def add_forbidden(space: Space, lines: Sequence[Line]) -> None:
    for place, line in lines:
        with place.blamed():
            space.forbidden.append(_clause(space, place, parse(line)))


def _read_row(place: Place, line: str) -> _Row:
    fields = _PARAMETER.fullmatch(line)
    if not fields:
        raise ValueError(
            f"{line!r} is no parameter; one is written as "
            '`rate "--rate " r (0, 1) | mode == "a"`, with the type c, o, i, r, i,log or r,log'
        )
    if fields["type"] in "co":
        return _Row(place, fields, ())
    match parse(f"c({fields['domain']})"):
        case Call("c", (_, _) as ends):
            # An end that depends on other parameters may be in quotes.
            texts = [end.value if isinstance(end, Value) else None for end in ends]
            pairs = zip(ends, texts, strict=True)
            return _Row(place, fields, [parse(t) if isinstance(t, str) else e for e, t in pairs])
    raise ValueError(f"the range ({fields['domain']}) must have two ends, as in (0, 1)")


def _declare_all(rows: dict[str, _Row], digits: int) -> Space:
    """A range is known only after those that its ends depend on."""
    needs = {
        name: [other for end in row.bounds for other in names_in(end) if other in rows]
        for name, row in rows.items()
    }
    space = Space()
    try:
        for name in graphlib.TopologicalSorter(needs).static_order():
            with rows[name].place.blamed():
                _declare(space, rows[name], digits)
    except graphlib.CycleError as error:
        circle = error.args[1]
        message = f"{rows[circle[0]].place}: the ranges form a circle: {', '.join(circle)}"
        raise InputError(message) from None
    space.parameters = {name: space.parameters[name] for name in rows}
    return space


def _values(domain: str) -> list[str]:
    if not re.fullmatch(r'(\s*("[^"]*"\s*|[^",\s][^",]*)(,|$))*\s*', domain):
        raise ValueError(f"the values ({domain}) need one comma between each two")
    items = re.findall(r'"[^"]*"|[^",\s][^",]*', domain)
    return [item[1:-1] if item.startswith('"') else item.strip() for item in items]


def _declare(space: Space, row: _Row, digits: int) -> None:
    name, kind = row.fields["name"], row.fields["type"]
    if kind in "co":
        values = typed(_values(row.fields["domain"]))
        parameter = Parameter(row.place, name, "choice" if kind == "c" else "ordinal", values)
    else:
        row.bounds = [_with_constants(space, end) for end in row.bounds]
        whole = kind[0] == "i"
        ends = [_widest(space, end, side, whole, digits) for side, end in enumerate(row.bounds)]
        parameter = Parameter(row.place, name, "int" if whole else "float", ends, "log" in kind)
        if not whole and digits < _MOST_DIGITS:
            if all(round(end, digits) == end for end in ends):
                parameter.step = float(f"1e-{digits}")
            else:
                space.lose(row.place, f"rounding {name} to {digits} digits, as its ends have more")
    parameter.switch = row.fields["switch"]
    space.add(parameter)


def _widest(space: Space, end: Expression, side: int, whole: bool, digits: int) -> float:
    """The least that the lower end can be, or the most that the upper one can."""
    try:
        extreme = interval(end, space)[side]
    except Unsupported as reason:
        raise ValueError(f"the range cannot be worked out, since {reason}") from None
    if not names_in(end):
        return extreme
    if whole:
        return math.trunc(extreme)
    outwards = math.ceil if side else math.floor
    scale: int = 10**digits
    return outwards(round(extreme * scale, 3)) / scale


def _follow_bounds(space: Space, parameter: Parameter, bounds: Sequence[Expression]) -> None:
    """An end that depends on other parameters becomes a rule."""
    place = parameter.place
    for end, beyond in zip(bounds, "<>", strict=False):
        if not names_in(end):
            continue
        # irace gives it no value while one of those parameters has none.
        parameter.conditions.append(Clause(place, call("not", call("inactive", end))))
        # It also drops the fraction of an integer's end.
        if parameter.kind == "int" and not is_whole(end, space):
            end = call("floor" if interval(end, space)[0] >= 0 else "trunc", end)
        space.forbidden.append(Clause(place, call(beyond, Name(parameter.name), end)))


def _with_constants(space: Space, expression: Expression) -> Expression:
    free = {name: value for name, value in _CONSTANTS.items() if name not in space.parameters}
    return substitute(expression, free)


def _clause(space: Space, place: Place, written: Expression) -> Clause:
    expression = _with_constants(space, written)
    clause = bind(space, place, expression)
    for part in walk(expression):
        match part:
            case Call(sign, (Name(name), *others)) if sign == "in" or sign in COMPARISONS:
                if _differs_as_text(space, place, part, space.parameters[name], others):
                    what = f"irace's comparison of {name} as text; here it is by number or order"
                    space.lose(place, what)
    return clause


def _as_r_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    if not isinstance(value, int | float):
        return str(value)
    short = re.sub(r"\.?0*e", "e", f"{value:.14e}")
    plain = f"{value:.15g}"
    return plain if len(plain) <= len(short) else short


def _differs_as_text(
    space: Space, place: Place, part: Call, parameter: Parameter, others: Sequence[Expression]
) -> bool:
    """irace holds listed values as text, so there 10 < 2, and 0.0001 is only ever "1e-04"."""
    texts = [_as_r_text(other.value) for other in others if isinstance(other, Value)]
    if not parameter.listed or len(texts) != len(others):
        return False
    ours = bind(space, place, part).expression
    for value in parameter.values:
        text, sign = str(value), part.function
        theirs = text in texts if sign == "in" else COMPARISONS[sign](text, texts[0])
        try:
            if evaluate(ours, {parameter.name: value}) != theirs:
                return True
        except Unsupported:
            break
    return False
