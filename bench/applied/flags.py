"""Tunes the flags of the gcc example for the size of its object file, in 300 compilations.

The size is its text and data, as `size` gives them. Every tuner starts at plain -O2, as the example
does, and again wherever it likes. A setting that a peer repeats costs it nothing.
"""

import argparse
import contextlib
import functools
import subprocess
import tempfile
import warnings
from pathlib import Path

import yaml

from bench import harness

BUDGET = 300
EXAMPLE = harness.ROOT / "client/examples/gcc"
PARAMETERS = yaml.safe_load((EXAMPLE / "gcc.yaml").read_text())["parameters"]
FLAGS = {name: kind["flag"] for name, kind in PARAMETERS.items()}
PLAIN = dict.fromkeys(FLAGS, False)
Sizes = dict[tuple[bool, ...], int]


def object_size(setting: dict[str, bool]) -> int:
    chosen = [flag for name, flag in FLAGS.items() if setting[name]]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "align.o"
        subprocess.check_call(
            ["gcc", "-O2", "-w", *chosen, "-c", EXAMPLE / "align.c", "-o", output]
        )
        text, data = subprocess.check_output(["size", output]).splitlines()[1].split()[:2]
    return int(text) + int(data)


def measure(setting: dict[str, bool], sizes: Sizes) -> int:
    key = tuple(setting[name] for name in FLAGS)
    if key not in sizes:
        sizes[key] = object_size(setting)
    return sizes[key]


def run_ravine(algorithm: str, start: bool, seed: int, sizes: Sizes) -> None:
    import ravine

    # A flag starts as false, which a choice does not.
    parameters = PARAMETERS if start else {name: {"choice": [False, True]} for name in FLAGS}
    spec = {"parameters": parameters, "algorithm": algorithm, "budget": BUDGET, "seed": seed}
    with ravine.local(threads=1) as client:
        session = client.create_session(spec)
        session.optimize(lambda setting: measure(setting, sizes), catch=(), progress=False)


def run_optuna(start: bool, seed: int, sizes: Sizes) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    if start:
        study.enqueue_trial(PLAIN)
    while len(sizes) < BUDGET:
        trial = study.ask()
        setting = {name: trial.suggest_categorical(name, [False, True]) for name in FLAGS}
        study.tell(trial, measure(setting, sizes))


def run_opentuner(start: bool, seed: int, sizes: Sizes) -> None:
    """Its default ensemble of techniques, through its own interface for an outside loop."""
    import random

    import numpy as np
    import opentuner
    from opentuner.api import TuningRunManager
    from opentuner.measurement.interface import DefaultMeasurementInterface
    from opentuner.resultsdb.models import Result
    from opentuner.search import manipulator

    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    space = manipulator.ConfigurationManipulator(list(map(manipulator.BooleanParameter, FLAGS)))
    arguments = argparse.ArgumentParser(parents=opentuner.argparsers()).parse_args(
        ["--quiet", "--no-dups", "--database", "sqlite://"]
    )
    warnings.simplefilter("ignore")  # SQLAlchemy's, of an object that is added just after
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # for its log
        interface = DefaultMeasurementInterface(arguments, manipulator=space)
        interface.seed_configurations = lambda: [dict(PLAIN)] if start else []
        tuner = TuningRunManager(interface, arguments)
        while len(sizes) < BUDGET:
            if wanted := tuner.get_next_desired_result():
                tuner.report_result(wanted, Result(time=measure(wanted.configuration.data, sizes)))
        tuner.finish()


def run(method: str, start: bool, seed: int) -> int:
    sizes: Sizes = {}
    peers = {"optuna": run_optuna, "opentuner": run_opentuner}
    peers.get(method, functools.partial(run_ravine, method))(start, seed, sizes)
    return min(sizes.values())


def main() -> None:
    flags = harness.parser(__doc__, seeds=9)
    flags.add_argument("--methods", nargs="+", default=["auto", "optuna", "opentuner"])
    arguments = flags.parse_args()
    results = harness.Results(arguments, "flags")

    def cell(method: str, start: bool) -> str:
        sizes = [results.get(run, method, start, seed) for seed in range(arguments.seeds)]
        return harness.with_interval(sizes)

    rows = [[method, cell(method, True), cell(method, False)] for method in arguments.methods]
    print(f"Plain -O2 gives {object_size(PLAIN)} bytes.")
    harness.print_table(["Median bytes", "From plain -O2", "With no start"], rows)


if __name__ == "__main__":
    main()
