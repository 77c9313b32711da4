"""Compares tuners on three problems with rules between their parameters.

Each seed draws an instance. A run's score is its regret: how far the best allowed setting that it
tried is above the optimum. Optuna has no rules, and gets each of its users' workarounds in turn.
"""

import itertools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from bench import harness
from bench.tuning import tuners

BUDGET = 50
Vector = NDArray[np.float64]


@dataclass
class Problem:
    """Its rules are `rows @ x <= limits`, or with `exact` an equality."""

    loss: Callable[[Vector], float]
    bounds: tuple[float, float]
    rows: Vector
    limits: Vector
    exact: bool = False

    @property
    def names(self) -> list[str]:
        return [f"x{i}" for i in range(self.rows.shape[1])]

    def rules(self, relation: str, size: int | None = None) -> list[str]:
        def side(row: Vector) -> str:
            terms = [f"{k:g}*{x}" for k, x in zip(row[:size], self.names, strict=False) if k]
            return " + ".join(terms).replace("+ -", "- ")

        return [f"{side(r)} {relation} {b:g}" for r, b in zip(self.rows, self.limits, strict=True)]

    def allows(self, x: Vector) -> bool:
        excess = self.rows @ x - self.limits
        return bool((abs(excess) if self.exact else excess).max() <= 1e-6)

    def optimum(self) -> float:
        """Without rounding to whole numbers, so a little too low for those."""
        scale = self.bounds[1]
        rule = optimize.LinearConstraint(
            self.rows * scale, self.limits if self.exact else -np.inf, self.limits
        )
        size = len(self.names)
        found = optimize.minimize(
            lambda u: self.loss(u * scale),
            np.full(size, 1 / size),
            method="SLSQP",
            bounds=size * [(self.bounds[0] / scale, 1)],
            constraints=rule,
            options={"ftol": 1e-12, "maxiter": 1000},
        )
        return float(found.fun)


def shares(chance: np.random.Generator) -> Problem:
    """A training mix of 8 sources. Each task's loss is a power law in the data that helps it."""
    transfer = np.eye(8) + chance.uniform(0, 0.5, (8, 8)) * (chance.random((8, 8)) < 0.3)
    weights = chance.dirichlet(np.ones(8))

    def loss(x: Vector) -> float:
        return float(weights @ (transfer @ x + 0.02) ** -0.5)

    return Problem(loss, (0, 1), np.ones((1, 8)), np.ones(1), exact=True)


def layers(chance: np.random.Generator) -> Problem:
    """6 layers that must not grow. Each has a best size, and steps between neighbours cost."""
    best = np.linspace(8.5, 5, 6) + chance.normal(0, 0.8, 6)
    weights = chance.uniform(0.3, 1, 6)

    def loss(x: Vector) -> float:
        return float(weights @ (np.log2(x) - best) ** 2 + 0.2 * (np.diff(np.log2(x)) ** 2).sum())

    return Problem(loss, (16, 512), np.diff(np.eye(6), axis=0), np.zeros(5))


def memory(chance: np.random.Generator) -> Problem:
    """6 caches within 4096 MB, some of them once per connection. Misses fall with size."""
    copies = np.array([1.0, 1, 1, 2, 4, 8])
    working_sets = np.exp(chance.uniform(np.log(30), np.log(1000), 6))
    weights = chance.dirichlet(np.full(6, 2))

    def loss(x: Vector) -> float:
        return float(weights @ (1 / (1 + x / working_sets)))

    return Problem(loss, (16, 4096), copies[None], np.array([4096.0]))


PROBLEMS = {"shares": shares, "layers": layers, "memory": memory}
WORKAROUNDS = {
    "shares": ["dirichlet", "normalised"],
    "layers": ["ranges", "sorted", "constraints"],
    "memory": ["ranges", "scaled", "constraints"],
}


