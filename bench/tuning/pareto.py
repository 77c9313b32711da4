"""Compares the hypervolume that tuners reach on two-objective problems in 200 evaluations."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bench import harness
from bench.tuning import tuners

BUDGET = 200
Values = tuple[list[float], list[float]]  # objectives and constraints


@dataclass(frozen=True)
class Problem:
    ranges: list[tuple[float, float]]
    constraints: int
    reference: tuple[float, float]
    evaluate: Callable[[Sequence[float]], Values]


def zdt1(x: Sequence[float]) -> Values:
    g = 1 + 9 * statistics.fmean(x[1:])
    return [x[0], g * (1 - math.sqrt(x[0] / g))], []


def tanaka(x: Sequence[float]) -> Values:
    """Its front lies along a wavy constraint, in three pieces."""
    wave = 1 + 0.1 * math.cos(16 * math.atan2(x[0], x[1])) - x[0] ** 2 - x[1] ** 2
    return list(x), [wave, (x[0] - 0.5) ** 2 + (x[1] - 0.5) ** 2 - 0.5]


PROBLEMS = {
    # The reference point is far enough out for a poor front to count for something too.
    "ZDT1, 30 variables": Problem([(0, 1)] * 30, 0, (1.1, 7), zdt1),
    "Tanaka, 2 constraints": Problem([(0, math.pi)] * 2, 2, (1.2, 1.2), tanaka),
}


def hypervolume(points: Sequence[Sequence[float]], reference: tuple[float, float]) -> float:
    volume, ceiling = 0.0, reference[1]
    for first, second in sorted((a, b) for a, b in points):
        if first < reference[0] and second < ceiling:
            volume += (reference[0] - first) * (ceiling - second)
            ceiling = second
    return volume


def run(method: str, name: str, seed: int) -> float:
    problem = PROBLEMS[name]
    parameters = {f"x{i}": {"float": list(ends)} for i, ends in enumerate(problem.ranges)}
    spec = {
        "parameters": parameters,
        "objectives": {"f1": "minimize", "f2": "minimize"},
        "constraints": [f"c{i}" for i in range(problem.constraints)],
        "budget": BUDGET,
    }
    tuner = tuners.create(method, spec, seed)
    feasible = []
    for _ in range(BUDGET):
        handle, setting = tuner.ask()
        objectives, constraints = problem.evaluate([setting[key] for key in parameters])
        tuner.tell(handle, objectives, constraints)
        if all(value <= 0 for value in constraints):
            feasible.append(objectives)
    return hypervolume(feasible, problem.reference)


def main() -> None:
    flags = harness.parser(__doc__, seeds=20)
    methods = ["auto", "tpe", "nsga-ii", "optuna-tpe", "optuna-nsga-ii"]
    flags.add_argument("--methods", nargs="+", default=methods)
    arguments = flags.parse_args()
    results = harness.Results(arguments, "pareto")

    def median(method: str, name: str) -> str:
        return harness.with_interval(
            [results.get(run, method, name, seed) for seed in range(arguments.seeds)]
        )

    rows = [[name, *(median(method, name) for method in arguments.methods)] for name in PROBLEMS]
    harness.print_table(["Median hypervolume", *arguments.methods], rows)


if __name__ == "__main__":
    main()
