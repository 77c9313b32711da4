"""Times a generation of the projection ensembles beside pypop7, NumPy and bare BLAS."""

import functools

import numpy as np

from bench import harness
from bench.speed.measuring import engine_seconds, in_turns, median_seconds

DIMENSION, POPULATION, SELECTED, SUBSPACES, RANK = 1000, 300, 75, 1000, 3
RANDOM = np.random.default_rng(0)


def pypop7_seconds() -> float:
    from pypop7.optimizers.eda.rpeda import RPEDA

    ends = 5 * np.ones(DIMENSION)
    problem = {"ndim_problem": DIMENSION, "lower_boundary": -ends, "upper_boundary": ends}
    options = {"n_individuals": POPULATION, "k": RANK, "m": SUBSPACES, "seed_rng": 0}
    peer = RPEDA({**problem, "fitness_function": lambda _: 0.0}, options)
    peer.start_time = 0
    _, points, values = peer.initialize()
    return median_seconds(lambda: peer.iterate(points[:SELECTED], values))


def numpy_seconds() -> float:
    """The paper's method, with every subspace's projection stacked into one matrix."""
    selected = RANDOM.uniform(-5, 5, (SELECTED, DIMENSION))

    def generation() -> None:
        mean = selected.mean(axis=0)
        projections = RANDOM.standard_normal((SUBSPACES * RANK, DIMENSION))
        projected = (projections @ (selected - mean).T).reshape(SUBSPACES, RANK, SELECTED)
        factors = np.linalg.cholesky(projected @ projected.transpose(0, 2, 1) / SELECTED)
        samples = factors @ RANDOM.standard_normal((SUBSPACES, RANK, POPULATION))
        points = samples.reshape(-1, POPULATION).T @ projections
        np.clip(mean + points / np.sqrt(DIMENSION * SUBSPACES * RANK), -5, 5)

    return median_seconds(generation)


def blas_seconds() -> float:
    projections, selected, samples = (
        RANDOM.standard_normal(shape, dtype=np.float32)
        for shape in [
            (SUBSPACES * RANK, DIMENSION),
            (DIMENSION, SELECTED),
            (POPULATION, SUBSPACES * RANK),
        ]
    )
    return median_seconds(lambda: (projections @ selected, samples @ projections))


def main() -> None:
    def seconds(name: str, threads: int = 1) -> float:
        return engine_seconds(name, DIMENSION, threads)["generation"]

    gaussian, pypop7, products = in_turns(
        lambda: seconds("gaussian"), pypop7_seconds, numpy_seconds
    )
    times = {"`rp-ens`": gaussian, "pypop7's RPEDA": pypop7, "Two NumPy products": products}
    harness.print_table(
        ["A Gaussian generation", "ms", "Times ours"],
        [
            [name, np.median(1000 * time), harness.with_interval(time / gaussian)]
            for name, time in times.items()
        ],
    )
    large = engine_seconds("gaussian", 10_000)
    print(
        f"At d = M = 10,000 it takes {large['generation'] / np.median(gaussian):.1f} times as long,"
        f" in {large['megabytes']:.0f} MB."
    )
    rows = []
    for name in ("gaussian", "infinite", "t", "sparse", "binary"):
        alone, shared = (functools.partial(seconds, name, threads) for threads in (1, 2))
        one, blas, two = in_turns(alone, blas_seconds, shared, rounds=3)
        rows.append(
            [name, np.median(1000 * one), *map(harness.with_interval, (one / blas, one / two))]
        )
    harness.print_table(["Ensemble", "ms", "Times bare BLAS", "Speed-up on two threads"], rows)


if __name__ == "__main__":
    main()
