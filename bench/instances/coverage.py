"""Checks the gain that a session with instances states, against the gain on fresh instances.

The solver is generated. Its time on an instance is the instance's difficulty, which varies a
thousandfold, times the setting's effect there, times noise that belongs to that very pair. In the
`idle` cases no setting has any effect.

The interval is that of the race's winner, whether or not it is then recommended.
"""

import zlib
from typing import Any

import numpy as np

from bench import harness
from bench.tuning.tuners import client

NAMES = ("a", "b", "c", "d")
# Instances, runs, the deviation of the noise's logarithm, and the size of the effects.
CASES = {
    "small": (40, 120, 0.4, 1.0),
    "large": (200, 300, 0.2, 1.0),
    "small, idle": (40, 120, 0.4, 0.0),
    "large, idle": (200, 300, 0.2, 0.0),
}
FRESH = 20_000


class Solver:
    def __init__(self, seed: int, noise: float, size: float) -> None:
        chance = np.random.default_rng(seed)
        self.seed, self.noise, self.size = seed, noise, size
        self.difficulty = 1000 ** chance.random(FRESH)
        # Each instance has its own optimum, and that of hard ones lies to one side.
        lean = np.outer(np.log10(self.difficulty) - 1.5, chance.normal(0, 0.05, len(NAMES)))
        centre = chance.uniform(0.2, 0.8, len(NAMES))
        self.optima = centre + lean + chance.normal(0, 0.1, (FRESH, len(NAMES)))
        self.weights = np.exp(chance.normal(0, 0.7, len(NAMES)))

    def expected(self, setting: dict[str, Any], instances: Any) -> Any:
        gaps = np.array([setting[name] for name in NAMES]) - self.optima[instances]
        return self.difficulty[instances] * np.exp(self.size * gaps**2 @ self.weights)

    def __call__(self, params: dict[str, Any]) -> float:
        own = np.random.default_rng([self.seed, zlib.crc32(repr(sorted(params.items())).encode())])
        luck = np.exp(own.normal(-(self.noise**2) / 2, self.noise))
        return float(self.expected(params, params["input"]) * luck)


def run(method: str, case: str, mean: str, seed: int) -> dict[str, bool]:
    instances, budget, noise, size = CASES[case]
    solver, start = Solver(seed, noise, size), dict.fromkeys(NAMES, 0.25)
    parameters = {name: {"float": [0, 1], "start": start[name]} for name in NAMES}
    inputs = {"input": {"instances": instances, "mean": mean}}
    session = client().create_session(
        {"parameters": parameters | inputs, "budget": budget, "seed": seed}
    )
    recommended = session.optimize(solver, progress=False).recommended
    session.delete()
    winner = recommended.contender or recommended

    def true_mean(setting: dict[str, Any]) -> float:
        times = solver.expected(setting, slice(instances, None))
        geometric = np.exp(np.log(times).mean() - noise**2 / 2)
        return float(geometric if mean == "geometric" else times.mean())

    gain = true_mean(start) - true_mean(winner.params)
    return {
        "share": winner.relative_gain[0] <= gain / true_mean(start) <= winner.relative_gain[1],
        "units": winner.gain[0] <= gain <= winner.gain[1],
        "claimed": recommended.verdict == "better",
    }


def main() -> None:
    flags = harness.parser(__doc__, seeds=200)
    flags.add_argument("--mean", choices=("arithmetic", "geometric"), default="arithmetic")
    arguments = flags.parse_args()
    results = harness.Results(arguments, "instances-coverage")

    def row(case: str) -> list[str]:
        seeds = range(arguments.seeds)
        runs = [results.get(run, "ravine", case, arguments.mean, seed) for seed in seeds]
        return [case, *(f"{np.mean([r[key] for r in runs]):.1%}" for key in runs[0])]

    harness.print_table(
        ["Case", "Covered, as a share", "Covered, in units", "A gain is claimed"], map(row, CASES)
    )


if __name__ == "__main__":
    main()
