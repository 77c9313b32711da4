"""The server as an operator and a stock client see it: errors, tokens, TLS, health and stopping."""

import math
import ssl
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import (
    BIN,
    PLANE,
    SERVICE,
    bowl,
    cli,
    cli_error,
    get,
    races_the_clock,
    raw_call,
    run,
    wait_until,
)

Code = grpc.StatusCode
READING = {"Status", "ListTrials", "ListSessions", "Watch", "ListAlgorithms"}
ROUTES = ["", "index.html", "main.js", "echarts.min.js", "metrics", "api/sessions"] + [
    f"api/{route}?session=s" for route in ("status", "progress", "sample", "trials")
]


def code_of(call):
    try:
        call()
    except grpc.RpcError as error:
        return error.code()
    return Code.OK


def services(channel, **options):
    stub = reflection_pb2_grpc.ServerReflectionStub(channel)
    answers = stub.ServerReflectionInfo(
        iter([reflection_pb2.ServerReflectionRequest(list_services="")]), **options
    )
    return [service.name for service in next(answers).list_services_response.service]


def refusal(*flags):
    done = run(BIN / "ravine-server", *flags, check=False, timeout=60)
    assert done.returncode in (1, 2)
    return done.stderr


def tell(**result):
    return pb.TellRequest(session="s", results=[{"trial_id": 1, "values": [{"value": 1}]}, result])


def spec(**fields):
    return pb.CreateSessionRequest(
        spec={"name": "t", "parameters": [{"name": "x", "float_range": {"upper": 1}}], **fields}
    )


BAD_CALLS = [
    ("CreateSession", pb.CreateSessionRequest(), Code.INVALID_ARGUMENT, "give a spec"),
    (
        "CreateSession",
        spec(name="s"),
        Code.ALREADY_EXISTS,
        'parameter "x" was {float: [-5, 5]}, and is now {float: [0, 1]}',
    ),
    ("CreateSession", spec(parameters=[{"name": "x"}]), Code.INVALID_ARGUMENT, "needs a kind"),
    (
        "CreateSession",
        spec(parameters=[{"name": "v", "vector": {"size": -1}}]),
        Code.INVALID_ARGUMENT,
        "size is -1",
    ),
    ("CreateSession", spec(target=math.nan), Code.INVALID_ARGUMENT, "target"),
    ("CreateSession", spec(name=300 * "n"), Code.INVALID_ARGUMENT, "256 bytes"),
    ("Ask", pb.AskRequest(session="z"), Code.NOT_FOUND, "known: s"),
    ("Ask", pb.AskRequest(session=100_000 * "é"), Code.NOT_FOUND, "no session is named"),
    ("Ask", pb.AskRequest(session="s", count=10_001), Code.INVALID_ARGUMENT, "0 to 10000"),
    ("Tell", tell(trial_id=9, values=[{"value": 1}]), Code.NOT_FOUND, "no trial 9"),
    ("Tell", tell(trial_id=2), Code.INVALID_ARGUMENT, 'no value for "value"'),
    (
        "Tell",
        tell(trial_id=2, state="TRIAL_STATE_LOST"),
        Code.INVALID_ARGUMENT,
        "its state must be",
    ),
    (
        "Tell",
        tell(trial_id=1, values=[{"value": 2}]),
        Code.INVALID_ARGUMENT,
        "two different results",
    ),
    ("Heartbeat", pb.HeartbeatRequest(session="s", trial_ids=[9]), Code.NOT_FOUND, "no trial 9"),
    (
        "Report",
        pb.ReportRequest(session="s", trial_id=1, step=-1),
        Code.INVALID_ARGUMENT,
        "negative",
    ),
    (
        "AddTrials",
        pb.AddTrialsRequest(session="s", trials=[{}, {"parameters": {"x": {"number": 6}}}]),
        Code.INVALID_ARGUMENT,
        'entry 2: parameter "x": 6 is not in [-5, 5]',
    ),
    (
        "ListTrials",
        pb.ListTrialsRequest(session="s", page_token="?"),
        Code.INVALID_ARGUMENT,
        "page_token",
    ),
    (
        "UpdateSession",
        pb.UpdateSessionRequest(session="s", budget=0),
        Code.INVALID_ARGUMENT,
        "budget is 0",
    ),
]


def test_bad_calls_get_the_right_code_and_change_nothing(server, client):
    session = client.create_session({"name": "s", "parameters": PLANE})
    session.ask(2)
    before = list(session.trials())
    for method, request, code, message in BAD_CALLS:
        with pytest.raises(grpc.RpcError) as error:
            server.call(method, request)
        assert (error.value.code(), message in error.value.details()) == (code, True), error.value
    assert list(session.trials()) == before
    assert len(client.sessions()) == 1


def test_a_second_server_on_the_same_port_or_file_is_refused(server):
    assert "another server using that port" in refusal(
        "--storage", "other.db", "--listen", server.address
    )
    assert "another ravine-server is using it" in refusal(
        "--storage", "server.db", "--listen", "127.0.0.1:0"
    )
    taken = server.url.split("/")[2]
    assert "cannot serve HTTP" in refusal(
        "--storage", "other.db", "--listen", "127.0.0.1:0", "--http", taken
    )


def test_it_listens_beyond_loopback_only_with_a_token():
    assert "--insecure" in refusal("--listen", "0.0.0.0:0")
    assert "--insecure" in refusal("--listen", "127.0.0.1:0", "--http", "0.0.0.0:0")
    Path("empty").write_text("\n")
    assert "holds no token" in refusal("--token-file", "empty")


