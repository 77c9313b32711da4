"""Each row of docs/limits.md, just past its limit, over gRPC and over HTTP.

The server must refuse or shorten the input, in little time and memory, and then go on serving.
"""

import contextlib
import functools
import gzip
import json
import resource
import time
from pathlib import Path

import grpc
import pytest
from google.protobuf import json_format
from grpc_health.v1 import health_pb2, health_pb2_grpc

from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import (
    BIN,
    PLANE,
    ROOT,
    SANITIZED,
    SERVICE,
    TRANSPORTS,
    CallError,
    Server,
    answered,
    cli_error,
    connections,
    get,
    over_grpc,
    over_http,
    run,
    wait_until,
    write_spec,
)

MIB = 1 << 20
# Generous caps on one call, which tell a refusal from doing the work first.
CPU_SECONDS = 100 if SANITIZED else 10
MEGABYTES = 300
X = {"name": "x", "float_range": {"upper": 1}}
CASES = {}  # by the first cell of a row: functions of a server


def case(row, *arguments):
    """Registers a test of the row, once for each tuple of arguments."""

    def register(function):
        for given in arguments or [()]:
            CASES.setdefault(row, []).append(lambda server, given=given: function(server, *given))
        return function

    return register


@contextlib.contextmanager
def capped(server):
    Path(f"/proc/{server.process.pid}/clear_refs").write_text("5")  # forgets the peak
    memory, cpu, started = server.peak_megabytes(), server.cpu_seconds(), time.monotonic()
    yield
    assert server.cpu_seconds() - cpu < CPU_SECONDS
    assert time.monotonic() - started < 10 * CPU_SECONDS
    assert SANITIZED or server.peak_megabytes() - memory < MEGABYTES


def refuses(server, method, request, named, transports=TRANSPORTS):
    for send in transports:
        with capped(server), pytest.raises(CallError) as refusal:
            send(server, method, request)
        assert refusal.value.code in ("invalid_argument", "resource_exhausted"), refusal.value
        assert named in refusal.value.message, send.__name__


def file(**keys):
    text = json.dumps({"name": "s", "algorithm": "random", "parameters": PLANE, **keys})
    return pb.CreateSessionRequest(file=text.encode())


def create(server, **keys):
    server.call("CreateSession", file(**keys))


def vector(size):
    return {"v": {"vector": size, "bounds": [0, 1]}}


def add_results(server, values, session="s"):
    """A complete trial for each list of values."""
    point = {name: {"number": 0} for name in PLANE}
    for first in range(0, len(values), 10_000):
        request = pb.AddTrialsRequest(session=session)
        for row in values[first : first + 10_000]:
            request.trials.add(parameters=point, values=row)
        server.call("AddTrials", request)


def two_values(a, b):
    return [{"name": "a", "value": a}, {"name": "b", "value": b}]


TWO_OBJECTIVES = {"a": "minimize", "b": "minimize"}


def spec_case(row, named, make):
    """`make` gives the fields of a spec that is past the limit."""

    @case(row)
    def check(server):
        spec = {"name": "s", "parameters": [X], **make()}
        refuses(server, "CreateSession", pb.CreateSessionRequest(spec=spec), named)


def one(**parameter):
    return {"parameters": [{"name": "x", **parameter}]}


def box(size):
    return {"size": size, "lower": [0], "upper": [1]}


def integers(count):
    return {"values": [{"integer": i} for i in range(count)]}


