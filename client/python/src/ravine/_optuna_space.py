"""A spec for the space that an Optuna objective defines as it runs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

from ravine._mirror import labels, listed

_LARGEST_INTEGER = 2**52  # the server's; such a parameter is a seed, and is drawn at random
_MOST_PARENT_VALUES = 32


def _range(distribution: BaseDistribution) -> FloatDistribution | IntDistribution:
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    return distribution


def _on_grid(value: float, origin: float, step: float) -> bool:
    return math.isclose((value - origin) / step, round((value - origin) / step), abs_tol=1e-8)


def _union(old: BaseDistribution, new: BaseDistribution) -> BaseDistribution:
    if old == new or type(old) is not type(new) or isinstance(new, CategoricalDistribution):
        return new
    a, b = _range(old), _range(new)
    low, high, log = min(a.low, b.low), max(a.high, b.high), a.log and b.log
    step = a.step if a.step and a.step == b.step and _on_grid(a.low, b.low, a.step) else None
    if isinstance(a, IntDistribution):
        return IntDistribution(int(low), int(high), log=log, step=int(step or 1))
    return FloatDistribution(low, high, log=log, step=step)


def _parameter(distribution: BaseDistribution) -> dict[str, Any] | None:
    if distribution.single():
        return None
    if isinstance(distribution, CategoricalDistribution):
        return listed(distribution.choices)
    given = _range(distribution)
    whole = isinstance(given, IntDistribution)
    if whole and max(-given.low, given.high) > _LARGEST_INTEGER:
        return None
    step = None if whole and given.step == 1 else given.step
    return {"int" if whole else "float": [given.low, given.high], "log": given.log, "step": step}


def encode(distribution: BaseDistribution, value: Any) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return labels(distribution.choices)[int(distribution.to_internal_repr(value))]
    return value


def decode(distribution: BaseDistribution, value: Any) -> Any:
    """The nearest value that this distribution has. Raises ValueError if there is none."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[labels(distribution.choices).index(value)]
    given = _range(distribution)
    number = float(value)
    if given.step:
        number = given.low + given.step * round((number - given.low) / given.step)
    return given.to_external_repr(min(max(number, given.low), given.high))


class Space:
    """All that the trials so far have shown of it."""

    def __init__(self) -> None:
        self.distributions: dict[str, BaseDistribution] = {}
        self.constraints: list[str] = []
        # Of complete trials: the parameters in order, with the values of possible parents.
        self._shapes: set[tuple[tuple[str, Any], ...]] = set()
        self._parameters: dict[str, Any] | None = None

    def widen(self, distributions: Mapping[str, BaseDistribution]) -> None:
        for name, distribution in distributions.items():
            wider = _union(self.distributions.get(name, distribution), distribution)
            if wider != self.distributions.get(name):
                self.distributions[name] = wider
                self._parameters = None

    def add(self, trial: FrozenTrial) -> None:
        self.widen(trial.distributions)
        self.constraints += [name for name in trial.constraints if name not in self.constraints]
        if trial.state != TrialState.COMPLETE:
            return
        shape = tuple(
            (name, self._as_parent(trial.distributions[name], value))
            for name, value in trial.params.items()
        )
        names = {name for name, _ in shape}
        if shape not in self._shapes and (
            len(names) < len(self.distributions) or self._conditional()
        ):
            self._parameters = None
        self._shapes.add(shape)

    def parameters(self) -> dict[str, Any]:
        if self._parameters is None:
            found = {name: _parameter(given) for name, given in self.distributions.items()}
            self._parameters = {name: kind for name, kind in found.items() if kind}
            shapes = [dict(shape) for shape in self._shapes]
            for name, kind in self._parameters.items():
                kind["when"] = self._condition(name, shapes, list(self._parameters))
        return self._parameters

    def _conditional(self) -> bool:
        return any(kind["when"] for kind in (self._parameters or {}).values())

    @staticmethod
    def _as_parent(distribution: BaseDistribution, value: Any) -> Any:
        few = (
            isinstance(distribution, IntDistribution)
            and distribution.high - distribution.low < _MOST_PARENT_VALUES
        )
        return (
            encode(distribution, value)
            if few or isinstance(distribution, CategoricalDistribution)
            else None
        )

    def _values(self, name: str) -> Sequence[Any]:
        given = self.distributions[name]
        if isinstance(given, CategoricalDistribution):
            return labels(given.choices)
        if isinstance(given, IntDistribution) and given.high - given.low < _MOST_PARENT_VALUES:
            return range(given.low, given.high + 1, given.step)
        return ()

    def _condition(
        self, child: str, shapes: list[dict[str, Any]], names: list[str]
    ) -> dict[str, list[Any]] | None:
        """An earlier parameter whose value has always decided whether `child` was asked for.

        Values that have not been seen keep it active. Of several, the one with the fewest values
        is the least likely to fit by chance.
        """
        having = [shape for shape in shapes if child in shape]
        lacking = [shape for shape in shapes if child not in shape]
        if not having or not lacking:
            return None
        earlier = set.intersection(
            *(set(list(shape)[: list(shape).index(child)]) for shape in having)
        )
        for parent in sorted(
            (n for n in names if n in earlier), key=lambda n: len(self._values(n))
        ):
            present = {shape[parent] for shape in having}
            absent = {shape[parent] for shape in lacking if parent in shape}
            allowed = [value for value in self._values(parent) if value not in absent]
            if allowed and present.isdisjoint(absent):
                return {parent: allowed}
        return None
