"""The loop behind Session.optimize."""

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from ravine import _types, _values
from ravine._errors import Died, Infeasible, InvalidArgumentError, OutageError, Pruned
from ravine._interrupt import watch_for_interrupt
from ravine._worker import BATCH, Worker
from ravine.v1 import ravine_pb2 as pb

Evaluate = Callable[[Worker, Sequence[pb.Trial]], pb.TellRequest]

_LOG = logging.getLogger("ravine")
_POLL = 1.0  # seconds; bounds how long a stop can go unnoticed
_FAILURES_SHOWN = 3
_LAST_ANSWERS = (pb.AskResponse.KIND_FINISHED, pb.AskResponse.KIND_OUTAGE)


def _unfinished(trials: Sequence[pb.Trial], error: BaseException) -> pb.TellRequest:
    state = pb.TRIAL_STATE_FAILED
    if isinstance(error, Pruned | Infeasible):
        state = pb.TRIAL_STATE_PRUNED if isinstance(error, Pruned) else pb.TRIAL_STATE_INFEASIBLE
    ours = isinstance(error, Pruned | Infeasible | Died)
    reason = _values.valid_text(str(error) if ours else f"{type(error).__name__}: {error}")
    request = pb.TellRequest()
    for trial in trials:
        request.results.add(trial_id=trial.id, state=state, reason=reason)
    return request


@dataclass
class Run:
    """What the workers of one call to optimize share."""

    first_objective: str
    batch_size: int | None  # None: the algorithm's
    catch: tuple[type[BaseException], ...]
    callback: Callable[[_types.Trial], object] | None
    trials_left: float
    give_up: threading.Event = field(default_factory=threading.Event)  # on running trials too
    stopped: bool = False
    worked: bool = False
    failures: int = 0
    last_error: BaseException | None = None
    outage: str = ""
    _interrupted: Callable[[], bool] = field(default=lambda: False)
    _lock: threading.RLock = field(default_factory=threading.RLock)

    def carry_out(self, crew: Sequence[tuple[Worker, Evaluate]]) -> None:
        with watch_for_interrupt() as interrupted, ThreadPoolExecutor(len(crew)) as pool:
            if len(crew) > 1:
                self._interrupted = interrupted
            others = [pool.submit(self._work, *member) for member in crew[1:]]
            try:
                self._work(*crew[0])  # here, since signals and some libraries need the main thread
                for other in others:
                    other.result()
                if self._interrupted():
                    raise KeyboardInterrupt
            finally:
                self.give_up.set()

    def error(self) -> BaseException:
        """For a run that failed. An objective that never worked is best explained by its own."""
        if self.last_error is not None and not self.worked:
            return self.last_error
        outage = OutageError(self.outage)
        outage.__cause__ = self.last_error
        return outage

    def _work(self, worker: Worker, evaluate: Evaluate) -> None:
        asked = pb.AskResponse()
        try:
            while asked.kind not in _LAST_ANSWERS and not self._stopping():
                if asked.trials:
                    asked = self._step(worker, evaluate, asked.trials)
                elif request := self._request(worker, _POLL):
                    asked = self._settle(request, worker.ask(request))
                else:
                    break
        except BaseException as error:
            if self.give_up.is_set() and isinstance(error, KeyboardInterrupt):
                return  # another worker has the cause
            self.give_up.set()
            raise
        finally:
            worker.close(release=True)
        if asked.outage:
            self.outage = asked.outage
            _LOG.warning("a worker has stopped: %s", asked.outage)

    def _stopping(self) -> bool:
        return self.stopped or self.give_up.is_set()

    def _request(self, worker: Worker, wait: float) -> pb.AskRequest | None:
        with self._lock:
            count = 0 if self._stopping() else int(min(self.batch_size or BATCH, self.trials_left))
            self.trials_left -= count
        return worker.request(count, wait, self.batch_size is None) if count else None

    def _settle(self, request: pb.AskRequest, response: pb.AskResponse) -> pb.AskResponse:
        with self._lock:
            self.trials_left += request.count - len(response.trials)
        return response

    def _step(
        self, worker: Worker, evaluate: Evaluate, trials: Sequence[pb.Trial]
    ) -> pb.AskResponse:
        caught: tuple[type[BaseException], ...] = (Died, *self.catch)
        try:
            request = evaluate(worker, trials)
        except (Pruned, Infeasible) as ending:
            request = _unfinished(trials, ending)
        except caught as error:
            if self.give_up.is_set() and isinstance(error, KeyboardInterrupt):
                raise
            request = self._fail(trials, error)
        if self._interrupted():
            self.give_up.set()
            return pb.AskResponse()
        # A callback may stop the run, so nothing is asked for until it has been called.
        ask = None if self.callback else self._request(worker, 0)
        try:
            response = self._tell(worker, request, ask)
        except InvalidArgumentError as error:  # the result lacks a value
            if not isinstance(error, self.catch):
                raise
            request = self._fail(trials, error)
            response = self._tell(worker, request, ask)
        if not self.worked:
            failed = (pb.TRIAL_STATE_FAILED, pb.TRIAL_STATE_WITHDRAWN)
            states = response.states or [result.state for result in request.results]
            self.worked = any(state not in failed for state in states)
        if self.callback:
            self._call_back(self.callback, trials, request, response)
        return self._settle(ask, response.next) if ask else response.next

    @staticmethod
    def _tell(
        worker: Worker, request: pb.TellRequest, ask: pb.AskRequest | None
    ) -> pb.TellResponse:
        if ask:
            request.next.CopyFrom(ask)
        return worker.tell(request)

    def _fail(self, trials: Sequence[pb.Trial], error: BaseException) -> pb.TellRequest:
        self.failures += 1
        self.last_error = error
        if self.failures <= _FAILURES_SHOWN:
            _LOG.warning("trial %d failed: %s: %s", trials[0].id, type(error).__name__, error)
        return _unfinished(trials, error)

    def _call_back(
        self,
        callback: Callable[[_types.Trial], object],
        trials: Sequence[pb.Trial],
        request: pb.TellRequest,
        response: pb.TellResponse,
    ) -> None:
        for trial, result, state in zip(trials, request.results, response.states, strict=True):
            trial.state, trial.reason = state, result.reason
            trial.notes.CopyFrom(result.notes)
            for value in sorted(result.values, key=lambda v: v.name != self.first_objective):
                trial.values.add(name=value.name or self.first_objective, value=value.value)
            with self._lock:
                self.stopped |= bool(callback(_types.to_trial(trial)))
