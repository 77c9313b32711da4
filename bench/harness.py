"""What the benchmark commands share: resumable results, common flags and tables."""

import argparse
import functools
import hashlib
import importlib.metadata
import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
# The first word of a peer's name, and its package.
PEERS = {
    "ax": "ax-platform", "botorch": "botorch", "nevergrad": "nevergrad", "opentuner": "opentuner",
    "optuna": "optuna", "pycma": "cma", "scipy": "scipy", "smac": "smac", "flaml": "flaml",
    "syne": "syne-tune",
}  # fmt: skip

# An old kernel would slow the peers down several times, and not us.
if forced := sorted(os.environ.keys() & {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"}):
    sys.exit(f"Unset {' and '.join(forced)}: the peers must run on NumPy's best kernel.")


@functools.cache
def _our_build() -> str:
    server = Path(os.environ.get("RAVINE_SERVER_BIN", BUILD / "bin" / "ravine-server"))
    client = sorted((ROOT / "client/python/src/ravine").rglob("*.py"))
    digest = hashlib.sha256()
    for path in (server, BUILD / "bin" / "ravine-bench", *client):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


@functools.cache
def _irace_version() -> str:
    command = [
        "Rscript",
        "-e",
        "v <- packageVersion('irace'); stopifnot(v >= '4.4'); cat(format(v))",
    ]
    try:
        return subprocess.check_output(command, text=True)
    except (FileNotFoundError, subprocess.CalledProcessError):
        sys.exit(
            "This needs Rscript on the PATH, with irace 4.4 or later. Debian 12's is older. Use\n"
            "  micromamba create -p build/r -c conda-forge r-irace && PATH=$PATH:$PWD/build/r/bin\n"
            "or, in R, install.packages('irace')."
        )


@functools.cache
def build_of(method: str) -> str:
    """A peer's version, or a digest of our programs."""
    if method in ("in-turn", "climber"):
        return ""  # it uses neither
    if method.startswith("irace"):
        return _irace_version()
    package = None if "ravine" in method else PEERS.get(re.split(r"\W", method)[0])
    return importlib.metadata.version(package) if package else _our_build()


class Results:
    """Finished runs, a JSON line each, so that an interrupted benchmark goes on where it was.

    A run by another build is never taken for this one's.
    """

    def __init__(self, arguments: argparse.Namespace, name: str) -> None:
        self.folder: Path = arguments.results
        self.folder.mkdir(parents=True, exist_ok=True)
        self._path = self.folder / f"{name}.jsonl"
        self._rows: dict[str, Any] = {}
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        for line in lines:
            try:
                row = json.loads(line)
            except json.JSONDecodeError:
                continue  # the last line of a killed run
            method = row["key"][0]
            if method not in arguments.redo and row.get("build") == build_of(method):
                self._rows[json.dumps(row["key"])] = row["result"]

    def get(self, run: Callable[..., Any], *key: Any, **context: Any) -> Any:
        """Returns run(*key, **context), from the file if it is there. key[0] names the method."""
        text = json.dumps(key)
        if text not in self._rows:
            build, started = build_of(key[0]), time.monotonic()
            result = self._rows[text] = run(*key, **context)
            with self._path.open("a") as file:
                file.write("\n" + json.dumps({"key": key, "build": build, "result": result}))
            print(f"{text} took {time.monotonic() - started:.1f} s", file=sys.stderr)
        return self._rows[text]


def parser(description: str | None, seeds: int) -> argparse.ArgumentParser:
    flags = argparse.ArgumentParser(description=description)
    flags.add_argument("--seeds", type=int, default=seeds, help="runs per cell (%(default)s)")
    flags.add_argument(
        "--results", type=Path, default=BUILD / "results", help="where runs are kept"
    )
    flags.add_argument("--redo", nargs="*", default=[], help="methods to run afresh")
    return flags


def run_engine(algorithm: str, options: dict[str, Any], flags: dict[str, Any], **more: Any) -> Any:
    """One run of ravine-bench; see main.cc for the flags and the report."""
    given = {"algorithm": algorithm, "options": json.dumps(options), **flags, **more}
    arguments = [f"--{flag}={value}" for flag, value in given.items()]
    return json.loads(subprocess.check_output([BUILD / "bin" / "ravine-bench", *arguments]))


def number(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.3g}"


def resampled(values: Any, chance: np.random.Generator, statistic: Any = np.median) -> Any:
    return statistic(chance.choice(values, (4000, len(values))), axis=1)


def bracketed(value: float, drawn: Any, digits: int | None = None) -> str:
    """With the bounds of the middle 95% of `drawn`."""
    ends = (value, *np.percentile(drawn, [2.5, 97.5], method="nearest"))
    return "{} ({} to {})".format(
        *(f"{e:.{digits}g}" if digits else number(float(e)) for e in ends)
    )


def with_interval(values: Any, statistic: Any = np.median, digits: int | None = None) -> str:
    """The statistic, and its 95% bounds by resampling. Of three values, those are the range."""
    values = np.asarray(values, dtype=float)
    text = bracketed(
        statistic(values), resampled(values, np.random.default_rng(0), statistic), digits
    )
    return text if len(values) > 1 else text.split()[0]


@functools.cache
def _print_blas() -> None:
    from threadpoolctl import threadpool_info

    for blas in threadpool_info():
        if "numpy" in blas["filepath"]:
            print(f"NumPy runs {blas['internal_api']}'s kernel for {blas.get('architecture')}.")


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints Markdown, as the docs hold it."""
    _print_blas()
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(number(cell) for cell in row) + " |")
    print()
