"""Tasks whose aim is the least mean work over many instances, and the account that pays for runs.

The work of a run is both its value and its cost. Runs are deterministic, so a solver's seed is
part of the instance.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Setting = dict[str, Any]
Work = Callable[[Setting, str, float], float]  # of a setting on an instance, up to a cap


@dataclass(frozen=True)
class Task:
    parameters: dict[str, dict[str, Any]]  # as in a session file: float, int or choice
    instances: Sequence[str]
    work: Work
    score: Callable[[Setting], float]  # lower is better
    cap: float  # no run goes past this, and one that reaches it counts as this
    budget: float
    version: str = ""  # of the solver


def start_of(parameters: dict[str, dict[str, Any]]) -> Setting:
    """The solver's defaults, or nothing for a table."""
    return {name: kind["start"] for name, kind in parameters.items() if "start" in kind}


class Exhausted(Exception):
    """The run would have passed the budget, and does not count."""


class Account:
    """All of a task that a tuner may see, and what it has spent."""

    def __init__(self, task: Task) -> None:
        self.parameters, self.start = task.parameters, start_of(task.parameters)
        self.instances = task.instances
        self.cap, self.budget = task.cap, task.budget
        self.spent, self.runs = 0.0, 0
        self.may_overdraw = False  # for a tuner that cannot be interrupted
        self._work = task.work

    def run(self, setting: Setting, instance: str, cap: float = math.inf) -> float:
        """Charges the work and returns it. A value that equals the cap means "at least this"."""
        cap = min(cap, self.cap)
        work = self._work(setting, instance, cap) if cap > 0 else 0.0
        if self.spent + work > self.budget and not self.may_overdraw:
            raise Exhausted
        self.spent += work
        self.runs += 1
        return work


def held_out_score(
    work: Work, instances: Sequence[str], cap: float, start: Setting
) -> Callable[[Setting], float]:
    """A setting's mean work on these instances, over that of the start."""

    @functools.cache
    def total(*setting: tuple[str, Any]) -> float:
        return sum(work(dict(setting), instance, cap) for instance in instances)

    return lambda setting: total(*sorted(setting.items())) / total(*sorted(start.items()))


def table(path: Path) -> Task:
    """Which solver is fastest on average? The score is its mean time over the best's.

    The budget pays for 40 uncapped runs of each.
    """
    arrays = np.load(path)
    seconds = arrays["seconds"].astype(float)  # solvers by instances
    means = seconds.mean(1)
    return Task(
        {"solver": {"choice": list(range(len(seconds)))}},
        [str(column) for column in range(seconds.shape[1])],
        lambda setting, instance, cap: min(float(seconds[setting["solver"], int(instance)]), cap),
        lambda setting: float(means[setting["solver"]] / means.min()),
        cap=float(arrays["cutoff"]),
        budget=40 * float(means.sum()),
    )