VARIABLES = "Variables, counting each coordinate of a vector and each item"
ITEMS = "Items of a permutation or a subset"
SIMPLIFIED = "Variables of a session with `simplify`, a context or `given`"
LEVELS = "Values of one choice or ordinal, or instances"
spec_case(ITEMS, "1 to 1000", lambda: one(permutation=integers(1001)))
spec_case(ITEMS, "1 to 1000", lambda: one(subset={"items": integers(1001)}))
spec_case(VARIABLES, "1000000", lambda: {"parameters": [X, {"name": "v", "vector": box(10**6)}]})
spec_case(VARIABLES, "1000000", lambda: one(vector=box(2**31 - 1)))
spec_case(
    SIMPLIFIED, "1000", lambda: {**one(vector=box(1001), start={"number": 0}), "simplify": {}}
)
spec_case(
    SIMPLIFIED,
    "1000",
    lambda: {"parameters": [{**X, "context": True}, {"name": "v", "vector": box(1000)}]},
)
spec_case(
    "Sessions in `learn_from`",
    "32",
    lambda: {"parameters": [X], "learn_from": [str(i) for i in range(33)]},
)
spec_case(
    "Variables of a session with `learn_from`",
    "10000",
    lambda: {**one(vector=box(10_001)), "learn_from": ["other"]},
)
spec_case(
    "Runs of a verification",
    "2000",
    lambda: {**one(vector=box(1), start={"number": 0}), "claim": {}, "budget": 2001},
)
spec_case(
    "Named parameters",
    "10000",
    lambda: {"parameters": [{**X, "name": f"x{i}"} for i in range(10_001)]},
)
spec_case(LEVELS, "100000", lambda: one(choice=integers(100_001)))
spec_case(LEVELS, "100000", lambda: one(ordinal=integers(100_001)))
COST = "A cost, `cost_limit` or `cap`"
spec_case(COST, "1e+15", lambda: {"cost_limit": 1.1e15})
spec_case(COST, "1e+15", lambda: {"cap": 1.1e15})
spec_case(
    LEVELS,
    "100000",
    lambda: {"parameters": [X, {"name": "i", "int_range": {"upper": 100_000}, "instances": {}}]},
)
spec_case("A name", "256 bytes", lambda: {"name": "é" * 128 + "n"})
spec_case("A name", "256 bytes", lambda: {"parameters": [{**X, "name": "n" * 257}]})
spec_case("A name", "256 bytes", lambda: {"objectives": [{"name": "n" * 257}]})
CAPTIONS = "A parameter's `unit` and `description`"
spec_case(CAPTIONS, "256 bytes", lambda: {"parameters": [{**X, "unit": "u" * 257}]})
spec_case(CAPTIONS, "4096", lambda: {"parameters": [{**X, "description": "d" * 4097}]})
spec_case("An integer's size", "2^52", lambda: one(int_range={"upper": 2**52 + 1}))
spec_case("An integer's size", "2^52", lambda: one(int_range={"lower": -(2**52) - 1}))
spec_case("A bound's size", "1e300", lambda: one(float_range={"upper": 1.000001e300}))
spec_case("Objectives", "32", lambda: {"objectives": [{"name": f"o{i}"} for i in range(33)]})
spec_case("Constraints", "256", lambda: {"constraints": [f"c{i}" for i in range(257)]})
spec_case("Constraints", "256", lambda: {"constraints": [f"0 < c{i} < 1" for i in range(129)]})
spec_case("Rules", "1000", lambda: {"rules": [f"x < {i + 2}" for i in range(1001)]})
spec_case("Rules", "4096", lambda: {"rules": ["x <" + " " * 4093 + "2"]})
spec_case("Rules", "32", lambda: {"rules": ["(" * 33 + "x" + ")" * 33 + " < 2"]})
spec_case("Rules", "100000", lambda: {**one(vector=box(100_001)), "rules": ["sum(x) < 9"]})
spec_case(
    "One session's algorithm, estimated at creation",
    "limit is 4.0 GiB",
    lambda: {**one(vector=box(11_500)), "algorithm": {"name": "cma-es"}},
)


def conditional(expression, size=1):
    dependent = {**X, "when": [{"expression": expression}]}
    return {"parameters": [{"name": "v", "vector": box(size)}, dependent]}


WHEN = "Expressions under `when`"
spec_case(WHEN, "4096", lambda: conditional("v[0] <" + " " * 4090 + "1"))
spec_case(WHEN, "100000", lambda: conditional("sum(v) < 9", 100_001))


