"""Programs as they are: switches, configuration files, builds and buffered output."""

import json
import os
import pty
import select
import subprocess
import sys
from pathlib import Path

import pytest
import tomllib
import yaml

from tests.end_to_end.harness import BIN, cli, cli_error, cli_json, races_the_clock, run, write_spec

AWKWARD = ["no", "1.5", "a \"b\" 'c' $(d) `e` \\ #f: {g}, é"]


def test_flags_are_their_words_or_nothing():
    spec = write_spec({"a": {"flag": "--aug"}, "b": {"flag": "-b"}}, algorithm="grid")
    cli("tune", spec, "--", "sh", "-c", 'echo "$#:$*" >> log; echo 1', "sh", "-v", "{flags}")
    assert sorted(Path("log").read_text().split("\n")) == [
        "",
        "1:-v",
        "2:-v --aug",
        "2:-v -b",
        "3:-v --aug -b",
    ]


@pytest.mark.parametrize(
    ("name", "template", "parse"),
    [
        ("a.yaml", "t: {t}\nr: {r}\nq: 'x{t}'\n", yaml.safe_load),
        ("a.json.in", '{"t": {t}, "r": {r}, "q": "x{t}"}', json.loads),
        ("a.toml", 't = {t}\nr = {r}\nq = "x{t}"\n', tomllib.loads),
        ("a.py", "dict(t={t}, r={r}, q='x{t}')", eval),
    ],
)
def test_a_configuration_file_reads_back_as_the_setting(name, template, parse):
    Path(name).write_text(template)
    spec = write_spec({"t": {"choice": AWKWARD}, "r": {"choice": [1e-6]}})
    script = "cp {config} {folder}/c; cp $RAVINE_PARAMS {folder}/p; echo 1"
    cli("tune", spec, "--config", name, "--", "sh", "-c", script)
    trials = cli_json("trials")
    assert len(trials) == 3
    for trial in trials:
        folder, params = Path(f"ravine-trials/s/{trial['id']}"), trial["params"]
        assert parse((folder / "c").read_text()) == {**params, "q": "x" + params["t"]}
        assert yaml.safe_load((folder / "p").read_text()) == params


def test_a_configuration_file_that_nothing_takes_is_refused():
    Path("a.ini").write_text("x = {x}")
    assert "put {config}" in cli_error("tune", write_spec(), "--config", "a.ini", "--", "true")


def test_the_set_up_gets_values_as_text_and_is_not_timed():
    setup = "printf '%s\\n' {t} \"{t}\" '{t}' >> log; sleep 1"
    cli("tune", write_spec({"t": {"choice": AWKWARD}}), "--time", "--setup", setup, "--", "true")
    trials = cli_json("trials")
    assert Path("log").read_text().splitlines() == [t["params"]["t"] for t in trials for _ in "123"]
    assert min(trial["values"]["value"] for trial in trials) < 1


def test_a_set_up_that_fails_fails_the_trial_with_its_output():
    setup = "echo no compiler; exit 4"
    error = cli_error("tune", write_spec(budget=2), "--setup", setup, "--", "touch", "ran")
    assert "the set-up exited with 4\nno compiler" in error
    assert not Path("ran").exists()


def test_a_server_that_the_set_up_starts_can_go_on_printing():
    setup = "(while [ ! -e asked ]; do sleep 0.01; done; echo log; echo 7 > answer) &"
    script = "touch asked; while [ ! -s answer ]; do sleep 0.01; done; cat answer"
    cli("tune", write_spec(budget=1), "--setup", setup, "--timeout", 60, "--", "sh", "-c", script)
    assert cli_json("best")["values"] == {"value": 7}


# Each reports its trial's id, so all but the first two are pruned, and would not end by themselves.
UNFLUSHED = {
    "python": [
        sys.executable,
        "-c",
        "import time; print('ravine-report 1', {trial}); time.sleep(600 * ({trial} > 2))",
    ],
    "perl": ["perl", "-e", 'print "ravine-report 1 {trial}\\n"; sleep 600 if {trial} > 2'],
    "c": ["./a.out", "{trial}"],
    "pipeline": ["sh", "-c", "./a.out {trial} | sed s/x/y/ | cut -c 1-80"],
}
PRUNER = {"name": "median", "min_trials": 2}


