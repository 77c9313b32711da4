"""Columns on the wire, and a worker that fetches ahead."""

import math
import threading
import time

import numpy as np
import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import PLANE, races_the_clock, wait_until

MIXED = {
    "v": {"vector": 3, "bounds": [-1, 1]},
    "rate": {"float": [1e-4, 1], "log": True},
    "n": {"int": [-3, 2**52]},
    "size": {"ordinal": [1, 2, 4]},
    "solver": {"choice": ["sgd", "adam", None, [1, 2]]},
    "fast": {"flag": "--fast"},
    "steps": {"int": [1, 9], "when": {"solver": ["sgd"]}},
    "kind": {"choice": ["a", "b"], "when": {"solver": ["adam"]}},
    "w": {"vector": 2, "bounds": [0, 1], "when": {"solver": ["adam"]}},
}


@pytest.fixture
def create(client, request):
    def make(name="", **spec):
        plain = {"parameters": PLANE, "algorithm": "random", "seed": 1}
        return client.create_session({**plain, **spec, "name": request.node.name + name})

    return make


def bowl(params):
    return params["x"] ** 2 + 3 * params["y"] ** 2


def test_columns_give_the_arrays_and_results_that_trials_do(create):
    def run(name, **how):
        seen = []

        def objective(columns):
            seen.append({key: column.copy() for key, column in columns.items()})
            columns["v"] -= 1  # they may be written to
            return {"value": columns["v"].sum(axis=1), "c": columns["rate"] - 0.1}

        session = create(name, parameters=MIXED, constraints=["c"], budget=60)
        session.optimize(objective, vectorized=True, catch=(), **how)
        return seen, [(trial.state, trial.values) for trial in session.trials()]

    (packed,), packed_results = run("columns")
    (plain,), plain_results = run("trials", callback=lambda trial: None)
    assert packed_results == plain_results
    assert {state for state, _ in packed_results} == {"complete", "infeasible"}
    assert list(packed) == list(plain)
    for name, column in plain.items():
        assert packed[name].dtype == column.dtype
        np.testing.assert_equal(packed[name].tolist(), column.tolist())


@pytest.mark.parametrize("size", [4, 8170, 8185, 8192, 8200, 300_000])
def test_a_block_of_points_arrives_whole_on_either_side_of_the_size_that_is_copied(create, size):
    session = create(parameters={"x": {"vector": size, "bounds": [0, 1]}}, cap=10)
    ask = pb.AskRequest(session=session.name, request_id="r")
    (trial,) = session._link.call("Ask", ask).trials
    ask.columnar = True
    tell = pb.TellRequest(session=session.name, next=ask)
    columns = session._link.call("Tell", tell).next.columns
    assert np.frombuffer(columns.points).tolist() == trial.parameters["x"].vector.values
    assert list(columns.caps) == [10]  # which follow the points on the wire


def test_calls_in_columns_can_be_retried_and_bad_ones_record_nothing(create):
    session = create(budget=5)
    link = session._link
    ask = pb.AskRequest(session=session.name, count=4, request_id="r", columnar=True)
    first = link.call("Ask", ask)
    assert not first.trials
    assert list(first.columns.trial_ids) == [1, 2, 3, 4]
    assert link.call("Ask", ask) == first

    tell = pb.TellRequest(session=session.name)
    tell.results.add(trial_id=4, state=pb.TRIAL_STATE_FAILED)
    tell.columns.trial_ids.extend([1, 2, 3])
    column = tell.columns.columns.add(values=[1, math.nan])
    with pytest.raises(ravine.InvalidArgumentError, match="has 2 values for 3 trial_ids"):
        link.call("Tell", tell)
    assert session.status().counts["running"] == 4
    column.values.append(0.5)
    failed, complete = pb.TRIAL_STATE_FAILED, pb.TRIAL_STATE_COMPLETE
    assert list(link.call("Tell", tell).states) == [failed, complete, failed, complete]
    assert set(link.call("Tell", tell).receipts) == {pb.TellResponse.RECEIPT_DUPLICATE}
    points = np.frombuffer(first.columns.points).reshape(4, 2)
    assert list(session.status().best.params.values()) == points[2].tolist()


@pytest.mark.parametrize("algorithm", ["random", "cma-es", "tpe", "auto"])
def test_fetching_ahead_gives_the_run_of_one_trial_at_a_time(create, algorithm):
    def run(name, **how):
        session = create(name, algorithm=algorithm, budget=1000)
        session.optimize(bowl, max_trials=300, **how)
        return [(trial.id, trial.params, trial.value) for trial in session.trials(state="complete")]

    ahead = run("ahead")
    assert len(ahead) == 300
    assert ahead == run("singly", callback=lambda trial: None)


@races_the_clock
def test_a_slow_trial_keeps_back_neither_results_nor_the_trials_after_it(create):
    session = create(budget=200)
    seen = []

    def objective(params):
        if params.trial_id == 30:
            seen.append(session.status().counts["running"])
            deadline = time.monotonic() + 20
            while session.status().counts["running"] > 1 and time.monotonic() < deadline:
                time.sleep(0.05)
            seen.append(session.status().counts)
        return bowl(params)

    assert session.optimize(objective, catch=()).counts["complete"] == 200
    assert seen[0] > 1
    assert (seen[1]["running"], seen[1]["complete"]) == (1, 29)


def test_an_interrupt_keeps_the_results_so_far_and_hands_back_the_rest(create):
    session = create(budget=200)

    def objective(params):
        if params.trial_id == 30:
            raise KeyboardInterrupt
        return bowl(params)

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        session.optimize(objective)
    counts = session.status().counts
    assert (counts["complete"], counts["running"]) == (29, 0)
    assert session.optimize(bowl).counts["complete"] == 200
    wait_until(lambda: threading.active_count() <= threads)


def test_a_bad_result_among_fetched_trials_fails_alone(create):
    def objective(params):
        return {"other": 1.0} if params.trial_id == 30 else bowl(params)

    session = create(budget=100)
    assert session.optimize(objective).counts["complete"] == 99
    assert [trial.id for trial in session.trials(state="failed")] == [30]


def test_an_objective_that_always_lacks_its_value_costs_no_budget(create):
    session = create(budget=500)
    with pytest.raises(ravine.InvalidArgumentError, match="no value"):
        session.optimize(lambda params: {"other": 1.0})
    assert session.status().evaluations == 0


def test_trials_that_turn_slow_do_not_overrun_the_time_limit(create):
    slow = []

    def objective(params):
        if params.trial_id > 100:
            slow.append(time.sleep(0.1))
        return bowl(params)

    create(time_limit="1s").optimize(objective)
    assert len(slow) < 20


def test_no_evaluation_is_made_after_the_target(create):
    values = []
    create(target=0.5).optimize(lambda params: values.append(bowl(params)) or values[-1])
    assert values[-1] <= 0.5 < min(values[:-1])


def test_with_one_attempt_nothing_is_fetched_ahead(create):
    session = create(max_attempts=1)
    ask = pb.AskRequest(session=session.name, count=5, fetch_ahead=True)
    assert len(session._link.call("Ask", ask).trials) == 1


def test_trials_of_a_dead_worker_come_singly(create):
    session = create(lease="100ms")
    ask = pb.AskRequest(session=session.name, count=5, fetch_ahead=True)
    assert len(session._link.call("Ask", ask).trials) == 5
    wait_until(lambda: session.status().counts["queued"] == 5)
    assert [trial.id for trial in session._link.call("Ask", ask).trials] == [1]
