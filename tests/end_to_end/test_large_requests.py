"""gRPC requests that are large or compressed, on each service of the port."""

import gzip
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import (
    PLANE,
    SANITIZED,
    SERVICE,
    TRANSPORTS,
    free_port,
    races_the_clock,
    raw_call,
)

Code = grpc.StatusCode
MIB = 1 << 20
OURS = f"/{SERVICE.full_name}/"
REFLECTION = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
HEALTH = "/grpc.health.v1.Health/"
HUGE = 600 * MIB


def refusal(server, channel, path, body):
    """Gives the code, and how many megabytes the server took for the call."""
    before = server.peak_megabytes()
    with channel, pytest.raises(grpc.RpcError) as error:
        channel.unary_unary(path)(body, timeout=120)
    return error.value.code(), 0 if SANITIZED else server.peak_megabytes() - before


@pytest.mark.parametrize(
    ("path", "code", "megabytes"),
    [
        (OURS + "AddTrials", Code.UNAUTHENTICATED, 20),
        (OURS + "Watch", Code.UNAUTHENTICATED, 20),
        (OURS + "Absent", Code.UNIMPLEMENTED, 20),
        (REFLECTION, Code.CANCELLED, 20),
        (HEALTH + "Check", Code.RESOURCE_EXHAUSTED, 300),
        (HEALTH + "Watch", Code.RESOURCE_EXHAUSTED, 300),
    ],
)
@races_the_clock
def test_a_huge_call_without_a_token_costs_little(start_server, monkeypatch, path, code, megabytes):
    monkeypatch.setenv("RAVINE_TOKEN", "secret")
    server = start_server()
    found, taken = refusal(server, grpc.insecure_channel(server.address), path, bytes(HUGE))
    assert (found, taken < megabytes) == (code, True), taken


@pytest.mark.parametrize("way", ["plain", "tls", "ipv6", "reflection"])
@races_the_clock
def test_a_huge_call_is_cut_off_while_it_arrives(start_server, certificates, way):
    if way == "tls":
        server = start_server(*certificates.server_flags[:4])
        authority = grpc.ssl_channel_credentials(Path("ca.pem").read_bytes())
        channel = grpc.secure_channel(server.address, authority)
    elif way == "ipv6":
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:
            pytest.skip("this machine has no IPv6")
        address = f"[::1]:{free_port()}"
        server, channel = start_server("--listen", address), grpc.insecure_channel(address)
    else:
        server = start_server()
        channel = grpc.insecure_channel(server.address)
    path = REFLECTION if way == "reflection" else OURS + "Tell"
    code, taken = refusal(server, channel, path, bytes(HUGE))
    assert code == (Code.CANCELLED if way == "reflection" else Code.RESOURCE_EXHAUSTED)
    assert taken < 400


def test_large_calls_within_the_limit_can_share_a_connection(server, client):
    client.create_session({"name": "s", "parameters": PLANE, "algorithm": "random"}).ask(6)

    def tell(number):
        result = {"trial_id": number, "values": [{"value": 1}], "output": "o" * (63 * MIB)}
        return raw_call(channel, "Tell", pb.TellRequest(session="s", results=[result])).receipts[0]

    with grpc.insecure_channel(server.address) as channel, ThreadPoolExecutor(4) as pool:
        assert set(pool.map(tell, range(1, 7))) == {pb.TellResponse.RECEIPT_RECORDED}


@pytest.mark.parametrize("send", TRANSPORTS)
def test_megabytes_of_every_kind_of_field_are_served(server, client, send):
    parameters = {**PLANE, "c": {"choice": [[1, "a"]]}, "v": {"vector": 40, "bounds": [0, 1]}}
    client.create_session({"name": "s", "parameters": parameters, "algorithm": "random"})
    trial = send(server, "Ask", pb.AskRequest(session="s")).trials[0]
    trial.notes.update({"a": [1, {"b": None}], "c": "text"})
    request = pb.AddTrialsRequest(session="s", trials=3000 * [trial])
    assert request.ByteSize() > MIB
    assert len(send(server, "AddTrials", request).trial_ids) == 3000


@pytest.mark.parametrize("compression", [grpc.Compression.Gzip, grpc.Compression.Deflate])
def test_a_compressed_call_is_served_and_inflates_only_to_the_limit(server, client, compression):
    client.create_session({"name": "s", "parameters": PLANE})
    with grpc.insecure_channel(server.address, compression=compression) as channel:
        asked = raw_call(channel, "Ask", pb.AskRequest(session="s", worker="w" * 200))
        assert asked.trials[0].worker == "w" * 200
        code, taken = refusal(server, channel, OURS + "Tell", bytes(400 * MIB))
    assert (code, taken < 250) == (Code.RESOURCE_EXHAUSTED, True), taken


@pytest.mark.parametrize(
    "body", [b"\x0a\x05s", b"\x0a\x01\xff", gzip.compress(b"\x0a\x01s")[:-9]], ids=range(3)
)
def test_a_damaged_request_is_refused(server, body):
    channel = grpc.insecure_channel(server.address)
    assert refusal(server, channel, OURS + "Status", body)[0] == Code.INVALID_ARGUMENT


def test_health_can_be_watched_until_the_server_stops(server):
    with grpc.insecure_channel(server.address) as channel:
        stub = health_pb2_grpc.HealthStub(channel)
        absent = health_pb2.HealthCheckRequest(service="absent")
        with pytest.raises(grpc.RpcError, match="NOT_FOUND"):
            stub.Check(absent)
        assert next(stub.Watch(absent)).status == health_pb2.HealthCheckResponse.SERVICE_UNKNOWN
        watch = stub.Watch(health_pb2.HealthCheckRequest(service=SERVICE.full_name))
        assert next(watch).status == health_pb2.HealthCheckResponse.SERVING
        server.stop()
        assert next(watch).status == health_pb2.HealthCheckResponse.NOT_SERVING
