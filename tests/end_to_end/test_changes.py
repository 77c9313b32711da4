"""Rules, revised specs and corrected results."""

import numpy as np
import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import cli, cli_error, cli_json, write_spec

X = {"float": [0, 10]}
K = {"choice": ["a", "b", "c"]}
SPEC = {"name": "s", "seed": 1, "budget": 12, "parameters": {"x": X, "k": K}}


def loss(params):
    return (params["x"] - 7) ** 2


def test_shares_sum_to_one(client):
    goal = np.array([0.5, 0.3, 0.1, 0.1])
    shares = {"w": {"vector": 4, "bounds": [0, 1]}}
    session = client.create_session(
        {"budget": 50, "seed": 1, "rules": ["sum(w) == 1"], "parameters": shares}
    )
    best = session.optimize(lambda p: ((p["w"] - goal) ** 2).sum()).best
    assert best.params["w"] == pytest.approx(goal, abs=0.02)
    assert [t.params["w"].sum() for t in session.trials()] == pytest.approx(50 * [1], abs=1e-11)


def test_a_finite_space_is_exhausted_within_its_rules():
    pair = {"a": {"int": [0, 4]}, "b": {"int": [0, 4]}}
    assert "put it under `rules`" in cli_error(
        "create", write_spec(pair, constraints=["a + b <= 4"])
    )
    cli("tune", write_spec(pair, rules=["a + b <= 4"]), "--", "echo", "{a}")
    tried = sorted((t["params"]["a"], t["params"]["b"]) for t in cli_json("trials"))
    assert tried == [(a, b) for a in range(5) for b in range(5 - a)]


@pytest.mark.parametrize(
    ("rule", "cause"), [("x + z < 1", '"z"'), ("x > 11", "no setting"), ("x <", "")]
)
def test_a_wrong_rule_is_refused_with_its_line(tmp_path, rule, cause):
    (tmp_path / "s.yaml").write_text(f"parameters: {{x: {X}}}\nrules:\n  - x > 1\n  - {rule}\n")
    error = cli_error("create", "s.yaml")
    assert "line 4" in error
    assert cause in error


@pytest.mark.parametrize(
    ("change", "fits"),
    [
        ({"parameters": {"x": {"float": [0, 20]}, "k": K}}, lambda p: True),
        ({"parameters": {"x": {"float": [2, 4]}, "k": K}}, lambda p: 2 <= p["x"] <= 4),
        ({"parameters": {"k": {"choice": ["b", "a"]}, "x": X}}, lambda p: p["k"] != "c"),
        ({"rules": ["k == 'a' or x < 5"]}, lambda p: p["k"] == "a" or p["x"] < 5),
        ({"algorithm": "tpe"}, lambda p: True),
    ],
)
def test_a_revision_keeps_trials_and_excludes_what_no_longer_fits(server, client, change, fits):
    session = client.create_session(SPEC)
    session.optimize(loss)
    old = list(session.trials())
    revised = {**SPEC, **change, "budget": 20}
    with pytest.raises(ravine.ConflictError, match="revise=True"):
        client.create_session(revised)
    session = client.create_session(revised, revise=True)
    server.kill()
    server.start()
    assert [(t.params, t.values, not t.excluded) for t in session.trials()] == [
        (t.params, t.values, fits(t.params)) for t in old
    ]
    assert session.status().best.value == min(t.value for t in old if fits(t.params))
    status = client.create_session(revised).optimize(loss)
    new = list(session.trials())[12:]
    assert (status.evaluations, [fits(t.params) for t in new]) == (20, 8 * [True])
    assert fits(status.recommended.params)
    restored = client.create_session({**SPEC, "budget": 20}, revise=True)
    assert not any(trial.excluded for trial in list(restored.trials())[:12])


def test_old_trials_teach_the_revised_search(client):
    client.create_session(SPEC).optimize(loss)
    wider = {**SPEC, "budget": 16, "parameters": {"x": {"float": [0, 12]}, "k": K}}
    session = client.create_session(wider, revise=True)
    session.optimize(loss)
    assert min(trial.value for trial in list(session.trials())[12:]) < 0.01


def test_parameters_are_added_and_dropped(client):
    client.create_session(SPEC).optimize(loss)
    first = next(client.session("s").trials()).params

    def revise(**parameters):
        return next(client.create_session({**SPEC, "parameters": parameters}, revise=True).trials())

    with pytest.raises(ravine.InvalidArgumentError, match="give it a start"):
        revise(x=X, k=K, y=X)
    trial = revise(x=X, y={**X, "start": 2})
    assert (trial.params, trial.dropped_params) == ({"x": first["x"], "y": 2}, {"k": first["k"]})
    assert revise(x=X, k=K).params == first


