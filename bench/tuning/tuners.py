"""Ravine and its peers behind one ask-and-tell face, each at its defaults."""

import functools
import warnings
from collections.abc import Sequence
from typing import Any, Protocol

Spec = dict[str, Any]  # shaped like a session file; every objective is minimised


class Tuner(Protocol):
    def ask(self) -> tuple[Any, dict[str, Any]]:
        """Returns a handle for tell, and the parameters."""

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        """Takes the values in the spec's order."""


@functools.cache
def _client() -> Any:
    import ravine

    return ravine.local(threads=1)


class RavineTuner:
    def __init__(self, algorithm: str, spec: Spec, seed: int) -> None:
        self._names = [*spec.get("objectives", ["value"]), *spec.get("constraints", [])]
        self._session = _client().create_session({**spec, "algorithm": algorithm, "seed": seed})

    def ask(self) -> tuple[Any, dict[str, Any]]:
        (trial,) = self._session.ask()
        return trial, trial.params

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        values = dict(zip(self._names, [*objectives, *constraints], strict=True))
        self._session.tell(handle, values)


class OptunaTuner:
    """An ordinal goes to Optuna as an integer index, so that it too knows the order."""

    def __init__(self, sampler: str, spec: Spec, seed: int) -> None:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        kinds = {"tpe": "TPESampler", "gp": "GPSampler", "nsga-ii": "NSGAIISampler"}
        self._parameters = spec["parameters"]
        self._study = optuna.create_study(
            directions=["minimize"] * len(spec.get("objectives", ["value"])),
            sampler=getattr(optuna.samplers, kinds[sampler])(seed=seed),
        )

    def ask(self) -> tuple[Any, dict[str, Any]]:
        trial = self._study.ask()
        values = {}
        for name, kind in self._parameters.items():
            if "float" in kind:
                values[name] = trial.suggest_float(name, *kind["float"], log=kind.get("log", False))
            elif "ordinal" in kind:
                values[name] = kind["ordinal"][trial.suggest_int(name, 0, len(kind["ordinal"]) - 1)]
            else:
                values[name] = trial.suggest_categorical(name, kind["choice"])
        return trial, values

    def tell(self, handle: Any, objectives: Sequence[float], constraints: Sequence[float]) -> None:
        for index, value in enumerate(constraints):
            handle.set_constraint(str(index), value)
        self._study.tell(handle, list(objectives))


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


def create(name: str, spec: Spec, seed: int) -> Tuner:
    """`name` is pycma, optuna-<sampler>, or one of Ravine's algorithms."""
    if name == "pycma":
        return PycmaTuner(spec, seed)
    if name.startswith("optuna-"):
        return OptunaTuner(name.removeprefix("optuna-"), spec, seed)
    return RavineTuner(name, spec, seed)
