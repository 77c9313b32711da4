"""The sampler, on studies as they go."""

import math
import pickle
import statistics

import optuna
import pytest

from ravine.optuna import Sampler

optuna.logging.set_verbosity(optuna.logging.ERROR)

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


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

    if not by_function and not hasattr(optuna.Trial, "set_constraint"):
        pytest.skip("this version of Optuna has only constraints_func")
    function = (lambda trial: [3 - trial.params["x"]]) if by_function else None
    study = tuned(objective, 40, Sampler(seed=0, constraints_func=function))
    assert 4 <= bowl(optuna.trial.FixedTrial(study.sampler.recommended_params(study))) < 4.3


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


@pytest.mark.parametrize("algorithm", ["auto", "random", "sobol", "cma-es", "tpe"])
@pytest.mark.parametrize("earlier", [0, 3])
def test_workers_of_one_seed_try_different_settings(algorithm, earlier):
    shared = {"study_name": "s", "storage": optuna.storages.InMemoryStorage()}
    optuna.create_study(sampler=Sampler(seed=2), **shared).optimize(bowl, earlier)
    workers = [
        optuna.load_study(sampler=Sampler(seed=2, algorithm=algorithm), **shared) for _ in range(5)
    ]
    for _ in range(3):
        trials = [worker.ask() for worker in workers]
        for name in "xy":  # so that no worker sees the whole setting of another
            for trial in trials:
                trial.suggest_float(name, -5, 5)
        for worker, trial in zip(workers, trials, strict=True):
            worker.tell(trial, bowl(trial))
    assert len({tuple(trial.params.values()) for trial in workers[0].trials}) == earlier + 15


@pytest.mark.parametrize(
    ("measure", "error"), [(lambda: [-1, math.nan], ValueError), (lambda: [1 / 0], ArithmeticError)]
)
def test_a_constraint_that_cannot_be_measured_raises_and_never_wins(measure, error):
    def constraints(trial):
        return measure() if trial.params == {"x": 1, "y": -2} else [-1, -1]

    study = tuned(bowl, 3, Sampler(seed=0, constraints_func=constraints))
    study.enqueue_trial({"x": 1, "y": -2})
    with pytest.raises(error):
        study.optimize(bowl, 1)
    assert max(study.trials[3].system_attrs["constraints"]) == math.inf
    for sampler in (study.sampler, Sampler()):
        assert sampler.recommended_params(study) != {"x": 1, "y": -2}


def test_a_trial_from_before_the_constraints_is_not_taken_as_feasible():
    study = tuned(bowl, 0)
    study.enqueue_trial({"x": 1, "y": -2})
    study.optimize(bowl, 1)
    study.sampler = Sampler(seed=0, constraints_func=lambda trial: [2 - trial.params["x"]])
    study.optimize(bowl, 12)
    assert study.sampler.recommended_params(study)["x"] >= 2


def valley(trial):
    """The best x and y depend on `side` and `shift`, and the search would pick "left" and 0."""
    x, y = (trial.suggest_float(name, -9, 9) for name in "xy")
    side = trial.suggest_categorical("side", ["left", "right"])
    shift = trial.suggest_float("shift", 0, 4)
    middle = (-4 if side == "left" else 4) + shift
    trial.set_user_attr("gap", (x - middle) ** 2 + (y + middle) ** 2)
    return trial.user_attrs["gap"] + 30 * (side == "right") + 10 * shift


def gaps(trials):
    return [trial.user_attrs["gap"] for trial in trials]


@pytest.mark.parametrize("how", ["wrapped", "enqueued", "both"])
def test_the_other_parameters_are_searched_for_the_fixed_values(how):
    study = tuned(valley, 25, Sampler(seed=0, budget=50))
    sampler, fixed = study.sampler, {"side": "right", "shift": 3.0}
    wrapped = {"wrapped": fixed, "enqueued": {}, "both": {"side": "right"}}[how]
    if wrapped:
        study.sampler = optuna.samplers.PartialFixedSampler(wrapped, sampler)
    for _ in range(25 if wrapped != fixed else 0):
        study.enqueue_trial({name: fixed[name] for name in fixed.keys() - wrapped.keys()})
    study.optimize(valley, 25)
    assert min(gaps(study.trials[25:])) < 0.1  # 25 random trials reach about 2
    assert [t.params for t in sampler.session.trials()] == [t.params for t in study.trials]


def test_fixed_values_that_are_new_each_time_learn_from_the_nearest():
    study = tuned(valley, 0)
    for index in range(50):
        study.enqueue_trial({"side": "right", "shift": index * 1.618 % 4})
    study.optimize(valley, 50)
    assert statistics.median(gaps(study.trials[30:])) < 12  # at random it is about 100


def test_fixed_values_in_a_conditional_space_and_outside_their_range():
    def objective(trial):
        n = trial.suggest_int("n", 1, 3)
        if trial.suggest_categorical("solver", ["sgd", "adam"]) == "sgd":
            return n + trial.suggest_int("momentum", 0, 1)
        return n

    study = tuned(objective, 9)
    for fixed in [{"solver": "adam"}, {"momentum": 1}, {"n": 2, "solver": "adam"}]:
        study.enqueue_trial(fixed)
        study.optimize(objective, 1)
        assert all(study.trials[-1].params.get(name, 1) == fixed[name] for name in fixed)
    for _ in range(3):
        study.enqueue_trial({"n": 50})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(objective, 3)
    assert sorted(trial.value for trial in study.trials[-3:]) == [50, 50, 51]


def test_workers_with_a_fixed_value_keep_away_from_each_other():
    def objective(trial):
        return trial.suggest_int("held", 0, 9) + trial.suggest_int("n", 1, 6)

    shared = {"study_name": "s", "storage": optuna.storages.InMemoryStorage()}
    first = optuna.create_study(**shared)
    first.enqueue_trial({"held": 0, "n": 1})
    first.optimize(objective, 1)
    for _ in range(6):
        sampler = optuna.samplers.PartialFixedSampler({"held": 4}, Sampler(seed=1))
        objective(optuna.load_study(sampler=sampler, **shared).ask())
    assert sorted(trial.params["n"] for trial in first.trials[1:]) == [1, 2, 3, 4, 5, 6]
