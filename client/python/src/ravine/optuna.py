"""Ravine's search for an Optuna study. Install ravine[optuna].

study = optuna.create_study(sampler=ravine.optuna.Sampler())
"""

import copy
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from ravine._mirror import Mirror, Outcome
from ravine._optuna_space import Space
from ravine._session import Session
from ravine._values import invalid

__all__ = ["Sampler"]


def _same(a: Any, b: Any) -> bool:
    return (
        math.isclose(a, b, abs_tol=1e-300)
        if isinstance(a, float) and isinstance(b, float)
        else bool(a == b)
    )


class Sampler(BaseSampler):
    """The study stays the record. A session follows it, and is remade if the space changes.

    `budget` is the number of trials that the study will have, which the search plans by.
    `algorithm` and `noisy` are as in a session file. With no `server`, a private one is started.
    `constraints_func` is as for Optuna's own samplers; Trial.set_constraint needs nothing.
    """

    def __init__(
        self,
        *,
        seed: int | None = None,
        budget: int | None = None,
        algorithm: str | Mapping[str, Any] = "auto",
        noisy: bool | None = None,
        server: str | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        self._mirror = Mirror(seed, algorithm, budget, noisy, server)
        self._random = RandomSampler(seed)  # for a parameter that is met for the first time
        self._constraints_func = constraints_func
        self._lock = threading.RLock()
        self._forget(None)

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("_mirror", "_random", "_constraints_func")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())
        self._forget(None)

    @property
    def session(self) -> Session | None:
        """None until a trial has shown the space, and another whenever that changes."""
        return self._mirror.session

    def recommended_params(self, study: Study) -> dict[str, Any]:
        """The setting to use. Under noise, study.best_params is only the luckiest."""
        with self._lock:
            self._follow(study)
            recommended = self.session.status().recommended if self.session else None
            if recommended is None:
                raise invalid("that needs a complete trial, and a single objective")
            for trial in self._finished.values():
                setting = self._space.encode(trial)
                shared = [
                    (value, recommended.params[name])
                    for name, value in setting.items()
                    if name in recommended.params
                ]
                if (
                    trial.state == TrialState.COMPLETE
                    and shared
                    and all(_same(*two) for two in shared)
                ):
                    return dict(trial.params)
            return dict(study.best_params)

    def reseed_rng(self) -> None:
        self._random.reseed_rng()

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        return {}  # a trial's whole setting is proposed with its first parameter

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {
            name: self.sample_independent(study, trial, name, distribution)
            for name, distribution in search_space.items()
        }

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        with self._lock:
            if self._study != study.study_name or trial.number not in self._proposals:
                self._propose(study, trial.number)
            try:
                proposed = self._proposals[trial.number][param_name]
                return self._space.axes[param_name].decode(param_distribution, proposed)
            except (KeyError, ValueError):
                return self._random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        finished = copy.copy(trial)
        finished.state, finished.values = state, values
        if self._constraints_func is not None and state != TrialState.FAIL:
            measured = tuple(map(float, self._constraints_func(finished)))
            study._storage.set_trial_system_attr(trial._trial_id, "constraints", measured)
            finished.system_attrs = {**trial.system_attrs, "constraints": measured}
        with self._lock:
            self._follow(study, finished)
            self._proposals.pop(trial.number, None)

    def _forget(self, study_name: str | None) -> None:
        self._study = study_name
        self._space = Space()
        self._spec: dict[str, Any] = {}
        self._finished: dict[int, FrozenTrial] = {}
        self._proposals: dict[int, dict[str, Any]] = {}

    def _propose(self, study: Study, number: int) -> None:
        running = self._follow(study)
        if self.session is None:
            self._proposals[number] = {}
            return
        modelled = self._space.parameters()
        for other in running:
            if other.number != number and other.params:
                setting = self._space.encode(other)
                self._mirror.reserve(
                    other.number, {k: v for k, v in setting.items() if k in modelled}
                )
        self._proposals[number] = self._mirror.ask(number) or {}

    def _follow(self, study: Study, *just_finished: FrozenTrial) -> list[FrozenTrial]:
        """Takes in the trials that have finished, here or elsewhere, and returns the others."""
        trials = [*just_finished, *study.get_trials(deepcopy=False)]
        # Another study may have the same name.
        replaced = any(
            self._finished.get(t.number, t).datetime_start != t.datetime_start for t in trials[:1]
        )
        if self._study != study.study_name or replaced:
            self._mirror.close()
            self._forget(study.study_name)
        news = []
        for trial in trials:
            if trial.number in self._finished:
                continue
            self._space.add(trial)
            if trial.state.is_finished():
                self._finished[trial.number] = trial
                news.append(trial)
        spec = {
            "objectives": {
                f"values_{i}": "maximize" if goal == StudyDirection.MAXIMIZE else "minimize"
                for i, goal in enumerate(study.directions)
            },
            "constraints": [f"constraints_{name}" for name in self._space.constraints],
            "parameters": self._space.parameters(),
        }
        if spec["parameters"] and spec != self._spec:
            self._mirror.close()
            history = [self._outcome(study, trial) for trial in self._finished.values()]
            self._mirror.start(study.study_name, spec, [one for one in history if one])
            self._spec, news = spec, []
        for trial in news if self.session else []:
            if outcome := self._outcome(study, trial):
                self._mirror.tell(trial.number, outcome)
        return [trial for trial in trials if trial.number not in self._finished]

    def _outcome(self, study: Study, trial: FrozenTrial) -> Outcome | None:
        proposal = self._mirror.proposal(trial.number)
        if not proposal and not trial.params:
            return None
        used = {**proposal, **self._space.encode(trial)}
        setting = {}
        for name in self._space.parameters():
            axis = self._space.axes[name]
            if name not in used:  # it had no effect, and a constant would teach the search one
                drawn = self._random.sample_independent(study, trial, name, axis.latest)
                used[name] = axis.encode(axis.latest, drawn)
            setting[name] = used[name]
        if trial.state == TrialState.COMPLETE:
            return Outcome(
                setting,
                [
                    *trial.values,
                    *(trial.constraints.get(name, 0) for name in self._space.constraints),
                ],
            )
        if trial.state == TrialState.FAIL:
            return Outcome(setting, None, "failed")
        last = (
            trial.intermediate_values.get(trial.last_step) if trial.last_step is not None else None
        )
        return Outcome(setting, None if last is None else {"values_0": last}, "pruned")
