"""Trials as a pandas frame."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ravine._results import result_names
from ravine._types import Trial
from ravine.v1 import ravine_pb2 as pb

_OURS = ["reason", "excluded", "worker", "start_time", "end_time"]


def _row(trial: Trial) -> dict[str, Any]:
    row = {"trial": trial.id, "state": trial.state, **{key: getattr(trial, key) for key in _OURS}}
    row.update({f"values_{name}": value for name, value in trial.values.items()})
    row.update({f"notes_{name}": note for name, note in trial.notes.items()})
    for name, value in trial.params.items():
        if isinstance(value, np.ndarray):
            row.update({f"params_{name}[{i}]": number for i, number in enumerate(value.tolist())})
        else:
            row[f"params_{name}"] = value
    return row


def to_frame(spec: pb.SessionSpec, trials: Iterable[Trial]) -> pd.DataFrame:
    first = ["trial", "state", *(f"values_{name}" for name in result_names(spec))]
    for parameter in spec.parameters:
        endings = [f"[{i}]" for i in range(parameter.vector.size)] or [""]
        first += [f"params_{parameter.name}{ending}" for ending in endings]
    frame = pd.DataFrame(map(_row, trials))
    others = sorted(set(frame.columns) - {*first, *_OURS})
    return frame.reindex(columns=[*first, *others, *_OURS])
