"""The runs, tables and plots that the papers' reproductions share."""

import argparse
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bench import harness

BUDGET = 600_000
TIE = 1e-8  # the suite counts anything lower as 0

Variants = Mapping[str, tuple[str, dict[str, Any]]]  # label: (algorithm, options)
Published = Mapping[str, Mapping[int, tuple[float, float]]]  # label: {function: (mean, deviation)}


def cec_parser(description: str | None, seeds: int) -> argparse.ArgumentParser:
    flags = harness.parser(description, seeds)
    flags.add_argument("--data", type=Path, required=True, help="the official CEC'2010 data")
    flags.add_argument("--functions", type=int, nargs="+", help="only these, by number")
    return flags


def cec_runs(
    arguments: argparse.Namespace,
    algorithm: str,
    options: dict[str, Any],
    function: int,
    budget: int,
    **more: Any,
) -> list[Any]:
    """A run ends once it is well inside a tie."""
    results = harness.Results(arguments, "cec2010")
    flags = {"problem": f"cec-{function}", "budget": budget, "target": TIE / 10, **more}
    return [
        results.get(
            harness.run_engine, algorithm, options, {**flags, "seed": s}, data=arguments.data
        )
        for s in range(arguments.seeds)
    ]


def plot_convergence(panels: Mapping[str, Mapping[str, Sequence[Any]]], path: Path) -> None:
    """A panel per problem, with each method's median run."""
    from matplotlib.figure import Figure

    columns = min(4, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4 * columns, 3 * rows + 0.6), layout="constrained")
    colours: dict[str, str] = {}
    handles = {}
    for index, (title, methods) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, columns, index + 1, title=title, xlabel="evaluations")
        for label, runs in methods.items():
            median = sorted(runs, key=lambda run: (run["evaluations"], run["best"]))[len(runs) // 2]
            counts, values = zip(*median["trace"], strict=True)
            colour = colours.setdefault(label, f"C{len(colours)}")
            (handles[label],) = axes.semilogy(counts, [max(v, 1e-12) for v in values], color=colour)
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=5)
    figure.savefig(path, dpi=110)
    print(f"Convergence plots: {path}")


def reproduce_cec(
    arguments: argparse.Namespace,
    name: str,
    variants: Variants,
    published: Published,
    cells: Mapping[str, Sequence[int]],
) -> None:
    """Runs each variant on its `cells`, or on --functions. A cell passes within two deviations."""
    rows: list[list[Any]] = []
    panels: dict[int, dict[str, list[Any]]] = {}
    for label, (algorithm, options) in variants.items():
        for function in arguments.functions or cells[label]:
            if function not in published[label]:
                continue
            runs = cec_runs(arguments, algorithm, options, function, BUDGET)
            panels.setdefault(function, {})[label] = runs
            ours = statistics.mean(run["best"] for run in runs)
            mean, deviation = published[label][function]
            verdict = "yes" if ours <= max(mean + 2 * deviation, TIE) else "**no**"
            paper = f"{harness.number(float(mean))} ± {harness.number(float(deviation))}"
            rows.append([f"f{function}", label, ours, paper, verdict])
    rows.sort(key=lambda row: int(row[0][1:]))
    harness.print_table(["Function", "Variant", "Ravine", "Paper", "Within 2 deviations"], rows)
    print(f"{sum(row[-1] == 'yes' for row in rows)} of {len(rows)} cells pass.")
    plot_convergence(
        {f"f{f}": panels[f] for f in sorted(panels)}, arguments.results / f"{name}.png"
    )
