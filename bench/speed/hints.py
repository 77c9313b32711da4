"""Times suggestions with 20 sources of 1000 trials, and another session while they are copied."""

import threading
import time
from typing import Any

import numpy as np

import ravine
from bench import harness
from bench.speed import measuring

SOURCES, TRIALS, BUDGET = 20, 1000, 100


def bowl(centre: Any, params: dict[str, float]) -> float:
    return float(((np.array(list(params.values())) - centre) ** 2).sum())


def add_source(client: ravine.Client, index: int) -> str:
    chance = np.random.default_rng(index)
    centre = chance.normal(1, 0.5, 10)
    points = np.clip(
        centre + np.geomspace(4, 0.1, TRIALS)[:, None] * chance.normal(size=(TRIALS, 10)), -5, 5
    )
    settings = [dict(zip(measuring.TEN_FLOATS, point, strict=True)) for point in points]
    session = client.create_session({"parameters": measuring.TEN_FLOATS})
    session.add_trials((setting, bowl(centre, setting)) for setting in settings)
    return session.name


def seconds_per_trial(client: ravine.Client, sources: list[str]) -> float:
    """Over a whole session, with its creation and the fitting of its sources' models."""
    started = time.perf_counter()
    spec = {"parameters": measuring.TEN_FLOATS, "budget": BUDGET, "learn_from": sources}
    session = client.create_session(spec)
    while trials := session.ask():
        session.tell(trials[0], bowl(1, trials[0].params))
    return (time.perf_counter() - started) / BUDGET


def slowest_round_trip(server: measuring.Server, sources: list[str]) -> float:
    """The 99th percentile for a bystander, while ten sessions are created."""
    (bystander,) = server.create_load_sessions(1)

    def create() -> None:
        for _ in range(10):
            spec = {"parameters": measuring.TEN_FLOATS, "learn_from": sources}
            server.client.create_session(spec).ask()

    creator = threading.Thread(target=create)
    creator.start()
    times: list[float] = []
    while creator.is_alive() or len(times) < 100:
        started = time.perf_counter()
        bystander.tell(bystander.ask()[0], 0)
        times.append(time.perf_counter() - started)
    return float(np.percentile(times, 99))


def main() -> None:
    rows = []
    with measuring.server() as server:
        sources = [add_source(server.client, index) for index in range(SOURCES)]
        for name, (without, hinted) in {
            f"A trial, in a session of {BUDGET}": measuring.in_turns(
                lambda: seconds_per_trial(server.client, []),
                lambda: seconds_per_trial(server.client, sources),
            ),
            "A bystander's slowest trials": measuring.in_turns(
                lambda: slowest_round_trip(server, []), lambda: slowest_round_trip(server, sources)
            ),
        }.items():
            medians = np.median([1000 * without, 1000 * hinted], axis=1)
            rows.append([name, *medians, harness.with_interval(hinted / without)])
    harness.print_table(["", "No sources, ms", f"{SOURCES} sources, ms", "Ratio"], rows)


if __name__ == "__main__":
    main()
