"""The sampler, by Optuna's suites for third parties and on studies as they go."""

import pickle

import optuna
import pytest
from optuna.testing import pytest_samplers

from ravine.optuna import Sampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


# The fourth suite is for samplers that take only one objective.
class TestOptunasSuites(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return Sampler


def bowl(trial):
    return (trial.suggest_float("x", -5, 5) - 1) ** 2 + (trial.suggest_float("y", -5, 5) + 2) ** 2


def tuned(objective, trials, sampler=None, directions=("minimize",), **options):
    study = optuna.create_study(sampler=sampler or Sampler(seed=0), directions=directions)
    study.optimize(objective, trials, **options)
    return study


@pytest.mark.parametrize("options", [{}, {"n_jobs": 3}])
def test_it_converges(options):
    assert tuned(lambda t: -bowl(t), 40, directions=["maximize"], **options).best_value > -0.01


def test_a_seed_repeats_and_a_budget_is_only_a_plan():
    first, second = (tuned(bowl, 25, Sampler(seed=3, budget=10)) for _ in "12")
    assert [t.params for t in first.trials] == [t.params for t in second.trials]
    assert first.sampler.session.status().evaluations == 24


def test_conditions_are_found_and_the_session_holds_what_was_run():
    def objective(trial):
        layers = trial.suggest_int("layers", 1, 3)
        widths = [trial.suggest_int(f"width{i}", 4, 64) for i in range(layers)]
        if trial.suggest_categorical("solver", ["sgd", None]):
            return abs(sum(widths) - 150) / 50 + (trial.suggest_float("momentum", 0, 1) - 0.8) ** 2
        return abs(sum(widths) - 150) / 50 + 0.3

    study = tuned(objective, 50)
    ours = [trial.params for trial in study.sampler.session.trials()]
    assert ours == [trial.params for trial in study.trials]
    assert study.best_value < 0.1


def test_a_range_that_depends_on_another_parameter():
    def objective(trial):
        first = trial.suggest_float("first", 0, 100)
        return (trial.suggest_float("second", first, first + 1) - first - 0.3) ** 2

    assert tuned(objective, 25).best_value < 1e-6


def test_an_edited_range_is_searched():
    study = tuned(lambda t: (t.suggest_float("x", -100, 100) - 50) ** 2, 15)
    study.optimize(lambda t: (t.suggest_float("x", 0, 1) - 0.3) ** 2, 15)
    assert min(trial.value for trial in study.trials[15:]) < 1e-5


def test_workers_on_one_storage_keep_away_from_each_others_trials():
    shared = {
        "study_name": "s",
        "storage": optuna.storages.InMemoryStorage(),
        "load_if_exists": True,
    }
    studies = [optuna.create_study(sampler=Sampler(seed=seed), **shared) for seed in range(4)]
    for _ in range(4):
        asked = []
        for study in studies:
            trial = study.ask()
            asked.append((study, trial, bowl(trial)))
        assert (
            len({tuple(round(v, 3) for v in trial.params.values()) for _, trial, _ in asked}) == 4
        )
        for study, trial, value in asked:
            study.tell(trial, value)


def test_one_sampler_for_two_studies_of_one_name():
    sampler = Sampler(seed=1)
    for target in (-4, 4):
        study = optuna.create_study(study_name="s", sampler=sampler)
        study.optimize(lambda t, target=target: (t.suggest_float("x", -5, 5) - target) ** 2, 15)
        assert sampler.recommended_params(study)["x"] == pytest.approx(target, abs=0.05)


def test_pruned_failed_and_enqueued_trials_are_told():
    def objective(trial):
        value = bowl(trial)
        trial.report(value, 1)
        if trial.number in (3, 4):
            raise optuna.TrialPruned if trial.number == 3 else MemoryError
        return value

    study = tuned(objective, 6, catch=MemoryError)
    study.enqueue_trial({"x": 1, "y": -2})
    study.enqueue_trial({"x": 3})
    study.optimize(objective, 2)
    ours = list(study.sampler.session.trials())
    assert [t.params for t in ours] == [t.params for t in study.trials]
    assert (ours[3].state, ours[3].value, ours[4].state) == (
        "pruned",
        study.trials[3].intermediate_values[1],
        "failed",
    )
    assert study.sampler.recommended_params(study) == {"x": 1, "y": -2}


@pytest.mark.parametrize("by_function", [False, True])
def test_constraints(by_function):
    def objective(trial):
        value = bowl(trial)
        if not by_function:
            trial.set_constraint("right", 3 - trial.params["x"])
        return value

    function = (lambda trial: [3 - trial.params["x"]]) if by_function else None
    assert 4 <= tuned(objective, 40, Sampler(seed=0, constraints_func=function)).best_value < 4.3


def test_several_objectives():
    study = tuned(lambda t: (bowl(t), t.params["x"]), 40, directions=["minimize", "maximize"])
    assert sum(abs(trial.params["y"] + 2) < 0.5 for trial in study.best_trials) >= 10


def test_a_study_goes_on_from_storage_or_a_pickle_and_on_a_server(server, client):
    def load(sampler):
        return optuna.create_study(
            storage="sqlite:///o.db", study_name="s", sampler=sampler, load_if_exists=True
        )

    load(optuna.samplers.RandomSampler(0)).optimize(bowl, 20)
    study = load(Sampler(seed=0, server=server.address))
    study.optimize(bowl, 3)
    assert [(status.imported, status.evaluations) for status in client.sessions()] == [(20, 3)]
    study = pickle.loads(pickle.dumps(study))
    study.optimize(bowl, 5)
    assert study.best_value < 0.01


def test_a_finite_space_goes_on_once_it_is_exhausted():
    study = tuned(lambda t: t.suggest_int("n", 1, 4) + 0 * t.suggest_int("seed", 7, 7), 9)
    assert sorted(trial.value for trial in study.trials[:4]) == [1, 2, 3, 4]
    assert study.sampler.recommended_params(study) == {"n": 1, "seed": 7}
