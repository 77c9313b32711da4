"""Fidelities, checkpoints, and what is learnt from learning curves."""

import random
from collections import Counter
from pathlib import Path

import optuna
import pytest
from ray import tune

import ravine
import ravine.optuna
import ravine.ray
from tests.end_to_end.harness import cli, cli_json, run_out_of_order, write_spec

UNIT = {"float": [0, 1]}
EPOCHS = {"int": [1, 32], "fidelity": "resume"}
SHARE = {"ordinal": [0.1, 0.3, 1], "fidelity": "restart"}


def create(client, level=EPOCHS, **keys):
    spec = {"name": "s", "seed": 1, "cost": "paid", "cost_limit": 320, **keys}
    spec["parameters"] = {"x": UNIT, "level": level, "y": UNIT, **keys.get("parameters", {})}
    return client.create_session(spec, revise=True)


def final(params):
    return (params["x"] - 0.2) ** 2 + (params["y"] - 0.7) ** 2


class Training:
    """Its early losses are lower than its last, so they would win if they could."""

    def __init__(self, lost=0):
        self.saved, self.lost, self.chance = {}, lost, random.Random(0)

    def __call__(self, params):
        done = self.saved.get(params.checkpoint, 0) if self.chance.random() >= self.lost else 0
        assert done < params["level"]
        self.saved[params.checkpoint] = params["level"]
        return {"value": final(params) - 1 / params["level"], "paid": params["level"] - done}


@pytest.mark.parametrize("algorithm", ["auto", "random", "tpe", "cma-es"])
@pytest.mark.parametrize("workers", [1, 6])
def test_promising_settings_go_on_and_only_the_top_level_is_best(client, algorithm, workers):
    session = create(client, algorithm=algorithm)
    status = run_out_of_order(session, Training(), workers)
    assert (status.finish_cause, status.recommended.params["level"]) == ("cost_limit", 32)
    assert 290 < status.cost <= 320
    assert final(status.best.params) < 0.02
    levels = Counter(trial.params["level"] for trial in session.trials())
    assert levels[1] > 50 > 5 * levels[32]
    assert all(trial.partial == (trial.params["level"] < 32) for trial in session.trials())
    assert {trial.params["level"] for trial in session.trials(order="best")} == {32}
    assert "level" not in status.recommended.at_bounds
    assert set(session.importance()) == {"x", "y"}


def test_lost_checkpoints_only_cost_more(client):
    status = create(client).optimize(Training(lost=0.5), catch=())
    assert final(status.best.params) < 0.02


def test_no_worker_waits_for_a_rung(client):
    session = create(client, cost_limit=None)
    assert {trial.params["level"] for trial in session.ask(40)} == {1}
    session.tell(1, {"value": 1, "paid": 1})
    assert len(session.ask(40, timeout=0)) == 40


def test_the_last_setting_goes_to_the_top_only_once_its_rivals_are_in(client):
    session = create(client, cost_limit=36)
    first, *others = session.ask(4)
    session.tell(first, {"value": 100, "paid": 1})
    assert session.ask(timeout=0) == []
    session.tell_many((trial, {"value": trial.id, "paid": 1}) for trial in others)
    assert session.ask()[0].params == {**others[0].params, "level": 32}


def test_settings_like_those_that_fail_late_are_passed_over(client):
    training = Training()

    def diverging(params):
        result = training(params)
        fails = params["x"] < 0.4 and params["level"] == 32
        return {**result, "value": float("nan")} if fails else result

    assert create(client, cost_limit=1000).optimize(diverging).best.params["x"] < 0.7


def test_a_budget_of_evaluations_ends_at_the_top(client):
    status = create(client, cost_limit=None, budget=9).optimize(Training(), catch=())
    assert (status.evaluations, status.best.params["level"]) == (9, 32)


def test_a_small_space_ends_once_all_of_it_is_at_the_top(client):
    spec = {"parameters": {"n": {"int": [1, 5]}, "level": EPOCHS}}
    session = client.create_session(spec)
    status = session.optimize(lambda params: params["n"] * (params["level"] - 16))
    assert (status.finish_cause, status.best.params) == ("exhausted", {"n": 1, "level": 32})
    assert len(list(session.trials(order="best"))) == 5


def test_a_raised_top_level_goes_on_from_the_old_checkpoints(server, client):
    training = Training()
    create(client).optimize(training, catch=())
    server.kill()
    server.start()
    session = create(client, {**EPOCHS, "int": [1, 48]}, cost_limit=360)
    assert (session.status().best, "top level" in session.status().note) == (None, True)
    best = session.optimize(training, catch=()).best
    assert (best.params["level"], best.cost) == (48, 16)


