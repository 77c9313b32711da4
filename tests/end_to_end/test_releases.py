"""What was written against a release keeps working: its own tests run on today's programs."""

import ast
import contextlib
import fcntl
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import BUILD, ROOT, run

# For each release, its test files that are run, and with whose Python client: the release's own, or
# today's. They are those that use an interface; the rest are about faults, packaging and pages.
RELEASES = {
    "2dc470c": {"theirs": ["python", "command_line"], "ours": ["python"]},
    "23a3bde": {
        "theirs": [
            "python",
            "batches",
            "changes",
            "command_line",
            "http_calls",
            "import",
            "programs",
        ],
        "ours": ["python", "python_objectives", "integrations", "notebook", "optuna"],
    },
}
# A few of their tests have no seed or rely on a pause, and can no longer be mended. They fail once
# in hundreds of runs. A broken interface fails the second try too.
PYTEST = [sys.executable, "-m", "pytest", "-q", "--reruns=1"]
SLOW = "it is slow, and today's tests have the same"
FREE_OUTAGE = "an outage no longer costs budget"
# A release's tests that hold a message since reworded or a result since corrected, that a fault in
# its own client fails now and then, or that are not worth their time; and why.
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
    ("23a3bde", "test_integrations.py", "ours"): {
        "test_a_sweep_converts_and_what_is_lost_is_named": "a logarithmic range keeps its step",
        "test_estimator_checks_pass_as_far_as_for_randomized_search": SLOW,
        "test_the_searcher_under_asha": SLOW,
    },
    ("23a3bde", "test_notebook.py", "ours"): {
        "test_the_example_runs_and_shows_tables_and_figures": SLOW
    },
}


def unpack(release):
    archive = subprocess.run(["git", "-C", ROOT, "archive", release], capture_output=True)
    if archive.returncode != 0 and "CI" not in os.environ:
        pytest.skip("this copy has no history")
    subprocess.run(["tar", "-x"], input=archive.stdout, check=True)


@contextlib.contextmanager
def own_ports(release):
    """The first release's tests pick ports from one range, whichever process runs them."""
    with (BUILD / "releases.lock").open("w") as lock:
        if release == "2dc470c":
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@pytest.mark.parametrize(
    ("release", "tests", "client"),
    [
        (release, f"test_{name}.py", client)
        for release, clients in RELEASES.items()
        for client, names in clients.items()
        for name in names
    ],
)
@pytest.mark.timeout(3600)  # it may wait for another's ports; the inner tests have their own limit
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
    with own_ports(release):
        report = run(*PYTEST, f"tests/end_to_end/{tests}", *left_out)
    assert " passed" in report.stdout


@pytest.mark.parametrize("release", RELEASES)
def test_a_releases_cpp_examples_build_with_todays_installed_libraries(release, server, client):
    unpack(release)
    run("cmake", "--install", BUILD, "--prefix", "prefix")
    prefix = f"-DCMAKE_PREFIX_PATH={Path('prefix').absolute()}"
    run("cmake", "-S", "client/examples/cpp", "-B", "built", "-G", "Ninja", prefix)
    run("cmake", "--build", "built", "--parallel", 2)
    assert float(run("built/example-engine").stdout.split()[1]) < 1e-6
    session = client.create_session("client/examples/bowl.yaml")
    session.update(budget=5)
    run("built/example-worker", server.address, "bowl")
    assert session.status().counts["complete"] == 5


SAVE = """
import pickle, optuna, ravine.optuna, ravine.ray
from ray import tune
study = optuna.create_study(sampler=ravine.optuna.Sampler(seed=0))
study.optimize(lambda trial: trial.suggest_int("n", 1, 6), 3)
open("study", "wb").write(pickle.dumps(study))
searcher = ravine.ray.Searcher(seed=0)
space = {"n": tune.qlograndint(8, 800, 8), "c": tune.choice([5, 7, 7, 9])}
searcher.set_search_properties("loss", "min", space)
for name in "abcd":
    print(searcher.suggest(name))
    searcher.on_trial_complete(name, {"loss": 1})
searcher.save("searcher")
"""


def test_a_releases_pickled_study_and_saved_searcher_go_on(monkeypatch):
    from ravine.ray import Searcher

    unpack("23a3bde")
    monkeypatch.setenv("PYTHONPATH", "client/python/src")
    configs = run(sys.executable, "-c", SAVE).stdout.splitlines()
    study = pickle.loads(Path("study").read_bytes())
    study.optimize(lambda trial: trial.suggest_int("n", 1, 6), 3)
    assert sorted(trial.value for trial in study.trials) == [1, 2, 3, 4, 5, 6]
    searcher = Searcher()
    searcher.restore("searcher")
    searcher.suggest("e")
    known = [trial.params for trial in searcher._mirror.session.trials(state="complete")]
    assert known == list(map(ast.literal_eval, configs))