@case("A name")
def long_names_in_calls(server):
    create(server)
    server.call("Ask", pb.AskRequest(session="s"))
    refuses(server, "Ask", pb.AskRequest(session="s", worker="n" * 257), "256 bytes")
    result = {"trial_id": 1, "values": [{"value": 1}, {"name": "n" * 257}]}
    refuses(server, "Tell", pb.TellRequest(session="s", results=[result]), "256 bytes")


REVISED = "A session whose parameters, rules or results are revised"


@case(REVISED)
def revising_too_many_trials(server):
    create(server)
    add_results(server, 100_001 * [[{"value": 1}]])
    request = file(rules=["x < 4"])
    request.revise = True
    refuses(server, "CreateSession", request, "100000 trials")


@case(REVISED)
def revising_too_many_bytes(server):
    create(server, keep_points="all")
    add_results(server, 1025 * [[{"value": 1}]])
    wider = {"v": {"vector": 32_766, "bounds": [0, 1], "start": 0}}  # 1024 points make 256 MiB
    request = file(keep_points="all", parameters={**PLANE, **wider})
    request.revise = True
    refuses(server, "CreateSession", request, "256 MB")


def aliases(nodes):
    """A file of a few kilobytes that has a little over this many nodes, once expanded."""
    return f"a: &a [{','.join('1' * 999)}]\nb: [{','.join(['*a'] * (nodes // 1000 - 1))}]\n"


@case(
    "A session file",
    ("#" * (2 * MIB + 1), "2097152"),
    ("a: " + "[" * 16 + "]" * 16, "16 levels"),
    ("[" * MIB, "16 levels"),
    (aliases(500_000), "500000"),
)
def session_files(server, text, named):
    refuses(server, "CreateSession", pb.CreateSessionRequest(file=text.encode()), named)


IDS = range(1, 10_002)


@case(
    "Trials in one call",
    ("Ask", {"count": 10_001}),
    ("Tell", {"results": [{"trial_id": i} for i in IDS]}),
    ("Tell", {"columns": {"trial_ids": IDS}}),
    ("Tell", {"next": {"count": 10_001}}),
    ("Heartbeat", {"trial_ids": IDS}),
    ("AddTrials", {"trials": 10_001 * [{}]}),
    ("ListTrials", {"page_size": 10_001}),
)
def too_many_trials(server, method, fields):
    create(server)
    refuses(server, method, getattr(pb, method + "Request")(session="s", **fields), "10000")


def field(tag, content):
    """A field of protobuf's binary form that has a length."""
    length, size = b"", len(content)
    while size > 127:
        length, size = length + bytes([size & 127 | 128]), size >> 7
    return bytes([tag << 3 | 2]) + length + bytes([size]) + content


@case("A request")
def large_requests(server):
    name = b"n" * (64 * MIB)
    binary, text = field(1, name[4:]), b'{"session":"' + name[13:] + b'"}'
    assert len(binary) == len(text) == 64 * MIB + 1
    for method in ("Tell", "Watch"):
        refuses(server, method, binary, "67108864 bytes", [over_grpc])
    refuses(server, "Tell", gzip.compress(binary, 1), "67108864 bytes", [over_grpc])
    refuses(server, "Tell", text, "67108864 bytes", [over_http])
    refuses(server, "Tell", iter([text]), "67108864 bytes", [over_http])  # in chunks


@case("A request")
def deep_requests(server):
    note = b""
    for _ in range(50):  # each is a Value and a ListValue
        note = field(6, field(1, note))
    notes = field(1, field(1, b"a") + field(2, note))
    refuses(server, "Tell", field(2, field(6, notes)), "100 levels", [over_grpc])
    for opening, count in (("[", 97), ("[", 30 * MIB), ('{"a":', 97), ('[{"a":', MIB)):
        text = '{"results": [{"notes": {"a": ' + opening * count
        refuses(server, "Tell", text, "100 levels", [over_http])


