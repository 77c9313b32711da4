"""Permutations and subsets, through commands, templates, files and Python."""

import csv
import json
from pathlib import Path

import pytest
import tomllib
import yaml

import ravine
from tests.end_to_end.harness import cli, cli_error, write_spec

STEPS = ["wash up", "-cut", "$(dry)", "it's", 7]
ITEMS = {"steps": {"permutation": STEPS}, "some": {"subset": ["a", "b", "c"]}}


def settings(session):
    return [trial.params for trial in session.trials()]


def disorder(params):
    return sum(abs(STEPS.index(step) - 4 + i) for i, step in enumerate(params["steps"]))


def run_on(server, client, *arguments, budget=12):
    cli("tune", "--server", server.address, write_spec(ITEMS, budget=budget), *arguments)
    return list(client.session("s").trials())


def test_a_command_gets_the_items_joined_spread_or_one_by_one(server, client):
    script = "import json, os, sys; json.dump(sys.argv[1:], open(os.environ['RAVINE_TRIAL'], 'w'))"
    Path("keep.py").write_text(script + "; print(1)")
    words = ["{steps}", "{steps[*]}", "{steps[1]}", "--some={some}", "--last", "{some[2]}"]
    words += ["-v", "-I{some[*]}/{trial}", "-O2", "{some[*]}", "end"]
    trials = run_on(server, client, "--", "python3", "keep.py", *words)
    assert {len(trial.params["some"]) for trial in trials} == {0, 1, 2, 3}
    for trial in trials:
        steps, some = list(map(str, trial.params["steps"])), trial.params["some"]
        expected = [",".join(steps), *steps, steps[1], "--some=" + ",".join(some)]
        expected += ["--last", "c"] * (len(some) == 3)
        expected += ["-v", *(f"-I{item}/{trial.id}" for item in some)]
        expected += ["-O2", *some, "end"]
        assert json.loads(Path(str(trial.id)).read_text()) == expected


def test_items_stay_text_in_a_script(server, client):
    script = 'printf "%s|" "{steps}" {some[*]} >$RAVINE_TRIAL; echo 1'
    for trial in run_on(server, client, "--", "sh", "-c", script):
        words = [",".join(map(str, trial.params["steps"])), *trial.params["some"]]
        assert Path(str(trial.id)).read_text() == "|".join(words) + "|"


@pytest.mark.parametrize(
    ("name", "text", "read"),
    [
        ("c.json", '{"steps": {steps}, "some": {some}, "first": {steps[0]}}', json.loads),
        (
            "c.yaml",
            "steps: {steps}\nsome: {some}\nfirst: {steps[0]}\n# chosen: [{some[*]}]\n",
            yaml.safe_load,
        ),
        ("c.toml", "steps = {steps}\nsome = {some}\nfirst = {steps[0]}\n", tomllib.loads),
    ],
)
def test_a_template_reads_back_as_the_lists(server, client, name, text, read):
    Path(name).write_text(text)
    copy = ["sh", "-c", 'cp "$0" $RAVINE_TRIAL; echo 1', "{config}"]
    for trial in run_on(server, client, "--config", name, "--", *copy):
        expected = {**trial.params, "first": trial.params["steps"][0]}
        assert read(Path(str(trial.id)).read_text()) == expected


@pytest.mark.parametrize("name", ["c.json", "c.yaml", "c.toml", "c.py"])
def test_brackets_around_the_words_of_a_list_are_refused(name):
    Path(name).write_text("\n[ {some[*]} ]\n")
    error = cli_error("tune", write_spec(ITEMS), "--config", name, "--", "cat", "{config}")
    assert "line 2: [{some[*]}] would be a list of one string; write {some}" in error


@pytest.mark.parametrize("file", ["t.csv", "t.jsonl"])
def test_an_export_is_imported_whole(server, client, file):
    first = client.create_session({"name": "first", "budget": 20, "seed": 0, "parameters": ITEMS})
    first.optimize(disorder)
    second = client.create_session({"name": "second", "parameters": ITEMS})
    cli("export", "--server", server.address, "first", "--output", file)
    cli("import", "--server", server.address, "second", file)
    assert settings(second) == settings(first)
    assert [] in [params["some"] for params in settings(second)]


