"""Tunes a real LightGBM: Optuna with Hyperband for a minute, and Ravine for half of one.

Time is the processor's, and takes in each tool's own work. A score is the lowest validation loss
of a whole training that has ended in time.
"""

import functools
import math
import time
from typing import Any

import lightgbm
import numpy as np
from sklearn import datasets
from sklearn.model_selection import train_test_split

from bench import harness
from bench.speed import measuring
from bench.tuning import tuners

SECONDS = {"ravine": 30, "ravine:whole": 30, "optuna": 60}
FOR_TRAINING = 0.9  # of Ravine's seconds; the rest is left for its own work
LEAST_ROUNDS, ROUNDS = 8, 256
PARAMETERS = {
    "learning_rate": {"float": [0.003, 1], "log": True},
    "num_leaves": {"float": [4, 256], "log": True},
    "min_data_in_leaf": {"float": [2, 200], "log": True},
    "feature_fraction": {"float": [0.2, 1]},
    "bagging_fraction": {"float": [0.3, 1]},
    "lambda_l1": {"float": [1e-4, 30], "log": True},
    "lambda_l2": {"float": [1e-4, 100], "log": True},
}
DATA = {
    "digits": ("multiclass", functools.partial(datasets.load_digits, return_X_y=True)),
    "clusters": (
        "binary",
        functools.partial(
            datasets.make_classification,
            20_000,
            30,
            n_informative=15,
            n_clusters_per_class=6,
            random_state=0,
        ),
    ),
    "friedman": (
        "regression",
        functools.partial(datasets.make_friedman1, 20_000, 25, noise=1, random_state=0),
    ),
}


class Trainer:
    def __init__(self, name: str) -> None:
        objective, load = DATA[name]
        x, x_valid, y, y_valid = train_test_split(*load(), random_state=0)
        self._fixed = {"objective": objective, "num_threads": 1, "verbose": -1, "bagging_freq": 1}
        self._fixed |= {"feature_pre_filter": False, "num_class": 10 if name == "digits" else 1}
        self._train = lightgbm.Dataset(x, y, params=self._fixed).construct()
        self._valid = self._train.create_valid(x_valid, y_valid, params=self._fixed).construct()

    def begin(self, setting: dict[str, Any]) -> Any:
        counts = {name: round(setting[name]) for name in ("num_leaves", "min_data_in_leaf")}
        options = {name: setting[name] for name in PARAMETERS} | counts | self._fixed
        return lightgbm.Booster(options, self._train).add_valid(self._valid, "valid")

    @staticmethod
    def advance(booster: Any, rounds: int) -> float:
        for _ in range(rounds):
            booster.update()
        return float(booster.eval_valid()[0][2])


def with_optuna(trainer: Trainer, seed: int) -> float:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        study_name=str(seed),
        sampler=optuna.samplers.TPESampler(seed=seed),
        pruner=optuna.pruners.HyperbandPruner(LEAST_ROUNDS, ROUNDS),
    )
    end = time.process_time() + SECONDS["optuna"]
    while True:
        trial = study.ask()
        booster = trainer.begin(tuners.suggest(trial, PARAMETERS))
        for rounds in range(LEAST_ROUNDS, ROUNDS + 1, LEAST_ROUNDS):
            loss = trainer.advance(booster, LEAST_ROUNDS)
            if time.process_time() > end:
                return float(study.best_value)
            trial.report(loss, rounds)
            if rounds == ROUNDS:
                study.tell(trial, loss)
            elif trial.should_prune():
                study.tell(trial, state=optuna.trial.TrialState.PRUNED)
                break


def with_ravine(trainer: Trainer, seed: int, *, whole: bool) -> float:
    """With `whole` there is no fidelity, and every trial trains to the end."""
    levels = {} if whole else {"rounds": {"int": [LEAST_ROUNDS, ROUNDS], "fidelity": "resume"}}
    spec = {"parameters": PARAMETERS | levels, "seed": seed, "cost": "seconds"}
    checkpoints: dict[str, tuple[Any, int]] = {}
    best = math.inf
    with measuring.server() as server:
        end = time.process_time() + server.cpu_seconds() + SECONDS["ravine"]
        limit = FOR_TRAINING * SECONDS["ravine"]
        session = server.client.create_session({**spec, "cost_limit": limit})
        while trials := session.ask():
            (trial,), started = trials, time.process_time()
            booster, done = checkpoints.get(trial.checkpoint) or (trainer.begin(trial.params), 0)
            rounds = trial.params.get("rounds", ROUNDS)
            loss = trainer.advance(booster, rounds - done)
            if rounds < ROUNDS:
                checkpoints[trial.checkpoint] = booster, rounds
            if time.process_time() + server.cpu_seconds() > end:
                break
            session.tell(trial, {"value": loss, "seconds": time.process_time() - started})
            best = min(best, loss) if rounds == ROUNDS else best
    return best


def run(method: str, name: str, seed: int) -> float:
    if method == "optuna":
        return with_optuna(Trainer(name), seed)
    return with_ravine(Trainer(name), seed, whole=method == "ravine:whole")


def main() -> None:
    flags = harness.parser(__doc__, seeds=4)
    flags.add_argument("--methods", nargs="+", default=list(SECONDS), choices=SECONDS)
    arguments = flags.parse_args()
    results = harness.Results(arguments, "boosting")

    def cell(method: str, name: str) -> str:
        losses = [results.get(run, method, name, seed) for seed in range(arguments.seeds)]
        return harness.with_interval(losses, np.median, digits=4)

    harness.print_table(
        ["Median loss", *(f"{method}, {SECONDS[method]} s" for method in arguments.methods)],
        [[name, *(cell(method, name) for method in arguments.methods)] for name in DATA],
    )


if __name__ == "__main__":
    main()
