"""A broken machine costs no budget, and settings that fail do."""

import itertools
import math
import threading
import time
from pathlib import Path

import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import PLANE, bowl, cli, cli_error, cli_json, wait_until, write_spec

SPEC = {"seed": 0, "budget": 60, "parameters": PLANE}


def counts():
    return {state: n for state, n in cli_json("status")["counts"].items() if n}


def test_an_outage_stops_the_run_and_the_same_command_resumes():
    script = "[ {trial} -gt 5 ] && [ ! -e mended ] && echo no licence >&2 && exit 1; echo {x}"
    command = ["tune", write_spec(budget=40), "--", "sh", "-c", script]
    assert "no licence" in cli_error(*command).split("had worked")[1]
    assert cli_json("status")["evaluations"] == 5
    failed = [trial["params"] for trial in cli_json("trials", "--state", "withdrawn")][:-1]
    Path("mended").touch()
    cli(*command)
    complete = [trial["params"] for trial in cli_json("trials", "--state", "complete")]
    assert (len(complete), complete[5 : 5 + len(failed)]) == (40, failed)


def test_a_broken_worker_leaves_the_budget_to_the_sound_one():
    script = "[ {worker} = 1 ] && exit 1; sleep 0.1; echo {x}"
    done = cli("tune", write_spec(budget=40), "--workers", 2, "--", "sh", "-c", script)
    assert "worker 1 has stopped" in done.stderr
    assert (counts()["complete"], "failed" in counts()) == (40, False)


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("spec", [{"budget": 3}, {"budget": 500}, {"algorithm": "grid"}])
def test_a_command_that_never_worked_has_cost_nothing_once_mended(spec, workers):
    file = write_spec({"n": {"int": [1, 12]}}, **spec)
    assert "failed every time" in cli_error("tune", file, "--workers", workers, "--", "false")
    assert cli_json("status")["evaluations"] == 0
    cli("tune", file, "--", "echo", "{n}")
    assert counts()["complete"] == min(spec.get("budget", 12), 12)


def test_failures_before_an_interruption_are_run_again_if_nothing_ever_worked():
    # While it is still spawning, the signal goes to a thread where ThreadSanitizer holds it back.
    script = "[ {trial} = 3 ] && sleep 0.3 && kill -INT $PPID && sleep 60; exit 1"
    assert (
        cli("tune", write_spec(budget=6), "--", "sh", "-c", script, check=False).returncode == 130
    )
    cli("tune", "s.yaml", "--", "echo", "{x}")
    assert counts() == {"complete": 6, "withdrawn": 2}


def test_failed_trials_can_be_run_again():
    file = write_spec({"n": {"int": [1, 6]}}, algorithm="grid")
    cli("tune", file, "--", "sh", "-c", "[ {n} -ge 4 ] && exit 1; echo -{n}")
    assert "--retry-failed" in cli("tune", file, "--", "echo", "-{n}").stderr
    cli("tune", file, "--retry-failed", "--", "echo", "-{n}")
    assert (cli_json("best")["params"], counts()) == ({"n": 6}, {"complete": 6, "withdrawn": 3})


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("algorithm", ["auto", "random"])
def test_a_function_that_fails_in_most_of_its_space_goes_on(client, algorithm, seed):
    session = client.create_session({**SPEC, "algorithm": algorithm, "seed": seed})
    status = session.optimize(lambda p: bowl(p) if p["x"] > 3 else math.nan)
    assert (status.evaluations, status.finished) == (60, True)
    assert status.best.params["x"] > 3


def test_python_raises_an_outage_with_its_cause(client):
    session = client.create_session(SPEC)
    with pytest.raises(ravine.OutageError, match="had worked") as raised:
        session.optimize(lambda p: bowl(p) if p.trial_id <= 8 else {}["gone"])
    assert isinstance(raised.value.__cause__, KeyError)
    assert session.status().evaluations == 8
    assert session.optimize(bowl).counts["complete"] == 60


def test_an_objective_that_is_always_nan_raises(client):
    with pytest.raises(ravine.OutageError, match="value is NaN"):
        client.create_session(SPEC).optimize(lambda p: math.nan)


def test_other_threads_go_on(client):
    session = client.create_session(SPEC)
    calls = itertools.count()

    def objective(params):
        if threading.current_thread() is threading.main_thread():
            raise OSError("dead GPU")
        time.sleep(0.02)
        if next(calls) == 30:  # or the sound one might spend the budget before the other has a turn
            wait_until(lambda: session.status().counts["withdrawn"])
        return bowl(params)

    assert session.optimize(objective, workers=2).counts["complete"] == 60


def test_workers_that_do_not_ask_for_it_spend_the_budget_as_before(client):
    session = client.create_session(SPEC)
    while trials := session.ask():
        session.tell(trials[0], state="failed")
    assert session.status().counts["failed"] == 60


def test_a_retried_ask_hears_of_the_outage_again(server, client):
    session = client.create_session({**SPEC, "name": "s", "budget": 2})

    def ask(request_id):
        return server.call(
            "Ask",
            pb.AskRequest(session="s", worker="w", detect_outages=True, request_id=request_id),
        ).kind

    ask("a")
    session.tell(1, 1.0)
    ask("b")
    session.tell(2, state="failed")
    session.tell(1, state="failed", correct=True)
    assert [ask("c"), ask("c"), ask("d")] == 2 * [pb.AskResponse.KIND_OUTAGE] + [
        pb.AskResponse.KIND_TRIALS
    ]
