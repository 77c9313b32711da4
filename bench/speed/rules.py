"""Times Status with importance, and a suggestion, with many rules and with none.

Give --server the ravine-server of another build to time that one instead.
"""

import argparse
import os
import random
import statistics
import time
from collections.abc import Callable
from typing import Any

import ravine
from bench import harness

Problem = tuple[dict[str, Any], list[str]]


def exclusions(flags: int, rules: int) -> Problem:
    parameters = {f"x{i}": {"flag": f"-f{i}"} for i in range(flags)}
    return parameters, [f"not x{a} or not x{b}" for a, b in pairs(flags, rules)]


def sums(floats: int, rules: int) -> Problem:
    parameters = {f"x{i}": {"float": [0, 1]} for i in range(floats)}
    return parameters, [f"x{a} + x{b} <= 1.4" for a, b in pairs(floats, rules)]


def pairs(variables: int, count: int) -> list[list[int]]:
    chance = random.Random(0)
    return [chance.sample(range(variables), 2) for _ in range(count)]


def objective(params: Any) -> float:
    return float(sum(params[f"x{i}"] * (5 - i) for i in range(5)))


def status_seconds(client: ravine.Client, spec: dict[str, Any]) -> float:
    session = client.create_session({**spec, "algorithm": "random"})
    session.optimize(objective, max_trials=30)
    started = time.perf_counter()
    session.importance()
    return time.perf_counter() - started


def suggestion_seconds(client: ravine.Client, spec: dict[str, Any]) -> float:
    session = client.create_session({**spec, "algorithm": "gp"})
    session.optimize(objective, max_trials=17)
    started = time.perf_counter()
    session.optimize(objective, max_trials=3)
    return (time.perf_counter() - started) / 3


Measure = Callable[[ravine.Client, dict[str, Any]], float]
CASES: list[tuple[str, Measure, Problem]] = [
    ("Status, 100 rules on 100 flags", status_seconds, exclusions(100, 100)),
    ("Status, 100 rules on 100 floats", status_seconds, sums(100, 100)),
    ("`gp`, 1000 rules on 200 flags", suggestion_seconds, exclusions(200, 1000)),
    ("`gp`, 1000 rules on 100 floats", suggestion_seconds, sums(100, 1000)),
    ("`gp`, 1000 rules on 1000 floats", suggestion_seconds, sums(1000, 1000)),
]


def main(server: str | None = None) -> None:
    if server:
        os.environ["RAVINE_SERVER_BIN"] = server
    rows = []
    with ravine.local() as client:
        for name, measure, (parameters, rules) in CASES:
            specs = [{"seed": seed, "parameters": parameters} for seed in range(3)]
            times = [(measure(client, {**s, "rules": rules}), measure(client, s)) for s in specs]
            ruled, free = (1000 * statistics.median(side) for side in zip(*times, strict=True))
            rows.append([name, ruled, free, ruled / free])
    harness.print_table(["Milliseconds", "With the rules", "Without", "Ratio"], rows)


if __name__ == "__main__":
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--server")
    main(flags.parse_args().server)
