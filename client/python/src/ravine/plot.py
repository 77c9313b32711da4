"""A session's main plots, as Matplotlib figures. Install ravine[notebook].

`objective` is by default the first. A notebook shows the figure; a script can call its savefig.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

from ravine._session import Session
from ravine._types import Trial
from ravine._values import decode, invalid, items_of
from ravine.v1 import ravine_pb2 as pb

__all__ = ["front", "importance", "progress", "slices"]

_ACCENT = "#0f766e"
_MUTED = "#9aa4af"
_MOST_PARAMETERS = 12
_LOG_RATIO = 300  # of the largest value to the smallest, past which an axis is logarithmic


def _plain(text: object) -> str:
    return str(text).replace("$", r"\$")  # or it would be typeset as a formula


def _figure(count: int = 1, height: float = 3.2) -> tuple[Figure, list[Any]]:
    columns = min(count, 3)
    rows = math.ceil(count / columns)
    size = (6 if count == 1 else 3 * columns, height * rows)
    figure, grid = pyplot.subplots(
        rows, columns, figsize=size, layout="constrained", sharey=True, squeeze=False
    )
    pyplot.close(figure)  # or a notebook would show it twice
    for index, axes in enumerate(grid.flat):
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_visible(index < count)
    return figure, list(grid.flat)


def _objective(session: Session, name: str | None) -> pb.Objective:
    objectives = session._spec.objectives
    for objective in objectives:
        if name in (None, objective.name):
            return objective
    raise invalid(f"{name!r} is not one of the objectives {[o.name for o in objectives]}")


def _counts(trial: Trial, name: str) -> bool:
    usable = trial.state == "complete" and not trial.excluded and not trial.partial
    return usable and math.isfinite(trial.values[name])


def _value_axis(axes: Any, name: str, values: Sequence[float]) -> None:
    axes.set_ylabel(_plain(name))
    if values and min(values) > 0 and max(values) > _LOG_RATIO * min(values):
        axes.set_yscale("log")


def progress(session: Session, objective: str | None = None) -> Figure:
    """Each result in the order that they came in, and the best so far.

    It goes by cost if the session names one, limits it, or has a fidelity.
    """
    spec = session._spec
    by_cost = spec.cost or spec.cost_limit or any(p.fidelity for p in spec.parameters)
    declared = _objective(session, objective)
    ended = [t for t in session.trials() if t.state not in ("queued", "running", "withdrawn")]
    ended.sort(key=lambda trial: trial.end_time.timestamp() if trial.end_time else 0)
    spent = np.cumsum([(t.attempts > 0) * ((t.cost or 0) if by_cost else 1) for t in ended])
    shown = [i for i, trial in enumerate(ended) if _counts(trial, declared.name)]
    values = [ended[i].values[declared.name] for i in shown]
    better = np.maximum if declared.goal == pb.GOAL_MAXIMIZE else np.minimum
    figure, (axes,) = _figure()
    axes.scatter(spent[shown], values, s=12, color=_MUTED)
    axes.step(spent[shown], better.accumulate(values), where="post", color=_ACCENT)
    axes.set_xlabel(_plain(spec.cost or "seconds spent") if by_cost else "evaluations")
    _value_axis(axes, declared.name, values)
    return figure


def importance(session: Session, objective: str | None = None) -> Figure:
    """The parameters with the largest shares in the objective's variance."""
    shares = list(session.importance(objective).items())[:_MOST_PARAMETERS][::-1]
    figure, (axes,) = _figure(height=1.2 + 0.3 * len(shares))
    axes.barh([_plain(name) for name, _ in shares], [100 * s for _, s in shares], color=_ACCENT)
    name = _plain(_objective(session, objective).name)
    axes.set_xlabel(f"% of the variance of {name}" if shares else "There is too little to tell.")
    return figure


def slices(
    session: Session, parameters: Sequence[str] | None = None, objective: str | None = None
) -> Figure:
    """The objective against each parameter: by default the first twelve that have single values."""
    name = _objective(session, objective).name
    known = {p.name: p for p in session._spec.parameters if not (p.vector.size or items_of(p))}
    chosen = list(parameters or list(known)[:_MOST_PARAMETERS])
    if not chosen or not known.keys() >= set(chosen):
        raise invalid(f"slices are of parameters that have single values: {list(known)!r:.200}")
    trials = [trial for trial in session.trials() if _counts(trial, name)]
    figure, panels = _figure(len(chosen), height=2.6)
    for axes, parameter in zip(panels, map(known.__getitem__, chosen), strict=False):
        active = [trial for trial in trials if parameter.name in trial.params]
        places = [trial.params[parameter.name] for trial in active]
        listed = [decode(value) for value in (*parameter.choice.values, *parameter.ordinal.values)]
        if labels := [False, True] if parameter.HasField("flag") else listed:
            indices = {repr(label): index for index, label in enumerate(labels)}
            places = [indices[repr(place)] for place in places]
            axes.set_xticks(range(len(labels)), list(map(_plain, labels)))
            axes.set_xlim(-0.5, len(labels) - 0.5)
        elif places and (parameter.float_range.log or parameter.int_range.log):
            axes.set_xscale("log")
        axes.scatter(
            places, [trial.values[name] for trial in active], s=12, color=_ACCENT, alpha=0.7
        )
        axes.set_xlabel(_plain(parameter.name))
    _value_axis(panels[0], name, [trial.values[name] for trial in trials])
    return figure


def front(session: Session, objectives: Sequence[str] | None = None) -> Figure:
    """The Pareto front among all complete trials, in two objectives: by default the first two."""
    names = [_objective(session, name).name for name in objectives or ()]
    names = names or [objective.name for objective in session._spec.objectives[:2]]
    if len(names) != 2:
        raise invalid("a front needs two objectives")
    figure, (axes,) = _figure(height=4)
    for trials, colour in ((list(session.trials()), _MUTED), (session.status().front, _ACCENT)):
        shown = [trial for trial in trials if _counts(trial, names[0])]
        axes.scatter(*([t.values[name] for t in shown] for name in names), s=14, color=colour)
    axes.set(xlabel=_plain(names[0]), ylabel=_plain(names[1]))
    return figure
