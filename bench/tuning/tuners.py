"""Ravine and its peers behind one ask-and-tell face, each at its defaults."""

import functools
import logging
import tempfile
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Protocol

Spec = dict[str, Any]  # shaped like a session file; every objective is minimised


class Tuner(Protocol):
    def ask(self) -> tuple[Any, dict[str, Any]]:
        """Returns a handle for tell, and the parameters."""

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        """Takes the values in the spec's order."""

    def named(self) -> dict[str, Any]:
        """The setting that the tool tells its user to take. For one objective."""


@functools.cache
def client() -> Any:
    import ravine

    return ravine.local(threads=1)


class RavineTuner:
    def __init__(self, algorithm: str, spec: Spec, seed: int) -> None:
        self._names = [*spec.get("objectives", ["value"]), *spec.get("constraints", [])]
        self._session = client().create_session({**spec, "algorithm": algorithm, "seed": seed})

    def ask(self) -> tuple[Any, dict[str, Any]]:
        (trial,) = self._session.ask()
        return trial, trial.params

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        values = dict(zip(self._names, [*objectives, *constraints], strict=True))
        self._session.tell(handle, values)

    def named(self) -> dict[str, Any]:
        return dict(self._session.status().recommended.params)


def from_indices(parameters: Spec, values: dict[str, Any]) -> dict[str, Any]:
    """An ordinal goes to a peer as an integer index, so that it too knows the order."""
    return {
        name: kind["ordinal"][values[name]] if "ordinal" in kind else values[name]
        for name, kind in parameters.items()
    }


def suggest(trial: Any, parameters: Spec) -> dict[str, Any]:
    """The setting of one of Optuna's trials."""
    values = {}
    for name, kind in parameters.items():
        if "float" in kind:
            values[name] = trial.suggest_float(name, *kind["float"], log=kind.get("log", False))
        elif "ordinal" in kind:
            values[name] = trial.suggest_int(name, 0, len(kind["ordinal"]) - 1)
        else:
            values[name] = trial.suggest_categorical(name, kind["choice"])
    return from_indices(parameters, values)


class OptunaTuner:
    def __init__(self, sampler: str, spec: Spec, seed: int) -> None:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        kinds = {"tpe": "TPESampler", "gp": "GPSampler", "nsga-ii": "NSGAIISampler"}
        self._parameters = spec["parameters"]
        self._sampler: Any
        if sampler == "ravine":
            from ravine.optuna import Sampler

            self._sampler = Sampler(seed=seed, budget=spec.get("budget"), noisy=spec.get("noisy"))
        else:
            self._sampler = getattr(optuna.samplers, kinds[sampler])(seed=seed)
        self._study = optuna.create_study(
            directions=["minimize"] * len(spec.get("objectives", ["value"])), sampler=self._sampler
        )
        if all("start" in kind for kind in self._parameters.values()):
            self._study.enqueue_trial({name: k["start"] for name, k in self._parameters.items()})

    def ask(self) -> tuple[Any, dict[str, Any]]:
        trial = self._study.ask()
        return trial, suggest(trial, self._parameters)

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        for index, value in enumerate(constraints):
            handle.set_constraint(str(index), value)
        self._study.tell(handle, list(objectives))

    def named(self) -> dict[str, Any]:
        if hasattr(self._sampler, "recommended_params"):
            return from_indices(self._parameters, self._sampler.recommended_params(self._study))
        return from_indices(self._parameters, self._study.best_params)


def import_ax() -> Any:
    import torch

    # GPyTorch still asks for this compiler, which PyTorch has dropped.
    vars(torch.jit).setdefault("script", lambda function: function)
    import ax

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    return ax


class AxTuner:
    """For ordinals and choices. It is not told the noise, and so infers it."""

    def __init__(self, spec: Spec, seed: int) -> None:
        ax = import_ax()
        self._parameters = spec["parameters"]
        self._client = ax.Client(random_seed=seed)
        self._client.configure_experiment(
            [
                ax.RangeParameterConfig(name, (0, len(kind["ordinal"]) - 1), "int")
                if "ordinal" in kind
                else ax.ChoiceParameterConfig(name, kind["choice"], "str", is_ordered=False)
                for name, kind in self._parameters.items()
            ]
        )
        self._client.configure_optimization(objective="-loss")

    def ask(self) -> tuple[Any, dict[str, Any]]:
        ((index, values),) = self._client.get_next_trials(1).items()
        return index, from_indices(self._parameters, values)

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        self._client.complete_trial(handle, {"loss": objectives[0]})

    def named(self) -> dict[str, Any]:
        return from_indices(self._parameters, self._client.get_best_parameterization()[0])


class SmacTuner:
    """Its facade for hyperparameters, which by default measures contenders up to three times."""

    def __init__(self, spec: Spec, seed: int) -> None:
        import ConfigSpace
        import smac

        warnings.simplefilter("ignore")
        self._parameters = spec["parameters"]
        self._folder = tempfile.TemporaryDirectory()
        space = ConfigSpace.ConfigurationSpace(
            {
                name: (0, len(kind["ordinal"]) - 1) if "ordinal" in kind else kind["choice"]
                for name, kind in self._parameters.items()
            }
        )
        scenario = smac.Scenario(
            space, n_trials=spec["budget"], seed=seed, output_directory=Path(self._folder.name)
        )
        self._smac = smac.HyperparameterOptimizationFacade(
            scenario, lambda config, seed: 0.0, logging_level=logging.ERROR
        )
        self._value = smac.runhistory.TrialValue

    def ask(self) -> tuple[Any, dict[str, Any]]:
        trial = self._smac.ask()
        return trial, from_indices(self._parameters, dict(trial.config))

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        self._smac.tell(handle, self._value(cost=objectives[0]), save=False)

    def named(self) -> dict[str, Any]:
        return from_indices(self._parameters, dict(self._smac.intensifier.get_incumbent()))


class PycmaTuner:
    """For floats, one trial at a time. It starts in the middle, with a fifth of the range."""

    def __init__(self, spec: Spec, seed: int) -> None:
        import cma

        self._names = list(spec["parameters"])
        lower, upper = zip(*(kind["float"] for kind in spec["parameters"].values()), strict=True)
        self._strategy = cma.CMAEvolutionStrategy(
            [(a + b) / 2 for a, b in zip(lower, upper, strict=True)],
            (upper[0] - lower[0]) / 5,
            {"bounds": [list(lower), list(upper)], "seed": seed + 1, "verbose": -9},
        )
        self._points = self._strategy.ask()
        self._values: list[float] = []

    def ask(self) -> tuple[Any, dict[str, Any]]:
        return None, dict(zip(self._names, self._points[len(self._values)], strict=True))

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        self._values.append(objectives[0])
        if len(self._values) == len(self._points):
            self._strategy.tell(self._points, self._values)
            self._points, self._values = self._strategy.ask(), []

    def named(self) -> dict[str, Any]:
        return dict(zip(self._names, self._strategy.result.xbest, strict=True))


def create(name: str, spec: Spec, seed: int) -> Tuner:
    """`name` is pycma, ax, smac, optuna-<sampler>, or one of Ravine's algorithms."""
    peers: dict[str, Callable[[Spec, int], Tuner]] = {
        "pycma": PycmaTuner,
        "ax": AxTuner,
        "smac": SmacTuner,
    }
    if name in peers:
        return peers[name](spec, seed)
    if name.startswith("optuna-"):
        return OptunaTuner(name.removeprefix("optuna-"), spec, seed)
    return RavineTuner(name, spec, seed)
