"""Asking and recommending with some values given, and contexts."""

import itertools
import json
import random
import re
import sys
from pathlib import Path

import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import (
    cli,
    cli_error,
    cli_json,
    run_out_of_order,
    wait_until,
    write_spec,
)

UNIT = {"float": [0, 1]}
LOAD = {"float": [0, 1], "context": True}
SPACE = {"x": {**UNIT, "start": 0.1}, "y": {**UNIT, "start": 0.1}, "load": LOAD}
PLAIN = {**SPACE, "load": {**UNIT, "start": 0}}


def create(client, **keys):
    spec = {"name": "s", "seed": 1, "budget": 40, "parameters": SPACE, **keys}
    return client.create_session(spec, revise=True)


def loss(p):
    return 1 + 3 * p["load"] + (p["x"] - p["load"]) ** 2 + (p["y"] - 0.7) ** 2


def loads():
    chance = random.Random(0)
    return lambda: {"load": chance.random()}


@pytest.mark.parametrize("algorithm", ["auto", "cma-es"])
def test_the_rest_is_chosen_for_the_given_values(client, algorithm):
    session = create(client, parameters=PLAIN, algorithm=algorithm)
    session.optimize(loss, max_trials=20)
    status = session.optimize(loss, given={"load": 0.8})
    held = [trial for trial in session.trials() if trial.id > 20 and trial.values]
    assert [trial.params["load"] for trial in held] == [0.8] * 20
    assert min(trial.value for trial in held) < 3.405
    assert status.recommended.params["load"] < 0.5
    chosen = session.recommend(given={"load": 0.8})
    assert chosen.given == {"load": 0.8}
    assert loss(chosen.params) < 3.405
    assert chosen.verdict == "unknown"
    assert chosen.gain[1] < 0


def test_given_values_keep_rules_and_conditions(client):
    parameters = {
        "n": {"int": [1, 8]},
        "m": {"int": [1, 8]},
        "solver": {"choice": ["sgd", "adam"]},
        "momentum": {**UNIT, "when": {"solver": "sgd"}},
    }
    session = create(client, parameters=parameters, rules=["n + m <= 9"], budget=30)
    status = session.optimize(lambda p: -p["m"], given={"n": 6, "momentum": 0.3})
    assert (status.evaluations, status.finished) == (3, False)  # there are no others
    seen = {tuple(sorted(trial.params.items())) for trial in session.trials()}
    assert seen == {(("m", m), ("momentum", 0.3), ("n", 6), ("solver", "sgd")) for m in (1, 2, 3)}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (None, '"load" is a context, so give its present value'),
        ({"x": 0.5}, '"load" is a context'),
        ({"load": 2}, 'given: parameter "load": 2 is not in [0, 1]'),
        ({"load": float("nan")}, "is not in [0, 1]"),
        ({"lode": 0.5}, 'unknown parameter "lode"'),
        ({"load": 1, "x": 1}, 'it breaks the rule "x + load <= 1.5"'),
    ],
)
def test_wrong_values_are_refused_and_hold_up_nobody(client, given, message):
    session = create(client, rules=["x + load <= 1.5"])
    with pytest.raises(ravine.InvalidArgumentError, match=re.escape(message)):
        session.ask(given=given)
    assert session.ask(given={"load": 0.5})[0].params == {"x": 0.1, "y": 0.1, "load": 0.5}


def test_queued_settings_go_only_to_an_ask_that_they_suit(client):
    session = create(client, parameters=PLAIN, budget=3)
    session.enqueue({"load": 0.5, "x": 0.9})
    assert session.ask(given={"load": 0.5})[0].id == 2
    assert session.ask(given={"load": 0.25})[0].id == 3
    assert session.ask()[0].id == 1
    assert session.ask(given={"load": 0.25}) == []  # the budget is out


