"""Times the README's two commands in fresh clones, with empty caches.

Debian's packages are not counted: they stay installed from one run to the next.
"""

import argparse
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

from bench import harness

CACHES = ("CCACHE_DIR", "PIP_CACHE_DIR", "npm_config_cache", "GOCACHE", "GOMODCACHE")
# What `./run bench` sets, and what would slow an older commit's tests down unfairly.
CLEARED = ("PYTHON", "RAVINE_", "OMP_", "OPENBLAS_")


def processor_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def minutes(commit: str) -> list[float]:
    """Of the demo, the tests, both, and the processors over both."""
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "ravine")
        subprocess.run(["git", "clone", "--quiet", harness.ROOT, clone], check=True)
        subprocess.run(["git", "-C", clone, "checkout", "--quiet", commit], check=True)
        environment = {k: v for k, v in os.environ.items() if not k.startswith(CLEARED)}
        environment |= {name: f"{folder}/{name}" for name in CACHES}
        environment["MAVEN_OPTS"] = f"{os.getenv('MAVEN_OPTS', '')} -Dmaven.repo.local={folder}/m2"
        seconds, before = [], processor_seconds()
        for task in ("demo", "test"):
            started = time.monotonic()
            subprocess.run(["./run", task], cwd=clone, env=environment, stdout=2, check=True)
            seconds.append(time.monotonic() - started)
    return [each / 60 for each in (*seconds, sum(seconds), processor_seconds() - before)]


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__)
    flags.add_argument("commits", nargs="*", default=["2dc470c", "HEAD"])
    rows = [[commit, *minutes(commit)] for commit in flags.parse_args().commits]
    harness.print_table(["Minutes", "`./run demo`", "`./run test`", "Both", "Processor"], rows)


if __name__ == "__main__":
    main()
