"""What a recommendation claims is true, whatever has happened to the session."""

import itertools
import math
import random
from pathlib import Path

import pytest

from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import cli, cli_error, cli_json, write_spec

KNOB = {"k": {"float": [0, 10], "start": 8}}


def awk(formula):
    return ["--", "awk", f"BEGIN {{ print {formula} }}"]


def noisy(function, deviation, seed=0):
    chance = random.Random(seed)
    return lambda p: function(p) + chance.gauss(0, deviation)


def test_an_imported_winner_is_only_a_contender(client):
    session = client.create_session({"budget": 12, "seed": 0, "noisy": False, "parameters": KNOB})
    session.add_trials([({"k": 9.5}, 0.5)])
    alone = session.status().recommended
    assert (alone.source, alone.gain, alone.verdict) == ("imported", None, "unknown")
    assert "never been measured here" in alone.summary
    status = session.optimize(lambda p: 50 + (p["k"] - 4) ** 2)
    chosen = status.recommended
    assert (chosen.source, chosen.verdict) == ("measured", "better")
    assert chosen.gain[0] == pytest.approx(16 - (chosen.params["k"] - 4) ** 2)
    assert status.best.source == "imported"


def test_a_changed_program_is_noticed_and_measured_anew():
    cli("tune", write_spec(KNOB, budget=14, noisy=False), *awk("10 + ({k} - 2)^2"))
    changed = awk("40 + ({k} - 6)^2")
    spec = write_spec({"k": {"float": [0, 10], "start": 2}}, budget=22, noisy=False)
    assert "--remeasure" in cli("tune", spec, "--revise", *changed).stderr
    assert cli_json("recommend")["value"] >= 40
    cli("tune", spec, "--remeasure", *changed)
    chosen = cli_json("recommend")
    assert chosen["params"]["k"] == pytest.approx(6, abs=0.1)
    assert (chosen["start_value"], chosen["verdict"]) == (56, "better")
    status = cli_json("status")
    assert (status["evaluations"], status["best"]["id"], status["note"]) == (
        22,
        chosen["trial_id"],
        "",
    )
    assert [t.get("source") for t in cli_json("trials")] == 22 * ["earlier"] + 22 * [None]


@pytest.mark.parametrize("keys", [{}, {"noisy": False}])
def test_a_front_leaves_out_the_results_that_newer_ones_contradict(client, keys):
    objectives = {"time": "minimize", "size": "minimize"}
    spec = {"seed": 0, "budget": 14, "objectives": objectives, "parameters": KNOB, **keys}
    session = client.create_session(spec)
    session.optimize(lambda p: {"time": p["k"], "size": 10 - p["k"]})
    session.update(budget=24)
    status = session.optimize(lambda p: {"time": 5 + p["k"], "size": 15 - p["k"], "k": p["k"]})
    assert "only the newer count" in status.note
    assert {trial.id for trial in status.front} == set(range(15, 25))
    assert all(trial.values["time"] == 5 + trial.values["k"] for trial in status.front)


def test_a_front_is_empty_if_no_newer_result_is_feasible(client):
    spec = {"objectives": {"time": "minimize", "size": "minimize"}, "constraints": ["heat <= 20"]}
    session = client.create_session({**spec, "seed": 0, "budget": 14, "parameters": KNOB})
    session.optimize(lambda p: {"time": p["k"], "size": 10 - p["k"], "heat": p["k"]})
    session.update(budget=24)
    status = session.optimize(lambda p: {"time": p["k"], "size": 10 - p["k"], "heat": 30 + p["k"]})
    assert "only the newer count" in status.note and status.front == []


def test_progress_here_is_no_stall_though_an_import_is_better(server, client):
    session = client.create_session(
        {"name": "s", "seed": 0, "budget": 30, "stall": 10, "parameters": KNOB}
    )
    session.add_trials([({"k": 5}, -100)])
    falling = itertools.count(0, -1)
    assert session.optimize(lambda p: next(falling)).finish_cause == "budget"
    assert "(trial 2, imported)" in cli("status", "s", "--server", server.address).stdout


