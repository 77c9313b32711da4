"""Ravine and its peers on a Problem, each at its defaults, until the budget is spent."""

import contextlib
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from bench.applied.problems import STEP, Array, Problem

# A peer may approach a constraint from outside, and SLSQP stops this close. Ours get no allowance.
PEERS_TOLERANCE = 1e-6


class SpentError(Exception):
    """Ends a run."""


class Meter:
    """Counts evaluations, and keeps the best feasible value after each."""

    def __init__(self, problem: Problem, budget: int, tolerance: float, target: float) -> None:
        self.problem, self.budget = problem, budget
        self.trace: list[float] = []
        self._tolerance, self._target = tolerance, target
        self._seen: dict[bytes, tuple[float, Array]] = {}

    def __call__(self, x: Array) -> tuple[float, Array]:
        best = self.trace[-1] if self.trace else math.inf
        if len(self.trace) >= self.budget or best <= self._target:
            raise SpentError
        value = self.problem.objective(x)
        excesses = self.problem.constraints(x) if self.problem.constraints else np.zeros(0)
        feasible = bool((excesses <= self._tolerance).all())
        self.trace.append(min(best, value) if feasible else best)
        return value, excesses

    def value(self, x: Array) -> float:
        return self._once(x)[0] if self.problem.constraints else self(x)[0]

    def excesses(self, x: Array) -> Array:
        return self._once(x)[1]

    def _once(self, x: Array) -> tuple[float, Array]:
        """A peer that asks for the value and the constraints apart pays for one evaluation."""
        key = x.tobytes()
        if key not in self._seen:
            self._seen[key] = self(x)
        return self._seen[key]


def _ravine(algorithm: str, meter: Meter, seed: int) -> None:
    import ravine

    problem = meter.problem
    count = len(problem.constraints(problem.first_point())) if problem.constraints else 0
    names = [f"c{i}" for i in range(count)]
    parameters: dict[str, Any] = {"x": {"vector": problem.size, "bounds": list(problem.bounds)}}
    if problem.start is not None:
        parameters["x"]["start"] = problem.start.tolist()
    if problem.stepped:
        parameters = {
            f"x{i}": {
                "float": list(problem.bounds),
                "step": STEP if i < problem.stepped else None,
                "start": start,
            }
            for i, start in enumerate(problem.first_point().tolist())
        }
    if problem.choices:
        options = list(range(problem.choices))
        parameters = {f"x{i}": {"choice": options} for i in range(problem.size)}

    def evaluate(columns: dict[str, Any]) -> dict[str, Any]:
        points = np.column_stack(list(columns.values())).astype(float)
        values, excesses = zip(*map(meter, points), strict=True)
        return {"value": values, **dict(zip(names, np.transpose(excesses), strict=True))}

    spec = {"parameters": parameters, "constraints": names, "algorithm": algorithm, "seed": seed}
    with ravine.local(threads=1) as client:
        session = client.create_session({**spec, "budget": meter.budget})
        session.optimize(evaluate, vectorized=True, catch=(), progress=False)


def _pycma(meter: Meter, seed: int) -> None:
    """From the centre, with a quarter of the range as its step, and restarts."""
    import cma

    problem = meter.problem
    lower, upper = problem.bounds
    options: dict[str, Any] = {"seed": seed + 1, "verbose": -9}
    if problem.choices:
        options["integer_variables"] = list(range(problem.size))
    options["bounds"] = [lower, upper]
    start, step = problem.first_point(), (upper - lower) / 4
    if not problem.constraints:
        cma.fmin2(meter.value, start, step, options, restarts=9)
        return
    while True:
        cma.fmin_con2(meter.value, start, step, meter.excesses, options=dict(options))
        options["seed"] += 1000


def _nevergrad(meter: Meter, seed: int) -> None:
    import nevergrad

    problem = meter.problem
    lower, upper = problem.bounds
    space = (
        nevergrad.p.Choice(range(problem.choices), repetitions=problem.size)
        if problem.choices
        else nevergrad.p.Array(shape=(problem.size,), lower=lower, upper=upper)
    )
    space.random_state.seed(seed)
    optimizer = nevergrad.optimizers.NGOpt(space, budget=meter.budget)
    for _ in range(meter.budget):
        candidate = optimizer.ask()
        value, excesses = meter(np.array(candidate.value, dtype=float))
        optimizer.tell(candidate, value, excesses.tolist() or None)


def _scipy(meter: Meter, seed: int) -> None:
    """L-BFGS-B, or SLSQP under constraints: from the centre, and then from random points."""
    from scipy.optimize import minimize

    problem, random = meter.problem, np.random.default_rng(seed)
    start = problem.first_point()
    rules = [{"type": "ineq", "fun": lambda x: -meter.excesses(x)}] if problem.constraints else []
    # SLSQP's tolerances are absolute, and it does not converge on a large objective.
    scale = (abs(meter.value(start)) or 1) if rules else 1
    bounds = [problem.bounds] * problem.size
    while True:
        minimize(lambda x: meter.value(x) / scale, start, bounds=bounds, constraints=rules)
        start = random.uniform(*problem.bounds, problem.size)


def _botorch(meter: Meter, seed: int) -> None:
    from bench.applied import botorch_loop

    lower, upper = meter.problem.bounds
    botorch_loop.minimize(
        lambda unit: meter.value(lower + (upper - lower) * unit), meter.problem.size, seed
    )


PEERS: dict[str, Callable[[Meter, int], None]] = {
    "pycma": _pycma,
    "nevergrad": _nevergrad,
    "scipy": _scipy,
    "botorch": _botorch,
}


def solve(
    method: str, problem: Problem, budget: int, seed: int, target: float = -math.inf
) -> list[float]:
    """Returns the best value after each evaluation. Any other name than a peer's is ours."""
    meter = Meter(problem, budget, PEERS_TOLERANCE if method in PEERS else 0, target)
    with contextlib.suppress(SpentError), warnings.catch_warnings(action="ignore"):
        if method in PEERS:
            PEERS[method](meter, seed)
        else:
            _ravine(method, meter, seed)
    return meter.trace
