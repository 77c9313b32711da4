"""Ravine's search for Ray Tune. Install ravine[ray].

tune.TuneConfig(search_alg=ravine.ray.Searcher(budget=50), num_samples=50, metric=..., mode=...)
"""

import math
import pickle
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cloudpickle
from ray.tune import search
from ray.tune.search import sample
from ray.tune.search.variant_generator import assign_value, parse_spec_vars

from ravine._mirror import Mirror, Outcome, labels, listed
from ravine._values import invalid

__all__ = ["Searcher"]

_DEVIATIONS = 3  # how far a normal distribution is searched on each side


def _parameter(name: str, domain: Any) -> dict[str, Any]:
    if isinstance(domain, sample.Categorical):
        if any(parse_spec_vars({"": list(domain.categories)})[1:]):
            raise invalid(f"{name!r} has ranges inside its choices; put them beside it")
        return listed(domain.categories)
    if not isinstance(domain, sample.Float | sample.Integer):
        raise invalid(f"{name!r} is drawn by a function, which no search can steer")
    sampler, step = domain.sampler, None
    if isinstance(sampler, sample.Quantized):
        sampler, step = sampler.sampler, sampler.q
    low, high = domain.lower, domain.upper
    if isinstance(sampler, sample.Normal):
        low, high = sampler.mean - _DEVIATIONS * sampler.sd, sampler.mean + _DEVIATIONS * sampler.sd
    whole = isinstance(domain, sample.Integer)
    if step and not (whole and step == 1):
        low, high = step * math.ceil(round(low / step, 9)), step * math.floor(round(high / step, 9))
    elif whole:
        high -= 1  # Tune leaves the upper end out
    log = isinstance(sampler, sample.LogUniform)
    return {"int" if whole else "float": [low, high], "log": log, "step": None if log else step}


class Searcher(search.Searcher):
    """`budget` is the run's num_samples, which the search plans by.

    `metric` and `mode` default to the run's, and may be lists. `algorithm` and `noisy` are as in a
    session file. With no `server`, a private one is started. A trial that a scheduler stops counts
    with its last result.
    """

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
    ) -> None:
        super().__init__(metric, mode)  # type: ignore[arg-type]
        self._mirror = Mirror(seed, algorithm, budget, noisy, server)
        self._domains: dict[str, tuple[Any, Any]] = {}  # by name: its path in the config, and it
        self._shell: Any = {}  # the parts of the config that those paths go through
        self._running: dict[str, dict[str, Any]] = {}
        self._history: list[Outcome] = []

    def set_search_properties(
        self, metric: str | None, mode: str | None, config: dict[str, Any], **spec: Any
    ) -> bool:
        self._metric, self._mode = self._metric or metric, self._mode or mode
        _, domains, grids = parse_spec_vars(config or {})
        if grids:
            raise invalid("grid_search cannot be searched; use tune.choice")
        if domains:
            self._domains = {"/".join(map(str, path)): (path, domain) for path, domain in domains}
            self._shell = {path[0]: config[path[0]] for path, _ in domains}
        return True

    def suggest(self, trial_id: str) -> Any:
        if not self._mirror.session:
            self._start()
        setting = self._mirror.ask(trial_id)
        if setting is None:
            return None if self._running else search.Searcher.FINISHED
        self._running[trial_id] = setting
        config = _copy_containers(self._shell)
        for name, (path, domain) in self._domains.items():
            value = setting[name]
            if isinstance(domain, sample.Categorical):
                value = domain.categories[labels(domain.categories).index(value)]
            elif step := getattr(domain.sampler, "q", None):
                value = step * round(value / step)  # a logarithmic range has no steps
            assign_value(config, path, value)
        return config

    def on_trial_complete(
        self, trial_id: str, result: dict[str, Any] | None = None, error: bool = False
    ) -> None:
        if trial_id not in self._running:
            return
        values = [(result or {}).get(name) for name in self._objectives()]
        failed = error or None in values
        self._history.append(
            Outcome(
                self._running.pop(trial_id),
                None if failed else values,
                "failed" if failed else None,
            )
        )
        if self._mirror.session:
            self._mirror.tell(trial_id, self._history[-1])

    def save(self, checkpoint_path: str) -> None:
        Path(checkpoint_path).write_bytes(cloudpickle.dumps(vars(self)))

    def restore(self, checkpoint_path: str) -> None:
        self._mirror.close()
        vars(self).update(pickle.loads(Path(checkpoint_path).read_bytes()))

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
        parameters = {name: _parameter(name, domain) for name, (_, domain) in self._domains.items()}
        self._mirror.start(
            "ray", {"objectives": self._objectives(), "parameters": parameters}, self._history
        )


def _copy_containers(value: Any) -> Any:
    """Constants beside the searched values, such as a data set, are shared and not copied."""
    if isinstance(value, dict):
        return {key: _copy_containers(item) for key, item in value.items()}
    return type(value)(map(_copy_containers, value)) if type(value) in (list, tuple) else value
