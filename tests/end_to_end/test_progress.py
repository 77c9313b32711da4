"""The best so far, as the dashboard gets it, where a browser would add nothing to the test."""

import itertools
import json

from tests.end_to_end.harness import PLANE, get

SPEC = {"name": "s", "algorithm": "random", "seed": 1, "noisy": False, "parameters": PLANE}


def progress(server):
    return json.loads(get(f"{server.url}api/progress?session=s")[1])


def test_imports_costs_and_a_remeasurement(server, client):
    session = client.create_session({**SPEC, "cost": "paid"})
    for value in (9, 1, 7):
        session.tell(session.ask()[0], {"value": value, "paid": value})
    session.add_trials([({"x": 0, "y": 0}, {"value": 5, "paid": 100})])
    session.tell(2, state="withdrawn")

    def steps():
        return [(mark["evaluations"], mark["cost"], mark["best"]) for mark in progress(server)]

    assert steps() == [(1, 9, 9), (2, 16, 7), (2, 16, 5)]
    session.update(remeasure=True)
    assert steps() == []
    session.tell(session.ask()[0], {"value": 20, "paid": 2})
    assert steps() == [(1, 2, 20)]


def test_a_large_amended_session_is_drawn_from_a_sample(server, client):
    session = client.create_session(SPEC)
    session.tell(session.ask()[0], 0.5)  # a slip, which would be the best throughout
    for _ in range(10):
        session.tell_many((trial, 10_001 - trial.id) for trial in session.ask(1000))
    session.tell(1, 10_000, correct=True)
    marks, status = progress(server), session.status()
    assert len(marks) < 5000
    assert (marks[-1]["evaluations"], marks[-1]["best"]) == (status.evaluations, status.best.value)
    assert all(a["seconds"] <= b["seconds"] for a, b in itertools.pairwise(marks))
    assert max(abs(10_001 - mark["evaluations"] - mark["best"]) for mark in marks) < 10
