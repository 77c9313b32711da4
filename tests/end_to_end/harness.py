"""The real programs, started on loopback."""

import contextlib
import http.client
import itertools
import json
import os
import random
import resource
import select
import shutil
import socket
import subprocess
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import grpc
import pytest
from google.protobuf import json_format
from google.protobuf.message import Message

import ravine
from ravine.v1 import ravine_pb2 as pb

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("RAVINE_BUILD", ROOT / "build"))
BIN = BUILD / "bin"
SANITIZED = BUILD.name in ("address", "thread")
EXAMPLES = ROOT / "client" / "examples"
SERVICE = pb.DESCRIPTOR.services_by_name["OptimizerService"]
PLANE = {"x": {"float": [-5, 5]}, "y": {"float": [-5, 5]}}

# For a test that must act while something else is still going on, and has no way to hold that up.
# A stall of the machine can spoil one try. The fault that it looks for must spoil every try.
races_the_clock = pytest.mark.flaky(reruns=2)


def bowl(params):
    return (params["x"] - 1) ** 2 + (params["y"] + 2) ** 2


def write_spec(parameters=PLANE, **spec):
    Path("s.yaml").write_text(json.dumps({"seed": 0, "parameters": parameters, **spec}))
    return "s.yaml"


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


def run_out_of_order(session, objective, workers, given=lambda: None):
    """As several workers would. Threads would end in another order each time, and so the search
    would differ."""
    chance, running = random.Random(0), []
    while True:
        while len(running) < workers and (
            asked := session.ask(1, timeout=0 if running else None, given=given())
        ):
            running += asked
        if not running:
            return session.status()
        trial = running.pop(chance.randrange(len(running)))
        params = ravine.Params(trial.params, trial.id, None, trial.checkpoint)
        session.tell(trial, objective(params))


def _own_ports():
    """A block for each process of a parallel run, below a release's tests and the kernel's range.

    So a port is still free after its server has stopped.
    """
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    ports = range(10_000 + worker * 1000, 11_000 + worker * 1000)
    block = [port for port in ports if port != 10_080]  # browsers refuse that one as unsafe
    return itertools.islice(itertools.cycle(block), os.getpid() % len(block), None)


_PORTS = _own_ports()


def free_port():
    for port in itertools.islice(_PORTS, 1000):
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("no port is free")