def test_an_import_reads_lists_as_people_write_them(server, client):
    parameters = {"p": {"permutation": ["a b", "c", 3]}, "s": {"subset": [1, 2, 3]}}
    session = client.create_session({"name": "s", "parameters": parameters})
    rows = [("['c', 3, 'a b']", "{3, 1}"), ("c,3,a b", "[1 3]"), ("('c', 3.0, 'a b')", "1; 3")]
    rows.append(("c; 3; a b", ""))
    with Path("t.csv").open("w", newline="") as file:
        csv.writer(file).writerows(
            [("p", "s", "value"), *((*row, i) for i, row in enumerate(rows))]
        )
    cli("import", "--server", server.address, "s", "t.csv")
    assert settings(session) == [{"p": ["c", 3, "a b"], "s": s} for s in [[1, 3]] * 3 + [[]]]


def test_a_row_of_blanks_is_not_taken_for_the_empty_subset(server, client):
    client.create_session({"name": "s", "parameters": {"some": ITEMS["some"]}})
    Path("t.csv").write_text("some,value\nb,70\n,100\n")
    assert "write [] for" in cli_error("import", "--server", server.address, "s", "t.csv")


def test_items_do_not_repeat_the_syntax_of_a_remote_command(server, client):
    Path("ssh").write_text('#!/bin/sh\nshift\nexec sh -c "$*"\n')
    Path("ssh").chmod(0o755)
    command = ["--", "./ssh", "mock", "echo", "{some[*]};", "echo", "1"]
    for trial in run_on(server, client, *command):
        assert (trial.state, "not found" in trial.output) == ("complete", False)


def test_a_change_late_in_a_long_order_can_be_seen(server, client):
    start = [f"f{i}" for i in range(20)]
    better = [*start[:18], "f19", "f18"]
    parameters = {"p": {"permutation": start, "start": start}}
    session = client.create_session({"name": "s", "budget": 2, "parameters": parameters})
    session.enqueue({"p": better})
    session.optimize(lambda params: 1 if params["p"] == better else 2)
    summary = cli("recommend", "--server", server.address, "s", "--markdown").stdout
    assert f"| `{','.join(start)}` | `{','.join(better)}` |" in summary
    shown = cli("recommend", "--server", server.address, "s")
    assert "p 18_same...,f18,f19 18_same...,f19,f18" in " ".join(
        (shown.stdout + shown.stderr).split()
    )


def test_the_items_that_a_subset_gains_and_loses_are_named(server, client):
    items = [f"f{i}" for i in range(20)]
    better = [*items[:14], "f16", "f19"]
    parameters = {"s": {"subset": items, "start": items[:17]}}
    session = client.create_session({"name": "s", "budget": 2, "parameters": parameters})
    session.enqueue({"s": better})
    session.optimize(lambda params: 1 if params["s"] == better else 2)
    recommend = ("recommend", "--server", server.address, "s")
    assert "In s, add f19 and remove f14, f15.\n" in cli(*recommend).stdout
    assert "In `s`, add `f19` and remove `f14`, `f15`.\n" in cli(*recommend, "--markdown").stdout


def test_a_revision_does_not_sort_the_orders_that_were_measured(client):
    order = {"f": {"permutation": list("abcd")}}
    spec = {"name": "s", "budget": 8, "seed": 0, "parameters": order}
    session = client.create_session(spec)
    session.optimize(lambda params: params["f"].index("a"))
    measured = settings(session)
    for between in (order, {"x": {"float": [0, 1], "start": 0}}):
        client.create_session({**spec, "parameters": between}, revise=True)
        with pytest.raises(ravine.InvalidArgumentError, match="in an order that a subset cannot"):
            client.create_session(
                {**spec, "parameters": {"f": {"subset": list("abcd")}}}, revise=True
            )
    assert settings(client.create_session(spec, revise=True))[:8] == measured


def test_a_revision_to_a_larger_subset_learns_from_the_old_trials(client):
    def missed(params):
        return sum(item**2 for item in range(40) if item not in params["s"])

    def best(name, size, budget, seed):
        parameters = {"s": {"subset": list(range(40)), "size": size}}
        spec = {"name": name, "budget": budget, "seed": seed, "parameters": parameters}
        return client.create_session(spec, revise=True).optimize(missed).best.value

    for seed in range(3):
        assert best(f"s{seed}", 5, 100, seed) > best(f"s{seed}", 6, 105, seed)


