"""Proxies, poolers, certificates and file systems that users' machines have."""

import http.cookiejar
import socket
import subprocess
import urllib.request
from pathlib import Path

import pytest

import ravine
from tests.end_to_end.harness import (
    BIN,
    PLANE,
    SANITIZED,
    cli,
    cli_error,
    free_port,
    run,
    wait_until,
)

SPEC = "budget: 5\nparameters: {x: {float: [0, 1]}}\n"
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


@pytest.mark.parametrize("mode", ["session", "transaction"])
def test_pgbouncer_works_in_session_mode_and_is_otherwise_refused(start_server, postgres, mode):
    database, port = postgres.new_database(), free_port()
    Path("users").write_text('"ravine" ""\n')
    Path("pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n[pgbouncer]\n"
        f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = trust\nauth_file = users\npool_mode = {mode}\n"
    )
    Path().chmod(0o755)
    pooled = database.replace(f":{postgres.port}/", f":{port}/")
    with subprocess.Popen(
        ["/usr/sbin/pgbouncer", "-q", "pgbouncer.ini"], user=postgres.user
    ) as pooler:
        try:
            wait_until(lambda: run("pg_isready", "-d", pooled, check=False).returncode == 0)
            if mode == "transaction":
                assert "through a pool in session mode" in refusal(pooled)
                return
            server = start_server(storage=pooled)
            with server.connect() as client:
                session = client.create_session({"parameters": PLANE, "budget": 20})
                assert session.optimize(lambda params: params["x"], workers=4).finished
            server.stop()
        finally:
            pooler.kill()


def test_old_dashboards_cookies_do_not_pile_up():
    jar = http.cookiejar.CookieJar()
    browser = urllib.request.build_opener(
        urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(jar)
    )
    for _ in range(20):
        with ravine.local(dashboard=True) as client, browser.open(client.dashboard_url) as page:
            assert (page.status, "token" in page.url) == (200, False)
    assert len(jar) == 16