def test_every_call_and_route_but_health_checks_the_token(start_server):
    Path("write").write_text("older-secret\r\nwriting-secret\n")
    Path("read").write_text("reading-secret")
    server = start_server("--token-file", "write", "--read-token-file", "read")
    with server.connect(token="writing-secret") as client:
        client.create_session({"name": "s", "parameters": PLANE})
    with grpc.insecure_channel(server.address) as channel:
        for token in (None, "", "wrong-secret", "writing-secre", "reading-secret", "older-secret"):
            headers = {} if token is None else {"authorization": f"Bearer {token}"}
            known = token in ("reading-secret", "older-secret")
            for method in SERVICE.methods_by_name:
                code = code_of(
                    lambda m=method, h=headers: raw_call(channel, m, metadata=list(h.items()))
                )
                assert (code == Code.UNAUTHENTICATED) == (not known), (token, method)
                assert (code == Code.PERMISSION_DENIED) == (
                    token == "reading-secret" and method not in READING
                )
            assert (
                code_of(lambda h=headers: services(channel, metadata=list(h.items()))) == Code.OK
            ) == known
            for route in ROUTES:
                assert get(server.url + route, **headers)[0] == (200 if known else 401), (
                    token,
                    route,
                )
        assert (
            health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status == 1
        )
    assert get(server.url + "healthz") == (200, "ok\n")
    assert "RAVINE_TOKEN" in cli_error("sessions", "--server", server.address)
    assert "may only read" in cli_error(
        "delete", "s", "--server", server.address, "--token-file", "read"
    )
    server.stop()
    assert "UNAUTHENTICATED" in server.log.read_text()
    assert "secre" not in server.log.read_text() + server.output


def test_a_token_is_made_once_and_kept(start_server):
    server = start_server("--token-file", "token", "--create-token")
    token = Path("token").read_text().strip()
    assert token in server.output
    assert Path("token").stat().st_mode & 0o077 == 0
    server.stop()
    server.start()
    assert token not in server.output
    assert "SESSION" in cli("sessions", "--server", server.address, "--token-file", "token").stdout


def test_mutual_tls(start_server, certificates):
    server = start_server(*certificates.server_flags)
    with server.connect(tls_ca="ca.pem", tls_cert="client.pem", tls_key="client.key") as client:
        assert (
            client.create_session({"name": "s", "parameters": PLANE, "budget": 2})
            .optimize(bowl)
            .finished
        )
    flags = ["status", "--server", server.address, "--patience", "0.2s"]
    assert (
        "finished"
        in cli(
            *flags, "--tls-ca", "ca.pem", "--tls-cert", "client.pem", "--tls-key", "client.key"
        ).stdout
    )
    for lacking in (
        [],
        ["--tls-ca", "ca.pem"],
        ["--tls-ca", "client.pem", "--tls-cert", "client.pem", "--tls-key", "client.key"],
    ):
        assert "unavailable" in cli_error(*flags, *lacking)
    context = ssl.create_default_context(cafile="ca.pem")
    with pytest.raises(OSError):
        get(server.url, context)
    context.load_cert_chain("client.pem", "client.key")
    assert get(server.url, context)[0] == 200


def test_http_checks_the_host_and_only_reads(start_server):
    server = start_server("--allow-host", "tuner.example")
    assert get(server.url, Host="rebound.example")[0] == 403
    assert [
        get(server.url, Host=host)[0] for host in ("Tuner.example:80", "localhost", "[::1]:1")
    ] == 3 * [200]
    assert get(server.url + "main.js", Range="bytes=999999-9999999")[0] == 200
    assert get(server.url + "api/status?session=%ff")[0] == 404
    with pytest.raises(urllib.error.HTTPError, match="405"):
        urllib.request.urlopen(urllib.request.Request(server.url + "api/sessions", method="DELETE"))


def test_reflection_and_metrics(server, client):
    client.create_session({"parameters": PLANE, "budget": 3}).optimize(bowl)
    with grpc.insecure_channel(server.address) as channel:
        assert SERVICE.full_name in services(channel)
    metrics = get(server.url + "metrics")[1].splitlines()
    assert "ravine_results_recorded_total 3" in metrics
    assert 'ravine_calls_total{code="OK",method="Tell"} 3' in metrics


@races_the_clock
def test_a_long_poll_wakes_for_a_trial_and_ends_when_the_server_drains(server, client):
    session = client.create_session({"name": "s", "parameters": PLANE})
    poll = pb.AskRequest(session="s", wait={"seconds": 60})
    with ThreadPoolExecutor() as pool:
        for ending, kind in (
            (lambda: session.update(paused=False), "KIND_TRIALS"),
            (server.stop, "KIND_WAIT"),
        ):
            session.update(paused=True)
            with grpc.insecure_channel(server.address) as channel:
                raw_call(channel, "ListSessions")
                waiting = pool.submit(raw_call, channel, "Ask", poll)
                with pytest.raises(TimeoutError):
                    waiting.result(timeout=1)
                ending()
                assert pb.AskResponse.Kind.Name(waiting.result().kind) == kind
    assert "stopping" in server.log.read_text()


def test_a_client_moves_on_to_the_replica_that_is_up(start_server, postgres):
    database = postgres.new_database()
    first, second = start_server(storage=database), start_server(storage=database)
    with ravine.connect([first.address, second.address]) as client:
        session = client.create_session({"name": "s", "parameters": PLANE, "budget": 6})
        (trial,) = session.ask()
        first.kill()
        assert session.tell(trial, 1.0)
    cli("work", "s", "--server", f"{first.address},{second.address}", "--", "echo", "{x}")
    wait_until(lambda: second.call("Status", pb.StatusRequest(session="s")).status.evaluations == 6)
