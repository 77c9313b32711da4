"""Ravine's search for an Optuna study. Install ravine[optuna].

study = optuna.create_study(sampler=ravine.optuna.Sampler())
"""

import contextlib
import copy
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, PartialFixedSampler, RandomSampler
from optuna.study import Study, StudyDirection
from optuna.trial import FrozenTrial, TrialState

from ravine._mirror import Mirror, Outcome, derived_seed
from ravine._optuna_space import CONSTRAINTS_KEY, Space, constraints_of
from ravine._session import Session
from ravine._values import invalid

__all__ = ["Sampler"]


def _same(a: Any, b: Any) -> bool:
    return (
        math.isclose(a, b, abs_tol=1e-300)
        if isinstance(a, float) and isinstance(b, float)
        else bool(a == b)
    )


def _fixed(study: Study, trial: FrozenTrial) -> dict[str, Any]:
    """The values that enqueue_trial and PartialFixedSampler put in place of ours."""
    fixed: dict[str, Any] = {}
    sampler = study.sampler
    while isinstance(sampler, PartialFixedSampler):
        fixed, sampler = {**sampler._fixed_params, **fixed}, sampler._base_sampler
    return {**fixed, **trial.system_attrs.get("fixed_params", {})}


def _curve(trial: FrozenTrial) -> dict[int, float]:
    return {step: value for step, value in trial.intermediate_values.items() if 0 <= step < 2**63}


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
        self._constraints_func = constraints_func
        self._lock = threading.RLock()
        self._forget(None)

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("_mirror", "_constraints_func")}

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
                self._propose(study, trial)
            try:
                proposed = self._proposals[trial.number][param_name]
                return self._space.axes[param_name].decode(param_distribution, proposed)
            except (KeyError, ValueError):
                return self._draw(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        finished = copy.copy(trial)
        finished.state, finished.values = state, values
        try:
            if self._constraints_func is not None and state != TrialState.FAIL:
                self._measure_constraints(study, finished, self._constraints_func)
        finally:
            with self._lock:
                self._follow(study, finished)
                self._proposals.pop(trial.number, None)

    def _measure_constraints(
        self, study: Study, trial: FrozenTrial, measure: Callable[[FrozenTrial], Sequence[float]]
    ) -> None:
        """Optuna completes the trial even if this raises, so it is then stored as infeasible."""
        values = [math.nan]
        try:
            values = [float(value) for value in measure(trial)]
        finally:
            stored = tuple(math.inf if math.isnan(value) else value for value in values)
            study._storage.set_trial_system_attr(trial._trial_id, CONSTRAINTS_KEY, stored)
            trial.system_attrs = {**trial.system_attrs, CONSTRAINTS_KEY: stored}
        if any(map(math.isnan, values)):
            raise ValueError(f"constraints_func gave {values}, and a constraint cannot be NaN")

    def _draw(
        self, study: Study, trial: FrozenTrial, name: str, distribution: BaseDistribution
    ) -> Any:
        """At random. Workers may share a seed, but not a trial's number."""
        random = RandomSampler(derived_seed(self._mirror.seed, trial.number, name))
        return random.sample_independent(study, trial, name, distribution)

    def _forget(self, study_name: str | None) -> None:
        self._study = study_name
        self._space = Space()
        self._spec: dict[str, Any] = {}
        self._finished: dict[int, FrozenTrial] = {}
        self._proposals: dict[int, dict[str, Any]] = {}

    def _propose(self, study: Study, trial: FrozenTrial) -> None:
        running = self._follow(study, trial)
        self._proposals[trial.number] = {}
        if self.session is None:
            return
        for other in running:
            if other.number != trial.number and other.params:
                self._mirror.reserve(other.number, self._space.encode(other))
        given = self._space.encode_given(trial, _fixed(study, trial))
        self._proposals[trial.number] = self._mirror.ask(trial.number, given) or {}

    def _follow(self, study: Study, *own: FrozenTrial) -> list[FrozenTrial]:
        """Takes in the trials that have finished, here or elsewhere, and returns the others.

        Our `own` trial may be ahead of its copy in the study. Its number, which no other worker
        has, goes into a new session's seed.
        """
        stored = study.get_trials(deepcopy=False)
        trials = [*own, *stored]
        # Another study may have the same name.
        replaced = any(
            self._finished.get(t.number, t).datetime_start != t.datetime_start
            for t in (*own, *stored[:1])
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
            occasion = [trial.number for trial in own]
            self._mirror.start(study.study_name, spec, [one for one in history if one], occasion)
            self._spec, news = spec, []
        for trial in news if self.session else []:
            if outcome := self._outcome(study, trial):
                self._mirror.tell(trial.number, outcome)
        return [trial for trial in trials if trial.number not in self._finished]

    def _outcome(self, study: Study, trial: FrozenTrial) -> Outcome | None:
        proposal = self._mirror.proposal(trial.number)
        if not proposal and not trial.params:
            return None
        setting = {
            name: self._used(study, trial, name, proposal) for name in self._space.parameters()
        }
        if trial.state == TrialState.COMPLETE:
            return self._complete(trial, setting)
        if trial.state == TrialState.FAIL:
            return Outcome(setting, None, "failed")
        last = (
            trial.intermediate_values.get(trial.last_step) if trial.last_step is not None else None
        )
        return Outcome(
            setting, None if last is None else {"values_0": last}, "pruned", _curve(trial)
        )

    def _used(
        self, study: Study, trial: FrozenTrial, name: str, proposal: Mapping[str, Any]
    ) -> Any:
        axis = self._space.axes[name]
        if name in trial.params:
            distribution, value = trial.distributions[name], trial.params[name]
            with contextlib.suppress(KeyError, ValueError):
                # The study may hold another value that is equal, such as 1 for True.
                if axis.decode(distribution, proposal[name]) == value:
                    return proposal[name]
            return axis.encode(distribution, value)
        if name in proposal:
            return proposal[name]
        # It had no effect, and a constant would teach the search one.
        return axis.encode(axis.latest, self._draw(study, trial, name, axis.latest))

    def _complete(self, trial: FrozenTrial, setting: Mapping[str, Any]) -> Outcome:
        measured = constraints_of(trial)
        by_function = self._constraints_func is not None or CONSTRAINTS_KEY in trial.system_attrs
        if by_function and trial.system_attrs.get(CONSTRAINTS_KEY) is None:
            return Outcome(setting, None, "withdrawn")  # nobody knows whether it is feasible
        constraints = [measured.get(name, 0) for name in self._space.constraints]
        return Outcome(setting, [*trial.values, *constraints], curve=_curve(trial))
