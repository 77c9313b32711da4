"""Another tool's ranges and lists of values, as parameters of a session.

Each has the `parameter` for a spec. `decode` turns a value of that into the other tool's, and
`encode` turns it back. Where the server can hold the tool's own values, the session has those.
"""

import itertools
import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

LARGEST_INTEGER = 2**52  # these two are the server's limits
_LARGEST_BOUND = 1e300
_LABEL_LENGTH = 40
_MOST_LABELS = 10_000  # more could pass the limit on a spec's size
# The server allows a value to miss its step by 1e-9 steps. Further than this many steps from zero,
# rounding alone could be more.
_MOST_EXACT_STEPS = 1e6


class Axis(Protocol):
    @property
    def parameter(self) -> dict[str, Any]: ...
    def decode(self, ours: Any) -> Any: ...
    def encode(self, theirs: Any) -> Any: ...


def _is_plain(choice: Any) -> bool:
    if type(choice) in (int, float):
        return bool(abs(choice) <= LARGEST_INTEGER)
    return choice is None or type(choice) is bool or (type(choice) is str and choice.isprintable())


def _identity(choice: Any) -> Hashable:
    """The same for choices that no program could tell apart. So 1, 1.0 and True differ."""
    if isinstance(choice, np.generic):
        choice = choice.item()
    if choice is None or isinstance(choice, int | float | str | bytes):
        return type(choice), repr(choice)
    if type(choice) in (list, tuple, dict):
        return type(choice), *map(_identity, choice.items() if type(choice) is dict else choice)
    return id(choice)


def _labels(choices: list[Any]) -> list[Any]:
    """Distinct values that a spec can hold, for any objects: themselves if they can be."""
    if len(choices) > _MOST_LABELS:
        return list(range(len(choices)))
    if all(map(_is_plain, choices)) and len(set(choices)) == len(choices):
        return choices
    texts = [ascii(choice).strip("'")[:_LABEL_LENGTH] for choice in choices]
    stable = len(set(texts)) == len(texts) and not any(" at 0x" in repr(c) for c in choices)
    return texts if stable else [f"#{index}" for index in range(len(texts))]


class Listed:
    """Any objects. A repeated one counts once, and numbers in rising order are taken as ordered."""

    def __init__(self, choices: Iterable[Any]) -> None:
        distinct = {_identity(choice): choice for choice in choices}
        self.labels = _labels(list(distinct.values()))
        self._choices = dict(zip(self.labels, distinct.values(), strict=True))
        self._labels = dict(zip(distinct, self.labels, strict=True))

    @property
    def parameter(self) -> dict[str, Any]:
        choices = list(self._choices.values())
        if len(choices) > _MOST_LABELS:
            return {"int": [0, len(choices) - 1]}
        numbers = (int, float, np.integer, np.floating)
        ordered = (
            len(choices) > 2
            and all(isinstance(c, numbers) and not isinstance(c, bool) for c in choices)
            and all(a <= b for a, b in itertools.pairwise(choices))
        )
        return {"ordinal" if ordered else "choice": self.labels}

    def decode(self, ours: Any) -> Any:
        """Raises KeyError for a label that is not of this list."""
        return self._choices[ours]

    def encode(self, theirs: Any) -> Any:
        """Raises ValueError for what is not listed."""
        if (identity := _identity(theirs)) in self._labels:
            return self._labels[identity]
        return self.labels[list(self._choices.values()).index(theirs)]


@dataclass(frozen=True)
class Range:
    """All numbers from `low` to `high`. With `by_place`, the session has 0 to 1 in their stead."""

    low: float
    high: float
    log: bool = False
    by_place: bool = False

    @property
    def _as_it_is(self) -> bool:
        return not self.by_place and max(-self.low, self.high) <= _LARGEST_BOUND

    @property
    def parameter(self) -> dict[str, Any]:
        if self._as_it_is:
            return {"float": [self.low, self.high], "log": self.log}
        return {"float": [0, 1]}

    def decode(self, ours: float) -> float:
        if self._as_it_is:
            return ours
        if self.log:
            value = self.low ** (1 - ours) * self.high**ours
        else:
            value = self.low * (1 - ours) + self.high * ours
        return float(min(max(value, self.low), self.high))

    def encode(self, theirs: float) -> float:
        if self._as_it_is:
            return float(theirs)
        low, at, high = (
            math.log(end) if self.log else end / 2  # halved, so that no difference overflows
            for end in (self.low, theirs, self.high)
        )
        return (at - low) / (high - low) if high > low else 0.5


@dataclass(frozen=True)
class Steps:
    """The numbers `origin + k * step`, for each whole k from `first` to `last`, as `kind`.

    With `log`, k is searched on a logarithmic scale. Where the server cannot hold the numbers
    exactly, the session has k.
    """

    first: int
    last: int
    step: float = 1
    origin: float = 0
    log: bool = False
    kind: Callable[[float], Any] = int

    def _at(self, k: int) -> float:
        return self.origin + k * self.step

    @property
    def _whole(self) -> bool:
        return self.kind is int and self.step % 1 == 0 and self.origin % 1 == 0

    @property
    def _as_it_is(self) -> bool:
        largest = max(-self._at(self.first), self._at(self.last), self.step)
        limit = LARGEST_INTEGER if self._whole else _MOST_EXACT_STEPS * self.step
        exact = self._whole or self.kind is float
        return exact and largest <= min(limit, _LARGEST_BOUND) and not (self.log and self.origin)

    @property
    def parameter(self) -> dict[str, Any]:
        if self._as_it_is:
            ends = [self.kind(self._at(k)) for k in (self.first, self.last)]
            step = None if self._whole and self.step == 1 else self.kind(self.step)
            return {"int" if self._whole else "float": ends, "log": self.log, "step": step}
        if max(-self.first, self.last) <= LARGEST_INTEGER:
            return {"int": [self.first, self.last], "log": self.log}
        return {"float": [float(self.first), float(self.last)], "log": self.log}

    def nearest(self, number: float) -> Any:
        return self._value(round((number - self.origin) / self.step))

    def decode(self, ours: float) -> Any:
        return self.nearest(ours) if self._as_it_is else self._value(round(ours))

    def encode(self, theirs: float) -> Any:
        k = (theirs - self.origin) / self.step
        if self._as_it_is:
            return theirs
        return round(k) if "int" in self.parameter else k

    def _value(self, k: int) -> Any:
        return self.kind(self._at(min(max(k, self.first), self.last)))