def test_a_retry_gets_the_same_trials(server, client):
    create(client, parameters=PLAIN)
    request = pb.AskRequest(
        session="s", count=3, request_id="r", given={"load": pb.Value(number=1)}
    )
    first = server.call("Ask", request).trials
    server.kill()
    server.start()
    again = server.call("Ask", request).trials
    assert [(t.id, t.parameters) for t in again] == [(t.id, t.parameters) for t in first]
    assert len({trial.parameters["x"].number for trial in first}) == 3


@pytest.mark.parametrize("workers", [1, 6])
def test_the_recommendation_follows_the_context(client, workers):
    session = create(client)
    status = (
        session.optimize(loss, given=loads())
        if workers == 1
        else run_out_of_order(session, loss, workers, loads())
    )
    assert status.evaluations == 40
    assert status.recommended.given == {"load": list(session.trials())[-1].params["load"]}
    for load in (0.2, 0.5, 0.8):
        chosen = session.recommend(given={"load": load})
        gain = loss({"x": 0.1, "y": 0.1, "load": load}) - loss(chosen.params)
        assert loss(chosen.params) - (1 + 3 * load) < 0.01
        assert chosen.verdict == "better"
        assert chosen.gain[0] - 0.03 < gain < chosen.gain[1] + 0.03
        assert [change.name for change in chosen.changes] == ["x", "y"]
        assert chosen.summary.startswith(f"at load = {load}: ")
    assert set(session.importance()) == {"x", "y"}
    assert session.importance(context=True)["load"] > 0.7


def test_no_gain_is_claimed_where_only_the_context_matters(client):
    chance = random.Random(0)
    session = create(client, noisy=True)
    session.optimize(lambda p: 5 * p["load"] + chance.gauss(0, 0.1), given=loads())
    for load in (0.1, 0.5, 0.9):
        assert session.recommend(given={"load": load}).params == {"x": 0.1, "y": 0.1, "load": load}


def test_a_result_corrects_its_context(client):
    parameters = {**SPACE, "day": {"choice": ["work", "rest"], "context": True}}
    session = create(client, parameters=parameters)
    first, second, third = session.ask(3, given={"load": 0.5, "day": "work"})
    session.tell(first, 1, params={"load": 0.6})
    for _ in range(2):
        session.tell(second, {"value": 1, "load": 0.7, "day": "rest"})
    session.tell(third, {"value": 1, "load": 7})
    trials = list(session.trials())
    assert [(t.params["load"], t.params["day"]) for t in trials] == [
        (0.6, "work"),
        (0.7, "rest"),
        (7, "work"),
    ]
    assert [bool(trial.excluded) for trial in trials] == [False, False, True]
    create(client, parameters={**parameters, "load": {**LOAD, "float": [0, 10]}})
    assert not any(trial.excluded for trial in session.trials())
    assert session.status().counts["queued"] == 0  # the start counts in any context


def test_a_late_result_keeps_the_context_that_it_was_measured_in(server, client):
    session = create(client, lease=0.1)
    server.call("Ask", pb.AskRequest(session="s", given={"load": pb.Value(number=0.2)}))
    wait_until(lambda: session.status().counts["queued"] == 1)
    assert session.ask(given={"load": 0.9})[0].id == 2
    session.tell(1, 5)
    assert next(session.trials()).params["load"] == 0.2


def test_a_late_result_cannot_exceed_the_budget(server, client):
    session = create(client, lease=0.1, budget=3)
    server.call("Ask", pb.AskRequest(session="s", given={"load": pb.Value(number=0.2)}))
    wait_until(lambda: session.status().counts["queued"] == 1)
    create(client, budget=3)  # with a lease that our own trials cannot outlast
    session.optimize(loss, given={"load": 0.25})
    assert [t.params["x"] for t in session.trials()][:2] == [0.1, 0.1]  # the start is made up for
    assert not session.tell(1, 5)
    assert session.status().evaluations == 3


def test_a_trial_that_was_handed_back_takes_the_next_context(client):
    session = create(client)
    session.release(*session.ask(given={"load": 0.2}))
    assert [(t.id, t.params["load"]) for t in session.ask(given={"load": 0.9})] == [(1, 0.9)]


