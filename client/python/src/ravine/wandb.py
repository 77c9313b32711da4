"""Converts a Weights & Biases sweep to a session file. Install ravine[wandb].

python -m ravine.wandb sweep.yaml > session.yaml
"""

import argparse
import json
import math
import re
import shlex
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from ravine._values import invalid

__all__ = ["convert"]

_DEVIATIONS = 3  # how far a normal distribution is searched on each side
_METHODS = {"bayes": "auto", "random": "random", "grid": "grid"}
_FAMILY = re.compile(r"(q_|int_)?(inv_)?(log_)?(uniform|normal|beta)(_values)?")


class _Loader(yaml.SafeLoader):
    """PyYAML alone takes 1e-4 for text."""


class _Dumper(yaml.SafeDumper):
    """And so would not quote that text."""


for _kind in (_Loader, _Dumper):
    _kind.add_implicit_resolver(
        "tag:yaml.org,2002:float",
        re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"),
        "-+.0123456789",
    )


def _range(given: dict[str, Any], left_out: list[str]) -> dict[str, Any]:
    whole = all(isinstance(given.get(end), int) for end in ("min", "max"))
    name = given.pop("distribution", "int_uniform" if whole else "uniform")
    if not (match := _FAMILY.fullmatch(name)):
        raise invalid(f"the distribution {name!r} is unknown")
    rounding, inverse, log, shape, as_values = match.groups()
    if shape == "normal":
        mean, spread = given.pop("mu", 0), _DEVIATIONS * given.pop("sigma", 1)
        low, high = mean - spread, mean + spread
    else:
        low, high = (0, 1) if shape == "beta" else (given.pop("min"), given.pop("max"))
    if log and not as_values:
        low, high = sorted(math.exp(-end if inverse else end) for end in (low, high))
    if shape != "uniform":
        left_out.append(f"the shape of {name}; all of {low:g} to {high:g} is searched")
    step = given.pop("q", 1) if rounding == "q_" else 1 if rounding else None
    if step is None:
        return {"float": [low, high], **({"log": True} if log else {})}
    ends = [
        step * max(math.ceil(round(low / step, 9)), 1 if log else -math.inf),
        step * math.floor(round(high / step, 9)),
    ]
    parameter: dict[str, Any] = (
        {"int": list(map(int, ends))}
        if step == int(step)
        else {"float": [round(end, 12) for end in ends]}
    )
    if log and step != 1:
        left_out.append("q, since a logarithmic range has no steps")
    if log or step != 1:
        parameter["log" if log else "step"] = True if log else step
    return parameter


def _parameter(given: dict[str, Any], left_out: list[str]) -> dict[str, Any]:
    if "value" not in given and "values" not in given:
        return _range(given, left_out)
    given.pop("distribution", None)
    values = given.pop("values") if "values" in given else [given.pop("value")]
    values = list({repr(value): value for value in values}.values())
    if any(isinstance(value, Mapping) for value in values):
        values = [json.dumps(value) if isinstance(value, Mapping) else value for value in values]
        left_out.append("maps as values; they are passed as JSON text")
    numbers = all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
    return {"ordinal": sorted(values)} if numbers and len(values) > 2 else {"choice": values}


def _flatten(parameters: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, given in parameters.items():
        if isinstance(given, Mapping) and "parameters" in given:
            yield from _flatten(given["parameters"], f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", given


def _parameters(sweep: dict[str, Any], left_out: list[str]) -> dict[str, Any]:
    parameters = {}
    for name, entry in _flatten(sweep.pop("parameters")):
        lost: list[str] = []
        try:
            given = dict(entry.items())
            parameters[name] = _parameter(given, lost)
        except KeyError as error:
            raise invalid(f"parameter {name!r} lacks {error}") from None
        except (ValueError, TypeError, AttributeError, ArithmeticError) as error:
            raise invalid(f"parameter {name!r}: {error}") from None
        left_out += [f"parameters.{name}: {what}" for what in (*lost, *given)]
    return parameters


def convert(sweep: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Gives a spec, and what could not be carried over into it."""
    if not isinstance(sweep, Mapping) or not isinstance(sweep.get("parameters"), Mapping):
        raise invalid("a sweep is a map with the key `parameters`")
    rest = dict(sweep)
    left_out: list[str] = []
    spec: dict[str, Any] = {"name": rest.pop("name", None), "budget": rest.pop("run_cap", None)}
    spec["algorithm"] = _METHODS[rest.pop("method")] if rest.get("method") in _METHODS else None
    metric = dict(rest.pop("metric", None) or {})
    if "name" in metric:
        spec["objectives"] = {metric.pop("name"): metric.pop("goal", "minimize")}
    spec["target"] = metric.pop("target", None)
    left_out += [f"metric.{key}" for key in metric]
    if stopping := dict(rest.pop("early_terminate", None) or {}):
        stopping.pop("type", None)
        reduction = stopping.pop("eta", 3)
        first = stopping.pop("min_iter", None)
        if first is None and "max_iter" in stopping:
            first = max(int(stopping.pop("max_iter") / reduction ** stopping.pop("s", 1)), 1)
        spec["pruner"] = {
            "name": "successive-halving",
            "min_step": first or 1,
            "reduction": reduction,
        }
        left_out += [f"early_terminate.{key}" for key in stopping]
    spec["parameters"] = _parameters(rest, left_out)
    return {key: value for key, value in spec.items() if value is not None}, [*left_out, *rest]


def _advice(sweep: Mapping[str, Any], spec: Mapping[str, Any]) -> Iterator[str]:
    arguments = [f"--{name}={{{name}}}" for name in spec["parameters"]]
    command = shlex.join(["python", str(sweep.get("program", "train.py")), *arguments])
    yield f"Run it with: ravine tune FILE -- {command}"
    yield "In place of wandb.log, print the result on the last line."
    values = [value for kind in spec["parameters"].values() for value in kind.get("choice", [])]
    if any(isinstance(value, bool | list | None) for value in values):
        yield "Booleans, None and lists are passed as true, false, null and 1,2."
    if "pruner" in spec:
        yield "For pruning, also print `ravine-report STEP VALUE` as it goes."


def main() -> None:
    flags = argparse.ArgumentParser(prog="python -m ravine.wandb", description=__doc__)
    flags.add_argument("sweep", type=Path, help="the sweep's YAML or JSON file")
    path = flags.parse_args().sweep
    try:
        sweep = yaml.load(path.read_bytes(), _Loader)
        spec, left_out = convert(sweep)
    except (OSError, ValueError, TypeError, yaml.YAMLError) as error:
        sys.exit(f"{path}: {error}")
    notes = [f"Not carried over: {what}" for what in left_out if what != "program"]
    for note in notes:
        print(note, file=sys.stderr)
    for line in "\n".join([*_advice(sweep, spec), *notes]).splitlines():
        print(f"# {line}")
    yaml.dump(
        spec, sys.stdout, _Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )


if __name__ == "__main__":
    main()
