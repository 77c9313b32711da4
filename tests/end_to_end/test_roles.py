"""Every RPC and HTTP route, with every role, as the session's owner and as someone else.

A new RPC or route fails a test here until it has a row in RPCS or ROUTES.
"""

import contextlib
import json
import re
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc

from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import PLANE, ROOT, SERVICE, CallError, over_http, raw_call

# A caller's token is its label. The owner and the other user each have one of every role.
ROLES = ("admin", "member", "worker", "reader")
NAMED = {f"{name}-{role}" for name in ("owner", "other") for role in ROLES}
KNOWN = NAMED | {"unnamed-admin", "unnamed-reader"}
EVERYONE = KNOWN | {"wrong", "none"}


def having(*roles):
    return {caller for caller in KNOWN if caller.split("-")[1] in roles}


ADMINS = having("admin")
READERS = having("admin", "member", "reader")
RUNNERS = having("admin", "member", "worker")
CREATORS = having("admin", "member")
OWNERS = ADMINS | {"owner-member"}
HOLDERS = OWNERS | {"owner-worker"}


def session_file(**keys):
    spec = {"name": "s", "algorithm": "random", "lease": "1h", "parameters": PLANE, **keys}
    return json.dumps(spec).encode()


def told(trial, **fields):
    return {"results": [{"trial_id": trial, "values": [{"value": 5}], **fields}]}


# In the session "s", trial 1 is finished and trial 2 is with the owner. Trial 3 is with the caller,
# if that may run trials. Each row has the fields of a request, and who may send it.
RPCS = {
    "CreateSession": [
        ({"file": session_file(name="new")}, CREATORS),
        ({"file": session_file(name="new", learn_from="s")}, CREATORS),
        ({"file": session_file()}, {"owner-admin", "owner-member"}),
        ({"file": session_file(budget=9), "update_limits": True}, {"owner-admin", "owner-member"}),
        ({"file": session_file(rules=["x < 4"]), "revise": True}, OWNERS),
    ],
    "Ask": [({}, RUNNERS), ({"by_hand": True}, OWNERS)],
    "Tell": [
        (told(3), RUNNERS),
        ({**told(3), "next": {"count": 1}}, RUNNERS),
        (told(2), HOLDERS),
        ({"columns": {"trial_ids": [2], "columns": [{"values": [5]}]}}, HOLDERS),
        (told(1, correct=True), OWNERS),
        (told(1, state="TRIAL_STATE_WITHDRAWN"), OWNERS),
        (told(3, state="TRIAL_STATE_WITHDRAWN"), OWNERS),
    ],
    "Heartbeat": [({"trial_ids": [3]}, RUNNERS), ({"trial_ids": [2], "release": True}, HOLDERS)],
    "Report": [({"trial_id": 3}, RUNNERS), ({"trial_id": 2}, HOLDERS)],
    "AddTrials": [({"trials": [{}]}, OWNERS)],
    "UpdateSession": [
        ({}, OWNERS),
        ({"paused": True}, OWNERS),
        ({"command_digest": "d"}, RUNNERS),
        ({"command_digest": "d", "requeue_running": True}, OWNERS),
        ({"owner": "other"}, ADMINS),
    ],
    "DeleteSession": [({}, OWNERS)],
    "Status": [({}, KNOWN)],
    "ListTrials": [({}, READERS)],
    "ListSessions": [({}, READERS)],
    "ListAlgorithms": [({}, READERS)],
    "Watch": [({}, READERS)],
}

WEB = ROOT / "server/web"
ROUTES = {
    "/healthz": EVERYONE,
    "/login.js": EVERYONE,
    "/logout": EVERYONE,
    "/": READERS,
    "/metrics": READERS,
    "/api/access": READERS,
    "/api/export": READERS,
    "/api/presence": READERS,
    "/api/progress": READERS,
    "/api/sample": READERS,
    "/api/sessions": READERS,
    "/api/status": READERS,
    "/api/trial": READERS,
    "/api/trials": READERS,
    "/api/version": READERS,
}
ASSETS = {f"/{file.name}": READERS for file in (WEB / "static").iterdir()}


def test_every_rpc_is_in_the_table():
    assert set(RPCS) == set(SERVICE.methods_by_name)


