"""An abandoned call stops working, and one session's work does not hold up another's."""

import contextlib
import json
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import numpy as np
import pytest
from google.protobuf import json_format

from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import (
    PLANE,
    SERVICE,
    TRANSPORTS,
    CallError,
    answered,
    connections,
    get,
    over_grpc,
    over_http,
    races_the_clock,
    wait_until,
)

IMPORTANCE = pb.StatusRequest(session="heavy", include_importance=True)
on_each_transport = pytest.mark.parametrize("send", TRANSPORTS)


def creation(name, parameters=PLANE, **keys):
    file = {"name": name, "algorithm": "random", "parameters": parameters, **keys}
    file |= {"noisy": False, "keep_points": "all"}
    return pb.CreateSessionRequest(file=json.dumps(file).encode(), revise=True)


def floats(count):
    return {f"x{i}": {"float": [0, 1]} for i in range(count)}


def fill(server, count, names=("value",)):
    """Completes this many trials of the session "heavy". Each objective is one of the variables."""
    while count > 0:
        asking = pb.AskRequest(session="heavy", count=min(count, 10_000), columnar=True)
        given = server.call("Ask", asking).columns
        ids = given.trial_ids
        points = np.frombuffer(given.points).reshape(len(ids), -1)
        columns = [{"name": name, "values": points[:, i]} for i, name in enumerate(names)]
        told = {"trial_ids": ids, "columns": columns}
        server.call("Tell", pb.TellRequest(session="heavy", columns=told))
        count -= len(ids)


def create_slow_importance(server):
    """Importance fits a model for each objective."""
    names = [f"o{i}" for i in range(32)]
    objectives = dict.fromkeys(names, "minimize")
    server.call("CreateSession", creation("heavy", floats(150), objectives=objectives))
    fill(server, 400, names)


def cpu_until_idle(server):
    while True:
        before = server.cpu_seconds()
        time.sleep(0.5)
        if server.cpu_seconds() - before < 0.03:
            return before


def cost_of_abandoning(server, begin):
    """`begin` makes a call and gives a way to abandon it, which is done once work has begun."""
    start = cpu_until_idle(server)
    abandon = begin()
    wait_until(lambda: server.cpu_seconds() > start + 0.1)
    abandon()
    return cpu_until_idle(server) - start


def cost_of_finishing(server, method, request):
    start = server.cpu_seconds()
    response = server.call(method, request)
    return server.cpu_seconds() - start, response


def begin_over_grpc(server, method, request):
    channel = grpc.insecure_channel(server.address)
    call = channel.unary_unary(f"/{SERVICE.full_name}/{method}")
    future = call.future(request.SerializeToString())
    return lambda: (future.cancel(), channel.close())


def begin_over_http(server, method, request):
    connection = server.http_connection()
    body = json_format.MessageToJson(request)
    headers = {"Content-Type": "application/json"}
    connection.request("POST", f"/{SERVICE.full_name}/{method}", body, headers)
    return connection.close


def begin_in_the_dashboard(server, _method, _request):
    connection = server.http_connection()
    connection.request("GET", "/api/status?session=heavy&importance")
    return connection.close


@races_the_clock
def test_abandoned_importance_stops(server):
    create_slow_importance(server)
    costs = [
        cost_of_abandoning(server, lambda begin=begin: begin(server, "Status", IMPORTANCE))
        for begin in (begin_over_grpc, begin_over_http, begin_in_the_dashboard)
    ]
    whole, _ = cost_of_finishing(server, "Status", IMPORTANCE)
    assert max(costs) < whole / 2, (costs, whole)


@races_the_clock
def test_an_abandoned_revision_stops_and_changes_nothing(server):
    server.call("CreateSession", creation("heavy", floats(300)))
    fill(server, 6000)
    wider = {**floats(300), "new": {"float": [0, 1], "start": 0}}
    revision = creation("heavy", wider)
    costs = [
        cost_of_abandoning(server, lambda begin=begin: begin(server, "CreateSession", revision))
        for begin in (begin_over_grpc, begin_over_http)
    ]
    whole, response = cost_of_finishing(server, "CreateSession", revision)
    assert response.revised
    assert max(costs) < whole / 2, (costs, whole)


def use_another_session(server, send):
    send(server, "CreateSession", creation("other"))
    (trial,) = send(server, "Ask", pb.AskRequest(session="other")).trials
    result = {"trial_id": trial.id, "values": [{"value": 1}]}
    send(server, "Tell", pb.TellRequest(session="other", results=[result]))
    send(server, "Status", pb.StatusRequest(session="other", include_importance=True))
    send(server, "ListTrials", pb.ListTrialsRequest(session="other"))
    send(server, "ListSessions", pb.ListSessionsRequest())
    assert get(server.url + "api/sample?session=other")[0] == 200


