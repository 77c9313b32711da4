"""Each distribution of Optuna, Ray, SciPy and W&B, sampled through us and by its own library.

A distribution with few values must give the same set, and ours each value once. Any other must give
the same kind of number, over the same range. What the library drew must then come back to us as a
trial that the search knows.
"""

import math
import random
import sys
from pathlib import Path

import numpy as np
import optuna
import pytest
import yaml
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from ray import tune
from scipy import stats
from sklearn.base import BaseEstimator
from sklearn.model_selection import ParameterSampler

import ravine.optuna
import ravine.ray
import ravine.sklearn
import ravine.wandb
from tests.end_to_end.harness import run

optuna.logging.set_verbosity(optuna.logging.ERROR)
INF = math.inf
DRAWS = 4000  # enough for the rarest value of each finite distribution here
TRIALS = 64  # more than any of those has values
ODD_LISTS = [
    [64, 16, 32],
    [3, 1, 3, 2, 1],
    [7],
    [0, 0.5, INF, -INF],
    [math.nan, 1.5, 2.5],
    [None, "None", "", " a", "line\nbreak", "1", 1, "tRUE", "1e3", "007", "é", "😀"],
    [0, False, 1.0, 1, True],
    [2**70, 2**70 + 1, -0.5],
    ["a" * 50 + "b", "a" * 50 + "c", INF],
]


def key(value):
    """Tells 1 from 1.0 and True, but passes over the last digits of a float."""
    value = value.item() if isinstance(value, np.generic) else value
    return f"float {value + 0.0:.13g}" if isinstance(value, float) else repr(value)


def assert_same_values(ours, theirs):
    assert sorted(map(key, ours)) == sorted(set(map(key, theirs)))


def assert_same_range(ours, theirs, quartiles=True):
    """Ours lie among theirs, reach both ends, and have their quartiles in the same places."""
    assert {key(value).startswith("float") for value in (*ours, *theirs)} in ({True}, {False})
    ordered = np.sort(np.array(theirs, dtype=float))
    ours = np.array(ours, dtype=float)
    ranks = (
        sum(np.searchsorted(ordered, ours, side) for side in ("left", "right")) / 2 / len(theirs)
    )
    assert (ranks.min() < 0.1, ranks.max() > 0.9) == (True, True)
    assert np.mean((ours < ordered[0]) | (ours > ordered[-1])) < 0.1
    if quartiles:
        assert np.quantile(ranks, [0.25, 0.5, 0.75]) == pytest.approx([0.25, 0.5, 0.75], abs=0.15)


def optuna_study(distribution, sampler, trials):
    study = optuna.create_study(sampler=sampler)
    values = []
    for _ in range(trials):
        trial = study.ask({"p": distribution})
        values.append(trial.params["p"])
        study.tell(trial, 0)
    return study, values


