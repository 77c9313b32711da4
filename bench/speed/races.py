"""Times the calls of a session with instances, at ten thousand runs and at a hundred thousand."""

import math
import random
import statistics
import time
from typing import Any

import ravine
from bench import harness
from bench.speed import measuring

SIZES = (10_000, 100_000)
INSTANCES = 100_000
TIMED = 1000  # runs


def seconds(params: dict[str, Any]) -> float:
    difficulty = 1000 ** random.Random(params["input"]).random()
    effect = 1 + sum((params[name] - 0.3) ** 2 for name in "abcd")
    return float(difficulty * effect * math.exp(random.gauss(0, 0.5)))


def grown(client: ravine.Client, runs: int) -> ravine.Session:
    parameters = {name: {"float": [0, 1], "start": 0.5} for name in "abcd"}
    inputs = {"input": {"instances": INSTANCES}}
    spec = {"parameters": parameters | inputs, "cap": 10_000, "budget": 10 * runs, "seed": 1}
    session = client.create_session(spec)
    session.optimize(
        lambda batch: [
            min(seconds(dict(zip(batch, row, strict=True))), cap)
            for cap, *row in zip(batch.cap, *(c.tolist() for c in batch.values()), strict=True)
        ],
        vectorized=True,
        batch_size=32,
        max_trials=runs,
        progress=False,
    )
    return session


def main() -> None:
    with measuring.server() as server:
        sessions = [grown(server.client, runs) for runs in SIZES]
        server.kill()
        server.start()
        sessions = [server.client.session(session.name) for session in sessions]
        times: dict[str, list[list[float]]] = {}

        def timed(name: str, index: int, call: Any, *arguments: Any) -> Any:
            started = time.perf_counter()
            result = call(*arguments)
            times.setdefault(name, [[], []])[index].append(1000 * (time.perf_counter() - started))
            return result

        for index, session in enumerate(sessions):
            timed("The first Status after a restart", index, session.status)
        for _ in range(TIMED):  # the sessions take turns, so that noise falls on both
            for index, session in enumerate(sessions):
                (trial,) = timed("Ask", index, session.ask)
                timed("Tell", index, session.tell, trial, min(seconds(trial.params), trial.cap))
                timed("Status", index, session.status)
    rows = []
    for name, both in times.items():
        for average in (statistics.median, statistics.mean)[: len(both[0])]:
            small, large = map(average, both)
            label = f"{name}, {average.__name__}" if len(both[0]) > 1 else name
            rows.append([label, small, large, large / small])
    harness.print_table(["Milliseconds", *(f"{size:,} runs" for size in SIZES), "Ratio"], rows)


if __name__ == "__main__":
    main()
