"""Converts another tuner's description of its parameters to a session file.

python -m ravine.convert FILE > session.yaml

FILE is a parameter or scenario file of irace, a .pcs file, or ConfigSpace's JSON.
"""

import argparse
import re
import sys
from pathlib import Path

from ravine.convert._command import command_line
from ravine.convert._configspace import read_configspace
from ravine.convert._irace import is_irace, read_irace
from ravine.convert._irace_scenario import is_scenario, read_scenario
from ravine.convert._pcs import is_pcs, read_pcs
from ravine.convert._session import to_spec
from ravine.convert._space import Space
from ravine.convert._text import InputError, lines_of, read_text
from ravine.convert._yaml import session_file

__all__ = ["InputError", "convert"]


def _read(path: Path) -> Space:
    """The content tells the format, since all but JSON are often named .txt."""
    text = read_text(path)
    if re.match(r"""\s*\{\s*["'}]""", text) or '"hyperparameters":' in text:
        return read_configspace(path, text)
    lines = lines_of(path, text)
    if is_scenario(lines):
        return read_scenario(lines)
    for _, line in lines:
        if is_irace(line):
            space = read_irace(lines)
            if not space.forbidden and path.with_name("forbidden.txt").exists():
                space.lost.append("forbidden.txt; convert a scenario file that names it instead")
            return space
        if is_pcs(line):
            return read_pcs(lines)
    if not lines:
        return Space()
    raise InputError(
        f"{lines[0][0]}: this is not a parameter or scenario file of irace, a .pcs file, or "
        "ConfigSpace's JSON"
    )


def convert(path: Path) -> tuple[str, list[str]]:
    """Gives the text of a session file, and a sentence for each thing that it leaves out."""
    space = _read(path)
    if not space.parameters:
        raise InputError(f"{path}: it has no parameters")
    spec = to_spec(space)
    comments = [f"Converted from {path.name}."]
    if command := command_line(space):
        comments.append(f"Run it with: ravine tune FILE -- {command}")
    notes = [f"Not carried over: {what}" for what in space.lost]
    return session_file(spec, [*comments, *notes]), notes


def main() -> None:
    flags = argparse.ArgumentParser(
        prog="python -m ravine.convert",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    flags.add_argument("file", type=Path, metavar="FILE", help="its content tells the format")
    try:
        text, notes = convert(flags.parse_args().file)
    except InputError as error:
        sys.exit(str(error))
    for note in notes:
        print(note, file=sys.stderr)
    sys.stdout.buffer.write(text.encode())  # UTF-8, whatever the locale
