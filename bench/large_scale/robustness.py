"""Tries `auto` on problems built to mislead it, and with 64 simulated workers.

Four problems are ellipsoids of condition 1000, and three are not quadratic; see
problems/catalogue.cc. A cell is the median number of evaluations to a true value under 1e-6.
"""

import contextlib
import math
import statistics
import subprocess
from typing import Any

import numpy as np
from scipy.optimize import minimize

from bench import harness

DIMENSION = 200  # a full rotation of 1000 variables costs too much to compare every method on
BUDGET = 300_000
TARGET = 1e-6
SPARE = "cooperative: spare lm-ma-es"
METHODS: dict[str, dict[str, Any]] = {
    "auto": {},
    "sep-cma-es": {},
    "cma-es": {},
    "lm-ma-es": {},
    "rp-ens": {"infinite": True},
    "sarp": {},
    "ep-cma": {},
    "one-plus-one-cma": {},
}
PROBLEMS = ("noisy", "rotated", "overlapping", "failing", "kinked", "powers", "flattening")


def run_lbfgsb(_: str, flags: dict[str, Any]) -> dict[str, float]:
    """From the centre, and on from its best point whenever it stops."""
    command = [str(harness.BUILD / "bin" / "ravine-bench"), "--evaluate"]
    command += [f"--{flag}={value}" for flag, value in flags.items()]
    report = {"best": math.inf, "evaluations": 0}
    start, seen = np.zeros(DIMENSION), math.inf
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0
    ) as peer:

        def objective(x: Any) -> float:
            nonlocal start, seen
            if report["best"] <= TARGET or report["evaluations"] == BUDGET:
                raise StopIteration
            assert peer.stdin and peer.stdout
            peer.stdin.write(x.tobytes())
            value, truth = np.frombuffer(peer.stdout.read(16)).tolist()
            report.update(best=min(report["best"], truth), evaluations=report["evaluations"] + 1)
            if value < seen:
                start, seen = x.copy(), value
            return float(value)

        while report["best"] > TARGET and report["evaluations"] < BUDGET:
            with contextlib.suppress(StopIteration):
                minimize(objective, start, method="L-BFGS-B", bounds=[(-5, 5)] * DIMENSION)
    return report


def main() -> None:
    arguments = harness.parser(__doc__, seeds=3).parse_args()
    results = harness.Results(arguments, "robustness")

    def runs(method: str, **flags: Any) -> list[Any]:
        every = [{**flags, "seed": seed} for seed in range(arguments.seeds)]
        if method == "scipy":
            return [results.get(run_lbfgsb, method, one) for one in every]
        return [results.get(harness.run_engine, method, METHODS[method], one) for one in every]

    def needed(method: str, name: str) -> list[float]:
        found = runs(
            method, problem=f"mislead-{name}", dimension=DIMENSION, budget=BUDGET, target=TARGET
        )
        return [r["evaluations"] if r["best"] <= TARGET else math.inf for r in found]

    rows = []
    for name in PROBLEMS:
        singles = [method for method in METHODS if method != "auto"]
        best = min(singles, key=lambda method: statistics.median(needed(method, name)))
        cells = [harness.with_interval(needed(method, name)) for method in ("auto", best, "scipy")]
        rows.append([name, cells[0], f"{cells[1]}, `{best}`", cells[2]])
    harness.print_table(["Problem", "`auto`", "Our best single method", "SciPy's L-BFGS-B"], rows)

    rows = []
    for function in (2, 13, 15, 19, 20):
        found = runs("auto", problem=f"cec-{function}", budget=600_000, target=1e-9, workers=64)
        spare = [r["spending"].get(SPARE, 0) / r["evaluations"] for r in found]
        busy = min(run["busy_share"] for run in found)
        best_values = statistics.median(run["best"] for run in found)
        rows.append([f"f{function}", f"{busy:.1%}", f"{statistics.mean(spare):.0%}", best_values])
    harness.print_table(["64 workers", "Busy", "On the spare strategy", "Median at 600,000"], rows)


if __name__ == "__main__":
    main()
