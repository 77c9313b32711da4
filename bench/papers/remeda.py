"""Reproduces Tables 2 and 3 of Sanyang and Kabán (2016), and compares ways to keep to bounds."""

import statistics
from typing import Any

from bench import harness
from bench.papers import common

# Mean gaps on Branin: {population: those for d = 2, 4 and 6}.
TABLE_2 = {
    300: (1.4297, 2.4908, 3.9007),
    150: (0.4128, 1.1701, 2.1368),
    80: (0.826, 0.4193, 0.8303),
    40: (0.6375, 0.04, 0.1927),
    30: (0.6737, 0.0336, 0.1038),
}
TABLE_3 = {"sphere": 0.0, "schwefel": 0.0, "elliptic": 0.18, "rosenbrock": 45.92, "ackley": 14.19}
# The paper states no budget or population for Table 3. These are ours.
TABLE_3_BUDGET = 150_000
TABLE_3_OPTIONS = {"population": 300}


class Runs:
    def __init__(self, results: harness.Results, seeds: int) -> None:
        self._results = results
        self._seeds = seeds

    def of(self, options: dict[str, Any], seeds: int, **flags: Any) -> list[Any]:
        return [
            self._results.get(harness.run_engine, "remeda", options, {**flags, "seed": seed})
            for seed in range(seeds)
        ]

    def branin(self, options: dict[str, Any], bounded: bool) -> list[float]:
        flags = {"problem": "embedded-branin", "dimension": 25, "budget": 500, "bounded": bounded}
        return [run["best"] for run in self.of(options, self._seeds, **flags)]

    def intrinsic(self, name: str, options: dict[str, Any], budget: int, **flags: Any) -> list[Any]:
        return self.of(
            options, self._seeds // 2, problem=f"embedded-{name}", budget=budget, **flags
        )


def table_2(runs: Runs) -> None:
    rows = []
    for population, published in TABLE_2.items():
        cells = []
        for dimension, paper in zip((2, 4, 6), published, strict=True):
            gaps = runs.branin({"embedding_dimension": dimension, "population": population}, False)
            error = statistics.stdev(gaps) / len(gaps) ** 0.5
            cells.append(f"{statistics.mean(gaps):.2g} ± {error:.1g} ({paper:.2g})")
        rows.append([population, *cells])
    harness.print_table(["Population", "d = 2", "d = 4", "d = 6"], rows)


def table_3(runs: Runs) -> dict[str, dict[str, list[Any]]]:
    flags = {"bounded": False, "rotated": True, "target": 1e-12}
    found = {
        name: runs.intrinsic(name, TABLE_3_OPTIONS, TABLE_3_BUDGET, **flags) for name in TABLE_3
    }
    rows = [
        [name, statistics.mean(run["best"] for run in found[name]), paper]
        for name, paper in TABLE_3.items()
    ]
    harness.print_table(["Function", "Ravine", "Paper"], rows)
    return {name: {"remeda": found[name]} for name in TABLE_3}


def bounds(runs: Runs) -> None:
    rows = []
    for label in ("default", "clip", "mirror"):

        def options(dimension: int, label: str = label) -> dict[str, Any]:
            paper = {"repair": label, "centre": "selected", "box": dimension**0.5}
            return {"embedding_dimension": dimension, **({} if label == "default" else paper)}

        row = [label, statistics.mean(runs.branin({**options(4), "population": 40}, True))]
        for rotated in (False, True):
            spheres = runs.intrinsic("sphere", options(10), 15_000, rotated=rotated)
            row.append(statistics.median(run["best"] for run in spheres))
        rows.append(row)
    harness.print_table(
        ["Bounds", "Branin, mean", "Sphere on axes, median", "Rotated, median"], rows
    )


def main() -> None:
    arguments = harness.parser(__doc__, seeds=50).parse_args()
    runs = Runs(harness.Results(arguments, "remeda"), arguments.seeds)
    table_2(runs)
    panels = table_3(runs)
    bounds(runs)
    common.plot_convergence(panels, arguments.results / "remeda.png")


if __name__ == "__main__":
    main()
