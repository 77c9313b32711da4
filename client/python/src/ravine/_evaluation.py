"""Calling an objective on trials."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ravine import _columns, _values
from ravine._errors import Pruned
from ravine._results import by_labels, fill_result, result_names
from ravine._worker import Worker
from ravine.v1 import ravine_pb2 as pb


class Params(dict[str, Any]):
    """One trial's parameters, as the objective gets them."""

    def __init__(
        self,
        values: Mapping[str, Any],
        trial_id: int,
        report: Callable[[int, Any], bool],
        checkpoint: str = "",
        cap: Any = None,
    ) -> None:
        super().__init__(values)
        self.trial_id = trial_id
        self.checkpoint = checkpoint
        """Under `fidelity: resume`, a name for this setting's saved state."""
        self.cap = cap
        """With a `cap`, where this run may be stopped. In a batch, it has one for each row."""
        self._report = report

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # a copy goes where the connection cannot

    def report(self, step: int, value: float | Mapping[str, float]) -> None:
        """Sends an intermediate value, as Session.report does. Raises Pruned to end the trial."""
        if self._report(step, value):
            raise Pruned(f"stopped at step {step}")


@dataclass(frozen=True)
class Evaluator:
    spec: pb.SessionSpec
    objective: Callable[[Any], Any]
    vectorized: bool

    def __call__(self, worker: Worker, asked: pb.AskResponse) -> pb.TellRequest:
        if self.vectorized:
            return self._batch(asked)
        (trial,) = asked.trials
        report = functools.partial(worker.report, trial.id)
        cap = trial.cap if trial.HasField("cap") else None
        params = Params(_values.decode_parameters(trial), trial.id, report, trial.checkpoint, cap)
        return self._one_by_one([trial.id], [self.objective(params)])

    @functools.cached_property
    def _names(self) -> list[str]:
        return result_names(self.spec)

    def _one_by_one(self, ids: list[int], results: list[Any]) -> pb.TellRequest:
        request = pb.TellRequest()
        for trial_id, result in zip(ids, results, strict=True):
            fill_result(request.results.add(trial_id=trial_id), result, self._names)
        return request

    def _holds_columns(self, returned: Any) -> bool:
        """Whether it is a tuple with an array for each result, as `return loss, size` gives."""
        return (
            isinstance(returned, tuple)
            and len(returned) == len(self._names)
            and all(getattr(column, "ndim", 0) == 1 for column in returned)
        )

    def _batch(self, asked: pb.AskResponse) -> pb.TellRequest:
        ids, columnar = _columns.trial_ids(asked), asked.HasField("columns")

        def rows(column: Any) -> list[Any]:
            listed = column.tolist() if hasattr(column, "tolist") else column
            if not isinstance(listed, list | tuple) or len(listed) != len(ids):
                raise _values.invalid(f"the objective must return {len(ids)} values, one per row")
            return list(listed)

        if columnar:
            arrays = _columns.unpack(asked.columns)
        else:
            arrays = {p.name: _values.decode_column(p, asked.trials) for p in self.spec.parameters}
        if caps := asked.columns.caps or [t.cap for t in asked.trials if t.HasField("cap")]:
            arrays = Params(arrays, 0, lambda step, value: False, cap=np.array(caps))
        returned = by_labels(self.objective(arrays), self._names)
        if self._holds_columns(returned):
            returned = dict(zip(self._names, returned, strict=True))
        if not isinstance(returned, Mapping):
            results = rows(returned)
            packed = (
                _columns.pack(ids, {"": results}) if columnar and len(self._names) == 1 else None
            )
            return packed or self._one_by_one(ids, results)
        columns = {_values.valid_text(str(key)): rows(column) for key, column in returned.items()}
        if columnar and (packed := _columns.pack(ids, columns)):
            return packed
        by_row = zip(*columns.values(), strict=True)
        return self._one_by_one(ids, [dict(zip(columns, row, strict=True)) for row in by_row])
