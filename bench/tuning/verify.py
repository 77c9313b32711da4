"""Counts how often `verify` passes a setting, and after how many runs.

The noise is lognormal of shape 1, scaled to a deviation of 1, and the machine drifts by five of
those in 100 runs: it speeds up for even seeds, and slows down for odd ones.
"""

import itertools
import math
import random
import statistics
from typing import Any

from bench import harness
from bench.tuning import tuners

LOGNORMAL_DEVIATION = math.sqrt((math.e - 1) * math.e)


def run(_method: str, gain: float, seed: int) -> dict[str, Any]:
    chance, runs = random.Random(f"{gain} {seed}"), itertools.count()
    drift = 0.05 if seed % 2 else -0.05

    def measure(params: dict[str, Any]) -> float:
        noise = chance.lognormvariate(0, 1) / LOGNORMAL_DEVIATION
        return float(20 - gain * params["on"] + drift * next(runs) + noise)

    session = tuners.client().create_session({"parameters": {"on": {"flag": "-x", "start": False}}})
    found = session.verify(measure, setting={"on": True})
    return {"outcome": found.outcome, "runs": found.runs}


def main() -> None:
    arguments = harness.parser(__doc__, seeds=400).parse_args()
    results = harness.Results(arguments, "verify")
    rows = []
    for gain in (0, 1, 2):
        found = [results.get(run, "verify", gain, seed) for seed in range(arguments.seeds)]
        shares = [
            f"{statistics.fmean(one['outcome'] == outcome for one in found):.1%}"
            for outcome in ("holds", "does_not_hold", "cannot_tell")
        ]
        rows.append([gain, *shares, statistics.median(one["runs"] for one in found)])
    header = ["True gain, in deviations", "Holds", "Does not hold", "Cannot tell", "Median runs"]
    harness.print_table(header, rows)


if __name__ == "__main__":
    main()
