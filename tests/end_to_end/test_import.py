"""Trials from other tools and older sessions, and specs in other tools' spelling."""

import unicodedata
from pathlib import Path

import optuna
import pytest

from tests.end_to_end.harness import cli, cli_error, cli_json, write_spec

XN = {"x": {"float": [0, 1]}, "n": {"int": [1, 9]}}


def plain(trial):
    trial.set_user_attr("note", 'a,"b"\nc')
    return trial.suggest_float("x", 0, 1) + trial.suggest_int("n", 1, 9)


def ending_early(error):
    def objective(trial):
        if trial.suggest_float("x", 0, 1) >= 0 and trial.number == 3:
            raise error
        return plain(trial)

    return objective


def conditional(trial):
    kind = trial.suggest_categorical("o", [None, "adam", True, 0.5])
    return trial.suggest_int("n", 1, 9) if kind == "adam" else 1


def constrained(trial):
    trial.set_constraint("c", plain(trial) - 5)
    return plain(trial)


CHOICES = {"o": {"choice": [None, "adam", True, 0.5]}, "n": {**XN["n"], "when": {"o": "adam"}}}
STUDIES = {
    "fails early": (ending_early(MemoryError), {}),
    "pruned early": (ending_early(optuna.TrialPruned), {}),
    "conditional": (conditional, {"parameters": CHOICES}),
    "objective named duration": (plain, {"objectives": {"duration": "minimize"}}),
    "parameter named duration": (
        lambda t: t.suggest_int("duration", 1, 9),
        {"parameters": {"duration": XN["n"]}},
    ),
    "constraint": (constrained, {"constraints": ["c"]}),
    "step": (
        lambda t: t.suggest_float("x", 0, 1, step=0.1),
        {"parameters": {"x": {**XN["x"], "step": 0.1}}},
    ),
}


@pytest.mark.parametrize("multi_index", [False, True])
@pytest.mark.parametrize("name", STUDIES)
def test_optunas_exports(name, multi_index):
    objective, spec = STUDIES[name]
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(objective, 12, catch=MemoryError)
    study.trials_dataframe(multi_index=multi_index).to_csv("t.csv")
    cli("create", write_spec(**{"parameters": XN, **spec}))
    cli("import", "s", "t.csv")
    theirs = study.get_trials(states=[optuna.trial.TrialState.COMPLETE])
    for ours, trial in zip(cli_json("trials"), theirs, strict=True):
        assert ours["params"] == pytest.approx(trial.params)
        assert trial.value in ours["values"].values()
        assert (ours["state"] == "infeasible") == (name == "constraint" and trial.value > 5)


def imported(content, parameters=XN, **spec):
    cli("create", write_spec(parameters, **spec))
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    done = cli("import", "s", "t.csv")
    return cli_json("trials"), done.stdout + done.stderr


def test_optunas_constraints_as_a_tuple():
    content = 'value,params_x,params_n,system_attrs_constraints\n1,0.5,2,"(-1.0, 3.0)"\n'
    (trial,), _ = imported(content, constraints=["a", "b"])
    assert trial["values"] == {"value": 1, "a": -1, "b": 3}


def test_another_tools_states():
    trials, _ = imported("Name,State,x,n,value\na,finished,0.5,1,2\nb,crashed,0.5,2,\n")
    assert [trial["state"] for trial in trials] == ["complete", "failed"]


