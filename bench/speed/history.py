"""Times the calls and a restart at ten thousand trials and at a million."""

import contextlib
import statistics
import time
from collections.abc import Callable
from typing import Any

import ravine
from bench import harness
from bench.speed import measuring

SIZES = (10_000, 1_000_000)


def call_times(sessions: list[ravine.Session]) -> dict[str, list[float]]:
    """Medians in ms. The sessions take turns, so that noise falls on both."""
    times: dict[tuple[str, int], list[float]] = {}

    def timed(name: str, index: int, call: Callable[..., Any], *arguments: Any) -> Any:
        started = time.perf_counter()
        result = call(*arguments)
        times.setdefault((name, index), []).append(1000 * (time.perf_counter() - started))
        return result

    for _ in range(1000):
        for index, session in enumerate(sessions):
            (trial,) = timed("Ask, ms", index, session.ask)
            timed("Tell, ms", index, session.tell, trial, trial.params["x0"])
            timed("Status, ms", index, session.status)
    return {
        name: [statistics.median(times[name, index]) for index in range(len(sessions))]
        for name, _ in times
    }


def restart_seconds(server: measuring.Server) -> float:
    """From a kill to the next trial."""
    server.kill()
    started = time.perf_counter()
    server.start()
    server.client.session("load-0").ask()
    return time.perf_counter() - started


def main() -> None:
    with contextlib.ExitStack() as stack:
        servers = [stack.enter_context(measuring.server()) for _ in SIZES]
        sessions = [server.create_load_sessions(1)[0] for server in servers]
        for server, size in zip(servers, SIZES, strict=True):
            assert server.load(workers=2, batch=500, rounds=size // 1000)["failures"] == 0
        rows = call_times(sessions)
        rows["Server's memory, MB"] = [server.megabytes("VmRSS") for server in servers]
        rows["Store, MB"] = [server.store_megabytes() for server in servers]
        rows["Restart, s"] = [restart_seconds(server) for server in servers]
    harness.print_table(
        ["Trials", *(f"{size:,}" for size in SIZES), "Ratio"],
        [[name, small, large, large / small] for name, (small, large) in rows.items()],
    )


if __name__ == "__main__":
    main()
