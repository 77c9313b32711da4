"""Tuning tasks that run by looking up other people's measurements.

A task has a budget in cost, and a score for the setting that a tool names at the end. Lower is
better, and 1 is the optimum.
"""

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Params = dict[str, Any]
Arrays = dict[str, Any]


@dataclass(frozen=True)
class Task:
    parameters: dict[str, dict[str, Any]]  # as in a session file, less the fidelity
    evaluate: Callable[[Params], tuple[float, float]]  # the value to minimise, and its whole cost
    score: Callable[[Params], float]
    budget: float
    fidelity: str = ""  # the name of that parameter, which is at its top level if left out
    levels: tuple[Any, ...] = ()
    resumes: bool = False


def _grid(arrays: Arrays) -> tuple[dict[str, dict[str, Any]], Callable[[Params], tuple[int, ...]]]:
    space = json.loads(str(arrays["space"]))
    parameters = {
        k: {"choice" if isinstance(v[0], str) else "ordinal": v} for k, v in space.items()
    }
    return parameters, lambda p: tuple(v.index(p.get(k, v[-1])) for k, v in space.items())


def _rank(values: Any, value: float) -> float:
    return float(1 + (values < value).sum())


def costs(arrays: Arrays) -> Task:
    """Trainings whose times differ by up to a thousandfold. The budget pays for 15 of mean cost."""
    parameters, at = _grid(arrays)
    loss, seconds = arrays["loss"], arrays["seconds"]
    return Task(
        parameters,
        lambda p: (float(loss[at(p)]), float(seconds[at(p)])),
        lambda p: _rank(loss, loss[at(p)]),
        15 * float(seconds.mean()),
    )


def curves(arrays: Arrays) -> Task:
    """A point gets the learning curve of the nearest of 1000. The budget pays for 10 whole ones."""
    names, logs = arrays["names"].tolist(), np.log(arrays["settings"].astype(float))
    loss, low, high = arrays["loss"], logs.min(0), logs.max(0)
    steps = loss.shape[1]

    def curve(p: Params) -> Any:
        gaps = (logs - np.log([p[name] for name in names])) / (high - low)
        return loss[(gaps**2).sum(1).argmin()]

    return Task(
        {
            name: {"float": [float(np.exp(a)), float(np.exp(b))], "log": True}
            for name, a, b in zip(names, low, high, strict=True)
        },
        lambda p: (float(curve(p)[p.get("step", steps) - 1]), p.get("step", steps)),
        lambda p: _rank(loss[:, -1], curve(p)[-1]),
        10 * steps,
        fidelity="step",
        levels=tuple(range(1, steps + 1)),
        resumes=True,
    )


def sizes(arrays: Arrays) -> Task:
    """Trainings on shares of their data, which start afresh. The budget pays for 6 whole ones."""
    parameters, at = _grid(arrays)
    loss, seconds = arrays["loss"], arrays["seconds"]
    levels = parameters.pop("size")["ordinal"]
    return Task(
        parameters,
        lambda p: (float(loss[at(p)]), float(seconds[at(p)])),
        lambda p: _rank(loss[..., -1], loss[at(p)[:-1]][-1]),
        6 * float(seconds[..., -1].mean()),
        fidelity="size",
        levels=tuple(levels),
    )


def shuffled(arrays: Arrays) -> Task:
    """As `sizes`, but below the top level each setting gets another's losses."""
    loss = arrays["loss"].reshape(-1, arrays["loss"].shape[-1]).copy()
    loss[:, :-1] = np.random.default_rng(0).permutation(loss[:, :-1])
    return sizes({**arrays, "loss": loss.reshape(arrays["loss"].shape)})


# Each family's function, and the folder of its data.
FAMILIES = {
    "costs": (costs, "costs"),
    "curves": (curves, "curves"),
    "sizes": (sizes, "sizes"),
    "shuffled": (shuffled, "sizes"),
}


def names(data: Path, family: str) -> list[str]:
    return sorted(path.stem for path in (data / FAMILIES[family][1]).glob("*.npz"))


@functools.cache
def load(data: Path, family: str, name: str) -> Task:
    make, folder = FAMILIES[family]
    return make(dict(np.load(data / folder / f"{name}.npz")))
