"""Tuning over many instances: the race, the held-out gain, and what the session file says."""

import json
import math
import random
import re
from collections import Counter
from pathlib import Path

import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import (
    CallError,
    cli,
    cli_error,
    cli_json,
    over_grpc,
    run_out_of_order,
)

START = {"x": 0.9, "y": 0.2}
PLANE = {name: {"float": [0, 1], "start": start} for name, start in START.items()}


def create(client, instances=None, parameters=PLANE, **keys):
    inputs = {"input": instances or {"instances": 80}}
    spec = {"name": "s", "seed": 1, "budget": 200, "parameters": inputs | parameters, **keys}
    return client.create_session(spec, revise=True)


def difficulty(instance):
    return 1000 ** random.Random(str(instance)).random()


def effect(p):
    return 1 + 3 * ((p["x"] - 0.3) ** 2 + (p["y"] - 0.6) ** 2)


def seconds(p, noise=0.05):
    luck = random.Random(str(sorted(p.items()))).gauss(0, noise)
    return difficulty(p["input"]) * effect(p) * math.exp(luck)


def inputs_of(session, *purposes):
    return {trial.params["input"] for trial in session.trials() if trial.purpose in purposes}


@pytest.mark.parametrize("algorithm", ["auto", "random", "tpe", "cma-es"])
@pytest.mark.parametrize("workers", [1, 6])
def test_the_race_finds_the_best_mean_whatever_the_difficulty(client, algorithm, workers):
    session = create(client, algorithm=algorithm)
    status = run_out_of_order(session, seconds, workers)
    chosen = status.recommended
    assert (status.evaluations, status.best, sorted(chosen.params)) == (200, None, ["x", "y"])
    assert effect(chosen.params) < min(effect(trial.params) for trial in session.trials()) + 0.03
    # The budget is enough for about 35 settings, which are few generations for cma-es.
    assert effect(chosen.params) < (1.35 if algorithm == "cma-es" else 1.25)
    assert (chosen.verdict, chosen.confirmed, chosen.held_out) == ("better", True, True)
    truth = 1 - effect(chosen.params) / effect(START)
    assert chosen.relative_gain[0] - 0.03 < truth < chosen.relative_gain[1] + 0.03
    assert "held-out instances" in chosen.summary
    assert [change.name for change in chosen.changes] == ["x", "y"]
    assert chosen.trial_id in [one.trial_id for one in status.standings.settings]


def test_the_search_never_sees_the_instances_that_the_gain_is_from(client):
    session = create(client)
    status = session.optimize(seconds)
    tested = inputs_of(session, "confirmation")
    assert tested == inputs_of(session, "baseline") and len(tested) == 20
    assert not tested & inputs_of(session, None, "race")
    assert (status.standings.instances, status.standings.held_out) == (60, 20)
    rows = [row for row in status.recommended.instances if row.held_out]
    assert {row.instance for row in rows} == tested
    assert status.recommended.value == pytest.approx(sum(row.value for row in rows) / 20)


def test_losers_are_dropped_early_and_the_leader_gets_more(client):
    session = create(client, {"instances": 80, "held_out": []})
    standings = session.optimize(lambda p: seconds(p, noise=0.3), max_trials=140).standings
    runs = Counter((trial.params["x"], trial.params["y"]) for trial in session.trials())
    poor = [count for (x, y), count in runs.items() if effect({"x": x, "y": y}) > 2 and x != 0.9]
    assert standings.total == len(runs) and standings.held_out == 0
    assert standings.settings[0].runs >= 12 > 3 * sum(poor) / len(poor)
    assert sum(one.start for one in standings.settings) == 1
    assert set(session.importance()) == {"x", "y"}


def test_a_gain_that_does_not_carry_over_is_not_recommended_and_that_is_said(client):
    session = create(client, {"instances": list(range(30)), "held_out": list(range(30, 45))})
    chosen = session.optimize(lambda p: seconds(p if p["input"] < 30 else p | START)).recommended
    assert (chosen.verdict, chosen.params) == ("same", START)
    assert "did not carry over" in chosen.summary
    assert effect(chosen.contender.params) < 1.2


