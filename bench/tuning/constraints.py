"""Compares tuners under noisy constraints, by the setting that each names after 100 evaluations.

A setting's regret is its true distance from the optimum, as a share of the start's. One that truly
breaks a constraint cannot be used, so its regret is at least the start's, which is 1.
"""

import functools
import statistics
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from bench import harness
from bench.tuning import tuners

BUDGET = 100
# The noise's standard deviation, as a share of that of the function over the whole box.
OBJECTIVE_NOISE = 0.05
CONSTRAINT_NOISE = 0.15


class Problem(NamedTuple):
    """On the unit cube. The function gives the objective and then the constraints."""

    function: Callable[[Any], Sequence[float]]
    start: Sequence[float]


def gramacy(x: Any) -> list[float]:
    wave = 1.5 - x[0] - 2 * x[1] - 0.5 * np.sin(2 * np.pi * (x[0] ** 2 - 2 * x[1]))
    return [x[0] + x[1], wave, x[0] ** 2 + x[1] ** 2 - 1.5]


def gardner(x: Any) -> list[float]:
    a, b = 6 * x
    return [np.cos(2 * a) * np.cos(b) + np.sin(a), np.cos(a + b) - 0.5]


def branin(x: Any) -> list[float]:
    a, b = 15 * x[0] - 5, 15 * x[1]
    valley = (b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6) ** 2
    return [valley + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10, 0.2 - x[0] * x[1]]


def caches(x: Any) -> list[float]:
    """Five caches save misses, and share too little memory."""
    sizes = 2 ** (6 * x)
    return [float(np.sum(np.array([8, 5, 3, 2, 1]) / np.sqrt(sizes))), float(sizes.sum() - 60)]


def server(x: Any) -> list[float]:
    """Throughput under a limit on latency and one on memory. Two knobs do nothing."""
    threads, batch, buffer, compression = 1 + 15 * x[0], 2 ** (5 * x[1]), x[2], x[3]
    throughput = np.sqrt(threads) * np.log2(1 + batch) * (1 + buffer) * (1 - 0.3 * compression)
    latency = 2 + 0.3 * batch + 0.02 * threads**2 + 2 * compression
    return [-throughput, latency - 8, (threads / 8 + 4 * buffer) * (1 - 0.5 * compression) - 3]


def ellipsoid(x: Any) -> list[float]:
    weights = np.geomspace(1, 0.1, len(x))
    return [float(weights @ (x - 0.8) ** 2), float(x.sum() - 0.5 * len(x))]


PROBLEMS = {
    "Gramacy, 2": Problem(gramacy, [0.8, 0.8]),
    "Gardner, 2": Problem(gardner, [0.25, 0.25]),
    "Branin, 2": Problem(branin, [0.7, 0.6]),
    "Caches, 5": Problem(caches, [0.2] * 5),
    "Server, 6": Problem(server, [0.2] * 6),
    "Ellipsoid, 8": Problem(ellipsoid, [0.3] * 8),
}


@functools.cache
def facts(name: str) -> tuple[float, Any]:
    """The least feasible value, and the noise of each result."""
    function, start = PROBLEMS[name]
    points = np.random.default_rng(0).random((2000, len(start)))
    spreads = np.std([function(x) for x in points], axis=0)
    limits = {"type": "ineq", "fun": lambda x: -np.array(function(x)[1:])}
    ends = [
        optimize.minimize(
            lambda x: function(x)[0], first, bounds=[(0, 1)] * len(start), constraints=limits
        ).x
        for first in points[:60]
    ]
    least = min(function(x)[0] for x in ends if max(function(x)[1:]) < 1e-6)
    return least, spreads * [OBJECTIVE_NOISE, *[CONSTRAINT_NOISE] * (len(spreads) - 1)]


def run(method: str, name: str, seed: int) -> dict[str, float]:
    function, start = PROBLEMS[name]
    least, noise = facts(name)
    parameters = {f"x{i}": {"float": [0, 1], "start": value} for i, value in enumerate(start)}
    constraints = [f"c{i}" for i in range(1, len(noise))]
    spec = {"parameters": parameters, "constraints": constraints, "budget": BUDGET, "noisy": True}
    tuner = tuners.create(method, spec, seed)
    chance = np.random.default_rng(seed)

    def truth(setting: dict[str, Any]) -> Any:
        return np.array(function(np.array([setting[key] for key in parameters])))

    for _ in range(BUDGET):
        handle, setting = tuner.ask()
        results = (truth(setting) + chance.normal(0, noise)).tolist()
        tuner.tell(handle, results[:1], results[1:])
    value, *excesses = truth(tuner.named())
    gap = (value - least) / (function(np.array(start))[0] - least)
    return {"feasible": float(max(excesses) <= 0), "gap": float(gap)}


def regret(result: dict[str, float]) -> float:
    return result["gap"] if result["feasible"] else max(result["gap"], 1)


def main() -> None:
    flags = harness.parser(__doc__, seeds=20)
    flags.add_argument("--methods", nargs="+", default=["auto", "optuna-gp"])
    flags.add_argument("--slow-seeds", type=int, default=10, help="for optuna-gp (%(default)s)")
    flags.add_argument("--first-seed", type=int, default=0)
    arguments = flags.parse_args()
    results = harness.Results(arguments, "constraints")
    columns = []
    for method in arguments.methods:
        count = arguments.slow_seeds if method == "optuna-gp" else arguments.seeds
        seeds = range(arguments.first_seed, arguments.first_seed + count)
        runs = [[results.get(run, method, name, seed) for seed in seeds] for name in PROBLEMS]
        runs.append([result for some in runs for result in some])
        columns.append([f"{statistics.fmean(r['feasible'] for r in some):.0%}" for some in runs])
        columns.append([harness.with_interval(list(map(regret, some)), digits=2) for some in runs])
    header = [f"{method}: {part}" for method in arguments.methods for part in ("met", "regret")]
    harness.print_table(["Problem", *header], zip([*PROBLEMS, "All"], *columns, strict=True))


if __name__ == "__main__":
    main()