@pytest.mark.parametrize("language", UNFLUSHED)
def test_reports_arrive_without_being_flushed(monkeypatch, language):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    source = """#include <stdio.h>
        #include <unistd.h>
        int main(int n, char** v) { printf("ravine-report 1 %s\\n", v[1]);
                                    sleep(600 * (*v[1] > '2')); }"""
    run("gcc", "-xc", "-", input=source)
    cli("tune", write_spec(budget=4, pruner=PRUNER), "--timeout", 60, "--", *UNFLUSHED[language])
    assert [trial["state"] for trial in cli_json("trials")] == 2 * ["complete"] + 2 * ["pruned"]


def test_a_pruner_does_not_change_what_a_command_does():
    Path("listed").mkdir()
    Path("listed/a").mkdir()
    Path("listed/b").touch()
    script = "[ -t 1 ] && echo a terminal; ls --color=auto listed; perl -e 'print 1'"
    for name, more in (("plain", {}), ("pruned", {"pruner": PRUNER})):
        cli("tune", write_spec(name=name, budget=1, **more), "--", "sh", "-c", script)
        assert cli_json("trials", name)[0]["output"] == "a\nb\n1"


@pytest.mark.parametrize("pruner", [{}, {"pruner": PRUNER}])
@pytest.mark.parametrize(
    "command",
    [
        ["--", "sh", "-c", "read answer </dev/tty"],
        ["--", "sh", "-c", "timeout 100 head -1 /dev/tty"],
        ["--setup", "stty -echo </dev/tty", "--", "echo", "1"],
    ],
)
def test_a_command_that_turns_to_the_terminal_fails_at_once(command, pruner):
    keyboard, terminal = pty.openpty()
    tune = [BIN / "ravine", "tune", write_spec(budget=1, **pruner), "--timeout", 20, *command]
    done = run("setsid", "--ctty", "--wait", *tune, stdin=terminal, check=False)
    os.close(keyboard)
    os.close(terminal)
    assert done.returncode == 1
    assert "/dev/tty" in done.stderr
    assert "timed out" not in done.stderr


@races_the_clock
def test_a_trial_that_has_printed_its_result_keeps_it():
    script = "printf 'ravine-report 1 {trial}\\n0.5\\n'; sleep 0.2"
    cli("tune", write_spec(budget=5, pruner=PRUNER), "--", "sh", "-c", script)
    assert [trial["values"] for trial in cli_json("trials")] == 5 * [{"value": 0.5}]


@pytest.mark.parametrize("file", ["t.csv", "t.jsonl"])
def test_output_and_notes_are_shown_exported_and_imported(file):
    notes = {"path": "=runs/a b", "folds": [0.5, 2], "word": "true"}
    Path("result").write_text(json.dumps({"value": 1, **notes}))
    script = r"seq 5000; printf '1%%\r50%%\rdone \\n\n'; cat result"
    cli("tune", write_spec(budget=1), "--", "sh", "-c", script)
    (trial,) = cli_json("trials")
    assert trial["notes"] == notes
    assert len(trial["output"]) == 2048
    assert trial["output"].splitlines()[-3:-1] == ["5000", r"done \n"]
    assert "path='=runs/a b'" in cli("trials").stdout
    assert "4999" in cli("trials", "--long").stdout
    cli("export", "--output", file)
    assert ",=" not in Path(file).read_text()
    cli("import", "s", file)
    copy = cli_json("trials")[1]
    assert (copy["notes"], copy["output"]) == (notes, trial["output"])


def test_another_command_gets_a_warning():
    def warns(budget, word):
        return (
            "another command" in cli("tune", write_spec(budget=budget), "--", "echo", word).stderr
        )

    assert [warns(1, 1), warns(2, 1), warns(3, 2), warns(4, 2)] == [False, False, True, False]


def test_likely_slips_get_hints():
    spec = write_spec(budget=1)
    assert "key of the session file" in cli_error("tune", spec, "--budget", 5, "--", "true")
    assert "--workers 2" in cli("tune", spec, "--worker", 2, "--", "echo", 1).stderr


@pytest.mark.parametrize(("answer", "left"), [(b"\n", 1), (b"y\n", 0)])
def test_delete_asks_at_a_terminal(answer, left):
    cli("tune", write_spec(budget=1), "--", "echo", 1)
    keyboard, terminal = pty.openpty()
    os.write(keyboard, answer)
    subprocess.run([BIN / "ravine", "delete", "s"], stdin=terminal, stderr=terminal, check=False)
    shown = b""
    while b"its 1 results" not in shown:  # the echo of the answer may come by itself
        assert select.select([keyboard], [], [], 60)[0], shown
        shown += os.read(keyboard, 1000)
    assert len(cli_json("sessions")) == left
    os.close(keyboard)
    os.close(terminal)
