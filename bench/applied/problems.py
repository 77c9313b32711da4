"""Applied black-box problems with 25 to 985 variables. All are deterministic, and minimised."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import interpolate, linalg

Array = np.ndarray[Any, Any]
STEP = 0.25


@dataclass(frozen=True)
class Problem:
    size: int
    bounds: tuple[float, float]
    objective: Callable[[Array], float]
    constraints: Callable[[Array], Array] | None = None  # feasible at or below zero
    choices: int = 0  # if not 0, each variable is one of this many, without order
    start: Array | None = None  # that every method is given
    stepped: int = 0  # the first variables, which take only multiples of STEP; for our methods

    def first_point(self) -> Array:
        return np.full(self.size, sum(self.bounds) / 2) if self.start is None else self.start


def rover(data: Path) -> Problem:
    """Wang et al. (2018): a smoothing spline through 30 points, past 113 square obstacles.

    The value is minus the papers' reward, so -5 is a bound. The original's random jitter, which
    keeps neighbouring points distinct, is fixed here.
    """
    obstacles = np.loadtxt(data / "rover_obstacles.txt")
    jitter = np.random.default_rng(0).normal(0, 1e-4, 60)
    times = np.linspace(0, 1, 1000)

    def cost(x: Array) -> float:
        spline, _ = interpolate.splprep((x + jitter).reshape(-1, 2).T, k=3)
        u, v = interpolate.splev(times, spline)
        step, obstacle = np.nonzero(abs(u[:, None] - obstacles[:, 0]) < 0.025)
        blocked = (np.minimum(u, v) < 0) | (np.maximum(u, v) >= 1)
        blocked[step[abs(v[step] - obstacles[obstacle, 1]) < 0.025]] = True
        rate = 0.05 + 20 * blocked
        travel = np.hypot(np.diff(u), np.diff(v)) @ (rate[1:] + rate[:-1]) / 2
        missed = abs(u[0] - 0.05) + abs(v[0] - 0.05) + abs(u[-1] - 0.95) + abs(v[-1] - 0.95)
        return float(travel + 10 * missed - 5)

    return Problem(60, (-0.1, 1.1), cost)


def _lasso(gram: Array, target: Array, penalty: Array, signs: Array) -> Array:
    """Block principal pivoting on the weights' signs, with single pivots if that stalls.

    It leaves the solution's signs in `signs`, which makes the next call quicker and no different.
    """
    fewest, patience = len(signs) + 1, 0
    while True:
        on = np.flatnonzero(signs)
        weights = np.zeros(len(signs))
        if len(on):
            block, right = gram.take(on, 0).take(on, 1).T, (target - penalty * signs)[on]
            weights[on] = linalg.lapack.dposv(block, right, overwrite_a=True)[1]
        pull = target - gram @ weights
        wrong = np.flatnonzero(
            np.where(signs != 0, weights * signs < 0, abs(pull) > penalty + 1e-12)
        )
        if not len(wrong):
            return weights
        fewest, patience = (len(wrong), 5) if len(wrong) < fewest else (fewest, patience - 1)
        wrong = wrong if patience >= 0 else wrong[-1:]
        signs[wrong] = np.where(signs[wrong] != 0, 0, np.sign(pull[wrong]))


def dna(data: Path) -> Problem:
    """LassoBench's DNA task (Šehić et al., 2022): a penalty per feature, by five-fold error.

    Splits and ranges are LassoBench's. Its solver stops at a tolerance of 1e-4; this one is exact.
    """
    from sklearn.datasets import load_svmlight_file
    from sklearn.model_selection import KFold, train_test_split

    rows, labels = load_svmlight_file(str(data / "dna.scale"))
    rows, _, labels, _ = train_test_split(rows.toarray(), labels, test_size=0.15, random_state=42)
    largest = abs(rows.T @ labels).max() / len(labels)
    folds = []
    for fit, held in KFold(5, shuffle=True, random_state=42).split(rows):
        gram, target = rows[fit].T @ rows[fit] / len(fit), rows[fit].T @ labels[fit] / len(fit)
        signs = np.sign(np.linalg.solve(gram, target))
        folds.append((gram, target, signs, rows[held], labels[held]))

    def error(x: Array) -> float:
        penalty = largest * 1e5 ** ((x - 1) / 2)
        errors = [
            np.mean((held @ _lasso(gram, target, penalty, signs) - truth) ** 2)
            for gram, target, signs, held, truth in folds
        ]
        return float(np.mean(errors))

    return Problem(180, (-1, 1), error)


def cheetah(_: Path) -> Problem:
    """A linear policy for Gymnasium's HalfCheetah: minus the return of one episode from rest.

    The episode has 150 steps rather than 1000, and observations are not whitened, so published
    returns do not compare.
    """
    import gymnasium
    import mujoco

    mujoco.set_mju_user_warning(lambda text: None)  # or it writes a log into the current folder
    assets = Path(gymnasium.__file__).parent / "envs/mujoco/assets"
    model = mujoco.MjModel.from_xml_path(str(assets / "half_cheetah.xml"))
    state = mujoco.MjData(model)

    def cost(x: Array) -> float:
        policy, effort = x.reshape(6, 17), 0.0
        mujoco.mj_resetData(model, state)
        position, velocity, control = state.qpos, state.qvel, state.ctrl
        for _ in range(150):
            control[:] = (policy @ np.concatenate([position[1:], velocity])).clip(-1, 1)
            effort += control @ control
            mujoco.mj_step(model, state, 5)
        return float(0.1 * effort - position[0] / (5 * model.opt.timestep))

    return Problem(102, (-1, 1), cost)


def bragg(_: Path) -> Problem:
    """The thicknesses, in nm, of 80 layers of index 1.8 and 1.4 in turn, on glass of index 1.4.

    The value is log10 of the light transmitted at 600 nm. Quarter waves are best.
    """
    index = np.tile([1.4, 1.8], 40)  # from the glass outwards

    def transmitted(x: Array) -> float:
        phase = 2 * np.pi * index * x[::-1] / 600
        electric, magnetic = 1.0 + 0j, 1.4 + 0j
        layers = zip(index.tolist(), np.cos(phase).tolist(), np.sin(phase).tolist(), strict=True)
        for n, cos, sin in layers:
            electric, magnetic = (
                cos * electric + 1j * sin * magnetic / n,
                1j * sin * n * electric + cos * magnetic,
            )
        return float(np.log10(4 * 1.4 / abs(electric + magnetic) ** 2))

    return Problem(80, (30, 180), transmitted)


def digits(_: Path) -> Problem:
    """The weights of a 64-13-10 network: its cross-entropy on 500 of scikit-learn's digits."""
    from sklearn.datasets import load_digits

    images, labels = load_digits(return_X_y=True)
    images, labels = images[:500].T / 16, labels[:500]

    def loss(x: Array) -> float:
        first, second = x[:845].reshape(13, 65), x[845:].reshape(10, 14)
        logits = second[:, 1:] @ np.tanh(first[:, 1:] @ images + first[:, :1]) + second[:, :1]
        return float(np.mean(np.log(np.exp(logits).sum(0)) - logits[labels, np.arange(500)]))

    return Problem(985, (-1, 1), loss)


