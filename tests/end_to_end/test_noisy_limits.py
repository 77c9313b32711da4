"""What is said of a noisy constraint or target is true, though single trials are lucky."""

import math
import random

import pytest

KNOBS = {f"x{i}": {"float": [0, 1], "start": 0.5} for i in range(4)}


def tune(client, seed, value, heat=None, trials=None, **keys):
    chance = random.Random(seed)

    def measure(p):
        results = {"value": value(p) + chance.gauss(0, 1)}
        return {**results, "heat": heat(p) + chance.gauss(0, 0.5)} if heat else results

    spec = {"parameters": KNOBS, "budget": 60, "seed": seed, **keys}
    session = client.create_session({**spec, "constraints": ["heat <= 5"] if heat else []})
    return session.optimize(measure, max_trials=trials)


def test_a_lucky_trial_is_not_recommended_where_nothing_is_feasible(client):
    found = [tune(client, seed, lambda _: 20, lambda _: 5.5, noisy=True) for seed in range(10)]
    assert all(status.recommended is None for status in found)
    assert any(status.best for status in found)
    assert "probably lucky" in found[0].note


@pytest.mark.parametrize(("keys", "trials"), [({"noisy": True}, 15), ({}, None)])
def test_the_bounds_of_a_constraint_hold_without_repeats(client, keys, trials):
    def heat(p):
        return 3 + 3 * p["x0"]

    held = 0
    for seed in range(20):
        chosen = tune(client, seed, lambda p: 20 - p["x0"], heat, trials, **keys).recommended
        lower, upper = chosen.constraints[0].interval
        held += lower <= heat(chosen.params) <= upper
    assert held >= 17


def test_a_run_does_not_end_on_its_target_and_recommend_a_start_that_misses_it(client):
    found = [
        tune(client, seed, lambda p: 20 - 2.4 * (p["x0"] - 0.5), noisy=True, target=19)
        for seed in range(30)
    ]
    verdicts = [s.recommended.verdict for s in found if s.finish_cause == "target"]
    assert len(verdicts) >= 5
    assert verdicts.count("better") >= len(verdicts) - 1


@pytest.mark.parametrize("seed", range(4))
def test_an_exact_limit_that_is_seldom_met_is_believed_beside_undeclared_noise(client, seed):
    chance = random.Random(seed)

    def measure(p):
        rugged = 4.9 + 2 * random.Random(str(sorted(p.items()))).random()
        return {"value": chance.gauss(20, 1), "size": 4 if p["x0"] == 0.5 else rugged}

    spec = {"parameters": KNOBS, "budget": 60, "seed": seed, "constraints": ["size <= 5"]}
    chosen = client.create_session(spec).optimize(measure).recommended
    assert measure(chosen.params)["size"] <= 5


def test_with_nothing_feasible_the_race_repeats_the_nearest(client):
    def heat(p):
        return math.inf if p["x0"] > 0.7 else 5.6

    status = tune(client, 0, lambda _: 20, heat, noisy=True)
    raced = [t.params["x0"] for t in client.session(status.name).trials() if t.purpose == "race"]
    assert raced
    assert max(raced) <= 0.7


def test_a_noisy_count_that_lands_on_its_limit_is_not_taken_for_an_exact_one(client):
    parameters = {"t": {"float": [0, 6], "start": 1}, "x": {"float": [0, 1], "start": 0.5}}
    spec = {"budget": 50, "noisy": True, "constraints": ["c <= 3"], "parameters": parameters}
    means = []
    for seed in range(10):
        chance = random.Random(seed)

        def measure(p, chance=chance):
            value = 100 - 10 * p["t"] + p["x"] + chance.gauss(0, 0.1)
            return {"value": value, "c": int(p["t"] + chance.random())}  # its mean is t

        session = client.create_session({**spec, "name": f"s{seed}", "seed": seed})
        means.append(session.optimize(measure).recommended.params["t"])
        means.append(session.recommend(given={"x": 0.5}).params["t"])
    assert sum(mean > 3.05 for mean in means) <= 3, means


@pytest.mark.parametrize("unit", [1, 512, 0.125])
def test_an_exact_count_may_sit_on_its_limit_beside_a_noisy_objective(client, unit):
    parameters = {"n": {"int": [0, 8], "start": 1}, "x": {"float": [0, 1], "start": 0.5}}
    spec = {
        "budget": 50,
        "noisy": True,
        "constraints": [f"c <= {3 * unit}"],
        "parameters": parameters,
    }
    for seed in range(5):
        chance = random.Random(seed)
        session = client.create_session({**spec, "name": f"s{seed}", "seed": seed})
        status = session.optimize(
            lambda p, c=chance: {
                "value": 100 - 10 * p["n"] + c.gauss(p["x"], 1),
                "c": p["n"] * unit,
            }
        )
        assert (status.recommended.params["n"], status.recommended.verdict) == (3, "better")
        assert session.recommend(given={"x": 0.5}).params["n"] == 3
