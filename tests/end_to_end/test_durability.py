"""No acknowledged result is lost or counted twice, whatever dies."""

import json
import random
import resource
import socket
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import pytest

import ravine
from tests.end_to_end.harness import BIN, PLANE, bowl, cli_json, free_port, run, wait_until

# Large enough for its running points to be left to the journal.
WIDE = {
    "name": "s",
    "algorithm": "sep-cma-es",
    "keep_points": "best",
    "parameters": {"x": {"vector": 50, "bounds": [-5, 5]}},
}


def survive(address, workers, faults, seed):
    """Runs workers through each of `faults` in turn, at seeded moments, and checks the books."""
    budget = 20 * len(faults) + 200
    chance = random.Random(seed)
    acknowledged = []
    allowance = threading.Semaphore(0)  # paces the workers, so that the faults come in time

    def work(_):
        with ravine.connect(address, patience=120) as client:
            session = client.create_session({**WIDE, "budget": budget})
            while trials := session.ask():
                assert allowance.acquire(timeout=300)
                value = float((trials[0].params["x"] ** 2).sum())
                session.tell(trials[0], value)
                acknowledged.append((trials[0].id, value))

    with ThreadPoolExecutor(workers) as pool:
        running = [pool.submit(work, index) for index in range(workers)]
        try:
            for index, fault in enumerate(faults):
                allowance.release(20)
                goal = 20 * index + chance.randint(1, 10)
                wait_until(
                    lambda goal=goal: len(acknowledged) >= goal or any(r.done() for r in running)
                )
                allowance.release(2)
                time.sleep(chance.uniform(0, 0.003))
                fault()
        finally:
            allowance.release(budget + workers)
        for worker in running:
            worker.result()

    with ravine.connect(address) as client:
        status = client.session("s").status()
        stored = [(trial.id, trial.value) for trial in client.session("s").trials()]
    assert stored == sorted(acknowledged)
    assert status.evaluations == status.counts["complete"] == len(stored) == budget
    assert (
        status.best.value
        == min(value for _, value in stored)
        == (status.best.params["x"] ** 2).sum()
    )


def restart(server):
    server.kill()
    server.start()


def test_fifty_kills_under_eight_workers(server):
    survive(server.address, 8, 50 * [lambda: restart(server)], seed=1)


class Relay:
    """Forwards TCP on loopback, and can cut every connection."""

    def __init__(self, target):
        self._listener = socket.create_server(("127.0.0.1", free_port()))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self._sockets = []
        threading.Thread(
            target=self._accept, args=(int(target.split(":")[1]),), daemon=True
        ).start()

    def _accept(self, port):
        with suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.socket()
                far.connect_ex(("127.0.0.1", port))
                self._sockets += [near, far]
                for pair in ((near, far), (far, near)):
                    pair[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pump, args=pair, daemon=True).start()

    @staticmethod
    def _pump(source, sink):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
        source.close()

    def cut(self):
        sockets, self._sockets = self._sockets, []
        for connection in sockets:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()


def test_two_replicas_through_a_hundred_faults_under_32_workers(start_server, postgres):
    database = postgres.new_database()
    replicas = [start_server(storage=database) for _ in range(2)]
    with (
        closing(Relay(replicas[0].address)) as first,
        closing(Relay(replicas[1].address)) as second,
    ):
        faults = 20 * [lambda: restart(replicas[0]), lambda: restart(replicas[1])]
        faults += 10 * [postgres.crash_and_restart] + 15 * [first.cut, second.cut]
        faults += 20 * [
            lambda: postgres.sql(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                " WHERE application_name = 'ravine-server'"
            )
        ]
        random.Random(2).shuffle(faults)
        survive([first.address, second.address], 32, faults, seed=3)


@pytest.mark.parametrize("suite", ["storage_test", "session_test"])
def test_the_contract_suites_pass_on_postgresql(postgres, monkeypatch, suite):
    monkeypatch.setenv("RAVINE_TEST_POSTGRES", postgres.new_database())
    assert "/postgres" in run(BIN / suite, "--gtest_filter=On/*").stdout


def test_a_full_disk_gives_a_clear_error_and_then_work_goes_on(server):
    with server.connect(patience=0.3) as client:
        session = client.create_session({"parameters": PLANE, "algorithm": "cma-es", "budget": 300})
        resource.prlimit(
            server.process.pid, resource.RLIMIT_FSIZE, (600_000, resource.RLIM_INFINITY)
        )
        acknowledged = {}
        with pytest.raises(ravine.UnavailableError, match="is the disk full"):
            for _ in range(300):
                (trial,) = session.ask()
                session.tell(trial, bowl(trial.params))
                acknowledged[trial.id] = bowl(trial.params)
        assert session.status().evaluations == len(acknowledged) > 0
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, 2 * (resource.RLIM_INFINITY,))
        session.update(requeue_running=True)
        assert session.optimize(bowl).evaluations == 300
        assert acknowledged.items() <= {trial.id: trial.value for trial in session.trials()}.items()


def fill_store(budget):
    with ravine.local("ravine.db") as client:
        session = client.create_session(
            {"name": "s", "parameters": PLANE, "algorithm": "cma-es", "budget": budget}
        )
        return session.optimize(bowl, vectorized=True).best


def test_a_damaged_snapshot_spares_every_result():
    best = fill_store(300)
    with closing(sqlite3.connect("ravine.db")) as store, store:
        (snapshot,) = store.execute("SELECT entry FROM ravine_snapshots").fetchone()
        store.execute(
            "UPDATE ravine_snapshots SET entry = ?", [snapshot[:99] + b"rot" + snapshot[102:]]
        )
    with ravine.local("ravine.db") as client:
        session = client.session("s")
        assert "--restart-search" in session.update(budget=310).note
        with pytest.raises(ravine.RavineError, match="snapshot is damaged"):
            session.ask()
        assert len(list(session.trials())) == 300
        session.update(restart_search=True)
        assert session.optimize(bowl).best.value <= best.value


def test_a_truncated_store_is_refused_and_left_as_it_is():
    fill_store(3000)
    store = Path("ravine.db")
    half = store.read_bytes()[: store.stat().st_size // 2]
    store.write_bytes(half)
    assert "damaged or cut short" in run(BIN / "ravine", "status", check=False).stderr
    assert store.read_bytes() == half


def test_a_live_store_is_backed_up_and_moved_to_postgresql(start_server, server, client, postgres):
    session = client.create_session(
        {"name": "s", "parameters": PLANE, "algorithm": "cma-es", "budget": 200}
    )
    session.tell_many((trial, bowl(trial.params)) for trial in session.ask(50))
    (pending,) = session.ask()
    database = postgres.new_database()
    run(BIN / "ravine-server", "--storage", "server.db", "--copy-to", "backup.db")
    run(BIN / "ravine-server", "--storage", "backup.db", "--copy-to", database)
    moved = start_server(storage=database)
    assert json.dumps(cli_json("trials", "--server", moved.address)) == json.dumps(
        cli_json("trials", "--server", server.address)
    )
    with moved.connect() as other:
        assert other.session("s").ask()[0].params == session.ask()[0].params
        assert other.session("s").tell(pending, 0.0)
        assert other.create_session({"parameters": PLANE}).status().evaluations == 0
