"""Writes a sample of the current store format: a session for each algorithm, caught in mid-run.

Beside the store goes what a client saw in it. Never rewrite the sample of a released format.
"""

import json
import lzma
import os
import sqlite3
import tempfile
from pathlib import Path

import numpy as np

from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import BIN, Server, run, wait_until

FOLDER = Path(__file__).resolve().parent
MIXED = {
    "x": {"float": [0.01, 5], "log": True, "start": 2},
    "n": {"int": [0, 9]},
    "kind": {"choice": ["a", None, True]},
    "size": {"ordinal": [1, 2, 4], "when": {"kind": ["a"]}},
    "v": {"vector": 3, "bounds": [-5, 5]},
}
LASTING = {"budget": 1000, "seed": 1, "lease": "876000h"}
SMALL_POPULATION = {"rp-ens", "trp-ens", "remeda", "nsga-ii"}


def result(params):
    value = float(np.sum((params["v"] - 1) ** 2) + params.get("x", 0) + params.get("n", 0))
    return {"value": value, "other": -params.get("n", 0), "limit": params.get("n", 0) - 8}


def specs(client):
    for name in (algorithm.name for algorithm in client.algorithms()):
        options = {"population": 20} if name in SMALL_POPULATION else {}
        yield {"name": name, "algorithm": {"name": name, **options}, "parameters": MIXED}
    objectives = {"value": "minimize", "other": "minimize"}
    yield {"name": "front", "objectives": objectives, "constraints": ["limit"], "parameters": MIXED}
    yield {"name": "pruned", "algorithm": "tpe", "pruner": "median", "parameters": MIXED}
    yield {"name": "finite", "parameters": {"v": {"int": [0, 999]}}, "algorithm": "cma-es"}
    yield {"name": "noisy", "noisy": True, "stall": 500, "budget": 80, "parameters": MIXED}
    yield {"name": "amended", "rules": ["n >= v[0]"], "parameters": MIXED}
    late = {"float": [0, 1], "when": "n > 3 or x < 0.1"}
    limits = ["limit <= -1", "value < 200"]
    yield {"name": "compared", "constraints": limits, "parameters": {**MIXED, "late": late}}
    level = {"int": [1, 9], "fidelity": "resume"}
    yield {"name": "climbing", "cost_limit": "9h", "parameters": {**MIXED, "level": level}}
    yield {"name": "simplified", "simplify": True, "budget": 80, "parameters": MIXED}
    racing = {**MIXED, "input": {"instances": 40}}
    yield {"name": "racing", "cap": 90, "budget": 80, "parameters": racing}
    large = {"v": {"vector": 70, "bounds": [-5, 5]}}
    yield {"name": "large", "budget": 100_000, "keep_points": "best", "parameters": large}


def work(session, count):
    for _ in range(count):
        (trial,) = session.ask()
        values = result(trial.params)
        if trial.id % 13 == 0:
            session.tell(trial, state="failed", reason="it broke, naïvely")
        elif session.name == "pruned" and session.report(trial, 1, values["value"]):
            session.tell(trial, state="pruned")
        else:
            session.tell(trial, values)


def amend(client):
    added = {"fast": {"flag": "-f", "start": False}, "shape": {"choice": [(1, 2), ()], "start": ()}}
    spec = {"name": "amended", "budget": 1000, "seed": 1, "lease": "876000h", "rules": ["n >= 2"]}
    session = client.create_session({**spec, "parameters": {**MIXED, **added}}, revise=True)
    session.tell(2, {"value": 100, "path": "a/b"}, correct=True)
    session.tell(3, state="withdrawn")


def seen(session):
    """As JSON has it."""
    status = session.status()
    trials = [
        [t.id, t.state, t.params, t.values, t.reason, t.intermediate_values, str(t.start_time)]
        for t in session.trials()
    ]
    view = {
        "counts": status.counts,
        "best": [trial.id for trial in status.front or [status.best] if trial],
        "trials": trials,
    }
    return json.loads(json.dumps(view, default=lambda array: array.tolist(), sort_keys=True))


def main():
    server = Server("live.db")
    with server.connect() as client:
        sessions = [client.create_session({**LASTING, **spec}) for spec in specs(client)]
        for session in sessions:
            work(session, 900 if session.name == "large" else 45)
        hinted = {"name": "hinted", "learn_from": ["gp", "pruned"], "parameters": MIXED}
        sessions.insert(0, client.create_session({**LASTING, **hinted}))
        work(sessions[0], 20)
        amend(client)
        server.stop()  # which takes snapshots
        server.start()
        for session in sessions:
            work(session, 5)
            server.call("Ask", pb.AskRequest(session=session.name, worker="left running"))
        # A large point is written only once its trial has run for a while.
        wait_until(lambda: next(sessions[-1].trials(state="running")).params)
        views = {session.name: seen(session) for session in sessions}
        server.kill()
    run(BIN / "ravine-server", "--storage", "live.db", "--copy-to", "sample.db")
    with sqlite3.connect("sample.db") as store:
        (version,) = store.execute("SELECT version FROM ravine_format").fetchone()
        (snapshots,) = store.execute("SELECT count(*) FROM ravine_snapshots").fetchone()
    assert snapshots >= len(views)
    for name, content in {
        f"{version}.db.xz": Path("sample.db").read_bytes(),
        f"{version}.json.xz": json.dumps(views).encode(),
    }.items():
        with (FOLDER / name).open("xb") as file:
            file.write(lzma.compress(content))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