def test_results_are_judged_again(client):
    client.create_session(SPEC).optimize(lambda p: {"value": loss(p), "over": p["x"] - 5})
    session = client.create_session({**SPEC, "constraints": ["over"]}, revise=True)
    trials = list(session.trials())
    assert [t.state == "infeasible" for t in trials] == [t.params["x"] > 5 for t in trials]
    session = client.create_session({**SPEC, "objectives": {"over": "maximize"}}, revise=True)
    assert session.status().best.value == max(t.params["x"] - 5 for t in trials)
    session = client.create_session({**SPEC, "objectives": {"cost": "minimize"}}, revise=True)
    assert session.status().best is None
    session.tell(3, {"cost": 4}, correct=True)
    assert session.status().best.id == 3


def test_a_trial_that_runs_through_a_revision_keeps_its_result(client):
    session = client.create_session(SPEC)
    session.enqueue({"x": 9}, {"x": 8})
    (running,) = session.ask()
    client.create_session({**SPEC, "rules": ["x < 5"]}, revise=True)
    session.tell(running, 1.0)
    assert [(t.state, t.values) for t in session.trials()] == [
        ("complete", {"value": 1}),
        ("withdrawn", {}),
    ]
    assert session.status().best is None


def test_revise_on_the_command_line():
    cli("tune", write_spec({"x": X}, budget=6), "--", "echo", "{x}")
    narrower = ["tune", write_spec({"x": {"float": [6, 10]}}, budget=9)]
    error = cli_error(*narrower, "--", "echo", "{x}")
    assert "was {float: [0, 10]}, and is now {float: [6, 10]}" in error
    assert "no longer fit" in cli(*narrower, "--revise", "--", "echo", "{x}").stderr
    assert (cli_json("best")["params"]["x"] >= 6, len(cli_json("trials"))) == (True, 9)
    assert "excluded: " in cli("trials").stdout


def test_results_told_by_hand_are_corrected_moved_and_withdrawn():
    steps = {"temp": {"int": [20, 80], "step": 5}}
    cli("create", write_spec(steps, objectives={"yield": "maximize"}, budget=4))
    asked = cli_json("ask", "s", "--count", 4)["trials"]
    cli("tell", "s", 1, 750)
    assert "--correct" in cli_error("tell", "s", 1, 75)
    cli("tell", "s", 2, "yield=80", "temp=75", "oven=the old one")
    assert "cannot be best" in cli("tell", "s", 3, "yield=99", "temp=47").stderr
    cli("tell", "s", 4, 10)
    cli("tell", "s", 1, 75, "--correct")
    best = cli_json("best")
    assert (best["params"], best["values"], best["notes"]) == (
        {"temp": 75},
        {"yield": 80},
        {"oven": "the old one"},
    )
    assert best["earlier"][0]["params"] == asked[1]["params"]
    cli("tell", "s", 2, "--state", "withdrawn", "--reason", "spoilt")
    best = cli_json("best")
    assert (best["values"], best["earlier"][0]["values"]) == ({"yield": 75}, {"yield": 750})
    assert cli_json("ask", "s")["kind"] == "trials"  # its budget is back


def test_a_corrected_result_reopens_a_session_that_had_reached_its_target(client):
    session = client.create_session({**SPEC, "target": 0.1})
    session.tell(session.ask()[0], 0.0)
    assert session.status().finished
    session.tell(1, 5.0, correct=True)
    assert session.ask()


@pytest.mark.parametrize("state", ["infeasible", "pruned", "failed"])
def test_a_correction_changes_only_what_it_names(client, state):
    session = client.create_session(SPEC)
    session.tell(session.ask()[0], {"value": 1, "path": "a", "oven": "old"}, state=state)
    session.tell(1, params={"x": 0.5}, correct=True)
    session.tell(1, {"oven": "new"}, correct=True)
    (trial,) = session.trials()
    assert (trial.state, trial.values, trial.params["x"]) == (state, {"value": 1}, 0.5)
    assert (trial.notes, trial.earlier[0].notes["oven"]) == ({"path": "a", "oven": "new"}, "old")


def test_no_chain_of_revisions_changes_what_a_trial_ran_with(client):
    def revise(constraints=(), **parameters):
        spec = {**SPEC, "constraints": constraints, "parameters": parameters}
        return list(client.create_session(spec, revise=True).trials())[:12]

    session = client.create_session({**SPEC, "constraints": ["c"]})
    session.optimize(lambda p: {"value": loss(p), "c": p["x"] - 5})
    ran = [{**trial.params, "m": 4} for trial in session.trials()]
    revise(["c", "d"], x={**X, "start": 1, "when": {"k": "a"}}, k=K)
    revise(["d"], x={"float": [0, 3]}, k=K, m={**X, "start": 4})
    last = revise(x=X, k=K, m={**X, "start": 7})
    assert [(trial.params, trial.state) for trial in last] == [(p, "complete") for p in ran]


