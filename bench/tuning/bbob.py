"""Ranks tuners on COCO's 24 bbob functions after 100 evaluations. Seed i runs on instance i + 1.

The optima lie in the middle four fifths of the range, so every tuner is given the centre to start.
"""

import cocoex
import numpy as np
from scipy.stats import rankdata

from bench import harness
from bench.tuning import tuners

BUDGET = 100


def run(method: str, function: int, dimension: int, seed: int) -> float:
    """Returns the gap between the best value and the optimum."""
    problem = cocoex.BareProblem("bbob", function, dimension, seed + 1)
    names = [f"x{i}" for i in range(dimension)]
    parameters = {name: {"float": [-5.0, 5.0], "start": 0.0} for name in names}
    tuner = tuners.create(method, {"parameters": parameters, "budget": BUDGET}, seed)
    values = []
    for _ in range(BUDGET):
        handle, setting = tuner.ask()
        values.append(float(problem(np.array([setting[name] for name in names]))))
        tuner.tell(handle, values[-1:], [])
    return min(values) - float(problem.best_value())


def main() -> None:
    flags = harness.parser(__doc__, seeds=5)
    flags.add_argument("--methods", nargs="+", default=["auto", "optuna-tpe", "optuna-gp", "pycma"])
    arguments = flags.parse_args()
    results = harness.Results(arguments, "bbob")
    rows = []
    for dimension in (5, 10):
        gaps = [
            [results.get(run, method, function, dimension, seed) for method in arguments.methods]
            for seed in range(arguments.seeds)
            for function in range(1, 25)
        ]
        ranks = rankdata(np.maximum(gaps, 1e-8), axis=1).T
        rows.append([dimension, *(harness.with_interval(own, np.mean) for own in ranks)])
    harness.print_table(["Mean rank, by dimension", *arguments.methods], rows)


if __name__ == "__main__":
    main()
