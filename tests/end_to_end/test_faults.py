"""What befalls real servers: evictions, signals, outages, frozen replicas, clocks and crowds."""

import os
import resource
import signal
import subprocess
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import (
    BIN,
    PLANE,
    SANITIZED,
    SERVICE,
    bowl,
    cli,
    get,
    races_the_clock,
    raw_call,
    wait_until,
)

RANDOM = {"name": "s", "algorithm": "random", "parameters": PLANE}


def start_work(server, script, workers):
    flags = ["--server", server.address, "--quiet", "--workers", str(workers)]
    return subprocess.Popen([BIN / "ravine", "work", "s", *flags, "--", "sh", "-c", script])


def lines(name):
    return Path(name).read_text().split() if Path(name).exists() else []


def serving(server):
    with grpc.insecure_channel(server.address) as channel:
        answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
    return answer.status == answer.SERVING, get(server.url + "healthz")[0] == 200


@contextmanager
def frozen(pids):
    try:
        for pid in pids:
            os.kill(pid, signal.SIGSTOP)
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


def test_the_budget_is_exact_with_more_sessions_than_room(start_server):
    server = start_server("--open-sessions", "2")

    def work(name):
        with server.connect() as client:
            session = client.create_session({**RANDOM, "name": name, "budget": 300})
            while trials := session.ask():
                session.tell(trials[0], 0.0)
                if trials[0].id % 4 == 0:  # all rest together, so that sessions take turns
                    time.sleep(0.02 - time.time() % 0.02)

    with ThreadPoolExecutor(9) as pool:
        list(pool.map(work, 3 * "abc"))
    with server.connect() as client:
        for session in map(client.session, "abc"):
            assert Counter(trial.state for trial in session.trials()) == {"complete": 300}
            assert (session.status().evaluations, session.status().counts["running"]) == (300, 0)


@pytest.mark.parametrize(
    ("ending", "worker_first"),
    [
        ("", True),
        ("", False),
        ("trap 'exit 143' TERM;", False),
        ("trap 'echo 1; exit' TERM;", True),
    ],
)
def test_a_signal_to_a_worker_and_its_commands_fails_no_trial(server, client, ending, worker_first):
    session = client.create_session(RANDOM)
    worker = start_work(server, f"{ending} echo $$ >> pids; sleep 100 & wait # {{x}}", 4)
    wait_until(lambda: len(lines("pids")) == 4)
    if worker_first:
        worker.terminate()
    for pid in lines("pids"):
        with suppress(ProcessLookupError):
            os.killpg(int(pid), signal.SIGTERM)
    worker.terminate()
    assert worker.wait() == 128 + signal.SIGTERM
    assert [trial.state for trial in session.trials()] == 4 * ["queued"]


def test_a_database_outage_longer_than_a_lease_costs_no_trial(start_server, postgres):
    server = start_server(storage=postgres.new_database())
    with server.connect() as client:
        session = client.create_session({**RANDOM, "lease": "6s", "max_attempts": 1, "budget": 4})
        script = "echo $RAVINE_TRIAL >> ran; until [ -e go ]; do sleep 0.1; done; echo {x}"
        worker = start_work(server, script, 8)
        wait_until(lambda: len(lines("ran")) == 4)
        with postgres.stopped():
            wait_until(lambda: serving(server) == (False, False))
            time.sleep(7)
        wait_until(lambda: serving(server) == (True, True))
        time.sleep(7)
        assert session.status().counts["running"] == 4
        Path("go").touch()
        assert worker.wait() == 0
        assert (session.status().counts["complete"], len(lines("ran"))) == (4, 4)
    assert "not serving: PostgreSQL" in server.log.read_text()


def test_a_database_that_hangs_fails_calls_and_health_and_does_not_hold_up_a_stop(
    start_server, postgres
):
    database = postgres.new_database()
    server, leaving = start_server(storage=database), start_server(storage=database)
    with server.connect() as client:
        session = client.create_session(RANDOM)
        leaving.call("Ask", pb.AskRequest(session="s"))
        with frozen(postgres.backends(database)):
            leaving.process.terminate()
            with ThreadPoolExecutor() as pool:
                asking = pool.submit(server.call, "Ask", pb.AskRequest(session="s"))
                wait_until(lambda: serving(server) == (False, False))
                assert "has not answered for 20s" in asking.exception().details()
            assert leaving.process.wait(timeout=60) == 0
        assert session.ask()


def test_a_frozen_replica_does_not_keep_its_session_from_the_others(start_server, postgres):
    database = postgres.new_database()
    stuck, healthy = start_server(storage=database), start_server(storage=database)
    locks = "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND granted"
    with healthy.connect() as client:
        session = client.create_session(RANDOM)
        worker = start_work(stuck, "echo {x}", 4)

        def ask_if_caught_with_the_lock():
            with frozen([stuck.process.pid]):
                time.sleep(0.1)
                return postgres.sql(locks) != "0" and healthy.call(
                    "Ask", pb.AskRequest(session="s")
                )

        (trial,) = wait_until(ask_if_caught_with_the_lock).trials
        assert session.tell(trial.id, -9.0)
        budget = session.update(paused=True).evaluations + 500
        session.update(budget=budget, paused=False)
        assert worker.wait() == 0
        assert Counter(trial.state for trial in session.trials()) == {"complete": budget}


