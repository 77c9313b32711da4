import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import ravine
from ravine import clusters
from tests.end_to_end.harness import BIN, PLANE, ROOT, bowl, run


@pytest.fixture
def local():
    with ravine.local() as client:
        yield client


def test_the_generated_stubs_are_current():
    run("protoc", f"-I{ROOT}/proto", "--python_out=.", "--pyi_out=.", "ravine/v1/ravine.proto")
    for path in Path("ravine/v1").iterdir():
        assert path.read_text() == (ROOT / "client/python/src" / path).read_text(), "./run generate"


def test_the_server_is_found_by_its_variable_and_a_missing_one_is_named(monkeypatch):
    monkeypatch.setenv("PATH", os.defpath.replace("/usr/local/bin", ""))
    monkeypatch.setenv("RAVINE_SERVER_BIN", "./absent")
    with pytest.raises(ravine.RavineError, match=r"cannot find \./absent"):
        ravine.local()
    monkeypatch.setenv("RAVINE_SERVER_BIN", str(BIN / "ravine-server"))
    with ravine.local() as client:
        assert "rp-ens" in [algorithm.name for algorithm in client.algorithms()]
    with pytest.raises(ravine.RavineError, match="closed"):
        client.sessions()


def test_a_client_that_joined_a_local_server_outlives_it():
    first = ravine.local("runs.db")
    with ravine.local("runs.db") as second:
        session = second.create_session({"parameters": PLANE})
        (trial,) = session.ask()
        first.close()
        assert session.tell(trial, 1.0)


def test_vectorized_gets_arrays_a_generation_at_a_time(local):
    parameters = {
        "w": {"vector": 5, "bounds": [-1, 1]},
        "k": {"choice": ["a", "b"]},
        "n": {"int": [0, 9], "when": {"k": "a"}},
    }
    session = local.create_session(
        {
            "parameters": parameters,
            "budget": 600,
            "seed": 0,
            "algorithm": {"name": "cma-es", "population": 20},
        }
    )

    def objective(rows):
        assert rows["w"].shape == (20, 5)
        assert (np.isnan(rows["n"]) == (rows["k"] == "b")).all()
        return {"value": (rows["w"] ** 2).sum(axis=1), "first": rows["w"][:, 0]}

    best = session.optimize(objective, vectorized=True, catch=()).best
    assert best.value < 1e-3
    assert best.values["first"] == best.params["w"][0]
    assert session.model().spread.shape == (7,)


def test_an_objective_that_never_works_raises_its_own_error(local):
    session = local.create_session({"parameters": PLANE, "budget": 1000})
    with pytest.raises(KeyError, match="z"):
        session.optimize(lambda p: p["z"])
    with pytest.raises(ValueError, match="the result is None"):
        session.optimize(lambda p: None)
    assert session.status().evaluations == 0


def test_ctrl_c_hands_the_trial_back(local):
    def interrupted(_):
        raise KeyboardInterrupt

    session = local.create_session({"parameters": PLANE})
    with pytest.raises(KeyboardInterrupt):
        session.optimize(interrupted)
    assert [trial.state for trial in session.trials()] == ["queued"]


def test_pruned_infeasible_and_target(local):
    def objective(params):
        if params["y"] > 3:
            raise ravine.Infeasible("too hot")
        for step in range(3):
            params.report(step, bowl(params))
        return bowl(params)

    session = local.create_session(
        {"parameters": PLANE, "pruner": "median", "target": 0.01, "seed": 0, "algorithm": "tpe"}
    )
    status = session.optimize(objective)
    assert (status.finish_cause, status.counts["pruned"] > 0) == ("target", True)
    assert next(session.trials(state="infeasible")).reason == "too hot"
    assert status.best.intermediate_values == dict.fromkeys(range(3), status.best.value)


def test_the_start_comes_first_and_queued_points_next(local):
    session = local.create_session(
        {"parameters": {"x": {"float": [0, 9], "start": 2}, "n": {"int": [0, 2]}}}
    )
    session.enqueue({"x": np.float32(7), "n": np.int64(2)}, {"n": 0})
    assert [trial.params for trial in session.ask(3)] == [
        {"x": 2, "n": 1},
        {"x": 7, "n": 2},
        {"x": 2, "n": 0},
    ]


def test_a_strict_session_runs_the_same_for_any_number_of_workers(local):
    runs = []
    for workers in (1, 5):
        parameters = {**PLANE, "z": {"float": [0, 1], "start": 1}}
        session = local.create_session(
            {
                "parameters": parameters,
                "algorithm": "cma-es",
                "strict": True,
                "seed": 4,
                "budget": 60,
            }
        )
        session.optimize(bowl, workers=workers)
        runs.append([trial.params for trial in session.trials()])
    assert runs[0] == runs[1]


def test_a_sequential_method_does_not_deadlock_its_only_worker(local):
    session = local.create_session({"parameters": PLANE, "algorithm": "random-pursuit"})
    assert len(session.ask(8)) == 2
    assert session.ask() == []


def test_only_improving_points_are_kept_in_a_large_run(local):
    spec = {
        "parameters": {"x": {"vector": 1000, "bounds": [-1, 1]}},
        "budget": 600_000,
        "algorithm": "random",
    }
    session = local.create_session(spec)
    for trial, value in zip(session.ask(4), [3, 4, 2, 2], strict=True):
        session.tell(trial, value)
    assert session.status().keep_points == "best"
    assert [(trial.value, bool(trial.params)) for trial in session.trials()] == [
        (3, True),
        (4, False),
        (2, True),
        (2, False),
    ]


def test_errors_of_a_dict_have_no_line_and_survive_pickling(local):
    with pytest.raises(ravine.InvalidArgumentError, match='^parameter "x": the range is') as error:
        local.create_session({"parameters": {"x": {"float": (2, 1)}}})
    assert pickle.loads(pickle.dumps(error.value)).code == error.value.code


def test_a_mended_objective_is_not_held_to_the_broken_ones_failures(local):
    session = local.create_session({"parameters": {"n": {"int": [1, 12]}}})
    with pytest.raises(ravine.InvalidArgumentError, match="does the objective return"):
        session.optimize(lambda p: None)
    status = session.optimize(lambda p: {"value": p["n"], "remark": "text is dropped"})
    assert status.counts["complete"] == 12


def test_progress_is_shown_with_tqdm(local, capsys):
    local.create_session({"parameters": PLANE, "budget": 5}).optimize(bowl, progress=True)
    assert "5/5" in capsys.readouterr().err


def on_a_cluster(client, optimize):
    session = client.create_session({"parameters": PLANE, "budget": 40, "algorithm": "random"})
    status = optimize(session, lambda p: {"value": p["x"] ** 2, "pid": os.getpid()})
    assert status.counts["complete"] == 40
    assert os.getpid() not in {trial.values["pid"] for trial in session.trials()}


def test_workers_on_dask(client):
    import distributed

    with (
        distributed.LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster,
        cluster.get_client() as dask,
    ):
        on_a_cluster(
            client, lambda session, f: clusters.optimize_on_dask(session, f, 2, client=dask)
        )


def test_workers_on_ray(client, monkeypatch):
    import ray

    monkeypatch.setattr(ray, "cancel", lambda task: pytest.fail("a finished task was cancelled"))
    with ray.init(
        "local",
        num_cpus=2,
        include_dashboard=False,
        object_store_memory=100 << 20,
        _node_ip_address="127.0.0.1",
    ):
        on_a_cluster(client, lambda session, f: clusters.optimize_on_ray(session, f, 2))
