"""The loop behind Session.optimize."""

import functools
import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ravine import _values
from ravine._errors import Infeasible, InvalidArgumentError, Pruned
from ravine._worker import Worker
from ravine.v1 import ravine_pb2 as pb

_LOG = logging.getLogger("ravine")
_POLL = 1.0  # seconds; bounds how long a stop can go unnoticed
_TOLERATED = 10  # failed calls before the first that works; fewer could be bad luck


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


def result_names(spec: pb.SessionSpec) -> list[str]:
    return [*(objective.name for objective in spec.objectives), *spec.constraints]


def _unfinished(trials: Sequence[pb.Trial], error: BaseException) -> pb.TellRequest:
    state, reason = pb.TRIAL_STATE_FAILED, f"{type(error).__name__}: {error}"
    if isinstance(error, Pruned | Infeasible):
        state = pb.TRIAL_STATE_PRUNED if isinstance(error, Pruned) else pb.TRIAL_STATE_INFEASIBLE
        reason = str(error)
    request = pb.TellRequest()
    for trial in trials:
        request.results.add(trial_id=trial.id, state=state, reason=_values.valid_text(reason))
    return request


@dataclass
class Run:
    """What the workers of one call to optimize share."""

    spec: pb.SessionSpec
    objective: Callable[[Any], Any]
    vectorized: bool
    batch_size: int | None
    catch: tuple[type[BaseException], ...]
    stop: threading.Event = field(default_factory=threading.Event)
    worked: bool = False
    failures: int = 0
    last_error: BaseException | None = None

    def work(self, worker: Worker) -> None:
        count = (self.batch_size or 10_000) if self.vectorized else 1
        natural = self.vectorized and self.batch_size is None
        asked = pb.AskResponse()
        try:
            while asked.kind != pb.AskResponse.KIND_FINISHED and not self.stop.is_set():
                if asked.trials:
                    asked = self._step(worker, asked.trials, worker.request(count, 0, natural))
                else:
                    asked = worker.ask(worker.request(count, _POLL, natural))
        except BaseException:
            self.stop.set()
            raise
        finally:
            worker.close(release=True)

    def _step(
        self, worker: Worker, trials: Sequence[pb.Trial], ask: pb.AskRequest
    ) -> pb.AskResponse:
        def tell(request: pb.TellRequest) -> pb.AskResponse:
            if not self.stop.is_set():
                request.next.CopyFrom(ask)
            return worker.tell(request).next

        try:
            request = self._evaluate(worker, trials)
        except (Pruned, Infeasible) as ending:
            request = _unfinished(trials, ending)
        except self.catch as error:
            return tell(self._fail(trials, error))
        try:
            following = tell(request)
        except InvalidArgumentError as error:  # the result lacks a value
            if not isinstance(error, self.catch):
                raise
            return tell(self._fail(trials, error))
        self.worked = True
        return following

    def _fail(self, trials: Sequence[pb.Trial], error: BaseException) -> pb.TellRequest:
        # A batch that fails as a whole is a bug, and would spend the budget fast.
        if self.vectorized and not self.worked:
            raise error
        self.failures += 1
        self.last_error = error
        if self.failures <= 3:
            _LOG.warning("trial %d failed: %s: %s", trials[0].id, type(error).__name__, error)
        if not self.worked and self.failures >= _TOLERATED:
            self.stop.set()
        return _unfinished(trials, error)

    def _evaluate(self, worker: Worker, trials: Sequence[pb.Trial]) -> pb.TellRequest:
        if self.vectorized:
            results = self._rows(trials)
        else:
            report = functools.partial(worker.report, trials[0].id)
            parameters = _values.decode_parameters(trials[0])
            results = [self.objective(Params(parameters, trials[0].id, report))]
        request = pb.TellRequest()
        names = result_names(self.spec)
        for trial, result in zip(trials, results, strict=True):
            _values.fill_values(request.results.add(trial_id=trial.id).values, result, names)
        return request

    def _rows(self, trials: Sequence[pb.Trial]) -> list[Any]:
        def rows(column: Any) -> list[Any]:
            listed = column.tolist() if hasattr(column, "tolist") else column
            if not isinstance(listed, list | tuple) or len(listed) != len(trials):
                raise _values.invalid(
                    f"the objective must return {len(trials)} values, one per row"
                )
            return list(listed)

        returned = self.objective(
            {p.name: _values.decode_column(p, trials) for p in self.spec.parameters}
        )
        if not isinstance(returned, Mapping):
            return rows(returned)
        columns = [rows(column) for column in returned.values()]
        return [dict(zip(returned, row, strict=True)) for row in zip(*columns, strict=True)]