def test_a_slower_program_is_mostly_noticed_though_poor_settings_are_far_slower_still(client):
    noticed = 0
    for seed in range(4):
        session = client.create_session({"seed": seed, "budget": 30, "parameters": KNOB})
        session.optimize(lambda p: 1 + 5 * (p["k"] - 7) ** 2)
        session.update(budget=60)
        status = session.optimize(lambda p: 3 + 15 * (p["k"] - 7) ** 2)
        noticed += "--remeasure" in status.note and status.recommended.value >= 3
    assert noticed >= 3


def test_a_change_in_a_constraint_alone_is_noticed(client):
    spec = {"seed": 0, "budget": 14, "noisy": False, "constraints": ["heat <= 9"]}
    session = client.create_session({**spec, "parameters": KNOB})
    assert session.optimize(lambda p: {"value": -p["k"], "heat": p["k"]}).note == ""
    session.update(budget=24)
    status = session.optimize(lambda p: {"value": -p["k"], "heat": p["k"] + 3})
    assert "--remeasure" in status.note


@pytest.mark.parametrize("shift", [0, 12])
def test_a_confirmation_is_not_pooled_across_a_change(client, shift):
    session = client.create_session({"seed": 0, "budget": 40, "noisy": True, "parameters": KNOB})
    session.optimize(noisy(lambda p: 20 + p["k"], 0.5))
    session.update(budget=54)
    status = session.optimize(noisy(lambda p: 20 + p["k"] + shift, 0.5, seed=1))
    assert ("--remeasure" in status.note) == (shift > 0)
    assert status.recommended.value == pytest.approx(20 + shift, abs=1)


def test_a_short_run_finds_a_gain_under_a_noisy_limit(client):
    for seed in range(12):
        spec = {"seed": seed, "budget": 30, "noisy": True, "parameters": KNOB}
        session = client.create_session({**spec, "constraints": ["load >= 4"]})
        cost, load = noisy(lambda p: p["k"] ** 2, 1, seed), noisy(lambda p: p["k"], 0.3, seed + 99)
        status = session.optimize(lambda p, f=cost, g=load: {"value": f(p), "load": g(p)})
        assert status.recommended.verdict == "better", seed


def test_a_repeated_request_remeasures_once(server, client):
    session = client.create_session({"name": "s", "budget": 5, "parameters": KNOB})
    request = pb.UpdateSessionRequest(session="s", remeasure=True, request_id="r")
    for expected in (0, 5):
        session.optimize(lambda p: p["k"])
        assert server.call("UpdateSession", request).status.evaluations == expected


def test_the_start_is_kept_unless_it_is_beaten(client):
    parameters = {name: {"float": [-1, 1], "start": 0} for name in "uvw"}
    kept = 0
    for seed in range(5):
        spec = {"seed": seed, "budget": 44, "noisy": True, "parameters": parameters}
        measure = noisy(lambda p: 5 + math.hypot(*p.values()) / 2, 1, seed)
        chosen = client.create_session(spec).optimize(measure).recommended
        assert (chosen.verdict == "same") == (chosen.params == dict.fromkeys("uvw", 0))
        assert (chosen.verdict == "same") == ("no better" in chosen.summary)
        kept += chosen.verdict == "same" and chosen.contender is not None
    assert kept >= 3


@pytest.mark.parametrize(
    "change",
    [{"objectives": {"speed": "maximize"}}, {"constraints": ["speed >= 5"]}, {"rules": ["k > 5"]}],
)
def test_a_revision_changes_a_confirmed_recommendation_at_once(client, change):
    spec = {"name": "s", "seed": 2, "budget": 44, "noisy": True, "parameters": KNOB}
    heat = noisy(lambda p: p["k"], 0.1)
    before = client.create_session(spec).optimize(lambda p: {"value": heat(p), "speed": heat(p)})
    assert before.recommended.confirmed
    assert before.recommended.params["k"] < 1
    assert client.create_session(spec | change, revise=True).status().recommended.params["k"] > 5