@case("A request")
def requests_that_swell(server):
    for tag in (2, 14):  # empty trials, and a field that the server does not know
        refuses(server, "AddTrials", field(tag, b"") * (31 * MIB), "unpacked", [over_grpc])
    text = '{"trials": [' + "{}," * 4_900_000 + "{}]}"
    refuses(server, "AddTrials", text, "unpacked", [over_http])


@case("A request as JSON")
def many_json_values(server):
    text = '{"trialIds": [' + "1," * 10_000_000 + "1]}"
    refuses(server, "Heartbeat", text, "10000000 values", [over_http])


@case("The headers of an HTTP request", (65, 1000), (1, 400 * MIB))
def large_headers(server, count, size):
    with capped(server), contextlib.closing(server.http_connection()) as connection:
        connection.connect()
        with contextlib.suppress(ConnectionError):  # it does not listen for long
            connection.sock.sendall(b"GET /healthz HTTP/1.1\r\n")
            connection.sock.sendall(count * (b"X-Padding: " + b"x" * size + b"\r\n") + b"\r\n")
        assert connection.sock.recv(12) == b"HTTP/1.1 400"


@case("A health check's request")
def large_health_checks(server):
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as refusal:
        health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service="s" * 4094))
    assert "4096 bytes" in refusal.value.details()


OPEN = "Queued and running trials of one session"


@case(OPEN)
def too_many_open_trials(server):
    create(server, lease="1h", parameters={"x": {"float": [0, 1]}})
    for _ in range(100):
        server.call("Ask", pb.AskRequest(session="s", count=10_000, columnar=True))
    refuses(server, "AddTrials", pb.AddTrialsRequest(session="s", trials=[{}]), "room for 0")
    for send in TRANSPORTS:
        assert send(server, "Ask", pb.AskRequest(session="s")).kind == pb.AskResponse.KIND_WAIT


@case(OPEN)
def too_many_open_points(server):
    create(server, parameters=vector(1 << 17))
    request = pb.AddTrialsRequest(session="s", trials=1025 * [{}])
    refuses(server, "AddTrials", request, "room for 1024")


@case("Values in one result")
def too_many_values(server):
    create(server)
    server.call("Ask", pb.AskRequest(session="s"))
    values = [{"name": f"v{i}", "value": 1} for i in range(1000)] + [{"value": 1}]
    columns = {"trial_ids": [1], "columns": [{"name": f"v{i}", "values": [1]} for i in range(1001)]}
    for told in ({"results": [{"trial_id": 1, "values": values}]}, {"columns": columns}):
        refuses(server, "Tell", pb.TellRequest(session="s", **told), "limit is 1000")
    request = pb.AddTrialsRequest(session="s", trials=[{"values": values}])
    request.trials[0].parameters["x"].number = request.trials[0].parameters["y"].number = 0
    refuses(server, "AddTrials", request, "limit is 1000")


@case("Sorting by a later objective in the dashboard")
def sorting_too_many(server):
    create(server, objectives=TWO_OBJECTIVES)
    add_results(server, 200_001 * [two_values(1, 1)])
    with capped(server):
        status, text = get(server.url + "api/trials?session=s&order=best&objective=1")
    assert (status, "200000 trials" in text) == (400, True)


DOWNLOAD = "A download from the dashboard"


def refuses_download(server, named):
    with capped(server):
        status, text = get(server.url + "api/export?session=s")
    assert (status, named in text) == (400, True)


@case(DOWNLOAD)
def downloading_too_many_trials(server):
    create(server)
    add_results(server, 100_001 * [[{"value": 1}]])
    refuses_download(server, "100000 trials")


@case(DOWNLOAD)
def downloading_too_many_bytes(server):
    create(server, parameters={"c": {"choice": ["c" * MIB]}}, allow_repeats=True)
    server.call("AddTrials", pb.AddTrialsRequest(session="s", trials=64 * [{}]))
    refuses_download(server, "64 MiB")


