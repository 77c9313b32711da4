"""What the speed benchmarks share: a server of their own, and ways to time things."""

import contextlib
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import ravine
from bench import harness

BIN = harness.BUILD / "bin"
TEN_FLOATS = {f"x{i}": {"float": [-5.0, 5.0]} for i in range(10)}


def median_seconds(step: Callable[[], Any], least_seconds: float = 1, least: int = 3) -> float:
    times: list[float] = []
    while len(times) < least or sum(times) < least_seconds:
        started = time.perf_counter()
        step()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def in_turns(*measures: Callable[[], float], rounds: int = 5) -> list[Any]:
    """An array of readings for each. They take turns, so that ratios survive a drifting machine."""
    return list(np.array([[measure() for measure in measures] for _ in range(rounds)]).T)


def engine_seconds(name: str, dimension: int, threads: int = 1) -> dict[str, float]:
    """Per generation and per evaluation, with the peak memory; see engine.cc."""
    output = subprocess.check_output(
        [
            BIN / "ravine-speed",
            f"--benchmark_filter=^{name}/{dimension}/{threads}/",
            "--benchmark_format=json",
            "--benchmark_repetitions=5",
            "--benchmark_min_time=0.3",
        ]
    )
    (row,) = (r for r in json.loads(output)["benchmarks"] if r.get("aggregate_name") == "median")
    return {
        "generation": row["real_time"] / 1000,
        "evaluation": 1 / row["items_per_second"],
        "megabytes": row["peak_bytes"] / 1e6,
    }


class Server:
    """A real ravine-server on loopback, with a durable SQLite store unless given another."""

    def __init__(self, folder: Path, storage: str | None) -> None:
        self._storage = storage or str(folder / "store.db")
        self._folder = folder
        self.start()

    def start(self) -> None:
        flags = ["--listen", "127.0.0.1:0", "--http", "off", "--threads", "1"]
        self._process = subprocess.Popen(
            [BIN / "ravine-server", "--storage", self._storage, *flags],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        assert self._process.stdout is not None
        line = next(line for line in self._process.stdout if "listening on" in line)
        self._port = int(line.rsplit(":", 1)[1])
        self.address = f"127.0.0.1:{self._port}"
        self.client = ravine.connect(self.address)

    def kill(self) -> None:
        self.client.close()
        self._process.kill()
        self._process.communicate()

    def megabytes(self, field: str = "VmHWM") -> float:
        words = Path(f"/proc/{self._process.pid}/status").read_text().split()
        return int(words[words.index(f"{field}:") + 1]) * 1024 / 1e6

    def threads(self) -> int:
        return len(list(Path(f"/proc/{self._process.pid}/task").iterdir()))

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self._process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / 100

    def store_megabytes(self) -> float:
        return sum(path.stat().st_size for path in self._folder.glob("store.db*")) / 1e6

    def create_load_sessions(self, count: int, algorithm: str = "random") -> list[ravine.Session]:
        spec = {"algorithm": algorithm, "parameters": TEN_FLOATS}
        return [self.client.create_session({**spec, "name": f"load-{i}"}) for i in range(count)]

    def load(self, **flags: Any) -> dict[str, float]:
        """See load.cc for the flags and the report."""
        arguments = [f"--{flag}={value}" for flag, value in {"port": self._port, **flags}.items()]
        return dict(json.loads(subprocess.check_output([BIN / "ravine-load", *arguments])))


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """Beside the build, since the temporary folder may be in memory."""
    with tempfile.TemporaryDirectory(dir=harness.BUILD) as folder:
        yield Path(folder)


@contextlib.contextmanager
def server(storage: str | None = None) -> Iterator[Server]:
    with scratch() as folder:
        started = Server(folder, storage)
        try:
            yield started
        finally:
            started.kill()