def test_with_few_instances_all_are_used_and_the_summary_says_so(client):
    session = create(client, {"instances": ["a", "b", "c"]}, budget=80)
    chosen = session.optimize(seconds).recommended
    assert (chosen.verdict, chosen.held_out, chosen.confirmed) == ("better", False, True)
    assert "3 instances that it was tuned on; on other instances it may gain less" in chosen.summary
    gain = sum(seconds(START | {"input": i}) - seconds(chosen.params | {"input": i}) for i in "abc")
    assert chosen.gain == pytest.approx((gain / 3, gain / 3))


@pytest.mark.parametrize(("mean", "winner"), [("arithmetic", "steady"), ("geometric", "mostly")])
def test_the_aim_is_the_mean_that_was_asked_for(client, mean, winner):
    def measure(p):
        hard = p["input"] % 4 == 0
        return {"steady": (10, 100), "mostly": (1, 300), "slow": (30, 400)}[p["solver"]][hard]

    solver = {"solver": {"choice": ["slow", "mostly", "steady"]}}
    session = create(client, {"instances": 40, "mean": mean}, solver, budget=1000)
    status = session.optimize(measure)
    assert status.recommended.params == {"solver": winner}
    assert status.finish_cause == "exhausted" and status.evaluations <= 120


@pytest.mark.parametrize("mean", ["arithmetic", "geometric"])
def test_a_score_can_be_maximised(client, mean):
    session = create(client, {"instances": 80, "mean": mean}, objectives={"rate": "maximize"})
    chosen = session.optimize(lambda p: 1000 / seconds(p)).recommended
    assert effect(chosen.params) < 1.2 and chosen.verdict == "better"
    assert chosen.value > chosen.start_value > 0 and chosen.relative_gain[0] > 0.5


def test_values_of_both_signs_are_compared_by_their_differences(client):
    chosen = create(client).optimize(lambda p: effect(p) + 100 * math.sin(p["input"])).recommended
    assert effect(chosen.params) < 1.1 and chosen.relative_gain is None
    assert chosen.gain == pytest.approx((effect(START) - effect(chosen.params),) * 2)


def test_a_geometric_mean_takes_no_zero(client):
    session = create(client, {"instances": 5, "mean": "geometric"})
    session.tell(session.ask()[0], 0)
    (trial,) = session.trials()
    assert (trial.state, trial.reason) == ("failed", "a geometric mean needs values above zero")


def test_a_setting_that_fails_where_another_works_is_never_recommended(client):
    def measure(p):
        if p["input"] == 7 or (p["solver"] == "brittle" and p["input"] % 10 == 3):
            raise RuntimeError("crashed")
        return difficulty(p["input"]) * {"brittle": 1, "sound": 2, "slow": 4}[p["solver"]]

    solver = {"solver": {"choice": ["slow", "brittle", "sound"]}}
    session = create(client, {"instances": 12}, solver, noisy=False)
    for i in range(12):
        session.enqueue({"solver": "brittle", "input": i})
    status = session.optimize(measure, catch=(RuntimeError,))
    assert status.recommended.params == {"solver": "sound"}
    assert status.standings.settings[-1].obstacle == "it fails where another setting works"


def test_a_winner_that_fails_on_a_held_out_instance_gives_way_to_the_start(client):
    def measure(p):
        return math.nan if p["input"] == 33 and p["x"] != START["x"] else seconds(p)

    session = create(client, {"instances": 30, "held_out": 10})
    chosen = session.optimize(measure).recommended
    assert chosen.params == START
    assert "failed on 1 instance where the start did not" in chosen.summary


