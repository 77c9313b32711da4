"""Compares tuners at equal total work, on tasks with many instances.

On `races`, tables of run times, a score is the named solver's mean time over the best's. On the
live solvers `highs` and `minisat`, it is the named setting's mean work on held-out instances over
that of the defaults. Without --seeds, a table has 20 runs and a live solver 5.

Beside bench/requirements.txt this needs MiniSat (apt-get install minisat), and Rscript on the PATH
with irace 4.4 or later (micromamba create -p build/r -c conda-forge r-irace).
"""

import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from bench import harness
from bench.instances import highs, minisat, tasks, tuners
from bench.measured.spending import summarise

# On a table SMAC stops long before its budget, so capping would save nothing that it could use.
METHODS = {
    "races": "ravine in-turn irace irace:race smac:uncapped",
    "highs": "ravine irace:small smac smac:uncapped",
    "minisat": "ravine irace smac smac:uncapped",
}
SEEDS = {"races": 20, "highs": 5, "minisat": 5}
SLOW = ("irace", "smac")  # on x264, whose budget pays for some ten thousand runs


def load(family: str, data: Path) -> dict[str, tasks.Task]:
    if family == "races":
        return {path.stem: tasks.table(path) for path in sorted((data / family).glob("*.npz"))}
    return {family: highs.task(data / "miplib3") if family == "highs" else minisat.task()}


def run(method: str, name: str, version: str, budget: int, seed: int, *, task: tasks.Task) -> Any:
    """The version and the budget are only in the key, so that a change to either runs afresh."""
    tool, _, variant = method.partition(":")
    seed = zlib.crc32(f"{name} {seed}".encode()) >> 1  # or all tasks would share one run's luck
    account, started = tasks.Account(task), sum(os.times()[:4])
    setting = tuners.TUNERS[tool](account, seed, variant)
    return {
        "setting": setting,
        "spent": account.spent / task.budget,
        "runs": account.runs,
        "cpu_seconds": sum(os.times()[:4]) - started,  # without those of Ravine's server
        "score": task.score(setting),
    }


def main() -> None:
    flags = harness.parser(__doc__, seeds=0)
    flags.add_argument("family", choices=METHODS)
    flags.add_argument("--data", type=Path, help="the folder that holds races and miplib3")
    flags.add_argument("--methods", nargs="+")
    flags.add_argument("--tasks", nargs="+", help="only these tables")
    flags.add_argument("--slow-seeds", type=int, default=5, help="for peers on x264 (%(default)s)")
    arguments = flags.parse_args()
    family = arguments.family
    if family != "minisat" and not arguments.data:
        flags.error(f"{family} needs --data")
    loaded = load(family, arguments.data)
    names = [name for name in loaded if name in (arguments.tasks or loaded)]
    if not names:
        flags.error("no such tables")
    results = harness.Results(arguments, f"instances-{family}")

    def runs_of(method: str, name: str) -> list[Any]:
        task, seeds = loaded[name], range(arguments.seeds or SEEDS[family])
        if name == "x264" and method.startswith(SLOW):
            seeds = seeds[: arguments.slow_seeds]
        key = (method, name, task.version, round(task.budget))
        return [results.get(run, *key, seed, task=task) for seed in seeds]

    def row(method: str) -> list[str]:
        runs = [runs_of(method, name) for name in names]
        cells = summarise([[r["score"] for r in of_task] for of_task in runs], digits=4)
        spent = np.mean([np.mean([r["spent"] for r in of_task]) for of_task in runs])
        return [method, *(cells if len(names) > 1 else cells[:1]), f"{spent:.0%}"]

    harness.print_table(
        ["Score", *names, *(["All"] if len(names) > 1 else []), "Budget spent"],
        [row(method) for method in arguments.methods or METHODS[family].split()],
    )


if __name__ == "__main__":
    main()