def test_a_context_outside_its_range_does_not_make_every_trial_the_start(client):
    session = create(client, budget=24)
    session.optimize(lambda p: {"value": loss(p), "load": 2}, given={"load": 1})
    assert len({trial.params["x"] for trial in session.trials()}) > 20


@pytest.mark.parametrize("parameters", [SPACE, PLAIN], ids=["context", "held"])
def test_a_probe_for_an_outage_has_the_given_values(client, parameters):
    session = create(client, parameters=parameters, rules=["x >= load - 0.4"], budget=30)
    session.optimize(loss, given={"load": 0.05}, max_trials=15)
    seen = []
    session.optimize(lambda p: seen.append(p["load"]) or float("nan"), given={"load": 0.9})
    assert seen == [0.9] * 15


def test_nothing_is_recommended_far_from_every_result(client):
    session = create(
        client, parameters={**SPACE, "day": {"choice": ["work", "rest"], "context": True}}
    )
    session.optimize(loss, given={"load": 0.1, "day": "work"}, max_trials=12)
    assert session.recommend(given={"load": 0.2}).given == {"load": 0.2, "day": "work"}
    for given in ({"load": 0.9}, {"day": "rest"}):
        with pytest.raises(ravine.NotFoundError, match="no trial near those values"):
            session.recommend(given=given)


def test_a_large_import_does_not_crowd_out_what_was_measured(client):
    session, chance = create(client), random.Random(0)
    session.optimize(loss, given=loads())
    rows = [{name: chance.random() for name in SPACE} for _ in range(2000)]
    session.add_trials((p, 50 + loss(p)) for p in rows)
    chosen = session.recommend(given={"load": 0.5})
    assert chosen.source == "measured"
    assert chosen.interval[0] - 0.05 < loss(chosen.params) < chosen.interval[1] + 0.05


def test_imports_that_flatter_a_poor_setting_do_not_get_it_recommended(client):
    session = create(client)
    session.optimize(loss, given=loads())
    rows = [{"x": x, "y": 0.1, "load": 0.5} for x in (0.85, 0.9, 0.95, 1)]
    session.add_trials((p, loss(p) - 3) for p in rows)
    assert loss(session.recommend(given={"load": 0.5}).params) < 2.52


def test_imported_results_give_a_setting_but_no_gain(client):
    session = create(client)
    grid = itertools.product((0.1, 0.4, 0.7, 1), repeat=3)
    session.add_trials((p, loss(p)) for p in (dict(zip(SPACE, row, strict=True)) for row in grid))
    chosen = session.recommend(given={"load": 0.55})
    assert (chosen.source, chosen.gain, chosen.verdict) == ("imported", None, "unknown")
    assert loss(chosen.params) < 2.67


@pytest.mark.parametrize(
    "keys",
    [
        {"target": 0},
        {"stall": 5},
        {"strict": True},
        {"algorithm": "tpe"},
        {"keep_points": "best"},
        {"objectives": {"load": "minimize"}},
        {"parameters": {"load": LOAD}},
        {"parameters": {"x": UNIT, "v": {"vector": 2, "bounds": [0, 1], "context": True}}},
        {"parameters": {"x": UNIT, "n": {"int": [1, 9], "context": True, "fidelity": "resume"}}},
    ],
    ids=str,
)
def test_what_a_context_does_not_go_with_is_refused(client, keys):
    with pytest.raises(ravine.InvalidArgumentError, match="context"):
        create(client, **keys)


PROGRAM = """
import json, random, sys
x, y, trial = map(float, sys.argv[1:])
load = random.Random(trial).random()
print(json.dumps({"value": 1 + 3 * load + (x - load) ** 2 + (y - 0.7) ** 2, "load": load}))
"""


