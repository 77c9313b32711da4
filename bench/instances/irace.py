"""The R package irace, set up by its user guide.

The guide's sections on the budget and on minimising time ask for `maxTime`, the t-test, and
adaptive capping up to `boundMax`. A run at that bound has no penalty, as the score has none. The
solver's defaults are an initial configuration. The variants follow further advice:

mixed     For heterogeneous instances: see more of them before any elimination.
small     For a budget of about a hundred runs. irace lowers `boundMax` to a tenth of what it may
          spend on estimating times, so that share is raised. Fewer survivors allow more races.
race      For a space that can be listed, the FAQ's single race of all settings. It has no elites
          to cap by, and fails under `maxTime`, so it is stopped from here when the budget is spent.

Except in that race, irace plans its own spending and names a setting only at the end, so it is
allowed to overdraw. The results say how much it spent.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from bench.instances.tasks import Account, Exhausted, Setting


def _declare(name: str, kind: dict[str, Any]) -> str:
    if "choice" in kind:
        return f'{name} "" c ({", ".join(map(str, range(len(kind["choice"]))))})'
    letter, (low, high) = ("r", kind["float"]) if "float" in kind else ("i", kind["int"])
    return f'{name} "" {letter}{",log" if kind.get("log") else ""} ({low}, {high})'


def _encode(account: Account, setting: Setting) -> str:
    return " ".join(
        str(kind["choice"].index(setting[name]) if "choice" in kind else setting[name])
        for name, kind in account.parameters.items()
    )


def _decode(account: Account, words: list[str]) -> Setting:
    def value(kind: dict[str, Any], number: float) -> Any:
        if "choice" in kind:
            return kind["choice"][round(number)]
        return round(number) if "int" in kind else number

    pairs = zip(account.parameters.items(), words, strict=True)
    return {name: value(kind, float(word)) for (name, kind), word in pairs}


def _options(account: Account, variant: str) -> dict[str, Any]:
    """Those that differ from irace's defaults."""
    capped = {"maxTime": int(account.budget), "capping": 1, "boundMax": account.cap}
    capped["boundDigits"] = 2  # the tables' times go down to a hundredth
    count = len(_first(account, variant))
    variants: dict[str, dict[str, Any]] = {
        "": capped,
        "mixed": capped | {"firstTest": 10, "elitistNewInstances": 5, "cappingAfterFirstTest": 1},
        "small": capped | {"budgetEstimation": 0.25, "minNbSurvival": 2},
        "race": {
            "maxExperiments": count * len(account.instances),
            "nbIterations": 1,
            "nbConfigurations": count,
            "minNbSurvival": 1,
            "firstTest": 10,
            "elitist": 0,
            "postselection": 0,
        },
    }
    return {"deterministic": 1, "testType": "t-test", "logFile": "", **variants[variant]}


def _first(account: Account, variant: str) -> list[Setting]:
    if variant == "race":
        ((name, kind),) = account.parameters.items()
        return [{name: value} for value in kind["choice"]]
    return [account.start] if account.start else []


def _write_scenario(folder: Path, account: Account, seed: int, variant: str) -> Path:
    # R's names cannot hold a hyphen.
    kinds = {f"p{number}": kind for number, kind in enumerate(account.parameters.values())}
    files = {
        "parameterFile": [_declare(name, kind) for name, kind in kinds.items()],
        "trainInstancesFile": list(account.instances),
    }
    if first := _first(account, variant):
        files["configurationsFile"] = [" ".join(kinds), *(_encode(account, s) for s in first)]
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    options = _options(account, variant) | {name: name for name in files} | {"seed": seed}
    path = folder / "scenario.txt"
    path.write_text("".join(f"{name} = {value!r}\n" for name, value in options.items()))
    return path


def _serve(account: Account, lines: Iterator[str], answers: IO[str], log: list[str]) -> Setting:
    for line in lines:
        match line.split():
            case ["@", "run", instance, bound, *words]:
                work = account.run(_decode(account, words), instance, float(bound))
                print(repr(work), file=answers, flush=True)
            case ["@", "best", *words]:
                return _decode(account, words)
            case [_, *_]:
                log.append(line)
    raise RuntimeError("irace failed:\n" + "".join(log[-20:]))


def tune(account: Account, seed: int, variant: str) -> Setting:
    account.may_overdraw = variant != "race"
    log: list[str] = []
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            [
                "Rscript",
                Path(__file__).with_suffix(".R"),
                _write_scenario(Path(folder), account, seed, variant),
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            cwd=folder,
        ) as process,
    ):
        assert process.stdin and process.stdout
        try:
            return _serve(account, process.stdout, process.stdin, log)
        except Exhausted:
            process.kill()
    # The race's last row of progress: | test | instance | alive | best, counted from 1 | ...
    return _first(account, variant)[int(log[-1].split("|")[4]) - 1]
