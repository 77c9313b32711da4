"""Usage: worker.py HOST:PORT SESSION. The client retries calls and renews leases."""

import sys
import time

import ravine


def evaluate(params: ravine.Params) -> float:
    time.sleep(0.05)  # stands for the real work
    return float((params["x"] - 1) ** 2 + (params["y"] + 2) ** 2)


if __name__ == "__main__":
    with ravine.connect(sys.argv[1]) as client:
        client.session(sys.argv[2]).optimize(evaluate)
