"""Ravine's search for Ray Tune. Install ravine[ray].

tune.TuneConfig(search_alg=ravine.ray.Searcher(budget=50), num_samples=50, metric=..., mode=...)
"""

import math
import pickle
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import cloudpickle
from ray.tune import search
from ray.tune.search import sample
from ray.tune.search.variant_generator import assign_value, parse_spec_vars

from ravine._axes import Axis, Listed, Range, Steps
from ravine._mirror import Mirror, Outcome
from ravine._values import invalid

__all__ = ["Searcher"]

_DEVIATIONS = 3  # how far a normal distribution is searched on each side


def _multiples(low: float, high: float, step: float) -> tuple[int, int]:
    """The first and last k for which k * step is in the range, but for rounding errors."""
    first, last = (
        round(k) if math.isclose(k, round(k), rel_tol=1e-12) else k
        for k in (low / step, high / step)
    )
    return math.ceil(first), math.floor(last)


def _axis(name: str, domain: Any) -> Axis:
    if isinstance(domain, sample.Categorical):
        if any(parse_spec_vars({"": list(domain.categories)})[1:]):
            raise invalid(f"{name!r} has ranges inside its choices; put them beside it")
        return Listed(domain.categories)
    if not isinstance(domain, sample.Float | sample.Integer):
        raise invalid(f"{name!r} is drawn by a function, which no search can steer")
    sampler, step = domain.sampler, None
    if isinstance(sampler, sample.Quantized):
        sampler, step = sampler.sampler, sampler.q
    if isinstance(sampler, sample.Normal):
        low, high = (sampler.mean + side * _DEVIATIONS * sampler.sd for side in (-1, 1))
        if step is None:
            return Range(low, high)
        return Steps(round(low / step), round(high / step), step, kind=float)
    log, whole = isinstance(sampler, sample.LogUniform), isinstance(domain, sample.Integer)
    if not whole and step is None:
        return Range(min(domain.lower, domain.upper), max(domain.lower, domain.upper), log)
    if whole and step in (None, 1):  # Tune leaves the upper end out
        first, last = math.floor(domain.lower), math.ceil(domain.upper) - 1
    else:
        first, last = _multiples(domain.lower, domain.upper, step or 1)
    if first > last:
        raise invalid(f"{name!r} has no values from {domain.lower} to {domain.upper}")
    return Steps(first, last, step or 1, log=log, kind=int if whole else float)


def _restate(value: Any, domain: Any, axis: Axis) -> Any:
    """The first checkpoints hold repeated choices by their place, and numbers before rounding."""
    if isinstance(axis, Listed):
        place = re.fullmatch(r"#(\d+)", str(value))
        if place and not any(type(c) is str and c == value for c in domain.categories):
            return axis.encode(domain.categories[int(place[1])])
        return value
    return axis.encode(axis.nearest(value)) if isinstance(axis, Steps) else value


def _name(path: Sequence[Any]) -> str:
    return "/".join(map(str, path))


