"""Converts a Weights & Biases sweep to a session file. Install ravine[wandb].

python -m ravine.wandb sweep.yaml > session.yaml

With a command after `--`, it runs that for a trial of `ravine tune`, with W&B's macros filled in.
"""

import argparse
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from ravine._wandb_command import advice, run_trial
from ravine._wandb_space import read_parameters

__all__ = ["convert"]

_METHODS = {"bayes": "auto", "random": "random", "grid": "grid"}


class _Loader(yaml.SafeLoader):
    """PyYAML alone takes 1e-4 for text."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), "-+.0123456789"
)


class _Dumper(yaml.SafeDumper):
    """It quotes all text that a session file could read as something else, such as 1e-4 or tRUE."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        plain = re.fullmatch(r"(?i)(?!true$|false$|null$)[a-z_][\w./-]*", data)
        return self.represent_scalar("tag:yaml.org,2002:str", data, None if plain else '"')


_Dumper.add_representer(str, _Dumper.represent_str)


def convert(sweep: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Gives a spec, and what could not be carried over into it."""
    parameters = read_parameters(sweep)
    rest = {key: value for key, value in sweep.items() if key != "parameters"}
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
    spec["parameters"] = {one.name: one.spec for one in parameters}
    left_out += [f"parameters.{one.name}: {what}" for one in parameters for what in one.lost]
    return {key: value for key, value in spec.items() if value is not None}, [*left_out, *rest]


def _print_session(path: Path, sweep: Mapping[str, Any]) -> None:
    spec, left_out = convert(sweep)
    lines, lost = advice(path, sweep, read_parameters(sweep))
    if "pruner" in spec:
        lines.append("For pruning, also print `ravine-report STEP VALUE` as it goes.")
    left_out = [what for what in left_out if what not in ("program", "command")]
    notes = [f"Not carried over: {what}" for what in (*left_out, *lost)]
    for note in notes:
        print(note, file=sys.stderr)
    for line in "\n".join([*lines, *notes]).splitlines():
        print(f"# {line}")
    yaml.dump(
        spec, sys.stdout, _Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )


def main() -> None:
    flags = argparse.ArgumentParser(
        prog="python -m ravine.wandb", usage="%(prog)s sweep [-- COMMAND ...]", description=__doc__
    )
    flags.add_argument("sweep", type=Path, help="the sweep's YAML or JSON file")
    own, command = sys.argv[1:], None
    if "--" in own[1:]:  # argparse would also take a second one out of the command
        split = own.index("--", 1)
        own, command = own[:split], own[split + 1 :]
    path = flags.parse_args(own).sweep
    try:
        sweep = yaml.load(path.read_bytes(), _Loader)
        if command:
            sys.exit(run_trial(command, read_parameters(sweep)))
        _print_session(path, sweep)
    except (OSError, ValueError, TypeError, yaml.YAMLError) as error:
        sys.exit(f"{path}: {error}")


if __name__ == "__main__":
    main()