@contextlib.contextmanager
def as_a_member():
    """A server of its own, and a function that calls it as its one user."""
    Path("users").write_text("alice member secret\n")
    server = Server("team.db", "--user-file", "users")
    try:
        yield functools.partial(over_http, server, Authorization="Bearer secret")
    finally:
        server.stop()


@case("Sessions that one named user owns")
def too_many_of_one_users_sessions(_):
    with as_a_member() as send:
        for number in range(200):
            send("CreateSession", file(name=f"s{number}"))
        with pytest.raises(CallError, match="limit of 200 sessions"):
            send("CreateSession", file())


@case("One named user's open trials")
def too_many_of_one_users_trials(_):
    with as_a_member() as send:
        send("CreateSession", file(lease="1h"))
        send("Ask", pb.AskRequest(session="s", count=10_000, columnar=True))
        with pytest.raises(CallError, match="limit of 10000 running"):
            send("Ask", pb.AskRequest(session="s"))
        send("AddTrials", pb.AddTrialsRequest(session="s", trials=10_000 * [{}]))
        with pytest.raises(CallError, match="10001 trials queued"):
            send("AddTrials", pb.AddTrialsRequest(session="s", trials=[{}]))


@case("A user file")
def large_user_file(_):
    Path("users").write_text("#" * (MIB + 1))
    assert "1048576 bytes" in run(BIN / "ravine-server", "--user-file", "users", check=False).stderr


def refused_by_the_command_line(server, size, *arguments):
    """The file is sparse, and the command gets too little memory to hold many copies of it."""
    with Path("large.csv").open("wb") as large:
        large.truncate(size)
    cap = functools.partial(resource.setrlimit, resource.RLIMIT_DATA, (1500 * MIB, 1500 * MIB))
    command, *rest = arguments
    options = {"timeout": 10 * CPU_SECONDS, "preexec_fn": None if SANITIZED else cap}
    assert str(size - 1) in cli_error(command, "--server", server.address, *rest, **options)


@case("A `--config` template")
def large_template(server):
    arguments = [write_spec(), "--config", "large.csv", "--", "cat", "{config}"]
    refused_by_the_command_line(server, MIB + 1, "tune", *arguments)


@case("A file to import")
def large_import(server):
    create(server)
    refused_by_the_command_line(server, 256 * MIB + 1, "import", "s", "large.csv")


@case(
    "A row of a file to import",
    ("x,y,value,notes_a\n0,0,1,", "n", 32 * MIB, "33554432 bytes"),
    ("x,y,value\n0,0,1", ",1", 100_000, "100000"),
)
def large_rows(server, opening, filler, count, named):
    create(server)
    Path("rows.csv").write_text(opening + filler * count + "\n")
    assert named in cli_error("import", "--server", server.address, "s", "rows.csv")


def shortened(row):
    """Registers a test that gets `call`, for each transport in a new session named "s"."""

    def register(function):
        @case(row)
        def check(server):
            for send in TRANSPORTS:

                def call(method, send=send, **fields):
                    request = getattr(pb, method + "Request")(session="s", **fields)
                    with capped(server):
                        return send(server, method, request)

                function(server, call)
                call("DeleteSession")

    return register


def kept(server, call, **result):
    """The trial, after this result."""
    create(server)
    call("Ask")
    call("Tell", results=[{"trial_id": 1, "values": [{"value": 1}], **result}])
    return call("ListTrials").trials[0]


@shortened("A response")
def large_responses(server, call):
    create(server, parameters=vector(50_000), keep_points="all")
    given = [call("Ask", count=11) for _ in range(2)]  # eleven points pass 4 MiB
    page = call("ListTrials")
    assert page.next_page_token
    for response in (*given, page):
        assert 2 * MIB < response.ByteSize() <= 4 * MIB


@shortened("A trial's reason")
def long_reason(server, call):
    assert kept(server, call, reason="r" * 4095 + "é").reason == "r" * 4095