class Searcher(search.Searcher):
    """`budget` is the run's num_samples, which the search plans by.

    `metric` and `mode` default to the run's, and may be lists. `algorithm` and `noisy` are as in a
    session file. With no `server`, a private one is started. A trial that a scheduler stops is
    judged by its results so far, against those of others at that point. `points_to_evaluate` are
    configs to try first; what one leaves out is searched for.
    """

    # These also serve a searcher that was pickled without them.
    _points: Sequence[Mapping[str, Any]] = ()  # still to be suggested
    _constants: frozenset[str] = frozenset()  # the names of what is not searched
    _curves: Mapping[str, Mapping[int, float]] = {}  # of running trials; replaced, never changed
    _longest = 0  # the last iteration of any trial

    def __init__(
        self,
        *,
        metric: str | list[str] | None = None,
        mode: str | list[str] | None = None,
        seed: int | None = None,
        budget: int | None = None,
        algorithm: str | Mapping[str, Any] = "auto",
        noisy: bool | None = None,
        server: str | None = None,
        points_to_evaluate: Sequence[Mapping[str, Any]] | None = None,
    ) -> None:
        super().__init__(metric, mode)  # type: ignore[arg-type]
        self._mirror = Mirror(seed, algorithm, budget, noisy, server)
        self._domains: dict[str, tuple[Any, Any]] = {}  # by name: its path in the config, and it
        self._shell: Any = {}  # the parts of the config that those paths go through
        self._running: dict[str, dict[str, Any]] = {}
        self._history: list[Outcome] = []
        self._points = list(points_to_evaluate or ())

    def set_search_properties(
        self, metric: str | None, mode: str | None, config: dict[str, Any], **spec: Any
    ) -> bool:
        self._metric, self._mode = self._metric or metric, self._mode or mode
        constants, domains, grids = parse_spec_vars(config or {})
        if grids:
            raise invalid("grid_search cannot be searched; use tune.choice")
        if domains:
            self._domains = {_name(path): (path, domain) for path, domain in domains}
            self._constants = frozenset(_name(path) for path, _ in constants)
            self._shell = {path[0]: config[path[0]] for path, _ in domains}
            self._mirror.close()  # the next suggestion starts a session over this space
        return True

    def suggest(self, trial_id: str) -> Any:
        if not self._mirror.session:
            self._start()
        point = dict(self._flatten(self._points[0])) if self._points else {}
        setting = self._mirror.ask(trial_id, self._encode(point))
        if setting is None and point:  # all that is left to choose has been tried with it
            point = {name: domain.sample() for name, (_, domain) in self._domains.items()} | point
            setting = self._mirror.ask(trial_id, self._encode(point))
        if setting is None:
            # After a restore, the trials from before it may belong to a run that is over.
            return None if self._running.keys() - self._inherited else search.Searcher.FINISHED
        self._points = self._points[1:]
        self._running[trial_id] = setting
        config = _copy_containers(self._shell)
        for name, (path, _) in self._domains.items():
            value = point[name] if name in point else self._axes[name].decode(setting[name])
            assign_value(config, path, value)
        return config

    def on_trial_result(self, trial_id: str, result: dict[str, Any]) -> None:
        step, value = result.get("training_iteration"), result.get(next(iter(self._objectives())))
        if trial_id not in self._running or not isinstance(step, int) or value is None:
            return
        # A curve is compared at each doubling of its step, so the rest need not be kept.
        curve = {s: v for s, v in self._curves.get(trial_id, {}).items() if s.bit_count() == 1}
        self._curves = {**self._curves, trial_id: {**curve, step: float(value)}}
        self._longest = max(self._longest, step)

    def on_trial_complete(
        self, trial_id: str, result: dict[str, Any] | None = None, error: bool = False
    ) -> None:
        if trial_id not in self._running:
            return
        result = result or {}
        values = [result.get(name) for name in self._objectives()]
        seen, step = self._curves.get(trial_id, {}), result.get("training_iteration", 0)
        self.on_trial_result(trial_id, result)
        curve, setting = self._curves.get(trial_id), self._running.pop(trial_id)
        self._curves = {key: other for key, other in self._curves.items() if key != trial_id}
        # A function that ends by itself has its last result sent twice.
        stopped = len(values) == 1 and curve and step not in seen and step < self._longest
        self._history.append(
            Outcome(setting, None, "failed")
            if error or None in values
            else Outcome(setting, values, "pruned" if stopped else None, curve)
        )
        if self._mirror.session:
            self._mirror.tell(trial_id, self._history[-1])

    def save(self, checkpoint_path: str) -> None:
        Path(checkpoint_path).write_bytes(cloudpickle.dumps(vars(self)))

    def restore(self, checkpoint_path: str) -> None:
        self._mirror.close()
        state = pickle.loads(Path(checkpoint_path).read_bytes())
        vars(self).update(state)
        if "_points" not in state:  # the first layout of a checkpoint
            self._restate_settings()

    def _restate_settings(self) -> None:
        settings: list[Any] = [*self._running.values(), *(one.setting for one in self._history)]
        for name, (_, domain) in self._domains.items():
            axis = _axis(name, domain)
            for setting in settings:
                setting[name] = _restate(setting[name], domain, axis)

    def _objectives(self) -> dict[str, str]:
        if not self._metric or not self._mode:
            raise invalid("give a metric and a mode, to the Searcher or to TuneConfig")
        names, modes = (
            [one] if isinstance(one, str) else one for one in (self._metric, self._mode)
        )
        return {name: f"{mode}imize" for name, mode in zip(names, modes, strict=True)}

    def _start(self) -> None:
        if not self._domains:
            raise invalid("param_space has nothing to search, such as tune.uniform(0, 1)")
        self._axes = {name: _axis(name, domain) for name, (_, domain) in self._domains.items()}
        for point in self._points:
            self._encode(dict(self._flatten(point)))  # so that a slip shows before any trial runs
        spec = {
            "objectives": self._objectives(),
            "parameters": {name: axis.parameter for name, axis in self._axes.items()},
        }
        self._mirror.start("ray", spec, self._history, len(self._running))
        self._inherited = set(self._running)
        for trial_id, setting in self._running.items():
            self._mirror.reserve(trial_id, setting)

    def _flatten(self, value: Any, *path: Any) -> Iterator[tuple[str, Any]]:
        """The searched values of a config, which may be nested or have keys such as "net/depth"."""
        name = _name(path)
        if name in self._domains:
            yield name, value
        elif isinstance(value, Mapping | list | tuple):
            for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
                yield from self._flatten(item, *path, key)
        elif name not in self._constants:
            raise invalid(f"points_to_evaluate has {name!r}, which is not in param_space")

    def _encode(self, point: Mapping[str, Any]) -> dict[str, Any]:
        setting = {}
        for name, value in point.items():
            try:
                setting[name] = self._axes[name].encode(value)
            except (TypeError, ValueError):
                raise invalid(
                    f"points_to_evaluate has {value!r:.80} for {name!r}, which cannot take it"
                ) from None
        return setting


def _copy_containers(value: Any) -> Any:
    """Constants beside the searched values, such as a data set, are shared and not copied."""
    if isinstance(value, dict):
        return {key: _copy_containers(item) for key, item in value.items()}
    return type(value)(map(_copy_containers, value)) if type(value) in (list, tuple) else value
