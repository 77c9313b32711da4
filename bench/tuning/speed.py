"""Times one suggestion and its result, at a given length of history, on one thread.

Ravine's time includes its Python client and the round trips to its server.
"""

import statistics
import time

import numpy as np

from bench import harness
from bench.tuning import tuners

TIMED = 20  # the last trials of each run


def seconds_per_trial(method: str, parameters: int, trials: int, seed: int) -> float:
    spec = {"parameters": {f"x{i}": {"float": [-5.0, 5.0]} for i in range(parameters)}}
    tuner = tuners.create(method, spec, seed)
    times = []
    for _ in range(trials):
        started = time.perf_counter()
        handle, setting = tuner.ask()
        value = sum((i + 1) * (setting[f"x{i}"] - 1) ** 2 for i in range(parameters))
        tuner.tell(handle, [value], [])
        times.append(time.perf_counter() - started)
    return statistics.fmean(times[-TIMED:])


def main() -> None:
    arguments = harness.parser(__doc__, seeds=3).parse_args()
    rows = []
    for method, parameters, trials in (("tpe", 40, 1000), ("gp", 10, 200)):
        pairs = [
            [
                seconds_per_trial(name, parameters, trials, seed)
                for name in (method, f"optuna-{method}")
            ]
            for seed in range(arguments.seeds)
        ]
        ours, theirs = 1000 * np.array(pairs).T
        label = f"`{method}`, {trials} trials of {parameters}"
        rows.append(
            [label, np.median(ours), np.median(theirs), harness.with_interval(theirs / ours)]
        )
    harness.print_table(["Per trial", "Ravine, ms", "Optuna, ms", "Ratio"], rows)


if __name__ == "__main__":
    main()
