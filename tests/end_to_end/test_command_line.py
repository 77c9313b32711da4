import json
import os
import pty
import signal
import subprocess
import time
from pathlib import Path

import optuna
import pytest

import ravine
from tests.end_to_end.harness import (
    BIN,
    PLANE,
    cli,
    cli_error,
    cli_json,
    run,
    wait_until,
    write_spec,
)

BOWL = ["--", "awk", "BEGIN { print ({x} - 1)^2 + ({y} + 2)^2 }"]


def start(*arguments, **options):
    return subprocess.Popen(
        [BIN / "ravine", *arguments], stdout=subprocess.PIPE, text=True, **options
    )


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")")[1].split()[0] != "Z"
    except OSError:
        return False


def test_tune_ends_with_the_best_setting_and_resumes_with_a_larger_budget():
    done = cli("tune", write_spec(budget=25), "--workers", 3, *BOWL)
    best = cli_json("best")
    assert done.stdout.splitlines()[-1] == "x={x} y={y}".format(**best["params"])
    assert best["values"]["value"] < 1  # the search depends on the order in which trials end
    assert "Dashboard: http://127.0.0.1:" in done.stderr
    assert "Resuming" in cli("tune", write_spec(budget=30), *BOWL).stderr
    assert cli_json("status")["evaluations"] == 30
    assert "Importance" in cli("status").stdout


def test_an_interrupted_run_and_a_killed_one_resume_as_if_unbroken():
    write_spec(budget=14)
    cli("tune", "s.yaml", "--storage", "whole.db", *BOWL)
    for trial, sent in ((4, signal.SIGINT), (9, signal.SIGKILL)):
        script = f"[ $RAVINE_TRIAL = {trial} ] && echo $$ > stuck && exec sleep 600; "
        script += f"{BOWL[1]} '{BOWL[2]}'"
        with start("tune", "s.yaml", "--", "sh", "-c", script) as tune:
            stuck = int(wait_until(lambda: Path("stuck").exists() and Path("stuck").read_text()))
            assert cli_json("status")["counts"]["running"] == 1  # through the server of that run
            tune.send_signal(sent)
            tune.communicate()
        Path("stuck").unlink()
        if sent == signal.SIGINT:
            assert (tune.returncode, alive(stuck), cli_json("status")["counts"]["queued"]) == (
                130,
                False,
                1,
            )
        else:
            os.kill(stuck, signal.SIGKILL)
            wait_until(lambda: not Path("ravine.db.server").exists())
    cli("tune", "s.yaml", *BOWL)
    whole = cli_json("trials", "--storage", "whole.db")
    assert [t["params"] for t in cli_json("trials")] == [t["params"] for t in whole]


def test_a_timeout_ends_the_whole_process_group():
    script = "trap '' TERM; sleep 600 & echo $! > child; wait"
    assert "timed out after 2.5s" in cli_error(
        "tune", write_spec(budget=1), "--timeout", "2.5s", "--", "sh", "-c", script
    )
    wait_until(lambda: not alive(int(Path("child").read_text())))


def test_a_command_that_always_fails_stops_early_and_shows_why():
    error = cli_error(
        "tune",
        write_spec(budget=500),
        "-q",
        "--",
        "sh",
        "-c",
        r"printf 'no such \377 file\n' >&2; exit 3",
    )
    assert "failed every time" in error
    assert "exited with 3\nno such ? file" in error
    assert cli_json("status")["evaluations"] == 0


@pytest.mark.parametrize("file", ["ravine.db", "s.yaml"])
def test_export_does_not_replace_other_files(file):
    cli("tune", write_spec(budget=3), "--", "echo", "1")
    assert "replaces only" in cli_error("export", "--output", file)
    assert cli_json("tune", "s.yaml", "--", "false")["evaluations"] == 3


def test_a_command_that_cannot_start_costs_nothing():
    assert "leave out the quotes" in cli_error(
        "tune", write_spec(budget=5), "--", "./measure.sh {x}"
    )
    assert cli_json("status")["evaluations"] == 0


def test_results_from_json_a_pattern_and_the_clock():
    write_spec(budget=1, objectives={"seconds": "minimize", "size": "maximize"})
    cli(
        "tune",
        "s.yaml",
        "--time",
        "--",
        "sh",
        "-c",
        """sleep 0.2; echo '{"size": 4, "extra": 5}'""",
    )
    values = cli_json("best")[0]["values"]
    assert values.pop("seconds") >= 0.2
    assert values == {"size": 4, "extra": 5}
    cli("delete", "s")
    cli(
        "tune",
        write_spec(budget=1),
        "--metric",
        r"tps = (\S+)",
        "--",
        "sh",
        "-c",
        "echo tps = 12.5 >&2; echo bye",
    )
    assert cli_json("best")["values"] == {"value": 12.5}