def pest(_: Path) -> Problem:
    """Oh et al. (2019), with Bounce's constants: one of four pesticides, or none, at 25 stations.

    The best setting uses one almost throughout, so each station's labels are rotated, as in Bounce.
    """
    price, discount = (0, 1.0, 0.8, 0.7, 0.5), (0, 0.2, 0.3, 0.3, 0.0)
    resistance, adaptation = (0, 2 / 7, 3 / 7, 3 / 7, 5 / 7), (0, 1 / 7, 2.5 / 7, 2 / 7, 0.5 / 7)
    rotation = np.random.RandomState(0).choice(5, 25)

    @functools.cache
    def draws(beta: float) -> Array:
        return np.random.RandomState(0).beta(1, beta, 100)

    def cost(x: Array) -> float:
        plan = ((x.astype(int) + rotation) % 5).tolist()
        infested, total = draws(30), 0.0
        for station, kind in enumerate(plan):
            total += float(np.count_nonzero(infested > 0.1)) / 100
            if kind:
                total += price[kind] * (1 - discount[kind] * plan.count(kind) / 25)
                adapted = adaptation[kind] * plan[:station].count(kind) / 25
                infested = infested * (1 - draws(resistance[kind] + adapted))
            else:
                infested = infested + draws(17 / 3) * (1 - infested)
        return total

    return Problem(25, (0, 4), cost, choices=5)


def beam(_: Path) -> Problem:
    """Vanderplaats's stepped cantilever: the widths and heights of 50 segments, for least volume.

    The 101 constraints are each segment's stress and aspect, and the tip's deflection.
    """
    load, length, modulus = 5e4, 10.0, 2e7
    arm = length * np.arange(50, 0, -1)

    def sections(x: Array) -> tuple[Array, Array]:
        return 1 + 9 * x[:50], 5 + 95 * x[50:]

    def volume(x: Array) -> float:
        width, height = sections(x)
        return float(length * width @ height)

    def excesses(x: Array) -> Array:
        width, height = sections(x)
        stress = 6 * load * arm / (width * height**2)
        bends = 4 * load * (arm**3 - (arm - length) ** 3) / (modulus * width * height**3)
        return np.concatenate([stress / 14000, height / (20 * width), [bends.sum() / 2.5]]) - 1

    return Problem(100, (0, 1), volume, excesses)


PROBLEMS = {make.__name__: make for make in (rover, bragg, beam, cheetah, dna, digits, pest)}
