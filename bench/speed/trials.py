"""Counts trials a second with random sampling of ten parameters, and loads a server."""

import time
from typing import Any

import ravine
from bench import harness
from bench.speed import measuring

WORKERS = 16


def study_rate(study: Any, trials: int, **options: Any) -> float:
    def objective(trial: Any) -> float:
        return float(sum(trial.suggest_float(name, -5, 5) for name in measuring.TEN_FLOATS))

    started = time.perf_counter()
    study.optimize(objective, n_trials=trials, **options)
    return trials / (time.perf_counter() - started)


def python_rate(client: ravine.Client, trials: int = 5000) -> float:
    spec = {"algorithm": "random", "parameters": measuring.TEN_FLOATS, "budget": trials}
    session = client.create_session(spec)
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


def main() -> None:
    with measuring.server() as server:
        server.create_load_sessions(1)
        ours = server.load(workers=WORKERS, rounds=3000)
        cpu = server.cpu_seconds() / (WORKERS * 3000)
        limit = server.load(workers=WORKERS, rounds=5000, batch=0)
        python = python_rate(server.client)
    assert ours["failures"] == limit["failures"] == 0
    rates = {
        "Ravine, 16 C++ workers": ours["rate"],
        "Ravine, one Python worker": python,
        **peer_rates(),
        "Empty gRPC calls": limit["rate"],
    }
    harness.print_table(
        ["", "A second", "16 C++ workers over it", "One Python worker over it"],
        [[name, rate, ours["rate"] / rate, python / rate] for name, rate in rates.items()],
    )
    print(f"A trial costs the server {1e6 * cpu:.0f} µs of processor time.")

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
