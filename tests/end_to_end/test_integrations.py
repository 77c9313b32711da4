"""scikit-learn, Ray Tune and W&B's sweep files."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import yaml
from scipy import stats
from sklearn.datasets import load_iris
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import KFold, RandomizedSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from ravine.sklearn import SearchCV
from tests.end_to_end.harness import cli, cli_error, run

IRIS = load_iris(return_X_y=True)


@pytest.mark.parametrize(("estimator", "name"), [(Ridge(), "alpha"), (LogisticRegression(), "C")])
def test_estimator_checks_pass_as_far_as_for_randomized_search(estimator, name):
    def passed(kind):
        search = kind(
            estimator, {name: [0.1, 1.0]}, n_iter=2, cv=2, random_state=0, error_score="raise"
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            checks = check_estimator(search, on_fail=None)
        return {check["check_name"] for check in checks if check["status"] == "passed"}

    theirs = passed(RandomizedSearchCV)
    assert len(theirs) > 30
    assert theirs - passed(SearchCV) == set()


def test_in_a_pipeline_and_over_one():
    space = [
        {"model": [SVC()], "model__C": stats.loguniform(1e-3, 1e3), "model__gamma": stats.expon()},
        {"model": [LogisticRegression()], "model__C": {"float": [1e-3, 10], "log": True}},
    ]
    search = SearchCV(
        Pipeline([("model", SVC())]),
        space,
        n_iter=20,
        random_state=0,
        scoring=["accuracy", "f1_macro"],
        refit="f1_macro",
    )
    assert make_pipeline(StandardScaler(), search).fit(*IRIS).score(*IRIS) > 0.95
    tried = search.cv_results_["params"]
    assert len(tried) == 20
    assert all(isinstance(p["model"], SVC) == ("model__gamma" in p) for p in tried)


def test_it_follows_the_scores_on_the_same_folds():
    folds = set()

    def closeness(estimator, x, _):
        folds.add(x.tobytes())
        return -((np.log(estimator.alpha) - 2) ** 2)

    search = SearchCV(
        Ridge(),
        {"alpha": stats.loguniform(1e-6, 1e6)},
        n_iter=20,
        scoring=closeness,
        cv=KFold(2, shuffle=True),
        random_state=0,
    )
    assert (search.fit(*IRIS).best_score_ > -1e-3, len(folds)) == (True, 2)


def test_unusual_distributions():
    class Drawn:
        def rvs(self, random_state):
            return random_state.uniform(1, 2)

    space = {"degree": [2, 3], "C": {"float": [1, 2], "when": {"degree": 3}}, "gamma": Drawn()}
    space |= {"coef0": stats.loguniform(0.1, 10, loc=-1), "tol": stats.uniform(0.1, 0)}
    for params in SearchCV(SVC(), space, n_iter=4).fit(*IRIS).cv_results_["params"]:
        assert ("C" in params, params["tol"], 1 <= params["gamma"] <= 2) == (
            params["degree"] == 3,
            0.1,
            True,
        )


def test_candidates_that_fail():
    with pytest.warns(FitFailedWarning):
        assert SearchCV(Ridge(), {"alpha": [-1, 1]}).fit(*IRIS).best_params_ == {"alpha": 1}
    with pytest.raises(ValueError, match="fits failed"):
        SearchCV(Ridge(), {"alpha": [-1, -2]}).fit(*IRIS)


TUNE = """
import os, ray, ravine.ray
from ray import tune

def train(config):
    assert config["net"]["fixed"] == 7 and config["net"]["sizes"][1] in (10, 20, 30)
    assert config["shape"] in [(1, 2), None] and config["n"] in (1, 2)
    for epoch in range(1, 9):
        tune.report({"loss": (config["x"] - 1) ** 2 + 1 / epoch})

ray.init(num_cpus=2, include_dashboard=False, _node_ip_address="127.0.0.1")
space = {"x": tune.uniform(-5, 5), "n": tune.randint(1, 3), "shape": tune.choice([(1, 2), None]),
         "net": {"fixed": 7, "sizes": [5, tune.qrandint(10, 30, 10)]}}
settings = tune.TuneConfig(
    search_alg=ravine.ray.Searcher(seed=0, budget=24),
    scheduler=tune.schedulers.ASHAScheduler(max_t=8),
    metric="loss", mode="min", num_samples=24, reuse_actors=True, max_concurrent_trials=2)
place = tune.RunConfig(storage_path=os.getcwd(), verbose=0)
results = tune.Tuner(train, param_space=space, tune_config=settings, run_config=place).fit()
epochs = [result.metrics["training_iteration"] for result in results]
print(results.num_errors, len(epochs), min(epochs), results.get_best_result().config["x"])
"""


def test_the_searcher_under_asha(monkeypatch):
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    errors, trials, fewest, best = run(sys.executable, "-c", TUNE).stdout.split()[-4:]
    assert (errors, trials, int(fewest) < 8) == ("0", "24", True)
    assert float(best) == pytest.approx(1, abs=0.5)


def test_a_searcher_is_restored_with_its_trials():
    from ray import tune

    from ravine.ray import Searcher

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
    from ray import tune

    from ravine.ray import Searcher

    searcher = Searcher()
    searcher.set_search_properties(
        "loss", "min", {"m": tune.choice([{"r": tune.uniform(0, 1)}, {}])}
    )
    with pytest.raises(ValueError, match="inside its choices"):
        searcher.suggest("a")


SWEEP = """
program: train.py
project: cats
method: bayes
run_cap: 30
metric: {name: val/loss, goal: minimize, impute: worst}
early_terminate: {type: hyperband, max_iter: 27, s: 2}
parameters:
  rate: {distribution: log_uniform_values, min: 1e-5, max: 1e-1}
  decay: {distribution: log_uniform, min: 0, max: 0.6931471805599453}
  batch: {distribution: q_log_uniform_values, min: 30, max: 256, q: 8}
  width: {distribution: q_uniform, min: 0, max: 1, q: 0.25}
  layers: {min: 1, max: 4}
  shift: {distribution: normal, mu: 1, sigma: 2}
  epochs: {value: 27}
  optimizer: {parameters: {name: {values: [sgd, adam], probabilities: [0.9, 0.1]}}}
"""


def test_a_sweep_converts_and_what_is_lost_is_named():
    Path("sweep.yaml").write_text(SWEEP)
    assert "python -m ravine.wandb" in cli_error("create", "sweep.yaml")
    done = run(sys.executable, "-m", "ravine.wandb", "sweep.yaml")
    assert yaml.safe_load(done.stdout) == {
        "budget": 30,
        "algorithm": "auto",
        "objectives": {"val/loss": "minimize"},
        "pruner": {"name": "successive-halving", "min_step": 3, "reduction": 3},
        "parameters": {
            "rate": {"float": [1e-5, 0.1], "log": True},
            "decay": {"float": [1, 2], "log": True},
            "batch": {"int": [32, 256], "log": True},
            "width": {"float": [0, 1], "step": 0.25},
            "layers": {"int": [1, 4]},
            "shift": {"float": [-5, 7]},
            "epochs": {"choice": [27]},
            "optimizer.name": {"choice": ["sgd", "adam"]},
        },
    }
    lost = ["impute", "batch: q", "shape of normal", "probabilities", "project"]
    assert all(word in line for word, line in zip(lost, done.stderr.splitlines(), strict=True))
    cli("create", "-", input=done.stdout)
