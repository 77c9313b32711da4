"""What was written against a release keeps working: its own tests run on today's programs."""

import fcntl
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import BUILD, ROOT, run

RELEASES = ["2dc470c"]
FREE_OUTAGE = "an outage no longer costs budget"
# A release's tests that hold a message since reworded or a result since corrected, or that a fault
# in its own client fails now and then; and why.
LEFT_OUT = {
    ("2dc470c", "test_python.py", "theirs"): {"test_workers_on_ray": "it cancels finished tasks"},
    ("2dc470c", "test_python.py", "ours"): {
        "test_an_objective_that_never_works_raises_its_own_error": FREE_OUTAGE,
    },
    ("2dc470c", "test_command_line.py", "theirs"): {
        "test_a_command_that_always_fails_stops_early_and_shows_why": FREE_OUTAGE,
        "test_a_mended_command_is_not_held_to_the_broken_ones_failures": FREE_OUTAGE,
        "test_a_budget_spent_on_failures_is_an_error_next_time_too": FREE_OUTAGE,
    },
}


def unpack(release):
    archive = subprocess.run(["git", "-C", ROOT, "archive", release], capture_output=True)
    if archive.returncode != 0 and "CI" not in os.environ:
        pytest.skip("this copy has no history")
    subprocess.run(["tar", "-x"], input=archive.stdout, check=True)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize(
    ("tests", "client"),
    [("test_python.py", "theirs"), ("test_python.py", "ours"), ("test_command_line.py", "theirs")],
)
def test_a_releases_tests_pass(monkeypatch, release, tests, client):
    unpack(release)
    if client == "ours":
        for folder in ("client/python", "proto"):
            Path(folder).rename(f"{folder}.released")
            Path(folder).symlink_to(ROOT / folder)
    monkeypatch.setenv("RAVINE_BUILD", str(BUILD))
    monkeypatch.delenv("PYTHONPATH")
    names = LEFT_OUT.get((release, tests, client), {})
    left_out = [f"--deselect=tests/end_to_end/{tests}::{name}" for name in names]
    with (BUILD / "releases.lock").open("w") as lock:  # two runs could pick the same ports
        fcntl.flock(lock, fcntl.LOCK_EX)
        report = run(sys.executable, "-m", "pytest", "-q", f"tests/end_to_end/{tests}", *left_out)
    assert " passed" in report.stdout
