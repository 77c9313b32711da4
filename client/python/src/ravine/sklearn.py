"""Ravine's search for a scikit-learn estimator. Install ravine[sklearn]."""

import math
import numbers
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import joblib
import numpy as np
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import RandomizedSearchCV
from sklearn.utils import check_random_state

from ravine._axes import Listed, Steps
from ravine._mirror import Mirror, Outcome

__all__ = ["SearchCV"]

_TAIL = 1e-5  # the chance, on each side of a distribution, of the values that are left out
_LONGEST_TAIL = 10**6  # values past the median; SciPy may have to add up the chance of each
_SKEWED = 0.1  # a median within this share of a range's low end calls for a logarithmic search
_MOST_CHECKED = 1000  # whole numbers that are looked at one by one
_DRAWS = 1000  # that stand for a distribution which can only be drawn from
_MOST_UNORDERED = 100  # of those that are kept, if they are not numbers
_USUAL_FOLDS = 5
_BRANCH = "search space"  # no estimator's parameter has a space in its name
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|\w+""")  # of a condition: a text, or perhaps a name


def _discrete(given: Any) -> Listed | Steps:
    family = getattr(given, "dist", given)
    low, high = given.support()
    if hasattr(family, "xk"):  # it was made from a table of values and their chances
        return Listed((family.xk[family.pk > 0] + (low - family.xk.min())).tolist())
    if family.name == "randint":
        return Steps(int(low), int(high))
    low, median = given.ppf(_TAIL), given.ppf(0.5)
    furthest = median + _LONGEST_TAIL
    high = furthest if given.sf(furthest) > _TAIL else given.isf(_TAIL)
    if high - low < _MOST_CHECKED:
        values = np.arange(low, high + 1)
        if not (possible := given.pmf(values) > 0).all():
            return Listed(map(int, values[possible]))
    log = bool(median - low < _SKEWED * (high - low))
    return Steps(1, int(high) - int(low) + 1, origin=int(low) - 1, log=log)


def _drawn(given: Any) -> Listed:
    chance = np.random.RandomState(0)
    draws = (given.rvs(random_state=chance) for _ in range(_DRAWS))
    values = list({repr(value): value for value in draws}.values())
    if all(isinstance(value, numbers.Real) for value in values):
        return Listed(sorted(values))
    return Listed(values[:_MOST_UNORDERED])


def _parameter(name: str, given: Any) -> tuple[dict[str, Any], Callable[[Any], Any]]:
    """Ours, and how to turn its value into the estimator's."""
    axis: Listed | Steps
    if isinstance(given, Mapping):
        return dict(given), lambda value: value
    if hasattr(given, "ppf") and hasattr(given, "support") and np.less(*given.support()):
        if not hasattr(given, "pmf"):
            # By quantile, which keeps its shape. Like a draw, it never gives an end such as C=0.
            return {"float": [_TAIL, 1 - _TAIL]}, lambda share: float(given.ppf(share))
        axis = _discrete(given)
    elif hasattr(given, "rvs"):
        axis = _drawn(given)
    elif not isinstance(given, Sequence | np.ndarray) or isinstance(given, str) or not len(given):
        raise TypeError(
            f"{name!r} needs a list, a distribution of scipy.stats, or a Ravine parameter"
        )
    elif isinstance(given, range) and len(given) > _MOST_CHECKED:
        axis = Steps(0, len(given) - 1, abs(given.step), min(given[0], given[-1]))
    else:
        axis = Listed(
            given.tolist() if isinstance(given, np.ndarray) and given.ndim == 1 else given
        )
    return axis.parameter, axis.decode


def _within_branch(index: int, branch: Mapping[str, Any], when: str | Mapping[str, Any]) -> Any:
    """A condition that holds in one of several spaces, whose names start with its index."""
    if not isinstance(when, str):
        return {_BRANCH: index, **{f"{index}/{name}": values for name, values in when.items()}}

    def renamed(token: re.Match[str]) -> str:
        name = token[0].strip("`")
        return f"`{index}/{name}`" if name in branch else token[0]

    return f"`{_BRANCH}` == {index} and ({_TOKEN.sub(renamed, when)})"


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
                    self.parameters[key]["when"] = _within_branch(index, branch, own)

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


def _count_folds(results: Mapping[str, Any]) -> int:
    return len({found[1] for key in results if (found := re.match(r"split(\d+)_test_", key))})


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
        # Before scikit-learn 1.9, only the first results tell the number of folds for certain.
        folds = self.cv if isinstance(self.cv, int) else getattr(self.cv, "n_splits", _USUAL_FOLDS)
        failure, worked, done = None, False, 0
        try:
            while done < self.n_iter:
                at_once = math.ceil(joblib.effective_n_jobs(self.n_jobs) / folds)
                keys = range(done, min(done + at_once, self.n_iter))
                asked = {key: setting for key in keys if (setting := mirror.ask(key))}
                done += len(asked)
                if not asked:
                    break  # every setting has been tried
                try:
                    results = evaluate_candidates(map(space.read, asked.values()), cv=splits)
                    scores, worked = self._scores(results)[-len(asked) :], True
                    folds = _count_folds(results)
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
