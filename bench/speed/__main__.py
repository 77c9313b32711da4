"""Prints every comparison of speed. It takes about twenty minutes, and needs an idle machine."""

from bench.speed import (
    cma_es,
    ensembles,
    hints,
    history,
    large_run,
    races,
    rules,
    sharing,
    suggestions,
    trials,
    waiting,
)

for benchmark in (
    ensembles,
    cma_es,
    suggestions,
    rules,
    trials,
    waiting,
    hints,
    history,
    races,
    sharing,
    large_run,
):
    print(f"## {benchmark.__doc__}", flush=True)
    benchmark.main()
