"""Caps on runs, and results that carry their own standard error."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

import ravine
from tests.end_to_end.harness import cli, cli_json
from tests.end_to_end.test_instances import PLANE, START, create, difficulty


def steep(p):
    return 1 + 100 * ((p["x"] - 0.7) ** 2 + (p["y"] - 0.4) ** 2)


def plain(client, **keys):
    return client.create_session({"parameters": PLANE, "seed": 1, "budget": 40, "cap": 60, **keys})


def test_a_run_that_cannot_win_is_stopped_and_is_never_best(client):
    session = plain(client)
    status = session.optimize(lambda p: min(steep(p), p.cap))
    first, *later = session.trials()
    assert first.cap == 60 and all(trial.cap <= 2 * first.value + 1 for trial in later)
    stopped = [trial for trial in later if steep(trial.params) >= trial.cap]
    assert stopped and {trial.state for trial in stopped} == {"pruned"}
    assert stopped[0].reason.startswith("it reached its cap of")
    assert status.best.value == steep(status.best.params) < 1.2


def test_an_import_from_a_faster_machine_does_not_stop_every_run(server, client):
    session = plain(client)
    session.add_trials([({"x": 0.1, "y": 0.9}, 0.01)])
    session.optimize(lambda p: min(steep(p), p.cap), max_trials=5)
    server.kill()
    server.start()
    session.optimize(lambda p: min(steep(p), p.cap))
    first, *later = (trial for trial in session.trials() if trial.attempts)
    assert first.cap == 60 and all(2 <= trial.cap <= 2 * first.value + 1 for trial in later)
    assert later[-1].cap < 10
    assert steep(session.status().recommended.params) < 3


def test_a_program_that_has_become_slower_is_not_stopped_in_every_run(client):
    session = plain(client, budget=30)
    session.optimize(lambda p: min(steep(p), p.cap))
    session.update(budget=60)
    status = session.optimize(lambda p: min(10 + steep(p), p.cap))
    assert "--remeasure" in status.note and status.recommended.value >= 11


def test_a_worker_that_knows_nothing_of_caps_gets_the_same_answer(client):
    assert plain(client).optimize(steep).best.value < 1.2


def test_a_start_that_reaches_the_cap_counts_as_that(client):
    chosen = plain(client, cap=5).optimize(lambda p: min(steep(p), p.cap)).recommended
    assert (chosen.start_value, chosen.verdict) == (5, "better")


def test_a_capped_run_needs_no_constraint_or_cost(client):
    session = plain(client, constraints=["size"], cost="fee")
    (trial,) = session.ask()
    session.tell(trial, {"value": 60})
    session.tell(trial, {"value": 60})  # as a retry
    assert session.status().counts["pruned"] == 1 and session.status().best is None


def test_a_batch_has_a_cap_for_each_row(client):
    session = plain(client, algorithm="cma-es", budget=120)
    status = session.optimize(lambda p: np.minimum(steep(p), p.cap), vectorized=True)
    assert status.counts["pruned"] > 0 and status.best.value < 1.5


def test_caps_shorten_the_first_runs_of_poor_settings(client):
    def spent(**keys):
        session = create(client, name=str(keys), algorithm="random", cost="value", **keys)
        status = session.optimize(lambda p: min(difficulty(p["input"]) * steep(p), p.cap or 1e9))
        assert steep(status.recommended.params) < 3
        first_runs = [trial for trial in session.trials() if trial.purpose is None]
        return np.mean([trial.cost / difficulty(trial.params["input"]) for trial in first_runs])

    assert spent(cap=1e6) < 0.8 * spent()


def test_caps_do_not_make_a_setting_look_good(client):
    """One is quick on most instances, and hopeless on the rest."""

    def measure(p):
        seconds = 30 if p["solver"] == "steady" else 1e6 if p["input"] % 4 == 0 else 1
        return min(seconds, p.cap)

    solver = {"solver": {"choice": ["erratic", "steady"], "start": "steady"}}
    chosen = create(client, parameters=solver, cap=1000).optimize(measure).recommended
    assert chosen.params == {"solver": "steady"}
    chosen = create(client, parameters=solver, cap=40, name="low").optimize(measure).recommended
    assert "reached the cap on" in chosen.summary and "true mean is higher" in chosen.summary


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cap": 0}, "cap is 0"),
        ({"cap": "soon"}, "cap"),
        ({"objectives": {"a": "maximize"}}, "cap needs one objective that is minimised"),
        ({"target": 60}, "cap must be above the target"),
    ],
)
def test_a_wrong_cap_is_named(client, keys, message):
    with pytest.raises(ravine.InvalidArgumentError, match=message):
        plain(client, **keys)


def test_the_command_line_stops_a_timed_command_at_its_cap():
    spec = {"cap": "2s", "parameters": {"wait": {"choice": [0, 600], "start": 0}}}
    Path("tune.yaml").write_text(json.dumps(spec))
    script = 'test "$RAVINE_CAP" = {cap} && sleep {wait}'
    assert "wait=0" in cli("tune", "tune.yaml", "--time", "--", "sh", "-c", script).stdout
    quick, slow = cli_json("trials")
    assert (quick["cap"], slow["state"], slow["values"]["value"]) == (2, "pruned", slow["cap"])


def test_a_precise_result_outweighs_a_lucky_vague_one(client):
    session = client.create_session({"parameters": {"mode": {"choice": list("abcdef")}}})
    told = {"a": (10, 0.1), "b": (8, 30), "c": (20, 0.1), "d": (21, 0.1), "e": (19, 0.1)}
    session.add_trials(
        ({"mode": mode}, {"value": value, "value_stderr": error})
        for mode, (value, error) in told.items()
    )
    status = session.status()
    assert (status.best.params, status.recommended.params) == ({"mode": "b"}, {"mode": "a"})
    assert 9.5 < status.recommended.interval[0] < 10 < status.recommended.interval[1] < 10.5


def test_standard_errors_lead_the_search_past_wild_results(client):
    def regret(seed, honest):
        chance = random.Random(seed)

        def measure(p):
            error = chance.choice([0.01, 300])
            return {"value": steep(p) + chance.gauss(0, error), "value_stderr": honest * error}

        chosen = plain(client, cap=None, seed=seed).optimize(measure).recommended
        return steep((chosen.contender or chosen).params) - 1

    with_errors, without = ([regret(seed, honest) for seed in range(5)] for honest in (1, 0))
    assert np.median(with_errors) < np.median(without) / 3 and max(with_errors) < steep(START)
