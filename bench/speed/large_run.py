"""Runs rp-ens on CEC'2010's f2 and f3 from Python, vectorised, against a durable server."""

import argparse
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bench import harness
from bench.speed import measuring

DIMENSION, POPULATION, BUDGET = 1000, 300, 600_000


def rastrigin(z: np.ndarray) -> np.ndarray:
    return np.asarray((z * z - 10 * np.cos(2 * np.pi * z) + 10).sum(axis=1))


def ackley(z: np.ndarray) -> np.ndarray:
    funnel = 20 * np.exp(-0.2 * np.sqrt((z * z).mean(axis=1)))
    return np.asarray(20 + math.e - funnel - np.exp(np.cos(2 * np.pi * z).mean(axis=1)))


def run(function: Callable[[np.ndarray], np.ndarray], bound: int, shift: np.ndarray) -> list[float]:
    evaluating = 0.0

    def objective(columns: dict[str, np.ndarray]) -> np.ndarray:
        nonlocal evaluating
        started = time.perf_counter()
        values = function(columns["x"] - shift)
        evaluating += time.perf_counter() - started
        return values

    parameters = {"x": {"vector": DIMENSION, "bounds": [-bound, bound]}}
    spec = {"algorithm": "rp-ens", "budget": BUDGET, "seed": 1, "parameters": parameters}
    with measuring.server() as server:
        started = time.perf_counter()
        best = server.client.create_session(spec).optimize(objective, vectorized=True).best
        seconds = time.perf_counter() - started
        sizes = [server.megabytes(), server.store_megabytes()]
    assert best is not None
    engine = measuring.engine_seconds("gaussian", DIMENSION)["evaluation"] * BUDGET
    return [best.value, seconds, engine, evaluating, seconds / (engine + evaluating), *sizes]


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--data", type=Path, help="the official data; without it, a seeded shift")
    data = flags.parse_args().data
    rows = []
    for number, function, bound in ((2, rastrigin, 5), (3, ackley, 32)):
        shift = np.random.default_rng(number).uniform(-bound, bound, DIMENSION)
        if data:
            shift = np.loadtxt(data / f"f{number:02}_o.txt")
        runs = np.array([run(function, bound, shift) for _ in range(3)])
        row: list[Any] = [f"f{number}", *np.median(runs, axis=0)]
        row[5] = harness.with_interval(runs[:, 4])
        rows.append(row)
    header = ["", "Best", "Run, s", "Engine, s", "Evaluations, s", "Run over both"]
    harness.print_table([*header, "Server, MB", "Store, MB"], rows)


if __name__ == "__main__":
    main()