def test_a_changed_program_gets_new_checkpoints(client):
    session, training = create(client), Training()
    session.optimize(training, catch=())
    old = set(training.saved)
    session.update(remeasure=True)
    session.optimize(training, catch=())
    assert not old & {t.checkpoint for t in session.trials() if t.source == "measured"}


def test_levels_that_save_nothing_are_left_out(client):
    session = create(client, cost_limit=3000)
    session.optimize(lambda params: {"value": final(params), "paid": 30 + params["level"] / 2})
    assert len({trial.params["level"] for trial in list(session.trials())[-20:]}) <= 3


@pytest.mark.parametrize("misleads", [False, True])
def test_low_levels_are_used_only_while_they_foretell_the_top(client, misleads):
    def measure(params):
        sign = -1 if misleads and params["level"] < 1 else 1
        return {"value": sign * final(params), "paid": params["level"]}

    session = create(client, SHARE, cost_limit=30)
    status = session.optimize(measure)
    low = sum(trial.cost for trial in session.trials() if trial.partial)
    assert (low < 3, "mislead" in status.reason) == (misleads, misleads)
    assert final(status.best.params) < 0.01
    assert status.best.checkpoint == ""


@pytest.mark.parametrize(
    "keys, named",
    [
        ({"level": {"choice": [1, 2], "fidelity": "resume"}}, "an int, a float or an ordinal"),
        ({"level": {**EPOCHS, "int": [0, 9]}}, "above zero"),
        ({"level": {**EPOCHS, "int": [9, 9]}}, "two values"),
        ({"level": {**EPOCHS, "fidelity": True}}, "resume"),
        ({"level": {**EPOCHS, "start": 3}}, "leave `start` out"),
        ({"level": {**EPOCHS, "when": "x > 0.5"}}, "cannot have a `when`"),
        ({"parameters": {"other": SHARE}}, "only one"),
        ({"parameters": {"z": {**UNIT, "when": "level > 2"}}}, "cannot stand in a rule"),
        ({"rules": ["x * level <= 9"]}, "cannot stand in a rule"),
        ({"stall": 5}, "stall does not go"),
        ({"allow_repeats": True}, "allow_repeats does not go"),
        ({"keep_points": "best"}, "keep_points must be all"),
    ],
)
def test_what_cannot_work_is_refused(client, keys, named):
    with pytest.raises(ravine.InvalidArgumentError, match=named):
        create(client, **keys)


def test_a_command_keeps_its_state_in_its_checkpoint_folder():
    Path("train.sh").write_text("""
        done=$(cat "$1/done" 2>/dev/null || echo 0)
        echo "$2" > "$1/done"
        echo "{\\"value\\": $3, \\"paid\\": $(($2 - done))}"
    """)
    spec = write_spec({"x": UNIT, "level": EPOCHS}, name="s", cost="paid", cost_limit=100)
    cli("tune", spec, "--workers", 2, "--", "sh", "train.sh", "{checkpoint}", "{level}", "{x}")
    best = cli_json("status")["best"]
    assert best["cost"] < best["params"]["level"] == 32
    assert Path("ravine-trials/s/checkpoints", best["checkpoint"], "done").read_text() == "32\n"


def reporting(curve):
    def train(params):
        for step in range(1, 33):
            params.report(step, curve(params, step))
        return curve(params, 32)

    return train


def pruned_session(client, **keys):
    spec = {"parameters": {"x": UNIT, "y": UNIT, "idle": UNIT}, "seed": 1, "budget": 60}
    return client.create_session({**spec, "pruner": "auto", **keys})


def test_the_search_and_importance_learn_from_pruned_curves(client):
    session = pruned_session(client, budget=40)
    status = session.optimize(reporting(lambda params, step: final(params) + 1 / step))
    assert status.counts["pruned"] > 10
    assert final(status.best.params) < 0.02
    assert session.importance()["idle"] < 0.1


def test_the_pruner_passes_over_steps_that_say_nothing(client):
    session = pruned_session(client, budget=200, algorithm="random")
    session.optimize(reporting(lambda p, step: final(p) * (step > 1 or -1)))
    last_steps = [max(trial.intermediate_values) for trial in session.trials()]
    assert last_steps[100:].count(1) < 10 < last_steps[100:].count(2)


def test_with_several_objectives_only_trials_that_others_beat_in_all_are_pruned(client):
    goals = {"a": "minimize", "b": "maximize"}
    session = pruned_session(client, objectives=goals, algorithm="random")
    curve = reporting(lambda p, step: {"a": p["x"] + p["y"] + 1 / step, "b": p["x"] - p["y"]})
    status = session.optimize(curve, catch=())
    places = [trial.params["x"] for trial in status.front]
    assert (status.counts["pruned"] > 20, min(places) < 0.2, max(places) > 0.8) == (True,) * 3
    with pytest.raises(ravine.InvalidArgumentError, match="report each of them by its name"):
        session.report(1, 1, 0.5)


