"""Measures what declaring a context is worth, on functions whose optimum moves with it.

Each trial meets a random context. After 60, the regret is how far the recommended setting lies
above the optimum, as a mean over nine contexts and as a share of how far a random setting does. A
session that ignores the context is told that its values are noisy, and gives one setting for all.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize

from bench import harness
from bench.tuning.tuners import client

BUDGET = 60
CONTEXTS = np.linspace(0.05, 0.95, 9).tolist()
START = 0.2


def _branin(x: Any, c: float) -> Any:
    a, b = 15 * c - 5, 15 * x[0]
    return (b - 0.1292 * a**2 + 1.5915 * a - 6) ** 2 + 9.602 * np.cos(a) + 50 * (x[1] - c) ** 2


def _queue(x: Any, c: float) -> Any:
    """More threads and larger batches carry more load, and cost more."""
    capacity = (1 + 15 * x[0]) * (0.3 + x[1])
    return np.exp(1.5 * (2 + 12 * c) / capacity).clip(0, 50) + 8 * x[0] + 5 * x[1] ** 2


def _hills(x: Any, c: float) -> Any:
    """One hill sinks as another rises."""
    near = [np.exp(-6 * sum((xi - at) ** 2 for xi in x)) for at in (0.25, 0.75)]
    return -(1.2 - c) * near[0] - (0.2 + c) * near[1]


def _valley(x: Any, c: float) -> Any:
    return sum(10 * (x[i + 1] - x[i] ** 2) ** 2 for i in range(2)) + 4 * (x[0] - 0.2 - 0.7 * c) ** 2


def _bowl(x: Any, c: float) -> Any:
    aims = (c, 1 - c, 0.5 + 0.3 * np.sin(5 * c), 0.3)
    return 2 * c + sum((xi - aim) ** 2 for xi, aim in zip(x, aims, strict=True))


def _waves(family: int) -> Callable[[Any, float], Any]:
    chance = np.random.default_rng(family)
    middle, swing, phase = chance.uniform([[0.35], [0.1], [0.0]], [[0.65], [0.35], [6.0]], (3, 3))
    weights, offset = np.exp(chance.normal(0, 0.7, 3)), chance.normal(0, 1)

    def loss(x: Any, c: float) -> Any:
        aims = middle + swing * np.sin(phase + 3 * c)
        gap = sum(w * (xi - aim) ** 2 for w, xi, aim in zip(weights, x, aims, strict=True))
        return offset * c + (np.expm1(gap), np.log1p(4 * gap), np.sqrt(gap + 0.01))[family % 3]

    return loss


# With their numbers of variables. The constants were chosen on the generated ones.
FUNCTIONS = {
    "branin": (_branin, 2),
    "queue": (_queue, 2),
    "hills": (_hills, 3),
    "valley": (_valley, 3),
    "bowl": (_bowl, 4),
}
GENERATED = {f"waves-{family}": (_waves(family), 3) for family in range(6)}


@functools.cache
def _extent(name: str, context: float) -> tuple[float, float]:
    """The least loss in this context, and how far a random setting lies above it."""
    loss, size = (FUNCTIONS | GENERATED)[name]
    draws = np.random.default_rng(0).uniform(size=(size, 4000))
    values = loss(draws, context)
    least = optimize.minimize(
        loss, draws[:, values.argmin()], (context,), bounds=[(0, 1)] * size
    ).fun
    return float(least), float(np.median(values) - least)


def run(method: str, name: str, noise: float, seed: int) -> list[float]:
    """Returns the regret, and the share of contexts in which the stated gain is true."""
    loss, size = (FUNCTIONS | GENERATED)[name]
    names = [f"x{i}" for i in range(size)]
    parameters: dict[str, Any] = {x: {"float": [0, 1], "start": START} for x in names}
    aware = method == "context"
    if aware:
        parameters["c"] = {"float": [0, 1], "context": True}
    noisy = noise > 0 or not aware
    session = client().create_session(
        {"parameters": parameters, "budget": BUDGET, "seed": seed, "noisy": noisy}
    )
    chance = np.random.default_rng(seed)
    for context in chance.uniform(size=BUDGET).tolist():
        (trial,) = session.ask(given={"c": context} if aware else None)
        error = chance.normal(0, noise * _extent(name, 0.5)[1])
        session.tell(trial, float(loss([trial.params[x] for x in names], context) + error))
    regrets, covered = [], []
    for context in CONTEXTS:
        chosen = session.recommend(given={"c": context} if aware else None)
        least, span = _extent(name, context)
        regrets.append((loss([chosen.params[x] for x in names], context) - least) / span)
        leader = chosen.contender or chosen
        gain = loss([START] * size, context) - loss([leader.params[x] for x in names], context)
        covered.append(leader.gain is not None and leader.gain[0] <= gain <= leader.gain[1])
    session.delete()
    return [float(np.mean(regrets)), float(np.mean(covered))]


def main() -> None:
    flags = harness.parser(__doc__, seeds=20)
    flags.add_argument(
        "--noise", type=float, default=0, help="as a share of a random setting's regret"
    )
    flags.add_argument("--generated", action="store_true", help="use the generated functions")
    arguments = flags.parse_args()
    results = harness.Results(arguments, "context")
    rows = []
    for name in GENERATED if arguments.generated else FUNCTIONS:
        aware, blind = (
            np.array(
                [
                    results.get(run, way, name, arguments.noise, seed)
                    for seed in range(arguments.seeds)
                ]
            )
            for way in ("context", "ignored")
        )
        regrets = [harness.with_interval(runs[:, 0], np.mean) for runs in (aware, blind)]
        rows.append([name, *regrets, f"{aware[:, 1].mean():.0%}"])
    harness.print_table(["Mean regret", "With the context", "Ignoring it", "Gains covered"], rows)


if __name__ == "__main__":
    main()
