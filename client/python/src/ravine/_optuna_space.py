"""A spec for the space that an Optuna objective defines as it runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

from ravine._mirror import LARGEST_INTEGER, labels, listed

_MOST_PARENT_VALUES = 32
_DEPENDENT = 0.2  # a range that changes in this share of the trials is not being edited by hand


def _range(distribution: BaseDistribution) -> FloatDistribution | IntDistribution:
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    return distribution


def _parameter(distribution: BaseDistribution) -> dict[str, Any] | None:
    if distribution.single():
        return None
    if isinstance(distribution, CategoricalDistribution):
        return listed(distribution.choices)
    given = _range(distribution)
    whole = isinstance(given, IntDistribution)
    if whole and max(-given.low, given.high) > LARGEST_INTEGER:
        return None  # a seed, which is drawn at random
    step = None if whole and given.step == 1 else given.step
    return {"int" if whole else "float": [given.low, given.high], "log": given.log, "step": step}


@dataclass
class _Axis:
    """One parameter. If its range depends on others, the search is over its place in that range."""

    latest: BaseDistribution
    trials: set[int] = field(default_factory=set)
    changes: int = 0

    @property
    def relative(self) -> bool:
        numeric = not isinstance(self.latest, CategoricalDistribution)
        return numeric and self.changes >= max(2, _DEPENDENT * len(self.trials))

    def parameter(self) -> dict[str, Any] | None:
        return {"float": [0, 1]} if self.relative else _parameter(self.latest)

    def few_values(self) -> Sequence[Any]:
        given = self.latest
        if isinstance(given, CategoricalDistribution):
            return labels(given.choices)
        if isinstance(given, IntDistribution) and not self.relative:
            return (
                range(given.low, given.high + 1, given.step)
                if given.high - given.low < _MOST_PARENT_VALUES
                else ()
            )
        return ()

    def encode(self, distribution: BaseDistribution, value: Any) -> Any:
        if isinstance(distribution, CategoricalDistribution):
            return labels(distribution.choices)[int(distribution.to_internal_repr(value))]
        if not self.relative:
            return value
        given = _range(distribution)
        low, at, high = map(math.log if given.log else float, (given.low, value, given.high))
        return (at - low) / (high - low) if high > low else 0.5

    def decode(self, distribution: BaseDistribution, value: Any) -> Any:
        """Raises ValueError if the value is not for this distribution."""
        if isinstance(distribution, CategoricalDistribution):
            return distribution.choices[labels(distribution.choices).index(value)]
        given = _range(distribution)
        if self.relative:
            low, high = given.low, given.high
            value = low * (high / low) ** value if given.log else low + (high - low) * value
        elif distribution != self.latest:
            raise ValueError("its range has just changed")
        if given.step:
            value = given.low + given.step * round((value - given.low) / given.step)
        return given.to_external_repr(float(min(max(value, given.low), given.high)))


class Space:
    """All that the trials so far have shown of it."""

    def __init__(self) -> None:
        self.axes: dict[str, _Axis] = {}
        self.constraints: list[str] = []
        # Of complete trials: the parameters in order, with the values of possible parents.
        self._shapes: set[tuple[tuple[str, Any], ...]] = set()
        self._parameters: dict[str, Any] | None = None

    def add(self, trial: FrozenTrial) -> None:
        """A trial may be added again as it goes on."""
        for name, distribution in trial.distributions.items():
            known = name in self.axes
            axis = self.axes.setdefault(name, _Axis(distribution))
            if trial.number in axis.trials:
                continue
            before = axis.parameter() if known else None
            axis.trials.add(trial.number)
            axis.changes += distribution != axis.latest
            axis.latest = distribution
            if axis.parameter() != before:
                self._parameters = None
        self.constraints += [name for name in trial.constraints if name not in self.constraints]
        if trial.state != TrialState.COMPLETE:
            return
        setting = self.encode(trial)
        shape = tuple(
            (name, value if self.axes[name].few_values() else None)
            for name, value in setting.items()
        )
        if shape not in self._shapes and (len(shape) < len(self.axes) or self._conditional()):
            self._parameters = None
        self._shapes.add(shape)

    def encode(self, trial: FrozenTrial) -> dict[str, Any]:
        return {
            name: self.axes[name].encode(trial.distributions[name], value)
            for name, value in trial.params.items()
        }

    def parameters(self) -> dict[str, Any]:
        if self._parameters is None:
            found = {name: axis.parameter() for name, axis in self.axes.items()}
            self._parameters = {name: kind for name, kind in found.items() if kind}
            shapes = [dict(shape) for shape in self._shapes]
            for name, kind in self._parameters.items():
                kind["when"] = self._condition(name, shapes, list(self._parameters))
        return self._parameters

    def _conditional(self) -> bool:
        return any(kind["when"] for kind in (self._parameters or {}).values())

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
            (n for n in names if n in earlier), key=lambda n: len(self.axes[n].few_values())
        ):
            present = {shape[parent] for shape in having}
            absent = {shape[parent] for shape in lacking if parent in shape}
            allowed = [value for value in self.axes[parent].few_values() if value not in absent]
            if allowed and present.isdisjoint(absent):
                return {parent: allowed}
        return None
