"""--teardown, --best-match, and the results that the system measures of a command."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import (
    BIN,
    SANITIZED,
    cli,
    cli_error,
    cli_json,
    wait_until,
    write_spec,
)

ONE = {"n": {"int": [1, 2], "start": 1}}
TEARDOWN = ["--teardown", "echo {n} >> torn"]


def values():
    return [trial["values"] for trial in cli_json("trials")]


@pytest.mark.parametrize(
    "trial",
    [
        ["--", "echo", "1"],
        ["--", "sh", "-c", "test {n} = 1 && echo 1"],
        ["--setup", "test {n} = 1", "--", "echo", "1"],
        ["--timeout", "4s", "--", "sh", "-c", "test {n} = 1 || sleep 100; echo 1"],
    ],
)
def test_the_teardown_runs_however_a_trial_ends(trial):
    cli("tune", write_spec(ONE), *TEARDOWN, *trial)
    assert Path("torn").read_text() == "1\n2\n"


@pytest.mark.parametrize("waiting", [["--"], ["--setup", "touch begun; sleep 100", "--"]])
def test_the_teardown_runs_to_its_end_after_ctrl_c(waiting):
    slow = ["--teardown", "sleep 0.3; echo {n} >> torn"]
    command = [*waiting, "sh", "-c", "touch begun; sleep 100"]
    with subprocess.Popen([BIN / "ravine", "tune", write_spec(ONE), *slow, *command]) as tuning:
        wait_until(Path("begun").exists)
        tuning.send_signal(signal.SIGINT)
    assert (tuning.returncode, Path("torn").read_text()) == (130, "1\n")
    assert cli_json("status")["evaluations"] == 0


def test_a_failed_teardown_warns_and_costs_no_result():
    done = cli("tune", write_spec(ONE), "--teardown", "echo stuck; exit 7", "--", "echo", "{n}")
    assert "after trial 1, the teardown exited with 7\nstuck" in done.stderr
    assert values() == [{"value": 1}, {"value": 2}]


@pytest.mark.parametrize(("goal", "taken"), [("minimize", [1, 20]), ("maximize", [9, 30])])
def test_the_best_match_brings_its_other_values(goal, taken):
    spec = write_spec(ONE, budget=1, objectives={"a": goal})
    metric = ["--metric", r"a=(?P<a>\S+) b=(?P<b>\d+)", "--best-match"]
    cli(
        "tune", spec, *metric, "--", "printf", r"a=nan b=0\na=5 b=10\na=1 b=20 a=9 b=30\na=4 b=40\n"
    )
    assert values() == [dict(zip("ab", taken, strict=True))]


def test_processor_time_is_not_run_time_and_counts_children():
    spin = f"{sys.executable} -c 'import time\nwhile time.process_time() < 0.5: pass'"
    spec = write_spec(ONE, objectives={"command_cpu_seconds": "minimize"})
    cli(
        "tune",
        spec,
        "--",
        "sh",
        "-c",
        f"if test {{n}} = 1; then sleep 0.5; else {spin}; fi; echo 99",
    )
    idle, busy = (found["command_cpu_seconds"] for found in values())
    assert idle < 0.25 < 0.45 < busy < 5


def test_peak_memory_can_be_a_constraint_beside_a_printed_number():
    fill = f"{sys.executable} -c 'bytes([1]) * 200_000_000'"
    spec = write_spec(ONE, constraints=["command_peak_mb <= 150"])
    cli("tune", spec, "--", "sh", "-c", f"test {{n}} = 1 || {fill}; echo 7")
    small, large = values()
    assert SANITIZED or small["command_peak_mb"] < 10  # Ravine's own memory is no part of it
    assert 200 < large["command_peak_mb"] < 260
    assert [trial["state"] for trial in cli_json("trials")] == ["complete", "infeasible"]
    assert small["value"] == 7


def test_a_measured_command_that_is_missing_is_named():
    spec = write_spec(ONE, objectives={"command_peak_mb": "minimize"})
    assert 'cannot run "no-such-program"' in cli_error("tune", spec, "--", "no-such-program")
