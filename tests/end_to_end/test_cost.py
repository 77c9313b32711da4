"""What trials cost, and the limits on that."""

import math
import statistics
import time
from pathlib import Path

import pytest

import ravine
from tests.end_to_end.harness import cli, cli_error, cli_json, write_spec

SIZED = {"size": {"float": [1, 1000], "log": True}, "x": {"float": [0, 1]}}


def create(client, **keys):
    spec = {"name": "s", "seed": 1, "parameters": SIZED, "cost": "coins", **keys}
    return client.create_session(spec)


def sized(params):
    """A larger size is a little better, and far dearer."""
    return {
        "value": (params["x"] - 0.3) ** 2 + 0.1 / params["size"] ** 0.3,
        "coins": params["size"],
    }


@pytest.mark.parametrize("algorithm", ["auto", "random", "cma-es", "tpe", "sqp"])
@pytest.mark.parametrize("workers", [1, 4])
def test_trials_of_equal_cost_fill_the_limit_exactly(client, algorithm, workers):
    session = create(client, cost_limit=60, algorithm=algorithm)
    status = session.optimize(lambda params: {**sized(params), "coins": 3}, workers=workers)
    assert (status.finish_cause, status.cost, status.evaluations) == ("cost_limit", 60, 20)


@pytest.mark.parametrize("algorithm", ["gp", "random"])
def test_nothing_starts_that_cannot_finish_and_a_raised_limit_goes_on(server, client, algorithm):
    session = create(client, cost_limit=2000, algorithm=algorithm)
    session.optimize(sized, max_trials=5)
    server.kill()
    server.start()
    status = session.optimize(sized)
    assert (status.finish_cause, status.rebuilt) == ("cost_limit", "")
    assert 1900 < status.cost <= 2000
    assert status.cost == pytest.approx(sum(trial.cost for trial in session.trials()))
    assert not session.update(cost_limit=4000).finished
    assert 3900 < session.optimize(sized).cost <= 4000


def test_the_search_starts_cheap_and_grows_bolder(client):
    session = create(client, cost_limit=3000)
    best = session.optimize(sized).best
    costs = [trial.cost for trial in session.trials()]
    assert statistics.median(costs[:10]) < 10 < best.cost
    assert best.params["x"] == pytest.approx(0.3, abs=0.03)


def test_a_limit_that_the_budget_comes_long_before_changes_nothing(client):
    runs = [create(client, name=str(n), budget=6, cost_limit=n) for n in (None, 1e15)]
    for session in runs:
        session.optimize(sized)
    assert [t.params for t in runs[0].trials()] == [t.params for t in runs[1].trials()]


def test_enough_is_kept_for_the_confirmation(client):
    start = {**SIZED, "x": {"float": [0, 1], "start": 0.9}}
    session = create(client, cost_limit=10_000, noisy=True, parameters=start)
    status = session.optimize(sized)
    assert (status.recommended.confirmed, status.recommended.verdict) == (True, "better")
    assert status.recommended.measurements >= 3
    assert status.cost <= 10_000


@pytest.mark.parametrize(
    "result, named",
    [({}, "no value for"), ({"coins": -1}, "is -1"), ({"coins": math.nan}, "must be 0 to")],
)
def test_a_missing_or_wrong_cost_is_refused(client, result, named):
    session = create(client)
    (trial,) = session.ask()
    with pytest.raises(ravine.InvalidArgumentError, match=f'"coins".*{named}|{named}.*"coins"'):
        session.tell(trial, {"value": 1, **result})
    assert session.tell(trial, {"value": 1, "coins": 0})


def test_each_kind_of_ending_is_counted_and_can_be_taken_back(client):
    session = create(client, algorithm="random")
    done, failed, pruned, silent = session.ask(4)
    time.sleep(0.05)
    session.tell(done, {"value": 1, "coins": 100})
    session.tell(failed, {"coins": 20}, state="failed")
    session.report(pruned, 1, {"value": 5, "coins": 3})
    session.tell(pruned, state="pruned")
    session.add_trials([(done.params, {"value": 1, "coins": 1000}), (failed.params, 2)])
    assert session.status().cost == 123
    session.tell(silent, state="failed")  # it is judged by its time
    assert session.status().cost > 133
    session.tell(silent, state="withdrawn")
    ended = next(session.trials()).end_time
    session.tell(done, {"coins": 10}, correct=True)
    assert (session.status().cost, next(session.trials()).end_time) == (pytest.approx(33), ended)
    assert session.update(remeasure=True).cost == 0


