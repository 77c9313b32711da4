"""`simplify`, and the changes of a recommendation."""

import random

import pytest

import ravine
from tests.end_to_end.harness import cli, cli_error, cli_json, write_spec

KNOBS = {f"k{i}": {"float": [0, 10], "start": 2} for i in range(8)}


def loss(p):
    """The first knob earns 36 of a gain of 52, the second 12, and the third 4."""
    return 10 + (p["k0"] - 8) ** 2 + (p["k1"] - 8) ** 2 / 3 + (p["k2"] - 8) ** 2 / 9


def tune(client, objective=loss, **keys):
    session = client.create_session({"parameters": KNOBS, "budget": 80, "seed": 0, **keys})
    session.optimize(objective)
    return session


def changed(session):
    return [change.name for change in session.status().recommended.changes]


def test_it_keeps_what_earns_the_gain_and_measures_what_each_change_earns(client):
    chosen = tune(client, simplify=True).status().recommended
    assert [(c.name, c.start, c.value) for c in chosen.changes] == [
        (f"k{i}", 2, 8) for i in range(3)
    ]
    assert [c.loss for c in chosen.changes] == pytest.approx([36, 12, 4])
    assert all(change.measured for change in chosen.changes)
    assert chosen.summary.startswith("change 3 parameters: 84% better than the start")


@pytest.mark.parametrize(("share", "kept"), [(0.1, ["k0", "k1"]), (0.4, ["k0"])])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_a_share_of_the_gain_can_be_given_up(client, share, kept, noise):
    chance = random.Random(0)
    share += 0.03 if noise else 0
    session = tune(
        client,
        lambda p: loss(p) + chance.gauss(0, noise),
        simplify=share,
        noisy=noise > 0,
        budget=120,
    )
    assert changed(session) == kept
    assert session.status().recommended.confirmed == (noise > 0)


@pytest.mark.parametrize("noisy", [False, True])
def test_a_change_that_only_keeps_a_constraint_stays(client, noisy):
    chance = random.Random(0)

    def measure(p):
        noise = chance.gauss(0, 0.1 if noisy else 0)
        return {"value": 10 + (p["k0"] - 8) ** 2 + noise, "heat": p["k0"] - p["k5"] - noise}

    session = tune(
        client, measure, simplify=True, noisy=noisy, constraints=["heat <= 3"], budget=120
    )
    chosen = session.status().recommended
    assert changed(session) == ["k0", "k5"]
    assert chosen.changes[1].obstacle == "it breaks a constraint"
    assert "heat <= 3 holds" in chosen.summary


def test_a_small_gain_from_two_changes_together_is_kept_whole_under_noise(client):
    chance = random.Random(0)

    def measure(p):
        return (
            20 - 10 * (p["k0"] > 5) - 0.28 * (p["k1"] > 5 and p["k2"] > 5) + chance.gauss(0, 1e-3)
        )

    session = tune(client, measure, simplify=True, noisy=True, budget=120)
    assert changed(session) == ["k0", "k1", "k2"]


def test_shares_that_sum_to_one_are_rounded_together(client):
    shares = {f"k{i}": {"float": [0, 1], "start": 0.2} for i in range(5)}
    session = tune(
        client,
        lambda p: (p["k0"] - 0.33) ** 2 + (p["k1"] - 0.07) ** 2,
        parameters=shares,
        rules=[" + ".join(shares) + " == 1"],
        simplify=True,
    )
    values = session.status().recommended.params
    assert changed(session) == ["k0", "k1"]
    assert all(round(value, 3) == value for value in values.values()), values


