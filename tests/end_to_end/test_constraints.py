"""Constraints written as comparisons, and conditions written as expressions."""

import random
import sqlite3
from pathlib import Path

import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import cli, cli_error, cli_json, write_spec

X = {"x": {"float": [0, 1]}}


@pytest.mark.parametrize(
    ("constraint", "feasible", "breach"),
    [
        ("load <= 5", [4, 5], "load is 6, above 5"),
        ("load<5", [4], "load is 6, not below 5"),
        ("load ≥ 6e0", [6], "load is 5, below 6"),
        ("5 < load", [6], "load is 5, not above 5"),
        ("`load` == 5", [5], "load is 6, not 5"),
        ("4.5 <= load <= 1_000", [5, 6], "load is 4, below 4.5"),
        ("value >= -5", [4, 5], "value is -6, below -5"),
    ],
)
def test_a_comparison_decides_in_the_results_own_units(client, constraint, feasible, breach):
    spec = {"name": "s", "algorithm": "grid", "constraints": [constraint]}
    spec["parameters"] = {"n": {"int": [4, 6]}}
    session = client.create_session(spec)
    best = session.optimize(lambda p: {"value": -p["n"], "load": p["n"]}).best
    assert [t.values["load"] for t in session.trials(state="complete")] == feasible
    assert list(session.trials(state="infeasible"))[-1].reason == breach
    assert best.values == {"value": -max(feasible), "load": max(feasible)}
    assert client.create_session(spec).status().best == best


def test_the_search_ends_at_the_limits():
    spec = write_spec(budget=40, constraints=["recall >= 0.9", "p99 <= 400"])
    program = 'BEGIN { printf "{\\"value\\": %g, \\"recall\\": %g, \\"p99\\": %g}", %s }'
    results = "{x} - {y}, 0.8 + {x} / 20, 100 * {y}"
    cli("tune", spec, "--", "awk", program.replace("%s", results))
    assert cli_json("best")["params"] == pytest.approx({"x": 2, "y": 4}, abs=0.1)
    cli("export", "--output", "t.csv")
    assert "values_value,values_recall,values_p99," in Path("t.csv").read_text()


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        ("p99 <= 5ms", "plain number"),
        ("p99<5ms", "plain number"),
        ("recall >= 90%", "plain number"),
        ("p99 <= budget", "plain number"),
        ("p99 = 5", "plain number"),
        ("p99 =< 5", "plain number"),
        ("p99 != 5", "plain number"),
        ("p99 <= nan", "plain number"),
        ("p99 <= 5 and p50 <= 1", "plain number"),
        ("p99 / p50 <= 2", "have the program work that result out"),
        ("p99 <= 0,5", "without commas"),
        ("5 <= p99 <= 3", "no value meets both"),
        ("p99 < 5, p99 == 5", "no value meets both"),
        ("x <= 0.5", "put it under `rules`"),
    ],
)
def test_what_is_no_comparison_of_one_result_is_refused_at_once(constraint, cause):
    Path("s.yaml").write_text(f"parameters: {X}\nconstraints: [{constraint}]\n")
    error = cli_error("create", "s.yaml")
    assert "line 2" in error
    assert cause in error


def test_a_name_with_such_signs_is_still_a_name(client):
    session = client.create_session({"constraints": ["a->b", "hits@k=5"], "parameters": X})
    session.optimize(lambda p: {"value": 1, "a->b": 0, "hits@k=5": 2}, max_trials=1)
    assert next(session.trials()).reason == "hits@k=5 is 2, above 0"


def test_a_program_may_report_the_excess_under_the_whole_text(client):
    session = client.create_session({"constraints": ["size >= 8"], "parameters": X})
    session.tell(session.ask()[0], {"value": 1, "size >= 8": -2})
    assert session.status().best.values == {"value": 1, "size": 10}


def test_a_stored_session_keeps_its_meaning_until_it_is_revised(start_server):
    spec = {"name": "s", "constraints": ["load_is_8"], "parameters": X}
    server = start_server()
    with server.connect() as client:
        client.create_session(spec)
    server.stop()
    with sqlite3.connect("server.db") as store:  # as a release stored such a name
        (entry,) = store.execute("SELECT entry FROM ravine_specs").fetchone()
        store.execute("UPDATE ravine_specs SET entry = ?", [entry.replace(b"_is_", b" <= ")])
    spec["constraints"] = ["load <= 8"]
    with start_server().connect() as client:
        session = client.create_session(spec)
        (trial,) = session.ask()
        with pytest.raises(ravine.InvalidArgumentError, match="revise it"):
            session.tell(trial, {"value": 1, "load": 3})
        session.tell(trial, {"value": 1, "load <= 8": 3})
        assert session.status().counts["infeasible"] == 1
        (trial,) = client.create_session(spec, revise=True).trials()
        assert (trial.state, trial.values) == ("infeasible", {"value": 1, "load": 11})