def test_a_command_prints_its_context():
    Path("program.py").write_text(PROGRAM)
    spec = write_spec(name="s", seed=1, budget=40, parameters=SPACE)
    done = cli("tune", spec, "--", sys.executable, "-S", "program.py", "{x}", "{y}", "{trial}")
    assert "Best:" not in done.stdout
    for trial in cli_json("trials", "s"):
        assert trial["params"]["load"] == random.Random(float(trial["id"])).random()
    chosen = cli_json("recommend", "s", "--given", "load=0.8")
    assert loss(chosen["params"]) < 3.42
    Path("blank.json").write_text('{"x": {x}}')
    filled = cli("recommend", "s", "--given", "load=0.8", "--config", "blank.json").stdout
    assert json.loads(filled) == {"x": chosen["params"]["x"]}
    assert cli("recommend", "s", "--given", "load=0.8", "--markdown").stdout.startswith(
        "At `load = 0.8`: "
    )
    assert re.search(r"Of the context +\d+% load", cli("status", "s").stdout)


def test_a_context_that_is_neither_given_nor_printed_stops_the_run():
    spec = write_spec(name="s", budget=6, parameters=SPACE)
    assert "or have the command print it" in cli_error("tune", spec, "--", "echo", "{x}")
    assert cli_json("status", "s")["evaluations"] == 0
    assert cli_json("ask", "s", "--given", "load=0.5")["trials"][0]["params"]["load"] == 0.5
    assert (
        "at load = 0.25"
        in cli("tune", spec, "--given", "load=0.25", "--", "echo", "{x}").stdout.lower()
    )


@pytest.mark.parametrize("role", [{"context": True}, {"start": 0.5}])
@pytest.mark.parametrize("noisy", [{"noisy": True}, {}])
@pytest.mark.parametrize(("effect", "claims"), [(0, range(3)), (4, range(15, 21))])
def test_a_gain_is_claimed_only_where_the_setting_matters(client, role, noisy, effect, claims):
    parameters = {f"k{i}": {"choice": [0, 1], "start": 0} for i in range(10)}
    parameters["load"] = {"float": [0, 1], **role}

    def verdict(seed):
        chance = random.Random(seed)
        spec = {"parameters": parameters, "budget": 25, "seed": seed, **noisy}
        session = client.create_session(spec)
        if "start" in role:  # no trial at a given value would measure it
            session.optimize(lambda _: 11.5 + chance.gauss(0, 1), max_trials=1)
        session.optimize(
            lambda p: 10 + 3 * p["load"] - effect * p["k0"] + chance.gauss(0, 1),
            given=lambda: {"load": chance.random()},
        )
        return session.recommend(given={"load": 0.5}).verdict

    assert [verdict(seed) for seed in range(20)].count("better") in claims


@pytest.mark.parametrize(
    ("constraint", "measure", "expected"),
    [("c <= 3", lambda k: k, 3), ("c >= 2", lambda k: 5 - k, 2), ("c", lambda k: max(k - 3, 0), 0)],
)
def test_a_constraint_that_sits_on_its_limit_is_stated_so(client, constraint, measure, expected):
    parameters = {"k": {"int": [0, 5], "start": 0}, "x": {"int": [0, 3], "start": 0}}
    session = create(client, parameters=parameters, constraints=[constraint], budget=20)
    session.optimize(lambda p: {"value": 100 - 10 * p["k"] + p["x"], "c": measure(p["k"])})
    chosen = session.recommend(given={"x": 0})
    assert chosen.params == {"k": 3, "x": 0}
    assert chosen.constraints[0].value == pytest.approx(expected, abs=0.01)


def test_the_start_of_a_parameter_that_was_inactive_keeps_its_type(client):
    parameters = {"on": {"choice": [False, True], "start": False}}
    parameters["n"] = {"int": [1, 4], "start": 3, "when": {"on": True}}
    status = create(client, parameters=parameters).optimize(lambda p: p.get("n", 9))
    assert [repr(change.start) for change in status.recommended.changes] == ["False", "3"]
