"""What every format is read into."""

import graphlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ravine.convert._expression import NA, Expression, names_in, numeric
from ravine.convert._text import InputError, Place, to_number

LARGEST_INTEGER = 2**52  # the server's limit
INSTANCE = "instance"  # the name of the parameter that holds them


@dataclass(frozen=True)
class Clause:
    place: Place
    expression: Expression


@dataclass
class Parameter:
    place: Place
    name: str
    kind: Literal["float", "int", "choice", "ordinal"]
    values: list[Any]  # of a range, its two ends
    log: bool = False
    step: float | None = None
    start: Any = NA
    switch: str | None = None
    conditions: list[Clause] = field(default_factory=list)  # it is active if all hold

    @property
    def listed(self) -> bool:
        return self.kind in ("choice", "ordinal")

    def find(self, written: Any) -> Any:
        """The value that is meant, even if it is spelled `1.0` for 1. NA if there is none."""
        number = numeric(written)
        if not self.listed:
            return NA if number is None else number
        for same in (
            lambda value: value == written and type(value) is type(written),
            lambda value: str(value) == str(written),
            lambda value: isinstance(written, bool) and value == str(written).upper(),  # R's TRUE
            lambda value: number is not None and numeric(value) == number,
        ):
            for value in filter(same, self.values):
                return value
        return NA

    def set_start(self, written: Any) -> None:
        start = self.find(written)
        if start is not NA and not self.listed:
            whole = self.kind == "float" or start % 1 == 0
            fits = whole and self.values[0] <= start <= self.values[1]
            start = NA if not fits else int(start) if self.kind == "int" else start
        if start is NA:
            raise ValueError(f"the default {written!r} is not one of the values of {self.name}")
        self.start = start


def typed(texts: Sequence[str]) -> list[Any]:
    """Numbers, if a program would get each of them exactly as it is written. Otherwise text."""
    numbers = [to_number(text) for text in texts]
    exact = all(
        number is not None and str(number) == text and abs(number) <= LARGEST_INTEGER
        for number, text in zip(numbers, texts, strict=True)
    )
    distinct = len(set(numbers)) == len(set(texts))  # to the server, 1 and 1.0 are one value
    return list(numbers if exact and distinct else texts)


@dataclass
class Space:
    parameters: dict[str, Parameter] = field(default_factory=dict)
    forbidden: list[Clause] = field(default_factory=list)
    budget: int | None = None
    instances: dict[str, Any] = field(default_factory=dict)  # that parameter's entry, if any
    cap: float | None = None
    lost: list[str] = field(default_factory=list)

    def lose(self, place: Place, what: str) -> None:
        note = f"{what} ({place.path.name}, line {place.line})"
        if note not in self.lost:
            self.lost.append(note)

    def named(self, name: str) -> Parameter:
        if name not in self.parameters:
            raise ValueError(f"{name!r} is no parameter")
        return self.parameters[name]

    def add(self, parameter: Parameter) -> None:
        if parameter.name in self.parameters:
            first = self.parameters[parameter.name].place.line
            raise ValueError(f"{parameter.name} is already defined on line {first}")
        if not parameter.values:
            raise ValueError(f"{parameter.name} has no values")
        if parameter.listed:
            parameter.values = list({repr(value): value for value in parameter.values}.values())
        else:
            _check_range(parameter)
        self.parameters[parameter.name] = parameter

    def parents_first(self) -> list[Parameter]:
        parents = {
            name: [parent for clause in one.conditions for parent in names_in(clause.expression)]
            for name, one in self.parameters.items()
        }
        try:
            order = list(graphlib.TopologicalSorter(parents).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1]
            place = self.parameters[circle[0]].conditions[0].place
            message = f"{place}: the conditions form a circle: {', '.join(circle)}"
            raise InputError(message) from None
        return [self.parameters[name] for name in order]


def _check_range(parameter: Parameter) -> None:
    low, high = parameter.values
    about = f"the range of {parameter.name} is [{low}, {high}]"
    if not -math.inf < low <= high < math.inf:
        raise ValueError(f"{about}; both ends must be finite, and the lower must come first")
    if parameter.log and low <= 0:
        raise ValueError(f"{about}; on a logarithmic scale, it must lie above zero")
    if parameter.kind == "int":
        if low % 1 or high % 1:
            raise ValueError(f"{about}; an integer's ends must be whole numbers")
        parameter.values = [int(low), int(high)]