# With the columns and states of each tool's own table of trials. Only the first row completed.
EXPORTS = {
    "Ax": (
        "trial_index,arm_name,trial_status,status_reason,generation_node,value,x,n",
        "0,0_0,{state},,Sobol,{value},0.5,{n}",
        "COMPLETED FAILED EARLY_STOPPED ABANDONED STALE RUNNING STAGED",
        ["complete", "failed", "pruned"],
    ),
    "MLflow's search_runs": (
        "run_id,experiment_id,status,start_time,metrics.value,params.x,params.n,tags.mlflow.user",
        "9f,0,{state},2024-01-01 00:00:00+00:00,{value},0.5,{n},me",
        "FINISHED FAILED KILLED RUNNING SCHEDULED",
        ["complete", "failed", "failed"],
    ),
    "MLflow's page": (
        "Start Time,Duration,Run ID,Name,Source Type,Source Name,User,Status,x,n,value",
        "2024-01-01 00:00:00,2.1s,9f,a-run,LOCAL,train.py,me,{state},0.5,{n},{value}",
        "FINISHED FAILED",
        ["complete", "failed"],
    ),
    "Weights & Biases": (
        "Name,State,x,n,value",
        "a-run,{state},0.5,{n},{value}",
        "finished failed crashed killed running pending preempting preempted",
        ["complete", "failed", "failed", "failed"],
    ),
    "Ray Tune": (
        "Trial name,status,config/x,config/n,value",
        "train_0,{state},0.5,{n},{value}",
        "TERMINATED ERROR PAUSED RUNNING",
        ["complete", "failed"],
    ),
    "Hyperopt, as JSON": (
        "",
        '{{"status": "{state}", "x": 0.5, "n": {n}, "value": {value}}}',
        "ok fail suspended",
        ["complete", "failed"],
    ),
    "two columns, and an enum's name": (
        "state,Trial Status,x,n,value",
        "finished,TrialStatus.{state},0.5,{n},{value}",
        "COMPLETED FAILED",
        ["complete", "failed"],
    ),
}


@pytest.mark.parametrize("tool", EXPORTS)
def test_a_row_that_did_not_complete_is_neither_best_nor_queued(tool):
    header, row, theirs, ours = EXPORTS[tool]
    rows = [row.format(state=state, n=n, value=-n) for n, state in enumerate(theirs.split(), 1)]
    trials, _ = imported("\n".join([header, *rows]))
    assert [trial["state"] for trial in trials] == ours
    assert cli_json("best")["values"] == {"value": -1}


def test_a_status_in_the_users_own_words_gets_a_note():
    trials, said = imported("x,n,value,status\n0.5,1,2,lovely\n0.5,2,1,failed\n")
    assert [trial["state"] for trial in trials] == ["complete", "failed"]
    assert 'read as if they had none: "lovely"' in said


def test_a_parameter_named_status_is_no_state():
    (trial,), _ = imported("status,value\nfailed,1\n", {"status": {"choice": ["failed"]}})
    assert (trial["state"], trial["params"]) == ("complete", {"status": "failed"})


@pytest.mark.parametrize(
    ("row", "why"),
    [
        ("FINISHED,0.5,auto,1,1", '"auto" is not a number'),
        ("FINISHED,0.5,2,,", 'no value for "value"'),
        ("FINISHED,0.5,2,1,", 'no value for "heat"'),
        (",,,1,1", "no parameters"),
        ("FINISHED,0.5,,1,1", "has no value"),
    ],
)
def test_a_row_that_is_no_trial_of_this_session_can_be_passed_over(row, why):
    cli("create", write_spec(XN, constraints=["heat"]))
    Path("t.csv").write_text(f"status,x,n,value,heat\nFINISHED,0.5,1,3,0\n{row}\n")
    error = cli_error("import", "s", "t.csv")
    assert ["line 3" in error, why in error, "--skip-unfit" in error] == [True, True, True], error
    report = cli_json("import", "s", "t.csv", "--skip-unfit")
    assert (report["imported"], report["unfit"], len(cli_json("trials"))) == (1, 1, 1)


def test_an_empty_cell_that_takes_the_start_gets_a_note():
    parameters = {
        "o": {"choice": ["sgd", "adam"], "start": "sgd"},
        "n": {**XN["n"], "start": 4, "when": {"o": "adam"}},
    }
    _, said = imported("o,n,value\nsgd,,1\nadam,,2\nadam,,3\nadam,2,4\n", parameters)
    notes = [line for line in said.splitlines() if line.startswith("Note")]
    assert notes == ['Note: "n" has no value in 2 rows, which take its start']


@pytest.mark.parametrize(
    ("start", "filling", "times", "limit"),
    [
        ("x,n,value,output\n0.5,1,2,", "a", 32 << 20, "33554432 bytes"),
        ("x,n,value\n0.5,1,2", ",1", 100_000, "limit of 100000"),
        ('\n{"x": [', "1,", 2_000_000, "2000000 items"),
    ],
)
def test_a_row_past_a_limit_is_refused_with_its_line(start, filling, times, limit):
    cli("create", write_spec(XN))
    error = cli_error("import", "s", "-", input=start + filling * times)
    assert ("line 2" in error, limit in error) == (True, True), error