@on_each_transport
@races_the_clock
def test_many_slow_reads_of_one_session_hold_up_no_other(server, send):
    create_slow_importance(server)
    start = server.cpu_seconds()
    with grpc.insecure_channel(server.address) as channel:
        status = channel.unary_unary(f"/{SERVICE.full_name}/Status")
        slow = [status.future(IMPORTANCE.SerializeToString()) for _ in range(100)]
        wait_until(lambda: server.cpu_seconds() > start + 0.2)
        use_another_session(server, send)
        send(server, "Status", pb.StatusRequest(session="heavy", brief=True))
        assert not any(call.done() for call in slow)


@races_the_clock
def test_many_slow_creations_hold_up_no_other_session(server):
    levels = {"choice": [f"level{i}" for i in range(100_000)]}
    request = creation("heavy", {"c": levels}).SerializeToString()
    start = server.cpu_seconds()
    with grpc.insecure_channel(server.address) as channel:
        create = channel.unary_unary(f"/{SERVICE.full_name}/CreateSession")
        slow = [create.future(request) for _ in range(100)]
        wait_until(lambda: server.cpu_seconds() > start + 0.5)
        use_another_session(server, over_grpc)
        assert sum(call.done() for call in slow) < 50


@races_the_clock
def test_one_session_cannot_take_every_http_connection(server):
    create_slow_importance(server)
    with connections(server, 1100) as opened:
        for connection in opened:
            connection.request("GET", "/api/status?session=heavy&importance")
        wait_until(lambda: len(answered(opened)) >= 1100 - 768)
        use_another_session(server, over_http)
        answers = [connection.getresponse().read().decode() for connection in answered(opened)]
        # Each call that has ended meanwhile may have let in one that would have been refused.
        refused = sum("768 HTTP calls" in answer for answer in answers)
        assert 200 < refused <= 1100 - 768 <= len(answers) < 700


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
def test_a_revision_is_whole_while_others_write(start_server, postgres, store):
    server = start_server(storage="server.db" if store == "sqlite" else postgres.new_database())
    space = {"v": {"vector": 1000, "bounds": [0, 1]}}
    server.call("CreateSession", creation("heavy", space))
    fill(server, 4000)
    wider = {"new": {"float": [0, 1], "start": 0.25}, **space}
    with ThreadPoolExecutor() as pool:
        revising = pool.submit(server.call, "CreateSession", creation("heavy", wider))
        while not revising.done():
            use_another_session(server, over_grpc)
        assert revising.result().revised
    server.kill()
    server.start()
    with server.connect() as client:
        trials = client.session("heavy").trials(state="complete")
        assert [trial.params["new"] for trial in trials] == 4000 * [0.25]


def paused_session(server):
    server.call("CreateSession", creation("s"))
    server.call("UpdateSession", pb.UpdateSessionRequest(session="s", paused=True))
    return pb.AskRequest(session="s", wait={"seconds": 50})


def assert_no_trial_is_given(server):
    resumed = server.call("UpdateSession", pb.UpdateSessionRequest(session="s", paused=False))
    assert resumed.status.counts.running == 0
    assert server.call("Ask", pb.AskRequest(session="s")).trials[0].id == 1


@on_each_transport
@races_the_clock
def test_an_ask_whose_client_has_gone_gets_no_trial(server, send):
    with pytest.raises(CallError, match="deadline_exceeded"):
        send(server, "Ask", paused_session(server), timeout=0.3)
    cpu_until_idle(server)
    assert_no_trial_is_given(server)


def test_connects_time_out_ends_a_call_whose_client_still_listens(server):
    ask = paused_session(server)
    with pytest.raises(CallError, match="Connect-Timeout-Ms has passed"):
        over_http(server, "Ask", ask, timeout=40, **{"Connect-Timeout-Ms": "200"})
    assert_no_trial_is_given(server)
    assert over_http(server, "Ask", ask, **{"Connect-Timeout-Ms": "9999999999"}).trials
    for wrong in ("soon", "-1", "1.5", "12345678901"):
        with pytest.raises(CallError, match="invalid_argument"):
            over_http(server, "Ask", ask, **{"Connect-Timeout-Ms": wrong})


def test_a_result_is_kept_though_its_worker_has_gone(server):
    server.call("CreateSession", creation("s"))
    server.call("Ask", pb.AskRequest(session="s"))
    tell = pb.TellRequest(session="s", results=[{"trial_id": 1, "values": [{"value": 1}]}], next={})
    with contextlib.suppress(CallError):
        over_http(server, "Tell", tell, **{"Connect-Timeout-Ms": "0"})
    status = pb.StatusRequest(session="s")
    wait_until(lambda: server.call("Status", status).status.counts.complete == 1)
    assert server.call("Status", status).status.counts.running == 0