def test_a_changed_limit_judges_the_trials_again(client):
    spec = {"name": "s", "algorithm": "grid", "parameters": {"n": {"int": [1, 9]}}}
    session = client.create_session({**spec, "constraints": ["size <= 3"]})
    assert session.optimize(lambda p: {"value": -p["n"], "size": p["n"]}).best.value == -3
    with pytest.raises(ravine.RavineError, match="size <= 3.* is now .*size <= 7"):
        client.create_session({**spec, "constraints": ["size<=7"]})
    revised = client.create_session({**spec, "constraints": ["size<=7"]}, revise=True)
    assert revised.status().best.value == -7


def test_a_bare_stub_gets_names_and_can_send_the_spec_back(server):
    spec = pb.SessionSpec(name="s", constraints=["1 <= p99 <= 5", "value < 9", "spill"])
    spec.parameters.add(name="x", float_range=pb.FloatRange(lower=0, upper=1))
    given = server.call("CreateSession", pb.CreateSessionRequest(spec=spec)).spec
    assert given.constraints == ["p99", "spill"]
    assert [(c.name, c.limit) for c in given.comparisons] == [("p99", 1), ("p99", 5), ("value", 9)]
    assert server.call("CreateSession", pb.CreateSessionRequest(spec=given)).spec == given


@pytest.mark.parametrize(
    "table",
    [
        "x,value,size\n0.1,1,6\n0.2,2,10",
        "x,value,size >= 8\n0.1,1,2\n0.2,2,-2",
        "x,value,system_attrs_constraints\n0.1,1,[2]\n0.2,2,[-2]",
        "x,value,system_attrs_constraints:size\n0.1,1,2\n0.2,2,-2",
    ],
)
def test_an_imported_excess_is_put_in_the_results_own_units(table):
    Path("s.yaml").write_text(f"parameters: {X}\nconstraints: [size >= 8]\n")
    Path("t.csv").write_text(table)
    cli("create", "s.yaml")
    cli("import", "s", "t.csv")
    assert [(t["state"], t["values"]["size"]) for t in cli_json("trials")] == [
        ("infeasible", 6),
        ("complete", 10),
    ]


def test_an_import_is_judged_by_the_limits_of_its_new_session():
    spec = write_spec({"n": {"int": [1, 4]}}, algorithm="grid", constraints=["size < 2"])
    cli("tune", spec, "--", "echo", '{"value": -{n}, "size": {n}}')
    cli("export", "--output", "t.csv")
    cli("create", write_spec({"n": {"int": [1, 4]}}, name="wider", constraints=["size <= 3"]))
    cli("import", "wider", "t.csv")
    assert [t.get("reason") for t in cli_json("trials", "wider")] == [
        *3 * [None],
        "size is 4, above 3",
    ]


@pytest.mark.parametrize("batch_size", [1, 2, 3])
def test_a_tuple_of_arrays_holds_a_result_each(client, batch_size):
    session = client.create_session({"budget": 6, "constraints": ["size <= 5"], "parameters": X})
    session.optimize(lambda p: (p["x"], 10 * p["x"]), vectorized=True, batch_size=batch_size)
    for trial in session.trials():
        assert trial.values == {"value": trial.params["x"], "size": 10 * trial.params["x"]}


def test_a_noisy_front_shows_constraints_in_their_own_units(client):
    chance = random.Random(0)
    objectives = {"a": "minimize", "b": "maximize"}
    spec = {"seed": 0, "budget": 40, "noisy": True, "objectives": objectives, "parameters": X}
    session = client.create_session({**spec, "constraints": ["heat >= 100", "a <= 0.8"]})
    status = session.optimize(
        lambda p: {"a": p["x"], "b": p["x"] + chance.gauss(0, 0.05), "heat": 80 + 100 * p["x"]}
    )
    assert len(status.front) > 1
    for trial in status.front:
        assert 0.2 <= trial.params["x"] <= 0.8
        assert list(trial.values) == ["a", "b", "heat"]
        assert trial.values["heat"] == pytest.approx(80 + 100 * trial.params["x"])


@pytest.mark.parametrize("algorithm", ["gp", "tpe", "cma-es", "grid"])
def test_a_parameter_exists_when_its_expression_holds(algorithm):
    Path("s.yaml").write_text(f"""
        budget: 40
        seed: 1
        algorithm: {algorithm}
        rules: [sum(layers > 2, rate > 0.5, drop > 0.3) <= 2]
        parameters:
          layers: {{int: [1, 4]}}
          rate: {{float: [0, 1]}}
          drop: {{float: [0, 0.5], when: layers > 2 or rate >= 0.75}}
    """)
    cli("tune", "s.yaml", "--", "echo", "{rate}")
    settings = [trial["params"] for trial in cli_json("trials")]
    assert {"drop" in p for p in settings} == {False, True}
    for p in settings:
        assert ("drop" in p) == (p["layers"] > 2 or p["rate"] >= 0.75)
        assert not (p["layers"] > 2 and p["rate"] > 0.5 and p["drop"] > 0.3)
