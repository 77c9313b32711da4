"""Runs the scikit-learn example with and without pruning."""

import statistics

from bench import harness
from client.examples.scikit_learn import tune_digits

BUDGET = 50


def run(method: str, seed: int) -> tuple[float, int]:
    best, epochs = tune_digits.tune(BUDGET, method == "pruned", seed)
    return best.value, epochs


def main() -> None:
    arguments = harness.parser(__doc__, seeds=20).parse_args()
    results = harness.Results(arguments, "pruning")
    rows = []
    for method in ("unpruned", "pruned"):
        runs = [results.get(run, method, seed) for seed in range(arguments.seeds)]
        scores, epochs = zip(*runs, strict=True)
        error = statistics.stdev(scores) / len(scores) ** 0.5
        rows.append(
            [method, f"{statistics.mean(scores):.4f} ± {error:.4f}", round(statistics.mean(epochs))]
        )
    harness.print_table([f"{BUDGET} trials", "Best accuracy", "Epochs trained"], rows)


if __name__ == "__main__":
    main()
