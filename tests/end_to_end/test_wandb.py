"""W&B's sweep files. test_distributions.py has the values of their parameters."""

import json
import sys
from pathlib import Path

import pytest
import yaml

from tests.end_to_end.harness import cli, cli_error, run

SWEEP = """
program: train.py
project: cats
method: bayes
run_cap: 30
metric: {name: val/loss, goal: minimize, impute: worst}
early_terminate: {type: hyperband, max_iter: 27, s: 2}
parameters:
  rate: {distribution: log_uniform_values, min: 1e-5, max: 1e-1}
  decay: {distribution: log_uniform, min: 0, max: 0.6931471805599453}
  batch: {distribution: q_log_uniform_values, min: 30, max: 256, q: 8}
  width: {distribution: q_uniform, min: 0, max: 1, q: 0.25}
  layers: {min: 1, max: 4}
  shift: {distribution: normal, mu: 1, sigma: 2}
  epochs: {value: 27}
  optimizer: {parameters: {name: {values: [sgd, adam], probabilities: [0.9, 0.1]}}}
"""


def test_a_sweep_converts_and_what_is_lost_is_named():
    Path("sweep.yaml").write_text(SWEEP)
    assert "python -m ravine.wandb" in cli_error("create", "sweep.yaml")
    done = run(sys.executable, "-m", "ravine.wandb", "sweep.yaml")
    assert yaml.safe_load(done.stdout) == {
        "budget": 30,
        "algorithm": "auto",
        "objectives": {"val/loss": "minimize"},
        "pruner": {"name": "successive-halving", "min_step": 3, "reduction": 3},
        "parameters": {
            "rate": {"float": [1e-5, 0.1], "log": True},
            "decay": {"float": [1, 2], "log": True},
            "batch": {"int": [32, 256], "log": True, "step": 8},
            "width": {"float": [0, 1], "step": 0.25},
            "layers": {"int": [1, 4]},
            "shift": {"float": [-5, 7]},
            "epochs": {"choice": [27]},
            "optimizer.name": {"choice": ["sgd", "adam"]},
        },
    }
    lost = ["impute", "shape of normal", "probabilities", "project"]
    assert all(word in line for word, line in zip(lost, done.stderr.splitlines(), strict=True))
    cli("create", "-", input=done.stdout)


# It records its arguments, with a JSON file's text in place of its name.
PROGRAM = """
import json, pathlib, sys
words = [pathlib.Path(w).read_text() if w.endswith(".json") else w for w in sys.argv[1:]]
pathlib.Path("arguments").write_text(json.dumps(words))
print(1)
"""
PLAIN = {"a.b": {"value": 1e-05}, "name": {"value": "it's {name}"}, "trial": {"min": 3, "max": 3}}
ODD = {
    "on": {"value": True},
    "off": {"value": False},
    "none": {"value": None},
    "top": {"value": float("inf")},
    "opt": {"parameters": {"betas": {"value": [0.9, 1]}, "more": {"value": {"k": "v"}}}},
}
OPT = "opt={'betas': [0.9, 1], 'more': {'k': 'v'}}"
ODD_PAIRS = ["on=True", "off=False", "none=None", "top=inf", OPT]
ODD_JSON = (
    '{"on": true, "off": false, "none": null, "top": Infinity, '
    '"opt": {"betas": [0.9, 1], "more": {"k": "v"}}}'
)
PLAIN_PAIRS = ["a.b=1e-05", "name=it's {name}", "trial=3"]
PLAIN_JSON = """{"a.b": 1e-05, "name": "it's {name}", "trial": 3}"""


def follow_the_advice(sweep, monkeypatch):
    """Gives the advised command, the arguments that the program got, and the converter's notes."""
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    Path("fit.py").write_text(PROGRAM)
    Path("my sweep.yaml").write_text(yaml.safe_dump({"run_cap": 1, **sweep}, sort_keys=False))
    done = run(sys.executable, "-m", "ravine.wandb", "my sweep.yaml")
    Path("FILE").write_text(done.stdout)
    advised = done.stdout.splitlines()[0].removeprefix("# Run it with: ")
    run("bash", "-c", advised)
    return advised, json.loads(Path("arguments").read_text()), done.stderr


