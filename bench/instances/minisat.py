"""MiniSat on formulas drawn from a seed. Work is its own count of propagations."""

import functools
import itertools
import re
import shutil
import subprocess
import sys
from typing import Any

import numpy as np

from bench.instances import tasks

PARAMETERS: dict[str, dict[str, Any]] = {
    "var-decay": {"float": [0.75, 0.999], "start": 0.95},
    "cla-decay": {"float": [0.9, 0.9999], "start": 0.999},
    "rnd-freq": {"float": [0, 0.2], "start": 0},
    "rinc": {"float": [1.1, 4], "start": 2},
    "rfirst": {"int": [10, 1000], "log": True, "start": 100},
    "phase-saving": {"choice": [0, 1, 2], "start": 2},
    "ccmin-mode": {"choice": [0, 1, 2], "start": 2},
    "luby": {"choice": [False, True], "start": True},
    "rnd-init": {"choice": [False, True], "start": False},
    "elim": {"choice": [False, True], "start": True},
}
CAP = 3_000_000
BUDGET = 150_000_000  # about 600 runs at the defaults
Clauses = list[list[int]]


def _three_sat(chance: np.random.Generator) -> Clauses:
    """With 4.26 clauses to a variable, where about half of the formulas can be satisfied."""
    size = int(chance.integers(130, 191))
    return [
        ((chance.choice(size, 3, replace=False) + 1) * chance.choice([-1, 1], 3)).tolist()
        for _ in range(round(4.26 * size))
    ]


def _colouring(chance: np.random.Generator) -> Clauses:
    """Four colours for a random graph, with about as many edges as they allow."""
    size, colours = int(chance.integers(60, 101)), 4
    variables = np.arange(1, size * colours + 1).reshape(size, colours).tolist()
    pairs = list(itertools.combinations(variables, 2))
    edges = [pairs[i] for i in chance.choice(len(pairs), round(4.2 * size), replace=False)]
    return variables + [[-a, -b] for edge in edges for a, b in zip(*edge, strict=True)]


FAMILIES = {"sat": _three_sat, "colour": _colouring}


@functools.cache
def _formula(instance: str) -> str:
    family, seed = instance.split(":")
    clauses = FAMILIES[family](np.random.default_rng(int(seed)))
    header = f"p cnf {max(abs(literal) for c in clauses for literal in c)} {len(clauses)}\n"
    return header + "".join(" ".join(map(str, clause)) + " 0\n" for clause in clauses)


def _flag(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return f"-{name}" if value else f"-no-{name}"
    return f"-{name}={value}"


def propagations(setting: tasks.Setting, instance: str, cap: float) -> float:
    """Its only limit is on time. A run that this stops short of the cap is repeated with more."""
    flags = [_flag(name, value) for name, value in setting.items()]
    for seconds in (1, 4, 16, 64):
        command = ["minisat", f"-cpu-lim={seconds}", *flags]
        ended = subprocess.run(command, input=_formula(instance), capture_output=True, text=True)
        found = re.search(r"^propagations +: (\d+)", ended.stdout, re.MULTILINE)
        if found and (ended.returncode in (10, 20) or int(found[1]) >= cap):  # solved, or capped
            return float(min(int(found[1]), cap))
    raise RuntimeError(f"{' '.join(command)} failed on {instance}: {ended.stderr}")


def task() -> tasks.Task:
    """Of each family, 100 formulas are for tuning and 100 others for scoring."""
    if not shutil.which("minisat"):
        sys.exit("This needs Debian's MiniSat: apt-get install minisat")
    names = [f"{family}:{seed}" for seed in range(200) for family in FAMILIES]
    return tasks.Task(
        PARAMETERS,
        names[:200],
        propagations,
        tasks.held_out_score(propagations, names[200:], CAP, tasks.start_of(PARAMETERS)),
        CAP,
        BUDGET,
        # The program does not state its version.
        subprocess.check_output(["dpkg-query", "-W", "-f=${Version}", "minisat"], text=True),
    )
