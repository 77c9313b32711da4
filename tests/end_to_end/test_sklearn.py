"""SearchCV, beside scikit-learn's own RandomizedSearchCV."""

import contextlib
import warnings

import joblib
import numpy as np
import pytest
from scipy import stats
from sklearn.datasets import load_iris
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GroupKFold, KFold, LeaveOneGroupOut, RandomizedSearchCV
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils import estimator_checks
from threadpoolctl import threadpool_limits

from ravine.sklearn import SearchCV

IRIS = load_iris(return_X_y=True)


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """On a busy machine, these small fits take many times as long with more."""
    with threadpool_limits(1):
        yield


@pytest.mark.parametrize(("estimator", "name"), [(Ridge(), "alpha"), (LogisticRegression(), "C")])
def test_estimator_checks_pass_as_far_as_for_randomized_search(estimator, name):
    def passed(kind):
        search = kind(
            estimator, {name: [0.1, 1.0]}, n_iter=2, cv=2, random_state=0, error_score="raise"
        )
        if hasattr(estimator_checks, "estimator_checks_generator"):
            checks = estimator_checks.estimator_checks_generator(search)
        else:  # before scikit-learn 1.6
            checks = estimator_checks.check_estimator(search, generate_only=True)
        names = set()
        for instance, check in checks:
            with warnings.catch_warnings(), contextlib.suppress(Exception):
                warnings.simplefilter("ignore")
                check(instance)
                names.add(getattr(check, "func", check).__name__)
        return names

    theirs = passed(RandomizedSearchCV)
    assert len(theirs) > 25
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


def test_a_condition_as_an_expression_in_one_of_several_spaces():
    penalty = {"float": [1, 2], "when": "degree > 2 and kernel == 'poly'"}
    spaces = [{"kernel": ["poly", "rbf"], "degree": [2, 3, 4], "C": penalty}, {"degree": [3]}]
    tried = SearchCV(SVC(), spaces, n_iter=12, random_state=0).fit(*IRIS).cv_results_["params"]
    assert any("C" in params for params in tried)
    for params in tried:
        assert ("C" in params) == (params.get("kernel") == "poly" and params["degree"] > 2)


def test_candidates_that_fail():
    with pytest.warns(FitFailedWarning):
        assert SearchCV(Ridge(), {"alpha": [-1, 1]}).fit(*IRIS).best_params_ == {"alpha": 1}
    with pytest.raises(ValueError, match="fits failed"):
        SearchCV(Ridge(), {"alpha": [-1, -2]}).fit(*IRIS)


GROUPS = np.arange(150) % 3


@pytest.mark.parametrize(
    "folds",
    [
        lambda: 3,
        lambda: GroupKFold(3),
        LeaveOneGroupOut,
        lambda: KFold(3, shuffle=True).split(IRIS[0]),  # it can be read only once
    ],
)
def test_each_kind_of_folds_with_more_jobs_than_folds(folds):
    search = SearchCV(SVC(), {"C": stats.uniform(0, 4)}, n_iter=7, cv=folds(), n_jobs=8)
    with joblib.parallel_backend("threading"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        results = search.fit(*IRIS, groups=GROUPS).cv_results_
    assert (search.n_splits_, len({params["C"] for params in results["params"]})) == (3, 7)
    assert search.best_score_ > 0.9