@pytest.mark.parametrize("noise", [0, 0.3])
def test_it_can_be_turned_on_in_a_finished_session_as_the_hint_says(client, noise):
    chance = random.Random(0)

    def measure(p):
        return loss(p) + chance.gauss(0, noise)

    session = tune(client, measure, noisy=noise > 0, name="s")
    before = session.status().recommended
    assert len(before.changes) > 5
    assert max(before.changes, key=lambda change: change.loss).name == "k0"
    budget = int(before.hint.split("budget to ")[1].split(",")[0])
    session.update(simplify=True, budget=budget)
    after = session.optimize(measure).recommended
    assert changed(session) == ["k0", "k1", "k2"]
    assert (after.hint, after.confirmed) == ("", noise > 0)
    # A worker that still holds the first file can join.
    client.create_session(
        {"parameters": KNOBS, "budget": 80, "seed": 0, "noisy": noise > 0, "name": "s"}
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"target": 12, "budget": 300}, "target"),
        ({"stall": 15, "budget": 1000, "algorithm": "random"}, "stalled"),
        ({"keep_points": "best"}, "budget"),
        ({"strict": True}, "budget"),
    ],
)
def test_a_run_is_simplified_however_it_ends(client, keys, cause):
    session = tune(client, simplify=True, **keys)
    status = session.status()
    assert status.finish_cause == cause
    assert {"k0"} <= set(changed(session)) <= {"k0", "k1", "k2"}
    assert status.recommended.value <= keys.get("target", 62)


def test_an_exhausted_space_needs_no_further_trials(client):
    flags = {name: {"flag": "-x", "start": False} for name in "abc"}
    session = tune(client, lambda p: 2 - p["b"], parameters=flags, simplify=True)
    assert (changed(session), session.status().evaluations) == (["b"], 8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"simplify": 1}, "from 0 to less than 1"),
        ({"simplify": "20%"}, "such as 0.2"),
        ({"simplify": True, "parameters": {"x": {"float": [0, 1]}}}, "`start`"),
    ],
)
def test_what_cannot_be_simplified_is_refused(client, keys, message):
    with pytest.raises(ravine.InvalidArgumentError, match=message):
        client.create_session({"parameters": KNOBS, **keys})


def test_a_refused_update_changes_nothing():
    cli("create", write_spec(budget=5))
    assert "`start`" in cli_error("update", "s", "--simplify", "--budget", "9")
    assert cli_json("status")["budget"] == 5


def test_the_command_line_takes_it_from_a_changed_file_and_prints_the_changes():
    command = ["--", "awk", "BEGIN { print 10 + ({k0} - 8) ^ 2 }"]
    first = cli("tune", write_spec(KNOBS, budget=30), *command)
    assert "add `simplify: true`" in first.stdout + first.stderr
    lines = cli("tune", write_spec(KNOBS, budget=60, simplify=True), *command).stdout.splitlines()
    assert ["k0", "2", "8.0", "100%", "of", "the", "gain"] in [
        line.replace("2.0", "2").split() for line in lines
    ]
    assert lines[-1].startswith("Result: change 1 parameter: 78% better than the start")
    assert [change["name"] for change in cli_json("recommend")["changes"]] == ["k0"]


def test_the_first_file_still_resumes_after_an_update():
    command = ["--", "awk", "BEGIN { print ({k0} - 8) ^ 2 }"]
    cli("tune", write_spec(KNOBS, budget=20), *command)
    assert "raise --budget" in cli("update", "s", "--simplify").stderr
    cli("update", "s", "--budget", "50")
    assert "change 1 parameter" in cli("tune", "s.yaml", *command).stdout


@pytest.mark.parametrize("kept", range(4))
def test_any_of_an_ablation_s_trials_can_be_withdrawn(client, kept):
    chance = random.Random(0)

    def measure(p):
        return (p["k0"] - 8) ** 2 + chance.gauss(0, 1)

    spec = {
        "parameters": {"k0": KNOBS["k0"]},
        "noisy": True,
        "simplify": True,
        "algorithm": "random",
    }
    session = client.create_session({**spec, "budget": 60, "seed": 1})
    ablated = []
    session.optimize(
        measure,
        callback=lambda t: t.purpose == "ablation" and len(ablated.append(t) or ablated) == 4,
    )
    for trial in ablated[:kept] + ablated[kept + 1 :]:
        session.tell(trial, state="withdrawn")
    assert session.optimize(measure).recommended.params["k0"] == pytest.approx(8, abs=1.5)


