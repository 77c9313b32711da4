"""Ravine's search for a scikit-learn estimator. Install ravine[sklearn]."""

import contextlib
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import joblib
import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import RandomizedSearchCV
from sklearn.utils import check_random_state

from ravine._mirror import Mirror, Outcome, labels, listed

__all__ = ["SearchCV"]

_TAIL = 1e-3  # of an unbounded distribution, on each side, that is left out
_DRAWS = 100  # that stand for a distribution which can only be drawn from
_BRANCH = "search space"  # no estimator's parameter has a space in its name


def _parameter(name: str, given: Any) -> tuple[dict[str, Any], Callable[[Any], Any]]:
    """Ours, and how to turn its value into the estimator's."""
    if isinstance(given, Mapping):
        return dict(given), lambda value: value
    if hasattr(given, "ppf"):
        low, high = given.support()
        family = getattr(getattr(given, "dist", None), "name", "")
        if not low < high:
            return _parameter(name, [given.rvs()])
        if family == "randint":
            return {"int": [low, high]}, int
        if family == "uniform" or (family in ("loguniform", "reciprocal") and low > 0):
            return {"float": [low, high], "log": family != "uniform"}, float
        kind = int if hasattr(given, "pmf") else float
        return {"float": [_TAIL, 1 - _TAIL]}, lambda share: kind(given.ppf(share))
    if hasattr(given, "rvs"):
        chance = np.random.RandomState(0)
        drawn = {
            repr(value): value for value in (given.rvs(random_state=chance) for _ in range(_DRAWS))
        }
        given = list(drawn.values())
        with contextlib.suppress(TypeError, ValueError):
            given = sorted(given)
    if not isinstance(given, Sequence | np.ndarray) or isinstance(given, str) or not len(given):
        raise TypeError(
            f"{name!r} needs a list, a distribution of scipy.stats, or a Ravine parameter"
        )
    choices = given.tolist() if isinstance(given, np.ndarray) and given.ndim == 1 else list(given)
    return listed(choices), dict(zip(labels(choices), choices, strict=True)).__getitem__


class _Space:
    def __init__(self, given: Any) -> None:
        branches = [given] if isinstance(given, Mapping) else given
        self.parameters: dict[str, Any] = {_BRANCH: {"choice": list(range(len(branches)))}}
        self._readers = {}
        for index, branch in enumerate(branches):
            for name, values in branch.items():
                key = name if len(branches) == 1 else f"{index}/{name}"
                self.parameters[key], read = _parameter(name, values)
                self._readers[key] = name, read
                if len(branches) > 1:
                    own = self.parameters[key].get("when", {})
                    self.parameters[key]["when"] = {
                        _BRANCH: index,
                        **{f"{index}/{k}": v for k, v in own.items()},
                    }

    def read(self, setting: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: read(setting[key])
            for key, (name, read) in self._readers.items()
            if key in setting
        }


class _SameSplits:
    """A splitter that shuffles would otherwise give each candidate other folds."""

    def __init__(self, splitter: Any) -> None:
        self._splitter = splitter
        self._splits: list[Any] = []

    def split(self, *arguments: Any, **options: Any) -> list[Any]:
        self._splits = self._splits or list(self._splitter.split(*arguments, **options))
        return self._splits


class SearchCV(RandomizedSearchCV):  # type: ignore[misc]
    """RandomizedSearchCV, with its arguments, but each candidate is chosen from the scores so far.

    A parameter may also be written as in a session file. With several metrics, the search follows
    the one that `refit` names, or else the first. A candidate whose every fit fails gives a
    warning, and may be missing from `cv_results_`.
    """

    def _run_search(self, evaluate_candidates: Callable[..., dict[str, Any]]) -> None:
        space = _Space(self.param_distributions)
        seed = int(check_random_state(self.random_state).randint(2**31 - 1))
        mirror = Mirror(seed, "auto", self.n_iter, noisy=False, server=None)
        mirror.start(
            "sklearn", {"objectives": {"score": "maximize"}, "parameters": space.parameters}, []
        )
        splits = _SameSplits(self.cv) if hasattr(self.cv, "split") else None
        at_once = math.ceil(joblib.effective_n_jobs(self.n_jobs) / max(self.n_splits_, 1))
        failure, worked = None, False
        try:
            for first in range(0, self.n_iter, at_once):
                keys = range(first, min(first + at_once, self.n_iter))
                asked = {key: setting for key in keys if (setting := mirror.ask(key))}
                if not asked:
                    break  # every setting has been tried
                try:
                    results = evaluate_candidates(map(space.read, asked.values()), cv=splits)
                    scores, worked = self._scores(results)[-len(asked) :], True
                except ValueError as error:
                    if "fits failed" not in str(error):
                        raise
                    scores, failure = [math.nan] * len(asked), error
                for (key, setting), score in zip(asked.items(), scores, strict=True):
                    mirror.tell(key, Outcome(setting, score))
        finally:
            mirror.close()
        if failure and not worked:
            raise failure
        if failure:
            warnings.warn(
                f"Some candidates are left out. The last: {failure}", FitFailedWarning, stacklevel=2
            )

    def _scores(self, results: Mapping[str, Any]) -> list[float]:
        means = [key for key in results if key.startswith("mean_test_")]
        followed = f"mean_test_{self.refit}"
        return list(results[followed if followed in means else means[0]])
