"""A spec for the space that an Optuna objective defines as it runs."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from optuna.trial import FrozenTrial, TrialState

from ravine._axes import Listed, Range, Steps

CONSTRAINTS_KEY = "constraints"  # the system attribute that holds a constraints_func's values
_MOST_PARENT_VALUES = 32
_DEPENDENT = 0.2  # a range that changes in this share of the trials is not being edited by hand


def _convert(distribution: BaseDistribution) -> Listed | Range | Steps:
    if isinstance(distribution, CategoricalDistribution):
        return Listed(distribution.choices)
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    low, high, step = distribution.low, distribution.high, distribution.step
    if step is None:
        return Range(low, high, distribution.log)
    if isinstance(distribution, FloatDistribution):
        return Steps(0, round((high - low) / step), step, low, kind=float)
    if step == 1:
        return Steps(int(low), int(high), log=distribution.log)
    return Steps(0, int((high - low) // step), step, low)


def constraints_of(trial: FrozenTrial) -> dict[str, float]:
    """By name. Those of a constraints_func are named by their index, as in Optuna 5."""
    if hasattr(trial, "constraints"):
        return trial.constraints
    listed = trial.system_attrs.get(CONSTRAINTS_KEY) or ()
    return {str(index): value for index, value in enumerate(listed)}


@dataclass
class _Axis:
    """One parameter. If its range depends on others, the search is over its place in that range."""

    latest: Any  # a distribution
    trials: set[int] = field(default_factory=set)
    changes: int = 0

    def __post_init__(self) -> None:
        self._converted = _convert(self.latest)

    def meet(self, trial: int, distribution: BaseDistribution) -> None:
        self.trials.add(trial)
        if distribution != self.latest:
            self.changes += 1
            self.latest, self._converted = distribution, _convert(distribution)

    @property
    def relative(self) -> bool:
        numeric = not isinstance(self._converted, Listed)
        return numeric and self.changes >= max(2, _DEPENDENT * len(self.trials))

    def parameter(self) -> dict[str, Any] | None:
        """None if there is nothing to search."""
        given = self.latest
        if isinstance(given, FloatDistribution) and math.inf in (-given.low, given.high):
            return None
        return self._for(given).parameter if self.relative or not given.single() else None

    def few_values(self) -> Sequence[Any]:
        axis = self._converted
        if isinstance(axis, Listed):
            return axis.labels
        if isinstance(self.latest, IntDistribution) and not self.relative:
            low, high, step = self.latest.low, self.latest.high, self.latest.step
            if high - low < _MOST_PARENT_VALUES:
                return [axis.encode(value) for value in range(low, high + 1, step)]
        return ()

    def encode(self, distribution: BaseDistribution, value: Any) -> Any:
        return self._for(distribution).encode(value)

    def decode(self, distribution: Any, value: Any) -> Any:
        """Raises KeyError or ValueError if the value is not for this distribution."""
        if isinstance(distribution, CategoricalDistribution):
            return self._for(distribution).decode(value)
        if not self.relative and distribution != self.latest:
            raise ValueError("its range has just changed")
        value = self._for(distribution).decode(value)
        if self.relative and isinstance(steps := _convert(distribution), Steps):
            value = steps.nearest(value)
        return min(value, distribution.high)  # the last step may pass it by a rounding error

    def _for(self, distribution: Any) -> Listed | Range | Steps:
        if self.relative:
            return Range(distribution.low, distribution.high, distribution.log, by_place=True)
        # A value from a range that has since been edited is judged by the present one.
        own = isinstance(distribution, CategoricalDistribution) and distribution != self.latest
        return _convert(distribution) if own else self._converted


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
            if not known:
                self.axes[name] = _Axis(distribution)
            axis = self.axes[name]
            if trial.number in axis.trials:
                continue
            before = axis.parameter() if known else None
            axis.meet(trial.number, distribution)
            if axis.parameter() != before:
                self._parameters = None
        self.constraints += [name for name in constraints_of(trial) if name not in self.constraints]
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

    def encode_given(self, trial: FrozenTrial, fixed: Mapping[str, Any]) -> dict[str, Any]:
        """The searched parameters that the trial has already, or that will be `fixed` in it."""
        given = {}
        for name in fixed.keys() & self.axes.keys():
            with contextlib.suppress(TypeError, ValueError):  # Optuna will say what is wrong
                axis = self.axes[name]
                axis.latest.to_internal_repr(fixed[name])
                given[name] = axis.encode(axis.latest, fixed[name])
        given |= self.encode(trial)
        return {name: value for name, value in given.items() if name in self.parameters()}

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
