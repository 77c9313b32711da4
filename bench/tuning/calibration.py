"""Checks what `recommended` says against the truth, at 100 evaluations of five parameters.

The noise has a standard deviation of 0.5, on values near 10.
"""

import math
import random
import statistics
from collections.abc import Callable
from typing import Any

from bench import harness
from bench.tuning import tuners

BUDGET = 100
SIGMA = 0.5
Params = dict[str, float]
# Each has a mean of 0 and a standard deviation of 1.
NOISES: dict[str, Callable[[random.Random], float]] = {
    "Gaussian": lambda chance: chance.gauss(0, 1),
    "lognormal": lambda chance: (
        (chance.lognormvariate(0, 1) - math.exp(0.5)) / math.sqrt(math.e * (math.e - 1))
    ),
    "Student's t3": lambda chance: chance.gauss(0, 1) / math.sqrt(chance.gammavariate(1.5, 2)),
}
# The noise, whether the parameters matter, the drift over the run, and whether `noisy` is set.
CASES = {
    "Gaussian": ("Gaussian", True, 0, True),
    "Skewed: lognormal of shape 1": ("lognormal", True, 0, True),
    "Heavy-tailed: Student's t3": ("Student's t3", True, 0, True),
    "Nothing matters": ("Gaussian", False, 0, True),
    "Nothing matters, and the machine speeds up by 30%": ("Gaussian", False, -3, True),
    "Nothing matters, without `noisy`": ("Gaussian", False, 0, False),
}


def bowl(params: Params) -> float:
    return 9 + sum(
        w * (params[x] - 0.2) ** 2 for x, w in zip("abcde", (8, 4, 2, 1, 0), strict=True)
    )


def run(case: str, seed: int) -> dict[str, float]:
    noise, matters, drift, noisy = CASES[case]
    truth = bowl if matters else lambda _: 10.0
    start = dict.fromkeys("abcde", 0.5)
    parameters = {name: {"float": [0, 1], "start": value} for name, value in start.items()}
    spec: dict[str, Any] = {"parameters": parameters, "budget": BUDGET, "seed": seed}
    session = tuners.client().create_session({**spec, **({"noisy": True} if noisy else {})})
    chance = random.Random(seed)
    for done in range(BUDGET):
        (trial,) = session.ask()
        error = SIGMA * NOISES[noise](chance) + drift * done / BUDGET
        session.tell(trial, truth(trial.params) + error)
    named = session.status().recommended
    session.delete()
    (lower, upper), (least, most) = named.interval, named.gain
    return {
        "covered": lower <= truth(named.params) <= upper,
        "width": (upper - lower) / SIGMA,
        "gain covered": least <= truth(start) - truth(named.params) <= most,
        "claimed": least > 0,
    }


def main() -> None:
    arguments = harness.parser(__doc__, seeds=200).parse_args()
    results = harness.Results(arguments, "calibration")
    rows = []
    for case, (_, _, drift, _) in CASES.items():
        runs = [results.get(run, case, seed) for seed in range(arguments.seeds)]
        share = {key: f"{statistics.fmean(r[key] for r in runs):.1%}" for key in runs[0]}
        width = statistics.median(r["width"] for r in runs)
        covered = "" if drift else share["covered"]  # there is then no one true mean
        rows.append([case, covered, width, share["gain covered"], share["claimed"]])
    header = ["", "Mean covered", "Median width, in deviations", "Gain covered", "Gain claimed"]
    harness.print_table(header, rows)


if __name__ == "__main__":
    main()
