"""The searcher for Ray Tune."""

import sys

import pytest
from ray import tune

from ravine.ray import Searcher
from tests.end_to_end.harness import run

TUNE = """
import os, ray, ray.train, ravine.ray
from ray import tune

api = tune if hasattr(tune, "RunConfig") else ray.train  # where older versions have these two

def train(config):
    assert config["net"]["fixed"] == 7 and config["net"]["sizes"][1] in (10, 20, 30)
    assert config["shape"] in [(1, 2), None] and config["n"] in (1, 2)
    for epoch in range(1, 9):
        api.report({"loss": (config["x"] - 1) ** 2 + 1 / epoch})

ray.init(num_cpus=2, include_dashboard=False, _node_ip_address="127.0.0.1")
space = {"x": tune.uniform(-5, 5), "n": tune.randint(1, 3), "shape": tune.choice([(1, 2), None]),
         "net": {"fixed": 7, "sizes": [5, tune.qrandint(10, 30, 10)]}}
settings = tune.TuneConfig(
    search_alg=ravine.ray.Searcher(seed=0, budget=24, points_to_evaluate=[{"x": 4.5}]),
    scheduler=tune.schedulers.ASHAScheduler(max_t=8),
    metric="loss", mode="min", num_samples=24, reuse_actors=True, max_concurrent_trials=2)
place = api.RunConfig(storage_path=os.getcwd(), verbose=0)
results = tune.Tuner(train, param_space=space, tune_config=settings, run_config=place).fit()
epochs = [result.metrics["training_iteration"] for result in results]
assert [result.config["x"] for result in results].count(4.5) == 1
print(results.num_errors, len(epochs), min(epochs), results.get_best_result().config["x"])
"""


def test_the_searcher_under_asha():
    done = run(sys.executable, "-c", TUNE, timeout=400)
    errors, trials, fewest, best = done.stdout.split()[-4:]
    assert (errors, trials, int(fewest) < 8) == ("0", "24", True)
    assert float(best) == pytest.approx(1, abs=0.5)


def test_a_searcher_is_restored_with_its_trials():
    first, second = Searcher(seed=0), Searcher()
    first.set_search_properties("loss", "min", {"n": tune.randint(0, 4)})
    tried = [first.suggest(name)["n"] for name in "ab"]
    first.on_trial_complete("a", error=True)
    first.save("state")
    second.restore("state")
    second.on_trial_complete("b", {"loss": 1})
    for name in "cd":
        tried.append(second.suggest(name)["n"])
        second.on_trial_complete(name, {"loss": 1})
    assert (sorted(tried), second.suggest("e")) == ([0, 1, 2, 3], Searcher.FINISHED)


def test_a_range_inside_a_choice_is_refused():
    searcher = Searcher()
    searcher.set_search_properties(
        "loss", "min", {"m": tune.choice([{"r": tune.uniform(0, 1)}, {}])}
    )
    with pytest.raises(ValueError, match="inside its choices"):
        searcher.suggest("a")


def searching(space, **options):
    searcher = Searcher(**{"seed": 5, **options})
    searcher.set_search_properties("loss", "min", space)
    return searcher


def restored(searcher):
    searcher.save("state")
    other = Searcher()
    other.restore("state")
    return other


@pytest.mark.parametrize("algorithm", ["auto", "sobol", "cma-es"])
def test_running_trials_are_not_repeated_after_any_number_of_restores(algorithm):
    searcher = searching({"a": tune.loguniform(1, 9), "b": tune.randn()}, algorithm=algorithm)
    configs = []
    for life in range(3):
        configs += [searcher.suggest(f"{life}-{index}") for index in range(3)]
        searcher = restored(searcher)
    assert len({tuple(config.values()) for config in configs}) == 9


def test_a_restored_searcher_waits_only_for_its_own_trials():
    searcher = searching({"n": tune.randint(0, 5)})
    tried = [searcher.suggest(name)["n"] for name in "ab"]
    searcher = restored(searcher)
    tried += [searcher.suggest(name)["n"] for name in "cde"]
    assert (sorted(tried), searcher.suggest("f")) == ([0, 1, 2, 3, 4], None)
    for name in "acde":
        searcher.on_trial_complete(name, {"loss": 1})
    assert searcher.suggest("f") == Searcher.FINISHED
    assert searcher._mirror.session.status().counts["complete"] == 4


def test_a_restored_searcher_takes_a_smaller_space():
    searcher = searching({"n": tune.randint(0, 3), "gone": tune.uniform(0, 1)})
    first = searcher.suggest("a")["n"]
    searcher.on_trial_complete("a", {"loss": 1})
    searcher = restored(searcher)
    searcher.set_search_properties("loss", "min", {"n": tune.randint(0, 3)})
    assert sorted([first, searcher.suggest("b")["n"], searcher.suggest("c")["n"]]) == [0, 1, 2]


NESTED = {
    "net": {"sizes": [tune.randint(1, 9), 3], "kind": tune.choice([(1, 2), {"deep": True}])},
    "rate": tune.uniform(0, 1),
    "epochs": 7,
}


def test_points_to_evaluate_come_first_and_once():
    whole = {"net": {"sizes": [4, 3], "kind": {"deep": True}}, "rate": 0.25}
    points = [{**whole, "epochs": 7}, {"net/sizes/0": 8}, {"rate": 2.0}]
    searcher = searching(NESTED, points_to_evaluate=points)
    assert searcher.suggest("a") == whole
    searcher = restored(searcher)
    flat, outside, searched = map(searcher.suggest, "bcd")
    assert (flat["net"]["sizes"], outside["rate"], searched != whole) == ([8, 3], 2.0, True)
    for name in "abcd":
        searcher.on_trial_complete(name, {"loss": 1})
    learnt = [t.params["rate"] for t in searcher._mirror.session.trials() if not t.excluded]
    assert learnt == [0.25, flat["rate"], searched["rate"]]


def test_a_point_can_be_evaluated_more_often_than_there_are_settings():
    space = {"a": tune.randint(0, 2), "b": tune.randint(0, 2)}
    searcher = searching(space, points_to_evaluate=4 * [{"a": 1}])
    configs = [searcher.suggest(name) for name in "abcd"]
    assert [config["a"] for config in configs] == [1, 1, 1, 1]
    assert {config["b"] for config in configs[:2]} == {0, 1}


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"rte": 0.5}, "'rte', which is not in param_space"),
        ({"net": {"kind": "wide"}}, "'wide' for 'net/kind'"),
        ({"net/sizes/0": "many"}, "'many' for 'net/sizes/0'"),
    ],
)
def test_a_wrong_point_is_refused_before_any_trial(point, message):
    searcher = searching(NESTED, points_to_evaluate=[{"rate": 0.5}, point])
    with pytest.raises(ValueError, match=message):
        searcher.suggest("a")
