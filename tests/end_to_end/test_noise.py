"""An answer that can be trusted when measurements vary."""

import json
import math
import random
import re
import time
from pathlib import Path

import pytest

import ravine
from tests.end_to_end.harness import PLANE, bowl, cli, cli_error, cli_json, races_the_clock

STARTED = {name: {**kind, "start": 0} for name, kind in PLANE.items()}
IDLE = {name: {"float": [0, 1], "start": 0.5} for name in "abcde"}


def create(client, parameters=STARTED, **keys):
    return client.create_session({"name": "s", "seed": 1, "parameters": parameters, **keys})


def noisy_bowl(deviation=0.5):
    chance = random.Random(2)
    return lambda params: 10 + bowl(params) + chance.gauss(0, deviation)


def check_confirmed(status, sign=1):
    named = status.recommended
    truth = 10 + bowl(named.params)
    assert named.confirmed
    assert named.interval[0] < sign * truth < named.interval[1]
    assert 0 < named.gain[0] < 15 - truth < named.gain[1]
    assert re.fullmatch(r"[\d.]+% better than the start \([\d.]+% to [\d.]+%\)", named.summary)


@pytest.mark.parametrize(("goal", "sign"), [("minimize", 1), ("maximize", -1)])
def test_the_interval_is_that_of_the_fresh_measurements(client, goal, sign):
    session = create(client, budget=100, noisy=True, objectives={"value": goal})
    measure = noisy_bowl()
    status = session.optimize(lambda params: sign * measure(params))
    check_confirmed(status, sign)
    fresh = [trial.value for trial in session.trials() if trial.purpose == "confirmation"]
    assert (status.evaluations, status.recommended.measurements) == (100, len(fresh))
    assert status.recommended.value == pytest.approx(sum(fresh) / 12)
    assert sign * status.best.value == min(sign * trial.value for trial in session.trials())


def test_it_holds_with_parallel_workers_and_a_kill_in_every_phase(server, client):
    session = create(client, budget=100, noisy=True)
    measure = noisy_bowl()
    while trials := session.ask(5):
        if trials[0].id % 3 == 0:
            server.kill()
            server.start()
        session.tell_many((trial, measure(trial.params)) for trial in trials)
    check_confirmed(session.status())
    assert session.status().rebuilt == ""


@races_the_clock
def test_a_time_limit_leaves_room_to_confirm(client):
    session = create(client, time_limit="3s", noisy=True, algorithm="random")
    measure = noisy_bowl()
    status = session.optimize(lambda params: time.sleep(0.02) or measure(params))
    assert (status.finish_cause, status.recommended.confirmed) == ("time_limit", True)


def test_where_nothing_matters_the_luck_is_named_and_can_be_put_to_the_test(client):
    chance = random.Random(1)
    session = create(client, IDLE, budget=100)
    status = session.optimize(lambda _: chance.gauss(10, 0.5))
    assert not any(trial.purpose for trial in session.trials())
    assert status.best.value < 9
    assert status.recommended.value == pytest.approx(10, abs=0.4)
    assert status.recommended.summary.startswith("no better than the start, within noise")
    assert "probably lucky" in status.note
    assert "--noisy --budget 140" in status.note
    assert session.importance() == {}

    session.update(noisy=True, budget=140)
    named = session.optimize(lambda _: chance.gauss(10, 0.5)).recommended
    assert (named.confirmed, named.interval[0] < 10 < named.interval[1]) == (True, True)
    assert named.summary.startswith("no better than the start, within noise")
    assert all(trial.purpose for trial in list(session.trials())[-24:])


@pytest.mark.parametrize("seed", range(1, 11))
def test_repeats_that_a_session_allows_are_averaged(client, seed):
    chance = random.Random(seed)
    choice = {"k": {"choice": ["steady", "wild"]}}
    session = create(client, choice, budget=40, seed=seed, allow_repeats=True)
    means = {"steady": (10, 0.3), "wild": (13, 4)}
    named = session.optimize(lambda params: chance.gauss(*means[params["k"]])).recommended
    assert (named.params["k"], named.value, named.gain) == (
        "steady",
        pytest.approx(10, abs=0.4),
        None,
    )


def test_without_noise_the_recommendation_is_the_best(client):
    status = create(client, budget=40).optimize(bowl)
    named, value = status.recommended, status.best.value
    assert (named.params, named.interval) == (status.best.params, (value, value))
    assert (named.gain, named.measurements, status.note) == (2 * (5 - value,), 1, "")


def test_noisy_false_takes_rough_values_at_their_word(client):
    status = create(client, IDLE, budget=60, noisy=False).optimize(lambda p: hash(p["a"]) % 1000)
    assert (status.recommended.value, status.note) == (status.best.value, "")