def optuna_draws(distribution):
    sampler = optuna.samplers.RandomSampler(0)
    return [sampler.sample_independent(None, None, "p", distribution) for _ in range(DRAWS // 4)]


def assert_optunas_trials_come_back(distribution):
    study, _ = optuna_study(distribution, optuna.samplers.RandomSampler(0), 20)
    sampler = ravine.optuna.Sampler()
    assert key(sampler.recommended_params(study)["p"]) in {key(t.params["p"]) for t in study.trials}
    known = [repr(trial.params["p"]) for trial in sampler.session.trials(state="complete")]
    theirs = [key(trial.params["p"]) for trial in study.trials]
    assert list(map(known.index, known)) == list(map(theirs.index, theirs))


@pytest.mark.filterwarnings("ignore:The distribution is specified")
@pytest.mark.parametrize(
    "make",
    [
        lambda: IntDistribution(-7, 3),
        lambda: IntDistribution(-7, 10, step=4),
        lambda: IntDistribution(1, 12, log=True),
        lambda: IntDistribution(10**15, 10**15 + 9, step=3),
        lambda: FloatDistribution(0, 0.3, step=0.1),
        lambda: FloatDistribution(-1, 1, step=0.3),
        lambda: FloatDistribution(-2.5, -0.5, step=1),
        lambda: FloatDistribution(0, 1, step=1 / 3),
        lambda: FloatDistribution(1e-12, 5e-12, step=1e-12),
        lambda: FloatDistribution(1e9 + 0.1, 1e9 + 0.8, step=0.1),
        *(lambda choices=choices: CategoricalDistribution(choices) for choices in ODD_LISTS),
    ],
)
def test_optunas_finite_distributions(make):
    distribution = make()
    theirs = optuna_draws(distribution)
    count = len(set(map(key, theirs)))
    sampler = ravine.optuna.Sampler(seed=0, algorithm="random")
    _, ours = optuna_study(distribution, sampler, count)
    if len(set(theirs)) < count:  # to a study, equal values such as 0 and False are one
        assert set(ours) == set(theirs)
    else:
        assert_same_values(ours, theirs)
    if count > 1:
        assert_optunas_trials_come_back(distribution)


@pytest.mark.parametrize(
    "distribution",
    [
        FloatDistribution(-3, -1),
        FloatDistribution(1e-300, 1e-3, log=True),
        FloatDistribution(1, 1e308, log=True),
        FloatDistribution(0, 1e305),
        FloatDistribution(0, 1, step=1e-9),
        FloatDistribution(0, 1, step=1e-20),
        IntDistribution(1, 10**9, log=True),
        IntDistribution(0, 2**63 - 1),
    ],
    ids=str,
)
def test_optunas_wide_distributions(distribution):
    _, ours = optuna_study(distribution, ravine.optuna.Sampler(seed=0, algorithm="sobol"), TRIALS)
    assert_same_range(ours, optuna_draws(distribution))
    assert distribution.low <= min(ours) <= max(ours) <= distribution.high
    assert_optunas_trials_come_back(distribution)


@pytest.mark.parametrize("low", [-2, 0.5])
def test_optunas_ranges_of_one_point(low):
    def objective(trial):
        trial.suggest_float("step", low, low + 1, step=2)
        return trial.suggest_float("point", low, low) + trial.suggest_float("x", 0, 1)

    study = optuna.create_study(sampler=ravine.optuna.Sampler())
    with pytest.warns(UserWarning, match="not divisible"):
        study.optimize(objective, 3)
    assert {(trial.params["step"], trial.params["point"]) for trial in study.trials} == {(low, low)}


def ray_values(domain, algorithm, points=()):
    searcher = ravine.ray.Searcher(
        seed=0, algorithm=algorithm, points_to_evaluate=[{"p": value} for value in points]
    )
    searcher.set_search_properties("loss", "min", {"p": domain})
    values = []
    while len(values) < TRIALS and (config := searcher.suggest("t")) != searcher.FINISHED:
        values.append(config["p"])
        searcher.on_trial_complete("t", {"loss": 0})
    assert searcher._mirror.session.status().counts["complete"] == len(values)
    return values


def ray_draws(domain):
    chance = np.random.RandomState(0)
    return [domain.sample(random_state=chance) for _ in range(DRAWS)]


@pytest.mark.parametrize(
    "domain",
    [
        tune.uniform(2, 2),
        tune.quniform(0, 10, 2),
        tune.quniform(-0.9, -0.3, 0.1),
        tune.quniform(0.75, 0.75, 0.25),
        tune.quniform(1e9, 1e9 + 1, 0.125),
        tune.qloguniform(5e-4, 5e-3, 5e-4),
        tune.randint(-3, 4),
        tune.randint(5, 6),
        tune.qrandint(-7, 17, 5),
        tune.qrandint(0, 4, 1),
        tune.lograndint(1, 12),
        tune.qlograndint(3, 100, 8),
        tune.qlograndint(2, 9, 1),
        tune.qrandn(5, 0.1, 2),
        tune.qrandn(0, 1, 5),
        *map(tune.choice, ODD_LISTS),
        tune.choice([(1, 2), [1, 2], (1, 2), {"a": [1]}, {"a": [1]}, len, abs]),
    ],
)
def test_rays_finite_distributions(domain):
    theirs = ray_draws(domain)
    assert_same_values(ray_values(domain, "random"), theirs)
    # Values that Ray drew are not suggested again.
    some = list({key(value): value for value in theirs}.values())[::2]
    assert_same_values(ray_values(domain, "random", some), theirs)


@pytest.mark.parametrize(
    "domain",
    [
        tune.uniform(-3, -1),
        tune.uniform(5, 1),
        tune.loguniform(1e-8, 1e308),
        tune.quniform(0, 1, 1e-9),
        tune.qloguniform(1e-8, 1, 1e-8),
        tune.randint(0, 2**62),
        tune.lograndint(1, 10**9),
        tune.qlograndint(64, 2**30, 64),
        tune.randn(-4, 2),
        tune.qrandn(10, 1, 0.001),
    ],
)
def test_rays_wide_distributions(domain):
    theirs = ray_draws(domain)
    normal = math.isinf(domain.upper)  # searched evenly, to three deviations on each side
    ours = ray_values(domain, "sobol", points=sorted(theirs)[DRAWS // 4 :: DRAWS // 4])
    assert_same_range(ours, theirs, quartiles=not normal)
    if step := getattr(domain.sampler, "q", None):
        assert ours == [round(value / step) * step for value in ours]


def test_a_range_of_ray_with_no_values_is_refused():
    with pytest.raises(ValueError, match="'p' has no values from 1 to 4"):
        ray_values(tune.qrandint(1, 4, 5), "random")


class Anything(BaseEstimator):
    def __init__(self, p=None):
        self.p = p

    def fit(self, x, y=None):
        return self

    def score(self, x, y=None):
        return 0


def scipy_values(given, monkeypatch, algorithm):
    mirror = ravine.sklearn.Mirror
    monkeypatch.setattr(  # a search for the best would not spread evenly
        ravine.sklearn,
        "Mirror",
        lambda seed, _, *rest, **more: mirror(seed, algorithm, *rest, **more),
    )
    search = ravine.sklearn.SearchCV(
        Anything(), {"p": given}, n_iter=TRIALS, cv=[([0], [1])], random_state=0
    )
    return [params["p"] for params in search.fit([[0], [1]]).cv_results_["params"]]


def scipy_draws(given):
    if hasattr(given, "ppf"):  # SciPy draws slowly from a distribution that has only a pmf
        return given.rvs(size=100 if isinstance(given, Even) else 5 * DRAWS, random_state=0)
    space = {"p": given, "other": stats.uniform()}  # which makes it draw from a list, too
    return [params["p"] for params in ParameterSampler(space, DRAWS // 4, random_state=0)]


class Even(stats.rv_discrete):
    def _pmf(self, k):
        return np.where(k % 2 == 0, 0.25, 0)


class OnlyDrawn:
    def rvs(self, random_state):
        return 3 * int(random_state.randint(40))


TABLE = stats.rv_discrete(values=([0.5, 2, 9, 100], [0.001, 0.499, 0, 0.5]))


@pytest.mark.parametrize(
    "given",
    [
        stats.randint(-3, 4),
        stats.randint(5, 6),
        stats.randint(0, 4, loc=10),
        stats.binom(10, 0.5),
        stats.binom(6, 0.3, loc=-2),
        stats.bernoulli(0.9995),
        stats.bernoulli(1),
        stats.hypergeom(10, 7, 5),
        stats.uniform(0.1, 0),
        TABLE,
        TABLE(loc=3),
        Even(a=0, b=6),
        OnlyDrawn(),
        range(10, 0, -3),
        np.logspace(-3, 0, 4),
        np.array([3, 1, 3]),
        *ODD_LISTS,
    ],
)
def test_scipys_finite_distributions(given, monkeypatch):
    assert_same_values(scipy_values(given, monkeypatch, "random"), scipy_draws(given))


@pytest.mark.parametrize("given", [stats.poisson(3), stats.geom(0.5, loc=4), stats.dlaplace(1.5)])
def test_scipys_unbounded_counts_leave_out_only_the_rarest(given, monkeypatch):
    ours = sorted(scipy_values(given, monkeypatch, "random"))
    assert ours == list(range(ours[0], ours[-1] + 1))
    assert (given.pmf(ours).min() > 1e-6, given.pmf(ours).sum() > 1 - 2e-5) == (True, True)


@pytest.mark.parametrize(
    "given",
    [
        stats.uniform(-3, 2),
        stats.uniform,
        stats.loguniform(1e-8, 1e3),
        stats.loguniform(0.1, 1000, loc=500, scale=2),
        stats.norm(-4, 2),
        stats.expon(scale=100),
        stats.lognorm(2, loc=1),
        stats.beta(0.5, 3, loc=-1, scale=4),
        stats.truncnorm(-1, INF),
        stats.cauchy(),
        stats.randint(0, 2**62),
        range(2**40, 0, -7),
        np.arange(200_000) / 7,
    ],
)
def test_scipys_wide_distributions(given, monkeypatch):
    assert_same_range(scipy_values(given, monkeypatch, "sobol"), scipy_draws(given)[:DRAWS])


@pytest.mark.parametrize("given", [stats.zipf(1.1), stats.geom(0.001), stats.binom(10**6, 0.5)])
def test_scipys_wide_counts_give_likely_values_once(given, monkeypatch):
    ours = scipy_values(given, monkeypatch, "sobol")
    assert (len(set(ours)), {type(value) for value in ours}) == (TRIALS, {int})
    assert given.pmf(ours).min() > 0
    assert min(ours) <= given.median() <= max(ours)


@pytest.fixture(scope="module")
def sweeps(tmp_path_factory):
    """W&B's own library for sweeps, apart from the rest since it asks for an older numpy."""
    folder = tmp_path_factory.mktemp("sweeps")
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder]
    run(*install, "sweeps==0.3.0", "jsonref")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        import sweeps.grid_search
        import sweeps.params
    return sweeps


def wandb_session(client, given, method, monkeypatch, capsys):
    """Through the converter's text. Gives the session, and the notes."""
    sweep = {"method": method, "parameters": {"p": given}}
    Path("sweep.yaml").write_text(yaml.safe_dump(sweep, default_style='"'))
    monkeypatch.setattr(sys, "argv", ["wandb", "sweep.yaml"])
    ravine.wandb.main()
    text, notes = capsys.readouterr()
    Path("session.yaml").write_text(text.replace("algorithm: random", "algorithm: sobol\nseed: 0"))
    return client.create_session("session.yaml"), notes


def wandb_draws(sweeps, given, method):
    if method == "grid":
        config = {"method": "grid", "parameters": {"p": given}}
        runs = sweeps.grid_search.grid_search_next_runs([], config, n=TRIALS)
        return [one.config["p"]["value"] for one in runs if one]
    parameter, chance = sweeps.params.HyperParameter("p", given), random.Random(0)
    if "value" in given or "values" in given:
        return [parameter.ppf(chance.random()) for _ in range(DRAWS // 10)]
    return list(parameter.ppf(np.array([chance.random() for _ in range(DRAWS)])))


def ranged(distribution, low, high, **more):
    return {"distribution": distribution, "min": low, "max": high, **more}


ON_ANY_METHOD = [
    {"min": -3, "max": 2},
    ranged("int_uniform", 0, 1),
    ranged("q_uniform", 1, 10, q=3),
    ranged("q_uniform", 0, 1, q=0.25),
    ranged("q_uniform", 0.1, 0.4, q=0.1),
    ranged("q_uniform", -7, -1, q=2),
    ranged("q_uniform", -1, 1, q=0.3),
    ranged("q_uniform", 0.5, 6.5, q=2),
    ranged("q_uniform", 2, 5),
    ranged("q_uniform", 3, 4, q=10),
    {"values": [64, 16, 32, 16]},
    {"values": [[1, 2], [], [[3], None], "1,2"]},
    {"values": ODD_LISTS[5]},
    {"values": [0.5, False, 1, 2.0]},
]


@pytest.mark.parametrize(
    ("method", "given"),
    [
        *((method, given) for method in ("grid", "random") for given in ON_ANY_METHOD),
        ("random", {"value": 1e-7}),
        ("random", {"distribution": "constant", "value": "no"}),
        ("random", {"distribution": "categorical", "values": ["b", "a"]}),
        ("random", {"values": ["a", "b", "c"], "probabilities": [0.5, 0, 0.5]}),
        ("random", ranged("q_log_uniform_values", 27, 250, q=8)),
        ("random", ranged("q_log_uniform_values", 1, 100, q=16)),
        ("random", ranged("q_log_uniform_values", 0.01, 0.1, q=0.01)),
        ("random", ranged("q_log_uniform", 0, 3, q=1)),
        ("random", {"distribution": "q_normal", "mu": 2.5, "sigma": 0.1, "q": 1}),
        ("random", {"distribution": "q_normal", "q": 5}),
        ("random", {"distribution": "q_log_normal", "mu": 1, "sigma": 0.1, "q": 2}),
        ("random", {"distribution": "q_beta", "a": 1, "b": 1, "q": 0.3}),
    ],
)
def test_wandbs_finite_distributions(sweeps, client, method, given, monkeypatch, capsys):
    session, _ = wandb_session(client, given, method, monkeypatch, capsys)
    theirs = wandb_draws(sweeps, given, method)
    assert_same_values([trial.params["p"] for trial in session.ask(TRIALS)], theirs)
    distinct = list({key(value): value for value in theirs}.values())
    session.add_trials(({"p": value}, 0) for value in distinct)
    assert_same_values([trial.params["p"] for trial in session.trials(state="complete")], theirs)


@pytest.mark.parametrize(
    "given",
    [
        {"min": -3.0, "max": -1.0},
        ranged("uniform", 0, 5),
        ranged("int_uniform", 0, 2**32),
        ranged("log_uniform", -9, 2),
        ranged("log_uniform_values", 1e-8, 1),
        ranged("inv_log_uniform", -2, 9),
        ranged("inv_log_uniform_values", 1e-8, 1),
        ranged("q_log_uniform_values", 64, 2**30, q=64),
        {"distribution": "normal", "mu": -4, "sigma": 2},
        {"distribution": "log_normal", "mu": -4, "sigma": 2},
        {"distribution": "beta", "a": 1, "b": 2},
    ],
)
def test_wandbs_wide_distributions(sweeps, client, given, monkeypatch, capsys):
    session, notes = wandb_session(client, given, "random", monkeypatch, capsys)
    theirs = wandb_draws(sweeps, given, "random")
    ours = [trial.params["p"] for trial in session.ask(TRIALS)]
    assert ("the shape of" in notes) == ("min" not in given)
    assert_same_range(ours, theirs, quartiles="min" in given)
    some = sorted(theirs)[DRAWS // 10 :: DRAWS // 10]
    session.add_trials(({"p": value}, 0) for value in some)
    assert [trial.params["p"] for trial in session.trials(state="complete")] == some


def test_what_a_session_cannot_hold_of_wandbs_values_is_named(client, monkeypatch, capsys):
    given = {"values": [INF, -INF, 1, 2**70]}
    session, notes = wandb_session(client, given, "grid", monkeypatch, capsys)
    assert [float(trial.params["p"]) for trial in session.ask(9)] == sorted(given["values"])
    assert f"-inf, {2**70}, inf as such" in notes
