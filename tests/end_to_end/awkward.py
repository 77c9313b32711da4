"""Values that are hard to write down, and a way to run a template on each of them."""

import itertools
import os
import random
import re
from pathlib import Path

from tests.end_to_end.harness import cli

# If any of these runs, it makes the file `ran` in the test's folder.
COMMANDS = [
    "$(touch ran)",
    "`touch ran`",
    "a;touch ran",
    "a touch ran",
    "a\ntouch ran\n",
    "';touch ran;'",
    '";touch ran;"',
    "a[$(touch ran)]",
    "($(touch ran))",
    "a\nEND\ntouch ran",
]
PARTS = [
    *" \t\n\r\\'\"`$#:,=!&*-?|<>%@~;[]{}()",
    *["no", "null", "1", "1e3", "0x1F", "12:30", "2024-01-01", "a", "é", "😀", "  ", ": ", " #"],
    *["\x01", "\x7f", "\x85", "\xa0", "\u2028", "\ufeff", "\\n", "\\\\", "${HOME}", "$x", "&amp;"],
    *["'''", '"""', "]]>", "-->", "*/", "---", "- ", "END"],
]
ORDINARY = ["adam", "v1.2-rc_3", 7]
# RAVINE_AWKWARD=500 tries more in each position.
DRAWN = int(os.environ.get("RAVINE_AWKWARD", "10"))
_SESSIONS = itertools.count()


def draw(seed, *more):
    """The same values for the same seed, which is a position's template."""
    generator = random.Random(seed)
    drawn = ["".join(generator.choices(PARTS, k=generator.randint(1, 4))) for _ in range(DRAWN)]
    return list(dict.fromkeys([*ORDINARY, "", *drawn, *more]))


def as_text(value):
    return str(value).lower() if isinstance(value, bool) else str(value)


def quoted(value):
    """As a message shows it."""
    shown = re.sub(r"[\x00-\x1f\x7f]", lambda match: f"\\x{ord(match[0]):02x}", as_text(value))
    return f'"{shown}" cannot stand there'


def run_on_each(server, client, values, *arguments):
    """Runs `ravine work` with each value as {p}. A trial is to leave the file out.$RAVINE_TRIAL.

    Returns each value that was taken, with its file's content. A refusal must name a line and a
    value, and come before any trial.
    """
    while values:
        name = f"s{next(_SESSIONS)}"
        spec = {"name": name, "algorithm": "grid", "parameters": {"p": {"choice": values}}}
        session = client.create_session(spec)
        flags = ["--server", server.address, "--quiet", "--time"]
        done = cli("work", name, *flags, *arguments, check=False)
        trials = list(session.trials())
        assert not Path("ran").exists(), (arguments, values)
        if done.returncode == 0:
            assert len(trials) == len(values)
            return [(t.params["p"], Path(f"out.{t.id}").read_bytes().decode()) for t in trials]
        kept = [value for value in values if quoted(value) not in done.stderr]
        assert (trials, len(kept) < len(values)) == ([], True), (arguments, done.stderr)
        assert re.search(r"line \d+: ", done.stderr), done.stderr
        values = kept
    return []
