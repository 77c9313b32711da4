"""Sets `simplify` against the same budget without it, on functions where few knobs matter.

Each seed shuffles the knobs. The gain is the true one of the recommended setting over the start.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bench import harness
from bench.tuning import tuners

BUDGET = 150
NOISE = 0.05  # of the most that can be gained
KINDS: dict[str, dict[str, Any]] = {
    "f": {"float": [0, 10], "start": 3},
    "l": {"float": [0.001, 10], "log": True, "start": 0.01},
    "i": {"int": [0, 64], "start": 16},
    "b": {"flag": "--on", "start": False},
    "c": {"choice": ["w", "x", "y", "z"], "start": "x"},
}
# From a value to the unit interval. The starts lie at 0 to 0.33.
UNITS: dict[str, Callable[[Any], float]] = {
    "f": lambda value: value / 10,
    "l": lambda value: (math.log10(value) + 3) / 4,
    "i": lambda value: value / 64,
    "b": float,
    "c": lambda value: "wxyz".index(value) / 3,
}


class Problem(NamedTuple):
    """The function takes the knobs that matter, in the unit cube, and is maximised."""

    function: Callable[[Any], float]
    kinds: str  # of those knobs
    knobs: int
    others: str  # the kinds of the rest, in turn
    harm: float = 0  # of moving one of the rest over its range, as a share of the most gain


def bowl(x: Any) -> float:
    weights = np.geomspace(1, 0.4, len(x))
    return -float(weights @ (x - np.linspace(0.9, 0.65, len(x))) ** 2)


def ramp(x: float) -> float:
    """Nothing at any start, and all from 0.8 on."""
    return min(max((x - 0.35) / 0.45, 0), 1)


def valley(x: Any) -> float:
    return -float((x[0] + x[1] - 1.5) ** 2 + 2 * (x[0] - x[1]) ** 2 + 3 * (x[2] - 0.7) ** 2)


def pairs(x: Any) -> float:
    """Each knob helps only with its partner."""
    return sum(ramp(a) * ramp(b) for a, b in zip(x[::2], x[1::2], strict=True))


def cache(x: Any) -> float:
    """A cache must be on for its size to matter, and more threads help only up to a point."""
    return float(x[0] * ramp(x[1]) + math.sin(2.2 * x[2]) * 2 + 0.6 * (x[3] > 0.9))


def peak(x: Any) -> float:
    return math.exp(-float(np.sum((x - 0.72) ** 2)) / 0.5)


def switches(x: Any) -> float:
    return float(x[0] + 0.7 * x[1] + 0.5 * x[2] + 0.4 * x[3] + x[4] * x[5])


def product(x: Any) -> float:
    return float(np.prod(1 + np.sin(2 * x)))


def kinks(x: Any) -> float:
    return -float(np.sum(np.abs(x - 0.77)))


PROBLEMS = {
    "Bowl, 2 of 10": Problem(bowl, "fl", 10, "fli"),
    "Bowl, 4 of 16": Problem(bowl, "ffff", 16, "f"),
    "Valley, 3 of 20": Problem(valley, "fli", 20, "flibc", harm=0.02),
    "Pairs, 4 of 12": Problem(pairs, "fbif", 12, "fib"),
    "Cache, 4 of 30": Problem(cache, "bifc", 30, "flibc", harm=0.02),
    "Peak, 5 of 40": Problem(peak, "fflfi", 40, "f"),
    "Kinks, 6 of 50": Problem(kinks, "fflifl", 50, "fl", harm=0.01),
    "Switches, 6 of 60": Problem(switches, "bbbbbb", 60, "b", harm=0.01),
    "Product, 3 of 100": Problem(product, "fil", 100, "flibc"),
    "Bowl, 8 of 100": Problem(bowl, "ffllffii", 100, "f"),
}


def run(method: str, name: str, noisy: bool, seed: int) -> dict[str, float]:
    function, matter, knobs, others, harm = PROBLEMS[name]
    kinds = (matter + others * knobs)[:knobs]
    chance = np.random.default_rng(seed)
    parameters = {f"k{i}": KINDS[kinds[i]] for i in chance.permutation(knobs)}
    start = np.array([UNITS[kind](KINDS[kind]["start"]) for kind in kinds])
    first = function(start[: len(matter)])
    most = max(map(function, np.random.default_rng(0).random((3000, len(matter))))) - first

    def gain(setting: dict[str, Any]) -> float:
        x = np.array([UNITS[kind](setting[f"k{i}"]) for i, kind in enumerate(kinds)])
        moved = float(np.sum((x - start)[len(matter) :] ** 2))
        return (function(x[: len(matter)]) - first) / most - harm * moved

    spec = {"parameters": parameters, "budget": BUDGET, "noisy": noisy}
    tuner = tuners.create("auto", {**spec, "simplify": method == "simplify"}, seed)
    for _ in range(BUDGET):
        handle, setting = tuner.ask()
        tuner.tell(handle, [-gain(setting) + (chance.normal(0, NOISE) if noisy else 0)], [])
    named = tuner.named()
    changes = sum(value != parameters[key]["start"] for key, value in named.items())
    return {"gain": gain(named), "changes": changes}


def main() -> None:
    arguments = harness.parser(__doc__, seeds=5).parse_args()
    results = harness.Results(arguments, "simplify")
    rows = []
    for name, problem in PROBLEMS.items():
        row: list[Any] = [name]
        for noisy in (False, True):
            plain, simple = (
                [results.get(run, method, name, noisy, seed) for seed in range(arguments.seeds)]
                for method in ("plain", "simplify")
            )
            changes, gains = (
                [float(np.median([result[key] for result in runs])) for runs in (simple, plain)]
                for key in ("changes", "gain")
            )
            share = gains[0] / gains[1]
            few = changes[0] <= len(problem.kinds) + 1
            row.append(f"{'' if few else '**'}{changes[0]:g}{'' if few else '**'} ({changes[1]:g})")
            row.append(f"{share:.0%}" if share >= 0.95 else f"**{share:.0%}**")
        rows.append(row)
    header = ["Changes (without)", "Gain kept"]
    harness.print_table(
        ["Knobs that matter", *header, *(f"Noisy: {h.lower()}" for h in header)], rows
    )


if __name__ == "__main__":
    main()
