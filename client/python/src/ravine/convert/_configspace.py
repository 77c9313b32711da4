"""Reads the JSON that ConfigSpace writes, from its version 0.4 on."""

import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ravine.convert._binding import bind
from ravine.convert._expression import Expression, Name, Unsupported, Value, call
from ravine.convert._space import Parameter, Space
from ravine.convert._text import InputError, Place, check_encoding

_SIGNS = {"EQ": "==", "EQUALS": "==", "NEQ": "!=", "LE": "<=", "GE": ">="}
_SIGNS |= {"LT": "<", "LESS": "<", "GT": ">", "GREATER": ">"}
_RANGE_TYPE = re.compile(r"(uniform|normal|beta)_(float|int)")
_SPREAD = 3  # standard deviations on each side, for a normal distribution without bounds


class _Object(dict[str, Any]):
    """A JSON object that knows where it starts."""

    place: Place

    def need(self, key: str, kind: Any = object, described: str = "") -> Any:
        if key not in self:
            raise InputError(f"{self.place}: this entry needs {key!r}")
        if not isinstance(self[key], kind):
            raise InputError(f"{self.place}: {key} is {self[key]!r:.80}; it must be {described}")
        return self[key]

    def text(self, key: str) -> str:
        return str(self.need(key, str, "text"))

    def number(self, key: str) -> Any:
        return self.need(key, int | float, "a number")

    def values_of(self, key: str) -> list[Any]:
        return list(self.need(key, list, "a list"))

    def entries(self, key: str) -> list["_Object"]:
        entries = self.values_of(key)
        if not all(isinstance(entry, _Object) for entry in entries):
            raise InputError(f"{self.place}: {key} must be a list of objects")
        return entries


def _object_lines(text: str) -> Iterator[int]:
    """The first line of each object, in the order in which `json` finishes them."""
    line, opened = 1, []
    for token in re.findall(r'"(?:[^"\\]|\\.)*"|[{}\n]', text):
        if token == "\n":
            line += 1
        elif token == "{":
            opened.append(line)
        elif token == "}":
            yield opened.pop()


def _load(path: Path, text: str) -> _Object:
    for number, line in enumerate(text.split("\n"), 1):
        check_encoding(Place(path, number), line)
    lines = _object_lines(text)

    def located(entries: dict[str, Any]) -> _Object:
        entry = _Object(entries)
        entry.place = Place(path, next(lines))
        return entry

    with Place(path, 1).blamed():
        try:
            root: _Object = json.loads(text, object_hook=located)
        except json.JSONDecodeError as error:
            place = Place(path, error.lineno)
            raise InputError(f"{place}: it is not valid JSON: {error.msg}") from None
    return root


def read_configspace(path: Path, text: str) -> Space:
    root, space = _load(path, text), Space()
    for entry in root.entries("hyperparameters"):
        with entry.place.blamed():
            _declare(space, entry)
    # Version 1 renamed this key, and began to let `!=` hold while the parent is inactive.
    modern = "format_version" in root
    for key in ("conditions", "forbiddens"):
        for entry in root.entries(key) if key in root else []:
            with entry.place.blamed():
                child = space.named(entry.text("child")) if key == "conditions" else None
                try:
                    clause = bind(space, entry.place, _clause(entry, modern))
                    (child.conditions if child else space.forbidden).append(clause)
                except Unsupported as reason:
                    what = f"a condition of {child.name}" if child else "a forbidden clause"
                    space.lose(entry.place, f"{what}, since {reason}")
    return space


def _label(value: Any) -> Any:
    """A session holds a map or an infinity as text."""
    if isinstance(value, list):
        return list(map(_label, value))
    odd = isinstance(value, dict) or (isinstance(value, float) and not math.isfinite(value))
    return json.dumps(value, ensure_ascii=False) if odd else value


def _declare(space: Space, entry: _Object) -> None:
    name, kind, place = entry.text("name"), entry.text("type"), entry.place
    if found := _RANGE_TYPE.fullmatch(kind):
        parameter = _range(space, entry, shape=found[1], whole=found[2] == "int")
    else:
        if kind in ("categorical", "ordinal"):
            values = entry.values_of("choices" if kind == "categorical" else "sequence")
        elif kind in ("constant", "unparametrized"):
            values = [entry.need("value")]
        else:
            raise ValueError(f"{name} has the type {kind!r}, which is not one of ConfigSpace's")
        labels = _label(values)
        if labels != values:
            space.lose(place, f"the maps and infinities among the values of {name} become text")
        parameter = Parameter(place, name, "ordinal" if kind == "ordinal" else "choice", labels)
    space.add(parameter)
    default = entry.get("default_value", entry.get("default"))
    if default is not None:
        parameter.set_start(_label(default))
    elif parameter.listed:  # null is a value, or else asks for the first one
        parameter.start = None if None in parameter.values else parameter.values[0]
    weights = entry.get("weights") or entry.get("probabilities")
    if isinstance(weights, list) and any(weight != weights[0] for weight in weights):
        space.lose(place, f"the weights of {name}")
    if entry.get("meta"):
        space.lose(place, f"the meta data of {name}")


def _range(space: Space, entry: _Object, shape: str, whole: bool) -> Parameter:
    name, log = entry.text("name"), bool(entry.get("log"))
    step = entry.number("q") if entry.get("q") is not None else None
    if step is not None and (not step > 0 or (whole and step % 1)):
        raise ValueError(f"q is {step}; it must be positive, and whole for an integer")
    if shape == "normal" and entry.get("lower") is None:
        ends = _likely_ends(entry, log, step or int(whole))
        space.lose(entry.place, f"the values of {name} outside {ends}")
    else:
        ends = [entry.number("lower"), entry.number("upper")]
    if shape != "uniform":
        space.lose(entry.place, f"the shape of the {shape} distribution of {name}")
    return Parameter(entry.place, name, "int" if whole else "float", ends, log, step)


def _likely_ends(entry: _Object, log: bool, step: float) -> list[float]:
    middle, spread = entry.number("mu"), _SPREAD * entry.number("sigma")
    try:
        ends = [math.exp(end) if log else end for end in (middle - spread, middle + spread)]
        if entry.get("default") is not None:
            ends.append(entry.number("default"))
        low, high = min(ends), max(ends)
        if step:
            low, high = max(low // step, 1 if log else -math.inf) * step, -(-high // step) * step
    except OverflowError:
        raise ValueError("mu and sigma are too large for a logarithmic scale") from None
    return [low, high]


def _clause(entry: _Object, modern: bool) -> Expression:
    kind = entry.text("type")
    if kind in ("AND", "OR"):
        parts = entry.entries("conditions" if "conditions" in entry else "clauses")
        return call(kind.lower(), *(_clause(part, modern) for part in parts))
    relation = entry.text("lambda") if kind == "RELATION" else kind
    sign = "in" if kind == "IN" else _SIGNS.get(re.sub("^(CLAUSE|RELATION)_", "", relation))
    if sign is None:
        raise Unsupported(f"its type {relation!r} is not known")
    if kind.startswith("RELATION"):
        return call(sign, Name(entry.text("left")), Name(entry.text("right")))
    subject = Name(entry.text("parent" if "parent" in entry else "name"))
    values = entry.values_of("values") if sign == "in" else [entry.need("value")]
    operands = [Value(_label(value)) for value in values]
    if sign == "!=" and modern:
        return call("not", call("in", subject, *operands))
    return call(sign, subject, *operands)
