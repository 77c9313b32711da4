"""Ravine and its peers as workers that spend a budget of cost, each at its defaults."""

import datetime
import itertools
import logging
import warnings
from collections.abc import Generator
from typing import Any, Protocol

import numpy as np

from bench.measured.tasks import Params, Task
from bench.tuning import tuners

# A worker yields what to evaluate, with how much of its cost is paid already, and is sent the
# value and the rest of the cost. It yields None to wait for another worker's result.
Work = Generator[tuple[Params, float] | None, tuple[float, float], None]


class Spender(Protocol):
    def work(self) -> Work: ...

    def named(self) -> Params:
        """The setting that the tool tells its user to take."""


def _steps(task: Task, setting: Params) -> list[tuple[Params, float]]:
    """One training, level by level."""
    points = [{**setting, task.fidelity: level} for level in task.levels]
    paid = [task.evaluate(point)[1] if task.resumes else 0 for point in points]
    return list(zip(points, [0, *paid], strict=False))


def _from_indices(task: Task, values: Params) -> Params:
    return tuners.from_indices(task.parameters, values)


class RavineSpender:
    """`mode` is fidelity, pruner-NAME, whole (for the top level alone) or blind (to cost too)."""

    def __init__(self, mode: str, task: Task, seed: int) -> None:
        spec: dict[str, Any] = {"parameters": dict(task.parameters), "seed": seed, "cost": "cost"}
        if mode != "blind":
            spec["cost_limit"] = task.budget
        if mode == "fidelity" and task.resumes:
            ends = [task.levels[0], task.levels[-1]]
            spec["parameters"][task.fidelity] = {"int": ends, "fidelity": "resume"}
        elif mode == "fidelity":
            spec["parameters"][task.fidelity] = {"ordinal": task.levels, "fidelity": "restart"}
        elif mode.startswith("pruner-"):
            spec["pruner"] = mode.removeprefix("pruner-")
        self._task, self._reports = task, "pruner" in spec
        self._session = tuners.client().create_session(spec)
        self._paid: dict[str, float] = {}

    def work(self) -> Work:
        while True:
            trials = self._session.ask(timeout=0)
            if not trials:
                yield None
                continue
            trial = trials[0]
            if self._reports:
                yield from self._train(trial)
                continue
            paid = self._paid.get(trial.checkpoint, 0) if self._task.resumes else 0
            value, cost = yield trial.params, paid
            if trial.checkpoint:
                self._paid[trial.checkpoint] = paid + cost
            self._session.tell(trial, {"value": value, "cost": cost})

    def _train(self, trial: Any) -> Work:
        steps = _steps(self._task, trial.params)
        for number, (point, paid) in enumerate(steps, 1):
            value, cost = yield point, paid
            if number == len(steps):
                self._session.tell(trial, {"value": value, "cost": paid + cost})
            elif self._session.report(trial, number, value):
                self._session.tell(trial, {"cost": paid + cost}, state="pruned")
                return

    def named(self) -> Params:
        recommended = self._session.status().recommended
        self._session.delete()
        return dict(recommended.params) if recommended else {}


class OptunaSpender:
    """Its default sampler, with Hyperband if the task has levels."""

    def __init__(self, task: Task, seed: int) -> None:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._task, self._pruned = task, optuna.trial.TrialState.PRUNED
        self._study = optuna.create_study(
            study_name=str(seed),  # Hyperband draws its brackets by the name
            sampler=optuna.samplers.TPESampler(seed=seed),
            pruner=optuna.pruners.HyperbandPruner(max_resource=len(task.levels) or 1),
        )

    def work(self) -> Work:
        while True:
            trial = self._study.ask()
            setting = tuners.suggest(trial, self._task.parameters)
            steps = _steps(self._task, setting) or [(setting, 0)]
            for number, step in enumerate(steps, 1):
                value, _ = yield step
                trial.report(value, number)
                if number == len(steps):
                    self._study.tell(trial, value)
                elif trial.should_prune():
                    self._study.tell(trial, state=self._pruned)
                    break

    def named(self) -> Params:
        complete = any(trial.state.name == "COMPLETE" for trial in self._study.trials)
        return _from_indices(self._task, self._study.best_params) if complete else {}


