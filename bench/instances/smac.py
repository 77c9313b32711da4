"""SMAC3's facade for algorithm configuration, set up by its manual.

The pages on instances and on adaptive capping ask for each instance's index as its feature when
there are no others, and for a capped run to report its cutoff. `runtime_cutoff` bounds a setting's
sum over all instances, so it is the whole budget. The first setting is the solver's defaults.

uncapped  Without adaptive capping, whose cutoffs the model takes for true values.
padded    For tables, and also uncapped. SMAC rejects a setting for good, often after one run, and
          stops when it has tried them all. A parameter that does nothing lets it try each again.
"""

import contextlib
import logging
import math
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from bench.instances.tasks import Account, Exhausted, Setting


def _space(account: Account, seed: int, padded: bool) -> Any:
    import ConfigSpace

    space = ConfigSpace.ConfigurationSpace(seed=seed)
    for name, kind in account.parameters.items():
        if "choice" in kind:
            # A table has no start, and its first row must not be favoured.
            start = kind.get("start", kind["choice"][seed % len(kind["choice"])])
            space.add(ConfigSpace.Categorical(name, kind["choice"], default=start))
        else:
            make = ConfigSpace.Float if "float" in kind else ConfigSpace.Integer
            bounds = tuple(kind.get("float") or kind["int"])
            space.add(make(name, bounds, default=kind["start"], log=kind.get("log", False)))
    if padded:
        space.add(ConfigSpace.Float("padding", (0, 1)))
    return space


def _setting(account: Account, config: Any) -> Setting:
    """Without NumPy's types."""
    return {
        name: kind["choice"][kind["choice"].index(config[name])]
        if "choice" in kind
        else (float if "float" in kind else int)(config[name])
        for name, kind in account.parameters.items()
    }


def _mean_over_instances(forest: Any, settings: Any, features: Any, log_y: bool) -> Any:
    """Each tree's mean prediction for each setting, as SMAC defines it.

    SMAC calls each tree once for each instance, which takes hours in all. Instances between the
    same two splits of a tree get the same prediction, so here one of them stands for the others.
    """
    settings, features = np.atleast_2d(settings), features[:, 0]
    means = []
    for tree in (estimator.tree_ for estimator in forest.estimators_):
        splits = np.sort(tree.threshold[tree.feature == settings.shape[1]])
        groups = np.searchsorted(splits, features.astype(np.float32))
        _, firsts, counts = np.unique(groups, return_index=True, return_counts=True)
        rows = np.c_[settings.repeat(len(firsts), 0), np.tile(features[firsts], len(settings))]
        predictions = tree.predict(np.ascontiguousarray(rows, np.float32))
        means.append(predictions.reshape(len(settings), -1) @ counts / len(features))
    return np.transpose(means)


def tune(account: Account, seed: int, variant: str) -> Setting:
    import joblib
    import smac
    from smac.main.exceptions import ConfigurationSpaceExhaustedException
    from smac.model.random_forest.random_forest import EPMRandomForest

    EPMRandomForest.predict_marginalized_over_instances_batch = _mean_over_instances
    warnings.simplefilter("ignore")
    logging.disable(logging.ERROR)
    capping = {"adaptive_capping": True, "runtime_cutoff": math.ceil(account.budget)}
    with tempfile.TemporaryDirectory() as folder, joblib.parallel_config(backend="sequential"):
        scenario = smac.Scenario(
            _space(account, seed, variant == "padded"),
            output_directory=Path(folder),
            deterministic=True,
            n_trials=10**9,
            instances=list(account.instances),
            instance_features={name: [i] for i, name in enumerate(account.instances)},
            seed=seed,
            **({} if variant else capping),
        )
        model = smac.AlgorithmConfigurationFacade.get_model(scenario)
        # No tree grows this large. Reserving the default million leaves takes most of a fit's time.
        model._rf_opts["max_leaf_nodes"] = 2**13
        facade = smac.AlgorithmConfigurationFacade(scenario, model=model, logging_level=False)
        with contextlib.suppress(Exhausted, StopIteration, ConfigurationSpaceExhaustedException):
            while True:
                trial = facade.ask()
                cap = (trial.additional_info or {}).get("cutoff", math.inf)
                work = account.run(_setting(account, trial.config), trial.instance, float(cap))
                facade.tell(trial, smac.runhistory.TrialValue(cost=work), save=False)
        return _setting(account, facade.intensifier.get_incumbent())
