"""Times Tell and Heartbeat beside a busy model, and beside 10,000 waiting Asks."""

import argparse
import contextlib
import random
import statistics
import time
import uuid
from collections.abc import Iterator

import grpc

from bench import harness
from bench.speed import measuring
from ravine.v1 import ravine_pb2 as pb

WORKERS = 100
WAITERS = 10_000
TELLS = 300


def beside_a_model(storage: str | None, algorithm: str, rounds: int) -> dict[str, float]:
    """The history is there to make `gp` slow from its first suggestion."""
    with measuring.server(storage) as server:
        (session,) = server.create_load_sessions(1, algorithm)
        chance = random.Random(0)
        points = [{x: chance.uniform(-5, 5) for x in measuring.TEN_FLOATS} for _ in range(300)]
        session.add_trials((point, point["x0"]) for point in points)
        load = server.load(workers=WORKERS, rounds=rounds, apart=True)
        session.delete()
    assert load["failures"] == 0
    return load


@contextlib.contextmanager
def waiters(address: str, session: str, count: int) -> Iterator[None]:
    with grpc.insecure_channel(address) as channel:
        ask: grpc.UnaryUnaryMultiCallable[bytes, bytes] = channel.unary_unary(
            "/ravine.v1.OptimizerService/Ask"
        )
        requests = (
            pb.AskRequest(session=session, request_id=uuid.uuid4().hex, wait={"seconds": 60})
            for _ in range(count)
        )
        calls = [ask.future(request.SerializeToString()) for request in requests]
        ask(pb.AskRequest(session=session).SerializeToString())  # behind them all
        yield
        assert not any(call.done() for call in calls)


def beside_waiters(storage: str | None, count: int) -> tuple[float, int]:
    """Gives the median Tell in ms, and the server's threads."""
    with measuring.server(storage) as server:
        spec = {"algorithm": "random", "parameters": measuring.TEN_FLOATS, "lease": "1h"}
        session = server.client.create_session({**spec, "budget": TELLS + 1})
        trials = session.ask(TELLS + 1)
        times = []
        with waiters(server.address, session.name, count):
            for trial in trials[1:]:
                time.sleep(0.005)
                started = time.perf_counter()
                session.tell(trial, 0.0)
                times.append(1000 * (time.perf_counter() - started))
            threads = server.threads()
        session.delete()
    return statistics.median(times), threads


def main(postgres: str | None = None) -> None:
    stores = {"SQLite": None, **({"PostgreSQL": postgres} if postgres else {})}
    rows = []
    for name, storage in stores.items():
        quick, slow = beside_a_model(storage, "random", 200), beside_a_model(storage, "gp", 10)
        for call, key in (("Tell", "p99_ms"), ("Heartbeat", "heartbeat_p99_ms")):
            rows.append([f"{call}, {name}", quick[key], slow[key], slow[key] / quick[key]])
    harness.print_table([f"p99 under {WORKERS} workers, ms", "random", "gp", "Ratio"], rows)
    rows = []
    for name, storage in stores.items():
        runs = [beside_waiters(storage, count) for count in 3 * (0, WAITERS)]
        alone, crowded = (statistics.median(ms for ms, _ in runs[i::2]) for i in (0, 1))
        rows.append([name, alone, crowded, crowded / alone, max(n for _, n in runs)])
    harness.print_table(["Median Tell, ms", "Alone", "Beside them", "Ratio", "Threads"], rows)


if __name__ == "__main__":
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--postgres", metavar="URL", help="an empty database, to run there too")
    main(flags.parse_args().postgres)