def test_windows_1252_is_read_with_a_note():
    (trial,), said = imported("k,value\ncafé,1\n".encode("cp1252"), {"k": {"choice": ["café"]}})
    assert (trial["params"], "Windows-1252" in said) == ({"k": "café"}, True)


def test_accents_match_however_they_are_encoded():
    (trial,), _ = imported(
        unicodedata.normalize("NFD", "é,value\ncafé,1\n"), {"é": {"choice": ["café"]}}
    )
    assert trial["params"] == {"é": "café"}


def test_case_is_ignored_in_any_alphabet():
    (trial,), _ = imported("GRÖSSE,value\nМАЛЫЙ,1\n", {"größe": {"choice": ["малый"]}})
    assert trial["params"] == {"größe": "малый"}


def test_lists_and_flags():
    parameters = {"l": {"choice": [[64], [64, "a"]]}, "f": {"flag": "-f"}}
    trials, _ = imported('l,f,value\n"(64,)",TRUE,1\n"[64, \'a\']",0,2\n', parameters)
    expected = [{"l": [64], "f": True}, {"l": [64, "a"], "f": False}]
    assert [trial["params"] for trial in trials] == expected
    for file in ("e.csv", "e.jsonl"):
        cli("export", "--output", file)
        cli("import", "s", file)
    assert [trial["params"] for trial in cli_json("trials")] == 4 * expected


@pytest.mark.parametrize("file", ["e.csv", "e.jsonl"])
@pytest.mark.parametrize("name", ["worker", "trial", "start_time", "state", "output"])
def test_our_export_of_a_parameter_named_like_a_column(name, file):
    cli("tune", write_spec({name: XN["n"]}, budget=1), "--", "echo", 1)
    cli("export", "--output", file)
    cli("import", "s", file)
    first, second = cli_json("trials")
    assert (first["params"], first["output"]) == (second["params"], second["output"])


def test_into_a_changed_space():
    old = "params_x,params_k,value\n0.1,a,1\n0.9,b,2\n"
    trials, said = imported(old, {"x": XN["x"], "n": {**XN["n"], "start": 4}})
    assert ([t["params"] for t in trials[1:]], "params_k" in said) == (
        [{"x": 0.1, "n": 4}, {"x": 0.9, "n": 4}],
        True,
    )
    cli("create", write_spec({"x": {"float": [0, 0.5]}}, name="narrow"))
    assert "--skip-unfit passes over the 1 of 2" in cli_error("import", "narrow", "t.csv")
    report = cli_json("import", "narrow", "t.csv", "--skip-unfit")
    assert (report["imported"], report["unfit"], len(cli_json("trials", "narrow"))) == (1, 1, 1)


@pytest.mark.parametrize(
    ("parameter", "advice"),
    [
        ("{min: 0.001, max: 0.1}", "{float: [0.001, 0.1]}"),
        ("{values: [a, b]}", "{choice: [a, b]}"),
        ("27", "{choice: [27]}"),
        ("{int: [0, 18446744073709551615]}", "2^52"),
        ("{vector: 3, sigma: [1, 10, 100]}", "give bounds for each"),
    ],
)
def test_another_tuners_spelling_gets_ours(parameter, advice):
    Path("s.yaml").write_text(f"parameters: {{p: {parameter}}}")
    assert advice in cli_error("create", "s.yaml")


@pytest.mark.parametrize(
    "content",
    [
        b"```yaml\nparameters: {x: {float: [0, 1]}}\n```\n",
        b'// my space\n{"parameters": {"x": {"float": [0, 1]}}}',
        "parameters:\u00a0{x:\u00a0{float: [0, 1]}}".encode(),
        "# café\nparameters: {x: {float: [0, 1]}}".encode("cp1252"),
    ],
)
def test_session_files_as_pasted(content):
    Path("s.yaml").write_bytes(content)
    cli("create", "s.yaml")
    assert cli_json("status")["parameters"] == [{"name": "x", "float": [0, 1], "log": False}]