@pytest.mark.parametrize(
    ("parameters", "pairs", "as_json", "flags"),
    [
        (PLAIN, PLAIN_PAIRS, PLAIN_JSON, [f"--{pair}" for pair in PLAIN_PAIRS]),
        (ODD, ODD_PAIRS, ODD_JSON, ["--on", "--none=None", "--top=inf", f"--{OPT}"]),
    ],
    ids=["plain", "odd"],
)
@pytest.mark.parametrize("with_json", [False, True])
def test_the_advised_command_gives_each_macro_its_arguments(
    monkeypatch, parameters, pairs, as_json, flags, with_json
):
    macros = {
        "${args}": [f"--{pair}" for pair in pairs],
        "${args_no_hyphens}": pairs,
        "${args_no_equals}": [word for pair in pairs for word in f"--{pair}".split("=")],
        "${args_append_hydra}": [f"+{pair}" for pair in pairs],
        "${args_override_hydra}": [f"++{pair}" for pair in pairs],
        "${args_no_boolean_flags}": flags,
        "${envvar:PLACE}/x ${envvar:NOT_SET}": ["a 'b'/x NOT_SET"],
        **({"${args_json}": [as_json], "${args_json_file}": [as_json]} if with_json else {}),
    }
    literal = ["--", 7, "", "{trial} {worker} $HOME `id` é'\\\nnext"]
    command = ["${env}", "A=1", "${interpreter}", "-m", "${program}", *literal, *macros]
    monkeypatch.setenv("PLACE", "a 'b'")
    sweep = {"program": "fit", "command": command, "parameters": parameters}
    advised, got, _ = follow_the_advice(sweep, monkeypatch)
    assert got == [*map(str, literal), *(word for words in macros.values() for word in words)]
    assert ("ravine.wandb" in advised) == (with_json or parameters is ODD)


def test_the_default_command_and_an_unknown_macro(monkeypatch):
    sweep = {"program": "fit.py", "parameters": {"n": {"value": 2}}}
    assert follow_the_advice(sweep, monkeypatch)[1:] == (["--n=2"], "")
    sweep |= {"name": "other", "command": ["python", "${program}", "${argz}"]}
    _, got, notes = follow_the_advice(sweep, monkeypatch)
    assert (got, "${argz}" in notes, "RAVINE_PARAMS" in Path("FILE").read_text()) == (
        [],
        True,
        True,
    )


def test_a_launched_command_keeps_its_exit_status_and_needs_a_trial(monkeypatch):
    Path("sweep.yaml").write_text("parameters: {n: {value: 2}}")
    launch = [sys.executable, "-m", "ravine.wandb", "sweep.yaml", "--", "sh", "-c", "exit 7"]
    assert "only under `ravine tune`" in run(*launch, check=False).stderr
    monkeypatch.setenv("RAVINE_PARAMS", "trial")
    Path("trial").write_text('{"n": 2}')
    assert run(*launch, check=False).returncode == 7


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ("{a: {min: 0, max: .inf}}", "'a': 0 to inf is not a finite range"),
        ("{a: {min: 2.0, max: 1.0}}", "lower end first"),
        ("{a: {distribution: q_uniform, min: 0, max: 1, q: 0}}", "q is 0"),
        ("{a: {values: abc}}", "must be a list"),
        ("{a.b: {value: 1}, a: {parameters: {b: {value: 2}}}}", "both be named 'a.b'"),
    ],
)
def test_a_wrong_sweep_is_refused(parameters, message):
    Path("sweep.yaml").write_text(f"parameters: {parameters}")
    assert message in run(sys.executable, "-m", "ravine.wandb", "sweep.yaml", check=False).stderr
