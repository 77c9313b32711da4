"""One worker's hold on a session: its requests, and the leases of its trials."""

import contextlib
import os
import socket
import threading
from collections.abc import Iterable, Mapping, Sequence

from ravine._columns import told_ids, trial_ids
from ravine._errors import RavineError
from ravine._link import Link
from ravine._values import invalid
from ravine.v1 import ravine_pb2 as pb

BATCH = 10_000  # the server's limit per call


def default_name() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def request_id() -> str:
    return os.urandom(16).hex()


class Worker:
    """Thread-safe."""

    def __init__(self, link: Link, session: str, name: str, detect_outages: bool = False) -> None:
        self._link = link
        self._session = session
        self._name = name
        self._detect_outages = detect_outages
        self._lock = threading.Lock()
        self._held: dict[int, int] = {}  # trial id: the thread that asked for it
        self._wake: threading.Event | None = None  # of the renewing thread, while there is one

    def holds_any(self) -> bool:
        """Whether the calling thread has a trial that it has not told."""
        with self._lock:
            return threading.get_ident() in self._held.values()

    def request(
        self, count: int, wait: float = 0, given: Mapping[str, pb.Value] | None = None
    ) -> pb.AskRequest:
        request = pb.AskRequest(
            session=self._session,
            count=count,
            request_id=request_id(),
            worker=self._name,
            detect_outages=self._detect_outages,
            given=given,
        )
        if wait > 0:
            request.wait.FromMilliseconds(int(1000 * wait))
        return request

    def ask(self, request: pb.AskRequest) -> pb.AskResponse:
        response: pb.AskResponse = self._link.call("Ask", request)
        self._hold(response)
        return response

    def tell(self, request: pb.TellRequest, patience: float | None = None) -> pb.TellResponse:
        request.session = self._session
        response: pb.TellResponse = self._link.call("Tell", request, patience)
        self._forget(told_ids(request))
        self._hold(response.next)
        return response

    def report(self, trial_id: int, step: int, value: float | Mapping[str, float]) -> bool:
        if not float(step).is_integer():
            raise invalid(f"the step is {step}, not a whole number; the order is (step, value)")
        request = pb.ReportRequest(session=self._session, trial_id=trial_id, step=int(step))
        if isinstance(value, Mapping):
            for name, number in value.items():
                request.values.add(name=name, value=float(number))
        else:
            request.value = float(value)
        return bool(self._link.call("Report", request).stop)

    def release(self, ids: Sequence[int] | None = None) -> None:
        """Hands trials back; by default all."""
        with self._lock:
            ids = list(self._held if ids is None else ids)
        self._forget(ids)
        self._beat(ids, release=True)

    def close(self, release: bool) -> None:
        with self._lock:
            if self._wake:
                self._wake.set()
            self._wake = None
        if release:
            self.release()

    def _forget(self, ids: Iterable[int]) -> None:
        with self._lock:
            for trial_id in ids:
                self._held.pop(trial_id, None)

    def _hold(self, response: pb.AskResponse) -> None:
        ids = trial_ids(response)
        if not ids:
            return
        with self._lock:
            self._held.update(dict.fromkeys(ids, threading.get_ident()))
            if self._wake is None:
                self._wake = threading.Event()
                period = response.lease.ToMilliseconds() / 3000
                threading.Thread(target=self._renew, args=(self._wake, period), daemon=True).start()

    def _renew(self, wake: threading.Event, period: float) -> None:
        while not wake.wait(period):
            with self._lock:
                ids = list(self._held)
                if not ids and self._wake is wake:
                    self._wake = None
                    return
            self._beat(ids, release=False)

    def _beat(self, ids: Sequence[int], release: bool) -> None:
        for first in range(0, len(ids), BATCH):
            request = pb.HeartbeatRequest(
                session=self._session,
                trial_ids=ids[first : first + BATCH],
                worker=self._name,
                release=release,
            )
            # At worst the lease runs out, and the result is still accepted.
            with contextlib.suppress(RavineError):
                self._forget(self._link.call("Heartbeat", request, patience=2).finished_trial_ids)
