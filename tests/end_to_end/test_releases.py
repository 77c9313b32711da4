"""What was written against a release keeps working: its own tests run on today's programs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import BUILD, ROOT, run

RELEASES = ["2dc470c"]
# A release's tests that hold a message since reworded or a result since corrected, and why.
SUPERSEDED = {"2dc470c": {}}
# Those that a fault in the release's own client fails now and then.
UNSTEADY = {"2dc470c": {"test_python.py::test_workers_on_ray": "it cancels finished tasks"}}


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
    names = SUPERSEDED[release] | (UNSTEADY[release] if client == "theirs" else {})
    left_out = [f"--deselect=tests/end_to_end/{name}" for name in names]
    report = run(sys.executable, "-m", "pytest", "-q", f"tests/end_to_end/{tests}", *left_out)
    assert " passed" in report.stdout
