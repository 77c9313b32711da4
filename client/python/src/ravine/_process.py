"""Evaluating in a process of its own, which can crash or be killed."""

import concurrent.futures
import pickle
import sys
import threading
import time
from typing import Any

import cloudpickle
import loky

from ravine._errors import Died
from ravine._evaluation import Evaluator
from ravine._link import Link
from ravine._values import invalid
from ravine._worker import Worker
from ravine.v1 import ravine_pb2 as pb

_POLL = 0.1  # seconds between looks at whether the run is being given up
_loaded: list[tuple[Evaluator, Worker]] = []  # in the child


def pack(evaluator: Evaluator, link: Link) -> bytes:
    try:
        return bytes(cloudpickle.dumps((evaluator, link)))
    except (TypeError, pickle.PicklingError) as error:
        raise invalid(f"the objective cannot be sent to another process: {error}") from error


def _load(packed: bytes) -> None:
    evaluator, link = pickle.loads(packed)
    _loaded.append((evaluator, Worker(link, evaluator.spec.name, "")))


def _evaluate(asked: bytes) -> bytes:
    evaluator, worker = _loaded[0]
    try:
        return evaluator(worker, pb.AskResponse.FromString(asked)).SerializeToString()
    finally:
        sys.stdout.flush()  # this process ends by being killed


class Process:
    """Called like an Evaluator, from one thread. It is started when needed."""

    def __init__(self, packed: bytes, timeout: float | None, give_up: threading.Event) -> None:
        self._packed = packed
        self._timeout = timeout
        self._give_up = give_up
        self._executor: Any = None

    def __call__(self, _: Worker, asked: pb.AskResponse) -> pb.TellRequest:
        try:
            if self._executor is None:
                self._executor = loky.ProcessPoolExecutor(1)
                self._wait(self._executor.submit(_load, self._packed), None)  # imports are slow
            sent = asked.SerializeToString()
            told = self._wait(self._executor.submit(_evaluate, sent), self._timeout)
        except loky.process_executor.TerminatedWorkerError as error:
            self.close()
            raise Died("its process died") from error
        return pb.TellRequest.FromString(told)

    def _wait(self, future: Any, timeout: float | None) -> Any:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        while not concurrent.futures.wait([future], min(_POLL, deadline - time.monotonic())).done:
            if self._give_up.is_set():
                raise KeyboardInterrupt
            if time.monotonic() >= deadline:
                self.close()
                raise Died(f"timed out after {timeout:g} s")
        return future.result()

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
        self._executor = None