def test_an_outage_costs_nothing(client):
    session = create(client, cost=None, cost_limit="1h", algorithm="random")
    session.optimize(lambda params: time.sleep(0.01) or 1, max_trials=10)
    spent = session.status().cost
    with pytest.raises(ZeroDivisionError):
        session.optimize(lambda params: time.sleep(0.1) or 1 / 0)
    assert (session.status().cost, session.status().finished) == (pytest.approx(spent), False)


def test_without_a_name_the_cost_is_the_duration_less_the_servers_downtime(server, client):
    session = create(client, cost=None, cost_limit="1h")
    (trial,) = session.ask()
    time.sleep(0.2)
    session.report(trial, 1, 0)
    server.kill()
    time.sleep(1)
    server.start()
    session.tell(trial, 1)
    (told,) = session.trials()
    assert 0.2 <= told.cost <= (told.end_time - told.start_time).total_seconds() - 1
    assert (session.status().cost, session.status().cost_limit) == (told.cost, 3600)


def test_a_batch_shares_its_time(client):
    session = create(client, cost=None, algorithm="random", budget=50)
    status = session.optimize(lambda p: time.sleep(0.2) or p["x"], vectorized=True, batch_size=50)
    assert status.cost == pytest.approx(status.active_seconds, abs=1e-5)


def test_a_revision_can_name_another_cost(client):
    session = create(client, cost=None, budget=5)
    session.optimize(sized)
    spec = {"name": "s", "parameters": SIZED, "cost": "coins", "cost_limit": 1}
    status = client.create_session(spec, revise=True).status()
    assert status.cost == pytest.approx(sum(t.values["coins"] for t in session.trials()))
    assert status.finish_cause == "cost_limit"


def test_a_result_that_teaches_the_search_nothing_does_not_leave_it_waiting(client):
    session = create(client, cost_limit=35, algorithm="random")
    session.optimize(lambda params: {"value": 1, "coins": 10}, max_trials=2)
    (last,) = session.ask()
    assert session.ask(timeout=0) == []
    session.tell(last, {"value": 1, "coins": 10}, params={"x": 2})
    assert (session.ask(timeout=30), session.status().finish_cause) == ([], "cost_limit")


def test_one_dear_first_trial_does_not_end_the_search(client):
    session = create(client, cost_limit=100, algorithm="random")
    status = session.optimize(lambda p: {"value": 1, "coins": 55 if p.trial_id == 1 else 1})
    assert status.evaluations > 30


def test_no_trial_starts_that_would_pass_the_time_limit(client):
    session = create(client, cost=None, time_limit="1.2s", algorithm="random")
    status = session.optimize(lambda params: time.sleep(0.9) or 1)
    assert (status.finish_cause, status.evaluations) == ("time_limit", 1)


def test_the_command_line_shows_the_cost_and_takes_a_raised_limit():
    keys = {"name": "s", "cost": "coins", "algorithm": "random"}
    command = ["--", "echo", '{"value": {x}, "coins": 2}']
    assert (
        "spent 10 of 10 coins"
        in cli("tune", write_spec(SIZED, cost_limit=10, **keys), *command).stdout
    )
    cli("tune", write_spec(SIZED, cost_limit=12, **keys), *command)
    cli("update", "s", "--cost-limit", "16")
    assert "12 of 16 coins, with 25% left" in cli("status").stdout
    assert "--cost-limit" in cli_error("update", "s", "--cost-limit", "2h")
    Path("bad.yaml").write_text("cost: coins\ncost_limit: -1\nparameters: {x: {int: [0, 1]}}")
    assert "line 2: cost_limit is -1" in cli_error("create", "bad.yaml")


def test_a_commands_processor_time_can_be_its_cost_even_if_it_fails():
    spec = write_spec({"n": {"int": [1, 2], "start": 1}}, cost="command_cpu_seconds")
    cli("tune", spec, "--", "sh", "-c", "seq 300000 | sort >/dev/null; test {n} = 1 && echo 5")
    trials = cli_json("trials")
    assert [trial["state"] for trial in trials] == ["complete", "failed"]
    assert all(trial["cost"] == trial["values"]["command_cpu_seconds"] > 0 for trial in trials)
