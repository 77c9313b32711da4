"""Families of related tasks, whose sessions can learn from each other."""

import functools
import json
import random
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bench.tuning import tables

Params = dict[str, Any]
GENERATED = ("bowls", "peaks", "grids")


@dataclass(frozen=True)
class Relative:
    name: str
    spec: dict[str, Any]  # as in a session file
    evaluate: Callable[[Params, random.Random], float]  # NaN if the trial fails
    score: Callable[[Params], float]  # lower is better


def kernels(path: Path) -> list[Relative]:
    """One GPU kernel on several cards. A score is the time over the card's best."""
    arrays = dict(np.load(path))
    levels = json.loads(str(arrays["space"]))
    parameters = {name: {"ordinal": values} for name, values in levels.items()}
    spec = {"parameters": parameters, "rules": arrays["rules"].tolist()}

    def on(card: str, times: Any) -> Relative:
        def time(p: Params) -> float:
            return float(times[tuple(values.index(p[name]) for name, values in levels.items())])

        least = float(np.nanmin(times))
        return Relative(card, spec, lambda p, _: time(p), lambda p: time(p) / least)

    return [on(*pair) for pair in zip(arrays["cards"].tolist(), arrays["ms"], strict=True)]


def trainings(folder: Path, prefix: str) -> list[Relative]:
    """Tables of real trainings, with their noise. A score is the true rank."""

    def of(path: Path) -> Relative:
        table = tables.Table(path)
        return Relative(
            path.name.removesuffix(".json.gz"),
            table.spec(),
            lambda p, chance: chance.choice(table.losses[table.row(p)]),
            lambda p: float(table.ranks[table.row(p)]),
        )

    paths = sorted(folder.glob(f"{prefix}_*.json.gz"))
    if not paths:
        raise SystemExit(f"{folder} has no {prefix}_*.json.gz; name the folder of the tables")
    return [of(path) for path in paths]


def landscape(kind: str, family: int, member: int, apart: float, reorder: bool = True) -> Relative:
    """A generated task in six variables. `apart` is how far the members of a family differ.

    With `reorder` the peaks' depths differ too, so that another may be the best.
    A score is how far a setting lies above the best, as a share of how far a random one does.
    """
    shared, own = np.random.default_rng(family), np.random.default_rng([family, member])
    peaks = 1 if kind == "bowls" else 4
    centres = np.clip(
        shared.uniform(0.15, 0.85, (peaks, 6)) + own.normal(0, apart, (peaks, 6)), 0, 1
    )
    weights = np.exp(shared.normal(1, 1, (peaks, 6)) + own.normal(0, 3 * apart, (peaks, 6)))
    depths = np.linspace(1, 0.6, peaks) * np.exp(own.normal(0, 2 * apart * reorder, peaks))
    ripples = shared.normal(0, 0.02, (6, 8)) + own.normal(0, 0.2 * apart, (6, 8))

    def loss(x: Any) -> Any:
        gaps = (weights * (x[..., None, :] - centres) ** 2).sum(-1)
        if kind == "bowls":
            return gaps[..., 0]
        rough = ripples[range(6), np.rint(7 * x).astype(int)].sum(-1) if kind == "grids" else 0
        return rough - (depths * np.exp(-gaps)).max(-1)

    names = [f"x{i}" for i in range(6)]
    if kind == "grids":
        axis: dict[str, Any] = {"ordinal": [i / 7 for i in range(8)]}
        values = loss(np.indices([8] * 6).reshape(6, -1).T / 7)
        least = values.min()
    else:
        axis = {"float": [0, 1]}
        values, least = loss(own.uniform(size=(2000, 6))), loss(centres).min()
    span = np.median(values) - least

    def value(p: Params) -> float:
        return float(loss(np.array([p[name] for name in names])))

    return Relative(
        f"{kind}-{family}-{member}",
        {"parameters": dict.fromkeys(names, axis)},
        lambda p, _: value(p),
        lambda p: float(max((value(p) - least) / span, 1e-3)),
    )


@functools.cache
def load(family: str, data: Path, seed: int) -> list[Relative]:
    """Each seed has generated families of its own."""
    if family in GENERATED:
        return [landscape(family, seed, member, apart=0.1) for member in range(4)]
    return _real(family, data)


@functools.cache
def _real(family: str, data: Path) -> list[Relative]:
    return (
        kernels(data / "kernels/convolution.npz")
        if family == "kernels"
        else trainings(data, family)
    )