def test_every_route_is_in_the_table():
    """The routes are the paths that the server's source names, and the words after /api/."""
    source = "".join(file.read_text() for file in WEB.glob("*.cc"))
    paths = set(re.findall(r'"(/[\w./-]*)"', source)) - {"/api/"}
    paths |= {f"/api/{route}" for route in re.findall(r'route == "([^"]+)"', source)}
    assert paths == set(ROUTES)


@pytest.fixture
def server(start_server, monkeypatch):
    Path("users").write_text("".join(f"{c.replace('-', ' ')} {c}\n" for c in NAMED))
    monkeypatch.setenv("RAVINE_TOKEN", "unnamed-admin")
    monkeypatch.setenv("RAVINE_READ_TOKEN", "unnamed-reader")
    return start_server("--user-file", "users")


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address) as opened:
        yield opened


def headers(caller):
    return {} if caller == "none" else {"authorization": f"Bearer {caller}"}


def request_for(method, fields):
    message = getattr(pb, f"{method}Request")
    named = {"session": "s"} if "session" in message.DESCRIPTOR.fields_by_name else {}
    return message(**named, **fields)


def call(channel, caller, method, **fields):
    metadata = list(headers(caller).items())
    return raw_call(channel, method, request_for(method, fields), metadata=metadata)


def prepare(channel, caller):
    for name in ("s", "new"):
        deletion = pb.DeleteSessionRequest(session=name)
        raw_call(channel, "DeleteSession", deletion, metadata=[*headers("other-admin").items()])
    call(channel, "owner-member", "CreateSession", file=session_file())
    call(channel, "owner-member", "Ask", count=2)
    call(channel, "owner-member", "Tell", results=[{"trial_id": 1, "values": [{"value": 1}]}])
    call(channel, caller if caller in RUNNERS else "owner-member", "Ask")


def contents(channel):
    """All that a refused call must leave as it was."""
    (listed,) = call(channel, "owner-reader", "ListSessions").sessions
    read = call(channel, "owner-reader", "Status", include_spec=True)
    trials = call(channel, "owner-reader", "ListTrials")
    return listed.owner, listed.state, listed.command_digest, read.spec, read.status.edits, trials


def outcome(attempt, *arguments, **keywords):
    try:
        attempt(*arguments, **keywords)
    except grpc.RpcError as error:
        return error.code().name.lower()
    except CallError as error:
        return error.code
    return "ok"


def expected(caller, allowed):
    if caller in allowed:
        return "ok"
    return "permission_denied" if caller in KNOWN else "unauthenticated"


@pytest.mark.parametrize(
    ("method", "transport"),
    [(m, t) for m in RPCS for t in ("grpc", "http") if (m, t) != ("Watch", "http")],
)
def test_an_rpc_is_open_to_just_those_in_its_rows(server, channel, method, transport):
    for fields, allowed in RPCS[method]:
        for caller in sorted(EVERYONE):
            prepare(channel, caller)
            before = contents(channel)
            if transport == "grpc":
                found = outcome(call, channel, caller, method, **fields)
            else:
                request = request_for(method, fields)
                found = outcome(over_http, server, method, request, **headers(caller))
            assert found == expected(caller, allowed), (caller, fields)
            assert found == "ok" or contents(channel) == before, (caller, fields)


def test_a_route_is_open_to_just_those_in_its_row(server, channel):
    statuses = {"ok": 200, "unauthenticated": 401, "permission_denied": 403}
    prepare(channel, "owner-member")
    for path, allowed in (ASSETS | ROUTES).items():
        for caller in sorted(EVERYONE):
            with contextlib.closing(server.http_connection()) as connection:
                verb = "POST" if path == "/logout" else "GET"
                connection.request(verb, f"{path}?session=s&id=1", headers=headers(caller))
                found = connection.getresponse().status
            assert found == statuses[expected(caller, allowed)], (caller, path)


def test_health_is_open_to_everyone_and_reflection_to_every_token(channel):
    health = health_pb2_grpc.HealthStub(channel).Check
    reflection = reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo
    listing = reflection_pb2.ServerReflectionRequest(list_services="")
    for caller in EVERYONE:
        metadata = list(headers(caller).items())
        assert outcome(health, health_pb2.HealthCheckRequest(), metadata=metadata) == "ok"
        answers = reflection(iter([listing]), metadata=metadata)
        assert (outcome(next, answers) == "ok") == (caller in KNOWN), caller