@pytest.mark.parametrize("values", ['{"a": 3, "b": 4}', "a=3 b=4"])
def test_a_command_can_report_several_values(values):
    spec = write_spec({"x": UNIT}, budget=1, pruner="auto", objectives={"a": "min", "b": "min"})
    cli("tune", spec, "--", "echo", f"ravine-report 1 {values}")
    (trial,) = cli_json("trials")
    assert (trial["intermediate_values"], trial["values"]) == ([[1, 3, 4]], {"a": 3, "b": 4})


def test_a_long_curve_keeps_the_steps_that_are_compared(client):
    session = pruned_session(client, pruner=None)
    (trial,) = session.ask()
    session.tell(trial, 0, intermediate_values=dict.fromkeys(range(5000), 1.0))
    kept = next(session.trials()).intermediate_values
    assert (len(kept), kept.keys() >= {2**k for k in range(13)}) == (256, True)


def test_the_optuna_sampler_learns_from_trials_that_optuna_prunes():
    """Only the first trial is whole, so the others' reports are all that there is to go by."""

    def objective(trial):
        value = final({name: trial.suggest_float(name, 0, 1) for name in "xy"})
        trial.report(value + 10, 1)
        if trial.number > 1:
            raise optuna.TrialPruned
        return value

    study = optuna.create_study(sampler=ravine.optuna.Sampler(seed=1))
    study.optimize(objective, n_trials=30)
    assert sorted(final(trial.params) for trial in study.trials[15:])[7] < 0.1


def test_the_ray_searcher_compares_a_stopped_trial_with_others_at_that_step():
    """The loss rises as a trial runs, so by its last result a stopped trial would look good."""
    searcher = ravine.ray.Searcher(seed=1)
    searcher.set_search_properties("loss", "min", {name: tune.uniform(0, 1) for name in "xy"})
    tried = []
    for number in map(str, range(40)):
        tried.append(final(searcher.suggest(number)))
        last = 8 if tried[-1] <= min(tried) else 2
        results = [{"loss": tried[-1] + n, "training_iteration": n} for n in range(1, last + 1)]
        for result in results[:-1]:
            searcher.on_trial_result(number, result)
        searcher.on_trial_complete(number, results[-1])
    told = searcher._mirror.session.trials()
    records = [value <= min(tried[: i + 1]) for i, value in enumerate(tried)]
    assert [trial.state == "complete" for trial in told] == records
    assert min(tried) < 0.003


def test_a_local_search_does_not_set_low_rungs_against_the_start_at_the_top(client):
    parameters = {f"f{i}": {"choice": [0, 1], "start": 0} for i in range(80)}
    parameters["epochs"] = {"int": [1, 8], "fidelity": "resume"}
    spec = {"parameters": parameters, "algorithm": "local-search", "budget": 120, "seed": 0}

    def objective(p):
        value = 1000 / p["epochs"] - sum(p[f"f{i}"] for i in range(80))
        return {"value": value, "work": p["epochs"]}

    best = client.create_session({**spec, "cost": "work"}).optimize(objective).best
    assert best.value < 1000 / 8 - 20


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("kind", ["float", "int"])
@pytest.mark.parametrize("algorithm", ["random-pursuit", "one-plus-one-cma", "annealing"])
def test_a_method_sees_the_start_on_the_level_of_its_other_settings(
    client, algorithm, kind, workers
):
    parameters = {name: {kind: [-50, 50], "start": 40} for name in "abc"}
    parameters["epochs"] = {"int": [1, 8], "fidelity": "resume"}
    spec = {"parameters": parameters, "algorithm": algorithm, "budget": 300, "cost": "work"}
    session = client.create_session({**spec, "seed": 0})
    while trials := session.ask(workers):
        for trial in trials:
            p = trial.params
            value = sum(p[name] ** 2 for name in "abc") + 80_000 / p["epochs"]
            session.tell(trial, {"value": value, "work": p["epochs"]})
    assert session.status().best.value < 10_000 + 200  # the start has 4800 more


@pytest.mark.parametrize("seed", range(3))
def test_annealing_goes_on_when_new_settings_enter_on_another_rung(client, seed):
    parameters = {name: {"int": [-50, 50], "start": 40} for name in "abcdef"}
    parameters["share"] = {"ordinal": [0.01, 0.1, 1], "fidelity": "restart"}
    spec = {"parameters": parameters, "algorithm": "annealing", "budget": 500, "cost": "work"}

    def objective(p):
        value = sum(p[name] ** 2 for name in "abcdef") + 1000 * (1 / p["share"] - 1)
        return {"value": value, "work": p["share"]}

    assert client.create_session({**spec, "seed": seed}).optimize(objective).best.value < 100
