"""Real uses of orders and subsets, beside Optuna with its usual workarounds.

Two order the passes of the LLVM example by the size of the object file: for a tiny program, and for
stb_sprintf. These need Debian's clang-16, llvm-16 and libstb-dev. The others choose features of
scikit-learn's data sets by their error in cross-validation. Optuna gets a key to sort by for each
item, or where a subset may have any size, a boolean for each.
"""

import functools
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml
from sklearn import datasets
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale

from bench import harness
from bench.measured import orders

BUDGET = 200
EXAMPLES = harness.ROOT / "client/examples"
PASSES = yaml.safe_load((EXAMPLES / "llvm/passes.yaml").read_text())["parameters"]["passes"]


def object_size(source: Path, passes: list[str]) -> float:
    command = [EXAMPLES / "llvm/measure.sh", ",".join(passes), source]
    return float(subprocess.check_output(list(map(str, command))))


@functools.cache
def _data(name: str) -> Any:
    return getattr(datasets, f"load_{name}")(return_X_y=True)


def digits_error(pixels: list[int]) -> float:
    features, labels = _data("digits")
    return float(1 - cross_val_score(KNeighborsClassifier(), features[:, pixels], labels).mean())


def cancer_loss(columns: list[int]) -> float:
    features, labels = _data("breast_cancer")
    chosen = scale(features[:, columns or [0]])  # booleans can all be false
    scores = cross_val_score(LogisticRegression(C=10), chosen, labels, scoring="neg_log_loss")
    return float(-scores.mean())


TASKS: dict[str, tuple[dict[str, Any], Callable[[list[Any]], float]]] = {
    "align": (PASSES, functools.partial(object_size, EXAMPLES / "gcc/align.c")),
    "sprintf": (PASSES, functools.partial(object_size, EXAMPLES / "llvm/sprintf.c")),
    "digits": ({"subset": list(range(64)), "size": 12}, digits_error),
    "cancer": ({"subset": list(range(30)), "size": [1, 30]}, cancer_loss),
}


def run_optuna(kind: dict[str, Any], measure: Callable[[list[Any]], float], seed: int) -> float:
    import optuna

    items = kind.get("permutation") or kind["subset"]

    def objective(trial: optuna.Trial) -> float:
        if isinstance(kind.get("size"), list):
            return measure([i for i in items if trial.suggest_categorical(str(i), [False, True])])
        ordered = sorted(items, key=lambda item: trial.suggest_float(str(item), 0, 1))
        return measure(sorted(ordered[: kind["size"]]) if "size" in kind else ordered)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    if "permutation" in kind:  # we begin with the listed order too
        study.enqueue_trial({str(item): i / len(items) for i, item in enumerate(items)})
    study.optimize(objective, n_trials=BUDGET)
    return study.best_value


def run(method: str, task: str, seed: int) -> float:
    kind, measure = TASKS[task]
    if method == "optuna":
        return run_optuna(kind, measure, seed)
    return orders.search(method, kind, measure, BUDGET, seed)


def main() -> None:
    flags = harness.parser(__doc__, seeds=9)
    flags.add_argument("--methods", nargs="+", default=["auto", "optuna"])
    flags.add_argument("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    arguments = flags.parse_args()
    results = harness.Results(arguments, "items")

    def cell(method: str, task: str) -> str:
        values = [results.get(run, method, task, seed) for seed in range(arguments.seeds)]
        return harness.with_interval(values)

    rows = [[task, *(cell(m, task) for m in arguments.methods)] for task in arguments.tasks]
    harness.print_table(["Median best", *arguments.methods], rows)


if __name__ == "__main__":
    main()