def test_a_command_is_pruned_as_it_runs():
    write_spec(
        {"x": {"float": [0, 9], "start": 0}},
        budget=4,
        pruner="successive-halving",
        algorithm="random",
    )
    script = "echo 'epoch 1 loss {x}'; [ {x} = 0.0 ] || sleep 600; echo {x}"
    cli("tune", "s.yaml", "--report", r"epoch (\d+) loss (\S+)", "--", "sh", "-c", script)
    assert [trial["state"] for trial in cli_json("trials")] == ["complete"] + 3 * ["pruned"]


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    script = "until [ {trial} -lt 2 -o -e seen ]; do sleep 0.1; done; echo {x}"
    with start("tune", write_spec(budget=6), "--", "sh", "-c", script, stderr=theirs):
        shown = ""
        deadline = time.monotonic() + 60
        while "best value=" not in shown and time.monotonic() < deadline:
            shown += os.read(ours, 1000).decode()
        Path("seen").touch()
    assert "best value=" in shown and "[###" in shown


def test_ask_and_tell_by_hand():
    cli("create", write_spec(budget=2, constraints=["heat"]))
    assert cli("ask", "s", "-n", 2).stdout.startswith("1 x=0.0 y=0.0\n2 x=")
    assert cli("ask", "s", "--wait", 0, check=False).returncode == 4
    assert '"heat"' in cli_error("tell", "s", 1, 5)
    cli("tell", "s", 1, "-.5", "heat=-1")
    cli("tell", "s", 2, "--state", "failed", "--reason", "it broke")
    assert cli("ask", "s", check=False).returncode == 3
    assert cli_json("best")["values"] == {"value": -0.5, "heat": -1}
    assert "it broke" in cli("trials", "--state", "failed").stdout


def test_slips_get_a_message_and_leave_no_file():
    assert 'did you mean "status"' in cli_error("stauts")
    assert "there is no ravine.db" in cli_error("status")
    assert 'did you mean "cma-es"' in cli_error("algorithms", "cmaes")
    assert "--workers" in cli_error("tune", "s.yaml", "--workers", 0, "--", "true")
    assert "127.0.0.1:1 is unavailable" in cli_error(
        "status", "--server", "127.0.0.1:1", "--patience", 0
    )
    assert cli_json("sessions") == []
    assert list(Path().iterdir()) == []
    assert "Put -- before" in cli_error("tune", write_spec(), "./measure.sh")
    assert "s.yaml: line 1: budget is -1" in cli_error("create", write_spec(budget=-1))


def test_version_and_completion():
    assert cli("--version").stdout == f"ravine {ravine.__version__}\n"
    script = 'eval "$(ravine completion)"; COMP_WORDS=(ravine tune --wor); COMP_CWORD=2; '
    script += '_ravine; echo "${COMPREPLY[@]}"'
    assert run("bash", "-c", script).stdout == "--workers --worker\n"


@pytest.mark.parametrize("file", ["out.csv", "out.jsonl"])
def test_an_export_imports_whole(file):
    parameters = {
        "state": {
            "choice": [True, 1, 1.0, "1", None, "", "=x", 'a,b;"c"', " padded ", "-1", "two\nlines"]
        },
        "v": {"vector": 2, "bounds": [-1, 1], "when": {"state": [True, "=x"]}},
    }
    outcomes = [{"value": 0.1, "other": -2}, float("-inf"), float("nan"), 1e-300]
    with ravine.local("ravine.db") as client:
        for name in ("from", "to"):
            client.create_session(
                {"name": name, "algorithm": "sobol", "budget": 32, "parameters": parameters}
            )
        client.session("from").optimize(lambda p: outcomes[p.trial_id % 4])
    cli("export", "from", "--output", file)
    assert cli_json("import", "to", file)["imported"] == 32
    kept = [
        [json.dumps([t["params"], t["values"], t["state"]]) for t in cli_json("trials", name)]
        for name in ("from", "to")
    ]
    assert kept[0] == kept[1]


def test_optunas_own_csv_warms_the_search():
    def objective(trial):
        if trial.suggest_categorical("solver", ["sgd", "adam"]) == "sgd":
            trial.suggest_int("steps", 1, 9)
        x = trial.suggest_float("x", -5, 5)
        if trial.number == 3:
            raise optuna.TrialPruned
        return float("nan") if trial.number == 5 else (x - 1) ** 2

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(objective, n_trials=20)
    study.trials_dataframe().to_csv("optuna.csv")
    parameters = {
        "x": PLANE["x"],
        "solver": {"choice": ["sgd", "adam"]},
        "steps": {"int": [1, 9], "when": {"solver": "sgd"}},
    }
    cli("create", write_spec(parameters, budget=3))
    cli("import", "s", "optuna.csv")
    status = cli_json("status")
    assert [status["counts"][state] for state in ("complete", "pruned", "failed")] == [18, 1, 1]
    assert (status["best"]["params"], status["evaluations"]) == (study.best_params, 0)
    assert cli_json("ask", "s")["trials"][0]["params"]["x"] == pytest.approx(1, abs=0.5)


def test_a_bad_row_imports_nothing_even_past_the_first_call():
    cli("create", write_spec())
    Path("rows.csv").write_text("x,y,value\n" + 10_500 * "1,2,3\n" + "1,7,3\n")
    assert 'line 10502: parameter "y": 7 is not in [-5, 5]' in cli_error("import", "s", "rows.csv")
    assert cli_json("trials") == []
    assert "queued 1" in cli("import", "s", "-", input="x;y\n0,5;2\n").stdout
    assert cli("ask", "s").stdout == "1 x=0.5 y=2.0\n"