class SyneTuneSpender:
    """For floats on a logarithmic scale. It names the setting with the best report of all."""

    def __init__(self, name: str, task: Task, seed: int) -> None:
        from syne_tune.config_space import loguniform
        from syne_tune.optimizer import baselines

        warnings.simplefilter("ignore")
        logging.disable(logging.WARNING)
        np.random.seed(seed)
        self.scheduler = getattr(baselines, name.upper().replace("-", ""))(
            {name: loguniform(*kind["float"]) for name, kind in task.parameters.items()},
            metric="loss",
            time_attr="step",
            max_t=len(task.levels),
            random_seed=seed,
        )
        self._task, self._ids = task, itertools.count()
        self._best: tuple[float, Params] = (float("inf"), {})

    def work(self) -> Work:
        from syne_tune.backend.trial_status import Trial

        while True:
            trial = Trial(next(self._ids), self.scheduler.suggest().config, datetime.datetime.now())
            self.scheduler.on_trial_add(trial)
            for number, step in enumerate(_steps(self._task, trial.config), 1):
                value, _ = yield step
                self._best = min(self._best, (value, trial.config), key=lambda pair: pair[0])
                result = {"loss": value, "step": number}
                if self.scheduler.on_trial_result(trial, result) != "CONTINUE":
                    self.scheduler.on_trial_remove(trial)
                    break

    def named(self) -> Params:
        return self._best[1]


class FlamlSpender:
    """For ordinals and choices. As its manual advises, it is told which values are cheap."""

    # The end of its range at which each is cheap.
    _CHEAP = {"batch_size": -1, "depth": 0, "width": 0, "n_units_1": 0, "n_units_2": 0}

    def __init__(self, name: str, task: Task, seed: int) -> None:
        import flaml
        import optuna

        warnings.simplefilter("ignore")
        logging.disable(logging.WARNING)
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        kinds = task.parameters
        counts = {k: len(kind["ordinal"]) for k, kind in kinds.items() if "ordinal" in kind}
        space = {k: flaml.tune.choice(v["choice"]) for k, v in kinds.items() if "choice" in v}
        space |= {k: flaml.tune.randint(0, count) for k, count in counts.items()}
        cheap = {k: end % counts[k] for k, end in self._CHEAP.items() if k in counts}
        self._searcher = {"cfo": flaml.CFO, "blendsearch": flaml.BlendSearch}[name](
            metric="loss",
            mode="min",
            space=space,
            low_cost_partial_config=cheap,
            cost_attr="cost",
            cost_budget=task.budget,
            seed=seed,
        )
        self._task, self._ids = task, itertools.count()
        self._best: tuple[float, Params] = (float("inf"), {})

    def work(self) -> Work:
        most_misses = 100  # in a row, after which its own loop ends too
        misses = 0
        while misses < most_misses:
            key = str(next(self._ids))
            config = self._searcher.suggest(key)
            misses = 0 if config else misses + 1
            if config:
                setting = _from_indices(self._task, config)
                value, cost = yield setting, 0
                self._best = min(self._best, (value, setting), key=lambda pair: pair[0])
                result = {"loss": value, "cost": cost, "config": config}
                self._searcher.on_trial_complete(key, result)

    def named(self) -> Params:
        return self._best[1]


def create(method: str, task: Task, seed: int) -> Spender:
    tool, _, variant = method.partition(":")
    if tool == "optuna":
        return OptunaSpender(task, seed)
    kinds: dict[str, Any] = {
        "syne": SyneTuneSpender,
        "flaml": FlamlSpender,
        "ravine": RavineSpender,
    }
    spender: Spender = kinds[tool](variant, task, seed)
    return spender
