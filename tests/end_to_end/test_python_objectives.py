"""What Python objectives return, and how they are run and stopped."""

import collections
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ravine
from tests.end_to_end.harness import PLANE, bowl, wait_until

SPEC = {"seed": 0, "budget": 12, "parameters": PLANE}
TWO = {**SPEC, "objectives": {"acc": "maximize", "cost": "minimize"}}


def test_tuples_and_lists_are_choices_and_keep_their_type(client):
    layers = [(64,), (64, 64), [32, ("a", None)], ()]
    session = client.create_session({"parameters": {"l": {"choice": layers, "start": (64, 64)}}})
    session.optimize(lambda p: len(p["l"]))
    tried = [trial.params["l"] for trial in session.trials()]
    assert (tried[0], sorted(map(repr, tried))) == ((64, 64), sorted(map(repr, layers)))
    session.add_trials([({"l": [32, ("a", None)]}, -1)])
    assert session.status().best.params == {"l": [32, ("a", None)]}


@pytest.mark.parametrize(
    "result",
    [
        pd.Series({"cost": 100.0, "acc": 0.9}),
        pd.Series([0.9, 100.0]),
        collections.namedtuple("Result", "cost acc")(100, 0.9),
    ],
)
def test_labelled_results_are_read_by_their_labels(client, result):
    assert client.create_session(TWO).optimize(lambda p: result).front[0].values == {
        "acc": 0.9,
        "cost": 100,
    }


def test_a_batch_may_be_a_data_frame(client):
    session = client.create_session(TWO)
    session.optimize(lambda p: pd.DataFrame({"cost": p["x"], "acc": p["y"]}), vectorized=True)
    assert [t.values for t in session.trials()] == [
        {"acc": t.params["y"], "cost": t.params["x"]} for t in session.trials()
    ]


def test_optunas_order_of_report_is_refused(client):
    with pytest.raises(ravine.InvalidArgumentError, match=r"\(step, value\)"):
        client.create_session(SPEC).optimize(lambda p: p.report(0.37, 1))


def test_text_and_lists_are_kept_beside_the_result(client):
    loop = []
    loop.append(loop)
    extras = {"folds": np.array([0.5, 2]), "path": Path("a/b"), "more": {"n": (1, None)}}
    result = {"value": 1, **extras, "huge": np.zeros(10**6), "loop": loop}
    best = client.create_session(SPEC).optimize(lambda p: result).best
    dropped = dict.fromkeys(["huge", "loop"], "(too large to keep)")
    assert best.notes == {"folds": [0.5, 2], "path": "a/b", "more": {"n": [1, None]}, **dropped}


def test_a_callback_sees_each_trial_and_can_stop_the_run(client):
    session = client.create_session(SPEC)
    seen = []
    status = session.optimize(bowl, callback=lambda trial: seen.append(trial) or trial.id == 4)
    assert (status.evaluations, status.counts["queued"], status.finished) == (4, 0, False)
    assert [(t.state, t.values) for t in seen] == [(t.state, t.values) for t in session.trials()]


@pytest.mark.parametrize("options", [{}, {"workers": 3}, {"vectorized": True, "batch_size": 2}])
def test_one_call_can_be_limited(client, options):
    session = client.create_session(SPEC)
    assert [session.optimize(bowl, max_trials=5, **options).evaluations for _ in "123"] == [
        5,
        10,
        12,
    ]


def test_a_stuck_or_crashed_process_fails_its_trial_alone():
    def objective(params):
        params.report(1, 0.5)
        if params.trial_id == 3:
            Path("stuck").write_text(str(os.getpid()))
            time.sleep(600)
        if params.trial_id == 7:
            os._exit(1)
        return {"value": bowl(params), "process": os.getpid()}

    with ravine.local() as client:
        session = client.create_session(SPEC)
        session.optimize(objective, workers=2, timeout=5)
        trials = list(session.trials())
    assert {t.id: t.reason for t in trials if t.state != "complete"} == {
        3: "timed out after 5 s",
        7: "its process died",
    }
    assert all(t.values.get("process") != os.getpid() and t.intermediate_values for t in trials)
    assert not Path("/proc", Path("stuck").read_text()).exists()


def test_an_error_in_one_process_ends_the_others(client):
    def objective(params):
        return time.sleep(600) if params.trial_id == 1 else 1 / 0

    session = client.create_session(SPEC)
    with pytest.raises(ZeroDivisionError):
        session.optimize(objective, workers=2, processes=True, catch=())
    assert session.status().counts["queued"] == 2


@pytest.mark.parametrize(
    "trials", [[{"x": 1, "y": 2}], [(1, 2)], [({"x": object()}, 1)], [({1: 1}, 1)]]
)
def test_malformed_trials_get_our_error(client, trials):
    with pytest.raises(ravine.InvalidArgumentError):
        client.create_session(SPEC).add_trials(trials)


def test_a_raised_budget_gets_a_hint(client):
    client.create_session({**SPEC, "name": "s"})
    with pytest.raises(ravine.ConflictError, match="budget was 12, and is now 20.*revise=True"):
        client.create_session({**SPEC, "name": "s", "budget": 20})
    assert (
        client.create_session({**SPEC, "name": "s", "budget": 20}, revise=True).status().budget
        == 20
    )


def test_ctrl_c_is_seen_before_the_main_thread_has_taken_it():
    script = """
import os, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
from ravine._interrupt import watch_for_interrupt
with watch_for_interrupt() as interrupted:
    print(interrupted())
    os.kill(os.getpid(), signal.SIGINT)
    print(interrupted())
"""
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"False", b"True"]


SCRIPT = """
import pathlib, subprocess, sys, ravine

def objective(params):
    print("evaluated")
    if params.trial_id > 1:
        subprocess.run(["sh", "-c", f"touch began{params.trial_id}; exec sleep 600"])
    return 1

session = ravine.connect(sys.argv[1]).session("s")
session.optimize(objective, workers=3, processes=sys.argv[2] == "True")
"""


@pytest.mark.parametrize("processes", [False, True])
def test_ctrl_c_makes_no_result_of_any_workers_trial(server, client, monkeypatch, processes):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    session = client.create_session({**SPEC, "name": "s"})
    command = [sys.executable, "-c", SCRIPT, server.address, str(processes)]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as script:
        wait_until(lambda: len(list(Path().glob("began*"))) == 3)
        os.killpg(script.pid, signal.SIGINT)
        assert b"evaluated" in script.communicate()[0]
    assert [trial.state for trial in session.trials()] == ["complete"] + 3 * ["queued"]
