"""The protocol's columnar forms of trials and results."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ravine import _values
from ravine.v1 import ravine_pb2 as pb

_MMAP_THRESHOLD = 128 << 10  # glibc's at first


def trial_ids(asked: pb.AskResponse) -> list[int]:
    return [trial.id for trial in asked.trials] or list(asked.columns.trial_ids)


def told_ids(request: pb.TellRequest) -> list[int]:
    return [*(result.trial_id for result in request.results), *request.columns.trial_ids]


def _labels(parameter: pb.Parameter, indices: NDArray[np.float64]) -> NDArray[Any]:
    if parameter.HasField("flag"):
        listed = [pb.Value(boolean=True), pb.Value(boolean=False)]
    else:
        listed = [*parameter.choice.values, *parameter.ordinal.values]
    plain = [None if np.isnan(i) else _values.decode(listed[int(i)]) for i in indices.tolist()]
    return _values.as_column(parameter, plain)


def _lists(parameter: pb.Parameter, rows: NDArray[np.float64]) -> NDArray[Any]:
    items = [_values.decode(item) for item in _values.items_of(parameter)]
    indices = np.argsort if parameter.HasField("permutation") else np.flatnonzero
    plain = [None if np.isnan(row[0]) else [items[i] for i in indices(row)] for row in rows]
    return _values.as_column(parameter, plain)


@functools.cache
def _keep_freed_memory() -> None:
    """Saves a large batch's buffers from being given back to the kernel and faulted in again.

    glibc keeps twice the largest block that it has seen freed, up to 32 MB; see mallopt(3).
    """
    np.empty(30 << 20, np.uint8)


def unpack(columns: pb.TrialColumns) -> dict[str, NDArray[Any]]:
    """The arrays that decode_column gives: copies, since an objective may write to them."""
    block = np.frombuffer(columns.points, "<f8").reshape(len(columns.trial_ids), -1)
    if block.nbytes > _MMAP_THRESHOLD:
        _keep_freed_memory()
    arrays, first = {}, 0
    for parameter in columns.parameters:
        kind = parameter.WhichOneof("kind")
        size = parameter.vector.size or len(_values.items_of(parameter))
        numbers = block[:, first : first + size] if size else block[:, first]
        first += size or 1
        if kind in ("permutation", "subset"):
            arrays[parameter.name] = _lists(parameter, numbers)
        elif kind in ("vector", "float_range", "int_range"):
            whole = kind == "int_range" and not parameter.when
            arrays[parameter.name] = numbers.astype(int if whole else float)
        else:
            arrays[parameter.name] = _labels(parameter, numbers)
    return arrays


def pack(ids: Sequence[int], columns: dict[str, list[Any]]) -> pb.TellRequest | None:
    """Gives None unless every value is a float, since others may be notes or mistakes."""
    if any(set(map(type, column)) != {float} for column in columns.values()):
        return None
    request = pb.TellRequest()
    request.columns.trial_ids.extend(ids)
    for name, column in columns.items():
        request.columns.columns.add(name=name, values=column)
    return request
