"""Proxies, poolers, certificates and file systems that users' machines have."""

import contextlib
import http.cookiejar
import socket
import subprocess
import tempfile
import threading
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import yaml

import ravine
from tests.end_to_end.harness import (
    BIN,
    PLANE,
    ROOT,
    SANITIZED,
    cli,
    cli_error,
    free_port,
    run,
    wait_until,
)

SPEC = "budget: 5\nparameters: {x: {float: [0, 1]}}\n"
RANDOM = {"parameters": PLANE, "algorithm": "random"}
# What Linux's NFS client makes of flock: a lock on every byte, owned by the open file.
NFS_FLOCK = """
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
extern "C" int flock(int file, int operation) noexcept {
  if (getenv("NO_LOCKS")) return errno = ENOLCK, -1;
  struct flock all = {};
  all.l_type = operation & LOCK_UN ? F_UNLCK : operation & LOCK_EX ? F_WRLCK : F_RDLCK;
  return fcntl(file, operation & LOCK_NB ? F_OFD_SETLK : F_OFD_SETLKW, &all);
}
"""


def refusal(storage):
    done = run(BIN / "ravine-server", "--storage", storage, "--listen=127.0.0.1:0", check=False)
    assert done.returncode == 1
    return done.stderr


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_loopback_calls_do_not_go_to_a_proxy(server, monkeypatch, host):
    for name in ("no_proxy", "no_grpc_proxy", "grpc_proxy", "https_proxy"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    address = server.address.replace("127.0.0.1", host)
    assert "Serving" in cli("health", "--server", address).stdout
    with ravine.connect(address) as client:
        assert client.sessions() == []


@pytest.mark.parametrize(
    "storage", ["host=db password=hunter2", "hots=db password=hunter2", "dbname=x"]
)
def test_libpqs_keywords_are_not_taken_for_a_file(storage):
    message = refusal(storage)
    assert "postgresql://" in message
    assert "hunter2" not in message
    assert list(Path().iterdir()) == []


def test_python_trusts_the_systems_authorities(start_server, certificates, monkeypatch):
    server = start_server(*certificates.server_flags[:4])
    monkeypatch.delenv("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH", raising=False)
    monkeypatch.setenv("RAVINE_TLS", "1")
    with server.connect(patience=0) as client, pytest.raises(ravine.UnavailableError):
        client.sessions()
    monkeypatch.setenv("SSL_CERT_FILE", "ca.pem")
    with server.connect() as client:
        assert client.sessions() == []


def test_a_health_check_says_which_name_the_certificate_lacks(start_server):
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "key"]
    run("openssl", "req", "-x509", *key, "-subj", "/CN=tuner.example", "-out", "pem")
    server = start_server("--tls-cert", "pem", "--tls-key", "key")
    message = cli_error("health", "--server", server.address, "--tls-ca", "pem", "--patience", "0")
    assert "127.0.0.1 is not in peer certificate; add that name to the certificate" in message


@pytest.mark.skipif(SANITIZED, reason="sanitizers take no preloaded library")
def test_a_store_works_under_the_lock_rules_of_nfs(start_server, monkeypatch):
    run("g++", "-shared", "-fPIC", "-o", "nfs.so", "-xc++", "-", input=NFS_FLOCK)
    monkeypatch.setenv("LD_PRELOAD", str(Path("nfs.so").absolute()))
    Path("s.yaml").write_text(SPEC)
    assert "Finished" in cli("tune", "s.yaml", "--", "echo", "{x}").stdout
    start_server(storage="ravine.db")
    assert "another ravine-server is using it" in refusal("ravine.db")
    holder = Path("ravine.db.server")
    holder.write_text(holder.read_text().replace(socket.gethostname(), "node7"))
    assert "is in use on node7; to work from several machines" in cli_error("status")
    monkeypatch.setenv("NO_LOCKS", "1")
    assert "put the store on a local disk" in refusal("other.db")


@contextlib.contextmanager
def pgbouncer(postgres, **settings):
    """Gives the URL of a new database, through the pooler."""
    database, port = postgres.new_database(), free_port()
    Path("users").write_text('"ravine" ""\n')
    Path("pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n[pgbouncer]\n"
        f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = trust\nauth_file = users\n"
        + "".join(f"{name} = {value}\n" for name, value in settings.items())
    )
    Path().chmod(0o755)
    pooled = database.replace(f":{postgres.port}/", f":{port}/")
    with subprocess.Popen(
        ["/usr/sbin/pgbouncer", "-q", "pgbouncer.ini"], user=postgres.user
    ) as pooler:
        try:
            wait_until(lambda: run("pg_isready", "-d", pooled, check=False).returncode == 0)
            yield pooled
        finally:
            pooler.kill()