def test_a_useful_new_item_is_not_taken_for_a_changed_program(client):
    worth = {"a": 20, "b": 10, "z": 30}
    for seed in range(10):
        for items, budget in (("abcdef", 20), ("abcdefz", 40)):
            spec = {"name": f"s{seed}", "seed": seed, "budget": budget, "noisy": False}
            spec["parameters"] = {"s": {"subset": list(items), "start": ["c"]}}
            session = client.create_session(spec, revise=True)
            status = session.optimize(lambda p: 100 - sum(worth.get(item, -1) for item in p["s"]))
        assert (status.note, status.recommended.verdict) == ("", "better")


def test_batches_hold_the_same_lists_as_single_trials(client):
    parameters = {**ITEMS, "late": {"permutation": [1, 2], "when": "'a' in some"}}
    spec = {"budget": 40, "algorithm": "random", "parameters": parameters}
    session, seen = client.create_session(spec), []

    def objective(columns):
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        seen.extend({k: v for k, v in row.items() if v is not None} for row in rows)
        return [float(disorder(row)) for row in rows]

    session.optimize(objective, vectorized=True, catch=())
    assert seen == settings(session)
    assert all(("late" in params) == ("a" in params["some"]) for params in seen)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"p": ["a", "b"], "s": ["x"]}, 'it lacks "c"'),
        ({"p": ["a", "b", "b"], "s": ["x"]}, 'it has "b" twice'),
        ({"p": ["a", "b", "d"], "s": ["x"]}, '"d" is not one of its items'),
        ({"p": "abc", "s": ["x"]}, "is not a list of its items"),
        ({"p": ["a", "b", "c"], "s": {"x", "y"}}, "its size is 2, and must be 1"),
    ],
)
def test_a_wrong_list_is_refused_with_its_fault(client, setting, message):
    parameters = {"p": {"permutation": [*"abc"]}, "s": {"subset": [*"xy"], "size": 1}}
    session = client.create_session({"parameters": parameters})
    with pytest.raises(ravine.RavineError, match=message):
        session.enqueue(setting)


@pytest.mark.parametrize(
    ("parameter", "message"),
    [
        ({"permutation": list(range(1001))}, "give 1 to 1000"),
        ({"permutation": 5}, "must be a list"),
        ({"permutation": [1, 1]}, "lists 1 twice"),
        ({"permutation": [1, 2], "size": 1}, "size does not go with permutation"),
        ({"subset": [1, 2], "size": 3}, "from 0 to the 2 items"),
        ({"subset": [1, 2], "size": 1, "start": [1, 2]}, "start: its size is 2"),
        ({"subset": [1, 2], "context": True}, "cannot be a fidelity, a context or instances"),
    ],
)
def test_a_wrong_parameter_is_refused(server, parameter, message):
    assert message in cli_error("create", "--server", server.address, write_spec({"p": parameter}))


def test_hints_carry_over_to_more_items(client):
    def cost(params):
        return sum(abs(item + place - 11) for place, item in enumerate(params["p"]))

    def run(name, items, budget, **more):
        parameters = {"p": {"permutation": range(*items)}}
        spec = {"name": name, "seed": 0, "budget": budget, "parameters": parameters, **more}
        return client.create_session(spec).optimize(cost).best.value

    run("earlier", (1, 12), 120)
    assert run("guided", (0, 12), 8, learn_from=["earlier"]) < run("alone", (0, 12), 8) / 2


def test_a_revision_with_one_more_item_learns_from_the_old_trials(client):
    def run(first, budget):
        parameters = {"p": {"permutation": range(first, 12)}}
        spec = {"name": "s", "seed": 0, "budget": budget, "parameters": parameters}
        session = client.create_session(spec, revise=True)
        return session.optimize(lambda p: sum(abs(x + i - 11) for i, x in enumerate(p["p"])))

    assert run(1, 120).best.value <= 4
    assert run(0, 126).best.value <= 4


@pytest.mark.parametrize("name", ["run.sh", "run.bash"])
def test_a_script_file_gets_a_word_for_each_item(server, client, name):
    Path(name).write_text('printf "%s|" {steps[*]} {some[*]} end >$RAVINE_TRIAL; echo 1\n')
    for trial in run_on(server, client, "--config", name, "--", "bash", "{config}"):
        words = [*map(str, trial.params["steps"]), *trial.params["some"], "end|"]
        assert Path(str(trial.id)).read_text() == "|".join(words)
