"""What any release stored must open whole, and go on."""

import json
import lzma
import sqlite3
from pathlib import Path

import pytest

from tests.end_to_end.formats.make_sample import FOLDER, result, seen, work
from tests.end_to_end.harness import BIN, run

FORMATS = sorted(int(path.name.split(".")[0]) for path in FOLDER.glob("*.db.xz"))
# By format: the sessions whose algorithms have since given up on that state, and are rebuilt.
OUTDATED = {1: {"auto", "cooperative", "front", "large"}, 2: {"noisy", "sqp"}, 3: {"sqp"}}


def unpack(name):
    return lzma.decompress((FOLDER / name).read_bytes())


def test_every_format_has_a_sample(server):
    server.stop()
    (current,) = (
        sqlite3.connect("server.db").execute("SELECT version FROM ravine_format").fetchone()
    )
    assert list(range(1, current + 1)) == FORMATS


@pytest.mark.parametrize("store", ["sqlite", "postgresql"])
@pytest.mark.parametrize("version", FORMATS)
def test_a_sample_opens_whole_and_resumes(start_server, postgres, version, store):
    Path("old.db").write_bytes(unpack(f"{version}.db.xz"))
    server = start_server(storage="old.db")
    if store == "postgresql":
        url = postgres.new_database()
        run(BIN / "ravine-server", "--storage", "old.db", "--copy-to", url)
        server = start_server(storage=url)
    views = json.loads(unpack(f"{version}.json.xz"))
    with server.connect() as client:
        assert {status.name for status in client.sessions()} == set(views)
        for name, view in views.items():
            session = client.session(name)
            assert seen(session) == view, name
            (running,) = session.trials(state="running")
            assert session.tell(running, result(running.params))
            work(session, 25)
            spent = len(view["trials"]) - view["counts"].get("withdrawn", 0)
            assert session.status().evaluations == spent + 25, name
            outdated = "cannot use the state" in session.status().rebuilt
            assert outdated == (name in OUTDATED.get(version, ())), name