def test_the_only_rival_is_not_recommended_once_it_is_out(client):
    def measure(p):
        fast = p["mode"] == "fast"
        return math.nan if fast and p["input"] == 7 else difficulty(p["input"]) / (1 + 2 * fast)

    mode = {"mode": {"choice": ["safe", "fast"], "start": "safe"}}
    session = create(client, {"instances": 20, "held_out": 10}, mode)
    assert session.optimize(measure).recommended.params == {"mode": "safe"}


@pytest.mark.parametrize("working", [0, 0.25])
def test_a_start_that_mostly_fails_gives_way_and_that_is_said(client, working):
    def measure(p):
        fails = p["x"] == START["x"] and p["input"] % 4 >= 4 * working
        return math.nan if fails else seconds(p, noise=0.2)

    chosen = create(client).optimize(measure).recommended
    assert chosen.verdict == "better" and "the start failed on" in chosen.summary


@pytest.mark.parametrize("count", [1, 2, 5])
def test_the_search_goes_on_past_instances_on_which_the_first_settings_failed(client, count):
    session = create(client, {"instances": count}, budget=60)
    status = session.optimize(lambda p: seconds(p) if p["x"] < 0.3 else math.nan)
    assert status.evaluations == 60 and status.recommended.params["x"] < 0.3
    with pytest.raises(ravine.OutageError, match="failed every time"):
        create(client, {"instances": count}, name="typo").optimize(lambda p: math.nan)


def test_a_models_interval_allows_for_the_instances_that_were_not_run(client):
    free = dict.fromkeys("xy", {"float": [0, 1]})
    covered = 0
    for seed in range(10):
        session = create(client, parameters=free, name=str(seed), seed=seed, budget=100)
        chosen = session.optimize(seconds).recommended
        truth = effect(chosen.params) * sum(map(difficulty, range(80))) / 80
        covered += chosen.interval[0] <= truth <= chosen.interval[1]
    assert covered >= 7


def test_a_stray_failure_does_not_cost_the_best_setting_its_place(client):
    chance = random.Random(0)
    session = create(client, budget=300)
    chosen = session.optimize(lambda p: math.nan if chance.random() < 0.05 else seconds(p))
    assert effect(chosen.recommended.params) < 1.15


def test_a_constraint_is_on_the_mean_over_instances(client):
    session = create(client, constraints=["size <= 10"], budget=300)
    chosen = session.optimize(
        lambda p: {"value": seconds(p), "size": 10 + 20 * (p["y"] - 0.4) + math.sin(p["input"])}
    ).recommended
    assert 0.25 < chosen.params["y"] <= 0.42 and chosen.verdict == "better"


def test_simplify_keeps_only_the_changes_that_earn_the_gain(client):
    idle = {name: {"float": [0, 1], "start": 0.5} for name in "abcde"}
    session = create(client, parameters=PLANE | idle, simplify=True, budget=400)
    chosen = session.optimize(seconds).recommended
    assert [change.name for change in chosen.changes] == ["x", "y"]
    assert all(change.measured and change.loss > 0 for change in chosen.changes)
    assert effect(chosen.params) < 1.25 and round(chosen.params["x"], 3) == chosen.params["x"]


@pytest.mark.parametrize("instances", [{"instances": 80}, {"instances": 4}])
def test_verify_runs_pairs_over_the_instances(client, instances):
    session = create(client, instances)
    session.optimize(seconds)
    found = session.verify(seconds, min_gain="30%", workers=3)
    assert found, found.summary
    runs = Counter(trial.params["input"] for trial in client.session(found.session).trials())
    assert set(runs) == inputs_of(session, "confirmation") and len(set(runs.values())) == 1
    assert session.verify(seconds, min_gain="80%").outcome == "does_not_hold"
    assert not session.verify(seconds, setting={"x": 1.0})
    with pytest.raises(ravine.InvalidArgumentError, match="each pair gets another instance"):
        session.verify(seconds, setting={"x": 0.3, "input": 1})


