"""Compares parameter importance with the true shares of the variance, on trials from `auto`.

The true shares are Sobol's total effects, scaled to sum to 1. The error is half the sum of the
absolute differences, so 0 is right and 1 is wholly wrong. Saying nothing counts as equal shares,
and as missing the top parameter.
"""

import functools
import statistics
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from bench import harness
from bench.tuning import tuners

Array = NDArray[np.float64]


def ishigami(u: Array) -> Array:
    x = np.pi * (2 * u - 1)
    return np.asarray(np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 3 * np.sin(x[1]) ** 2)


def sobol_g(u: Array) -> Array:
    a = np.array([0, 1, 4.5, 9, 99, 99])[:, None]
    return np.asarray(np.prod((np.abs(4 * u - 2) + a) / (1 + a), axis=0))


def borehole(u: Array) -> Array:
    lower = np.array([0.05, 100, 63070, 990, 63.1, 700, 1120, 9855])[:, None]
    upper = np.array([0.15, 50000, 115600, 1110, 116, 820, 1680, 12045])[:, None]
    rw, r, tu, hu, tl, hl, length, kw = lower + (upper - lower) * u
    log = np.log(r / rw)
    return np.asarray(
        2 * np.pi * tu * (hu - hl) / (log * (1 + 2 * length * tu / (log * rw**2 * kw) + tu / tl))
    )


def friedman(u: Array) -> Array:
    return np.asarray(
        5 * np.sin(np.pi * u[0] * u[1]) + 20 * (u[2] - 0.5) ** 2 + 10 * u[3] + 5 * u[4]
    )


# Each takes a row for each of its variables in [0, 1], some of which are idle.
FUNCTIONS: dict[str, tuple[int, Callable[[Array], Array]]] = {
    "learning rate": (6, lambda u: (3 * u[0] - 2.5) ** 2 + 0.18 * u[1]),
    "linear": (5, lambda u: 4 * u[0] + 2 * u[1] + u[2] + 0.5 * u[3]),
    "ellipsoid": (8, lambda u: sum(0.5**i * (u[i] - 0.3) ** 2 for i in range(8))),
    "product": (6, lambda u: (0.1 + u[0]) * (1 + u[1]) * (3 + u[2])),
    "cliff": (5, lambda u: 3.0 * (u[0] > 0.6) + 4 * (u[1] - 0.5) ** 2 + u[2]),
    "exponential": (10, lambda u: np.exp(3 * u[0] + u[1]) + 2 * u[2]),
    "Ishigami": (4, ishigami),
    "Sobol's g": (6, sobol_g),
    "borehole": (8, borehole),
    "Friedman": (7, friedman),
}


@functools.cache
def true_shares(name: str) -> Array:
    dimension, function = FUNCTIONS[name]
    first, second = np.split(qmc.Sobol(2 * dimension, seed=0).random_base2(16).T, 2)
    rows = np.arange(dimension)[:, None]
    mixed = (function(np.where(rows == i, second, first)) for i in range(dimension))
    effects = np.array([np.mean((values - function(first)) ** 2) for values in mixed])
    return np.asarray(effects / effects.sum())


def optunas(trials: list[Any]) -> dict[str, float]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    kinds: dict[str, Any] = dict.fromkeys(
        trials[0].params, optuna.distributions.FloatDistribution(0, 1)
    )
    study = optuna.create_study()
    study.add_trials(
        optuna.trial.create_trial(params=t.params, distributions=kinds, value=t.value)
        for t in trials
    )
    return dict(optuna.importance.get_param_importances(study))


def run(name: str, budget: int, seed: int) -> dict[str, list[float]]:
    dimension, function = FUNCTIONS[name]
    names = [f"x{i}" for i in range(dimension)]
    parameters = {x: {"float": [0, 1]} for x in names}
    session = tuners.client().create_session(
        {"parameters": parameters, "budget": budget, "seed": seed}
    )
    session.optimize(lambda p: function(np.array([[p[x]] for x in names]))[0], progress=False)
    found = {"Ravine": session.importance(), "Optuna": optunas(list(session.trials()))}
    session.delete()
    return {tool: [shares.get(x, 0.0) for x in names] for tool, shares in found.items()}


def score(name: str, shares: list[float]) -> tuple[bool, float]:
    truth = true_shares(name)
    guess = np.array(shares) if any(shares) else np.full(len(truth), 1 / len(truth))
    right = any(shares) and guess.argmax() == truth.argmax()
    return bool(right), float(np.abs(guess - truth).sum() / 2)


def main() -> None:
    arguments = harness.parser(__doc__, seeds=10).parse_args()
    results = harness.Results(arguments, "importance")
    rows = []
    for budget in (30, 60, 200):
        seeds = range(arguments.seeds)
        runs = [(name, results.get(run, name, budget, s)) for name in FUNCTIONS for s in seeds]
        row: list[Any] = [budget]
        for tool in ("Ravine", "Optuna"):
            right, errors = zip(*(score(name, found[tool]) for name, found in runs), strict=True)
            row += [f"{statistics.fmean(right):.0%}", harness.with_interval(errors, np.mean)]
        rows.append(row)
    header = ["Trials", "Top parameter first", "Mean error", "Optuna: first", "Optuna: error"]
    harness.print_table(header, rows)


if __name__ == "__main__":
    main()