def test_a_recommendation_shows_its_constraints_with_intervals(server, client):
    spec = {"name": "s", "seed": 3, "budget": 70, "noisy": True, "parameters": KNOB}
    session = client.create_session({**spec, "constraints": ["recall >= 90"]})
    cost, recall = noisy(lambda p: p["k"], 0.05), noisy(lambda p: 80 + 2 * p["k"], 1, seed=1)
    chosen = session.optimize(lambda p: {"value": cost(p), "recall": recall(p)}).recommended
    assert 5 <= chosen.params["k"] < 5.8
    (estimate,) = chosen.constraints
    assert estimate.interval[0] < estimate.value < estimate.interval[1]
    assert estimate.value == pytest.approx(80 + 2 * chosen.params["k"], abs=1)
    assert "Constraint recall >= 90: 9" in cli("recommend", "--server", server.address).stdout


def test_no_figure_is_shown_that_was_not_measured(client):
    spec = {"seed": 0, "budget": 44, "noisy": True, "parameters": KNOB}
    bowl = noisy(lambda p: 1 + (p["k"] - 3) ** 2, 0.1)
    chosen = client.create_session(spec).optimize(lambda p: bowl(p) if p["k"] < 7 else math.inf)
    assert (chosen.recommended.start_value, chosen.recommended.verdict) == (math.inf, "better")
    for unit in (1e-180, 1e180):
        chosen = client.create_session(spec).optimize(lambda p, unit=unit: unit * bowl(p))
        assert chosen.recommended.params["k"] == pytest.approx(3, abs=0.5)
        assert chosen.recommended.value / unit == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("ending", [{"stall": 8}, {"target": 3, "noisy": True}])
def test_a_note_or_an_idle_correction_leaves_a_session_finished(client, ending):
    session = client.create_session({"seed": 4, "budget": 200, "parameters": KNOB, **ending})
    before = session.optimize(noisy(lambda p: p["k"], 0.2))
    assert before.evaluations < 200
    session.tell(3, {"batch": "blue"}, correct=True)
    assert session.status().state == "finished"
    session.tell(1, 8.5, correct=True)
    assert session.optimize(lambda p: p["k"]).evaluations == before.evaluations


def test_a_confirmation_under_way_knows_the_starts_result(client):
    session = client.create_session({"seed": 0, "budget": 60, "noisy": True, "parameters": KNOB})
    measure = noisy(lambda p: p["k"], 0.3)
    while trials := session.ask():
        session.tell(trials[0], measure(trials[0].params))
        if trials[0].purpose in ("confirmation", "baseline"):
            assert session.status().recommended.start_value == pytest.approx(8, abs=1)


def test_tune_fails_without_a_setting_to_give_or_short_of_a_required_target():
    spec = write_spec(KNOB, budget=4, constraints=["value > 10"])
    assert "no setting to give" in cli_error("tune", spec, "--", "echo", "{k}")
    Path("ravine.db").unlink()
    for target, code in ((-1, 1), (9, 0)):
        spec = write_spec(KNOB, name=f"to{target}", budget=4, target=target)
        assert cli("tune", spec, "--", "echo", "{k}").returncode == 0
        done = cli("tune", spec, "--require-target", "--", "echo", "{k}", check=False)
        assert done.returncode == code
    cli("create", write_spec(KNOB, name="imported", budget=4, target=1))
    Path("t.csv").write_text("k,value\n3,0.5\n")
    cli("import", "imported", "t.csv")
    assert "imported result" in cli_error("tune", "s.yaml", "--require-target", "--", "echo", "7")


def test_a_best_on_a_bound_is_pointed_out_and_not_crowded():
    parameters = {"k": {"float": [1, 50], "log": True}, "n": {"int": [2, 6]}}
    done = cli("tune", write_spec(parameters, budget=60, noisy=False), *awk("{n} - {k}"))
    assert '"k", "n" are at an end of their ranges' in done.stderr
    crowd = [t for t in cli_json("trials") if t["params"]["k"] > 49.99 and t["params"]["n"] == 2]
    assert 1 <= len(crowd) <= 6


