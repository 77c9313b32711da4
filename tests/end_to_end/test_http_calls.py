"""The methods as JSON over HTTP."""

import base64
import http.client
import json
import math
import socket
import ssl
import time
import urllib.parse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.end_to_end.harness import PLANE, SERVICE, get, wait_until


def post(server, method, body=None, verb="POST", **headers):
    address = urllib.parse.urlparse(server.url)
    connection = http.client.HTTPConnection("127.0.0.1", address.port, timeout=100)
    headers = {"Content_Type": "application/json", **headers}
    connection.request(
        verb,
        f"/ravine.v1.OptimizerService/{method}",
        json.dumps(body) if isinstance(body, dict) else body,
        {name.replace("_", "-"): value for name, value in headers.items()},
    )
    with connection.getresponse() as answer:
        assert answer.headers["Content-Type"] == "application/json"
        return answer.status, json.load(answer)


def creation(**spec):
    file = json.dumps({"name": "s", "parameters": PLANE, **spec})
    return {"file": base64.b64encode(file.encode()).decode()}


def test_a_whole_session(server, client):
    parameters = {"c": {"choice": [None, [1, "a"]]}, "v": {"vector": 2, "bounds": [0, 1]}}
    assert post(server, "CreateSession", creation(budget=2, parameters=parameters))[1]["created"]
    queued = {"parameters": {"c": {"null": None}, "v": {"vector": {"values": [0.1, 1 / 3]}}}}
    assert post(server, "AddTrials", {"session": "s", "trials": [queued]}) == (
        200,
        {"trialIds": ["1"]},
    )
    (trial,) = post(server, "Ask", {"session": "s"})[1]["trials"]
    assert trial["parameters"] == queued["parameters"]
    result = {"trial_id": 1, "values": [{"value": "Infinity"}], "notes": {"path": "é"}}
    told = post(server, "Tell", {"session": "s", "results": [result], "next": {"wait": "1s"}})[1]
    assert (told["receipts"], told["next"]["kind"]) == (["RECEIPT_RECORDED"], "KIND_TRIALS")
    best = client.session("s").status().best
    assert (best.value, best.notes) == (math.inf, {"path": "é"})
    client.session("s").tell(2, {"value": 1, "odd": [math.nan, math.inf]})
    assert len(post(server, "ListTrials", {"session": "s"})[1]["trials"]) == 2
    assert 'method="Tell"' in get(server.url + "metrics")[1]


def test_every_unary_method_is_there_with_its_right(start_server, monkeypatch):
    monkeypatch.setenv("RAVINE_TOKEN", "writer")
    monkeypatch.setenv("RAVINE_READ_TOKEN", "reader")
    server = start_server()
    for method in set(SERVICE.methods_by_name) - {"Watch"}:
        tokens = ("wrong", "reader", "writer")
        wrong, reader, writer = (
            post(server, method, {}, Authorization=f"Bearer {t}")[0] for t in tokens
        )
        reads = method == "Status" or method.startswith("List")
        assert (wrong, reader == 403, writer in (200, 400, 404)) == (401, not reads, True), method
    assert post(server, "Watch", {})[1]["code"] == "unimplemented"
    assert (
        post(server, "ListSessions", {}, Authorization="Bearer reader", Host="far.example")[0]
        == 200
    )


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({"sesion": "s"}, "sesion"),
        ({"results": [{"trialId": "first"}]}, "results[0].trial"),
        ({"results": [{"state": "done"}]}, "state"),
        ({"next": {"wait": 5}}, "wait"),
        ('{"session": ', "TellRequest"),
        ("[]", "JSON object"),
        ('{"results": [{"notes": ' + 5000 * '{"a": ', "TellRequest"),
        (b'{"session": "\xff"}', "TellRequest"),
    ],
    ids=range(8),
)
def test_wrong_json_is_named(server, body, named):
    status, error = post(server, "Tell", body)
    assert (status, error["code"], named in error["message"]) == (400, "invalid_argument", True), (
        error
    )


@pytest.mark.parametrize("value", [None, math.nan, "NaN"])
def test_nan_however_it_is_written_fails_the_trial(server, value):
    post(server, "CreateSession", creation())
    post(server, "Ask", {"session": "s"})
    result = {"trialId": 1, "values": [{"value": value}]}
    assert post(server, "Tell", {"session": "s", "results": [result]})[1]["states"] == [
        "TRIAL_STATE_FAILED"
    ]


