"""BoTorch's default model with log expected improvement, as its own first example runs them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import torch

# GPyTorch still asks for this compiler, which PyTorch has dropped.
vars(torch.jit).setdefault("script", lambda function: function)

FIRST_POINTS = 20
# optimize_acqf has no defaults for these. They are those of Hvarfner, Hellsten and Nardi (2024).
RESTARTS = 4
RAW_SAMPLES = 512


def suggest(points: Any, values: Any) -> Any:
    """The next point in the unit cube."""
    from botorch.acquisition import LogExpectedImprovement
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    gains = -torch.tensor(np.array(values)).unsqueeze(-1)
    model = SingleTaskGP(torch.tensor(np.array(points)), gains)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    bounds = torch.tensor([[0.0], [1.0]], dtype=torch.double).repeat(1, len(points[0]))
    candidate, _ = optimize_acqf(
        LogExpectedImprovement(model, gains.max()),
        bounds,
        q=1,
        num_restarts=RESTARTS,
        raw_samples=RAW_SAMPLES,
        options={"sample_around_best": True},
    )
    return candidate[0].numpy()


def minimize(objective: Callable[[Any], float], size: int, seed: int) -> None:
    """Goes on until the objective raises. The centre is the first point, as it is for `gp`."""
    torch.manual_seed(seed)
    sobol = torch.quasirandom.SobolEngine(size, scramble=True, seed=seed)
    points = [np.full(size, 0.5), *sobol.draw(FIRST_POINTS - 1, dtype=torch.double).numpy()]
    values = [objective(point) for point in points]
    while True:
        points.append(suggest(points, values))
        values.append(objective(points[-1]))
