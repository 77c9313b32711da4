"""What goes wrong for users of other tuners. Each test is one case, on the real server."""

import csv
import json
import math
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import PLANE, bowl, cli, cli_json, races_the_clock, wait_until


def create(client, parameters=PLANE, **spec):
    return client.create_session({"name": "s", "seed": 0, "parameters": parameters, **spec})


def ask_and_never_renew(server):
    return server.call("Ask", pb.AskRequest(session="s")).trials[0].id


def test_a_killed_workers_trial_goes_to_another(server, client):
    session = create(client, budget=1, lease="1s")
    code = f"import ravine, time; ravine.connect({server.address!r}).session('s').ask()"
    code += "; time.sleep(600)"
    with subprocess.Popen([sys.executable, "-c", code]) as worker:
        wait_until(lambda: session.status().counts["running"])
        worker.kill()
    (trial,) = session.ask()
    assert (trial.id, trial.attempts) == (1, 2)


@pytest.mark.parametrize("slow_is_first", [True, False])
def test_a_late_result_is_accepted_if_first_and_is_never_an_error(server, client, slow_is_first):
    session = create(client, budget=1, lease="100ms", max_attempts=100)
    slow = ask_and_never_renew(server)
    (again,) = session.ask()
    results = [(slow, 1.0), (again, 2.0)][:: 1 if slow_is_first else -1]
    assert [session.tell(*result) for result in results] == [True, False]
    assert session.status().best.value == results[0][1]


def test_a_repeated_tell_counts_once(client):
    session = create(client)
    (trial,) = session.ask()
    session.tell(trial, 3)
    session.tell(trial, 3)
    with pytest.raises(ravine.ConflictError, match="different result"):
        session.tell(trial, 4)
    assert session.status().evaluations == 1


def test_32_workers_that_all_create_the_session_share_one(server):
    def work(_):
        with server.connect() as client:
            return create(client, algorithm="random").ask()[0].id

    with ThreadPoolExecutor(32) as pool:
        assert sorted(pool.map(work, range(32))) == list(range(1, 33))
    assert len(server.call("ListSessions").sessions) == 1


def test_a_budget_of_100_with_7_workers_is_exact(client):
    calls = []
    status = create(client, budget=100).optimize(lambda p: calls.append(p) or bowl(p), workers=7)
    assert len(calls) == status.evaluations == 100
    assert status.finish_cause == "budget"


@pytest.mark.parametrize("algorithm", ["gp", "tpe"])
def test_a_batch_is_spread_out_by_models_that_know_what_is_pending(client, algorithm):
    session = create(client, algorithm=algorithm)
    session.tell_many(
        (trial, math.sin(3 * trial.params["x"]) + math.cos(3 * trial.params["y"]))
        for trial in session.ask(12)
    )
    points = [(trial.params["x"], trial.params["y"]) for trial in session.ask(8)]
    assert len(points) == 8
    assert min(math.dist(a, b) for i, a in enumerate(points) for b in points[:i]) > 0.02


def test_a_resumed_seeded_session_does_not_repeat_itself():
    seen = []
    for budget in (10, 20):
        with ravine.local("runs.db") as client:
            spec = {
                "name": "s",
                "seed": 0,
                "algorithm": "random",
                "budget": budget,
                "parameters": PLANE,
            }
            client.create_session(spec, update_limits=True).optimize(
                lambda p: seen.append(p["x"]) or 0.0
            )
    assert len(set(seen)) == len(seen) == 20


@pytest.mark.parametrize("algorithm", ["auto", "random", "cma-es"])
def test_a_space_of_four_points_ends_after_four(client, algorithm):
    parameters = {"a": {"choice": ["p", "q"], "start": "p"}, "b": {"int": [0, 1], "start": 1}}
    status = create(client, parameters, budget=50, algorithm=algorithm).optimize(
        lambda p: p["b"], workers=4
    )
    assert status.evaluations == 4
    assert status.finish_message.startswith("space exhausted")


def test_the_search_leaves_a_region_that_always_crashes(client):
    def crashing(params):
        if params["x"] < 0:
            raise MemoryError("out of memory")
        return bowl(params)

    late_failures = 0
    for seed in range(5):
        session = create(client, budget=60, name=f"s{seed}", seed=seed)
        assert session.optimize(crashing).best.value < 0.01
        failed = list(session.trials(state="failed"))
        assert failed[0].reason == "MemoryError: out of memory"
        late_failures += sum(trial.id > 30 for trial in failed)
    assert late_failures <= 5 * 5  # of 30 each, where random points would have 15


