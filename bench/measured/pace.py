"""Times the suggestion of a new setting as learning curves pile up, beside Syne Tune's BOHB.

An observation is one value of one curve. Our time includes the round trip and the write to disk.
"""

import argparse
import dataclasses
import statistics
import time
from pathlib import Path
from typing import Any

from bench import harness
from bench.measured import spenders, tasks

COUNTS = (2000, 20_000)
WINDOW = 400  # observations before each count, over which suggestions are timed


def milliseconds(method: str, task: tasks.Task, counts: tuple[int, ...], seed: int) -> list[float]:
    """The mean time from a worker's last result until it has a new setting."""
    spender = spenders.create(method, dataclasses.replace(task, budget=1e9), seed)
    work = spender.work()
    result: Any = None
    times = []
    for _ in range(counts[-1]):
        started = time.perf_counter()
        job = work.send(result)
        assert job is not None
        point, paid = job
        times.append(1000 * (time.perf_counter() - started) if paid == 0 else None)
        value, cost = task.evaluate(point)
        result = value, cost - paid
    return [statistics.fmean(t for t in times[n - WINDOW : n] if t is not None) for n in counts]


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--data", type=Path, required=True, help="the folder of the families' data")
    data = flags.parse_args().data
    task = tasks.load(data, "curves", tasks.names(data, "curves")[0])
    ours = milliseconds("ravine:fidelity", task, COUNTS, seed=0)
    theirs = milliseconds("syne:bohb", task, COUNTS[:1], seed=0)
    harness.print_table(
        ["Milliseconds, at this many observations", *map(str, COUNTS)],
        [["Ravine", *ours], ["BOHB", *theirs, ""]],
    )


if __name__ == "__main__":
    main()
