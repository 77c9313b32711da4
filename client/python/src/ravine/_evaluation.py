"""Calling an objective on trials."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ravine import _values
from ravine._errors import Pruned
from ravine._results import by_labels, fill_result, result_names
from ravine._worker import Worker
from ravine.v1 import ravine_pb2 as pb


class Params(dict[str, Any]):
    """One trial's parameters, as the objective gets them."""

    def __init__(
        self, values: Mapping[str, Any], trial_id: int, report: Callable[[int, float], bool]
    ) -> None:
        super().__init__(values)
        self.trial_id = trial_id
        self._report = report

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # a copy goes where the connection cannot

    def report(self, step: int, value: float) -> None:
        """Sends an intermediate value. Raises Pruned if the trial should stop."""
        if self._report(step, value):
            raise Pruned(f"stopped at step {step}")


@dataclass(frozen=True)
class Evaluator:
    spec: pb.SessionSpec
    objective: Callable[[Any], Any]
    vectorized: bool

    def __call__(self, worker: Worker, trials: Sequence[pb.Trial]) -> pb.TellRequest:
        names = result_names(self.spec)
        if self.vectorized:
            results = self._rows(trials, names)
        else:
            report = functools.partial(worker.report, trials[0].id)
            parameters = _values.decode_parameters(trials[0])
            results = [self.objective(Params(parameters, trials[0].id, report))]
        request = pb.TellRequest()
        for trial, result in zip(trials, results, strict=True):
            fill_result(request.results.add(trial_id=trial.id), result, names)
        return request

    def _rows(self, trials: Sequence[pb.Trial], names: Sequence[str]) -> list[Any]:
        def rows(column: Any) -> list[Any]:
            listed = column.tolist() if hasattr(column, "tolist") else column
            if not isinstance(listed, list | tuple) or len(listed) != len(trials):
                raise _values.invalid(
                    f"the objective must return {len(trials)} values, one per row"
                )
            return list(listed)

        arrays = {p.name: _values.decode_column(p, trials) for p in self.spec.parameters}
        returned = by_labels(self.objective(arrays), names)
        if not isinstance(returned, Mapping):
            return rows(returned)
        columns = [rows(column) for column in returned.values()]
        return [dict(zip(returned, row, strict=True)) for row in zip(*columns, strict=True)]
