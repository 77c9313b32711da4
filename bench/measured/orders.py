"""Orders and subsets on fourteen published instances, beside a hill climber and CEGO's figures.

A cell is the mean, over the seeds, of the best value found over the best known. The climber starts
at random, and takes any random swap, insertion or reversal that is no worse; in a subset, any
exchange. Each seed lists the items in another order, so that the listed one gives no help.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bench import harness

CLIMBER_SEEDS = 100  # it takes no time


def _makespan(times: Any) -> float:
    done = np.zeros(len(times))
    for machine in times.T:
        total = machine.cumsum()
        done = total + np.maximum.accumulate(done - total + machine)
    return float(done[-1])


OBJECTIVES: dict[str, Callable[[dict[str, Any], Any], float]] = {
    "qap": lambda a, p: (a["a"] * a["b"][np.ix_(p, p)]).sum(),
    "tsp": lambda a, p: a["distance"][p, np.roll(p, 1)].sum(),
    "flowshop": lambda a, p: _makespan(a["times"][p]),
    "lop": lambda a, p: np.tril(a["weights"][np.ix_(p, p)]).sum(),
    "p-median": lambda a, p: a["distance"][p].min(0).sum(),
}


class Instance:
    def __init__(self, path: Path) -> None:
        self._arrays = dict(np.load(path))
        self.kind = str(self._arrays["kind"])
        self.items = len(next(array for array in self._arrays.values() if array.ndim == 2))
        self.choose = int(self._arrays.get("choose", 0))
        self.cego = float(self._arrays["cego_at_400"] / self._arrays["best"])

    def __call__(self, items: Any) -> float:
        value = OBJECTIVES[self.kind](self._arrays, np.asarray(items))
        return float(value / self._arrays["best"])


def climb(instance: Instance, budget: int, chance: np.random.Generator) -> float:
    order, size = chance.permutation(instance.items).tolist(), instance.choose or instance.items
    least = instance(order[:size])
    for _ in range(budget - 1):
        other, move = order.copy(), int(chance.integers(3))
        i, j = chance.choice(instance.items, 2, replace=False)
        if instance.choose:
            i, j, move = chance.integers(size), chance.integers(size, instance.items), 0
        if move == 0:
            other[i], other[j] = other[j], other[i]
        elif move == 1:
            other.insert(j, other.pop(i))
        else:
            stretch = slice(min(i, j), max(i, j) + 1)
            other[stretch] = other[stretch][::-1]
        if (value := instance(other[:size])) <= least:
            order, least = other, value
    return least


def search(
    algorithm: str, kind: dict[str, Any], measure: Callable[[Any], float], budget: int, seed: int
) -> float:
    """The value of the best items that Ravine finds for one parameter of this kind."""
    import ravine

    spec = {"parameters": {"items": kind}, "algorithm": algorithm, "budget": budget, "seed": seed}
    with ravine.local(threads=1) as client:
        session = client.create_session(spec)
        session.optimize(lambda setting: measure(setting["items"]), catch=(), progress=False)
        best = session.status().best
        assert best is not None
        return measure(best.params["items"])


def run(method: str, name: str, budget: int, seed: int, data: Path) -> float:
    instance, chance = Instance(data / "orders" / f"{name}.npz"), np.random.default_rng(seed)
    if method == "climber":
        return climb(instance, budget, chance)
    items = chance.permutation(instance.items).tolist()
    kind = {"subset": items, "size": instance.choose} if instance.choose else {"permutation": items}
    return search(method, kind, instance, budget, seed)


def main() -> None:
    flags = harness.parser(__doc__, seeds=10)
    flags.add_argument("--data", type=Path, required=True, help="the folder of the families' data")
    flags.add_argument("--budgets", nargs="+", type=int, default=[400, 10_000])
    flags.add_argument("--method", default="auto")
    arguments = flags.parse_args()
    results = harness.Results(arguments, "orders")

    def mean(method: str, name: str, budget: int, seeds: int) -> float:
        runs = [
            results.get(run, method, name, budget, s, data=arguments.data) for s in range(seeds)
        ]
        return float(np.mean(runs))

    for budget in arguments.budgets:
        rows, gaps = [], []
        for path in sorted((arguments.data / "orders").glob("*.npz")):
            instance = Instance(path)
            ours = mean(arguments.method, path.stem, budget, arguments.seeds)
            climber = mean("climber", path.stem, budget, CLIMBER_SEEDS)
            cego = "" if math.isnan(instance.cego) or budget != 400 else f"{instance.cego:.4f}"
            gaps.append((ours - 1, climber - 1))
            cells = [f"{ours:.4f}", f"{climber:.4f}", cego]
            rows.append([path.stem, instance.kind, instance.items, *cells])
        header = [f"At {budget}", "Kind", "Items", arguments.method, "Climber", "CEGO"]
        harness.print_table(header, rows)
        our_median, their_median = np.median(gaps, axis=0)
        shares = [gap / theirs for gap, theirs in gaps if theirs > 0]
        print(f"The median gap is {our_median:.4f}, and the climber's {their_median:.4f}.")
        print(f"The median share of the climber's gap is {np.median(shares):.2f}.")


if __name__ == "__main__":
    main()
