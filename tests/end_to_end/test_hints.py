"""Starting from earlier sessions, and from a session's own past."""

import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

import ravine
from tests.end_to_end.harness import cli, write_spec

UNIT = {"float": [0, 1]}
SPACE = dict.fromkeys("abcd", UNIT)


def bowl(params, shift=0.0):
    return sum(
        (params[name] - aim - shift) ** 2
        for name, aim in zip("abcd", (0.2, 0.8, 0.3, 0.7), strict=True)
    )


def source(client, name="old", objective=bowl, **keys):
    spec = {"name": name, "seed": 0, "budget": 50, "parameters": SPACE, **keys}
    session = client.create_session(spec)
    session.optimize(objective, catch=())
    return session


def learner(client, *sources, **keys):
    spec = {"name": "new", "seed": 1, "budget": 8, "parameters": SPACE, **keys}
    return client.create_session({**spec, "learn_from": list(sources)}, revise=True)


def settings(session):
    return [trial.params for trial in session.trials()]


@pytest.mark.parametrize("algorithm", ["auto", "tpe", "cma-es", "random"])
def test_a_few_trials_reach_what_the_source_found(client, algorithm):
    source(client)
    status = learner(client, "old", algorithm=algorithm).optimize(lambda p: bowl(p, 0.03))
    assert status.best.value < 0.01  # eight at random reach about 0.2
    assert (status.evaluations, status.imported, status.counts["complete"]) == (8, 0, 8)


def test_hints_are_never_best_or_part_of_a_gain(client):
    source(client, objective=lambda p: bowl(p) - 1000)
    start = {name: {**UNIT, "start": 0.5} for name in SPACE}
    session = learner(client, "old", parameters=start)
    assert session.status().best is None
    with pytest.raises(ravine.NotFoundError, match="no trial is complete"):
        session.recommend()
    chosen = session.optimize(bowl).recommended
    assert chosen.value == bowl(chosen.params)
    assert chosen.gain[0] == pytest.approx(bowl(dict.fromkeys(SPACE, 0.5)) - chosen.value)


def test_only_the_order_of_a_sources_results_counts(client):
    trials = [(trial.params, trial.value) for trial in source(client).trials()]
    other = client.create_session(
        {"name": "other", "objectives": {"score": "maximize"}, "parameters": SPACE}
    )
    other.add_trials((params, 1e6 - math.exp(9 * value)) for params, value in trials)
    sessions = [learner(client, name, name=f"from {name}") for name in ("old", "other")]
    for session in sessions:
        session.optimize(bowl)
    assert settings(sessions[0]) == settings(sessions[1])


def test_a_source_that_misleads_fades_out(client):
    source(client)
    source(client, "reversed", lambda p: -bowl(p))
    chance = random.Random(0)
    source(client, "noise", lambda p: chance.random())
    trust = {
        s.name: s.trust
        for s in learner(client, "old", "reversed", "noise", budget=25).optimize(bowl).sources
    }
    assert trust["old"] > 0.9 > 0.1 > trust["reversed"]
    assert trust["noise"] < trust["old"]
    alone = learner(client, "reversed", name="misled", budget=40).optimize(bowl)
    assert alone.best.value < 0.01


def test_changing_or_deleting_a_source_changes_nothing(server, client):
    old = source(client)
    first, second = (learner(client, "old", name=name, budget=12) for name in ("first", "second"))
    first.optimize(bowl)
    second.optimize(bowl, max_trials=3)
    old.update(remeasure=True)
    old.delete()
    server.kill()
    server.start()
    second = learner(client, "old", name="second", budget=12)  # joining needs no source
    second.optimize(bowl)
    assert settings(first) == settings(second)
    assert not second.status().rebuilt


def test_spaces_are_matched_by_name(client):
    old = {
        "rate": {"float": [1e-6, 10], "log": True},
        "size": {"ordinal": [8, 30, 128]},
        "mode": {"choice": ["gone", "fast", "slow"]},
        "kind": {"choice": ["x", "y"]},
        "extra": UNIT,
    }
    new = {
        "fresh": {**UNIT, "start": 0.25},
        "kind": {"int": [0, 3]},
        "mode": {"choice": ["slow", "new", "fast"]},
        "size": {"ordinal": [16, 32, 64]},
        "rate": {"float": [1e-4, 1], "log": True},
    }

    def loss(p):
        return (
            math.log10(p["rate"] / 0.01) ** 2 + abs(p["size"] - 31) / 20 + 3 * (p["mode"] != "fast")
        )

    source(client, objective=loss, parameters=old)
    session = learner(client, "old", parameters=new, budget=3)
    status = session.optimize(loss)
    assert sorted(status.sources[0].matched) == ["mode", "rate", "size"]
    assert status.best.params == {**status.best.params, "fresh": 0.25, "mode": "fast", "size": 32}
    assert status.best.value < 0.2


