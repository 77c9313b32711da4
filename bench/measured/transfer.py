"""Measures what `learn_from` and `--remeasure` are worth.

Each task of a family learns from runs of 60 trials on all the others. A figure is the geometric
mean of the scores of the recommended settings. A method is a way to start, and its evaluations.
"""

import dataclasses
import functools
import itertools
import random
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from bench import harness
from bench.measured import relatives
from bench.measured.relatives import Params, Relative
from bench.measured.spending import summarise
from bench.tuning.tuners import client

Trials = list[tuple[Params, float]]

SOURCE_TRIALS = 60
MISLEADING = "afresh@40 afresh@50 reversed@50 shuffled@50 unrelated@50"
METHODS = {"kernels": "afresh@15 afresh@60 winners@15 learn@15"}
DEFAULT_METHODS = "afresh@20 afresh@60 winners@20 learn@20"


def seed_of(*parts: object) -> int:
    return zlib.crc32(" ".join(map(str, parts)).encode()) >> 1


def tune(
    task: Relative, budget: int, seed: int, first: list[Params], **more: Any
) -> tuple[Trials, Params]:
    """Returns the trials, and the recommended setting."""
    session = client().create_session({**task.spec, "budget": budget, "seed": seed, **more})
    if first:
        session.enqueue(*first)
    chance, trials = random.Random(seed), []
    while asked := session.ask():
        trials.append((asked[0].params, task.evaluate(asked[0].params, chance)))
        session.tell(asked[0], trials[-1][1])
    recommended = session.recommend().params
    session.delete()
    return trials, recommended


@functools.lru_cache(maxsize=16)
def earlier_run(family: str, index: int, seed: int, data: Path) -> tuple[Trials, Params]:
    task = relatives.load(family, data, seed)[index]
    return tune(task, SOURCE_TRIALS, seed_of("source", task.name, seed), [])


def distorted(trials: Trials, way: str, task: Relative, chance: random.Random) -> Trials:
    if way == "reversed":
        return [(setting, -value) for setting, value in trials]
    if way == "shuffled":
        return list(
            zip(
                [s for s, _ in trials],
                chance.sample([v for _, v in trials], len(trials)),
                strict=True,
            )
        )
    if way == "unrelated":
        # A real search, on a smooth function of its own.
        aims = {name: chance.random() for name in task.spec["parameters"]}

        def loss(setting: Params, _: random.Random) -> float:
            total = 0.0
            for name, kind in task.spec["parameters"].items():
                levels = kind.get("ordinal") or kind.get("choice")
                place = levels.index(setting[name]) / (len(levels) - 1) if levels else setting[name]
                total += (place - aims[name]) ** 2
            return total

        other = Relative("", {**task.spec, "noisy": False}, loss, task.score)
        return tune(other, SOURCE_TRIALS, chance.getrandbits(30), [])[0]
    return trials


def run(method: str, family: str, index: int, tried: bool, seed: int, *, data: Path) -> float:
    way, _, budget = method.partition("@")
    tasks = relatives.load(family, data, seed)
    task, own_seed = tasks[index], seed_of(tasks[index].name, seed)
    if tried:
        task = dataclasses.replace(task, spec={**task.spec, "noisy": None})

    def score(trials: Trials, named: Params) -> float:
        return min(task.score(setting) for setting, _ in trials) if tried else task.score(named)

    others = [i for i in range(len(tasks)) if i != index and way != "afresh"]
    runs = [earlier_run(family, other, seed, data) for other in others]
    if way == "winners":
        winners = {repr(winner): winner for _, winner in runs}
        return score(*tune(task, int(budget), own_seed, list(winners.values())))
    sources, chance = [], random.Random(own_seed)
    for trials, _ in runs:
        sources.append(client().create_session(task.spec))
        sources[-1].add_trials(distorted(trials, way, task, chance))
    outcome = tune(task, int(budget), own_seed, [], learn_from=[source.name for source in sources])
    for source in sources:
        source.delete()
    return score(*outcome)


def _evaluate(task: Relative, setting: Params) -> float:
    return task.evaluate(setting, random.Random())


def evaluations_to_reach(session: Any, task: Relative, goal: float, most: int) -> int:
    for count in range(1, most):
        (trial,) = session.ask()
        session.tell(trial, _evaluate(task, trial.params))
        if task.score(trial.params) <= goal:
            return count
    return most


def regain(method: str, kind: str, shift: float, seed: int) -> int:
    """The evaluations until a changed program is within 1% of its optimum, up to 150.

    The change moves each coordinate of the optimum by about `shift` of its range. A task on which
    the first session missed the optimum is drawn again, since there is then nothing to regain.
    """
    goal, most = 0.01, 150
    for family in itertools.count(1000 * (seed + 1)):
        before = relatives.landscape(kind, family, 0, apart=0)
        session = client().create_session({**before.spec, "budget": 100, "seed": seed})
        session.optimize(functools.partial(_evaluate, before), progress=False)
        if before.score(session.recommend().params) <= goal:
            break
    after = relatives.landscape(kind, family, 1, apart=shift, reorder=False)
    if method == "afresh":
        session.delete()
        session = client().create_session({**after.spec, "seed": seed + 1})
    session.update(remeasure=method == "remeasure", budget=most)
    count = evaluations_to_reach(session, after, goal, most)
    session.delete()
    return count


def main() -> None:
    flags = harness.parser(__doc__, seeds=20)
    flags.add_argument("family", choices=["kernels", "fcnet", "mlp", *relatives.GENERATED])
    flags.add_argument("--data", type=Path, default=Path(), help="the folder of the family's data")
    flags.add_argument("--methods", nargs="+")
    flags.add_argument("--misleading", action="store_true", help="try sources that are of no use")
    flags.add_argument("--remeasure", action="store_true", help="change a generated task instead")
    flags.add_argument(
        "--tried", action="store_true", help="score the best that was tried, with no repeats"
    )
    arguments = flags.parse_args()
    results, family, seeds = (
        harness.Results(arguments, "transfer"),
        arguments.family,
        range(arguments.seeds),
    )
    if arguments.remeasure:
        ways = ["afresh", "remeasure"]
        rows = [
            [
                shift,
                *(
                    harness.with_interval(
                        [results.get(regain, way, family, shift, s) for s in seeds]
                    )
                    for way in ways
                ),
            ]
            for shift in (0.01, 0.02, 0.04)
        ]
        harness.print_table(["Median evaluations after a shift of", *ways], rows)
        return
    usual = MISLEADING if arguments.misleading else METHODS.get(family, DEFAULT_METHODS)
    methods = arguments.methods or usual.split()
    names = [task.name for task in relatives.load(family, arguments.data, 0)]
    scores = np.array(
        [
            [
                [
                    results.get(run, m, family, i, arguments.tried, seed, data=arguments.data)
                    for i in range(len(names))
                ]
                for m in methods
            ]
            for seed in seeds
        ]
    )
    columns = [summarise(scores[:, m].T.tolist()) for m in range(len(methods))]
    harness.print_table(["Score", *methods], zip([*names, "Geometric mean"], *columns, strict=True))


if __name__ == "__main__":
    main()
