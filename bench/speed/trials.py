"""Counts trials a second with random sampling of ten parameters, and loads a server."""

import time
import uuid
from typing import Any

import numpy as np

import ravine
from bench import harness
from bench.speed import measuring

WORKERS = 16
DURABLE = "Ravine, one Python worker"
TEMPORARY = "The same on a temporary store"


def study_rate(study: Any, trials: int, **options: Any) -> float:
    def objective(trial: Any) -> float:
        return float(sum(trial.suggest_float(name, -5, 5) for name in measuring.TEN_FLOATS))

    started = time.perf_counter()
    study.optimize(objective, n_trials=trials, **options)
    return trials / (time.perf_counter() - started)


def python_rate(client: ravine.Client, trials: int = 20_000) -> float:
    spec = {"algorithm": "random", "parameters": measuring.TEN_FLOATS, "budget": trials}
    session = client.create_session({**spec, "name": uuid.uuid4().hex})
    started = time.perf_counter()
    session.optimize(lambda params: sum(params.values()))
    return trials / (time.perf_counter() - started)


def peer_rates() -> dict[str, float]:
    """Optuna gets the better of one worker and sixteen."""
    import optuna
    import rustuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with measuring.scratch() as folder:

        def of_optuna(on_disk: bool, trials: int, workers: int) -> float:
            storage = f"sqlite:///{folder}/{workers}.db" if on_disk else None
            study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler())
            return study_rate(study, trials, n_jobs=workers)

        def of_rustuna(storage: Any, trials: int) -> float:
            sampler = rustuna.samplers.RandomSampler()
            return study_rate(rustuna.create_study(storage=storage, sampler=sampler), trials)

        on_disk = rustuna.storages.SQLite3Storage(f"{folder}/rustuna.db", create_database=True)
        return {
            "Optuna on SQLite": max(of_optuna(True, 100, n) for n in (1, WORKERS)),
            "Optuna in memory": max(of_optuna(False, 5000, n) for n in (1, WORKERS)),
            "Rustuna on SQLite": of_rustuna(on_disk, 300),
            "Rustuna in memory": of_rustuna(None, 20_000),
        }


def our_rates() -> dict[str, float]:
    with measuring.server() as server, ravine.local(threads=1) as temporary:
        server.create_load_sessions(1)
        loads = [server.load(workers=WORKERS, rounds=1000, batch=batch) for batch in (1, 0)]
        assert not any(load["failures"] for load in loads)
        return {
            DURABLE: python_rate(server.client),
            TEMPORARY: python_rate(temporary),
            "Ravine, 16 C++ workers, a trial a call": loads[0]["rate"],
            "Empty gRPC calls": loads[1]["rate"],
        }


def main() -> None:
    rounds = [{**our_rates(), **peer_rates()} for _ in range(3)]
    rates = {name: np.array([found[name] for found in rounds]) for name in rounds[0]}
    harness.print_table(
        ["", "A second", "Durable, over it", "Temporary, over it"],
        [
            [name, np.median(rate)]
            + [harness.with_interval(rates[ours] / rate) for ours in (DURABLE, TEMPORARY)]
            for name, rate in rates.items()
        ],
    )

    with measuring.server() as server:
        server.create_load_sessions(100)
        idle = server.megabytes()
        load = server.load(workers=1000, sessions=100, rounds=10, evaluation="1s")
        print(
            f"1000 workers over 100 sessions, a trial a second each: {load['failures']} failures,"
            f" p50 {load['p50_ms']:.2f} ms, p99 {load['p99_ms']:.1f} ms;"
            f" the server grows from {idle:.0f} MB to {server.megabytes():.0f} MB."
        )


if __name__ == "__main__":
    main()
