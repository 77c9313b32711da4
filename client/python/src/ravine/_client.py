import logging
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ravine import _patterns, _spec, _types, _values
from ravine._errors import RavineError
from ravine._link import Link, LinkOptions
from ravine._local import LocalOptions
from ravine._session import Session
from ravine._types import Algorithm, Status
from ravine._worker import request_id
from ravine.v1 import ravine_pb2 as pb

FilePath = str | os.PathLike[str]
_LOG = logging.getLogger("ravine")
_SPEC_BYTES = 2 << 20


class Client:
    """Get one from local() or connect(). Thread-safe."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends a local server. Trials not yet told keep their leases, and can be told later."""
        self._link.close()

    @property
    def dashboard_url(self) -> str | None:
        """Of a server that local(dashboard=True) started."""
        return self._link.server.dashboard_url if self._link.server else None

    def create_session(
        self,
        spec: Mapping[str, Any] | FilePath,
        *,
        update_limits: bool = False,
        revise: bool = False,
    ) -> Session:
        """Creates a session from a dict shaped like a session file, or from such a file's path.

        If one of that name and spec exists, it is joined. `update_limits` lets the budget, the
        limits, `noisy`, `simplify`, units and descriptions differ, and `revise` anything: the
        session then keeps its trials under the new spec. A file's default name is its own, and a
        dict's is new each time.
        """
        if revise and isinstance(spec, Mapping) and "name" not in spec:
            raise _values.invalid("to revise a session, give its name in the spec")
        request = pb.CreateSessionRequest(update_limits=update_limits, revise=revise, files={})
        if isinstance(spec, Mapping):
            request.file = _spec.as_text(spec).encode()
            request.default_name = f"session-{request_id()[:12]}"
        else:
            with Path(spec).open("rb") as file:
                request.file = file.read(_SPEC_BYTES + 1)  # enough for the server to refuse
            request.default_name = _values.valid_text(Path(spec).stem)
        try:
            response = self._link.call("CreateSession", request)
            for pattern in response.patterns:
                request.files.matches[pattern].CopyFrom(_patterns.expand(pattern, request.file))
            if response.patterns:
                response = self._link.call("CreateSession", request)
        except RavineError as error:
            in_file = f"{spec}: {error}" if str(error).startswith("line ") else str(error)
            message = str(error).removeprefix("line 1: ") if isinstance(spec, Mapping) else in_file
            raise type(error)(message, error.code) from None
        if response.note:
            _LOG.warning("revised session %s: %s", response.session, response.note)
        return Session(self._link, response.spec)

    def session(self, name: str) -> Session:
        """Joins an existing session."""
        request = pb.StatusRequest(session=name, brief=True, include_spec=True)
        return Session(self._link, self._link.call("Status", request).spec)

    def sessions(self) -> list[Status]:
        """Their best trials come without parameters."""
        request = pb.ListSessionsRequest()
        found: list[Status] = []
        while True:
            page = self._link.call("ListSessions", request)
            found += map(_types.to_status, page.sessions)
            if not page.next_page_token:
                return found
            request.page_token = page.next_page_token

    def algorithms(self) -> list[Algorithm]:
        response = self._link.call("ListAlgorithms", pb.ListAlgorithmsRequest())
        return [_types.to_algorithm(algorithm) for algorithm in response.algorithms]


def local(
    storage: FilePath | None = None, *, threads: int | None = None, dashboard: bool = False
) -> Client:
    """Starts a private ravine-server on this file, or on a temporary one.

    The program is RAVINE_SERVER_BIN, the wheel's own, or else on PATH. If a server has the file
    already, that one is used.
    """
    location = None if storage is None else os.fspath(storage)
    if location and "://" not in location:
        location = str(Path(location).absolute())  # a restart may come after a chdir
    options = LinkOptions(token=os.environ.get("RAVINE_TOKEN", "").strip())
    return Client(Link(options, LocalOptions(location, threads, dashboard)))


def connect(
    address: str | Sequence[str] | None = None,
    *,
    token: str | None = None,
    tls: bool = False,
    tls_ca: FilePath | None = None,
    tls_cert: FilePath | None = None,
    tls_key: FilePath | None = None,
    patience: float | None = None,
) -> Client:
    """Connects to "host:7283", or to several replicas, staying with one until it fails.

    What is not given comes from RAVINE_SERVER, RAVINE_TOKEN, RAVINE_TLS, RAVINE_TLS_CA,
    RAVINE_TLS_CERT and RAVINE_TLS_KEY. `patience` is how many seconds a call is retried.
    """
    address = address or os.environ.get("RAVINE_SERVER") or "127.0.0.1:7283"
    addresses = tuple(
        a.strip() for a in (address.split(",") if isinstance(address, str) else address)
    )
    if any(not a or a.startswith(("http://", "https://")) for a in addresses):
        raise _values.invalid(f"{address!r} is not an address such as 'host:7283'")
    token = (token or os.environ.get("RAVINE_TOKEN", "")).strip()
    if not re.fullmatch(r"[!-~]*", token):
        raise _values.invalid("a token must be ASCII without spaces")

    def pem(path: FilePath | None, variable: str) -> bytes | None:
        path = path or os.environ.get(variable)
        return Path(path).read_bytes() if path else None

    pems = (
        pem(tls_ca, "RAVINE_TLS_CA"),
        pem(tls_key, "RAVINE_TLS_KEY"),
        pem(tls_cert, "RAVINE_TLS_CERT"),
    )
    if (pems[1] is None) != (pems[2] is None):
        raise _values.invalid("a client certificate and its key go together")
    secure = tls or any(pems) or os.environ.get("RAVINE_TLS", "").lower() in ("1", "true", "yes")
    return Client(Link(LinkOptions(addresses, token, pems if secure else None, patience)))