def test_a_setting_that_was_pruned_is_still_tried_as_a_simpler_one(client):
    flags = {name: {"choice": [0, 1], "start": 0} for name in ("good", "idle")}
    session = client.create_session({"parameters": flags, "simplify": True, "budget": 30})
    session.enqueue({"good": 1})
    pruned = []

    def objective(p):
        if (p["good"], p["idle"]) == (1, 0) and not pruned:
            pruned.append(True)
            raise ravine.Pruned
        return 10 - 5 * p["good"]

    session.optimize(objective)
    assert changed(session) == ["good"]


@pytest.mark.parametrize("seed", range(5))
def test_too_few_settings_for_a_model_are_still_simplified_under_noise(client, seed):
    chance = random.Random(seed)
    knobs = {name: KNOBS[name] for name in ("k0", "k1")}
    spec = {"parameters": knobs, "simplify": True, "noisy": True, "budget": 60, "seed": seed}
    session = client.create_session(spec)
    session.enqueue({"k0": 8, "k1": 8})

    def objective(p):
        if not {p["k0"], p["k1"]} <= {2, 8}:
            raise ravine.Pruned
        return (6 if p["k0"] == 8 else 10) + chance.gauss(0, 1)

    session.optimize(objective)
    assert changed(session) == ["k0"]


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(("size", "changed_items"), [([0, 12], 2), (4, 4)])
def test_a_subset_gains_only_the_items_that_earn_something(client, size, changed_items, noise):
    chance = random.Random(0)
    start = list("abcd")
    parameters = {"s": {"subset": list("abcdefghijkl"), "size": size, "start": start}}
    session = tune(
        client,
        lambda p: 10 - 3 * ("f" in p["s"]) - 2 * ("k" in p["s"]) + chance.gauss(0, noise),
        parameters=parameters,
        simplify=True,
        noisy=noise > 0,
    )
    chosen = set(session.status().recommended.params["s"])
    assert chosen >= {"f", "k"}
    assert len(chosen ^ set(start)) == changed_items
    assert changed(session) == ["s"]


def test_an_only_change_is_not_ablated_under_noise(client):
    chance = random.Random(0)
    order = {"o": {"permutation": list("abcdefg"), "start": list("abcdefg")}}
    session = tune(
        client,
        lambda p: 10 - p["o"].index("a") + chance.gauss(0, 0.1),
        parameters=order,
        simplify=True,
        noisy=True,
    )
    assert session.status().recommended.verdict == "better"
    assert "ablation" not in {trial.purpose for trial in session.trials()}


def test_a_simpler_setting_that_is_always_pruned_is_given_up(client):
    def objective(p):
        if p["k0"] == 2 and p["k1"] > 2:
            raise ravine.Pruned
        return 10 - 5 * (p["k0"] > 2) - 3 * (p["k1"] > 2)

    trials = tune(client, objective, simplify=True).trials()
    pruned = [str(t.params) for t in trials if (t.purpose, t.state) == ("ablation", "pruned")]
    assert 0 < len(pruned) == len(set(pruned))


def test_a_race_undoes_the_idle_swaps_of_a_subset(client):
    parameters = {"s": {"subset": list("abcdefghijkl"), "size": 4, "start": list("abcd")}}
    session = tune(
        client,
        lambda p: (10 - 3 * ("e" in p["s"]) + 2 * ("a" in p["s"])) * (1 + p["input"] / 20),
        parameters={**parameters, "input": {"instances": 20}},
        simplify=True,
        budget=200,
    )
    assert session.status().recommended.params["s"] == list("bcde")
