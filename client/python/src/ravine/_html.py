"""A status as a notebook shows it."""

import html
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ravine._types import Status

_MOST_ROWS = 20


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, precision=4, threshold=8, separator=", ")
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def _assignments(values: Mapping[str, Any]) -> str:
    shown = [f"{name} = {_text(value)}" for name, value in list(values.items())[:_MOST_ROWS]]
    return ", ".join(shown) + ", …" * (len(values) > _MOST_ROWS)


def _rows(status: Status) -> Iterable[tuple[str, str]]:
    yield "State", status.state + (f": {status.finish_message}" if status.finish_message else "")
    counts = ", ".join(f"{count} {state}" for state, count in status.counts.items() if count)
    budget = f" of {status.budget}" if status.budget else ""
    yield "Evaluations", f"{status.evaluations}{budget}" + (f" ({counts})" if counts else "")
    if status.cost_limit is not None:
        yield "Cost", f"{_text(status.cost)} of {_text(status.cost_limit)}"
    yield "Method", status.method
    if status.best:
        yield "Best", f"{_assignments(status.best.values)} (trial {status.best.id})"
    if (race := status.standings) and race.total:
        yield (
            "Race",
            f"{race.total} settings on {race.instances} instances, {race.held_out} held out",
        )
    if status.recommended:
        yield "Setting to use", _assignments(status.recommended.params)
        for change in status.recommended.changes[:_MOST_ROWS]:
            loss = "" if change.loss is None else f"; undoing it loses {change.loss:.3g}"
            yield "Change", _assignments({change.name: change.value}) + loss
        yield "Result", status.recommended.summary
    for trial in status.front[:_MOST_ROWS]:
        yield (
            f"Front, trial {trial.id}",
            f"{_assignments(trial.values)} at {_assignments(trial.params)}",
        )
    if len(status.front) > _MOST_ROWS:
        yield "", f"and {len(status.front) - _MOST_ROWS} more on the front"
    if status.note:
        yield "Note", status.note


def status_html(status: Status) -> str:
    def cell(tag: str, text: str) -> str:
        return f'<{tag} style="text-align: left">{html.escape(text)}</{tag}>'

    rows = [("Session", status.name), *_rows(status)]
    body = "".join(f"<tr>{cell('th', name)}{cell('td', text)}</tr>" for name, text in rows)
    # The classes keep MathJax off dollar signs.
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'
