"""Compares tuners on tables of real trainings.

An evaluation returns one of a configuration's repeated trainings at random. A run's score is the
rank, by mean over repeats, of the configuration that the tool names at the end; 1 is the optimum.
"""

import functools
import gzip
import heapq
import json
import random
import statistics
from pathlib import Path
from typing import Any

import numpy as np

from bench import harness
from bench.tuning import tuners

BUDGET = 100
SLOW = ("ax", "smac")


class Table:
    def __init__(self, path: Path) -> None:
        with gzip.open(path) as file:
            content = json.load(file)
        self.levels: dict[str, list[Any]] = content["parameters"]
        sign = 1 if content["goal"] == "minimize" else -1
        self.losses = [[sign * value for value in repeats] for repeats in content["repeats"]]
        means = np.array([statistics.fmean(repeats) for repeats in self.losses])
        self.ranks = np.searchsorted(np.sort(means), means) + 1

    def spec(self) -> tuners.Spec:
        parameters = {
            name: {"choice" if isinstance(values[0], str) else "ordinal": values}
            for name, values in self.levels.items()
        }
        return {"parameters": parameters, "budget": BUDGET, "noisy": True}

    def row(self, setting: dict[str, Any]) -> int:
        row = 0
        for name, values in self.levels.items():
            row = row * len(values) + values.index(setting[name])
        return row


@functools.lru_cache(maxsize=1)
def load(path: Path) -> Table:
    return Table(path)


def run(method: str, name: str, workers: int, seed: int, *, folder: Path) -> int:
    """Returns the score. Workers are simulated, with uneven run times."""
    table = load(folder / f"{name}.json.gz")
    tuner = tuners.create(method, table.spec(), seed)
    chance = random.Random(seed)
    running: list[tuple[float, int, Any]] = []
    now = 0.0
    for done in range(BUDGET):
        while len(running) < min(workers, BUDGET - done):
            handle, setting = tuner.ask()
            heapq.heappush(
                running, (now + chance.lognormvariate(0, 0.5), table.row(setting), handle)
            )
        now, row, handle = heapq.heappop(running)
        tuner.tell(handle, [chance.choice(table.losses[row])], [])
    return int(table.ranks[table.row(tuner.named())])


def summarise(scores: list[list[int]]) -> list[str]:
    """Each table's median, and their geometric mean, with 95% intervals by resampling the runs."""
    chance = np.random.default_rng(0)
    medians = np.array([np.median(runs) for runs in scores])
    drawn = np.array([harness.resampled(runs, chance) for runs in scores])
    cells = [*zip(medians, drawn, strict=True)]
    cells.append((np.exp(np.log(medians).mean()), np.exp(np.log(drawn).mean(axis=0))))
    return [harness.bracketed(value, draws) for value, draws in cells]


def main() -> None:
    flags = harness.parser(__doc__, seeds=40)
    flags.add_argument("--data", type=Path, required=True, help="the folder of *.json.gz tables")
    flags.add_argument("--methods", nargs="+", default=["auto", "optuna-tpe", "optuna-gp", *SLOW])
    flags.add_argument("--slow-seeds", type=int, default=1, help="for Ax and SMAC (%(default)s)")
    flags.add_argument("--workers", type=int, default=1)
    arguments = flags.parse_args()
    results = harness.Results(arguments, "tables-named")
    names = sorted(path.name.removesuffix(".json.gz") for path in arguments.data.glob("*.json.gz"))

    def scores(method: str, name: str) -> list[int]:
        seeds = range(arguments.slow_seeds if method in SLOW else arguments.seeds)
        key = (method, name, arguments.workers)
        return [results.get(run, *key, seed, folder=arguments.data) for seed in seeds]

    columns = [summarise([scores(method, name) for name in names]) for method in arguments.methods]
    rows = zip([*names, "Geometric mean"], *columns, strict=True)
    harness.print_table(["Median true rank", *arguments.methods], rows)


if __name__ == "__main__":
    main()