@shortened("A trial's output")
def long_output(server, call):
    assert kept(server, call, output="-" + "o" * 2048).output == "o" * 2048


@shortened("A trial's notes")
def large_notes(server, call):
    notes = {"small": 1, "deep": json.loads("[" * 8 + "1" + "]" * 8), "long": "n" * (16 << 10)}
    found = json_format.MessageToDict(kept(server, call, notes=notes).notes)
    assert found.pop("small") == 1
    assert [text.startswith("(too large to keep") for text in found.values()] == [True, True]


@shortened("A trial's earlier records")
def many_corrections(server, call):
    kept(server, call)
    for value in range(2, 13):
        call("Tell", results=[{"trial_id": 1, "values": [{"value": value}], "correct": True}])
    earlier = call("ListTrials").trials[0].earlier
    assert [record.values[0].value for record in earlier] == [1, *range(3, 12)]


@shortened("A session's edits")
def many_edits(server, call):
    create(server)
    call("UpdateSession", owner="alice")
    for budget in range(1, 21):
        call("UpdateSession", budget=budget)
    edits = [edit.summary for edit in call("Status").status.edits]
    assert edits == [f"set the budget to {budget}" for budget in range(1, 21)]


@shortened("A trial's intermediate values")
def many_reports(server, call):
    create(server)
    call("Ask")
    for step in range(257):
        call("Report", trial_id=1, step=step)
    steps = [point.step for point in call("ListTrials").trials[0].intermediate_values]
    assert (len(steps), steps[0], steps[-1]) == (256, 0, 256)


@shortened("A Pareto front in Status")
def large_front(server, call):
    create(server, objectives=TWO_OBJECTIVES, noisy=False)
    add_results(server, [two_values(i, -i) for i in range(1001)])
    assert len(call("Status").status.front) == 1000


CONNECTIONS = "HTTP connections served at once"


def threads(server):
    return len(list(Path(f"/proc/{server.process.pid}/task").iterdir()))


def post(connection, method, **body):
    path = f"/{SERVICE.full_name}/{method}"
    connection.request("POST", path, json.dumps(body), {"Content-Type": "application/json"})


@case(CONNECTIONS)
def silent_connections(server):
    before = threads(server)
    with capped(server), connections(server, 1100) as silent:
        for connection in silent:
            connection.connect()
        wait_until(lambda: threads(server) >= before + 1024 or answered(silent))
        assert threads(server) < before + 1040
        assert get(server.url + "healthz")[0] == 200  # once a silent one has had to make room


@case(CONNECTIONS)
def waiting_asks(server):
    create(server)
    server.call("UpdateSession", pb.UpdateSessionRequest(session="s", paused=True))
    with capped(server), connections(server, 513) as opened:
        for connection in opened:
            post(connection, "Ask", session="s", wait="60s")
        last, *_ = wait_until(lambda: answered(opened), seconds=50)
        assert json.load(last.getresponse())["kind"] == "KIND_WAIT"


@case("Sessions in memory")
def many_sessions(server):
    with capped(server):
        for number in range(1001):
            TRANSPORTS[number % 2](server, "CreateSession", file(name=f"s{number}"))
    assert "ravine_open_sessions 1000" in get(server.url + "metrics")[1].splitlines()
    for number, send in enumerate(TRANSPORTS):
        assert send(server, "Ask", pb.AskRequest(session=f"s{number}")).trials


def test_every_stated_limit_has_a_test():
    lines = (ROOT / "docs/limits.md").read_text().splitlines()
    rows = {line.split("|")[1].strip() for line in lines if line.startswith("| ")}
    assert rows - {"What"} == set(CASES)


@pytest.mark.parametrize(
    ("row", "index"), [(row, index) for row, cases in CASES.items() for index in range(len(cases))]
)
def test_just_past_a_limit(server, row, index):
    CASES[row][index](server)
    for send in TRANSPORTS:
        assert send(server, "ListAlgorithms", pb.ListAlgorithmsRequest()).algorithms