def test_amendments_where_only_the_best_points_are_kept(client):
    session = client.create_session({**SPEC, "keep_points": "best", "budget": 4})
    for value in (9, 0.01, 2, float("nan")):
        session.tell(session.ask()[0], value)
    session.tell(2, 10, correct=True)
    assert "points were not kept" in session.status().note
    with pytest.raises(ravine.InvalidArgumentError, match="give every parameter"):
        session.tell(3, params={"x": 1}, correct=True)
    session.tell(3, params={"x": 1, "k": "a"}, correct=True)
    assert (session.status().best.id, session.update(retry_failed=True).evaluations) == (3, 3)


def test_a_confirmation_outlasts_a_withdrawal_and_a_wider_range(client):
    chance = np.random.default_rng(0)
    spec = {**SPEC, "budget": 60, "noisy": True, "parameters": {"x": {**X, "start": 1}}}
    session = client.create_session(spec)
    before = session.optimize(lambda p: loss(p) + chance.normal(0, 3)).recommended
    client.create_session(
        {**spec, "parameters": {"x": {"float": [0, 12], "start": 1}}}, revise=True
    )
    session.tell(3, state="withdrawn")
    after = session.optimize(lambda p: loss(p) + chance.normal(0, 3)).recommended
    assert (after.confirmed, after.params) == (True, before.params)
    assert after.measurements >= before.measurements


def test_a_small_noisy_space_spends_its_budget_on_repeats(client):
    chance = np.random.default_rng(0)
    session = client.create_session(
        {"budget": 50, "seed": 0, "noisy": True, "parameters": {"n": {"int": [1, 4], "start": 3}}}
    )
    for budget in (50, 90):
        session.update(budget=budget)
        status = session.optimize(lambda p: 10 * p["n"] + chance.normal())
        assert (status.evaluations, status.recommended.params, status.recommended.confirmed) == (
            budget,
            {"n": 1},
            True,
        )


def test_a_rule_that_yaml_splits_at_a_comma(tmp_path):
    (tmp_path / "s.yaml").write_text(
        f"parameters: {{x: {X}, y: {X}}}\nrules: [max(x, y, 0) <= 1, x > 0]"
    )
    cli("create", "s.yaml")
    assert max(cli_json("ask", "s")["trials"][0]["params"].values()) <= 1


def test_a_misspelt_name_in_tell():
    cli("create", write_spec({"heat": X}, objectives={"score": "maximize"}))
    cli("ask", "s")
    assert 'did you mean "heat"' in cli("tell", "s", 1, "score=8", "haet=7").stderr
    assert 'did you mean "score"' in cli_error("tell", "s", 1, "scroe=2", "--correct")


def test_a_retried_ask_gets_no_more_than_it_wanted_across_revisions(server, client):
    def revise(upper):
        spec = {"name": "s", "algorithm": "random", "parameters": {"x": {"float": [0, upper]}}}
        return client.create_session(spec, revise=True)

    def ask():
        request = pb.AskRequest(session="s", request_id="the same")
        return [trial.id for trial in server.call("Ask", request).trials]

    revise(10).enqueue({"x": 9})
    assert ask() == [1]
    revise(5)
    assert ask() == [2]
    revise(10)
    assert ask() == [2]


@pytest.mark.parametrize("earlier", ["pruned", "imported"])
def test_a_new_start_is_measured_unless_it_has_a_result_from_here(client, earlier):
    def spec(start, budget):
        return {**SPEC, "noisy": True, "budget": budget, "parameters": {"x": {**X, "start": start}}}

    def objective(params):
        if params["x"] == 2:
            raise ravine.Pruned
        return loss(params)

    session = client.create_session(spec(1, 20))
    session.add_trials([({"x": 2}, None if earlier == "pruned" else 30)])
    session.optimize(objective)
    recommended = client.create_session(spec(2, 60), revise=True).optimize(loss).recommended
    assert (recommended.verdict, recommended.start_value) == ("better", 25)


def test_sqp_leaves_a_start_at_which_every_rule_binds(client):
    goal = np.linspace(-2, 2, 100) + np.random.default_rng(0).normal(size=100)
    spec = {
        "parameters": {"x": {"vector": 100, "bounds": [-5, 5]}},
        "rules": [f"x[{i}] <= x[{i + 1}]" for i in range(99)],
    }
    session = client.create_session({**spec, "algorithm": "sqp", "budget": 3000, "seed": 1})
    best = session.optimize(lambda p: ((p["x"] - goal) ** 2).sum(-1), vectorized=True).best
    assert best.value == pytest.approx(74.1078, abs=0.01)  # by isotonic regression


def test_auto_follows_slopes_where_most_variables_are_whole_numbers(client):
    parameters = {"x": X, **{name: {"int": [0, 9]} for name in "abc"}}
    spec = {"parameters": parameters, "constraints": ["over"], "budget": 1000, "seed": 0}
    status = client.create_session(spec).optimize(
        lambda p: {"value": loss(p) - p["a"] - p["b"] * p["c"], "over": sum(p.values()) - 20}
    )
    assert status.spending["sqp"] > 0
