"""The search and the pruner go by the trials as they stand now, and waste none."""

import math

import pytest

import ravine

RATE = {"rate": {"float": [0, 2]}}
PRUNERS = ["median", "successive-halving"]


def train(p, loss, first=1):
    for epoch in range(1, 8):
        p.report(epoch, loss + (first if epoch == 1 else 1 / epoch))
    return loss


@pytest.mark.parametrize("pruner", PRUNERS)
def test_infeasible_curves_set_no_bar(client, pruner):
    spec = {"seed": 5, "budget": 40, "pruner": pruner, "parameters": RATE}
    session = client.create_session({**spec, "constraints": ["watts <= 30"]})
    status = session.optimize(lambda p: {"value": train(p, -p["rate"]), "watts": 100 * p["rate"]})
    assert status.best.params["rate"] > 0.26


@pytest.mark.parametrize("pruner", PRUNERS)
@pytest.mark.parametrize("how", ["withdrawn", "remeasured", "excluded"])
def test_curves_that_no_longer_count_set_no_bar(client, pruner, how):
    spec = {"name": "s", "seed": 5, "algorithm": "sobol", "pruner": pruner, "parameters": RATE}
    session = client.create_session(spec)
    wrong = session.enqueue(*({"rate": 1.9 + i / 100} for i in range(7)))
    session.optimize(lambda p: train(p, -50), max_trials=7)
    if how == "excluded":
        session = client.create_session({**spec, "rules": ["rate < 1.9"]}, revise=True)
    elif how == "remeasured":
        session.update(remeasure=True)
    else:
        for trial in wrong:
            session.tell(trial, state="withdrawn")
    assert 0 <= session.optimize(lambda p: train(p, p["rate"]), max_trials=40).best.value < 0.1


@pytest.mark.parametrize("pruner", PRUNERS)
def test_a_report_that_is_nan_for_all_and_a_requested_setting_are_not_pruned(client, pruner):
    session = client.create_session({"seed": 5, "pruner": pruner, "parameters": RATE})
    status = session.optimize(lambda p: train(p, p["rate"], first=math.nan), max_trials=25)
    assert status.best.value < 0.1
    assert status.counts["pruned"] > 0
    (wanted,) = session.enqueue({"rate": 1.99})
    session.optimize(lambda p: train(p, p["rate"]), max_trials=1)
    assert next(t.state for t in session.trials() if t.id == wanted) == "complete"


@pytest.mark.parametrize("algorithm", ["auto", "local-search", "cma-es", "random"])
def test_a_finite_branch_beside_an_endless_one_has_no_repeats(client, algorithm):
    parameters = {
        "codec": {"choice": ["store", "fast", "lossy"]},
        "level": {"ordinal": [1, 3, 9], "when": {"codec": "fast"}},
        "quality": {"float": [0, 1], "when": {"codec": "lossy"}},
    }
    spec = {"seed": 2, "budget": 40, "noisy": False, "algorithm": algorithm}
    session = client.create_session({**spec, "parameters": parameters})
    session.optimize(lambda p: p.get("level", 5) + 9 * p.get("quality", -0.1) ** 2)
    finite = [str(t.params) for t in session.trials() if "quality" not in t.params]
    assert 0 < len(set(finite)) == len(finite)


def test_a_large_grid_goes_on_where_it_was_after_a_withdrawal(client):
    parameters = {name: {"int": [1, 25]} for name in "abc"}
    session = client.create_session({"algorithm": "grid", "parameters": parameters})
    seen = []

    def measure(p):
        seen.extend(zip(*(p[name].tolist() for name in "abc"), strict=True))
        return p["a"] * p["b"] - p["c"]

    session.optimize(measure, vectorized=True, batch_size=2000, max_trials=12_000)
    session.tell(11_000, state="withdrawn")
    session.optimize(measure, vectorized=True, batch_size=2000)
    assert (len(set(seen)), len(seen)) == (25**3, 25**3 + 1)


@pytest.mark.parametrize("algorithm", ["cma-es", "lm-ma-es"])
def test_a_running_search_moves_to_an_imported_optimum(client, algorithm):
    parameters = {"v": {"vector": 8, "bounds": [-9, 9]}}
    session = client.create_session({"seed": 0, "algorithm": algorithm, "parameters": parameters})

    def valleys(p):
        return min(5 + float((p["v"] ** 2).sum()), float(((p["v"] - 7) ** 2).sum()) * 4)

    assert session.optimize(valleys, max_trials=400).best.value >= 5
    session.add_trials([({"v": 8 * [7.2]}, 1.28)])
    assert session.optimize(valleys, max_trials=500).best.value < 0.5


@pytest.mark.parametrize("algorithm", ["gp", "tpe"])
def test_imports_from_an_easier_system_do_not_hold_the_search(client, algorithm):
    spec = {"seed": 0, "budget": 40, "noisy": False, "algorithm": algorithm, "parameters": RATE}
    session = client.create_session(spec)
    session.add_trials([({"rate": 1.7}, -20), ({"rate": 1.9}, -19)])
    status = session.optimize(lambda p: (p["rate"] - 0.4) ** 2)
    assert sum(trial.params["rate"] > 1.5 for trial in session.trials()) < 15
    assert status.recommended.params["rate"] == pytest.approx(0.4, abs=0.05)


def test_a_pruned_value_draws_no_search(client):
    def seconds(p):
        if p["v"][1] < 0:
            p.report(1, -3)
            raise ravine.Pruned
        return float(((p["v"] - 1) ** 2).sum())

    parameters = {"v": {"vector": 4, "bounds": [-4, 4]}}
    spec = {"seed": 0, "budget": 400, "algorithm": "cma-es", "parameters": parameters}
    assert client.create_session(spec).optimize(seconds).best.value < 0.01