def test_with_more_workers_than_the_population_nobody_idles_across_the_handover(client):
    session = create(client, budget=1000)
    chance = np.random.default_rng(0)
    running, told, methods = [], {}, set()
    while len(told) < 1000:
        wanted = min(20, 1000 - len(told)) - len(running)
        running += session.ask(wanted) if wanted else []
        assert len(running) == min(20, 1000 - len(told))
        trial = running.pop(chance.integers(len(running)))
        told[trial.id] = bowl(trial.params)
        session.tell(trial, told[trial.id])
        if len(told) % 10 == 0:
            methods.add(session.status().method)
    assert methods == {"gp", "cooperative", "cma-es"}
    assert {trial.id: trial.value for trial in session.trials()} == told
    assert session.status().best.value == min(told.values()) < 1e-4


def test_nan_infinity_and_1e308_survive_storage_and_json(server, client):
    session = create(client, budget=30)
    for value in [math.nan, math.inf, 1e308, math.inf, -1e308]:
        session.tell(session.ask()[0], value)
    server.kill()
    server.start()
    assert session.optimize(bowl).best.id == 5
    trials = cli_json("trials", "--server", server.address, "--limit", 5)
    assert [t["values"]["value"] for t in trials] == ["NaN", "Infinity", 1e308, "Infinity", -1e308]
    assert [t["state"] for t in trials] == ["failed"] + 4 * ["complete"]


def test_stepped_values_reach_a_command_as_they_would_be_written():
    Path("s.yaml").write_text(
        "parameters: {f: {float: [0.8, 1.0], step: 0.1}, n: {int: [3, 20], step: 4}}"
    )
    cli("tune", "s.yaml", "--", "sh", "-c", "echo {f} {n} >> seen; echo 1")
    expected = [f"{f} {n}" for f in ("0.8", "0.9", "1.0") for n in (3, 7, 11, 15, 19)]
    assert sorted(Path("seen").read_text().splitlines()) == sorted(expected)


def test_stepped_integers_are_equally_likely(client):
    session = create(
        client, {"n": {"int": [3, 20], "step": 4}}, algorithm="random", allow_repeats=True
    )
    counts = Counter(trial.params["n"] for trial in session.ask(5000))
    assert counts == pytest.approx(dict.fromkeys([3, 7, 11, 15, 19], 1000), rel=0.1)


def test_choices_come_back_as_written_and_1e_5_is_a_number(client):
    Path("s.yaml").write_text(
        "algorithm: grid\nbudget: 20\nparameters:\n  r: {float: [1e-5, 1]}\n"
        '  a: {choice: [true, 1, 1.0, "1", null]}\n  b: {choice: [no, off]}\n'
    )
    trials = client.create_session("s.yaml").ask(10)
    assert [repr(t.params["a"]) for t in trials[::2]] == ["True", "1", "1.0", "'1'", "None"]
    assert [t.params["b"] for t in trials[:2]] == ["no", "off"]
    assert trials[0].params["r"] == 1e-5


def test_names_are_exact_and_never_become_paths_sql_or_formulas(tmp_path):
    names = ["rate", "Rate", "le taux é", "a\"b'c", "../../up", "=1+1", "😀"]
    spec = {
        "name": "../x'; DROP TABLE ravine_trials; --",
        "budget": 2,
        "parameters": {n: {"choice": ["=cmd()", "@x"]} for n in names},
    }
    Path("s.json").write_text(json.dumps(spec))
    cli("tune", "s.json", "--", "sh", "-c", 'cp "$RAVINE_PARAMS" params; echo 1')
    assert sorted(json.loads(Path("params").read_text())) == sorted(names)
    assert cli_json("sessions")[0]["name"] == spec["name"]
    cells = [cell for row in csv.reader(cli("export").stdout.splitlines()) for cell in row]
    assert "params_=1+1" in cells
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["params", "ravine.db", "s.json"]


