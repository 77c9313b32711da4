"""The connection: channels, retries and failover."""

import dataclasses
import os
import random
import re
import ssl
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote_to_bytes

import grpc

from ravine import _errors
from ravine._local import LocalOptions, LocalServer
from ravine.v1 import ravine_pb2 as pb

_SERVICE = pb.DESCRIPTOR.services_by_name["OptimizerService"]
# A server that is shutting down cancels the calls that it has not begun.
_PASSING = (
    grpc.StatusCode.UNAVAILABLE,
    grpc.StatusCode.DEADLINE_EXCEEDED,
    grpc.StatusCode.CANCELLED,
)
_CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", -1),  # a point of a million variables is 8 MB
    # The default backs off to two minutes, far longer than a restart takes.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # Pings stand in for deadlines, which would cut a slow model fit short.
    # A frozen replica is left within 20 seconds, in time to renew a default lease at the next.
    ("grpc.keepalive_time_ms", 10_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    ("grpc.http2.ping_timeout_ms", 10_000),  # what counts since gRPC 1.59
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.enable_retries", 0),  # ours span restarts and replicas
]
# gRPC would send even these to the proxy that http_proxy names.
_LOOPBACK = re.compile(
    r"(dns:/*|ipv[46]:)?(localhost|127[.\d]+|0\.0\.0\.0|\[::1\]):\d+", re.IGNORECASE
)
_SYSTEM_BUNDLES = ("/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt")


def _system_authorities() -> bytes | None:
    """Left to itself, grpcio trusts only the public authorities that it ships."""
    if "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH" in os.environ:
        return None
    names = (ssl.get_default_verify_paths().cafile, *_SYSTEM_BUNDLES)
    bundles = {Path(name).resolve() for name in names if name and Path(name).is_file()}
    return b"\n".join(bundle.read_bytes() for bundle in bundles) or None


@dataclass(frozen=True)
class LinkOptions:
    addresses: tuple[str, ...] = ()
    token: str | None = field(default=None, repr=False)
    # The CA, key and certificate, as gRPC takes them.
    tls: tuple[bytes | None, bytes | None, bytes | None] | None = field(default=None, repr=False)
    patience: float | None = None


class _Endpoint:
    def __init__(self, address: str, options: LinkOptions) -> None:
        self.address = address if ":" in address else f"{address}:7283"
        if address.startswith("unix:"):  # gRPC reads it as a URI, in which # and ? end the path
            self.address = "unix:" + quote(unquote_to_bytes(address.removeprefix("unix:")))
        settings = [*_CHANNEL_OPTIONS]
        if _LOOPBACK.fullmatch(self.address):
            settings.append(("grpc.enable_http_proxy", 0))
        if options.tls is None:
            self.channel = grpc.insecure_channel(self.address, settings)
        else:
            authority, *identity = options.tls
            credentials = grpc.ssl_channel_credentials(
                authority or _system_authorities(), *identity
            )
            self.channel = grpc.secure_channel(self.address, credentials, settings)
        self.methods: dict[str, Any] = {
            method.name: self.channel.unary_unary(
                f"/{_SERVICE.full_name}/{method.name}",
                getattr(pb, method.input_type.name).SerializeToString,
                getattr(pb, method.output_type.name).FromString,
            )
            for method in _SERVICE.methods
            if method.name != "Watch"
        }


class Link:
    """Thread-safe. Pickled, it connects to the same servers from another process."""

    def __init__(self, options: LinkOptions, local: LocalOptions | None = None) -> None:
        self._local = local
        self.server = LocalServer(local) if local else None
        addresses = (self.server.address,) if self.server else options.addresses
        self._options = options
        self._endpoints = [_Endpoint(address, options) for address in addresses]
        self._metadata = (("authorization", f"Bearer {options.token}"),) if options.token else None
        self._lock = threading.Lock()
        self._answered = False
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        addresses = tuple(endpoint.address for endpoint in self._endpoints)
        return Link, (dataclasses.replace(self._options, addresses=addresses),)

    @property
    def owns_server(self) -> bool:
        shared = self._local is not None and "://" in (self._local.storage or "")
        return self.server is not None and self.server.ours and not shared

    def call(self, method: str, request: Any, patience: float | None = None) -> Any:
        """Retries while no server answers: by default 5 minutes, or 5 seconds if none ever has."""
        failing_since = None
        pause = 0.02
        while not self._closed:
            endpoint = self._endpoints[0]
            try:
                response = endpoint.methods[method](request, metadata=self._metadata)
            except grpc.RpcError as error:
                code, details = error.code(), error.details() or ""
            except ValueError:
                if endpoint is self._endpoints[0] and not self._closed:
                    raise
                continue  # another thread closed the channel
            else:
                self._answered = True
                return response
            if code not in _PASSING:
                self._answered = True
                raise _errors.from_code(code, details)
            failing_since = failing_since or time.monotonic()
            limits = (patience, self._options.patience, 300 if self._answered else 5)
            if time.monotonic() - failing_since >= next(x for x in limits if x is not None):
                message = f"the server at {endpoint.address} is unavailable: {details}"
                raise _errors.from_code(grpc.StatusCode.UNAVAILABLE, message)
            self._move_on(endpoint)
            time.sleep(pause * random.SystemRandom().uniform(0.5, 1))
            pause = min(2 * pause, 1)
        raise _errors.RavineError("this client is closed")

    def _move_on(self, failed: _Endpoint) -> None:
        with self._lock:
            if self._closed or self._endpoints[0] is not failed:
                return
            self._endpoints = [*self._endpoints[1:], failed]
            # A local server that has gone, ours or another's, is replaced.
            if self._local and self._local.storage and self.server and not self.server.running():
                self.server.stop()
                self.server = LocalServer(self._local)
                self._endpoints = [_Endpoint(self.server.address, self._options)]
                failed.channel.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for endpoint in self._endpoints:
                endpoint.channel.close()
            if self.server:
                self.server.stop()
