"""HiGHS on small models of MIPLIB 3. Work is its own count of simplex iterations."""

import csv
import functools
import importlib.metadata
import re
from pathlib import Path
from typing import Any

from bench.instances import tasks


def _switch(start: bool) -> dict[str, Any]:
    return {"choice": [False, True], "start": start}


# No tolerance or gap is here, so every setting must prove the same optimum.
PARAMETERS: dict[str, dict[str, Any]] = {
    "mip_heuristic_effort": {"float": [0.005, 0.5], "log": True, "start": 0.05},
    "mip_pscost_minreliable": {"int": [0, 16], "start": 8},
    "mip_lp_age_limit": {"int": [2, 50], "log": True, "start": 10},
    "mip_pool_soft_limit": {"int": [10, 100_000], "log": True, "start": 10_000},
    "mip_allow_restart": _switch(True),
    "mip_allow_cut_separation_at_nodes": _switch(True),
    "mip_heuristic_run_rins": _switch(True),
    "mip_heuristic_run_rens": _switch(True),
    "mip_heuristic_run_root_reduced_cost": _switch(True),
}
MOST_SECONDS = 1.4  # in the folder's index; slower models would leave the budget too few runs
CAP = 25_000
BUDGET = 400_000  # about 90 runs at the defaults; with many fewer, irace cannot hold a race
# The last two columns of a line of progress: iterations and time.
PROGRESS = re.compile(r" (\d+) +[\d.]+s$")


def iterations(folder: Path, setting: tasks.Setting, instance: str, cap: float) -> float:
    import highspy

    model, seed = instance.split(":")
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    fixed = {"log_to_console": False, "threads": 1, "mip_min_logging_interval": 0.0}
    for name, value in {**fixed, **setting, "random_seed": int(seed)}.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {name} = {value!r}.")
    done = 0

    # A search has no limit on iterations, and only its log counts them as it goes. Stopping late
    # wastes time, but leaves the result the same.
    def note(event: Any) -> None:
        nonlocal done
        if found := PROGRESS.search(event.message):
            done = int(found[1])

    solver.cbLogging.subscribe(note)
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(done >= cap))
    solver.readModel(str(folder / f"{model}.mps.gz"))
    solver.run()
    count, status = solver.getInfo().simplex_iteration_count, solver.getModelStatus()
    if count < cap and status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"{instance} ended as {status} under {setting}.")
    return float(min(count, cap))


def task(folder: Path) -> tasks.Task:
    """In order of difficulty, the models go in turn to tuning and to scoring.

    An instance is a model with one of the solver's seeds, which can change the work severalfold.
    """
    with (folder / "index.csv").open() as file:
        rows = sorted((float(r["highs_cpu_seconds"]), r["name"]) for r in csv.DictReader(file))
    models = [name for seconds, name in rows if seconds <= MOST_SECONDS]
    work = functools.partial(iterations, folder)
    held_out = [f"{model}:{seed}" for model in models[1::2] for seed in range(3)]
    return tasks.Task(
        PARAMETERS,
        [f"{model}:{seed}" for model in models[::2] for seed in range(3)],
        work,
        tasks.held_out_score(work, held_out, CAP, tasks.start_of(PARAMETERS)),
        CAP,
        BUDGET,
        importlib.metadata.version("highspy"),
    )
