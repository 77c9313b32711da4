"""Tunes the gcc example with and without `simplify`, and measures both answers 30 times later.

Each round of those runs plain -O2 and both answers, in random order. Leave the machine alone.
"""

import json
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import yaml

from bench import harness

EXAMPLE = harness.ROOT / "client/examples/gcc"
RAVINE = harness.BUILD / "bin" / "ravine"
ROUNDS = 30


def tune(method: str, seed: int) -> list[str]:
    """Returns the recommended flags."""
    spec = yaml.safe_load((EXAMPLE / "gcc.yaml").read_text())
    build = f"gcc -O2 {{flags}} {EXAMPLE / 'align.c'} -o {{folder}}/align"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.json").write_text(
            json.dumps({**spec, "seed": seed, "simplify": method == "simplify"})
        )
        command = [
            "tune",
            "s.json",
            "--quiet",
            "--json",
            "--time",
            "--setup",
            build,
            "--",
            "{folder}/align",
        ]
        status = json.loads(subprocess.check_output([str(RAVINE), *command], cwd=folder))
    return [
        spec["parameters"][name]["flag"]
        for name, on in status["recommended"]["params"].items()
        if on
    ]


def later_gains(answers: list[list[str]]) -> list[float]:
    """Over plain -O2, as shares of its mean run time."""
    with tempfile.TemporaryDirectory() as folder:
        seconds: dict[Path, list[float]] = {}
        for index, flags in enumerate([[], *answers]):
            program = Path(folder, str(index))
            subprocess.run(["gcc", "-O2", *flags, EXAMPLE / "align.c", "-o", program], check=True)
            seconds[program] = []
        for _ in range(ROUNDS):
            for program in random.sample(list(seconds), len(seconds)):
                started = time.perf_counter()
                subprocess.run([program], check=True, stdout=subprocess.DEVNULL)
                seconds[program].append(time.perf_counter() - started)
    plain, *tuned = map(statistics.fmean, seconds.values())
    return [1 - mean / plain for mean in tuned]


def main() -> None:
    arguments = harness.parser(__doc__, seeds=3).parse_args()
    results = harness.Results(arguments, "shipping")
    rows: list[list[Any]] = []
    for seed in range(arguments.seeds):
        answers = [results.get(tune, method, seed) for method in ("plain", "simplify")]
        gains = [f"{gain:.1%}" for gain in later_gains(answers)]
        rows.append([seed, len(answers[0]), gains[0], len(answers[1]), gains[1]])
    harness.print_table(["Seed", "Flags", "Gain", "Flags with `simplify`", "Gain"], rows)


if __name__ == "__main__":
    main()