def test_a_restart_changes_nothing(server, client):
    def run(name, interrupt):
        session = create(client, name=name, cap=5000, strict=True, budget=120)
        for _ in range(4):
            session.optimize(lambda p: min(seconds(p), p.cap), max_trials=30)
            interrupt()
        return [(t.params, t.cap) for t in session.trials()], session.status().recommended

    assert run("killed", lambda: (server.kill(), server.start())) == run("whole", lambda: None)


def test_the_recommendation_follows_a_correction(client):
    solver = {"solver": {"choice": ["a", "b"]}}
    session = create(client, {"instances": 3}, solver)
    assert session.optimize(lambda p: 1 + (p["solver"] == "b")).recommended.params["solver"] == "a"
    session.tell(next(t for t in session.trials() if t.params["solver"] == "a"), 50, correct=True)
    assert session.status().recommended.params["solver"] == "b"


def test_imported_runs_from_a_faster_machine_guide_but_do_not_win(client):
    session = create(client, {"instances": 10})
    for setting in ({"x": 1.0, "y": 0.0}, {"x": 0.3, "y": 0.6}):
        runs = [setting | {"input": i} for i in range(10)]
        session.add_trials((run, seconds(run) / 100) for run in runs)
    chosen = session.optimize(seconds, max_trials=12).standings.settings[0]
    assert chosen.params == {"x": 0.3, "y": 0.6}


def test_instances_can_be_added_and_those_that_were_tuned_on_are_never_held_out(client):
    session = create(client, {"instances": list(range(12))}, budget=100)
    session.optimize(seconds)
    tuned, last = inputs_of(session, None, "race"), session.status().evaluations
    session = create(client, {"instances": list(range(60))}, budget=300)
    status = session.optimize(seconds)
    tested = {
        t.params["input"] for t in session.trials() if t.purpose == "baseline" and t.id > last
    }
    assert tested and not tested & tuned
    assert status.recommended.held_out and status.recommended.verdict == "better"


def test_a_race_teaches_another_session_and_its_own_remeasurement(client):
    session = create(client)
    winner = session.optimize(seconds).recommended.params
    heir = client.create_session({"parameters": PLANE, "learn_from": ["s"], "budget": 4})
    assert heir.optimize(effect).best.value < 1.1
    session.update(remeasure=True)
    assert session.status().recommended is None
    status = session.optimize(seconds, max_trials=20)
    assert effect(status.standings.settings[0].params) < effect(winner) + 0.1


def test_without_a_limit_it_goes_in_rounds_that_each_end_with_a_test(client):
    session = create(client, budget=None)
    assert session.optimize(seconds, max_trials=200).recommended.verdict == "better"
    assert session.optimize(seconds, max_trials=10).recommended.verdict == "better"
    assert list(session.trials())[-1].purpose in (None, "race")


def test_a_cost_limit_leaves_enough_for_the_test(client):
    session = create(client, budget=None, cost="value", cost_limit=60_000)
    status = session.optimize(seconds)
    assert status.finish_cause == "cost_limit" and 50_000 < status.cost < 63_000
    assert status.recommended.held_out and status.recommended.verdict == "better"


def test_a_broken_worker_costs_no_budget(client):
    session = create(client)
    session.optimize(seconds, max_trials=30)
    with pytest.raises(ravine.OutageError):
        session.optimize(lambda p: math.nan)
    assert session.status().evaluations == 30