@pytest.mark.skipif(SANITIZED, reason="sanitizers take no preloaded library")
def test_replicas_whose_clocks_differ_keep_one_time(start_server, postgres, monkeypatch):
    database = postgres.new_database()
    first = start_server(storage=database)
    with monkeypatch.context() as ahead:
        ahead.setenv(
            "LD_PRELOAD", str(next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")))
        )
        ahead.setenv("FAKETIME", "+1h")
        ahead.setenv("FAKETIME_DONT_FAKE_MONOTONIC", "1")
        second = start_server(storage=database)
    started = time.monotonic()
    with first.connect() as one, second.connect() as other:
        sessions = [
            client.create_session({**RANDOM, "time_limit": "10m"}) for client in (one, other)
        ]
        sessions[0].ask()  # keeps the clock running
        for session in 50 * sessions:
            (trial,) = session.ask()
            session.tell(trial, 0.0)
        status = sessions[1].status()
    assert (status.counts["running"], status.finished) == (1, False)
    # A replica's clock may lag by as long as the database took to tell it the time.
    assert 0 < status.active_seconds < time.monotonic() - started + 10


@races_the_clock
def test_other_sessions_write_while_a_large_one_is_deleted(server, client):
    client.create_session({**RANDOM, "name": "large"})
    batch = pb.AddTrialsRequest(session="large")
    for i in range(10_000):
        point = {name: {"number": 0} for name in PLANE}
        batch.trials.add(parameters=point, values=[{"value": i * 0.618 % 1}])
    for _ in range(10):
        server.call("AddTrials", batch)
    session = client.create_session(RANDOM)
    with ThreadPoolExecutor() as pool:
        deleting = pool.submit(
            server.call, "DeleteSession", pb.DeleteSessionRequest(session="large")
        )
        wait_until(lambda: len(client.sessions()) == 1)
        for _ in range(3):
            session.ask()
        assert not deleting.done()
        assert deleting.result().deleted


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_waiting_calls_hold_no_thread_and_wake_at_a_change(start_server, postgres, store):
    if store == "sqlite":
        server = changing = start_server()
    else:
        database = postgres.new_database()
        server, changing = start_server(storage=database), start_server(storage=database)
    with changing.connect() as client, grpc.insecure_channel(server.address) as channel:
        session = client.create_session({**RANDOM, "budget": 1, "lease": "1h"})
        (trial,) = session.ask()
        path = f"/{SERVICE.full_name}/"
        ask = channel.unary_unary(path + "Ask", None, pb.AskResponse.FromString)
        watch = channel.unary_stream(path + "Watch", None, pb.WatchResponse.FromString)
        request = pb.AskRequest(session="s", wait={"seconds": 60}).SerializeToString()
        asks = [ask.future(request) for _ in range(1000)]
        watches = [watch(pb.WatchRequest(session="s").SerializeToString()) for _ in range(200)]
        assert {next(stream).status.counts.running for stream in watches} == {1}
        raw_call(channel, "Heartbeat", pb.HeartbeatRequest(session="s"))
        assert len(list(Path(f"/proc/{server.process.pid}/task").iterdir())) < 100
        if store == "postgresql":
            locks = "SELECT max(query_start) FROM pg_stat_activity WHERE query = 'ROLLBACK'"
            time.sleep(1)
            before = postgres.sql(locks)
            time.sleep(1)
            assert postgres.sql(locks) == before != "", "the waiters poll"
        assert not any(asking.done() for asking in asks)
        session.tell(trial, bowl(trial.params))
        assert {asking.result(timeout=30).finish.cause for asking in asks} == {
            pb.FINISH_CAUSE_BUDGET
        }
        assert {list(stream)[-1].status.evaluations for stream in watches} == {1}


@pytest.mark.skipif(os.geteuid() != 0, reason="it runs the server as a user with no other process")
def test_a_server_with_few_threads_serves_many_workers(start_server):
    limit = ["prlimit", "--nproc=40", "setpriv", "--reuid=17325", "--ambient-caps=+dac_override"]
    server = start_server(launcher=[*limit, "--inh-caps=+dac_override"])
    with server.connect() as client:
        client.create_session({**RANDOM, "budget": 4})
    workers = [start_work(server, "sleep 3; echo {x}", 20) for _ in range(4)]
    assert [worker.wait() for worker in workers] == 4 * [0]
    assert "4 of 4" in cli("status", "--server", server.address).stdout


@pytest.mark.skipif(SANITIZED, reason="sanitizers end the program instead")
def test_a_session_that_memory_does_not_hold_is_refused_and_the_server_goes_on(server, client):
    session = client.create_session(RANDOM)
    pages = int(Path(f"/proc/{server.process.pid}/statm").read_text().split()[0])
    limit = pages * resource.getpagesize() + 300_000_000
    resource.prlimit(server.process.pid, resource.RLIMIT_AS, (limit, limit))
    large = {"algorithm": "cma-es", "parameters": {"x": {"vector": 8000, "bounds": [0, 1]}}}
    with pytest.raises(ravine.RavineError, match="run out of memory"):
        client.create_session(large).ask()
    assert session.ask()
