"""Compares `auto` with evolution strategies on functions with kinks; see problems/catalogue.cc.

A cell is the median best value after 1000 evaluations per variable. Each minimum is 0.
"""

import statistics

from bench import harness

METHODS = ("auto", "cma-es", "lm-ma-es")
PROBLEMS = ("kinked", "quantile", "minimax")
DIMENSIONS = (30, 100, 200)
PER_VARIABLE = 1000
TARGET = 1e-9


def main() -> None:
    arguments = harness.parser(__doc__, seeds=5).parse_args()
    results = harness.Results(arguments, "kinks")

    def cell(method: str, name: str, n: int) -> float:
        flags = {"problem": f"mislead-{name}", "dimension": n, "target": TARGET}
        runs = (
            results.get(
                harness.run_engine, method, {}, {**flags, "budget": PER_VARIABLE * n, "seed": seed}
            )
            for seed in range(arguments.seeds)
        )
        return float(statistics.median(run["best"] for run in runs))

    rows = [
        [name, n, *(cell(method, name, n) for method in METHODS)]
        for name in PROBLEMS
        for n in DIMENSIONS
    ]
    harness.print_table(["Problem", "Variables", *(f"`{method}`" for method in METHODS)], rows)


if __name__ == "__main__":
    main()
