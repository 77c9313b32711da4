"""Optuna studies whose space is defined as the objective runs, with our sampler and with TPE.

Both get only a seed. Each seed draws an instance, whose least loss is 0.
"""

import math
import random
from collections.abc import Callable

import optuna

import ravine.optuna
from bench import harness

Objective = Callable[[optuna.Trial], float]


def families(chance: random.Random) -> Objective:
    """Four kinds of model with three parameters each, and two that all share."""
    floors = chance.sample([0, 0.1, 0.2, 0.3], 4)
    optima = [[chance.uniform(0.1, 0.9) for _ in range(5)] for _ in floors]

    def objective(trial: optuna.Trial) -> float:
        kind = "abcd".index(trial.suggest_categorical("kind", list("abcd")))
        names = [f"{'abcd'[kind]}{i}" for i in range(3)] + ["shared0", "shared1"]
        x = [trial.suggest_float(name, 0, 1) for name in names]
        return floors[kind] + math.dist(x, optima[kind]) ** 2

    return objective


def network(chance: random.Random) -> Objective:
    """One to four layers with a width each, and a solver that may have a momentum."""
    depth = chance.randint(2, 4)
    widths = [chance.uniform(4, 9) for _ in range(4)]
    rate, momentum = chance.uniform(-4, -2), chance.uniform(0.5, 0.95)

    def objective(trial: optuna.Trial) -> float:
        layers = trial.suggest_int("layers", 1, 4)
        loss = 0.15 * abs(layers - depth)
        for i in range(layers):
            width = trial.suggest_int(f"width{i}", 8, 1024, log=True)
            loss += 0.05 * (math.log2(width) - widths[i]) ** 2 / layers
        loss += 0.2 * (math.log10(trial.suggest_float("rate", 1e-5, 0.1, log=True)) - rate) ** 2
        if trial.suggest_categorical("solver", ["adam", "sgd"]) == "adam":
            return loss + 0.05
        return loss + (trial.suggest_float("momentum", 0, 1) - momentum) ** 2

    return objective


PROBLEMS = {"families": families, "network": network}
METHODS = ["ravine", "tpe"]


def run(method: str, name: str, seed: int) -> list[float]:
    """Returns the best loss after 50 and 100 trials."""
    kind = ravine.optuna.Sampler if method == "ravine" else optuna.samplers.TPESampler
    study = optuna.create_study(sampler=kind(seed=seed))
    objective = PROBLEMS[name](random.Random(seed))
    bests = []
    for _ in range(2):
        study.optimize(objective, 50)
        bests.append(study.best_value)
    return bests


def main() -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    arguments = harness.parser(__doc__, seeds=20).parse_args()
    results = harness.Results(arguments, "conditional")
    rows = []
    for name in PROBLEMS:
        runs = [
            [results.get(run, m, name, seed) for seed in range(arguments.seeds)] for m in METHODS
        ]
        for index, trials in enumerate((50, 100)):
            ours, theirs = ([one[index] for one in method] for method in runs)
            wins = sum(a < b for a, b in zip(ours, theirs, strict=True))
            rows.append([name, trials, *map(harness.with_interval, (ours, theirs)), wins])
    harness.print_table(["Median loss", "Trials", *METHODS, "Seeds won"], rows)


if __name__ == "__main__":
    main()
