import contextlib
import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.end_to_end import harness

# What the package managers and ccache keep in a home folder.
CACHES = (".cache", ".npm", "go")
SETTINGS = (".ccache", ".config", ".gitconfig", ".local", ".netrc", ".npmrc", ".pip")


def pytest_collection_modifyitems(items):
    """The longest tests start first, so that a parallel run does not end on one core."""
    longest = ("test_packages.py", "test_releases.py", "test_versions.py")
    items.sort(key=lambda item: item.path.name not in longest)


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    """A home folder for all tests and all that they start, with links to the user's caches.

    Unless it finds ray_bootstrap_config.yaml there, Ray asks the cloud providers' metadata
    addresses where it is running, even when its usage statistics are off.
    """
    folder = tmp_path_factory.mktemp("home")
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    for name in CACHES:
        with contextlib.suppress(OSError):  # the user's home may be read-only
            (Path.home() / name).mkdir(exist_ok=True)
    for name in CACHES + SETTINGS:
        if (Path.home() / name).exists():
            (folder / name).symlink_to(Path.home() / name)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(folder))
        yield folder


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


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    from tests.end_to_end import browser  # the runs on other Pythons have no Selenium

    with browser.start_chromium(tmp_path_factory.mktemp("chromium")) as driver:
        yield driver


@pytest.fixture
def page(chromium):
    from tests.end_to_end import browser

    opened = browser.Page(chromium)
    yield opened
    assert opened.close() == []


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
