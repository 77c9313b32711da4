"""Sets `auto` against the peers and our single methods on the applied problems.

A cell is the median of the best feasible value. "Of the way" is how far `auto` gets from random
search to the best other method.
"""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import rankdata

from bench import harness
from bench.applied import solvers
from bench.applied.problems import PROBLEMS

BUDGETS = (300, 1000, 5000, 20_000)
STRATEGIES = ("sep-cma-es", "cma-es", "lm-ma-es", "rp-ens")
CONTINUOUS = ("pycma", "nevergrad", "scipy", "gp", "cooperative", *STRATEGIES)
RIVALS = dict.fromkeys(PROBLEMS, CONTINUOUS) | {
    "beam": ("pycma", "nevergrad", "scipy", "gp", "sqp", *STRATEGIES),
    "pest": ("pycma", "nevergrad", "gp", "tpe", "local-search"),
}
PLANNERS = ("auto", "nevergrad")  # choose by the budget, and so get a run for each
MOST_EVALUATIONS = {"gp": 1000, "botorch": 300}  # beyond, the last value stands
# A run of these takes minutes, so they get a third of the seeds.
SLOW = ("cheetah", "dna", "digits")
SLOW_METHODS = (("nevergrad", 20_000), ("botorch", 300))
# Three seeds settle nothing on a chaotic problem, so its smaller budgets get short runs on all.
SHORT_RUNS = {"cheetah": 5000}
# Here Nevergrad picks COBYLA, which ignores the seed and takes minutes per 1000 evaluations.
COBYLA = ("nevergrad", "digits")


def run(method: str, name: str, budget: int, seed: int, data: Path) -> list[float]:
    """The best value at each of BUDGETS."""
    trace = solvers.solve(method, PROBLEMS[name](data), budget, seed)
    return [trace[min(mark, len(trace)) - 1] for mark in BUDGETS]


def share_of_the_way(ours: float, random: float, best: float) -> float:
    if ours <= best:
        return 1.0
    if math.isinf(random):  # it found nothing feasible, so the measure is the ratio
        return best / ours
    return (random - ours) / (random - best) if best < random else 0.0


class Standings:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._results = harness.Results(arguments, "applied")

    def values(self, method: str, name: str, budget: int) -> list[float]:
        longest = budget if method in PLANNERS else MOST_EVALUATIONS.get(method, BUDGETS[-1])
        slow = (method, longest) in SLOW_METHODS or (method, name) == ("gp", "beam")
        if budget <= SHORT_RUNS.get(name, 0):
            longest = min(longest, SHORT_RUNS[name])
        elif name in SLOW:
            slow = True
        seeds = math.ceil(self._arguments.seeds / (3 if slow else 1))
        if (method, name) == COBYLA and budget >= BUDGETS[2]:
            longest, seeds = BUDGETS[2], 1
        return [
            self._results.get(run, method, name, longest, seed, data=self._arguments.data)[
                BUDGETS.index(budget)
            ]
            for seed in range(seeds)
        ]

    def medians(self, name: str, budget: int) -> dict[str, float]:
        methods = self._arguments.methods or ["auto", "random", *RIVALS[name]]
        return {m: float(np.median(self.values(m, name, budget))) for m in methods}


def print_verdicts(standings: Standings, cells: dict[tuple[str, int], dict[str, float]]) -> None:
    rows: list[list[Any]] = []
    for (name, budget), cell in cells.items():
        rival = min(cell.keys() - {"auto", "random"}, key=lambda method: (cell[method], method))
        way = share_of_the_way(cell["auto"], cell["random"], cell[rival])
        rows.append(
            [
                name,
                budget,
                harness.with_interval(standings.values("auto", name, budget), digits=5),
                f"{cell['random']:.5g}",
                f"{cell[rival]:.5g}, {rival}",
                f"{way:.0%}" if way >= 0.9 else f"**{way:.0%}**",
            ]
        )
    header = ["Problem", "Budget", "`auto`", "Random", "Best other", "Of the way"]
    harness.print_table(header, rows)
    print(f"{sum('*' not in row[-1] for row in rows)} of {len(rows)} cells reach 90%.")


def print_ranks(cells: dict[tuple[str, int], dict[str, float]]) -> None:
    """A method's mean is over the problems that it takes."""
    ranks: dict[str, dict[int, list[float]]] = {}
    for (_, budget), cell in cells.items():
        for method, rank in zip(cell, rankdata(list(cell.values())), strict=True):
            ranks.setdefault(method, {}).setdefault(budget, []).append(rank)
    rows = [
        [method, len(next(iter(by.values()))), *(float(np.mean(found)) for found in by.values())]
        for method, by in ranks.items()
    ]
    harness.print_table(["Mean rank", "Problems", *map(str, ranks["auto"])], rows)


def main() -> None:
    flags = harness.parser(__doc__, seeds=9)
    flags.add_argument("--data", type=Path, required=True, help="the rover's and DNA's files")
    flags.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    flags.add_argument("--budgets", nargs="+", type=int, choices=BUDGETS, default=BUDGETS)
    flags.add_argument("--methods", nargs="+", help="only these, which may include botorch")
    arguments = flags.parse_args()
    standings = Standings(arguments)
    cells = {(n, b): standings.medians(n, b) for n in arguments.problems for b in arguments.budgets}
    methods = list(dict.fromkeys(method for cell in cells.values() for method in cell))
    rows = [
        [*key, *(f"{cell[m]:.5g}" if m in cell else "" for m in methods)]
        for key, cell in cells.items()
    ]
    harness.print_table(["Problem", "Budget", *methods], rows)
    if not arguments.methods:
        print_verdicts(standings, cells)
        print_ranks(cells)


if __name__ == "__main__":
    main()