def run(*arguments, check=True, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert not check or done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def cli(*arguments, **options):
    return run(BIN / "ravine", *arguments, **options)


def cli_json(command, *arguments):
    return json.loads(cli(command, "--json", *arguments).stdout)


def cli_error(*arguments, **options):
    done = cli(*arguments, check=False, **options)
    assert done.returncode in (1, 2), done.stdout + done.stderr
    return done.stderr


def get(url, context=None, **headers):
    try:
        with urllib.request.urlopen(
            urllib.request.Request(url, headers=headers), context=context
        ) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()


def raw_call(channel, method, request=None, **options):
    """As a stock client would: no retries, and gRPC's default limits."""
    descriptor = SERVICE.methods_by_name[method]
    asking, answering = (
        getattr(pb, m.name) for m in (descriptor.input_type, descriptor.output_type)
    )
    make = channel.unary_stream if method == "Watch" else channel.unary_unary
    call = make(f"/{SERVICE.full_name}/{method}", asking.SerializeToString, answering.FromString)
    response = call(request or asking(), **{"timeout": 120, **options})
    return next(response) if method == "Watch" else response


class CallError(Exception):
    """An error from either transport. `code` is in lower case, as in "not_found"."""

    def __init__(self, code, message):
        super().__init__(code, message)
        self.code, self.message = code, message


def over_grpc(server, method, request, timeout=120):
    """`request` is a message, or its bytes."""
    answering = getattr(pb, SERVICE.methods_by_name[method].output_type.name)
    body = request if isinstance(request, bytes) else request.SerializeToString()
    with grpc.insecure_channel(server.address) as channel:
        call = channel.unary_unary(f"/{SERVICE.full_name}/{method}", None, answering.FromString)
        try:
            return call(body, timeout=timeout)
        except grpc.RpcError as error:
            raise CallError(error.code().name.lower(), error.details()) from None


def over_http(server, method, request, timeout=120, **headers):
    """`request` is a message, or its JSON. At the time-out, the client closes its connection."""
    answering = getattr(pb, SERVICE.methods_by_name[method].output_type.name)
    if isinstance(request, Message):
        request = json_format.MessageToJson(request, indent=None)
    with contextlib.closing(server.http_connection(timeout)) as connection:
        headers = {"Content-Type": "application/json", **headers}
        connection.request("POST", f"/{SERVICE.full_name}/{method}", request, headers)
        try:
            answer = connection.getresponse()
        except TimeoutError:
            raise CallError("deadline_exceeded", "the client gave up") from None
        if answer.status != 200:
            raise CallError(**json.load(answer))
        return json_format.Parse(answer.read(), answering())


TRANSPORTS = (over_grpc, over_http)


@contextlib.contextmanager
def connections(server, count):
    """To the HTTP port. Each opens with its first use."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with contextlib.ExitStack() as stack:
        yield [
            stack.enter_context(contextlib.closing(server.http_connection())) for _ in range(count)
        ]


def answered(opened):
    """The connections that have something to read."""
    poll = select.poll()
    for connection in opened:
        poll.register(connection.sock, select.POLLIN)
    ready = {descriptor for descriptor, _ in poll.poll(0)}
    return [connection for connection in opened if connection.sock.fileno() in ready]


class Server:
    def __init__(self, storage, *flags, launcher=()):
        self.address = f"127.0.0.1:{free_port()}"
        self._command = [*launcher, BIN / "ravine-server", "--storage", storage]
        self._command += ["--listen", self.address, "--http", f"127.0.0.1:{free_port()}", *flags]
        self.log = Path(f"server-{self.address}.log").absolute()
        self.start()

    def start(self):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                self._command, stdout=subprocess.PIPE, stderr=log, text=True
            )
        self.output = ""
        while "listening on" not in self.output:
            line = self.process.stdout.readline()
            assert line, self.log.read_text()
            self.output += line
        self.url = self.output.split("dashboard at ")[1].split()[0]

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def stop(self):
        if self.process.poll() is None:
            self.process.terminate()
            self.process.communicate()
            assert self.process.returncode == 0, self.log.read_text()

    def connect(self, **options):
        return ravine.connect(self.address, **options)

    def call(self, method, request=None):
        with grpc.insecure_channel(self.address) as channel:
            return raw_call(channel, method, request)

    def http_connection(self, timeout=120):
        port = urllib.parse.urlparse(self.url).port
        return http.client.HTTPConnection("127.0.0.1", port, timeout=timeout)

    def peak_megabytes(self):
        words = Path(f"/proc/{self.process.pid}/status").read_text().split()
        return int(words[words.index("VmHWM:") + 1]) / 1024

    def cpu_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


class Postgres:
    def __init__(self):
        self._programs = sorted(Path("/usr/lib/postgresql").glob("*/bin"))[-1]
        self.user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        self._folder = Path(tempfile.mkdtemp())
        if self.user:
            shutil.chown(self._folder, self.user)
        self.port = free_port()
        self._databases = 0
        self._run("initdb", "--no-sync", "--auth=trust", "--username=ravine", "--no-locale")
        with (self._folder / "postgresql.conf").open("a") as settings:
            settings.write(
                f"port={self.port}\nlisten_addresses='127.0.0.1'\nunix_socket_directories=''\n"
            )
        self._run("pg_ctl", "start", "--log", self._folder / "log")

    def _run(self, program, *arguments):
        return run(
            self._programs / program, "-D", self._folder, *arguments, user=self.user, cwd="/"
        )

    def _url(self, database):
        return f"postgresql://ravine@127.0.0.1:{self.port}/{database}"

    def sql(self, statement):
        return run(self._programs / "psql", self._url("postgres"), "-Atc", statement).stdout.strip()

    def backends(self, url):
        query = f"SELECT pid FROM pg_stat_activity WHERE datname = '{url.split('/')[-1]}'"
        return [int(pid) for pid in self.sql(query).split()]

    @contextlib.contextmanager
    def stopped(self):
        self._run("pg_ctl", "stop", "--mode=fast")
        try:
            yield
        finally:
            self._run("pg_ctl", "start", "--log", self._folder / "log")

    def new_database(self):
        self._databases += 1
        self.sql(f"CREATE DATABASE test{self._databases}")
        return self._url(f"test{self._databases}")

    def crash_and_restart(self):
        self._run("pg_ctl", "restart", "--mode=immediate", "--log", self._folder / "log")

    def remove(self):
        self._run("pg_ctl", "stop", "--mode=immediate")
        shutil.rmtree(self._folder)
