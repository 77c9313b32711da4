"""Sets `auto` against the published records of CEC'2010, and against rp-ens and the winner."""

import argparse
import csv
import statistics
from typing import Any

from bench import harness
from bench.papers import common

# MA-SW-Chains at 600,000 evaluations, from the tables of Kabán, Bootkrajang and Durrant (2016).
WINNER = {
    2: 2670, 3: 3.84, 5: 2.17e8, 6: 81400, 8: 6.13e7, 10: 3220,
    11: 38.3, 13: 4340, 15: 3190, 16: 102, 18: 5530, 20: 1210,
}  # fmt: skip


def mean(
    arguments: argparse.Namespace, algorithm: str, function: int, budget: int, **more: Any
) -> float:
    """0 stands for a tie."""
    runs = common.cec_runs(arguments, algorithm, {}, function, budget, **more)
    value = float(statistics.mean(run["best"] for run in runs))
    return value if value >= common.TIE else 0.0


def main() -> None:
    arguments = common.cec_parser(__doc__, seeds=5).parse_args()
    with (arguments.data / "functions.csv").open() as file:
        records = {int(r["function"]): float(r["record_mean_at_3e6"]) for r in csv.DictReader(file)}
    functions = arguments.functions or list(records)

    for title, more in (("Exact", {}), ("Rounded to single precision", {"single": True})):
        ours = {f: mean(arguments, "auto", f, 3_000_000, **more) for f in functions}
        rows = [
            [f"f{f}", ours[f], records[f], "yes" if ours[f] <= records[f] else "**no**"]
            for f in ours
        ]
        harness.print_table(
            [f"{title}, at 3,000,000", "`auto`", "Record", "Matched or beaten"], rows
        )
        print(f"{sum(row[-1] == 'yes' for row in rows)} of {len(rows)} records matched or beaten.")

    rows = []
    for function in sorted(WINNER.keys() & set(functions)):
        auto, ensemble = (
            mean(arguments, name, function, common.BUDGET) for name in ("auto", "rp-ens")
        )
        rival = min(ensemble, WINNER[function])
        verdict = "yes" if auto < rival else "tie" if auto == rival else "**no**"
        rows.append([f"f{function}", auto, ensemble, float(WINNER[function]), verdict])
    harness.print_table(["At 600,000", "`auto`", "`rp-ens`", "Winner", "Beats both"], rows)
    print(f"It beats both on {sum(row[-1] == 'yes' for row in rows)} of {len(rows)}.")


if __name__ == "__main__":
    main()
