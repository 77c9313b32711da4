"""Tunes a neural network on scikit-learn's digits.

Every setting is trained for one epoch. The promising ones then go on from their checkpoints.
"""

import argparse
import pickle
import tempfile
from pathlib import Path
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
    "epochs": {"int": [1, EPOCHS], "fidelity": "resume"},
}
IMAGES, LABELS = load_digits(return_X_y=True)
X_TRAIN, X_TEST, Y_TRAIN, Y_TEST = train_test_split(IMAGES / 16, LABELS, random_state=0)


def train(params: ravine.Params, folder: Path) -> dict[str, float]:
    options: dict[str, Any] = dict(params)
    epochs, width = options.pop("epochs"), options.pop("width")
    checkpoint = folder / params.checkpoint
    done, model = pickle.loads(checkpoint.read_bytes()) if checkpoint.exists() else (0, None)
    if model is None or done > epochs:
        done, model = 0, MLPClassifier(hidden_layer_sizes=(width,), random_state=0, **options)
    for _ in range(done, epochs):
        model.partial_fit(X_TRAIN, Y_TRAIN, classes=range(10))
    # A worker that is killed while it writes must not leave half a checkpoint.
    draft = folder / f"draft-{params.trial_id}"
    draft.write_bytes(pickle.dumps((epochs, model)))
    draft.replace(checkpoint)
    return {"accuracy": model.score(X_TEST, Y_TEST), "epochs_trained": epochs - done}


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("--budget", type=int, default=10, help="in whole trainings (%(default)s)")
    limit = flags.parse_args().budget * EPOCHS
    spec = {
        "parameters": PARAMETERS,
        "objectives": {"accuracy": "maximize"},
        "cost": "epochs_trained",
        "cost_limit": limit,
    }
    with ravine.local() as client, tempfile.TemporaryDirectory() as folder:
        session = client.create_session(spec)
        status = session.optimize(lambda params: train(params, Path(folder)))
        settings = {trial.checkpoint for trial in session.trials()}
    if status.best is None:
        raise SystemExit(status.note)
    print(f"Trained {status.cost:.0f} of {limit} epochs, on {len(settings)} settings.")
    print(f"Accuracy {status.best.value:.4f} with {status.best.params}")


if __name__ == "__main__":
    main()
