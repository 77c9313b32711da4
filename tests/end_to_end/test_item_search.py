"""The search over items keeps its strength beside other features."""

import numpy as np
import pytest

CITIES = list(range(25))
PLACES = np.random.default_rng(0).random((len(CITIES), 2))
TOUR = {"permutation": CITIES, "start": CITIES}


def length(order):
    """About 13 at the start, 10 for the best of 150 random orders, and 4.5 at best."""
    return float(np.linalg.norm(PLACES[order] - PLACES[np.roll(order, 1)], axis=1).sum())


def create(client, other, **keys):
    parameters = {"tour": TOUR, "other": other}
    return client.create_session({"parameters": parameters, "budget": 150, "seed": 0, **keys})


def test_a_given_value_does_not_slow_it(client):
    session = create(client, {"float": [0, 1], "start": 0.5})
    assert session.optimize(lambda p: length(p["tour"]), given={"other": 0.5}).best.value < 6.8


def test_a_race_spends_its_first_runs_on_new_orders(client):
    session = create(client, {"instances": 40})
    chosen = session.optimize(lambda p: length(p["tour"]) * (1 + p["other"] / 20)).recommended
    assert length(chosen.params["tour"]) < 8.5


@pytest.mark.parametrize(("algorithm", "most"), [("annealing", 10.5), ("gp", 7.5)])
def test_it_makes_use_of_a_low_fidelity(client, algorithm, most):
    session = create(
        client, {"int": [1, 8], "fidelity": "resume"}, algorithm=algorithm, cost="work"
    )
    chosen = session.optimize(
        lambda p: {"value": length(p["tour"]) * (1 + 1 / p["other"]), "work": p["other"]}
    ).recommended
    assert length(chosen.params["tour"]) < most


def test_annealing_fills_a_tight_knapsack(client):
    chance = np.random.default_rng(100)
    weights = chance.uniform(5, 100, 100)
    worth = weights + chance.uniform(0, 40, 100)
    spec = {
        "parameters": {"s": {"subset": list(range(100))}},
        "objectives": {"worth": "maximize"},
        "constraints": [f"weight <= {weights.sum() / 20}"],
    }
    session = client.create_session({**spec, "algorithm": "annealing", "budget": 5000, "seed": 0})
    status = session.optimize(
        lambda p: {"worth": worth[p["s"]].sum(), "weight": weights[p["s"]].sum()}
    )
    assert status.best.value > 670  # the optimum is 714, and a feasible walk sticks near 550


def test_annealing_does_not_wander_past_a_limit_that_only_passes_or_fails(client):
    spec = {"parameters": {"s": {"subset": list(range(100))}}, "constraints": ["over"], "seed": 0}
    session = client.create_session({**spec, "algorithm": "annealing", "budget": 2000})
    status = session.optimize(lambda p: {"value": -sum(p["s"]), "over": float(len(p["s"]) > 30)})
    assert status.counts["infeasible"] < 1200
