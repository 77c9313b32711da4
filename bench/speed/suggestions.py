"""Times `gp` beside BoTorch, and sees whether one session of it keeps 64 workers busy."""

import time
from typing import Any

import numpy as np

import ravine
from bench import harness
from bench.applied import botorch_loop
from bench.speed import measuring

VARIABLES, TRIALS = 100, 300
TIMED = 20  # suggestions, which include two or three fits
WORKERS, PARAMETERS, EVALUATION, ROUNDS = 64, 20, 2.0, 45


def ellipsoid(x: Any) -> float:
    return float(np.logspace(0, 2, len(x)) @ (x - np.linspace(0.2, 0.8, len(x))) ** 2)


def seconds_per_suggestion(client: ravine.Client, seed: int) -> tuple[float, float]:
    """BoTorch gets the trials that `gp` had. Our time includes the round trips."""
    parameters = {"x": {"vector": VARIABLES, "bounds": [0, 1]}}
    session = client.create_session({"parameters": parameters, "algorithm": "gp", "seed": seed})
    session.optimize(lambda params: ellipsoid(params["x"]), max_trials=TRIALS - TIMED)
    started = time.perf_counter()
    session.optimize(lambda params: ellipsoid(params["x"]), max_trials=TIMED)
    ours = (time.perf_counter() - started) / TIMED
    points, values = zip(*((t.params["x"], t.value) for t in session.trials()), strict=True)
    return ours, measuring.median_seconds(lambda: botorch_loop.suggest(points, values), least=1)


def busy_share(client: ravine.Client, seed: int) -> float:
    """Over the whole run, from its first call to its last."""
    parameters = {f"x{i}": {"float": [0, 1]} for i in range(PARAMETERS)}
    spec = {"parameters": parameters, "algorithm": "gp", "budget": WORKERS * ROUNDS, "seed": seed}

    def evaluate(params: dict[str, float]) -> float:
        time.sleep(EVALUATION)
        return ellipsoid(np.array([params[name] for name in parameters]))

    started = time.perf_counter()
    client.create_session(spec).optimize(evaluate, workers=WORKERS)
    return ROUNDS * EVALUATION / (time.perf_counter() - started)


def main() -> None:
    with measuring.server() as server:
        ours, theirs = np.array([seconds_per_suggestion(server.client, s) for s in range(3)]).T
        busy = [100 * busy_share(server.client, seed) for seed in range(3)]
    harness.print_table(
        [f"{TRIALS} trials of {VARIABLES} variables", "`gp`, ms", "BoTorch, ms", "Ratio"],
        [
            [
                "A suggestion",
                *np.median([1000 * ours, 1000 * theirs], axis=1),
                harness.with_interval(theirs / ours),
            ]
        ],
    )
    print(f"{WORKERS} workers are busy {harness.with_interval(busy)} percent of the time.")


if __name__ == "__main__":
    main()