@pytest.mark.parametrize(("base", "noisy"), [(60_000, False), (600, True)])
def test_large_counts_that_differ_finely_are_taken_as_exact(client, base, noisy):
    status = create(client, IDLE, budget=60).optimize(lambda p: base + hash(p["a"]) % 97)
    assert ("lucky" in status.note) == noisy


def test_a_large_run_keeps_its_winner(client):
    vector = {"x": {"vector": 300, "bounds": [-1, 1], "start": 0.5}}
    session = create(client, vector, budget=2000, noisy=True, keep_points="best")
    chance = random.Random(1)
    named = session.optimize(lambda p: (p["x"] ** 2).sum() + chance.gauss(0, 1)).recommended
    assert named.interval[0] < (named.params["x"] ** 2).sum() < named.interval[1] < 70


def test_with_several_objectives_the_front_is_of_estimates(client):
    goals = {"a": "minimize", "b": "maximize"}
    session = create(client, {"x": {"int": [0, 5]}}, budget=90, noisy=True, objectives=goals)
    chance = random.Random(1)
    status = session.optimize(lambda p: [chance.gauss(p["x"], 0.3) for _ in goals])
    assert sorted(trial.params["x"] for trial in status.front) == list(range(6))
    errors = [value - t.params["x"] for t in status.front for value in t.values.values()]
    assert math.dist(errors, 12 * [0]) < 0.5 * 0.3 * math.sqrt(12)
    assert status.recommended is None


def test_a_stall_finishes_the_session(client):
    status = create(client, stall=15).optimize(lambda params: max(bowl(params), 1))
    assert (status.finish_cause, status.evaluations) == ("stalled", status.best.id + 15)
    with pytest.raises(ravine.InvalidArgumentError, match="stall is 0"):
        create(client, stall=0)


def test_repeats_are_never_pruned(client):
    session = create(client, budget=60, noisy=True, pruner="median")
    measure = noisy_bowl(3)
    stops = set()
    while trials := session.ask():
        value = measure(trials[0].params)
        stops.add((trials[0].purpose is not None, session.report(trials[0], 1, value)))
        session.tell(trials[0], value)
    assert stops == {(False, False), (False, True), (True, False)}


@pytest.mark.parametrize("seed", range(1, 7))
def test_importance_is_over_the_whole_space(client, seed):
    parameters = {"rate": {"float": [1e-3, 1], "log": True}, "depth": {"int": [1, 10]}}
    parameters |= {f"idle{i}": {"float": [0, 1]} for i in range(4)}
    session = create(client, parameters, budget=30, seed=seed)
    session.optimize(lambda p: (math.log10(p["rate"]) + 0.5) ** 2 + 0.02 * p["depth"])
    assert session.importance()["rate"] > 0.9


def test_importance_is_for_each_objective_and_says_when_it_cannot_tell(server, client):
    session = create(client, budget=5, objectives={"a": "min", "b": "max"}, algorithm="random")
    session.optimize(lambda params: [params["x"], params["y"]])
    assert "too little to tell: it takes 10" in cli("status", "--server", server.address).stdout
    session.update(budget=30)
    session.optimize(lambda params: [params["x"], params["y"]])
    assert min(session.importance()["x"], session.importance("b")["y"]) > 0.98


def test_the_command_line_ends_with_a_sentence_and_confirms_from_an_edited_file():
    script = 'BEGIN { srand(ENVIRON["RAVINE_TRIAL"] * 7919); print 9 + ({x} - 2)^2 + 2 * rand() }'
    spec = {"budget": 30, "seed": 1, "parameters": {"x": {"float": [0, 3], "start": 0}}}
    Path("s.json").write_text(json.dumps(spec))
    first = cli("tune", "s.json", "--quiet", "--", "awk", script)
    assert first.stdout.splitlines()[-1].startswith("x=")
    assert "probably lucky" in first.stderr
    Path("s.json").write_text(json.dumps({**spec, "budget": 80, "noisy": True}))
    sentence = cli("tune", "s.json", "--", "awk", script).stdout.splitlines()[-1]
    assert re.fullmatch(r"Result: [23]\d% better than the start \(\d+% to \d+%\)\.", sentence)
    assert cli("recommend").stdout.splitlines()[-1] == sentence
    assert cli_json("recommend") == cli_json("status")["recommended"]
    cli("export", "-o", "trials.jsonl")
    assert '"purpose":"baseline"' in Path("trials.jsonl").read_text()
    cli("import", "s", "trials.jsonl")
    Path("s.json").write_text(json.dumps({**spec, "name": "empty"}))
    cli("create", "s.json")
    assert "no trial is complete yet" in cli_error("recommend", "empty")
