"""Fetching ahead, for a lone worker whose trials take less time than a round trip."""

import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence

from ravine._errors import RavineError
from ravine._worker import Worker
from ravine.v1 import ravine_pb2 as pb

_LAP = 0.1  # seconds of work fetched at once: far more than a round trip, and no wait for people
_TICK = _LAP / 2  # how long a result waits to be sent
_STALL = 5 * _TICK  # a lap this long holds other workers up, and may overrun a limit
_MOST = 1000
_GROWTH = 4  # per lap, so that one quick trial does not commit the worker to hundreds


class Laps:
    """Hands out fetched trials one by one, while a thread tells the results of the earlier ones.

    After a failure it fetches no more ahead, since outages are judged by each trial in turn.
    """

    def __init__(self, worker: Worker, required: Sequence[str]) -> None:
        self.size = 1  # trials to ask for next
        self._worker = worker
        self._required = required  # of values, the first objective first
        self._failed = False
        self._waiting: deque[pb.Trial] = deque()
        self._finished: list[pb.Result] = []
        self._began = math.inf  # when the trial that is running did
        self._lock = threading.Lock()
        self._sending = threading.Lock()  # keeps results in order
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None

    def run(self, asked: pb.AskResponse) -> Iterator[pb.AskResponse]:
        """Each trial must be followed by a call to `finish`."""
        if len(asked.trials) > 1 and self._thread is None:
            self._thread = threading.Thread(target=self._tick, daemon=True)
            self._thread.start()
        started, count = time.monotonic(), 0
        with self._lock:
            self._waiting.extend(asked.trials)
        while trial := self._next():
            yield pb.AskResponse(trials=[trial])
            count += 1
            if time.monotonic() - started > _STALL:
                self._hand_back()
        fitting = _LAP * count / max(time.monotonic() - started, 1e-9)
        self.size = 1 if self._failed else max(1, int(min(fitting, _GROWTH * self.size, _MOST)))

    def _next(self) -> pb.Trial | None:
        with self._lock:
            trial = self._waiting.popleft() if self._waiting else None
            self._began = time.monotonic() if trial else math.inf
            return trial

    def finish(self, result: pb.Result) -> None:
        if self._fails(result):
            self._failed = True
            self._hand_back()
            self._send()  # in one call with results that worked, a failure would not count
        with self._lock:
            self._finished.append(result)

    def _fails(self, result: pb.Result) -> bool:
        if result.state:
            return result.state == pb.TRIAL_STATE_FAILED
        values = {value.name or self._required[0]: value.value for value in result.values}
        return any(math.isnan(values.get(name, math.nan)) for name in self._required)

    def _hand_back(self) -> None:
        """Gives up the trials that have not begun."""
        with self._lock:
            ids = [trial.id for trial in self._waiting]
            self._waiting.clear()
        self._worker.release(ids)

    def take(self) -> list[pb.Result]:
        """The results that have not been told, once all earlier ones are acknowledged."""
        with self._sending, self._lock:
            finished, self._finished = self._finished, []
        return finished

    def close(self) -> None:
        """Sends what an exception has left."""
        self._closed.set()
        self._send()

    def _tick(self) -> None:
        while not self._closed.wait(_TICK):
            if self._began != math.inf and not self._failed:
                self._send()
            if time.monotonic() - self._began > _STALL:
                self._hand_back()

    def _send(self) -> None:
        # After an error they stay, for the worker to send again and deal with it.
        with self._sending, contextlib.suppress(RavineError):
            with self._lock:
                ready = self._finished[:]
            if ready:
                self._worker.tell(pb.TellRequest(results=ready), patience=2)
            with self._lock:
                del self._finished[: len(ready)]