def test_a_long_source_is_sampled(client):
    source(client, algorithm="cma-es", budget=1000)
    status = learner(client, "old", budget=1).optimize(bowl)
    assert 100 < status.sources[0].settings <= 120
    assert status.best.value < 0.01


def test_past_200_variables_the_best_setting_is_still_tried(client):
    wide = {"x": {"vector": 300, "bounds": [-1, 1]}}
    best = (
        source(client, objective=lambda p: p["x"].sum(), parameters=wide, algorithm="random")
        .status()
        .best
    )
    session = learner(client, "old", parameters=wide, algorithm="sep-cma-es")
    assert np.allclose(session.ask()[0].params["x"], best.params["x"])
    assert [(s.settings, s.trust) for s in session.status().sources] == [(1, None)]


def test_a_source_with_a_fidelity_teaches_one_without(client):
    level = {"level": {"int": [1, 8], "fidelity": "restart"}}
    source(
        client,
        objective=lambda p: {"value": bowl(p) + 1 / p["level"], "work": p["level"]},
        parameters={**level, **SPACE},
        cost="work",
        budget=150,
    )
    assert learner(client, "old").optimize(bowl).best.value < 0.05


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["olf"], 'learn_from: no session is named "olf"; did you mean "old"'),
        (["new"], "is this session itself"),
        (["old", "old"], "twice"),
        (["empty"], '"empty" has no results'),
        (["strange"], '"strange" has nothing in common'),
        ([str(i) for i in range(33)], "the limit is 32"),
    ],
)
def test_a_source_of_no_use_is_an_error(client, names, message):
    source(client, budget=3)
    source(client, "strange", lambda p: 1, parameters={"a": {"choice": ["x"]}, "z": UNIT}, budget=3)
    client.create_session({"name": "empty", "parameters": SPACE})
    with pytest.raises(ravine.InvalidArgumentError, match=re.escape(message)):
        learner(client, *names)
    assert "new" not in [status.name for status in client.sessions()]


def test_a_revision_adds_and_drops_sources_and_keeps_the_others_copies(client):
    first, _ = source(client, "first"), source(client, "second")
    session = learner(client, "first", budget=30)
    session.optimize(bowl, max_trials=3)
    first.delete()
    wider = {**SPACE, "e": {**UNIT, "start": 0}}
    status = learner(client, "second", "first", parameters=wider).status()
    assert [(s.name, s.settings) for s in status.sources] == [("second", 50), ("first", 50)]
    assert [s.name for s in learner(client, "second").status().sources] == ["second"]
    assert learner(client).optimize(bowl).sources == []


def test_a_remeasurement_learns_from_the_past(server, client):
    session = source(client)
    session.update(remeasure=True, budget=18)
    server.kill()
    server.start()
    status = session.optimize(lambda p: 100 + bowl(p, 0.08))
    assert status.best.value < 100.01  # the old optimum gives 100.026
    assert [(s.own, s.settings) for s in status.sources] == [(True, 50)]
    for _ in range(4):
        session.update(remeasure=True, budget=2)
        session.optimize(bowl)
    assert [s.settings for s in session.status().sources] == [2, 2, 2]


def test_an_imported_file_is_a_source(client):
    rows = [
        ",".join(map(str, [*(t.params[n] for n in SPACE), t.value]))
        for t in source(client).trials()
    ]
    Path("log.csv").write_text("\n".join(["a,b,c,d,value", *rows]))
    cli("create", write_spec(name="log", parameters=SPACE))
    cli("import", "log", "log.csv")
    spec = write_spec(name="new", budget=2, learn_from="log", parameters=SPACE)
    cli("tune", spec, "--", "awk", "BEGIN { print ({a} - 0.2) ^ 2 + ({b} - 0.8) ^ 2 }")
    shown = cli("status", "new").stdout
    assert re.search(r"Hints from +log: \d+% trusted, 50 settings, matched on a, b, c, d", shown)
    assert float(re.search(r"Best: value=(\S+)", shown)[1]) < 0.01
