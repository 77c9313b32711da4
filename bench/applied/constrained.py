"""Counts the targets that `auto` and pycma reach on COCO's bbob-constrained.

Each of the 54 functions has 41 targets, from 100 down to 1e-6 above its optimum, which only
feasible points count for. Seed i runs on instance i + 1. With --stepped, some variables take only
41 values, and the function is shifted so that its optimum is among them.
"""

import contextlib
import tempfile
from pathlib import Path
from typing import Any

import cocoex
import numpy as np

from bench import harness
from bench.applied import solvers
from bench.applied.problems import STEP, Problem

TARGETS = np.logspace(2, -6, 41)
FAMILIES = (
    "sphere", "ellipsoid", "slope", "rotated ellipsoid", "discus", "bent cigar", "powers",
    "Rastrigin", "rotated Rastrigin",
)  # fmt: skip
VARIANTS = 6  # of each family, by the number of constraints


def optimum(problem: Any) -> Any:
    """The suite gives its best point only as a file in the current folder."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")  # noqa: SLF001
        return np.loadtxt(next(Path().iterdir()))


def run(
    method: str, function: int, dimension: int, budget: int, seed: int, stepped: int = 0
) -> float:
    """Returns the gap between the best feasible value and the optimum."""
    suite = cocoex.Suite("bbob-constrained", f"instances: {seed + 1}", f"dimensions: {dimension}")
    coco = suite.get_problem_by_function_dimension_instance(function, dimension, seed + 1)
    best = optimum(coco)

    def on_steps(x: Any) -> Any:
        return np.where(np.arange(dimension) < stepped, np.round(x / STEP) * STEP, x)

    least, shift = float(coco(best)), best - on_steps(best)
    problem = Problem(
        dimension,
        (-5, 5),
        lambda x: coco(x + shift),
        lambda x: coco.constraint(x + shift),
        start=on_steps(coco.initial_solution - shift).clip(-5, 5),
        stepped=stepped,
    )
    return solvers.solve(method, problem, budget, seed, least + TARGETS[-1])[-1] - least


def main() -> None:
    flags = harness.parser(__doc__, seeds=3)
    flags.add_argument("--per-variable", type=int, default=200, help="evaluations per variable")
    flags.add_argument("--dimensions", type=int, nargs="+", default=[10, 40])
    flags.add_argument("--methods", nargs="+", default=["auto", "pycma"])
    flags.add_argument("--stepped", type=int, help="variables with steps; only for our methods")
    arguments = flags.parse_args()
    stepped = [arguments.stepped] if arguments.stepped else []
    results = harness.Results(arguments, "constrained")
    functions = range(1, VARIANTS * len(FAMILIES) + 1)

    def reached(method: str, dimension: int) -> Any:
        """By seed and family."""
        key = (dimension, arguments.per_variable * dimension)
        gaps = [
            [results.get(run, method, function, *key, seed, *stepped) for function in functions]
            for seed in range(arguments.seeds)
        ]
        hits = np.array(gaps)[..., None] <= TARGETS
        return hits.reshape(arguments.seeds, len(FAMILIES), -1).sum(axis=2)

    rows = []
    for dimension in arguments.dimensions:
        for method in arguments.methods:
            counts = reached(method, dimension)
            total = harness.with_interval(counts.sum(axis=1))
            rows.append([dimension, method, total, *np.median(counts, axis=0)])
    total = f"Targets of {len(functions) * len(TARGETS)}"
    harness.print_table(["Variables", "Method", total, *FAMILIES], rows)


if __name__ == "__main__":
    main()
