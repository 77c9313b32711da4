"""What an experiment by hand needs of the server: captions, no lease, and the trials as a file."""

from pathlib import Path

import pytest

import ravine
from ravine.v1 import ravine_pb2 as pb
from tests.end_to_end.harness import PLANE, bowl, cli, cli_json, get, wait_until

HEAT = {"int": [150, 220], "unit": "°C", "description": "The oven's dial"}


def captioned(**captions):
    """In another order than the stored one, which must not matter."""
    return {"y": PLANE["y"], "x": {**PLANE["x"], **captions}}


def test_captions_come_from_the_file_to_json_and_python(server, client):
    text = "parameters:\n  heat: {int: [150, 220], unit: °C, description: The oven's dial}\n"
    Path("s.yaml").write_text(text + "  plain: {flag: --plain}\n")
    assert client.create_session("s.yaml").parameters() == [
        ravine.Parameter("heat", "°C", "The oven's dial"),
        ravine.Parameter("plain", "", ""),
    ]
    heat, plain = cli_json("status", "s", "--server", server.address)["parameters"]
    assert HEAT.items() <= heat.items() and "unit" not in plain


@pytest.mark.parametrize("how", ["update_limits", "revise"])
def test_changing_only_captions_leaves_the_trials_and_the_search_alone(server, client, how):
    spec = {"algorithm": "cma-es", "seed": 1, "budget": 40, "parameters": PLANE}
    untouched, session = (client.create_session({**spec, "name": name}) for name in "us")
    session.optimize(bowl, max_trials=15)
    before = list(session.trials())
    changed = {**spec, "name": "s", "parameters": captioned(unit="mm", description="Depth")}
    with pytest.raises(ravine.ConflictError, match='unit of parameter "x" was left out, and is'):
        client.create_session(changed)
    client.create_session(changed, **{how: True})
    assert list(session.trials()) == before
    session.optimize(bowl, max_trials=10)
    server.kill()
    server.start()
    assert session.parameters()[0] == ravine.Parameter("x", "mm", "Depth")
    for each in (untouched, session):
        each.optimize(bowl)
    assert [t.params for t in session.trials()] == [t.params for t in untouched.trials()]


def test_captions_change_together_with_other_things_and_keep_the_hints(client):
    client.create_session({"name": "old", "budget": 8, "parameters": PLANE}).optimize(bowl)
    spec = {"name": "s", "learn_from": "old", "budget": 5}
    session = client.create_session({**spec, "parameters": PLANE})
    raised = {**spec, "budget": 6, "parameters": captioned(unit="mm")}
    client.create_session(raised, update_limits=True)
    status = session.status()
    assert (status.budget, status.sources[0].name, session.parameters()[0].unit) == (6, "old", "mm")
    client.create_session({**spec, "stall": 9, "parameters": captioned(unit="cm")}, revise=True)
    assert {one.name: one.unit for one in session.parameters()} == {"x": "cm", "y": ""}


def test_a_trial_that_is_taken_by_hand_outlasts_leases_and_restarts(server, client):
    session = client.create_session({"name": "s", "lease": "0.1s", "parameters": PLANE})
    cli("ask", "s", "--by-hand", "--server", server.address)
    server.call("Heartbeat", pb.HeartbeatRequest(session="s", trial_ids=[1]))
    server.kill()
    server.start()
    session.update(requeue_running=True)
    assert server.call("Ask", pb.AskRequest(session="s")).trials[0].id == 2
    wait_until(lambda: session.status().counts["queued"])  # a later lease has run out
    first, second = session.trials()
    assert (first.state, first.by_hand, second.state) == ("running", True, "queued")
    session.tell(1, 3)
    assert session.status().best.attempts == 1


def test_the_download_is_what_export_writes_and_import_reads(server, client):
    parameters = {"heat": HEAT, "flour": {"choice": ['=rye, "dark"', "größe"]}}
    session = client.create_session({"name": "s", "algorithm": "grid", "parameters": parameters})
    session.tell_many([(t, {"value": t.id, "note": "@home"}) for t in session.ask(3)])
    status, text = get(f"{server.url}api/export?session=s")
    assert (status, text) == (200, "\ufeff" + cli("export", "s", "--server", server.address).stdout)
    assert "'=rye" in text and "'@home" in text
    Path("s.csv").write_text(text)
    copy = client.create_session({"name": "copy", "parameters": parameters})
    cli("import", "copy", "s.csv", "--server", server.address)
    assert [t.params for t in copy.trials()] == [t.params for t in session.trials()]
    assert get(f"{server.url}api/export?session=absent")[0] == 404


def test_a_download_has_every_page_of_trials(server, client):
    spec = {"name": "s", "algorithm": "random", "budget": 2500, "parameters": PLANE}
    client.create_session(spec).optimize(bowl, vectorized=True, batch_size=2500)
    rows = get(f"{server.url}api/export?session=s")[1].splitlines()[1:]
    assert [int(row.split(",")[0]) for row in rows] == list(range(1, 2501))
