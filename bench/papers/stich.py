"""Runs the ten schemes of Stich (2014) on his four functions, and checks his stated speed-ups.

A cell is the median number of iterations to a value under 1e-9, over the dimension n.
"""

import math
import statistics
from typing import Any

from bench import harness
from bench.papers import common

TARGET = 1e-9
MOST_EVALUATIONS = 60_000  # per variable
FUNCTIONS = ("exp", "lin", "two", "rosen")

# (what the paper says, slower scheme, faster scheme, function, n, L, its factor)
CLAIMS = [
    ("Exact line search speeds up RP", "RP", "RP-exact", "exp", 20, 1e4, 2.5),
    ("Exact line search speeds up SARP", "SARP", "SARP-exact", "exp", 100, 1e4, 2.5),
    ("EP-CMA-1 beats SARP", "SARP", "EP-CMA-1", "lin", 100, 1e4, 5),
    ("EP-CMA-1 beats SARP", "SARP", "EP-CMA-1", "lin", 100, 1e6, 24),
    ("SARP beats EP-CMA-1", "EP-CMA-1", "SARP", "exp", 100, 1e4, 3),
    ("SARP beats EP-CMA-1", "EP-CMA-1", "SARP", "exp", 100, 1e6, 14),
    ("SARP beats EP-CMA-1", "EP-CMA-1", "SARP", "two", 20, 1e4, 10),
    ("SARP beats EP-CMA-1", "EP-CMA-1", "SARP", "rosen", 20, 1e4, 10),
    ("EP-CMA-n beats EP-CMA-1", "EP-CMA-1", "EP-CMA-n", "exp", 100, 1e4, 10),
    ("EP-CMA-n beats EP-CMA-1", "EP-CMA-1", "EP-CMA-n", "exp", 100, 1e6, 20),
    ("EP-CMA-4 equals (1+1)-CMA", "EP-CMA-4", "(1+1)-CMA", "lin", 100, 1e4, 1),
    ("EP-CMA-4 equals SARP", "EP-CMA-4", "SARP", "exp", 100, 1e4, 1),
    ("SARP beats (1+1)-CMA", "(1+1)-CMA", "SARP", "rosen", 20, 1e4, 10),
]


def schemes(function: str, n: int, condition: float) -> common.Variants:
    least, most = (0.5, 1800) if function == "rosen" else (1, condition)
    curvature = {"least_curvature": least, "most_curvature": most}
    paths = {"1": 1, "2": 2, "4": 4, "√n": round(math.sqrt(n)), "n": n}
    return {
        "RP": ("random-pursuit", {}),
        "RP-exact": ("random-pursuit", {"line_search": True}),
        "SARP": ("sarp", curvature),
        "SARP-exact": ("sarp", {**curvature, "line_search": True}),
        "(1+1)-CMA": ("one-plus-one-cma", {}),
        **{f"EP-CMA-{label}": ("ep-cma", {"paths": m}) for label, m in paths.items()},
        "SARP, no bounds": ("sarp", {}),
        "(1+1)-CMA, printed decay": ("one-plus-one-cma", {"failure_decay": 1 / 12}),
        "EP-CMA-4, printed decay": ("ep-cma", {"failure_decay": 1 / 12}),
    }


class Study:
    def __init__(self, results: harness.Results, seeds: int) -> None:
        self._results = results
        self._seeds = seeds

    def runs(self, scheme: str, function: str, n: int, condition: float = 1e4) -> list[Any]:
        algorithm, options = schemes(function, n, condition)[scheme]
        flags = {"problem": f"stich-{function}", "dimension": n, "condition": condition}
        flags |= {"budget": MOST_EVALUATIONS * n, "target": TARGET}
        options = {**options, "restarts": False}
        return [
            self._results.get(harness.run_engine, algorithm, options, {**flags, "seed": seed})
            for seed in range(self._seeds)
        ]

    def cost(self, scheme: str, function: str, n: int, condition: float = 1e4) -> float:
        return statistics.median(
            float(run["state"]["iteration"] / n) if run["best"] <= TARGET else math.inf
            for run in self.runs(scheme, function, n, condition)
        )


def check_claims(study: Study) -> None:
    """We see a claim when our factor is within two of it, or beyond it where it is a speed-up."""
    rows = []
    for claim, slower, faster, function, n, condition, stated in CLAIMS:
        ratio = study.cost(slower, function, n, condition) / study.cost(
            faster, function, n, condition
        )
        seen = ratio >= stated / 2 and (stated > 1 or ratio <= 2)
        shown = ratio if 0 < ratio < math.inf else "one did not finish"
        place = f"{function}, n = {n}" + ("" if function == "rosen" else f", L = {condition:.0e}")
        rows.append([claim, place, stated, shown, "yes" if seen and ratio < math.inf else "no"])
    harness.print_table(["Claim", "Where", "Stated factor", "Ours", "Seen"], rows)


def check_scaling() -> None:
    def run(n: int) -> Any:
        flags = {"problem": "stich-exp", "dimension": n, "budget": 5000}
        return harness.run_engine("ep-cma", {}, flags)

    idle, small, large = run(2), run(10_000), run(100_000)
    memory = (large["peak_bytes"] - idle["peak_bytes"]) / (small["peak_bytes"] - idle["peak_bytes"])
    time = large["cpu_seconds"] / small["cpu_seconds"]
    print(f"ep-cma at n = 100,000 over 10,000: {time:.1f} times the time, {memory:.1f} the memory.")


def main() -> None:
    arguments = harness.parser(__doc__, seeds=3).parse_args()
    study = Study(harness.Results(arguments, "stich"), arguments.seeds)
    places = [(function, n) for n in (20, 100) for function in FUNCTIONS]
    names = list(schemes("exp", 20, 1e4))
    costs = {name: [study.cost(name, *place) for place in places] for name in names}
    harness.print_table(
        ["Scheme", *(f"{function}, {n}" for function, n in places)],
        [[name, *(round(c) if c < math.inf else "-" for c in costs[name])] for name in names],
    )
    check_claims(study)
    check_scaling()
    panels = {f"{f}, n = {n}": {s: study.runs(s, f, n) for s in names[:10]} for f, n in places}
    common.plot_convergence(panels, arguments.results / "stich.png")


if __name__ == "__main__":
    main()