def test_a_value_that_breaks_a_constraint_is_not_best(client):
    session = create(client, constraints=["memory"])
    first, second = session.ask(2)
    session.tell(first, {"value": 1, "memory": 0.5})
    assert (session.status().best, session.status().note) == (None, "no trial is feasible yet")
    session.tell(second, {"value": 9, "memory": 0})
    assert session.status().best.id == second.id


def test_a_programs_number_is_read_whole_and_other_output_is_shown(monkeypatch):
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    Path("s.yaml").write_text("parameters: {n: {int: [0, 1]}}")
    script = r"[ {n} = 0 ] && printf '\033[32m1.5e-07\033[0m\r\n\r\n' || echo 'no luck'"
    cli("tune", "s.yaml", "--", "sh", "-c", script)
    trials = {trial["params"]["n"]: trial for trial in cli_json("trials")}
    assert trials[0]["values"] == {"value": 1.5e-07}
    assert (trials[1]["state"], '"no luck"' in trials[1]["reason"]) == ("failed", True)


def test_trial_100000_needs_no_more_state_than_trial_1000(client):
    """What the server and the model hold is capped; bench.speed.history has the times."""
    session = create(client, algorithm="tpe")
    chance = np.random.default_rng(0)
    for _ in range(10):
        settings = [{"x": x, "y": y} for x, y in chance.uniform(-5, 5, (10_000, 2)).tolist()]
        session.add_trials((setting, bowl(setting)) for setting in settings)
    (trial,) = session.ask()
    assert trial.id == 100_001
    assert bowl(trial.params) < 1
    assert session.status().search_state["observations"] <= 1100


def test_large_asks_and_lists_are_paged_for_a_stock_client(server, client):
    create(
        client, {"x": {"vector": 1000, "bounds": [-1, 1]}}, algorithm="rp-ens", keep_points="all"
    )
    points = []
    while len(points) < 1000:
        trials = server.call("Ask", pb.AskRequest(session="s", count=1000 - len(points))).trials
        points += [trial.parameters["x"].vector.values for trial in trials]
    assert np.abs(points).max() <= 1
    page = server.call("ListTrials", pb.ListTrialsRequest(session="s"))
    assert 300 < len(page.trials) < 1000
    assert [trial.id for trial in client.session("s").trials()] == list(range(1, 1001))


@pytest.mark.parametrize("algorithm", ["cma-es", "sep-cma-es", "rp-ens", "remeda"])
def test_1000_bounded_variables_are_repaired_even_from_a_corner(client, algorithm):
    """One point in 2^1000 would fall inside by itself."""
    session = create(
        client, {"x": {"vector": 1000, "bounds": [0, 1], "start": 1}}, algorithm=algorithm
    )
    points = np.array([trial.params["x"] for trial in session.ask(20)])
    assert (points.shape, points.min() >= 0, points.max() <= 1) == ((20, 1000), True, True)
    assert len(np.unique(points, axis=0)) == 20


def test_a_full_covariance_on_100000_variables_is_refused_with_a_way_out(client):
    with pytest.raises(
        ravine.RavineError, match=r"about 298\.4 GiB.*these fit: .*sep-cma-es"
    ) as refusal:
        create(client, {"x": {"vector": 100_000, "bounds": [0, 1]}}, algorithm="cma-es")
    assert refusal.value.code.name == "RESOURCE_EXHAUSTED"
    assert client.sessions() == []


@races_the_clock
def test_with_nine_objectives_an_ask_is_bounded_and_other_calls_keep_answering(server, client):
    parameters = {f"x{i}": {"float": [0, 1]} for i in range(9)}
    session = create(
        client, parameters, objectives={f"f{i}": "minimize" for i in range(9)}, algorithm="gp"
    )
    other = client.create_session({"parameters": PLANE, "algorithm": "random"})
    rows = np.random.default_rng(0).dirichlet(np.ones(9), 2000)  # none dominates another
    session.add_trials((dict(zip(parameters, row, strict=True)), row) for row in rows)
    with ThreadPoolExecutor() as pool:
        asking = pool.submit(server.call, "Ask", pb.AskRequest(session="s", count=1000))
        time.sleep(0.05)
        other.ask()
        during = server.call("Status", pb.StatusRequest(session="s", brief=True)).status
        assert during.counts.running == 0, "they waited for the models"
        assert len(asking.result().trials) == 8
    assert len(session.status().front) == 1000
