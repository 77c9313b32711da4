"""Times another session's Tell during a large revision, and a correction as history grows."""

import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc

import ravine
from bench import harness
from bench.speed import measuring
from ravine.v1 import ravine_pb2 as pb

REVISED_TRIALS = 30_000
SIZES = (10_000, 100_000)
SERVICE = "/ravine.v1.OptimizerService/"


def fill(server: measuring.Server, name: str, count: int, objectives: list[str]) -> None:
    """Completes trials with random values."""
    generator = random.Random(0)
    with grpc.insecure_channel(server.address) as channel:
        ask: Any = channel.unary_unary(SERVICE + "Ask", None, pb.AskResponse.FromString)
        tell: Any = channel.unary_unary(SERVICE + "Tell")
        while count > 0:
            asking = pb.AskRequest(session=name, count=min(count, 10_000), columnar=True)
            ids = ask(asking.SerializeToString()).columns.trial_ids
            told = pb.TellRequest(session=name, columns=pb.ResultColumns(trial_ids=ids))
            for objective in objectives:
                told.columns.columns.add(name=objective, values=[generator.random() for _ in ids])
            tell(told.SerializeToString())
            count -= len(ids)


def revision() -> list[list[Any]]:
    """Adds a parameter to a session of 1000 variables, which rewrites every trial."""
    spec = {"name": "large", "algorithm": "random", "keep_points": "all"}
    space = {"v": {"vector": 1000, "bounds": [0, 1]}}
    wider = {**space, "new": {"float": [0, 1], "start": 0}}
    with measuring.server() as server, ThreadPoolExecutor() as pool:
        server.client.create_session({**spec, "parameters": space})
        fill(server, "large", REVISED_TRIALS, ["value"])
        (other,) = server.create_load_sessions(1)
        started = time.perf_counter()
        revising = pool.submit(
            server.client.create_session, {**spec, "parameters": wider}, revise=True
        )
        longest = 0.0
        while not revising.done():
            before = time.perf_counter()
            other.tell(other.ask()[0], 1.0)
            longest = max(longest, time.perf_counter() - before)
        revising.result()
        return [
            ["The revision, s", time.perf_counter() - started],
            ["The other session's longest Ask and Tell, s", longest],
        ]


def correction_seconds(session: ravine.Session, ids: list[int]) -> float:
    times = []
    for number in ids:
        started = time.perf_counter()
        session.tell(number, {"a": 2.0, "b": 2.0}, correct=True)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def corrections(size: int) -> list[float]:
    """Of a trial off the front, of the front's median member, and of its last."""
    with measuring.server() as server:
        objectives = {"a": "minimize", "b": "minimize"}
        session = server.client.create_session(
            {
                "name": "two",
                "algorithm": "random",
                "parameters": measuring.TEN_FLOATS,
                "objectives": objectives,
            }
        )
        fill(server, "two", size, list(objectives))
        front = [t.id for t in sorted(session.status().front, key=lambda t: t.values["a"])]
        others = [number for number in range(1, 8) if number not in front]
        return [correction_seconds(session, ids) for ids in (others, front[:-1], front[-1:])]


def main() -> None:
    harness.print_table([f"Revising {REVISED_TRIALS:,} trials", ""], revision())
    names = ["A trial off the front", "A member of the front", "The best in the second objective"]
    small, large = map(corrections, SIZES)
    harness.print_table(
        ["Correcting, s", *(f"{size:,} trials" for size in SIZES), "Ratio"],
        [[name, a, b, b / a] for name, a, b in zip(names, small, large, strict=True)],
    )


if __name__ == "__main__":
    main()
