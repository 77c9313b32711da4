"""Tries `auto` on problems built to mislead it, and with 64 simulated workers.

The problems are ellipsoids of condition 1000 (see problems/catalogue.cc). A cell is the median
number of evaluations to a true value under 1e-6.
"""

import math
import statistics
from typing import Any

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


def main() -> None:
    arguments = harness.parser(__doc__, seeds=3).parse_args()
    results = harness.Results(arguments, "robustness")

    def runs(method: str, **flags: Any) -> list[Any]:
        return [
            results.get(harness.run_engine, method, METHODS[method], {**flags, "seed": seed})
            for seed in range(arguments.seeds)
        ]

    def needed(method: str, name: str) -> float:
        found = runs(
            method, problem=f"mislead-{name}", dimension=DIMENSION, budget=BUDGET, target=TARGET
        )
        return statistics.median(
            r["evaluations"] if r["best"] <= TARGET else math.inf for r in found
        )

    rows = []
    for name in ("noisy", "rotated", "overlapping", "failing"):
        singles = {method: needed(method, name) for method in METHODS if method != "auto"}
        best = min(singles, key=lambda method: singles[method])
        auto = needed("auto", name)
        rows.append([name, auto, f"{singles[best]} (`{best}`)", auto / singles[best]])
    harness.print_table(["Problem", "`auto`", "Best single method", "Ratio"], rows)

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
