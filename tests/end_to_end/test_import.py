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