@pytest.mark.parametrize("trials", [3, 4, 8, 10, 14])
def test_a_model_of_a_few_noisy_trials_seldom_claims_a_gain(client, trials):
    parameters = {name: {"float": [0, 1], "start": 0.1} for name in "abcd"}
    chance = random.Random(trials)
    verdicts = [
        client.create_session(
            {"parameters": parameters, "noisy": True, "budget": 100, "seed": seed}
        )
        .optimize(lambda _: chance.gauss(100, 2), max_trials=trials)
        .recommended.verdict
        for seed in range(40)
    ]
    assert verdicts.count("better") <= 4


@pytest.mark.parametrize("kind", ["permutation", "subset"])
@pytest.mark.parametrize("trials", [25, 45])
def test_a_model_of_items_seldom_takes_luck_for_a_gain(client, kind, trials):
    items = list("abcdefghijkl")
    parameters = {"p": {kind: items, "start": items[:2] if kind == "subset" else items}}
    spec = {"parameters": parameters, "noisy": True, "budget": 100}
    verdicts = [
        client.create_session({**spec, "seed": seed})
        .optimize(noisy(lambda _: 100, 2, seed), max_trials=trials)
        .recommended.verdict
        for seed in range(30)
    ]
    assert verdicts.count("better") <= 3


@pytest.mark.parametrize("shift", [100, -5])
def test_a_changed_program_is_seen_also_when_a_revision_adds_a_parameter(client, shift):
    def loss(p):
        return 10 + (p["x"] - 0.3) ** 2 + (p["y"] - 0.6) ** 2 + 0.01 * p.get("z", 0.5)

    parameters = {name: {"float": [0, 1], "start": 0.5} for name in "xy"}
    spec = {"name": "s", "seed": 0, "budget": 20, "noisy": False, "parameters": parameters}
    client.create_session(spec).optimize(loss)
    parameters["z"] = parameters["x"]
    session = client.create_session({**spec, "budget": 45}, revise=True)
    status = session.optimize(lambda p: loss(p) + shift)
    assert "--remeasure" in status.note
    assert status.recommended.value == pytest.approx(10 + shift, abs=0.1)


@pytest.mark.parametrize(
    ("added", "effect"),
    [
        ({"int": [1, 8], "start": 1}, lambda z: 10 / z),
        ({"int": [1, 8], "start": 1}, lambda z: 10 * z),
        ({"float": [0, 2], "start": 1}, lambda z: 10 + 10 * abs(z - 1)),
    ],
)
def test_a_new_parameter_that_matters_is_not_taken_for_a_changed_program(client, added, effect):
    def loss(p):
        return (p["x"] - 0.3) ** 2 + (p["y"] - 0.6) ** 2 + effect(p.get("z", 1))

    old = {name: {"float": [0, 1], "start": 0.5} for name in "xy"}
    for seed in range(4):
        for parameters, budget in ((old, 20), ({**old, "z": added}, 45)):
            spec = {"name": f"s{seed}", "seed": seed, "budget": budget, "parameters": parameters}
            status = client.create_session({**spec, "noisy": False}, revise=True).optimize(loss)
        assert (status.note, status.recommended.value) == ("", status.best.value)


def test_the_first_trials_with_a_new_parameter_are_not_taken_for_a_changed_program(client):
    def loss(p):
        threads = p.get("z", 1)
        return (1 + (p["x"] - 0.3) ** 2 + (p["y"] - 0.6) ** 2) / threads + 0.01 * (threads - 1)

    old = {name: {"float": [0, 1], "start": 0.5} for name in "xy"}
    new = {**old, "z": {"int": [1, 32], "start": 1}}
    for seed in range(4):
        for parameters, budget in ((old, 25), (new, 31), (new, 35)):
            spec = {"name": f"s{seed}", "seed": seed, "budget": budget, "parameters": parameters}
            assert client.create_session(spec, revise=True).optimize(loss).note == ""