def test_errors_have_connects_codes(server):
    assert post(server, "Status", {"session": "absent"})[0] == 404
    post(server, "CreateSession", creation())
    assert post(server, "CreateSession", creation(strict=True))[1]["code"] == "already_exists"
    assert post(server, "Status", verb="GET")[0] == 405
    assert post(server, "Tell", Content_Length=str(1 << 30))[1]["code"] == "resource_exhausted"
    assert post(server, "Tell", "x", Content_Encoding="gzip")[1]["code"] == "unimplemented"


@pytest.mark.parametrize(
    "headers",
    [
        {"Content_Type": "text/plain"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "same-site"},
        {
            "Host": "rebound.example",
            "Origin": "http://rebound.example",
            "Authorization": "Bearer x",
        },
    ],
)
def test_another_sites_page_cannot_use_a_server_without_a_token(server, client, headers):
    assert post(server, "CreateSession", creation(), **headers)[0] in (403, 415)
    assert client.sessions() == []


def test_the_cookie_serves_our_own_page_alone(start_server, monkeypatch):
    monkeypatch.setenv("RAVINE_TOKEN", "writer")
    server = start_server()
    token = base64.urlsafe_b64encode(b"writer").decode()
    cookie = f"ravine{urllib.parse.urlparse(server.url).port}={token}"
    origins = [{}, {"Origin": "http://127.0.0.1:1"}, {"Origin": server.url.rstrip("/")}]
    assert [post(server, "CreateSession", creation(), Cookie=cookie, **o)[0] for o in origins] == [
        401,
        403,
        200,
    ]


def test_waiting_asks_keep_no_tell_out(server):
    post(server, "CreateSession", creation(budget=1))
    post(server, "Ask", {"session": "s"})
    threads = Path(f"/proc/{server.process.pid}/task")
    before = len(list(threads.iterdir()))
    with ThreadPoolExecutor(100) as pool:
        waiting = [
            pool.submit(post, server, "Ask", {"session": "s", "wait": "60s"}) for _ in range(100)
        ]
        wait_until(lambda: len(list(threads.iterdir())) >= before + 90)
        post(
            server, "Tell", {"session": "s", "results": [{"trialId": 1, "values": [{"value": 1}]}]}
        )
        assert {ask.result()[1]["kind"] for ask in waiting} == {"KIND_FINISHED"}


def test_null_is_nan_only_as_a_measured_value(server, client):
    post(server, "CreateSession", creation())
    post(server, "Ask", {"session": "s"})
    notes = {"value": None, "values": [{"value": None}], "text": 'NaN " null'}
    deep = json.loads(20 * "[" + 20 * "]")
    result = {"trialId": 1, "notes": {**notes, "deep": deep}, "values": [{"value": None}]}
    body = json.dumps({"session": "s", "results": [result]}).replace("value", "v\\u0061lue")
    assert post(server, "Tell", body)[1]["states"] == ["TRIAL_STATE_FAILED"]
    (trial,) = client.session("s").trials()
    assert {name: trial.notes[name] for name in notes} == notes


def test_a_body_of_many_pieces_reads_as_one(server, client):
    post(server, "CreateSession", creation(algorithm="random"))
    points = [{"x": i / 1000, "y": -i / 1000} for i in range(5000)]
    trials = [
        {"parameters": {k: {"number": v} for k, v in point.items()}, "notes": {"a,": "],{"}}
        for point in points
    ]
    assert post(server, "AddTrials", {"session": "s", "trials": trials})[0] == 200
    assert [trial.params for trial in client.session("s").trials()] == points


@pytest.mark.parametrize("tls", [False, True])
def test_a_client_may_pause_anywhere_in_its_request(start_server, certificates, tls):
    server = start_server(*certificates.server_flags[: 4 if tls else 0])
    request = (
        f"POST /{SERVICE.full_name}/ListSessions HTTP/1.1\r\nHost: localhost\r\n"
        "Content-Type: application/json\r\nContent-Length: 2\r\n\r\n{}"
    ).encode()

    def connect():
        plain = socket.create_connection(("127.0.0.1", urllib.parse.urlparse(server.url).port))
        context = ssl.create_default_context(cafile="ca.pem")
        return context.wrap_socket(plain, server_hostname="localhost") if tls else plain

    def ask(cut):
        with connect() as connection:
            connection.sendall(request[:cut])
            time.sleep(6)
            connection.sendall(request[cut:])
            return connection.recv(12)

    with ThreadPoolExecutor() as pool:
        assert set(pool.map(ask, (0, 20, -1))) == {b"HTTP/1.1 200"}
    with connect():  # a silent connection does not keep the server until its time to stop is up
        server.process.terminate()
        assert server.process.wait(timeout=12) == 0
        server.process.communicate()
