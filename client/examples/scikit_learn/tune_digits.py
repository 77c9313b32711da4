"""Tunes a neural network on scikit-learn's digits, and stops unpromising trainings early."""

import argparse
from typing import Any

from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.neural_network import MLPClassifier

import ravine

EPOCHS = 27
PARAMETERS = {
    "width": {"int": [8, 128], "log": True},
    "activation": {"choice": ["relu", "tanh", "logistic"]},
    "solver": {"choice": ["adam", "sgd"]},
    "learning_rate_init": {"float": [1e-4, 1], "log": True},
    "alpha": {"float": [1e-6, 10], "log": True},
    "momentum": {"float": [0, 0.99], "when": {"solver": ["sgd"]}},
}


def tune(budget: int, prune: bool, seed: int | None = None) -> tuple[ravine.Trial, int]:
    """Returns the best trial, and how many epochs were trained in all."""
    images, labels = load_digits(return_X_y=True)
    x_train, x_test, y_train, y_test = train_test_split(images / 16, labels, random_state=0)
    epochs = 0

    def accuracy(params: ravine.Params) -> float:
        nonlocal epochs
        options: dict[str, Any] = dict(params)
        model = MLPClassifier(hidden_layer_sizes=(options.pop("width"),), random_state=0, **options)
        for epoch in range(1, EPOCHS + 1):
            model.partial_fit(x_train, y_train, classes=range(10))
            epochs += 1
            score = float(model.score(x_test, y_test))
            if epoch < EPOCHS:
                params.report(epoch, score)  # raises ravine.Pruned to end this training
        return score

    spec = {
        "parameters": PARAMETERS,
        "objectives": {"accuracy": "maximize"},
        "budget": budget,
        "seed": seed,
        "pruner": {"name": "successive-halving", "min_step": 3} if prune else None,
    }
    with ravine.local() as client:
        status = client.create_session(spec).optimize(accuracy)
    if status.best is None:
        raise SystemExit(status.note)
    return status.best, epochs


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--budget", type=int, default=50)
    flags.add_argument("--no-pruning", action="store_true")
    arguments = flags.parse_args()
    best, epochs = tune(arguments.budget, not arguments.no_pruning)
    print(f"Trained {epochs} of {arguments.budget * EPOCHS} epochs.")
    print(f"Accuracy {best.value:.4f} with {best.params}")


if __name__ == "__main__":
    main()
