"""Compares tuners at equal cost, on tables of real trainings.

A run's score is the true rank of the setting that the tool names at the end; 1 is the optimum. An
evaluation that would pass the budget does not count, and its worker stops. Workers are simulated:
an evaluation takes as long as it costs.
"""

import dataclasses
import heapq
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from bench import harness
from bench.measured import spenders, tasks

METHODS = {
    "curves": "ravine:fidelity ravine:pruner-auto optuna syne:asha syne:bohb syne:asha-cqr",
    "costs": "ravine:whole ravine:blind flaml:blendsearch flaml:cfo optuna",
    "sizes": "ravine:fidelity ravine:whole optuna",
    "shuffled": "ravine:fidelity ravine:whole ravine:whole@0.75",
}
SLOW = ("syne:asha-cqr",)


def spend(task: tasks.Task, spender: spenders.Spender, workers: int) -> None:
    running: list[tuple[float, int, tuple[float, float]]] = []
    crew = [spender.work() for _ in range(workers)]
    ready: dict[int, Any] = dict.fromkeys(range(workers))  # what each is to be sent
    now = spent = 0.0
    while True:
        for worker, result in list(ready.items()):
            ready[worker] = None
            try:
                job = crew[worker].send(result)
            except StopIteration:
                del ready[worker]
                continue
            if job is not None:
                value, cost = task.evaluate(job[0])
                heapq.heappush(running, (now + cost - job[1], worker, (value, cost - job[1])))
                del ready[worker]
        if not running:
            return
        now, worker, result = heapq.heappop(running)
        if spent + result[1] <= task.budget * (1 + 1e-9):
            spent += result[1]
            ready = {worker: result, **ready}


def run(method: str, family: str, name: str, workers: int, seed: int, *, data: Path) -> float:
    """A method that ends in @0.75 gets that share of the budget."""
    method, _, share = method.partition("@")
    task = tasks.load(data, family, name)
    task = dataclasses.replace(task, budget=task.budget * float(share or 1))
    seed = zlib.crc32(f"{name} {seed}".encode()) >> 1  # or all tasks would share one run's luck
    spender = spenders.create(method, task, seed)
    spend(task, spender, workers)
    return task.score(spender.named() or _at_random(task, seed))


def _at_random(task: tasks.Task, seed: int) -> tasks.Params:
    """For a tool that names nothing."""
    chance = np.random.default_rng(seed)

    def draw(kind: dict[str, Any]) -> Any:
        if "float" in kind:
            return np.exp(chance.uniform(*np.log(kind["float"])))
        values = kind.get("ordinal") or kind["choice"]
        return values[chance.integers(len(values))]

    return {name: draw(kind) for name, kind in task.parameters.items()}


def summarise(scores: list[list[float]], digits: int | None = None) -> list[str]:
    """Each task's geometric mean and that of all, with 95% intervals by resampling the runs."""
    chance = np.random.default_rng(0)
    logs = [np.log(runs) for runs in scores]
    drawn = np.array([harness.resampled(runs, chance, np.mean) for runs in logs])
    means = np.array([runs.mean() for runs in logs])
    cells = [*zip(means, drawn, strict=True), (means.mean(), drawn.mean(0))]
    return [harness.bracketed(np.exp(mean), np.exp(draws), digits) for mean, draws in cells]


def main() -> None:
    flags = harness.parser(__doc__, seeds=20)
    flags.add_argument("family", choices=METHODS)
    flags.add_argument("--data", type=Path, required=True, help="the folder of the families' data")
    flags.add_argument("--methods", nargs="+")
    flags.add_argument("--slow-seeds", type=int, default=3, help="for CQR (%(default)s)")
    flags.add_argument("--workers", type=int, default=1)
    arguments = flags.parse_args()
    results = harness.Results(arguments, "spending")
    names = tasks.names(arguments.data, arguments.family)
    methods = arguments.methods or METHODS[arguments.family].split()

    def scores(method: str, name: str) -> list[float]:
        seeds = range(arguments.slow_seeds if method in SLOW else arguments.seeds)
        key = (method, arguments.family, name, arguments.workers)
        return [results.get(run, *key, seed, data=arguments.data) for seed in seeds]

    columns = [summarise([scores(method, name) for name in names]) for method in methods]
    harness.print_table(["True rank", *methods], zip([*names, "All"], *columns, strict=True))


if __name__ == "__main__":
    main()
