"""What the tests of `python -m ravine.convert` share."""

import uuid
from pathlib import Path

import pytest

from ravine.convert import convert
from tests.end_to_end.harness import ROOT

EXAMPLES = ROOT / "build/tuner-examples"


def example(pattern):
    """One of the other tuners' own files."""
    assert EXAMPLES.exists(), "./run test fetches these files"
    if not (EXAMPLES / pattern.split("/")[0]).exists():
        pytest.skip("these files come from a Debian package")
    (path,) = EXAMPLES.glob(pattern)
    return path


def saved(text, name="space.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def session_of(client, source, algorithm="random"):
    text, _ = convert(source)
    settings = f"algorithm: {algorithm}\nseed: 1\n"
    return client.create_session(saved(text + settings, f"{uuid.uuid4().hex}.yaml"))


def draws(session, count):
    return [dict(trial.params) for trial in session.ask(count, timeout=0)]


def as_set(settings):
    return {frozenset(setting.items()) for setting in settings}


def all_settings(client, source):
    return as_set(draws(session_of(client, source, "grid"), 2000))
