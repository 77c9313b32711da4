"""Counts the targets that each optimiser reaches on COCO's bbob-largescale at 160 variables.

Each of the 24 functions has COCO's 51 targets, from 100 down to 1e-8 above its optimum. Seed i runs
on instance i + 1.
"""

import warnings
from collections.abc import Callable
from typing import Any

import cocoex
import numpy as np

from bench import harness

DIMENSION = 160
TARGETS = np.logspace(2, -8, 51)
Objective = Callable[[Any], float]


class FinishedError(Exception):
    """Ends a run whose budget is spent or whose last target is reached."""


def run_ravine(algorithm: str, objective: Objective, budget: int, seed: int) -> None:
    import ravine

    spec = {
        "parameters": {"x": {"vector": DIMENSION, "bounds": [-5, 5]}},
        "algorithm": algorithm,
        "budget": budget,
        "seed": seed,
    }
    with ravine.local(threads=1) as client:
        session = client.create_session(spec)
        session.optimize(lambda rows: list(map(objective, rows["x"])), vectorized=True, catch=())


def run_pycma(diagonal: bool, objective: Objective, seed: int) -> None:
    """As pycma's own COCO experiments run it: from the middle, with sigma 2, and restarts."""
    import cma

    options = {"bounds": [-5, 5], "seed": seed + 1, "verbose": -9, "CMA_diagonal": diagonal}
    cma.fmin2(objective, np.zeros(DIMENSION), 2, options, restarts=9)


def run_nevergrad(objective: Objective, budget: int, seed: int) -> None:
    import nevergrad

    warnings.simplefilter("ignore")
    array = nevergrad.p.Array(shape=(DIMENSION,), lower=-5, upper=5)
    array.random_state.seed(seed)
    nevergrad.optimizers.NGOpt(array, budget=budget).minimize(objective)


def run(method: str, function: int, budget: int, seed: int) -> float:
    """Returns the gap between the best value and the optimum."""
    suite = cocoex.Suite("bbob-largescale", f"instances: {seed + 1}", f"dimensions: {DIMENSION}")
    problem = suite.get_problem_by_function_dimension_instance(function, DIMENSION, seed + 1)

    def objective(x: Any) -> float:
        if problem.evaluations >= budget or problem.final_target_hit:
            raise FinishedError
        return float(problem(x))

    try:
        if method == "nevergrad":
            run_nevergrad(objective, budget, seed)
        elif method.startswith("pycma"):
            run_pycma(method == "pycma-diagonal", objective, seed)
        else:
            run_ravine(method, objective, budget, seed)
    except FinishedError:
        pass
    # This suite hides its optima, but shares their values with bbob.
    optimum = cocoex.BareProblem("bbob", function, 2, seed + 1).best_value()
    return float(problem.best_observed_fvalue1 - optimum)


def main() -> None:
    flags = harness.parser(__doc__, seeds=1)
    flags.add_argument("--per-variable", type=int, default=1000, help="evaluations per variable")
    methods = ["auto", "pycma", "pycma-diagonal", "nevergrad"]
    flags.add_argument("--methods", nargs="+", default=methods)
    arguments = flags.parse_args()
    results = harness.Results(arguments, "coco-largescale")
    budget = arguments.per_variable * DIMENSION

    def reached(method: str, function: int) -> int:
        gaps = [results.get(run, method, function, budget, s) for s in range(arguments.seeds)]
        return sum(int((gap <= TARGETS).sum()) for gap in gaps)

    counts = np.array([[reached(m, f) for m in arguments.methods] for f in range(1, 25)])
    rows = [[f"f{i + 1}", *row] for i, row in enumerate(counts)]
    totals = [harness.with_interval(own, np.sum) for own in counts.T]  # resampling the functions
    total = [f"All, of {24 * len(TARGETS) * arguments.seeds}", *totals]
    harness.print_table(["Targets reached", *arguments.methods], [*rows, total])


if __name__ == "__main__":
    main()
