"""The loop behind Session.optimize."""

import logging
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

from ravine import _types, _values
from ravine._ahead import Laps
from ravine._columns import told_ids, trial_ids
from ravine._errors import Died, Infeasible, InvalidArgumentError, OutageError, Pruned
from ravine._interrupt import watch_for_interrupt
from ravine._worker import BATCH, Worker
from ravine.v1 import ravine_pb2 as pb

Evaluate = Callable[[Worker, pb.AskResponse], pb.TellRequest]

_LOG = logging.getLogger("ravine")
_POLL = 1.0  # seconds; bounds how long a stop can go unnoticed
_FAILURES_SHOWN = 3
_LAST_ANSWERS = (pb.AskResponse.KIND_FINISHED, pb.AskResponse.KIND_OUTAGE)


def _unfinished(ids: Sequence[int], error: BaseException) -> pb.TellRequest:
    state = pb.TRIAL_STATE_FAILED
    if isinstance(error, Pruned | Infeasible):
        state = pb.TRIAL_STATE_PRUNED if isinstance(error, Pruned) else pb.TRIAL_STATE_INFEASIBLE
    ours = isinstance(error, Pruned | Infeasible | Died)
    reason = _values.valid_text(str(error) if ours else f"{type(error).__name__}: {error}")
    request = pb.TellRequest()
    for trial_id in ids:
        request.results.add(trial_id=trial_id, state=state, reason=reason)
    return request


@dataclass
class Run:
    """What the workers of one call to optimize share."""

    required: Sequence[str]  # the objectives and constraints
    batch_size: int | None  # None: the algorithm's
    catch: tuple[type[BaseException], ...]
    callback: Callable[[_types.Trial], object] | None
    trials_left: float
    given: Callable[[], Mapping[str, pb.Value]] | None = None
    columnar: bool = False
    fetch_ahead: bool = False  # for a crew of one
    give_up: threading.Event = field(default_factory=threading.Event)  # on running trials too
    stopped: bool = False
    worked: bool = False
    failures: int = 0
    last_error: BaseException | None = None
    outage: str = ""
    _laps: Laps | None = None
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
        self._laps = Laps(worker, self.required) if self.fetch_ahead else None
        try:
            while asked.kind not in _LAST_ANSWERS and not self._stopping():
                if asked.kind == pb.AskResponse.KIND_TRIALS:
                    asked = self._step(worker, evaluate, asked)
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
            if self._laps:
                self._laps.close()
            worker.close(release=True)
        if asked.outage:
            self.outage = asked.outage
            _LOG.warning("a worker has stopped: %s", asked.outage)

    def _stopping(self) -> bool:
        return self.stopped or self.give_up.is_set()

    def _request(self, worker: Worker, wait: float) -> pb.AskRequest | None:
        most = self._laps.size if self._laps else self.batch_size or BATCH
        with self._lock:
            count = 0 if self._stopping() else int(min(most, self.trials_left))
            self.trials_left -= count
        if not count:
            return None
        request = worker.request(count, wait, self.given() if self.given else None)
        request.natural_batch = self.batch_size is None or self.fetch_ahead
        request.fetch_ahead, request.columnar = self.fetch_ahead, self.columnar
        return request

    def _settle(self, request: pb.AskRequest, response: pb.AskResponse) -> pb.AskResponse:
        with self._lock:
            self.trials_left += request.count - len(trial_ids(response))
        return response

    def _step(self, worker: Worker, evaluate: Evaluate, asked: pb.AskResponse) -> pb.AskResponse:
        if self._laps:
            request = self._lap(worker, evaluate, asked, self._laps)
        else:
            request = self._evaluate(worker, evaluate, asked)
        if self._interrupted():
            self.give_up.set()
            return pb.AskResponse()
        # A callback may stop the run, so nothing is asked for until it has been called.
        # Nor may a result be lost to an error in the user's `given`.
        ask = None if self.callback or self.given else self._request(worker, 0)
        request, response = self._tell(worker, request, ask)
        if not self.worked:
            failed = (pb.TRIAL_STATE_FAILED, pb.TRIAL_STATE_WITHDRAWN)
            states = response.states or [result.state for result in request.results]
            self.worked = any(state not in failed for state in states)
        if self.callback:
            self._call_back(self.callback, asked.trials, request, response)
        return self._settle(ask, response.next) if ask else response.next

    def _lap(
        self, worker: Worker, evaluate: Evaluate, asked: pb.AskResponse, laps: Laps
    ) -> pb.TellRequest:
        self.trials_left += len(asked.trials)  # some may be handed back
        for one in laps.run(asked):
            self.trials_left -= 1
            laps.finish(self._evaluate(worker, evaluate, one).results[0])
        return pb.TellRequest(results=laps.take())

    def _evaluate(
        self, worker: Worker, evaluate: Evaluate, asked: pb.AskResponse
    ) -> pb.TellRequest:
        caught: tuple[type[BaseException], ...] = (Died, *self.catch)
        try:
            return evaluate(worker, asked)
        except (Pruned, Infeasible) as ending:
            return _unfinished(trial_ids(asked), ending)
        except caught as error:
            if self.give_up.is_set() and isinstance(error, KeyboardInterrupt):
                raise
            return self._fail(trial_ids(asked), error)

    def _tell(
        self, worker: Worker, request: pb.TellRequest, ask: pb.AskRequest | None
    ) -> tuple[pb.TellRequest, pb.TellResponse]:
        """Also gives the request that was accepted."""
        if ask:
            request.next.CopyFrom(ask)
        try:
            return request, worker.tell(request)
        except InvalidArgumentError as error:  # a result lacks a value
            if self._laps and len(request.results) > 1:  # which is no fault of the others
                return self._tell_singly(worker, request.results, ask)
            if not isinstance(error, self.catch):
                raise
            request = self._fail(told_ids(request), error)
        if ask:
            request.next.CopyFrom(ask)
        return request, worker.tell(request)

    def _tell_singly(
        self, worker: Worker, results: Sequence[pb.Result], ask: pb.AskRequest | None
    ) -> tuple[pb.TellRequest, pb.TellResponse]:
        refused = []
        for result in results:
            try:
                worker.tell(pb.TellRequest(results=[result]))
            except InvalidArgumentError:
                refused.append(result)
        for result in refused:  # last, since this may raise
            self._tell(worker, pb.TellRequest(results=[result]), None)
        return self._tell(worker, pb.TellRequest(), ask)

    def _fail(self, ids: Sequence[int], error: BaseException) -> pb.TellRequest:
        self.failures += 1
        self.last_error = error
        if self.failures <= _FAILURES_SHOWN:
            _LOG.warning("trial %d failed: %s: %s", ids[0], type(error).__name__, error)
        return _unfinished(ids, error)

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
            for value in sorted(result.values, key=lambda v: v.name != self.required[0]):
                trial.values.add(name=value.name or self.required[0], value=value.value)
            with self._lock:
                self.stopped |= bool(callback(_types.to_trial(trial)))
