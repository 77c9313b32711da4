"""Compares tuners on tables of real trainings.

An evaluation returns one of a configuration's repeated trainings at random. A run's score is the
rank, by mean over repeats, of the best configuration that it has tried; 1 is the optimum.
"""

import functools
import gzip
import heapq
import json
import math
import random
import statistics
from pathlib import Path
from typing import Any

import numpy as np

from bench import harness
from bench.tuning import tuners

BUDGET = 100
PEER = "optuna-tpe"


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
        return {"parameters": parameters, "budget": BUDGET}

    def row(self, setting: dict[str, Any]) -> int:
        row = 0
        for name, values in self.levels.items():
            row = row * len(values) + values.index(setting[name])
        return row


@functools.lru_cache(maxsize=1)
def load(path: Path) -> Table:
    return Table(path)


def run(method: str, name: str, workers: int, seed: int, *, folder: Path) -> list[int]:
    """Returns the score after each evaluation. Workers are simulated, with uneven run times."""
    table = load(folder / f"{name}.json.gz")
    tuner = tuners.create(method, table.spec(), seed)
    chance = random.Random(seed)
    running: list[tuple[float, int, Any]] = []
    ranks: list[int] = []
    now = 0.0
    while len(ranks) < BUDGET:
        while len(running) < workers and len(running) + len(ranks) < BUDGET:
            handle, setting = tuner.ask()
            heapq.heappush(
                running, (now + chance.lognormvariate(0, 0.5), table.row(setting), handle)
            )
        now, row, handle = heapq.heappop(running)
        tuner.tell(handle, [chance.choice(table.losses[row])], [])
        ranks.append(int(table.ranks[row]))
    return [int(rank) for rank in np.minimum.accumulate(ranks)]


def main() -> None:
    flags = harness.parser(__doc__, seeds=20)
    flags.add_argument("--data", type=Path, required=True, help="the folder of *.json.gz tables")
    flags.add_argument("--method", default="auto", help="what to set against Optuna's TPE")
    arguments = flags.parse_args()
    results = harness.Results(arguments, "tables")

    def median_curve(method: str, name: str, workers: int) -> list[float]:
        seeds = range(arguments.seeds)
        runs = [results.get(run, method, name, workers, s, folder=arguments.data) for s in seeds]
        return [float(score) for score in np.median(runs, axis=0)]

    rows: list[list[Any]] = []
    for path in sorted(arguments.data.glob("*.json.gz")):
        name = path.name.removesuffix(".json.gz")
        theirs, ours = (median_curve(method, name, 1) for method in (PEER, arguments.method))
        needed = next((i + 1 for i, score in enumerate(ours) if score <= theirs[-1]), math.inf)
        parallel = [median_curve(method, name, 8)[-1] for method in (PEER, arguments.method)]
        rows.append([name, theirs[-1], ours[-1], needed, *parallel])
    method = f"`{arguments.method}`"
    header = ["Table", "Optuna", method, "Evaluations to match", "Optuna, 8 workers"]
    harness.print_table([*header, f"{method}, 8 workers"], rows)
    print(f"Geometric mean to match: {statistics.geometric_mean(row[3] for row in rows):.1f}")
    print(f"Ahead on {sum(row[2] < row[1] for row in rows)} of {len(rows)} tables;", end=" ")
    print(f"with 8 workers, on {sum(row[5] < row[4] for row in rows)}.")


if __name__ == "__main__":
    main()
