"""Times CMA-ES per evaluation beside pycma, fcmaes and modcma, all with the usual population."""

import functools
import time
from collections.abc import Callable

import numpy as np

from bench import harness
from bench.speed.measuring import engine_seconds, in_turns

RANDOM = np.random.default_rng(0)
# Enough to spread each peer's occasional decomposition over the generations between.
GENERATIONS = {10: 100, 100: 100, 1000: 100}
Step = Callable[[], object]


def falling_values(count: int) -> np.ndarray:
    """As in engine.cc: the search neither converges nor stalls."""
    return RANDOM.random(count) - 1e3 * time.perf_counter()


def pycma(dimension: int, population: int) -> Step:
    import cma

    peer = cma.CMAEvolutionStrategy(np.zeros(dimension), 2, {"bounds": [-5, 5], "verbose": -9})
    return lambda: peer.tell(peer.ask(), falling_values(population).tolist())


def fcmaes(dimension: int, population: int) -> Step:
    from fcmaes.cmaescpp import ACMA_C
    from scipy.optimize import Bounds

    ends = 5 * np.ones(dimension)
    peer = ACMA_C(dimension, Bounds(-ends, ends), np.zeros(dimension), popsize=population)
    return lambda: (peer.ask(), peer.tell(falling_values(population)))


def modcma(dimension: int, population: int) -> Step:
    """It has no ask and tell, so its time includes a call of the cheapest Python function."""
    from modcma import c_maes

    settings = c_maes.parameters.Settings(dimension, lambda0=population)
    peer = c_maes.ModularCMAES(c_maes.Parameters(settings))
    values = iter(falling_values(population * (GENERATIONS[dimension] + 2)).tolist())
    return lambda: peer.step(lambda _: next(values))


def peer_seconds(make: Callable[[int, int], Step], dimension: int) -> float:
    population = 4 + int(3 * np.log(dimension))
    step = make(dimension, population)
    step()
    started, generations = time.perf_counter(), 0
    while generations < GENERATIONS[dimension] and time.perf_counter() - started < 15:
        step()
        generations += 1
    return (time.perf_counter() - started) / generations / population


def our_seconds(dimension: int) -> float:
    return engine_seconds("cma-es", dimension)["evaluation"]


def main() -> None:
    rows = []
    for dimension in GENERATIONS:
        ours, *peers = in_turns(
            functools.partial(our_seconds, dimension),
            *(functools.partial(peer_seconds, peer, dimension) for peer in (pycma, fcmaes, modcma)),
            rounds=3,
        )
        ratios = [harness.with_interval(peer / ours) for peer in peers]
        rows.append([dimension, np.median(1e6 * ours), *ratios])
    header = ["Variables", "`cma-es`, µs", "pycma, times ours", "fcmaes", "modcma"]
    harness.print_table(header, rows)


if __name__ == "__main__":
    main()
