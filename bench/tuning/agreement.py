"""Tunes two real programs, and checks the stated gain against 30 later pairs of measurements.

They are the PostgreSQL example, and xz by its run time. Leave the machine alone meanwhile.
"""

import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import yaml
from scipy import stats

from bench import harness

PAIRS = 30
EXAMPLE = harness.BUILD.parent / "client/examples/postgres"
XZ = {
    "budget": 60,
    "noisy": True,
    "parameters": {
        "nice": {"int": [8, 273], "log": True, "start": 64},
        "depth": {"int": [4, 200], "log": True, "start": 48},
        "dictionary": {"int": [64, 8192], "log": True, "start": 8192},
    },
}
COMPRESS = ["xz", "-c", "--lzma2=nice={nice},depth={depth},dict={dictionary}KiB", "/bin/bash"]


def measure(spec: dict[str, Any], command: list[str]) -> list[Any]:
    sign = -1 if "maximize" in spec.get("objectives", {}).values() else 1
    path = f"{harness.BUILD / 'bin'}:{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as folder:

        def call(*words: str, given: str = "") -> str:
            return subprocess.check_output(
                words, cwd=folder, env={**os.environ, "PATH": path}, input=given, text=True
            )

        file = Path(folder, "s.json")
        file.write_text(json.dumps({**spec, "name": "tuned"}))
        call(*command)
        named = json.loads(call("ravine", "recommend", "--json"))
        start = json.loads(call("ravine", "trials", "--json"))[0]["params"]

        later = {"name": "later", "budget": 1 + 2 * PAIRS, "noisy": False, "allow_repeats": True}
        file.write_text(json.dumps({**spec, **later}))
        call("ravine", "create", "s.json")
        rows = [json.dumps({"params": params}) for params in PAIRS * [start, named["params"]]]
        call("ravine", "import", "later", "-", given="\n".join(rows))
        call(*command)
        trials = json.loads(call("ravine", "trials", "later", "--json"))[1:]
    values = [next(iter(trial["values"].values())) for trial in trials]
    gains = [sign * (old - new) for old, new in zip(values[::2], values[1::2], strict=True)]
    base = statistics.fmean(values[::2])
    lower, upper = stats.ttest_1samp(gains, 0).confidence_interval()
    found = f"{statistics.fmean(gains) / base:.0%} ({lower / base:.0%} to {upper / base:.0%})"
    return [named["summary"], found]


def main() -> None:
    postgres = yaml.safe_load((EXAMPLE / "postgres.yaml").read_text())
    timed = ["ravine", "tune", "s.json", "--quiet", "--time", "--", *COMPRESS]
    rows = [
        ["PostgreSQL", *measure(postgres, [str(EXAMPLE / "tune.sh"), "s.json"])],
        ["xz", *measure(XZ, timed)],
    ]
    harness.print_table(["", "Stated", "Later"], rows)


if __name__ == "__main__":
    main()