@pytest.mark.parametrize(
    ("instances", "keys", "message"),
    [
        ({"instances": 0}, {}, "instances is 0; it must be 1 to 100000"),
        ({"instances": []}, {}, "it lists 0 values"),
        ({"instances": ["a", "a"]}, {}, "twice"),
        ({"instances": True}, {}, "must be a list, a count, or a pattern"),
        ({"instances": "none/*.cnf"}, {}, 'no file matches "none/'),
        ({"instances": ["a"], "held_out": ["a"]}, {}, "leaves no instance to tune on"),
        ({"instances": ["a", "b"], "held_out": 1}, {}, "must name the instances"),
        ({"instances": 5, "held_out": [9]}, {}, "held_out must be"),
        ({"instances": 5, "start": 1}, {}, "cannot have a `when` or a `start`"),
        ({"instances": 5, "mean": "median"}, {}, "mean"),
        ({"instances": 5, "fidelity": "restart"}, {}, "cannot be a context or a fidelity"),
        ({"int": [0, 5], "held_out": [1]}, {}, "held_out does not go with int"),
        ({"instances": 5}, {"rules": ["input > 1"]}, "cannot stand in a rule"),
        ({"instances": 5}, {"target": 1}, "target does not go with instances"),
        ({"instances": 5}, {"stall": 9}, "stall does not go with instances"),
        ({"instances": 5}, {"allow_repeats": True}, "set `noisy: true`"),
        ({"instances": 5}, {"keep_points": "best"}, "keep_points must be all"),
    ],
)
def test_a_wrong_spec_is_named(client, instances, keys, message):
    with pytest.raises(ravine.InvalidArgumentError, match=message):
        create(client, instances, **keys)
    assert not client.sessions()


def models():
    for folder, count in (("my models", 6), ("new", 5)):
        Path(folder).mkdir()
        for i in range(count):
            Path(folder, f"größe {i};.txt").write_text(str(10**i))
    return {"model": {"instances": "my models/*.txt", "held_out": "new/*"}}


def test_python_expands_a_pattern_of_files(client):
    session = client.create_session({"parameters": PLANE | models(), "budget": 60, "seed": 1})
    status = session.optimize(lambda p: int(Path(p["model"]).read_text()) * effect(p))
    assert (status.standings.instances, status.standings.held_out) == (6, 5)
    assert status.recommended.verdict == "better"


def test_a_client_that_cannot_expand_a_pattern_is_told_so(server):
    file = b"parameters: {x: {float: [0, 1]}, y: {instances: '*'}}"
    with pytest.raises(CallError, match="which this client cannot expand"):
        over_grpc(server, "CreateSession", pb.CreateSessionRequest(file=file))


def test_the_command_line_tunes_reports_and_verifies():
    parameters = {"level": {"int": [1, 9], "start": 9}} | models()
    Path("tune.yaml").write_text(json.dumps({"parameters": parameters}, ensure_ascii=False))
    command = ["--", "sh", "-c", "echo $(( $(cat {model}) * {level} ))"]
    printed = cli("tune", "tune.yaml", *command).stdout
    assert "level=1\n" in printed and "better than the start" in printed
    assert "on 5 held-out instances" in printed
    shown = cli("status").stdout
    assert "9 settings have raced on 6 instances, and 5 more are held out." in shown
    assert re.search(r"new/größe 4;.txt +10000 +90000 +held out", shown)
    assert cli_json("status")["standings"]["settings"][0]["params"] == {"level": 1}
    assert "instances that the search never saw" in cli("recommend", "--markdown").stdout
    assert "ravine recommend" in cli_error("best")
    assert "it holds" in cli("verify", "tune.yaml", *command).stdout
    cli("export", "tune", "--output", "runs.csv")
    Path("copy.yaml").write_text(Path("tune.yaml").read_text())
    cli("create", "copy.yaml")
    cli("import", "copy", "runs.csv")
    assert cli_json("status", "copy")["standings"]["settings"][0]["params"] == {"level": 1}


@pytest.mark.parametrize("seed", range(8))
def test_a_start_that_works_on_few_instances_is_tried_on_more(client, seed):
    parameters = {"x": {"float": [0, 1], "start": 0.9}, "input": {"instances": 30, "held_out": []}}
    session = client.create_session({"parameters": parameters, "budget": 60, "seed": seed})

    def objective(p):
        if p["x"] != 0.9 or p["input"] % 3 < 2:
            raise TimeoutError
        return 1

    assert session.optimize(objective).evaluations == 60