@pytest.mark.parametrize("mode", ["transaction", "statement"])
@pytest.mark.parametrize(("round_robin", "size"), [(0, 1), (0, 5), (1, 2), (1, 3)])
def test_a_pooler_that_shares_connections_is_refused(postgres, mode, round_robin, size):
    settings = {"pool_mode": mode, "server_round_robin": round_robin, "default_pool_size": size}
    with pgbouncer(postgres, **settings) as pooled, ThreadPoolExecutor() as pool:
        list(pool.map(lambda _: run("psql", pooled, "-c", "SELECT pg_sleep(0.3)"), range(size)))
        assert "through a pool in session mode" in refusal(pooled)


@contextlib.contextmanager
def busy(server, sessions=12):
    """Keeps many sessions at work, with no call failing."""
    stop = threading.Event()

    def work(number):
        session = client.create_session({"name": f"s{number}", **RANDOM})
        while not stop.is_set():
            session.tell(session.ask()[0], 1.0)
            session.status()

    with server.connect(patience=0) as client, ThreadPoolExecutor(sessions) as pool:
        crew = [pool.submit(work, number) for number in range(sessions)]
        try:
            yield
        finally:
            stop.set()
        for worker in crew:
            worker.result()


def test_replicas_share_a_small_pool_in_session_mode(start_server, postgres):
    with pgbouncer(postgres, pool_mode="session", default_pool_size=9) as pooled:
        first = start_server(storage=pooled)
        with busy(first):
            wait_until(lambda: len(postgres.backends(pooled)) >= 8)
            second = start_server(storage=pooled)
            with busy(second), second.connect(patience=0) as client:
                session = client.create_session({**RANDOM, "budget": 20})
                assert session.optimize(lambda params: params["x"], workers=4).finished
        first.stop()
        second.stop()


def test_idle_connections_are_given_back(start_server, postgres):
    database = postgres.new_database()
    with busy(start_server(storage=database)):
        wait_until(lambda: len(postgres.backends(database)) > 6)
    wait_until(lambda: len(postgres.backends(database)) == 4)


AWKWARD_NAMES = ["a?b=c&d", "50%", "%41", "a,b;c", "#", " a ", "a\nb", "é", "\udcff", "a:b", "a\\b"]


@pytest.mark.parametrize("name", AWKWARD_NAMES, ids=ascii)
def test_a_private_server_works_in_any_temporary_folder(monkeypatch, name):
    with tempfile.TemporaryDirectory(dir="/tmp") as short:  # a long TMPDIR is passed over
        folder = Path(short, name)
        folder.mkdir()
        monkeypatch.setenv("TMPDIR", f"/{folder}")  # "//" begins a host's name in a URI
        with ravine.local("ravine.db") as client:
            client.create_session({"name": "shared", **RANDOM})
            assert list(folder.glob("*/socket"))
            assert "shared" in cli("sessions").stdout  # through the same server
        assert "shared" in cli("sessions").stdout


def test_a_socket_can_be_named_as_it_is_or_with_escapes(start_server):
    server = start_server("--listen", "unix:a b#c?%25")
    assert Path("a b#c?%").is_socket()
    printed = server.output.split("listening on ")[1].strip()
    for address in ("unix:a b#c?%25", printed):
        assert "Serving" in cli("health", "--server", address).stdout
        with ravine.connect(address) as client:
            assert client.sessions() == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("docker/compose*.yaml")), ids=lambda p: p.name)
def test_compose_builds_our_image_once_and_never_pulls_it(path):
    services = yaml.safe_load(path.read_text())["services"].values()
    ours = [service for service in services if service["image"] == "ravine"]
    assert sum("build" in service for service in ours) == 1
    assert all("build" in service or service["pull_policy"] == "never" for service in ours)


def test_old_dashboards_cookies_do_not_pile_up():
    jar = http.cookiejar.CookieJar()
    browser = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(jar)
    )
    for _ in range(20):
        with ravine.local(dashboard=True) as client, browser.open(client.dashboard_url) as page:
            assert (page.status, "token" in page.url) == (200, False)
    assert len(jar) == 16