def suggest(trial: Any, problem: Problem, workaround: str) -> Vector:
    lower, upper = problem.bounds
    if problem.exact:
        x = np.array([trial.suggest_float(name, 1e-9, 1 - 1e-9) for name in problem.names])
        x = -np.log(x) if workaround == "dirichlet" else x
        return np.asarray(x / x.sum())
    x = np.full(len(problem.names), float(lower))
    for i, name in enumerate(problem.names):
        most = upper
        for row, limit in zip(problem.rows, problem.limits, strict=True):
            if workaround == "ranges" and row[i] > 0:
                most = min(most, x[i] + (limit - row @ x) // row[i])
        x[i] = trial.suggest_int(name, int(lower), int(most))
    if workaround == "scaled":
        spare = problem.limits[0] - lower * problem.rows.sum()
        x = lower + np.floor((x - lower) * min(1, spare / max(problem.rows[0] @ (x - lower), 1)))
    return -np.sort(-x) if workaround == "sorted" else x


def with_optuna(problem: Problem, sampler: str, workaround: str, seed: int) -> list[Vector]:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    kind = optuna.samplers.GPSampler if sampler == "gp" else optuna.samplers.TPESampler
    study = optuna.create_study(sampler=kind(seed=seed))
    tried = []
    for _ in range(BUDGET):
        trial = study.ask()
        tried.append(suggest(trial, problem, workaround))
        if workaround == "constraints":
            for index, excess in enumerate(problem.rows @ tried[-1] - problem.limits):
                trial.set_constraint(str(index), float(excess))
        study.tell(trial, problem.loss(tried[-1]))
    return tried


def with_ax(problem: Problem, seed: int) -> list[Vector]:
    """It gets 7 shares whose sum is at most 1, and the eighth is the rest."""
    ax = tuners.import_ax()
    names = problem.names[:-1] if problem.exact else problem.names
    client = ax.Client(random_seed=seed)
    kind = "float" if problem.exact else "int"
    client.configure_experiment(
        [ax.RangeParameterConfig(name, problem.bounds, kind) for name in names],
        parameter_constraints=problem.rules("<=", len(names)),
    )
    client.configure_optimization(objective="-loss")
    tried = []
    for _ in range(BUDGET):
        ((index, values),) = client.get_next_trials(1).items()
        x = np.array([values[name] for name in names], dtype=float)
        tried.append(np.append(x, max(1 - x.sum(), 0)) if problem.exact else x)
        client.complete_trial(index, {"loss": problem.loss(tried[-1])})
    return tried


def with_ravine(problem: Problem, algorithm: str, seed: int) -> list[Vector]:
    kind = "float" if problem.exact else "int"
    spec = {
        "budget": BUDGET,
        "rules": problem.rules("==" if problem.exact else "<="),
        "parameters": {name: {kind: problem.bounds} for name in problem.names},
    }
    tuner = tuners.create(algorithm, spec, seed)
    tried = []
    for _ in range(BUDGET):
        handle, setting = tuner.ask()
        tried.append(np.array([setting[name] for name in problem.names], dtype=float))
        tuner.tell(handle, [problem.loss(tried[-1])], [])
    return tried


def run(method: str, name: str, seed: int) -> list[float]:
    """Returns the regret, and how many trials broke a rule."""
    problem = PROBLEMS[name](np.random.default_rng(seed))
    if method.startswith("optuna-"):
        _, sampler, workaround = method.split("-")
        tried = with_optuna(problem, sampler, workaround, seed)
    else:
        tried = with_ax(problem, seed) if method == "ax" else with_ravine(problem, method, seed)
    losses = [problem.loss(x) for x in tried if problem.allows(x)]
    return [min(losses, default=math.inf) - problem.optimum(), BUDGET - len(losses)]


def main() -> None:
    flags = harness.parser(__doc__, seeds=10)
    flags.add_argument("--methods", nargs="+", default=["auto", "optuna-tpe", "optuna-gp", "ax"])
    arguments = flags.parse_args()
    results = harness.Results(arguments, "rules")
    rows = []
    for name, method in itertools.product(PROBLEMS, arguments.methods):
        suffixes = [f"-{w}" for w in WORKAROUNDS[name]] if method.startswith("optuna-") else [""]
        for suffix in suffixes:
            runs = [results.get(run, method + suffix, name, s) for s in range(arguments.seeds)]
            regrets, broken = zip(*runs, strict=True)
            rows.append([name, method + suffix, harness.with_interval(regrets), sum(broken)])
    harness.print_table(["Problem", "Method", "Median regret", "Trials that broke a rule"], rows)


if __name__ == "__main__":
    main()
