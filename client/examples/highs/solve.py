"""Solves one trial's model with HiGHS, and prints how long that took."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import highspy


def main() -> None:
    options = json.loads(Path(os.environ["RAVINE_PARAMS"]).read_text())
    model, cap = options.pop("model"), float(os.environ["RAVINE_CAP"])
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, "time_limit": cap, **options}.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            sys.exit(f"HiGHS refuses {name} = {value!r}.")
    if solver.readModel(model) == highspy.HighsStatus.kError:
        sys.exit(f"HiGHS cannot read {model}.")
    solver.run()
    status = solver.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        print(cap)  # which Ravine takes as "at least this"
    elif status == highspy.HighsModelStatus.kOptimal:
        print(solver.getRunTime())
    else:
        sys.exit(f"{model} ended as {solver.modelStatusToString(status)}.")


if __name__ == "__main__":
    main()
