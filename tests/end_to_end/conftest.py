import os
from types import SimpleNamespace

import pytest

from tests.end_to_end import harness


def pytest_collection_modifyitems(items):
    """The longest tests start first, so that a parallel run does not end on one core."""
    items.sort(key=lambda item: item.path.name not in ("test_packages.py", "test_releases.py"))


@pytest.fixture(autouse=True)
def environment(tmp_path, monkeypatch):
    """Each test runs in an empty folder, with the programs on PATH and no user's settings."""
    monkeypatch.chdir(tmp_path)
    for name in ("SERVER", "SERVER_BIN", "STORAGE", "TOKEN", "READ_TOKEN", "TLS", "TLS_CA"):
        monkeypatch.delenv(f"RAVINE_{name}", raising=False)
    monkeypatch.setenv("PATH", f"{harness.BIN}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(harness.ROOT / "client/python/src"))


@pytest.fixture
def start_server():
    servers = []

    def start(*flags, storage="server.db", **options):
        servers.append(harness.Server(storage, *flags, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


@pytest.fixture
def server(start_server):
    return start_server()


@pytest.fixture
def client(server):
    with server.connect() as connected:
        yield connected


@pytest.fixture(scope="session")
def postgres():
    database = harness.Postgres()
    yield database
    database.remove()


@pytest.fixture
def certificates():
    """Writes ca.pem, and server and client certificates that it signed."""
    common = [
        "openssl",
        "req",
        "-x509",
        "-newkey",
        "ec",
        "-pkeyopt",
        "ec_paramgen_curve:P-256",
        "-nodes",
    ]
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    signed += ["-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost"]
    for name, more in (
        ("ca", ["-addext", "keyUsage=keyCertSign"]),
        ("server", signed),
        ("client", signed),
    ):
        harness.run(
            *common, "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem", *more
        )
    flags = ["--tls-cert", "server.pem", "--tls-key", "server.key", "--tls-client-ca", "ca.pem"]
    return SimpleNamespace(server_flags=flags)
